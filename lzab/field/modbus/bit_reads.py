"""Where a module's bits are on the wire, and the requests that read them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lzab.field.modbus.frames import (
    BIT_READS,
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    Frame,
    Function,
    Request,
    read_bytes,
    request,
    unpack_bits,
    unpack_registers,
)
from lzab.model.boards import BOARDS
from lzab.model.errors import InputError
from lzab.model.lamps import CODED
from lzab.model.wiring import Bit, Level, Module, Pin

MAX_BITS, MAX_REGISTERS = 256, 32
"""In one read. Small devices take less than Modbus allows."""
BIT_GAP, REGISTER_GAP = 64, 8
"""A second request would take longer than reading so many that are not wired."""

Levels = dict[Bit, Level | None]


class Place(NamedTuple):
    table: Function
    """The function that reads it."""
    address: int
    bit: int | None = None
    """Within a register."""


@dataclass(frozen=True, slots=True, eq=False)
class BitRead(Request):
    inputs: tuple[tuple[Bit, Place], ...] = ()
    outputs: tuple[tuple[Bit, Place], ...] = ()
    masks: tuple[int, ...] = ()
    """For each value, the bits that matter. A write must keep all those of an output's register."""

    @property
    def shape(self) -> tuple[int, int]:
        """All that its reply says about the request."""
        return self.frame.function, read_bytes(self.frame.function, self.number)

    def values_in(self, reply: Frame) -> tuple[int, ...] | None:
        """None unless the reply has the right length."""
        function, count = self.shape
        if len(reply.data) != 1 + count or reply.data[0] != count:
            return None
        return tuple((unpack_bits if function in BIT_READS else unpack_registers)(reply.data[1:]))

    def levels(self, module: Module, values: Sequence[int]) -> tuple[Levels, Levels]:
        """Of its inputs and of its outputs."""
        inputs = {b: _level(b, at, values[at.address - self.register]) for b, at in self.inputs}
        words = {} if module.board else {module.on_value: 1, module.off_value: 0}
        outputs = {
            bit: _level(bit, at, values[at.address - self.register], words)
            for bit, at in self.outputs
        }
        return inputs, outputs


class ReadLimits(NamedTuple):
    """What one read may cover, as far as the slave's refusals have shown."""

    spans_gaps: bool = True
    bits: int = MAX_BITS
    registers: int = MAX_REGISTERS

    def after(self, refused: BitRead, exception: int) -> "ReadLimits":
        if exception == ILLEGAL_ADDRESS:  # it may have nothing between the bits that are wired
            return self._replace(spans_gaps=False)
        if exception != ILLEGAL_VALUE:
            return self
        fewer = 1 << max((refused.number - 1).bit_length() - 1, 0)
        if refused.frame.function in BIT_READS:
            return self._replace(bits=min(self.bits, max(fewer, 8)))
        return self._replace(registers=min(self.registers, fewer))


