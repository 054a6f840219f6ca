"""A timetable's file on its way from a desk to a server that has none of its own."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

KIND = "send-timetable"
MAX_BYTES = 500_000
"""In base64, this is within what a client may send at once."""
PART_BYTES = 9000
MAX_NAME_LENGTH = 100


@dataclass(frozen=True)
class SentTimetable:
    name: str
    """For messages only. It never becomes a part of a path."""
    data: bytes
    day: date | None = None
    """The day whose trains run every day. None follows the calendar."""


class SendOutcome(StrEnum):
    TAKEN = "taken"
    SAME = "same"
    """The server had it already."""
    AUTOMATIC = "automatic"
    """The server keeps its plan, since a station is on AUTO."""
