"""Find tracks that lead out from inside a loop, which they can do only by crossing it.

A curve is never drawn across a track, so the relief shows no diamond there.
"""

from collections.abc import Container, Iterator
from itertools import pairwise
from math import inf
from typing import TYPE_CHECKING, NamedTuple

from lzab.model.diamonds import Bridge
from lzab.model.elements import End, Port
from lzab.model.relief import Spot, continued_ends

if TYPE_CHECKING:
    from lzab.model.area import Area


class Enclosure(NamedTuple):
    curve: str
    """The section in which the loop turns back."""
    loop: frozenset[str]
    track: tuple[str, ...]
    """The sections from inside the loop outwards."""

    @property
    def bridges(self) -> set[Bridge]:
        """Each of them would settle how the two cross."""
        pairs = [(one, other) for one in self.loop for other in self.track]
        return {Bridge(*names) for pair in pairs for names in (pair, pair[::-1])}


class _Turn(NamedTuple):
    """Two joined ends of track that point the same way."""

    port: Port
    side: int
    one: Spot
    other: Spot

    def is_between(self, y: float) -> bool:
        return min(self.one[1], self.other[1]) < y < max(self.one[1], self.other[1])

    def reach(self, y: float) -> float:
        """How far outwards the loop goes on this line."""
        (x0, y0), (x1, y1) = self.one, self.other
        return self.side * (x0 + (x1 - x0) * (y - y0) / (y1 - y0))


def enclosures(area: "Area") -> Iterator[Enclosure]:
    if not area.inferred:
        drawn = _DrawnLoops(area)
        for turn in drawn.turns():
            yield from drawn.enclosed_by(turn)


class _DrawnLoops:
    def __init__(self, area: "Area") -> None:
        self._area, self._layout = area, area.layout
        self._paths = {s.port: s.path for s in area.relief.strokes}
        self._continued = continued_ends(area.relief, area.layout)
        self._leaps = {port: path[0][1] for port, path in self._continued.items()}
        """The ends at which a curve or a continuation leaves the row, each with its line."""
        self._curves: dict[Port, list[tuple[Spot, Spot]]] = {}
        """By the end that a curve is drawn on to, its upright parts."""
        for port, path in self._paths.items():
            upright = [(a, b) for a, b in pairwise(path) if a[0] == b[0]]
            if port.end is End.A and upright:
                self._note_curve(port, path, upright)

    def _note_curve(
        self, start: Port, path: tuple[Spot, ...], upright: list[tuple[Spot, Spot]]
    ) -> None:
        for port, own, far in ((start, path[-1], path[0]), (_far(start), path[0], path[-1])):
            other = self._layout.across(port)
            if other and self._layout.section_of(other) == self._layout.section_of(port):
                self._curves[port] = upright
                self._leaps[port], self._leaps[other] = own[1], far[1]

    def turns(self) -> Iterator[_Turn]:
        for port, ((start, end), *others) in self._curves.items():
            path = self._paths[port._replace(end=End.A)]
            if not others and (other := self._layout.across(port)):
                x, side = start[0], 1 if start[0] > path[0][0] else -1
                if start[0] == end[0] and self._leaps[port] != self._leaps[other]:
                    yield _Turn(port, side, (x, self._leaps[port]), (x, self._leaps[other]))
        for port, path in self._continued.items():
            if (other := self._layout.across(port)) and port < other:
                far = self._continued[other]
                if _heading(path) == _heading(far) and path[0][1] != far[0][1]:
                    yield _Turn(port, _heading(path), path[0], far[0])

    def enclosed_by(self, turn: _Turn) -> Iterator[Enclosure]:
        layout, side = self._layout, turn.side
        one, other = (
            {port.piece: port for port in self._run(start)}
            for start in (turn.port, layout.across(turn.port) or turn.port)
        )
        shared = one.keys() & other.keys()
        spots = (spot for p, path in self._paths.items() if p.piece in shared for spot in path[:1])
        neck = max((side * x for x, _ in spots), default=-inf)
        rails = one | other
        loop = frozenset(layout.section_of(p) for n, p in rails.items() if n not in shared)
        told: set[Port] = set()
        for port, path in sorted(self._paths.items(), key=lambda item: side * item[1][0][0]):
            if port.end is not End.A or port.piece in rails:
                continue
            (x0, y), (x1, _) = path[:2] if port not in self._curves else path[-2:]
            inner, outer = sorted((side * x0, side * x1))
            if turn.is_between(y) and inner < turn.reach(y) and outer > neck:
                way = self._run(port if side * x0 == inner else _far(port), rails)
                if told.isdisjoint(way) and any(self._leads_out(turn, p, loop) for p in way):
                    told.update(way)
                    names = dict.fromkeys(map(layout.section_of, way))
                    yield Enclosure(layout.section_of(turn.port), loop, tuple(names))

    def _run(self, entered: Port, barred: Container[str] = ()) -> list[Port]:
        """By which a train comes into pieces, over any leg, until its row is left."""
        found = [entered]
        for port in found:
            for way in self._layout.ways(port):
                onward = None if way.out in self._leaps else self._layout.across(way.out)
                if onward and onward not in found and onward.piece not in barred:
                    found.append(onward)
        return found

    def _leads_out(self, turn: _Turn, entered: Port, loop: frozenset[str]) -> bool:
        """To the area's edge, to another station, or by a curve to beyond the loop's two tracks."""
        section = self._area.sections[self._layout.section_of(entered)]
        if section.station and section.station not in {
            self._area.sections[n].station for n in loop
        }:
            return True
        out = self._layout.ways(entered)[0].out
        if (other := self._layout.across(out)) is None:
            return section.name in self._area.line_of
        if out not in self._leaps:
            return False
        lines = [y for end in (out, other) for part in self._curves.get(end, ()) for _, y in part]
        return not all(map(turn.is_between, (self._leaps[other], *lines)))


def _far(port: Port) -> Port:
    return port._replace(end=End.B)


def _heading(path: tuple[Spot, ...]) -> int:
    """Which way a track points at the end that its path begins with."""
    return 1 if path[0][0] > path[1][0] else -1
