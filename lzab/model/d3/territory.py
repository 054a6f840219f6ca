"""The part of an area in which trains move on the dispatcher's word, and the part that is left."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple

from lzab.model.elements import Element, Line, Signal, SignalKind

if TYPE_CHECKING:
    from lzab.model.area import Area


class LineEnd(NamedTuple):
    place: str
    """A station, or the line itself where it runs to the area's edge."""
    entry: str | None
    """The trapezoid board or entry signal there."""


class Stub(NamedTuple):
    """The detected sections with which a D3 line begins at a signalled station."""

    station: str
    entry: str
    sections: tuple[str, ...]
    """From the station outwards."""


@dataclass(frozen=True)
class Territory:
    """In an operating point, an entry signal is a trapezoid board and an exit signal a stop mark.

    Neither has lamps or routes. A D3 line is one with such a board at either end.
    """

    lines: Mapping[str, tuple[LineEnd, LineEnd]]
    stubs: Mapping[str, Stub]
    """By line."""
    elements: frozenset[str]
    """Those that the route logic knows nothing of."""


def territory_of(area: "Area") -> Territory:
    points = set(area.operating_points)
    lines, stubs = {}, {}
    names = {element.name for element in area.elements if element.station in points}
    for line in area.lines.values() if points else ():
        ends = [LineEnd(area.signals[n].station or "", n) for n in area.entries[line.name]]
        if points.isdisjoint(end.place for end in ends):
            continue
        lines[line.name] = (ends[0], ends[1] if ends[1:] else LineEnd(line.name, None))
        names.update((line.name, *line.sections))
        for station, entry in ends:
            if entry and station not in points:
                stubs[line.name] = stub = Stub(station, entry, _detected_from(area, line, entry))
                names.difference_update((line.name, *stub.sections))
    names.update(name for name, crossing in area.crossings.items() if crossing.section in names)
    return Territory(lines, stubs, frozenset(names))


def _detected_from(area: "Area", line: Line, entry: str) -> tuple[str, ...]:
    is_first = area.layout.before(area.signals[entry]) == line.sections[0]
    outward = line.sections if is_first else line.sections[::-1]
    return tuple(takewhile(lambda name: area.sections[name].detected, outward))


def signalled_part(area: "Area") -> "Area":
    """What the route logic works. To it, each stub is a line that runs to the area's edge."""
    gone, layout = area.d3.elements, area.layout

    def cut(element: Element) -> Element:
        if isinstance(element, Line):
            sections = tuple(name for name in element.sections if name not in gone)
            return replace(element, sections=sections, radio_block=False)
        if isinstance(element, Signal) and layout.section_of(element.at) in gone:
            assert element.kind is SignalKind.DISTANT, element
            return replace(element, at=area.signals[element.repeats or ""].at)
        return element

    return replace(
        area,
        stations=tuple(name for name in area.stations if name not in area.operating_points),
        operating_points=(),
        elements=tuple(cut(element) for element in area.elements if element.name not in gone),
        tracks=tuple(track for track in area.tracks if track.section not in gone),
        joints=tuple(j for j in area.joints if gone.isdisjoint(map(layout.section_of, j))),
        trackwork=tuple(piece for piece in area.trackwork if gone.isdisjoint(piece.members)),
        bridges=tuple(bridge for bridge in area.bridges if gone.isdisjoint(bridge)),
        halts=tuple(h for h in area.halts if gone.isdisjoint(p.section for p in h.platforms)),
        relief=replace(
            area.relief,
            strokes=tuple(s for s in area.relief.strokes if layout.section_of(s.port) not in gone),
            marks=tuple(mark for mark in area.relief.marks if mark.element not in gone),
        ),
    )
