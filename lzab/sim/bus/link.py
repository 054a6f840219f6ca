"""One bus between any driver and its stand-in, on the virtual clock."""

from collections import deque
from contextlib import suppress
from math import inf

from lzab.field.driver import Driver
from lzab.field.modbus.budget import line_times
from lzab.field.serial.port import REOPEN_MS
from lzab.field.settings import BusProtocol
from lzab.model.field_io import Reading
from lzab.sim.bus.stand_in import StandIn
from lzab.sim.bus.wire import exact

NETWORK_MS = 1
"""What a message takes each way."""


class VirtualLink:
    """It treats the driver as a real port's thread does, and connects at the first `read`.

    What the driver has sent before it hangs up or dies still arrives.
    """

    def __init__(self, driver: Driver, stand_in: StandIn, now_ms: float) -> None:
        self.driver = driver
        self.stand_in = stand_in
        self.is_connected = False
        self.loses_requests = self.loses_replies = False
        """While either is set, those bytes vanish and neither end is told."""
        self._is_plugged = True
        self._now_ms = now_ms
        self._connects_ms = inf
        self._has_begun = False
        self._requests: deque[tuple[float, bytes]] = deque()
        self._replies: deque[tuple[float, bytes]] = deque()
        protocol = driver.settings.protocol
        has_line = protocol.is_serial or protocol is BusProtocol.RTU_OVER_TCP
        self._character_ms = self._reply_wait_ms = 0.0
        if has_line:
            self._character_ms, self._reply_wait_ms, _ = line_times(driver.settings)
        self._latency_ms = 0 if protocol.is_serial else NETWORK_MS

    def read(self, now_ms: int) -> list[Reading]:
        if not self._has_begun:
            self._has_begun, self._connects_ms = True, now_ms
        return [] if self.driver.beat(now_ms) else self.driver.read(now_ms)

    def renew(self, driver: Driver) -> None:
        """As when the process has died. The new driver connects at its first `read`."""
        self._disconnect()
        self.driver, self._has_begun, self._connects_ms = driver, False, inf

    def unplug(self) -> None:
        """The adapter is pulled out, or the server goes down, until `plug_in`."""
        self._is_plugged = False
        if self.is_connected:
            self._requests.clear()
            self._break_down("it is unplugged")

    def plug_in(self) -> None:
        self._is_plugged = True

    def inject(self, data: bytes) -> None:
        """The driver gets these bytes, after those that are on their way."""
        if self.is_connected:
            self._queue(self._replies, data, 0)

    def advance(self, now_ms: float) -> None:
        """Changes of the field since the last call are taken to have come at its end."""
        data = b""
        while True:
            if self._now_ms >= self._connects_ms:
                self._connect()
            try:
                self._turn(data)
            except OSError as error:
                self._break_down(error.strerror or str(error))
            data = b""
            due_ms = self.driver.due_ms if self.is_connected else self._connects_ms
            next_ms = min(
                exact(due_ms) if self._now_ms < due_ms < inf else inf,
                *(queue[0][0] if queue else inf for queue in (self._requests, self._replies)),
            )
            if next_ms > now_ms:
                self._now_ms = max(self._now_ms, now_ms)
                return
            self._now_ms = next_ms
            if self._requests and self._requests[0][0] <= next_ms:
                data = self._requests.popleft()[1]

    def _turn(self, request: bytes) -> None:
        now_ms, driver = self._now_ms, self.driver
        reply = self.stand_in.exchange(request, now_ms)
        if not self.is_connected:
            return
        if reply and not self.loses_replies:
            self._queue(self._replies, reply, self._reply_wait_ms)
        while self._replies and self._replies[0][0] <= now_ms:
            driver.receive(self._replies.popleft()[1], now_ms)
        while frame := driver.transmit(now_ms):
            if not self.loses_requests:
                self._queue(self._requests, frame, 0)
            if driver.due_ms > now_ms:
                break
        if driver.closed:
            self._disconnect()

    def _queue(self, queue: deque[tuple[float, bytes]], data: bytes, wait_ms: float) -> None:
        begins_ms = max(self._now_ms + self._latency_ms + wait_ms, queue[-1][0] if queue else -inf)
        queue.append((exact(begins_ms + len(data) * self._character_ms), data))

    def _connect(self) -> None:
        if not self._is_plugged:
            self._connects_ms = self._now_ms + REOPEN_MS
            if not self.driver.fault:
                self.driver.break_down("it is unplugged", self._now_ms)
            return
        self.is_connected, self._connects_ms = True, inf
        self.stand_in.connect(self._now_ms)
        if self.driver.fault:
            self.driver.recover()

    def _break_down(self, cause: str) -> None:
        if self.is_connected:
            self._disconnect()
            self.driver.break_down(cause, self._now_ms)
            self._connects_ms = self._now_ms + REOPEN_MS

    def _disconnect(self) -> None:
        if not self.is_connected:
            return
        self.is_connected = False
        last_words = b"".join(data for _, data in self._requests)
        self._requests.clear()
        self._replies.clear()
        with suppress(OSError):
            self.stand_in.exchange(last_words, self._now_ms)
        self.stand_in.disconnect(self._now_ms)
