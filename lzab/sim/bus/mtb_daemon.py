"""mtb-daemon and its modules in software, with the habits of the real one's source.

It shares no code with the driver. Its bus takes no time, unless `bus_ms` is set.
"""

import json
from math import inf
from typing import Any

from lzab.model.wiring import Level, Means, Module, Pin
from lzab.sim.bus.board import VirtualBoard
from lzab.sim.bus.stand_in import StandIn
from lzab.sim.field import Field

Json = dict[str, Any]
Output = tuple[str, int]
"""Its type and value."""

OFF: Output = ("plain", 0)
KEEP_ALIVE_MS = 5000
BOOT_MS = 1000
MAX_REQUEST_BYTES = 1 << 20
_OUTPUT_COUNTS = {"MTB-UNI v4": 16, "MTB-UNIS": 28, "MTB-LED": 32}
_VALUES = {"plain": (0, 1), "s-com": range(128), "flicker": (33, 66, 60, 120, 180, 240, 300, 600)}


class _RefusalError(Exception):
    """Its arguments are the daemon's code and message."""


class VirtualMtbModule:
    """The smallest type that has its pins. As set up, a reset frees nothing, and lights no red."""

    def __init__(self, module: Module, field: Field) -> None:
        self.address = module.address
        self.board = VirtualBoard(module, field)
        pins = [bit.pin.bit or 0 for bit in (*module.input_bits, *module.output_bits)]
        self.kind = next((k for k, n in _OUTPUT_COUNTS.items() if max(pins) < n), "MTB-LED")
        self.outputs_safe = [OFF] * _OUTPUT_COUNTS[self.kind]
        for bit in module.output_bits:
            restricts = bit.means in (Means.WARNING, Means.LOCKED)
            if restricts != bit.inverted and bit.pin.bit in range(len(self.outputs_safe)):
                self.outputs_safe[bit.pin.bit or 0] = ("plain", 1)
        self.state = "inactive"
        self.boots_ms = -inf
        self.lost_commands = 0
        """So many of the next commands on the bus do not reach it."""
        self.has_error = False
        self.inputs: list[bool] = []
        self.wanted = self.confirmed = list(self.outputs_safe)
        self.setters: dict[int, str] = {}
        self.on_bus: list[tuple[float, list[Output], Json | None]] = []
        """Writes with the time at which they arrive, and their requests."""

    def hears(self) -> bool:
        is_lost = self.lost_commands > 0
        self.lost_commands -= is_lost
        return not (is_lost or self.board.cut_off)

    def drive(self, outputs: list[Output], now_ms: float) -> None:
        levels: dict[Pin, Level] = {}
        for bit in self.board.module.output_bits:
            kind, value = outputs[(bit.pin.bit or 0) % len(outputs)]
            if bit.means in (Means.S_COM, Means.ASPECT):
                levels[bit.pin] = value if kind == "s-com" else "no code"
            else:
                levels[bit.pin] = value if kind == "plain" else 1
        self.board.write(levels, now_ms)

    def forget(self) -> None:
        """Only in the daemon's books."""
        self.wanted, self.confirmed = list(self.outputs_safe), list(self.outputs_safe)
        self.setters.clear()

    def sense(self) -> list[bool]:
        levels = self.board.sure_inputs()
        return [levels.get(Pin(bit=pin)) == 1 for pin in range(len(self.wanted))]

    def outputs_json(self) -> Json:
        if self.kind == "MTB-LED":
            return _full_and_packed([value == 1 for _, value in self.confirmed])
        return {str(n): {"type": t, "value": v} for n, (t, v) in enumerate(self.confirmed)}

    def describe(self, with_state: bool) -> Json:
        is_led = self.kind == "MTB-LED"
        safe = [v == 1 if is_led else {"type": t, "value": v} for t, v in self.outputs_safe]
        own: Json = {"config": {"outputsSafe": safe if is_led else safe[:16]}}
        if with_state and self.state == "active":
            own["state"] = {"inputs": _full_and_packed(self.inputs), "outputs": self.outputs_json()}
        head = {"address": self.address, "name": f"Module {self.address}", "state": self.state}
        return head | {"error": self.has_error, "type": self.kind, self.kind: own}


