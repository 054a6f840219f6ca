"""What a desk on a server has besides ICore: a login, stations to hold, and the past."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from enum import StrEnum

from lzab.model.events import Recording
from lzab.model.reasons import Verdict


class UserRole(StrEnum):
    VIEWER = "viewer"
    DISPATCHER = "dispatcher"
    MAINTAINER = "maintainer"


@dataclass(frozen=True)
class StationControl:
    user: str
    """Whose desk holds the station."""
    mine: bool = False
    asked_by: str | None = None
    """The user whose desk has asked for it."""
    asked_by_me: bool = False


@dataclass(frozen=True, kw_only=True)
class SessionState:
    connected: bool
    problem: str | None = None
    """Why it is not connected, in English."""
    login_needed: bool = False
    """The server has refused the login, so trying again is of no use until `log_in`."""
    user: str = ""
    role: UserRole = UserRole.VIEWER
    holds: Mapping[str, StationControl] = field(default_factory=dict)
    """By station. One that nobody holds is left out."""


class ISession(ABC):
    """Every method may be called from any thread, and none of them waits."""

    @abstractmethod
    def state(self) -> SessionState: ...

    @abstractmethod
    def log_in(self, user: str, password: str) -> None:
        """Connect afresh as this user. `state` tells how it went."""

    @abstractmethod
    def take(self, station: str) -> Future[Verdict]:
        """Hold a free station. For one that another desk holds, this asks that desk for it."""

    def take_if_free(self, station: str) -> Future[Verdict]:
        """A server refuses this if another desk has been quicker, and asks nobody."""
        return self.take(station)

    @abstractmethod
    def give_up(self, station: str) -> Future[Verdict]:
        """Hand it to the desk that asked, or leave it free. The asker withdraws its request."""

    @abstractmethod
    def history(self, from_ms: int, until_ms: int) -> Future[Recording]:
        """The future raises InputError if the period cannot be had, such as EmptyPeriodError."""
