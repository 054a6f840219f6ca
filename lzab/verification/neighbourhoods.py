"""The pieces into which an area is cut: each route alone, and each two routes that interact."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, permutations

from lzab.model.area import Area
from lzab.model.elements import End, Port
from lzab.model.routes import Route, RouteKind
from lzab.verification.behind_signal import ways_up_to

Neighbourhood = tuple[str, ...]
"""The names of its routes."""


def neighbourhoods(area: Area) -> list[Neighbourhood]:
    """Single routes first. Their number is linear in the stations, as only neighbours interact."""
    users: dict[str, list[str]] = defaultdict(list)
    for route in area.table:
        for name in (*elements_of(area, route), *_groups(area, route), *lines_of(area, route)):
            users[name].append(route.name)
    found = {frozenset([name]) for name in area.routes}
    found.update(frozenset(pair) for names in users.values() for pair in combinations(names, 2))
    for route in area.table:
        behind = rear_of(area, route)
        found.update(frozenset([route.name, other]) for name in behind for other in users[name])
    found.update(frozenset([r.name, other]) for r in area.table for other in r.conflicts)
    found.update(frozenset(compound.routes) for compound in area.compounds)
    row = {name: number for number, name in enumerate(area.routes)}
    station = {name: number for number, name in enumerate(area.stations)}

    def place(names: Neighbourhood) -> tuple[bool, int, list[int]]:
        return len(names) > 1, station.get(station_of(area, names), -1), [row[n] for n in names]

    return sorted((tuple(sorted(names, key=row.__getitem__)) for names in found), key=place)


def station_of(area: Area, names: Neighbourhood) -> str:
    return area.signals[area.routes[names[0]].start].station or ""


def elements_of(area: Area, route: Route) -> list[str]:
    """What its row names, and what the layout puts in its way even if the row does not."""
    pieces = list(_pieces(area, route))
    passed = ((area.layout.section_of(out), _obeyed_at(area, route, out)) for _, out in pieces)
    rails = once((*route.sections, *(name for names in passed for name in names)))
    between = [leg.section for way in ways_up_to(area, route.start) for leg in way[1:]]
    rails += between
    deck = area.deck_of.get(area.signals[route.start].at.piece)
    rails += [deck.section] if deck else []
    lying = [name for section in rails for name in area.layout.points_in(section)]
    named = [name for name, _ in (*route.points, *route.flank, *route.overlap_points)]
    named += [n for name in named if name in area.unit_of for n in area.unit_of[name].members]
    points = [area.points[name] for name in (*lying, *named)]
    return once(
        (
            route.start,
            route.end_signal,
            *rails,
            *route.overlap_sections,
            *_across_diamonds(area, [port for ports in pieces for port in ports]),
            *(section for name in lying for _, section in area.points[name].fouled_by),
            *(name for point in points for name in (point.name, point.coupled, point.key)),
            *route.crossings,
            *(track.name for track in area.crossing_tracks if track.section in rails),
        )
    )


def rear_of(area: Area, route: Route) -> list[str]:
    """The sections where its train may stand, back to the track behind its signal."""
    before = area.layout.before(area.signals[route.start])
    return once((before, *(leg.section for way in ways_up_to(area, route.start) for leg in way)))


def _pieces(area: Area, route: Route) -> Iterator[tuple[Port, Port]]:
    """The ports by which a movement may enter and leave each, as the row sets the points."""
    layout, lies = area.layout, dict(route.points)
    waiting: list[Port | None] = [layout.across(area.signals[route.start].at)]
    seen: set[Port] = set()
    while waiting:
        if (port := waiting.pop()) is None or port in seen:
            continue
        seen.add(port)
        section = layout.section_of(port)
        for way in layout.ways(port):
            if port.end is End.TIP and lies.get(port.piece, way.position) is not way.position:
                continue
            yield port, way.out
            onward = layout.across(way.out)
            leaves = onward is None or layout.section_of(onward) != section
            arrived = route.kind is RouteKind.SHUNT and section == route.end and leaves
            if not (arrived or _obeyed_at(area, route, way.out)):
                waiting.append(onward)


def _obeyed_at(area: Area, route: Route, port: Port) -> str | None:
    signal = area.layout.signal_at(port)
    return signal.name if signal and (signal.is_main or route.kind is RouteKind.SHUNT) else None


def _across_diamonds(area: Area, ports: list[Port]) -> Iterator[str]:
    """Rule 35: the sections of the tracks that cross these ports."""
    for own, other in (sides for diamond in area.diamonds for sides in permutations(diamond)):
        if any(port in ports for port in own):
            yield from map(area.layout.section_of, other)


def _groups(area: Area, route: Route) -> list[str]:
    return once(area.signals[name].group for name in (route.start, route.end_signal) if name)


def lines_of(area: Area, route: Route) -> list[str]:
    return [area.line_of[route.end].name] if route.end in area.line_of else []


def once(names: Iterable[str | None]) -> list[str]:
    return [name for name in dict.fromkeys(names) if name]