class MtbDaemon(StandIn):
    def __init__(self, field: Field, bus_name: str) -> None:
        on_bus = field.area.modules_on[bus_name]
        self.modules = {m.address: VirtualMtbModule(m, field) for m in on_bus if m.has_bits}
        self.allows_writes = self.has_usb = True
        self.bus_ms = 0.0
        self._field = field
        self._had_usb = True
        self._subscribed: set[int] = set()
        self._received = b""
        self._outgoing: list[Json] = []
        self._keep_alive_ms = inf
        self._due_ms = -inf
        self._changed = set(self.modules)
        self._readers: dict[str, list[int]] = {}
        for address, module in self.modules.items():
            for name in (module.board.module.name, *module.board.module.input_elements):
                self._readers.setdefault(name, []).append(address)
        field.watch(lambda name: self._changed.update(self._readers.get(name, ())))
        self._advance(field.now_ms)

    def connect(self, now_ms: float) -> None:
        self._received, self._outgoing, self._subscribed = b"", [], set()
        self._keep_alive_ms = now_ms + KEEP_ALIVE_MS

    def disconnect(self, now_ms: float) -> None:
        self._subscribed, self._keep_alive_ms = set(), inf
        for module in self.modules.values():
            module.on_bus = [(due_ms, outputs, None) for due_ms, outputs, _ in module.on_bus]
        self._reset_outputs_of("master", now_ms)

    def exchange(self, data: bytes, now_ms: float) -> bytes:
        self._advance(now_ms)
        *lines, self._received = (self._received + data).split(b"\n")
        if len(self._received) > MAX_REQUEST_BYTES:
            raise OSError("the request is too long")
        for line in lines:
            try:
                request = json.loads(line)
            except (ValueError, RecursionError):
                continue
            if isinstance(request, dict):
                self._serve(request, now_ms)
                self._advance(now_ms)
        if now_ms >= self._keep_alive_ms:
            self._keep_alive_ms = now_ms + KEEP_ALIVE_MS
            self._outgoing.append({})
        messages, self._outgoing = self._outgoing, []
        if self._keep_alive_ms == inf:
            return b""
        return "".join(json.dumps(each, separators=(",", ":")) + "\n" for each in messages).encode()

    def write_as_other(self, address: int, pin: int, output: Output, now_ms: float) -> None:
        """As another client of the daemon would."""
        self._set(self.modules[address], {pin: output}, "other", None, now_ms)

    def _advance(self, now_ms: float) -> None:
        self._field.advance(int(now_ms))
        if self.has_usb != self._had_usb:
            self._had_usb = self.has_usb
            self._outgoing.append({"command": "mtbusb", "type": "event", "mtbusb": self._usb()})
            for module in self.modules.values():
                module.state = "inactive"
                module.forget()
                self._tell(module, "module_outputs_changed", outputs=module.outputs_json())
            self._changed.update(self.modules)
        if now_ms >= self._due_ms:
            self._changed.update(a for a, m in self.modules.items() if now_ms >= _due_ms(m))
            self._due_ms = min(
                (t for m in self.modules.values() if now_ms < (t := _due_ms(m))), default=inf
            )
        while self._changed:
            module = self.modules[self._changed.pop()]
            self._follow(module, now_ms)
            self._due_ms = min(self._due_ms, _due_ms(module))

    def _follow(self, module: VirtualMtbModule, now_ms: float) -> None:
        module.board.advance(now_ms)
        while module.on_bus and module.on_bus[0][0] <= now_ms:
            self._deliver(module, *module.on_bus.pop(0)[1:], now_ms)
        if now_ms < module.boots_ms:
            return
        if module.board.cut_off or not self.has_usb:
            module.boots_ms = -inf
            self._set_state(module, "inactive")
        elif module.state != "active":
            module.boots_ms, module.inputs = -inf, module.sense()
            module.forget()
            module.drive(module.wanted, now_ms)
            self._set_state(module, "active")
        elif module.inputs != (inputs := module.sense()):
            module.inputs = inputs
            self._tell(module, "module_inputs_changed", inputs=_full_and_packed(inputs))

    def _set_state(self, module: VirtualMtbModule, state: str) -> None:
        if module.state != state:
            module.state = state
            self._tell(module, "module", **module.describe(True))

    def _tell(self, module: VirtualMtbModule, command: str, /, **fields: object) -> None:
        if module.address in self._subscribed:
            body = {"address": module.address, **fields}
            self._outgoing.append({"command": command, "type": "event", command: body})

    def _answer(self, request: Json, **fields: object) -> None:
        repeated = {
            key: each for key, each in request.items() if key in ("command", "id", "address")
        }
        self._outgoing.append({"type": "response", "status": "ok", **repeated, **fields})

    def _fail(self, request: Json, code: int, message: str) -> None:
        self._answer(request, status="error", error={"code": code, "message": message})

    def _usb(self) -> Json:
        active = [a for a, module in self.modules.items() if not module.board.cut_off]
        return {"connected": self.has_usb} | ({"active_modules": active} if self.has_usb else {})

    def _serve(self, request: Json, now_ms: float) -> None:
        command = request.get("command")
        try:
            if command in ("module_set_outputs", "module_reboot", "reset_my_outputs") and (
                not self.allows_writes
            ):
                raise _RefusalError(403, "Forbidden")
            match command:
                case "mtbusb":
                    self._answer(request, mtbusb=self._usb())
                case "module":
                    found = self._module(request).describe(request.get("state") is True)
                    self._answer(request, module=found)
                case "module_subscribe":
                    asked = request.get("addresses", list(range(1, 256)))
                    if not (isinstance(asked, list) and all(a in range(1, 256) for a in asked)):
                        raise _RefusalError(1100, "Invalid module address")
                    self._subscribed.update(asked)
                    self._answer(request, addresses=asked)
                case "module_set_outputs":
                    module = self._module(request)
                    self._set(module, _outputs_in(request, module), "master", request, now_ms)
                case "module_reboot":
                    self._reboot(self._module(request), request, now_ms)
                case "reset_my_outputs":
                    self._reset_outputs_of("master", now_ms)
                    self._answer(request)
                case _:
                    raise _RefusalError(1020, "Unknown command")
        except _RefusalError as refusal:
            self._fail(request, *refusal.args)

    def _module(self, request: Json) -> VirtualMtbModule:
        address = request.get("address")
        if type(address) is not int or address not in self.modules:
            raise _RefusalError(1100, "Invalid module address")
        return self.modules[address]

    def _set(
        self,
        module: VirtualMtbModule,
        outputs: dict[int, Output],
        setter: str,
        request: Json | None,
        now_ms: float,
    ) -> None:
        changes = {pin: output for pin, output in outputs.items() if module.wanted[pin] != output}
        if changes:
            module.setters |= dict.fromkeys(changes, setter)
            module.wanted = [changes.get(pin, old) for pin, old in enumerate(module.wanted)]
            module.on_bus.append((now_ms + self.bus_ms, module.wanted, request))
            self._changed.add(module.address)
        elif request:
            self._answer(request, outputs=module.outputs_json())

    def _deliver(
        self, module: VirtualMtbModule, outputs: list[Output], request: Json | None, now_ms: float
    ) -> None:
        if not (self.has_usb and module.hears()):
            module.confirmed = module.wanted  # as if it had worked
            if request:
                self._fail(request, 0x1012, "No response from MTB module")
            return
        module.confirmed = outputs
        module.drive(outputs, now_ms)
        if request:
            self._answer(request, outputs=module.outputs_json())
        else:
            self._tell(module, "module_outputs_changed", outputs=module.outputs_json())

    def _reboot(self, module: VirtualMtbModule, request: Json, now_ms: float) -> None:
        if module.state == "rebooting":
            raise _RefusalError(3113, "Already rebooting")
        self._set_state(module, "rebooting")
        if self.has_usb and module.hears():
            module.drive(module.outputs_safe, now_ms)
            module.boots_ms = now_ms + BOOT_MS
            self._changed.add(module.address)
            return self._answer(request)
        # MTB-USB announces only a module that it has itself missed.
        module.boots_ms = -inf if module.board.cut_off or not self.has_usb else inf
        self._set_state(module, "inactive")
        raise _RefusalError(0x1012, "Unable to reboot module")

    def _reset_outputs_of(self, setter: str, now_ms: float) -> None:
        setters = {each for module in self.modules.values() for each in module.setters.values()}
        for module in self.modules.values():
            if setters == {setter}:  # by a broadcast, which no module acknowledges
                module.forget()
                module.on_bus.clear()
                if self.has_usb and module.hears():
                    module.drive(module.wanted, now_ms)
            else:
                own = [pin for pin, each in module.setters.items() if each == setter]
                self._set(module, {n: module.outputs_safe[n] for n in own}, setter, None, now_ms)
                module.setters = {n: each for n, each in module.setters.items() if each != setter}
        self._advance(now_ms)


