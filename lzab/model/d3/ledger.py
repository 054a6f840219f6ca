"""What the D3 dispatcher's ledger holds. A place is a station, or a line to the area's edge."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class PermissionKind(StrEnum):
    TRAIN = "train"
    LINE_SHUNT = "line-shunt"  # out onto a line, and back to where it began
    SHUNTING = "shunting"  # within an operating point


class PermissionStage(StrEnum):
    """It holds its track in every stage."""

    OFFERED = "offered"  # the driver has yet to read it back
    IN_FORCE = "in-force"
    DEPARTED = "departed"  # its train has left a signalled station, so no signal clears for it
    IN_DOUBT = "in-doubt"  # its train may have set out, and must otherwise read it back again


class PermittedLeg(NamedTuple):
    """One line of a permission. Its ways and its track are those in operating points."""

    line: str
    start: str
    goal: str
    way_out: tuple[str, ...] = ()
    way_in: tuple[str, ...] = ()
    track: str | None = None
    by_hand: bool = False
    """Its crew must throw a point at the goal."""


@dataclass(frozen=True, kw_only=True)
class Permission:
    train: str
    kind: PermissionKind
    start: str
    """Where its train last reported."""
    legs: tuple[PermittedLeg, ...] = ()
    back: PermittedLeg | None = None
    """The way back to the start, for a line shunt or a train that is to set back."""
    also_held: tuple[str, ...] = ()
    """What shunting takes, or a train that is longer than its track."""
    stage: PermissionStage = PermissionStage.OFFERED
    waits_at_board: bool = False
    """It is the second train at its goal, and has yet to be called in."""
    on_sight: bool = False
    """It was given although a track circuit on its way was not free."""
    length_m: int = 0
    """0 if it was not stated."""
    given_ms: int
    allowed_ms: int
    due_ms: int
    """When its report is overdue."""
    overdue: bool = False

    @property
    def goal(self) -> str:
        return self.legs[-1].goal if self.kind is PermissionKind.TRAIN else self.start

    @property
    def may_move(self) -> bool:
        return self.stage in (PermissionStage.IN_FORCE, PermissionStage.DEPARTED)


class Stand(NamedTuple):
    """A train in an operating point. One that leaves keeps its place until its next report."""

    train: str
    place: str
    track: str
    overhang: tuple[str, ...] = ()
    """What else it holds, if it is longer than its track."""
    length_m: int = 0


class Meeting(NamedTuple):
    """One train's half of a crossing: it may not go beyond the place until the other is there."""

    train: str
    other: str
    place: str


class CallKind(StrEnum):
    ASKS = "asks"  # for a permission from its place to the subject
    ASKS_SHUNTING = "asks-shunting"
    REPEATS = "repeats"  # its permission, to the place
    REPEATS_ORDER = "repeats-order"  # the subject of the order that has the number
    AT_BOARD = "at-board"
    ARRIVED = "arrived"  # on the subject, if it names a track
    SAYS = "says"  # the subject, in its own words


class DriverCall(NamedTuple):
    """What a driver has said, until the dispatcher answers. It changes nothing by itself."""

    train: str
    kind: CallKind
    place: str = ""
    subject: str = ""
    number: int = 0
    time_ms: int = 0


class OrderKind(StrEnum):
    PASS_SIGNAL = "pass"
    ON_SIGHT = "on-sight"  # over a line, or through a station
    SET_BACK = "set-back"  # to a place
    CAUTION = "caution"  # at a level crossing
    CROSS = "cross"  # another train at a place

    @property
    def is_risky(self) -> bool:
        return self in (OrderKind.PASS_SIGNAL, OrderKind.SET_BACK)


class WrittenOrder(NamedTuple):
    number: int
    train: str
    kind: OrderKind
    subject: str
    """The signal, line, level crossing or place."""
    other: str = ""
    """The train that it is to cross."""
    given_ms: int = 0
    read_back: bool = False


@dataclass(frozen=True, kw_only=True)
class Ledger:
    """Each list is oldest first. What is over is left to the journal."""

    permissions: tuple[Permission, ...] = ()
    stands: tuple[Stand, ...] = ()
    meetings: tuple[Meeting, ...] = ()
    doubtful_lines: tuple[str, ...] = ()
    """A train with no permission may be on them."""
    calls: tuple[DriverCall, ...] = ()
    orders: tuple[WrittenOrder, ...] = ()
    last_order: int = 0
    """The number of the latest order."""

    def permission_of(self, train: str) -> Permission | None:
        return next((each for each in self.permissions if each.train == train), None)

    def stand_of(self, train: str) -> Stand | None:
        return next((each for each in self.stands if each.train == train), None)

    def place_of(self, train: str) -> str | None:
        """Where it last reported."""
        if permission := self.permission_of(train):
            return permission.start
        return stand.place if (stand := self.stand_of(train)) else None


EMPTY_LEDGER = Ledger()
MAX_ENTRIES = 200
"""Of each list of the ledger."""
