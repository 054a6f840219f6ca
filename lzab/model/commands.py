"""What an operator can ask for. `lzab.formats.command_language` gives each command its words."""

from dataclasses import dataclass
from typing import assert_never

from lzab.model.d3 import commands as d3
from lzab.model.elements import Position
from lzab.model.risky import Risky as Risky
from lzab.model.routes import RouteKind


@dataclass(frozen=True)
class SetRoute:
    kind: RouteKind
    signal: str
    section: str
    via: tuple[str, ...] = ()
    now: bool = False
    """Set it at once or refuse it, instead of queueing it."""


@dataclass(frozen=True)
class ClearQueue:
    station: str | None = None
    """None empties the queues of all stations."""


@dataclass(frozen=True)
class ResumeQueue:
    station: str | None = None
    """None resumes the queues of all stations."""


@dataclass(frozen=True)
class DropQueued:
    """Take the last such route out of its queue."""

    signal: str
    section: str


@dataclass(frozen=True)
class PromoteQueued:
    """Put the last such route at the head of its queue."""

    signal: str
    section: str


@dataclass(frozen=True)
class Cancel:
    signal: str


@dataclass(frozen=True)
class Stop:
    signal: str


@dataclass(frozen=True)
class Reclear:
    signal: str


@dataclass(frozen=True)
class MovePoint:
    point: str
    position: Position


@dataclass(frozen=True)
class SetConsent:
    """On a linked line, out asks the neighbour, and in grants its request or withdraws ours."""

    signal: str
    out: bool


@dataclass(frozen=True)
class AskConsent:
    """Ask the desk at the line's far end, which grants it with its own consent `in`."""

    signal: str


@dataclass(frozen=True)
class SetTrain:
    section: str
    number: str | None


@dataclass(frozen=True)
class Exclude:
    section: str


@dataclass(frozen=True)
class KeepLocked:
    """Call off the section's emergency release, while that is pending."""

    section: str


@dataclass(frozen=True)
class Acknowledge:
    element: str | None = None
    """None acknowledges every alarm."""


@dataclass(frozen=True)
class SetLabel:
    element: str
    text: str | None


@dataclass(frozen=True)
class Lock:
    """Hold a point as it lies, or a signal at stop."""

    element: str


@dataclass(frozen=True)
class SetKey:
    key: str
    released: bool


@dataclass(frozen=True)
class SetCrossing:
    """Close a crossing by hand, or give it back to the trains. Both end an emergency opening."""

    crossing: str
    closed: bool


@dataclass(frozen=True)
class CallOn(Risky):
    signal: str


@dataclass(frozen=True)
class EmergencyRoute(Risky):
    """Move and lock what can be had of a train route. The signal waits for CallOn."""

    signal: str
    section: str
    via: tuple[str, ...] = ()


@dataclass(frozen=True)
class Release(Risky):
    section: str


@dataclass(frozen=True)
class ForcePoint(Risky):
    point: str
    position: Position


@dataclass(frozen=True)
class Include(Risky):
    section: str


@dataclass(frozen=True)
class Unlock(Risky):
    element: str


@dataclass(frozen=True)
class OpenCrossing(Risky):
    crossing: str


@dataclass(frozen=True)
class AcceptState(Risky):
    """Go on although the stored state was lost."""


RiskyCommand = (
    CallOn
    | EmergencyRoute
    | Release
    | ForcePoint
    | Include
    | Unlock
    | OpenCrossing
    | AcceptState
    | d3.PermitOnSight
    | d3.Locate
    | d3.ConfirmLineFree
    | d3.CancelMeeting
    | d3.EndOrder
    | d3.GiveRiskyOrder
)

Command = (
    SetRoute
    | ClearQueue
    | ResumeQueue
    | DropQueued
    | PromoteQueued
    | Cancel
    | Stop
    | Reclear
    | MovePoint
    | SetConsent
    | AskConsent
    | SetTrain
    | Exclude
    | KeepLocked
    | Acknowledge
    | SetLabel
    | Lock
    | SetKey
    | SetCrossing
    | RiskyCommand
    | d3.LedgerCommand
)

MAX_LABEL_LENGTH = 200
MAX_TRAIN_NUMBER_LENGTH = 6
"""A train number is made of this many ASCII digits at most."""


def is_train_number(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) <= MAX_TRAIN_NUMBER_LENGTH


def subject(command: Command) -> str | None:
    """The element that a command is given on. Those of the ledger are given on trains."""
    if isinstance(command, d3.LedgerCommand):
        return None
    match command:
        case ClearQueue() | ResumeQueue() | AcceptState():
            return None
        case MovePoint(name) | ForcePoint(name) | SetKey(name):
            return name
        case SetCrossing(name) | OpenCrossing(name):
            return name
        case SetTrain(name) | Exclude(name) | Include(name) | Release(name) | KeepLocked(name):
            return name
        case Acknowledge() | SetLabel() | Lock() | Unlock():
            return command.element
        case SetRoute() | EmergencyRoute() | DropQueued() | PromoteQueued():
            return command.signal
        case Cancel(name) | Stop(name) | Reclear(name) | CallOn(name):
            return name
        case SetConsent(name) | AskConsent(name):
            return name
    assert_never(command)
