"""The driver for MTB modules behind mtb-daemon."""

from dataclasses import dataclass, field
from functools import partial
from math import inf

from lzab.field.bits.module import BitModule
from lzab.field.json_driver import JsonDriver, check_wiring
from lzab.field.json_messages import Message, encode, number, part, quoted
from lzab.field.mtb import messages as m
from lzab.field.mtb.wiring import ResetHazard, flaws_of, has_lone_drive, reset_hazards
from lzab.field.settings import BusSettings
from lzab.model.area import Area
from lzab.model.lamps import CODED
from lzab.model.wiring import Bit

POLL_MS = 250
LAST_WRITES_MS = 250
"""After a stall, the safe writes have so long before the connection is closed."""
RETRY_MS = 1000
"""Of a reboot or a subscription."""
COMMON_PINS = 16
"""Every type of module that has outputs has so many."""

_NO_USB = "it has no MTB-USB: check that cable"


@dataclass(slots=True)
class _Link:
    """What is known of one module on this connection."""

    kind: object = None
    """Its type. None unless it is active."""
    absent: frozenset[Bit] = frozenset()
    """Outputs that it lacks. One of them would have a whole write refused."""
    writing: int = 0
    is_writable: bool = False
    retry_ms: float = -inf
    outputs_safe: object = ()
    hazards: list[ResetHazard] = field(default_factory=list)


@dataclass(slots=True)
class _Doubt:
    """A write has failed, which the daemon records as done, and so never sends again.

    Its word on the outputs is worthless until it has activated the module anew, and reset them.
    """

    reboot_ms: float = -inf
    was_inactive: bool = False


class MtbDriver(JsonDriver):
    def __init__(self, area: Area, settings: BusSettings) -> None:
        check_wiring(area, settings, flaws_of)
        super().__init__(area, settings, "mtb-daemon", POLL_MS)
        self._area = area
        self._has_lone_drive = any(has_lone_drive(area, e.module) for e in self.modules.values())
        self._doubts: dict[int, _Doubt] = {}
        self._stalled_ms: float | None = None
        self._has_hung_up = False
        self._forget_connection()

    def _forget_connection(self) -> None:
        super()._forget_connection()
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
        is_safe = not any(self.modules[a].unconfirmed() for a, e in self._links.items() if e.kind)
        if is_safe and (self._has_lone_drive or any(e.hazards for e in self._links.values())):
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
                    doubt.reboot_ms = now_ms + RETRY_MS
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
        may_write = link.is_writable or not module.actuators
        return may_write and not advice and address not in self._doubts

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
        if not (self._links[address].writing or address in self._doubts):
            pairs = zip(bits, m.output_entries(outputs, bits), strict=True)
            levels = {bit.pin: m.output_level(bit, entry) for bit, entry in pairs}
            module.take_outputs(levels, now_ms, now_ms)
            self._wake(module)

    def _write(self, module: BitModule, now_ms: float) -> None:
        address, name = module.module.address, module.module.name
        link, doubt = self._links[address], self._doubts.get(address)
        if link.kind and module.actuators and now_ms >= link.retry_ms:
            writes = [write for write in module.writes(now_ms) if write.bit not in link.absent]
            # The daemon queues a second write behind the first, but a third can mix them up.
            room = 1 + any(write.is_urgent for write in writes)
            # An empty write changes nothing, and shows whether we may write at all.
            if (writes or not link.is_writable) and link.writing < room:
                outputs = {
                    str(w.bit.pin): m.output_entry(w.bit, w.level, link.kind) for w in writes
                }
                asked = m.request("module_set_outputs", address=address, outputs=outputs)
                self._ask(module, asked, f"write {name}", now_ms, partial(self._written, module))
                link.writing += 1
                for write in writes:
                    module.sent(write, now_ms)
        if doubt and now_ms >= doubt.reboot_ms:
            doubt.reboot_ms = now_ms + RETRY_MS
            asked = m.request("module_reboot", address=address)
            self._ask(module, asked, f"reboot {name}", now_ms, lambda *_: None)

    def _written(
        self, module: BitModule, reply: Message | None, began_ms: float, now_ms: float
    ) -> None:
        address = module.module.address
        link = self._links[address]
        link.writing -= 1
        self._wake(module)
        code = number(part(reply, "error").get("code"))
        if reply and m.is_ok(reply, "module_set_outputs"):
            link.is_writable = True
            if link.kind:
                self._take_outputs(module, part(reply, "outputs"), now_ms)
                self._follow_write(module)
        elif reply and code is not None and code < m.FIRST_BUS_ERROR:
            link.is_writable, link.retry_ms = False, now_ms + POLL_MS
            self._take_error(module, reply, now_ms)
            module.forget_outputs()
        else:
            self.tallies[address].errors += reply is not None
            self._doubts.setdefault(address, _Doubt()).was_inactive = False
            advice = "a write did not reach it, so it is being rebooted: check its bus cable"
            self._refuse(module, advice, now_ms)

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
