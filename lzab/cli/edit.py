"""`lzab edit`: the layout editor."""

import os
from pathlib import Path
from typing import Annotated

import typer

from lzab.cli.shared.display import LanguageOption, has_display, why_no_window
from lzab.model.errors import InputError


def command(
    area: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="An area file, or any other AREA to start from."),
    ] = None,
    language: LanguageOption = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a picture of the window, and end.")
    ] = None,
) -> None:
    """Draw a railway, and see its routes and faults as you draw."""
    if screenshot and not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if reason := why_no_window():
        raise InputError(f"the editor cannot open: {reason}")
    from lzab.editor.app import run_editor

    run_editor(area, language, screenshot)
