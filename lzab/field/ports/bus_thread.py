"""What the threads of all buses share: a driver, its port, and reopening that."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from threading import Event, Lock, Thread

from lzab.field.driver import Driver
from lzab.field.serial.port import OpenPort, SerialPort
from lzab.model.reasons import AlarmKind

IDLE_MS = 25
"""Between looks at a driver with nothing to send: no module answers, or the logic has stalled."""

_log = logging.getLogger(__name__)


class BusThread(ABC):
    """The lock is never held while the port is used, so a port that hangs blocks no one else."""

    def __init__(
        self,
        driver: Driver,
        clock: Callable[[], int],
        wake: Callable[[], object],
        open_port: OpenPort,
    ) -> None:
        self.driver = driver
        self.lock = Lock()
        self.thread = Thread(target=self._run, name=f"bus {driver.settings.name}", daemon=True)
        self.begun, self.closing, self.abandoned = Event(), Event(), Event()
        self._clock = clock
        self._wake = wake
        self._open_port = open_port
        self._port: SerialPort | None = None

    @abstractmethod
    def prepare(self) -> None:
        """Before the thread starts. Raises InputError if the port can never work."""

    @abstractmethod
    def nudge(self) -> None:
        """The driver has been given something to send."""

    @abstractmethod
    def _reopen(self) -> SerialPort | None:
        """Tries until the port is open, or the bus is closing."""

    @abstractmethod
    def _exchange(self, port: SerialPort, data: bytes = b"") -> None:
        """Until the driver is closed. `data` came before the first request."""

    def release(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()

    def _run(self) -> None:
        self.begun.wait()  # hundreds of idle threads would slow the logic's start
        try:
            self._serve()
        except Exception as error:
            _log.exception("%s failed", self.thread.name)
            with self.lock:
                self.driver.break_down(repr(error), self._clock(), AlarmKind.BUS_FAILED)
                self.driver.close()
            self.closing.set()
            with suppress(Exception):  # a last try, for modules that have no watchdog
                if self._port:
                    self._exchange(self._port)
        finally:
            self.release()

    def _serve(self) -> None:
        while port := self._port or self._reopen():
            self._port = port
            with self.lock:
                if self.driver.fault:
                    self.driver.recover()
            try:
                self._exchange(port, port.receive())
                return
            except OSError as error:
                self.release()
                self._break_down(error.strerror or str(error))

    def _break_down(self, cause: str) -> None:
        with self.lock:
            self.driver.break_down(cause, self._clock())
        self._wake()
