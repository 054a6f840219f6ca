"""On some boards an output can follow an input. It acknowledges every write, but obeys none."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from lzab.field.bits.module import BitModule
from lzab.field.modbus.bit_reads import BitRead, bit_read
from lzab.field.modbus.bit_writes import BitWrite, WritePacker
from lzab.field.modbus.frames import Function
from lzab.model.boards import BOARDS
from lzab.model.field_io import FieldFault
from lzab.model.reasons import AlarmKind
from lzab.model.wiring import Pin

MODE_WRITES = 2
"""For each output. A board keeps its modes in a memory that wears out."""


class ModeFindings(NamedTuple):
    writes: list[BitWrite]
    alarms: list[FieldFault]
    stuck: list[FieldFault]
    """Each loses the module."""


class OutputModes:
    def __init__(self, bits: BitModule, packer: WritePacker) -> None:
        self._bits = bits
        self._packer = packer
        self._writes: Counter[Pin] = Counter()
        self.read: BitRead | None = None
        """None if the module has no modes."""
        board = BOARDS.get(bits.module.board or "")
        if board and board.mode_register is not None and bits.module.output_bits:
            span = range(board.mode_register, board.mode_register + board.outputs)
            self.read = bit_read(bits.module, Function.READ_OUTPUTS, span)
        self.are_normal = self.read is None

    def forget(self) -> None:
        self.are_normal = self.read is None

    def take(self, modes: Sequence[int]) -> ModeFindings:
        """No modes are a refusal, from firmware that has none."""
        assert self.read
        fault_at, outputs = self._bits.fault_at, self._bits.module.output_bits
        wrong = [(bit, mode) for bit in outputs for mode in modes[bit.pin.bit :][:1] if mode]
        self.are_normal = not wrong
        findings = ModeFindings([], [], [])
        for bit, mode in wrong:
            self._writes[bit.pin] += 1
            count, found = self._writes[bit.pin], f"mode {mode}"
            if count == 1:
                findings.alarms.append(fault_at(bit, AlarmKind.OUTPUT_CHANGED, found=found))
            if count <= MODE_WRITES:
                register = self.read.register + (bit.pin.bit or 0)
                write = self._packer.request(Function.WRITE_ONE, register, [0], [], is_repeat=True)
                findings.writes.append(write)
            elif count == MODE_WRITES + 1:
                findings.stuck.append(fault_at(bit, AlarmKind.OUTPUT_NOT_KEPT, "mode 0", found))
        return findings
