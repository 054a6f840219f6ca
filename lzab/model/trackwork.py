"""Every kind of trackwork that is more than one point, described once (rules 41, 42 and 45).

The layout has only plain tracks and two-way points. A piece of trackwork names some of them as its
members, and its type says how they are joined, which cross, and how they must never lie.
"""

from collections.abc import Iterable, Iterator, Mapping
from enum import StrEnum
from itertools import permutations
from typing import TYPE_CHECKING, NamedTuple

from lzab.model.diamonds import Diamond, Side
from lzab.model.elements import End, Point, Port
from lzab.model.layout import LEGS
from lzab.model.routes import Setting

if TYPE_CHECKING:
    from lzab.model.area import Area


class TrackworkKind(StrEnum):
    THREE_WAY = "three-way"
    DOUBLE_SLIP = "double-slip"
    SINGLE_SLIP = "single-slip"
    ONE_MACHINE_SLIP = "one-machine-slip"
    DIAMOND = "diamond"
    SCISSORS = "scissors"
    TURNTABLE = "turntable"
    TRAVERSER = "traverser"


class PointPart(StrEnum):
    TIP = "tip"
    STRAIGHT = "straight leg"
    DIVERGING = "diverging leg"

    def of(self, point: Point) -> Port:
        if self is PointPart.TIP:
            return Port(point.name, End.TIP)
        leg = point.straight if self is PointPart.STRAIGHT else point.straight.other
        return Port(point.name, LEGS[leg])


MemberPart = tuple[int, PointPart]
"""A member, by its place in the declaration, and a part of it."""


class TrackworkType(NamedTuple):
    title: str
    size: int
    """How many members it has. A deck may have more."""
    joints: tuple[tuple[MemberPart, MemberPart], ...] = ()
    never: tuple[tuple[MemberPart, MemberPart], ...] = ()
    """Pairs of legs that are never set together. No leg is in more than one pair."""
    curves: tuple[tuple[MemberPart, MemberPart], ...] = ()
    """Pairs of legs between which the symbol of a slip shows a curve."""
    crossing: tuple[int, ...] = ()
    """Two members whose tracks cross on the level. A point's track is its diverging leg."""
    is_unit: bool = False
    """Its members are one assembly in one section, and are drawn as one symbol."""
    takes_sections: bool = False
    is_deck: bool = False
    """It has a point for each road, as `lzab.model.decks` describes."""


_TIP, _STRAIGHT, _DIVERGING = PointPart

TYPES: Mapping[TrackworkKind, TrackworkType] = {
    TrackworkKind.THREE_WAY: TrackworkType(
        "three-way point",
        size=2,
        joints=(((0, _STRAIGHT), (1, _TIP)),),
        never=(((0, _DIVERGING), (1, _DIVERGING)),),
        is_unit=True,
    ),
    TrackworkKind.DOUBLE_SLIP: TrackworkType(
        "double slip",
        size=2,
        joints=(((0, _TIP), (1, _TIP)),),
        curves=(((0, _DIVERGING), (1, _STRAIGHT)), ((0, _STRAIGHT), (1, _DIVERGING))),
        is_unit=True,
    ),
    TrackworkKind.SINGLE_SLIP: TrackworkType(
        "single slip",
        size=2,
        joints=(((0, _TIP), (1, _TIP)),),
        never=(((0, _STRAIGHT), (1, _DIVERGING)),),
        curves=(((0, _DIVERGING), (1, _STRAIGHT)),),
        is_unit=True,
    ),
    # Both curves are open at once, or both ways across, which two points could not express.
    TrackworkKind.ONE_MACHINE_SLIP: TrackworkType(
        "slip with one machine",
        size=4,
        joints=(
            ((0, _DIVERGING), (1, _DIVERGING)),
            ((2, _DIVERGING), (3, _DIVERGING)),
            ((0, _STRAIGHT), (3, _STRAIGHT)),
            ((1, _STRAIGHT), (2, _STRAIGHT)),
        ),
        crossing=(0, 2),
    ),
    TrackworkKind.DIAMOND: TrackworkType("diamond", size=2, crossing=(0, 1), takes_sections=True),
    TrackworkKind.SCISSORS: TrackworkType(
        "scissors crossover",
        size=4,
        joints=(((0, _DIVERGING), (1, _DIVERGING)), ((2, _DIVERGING), (3, _DIVERGING))),
        crossing=(0, 2),
    ),
    TrackworkKind.TURNTABLE: TrackworkType("turntable", size=2, is_deck=True),
    TrackworkKind.TRAVERSER: TrackworkType("traverser", size=2, is_deck=True),
}


class Trackwork(NamedTuple):
    kind: TrackworkKind
    members: tuple[str, ...]

    @property
    def type(self) -> TrackworkType:
        return TYPES[self.kind]

    def __str__(self) -> str:
        return f"{self.type.title} {', '.join(self.members)}"


def units_of(trackwork: Iterable[Trackwork]) -> dict[str, Trackwork]:
    return {name: piece for piece in trackwork if piece.type.is_unit for name in piece.members}


def one_machine_slips(trackwork: Iterable[Trackwork]) -> dict[str, tuple[str, ...]]:
    """For each point of such a slip, all four."""
    slips = (piece for piece in trackwork if piece.kind is TrackworkKind.ONE_MACHINE_SLIP)
    return {name: piece.members for piece in slips for name in piece.members}


def prerequisites_of(area: "Area", piece: Trackwork) -> Iterator[tuple[Setting, Setting]]:
    """Each setting that is allowed only with another, and that other."""
    for pair in piece.type.never:
        for own, other in permutations(_setting(area, piece, part) for part in pair):
            yield own, Setting(other.point, other.position.other)


def _setting(area: "Area", piece: Trackwork, part: MemberPart) -> Setting:
    point = area.points[piece.members[part[0]]]
    return Setting(point.name, point.straight if part[1] is _STRAIGHT else point.straight.other)


def curves_of(area: "Area", piece: Trackwork) -> Iterator[list[Port]]:
    for curve in piece.type.curves:
        yield [part.of(area.points[piece.members[index]]) for index, part in curve]


def diamond_of(area: "Area", piece: Trackwork) -> Diamond:
    """For trackwork whose tracks cross. It does not depend on the drawing."""
    return Diamond(*sorted(_side(area, piece.members[index]) for index in piece.type.crossing))


def _side(area: "Area", member: str) -> Side:
    """All plain track of a section, or a diverging leg with the other half of its crossover."""
    if member not in area.points:
        return tuple(sorted(Port(t.name, End.A) for t in area.tracks if t.section == member))
    leg = _DIVERGING.of(area.points[member])
    far = area.layout.across(leg)
    if far and far.end in LEGS.values() and far == _DIVERGING.of(area.points[far.piece]):
        return tuple(sorted((leg, far)))
    return (leg,)
