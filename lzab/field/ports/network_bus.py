"""The thread of a bus that is a TCP connection to a server."""

import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from threading import Lock, Thread

from lzab.field.driver import Driver
from lzab.field.ports.bus_thread import IDLE_MS, BusThread
from lzab.field.ports.tcp import CONNECT_MS, TcpPort, parse_address
from lzab.field.serial.port import MAX_CHUNK, REOPEN_MS, OpenPort, SerialPort
from lzab.model.errors import InputError, caused_at

BACKLOG_MS = 1000
"""A server that stays ahead of its reader so long is hung up on, since what is read is old."""
LOOK_MS = 100
"""While it connects, the thread looks this often whether the bus is closing."""


class NetworkBus(BusThread):
    """A server that is down is an alarm, also at start-up."""

    def __init__(
        self,
        driver: Driver,
        clock: Callable[[], int],
        wake: Callable[[], object],
        open_port: OpenPort,
    ) -> None:
        super().__init__(driver, clock, wake, open_port)
        self._sending = Lock()
        """Held from `transmit` until its bytes are sent. It guards the next three."""
        self._shared_port: TcpPort | None = None
        self._unsent = b""
        self._failure: Exception | None = None

    def prepare(self) -> None:
        with caused_at(f"bus {self.driver.settings.name}"):
            parse_address(self.driver.settings.port)

    def nudge(self) -> None:
        """The caller sends what it can without waiting, since a change of thread takes some ms."""
        if self._sending.acquire(blocking=False):
            try:
                if self._shared_port and not (self._unsent or self._failure):
                    with self.lock:
                        frame = self.driver.transmit(self._clock())
                    self._unsent = self._shared_port.offer(frame) if frame else b""
            except Exception as error:
                self._failure = error
            finally:
                self._sending.release()
        if isinstance(port := self._port, TcpPort):
            port.interrupt()

    def _reopen(self) -> SerialPort | None:
        while not (self.driver.fault and self.closing.wait(REOPEN_MS / 1000)):
            try:
                return self._connect()
            except InputError as error:
                self._report(_cause(error))
        return None

    def _connect(self) -> SerialPort | None:
        """On a thread of its own, since nothing can cut the lookup of a name short."""
        opening: Future[SerialPort] = Future()

        def open_port() -> None:
            try:
                opening.set_result(self._open_port(self.driver.settings))
            except Exception as error:
                opening.set_exception(error)

        Thread(target=open_port, name=f"{self.thread.name} connects", daemon=True).start()
        began_ms = self._clock()
        while wait([opening], LOOK_MS / 1000).not_done:
            if self.closing.is_set():
                self._report("it was still connecting")
                opening.add_done_callback(lambda late: late.exception() or late.result().close())
                return None
            if self._clock() - began_ms > CONNECT_MS:
                self._report("the host is not found, or does not answer")
        return opening.result()

    def _report(self, cause: str) -> None:
        if not self.driver.fault:
            self._break_down(cause)

    def _exchange(self, port: SerialPort, data: bytes = b"") -> None:
        # A Modbus master must hear what has arrived before it sends, so it keeps to this thread.
        if isinstance(port, TcpPort) and not self.driver.settings.protocol.is_modbus:
            self._shared_port = port
        try:
            self._converse(port, data)
        finally:
            with self._sending:
                self._shared_port, self._unsent, self._failure = None, b"", None

    def _converse(self, port: SerialPort, data: bytes) -> None:
        driver, caught_up_ms = self.driver, self._clock()
        while not self.abandoned.is_set():
            began_s = time.monotonic()
            with self._sending:
                try:
                    if self._failure:
                        raise self._failure
                    with self.lock:
                        now_ms = self._clock()
                        if data:
                            driver.receive(data, now_ms)
                        frame = driver.transmit(now_ms) or b""
                        pause_ms, has_news = driver.due_ms - now_ms, driver.has_news
                        closed = driver.closed
                    if unsent := self._unsent + frame:
                        self._unsent = b""
                        port.send(unsent)
                except Exception:
                    self._shared_port = None  # nothing may follow on this connection
                    raise
            if closed:
                return
            if has_news and not self.closing.is_set():
                self._wake()
            if len(data) < MAX_CHUNK:
                caught_up_ms = self._clock()
            elif now_ms - caught_up_ms > BACKLOG_MS:
                raise OSError("it sends more than can be read")
            else:  # a flood gets no more than half of the interpreter's time
                time.sleep(min(time.monotonic() - began_s, IDLE_MS / 1000))
            wait_ms = min(pause_ms, IDLE_MS) if pause_ms > 0 else 0 if frame else IDLE_MS
            data = port.await_bytes(wait_ms) if isinstance(port, TcpPort) else port.receive()


def _cause(error: BaseException) -> str:
    """Without the bus and the port, which the alarm names anyway."""
    return str(error).rpartition("cannot be opened: ")[2]
