"""What drivers share whose modules are all wired by bits, behind one connection to a server."""

from abc import abstractmethod
from collections import deque
from math import inf

from lzab.api.diagnostics import BusReport, FrameRecord
from lzab.field.bits.module import bit_modules
from lzab.field.bus_status import ModuleTally, PortAlarms, unconfirmed_texts
from lzab.field.driver import HEARTBEAT_MS, Driver
from lzab.field.pending_readings import PendingReadings
from lzab.field.settings import BusSettings
from lzab.model.area import Area
from lzab.model.field_io import FieldFault, Order, Reading
from lzab.model.reasons import AlarmKind

KEPT_MESSAGES = 300
KEPT_CHARACTERS = 300


class BitDriver(Driver):
    """A subclass speaks the protocol, in `_speak`, `receive` and `_forget_connection`."""

    def __init__(self, area: Area, settings: BusSettings, stale_ms: float) -> None:
        self.settings = settings
        self._news = PendingReadings()
        on_bus = area.modules_on[settings.name]
        self.modules = bit_modules(area, on_bus, self._news, stale_ms)
        self.tallies = {address: ModuleTally() for address in self.modules}
        self.noise = 0
        """How many messages were dropped."""
        self._owners = {name: m for m in self.modules.values() for name in m.actuators}
        self._stall = FieldFault(area.name, AlarmKind.LOGIC_STALLED)
        self._heartbeat_ms: float | None = None
        self._is_closing = self._is_stall_untold = False
        self._port_alarms = PortAlarms(settings, self._news)
        self._messages: deque[FrameRecord] = deque(maxlen=KEPT_MESSAGES)

    @abstractmethod
    def _speak(self, now_ms: float, is_halted: bool) -> bytes | None:
        """As `transmit`, and it sets `due_ms`.

        While it `is_halted`, by a stall of the logic or by `close`, every module is lost. It then
        sends their safe writes and reads them back, but calls no module's `polled`.
        """

    @abstractmethod
    def _forget_connection(self) -> None:
        """The next bytes are the first of a new one. No request of the old one gets a reply."""

    @property
    def has_news(self) -> bool:
        return bool(self._news.waiting)

    @property
    def starting(self) -> bool:
        return any(module.online is None for module in self.modules.values())

    @property
    def closed(self) -> bool:
        if not self._is_closing:
            return False
        return not any(m.online is not False or m.unconfirmed() for m in self.modules.values())

    def read(self, now_ms: float) -> list[Reading]:
        if self._heartbeat_ms is None:
            for module in self.modules.values():
                module.begin(now_ms)
            self.due_ms = -inf
        self._follow_stall(now_ms)
        self._heartbeat_ms = now_ms
        for module in self.modules.values():
            module.supervise(now_ms)
        if self.has_news:
            self.due_ms = -inf  # a module that was lost just now has safe writes
        if self._is_stall_untold:
            self._is_stall_untold = False
            self._news.report(self._stall)
        return self._news.take()

    def order(self, order: Order) -> None:
        self._owners[order.name].order(order)
        self.due_ms = -inf

    def favour(self, address: int, guards: bool) -> None:
        """Changes are pushed, so no module needs more polls than another."""

    def close(self) -> None:
        self._is_closing, self.due_ms = True, -inf

    def unconfirmed(self) -> list[str]:
        doubts = ((each.module, each.unconfirmed()) for each in self.modules.values())
        return unconfirmed_texts(self.settings, self.fault, doubts)

    def transmit(self, now_ms: float) -> bytes | None:
        self._port_alarms.announce_return(now_ms)
        if self._heartbeat_ms is None and not self._is_closing:
            return None
        for module in self.modules.values() if self._is_closing else ():
            module.close(now_ms, self._stall)
        return self._speak(now_ms, self._follow_stall(now_ms) or self._is_closing)

    def break_down(
        self, cause: str, now_ms: float, trouble: AlarmKind = AlarmKind.PORT_GONE
    ) -> None:
        self.fault = self._port_alarms.gone(trouble, cause)
        for module in self.modules.values():
            module.lose(now_ms, self.fault)
            module.forget_outputs()
        self._forget_connection()

    def recover(self) -> None:
        self.fault, self.due_ms = None, -inf
        self._port_alarms.back()

    def report(self) -> BusReport:
        return BusReport(
            name=self.settings.name,
            port=self.settings.port,
            problem=str(self.fault) if self.fault else None,
            fault=self.fault,
            noise=self.noise,
            modules=tuple(
                tally.report(module.module, module.online, module.fault)
                for module, tally in zip(self.modules.values(), self.tallies.values(), strict=True)
            ),
            frames=tuple(self._messages),
        )

    def log(self, now_ms: float, sent: bool, text: str, meaning: str) -> None:
        """Keep a message for the maintainer's eyes."""
        number = self._messages[-1].number + 1 if self._messages else 1
        shown = ascii(text[:KEPT_CHARACTERS])[1:-1]
        self._messages.append(FrameRecord(number, int(now_ms), sent, shown, meaning))

    def _follow_stall(self, now_ms: float) -> bool:
        """Returns whether the logic has stalled, and then loses every module."""
        if self._heartbeat_ms is None or now_ms - self._heartbeat_ms <= HEARTBEAT_MS:
            return False
        for module in self.modules.values():
            self._is_stall_untold |= module.online is not False
            module.lose(now_ms, self._stall)
        return True
