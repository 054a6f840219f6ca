"""Find where the relief draws one track across another (rule 35)."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import dist
from typing import TYPE_CHECKING, NamedTuple

from lzab.model.elements import End, Port
from lzab.model.geometry import Segment, contacts, heads_for, is_same_spot
from lzab.model.layout import LEGS
from lzab.model.relief import SIGNALS_CELLS, Spot

if TYPE_CHECKING:
    from lzab.model.area import Area

Side = tuple[Port, ...]
_Tail = tuple[Spot, Spot]
"""The last two spots of a stroke, on the way out through a port."""


class Diamond(NamedTuple):
    """Each side lists the ports of the strokes on which a vehicle may stand on the diamond.

    That is end A of a plain track, or a leg or the tip of a point. A side has several if it is a
    crossover, or if the other side crosses it at a joint or at the middle of a point.
    """

    one: Side
    other: Side


class Bridge(NamedTuple):
    """Two sections or points whose tracks cross at different heights, in either order."""

    one: str
    other: str

    def __str__(self) -> str:
        return f"bridge {self.one}, {self.other}"


def bridges_for(area: "Area", diamond: Diamond) -> set[Bridge]:
    """Every bridge that would remove a diamond."""
    ones, others = (
        {area.layout.section_of(port) for port in side}
        | {port.piece for port in side if port.end is not End.A}
        for side in diamond
    )
    return {Bridge(*pair) for a in ones for b in others for pair in ((a, b), (b, a))}


def drawn_diamonds(area: "Area") -> tuple[Diamond, ...]:
    """Bridges included. Tracks that touch or overlap count too, unless one of them ends there."""
    tracks = _DrawnTracks(area)
    found = set()
    for one, other, spot in contacts(tracks.segments(), tracks.are_neighbours):
        sides = tracks.passing(one, spot), tracks.passing(other, spot)
        if all(sides) and sides[0].isdisjoint(sides[1]):
            found.add(Diamond(*sorted(tracks.with_crossovers(side) for side in sides)))
    # An inferred layout's tracks were put on levels by guesswork, which may make any two cross.
    # Only that a scissors crosses follows from the order of its points.
    return tuple(sorted(each for each in found if not area.inferred or tracks.is_scissors(each)))


class _DrawnTracks:
    """The strokes of a relief, and how they continue one another."""

    def __init__(self, area: "Area") -> None:
        self._area = area
        self._paths = {stroke.port: stroke.path for stroke in area.relief.strokes}
        self._gaps: dict[Side, tuple[Spot, Spot]] = {}
        """Between joined strokes, as where signals stand. The track runs on unseen."""
        self._onward: dict[Port, list[tuple[Spot, Port]]] = defaultdict(list)
        """The ends of a stroke at which another goes on, each with that stroke."""
        for joint in area.joints:
            one, other = strokes = tuple(map(_stroke_of, joint))
            if one not in self._paths or other not in self._paths:
                continue
            tails = self._tail(joint[0]), self._tail(joint[1])
            ends = tails[0][1], tails[1][1]
            self._onward[one].append((ends[0], other))
            self._onward[other].append((ends[1], one))
            if _is_gap(*tails):
                self._gaps[strokes] = ends

    def _tail(self, port: Port) -> _Tail:
        path = self._paths[_stroke_of(port)]
        return (path[1], path[0]) if port.end is End.A else (path[-2], path[-1])

    def segments(self) -> Iterator[Segment[Side]]:
        for port, path in self._paths.items():
            yield from (Segment[Side](start, end, (port,)) for start, end in pairwise(path))
        yield from (Segment(*ends, strokes) for strokes, ends in self._gaps.items())

    def are_neighbours(self, one: Side, other: Side) -> bool:
        """Whether they are parts of one piece or are joined, so that they cannot but touch."""
        return any(
            port.piece == another.piece or any(on == another for _, on in self._onward[port])
            for port in one
            for another in other
        )

    def passing(self, strokes: Side, spot: Spot) -> set[Port]:
        """These strokes and those that continue them at a spot. Empty if the track ends there."""
        if len(strokes) > 1:
            return set(strokes)
        (port,) = strokes
        path = self._paths[port]
        if port.end is not End.A and is_same_spot(spot, path[0]):
            return {Port(port.piece, end) for end in (End.TIP, *LEGS.values())} & self._paths.keys()
        if not (is_same_spot(spot, path[0]) or is_same_spot(spot, path[-1])):
            return {port}
        onward = {other for end, other in self._onward[port] if is_same_spot(spot, end)}
        return onward and {port, *onward}

    def with_crossovers(self, side: set[Port]) -> Side:
        """The drawing does not tell on which half of a crossover the diamond really lies."""
        across = (self._area.layout.across(port) for port in side if self._is_diverging(port))
        return tuple(sorted(side | {port for port in across if port and self._is_diverging(port)}))

    def is_scissors(self, diamond: Diamond) -> bool:
        """Whether its sides are two crossovers between the same two levels."""
        one, other = (
            {self._paths[port][0][1] for port in side if self._is_diverging(port)}
            for side in diamond
        )
        return len(one) == 2 and one == other

    def _is_diverging(self, port: Port) -> bool:
        point = self._area.points.get(port.piece)
        return point is not None and port.end is LEGS[point.straight.other]


def _is_gap(one: _Tail, other: _Tail) -> bool:
    """Otherwise two joined strokes touch, or the track goes on in another part of the relief."""
    is_near = not is_same_spot(one[1], other[1]) and dist(one[1], other[1]) <= SIGNALS_CELLS
    return is_near and heads_for(*one, other[1]) and heads_for(*other, one[1])


def _stroke_of(port: Port) -> Port:
    return Port(port.piece, End.A) if port.end is End.B else port
