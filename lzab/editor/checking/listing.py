"""The rows of the routes pane, from a draft that has been assembled."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from lzab.areas.derive.amendments import (
    AddedRow,
    AmendedRow,
    AmendedTable,
    Ends,
    Override,
    Removal,
)
from lzab.areas.draft import Draft
from lzab.areas.notation import format_speed, join_names, split_names
from lzab.editor.checking.report import ListedRoute, RowSource
from lzab.model.area import Area
from lzab.model.routes import Route, RouteKind

_SOURCES = {Override: RowSource.OVERRIDDEN, Removal: RowSource.REMOVED, AddedRow: RowSource.ADDED}


def listed_routes(
    draft: Draft, area: Area, table: AmendedTable | None, *, is_sound: bool
) -> tuple[ListedRoute, ...]:
    """`table` is None if it is declared. Unless the area `is_sound`, its layout is not read."""
    rows = list(_amended(draft, table) if table else _declared(draft, area))
    ways = Counter(map(group_of, rows))
    seen: Counter[tuple[bool, str, str]] = Counter()
    for place, row in enumerate(rows):
        seen[group := group_of(row)] += 1
        onward = _onward(area, row) if is_sound and row.source is not RowSource.REMOVED else ()
        rows[place] = row._replace(variant=seen[group] if ways[group] > 1 else 0, onward=onward)
    # In an unfinished drawing, the row that is meant may only be missing for now.
    unmatched = _unmatched(draft, table) if table and is_sound else ()
    return (*unmatched, *rows, *_compounds(area, rows))


def group_of(row: ListedRoute) -> tuple[bool, str, str]:
    """What a route shares with its variants."""
    return row.is_shunt, row.value("signal"), row.destination


def values_of(route: Route, conflicts: Iterable[Ends]) -> dict[str, str]:
    values = {
        "signal": route.start,
        "sections": join_names(route.sections),
        "points": join_names(route.points),
        "to": route.end_signal,
        "speed": format_speed(route.speed) if route.kind is RouteKind.TRAIN else None,
        "short-braking": "true" if route.short_braking else None,
        "flank": route.flank and join_names(route.flank),
        "overlap-sections": route.overlap_sections and join_names(route.overlap_sections),
        "overlap-points": route.overlap_points and join_names(route.overlap_points),
        "crossings": route.crossings and join_names(route.crossings),
        "conflicts": join_names(name for ends in dict.fromkeys(conflicts) for name in ends),
    }
    return {name: value for name, value in values.items() if value}


def _listed(route: Route, source: RowSource, conflicts: Iterable[Ends], place: int) -> ListedRoute:
    end = route.end if route.sections else "?"
    is_shunt = route.kind is RouteKind.SHUNT
    return ListedRoute(route.name, source, is_shunt, end, values_of(route, conflicts), place=place)


def _declared(draft: Draft, area: Area) -> Iterator[ListedRoute]:
    for place, route in enumerate(area.table):
        yield _listed(route, RowSource.DECLARED, draft.conflicts[route.name], place)


def _amended(draft: Draft, table: AmendedTable) -> Iterator[ListedRoute]:
    places = _places(draft)
    ends = {route.name: (route.start, route.end) for route in table.derived}
    for row in table.rows:
        yield _amended_row(row, ends, places.get(id(row.amendment), -1))


def _amended_row(row: AmendedRow, ends: Mapping[str, Ends], place: int) -> ListedRoute:
    route, derived, amendment = row
    conflicts = [ends[name] for name in derived.conflicts] if derived else []
    if amendment is None:
        listed = _listed(route, RowSource.DERIVED, conflicts, place)
        return listed._replace(derived=listed.values)
    stated = None if isinstance(amendment, Removal) else amendment.conflicts
    source = _SOURCES[type(amendment)]
    listed = _listed(route, source, conflicts if stated is None else stated, place)
    return listed._replace(derived=values_of(derived, conflicts) if derived else None)


def _places(draft: Draft) -> dict[int, int]:
    return {id(amendment): place for place, amendment in enumerate(draft.amendments or ())}


def _unmatched(draft: Draft, table: AmendedTable) -> Iterator[ListedRoute]:
    places = _places(draft)
    for amendment, _ in table.unmatched:
        key = amendment.key
        name, is_shunt = str(key).removeprefix("route "), key.kind is RouteKind.SHUNT
        values = {"signal": key.start, "points": join_names(key.points)}
        place = places[id(amendment)]
        yield ListedRoute(name, RowSource.UNMATCHED, is_shunt, key.end, values, place=place)


def _onward(area: Area, row: ListedRoute) -> tuple[str, ...]:
    route = area.routes[row.name]
    if row.destination not in area.line_of:
        return (route.end_signal,) if route.end_signal else ()
    if row.is_shunt or route.start not in area.signals:
        return ()
    near = area.consent_for(route)
    return tuple(name for name in area.entries[area.line_of[route.end].name] if name != near)


def _compounds(area: Area, rows: Sequence[ListedRoute]) -> Iterator[ListedRoute]:
    by_name = {row.name: row for row in rows if row.source is not RowSource.REMOVED}
    for place, compound in enumerate(area.compounds):
        name, source = ", ".join(compound.routes), RowSource.COMPOUND
        parts = [by_name[part] for part in compound.routes if part in by_name]
        if not parts or len(parts) < len(compound.routes):
            yield ListedRoute(name, source, False, "", {}, place=place, parts=compound.routes)
            continue
        last = parts[-1]
        values = {key: last.value(key) for key in ("to", "overlap-sections", "overlap-points")}
        for key in ("sections", "points", "flank", "crossings"):
            words = (word for part in parts for word in split_names(part.value(key)))
            values[key] = join_names(dict.fromkeys(words))
        values["signal"] = parts[0].value("signal")
        row = ListedRoute(name, source, last.is_shunt, last.destination, values, place=place)
        yield row._replace(onward=last.onward, parts=compound.routes)
