"""A day's trains. Times are seconds since the day's first midnight, so they can pass 24 hours."""

from dataclasses import dataclass

from lzab.model.elements import Protection

DWELL_S = 30
"""The least time at a platform, unless the timetable allows less."""


@dataclass(frozen=True, kw_only=True)
class Call:
    """A train's visit to one place. One that passes without stopping arrives when it departs."""

    place: str
    """A station or, first and last only, a line that runs to the area's edge. Or a halt."""
    arrival_s: int | None
    """None where the train starts."""
    departure_s: int | None
    """None where the train ends."""
    track: str | None = None
    """The planned section. None leaves the choice to the dispatcher."""
    shunts: tuple[str, ...] = ()
    """The tracks that it shunts to during its stop, in order. It then returns to its own."""
    via: str | None = None
    """The line that it leaves by. If that comes back here, the entry signal that it comes to."""
    halts: tuple["Call", ...] = ()
    """Its stops on the line that it leaves by, in order. Each has a place and both times."""
    on_request: bool = False
    """It is planned, and simulated, as any other stop."""
    origin: str = ""
    """The file and row, for messages."""


@dataclass(frozen=True, kw_only=True)
class Service:
    """One train number. It has a call for every station on its way."""

    number: str
    category: str = ""
    """As the timetable gives it, such as Os or Mn."""
    name: str = ""
    calls: tuple[Call, ...]
    length_m: int = 50
    top_speed_kmh: int = 80
    becomes: str | None = None
    """The service that the same vehicles work next, from the station where this one ends."""
    detaches: tuple[str, ...] = ()
    """If it splits there, the services of its other portions, in the order that they leave."""
    formed_of: tuple[str, ...] = ()
    """If trains join to form it, all of them, in the order that they arrive."""
    overnight: tuple[str, ...] = ()
    """The next day's services that its vehicles wait for."""
    protection: Protection | None = None

    @property
    def calls_and_halts(self) -> list[Call]:
        return [each for call in self.calls for each in (call, *call.halts)]


@dataclass(frozen=True)
class Timetable:
    services: tuple[Service, ...]
    notes: tuple[str, ...] = ()
    """Doubts about its file that the user should hear of."""
    next_day: tuple[Service, ...] | None = None
    """The following day's trains, by that day's clock. None if every day is the same."""
