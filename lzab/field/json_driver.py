"""What the drivers share whose server answers numbered JSON requests, and pushes events."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from lzab.field.bits.driver import KEPT_CHARACTERS, BitDriver
from lzab.field.bits.module import BitModule
from lzab.field.driver import HEARTBEAT_MS
from lzab.field.json_messages import FloodGuard, Message, number, parse
from lzab.field.settings import BusSettings
from lzab.model.area import Area
from lzab.model.errors import InputError, listed
from lzab.model.fault_detail import FaultDetail
from lzab.model.field_io import FieldFault, Order, Reading
from lzab.model.reasons import AlarmKind
from lzab.model.wiring import Module

STALE_MS = 1000
"""The age at which a module's data loses it, and at which a request is given up."""
SILENCE_MS = 3000
"""A connection that answers nothing for so long is closed."""
MAX_OUTSTANDING = 512
"""No poll begins while so many requests wait. Writes have limits of their own."""
MAX_PARSED_BYTES = 65536
"""A longer message is dropped unread, since parsing it would hold up the logic."""
BUSY_MS = 5
MAX_ID = 2**31 - 1

Settle = Callable[[Message | None, float, float], None]
"""Takes a reply, or None if none came in time, with the times of its request and of now."""


class _Request(NamedTuple):
    address: int | None
    began_ms: float
    settle: Settle
    late: Settle | None
    """Once `settle` has had None, this takes a reply that comes within SILENCE_MS, or None."""


@dataclass(slots=True)
class _Turn:
    phase_ms: float
    """Polls are spread over their period, so that no event waits behind a crowd of replies."""
    poll_ms: float = -inf
    timer_ms: float = inf
    is_polling: bool = False
    refusals: set[str] = field(default_factory=set)
    """Those that have been told since the module last came online."""


