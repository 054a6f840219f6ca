"""The thread of a bus on a serial port.

A Linux device cannot block, so its thread only opens and closes it, and a poller does the rest.
"""

import time
from collections.abc import Callable
from contextlib import suppress

from lzab.field.modbus.flood import DEAF_MS, FloodGauge
from lzab.field.modbus.master import Master
from lzab.field.ports.bus_thread import IDLE_MS, BusThread
from lzab.field.ports.poller import Poller, Wait
from lzab.field.serial.port import REOPEN_MS, LinuxPort, OpenPort, SerialPort
from lzab.field.settings import BusProtocol
from lzab.model.errors import InputError

LONGEST_WAIT_MS = 250
"""For a reply, before the thread looks whether it has been abandoned."""


class SerialBus(BusThread):
    def __init__(
        self,
        master: Master,
        clock: Callable[[], int],
        wake: Callable[[], object],
        open_port: OpenPort,
        poller: Poller,
    ) -> None:
        super().__init__(master, clock, wake, open_port)
        self._master = master
        self._poller = poller
        self._gauge = FloodGauge(master.budget.character_ms, clock())

    def prepare(self) -> None:
        self._port = self._open_port(self.driver.settings)

    def nudge(self) -> None:
        """The wire is never idle, so an order waits for the current reply anyway."""

    def _reopen(self) -> SerialPort | None:
        while not self.closing.wait(REOPEN_MS / 1000):
            with suppress(InputError):
                return self._open_port(self.driver.settings)
        return None

    def _exchange(self, port: SerialPort, data: bytes = b"") -> None:
        if isinstance(port, LinuxPort):
            with self.lock:
                self._master.receive(data, self._clock())
            wake = self._poller.announce
            self._poller.serve(
                port.descriptor, lambda ready: self._step(port, port.take() if ready else b"", wake)
            )
            return
        while wait := self._step(port, data, self._wake):
            deaf_ms, listen_ms = wait
            if deaf_ms:
                time.sleep(deaf_ms / 1000)
            data = port.receive() if listen_ms else b""

    def _step(self, port: SerialPort, data: bytes, wake: Callable[[], object]) -> Wait | None:
        master = self._master
        if self.abandoned.is_set():
            return None
        with self.lock:
            now_ms = self._clock()
            flooded = bool(data) and self._gauge.overflows(len(data), now_ms)
            if flooded:
                master.overrun(now_ms)
            elif data:
                master.receive(data, now_ms)
            frame = master.transmit(now_ms)
            if master.closed:
                return None
            pause_ms, ends_ms = master.due_ms - now_ms, master.reply_ends_ms
            has_news = master.has_news
        if frame:
            port.send(frame)
        if has_news and not self.closing.is_set():
            wake()
        if flooded:
            return DEAF_MS, 0
        if ends_ms is None and pause_ms > 0 and master.settings.protocol is BusProtocol.RTU:
            return 0, pause_ms  # a byte that comes now must put the next request off
        if ends_ms is None:
            return (pause_ms, 0) if pause_ms > 0 else (0, IDLE_MS)
        # A UART may bring the reply a character at a time. Waking for each is dear.
        deaf_ms = max(0, ends_ms - now_ms - 1) if data and not frame else 0
        return deaf_ms, min(pause_ms - deaf_ms, LONGEST_WAIT_MS)
