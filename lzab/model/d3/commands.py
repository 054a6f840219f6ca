"""The commands that the ledger judges. `lzab.formats.ledger_language` gives each its words."""

from dataclasses import dataclass

from lzab.model.d3.ledger import DriverCall, OrderKind
from lzab.model.risky import Risky


@dataclass(frozen=True)
class Permit:
    train: str
    start: str
    goal: str
    track: str | None = None
    """At the goal. None takes the best that is free."""
    via: str | None = None
    """The line to leave by, where there is a choice."""
    length_m: int = 0


@dataclass(frozen=True)
class PermitOnSight(Risky):
    """Give a permission whatever the track circuits on its way read."""

    permit: Permit

    @property
    def train(self) -> str:
        return self.permit.train


@dataclass(frozen=True)
class PermitLineShunt:
    train: str
    start: str
    line: str
    minutes: int


@dataclass(frozen=True)
class PermitShunting:
    train: str
    place: str
    minutes: int
    beyond: str | None = None
    """The line whose board it may pass."""


@dataclass(frozen=True)
class ReadBack:
    """The driver has repeated the permission, and named this place as its end."""

    train: str
    place: str


@dataclass(frozen=True)
class CallIn:
    train: str
    track: str | None = None
    """None takes the one that was kept for it."""


@dataclass(frozen=True)
class Arrived:
    """The driver reports the whole train in a place. This also ends shunting."""

    train: str
    place: str
    track: str | None = None


@dataclass(frozen=True)
class Withdraw:
    """Take back a permission that has never been in force."""

    train: str


@dataclass(frozen=True)
class Locate(Risky):
    """End a train's permission, and record it on an operating point's track, a line, or none."""

    train: str
    track: str | None


@dataclass(frozen=True)
class ConfirmLineFree(Risky):
    line: str


@dataclass(frozen=True)
class Meet:
    """Enter a crossing that both drivers have in their timetables, or with None strike it out."""

    train: str
    other: str
    place: str | None


@dataclass(frozen=True)
class CancelMeeting(Meet, Risky):
    """Strike out a crossing although both trains are in the ledger."""

    place: None = None


@dataclass(frozen=True)
class RingUp:
    call: DriverCall

    @property
    def train(self) -> str:
        return self.call.train


@dataclass(frozen=True)
class HangUp:
    """Drop a train's calls unanswered."""

    train: str


@dataclass(frozen=True)
class GiveOrder:
    """A written order that sets no protection aside."""

    train: str
    kind: OrderKind
    subject: str
    other: str = ""


@dataclass(frozen=True)
class GiveRiskyOrder(Risky):
    train: str
    kind: OrderKind
    subject: str


@dataclass(frozen=True)
class ReadBackOrder:
    """The driver has repeated the order, and named this as its subject."""

    number: int
    subject: str


@dataclass(frozen=True)
class CloseOrder:
    """It has been carried out, or is taken back."""

    number: int


@dataclass(frozen=True)
class EndOrder(Risky):
    """Close an order that holds track, although its driver may be acting on it."""

    number: int


LedgerCommand = (
    Permit
    | PermitOnSight
    | PermitLineShunt
    | PermitShunting
    | ReadBack
    | CallIn
    | Arrived
    | Withdraw
    | Locate
    | ConfirmLineFree
    | Meet
    | CancelMeeting
    | RingUp
    | HangUp
    | GiveOrder
    | GiveRiskyOrder
    | ReadBackOrder
    | CloseOrder
    | EndOrder
)

MAX_MINUTES = 1440
MAX_TRAIN_LENGTH_M = 10_000
MAX_CALL_LENGTH = 200
MAX_ORDER_NUMBER = 999_999_999
