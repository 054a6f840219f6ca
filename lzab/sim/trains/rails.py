"""The layout with lengths, as wheels roll over it."""

from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.elements import Drive, End, Point, Port, Position
from lzab.model.walk import follow_track
from lzab.sim.field import Field
from lzab.sim.signal_paths import crossing_strokes, leg_taken, strokes_of


class RailStep(NamedTuple):
    """The way through one piece of the layout."""

    entered: Port
    out: Port
    section: str
    length_m: float
    point: Point | None = None
    leg: Position | None = None

    @property
    def piece(self) -> str:
        return self.entered.piece

    @property
    def forwards(self) -> bool:
        """Whether it runs the way in which places on its piece are measured."""
        return self.entered.end in (End.A, End.TIP)

    @property
    def strokes(self) -> tuple[Port, ...]:
        return strokes_of(self.entered, self.out)

    @property
    def trails(self) -> bool:
        """Whether the wheels hold a spring point over."""
        return bool(self.point and self.point.drive is Drive.SPRING and self.leg is Position.MINUS)

    def reversed(self) -> "RailStep":
        return self._replace(entered=self.out, out=self.entered)


def piece_lengths_m(area: Area) -> dict[str, float]:
    """By section. Its pieces share its length equally, but the points of a deck take none."""
    pieces = Counter(track.section for track in area.tracks)
    pieces.update(point.section for point in area.points.values() if point.name not in area.deck_of)
    return {name: area.sections[name].length_m / count for name, count in pieces.items()}


class Rails:
    def __init__(self, field: Field) -> None:
        self._field = field
        self._area = field.area
        self._lengths_m = piece_lengths_m(field.area)
        self._crossing = crossing_strokes(field.area)

    def crossed(self, step: RailStep) -> list[Port]:
        """The strokes that cross it on a diamond."""
        strokes = step.strokes if self._crossing else ()
        return [other for stroke in strokes for other in self._crossing.get(stroke, ())]

    def follow(self, entered: Port | None) -> Iterator[RailStep]:
        """As the points lie, up to a point or derailer that would throw the wheels off."""
        layout, points = self._area.layout, self._area.points
        for port, (out, leg) in follow_track(layout, entered, self._leg_taken):
            section, point = layout.section_of(port), points[port.piece] if leg else None
            length_m = (
                0.0 if point and point.name in self._area.deck_of else self._lengths_m[section]
            )
            yield RailStep(port, out, section, length_m, point, leg)

    def step(self, entered: Port | None) -> RailStep | None:
        return next(self.follow(entered), None)

    def _leg_taken(self, entered: Port) -> Position | None:
        name = entered.piece
        return leg_taken(self._area.points[name], entered.end, self._field.way_over(name))

    def is_edge(self, step: RailStep) -> bool:
        return step.section in self._area.line_of and self._area.layout.across(step.out) is None

    def through(self, out: Port) -> list[RailStep]:
        """The way through a section that leaves it by this port, as far back as it goes.

        On a deck it is only the plain track, wherever the deck lies.
        """
        while out.piece in self._area.deck_of:
            out = self._area.layout.across(Port(out.piece, End.TIP)) or out
        section = self._area.layout.section_of(out)
        back = takewhile(lambda step: step.section == section and not step.trails, self.follow(out))
        return [step.reversed() for step in back if step.length_m][::-1]
