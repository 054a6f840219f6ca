"""Stopping places on the open line. The safety logic knows nothing of them."""

from typing import NamedTuple


class Platform(NamedTuple):
    section: str
    at_m: int | None = None
    """From the section's left end to the platform's middle. None is the section's middle."""

    def place_m(self, section_m: int) -> int:
        return section_m // 2 if self.at_m is None else self.at_m


class Halt(NamedTuple):
    name: str
    platforms: tuple[Platform, ...]
    """One for each track of the line at which trains can call."""

    def __str__(self) -> str:
        return f"halt {self.name}"
