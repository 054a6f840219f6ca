"""The Modbus side of a bit-wired module: a slave that keeps the standard, and the bought boards."""

import struct
from collections.abc import Iterable, Mapping
from math import inf

from lzab.field.modbus.frames import (
    COIL_ON,
    EXCEPTION,
    Frame,
    Function,
    pack_bits,
    unpack_bits,
    unpack_registers,
)
from lzab.model.boards import BOARDS, BoardType
from lzab.model.wiring import Level, Means, Pin
from lzab.sim.bus.board import VirtualBoard
from lzab.sim.bus.module import Refusal

MAX_READ_BITS, MAX_READ_REGISTERS = 2000, 125
_TOGGLE, _ALL_COILS = 0x5500, 0x00FF
_FOLLOWS_INPUT = 1
_WORDS = struct.Struct(">HH")


class _RefusedError(Exception):
    def __init__(self, refusal: Refusal) -> None:
        self.refusal = refusal


class BitSlave:
    """It has coils and discrete inputs from 0, in eights, and the registers between those wired."""

    def __init__(self, board: VirtualBoard) -> None:
        self.board = board
        module = board.module
        inputs, outputs = ([b.pin for b in s] for s in (module.input_bits, module.output_bits))
        self._inputs, self._coils = _eights(inputs), _eights(outputs)
        registers = [pin.register for pin in inputs + outputs if pin.register is not None]
        self._registers = range(min(registers, default=0), max(registers, default=-1) + 1)
        self._whole = {b.pin.register: b.means for b in module.output_bits if b.pin.bit is None}

    @property
    def due_ms(self) -> float:
        return self.board.due_ms

    def advance(self, now_ms: float) -> None:
        self.board.advance(now_ms)

    def restart(self, now_ms: float) -> None:
        """As after a loss of power."""
        self.board.reset(now_ms)

    def answer(self, frame: Frame, now_ms: float) -> Frame | None:
        """For a frame with its address."""
        self.advance(now_ms)
        if self.board.cut_off or frame.function & EXCEPTION:
            return None
        try:
            return frame._replace(data=self._serve(frame.function, frame.data, now_ms))
        except _RefusedError as error:
            return self._refuse(frame, error.refusal)

    def _refuse(self, frame: Frame, refusal: Refusal) -> Frame | None:
        return Frame(frame.address, frame.function | EXCEPTION, bytes([refusal]))

    def _serve(self, function: int, data: bytes, now_ms: float) -> bytes:
        _require(function in tuple(Function) and function != Function.READ_INPUTS, Refusal.FUNCTION)
        _require(len(data) >= _WORDS.size, Refusal.VALUE)
        self._heard(now_ms)
        (first, number), rest = _WORDS.unpack_from(data), data[_WORDS.size :]
        span = range(first, first + number)
        match function, len(rest):
            case Function.READ_COILS | Function.READ_DISCRETE_INPUTS, 0:
                _require(0 < number <= MAX_READ_BITS, Refusal.VALUE)
                of_coils = function == Function.READ_COILS
                _require(span.stop <= (self._coils if of_coils else self._inputs), Refusal.REGISTER)
                levels = self.board.outputs if of_coils else self.board.sure_inputs()
                read = pack_bits([int(levels.get(Pin(address), 0)) for address in span])
            case Function.READ_OUTPUTS, 0:
                _require(0 < number <= MAX_READ_REGISTERS, Refusal.VALUE)
                read = b"".join(self._read_register(address).to_bytes(2) for address in span)
            case Function.WRITE_COIL, 0:
                self._write_coil(first, number, now_ms)
                return data
            case Function.WRITE_ONE, 0:
                self._write_registers({first: number}, now_ms)
                return data
            case Function.MASK_WRITE, 2:
                value = self._read_register(first) & number | int.from_bytes(rest) & ~number
                self._write_registers({first: value}, now_ms)
                return data
            case Function.WRITE_COILS, size if (
                size > 1 and rest[0] == size - 1 == (number + 7) // 8
            ):
                self._write_coils(dict(zip(span, unpack_bits(rest[1:]), strict=False)), now_ms)
                return data[: _WORDS.size]
            case Function.WRITE_MANY, size if size > 1 and rest[0] == size - 1 == 2 * number:
                values = dict(zip(span, unpack_registers(rest[1:]), strict=True))
                self._write_registers(values, now_ms)
                return data[: _WORDS.size]
            case _:
                raise _RefusedError(Refusal.VALUE)
        return bytes([len(read)]) + read

    def _heard(self, now_ms: float) -> None:
        self.board.feed(now_ms)

    def _write_coil(self, address: int, value: int, now_ms: float) -> None:
        _require(value in (0, COIL_ON), Refusal.VALUE)
        self._write_coils({address: int(value == COIL_ON)}, now_ms)

    def _write_coils(self, levels: Mapping[int, int], now_ms: float) -> None:
        _require(max(levels) < self._coils, Refusal.REGISTER)
        self.board.write({Pin(address): level for address, level in levels.items()}, now_ms)

    def _read_register(self, address: int) -> int:
        _require(address in self._registers, Refusal.REGISTER)
        levels: dict[Pin, Level] = {**self.board.outputs, **self.board.sure_inputs()}
        if (level := levels.get(Pin(None, address))) is None:
            return sum(int(levels.get(Pin(bit, address), 0)) << bit for bit in range(16))
        if address not in self._whole or self._whole[address] in (Means.ASPECT, Means.S_COM):
            return int(level)
        return self.board.module.on_value if level else self.board.module.off_value

    def _write_registers(self, values: Mapping[int, int], now_ms: float) -> None:
        module, levels = self.board.module, dict[Pin, Level]()
        for address, value in values.items():
            _require(address in self._registers, Refusal.REGISTER)
            if address not in self._whole:
                levels |= {Pin(bit, address): value >> bit & 1 for bit in range(16)}
            elif self._whole[address] in (Means.ASPECT, Means.S_COM):
                levels[Pin(None, address)] = value
            else:
                _require(value in (module.on_value, module.off_value), Refusal.VALUE)
                levels[Pin(None, address)] = int(value == module.on_value)
        self.board.write(levels, now_ms)


