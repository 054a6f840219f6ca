"""The monitor's own walk of D3 territory."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.elements import Drive, End, Port, Position, SectionKind


class WalkedWay(NamedTuple):
    sections: tuple[str, ...] = ()
    """From a board up to a track, without the track."""
    by_hand: bool = False
    inwards: bool = True
    outwards: bool = True
    """A spring point bars its minus leg to a train that faces it."""


class TerritoryWalk:
    def __init__(self, area: Area) -> None:
        self._area = area
        self._ways: dict[tuple[str, str], list[WalkedWay]] = {}
        self._neighbours: dict[str, set[str]] = {}
        self.sections_of: dict[str, list[str]] = {place: [] for place in area.operating_points}
        for section in area.sections.values():
            if section.station in self.sections_of:
                self.sections_of[section.station].append(section.name)
        self.ends: dict[str, tuple[str, ...]] = {}
        """The two places of each line. At the area's edge, the line stands for one."""
        for line, entries in area.entries.items():
            signals = [area.signals[name] for name in entries]
            one, other = self.ends[line] = (*(s.station or "" for s in signals), line, line)[:2]
            self._neighbours.setdefault(one, set()).add(other)
            self._neighbours.setdefault(other, set()).add(one)
            for board in signals:
                if board.station in self.sections_of:
                    for track, way in self._walk(board.at, board.station, WalkedWay()):
                        self._ways.setdefault((line, track), []).append(way)
        self.lines = {
            line for line, ends in self.ends.items() if not self.sections_of.keys().isdisjoint(ends)
        }

    def way(
        self, line: str, track: str | None, told: Sequence[str], *, inwards: bool
    ) -> WalkedWay | None:
        """None if no train can run so. Of several, the one that was told, or what all share."""
        ways = self._ways.get((line, track or ""), ())
        if not (ways := [way for way in ways if (way.inwards if inwards else way.outwards)]):
            return None
        for way in ways:
            if {*way.sections, track} == {*told, track}:
                return way
        shared = (name for name in ways[0].sections if all(name in way.sections for way in ways))
        return WalkedWay(tuple(shared), all(way.by_hand for way in ways))

    def lies_between(self, place: str, start: str, end: str) -> bool:
        """Whether every way from the start to the end leads through the place, or begins there."""
        reached, waiting = {place}, [start]
        for each in waiting:
            if each not in reached:
                reached.add(each)
                waiting += self._neighbours.get(each, ())
        return end not in reached

    def _walk(self, out: Port, place: str, so_far: WalkedWay) -> Iterator[tuple[str, WalkedWay]]:
        area, layout = self._area, self._area.layout
        if (port := layout.across(out)) is None:
            return
        section = area.sections[layout.section_of(port)]
        if section.name not in so_far.sections[-1:]:
            if section.station != place or section.name in so_far.sections:
                return
            if section.kind is SectionKind.TRACK:
                yield section.name, so_far
            so_far = so_far._replace(sections=(*so_far.sections, section.name))
        for way in layout.ways(port):
            onward = so_far
            if way.position is Position.MINUS:
                if area.points[port.piece].drive is not Drive.SPRING:
                    onward = so_far._replace(by_hand=True)
                elif port.end is End.TIP:
                    onward = so_far._replace(inwards=False)
                else:
                    onward = so_far._replace(outwards=False)
            if onward.inwards or onward.outwards:
                yield from self._walk(way.out, place, onward)
