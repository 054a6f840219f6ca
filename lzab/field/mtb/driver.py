"""The driver for MTB modules behind mtb-daemon."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from math import inf

from lzab.field.bits.module import BitModule
from lzab.field.json_driver import JsonDriver, check_wiring
from lzab.field.json_messages import Message, encode, number, part, quoted
from lzab.field.mtb import messages as m
from lzab.field.mtb.wiring import ResetHazard, flaws_of, has_lone_drive, nudge_for, reset_hazards
from lzab.field.settings import BusSettings
from lzab.model.area import Area
from lzab.model.lamps import CODED
from lzab.model.wiring import Bit, Level

POLL_MS = 250
LAST_WRITES_MS = 250
"""After a stall, the safe writes have so long before the connection is closed."""
RETRY_MS = 1000
"""Of a reboot or a subscription."""
COMMON_PINS = 16
"""Every type of module that has outputs has so many."""

_NO_USB = "it has no MTB-USB: check that cable"
_NOT_REACHED = "a write did not reach it: check its bus cable"
_LATE = "a write was not answered in time: check the daemon's computer and the network"
_OWN_ERROR = "the module reports an error of its own: see the daemon's log"


@dataclass(slots=True)
class _Link:
    """What is known of one module on this connection."""

    kind: object = None
    """Its type. None unless it is active."""
    absent: frozenset[Bit] = frozenset()
    """Outputs that it lacks. One of them would have a whole write refused."""
    writing: int = 0
    overdue: int = 0
    """Writes whose reply is late, and may yet tell that they arrived."""
    is_writable: bool = False
    is_reset: bool = False
    """Whether the daemon has its outputs as a reset leaves them, and all off."""
    retry_ms: float = -inf
    outputs_safe: object = ()
    hazards: list[ResetHazard] = field(default_factory=list)


@dataclass(slots=True)
class _Doubt:
    """The module may not hold what the daemon says of its outputs, and so never sends again.

    The daemon records a failed write as done, and also the reset that it broadcasts when a client
    goes. The doubt ends when the module echoes a change, or when the daemon activates it anew.
    """

    has_failed: bool = False
    """Otherwise the connection is new."""
    retry_ms: float = -inf
    is_rebooting: bool = False
    was_inactive: bool = False


class MtbDriver(JsonDriver):
    def __init__(self, area: Area, settings: BusSettings) -> None:
        check_wiring(area, settings, flaws_of)
        super().__init__(area, settings, "mtb-daemon", POLL_MS)
        self._area = area
        self._lone_drives = {a for a, e in self.modules.items() if has_lone_drive(area, e.module)}
        self._nudges = {a: nudge_for(area, each.module) for a, each in self.modules.items()}
        self._doubts: dict[int, _Doubt] = {}
        self._stalled_ms: float | None = None
        self._has_hung_up = False
        self._forget_connection()

    def _is_in_doubt(self, address: int) -> bool:
        return address in self._doubts or self._links[address].overdue > 0

    def _forget_connection(self) -> None:
        super()._forget_connection()
        for address, module in self.modules.items():
            if module.actuators:
                self._doubts.setdefault(address, _Doubt()).was_inactive = False
        self._lines = m.Lines()
        self._outgoing: list[str] = []
        self._links = {address: _Link() for address in self.modules}
        self._is_subscribed = self._has_usb = False
        self._subscribe_ms = -inf

    def _unframe(self, data: bytes, now_ms: float) -> list[bytes]:
        return self._lines.feed(data)

    def _frame(self, message: Message) -> str:
        self._outgoing.append(text := encode(message))
        return text

    def _take_bytes(self) -> bytes:
        lines, self._outgoing = self._outgoing, []
        return "".join(f"{line}\n" for line in lines).encode()

    def _tend_connection(self, now_ms: float) -> bool:
        if not self._was_halted or self._is_closing:
            self._stalled_ms, self._has_hung_up = None, False
        elif self._has_hung_up:
            self._answered_ms = None
            return False
        else:
            self._hang_up_when_safe(now_ms)
        if not self._is_subscribed and now_ms >= self._subscribe_ms:
            self._subscribe_ms = now_ms + RETRY_MS
            subscribe = m.request("module_subscribe", addresses=list(self.modules))
            self._has_usb = True
            self._ask(None, m.request("mtbusb"), "state of MTB-USB", now_ms, self._usb_told)
            self._ask(None, subscribe, "subscribe", now_ms, self._subscribed)
        return self._is_subscribed

    def _hang_up_when_safe(self, now_ms: float) -> None:
        """The daemon then resets the outputs. That is left out where it can only do harm."""
        if self._stalled_ms is None:
            self._stalled_ms = now_ms
        active = (address for address, link in self._links.items() if link.kind)
        is_safe = not any(self.modules[a].unconfirmed() or self._is_in_doubt(a) for a in active)
        if is_safe and (self._lone_drives or any(e.hazards for e in self._links.values())):
            return
        if is_safe or now_ms >= self._stalled_ms + LAST_WRITES_MS:
            self._has_hung_up = True
            raise OSError("the logic has stalled, so mtb-daemon is left to reset the outputs")
        self.due_ms = min(self.due_ms, self._stalled_ms + LAST_WRITES_MS)

    def _usb_told(self, reply: Message | None, began_ms: float, now_ms: float) -> None:
        self._follow_usb(part(reply, "mtbusb"), now_ms)

    def _subscribed(self, reply: Message | None, began_ms: float, now_ms: float) -> None:
        self._is_subscribed = bool(reply and m.is_ok(reply, "module_subscribe"))
        if reply and not self._is_subscribed:
            for module in self.modules.values():
                self._take_error(module, reply, now_ms)

    def _follow_usb(self, state: Message, now_ms: float) -> None:
        """Its loss takes every module with it, with no event for each."""
        self._has_usb = state.get("connected") is not False
        for module in () if self._has_usb else self.modules.values():
            self._take_absence(module, now_ms, _NO_USB)

    def _poll(self, module: BitModule, now_ms: float) -> None:
        asked = m.request("module", address=module.module.address, state=True)
        self._ask(
            module, asked, f"poll {module.module.name}", now_ms, partial(self._polled, module)
        )

    def _polled(
        self, module: BitModule, reply: Message | None, began_ms: float, now_ms: float
    ) -> None:
        found, is_whole = part(reply, "module"), False
        if reply and not m.is_ok(reply, "module"):
            self._take_error(module, reply, now_ms)
        elif number(found.get("address")) == module.module.address:
            is_whole = self._take_module(module, found, now_ms)
        self._end_poll(module, now_ms, began_ms if is_whole else None)

    def _take_module(self, module: BitModule, found: Message, now_ms: float) -> bool:
        """Returns whether it is fit for service."""
        address, state = module.module.address, found.get("state")
        link = self._links[address]
        if state != "active":
            if (doubt := self._doubts.get(address)) and state in ("inactive", "rebooting"):
                doubt.was_inactive = True
                if state == "rebooting":
                    doubt.retry_ms = now_ms + RETRY_MS
                if doubt.is_rebooting and state == "rebooting":
                    link.kind = None
                    module.forget_outputs()
                    return False
            advice = None if state == "inactive" else f"it gives its state as {quoted(state)}"
            self._take_absence(module, now_ms, advice if self._has_usb else _NO_USB)
            return False
        if address in self._doubts and self._doubts[address].was_inactive:
            del self._doubts[address]
        details = m.details(found)
        inputs = m.levels_of(part(details, "state", "inputs"))
        outputs = part(details, "state", "outputs")
        if (outputs_safe := part(details, "config").get("outputsSafe")) != link.outputs_safe:
            link.outputs_safe = outputs_safe
            link.hazards = list(reset_hazards(self._area, module.module, outputs_safe))
        kind = found.get("type")
        absent = _absent_outputs(module, kind, outputs)
        misfit = _misfit(module, kind, len(inputs), absent)
        link.kind = kind or link.kind
        if outputs:
            link.absent = frozenset(absent if kind == m.LED_MODULE else filter(_is_rare, absent))
        grave = (hazard.advice for hazard in link.hazards if hazard.is_grave)
        if advice := misfit or next(grave, None):
            self._refuse(module, advice, now_ms)
        self._take_inputs(module, inputs)
        self._take_outputs(module, outputs, now_ms)
        for hazard in link.hazards if module.online else ():
            self._warn(module, hazard.advice)
        if found.get("error") is not True:
            self._turns[address].refusals.discard(_OWN_ERROR)
        elif module.online:
            self._warn(module, _OWN_ERROR)
        may_write = link.is_writable or not module.actuators
        return may_write and not advice and not self._is_in_doubt(address)

    def _take_absence(self, module: BitModule, now_ms: float, advice: str | None = None) -> None:
        """It will come back with its outputs reset."""
        if advice:
            self._refuse(module, advice, now_ms)
        module.lose(now_ms)
        module.forget_outputs()
        self._links[module.module.address].kind = None

    def _take_error(self, module: BitModule, reply: Message, now_ms: float) -> None:
        self.tallies[module.module.address].errors += 1
        error = part(reply, "error")
        match number(error.get("code")):
            case m.INACTIVE:
                self._take_absence(module, now_ms)
            case m.NO_SUCH_MODULE:
                advice = "it knows no such module: check its address, power and bus cable"
                self._take_absence(module, now_ms, advice if self._has_usb else _NO_USB)
            case m.FORBIDDEN:
                advice = "add this computer's address to server.allowedClients in mtb-daemon.json"
                self._refuse(module, advice, now_ms)
            case code:
                advice = f"it answers with error {quoted(code)}, {quoted(error.get('message'))}"
                self._refuse(module, f"{advice}: see its log", now_ms)

    def _take_inputs(self, module: BitModule, levels: list[int | None]) -> None:
        known: dict[int | None, int | None] = dict(enumerate(levels))
        module.take_inputs({pin: known.get(pin.bit) for pin in module.sensors})

    def _take_outputs(self, module: BitModule, outputs: Message, now_ms: float) -> None:
        """The daemon's messages come in the order of its states, so these follow every write."""
        address, bits = module.module.address, module.module.output_bits
        link = self._links[address]
        if not link.writing:
            link.is_reset = m.is_reset(outputs, link.outputs_safe)
            pairs = zip(bits, m.output_entries(outputs, bits), strict=True)
            levels = {bit.pin: m.output_level(bit, entry) for bit, entry in pairs}
            module.take_outputs(levels, now_ms, now_ms)
            self._wake(module)

    def _write(self, module: BitModule, now_ms: float) -> None:
        link = self._links[module.module.address]
        if link.kind and module.actuators and now_ms >= link.retry_ms:
            writes = [write for write in module.writes(now_ms) if write.bit not in link.absent]
            # The daemon queues a second write behind the first, but a third can mix them up.
            room = 1 + any(write.is_urgent for write in writes)
            # An empty write changes nothing, and shows whether we may write at all.
            if (writes or not link.is_writable) and link.writing < room:
                self._set_outputs(module, {w.bit: w.level for w in writes}, now_ms)
                for write in writes:
                    module.sent(write, now_ms)
        if (doubt := self._doubts.get(module.module.address)) and now_ms >= doubt.retry_ms:
            self._resolve(module, doubt, now_ms)

    def _set_outputs(
        self,
        module: BitModule,
        levels: dict[Bit, Level | None],
        now_ms: float,
        when_echoed: Callable[[float], None] | None = None,
    ) -> None:
        address = module.module.address
        link = self._links[address]
        outputs = {
            str(bit.pin.bit): m.output_entry(bit, to, link.kind) for bit, to in levels.items()
        }
        asked = m.request("module_set_outputs", address=address, outputs=outputs)
        then = partial(self._written, module, when_echoed)
        late = None if self._nudges[address] else partial(self._written_late, module)
        self._ask(module, asked, f"write {module.module.name}", now_ms, then, late)
        link.writing += 1

    def _resolve(self, module: BitModule, doubt: _Doubt, now_ms: float) -> None:
        """Have the daemon send the outputs again: by a nudge, or else by a reboot."""
        address = module.module.address
        link, nudge = self._links[address], self._nudges[address]
        is_idle = link.kind and link.is_writable and not (link.writing or module.needs_read_back)
        is_at_rest = is_idle and not module.unconfirmed()
        if nudge:

            def end(_: float) -> None:
                self._doubts.pop(address, None)

            if is_at_rest:
                doubt.retry_ms = now_ms + POLL_MS
                undo = partial(self._set_outputs, module, {nudge.bit: nudge.rest}, when_echoed=end)
                self._set_outputs(module, {nudge.bit: nudge.aside}, now_ms, undo)
            return
        # A reboot resets the outputs, which does nothing new if the daemon has them as reset.
        repeats_reset = is_at_rest and link.is_reset and self._relies_on_reset(module)
        is_harmful = address in self._lone_drives or any(each.is_grave for each in link.hazards)
        if doubt.is_rebooting or repeats_reset or (doubt.has_failed and not is_harmful):
            doubt.is_rebooting, doubt.retry_ms = True, now_ms + RETRY_MS
            asked = m.request("module_reboot", address=address)
            self._ask(module, asked, f"reboot {module.module.name}", now_ms, lambda *_: None)
        elif is_at_rest and not doubt.has_failed:
            del self._doubts[address]
            self._hurry(module)

    def _relies_on_reset(self, module: BitModule) -> bool:
        """A point with two outputs does not: from a reset, any order is a change."""
        has_only_points = all(name in self._area.points for name in module.actuators)
        return not has_only_points or module.module.address in self._lone_drives

    def _written(
        self,
        module: BitModule,
        when_echoed: Callable[[float], None] | None,
        reply: Message | None,
        began_ms: float,
        now_ms: float,
    ) -> None:
        address = module.module.address
        link = self._links[address]
        link.writing -= 1
        self._wake(module)
        code = number(part(reply, "error").get("code"))
        if reply and m.is_ok(reply, "module_set_outputs"):
            link.is_writable = True
            if link.kind:
                if when_echoed:
                    when_echoed(now_ms)
                self._take_outputs(module, part(reply, "outputs"), now_ms)
                self._follow_write(module)
        elif reply and code is not None and code < m.FIRST_BUS_ERROR:
            link.is_writable, link.retry_ms = False, now_ms + POLL_MS
            self._take_error(module, reply, now_ms)
            module.forget_outputs()
        elif reply:
            self.tallies[address].errors += 1
            self._take_failure(module, _NOT_REACHED, now_ms)
        elif self._nudges[address]:
            self._take_failure(module, _LATE, now_ms)
        else:
            link.overdue += 1
            self._refuse(module, _LATE, now_ms)

    def _written_late(
        self, module: BitModule, reply: Message | None, began_ms: float, now_ms: float
    ) -> None:
        self._links[module.module.address].overdue -= 1
        if not (reply and m.is_ok(reply, "module_set_outputs")):
            self._take_failure(module, _NOT_REACHED, now_ms)
        self._hurry(module)

    def _take_failure(self, module: BitModule, advice: str, now_ms: float) -> None:
        address = module.module.address
        doubt = self._doubts.setdefault(address, _Doubt())
        doubt.has_failed, doubt.was_inactive = True, False
        self._links[address].is_reset = False
        if address in self._lone_drives and not self._nudges[address]:
            advice += ", and switch the module off and on once no train is on its points"
        self._refuse(module, advice, now_ms)
        self._hurry(module)

    def _take_event(self, message: object, now_ms: float) -> bool:
        event = part(message)
        if event.get("type") != "event":
            return message == {}  # the daemon's keep-alive
        command = event.get("command")
        found = part(event, command)
        if command == "mtbusb":
            self._follow_usb(found, now_ms)
            return True
        if not (module := self.modules.get(number(found.get("address")) or 0)):
            return False
        is_active = self._links[module.module.address].kind
        match command:
            case "module" if found.get("state") == "active":
                self._hurry(module)
            case "module":
                self._take_module(module, found, now_ms)
            case "module_inputs_changed":
                self._take_inputs(module, m.levels_of(part(found, "inputs")))
            case "module_outputs_changed" if is_active:
                self._take_outputs(module, part(found, "outputs"), now_ms)
            case _:
                return command == "module_outputs_changed"
        return True


def _is_rare(bit: Bit) -> bool:
    return m.pin_of(bit) >= COMMON_PINS


def _absent_outputs(module: BitModule, kind: object, outputs: Message) -> list[Bit]:
    bits = module.module.output_bits
    return [
        bit
        for bit, entry in zip(bits, m.output_entries(outputs, bits), strict=True)
        if entry is None or (kind == m.LED_MODULE and bit.means in CODED)
    ]


def _misfit(module: BitModule, kind: object, input_count: int, absent: list[Bit]) -> str | None:
    lacks = [(bit, "input") for bit in module.module.input_bits if m.pin_of(bit) >= input_count]
    for bit, what in lacks + [(bit, f"{bit.means} output") for bit in absent]:
        return f"this {quoted(kind)} reports no {what} {bit.pin}: check the wiring of {bit.element}"
    return None
