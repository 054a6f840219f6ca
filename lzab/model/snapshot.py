"""The interlocking's state at one moment, as desks see it. Nothing in it ever changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from lzab.model.aspects import Aspect, Lamp
from lzab.model.commands import SetRoute
from lzab.model.d3.ledger import EMPTY_LEDGER, Ledger
from lzab.model.elements import Position
from lzab.model.field_io import Barriers, Occupancy
from lzab.model.reasons import Alarm, Reason
from lzab.model.routes import RouteKind


@dataclass(frozen=True, slots=True)
class SectionView:
    occupancy: Occupancy = Occupancy.UNKNOWN
    lock: RouteKind | None = None
    used: bool = False
    """Locked, and the movement has already been in it."""
    kept_clear: bool = False
    """It is the overlap of a route, or fouls one."""
    vanished: bool = False
    """Held as occupied until it is released."""
    releasing: bool = False
    """An emergency release is under way, or waits for proof that the signal is at stop."""
    excluded: bool = False
    trains: tuple[str, ...] = ()
    """In order from end A to end B."""


@dataclass(frozen=True, slots=True)
class PointView:
    position: Position | None = None
    known: bool = False
    """False while its module says nothing."""
    moving: bool = False
    locked: bool = False
    """By a route, as a running, flank or overlap point."""
    locked_by_hand: bool = False
    trailing: bool = False
    """A spring point that a locked route runs over from its minus leg."""


class Phase(StrEnum):
    """Where a route stands with its signal."""

    SETTING = "setting"  # the signal clears as soon as it may
    CLEARED = "cleared"
    CALLING_ON = "calling-on"
    STOPPED = "stopped"  # the signal waits for the operator
    CANCELLING = "cancelling"


@dataclass(frozen=True, slots=True)
class SignalView:
    aspect: Aspect | None = None
    """As its module has confirmed it. None while it changes, or is not known."""
    known: bool = False
    failed_lamps: frozenset[Lamp] = frozenset()
    locked_by_hand: bool = False
    stopped: bool = False
    """A block signal that waits at stop for the operator."""
    restarted: bool = False
    """It does so only because of a restart."""
    route: str | None = None
    phase: Phase | None = None
    entered: bool = False
    waiting_for: tuple[Reason, ...] = ()
    """What keeps it from clearing, or its cancelled route from going."""


@dataclass(frozen=True, slots=True)
class LineView:
    out: str | None = None
    """The entry signal whose station may send trains."""
    busy: bool = False
    """It is not free, or a route leads onto it."""
    known: bool = True
    """False while the link to a neighbouring interlocking is down."""
    asking: bool = False
    """We have asked the neighbour for the line."""
    asked: bool = False
    """The neighbour has asked us."""
    asked_by: str | None = None
    """The entry signal whose desk has asked the desk at the far end for the line."""


@dataclass(frozen=True, slots=True)
class CrossingView:
    barriers: Barriers = Barriers.UNKNOWN
    warning: bool = False
    """The interlocking tells it to warn."""
    closed_by_hand: bool = False
    opened: bool = False
    """In an emergency."""


@dataclass(frozen=True, slots=True)
class KeyView:
    inserted: bool | None = None
    released: bool = False
    locked: bool = False
    """By a route."""


@dataclass(frozen=True, slots=True)
class QueueView:
    routes: tuple[SetRoute, ...] = ()
    waiting_for: tuple[Reason, ...] = ()
    """What keeps the head from being set."""
    paused: bool = False
    """After a restart or a storage fault, it waits for the operator."""


class Delay(StrEnum):
    CANCEL = "cancel"
    RELEASE = "release"
    CALL_ON = "call-on"
    OVERLAP = "overlap"
    WARNING = "warning"


class Countdown(NamedTuple):
    element: str
    delay: Delay
    ends_ms: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Snapshot:
    """A view that has not changed is the same object as in the snapshot before.

    Compare its maps with `==` only. They are HashTrieMaps, whose `!=` is False for two maps with
    the same keys unless every value differs.
    """

    time_ms: int
    """The interlocking's clock: milliseconds since 1970 UTC, unless it is a virtual clock."""
    changed: frozenset[str]
    """The elements whose view or label may differ from the snapshot before."""
    sections: Mapping[str, SectionView]
    points: Mapping[str, PointView]
    signals: Mapping[str, SignalView]
    lines: Mapping[str, LineView]
    crossings: Mapping[str, CrossingView]
    keys: Mapping[str, KeyView]
    queues: Mapping[str, QueueView]
    """By station."""
    labels: Mapping[str, str]
    alarms: tuple[Alarm, ...]
    """Those not yet acknowledged, oldest first."""
    countdowns: tuple[Countdown, ...]
    blocked: tuple[Reason, ...] = ()
    """Why nothing at all can be set."""
    ledger: Ledger = EMPTY_LEDGER
    """Permissions and written orders."""
    claims: Mapping[str, RouteKind] = field(default_factory=dict)
    """The sections that the second channel holds for a movement."""
