"""What the monitor finds."""

from collections.abc import Callable
from dataclasses import dataclass

Report = Callable[[str, tuple[str, ...], str], None]
"""It takes the check, the elements and the text."""


@dataclass(frozen=True)
class Violation:
    time_ms: int
    check: str
    elements: tuple[str, ...]
    text: str

    def __str__(self) -> str:
        return f"at {self.time_ms / 1000:.2f} s: {self.text}"
