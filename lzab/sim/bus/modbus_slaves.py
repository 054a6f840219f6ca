"""All the slaves of one Modbus bus, in any of its four framings."""

from math import inf

from lzab.field.modbus.framers import framer_for
from lzab.field.modbus.frames import Frame
from lzab.field.settings import BusProtocol, BusSettings
from lzab.sim.bus.bit_slaves import slave_for
from lzab.sim.bus.board import VirtualBoard
from lzab.sim.bus.module import modules_on
from lzab.sim.bus.stand_in import StandIn
from lzab.sim.field import Field

BROKEN_OFF_MS = 2000
"""A frame that pauses this long is dropped, so that noise cannot finish it."""


class ModbusSlaves(StandIn):
    """They reply at once. Whoever carries the bytes adds the time of the wire."""

    def __init__(self, field: Field, settings: BusSettings) -> None:
        self.modules = modules_on(field, settings.name)
        """Those that are wired by registers, by their address in the area."""
        with field.lock:
            on_bus = field.area.modules_on[settings.name]
            self.boards = {m.address: VirtualBoard(m, field) for m in on_bus if m.has_bits}
        self.bit_slaves = {address: slave_for(board) for address, board in self.boards.items()}
        self._settings = settings
        self.connect(-inf)

    @property
    def due_ms(self) -> float:
        """Until then `exchange` has nothing to do, unless bytes come."""
        expiries = (module.expires_ms for module in self.modules.values())
        return min((*expiries, *(slave.due_ms for slave in self.bit_slaves.values())), default=inf)

    def connect(self, now_ms: float) -> None:
        self._framer = framer_for(self._settings.protocol, "requests")
        self._heard_ms = now_ms
        self._echo: bytes | None = None

    def disconnect(self, now_ms: float) -> None:
        """A slave does not notice."""

    def exchange(self, data: bytes, now_ms: float) -> bytes:
        for module in self.modules.values():
            module.advance(now_ms)
        for slave in self.bit_slaves.values():
            slave.advance(now_ms)
        if not data:
            return b""
        if now_ms - self._heard_ms > BROKEN_OFF_MS:
            self._framer.flush()
        self._heard_ms = now_ms
        return b"".join(self._hear(raw, now_ms) for raw in self._framer.feed(data))

    def _hear(self, raw: bytes, now_ms: float) -> bytes:
        if (frame := self._framer.decode(raw)) is None:
            return b""
        echo, self._echo = self._echo, None
        if raw == echo:
            return b""
        reply = b"".join(self._framer.reply(each, raw) for each in self.answers(frame, now_ms))
        if self._settings.echo:
            self._echo = reply
        return reply

    def answers(self, frame: Frame, now_ms: float) -> list[Frame]:
        """More than one if commissioning has given two modules one address."""
        if (slave := self.bit_slaves.get(frame.address)) and (reply := slave.answer(frame, now_ms)):
            return [reply]
        has_broadcasts = self._settings.protocol is not BusProtocol.TCP
        hearers = (m for m in self.modules.values() if has_broadcasts or m.address == frame.address)
        return [reply for module in hearers if (reply := module.answer(frame, now_ms))]
