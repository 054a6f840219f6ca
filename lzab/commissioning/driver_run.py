"""One module under its real driver, with a tool in place of the interlocking.

It all runs on the tool's thread, so nothing is sent unless the tool asks for it.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Self

from lzab.commissioning.bus_access import ToolPort
from lzab.commissioning.exchanges import READS, BusError
from lzab.field.drivers import driver_for
from lzab.field.modbus.framers import framer_for
from lzab.field.modbus.master import Master
from lzab.field.ports.buses import CLOSE_MS
from lzab.field.serial.port import REOPEN_MS
from lzab.model import field_io as x
from lzab.model.area import Area
from lzab.model.aspects import Aspect
from lzab.model.elements import Signal
from lzab.model.errors import InputError
from lzab.model.reasons import AlarmKind
from lzab.model.wiring import Module
from lzab.runtime.clock import Clock

JOIN_MS = 5000
SHOW_MS = 5000


class SignalFaultError(Exception):
    """A signal does not do as it is told. The text is for the user."""


class DriverRun:
    """Leaving it makes the module safe, and raises BusError if a signal may not be.

    It orders no point. Its waits raise KeyboardInterrupt once it is `interrupted`.
    """

    def __init__(
        self, port: ToolPort, area: Area, module: Module, interrupted: Callable[[], bool]
    ) -> None:
        self.clock = Clock()
        self.sent_ms = self.written_ms = self.clock()
        """When the latest request went out, and on Modbus the latest write."""
        self._port, self._module, self._interrupted = port, module, interrupted
        self._area = replace(area, modules=(module,))
        self._ordered: list[Signal] = []
        self._reopen_ms = 0
        self._begin()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._interrupted = lambda: False
        if not (self._is_silent and self._ordered) and (self._close() or not self._ordered):
            return
        self._begin()  # the old one may have left the module to a watchdog that is not proved
        with suppress(SignalFaultError):
            self.join()
        if not self._close():
            names = ", ".join(
                f"{each.name} may not be back at {each.rest}" for each in self._ordered
            )
            raise BusError(f"{names}: {'; '.join(self._driver.unconfirmed())}")

    def join(self) -> None:
        """The driver first makes all the module's outputs safe."""
        # A sealed module holds a new master off for its watchdog time.
        if not self._wait(JOIN_MS + (self._module.watchdog_ms or 0), lambda: self._is_online):
            raise self._fault(f"{self._module.name} does not answer")
        self._faults.clear()

    def show(self, signal: Signal, aspect: Aspect) -> None:
        """Returns once the aspect has been read back."""
        if not self._is_online:
            self.join()
        if signal not in self._ordered:
            self._ordered.append(signal)
        self._faults.clear()
        self._shown.pop(signal.name, None)
        self._driver.order(x.SignalOrder(signal.name, aspect))
        self._wait(SHOW_MS, lambda: signal.name in self._shown or not self._is_online)
        if self._shown.get(signal.name) != aspect or not self._is_online:
            raise self._fault(f"{self._module.name} does not show it")

    def hold(self, signal: Signal, duration_ms: float) -> None:
        shown = self._shown[signal.name]
        if self._wait(
            duration_ms, lambda: self._shown[signal.name] != shown or not self._is_online
        ):
            raise self._fault(f"{self._module.name} has dropped it")

    def pause(self) -> None:
        """Wait for the reply that is on its way, so that the tool may use the port."""
        driver = self._driver
        while isinstance(driver, Master) and driver.reply_ends_ms is not None:
            self._receive()
            if self.clock() > driver.due_ms:
                break
        time.sleep(max(0, min(driver.due_ms - self.clock(), 20)) / 1000)

    def fall_silent(self, duration_ms: float, since_ms: float) -> None:
        """As a computer that has died: the connection stays open. It never speaks again."""
        self._is_silent = True
        while self.clock() < since_ms + duration_ms:
            if self._interrupted():
                raise KeyboardInterrupt
            self._port.receive()

    def hang_up(self, wait_ms: float) -> None:
        """As the system does for a process that is killed."""
        self._is_silent = True
        self._port.close()
        time.sleep(wait_ms / 1000)

    def _begin(self) -> None:
        settings = self._port.settings
        self._driver = driver_for(self._area, settings)
        self._is_online = self._is_silent = False
        self._shown: dict[str, Aspect | None] = {}
        self._faults: list[x.FieldFault] = []
        if not settings.protocol.is_modbus:
            self._reopen()

    def _close(self) -> bool:
        self._driver.close()
        self._wait(CLOSE_MS, lambda: self._driver.closed)
        return not self._driver.unconfirmed()

    def _fault(self, otherwise: str) -> SignalFaultError:
        return SignalFaultError(str(self._faults[0]) if self._faults else otherwise)

    def _wait(self, duration_ms: float, is_done: Callable[[], bool]) -> bool:
        end_ms = self.clock() + duration_ms
        while True:
            if self._interrupted():
                raise KeyboardInterrupt
            self._take_readings()
            if is_done() or self.clock() >= end_ms:
                return is_done()
            if not self._driver.fault:
                self._transmit()
                self._receive()
            elif self.clock() >= self._reopen_ms:
                self._reopen()
            else:
                time.sleep(0.02)

    def _take_readings(self) -> None:
        for reading in self._driver.read(self.clock()):
            match reading:
                case x.ModuleReading(online=online, cause=cause):
                    self._is_online = online
                    self._faults += filter(None, [cause])
                case x.SignalReading(name=name, aspect=aspect, known=known):
                    self._shown[name] = aspect if known else None
                case x.FieldFault(trouble=trouble) if trouble is not AlarmKind.PORT_BACK:
                    self._faults.append(reading)

    def _transmit(self) -> None:
        protocol = self._port.settings.protocol
        try:
            if data := self._driver.transmit(self.clock()):
                self._port.send(data)
                self.sent_ms = self.clock()
                frame = framer_for(protocol).decode(data) if protocol.is_modbus else None
                if frame and frame.function not in READS:
                    self.written_ms = self.sent_ms
        except OSError as error:
            self._break_down(error)

    def _receive(self) -> None:
        try:
            if not self._driver.fault and (data := self._port.receive()):
                self._driver.receive(data, self.clock())
        except OSError as error:
            self._break_down(error)

    def _reopen(self) -> None:
        try:
            self._port.reopen()
        except InputError as error:
            self._break_down(error)
        else:
            if self._driver.fault:
                self._driver.recover()

    def _break_down(self, error: Exception) -> None:
        self._port.close()
        self._reopen_ms = self.clock() + REOPEN_MS
        if not self._driver.fault:
            self._driver.break_down(str(error), self.clock())
