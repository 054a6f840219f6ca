"""What drivers share whose modules are all wired by bits, behind one connection to a server."""

from abc import abstractmethod
from collections import deque
from dataclasses import dataclass
from math import inf

from lzab.api.diagnostics import BusReport, FrameRecord, ModuleReport
from lzab.field.allowance import Allowance
from lzab.field.bits.module import LATE_MS, bit_modules
from lzab.field.driver import HEARTBEAT_MS, RETURN_PERIOD_MS, Driver
from lzab.field.pending_readings import PendingReadings
from lzab.field.settings import BusSettings
from lzab.model.area import Area
from lzab.model.fault_detail import FaultDetail
from lzab.model.field_io import FieldFault, Order, Reading
from lzab.model.reasons import AlarmKind

KEPT_MESSAGES = 300
KEPT_CHARACTERS = 300
QUICK_PORT_RETURNS = 3


@dataclass(slots=True)
class ModuleTally:
    latency_ms: float | None = None
    replies: int = 0
    timeouts: int = 0
    errors: int = 0


class BitDriver(Driver):
    """A subclass speaks the protocol, in `_speak`, `receive` and `_forget_connection`."""

    def __init__(
        self, area: Area, settings: BusSettings, stale_ms: float, late_ms: float = LATE_MS
    ) -> None:
        self.settings = settings
        self._news = PendingReadings()
        on_bus = area.modules_on[settings.name]
        self.modules = bit_modules(area, on_bus, self._news, stale_ms, late_ms)
        self.tallies = {address: ModuleTally() for address in self.modules}
        self.noise = 0
        """How many messages were dropped."""
        self._owners = {name: m for m in self.modules.values() for name in m.actuators}
        self._stall = FieldFault(area.name, AlarmKind.LOGIC_STALLED)
        self._heartbeat_ms: float | None = None
        self._is_closing = self._is_stall_untold = self._is_return_untold = False
        self._port_returns = Allowance(QUICK_PORT_RETURNS, RETURN_PERIOD_MS)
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
        bus = f"bus {self.settings.name} on {self.settings.port}"
        if self.fault:
            return [f"{bus}: no safe values could be sent: {self.fault.detail.found}"]
        return [
            f"{bus}: {module.module.name} did not confirm the safe value of {', '.join(names)}"
            for module in self.modules.values()
            if (names := module.unconfirmed())
        ]

    def transmit(self, now_ms: float) -> bytes | None:
        if self._is_return_untold and self._port_returns.allows(now_ms):
            self._is_return_untold = False
            self._port_returns.spend(now_ms)
            self._news.report(self._of_port(AlarmKind.PORT_BACK))
        if self._heartbeat_ms is None and not self._is_closing:
            return None
        for module in self.modules.values() if self._is_closing else ():
            module.close(now_ms, self._stall)
        return self._speak(now_ms, self._follow_stall(now_ms) or self._is_closing)

    def break_down(
        self, cause: str, now_ms: float, trouble: AlarmKind = AlarmKind.PORT_GONE
    ) -> None:
        self.fault = self._of_port(trouble, cause)
        if not (self._is_return_untold and trouble is AlarmKind.PORT_GONE):
            self._news.report(self.fault)
        self._is_return_untold = False
        for module in self.modules.values():
            module.lose(now_ms, self.fault)
            module.forget_outputs()
        self._forget_connection()

    def recover(self) -> None:
        self.fault, self._is_return_untold, self.due_ms = None, True, -inf

    def report(self) -> BusReport:
        return BusReport(
            name=self.settings.name,
            port=self.settings.port,
            problem=str(self.fault) if self.fault else None,
            fault=self.fault,
            noise=self.noise,
            modules=tuple(
                ModuleReport(
                    name=module.module.name,
                    online=bool(module.online),
                    latency_ms=tally.latency_ms,
                    replies=tally.replies,
                    timeouts=tally.timeouts,
                    errors=tally.errors,
                    fault=module.fault,
                )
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

    def _of_port(self, trouble: AlarmKind, cause: str = "") -> FieldFault:
        detail = FaultDetail(other=self.settings.port, found=cause)
        return FieldFault(f"bus {self.settings.name}", trouble, detail)
