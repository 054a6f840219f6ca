"""Keeps a late reply to one read of a bit-wired module from passing for that of another.

A reply shows only its shape: its function and its length. A slave answers in order, so a reply of a
shape that is not owed, to a *barrier*, proves that no older one is on its way.
"""

from collections.abc import Sequence

from lzab.field.modbus.bit_reads import BitRead, bit_read
from lzab.field.modbus.frames import BIT_READS, Function
from lzab.model.wiring import Module

FORGOTTEN_MS = 3000
"""For a slave that may ignore every barrier, a reply that is so late counts as lost."""

_SIBLINGS = {
    Function.READ_COILS: Function.READ_DISCRETE_INPUTS,
    Function.READ_DISCRETE_INPUTS: Function.READ_COILS,
    Function.READ_OUTPUTS: Function.READ_INPUTS,
}


class OwedReplies:
    def __init__(self, module: Module, reads: Sequence[BitRead]) -> None:
        self._owed: list[tuple[BitRead, float]] = []
        """With the time of each one's timeout, oldest first. No two have the same shape."""
        self._barriers = sorted(reads, key=lambda read: read.size)
        self._forgets = False
        if len({read.shape for read in reads}) == 1:
            table, first = Function(reads[0].frame.function), reads[0].register
            self._forgets = reads[0].number <= (8 if table in BIT_READS else 1)
            table = _SIBLINGS[table] if self._forgets else table  # a refusal serves as well
            self._barriers.append(bit_read(module, table, range(first, first + 1)))

    def __bool__(self) -> bool:
        return bool(self._owed)

    def next_read(self, wanted: BitRead, now_ms: float) -> BitRead:
        """The wanted one, or its barrier. If all are owed the youngest, which keeps their order."""
        if self._forgets:
            self._owed = [each for each in self._owed if now_ms - each[1] < FORGOTTEN_MS]
        shapes = [read.shape for read, _ in self._owed]
        free = (read for read in (wanted, *self._barriers) if read.shape not in shapes)
        return next(free, None) or self._owed[-1][0]

    def unanswered(self, asked: BitRead, now_ms: float) -> None:
        self._owed = [each for each in self._owed if each[0].shape != asked.shape]
        self._owed.append((asked, now_ms))

    def is_fresh(self, asked: BitRead, now_ms: float, *, is_refusal: bool) -> bool:
        """Take note of a reply. Returns whether it can only answer this very request."""
        length = 1 if is_refusal else 2  # a refusal shows only its function
        alike = [read.shape[:length] == asked.shape[:length] for read, _ in self._owed]
        if not any(alike):
            self._owed = []
            return True
        del self._owed[: alike.index(True)]
        self.unanswered(asked, now_ms)
        return False
