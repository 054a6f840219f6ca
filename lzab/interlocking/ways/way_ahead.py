"""The way ahead of a signal, as the points lie, whether or not the table has it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.rules import points
from lzab.interlocking.state import State
from lzab.model.area import Area
from lzab.model.elements import Drive, End, Port, Position, Signal
from lzab.model.reasons import Cause, Reason
from lzab.model.routes import Route, RouteKind, Setting, route_name


def way_ahead(state: State, signal: Signal) -> tuple[Route, list[Reason]]:
    """It ends at the next main signal, on the line, or where the track does.

    Beyond a facing point without detection, a train may take either leg. The one that was last
    commanded becomes the route, and the other its overlap.
    """
    area = state.area
    forks: list[Port] = []
    seen: dict[Port, None] = {}
    sections, settings, end_signal, dead_end = _walk(state, signal.at, forks, seen)
    other_sections: list[str] = []
    other_settings: list[Setting] = []
    while forks:
        more_sections, more_settings, _, _ = _walk(state, forks.pop(), forks, seen)
        other_sections += [name for name in more_sections if name not in sections]
        other_settings += more_settings
    hazards = [Reason(signal.name, Cause.DEAD_END)] if dead_end else []
    if dead_end and sections[-1] in area.decks:
        hazards = [Reason(sections[-1], Cause.PIT)]
    if not other_sections:
        for route, *more in area.itineraries.get(signal.name, ()):
            same = route.sections == tuple(sections) and set(route.points) == set(settings)
            if same and not more and route.kind is RouteKind.TRAIN:
                return route, hazards
    other = tuple(dict.fromkeys(other_sections))
    return Route(
        name=route_name(RouteKind.TRAIN, signal.name, sections[-1]),
        kind=RouteKind.TRAIN,
        start=signal.name,
        sections=tuple(sections),
        points=tuple(settings),
        end_signal=end_signal,
        overlap_sections=other,
        overlap_points=tuple(other_settings),
        crossings=state.needs_by_route.crossings_of((*sections, *other)),
    ), hazards


def why_it_meets_itself(state: State, signal: str) -> Iterator[Reason]:
    """Rule 32: the way comes round a loop to a section that it has left, before any main signal.

    That section would be released behind the train, and then lie ahead of it with no lock.
    """
    layout, start = state.area.layout, state.area.signals[signal].at
    seen: dict[Port, None] = {}
    _walk(state, start, [], seen)
    passed = [name for name, _ in groupby(map(layout.section_of, (start, *seen)))]
    if len(set(passed)) < len(passed):
        yield Reason(signal, Cause.LOOP)


def why_other_leg_meets_it(state: State, signal: str) -> Iterator[Reason]:
    """Rule 32: the same, beyond a facing point with no position."""
    layout, start = state.area.layout, state.area.signals[signal].at
    forks: list[Port] = []
    sections, _, _, _ = _walk(state, start, forks, {})
    passed = [layout.section_of(start), *sections]
    for fork in forks:
        left = set(passed[: passed.index(layout.section_of(fork))])
        waiting = [fork]
        seen: dict[Port, None] = {}
        while waiting:
            if not left.isdisjoint(_walk(state, waiting.pop(), waiting, seen)[0]):
                yield Reason(signal, Cause.LOOP)
                return


def other_legs(state: State, active: ActiveRoute) -> tuple[str, ...]:
    """Rule 32: the sections of its overlap into which its train may run with no other route."""
    route = active.route
    if not (active.on_sight and active.needs.other_legs):
        return ()
    # A row of the table stands unchanged if its own overlap covers the other leg.
    is_row = route == state.area.routes.get(route.name)
    if is_row and all(points.position(state, name) for name, _ in route.points):
        return ()
    return active.needs.other_legs


def with_other_legs(state: State, route: Route) -> Route:
    """Rule 32: a standing route, with all else that a train may get to as its overlap."""
    found, _ = way_ahead(state, state.area.signals[route.start])
    held = (*route.sections, *route.overlap_sections)
    ahead = (*found.sections, *found.overlap_sections) if found.overlap_sections else ()
    if not (other := tuple(name for name in ahead if name not in held)):
        return route
    named = {setting.point for setting in (*route.points, *route.flank, *route.overlap_points)}
    settings = (s for s in (*found.points, *found.overlap_points) if s.point not in named)
    return replace(
        route,
        overlap_sections=(*route.overlap_sections, *other),
        overlap_points=(*route.overlap_points, *settings),
        crossings=tuple(
            dict.fromkeys((*route.crossings, *state.needs_by_route.crossings_of(other)))
        ),
    )


def row_of(area: Area, route: Route) -> Route | None:
    """The row of the table that it is, apart from what `with_other_legs` has added."""
    if (row := area.routes.get(route.name)) is None:
        return None
    without = replace(
        route,
        overlap_sections=route.overlap_sections[: len(row.overlap_sections)],
        overlap_points=route.overlap_points[: len(row.overlap_points)],
        crossings=route.crossings[: len(row.crossings)],
    )
    return row if without == row else None


def _walk(
    state: State, leaving: Port, forks: list[Port], seen: dict[Port, None]
) -> tuple[list[str], list[Setting], str | None, bool]:
    area, layout = state.area, state.area.layout
    sections: list[str] = []
    settings: list[Setting] = []
    while (port := layout.across(leaving)) is not None and port not in seen:
        # Rule 41: from one track of a single slip there is only one way on. From the other, which
        # a fork may yet lead to, there are two.
        only = area.prerequisites.get(settings[-1]) if settings else None
        only = only if only and only.point == port.piece else None
        if not only:
            seen[port] = None
        section = layout.section_of(port)
        if section not in sections:
            sections.append(section)
        ways = layout.ways(port)
        way = ways[0]
        if port.end is End.TIP:
            lies = only.position if only else points.position(state, port.piece)
            motor = area.points[port.piece].drive is Drive.MOTOR
            likely = lies or (state.points[port.piece].commanded if motor else None)
            way = next(w for w in ways if w.position is (likely or Position.PLUS))
            if lies is None:
                forks += [w.out for w in ways if w != way and not _ends_way(state, w.out)]
        if way.position:
            settings.append(Setting(port.piece, way.position))
        leaving = way.out
        if ahead := _ends_way(state, leaving):
            return sections, settings, ahead.name, False
        if section in area.line_of:
            return sections, settings, None, False
    return sections, settings, None, port is None


def _ends_way(state: State, leaving: Port) -> Signal | None:
    signal = state.area.layout.signal_at(leaving)
    return signal if signal and signal.is_main else None
