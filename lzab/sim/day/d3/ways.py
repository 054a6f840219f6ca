"""How a crew finds its way over the hand and spring points of an operating point.

It looks at the rails, and shares nothing with the ledger's search.
"""

from collections.abc import Collection
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.elements import Drive, End, Port, Position, SectionKind


class CrewWay(NamedTuple):
    sections: tuple[str, ...] = ()
    """Those that it enters, with its goal last."""
    settings: tuple[tuple[str, Position], ...] = ()
    """Of hand points and derailers."""
    springs: tuple[str, ...] = ()
    """The spring points whose blades must be closed, since it does not press them over."""
    passes: tuple[str, ...] = ()
    """Boards and stop marks."""


def find_way(
    area: Area, out: Port, goals: Collection[str], allowed: Collection[str]
) -> CrewWay | None:
    """From a port into one of the goal sections, with the fewest points out of normal."""
    layout, order, seen = area.layout, count(), set[Port]()
    waiting = [(0, next(order), out, CrewWay())]
    while waiting:
        thrown, _, left, way = heappop(waiting)
        if (port := layout.across(left)) is None or port in seen:
            continue
        seen.add(port)
        if signal := layout.signal_at(left):
            if signal.name not in area.d3.elements:
                continue
            way = way._replace(passes=(*way.passes, signal.name))
        section = layout.section_of(port)
        if section != layout.section_of(left):
            way = way._replace(sections=(*way.sections, section))
            if section in goals:
                return way
            if section not in allowed:
                continue
        for onward, position in layout.ways(port):
            further, cost = way, 0
            if position and area.points[port.piece].drive is not Drive.SPRING:
                further = way._replace(settings=(*way.settings, (port.piece, position)))
                cost = position is Position.MINUS
            elif position is Position.PLUS:
                further = way._replace(springs=(*way.springs, port.piece))
            elif position and port.end is End.TIP:
                continue
            heappush(waiting, (thrown + cost, next(order), onward, further))
    return None


def zigzag(area: Area, start: str, goal: str, allowed: Collection[str]) -> list[str] | None:
    """The fewest tracks and line sections in which a shunt stops, with its goal last."""
    stops = [name for name in allowed if area.sections[name].kind is not SectionKind.THROAT]
    paths, seen = [[start]], {start}
    for path in paths:
        if path[-1] == goal:
            return path[1:]
        ports = [border.own for border in area.layout.borders(path[-1])]
        for stop in stops:
            if stop not in seen and any(find_way(area, port, [stop], allowed) for port in ports):
                seen.add(stop)
                paths.append([*path, stop])
    return None


def sections_in(area: Area, place: str) -> list[str]:
    return [name for name, section in area.sections.items() if section.station == place]
