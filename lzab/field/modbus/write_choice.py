"""Finds out which of two write functions a slave takes: 06 or 16, or for coils 05 or 15."""

from lzab.field.modbus.frames import ILLEGAL_FUNCTION, Function

MISSES = 2
"""Writes in a row that a slave may ignore, while it answers reads, before the other is tried."""
PROVEN_MISSES = 4
"""The same for a function that it has acknowledged. Another device may have taken its place."""


class WriteChoice:
    def __init__(self, first: Function, second: Function) -> None:
        self.function, self._other = first, second
        self.is_proven = False
        self._misses = 0
        self.in_doubt = False
        """Whether the latest exchange was a write that it may have ignored for its function."""

    def acknowledged(self) -> None:
        self.is_proven, self._misses, self.in_doubt = True, 0, False

    def refused(self, exception: int) -> bool:
        """Returns whether the function has changed."""
        if exception == ILLEGAL_FUNCTION:
            self._change()
        return exception == ILLEGAL_FUNCTION

    def unanswered(self) -> None:
        self._misses += 1
        self.in_doubt = not self.is_proven

    def read(self, *, answered: bool) -> bool:
        """Returns whether the function has changed. A slave that is away ignores no function."""
        self.in_doubt = False
        if not answered:
            self._misses = 0
        elif self._misses >= (PROVEN_MISSES if self.is_proven else MISSES):
            self._change()
            return True
        return False

    def _change(self) -> None:
        self.function, self._other = self._other, self.function
        self.is_proven, self._misses, self.in_doubt = False, 0, False
