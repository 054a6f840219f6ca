"""The field over real ports, with a driver and a thread for each bus."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, nullcontext

from lzab.api.diagnostics import BusReport
from lzab.field.drivers import drivers_for
from lzab.field.interface import ICommunication
from lzab.field.modbus.master import Master
from lzab.field.ports.bus_thread import BusThread
from lzab.field.ports.fault_log import FaultLog
from lzab.field.ports.network_bus import NetworkBus
from lzab.field.ports.opening import open_bus_port
from lzab.field.ports.poller import Poller
from lzab.field.ports.serial_bus import SerialBus
from lzab.field.serial.port import REOPEN_MS, OpenPort
from lzab.field.settings import BusSettings
from lzab.field.unconnected import UnconnectedDriver
from lzab.model.area import Area
from lzab.model.field_io import Order, Reading

CLOSE_MS = 3000
"""The longest that `close` waits for the restrictive writes. The watchdogs do the rest."""
STARTING_BUSES = 32
"""More at once would bring so much news that the data of those which are up goes stale."""


class PortBuses(ICommunication):
    """`wake` is called on a bus thread when readings wait, and must return at once.

    The constructor and `start` raise InputError for settings and ports that cannot work.
    """

    def __init__(
        self,
        area: Area,
        settings: Sequence[BusSettings],
        clock: Callable[[], int],
        wake: Callable[[], object],
        open_port: OpenPort = open_bus_port,
    ) -> None:
        self._area = area
        poller = Poller(wake)
        self._drivers = drivers_for(area, settings)
        self._unconnected = [d for d in self._drivers.values() if isinstance(d, UnconnectedDriver)]
        """Those whose one report has not been read. They have no thread."""
        self._buses: dict[str, BusThread] = {
            name: SerialBus(driver, clock, wake, open_port, poller)
            if isinstance(driver, Master) and driver.settings.protocol.is_serial
            else NetworkBus(driver, clock, wake, open_port)
            for name, driver in self._drivers.items()
            if not isinstance(driver, UnconnectedDriver)
        }
        self._waiting = deque(self._buses.values())
        self._starting: list[BusThread] = []
        self._begun: list[BusThread] = []
        self._fault_log = FaultLog()
        self._started = False

    def start(self) -> None:
        """Open all serial ports or none. Connecting and polling begin with the first `read`."""
        with ExitStack() as opened:
            for bus in self._buses.values():
                bus.prepare()
                opened.callback(bus.release)
            opened.pop_all()
        for bus in self._buses.values():
            bus.thread.start()
        self._started = True

    def close(self) -> None:
        """Put signals to stop and the other outputs to their safe values, then free the ports."""
        running = [bus for bus in self._buses.values() if bus.thread.is_alive()]
        for bus in running:
            with bus.lock:
                bus.driver.close()
            bus.closing.set()
            bus.begun.set()
            bus.nudge()
        deadline = time.monotonic() + CLOSE_MS / 1000
        for bus in running:
            bus.thread.join(max(0, deadline - time.monotonic()))
            bus.abandoned.set()
            bus.thread.join(REOPEN_MS / 1000)
        for bus in self._buses.values() if self._started else ():
            with bus.lock:
                self.unconfirmed += tuple(bus.driver.unconfirmed())
        self._started = False

    def read(self, now_ms: int) -> list[Reading]:
        readings: list[Reading] = []
        while self._unconnected:
            readings += self._unconnected.pop(0).read(now_ms)
        beginning = self._next_to_begin() if self._waiting else []
        self._begun += beginning
        for bus in self._begun:
            if not bus.driver.beat(now_ms):
                with bus.lock:
                    readings += bus.driver.read(now_ms)
        for bus in beginning:
            bus.begun.set()
        self._fault_log.note(readings, now_ms)
        return readings

    def _next_to_begin(self) -> list[BusThread]:
        self._starting = [bus for bus in self._starting if bus.driver.starting]
        count = min(len(self._waiting), STARTING_BUSES - len(self._starting))
        beginning = [self._waiting.popleft() for _ in range(count)]
        self._starting += beginning
        return beginning

    def write(self, orders: Iterable[Order], now_ms: int) -> None:
        """Each bus gets its orders in one step, so that the restrictive ones go first."""
        by_bus: dict[str, list[Order]] = {}
        for order in orders:
            module = self._area.output_module.get(order.name)  # a signal may have no lamps
            if module and module.bus in self._buses:
                by_bus.setdefault(module.bus, []).append(order)
        for name, batch in by_bus.items():
            bus = self._buses[name]
            with bus.lock:
                for order in batch:
                    bus.driver.order(order)
            bus.nudge()

    def favour(self, bus: str, address: int, guards: bool) -> None:
        if thread := self._buses.get(bus):
            with thread.lock:
                thread.driver.favour(address, guards)

    def reports(self) -> tuple[BusReport, ...]:
        reports = []
        for name, driver in self._drivers.items():
            with self._buses[name].lock if name in self._buses else nullcontext():
                reports.append(driver.report())
        return tuple(reports)
