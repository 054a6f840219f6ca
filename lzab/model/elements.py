"""The named things of an area. No two elements share a name, whatever their kinds."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from lzab.model.aspects import CAUTION, STOP, Aspect, Speed


class Position(StrEnum):
    """Plus is the normal position. A derailer in plus is on the rail."""

    PLUS = "plus"
    MINUS = "minus"

    @property
    def other(self) -> "Position":
        return Position.MINUS if self is Position.PLUS else Position.PLUS


class End(StrEnum):
    """A plain track has ends A and B, and a point has the other three."""

    A = "a"
    B = "b"
    TIP = "tip"
    PLUS = "plus"
    MINUS = "minus"


class Port(NamedTuple):
    """One end of a piece of the layout: of a plain track or of a point."""

    piece: str
    end: End

    def __str__(self) -> str:
        return f"{self.piece} ({self.end})"


@dataclass(frozen=True, kw_only=True)
class Element:
    name: str
    station: str | None = None
    """None on the open line."""


class SectionKind(StrEnum):
    TRACK = "track"  # where trains stand: station tracks and sidings
    THROAT = "throat"
    LINE = "line"


class Protection(StrEnum):
    """A system of train protection."""

    LS = "ls"
    PZB = "pzb"


@dataclass(frozen=True, kw_only=True)
class Section(Element):
    """A length of railway with one track circuit."""

    kind: SectionKind
    length_m: int
    platform: bool = False
    protection: Protection | None = None
    """LS codes the section. PZB gives magnets to the signals that stand at its ends."""
    gradient: int = 0
    """Per mille, rising from end A to end B, which is left to right in a row. Points are level."""
    detected: bool = True
    """False with no track circuit. In a signalled station it then always counts as occupied."""


class Drive(StrEnum):
    MOTOR = "motor"
    HAND = "hand"  # held in plus by a key lock, or in an operating point by the crew's keys
    SPRING = "spring"  # rests in plus, and may be trailed from its minus leg


@dataclass(frozen=True, kw_only=True)
class Point(Element):
    """A point, or a derailer: a point whose plus leg is the ballast."""

    section: str
    drive: Drive = Drive.MOTOR
    derailer: bool = False
    straight: Position = Position.PLUS
    """The position that is not diverging. For a derailer it is minus: off the rail."""
    diverging_speed: Speed = Speed.KMH_40
    coupled: str | None = None
    """The point that always takes the same position. Each of the two names the other."""
    key: str | None = None
    fouled_by: tuple[tuple[Position, str], ...] = ()
    """Sections whose vehicles may stand foul of a movement over this point in that position."""
    travel_ms: int | None = None
    """Only of a motor point with no feedback: it is trusted this long after its order."""
    shares_output: bool = False
    """It has no output, since that of the point coupled to it works both."""

    @property
    def is_timed(self) -> bool:
        """Whether its travel time stands in for feedback."""
        return self.travel_ms is not None

    @property
    def worked_by(self) -> str:
        """The point whose output moves it."""
        return self.coupled if self.shares_output and self.coupled else self.name


class SignalKind(StrEnum):
    ENTRY = "entry"
    EXIT = "exit"  # any other main signal in a station
    SHUNT = "shunt"
    BLOCK = "block"  # on the open line; it works by itself
    DISTANT = "distant"


@dataclass(frozen=True, kw_only=True)
class Signal(Element):
    kind: SignalKind
    at: Port
    """The port by which a movement that obeys the signal leaves the section before it."""
    announces: bool = False
    """Whether its aspect tells of the next signal. Otherwise it shows clear."""
    group: str | None = None
    """Signals of one group are a single mast that serves several tracks."""
    repeats: str | None = None
    """The main signal of a distant."""
    lamps: bool = True
    """False if it exists only on the desk."""
    is_board: bool = False
    """Nobody declared it. It stands for the entry signal that a one-way line goes without."""

    @property
    def is_main(self) -> bool:
        return self.kind not in (SignalKind.SHUNT, SignalKind.DISTANT)

    @property
    def rest(self) -> Aspect:
        """Its most restrictive aspect."""
        return CAUTION if self.kind is SignalKind.DISTANT else STOP


class LineDirection(StrEnum):
    """In the row of a line's first section. Right is from end A to end B."""

    LEFT = "left"
    RIGHT = "right"


@dataclass(frozen=True, kw_only=True)
class Line(Element):
    """The single track between two entry signals, or from one to the area's edge.

    A line that is wired to a module is linked to a neighbouring interlocking.
    """

    sections: tuple[str, ...]
    one_way: LineDirection | None = None
    preferred: LineDirection | None = None
    radio_block: bool = False
    """On a D3 line: its trains are braked if they move without a permission."""

    @property
    def direction(self) -> LineDirection | None:
        return self.one_way or self.preferred


class CrossingTrack(NamedTuple):
    """A further track under the road of a level crossing."""

    section: str
    approaches: tuple[tuple[str, ...], tuple[str, ...]]


@dataclass(frozen=True, kw_only=True)
class Crossing(Element):
    """A level crossing."""

    section: str
    approaches: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())
    """The sections on each side whose occupation starts the warning."""
    warning_ms: int = 20_000
    feedback: bool = True
    """Without, it is trusted to be closed once its module has had the order for that time."""
    further_tracks: tuple[CrossingTrack, ...] = ()

    @property
    def sections(self) -> tuple[str, ...]:
        """All that the road runs over."""
        return (self.section, *(track.section for track in self.further_tracks))

    @property
    def by_track(self) -> tuple["Crossing", ...]:
        """For each of its tracks, the crossing as if it had only that one."""
        if not self.further_tracks:
            return (self,)
        tracks = (CrossingTrack(self.section, self.approaches), *self.further_tracks)
        return tuple(
            replace(self, section=section, approaches=approaches, further_tracks=())
            for section, approaches in tracks
        )


@dataclass(frozen=True, kw_only=True)
class Key(Element):
    """An electric lock that holds the key to some hand-worked points."""


@dataclass(frozen=True, kw_only=True)
class Supply(Element):
    """An input that tells whether the track circuits of some sections have power."""

    sections: tuple[str, ...]


def is_unwatched(element: Element | None) -> bool:
    """Whether it is declared to go without feedback, detection or lamps, so no fault can show."""
    match element:
        case Section(detected=False) | Signal(lamps=False) | Crossing(feedback=False):
            return True
    return isinstance(element, Point) and element.is_timed
