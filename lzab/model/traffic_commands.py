"""What a dispatcher tells the day's plan. None of it reaches the safety logic.

A time is what the timetable's clock shows, in seconds since midnight.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class SwitchAutomatic:
    station: str
    on: bool


@dataclass(frozen=True)
class AnnounceTrain:
    """The next train to come in by an edge line is this one, and gets its number as it appears."""

    number: str
    line: str | None = None
    """None takes the plan's."""
    time_s: int | None = None


@dataclass(frozen=True)
class AddTrain:
    """Its ends are places, as in a timetable's calls."""

    number: str
    start: str
    end: str
    time_s: int | None = None
    """None is now."""


@dataclass(frozen=True)
class CancelTrain:
    number: str


@dataclass(frozen=True)
class DelayTrain:
    """It is expected so much later than its timetable. 0 takes a delay back."""

    number: str
    minutes: int
    reason: str = ""


@dataclass(frozen=True)
class MoveCrossing:
    """Whichever of two opposing trains comes to the station first waits there for the other."""

    first: str
    second: str
    station: str | None
    """None leaves the choice to route setting again."""


@dataclass(frozen=True)
class AddNote:
    text: str
    number: str | None = None


@dataclass(frozen=True)
class HandOver:
    relief: str
    """Who takes the shift."""


@dataclass(frozen=True)
class SetClock:
    """For the timetable alone. None leaves that part as it is, and a rate of 0 stops the clock."""

    time_s: int | None = None
    rate: int | None = None


@dataclass(frozen=True)
class UseRealClock:
    pass


TrafficCommand = (
    SwitchAutomatic
    | AnnounceTrain
    | AddTrain
    | CancelTrain
    | DelayTrain
    | MoveCrossing
    | AddNote
    | HandOver
    | SetClock
    | UseRealClock
)

MAX_CLOCK_RATE = 60
MAX_DELAY_MINUTES = 1440
MAX_NOTE_LENGTH = 500