class BoughtSlave(BitSlave):
    """It has no watchdog, whatever the area declares. Only its timers act by themselves."""

    def __init__(self, board: VirtualBoard, model: BoardType) -> None:
        super().__init__(board)
        self.model = model
        self.timers: dict[int, tuple[float, int]] = {}
        """For an output: when it switches back, and to which level."""
        self._inputs = model.inputs if model.input_register is None else 0
        self._coils = model.outputs if model.output_register is None else 0

    @property
    def due_ms(self) -> float:
        return min(super().due_ms, min(self.timers.values(), default=(inf,))[0])

    def advance(self, now_ms: float) -> None:
        for output, (at_ms, level) in sorted(self.timers.items(), key=lambda item: item[1]):
            if at_ms <= now_ms:
                del self.timers[output]
                self.board.write({Pin(output): level}, now_ms)
        super().advance(now_ms)

    def restart(self, now_ms: float) -> None:
        self.timers.clear()
        super().restart(now_ms)

    def _heard(self, now_ms: float) -> None:
        return

    def _time(self, output: int, level: int, units: int, now_ms: float) -> None:
        assert self.model.timer
        self.timers[output] = now_ms + units * self.model.timer.unit_ms, 1 - level
        self.board.write({Pin(output): level if units else 1 - level}, now_ms)


