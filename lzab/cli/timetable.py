"""`lzab timetable`: a timetable's trains, and where they would clash."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from lzab.areas.loading import load_area
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.timetable import Call, Service, Timetable
from lzab.traffic.timetable.clashes import MAX_CLASHES, clashes
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from lzab.traffic.timetable.names import short_name
from lzab.traffic.timetable.notes import notes_on
from lzab.traffic.timetable.times import time_text


def _day(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError as error:
        raise typer.BadParameter(f"{text!r} is not a date like 2026-03-01") from error
    if not 1900 <= day.year <= 2999:
        raise typer.BadParameter(f"{text!r} is not in the years 1900 to 2999")
    return day


DateOption = Annotated[
    date | None,
    typer.Option(
        "--date",
        metavar="YYYY-MM-DD",
        parser=_day,
        help="The day whose trains run, if the timetable has running days. By default, today.",
    ),
]


def command(
    area: Annotated[
        str, typer.Argument(metavar="AREA", help="A plug-in's name, a .py file or an .xml file.")
    ],
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="CSV, .xlsx or GTFS. By default, the area's own."),
    ] = None,
    day: DateOption = None,
) -> None:
    """Print a timetable's trains, and those that would meet on a line or need the same track."""
    loaded = load_area(area)
    if (path := file or timetable_beside(area)) is None:
        raise InputError(f"area {area} has no timetable of its own: name a CSV or .xlsx file")
    timetable = _load(path, loaded, day)
    width = max(
        len(call.place) for service in timetable.services for call in service.calls_and_halts
    )
    for service in timetable.services:
        typer.echo(_heading(service))
        for call in service.calls_and_halts:
            typer.echo(_row(call, width))
    found, count = clashes(timetable, loaded), len(timetable.services)
    typer.echo("".join(f"\n{clash}" for clash in found) + "\n" * bool(found))
    verdict = f"{len(found) or 'no'}{' or more' * (len(found) == MAX_CLASHES)}"
    typer.echo(f"{count} train{'s' * (count != 1)}, {verdict} clash{'es' * (len(found) != 1)}")
    if found:
        raise typer.Exit(1)


def load_and_warn(path: Path, area: Area, day: date | None = None) -> Timetable:
    """A timetable that clashes can still be worked, with delays."""
    timetable = _load(path, area, day)
    for clash in clashes(timetable, area):
        typer.echo(str(clash), err=True)
    return timetable


def _load(path: Path, area: Area, day: date | None) -> Timetable:
    timetable = load_timetable(path, area, day)
    for note in notes_on(timetable, area):
        typer.echo(note, err=True)
    return timetable


def _heading(service: Service) -> str:
    parts = [f"{service.length_m} m", f"{service.top_speed_kmh} km/h"]
    parts += [service.protection.upper()] if service.protection else []
    parts += [f"formed of {' and '.join(service.formed_of)}"] if service.formed_of else []
    if service.becomes:
        onward = " and ".join((service.becomes, *service.detaches))
        parts.append(f"{'splits into' if service.detaches else 'becomes'} {onward}")
    if service.overnight:
        parts.append(f"becomes {' and '.join(service.overnight)} the next day")
    title = " ".join(filter(None, (service.category, service.number, service.name)))
    return f"{title} ({', '.join(parts)})"


def _row(call: Call, width: int) -> str:
    arrival, departure = (
        "" if time_s is None else time_text(time_s) for time_s in (call.arrival_s, call.departure_s)
    )
    remarks = [f"shunts to {' '.join(map(short_name, call.shunts))}"] if call.shunts else []
    remarks += [f"via {call.via}"] if call.via else []
    remarks += ["on request"] if call.on_request else []
    times = f"{'passes' if arrival == departure else arrival:<8}  {departure:<8}"
    track = short_name(call.track or "")
    return f"  {call.place:<{width}}  {times}  {track:<4} {', '.join(remarks)}".rstrip()
