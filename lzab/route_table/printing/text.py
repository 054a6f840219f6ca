"""A route table as lines for a terminal, as JSON and as CSV."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from rich.cells import cell_len

from lzab.areas.derive.supplements import Supplement, supplements_of
from lzab.areas.notation import format_speed, join_names
from lzab.formats.excel_csv import cell, excel_csv
from lzab.model.area import Area
from lzab.model.routes import Route, RouteKind
from lzab.route_table.conflicts import Conflicts
from lzab.route_table.point_ways import board_ways

CSV_COLUMNS = (
    *("Station", "Route", "Kind", "From", "Signal", "To", "Ends at", "Speed", "Through"),
    *("Points", "Flank", "Overlap", "Crossings", "Conflicts", "Approach", "Excludes"),
    *("Held as they lie", "Keys", "Fouled by"),
)
WAYS_HEADING = "Ways in operating points"


class RouteRow(NamedTuple):
    """A route, with what the layout and the other routes add to it."""

    route: Route
    """With the crossings and conflicts of its supplement."""
    supplement: Supplement
    station: str
    approach: tuple[str, ...]
    """In running order. A train here makes a cancellation take the long delay."""
    excludes: tuple[str, ...]
    """Every route that cannot stand with it."""


def rows_of(area: Area) -> list[RouteRow]:
    """The table in force."""
    area = area.signalled
    supplements = supplements_of(area)
    routes = [_supplemented(route, supplements[route.name]) for route in area.table]
    conflicts = Conflicts(area, routes)
    blocks = {block.end_signal: block.sections for block in area.blocks}
    return [
        RouteRow(
            route,
            supplement,
            signal.station or "",
            blocks.get(signal.name) or supplement.behind or (area.layout.before(signal),),
            tuple(conflicts.of(route)),
        )
        for route in routes
        for signal, supplement in [(area.signals[route.start], supplements[route.name])]
    ]


def _supplemented(route: Route, supplement: Supplement) -> Route:
    return replace(
        route,
        crossings=(*route.crossings, *supplement.crossings),
        conflicts=(*route.conflicts, *supplement.conflicts),
    )


def entries(row: RouteRow, area: Area) -> dict[str, tuple[str, ...]]:
    """What stands under each heading."""
    route, supplement = row.route, row.supplement
    return {
        "Kind": (route.kind.value,),
        "From": (area.layout.before(area.signals[route.start]),),
        "Signal": (route.start,),
        "To": (route.end,),
        "Ends at": (route.end_signal,) if route.end_signal else (),
        "Speed": (format_speed(route.speed),) if route.kind is RouteKind.TRAIN else (),
        "Braking": ("short",) if route.short_braking else (),
        "Through": route.sections[:-1],
        "Points": tuple(map(str, route.points)),
        "Flank": tuple(map(str, route.flank)),
        "Held as they lie": supplement.points,
        "Keys": supplement.keys,
        "Fouled by": supplement.fouling,
        "Overlap": (*route.overlap_sections, *map(str, route.overlap_points)),
        "Crossings": route.crossings,
        "Conflicts": route.conflicts,
    }


def _cells(row: RouteRow, area: Area) -> dict[str, str]:
    """Lists are spelled as a plug-in has them, so that a derived row can be copied into one.

    What the layout adds to a list is in square brackets, and is not to be copied.
    """
    lists = ("Through", "Points", "Flank", "Held as they lie", "Keys", "Fouled by", "Overlap")
    added = {"Crossings": row.supplement.crossings, "Conflicts": row.supplement.conflicts}
    cells = {}
    for heading, values in entries(row, area).items():
        join = join_names if heading in (*lists, "Crossings") else ", ".join
        extra = added.get(heading, ())
        stated = join([value for value in values if value not in extra])
        cells[heading] = f"{stated} [{join(extra)}]".lstrip() if extra else stated
    return cells


def as_lines(area: Area) -> Iterator[str]:
    if area.table:
        yield from _aligned([_cells(row, area) for row in rows_of(area)])
    else:
        yield f"{area.name} has no routes"
    if area.compounds:
        yield "\nCompound routes"
        yield from (", ".join(compound.routes) for compound in area.compounds)
    if ways := way_cells(area):
        yield f"\n{WAYS_HEADING}"
        yield from _aligned(ways)


def way_cells(area: Area) -> list[dict[str, str]]:
    return [
        {
            "Operating point": way.place,
            "Line": way.line,
            "Board": way.board,
            "Track": way.track + " (siding)" * way.is_siding,
            "Trains": " and ".join(["arrive"] * way.may_arrive + ["leave"] * way.may_leave),
            "Through": join_names(way.through),
            "Points to throw": str(way.thrown or ""),
        }
        for way in board_ways(area)
    ]


def conflict_lines(area: Area) -> Iterator[str]:
    rows = rows_of(area)
    numbers = numbers_of(rows)
    yield from _aligned(
        [
            {
                "No.": str(numbers[row.route.name]),
                "Route": row.route.name,
                "Approach": join_names(row.approach),
                "Excludes": ", ".join(ranges(numbers[name] for name in row.excludes)),
            }
            for row in rows
        ]
    )


def numbers_of(rows: Iterable[RouteRow]) -> dict[str, int]:
    return {row.route.name: number for number, row in enumerate(rows, start=1)}


def ranges(numbers: Iterable[int]) -> tuple[str, ...]:
    """As in `1-4` and `7`."""
    spans: list[list[int]] = []
    for number in sorted(numbers):
        if spans and spans[-1][-1] == number - 1:
            spans[-1][1:] = [number]
        else:
            spans.append([number])
    return tuple("-".join(map(str, span)) for span in spans)


def _aligned(rows: list[dict[str, str]]) -> Iterator[str]:
    widths = {
        heading: max(cell_len(heading), *(cell_len(row[heading]) for row in rows))
        for heading in rows[0]
        if any(row[heading] for row in rows)
    }
    # One line for each route however narrow the terminal is, so that grep and diff work on it.
    for row in ({heading: heading for heading in widths}, *rows):
        padded = (row[name] + " " * (width - cell_len(row[name])) for name, width in widths.items())
        yield "  ".join(padded).rstrip()


def as_json(area: Area) -> str:
    routes = [_record(row) for row in rows_of(area)]
    compounds = [{"routes": compound.routes} for compound in area.compounds]
    table: dict[str, object] = {"area": area.name, "routes": routes, "compounds": compounds}
    if area.operating_points:
        table["ways"] = [way._asdict() for way in board_ways(area)]
    return json.dumps(table, indent=2)


def _record(row: RouteRow) -> dict[str, object]:
    route = row.route
    return {
        "name": route.name,
        "kind": route.kind,
        "start": route.start,
        "end": route.end,
        "sections": route.sections,
        "points": dict(route.points),
        "end_signal": route.end_signal,
        "speed": format_speed(route.speed) if route.kind is RouteKind.TRAIN else None,
        **({"short_braking": True} if route.short_braking else {}),
        "flank": dict(route.flank),
        "overlap": {"sections": route.overlap_sections, "points": dict(route.overlap_points)},
        "crossings": route.crossings,
        "conflicts": route.conflicts,
        "approach": row.approach,
        "excludes": row.excludes,
        "supplied": {
            "points": row.supplement.points,
            "keys": row.supplement.keys,
            "crossings": row.supplement.crossings,
            "fouling": row.supplement.fouling,
            "conflicts": row.supplement.conflicts,
        },
    }


def as_csv(area: Area) -> bytes:
    is_marked = any(route.short_braking for route in area.table)
    columns = (*CSV_COLUMNS, "Braking") if is_marked else CSV_COLUMNS
    cells = (_csv_row(row, area, columns) for row in rows_of(area))
    return excel_csv([map(str.lower, columns), *cells])


def _csv_row(row: RouteRow, area: Area, columns: Iterable[str]) -> list[str]:
    values = entries(row, area) | {
        "Station": (row.station,),
        "Route": (row.route.name,),
        "Approach": row.approach,
        "Excludes": row.excludes,
    }
    return [cell(", ".join(values[heading])) for heading in columns]
