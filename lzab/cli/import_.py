"""`lzab import`: an area file from another program's layout."""

import os
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from lzab.areas.file.writer import area_file
from lzab.cli.shared.shell_quoting import command_line
from lzab.formats.files import write_bytes
from lzab.hjop.importer import Imported, import_layout
from lzab.hjop.server_config import bus_attributes, changes_needed, config_file
from lzab.hjop.summary import summary
from lzab.hjop.wiring import UNWIRED_BUS
from lzab.model.errors import InputError, printable

_SOURCES = {".py", ".ini", ".spnl", ".opnl", ".bpnl"}

command = typer.Typer(
    help="Make an area file from another program's layout.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@command.command()
def hjop(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder with data/bloky.ini and the panels.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.xml", help="The area file to write.")
    ],
    config: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Keep the club's MTB wiring, and write this config.xml for it unless it exists.",
        ),
    ] = None,
) -> None:
    """Import an hJOP layout, and list all that was not carried over."""
    for path in filter(None, (output, config)):
        if {path.suffix.lower(), Path(os.path.realpath(path)).suffix.lower()} & _SOURCES:
            text = "that is the name of a plug-in or of hJOP's files; end the name with .xml"
            raise InputError(f"{path}: {text}")
    if config and output.suffix.lower() != ".xml":
        raise InputError(f"{output}: end the name with .xml, or config.xml cannot name it")
    if config and os.path.realpath(config) == os.path.realpath(output):
        raise InputError(f"{config}: the area and config.xml need a file each")
    imported = import_layout(folder, keep_wiring=config is not None)
    area, urgent = imported.area, list(summary(imported))
    data = area_file(imported.draft, area)
    if config is None:
        wiring = (
            "The area is wired for lzab's own modules. To keep your MTB modules and boosters,"
            " import again with --config config.xml"
        )
    elif os.path.lexists(config):
        needs = changes_needed(area, output, config)
        urgent[:0] = (f"{config} does not fit this area: {need}" for need in needs)
        wiring = f"Kept {config} as it was. {_how_to_serve(config)}"
    else:
        write_bytes(config, config_file(area, output, config))
        buses = [bus_attributes(name) for name in area.buses if name != UNWIRED_BUS]
        daemons = ", ".join(f"{bus['name']} at {bus['port']}" for bus in buses) or "no bus"
        if any(bus["name"] != "main" for bus in buses):
            urgent.insert(0, f"The ports of the RCS systems are guesses: correct them in {config}.")
        wiring = f"Wrote {config}, for mtb-daemon: {daemons}. {_how_to_serve(config)}"
    write_bytes(output, data)
    for line in _report(imported, urgent, wiring, folder, output):
        typer.echo(printable(line))


def _how_to_serve(config: Path) -> str:
    return (
        f"Stop hJOPserver before you run: {command_line('lzab', 'serve', '--config', str(config))}"
    )


def _report(
    imported: Imported, lines: list[str], wiring: str, folder: Path, output: Path
) -> Iterator[str]:
    yield "Needs your attention:" if lines else "Nothing urgent was found."
    yield from (f"  {line}" for line in lines)
    yield ""
    for topic, notes in groupby(imported.notes, key=lambda note: note.topic):
        yield f"{topic.value}:"
        for _, place, text, _ in notes:
            place = place.removeprefix(f"{folder}{os.sep}")
            yield f"  {place}{'' if place.endswith(']') else ':'} {text}"
        yield ""
    area = imported.area
    counts = {
        "Stations": len(area.stations),
        "sections": len(area.sections),
        "points": len(area.points),
        "signals": len(area.signals),
        "lines": len(area.lines),
        "crossings": len(area.crossings),
        "keys": len(area.keys),
    }
    yield ", ".join(f"{what}: {count}" for what, count in counts.items())
    total = f"of {imported.route_count}" if imported.route_count else "derived"
    yield (
        f"Routes: {len(area.table)} {total},"
        f" compound routes: {len(area.compounds)} of {imported.compound_count}"
    )
    yield f"Modules: {len(area.modules)}, buses: {', '.join(area.buses)}"
    yield wiring
    check = command_line("lzab", "check", str(output))
    yield f"Wrote {output}. Read the list above, then run: {check}"
