"""`lzab table`: an area's route table, stored or derived, for people, scripts and printers."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from lzab.areas.derive.table import derive_table
from lzab.areas.loading import load_area, load_draft
from lzab.formats.files import write_bytes
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.route_table.check.table import check, laid_out
from lzab.route_table.printing import html_page, text


def command(
    area: Annotated[
        str, typer.Argument(metavar="AREA", help="A plug-in's name, a .py file or an .xml file.")
    ],
    derive: Annotated[
        bool, typer.Option("--derive", help="Work the table out from the layout alone.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Save it for Excel.")] = None,
    html: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save a sheet with the track plan, to print."),
    ] = None,
) -> None:
    """Print an area's route table."""
    for path, suffixes in ((csv, (".csv",)), (html, (".html", ".htm"))):
        if path and path.suffix.lower() not in suffixes:  # which also spares the area's own file
            raise InputError(f"{path}: end the name with {suffixes[0]}")
    loaded = _derived(area) if derive else load_area(area)
    if csv:
        write_bytes(csv, text.as_csv(loaded))
    if html:
        write_bytes(html, html_page.as_html(loaded, check(loaded), derived=derive))
    if as_json:
        typer.echo(text.as_json(loaded))
    elif not (csv or html):
        typer.echo("\n".join(text.as_lines(loaded)))
        if derive and loaded.table:
            typer.echo("\n".join(("", *text.conflict_lines(loaded))))


def _derived(spec: str) -> Area:
    """A stored table that loading would refuse is no obstacle: it is what needs replacing."""
    area, _ = laid_out(load_draft(spec))
    return replace(area, table=derive_table(area.signalled), compounds=())
