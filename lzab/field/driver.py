"""What speaks the protocol of one bus. It has no port, thread or clock: bytes and times in and out.

So the same driver runs on a real port and on the virtual clock of a simulation.
"""

from abc import ABC, abstractmethod

from lzab.api.diagnostics import BusReport
from lzab.field.settings import BusSettings
from lzab.model.field_io import FieldFault, Order, Reading
from lzab.model.reasons import AlarmKind

HEARTBEAT_MS = 750
"""The logic has stalled if it has not called `read` for this long."""
WATCHDOG_TOLERANCE = 1.1
QUICK_RETURNS = 10
RETURN_PERIOD_MS = 10_000
"""A module that has used up its quick returns comes online only once in this time."""


class Driver(ABC):
    """The port's thread calls `transmit` and `receive`; the logic calls `read` and `order`.

    It is not thread-safe. `transmit` and `receive` raise OSError to have the port closed, which
    is followed by `break_down`, and by `recover` once it is open again.
    """

    settings: BusSettings
    fault: FieldFault | None = None
    """Why the port is not working."""
    due_ms = float("-inf")
    """Until then `transmit` has nothing to do, unless bytes or orders come."""

    @property
    @abstractmethod
    def has_news(self) -> bool: ...

    @property
    @abstractmethod
    def starting(self) -> bool:
        """Whether some module has neither answered nor been given up."""

    @property
    @abstractmethod
    def closed(self) -> bool:
        """Whether all that `close` asked for has been sent, and read back where it can be."""

    @abstractmethod
    def read(self, now_ms: float) -> list[Reading]:
        """As `ICommunication.read`. Nothing is sent before the first call."""

    def beat(self, now_ms: float) -> bool:
        """In place of `read`, if that has nothing to do. Returns False if it has.

        This alone needs no lock.
        """
        return False

    @abstractmethod
    def order(self, order: Order) -> None: ...

    @abstractmethod
    def favour(self, address: int, guards: bool) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """From now on only make the outputs safe."""

    @abstractmethod
    def unconfirmed(self) -> list[str]:
        """For after `close`: where outputs were not seen to hold their safe values."""

    @abstractmethod
    def transmit(self, now_ms: float) -> bytes | None:
        """What to send at once, if anything."""

    @abstractmethod
    def receive(self, data: bytes, now_ms: float) -> None: ...

    @abstractmethod
    def break_down(
        self, cause: str, now_ms: float, trouble: AlarmKind = AlarmKind.PORT_GONE
    ) -> None:
        """The port is gone, and nothing more of the current request will be sent."""

    @abstractmethod
    def recover(self) -> None:
        """The port is open again."""

    @abstractmethod
    def report(self) -> BusReport: ...
