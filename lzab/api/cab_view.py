"""What a driver sees from a cab."""

from dataclasses import dataclass
from typing import NamedTuple

from lzab.api.cab_events import Event, Trip
from lzab.model.aspects import Aspect, Lamp, Meaning
from lzab.model.elements import Protection, SignalKind
from lzab.onboard import ls90, pzb90
from lzab.onboard.ls90 import ModeSwitch, StartLamp, TrackCode
from lzab.onboard.pzb90 import Category, Magnet

_PLATFORM_M = 400
BOARD_M = 60
"""A train that stands further from a trapezoid board has yet to draw up to it."""


class Sample(NamedTuple):
    time_s: float
    speed_kmh: float
    supervised_kmh: float
    """PZB 90 brakes above it. LS-90 asks for vigilance above it."""
    permitted_kmh: float
    """By the last signal and the train's top speed."""
    braked: bool


class SignalAhead(NamedTuple):
    name: str
    kind: SignalKind
    distance_m: float
    aspect: Aspect
    failed: frozenset[Lamp]
    is_board: bool = False
    """Under D3: a trapezoid board, or as an exit signal, a place to stop in the named section."""
    by_word: bool = False
    """Its aspect is what a permission or a written order allows, and not what it shows."""

    @property
    def is_main(self) -> bool:
        return self.kind not in (SignalKind.SHUNT, SignalKind.DISTANT)

    @property
    def is_stopping_place(self) -> bool:
        return self.is_board and self.kind is SignalKind.EXIT


class HaltAhead(NamedTuple):
    name: str
    distance_m: float
    """To where this train's head should stop. It is negative just past that place."""
    calls: bool
    """The train is to stop there, or to stay there."""
    reached: bool
    """It has drawn up far enough."""


@dataclass(frozen=True)
class LsView:
    switch: ModeSwitch
    start_lamp: StartLamp
    repeater: TrackCode
    blue: bool
    pulse_hz: float


@dataclass(frozen=True)
class PzbView:
    category: Category
    lamps: frozenset[pzb90.PzbLamp]
    awaits_acknowledgement: bool
    supervising: bool
    restrictive: bool
    may_release: bool


class EmulatorView(NamedTuple):
    capacitor: Magnet | None
    coil: bool
    ready: bool
    fault: bool
    fault_lamp: bool


@dataclass(frozen=True, kw_only=True)
class CabView:
    number: str
    section: str
    protection: Protection | None
    """Of that section."""
    gradient: float
    travelled_m: float
    wrecked: bool
    overran: bool
    """The last signal was passed at danger."""
    now: Sample
    falls_to_kmh: float
    """Where the supervised limit is heading."""
    rolls_back: bool
    lever: int
    needs_zero: bool
    """Power stays cut after a forced stop until the lever has been at 0 or below."""
    cylinder_bar: float
    pipe_bar: float
    signals: tuple[SignalAhead, ...]
    halts: tuple[HaltAhead, ...]
    magnets: tuple[float, ...]
    trains: tuple[float, ...]
    """To the other trains ahead, the farthest first."""
    end_m: float | None
    """To a buffer stop, or to points that lie against it."""
    waits: bool
    """The timetable holds it at the next signal."""
    wrong_route: bool
    """It is held there because the route does not lead where it has to go."""
    short_of_track: bool
    """It has been let into a station, and has not reached its track, so it has not arrived."""
    device: LsView | PzbView
    horn: bool
    trip: Trip | None
    emulator: EmulatorView
    events: tuple[Event, ...]
    permitted_to: str | None = None
    """The end of the train's D3 permission."""
    radio_brake: bool = False
    """Radio block is stopping it."""

    @property
    def next_call(self) -> HaltAhead | None:
        return next((halt for halt in self.halts if halt.calls), None)

    @property
    def is_held(self) -> bool:
        """Whether it stands with the brake on, for the next main signal or for its time."""
        main = next((sighted for sighted in self.signals if sighted.is_main), None)
        barred = main is None or self.waits or main.aspect.meaning is Meaning.STOP
        near_m = main.distance_m if main else self.end_m
        standing = not self.now.speed_kmh and self.cylinder_bar > ls90.APPLIED_BAR
        within_m = BOARD_M if main and main.is_board and not main.is_stopping_place else _PLATFORM_M
        near = near_m is not None and near_m < within_m and not self.short_of_track
        at_halt = self.next_call is not None and self.next_call.reached
        return standing and (at_halt or (barred and near))
