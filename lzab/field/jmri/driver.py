"""The driver for what JMRI reaches, through its JSON WebSocket."""

from dataclasses import dataclass, field
from functools import partial
from math import inf

from lzab.field.bits.module import BitModule, Write
from lzab.field.jmri import objects as o
from lzab.field.jmri.connection import HandshakeError, JmriConnection
from lzab.field.json_driver import STALE_MS, JsonDriver, check_wiring
from lzab.field.json_messages import Message, encode, number, part, quoted
from lzab.field.settings import BusSettings
from lzab.model.area import Area
from lzab.model.field_io import Order, PointOrder
from lzab.model.lamps import codes_of
from lzab.model.wiring import Bit, Level, Pin

POLL_MS = 400
SLICE = 8
"""So many of a module's objects are asked for at once, so that no event waits behind more."""
MAX_POSTS = 2
"""Outstanding for one object. The second must be urgent."""
HEARTBEATS_MS = range(500, 13_501)
NOT_FOUND = 404
UNKNOWN, POWER_ON, POWER_OFF = 0, 2, 4


@dataclass(slots=True, eq=False)
class _Object:
    name: str
    kind: o.ObjectType
    readers: list[BitModule] = field(default_factory=list)
    writer: tuple[BitModule, Bit] | None = None
    data: Message = field(default_factory=dict)
    """Empty until it has been read on this connection."""
    events: int = 0
    output: Level | None = None
    is_owed: bool = False
    """The layout may not hold what JMRI's table says, so only a post makes its output known."""
    posting: int = 0
    refused: tuple[Level, float] | None = None
    """A level that JMRI would not take, and when it may be tried again."""
    command: tuple[Level, float] | None = None
    """Of a turnout with feedback: what JMRI accepted, and by when its state must agree."""


@dataclass(slots=True)
class _Sweep:
    """One poll of all the objects of a module."""

    module: BitModule
    began_ms: float
    was_online: bool | None
    asked: int = 0
    answered: int = 0
    is_whole: bool = True