def place_of(module: Module, pin: Pin, *, is_input: bool) -> Place:
    number = pin.bit or 0
    if board := BOARDS.get(module.board or ""):
        if is_input and board.input_register is not None:
            return Place(Function.READ_OUTPUTS, board.input_register + number // 16, number % 16)
        if not is_input and board.output_register is not None:
            return Place(Function.READ_OUTPUTS, board.output_register + number)
    if pin.register is not None:
        return Place(Function.READ_OUTPUTS, pin.register, pin.bit)
    return Place(Function.READ_DISCRETE_INPUTS if is_input else Function.READ_COILS, number)


def check_bits(module: Module) -> None:
    """Raises InputError for wiring that the area allows, but Modbus cannot carry."""
    whole = {
        pin.register
        for pin in (b.pin for b in module.output_bits)
        if pin == Pin(None, pin.register)
    }
    for bit in (*module.input_bits, *module.output_bits):
        where = f"bus {module.bus}: {module.name} has {bit.element} on {bit.pin}"
        if bit.pin.name is not None:
            raise InputError(f"{where}, but Modbus has no names: give a bit or a register")
        if bit.means in CODED and bit.pin.bit is not None:
            raise InputError(f"{where}, but on Modbus a code needs a whole register")
        if not all(type(code) is int and 0 <= code <= 0xFFFF for _, code in bit.codes):
            raise InputError(f"{where}, but on Modbus its codes must be 0 to 65535")
        if bit in module.output_bits and bit.pin.bit is not None and bit.pin.register in whole:
            raise InputError(f"{where}, but that whole register is another output")


def reads_of(
    module: Module, *, spans_gaps: bool = True, bits: int = MAX_BITS, registers: int = MAX_REGISTERS
) -> list[BitRead]:
    """Together they bring all its inputs and outputs."""
    inputs, outputs = (
        [(bit, place_of(module, bit.pin, is_input=is_input)) for bit in side]
        for side, is_input in ((module.input_bits, True), (module.output_bits, False))
    )
    limits = ReadLimits(spans_gaps, bits, registers)
    places = [place for _, place in inputs + outputs]
    if board := BOARDS.get(module.board or ""):  # some firmware serves only the whole range
        for count, wired in ((board.inputs, inputs), (board.outputs, outputs)):
            pins = map(Pin, range(count) if wired else ())
            places += (place_of(module, pin, is_input=wired is inputs) for pin in pins)
    return [
        bit_read(module, table, span, inputs, outputs)
        for table in sorted({place.table for place in places})
        for span in _spans(table, {p.address for p in places if p.table is table}, limits)
    ]


def polls_among(reads: list[BitRead]) -> list[BitRead]:
    """A module with no inputs is polled for its outputs."""
    return [read for read in reads if read.inputs] or reads


def twins_among(reads: list[BitRead]) -> set[BitRead]:
    """Those whose replies cannot be told apart."""
    shapes = Counter(read.shape for read in reads)
    return {read for read in reads if shapes[read.shape] > 1}


def bit_read(
    module: Module,
    table: Function,
    span: range,
    inputs: Iterable[tuple[Bit, Place]] = (),
    outputs: Iterable[tuple[Bit, Place]] = (),
) -> BitRead:
    inputs, outputs = (
        tuple((bit, place) for bit, place in side if place.table is table and place.address in span)
        for side in (inputs, outputs)
    )
    plain = request(table, module.address, span.start, len(span))
    does = Function.READ_INPUTS if inputs else Function.READ_OUTPUTS
    head = (does, module.address, span.start, len(span))
    masks = dict.fromkeys(span, 0)
    for _, place in inputs:
        masks[place.address] |= 0xFFFF if place.bit is None else 1 << place.bit
    masks |= {place.address: 0xFFFF for _, place in outputs}
    return BitRead(*head, plain.frame, plain.size, inputs, outputs, tuple(masks.values()))


def _level(bit: Bit, at: Place, value: int, words: Mapping[int, int] | None = None) -> Level | None:
    """`words` are further values that a whole register may hold for on and off."""
    if at.bit is not None:
        return value >> at.bit & 1
    if at.table in BIT_READS or bit.means in CODED:
        return value
    return {0: 0, 1: 1, **(words or {})}.get(value)


def _spans(table: Function, addresses: set[int], limits: ReadLimits) -> Iterator[range]:
    is_bits = table in BIT_READS
    gap = (BIT_GAP if is_bits else REGISTER_GAP) * limits.spans_gaps
    first = last = min(addresses)
    most = limits.bits if is_bits else limits.registers
    for address in sorted(addresses):
        # On RTU, the reply to a read of 17 to 24 bits from 0x03xx can equal the request.
        limit = min(16, most) if is_bits and first >> 8 == 3 else most
        if address - last > gap + 1 or address - first >= limit:
            yield range(first, last + 1)
            first = address
        last = address
    yield range(first, last + 1)
