"""A lesson on a simulated railway. Times are seconds since midnight, as in a timetable."""

from dataclasses import dataclass

from lzab.model.area import Area
from lzab.model.timetable import Timetable

INSTRUCTOR = "instruction: "
"""In the journal, a system event that begins so tells what an instructor or an exercise did."""
BEGINS = "the exercise starts: "
"""In the journal, a system event that has the title after these words."""


@dataclass(frozen=True)
class Mishap:
    time_s: int
    line: str
    """In the instructor's words."""
    origin: str = ""
    """The file and line, for messages."""


@dataclass(frozen=True, kw_only=True)
class Exercise:
    title: str
    area: Area
    area_file: bytes = b""
    """The area as a server sends it to its desks, and as a saved day keeps it."""
    timetable: Timetable
    start_s: int
    """Until then the day is played at once, with every station on AUTO."""
    end_s: int | None = None
    """The day pauses then, for the debrief."""
    briefing: str = ""
    """What the trainees are told."""
    manual: tuple[str, ...] = ()
    """The stations that are taken off AUTO at the start."""
    mishaps: tuple[Mishap, ...] = ()
    """In order of time."""
