"""A simulated day: what every desk may know of it, and what only its instructor knows and does."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from enum import StrEnum

from lzab.api.breadboard import FieldAction, IBreadboard
from lzab.model.errors import InputError
from lzab.model.snapshot import Snapshot

MAX_PACE = 1000
MAX_HOLD_MINUTES = 1440


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """Its times in seconds are since midnight, as in a timetable."""

    midnight_ms: int
    """What the snapshots' clock read, or would have read, at the timetable's time 0."""
    pace: float = 0.0
    """Simulated seconds for each real one. It is 0 during a pause."""
    title: str = ""
    """The exercise's. It is empty on a day with none."""
    briefing: str = ""
    start_s: int = 0
    """When the desks took over."""
    end_s: int | None = None
    over: bool = False
    """The exercise has reached its end, and paused there. The instructor may let it run on."""
    failure: str | None = None
    """What has stopped the day for good, in English: an accident, a finding, or a fault of lzab."""

    def time_s(self, time_ms: int) -> float:
        """A snapshot's time on the timetable's clock."""
        return (time_ms - self.midnight_ms) / 1000


class ILesson(ABC):
    """Every method may be called from any thread, and none of them waits."""

    @abstractmethod
    def lesson(self) -> Lesson: ...

    def opening(self) -> Sequence[Snapshot]:
        """What was played before any desk could see it, oldest first, if no journal has it."""
        return ()


@dataclass(frozen=True)
class HoldTrain:
    """At its present or next stop. A train that has yet to come appears late."""

    number: str
    minutes: int


@dataclass(frozen=True)
class ExtraTrain:
    """It starts now. Its ends are places, as in a timetable's calls."""

    number: str
    start: str
    end: str


@dataclass(frozen=True)
class RemoveTrain:
    """Lift a train off the rails, or keep it from coming. Its later runs are dropped too."""

    number: str


class Lapse(StrEnum):
    MISHEAR = "mishear"  # he takes a permission to reach one place further
    RUN_AWAY = "run-away"  # he leaves an operating point without asking
    FORGET_REPORT = "forget-report"
    IGNORE_INDICATOR = "ignore-indicator"  # of a spring point, when it is dark


@dataclass(frozen=True)
class DriverLapse:
    """The driver of a train under D3 makes this mistake once, at its first chance."""

    number: str
    lapse: Lapse


Instruction = FieldAction | HoldTrain | ExtraTrain | RemoveTrain | DriverLapse


@dataclass(frozen=True, kw_only=True)
class RunningTrain:
    number: str
    section: str
    """Under its head."""
    speed_kmh: float
    delay_s: int


@dataclass(frozen=True, kw_only=True)
class MishapView:
    """A timed line of the exercise, or something that an instructor did."""

    time_s: int
    line: str
    """In the instructor's words."""
    past: bool = False
    author: str = ""
    """Empty for a line of the exercise."""
    problem: str | None = None
    """Why it could not be done, in English."""


class IInstructor(ILesson, IBreadboard):
    """Every future ends: with an InputError for what cannot be done, or if contact is lost.

    By the time that one succeeds, the other methods show what it did. Its callbacks run on
    another thread. Across a network, the author is always the user who has logged in.
    """

    @abstractmethod
    def trains(self) -> tuple[RunningTrain, ...]: ...

    @abstractmethod
    def mishaps(self) -> tuple[MishapView, ...]:
        """The past ones and then the coming ones, in order of time."""

    @abstractmethod
    def give(self, action: Instruction, author: str = "") -> Future[None]: ...

    @abstractmethod
    def set_pace(self, pace: float, author: str = "") -> Future[None]:
        """From 0, which pauses, to MAX_PACE."""

    @property
    def can_save(self) -> bool:
        return False

    def save(self, name: str, author: str = "") -> Future[str]:
        """Keep a copy of the day as it is now. The result is the command that resumes it."""
        future: Future[str] = Future()
        future.set_exception(InputError("only a day of `lzab simulate` can be saved"))
        return future