class JsonDriver(BitDriver):
    """It visits only the modules that have something to do, however many there are."""

    def __init__(self, area: Area, settings: BusSettings, server: str, poll_ms: float) -> None:
        super().__init__(area, settings, STALE_MS)
        self._server = server
        self._poll_ms = poll_ms
        self._turns = {
            address: _Turn(poll_ms * index / len(self.modules))
            for index, address in enumerate(self.modules)
        }
        self._requests: dict[int, _Request] = {}
        self._overdue: dict[int, _Request] = {}
        self._last_id = 0
        self._timers: list[tuple[float, int]] = []
        """Also those that a later visit has made void."""
        self._awake = dict.fromkeys(self.modules)
        self._flood = FloodGuard()
        self._answered_ms: float | None = None
        self._was_halted = False

    @abstractmethod
    def _unframe(self, data: bytes, now_ms: float) -> list[bytes]:
        """The messages that these bytes complete. One that is empty only counts as traffic."""

    @abstractmethod
    def _frame(self, message: Message) -> str:
        """Queue it for `_take_bytes`, and return its text."""

    @abstractmethod
    def _take_bytes(self) -> bytes: ...

    @abstractmethod
    def _tend_connection(self, now_ms: float) -> bool:
        """Returns whether modules can be served. It may bring `due_ms` forward."""

    @abstractmethod
    def _write(self, module: BitModule, now_ms: float) -> None: ...

    @abstractmethod
    def _poll(self, module: BitModule, now_ms: float) -> None:
        """Begin one. `_end_poll` must follow."""

    @abstractmethod
    def _take_event(self, message: object, now_ms: float) -> bool:
        """Returns whether it was understood."""

    @abstractmethod
    def _is_in_doubt(self, address: int) -> bool:
        """Whether the server's word on that module's outputs proves nothing."""

    @property
    def closed(self) -> bool:
        return super().closed and not any(map(self._is_in_doubt, self.modules))

    def unconfirmed(self) -> list[str]:
        bus = f"bus {self.settings.name} on {self.settings.port}"
        return super().unconfirmed() + [
            f"{bus}: {module.module.name} may not have got the safe value of"
            f" {', '.join(module.actuators)}"
            for address, module in self.modules.items()
            if self._is_in_doubt(address) and not (self.fault or module.unconfirmed())
        ]

    def read(self, now_ms: float) -> list[Reading]:
        if self._was_halted:
            self.due_ms = -inf
        return super().read(now_ms)

    def order(self, order: Order) -> None:
        super().order(order)
        self._wake(self._owners[order.name])

    def receive(self, data: bytes, now_ms: float) -> None:
        self.due_ms = -inf
        self._expire(now_ms)
        for text in self._unframe(data, now_ms):
            message = parse(text) if len(text) <= MAX_PARSED_BYTES else None
            if type(message) is dict and "id" in message:
                meaning = "reply" if self._take_reply(message, now_ms) else "dropped"
            else:
                meaning = "event" if not text or self._take_event(message, now_ms) else "dropped"
            self.noise += meaning == "dropped"
            if text:
                self.log(now_ms, False, text[:KEPT_CHARACTERS].decode(errors="replace"), meaning)
            if meaning != "reply":
                self._flood.count(len(text), now_ms)

    def _speak(self, now_ms: float, is_halted: bool) -> bytes | None:
        self.due_ms = now_ms + self._poll_ms
        if self.fault:
            return None
        if self._answered_ms is None:
            self._answered_ms = now_ms
        if now_ms - self._answered_ms > SILENCE_MS:
            raise OSError(f"{self._server} has answered nothing for {SILENCE_MS // 1000} s")
        self._expire(now_ms)
        if is_halted != self._was_halted:
            self._was_halted = is_halted
            self._hurry_all()
        if not is_halted and self._heartbeat_ms is not None:
            self.due_ms = min(self.due_ms, self._heartbeat_ms + HEARTBEAT_MS + 1)
        if self._tend_connection(now_ms):
            self._visit_due(now_ms)
        return self._take_bytes() or None

    def _forget_connection(self) -> None:
        self._requests.clear()
        self._overdue.clear()
        self._flood, self._answered_ms = FloodGuard(), None
        for turn in self._turns.values():
            turn.is_polling = False
        self._hurry_all()

    def _ask(
        self,
        module: BitModule | None,
        message: Message,
        meaning: str,
        now_ms: float,
        then: Settle,
        late: Settle | None = None,
    ) -> None:
        self._last_id = self._last_id % MAX_ID + 1
        address = module.module.address if module else None
        self._requests[self._last_id] = _Request(address, now_ms, then, late)
        self.log(now_ms, True, self._frame(message | {"id": self._last_id}), meaning)

    def _wake(self, module: BitModule) -> None:
        self._awake[module.module.address] = None

    def _hurry(self, module: BitModule) -> None:
        """Poll it as soon as may be."""
        self._turns[module.module.address].poll_ms = -inf
        self._wake(module)

    def _hurry_all(self) -> None:
        for module in self.modules.values():
            self._hurry(module)

    def _follow_write(self, module: BitModule) -> None:
        """It has been read back, which may let the module join, or a point's contacts count."""
        self._wake(module)
        if not (module.online or module.needs_read_back):
            self._hurry(module)
        for sensor in module.point_sensors.values():
            for reader, _ in sensor.inputs:
                if sensor.drive and reader.polled_ms < sensor.drive.driven_ms < inf:
                    self._hurry(reader)

    def _end_poll(self, module: BitModule, now_ms: float, began_ms: float | None = None) -> None:
        """With `began_ms`, all its inputs have been handed over."""
        turn = self._turns[module.module.address]
        turn.is_polling = False
        self._wake(module)
        is_halted = self._follow_stall(now_ms) or self._is_closing
        if began_ms is not None and now_ms - began_ms <= STALE_MS and not is_halted:
            was_online = module.online
            module.polled(began_ms)
            if module.online and not was_online:
                turn.refusals.clear()

    def _warn(self, module: BitModule, advice: str) -> None:
        told = self._turns[module.module.address].refusals
        if advice not in told and len(told) < MAX_OUTSTANDING:
            told.add(advice)
            module.report(self._refusal(module, advice))

    def _refuse(self, module: BitModule, advice: str, now_ms: float) -> None:
        """Lose it, with an alarm that says what to do."""
        if module.online is False:
            self._warn(module, advice)
            return
        self._turns[module.module.address].refusals.add(advice)
        module.lose(now_ms, self._refusal(module, advice))
        self._wake(module)

    def _refusal(self, module: BitModule, advice: str) -> FieldFault:
        detail = FaultDetail(other=self._server, found=advice)
        return FieldFault(module.module.name, AlarmKind.SERVER_REFUSES, detail)

    def _take_reply(self, message: Message, now_ms: float) -> bool:
        key = number(message["id"]) or 0
        if not (request := self._requests.pop(key, None) or self._overdue.pop(key, None)):
            return False
        self._answered_ms = now_ms
        if request.address is not None:
            tally = self.tallies[request.address]
            tally.replies += 1
            tally.latency_ms = now_ms - request.began_ms
        request.settle(message, request.began_ms, now_ms)
        return True

    def _expire(self, now_ms: float) -> None:
        for key, request in list(self._overdue.items()):
            if now_ms - request.began_ms > SILENCE_MS:
                self._overdue.pop(key).settle(None, request.began_ms, now_ms)
        while self._requests:
            oldest, request = next(iter(self._requests.items()))
            if now_ms - request.began_ms <= STALE_MS:
                return
            del self._requests[oldest]
            if request.late:
                self._overdue[oldest] = request._replace(settle=request.late, late=None)
            if request.address is not None:
                self.tallies[request.address].timeouts += 1
            request.settle(None, request.began_ms, now_ms)

    def _visit_due(self, now_ms: float) -> None:
        while self._timers and self._timers[0][0] <= now_ms:
            due_ms, address = heappop(self._timers)
            if self._turns[address].timer_ms == due_ms:
                self._turns[address].timer_ms = inf
                self._awake[address] = None
        awake, self._awake = self._awake, {}
        for address in awake:
            self.modules[address].supervise(now_ms)
            self._write(self.modules[address], now_ms)
        for address in awake:
            self._poll_if_due(address, now_ms)
        if self._timers:
            self.due_ms = now_ms if self._awake else min(self.due_ms, self._timers[0][0])

    def _poll_if_due(self, address: int, now_ms: float) -> None:
        module, turn = self.modules[address], self._turns[address]
        regular_ms = now_ms + self._poll_ms - (now_ms - turn.phase_ms) % self._poll_ms
        regular_ms = max(regular_ms, now_ms + 1)
        if now_ms >= turn.poll_ms and not turn.is_polling:
            if len(self._requests) < MAX_OUTSTANDING:
                turn.is_polling, turn.poll_ms = True, regular_ms
                self._poll(module, now_ms)
            else:
                turn.poll_ms = now_ms + BUSY_MS
        times = (regular_ms, turn.poll_ms, module.due_ms, module.polled_ms + STALE_MS + 1)
        if (due_ms := min(each for each in times if each > now_ms)) < turn.timer_ms:
            turn.timer_ms = due_ms
            heappush(self._timers, (due_ms, address))


def check_wiring(
    area: Area, settings: BusSettings, flaws: Callable[[Module], Iterator[str]]
) -> None:
    """Raises InputError for what no such server can do, and for what `flaws` finds."""
    found = [
        f"bus {settings.name} speaks {settings.protocol}, but {module.name} {text}"
        for module in area.modules_on[settings.name]
        for text in (*_common_flaws(module), *flaws(module))
    ]
    if found:
        raise InputError(listed(f"bus {settings.name}", found))


def _common_flaws(module: Module) -> Iterator[str]:
    if not module.has_bits:
        yield "is wired by registers: give each of its inputs and outputs a `means`"
    elif module.watchdog_ms is not None:
        yield 'declares a watchdog, which it does not have there: give it watchdog-ms="none"'
    if module.board:
        yield f"is the Modbus board {module.board}: leave out `board`"
