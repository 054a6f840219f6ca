"""One output: what it should hold, and what it is known to."""

from enum import Enum, auto

from lzab.model.wiring import Bit, Level

MAX_TRIES = 2
"""Of one write that is not acknowledged. The second is for a frame that was lost."""


class Upset(Enum):
    NOT_KEPT = auto()  # a write has not shown in time
    CHANGED = auto()  # with no write


class Latch:
    """Its levels are those on the wire. Only a read-back proves one; no acknowledgement does."""

    def __init__(self, bit: Bit, late_ms: float) -> None:
        self.bit = bit
        self.wanted: Level | None = None
        """None leaves it as it is."""
        self.held: Level | None = None
        """As last read back."""
        self.sent: Level | None = None
        """The latest write, until it has been read back or given up."""
        self.tries = 0
        self.is_lost = False
        """Whether the latest write may not have arrived."""
        self.is_verified = False
        self.is_stuck = False
        """Whether it was read back unchanged after a write had had its time or its tries."""
        self.confirmed_ms = float("-inf")
        """When the read-back began that confirmed the latest write."""
        self._late_ms = late_ms
        self._sent_ms = self._trusted_ms = float("-inf")

    @property
    def expected(self) -> Level | None:
        return self.held if self.sent is None else self.sent

    @property
    def is_due(self) -> bool:
        return self.wanted is not None and (self.is_lost or self.wanted != self.expected)

    @property
    def is_settled(self) -> bool:
        return self.is_verified and self.wanted in (None, self.held)

    @property
    def is_on(self) -> bool:
        """Whether what its bit means is expected to be the case."""
        return self.expected == self.level_for(True)

    @property
    def proved(self) -> bool | None:
        """Whether it was read back as on. None if it has not been since its latest write."""
        is_read = self.is_verified and self.held in (0, 1)
        return self.held == self.level_for(True) if is_read else None

    def level_for(self, on: bool) -> int:
        return int(on != self.bit.inverted)

    def switch(self, on: bool) -> None:
        self.wanted = self.level_for(on)

    def send(self, level: Level, now_ms: float) -> None:
        self.tries = self.tries + 1 if level == self.sent else 1
        self._trusted_ms = max(self._trusted_ms, now_ms)
        if self.sent not in (None, level):
            # A slow slave may show its old value first, and only then the write before this one.
            self._trusted_ms = max(self._trusted_ms, self._sent_ms + self._late_ms)
        self.sent, self._sent_ms = level, now_ms
        self.is_lost = self.is_verified = False

    def doubt(self, now_ms: float) -> None:
        """It counts as not kept unless a read-back that begins from now on shows it as it was."""
        self.sent, self.is_verified = self.held, False
        self._sent_ms, self._trusted_ms = float("-inf"), max(self._trusted_ms, now_ms)

    def check(self, level: Level | None, began_ms: float) -> Upset | None:
        """Take a value from a read-back that began at that time."""
        if began_ms < self._trusted_ms:
            return None
        if self.sent is None:
            upset = Upset.CHANGED if self.is_verified and level != self.held else None
        elif level == self.sent:
            upset, self.confirmed_ms, self.is_stuck = None, began_ms, False
        elif began_ms < self._sent_ms + self._late_ms:
            self.is_stuck |= self.tries >= MAX_TRIES
            return None
        else:
            upset, self.is_stuck = Upset.NOT_KEPT, True
        self.held, self.sent, self.tries = level, None, 0
        self.is_lost, self.is_verified = False, True
        return upset
