"""The day's traffic as every desk sees it: one plan, and one set of switches."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import NamedTuple

from lzab.api.waiting_reasons import Waiting
from lzab.model.reasons import Verdict
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import AnnounceTrain, DelayTrain, MoveCrossing, TrafficCommand

AUTOMATIC = "automatic route setting"
"""The author of its commands in the journal. No user can have this name."""


class ClockSetting(NamedTuple):
    """From a time of the interlocking's clock, the timetable's clock runs at a rate of its own."""

    time_ms: int
    dial_s: int
    """What it shows then, with 24 hours added for each day since its first."""
    rate: int


class TrafficNote(NamedTuple):
    """A dispatcher's note, or the reason for a delay."""

    time_ms: int
    author: str
    text: str
    number: str | None = None


class UnnumberedTrain(NamedTuple):
    """It has stood before a signal at stop for a while, and route setting cannot know it."""

    section: str
    signal: str
    likely: str | None = None
    """The train of the plan that is most probably there."""


@dataclass(frozen=True, kw_only=True)
class TrafficState:
    """It is the same object until something in it changes."""

    switches: Mapping[str, bool] = field(default_factory=dict)
    """Each station, and whether it is worked automatically. Empty while there is no contact."""
    waiting: tuple[Waiting, ...] = ()
    unnumbered: tuple[UnnumberedTrain, ...] = ()
    revision: int = 0
    """It changes whenever `ITraffic.timetable` does."""
    added: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()
    announced: tuple[AnnounceTrain, ...] = ()
    """Those that have yet to come, in order. Each has its line."""
    delays: tuple[DelayTrain, ...] = ()
    crossings: tuple[MoveCrossing, ...] = ()
    notes: tuple[TrafficNote, ...] = ()
    clock: tuple[ClockSetting, ...] = ()
    """Oldest first. Empty while the timetable keeps the real time of day."""
    problem: str | None = None
    """Why the plan is not being followed or stored, in English."""


class ITraffic(ABC):
    """Every method may be called from any thread, and none of them waits."""

    @abstractmethod
    def state(self) -> TrafficState: ...

    @abstractmethod
    def timetable(self) -> Timetable:
        """Today's, with the added trains. Cancelled and late trains stand in it as planned."""

    @abstractmethod
    def give(self, command: TrafficCommand, author: str = "") -> Future[Verdict]:
        """Every future gets a verdict. By then `state` shows what an accepted command did.

        Across a network, the author is always the user who has logged in.
        """
