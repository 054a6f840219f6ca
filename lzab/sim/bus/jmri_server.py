"""JMRI's JSON WebSocket in software, with the habits of the real one's source.

It shares no code with the driver. As the real one, it resets nothing when its client goes.
"""

import json
import re
from collections import deque
from dataclasses import dataclass, field
from math import inf
from typing import Any

from websockets.frames import Frame, Opcode
from websockets.http11 import Request
from websockets.protocol import State
from websockets.server import ServerProtocol

from lzab.model.wiring import Level, Means, Pin
from lzab.sim.bus.board import VirtualBoard
from lzab.sim.bus.stand_in import StandIn
from lzab.sim.field import Field

Json = dict[str, Any]

HEARTBEAT_MS = 15_000
UNKNOWN, INCONSISTENT = 0, 8
DIRECT, MONITORING, TWO_SENSORS = 1, 8, 32
HELD_HEAD = 256
_TYPES = {"S": "sensor", "T": "turnout", "L": "light", "H": "signalHead", "F": "signalMast"}
_FIRST_STATES: dict[str, Level] = {"light": 4, "signalMast": "Unknown"}
_APPEARANCES: dict[Level, int] = {
    **{"dark": 0, "red": 1, "flashred": 2, "yellow": 4, "flashyellow": 8},
    **{"green": 16, "flashgreen": 32, "lunar": 64, "flashlunar": 128},
}


class _RefusalError(Exception):
    """Its arguments are an HTTP status and a message."""


@dataclass
class Bean:
    """One of JMRI's objects. After a change by hand, call `JmriServer.announce`."""

    name: str
    kind: str
    state: Level = UNKNOWN
    """Of a signal, its appearance or aspect."""
    user_name: str | None = None
    feedback: int = DIRECT
    is_held: bool = False
    is_lit: bool = True
    drives: VirtualBoard | None = None
    levels: dict[Level, Level] = field(default_factory=dict)
    """The states that it takes, and what each puts on the board's pin."""

    def message(self) -> Json:
        data: Json = {"name": self.name, "userName": self.user_name, "state": self.state}
        if self.kind == "turnout":
            sides = (4, 2) if self.feedback == TWO_SENSORS else ()
            sensors = [Bean(f"IS{s}", "sensor", 2 if self.state == s else 4) for s in sides]
            found: object = [sensor.message() for sensor in sensors] or [None, None]
            data |= {"inverted": False, "feedbackMode": self.feedback, "sensor": found}
        elif self.kind.startswith("signal"):
            is_head = self.kind == "signalHead"
            data |= {"appearance" if is_head else "aspect": self.state}
            data |= {"lit": self.is_lit, "held": self.is_held}
            if self.is_held:
                data["state"] = HELD_HEAD if is_head else "Held"
        return {"type": self.kind, "data": data | {"comment": None, "properties": []}}


