"""The interlocking as a desk or any other client sees it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future

from lzab.api.diagnostics import BusReport
from lzab.model.area import Area
from lzab.model.commands import ClearQueue, Command, SetRoute
from lzab.model.reasons import Verdict
from lzab.model.snapshot import Snapshot

Listener = Callable[[Snapshot], None]


class ICore(ABC):
    """Every method may be called from any thread, and none of them waits."""

    @property
    @abstractmethod
    def area(self) -> Area: ...

    @abstractmethod
    def snapshot(self) -> Snapshot: ...

    @abstractmethod
    def subscribe(self, listener: Listener) -> Callable[[], None]:
        """Send every snapshot to the listener, and return the call that ends this.

        There is one for each change, and several a second while the logic is alive. Listeners and
        the callbacks of futures run on the core's thread, so they must return at once.
        """

    @abstractmethod
    def add_action(self, command: Command) -> Future[Verdict]:
        """Put a command into the action FIFO. Every future gets a verdict, never an exception."""

    @abstractmethod
    def preview(self, command: Command) -> Future[Verdict]:
        """The verdict that a command would get now if it were confirmed. Nothing is carried out."""

    @abstractmethod
    def bus_reports(self) -> tuple[BusReport, ...]: ...

    def add_route(self, route: SetRoute) -> Future[Verdict]:
        """Routes reach their station's queue through the action FIFO, which keeps all in order."""
        return self.add_action(route)

    def queued_routes(self, station: str) -> tuple[SetRoute, ...]:
        return self.snapshot().queues[station].routes

    def clear_routes(self, station: str | None = None) -> Future[Verdict]:
        return self.add_action(ClearQueue(station))


class IAuthoredCore(ICore):
    """One that keeps a journal, as a server's does."""

    @abstractmethod
    def add_action(self, command: Command, author: str = "") -> Future[Verdict]: ...
