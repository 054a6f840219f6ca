"""Finds out which write function a slave takes, such as 06 or 16."""

from lzab.field.modbus.frames import ILLEGAL_FUNCTION, Function

MISSES = 2
"""Writes in a row that a slave may ignore, while it answers reads, before the next is tried."""
PROVEN_MISSES = 4
"""The same for a function that it has acknowledged. Another device may have taken its place."""


class WriteChoice:
    def __init__(self, *functions: Function) -> None:
        self.functions = functions
        """The best first."""
        self.changes = 0
        self.is_proven = False
        self.in_doubt = False
        """Whether the latest exchange was a write that it may have ignored for its function."""
        self._misses = 0

    @property
    def function(self) -> Function:
        return self.functions[self.changes % len(self.functions)]

    def acknowledged(self) -> None:
        self.is_proven, self._misses, self.in_doubt = True, 0, False

    def refused(self, exception: int) -> bool:
        """Returns whether the function has changed."""
        if exception == ILLEGAL_FUNCTION:
            self.change()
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
            self.change()
            return True
        return False

    def change(self) -> None:
        self.changes += 1
        self.is_proven, self._misses, self.in_doubt = False, 0, False
