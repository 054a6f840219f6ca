"""The deck of a turntable or a traverser, which lies at one of its roads at a time (rule 45).

A deck is a section with one plain track, and a point for each road. That point is in minus while
the deck lies at its road. The points at each end form a ladder, whose last plus leg is the pit.
"""

from collections.abc import Mapping, Sequence
from math import cos, sin, tau
from typing import TYPE_CHECKING, NamedTuple

from lzab.model.elements import End, Port, Position
from lzab.model.relief import Spot
from lzab.model.routes import Setting
from lzab.model.trackwork import Trackwork, TrackworkKind

if TYPE_CHECKING:
    from lzab.model.area import Area

_PIT_CELLS = 1.7
"""From the deck to the edge of its pit on the relief."""
_RING_CORNERS = 32


class Deck(NamedTuple):
    kind: TrackworkKind
    section: str
    roads: Mapping[str, str]
    """The first section of each road, by the road's point."""
    opposite: Mapping[str, str]
    """Of each point whose road is reached together with one at the deck's other end."""

    def settings_at(self, point: str) -> tuple[Setting, ...]:
        """How all its points lie while it is at the road of this one."""
        aligned = (point, self.opposite.get(point))
        return tuple(
            Setting(name, Position.MINUS if name in aligned else Position.PLUS)
            for name in self.roads
        )


def deck_from(area: "Area", piece: Trackwork) -> Deck:
    points = [area.points[name] for name in piece.members]
    beyond = {name: area.layout.across(Port(name, End.MINUS)) for name in piece.members}
    return Deck(
        piece.kind,
        points[0].section,
        roads={name: area.layout.section_of(port) for name, port in beyond.items() if port},
        opposite={point.name: point.coupled for point in points if point.coupled},
    )


def outline_of(area: "Area", deck: Deck) -> tuple[Spot, ...]:
    """The pit on the relief, as a closed line: round for a turntable, and square otherwise."""
    spots = [
        spot
        for stroke in area.relief.strokes
        if area.layout.section_of(stroke.port) == deck.section
        for spot in (stroke.path if stroke.port.end is End.A else stroke.path[:1])
    ]
    return pit_around(spots, deck.kind)


def pit_around(spots: Sequence[Spot], kind: TrackworkKind) -> tuple[Spot, ...]:
    if not spots:
        return ()
    xs, ys = zip(*spots, strict=True)
    x, y = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
    wide, high = max(xs) - x + 1, max(ys) - y + _PIT_CELLS
    corners: list[Spot] = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    if kind is TrackworkKind.TURNTABLE:
        angles = (tau * index / _RING_CORNERS for index in range(_RING_CORNERS))
        corners = [(cos(angle), sin(angle)) for angle in angles]
    return tuple((x + wide * dx, y + high * dy) for dx, dy in (*corners, corners[0]))
