"""The far end of a bus in software. Like a driver, it has no port, thread or clock."""

from abc import ABC, abstractmethod


class StandIn(ABC):
    """It serves one master at a time. Hold the field's lock if other threads use the field."""

    @abstractmethod
    def connect(self, now_ms: float) -> None:
        """A master has opened its port. Nothing of an earlier one's bytes is left."""

    @abstractmethod
    def disconnect(self, now_ms: float) -> None: ...

    @abstractmethod
    def exchange(self, data: bytes, now_ms: float) -> bytes:
        """Take what the master has sent, and return the replies and events that are due.

        It is also called with no data: as time passes, even with no master, and when the field
        has changed. It raises OSError to hang up.
        """