class JmriDriver(JsonDriver):
    def __init__(self, area: Area, settings: BusSettings) -> None:
        check_wiring(area, settings, partial(o.flaws_of, area))
        super().__init__(area, settings, "JMRI", POLL_MS)
        self._area = area
        self._has_known_power = False
        self._objects: dict[str, _Object] = {}
        self._polled = {address: self._objects_of(each) for address, each in self.modules.items()}
        self._forget_connection()

    def _forget_connection(self) -> None:
        super()._forget_connection()
        self._connection = JmriConnection(self.settings.port)
        self._ping_period_ms: float | None = None
        """None until JMRI has said hello."""
        self._ping_ms = self._power_ms = self._power_told_ms = -inf
        self._power_advice: str | None = None
        self._power_events = 0
        self._blind: set[BitModule] = set()
        for each in self._objects.values():
            each.posting, each.command, each.data = 0, None, {}
            self._distrust(each)

    def order(self, order: Order) -> None:
        """A point's order is always posted. The last may be lost, or the blades moved by hand."""
        super().order(order)
        module = self._owners[order.name]
        if not (isinstance(order, PointOrder) and order.position and module.online):
            return
        for latch in module.actuators[order.name].latches:
            if not latch.bit.pulse_ms and latch.sent is None:
                target = self._objects[o.name_of(latch.bit)]
                target.is_owed, target.output, latch.held = True, None, None

    def _distrust(self, target: _Object) -> None:
        """Its safe level is posted before its module is back. A held drive has none."""
        if target.writer:
            bit = target.writer[1]
            target.is_owed = bool(bit.pulse_ms) or bit.element not in self._area.points

    def _objects_of(self, module: BitModule) -> list[_Object]:
        def known(name: str) -> _Object:
            kind = o.type_of(name)
            assert kind
            return self._objects.setdefault(name, _Object(name, kind))

        outputs = [known(o.name_of(bit)) for bit in module.module.output_bits]
        for each, bit in zip(outputs, module.module.output_bits, strict=True):
            each.writer = (module, bit)
        inputs = [known(pin.name or "") for pin in module.sensors]
        for each in inputs:
            each.readers.append(module)
        return list(dict.fromkeys(outputs + inputs))

    def _unframe(self, data: bytes, now_ms: float) -> list[bytes]:
        try:
            return self._connection.feed(data)
        except HandshakeError as error:
            self._refuse_all(str(error), now_ms)
            raise

    def _frame(self, message: Message) -> str:
        self._connection.send(text := encode(message))
        return text

    def _take_bytes(self) -> bytes:
        return self._connection.take_bytes()

    def _refuse_all(self, advice: str, now_ms: float) -> None:
        for module in self.modules.values():
            self._refuse(module, advice, now_ms)

    def _tend_connection(self, now_ms: float) -> bool:
        if self._ping_period_ms is None:
            return False
        if now_ms >= self._ping_ms:
            self._ping_ms = now_ms + self._ping_period_ms
            self.log(now_ms, True, self._frame({"type": "ping"}), "heartbeat")
        if now_ms >= self._power_ms:
            self._power_ms = now_ms + POLL_MS
            # JMRI would take a state in this as a command, whatever the method.
            asked = {"type": "power", "method": "get", "data": {}}
            then = partial(self._power_told, self._power_events)
            self._ask(None, asked, "track power", now_ms, then)
        self.due_ms = min(self.due_ms, self._ping_ms, self._power_ms)
        return True

    def _power_told(
        self, events: int, reply: Message | None, began_ms: float, now_ms: float
    ) -> None:
        # If nothing else is answered either, the modules are lost for that.
        is_answering = (self._answered_ms or 0) > began_ms + POLL_MS
        if reply and events == self._power_events:
            self._take_power(part(reply, "data") if reply.get("type") == "power" else {}, now_ms)
        elif not reply and is_answering and now_ms - self._power_told_ms > STALE_MS:
            self._take_power({}, now_ms)

    def _take_power(self, data: Message, now_ms: float) -> None:
        """Current detectors read free without it. Many systems never tell its state."""
        state, advice = number(data.get("state")), None
        self._power_told_ms = now_ms
        self._has_known_power |= state in (POWER_ON, POWER_OFF)
        if state == POWER_OFF:
            advice = "the track power is off, so detectors see nothing: switch it on"
        elif state != POWER_ON and self._has_known_power:
            advice = (
                "it no longer knows the state of the track power:"
                " switch that on in JMRI, or check its connection to the layout"
            )
        if advice:
            self._refuse_all(advice, now_ms)
        elif self._power_advice:
            for module in self.modules.values():
                self._write_again(module, now_ms)
        self._power_advice = advice

    def _follow_blindness(self, module: BitModule, now_ms: float) -> None:
        """JMRI does not say that a board is gone. Several inputs, all unknown, are taken so."""
        states = (self._objects[pin.name or ""].data.get("state") for pin in module.sensors)
        if len(module.sensors) > 1 and all(number(state) == UNKNOWN for state in states):
            self._blind.add(module)
            advice = "it knows none of its inputs: check the board and the connection to the layout"
            self._refuse(module, advice, now_ms)
        elif module in self._blind:
            self._blind.remove(module)
            self._write_again(module, now_ms)

    def _is_cut_off(self, module: BitModule) -> bool:
        """It stays lost. JMRI's memory still paces the safe writes, which may arrive."""
        return bool(self._power_advice) or module in self._blind

    def _is_in_doubt(self, address: int) -> bool:
        module = self.modules[address]
        return bool(module.actuators) and self._is_cut_off(module)

    def _write_again(self, module: BitModule, now_ms: float) -> None:
        """JMRI remembers safe values that may never have reached the layout."""
        module.forget_outputs()
        for each in self._polled[module.module.address]:
            if each.writer and each.writer[0] is module:
                self._distrust(each)
        self._write(module, now_ms)
        self._hurry(module)

    def _poll(self, module: BitModule, now_ms: float) -> None:
        self._ask_slice(_Sweep(module, now_ms, module.online), now_ms)

    def _ask_slice(self, sweep: _Sweep, now_ms: float) -> None:
        for each in self._polled[sweep.module.module.address][sweep.asked : sweep.asked + SLICE]:
            sweep.asked += 1
            asked = {"type": each.kind, "method": "get", "data": {"name": each.name}}
            then = partial(self._got, sweep, each, each.events)
            self._ask(sweep.module, asked, f"poll {each.name}", now_ms, then)

    def _got(
        self,
        sweep: _Sweep,
        target: _Object,
        events: int,
        reply: Message | None,
        began_ms: float,
        now_ms: float,
    ) -> None:
        module = sweep.module
        if reply and self._accept(module, target, events, reply, now_ms):
            self._hand_over(target, began_ms, now_ms)
        else:
            sweep.is_whole = False
        sweep.answered += 1
        if sweep.answered < sweep.asked:
            return
        if reply and sweep.asked < len(self._polled[module.module.address]):
            self._ask_slice(sweep, now_ms)
            return
        if sweep.is_whole:
            self._follow_blindness(module, now_ms)
        # A loss on the way has wiped the inputs that were read before it.
        is_whole = (
            sweep.is_whole and module.online == sweep.was_online and not self._is_cut_off(module)
        )
        self._end_poll(module, now_ms, sweep.began_ms if is_whole else None)

    def _accept(
        self, module: BitModule, target: _Object, events: int, reply: Message, now_ms: float
    ) -> bool:
        data, what = part(reply, "data"), f"{target.kind} {target.name}"
        if reply.get("type") == target.kind and data.get("name") == target.name:
            # Another of JMRI's threads may send an event between making a reply and sending it.
            if not target.data:
                self._wake(module)
            if events == target.events:
                target.data = data
            return True
        if reply.get("type") != "error":
            advice = f"it answers for {quoted(data.get('name'))}, not {what}: use the system name"
        elif number(data.get("code")) == NOT_FOUND:
            advice = f"it has no {what}: add that to its tables, or correct the name"
        else:
            advice = f"it refuses {what} ({quoted(data.get('message'))}): check that wiring"
        self.tallies[module.module.address].errors += 1
        self._refuse(module, advice, now_ms)
        if target.writer and target.writer[0] is module:
            self._distrust(target)
        return False

    def _hand_over(self, target: _Object, began_ms: float, now_ms: float) -> None:
        pin, data = Pin(name=target.name), target.data
        for reader in target.readers:
            if target.kind is o.ObjectType.SENSOR:
                reader.take_inputs({pin: o.level_of(target.kind, data)})
                continue
            reader.take_inputs({pin: o.detected_level(data)})
            if reader.online and not o.has_detection(data):
                advice = f"turnout {target.name} only repeats its command: give it sensor feedback"
                self._warn(reader, advice)
        if not target.writer or target.posting:
            return
        module, bit = target.writer
        level = self._output_level(target, bit, now_ms)
        if data.get("lit") is False:
            self._warn(module, f"{target.name} is unlit: tick Lit in its table")
        if level != target.output or module.needs_read_back:
            target.output = level
            module.take_outputs({pin: level}, began_ms, now_ms)
            self._wake(module)

    def _output_level(self, target: _Object, bit: Bit, now_ms: float) -> Level | None:
        if target.is_owed:
            return None
        if target.kind not in o.STATES:
            code = o.code_of(target.kind, bit, target.data)
            # Held changes no lamp by itself, but whoever set it wants the signal at rest.
            is_held = target.data.get("held") is True
            return None if is_held and not self._is_rest(bit, code) else code
        level = o.level_of(target.kind, target.data)
        is_drive = target.kind is o.ObjectType.TURNOUT and bit.element in self._area.points
        if not is_drive or o.echoes_commands(target.data):
            return level
        # Its state is where the blades are, and JMRI does not tell where they were last sent.
        if target.command and target.command[0] == level:
            target.command = (level, -inf)
        elif target.command and now_ms > target.command[1]:
            target.command = None
        return target.command[0] if target.command else None

    def _write(self, module: BitModule, now_ms: float) -> None:
        for write in module.writes(now_ms):
            target = self._objects[o.name_of(write.bit)]
            is_paused = target.refused and target.refused[0] == write.level
            if is_paused and target.refused and now_ms < target.refused[1]:
                continue
            if target.posting >= (MAX_POSTS if write.is_urgent else 1):
                continue
            if target.kind in o.HELD and not target.data:  # it may be held
                continue
            module.sent(write, now_ms)
            is_held = target.kind in o.HELD and target.data.get("held") is True
            if is_held and not self._is_rest(write.bit, write.level):
                self._warn(module, f"{target.name} is held: release it there")
                continue
            self._post(module, target, write, o.state_for(target.kind, write.level), now_ms)
            if is_held:  # any aspect releases it
                self._post(module, target, write, o.HELD[target.kind], now_ms)

    def _is_rest(self, bit: Bit, level: Level | None) -> bool:
        return level == codes_of(bit)[self._area.signals[bit.element].rest]

    def _post(
        self, module: BitModule, target: _Object, write: Write, state: Level, now_ms: float
    ) -> None:
        target.posting, target.is_owed = target.posting + 1, False
        data = {"name": target.name, "state": state}
        asked = {"type": target.kind, "method": "post", "data": data}
        then = partial(self._posted, module, target, write, target.events)
        self._ask(module, asked, f"write {target.name}", now_ms, then)

    def _posted(
        self,
        module: BitModule,
        target: _Object,
        write: Write,
        events: int,
        reply: Message | None,
        began_ms: float,
        now_ms: float,
    ) -> None:
        target.posting -= 1
        self._wake(module)
        if not (reply and self._accept(module, target, events, reply, now_ms)):
            target.command, target.is_owed = None, True
            target.refused = (write.level, now_ms + STALE_MS) if reply else None
            module.failed(write, now_ms)
            return
        if point := self._area.points.get(write.bit.element):
            target.command = (write.level, now_ms + (point.travel_ms or self._area.timing.point_ms))
        self._hand_over(target, now_ms, now_ms)
        self._follow_write(module)

    def _take_event(self, message: object, now_ms: float) -> bool:
        kind, data = part(message).get("type"), part(message, "data")
        name = data.get("name")
        target = self._objects.get(name) if type(name) is str else None
        if target and kind == target.kind:
            target.data = data
            target.events += 1
            self._hand_over(target, now_ms, now_ms)
            for reader in target.readers:
                self._follow_blindness(reader, now_ms)
        elif kind == "power":
            # Of several systems' power only the default one is followed.
            if data.get("default") is not False:
                self._power_events += 1
                self._take_power(data, now_ms)
        elif kind == "hello":
            self._take_hello(data, now_ms)
        elif kind == "goodbye":
            raise OSError("JMRI is shutting down")
        else:
            return kind == "pong" or type(message) is list
        return True

    def _take_hello(self, data: Message, now_ms: float) -> None:
        if str(data.get("json")).partition(".")[0] in ("1", "2", "3", "4"):
            advice = f"version {quoted(data.get('JMRI'))} does not number its replies: update it"
            self._refuse_all(advice, now_ms)
            raise OSError(advice)
        heartbeat_ms = number(data.get("heartbeat")) or HEARTBEATS_MS[-1]
        self._ping_period_ms = min(max(heartbeat_ms, HEARTBEATS_MS[0]), HEARTBEATS_MS[-1]) / 2