class CoilBoardSlave(BoughtSlave):
    """As Waveshare's. A plain write leaves a timer running."""

    def __init__(self, board: VirtualBoard, model: BoardType) -> None:
        super().__init__(board, model)
        first = model.mode_register
        self.modes = {} if first is None else dict.fromkeys(range(first, first + model.outputs), 0)
        """By register."""

    def advance(self, now_ms: float) -> None:
        super().advance(now_ms)
        for output, mode in enumerate(self.modes.values()):
            if mode == _FOLLOWS_INPUT:
                level = self.board.sure_inputs().get(Pin(output), 0)
                self.board.write({Pin(output): level}, now_ms)

    def _write_coil(self, address: int, value: int, now_ms: float) -> None:
        timer = self.model.timer
        for level, first in ((1, timer.on_coil), (0, timer.off_coil)) if timer else ():
            if timer and first is not None and address - first in range(self._coils):
                _require(0 < value <= timer.most_units, Refusal.VALUE)
                if self._obeys(address - first):
                    self._time(address - first, level, value, now_ms)
                return
        _require(value in (0, COIL_ON, _TOGGLE), Refusal.VALUE)
        outputs = range(self._coils) if address == _ALL_COILS else [address]
        held = {output: self.board.outputs.get(Pin(output), 0) for output in outputs}
        levels = {n: int(not on if value == _TOGGLE else value > 0) for n, on in held.items()}
        self._write_coils(levels, now_ms)

    def _write_coils(self, levels: Mapping[int, int], now_ms: float) -> None:
        _require(max(levels) < self._coils, Refusal.REGISTER)
        self.board.write({Pin(n): level for n, level in levels.items() if self._obeys(n)}, now_ms)

    def _obeys(self, output: int) -> bool:
        return self.modes.get((self.model.mode_register or 0) + output) != _FOLLOWS_INPUT

    def _read_register(self, address: int) -> int:
        _require(address in self.modes, Refusal.REGISTER)
        return self.modes[address]

    def _write_registers(self, values: Mapping[int, int], now_ms: float) -> None:
        _require(values.keys() <= self.modes.keys(), Refusal.REGISTER)
        _require(max(values.values()) <= 3, Refusal.VALUE)
        self.modes.update(values)


class RegisterBoardSlave(BoughtSlave):
    """As Eletechsup's, at their worst: silent to what they do not take, and to off while timed."""

    def _refuse(self, frame: Frame, refusal: Refusal) -> Frame | None:
        return None

    def _serve(self, function: int, data: bytes, now_ms: float) -> bytes:
        _require(function in (Function.READ_OUTPUTS, Function.WRITE_ONE), Refusal.FUNCTION)
        return super()._serve(function, data, now_ms)

    def _read_register(self, address: int) -> int:
        first, levels = self.model.input_register, self.board.sure_inputs()
        if first is not None and (lowest := 16 * (address - first)) in range(self.model.inputs):
            return sum(levels.get(Pin(lowest + bit), 0) << bit for bit in range(16))
        return int(self.board.outputs.get(Pin(self._output_at(address)), 0))

    def _write_registers(self, values: Mapping[int, int], now_ms: float) -> None:
        ((address, value),), model = values.items(), self.model
        output, timer = self._output_at(address), model.timer
        if timer and timer.on_value and value - timer.on_value in range(timer.most_units + 1):
            self._time(output, 1, value - timer.on_value, now_ms)
            return
        _require(value in (model.on_value, model.off_value), Refusal.VALUE)
        if output not in self.timers:
            self.board.write({Pin(output): int(value == model.on_value)}, now_ms)

    def _output_at(self, address: int) -> int:
        output = address - (self.model.output_register or 0)
        _require(output in range(self.model.outputs), Refusal.REGISTER)
        return output


def slave_for(board: VirtualBoard) -> BitSlave:
    if (model := BOARDS.get(board.module.board or "")) is None:
        return BitSlave(board)
    has_coils = model.input_register is None and model.output_register is None
    return (CoilBoardSlave if has_coils else RegisterBoardSlave)(board, model)


def _require(condition: bool, refusal: Refusal) -> None:
    if not condition:
        raise _RefusedError(refusal)


def _eights(pins: Iterable[Pin]) -> int:
    numbers = (pin.bit for pin in pins if pin.register is None and pin.bit is not None)
    return (max(numbers, default=-1) + 8) // 8 * 8
