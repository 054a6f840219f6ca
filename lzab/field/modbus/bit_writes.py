"""Packs the writes that are due on a bit-wired module into as few requests as is safe."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lzab.field.bits.latch import Latch
from lzab.field.bits.module import Write
from lzab.field.modbus.bit_reads import Place, place_of
from lzab.field.modbus.frames import COIL_ON, Frame, Function, Request, pack_bits
from lzab.field.modbus.write_choice import WriteChoice
from lzab.model.boards import BOARDS
from lzab.model.lamps import BY_ONE_OUTPUT, CODED
from lzab.model.wiring import Bit, Level, Means, Module, Pin

MAX_WRITTEN = 32
"""Coils or registers in one request."""
_PERMISSIVE_LAMPS = (Means.GREEN, Means.YELLOW, Means.SPEED, Means.WHITE, *BY_ONE_OUTPUT)
_MULTIPLE = (Function.WRITE_COILS, Function.WRITE_MANY)


@dataclass(frozen=True, slots=True, eq=False)
class BitWrite(Request):
    writes: tuple[Write, ...]
    units: int | None = None
    """Of a timed command."""
    is_repeat: bool = False
    """Whether it changes no level: a renewal, or a trial of its function."""


class WritePacker:
    def __init__(self, module: Module, latches: Mapping[Pin, Latch]) -> None:
        self._module = module
        self._board = BOARDS.get(module.board or "")
        self._latches = latches
        self.places = {pin: place_of(module, pin, is_input=False) for pin in latches}
        self._latch_at = {self.places[pin]: latch for pin, latch in latches.items()}
        coils = WriteChoice(Function.WRITE_COILS, Function.WRITE_COIL)
        masks = WriteChoice(Function.MASK_WRITE, Function.WRITE_ONE, Function.WRITE_MANY)
        registers = WriteChoice(Function.WRITE_MANY, Function.WRITE_ONE)
        if self._board:
            coils, registers = WriteChoice(Function.WRITE_COILS), WriteChoice(Function.WRITE_ONE)
            coils.is_proven = registers.is_proven = True
        self.choices = {
            pin: coils if table is Function.READ_COILS else registers if bit is None else masks
            for pin, (table, _, bit) in self.places.items()
        }

    def needs_image(self, pin: Pin) -> bool:
        """Whether its register must be read just before it is written, to keep the other bits."""
        is_masked = self.choices[pin].function is Function.MASK_WRITE
        return self.places[pin].bit is not None and not is_masked

    def pack(self, due: Sequence[Write], image: int = 0, *, is_repeat: bool = False) -> BitWrite:
        """The first write, and those that can go with it. Each element's keep their order."""
        function = self.choices[due[0].bit.pin].function
        chosen: list[Write] = []
        for element in dict.fromkeys(write.bit.element for write in due):
            own = [write for write in due if write.bit.element == element]
            while own and not self._fit(chosen + own, function):
                own.pop()
            chosen += own
        levels = {self.places[write.bit.pin]: write.level for write in chosen}
        first = min(levels)
        if first.bit is not None:
            values = self._masks(levels) if function is Function.MASK_WRITE else None
            values = values or [self._merged(levels, image)]
        else:
            span = [
                first._replace(address=a) for a in range(first.address, max(levels).address + 1)
            ]
            values = [self._value(place, levels) for place in span]
        if self._board and len(values) == 1 and function is Function.WRITE_COILS:
            function = Function.WRITE_COIL
        if function is Function.WRITE_COIL:
            values = [COIL_ON * values[0]]
        return self.request(function, first.address, values, chosen, is_repeat=is_repeat)

    def timed(self, write: Write, units: int, *, is_repeat: bool = False) -> BitWrite:
        """The output takes the level, and the other one after so many units."""
        assert self._board
        timer, address = self._board.timer, self.places[write.bit.pin].address
        assert timer
        if timer.on_value is not None:
            head = Function.WRITE_ONE, address, [timer.on_value + units]
        else:
            coil = timer.on_coil if write.level else timer.off_coil
            assert coil is not None
            head = Function.WRITE_COIL, coil + address, [units]
        return self.request(*head, [write], units, is_repeat=is_repeat)

    def request(
        self,
        function: Function,
        address: int,
        values: Sequence[int],
        writes: Sequence[Write],
        units: int | None = None,
        *,
        is_repeat: bool = False,
    ) -> BitWrite:
        data = struct.pack(f">{len(values)}H", *values)
        if function in _MULTIPLE:
            data = pack_bits(values) if function is Function.WRITE_COILS else data
            data = struct.pack(">HB", len(values), len(data)) + data
        frame = Frame(self._module.address, function, address.to_bytes(2) + data)
        size = 2 + len(frame.data) + 2 + len(acknowledgement(frame))
        head = (Function.WRITE_ONE, frame.address, address, values[0], frame, size)
        return BitWrite(*head, tuple(writes), units, is_repeat)

    def _fit(self, writes: Sequence[Write], function: Function) -> bool:
        if len({self.choices[write.bit.pin] for write in writes}) > 1:
            return False
        places = {self.places[write.bit.pin] for write in writes}
        first, last = min(places), max(places)
        if first.bit is not None or function not in _MULTIPLE:
            return first.address == last.address
        span = (first._replace(address=a) for a in range(first.address, last.address))
        is_short = last.address - first.address < MAX_WRITTEN
        return is_short and all(place in places or self._may_repeat(place) for place in span)

    def _may_repeat(self, place: Place) -> bool:
        """Only a lamp at rest. After a reset, any other write would move or light something."""
        latch = self._latch_at.get(place)
        if latch is None or not latch.is_settled:
            return False
        means = latch.bit.means
        is_lamp = means is Means.RED or means in _PERMISSIVE_LAMPS
        return is_lamp and latch.held == latch.level_for(means is Means.RED)

    def _value(self, place: Place, levels: Mapping[Place, Level]) -> int:
        latch = self._latch_at[place]
        level = levels.get(place, latch.held)
        assert isinstance(level, int)
        if place.table is Function.READ_COILS or latch.bit.means in CODED:
            return level
        values = self._board or self._module
        return values.on_value if level else values.off_value

    def _masks(self, levels: Mapping[Place, Level]) -> list[int]:
        """The bits to keep, and those to set."""
        bits = {1 << (place.bit or 0): level for place, level in levels.items()}
        return [0xFFFF ^ sum(bits), sum(bit for bit, level in bits.items() if level)]

    def _merged(self, levels: Mapping[Place, Level], image: int) -> int:
        """A slow slave may not show our own latest writes in the image yet."""
        unshown = {
            place: latch.sent
            for place, latch in self._latch_at.items()
            if place[:2] == min(levels)[:2] and latch.sent is not None and not latch.is_due
        }
        kept, ones = self._masks({**unshown, **levels})
        return image & kept | ones


def acknowledgement(write: Frame) -> bytes:
    """The data of its reply."""
    return write.data[:4] if write.function in _MULTIPLE else write.data


def in_words(bit: Bit, level: Level | None) -> str:
    if bit.means in CODED or level is None:
        return f"{bit.element} {bit.means} {'?' if level is None else level}"
    return f"{bit.element} {'' if level != bit.inverted else 'not '}{bit.means}"