def _due_ms(module: VirtualMtbModule) -> float:
    boots_ms = module.boots_ms if module.state == "rebooting" else inf
    return min(module.board.due_ms, boots_ms, *(due_ms for due_ms, _, _ in module.on_bus))


def _full_and_packed(levels: list[bool]) -> Json:
    packed = sum(on << pin for pin, on in enumerate(levels))
    return {"full": levels, "packed": packed - (packed >> 31 << 32)}  # a signed 32-bit integer


def _outputs_in(request: Json, module: VirtualMtbModule) -> dict[int, Output]:
    if module.state != "active":
        raise _RefusalError(1102, "Cannot set output of inactive module")
    outputs: dict[int, Output] = {}
    try:
        for key, entry in request["outputs"].items():
            if module.kind == "MTB-LED":
                kind, value = "plain", int(entry) if isinstance(entry, bool) else None
            else:
                kind, value = entry["type"], entry["value"]
            is_valid = type(value) is int and value in _VALUES[kind]
            if not is_valid or value is None or int(key) not in range(len(module.wanted)):
                raise _RefusalError(1101, f"Invalid port: {key}")
            outputs[int(key)] = (kind, value)
    except (AttributeError, KeyError, TypeError, ValueError):
        raise _RefusalError(1101, "Invalid port") from None
    return outputs
