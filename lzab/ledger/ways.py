"""The ways through operating points, and from one place to another."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.d3.territory import LineEnd
from lzab.model.elements import Drive, End, Port, Position, SectionKind


class PointWay(NamedTuple):
    """From a board into its operating point."""

    sections: tuple[str, ...] = ()
    """Up to and with its track, or with the last section before another board."""
    track: str | None = None
    thrown: int = 0
    """How many points its crew must throw."""
    is_siding: bool = False
    """It passes a derailer, so it is taken only if its track is asked for."""


class Hop(NamedTuple):
    line: str
    near: LineEnd
    far: LineEnd


class PointWays:
    """It works out nothing until it is asked, so an area with no D3 line pays nothing."""

    def __init__(self, area: Area) -> None:
        self._area = area
        self._found: dict[tuple[str, bool], dict[str | None, list[PointWay]]] = {}

    @cached_property
    def sections_in(self) -> dict[str | None, list[str]]:
        found = defaultdict(list)
        for section in self._area.sections.values():
            found[section.station].append(section.name)
        return found

    @cached_property
    def hops_from(self) -> dict[str, list[Hop]]:
        found = defaultdict(list)
        for line, ends in self._area.d3.lines.items():
            for near, far in (ends, ends[::-1]):
                found[near.place].append(Hop(line, near, far))
        return found

    @cached_property
    def halts_on(self) -> Counter[str]:
        return Counter(line for _, line in self._area.halt_sections)

    @cached_property
    def _neighbours(self) -> dict[str, list[str]]:
        area, found = self._area, defaultdict(list)
        for line, entries in area.entries.items():
            one, other = (*(area.signals[name].station or "" for name in entries), line)[:2]
            found[one].append(other)
            found[other].append(one)
        return dict(found)

    def is_place(self, name: str) -> bool:
        return name in self._neighbours

    def hop_by(self, place: str, line: str) -> Hop | None:
        return next((hop for hop in self.hops_from.get(place, ()) if hop.line == line), None)

    def arrivals(self, board: str) -> list[PointWay]:
        """To each track that can be reached, the best first."""
        return self._walks(board, outward=False).get(None, [])

    def departure(self, track: str, board: str) -> PointWay | None:
        """Its sections are listed from the board."""
        ways = self._walks(board, outward=True).get(None, [])
        return next((way for way in ways if way.track == track), None)

    def throughs(self, board: str, far_board: str) -> list[PointWay]:
        """With no reversal, the best first."""
        return self._walks(board, outward=False).get(far_board, [])

    def room_m(self, track: str) -> int:
        """The longest train that can stand on it with no part beyond a board."""
        sections = self._area.sections
        boards = [hop.near.entry or "" for hop in self.hops_from[sections[track].station or ""]]
        found = (ways for board in boards for ways in self._walks(board, outward=False).values())
        over = (way.sections for ways in found for way in ways if track in way.sections)
        lengths = (sum(sections[name].length_m for name in names) for names in over)
        return max(lengths, default=sections[track].length_m)

    def hops(self, start: str, goal: str, via: str | None) -> list[Hop]:
        """The fewest, by way of operating points that can be run through. Empty if none lead."""
        ways = [[hop] for hop in self.hops_from.get(start, ()) if via in (None, hop.line)]
        seen = set()
        for way in ways:
            last = way[-1]
            if last.far.place == goal:
                return way
            if last in seen or last.far.place not in self._area.operating_points:
                continue
            seen.add(last)
            passed = {hop.near.place for hop in way}
            ways += (
                [*way, hop]
                for hop in self.hops_from[last.far.place]
                if hop.far.place not in passed
                and self.throughs(last.far.entry or "", hop.near.entry or "")
            )
        return []

    def places_between(self, start: str, goal: str, avoid: str | None = None) -> list[str]:
        """By the fewest lines of any kind, with both ends. Empty if none lead."""
        ways, seen = [[start]], {start} | ({avoid} - {goal})
        for way in ways:
            if way[-1] == goal:
                return way
            onward = [place for place in self._neighbours.get(way[-1], ()) if place not in seen]
            seen.update(onward)
            ways += ([*way, place] for place in onward)
        return []

    def _walks(self, board: str, *, outward: bool) -> dict[str | None, list[PointWay]]:
        """By the board at which they end, or under None if they end on a track."""
        if (board, outward) not in self._found:
            best: dict[str | None, dict[str | None, PointWay]] = defaultdict(dict)
            for end, way in self._walk(board, outward):
                best[end].setdefault(way.track, way)
            self._found[board, outward] = {
                end: sorted(ways.values(), key=self._rank) for end, ways in best.items()
            }
        return self._found[board, outward]

    def _rank(self, way: PointWay) -> tuple[bool, bool, int]:
        has_platform = bool(way.track and self._area.sections[way.track].platform)
        return way.is_siding, not has_platform, way.thrown

    def _walk(self, board: str, outward: bool) -> Iterator[tuple[str | None, PointWay]]:
        """Those that need the fewest points thrown come first. `outward` is against the walk."""
        area, layout, order = self._area, self._area.layout, count()
        waiting = [(0, next(order), area.signals[board].at, PointWay())]
        seen: set[tuple[Port, str | None]] = set()
        while waiting:
            *_, left, way = heappop(waiting)
            if (port := layout.across(left)) is None or (port, way.track) in seen:
                continue
            seen.add((port, way.track))
            section = area.sections[layout.section_of(port)]
            if section.kind is SectionKind.LINE:
                if (far_board := layout.signal_at(port)) and way.track:
                    yield far_board.name, way
                continue
            if section.name not in way.sections[-1:]:
                if section.name in way.sections:
                    continue
                way = way._replace(sections=(*way.sections, section.name))
                if section.kind is SectionKind.TRACK:
                    yield None, way._replace(track=section.name)
                    way = way._replace(track=way.track or section.name)
            for out, position in layout.ways(port):
                if onward := self._over(way, port, position, outward):
                    heappush(waiting, (onward.thrown, next(order), out, onward))

    def _over(
        self, way: PointWay, port: Port, position: Position | None, outward: bool
    ) -> PointWay | None:
        """A spring point can be trailed from its minus leg, but sends every train to plus."""
        if position is not Position.MINUS:
            return way
        point = self._area.points[port.piece]
        if point.drive is Drive.SPRING:
            return None if (port.end is End.TIP) != outward else way
        return way._replace(thrown=way.thrown + 1, is_siding=way.is_siding or point.derailer)