class JmriServer(StandIn):
    """It has every object that the bus is wired to. A turnout that is an input has two sensors.

    A module that is cut off has sensors of unknown state, and gets its outputs when it is back.
    Set `has_layout` to False for what is more usual: commands are lost, and nothing shows it.
    """

    def __init__(self, field: Field, bus_name: str) -> None:
        on_bus = field.area.modules_on[bus_name]
        self.boards = {m.address: VirtualBoard(m, field) for m in on_bus if m.has_bits}
        self.beans: dict[str, Bean] = {}
        self.power = 2
        self.has_layout = True
        self.json_version = "5.4.0"
        self.reply_ms = 0.0
        """Each request takes so long, and the next one waits."""
        self._waiting: deque[bytes] = deque()
        self._free_ms = -inf
        self._field = field
        self._socket: ServerProtocol | None = None
        self._message = b""
        self._heard_ms = self._due_ms = inf
        self._followed: set[str] = set()
        self._told_power: int | None = None
        self._unsent: dict[VirtualBoard, dict[Pin, Level]] = {}
        self._changed = set(self.boards)
        self._readers: dict[str, list[int]] = {}
        for address, board in self.boards.items():
            self._add_beans(board)
            for name in (board.module.name, *board.module.input_elements):
                self._readers.setdefault(name, []).append(address)
        field.watch(lambda name: self._changed.update(self._readers.get(name, ())))
        self._advance(field.now_ms)

    def _add_beans(self, board: VirtualBoard) -> None:
        for bit in (*board.module.input_bits, *board.module.output_bits):
            name = bit.pin.name or ""
            kind = _TYPES.get(re.sub(r"^.\d*", "", name)[:1], "memory")
            bean = self.beans.setdefault(name, Bean(name, kind))
            if bit in board.module.input_bits and kind == "turnout":
                bean.feedback = TWO_SENSORS
            if bit not in board.module.output_bits:
                continue
            bean.drives = board
            if bit.means is not Means.ASPECT:
                bean.levels = {4: 1, 2: 0} if kind == "turnout" else {2: 1, 4: 0}
            elif kind == "signalHead":
                bean.levels = dict.fromkeys(_APPEARANCES.values(), "other")
                bean.levels |= {_APPEARANCES.get(code, code): code for _, code in bit.codes}
            else:
                bean.state, bean.levels = "Unknown", {code: code for _, code in bit.codes}

    def connect(self, now_ms: float) -> None:
        self.disconnect(now_ms)
        self._socket, self._heard_ms = ServerProtocol(max_size=65536), now_ms

    def disconnect(self, now_ms: float) -> None:
        self._socket, self._message, self._followed, self._told_power = None, b"", set(), None
        self._waiting.clear()

    def restart(self) -> None:
        """JMRI forgets its power and outputs, and takes lights for off. The layout keeps them."""
        self.power = UNKNOWN
        for bean in self.beans.values():
            if bean.drives and bean.feedback != TWO_SENSORS:
                bean.state = _FIRST_STATES.get(bean.kind, UNKNOWN)

    def exchange(self, data: bytes, now_ms: float) -> bytes:
        self._advance(now_ms)
        if not (socket := self._socket):
            return b""
        if now_ms - self._heard_ms > HEARTBEAT_MS * 1.1:
            raise OSError("idle timeout")
        if data:
            self._heard_ms = now_ms
            socket.receive_data(data)
        for event in socket.events_received():
            if isinstance(event, Request):
                self._greet(socket, event)
            elif isinstance(event, Frame) and event.opcode in (Opcode.TEXT, Opcode.CONT):
                self._message += event.data
                if event.fin:
                    self._waiting.append(self._message)
                    self._message = b""
        while self._waiting and now_ms >= self._free_ms:
            self._free_ms = now_ms + self.reply_ms if self.reply_ms else -inf
            self._serve(self._waiting.popleft(), now_ms)
        answer = b"".join(socket.data_to_send())
        if not answer and (socket.close_expected() or socket.handshake_exc):
            raise OSError("the WebSocket is closed")
        return answer

    def send(self, message: object) -> None:
        if self._socket and self._socket.state is State.OPEN:
            self._socket.send_text(json.dumps(message).encode())

    def announce(self, bean: Bean) -> None:
        if bean.name in self._followed:
            self.send(bean.message())

    def command(self, bean: Bean, state: Level, now_ms: float) -> None:
        """As a post does, or a user of JMRI. Unless the turnout has feedback, JMRI assumes it."""
        if bean.kind.startswith("signal") and state in (HELD_HEAD, "Held"):
            bean.is_held = True
            self.announce(bean)
            return
        if state not in bean.levels:
            raise _RefusalError(400, f"Attempting to set {bean.kind} to unknown state {state}.")
        if bean.is_held:
            bean.is_held = False
            self.announce(bean)
        if bean.kind == "signalMast" and bean.state == state:
            return
        arrives = self.has_layout and bean.drives is not None and not bean.drives.cut_off
        if bean.feedback == DIRECT or (bean.feedback == MONITORING and arrives):
            self._set(bean, state)
        if bean.drives and bean.drives.cut_off:
            self._unsent.setdefault(bean.drives, {})[Pin(name=bean.name)] = bean.levels[state]
        if arrives and bean.drives:
            bean.drives.write({Pin(name=bean.name): bean.levels[state]}, now_ms)
            self._due_ms = min(self._due_ms, bean.drives.due_ms)

    def _set(self, bean: Bean, state: Level) -> None:
        if bean.state != state:
            bean.state = state
            self.announce(bean)

    def _advance(self, now_ms: float) -> None:
        self._field.advance(int(now_ms))
        if now_ms >= self._due_ms:
            for board in self.boards.values():
                board.advance(now_ms)
            self._due_ms = min(board.due_ms for board in self.boards.values())
        if self._told_power not in (None, self.power):
            self.send(self._power())
        while self.has_layout and self._changed:
            self._sense(self.boards[self._changed.pop()])

    def _sense(self, board: VirtualBoard) -> None:
        if board in self._unsent and not board.cut_off:
            board.write(self._unsent.pop(board), self._field.now_ms)
        levels = board.inputs()
        for bit in board.module.input_bits:
            level = None if board.cut_off else levels[bit.pin]
            if not (bean := self.beans.get(bit.pin.name or "")):
                continue
            if bean.kind != "turnout":
                self._set(bean, UNKNOWN if level is None else 2 if level else 4)
            elif bean.feedback == TWO_SENSORS:
                is_between = getattr(self._field.read(bit.element), "position", None) is None
                state = INCONSISTENT if is_between else 4 if level else 2
                self._set(bean, UNKNOWN if level is None else state)

    def _power(self) -> Json:
        self._told_power = self.power
        return {"type": "power", "data": {"name": "LocoNet", "state": self.power, "default": True}}

    def _greet(self, socket: ServerProtocol, request: Request) -> None:
        is_json = request.path.rstrip("/") in ("/json", "/json/v5")
        socket.send_response(socket.accept(request) if is_json else socket.reject(404, "Not found"))
        about = {"JMRI": "stand-in", "json": self.json_version, "heartbeat": HEARTBEAT_MS * 9 // 10}
        self.send({"type": "hello", "data": about})

    def _serve(self, text: bytes, now_ms: float) -> None:
        request: Json = {}
        try:
            request |= json.loads(text)
            reply = self._reply(request, now_ms)
        except _RefusalError as refusal:
            code, message = refusal.args
            reply = {"type": "error", "data": {"code": code, "message": message}}
        except (ValueError, TypeError, AttributeError, RecursionError):
            reply = {"type": "error", "data": {"code": 500, "message": "Unable to process JSON."}}
        has_id = type(request.get("id")) is int and request["id"] > 0
        if has_id and not self.json_version.startswith("4"):
            self.send(reply | {"id": request["id"]})
        else:
            self.send(reply["data"] if reply["type"] == "list" else reply)
        self._advance(now_ms)

    def _reply(self, request: Json, now_ms: float) -> Json:
        kind, method, data = request.get("type"), request.get("method"), request.get("data", {})
        if kind == "ping":
            return {"type": "pong"}
        if kind == "power":
            self.power = data.get("state") or self.power  # whatever the method
            return self._power()
        if kind not in _TYPES.values():
            raise _RefusalError(404, f"Unknown object type {kind} was requested.")
        if method == "list":
            found = [bean.message() for bean in self.beans.values() if bean.kind == kind]
            return {"type": "list", "data": found}
        name = data.get("name")
        by_user_name = (each for each in self.beans.values() if each.user_name == name)
        if not (bean := self.beans.get(name) or next(by_user_name, None)) or bean.kind != kind:
            raise _RefusalError(404, f"Object type {kind} named {name} not found.")
        if method == "post" and "state" in data:
            self.command(bean, data["state"], now_ms)
        self._followed.add(bean.name)
        return bean.message()
