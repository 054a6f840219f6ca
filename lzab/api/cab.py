"""What stands between a driver's window and a simulation, in one process or across a network."""

from abc import ABC, abstractmethod
from concurrent.futures import Future
from dataclasses import dataclass

from lzab.api.cab_controls import CabControl, CabInput
from lzab.api.cab_view import CabView
from lzab.model.elements import Protection


@dataclass(frozen=True, kw_only=True)
class DrivableTrain:
    number: str
    section: str
    """Under its head."""
    taken: bool = False
    """Another cab drives it."""
    protection: Protection | None = None
    """Of the first equipped section ahead."""
    protection_m: float = 0.0
    """How far off that section is."""


@dataclass(frozen=True, kw_only=True)
class CabState:
    time_s: float = 0.0
    """The simulated time, as a timetable counts it."""
    pace: float = 0.0
    failure: str | None = None
    """What has stopped the simulation."""
    trains: tuple[DrivableTrain, ...] = ()
    view: CabView | None = None
    """None while this cab has no train."""
    is_instructor: bool = False
    """It may set the pace, fire magnets and disturb the code."""
    dropped: bool = False
    """It has lost its last train for want of contact."""
    problem: str | None = None
    """Why it has no contact, in English."""


class ICab(ABC):
    """One cab, for the thread of its window. No method waits for a network."""

    @abstractmethod
    def state(self) -> CabState:
        """Call it many times a second: a server takes the train from a cab that stops asking."""

    @abstractmethod
    def work(self, control: CabControl) -> Future[None]:
        """Controls act in their order. Once the future is done, `state` shows the effect.

        The future raises InputError if the control is refused or lost.
        """

    @abstractmethod
    def set_pace(self, pace: float) -> None:
        """For the instructor's cab alone."""

    @abstractmethod
    def close(self) -> None:
        """Leave the train, if it has one."""


class ICabHost(ABC):
    """A simulation, as all its cabs see it. Every method may be called from any thread."""

    @abstractmethod
    def state(self, cab: int) -> CabState:
        """It changes nothing, and may wait for the simulation to end a step."""

    @abstractmethod
    def work(self, given: CabInput, author: str = "") -> Future[None]:
        """Inputs act in their order. The future raises InputError for one that is refused."""

    @abstractmethod
    def pace(self) -> float: ...

    @abstractmethod
    def set_pace(self, pace: float, author: str = "") -> Future[None]: ...
