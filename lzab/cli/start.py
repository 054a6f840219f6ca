"""`lzab start`: the start window."""

from typing import Annotated

import typer

from lzab.cli.main import main
from lzab.cli.shared.display import LanguageOption, why_no_window
from lzab.model.errors import InputError


def command(
    install: Annotated[
        bool, typer.Option("--install", help="Add the window to the desktop's menu, and end.")
    ] = False,
    language: LanguageOption = None,
) -> None:
    """Choose a demo, an exercise, the editor or a server in a window."""
    if install:
        from lzab.start import menu_entry

        typer.echo(f"wrote {menu_entry.install()}")
        return
    if reason := why_no_window():
        raise InputError(f"the start window cannot open: {reason}")
    from lzab.start.app import run_start

    run_start(language)


def without_console() -> None:
    """The program `lzab-start`."""
    main(["start"])
