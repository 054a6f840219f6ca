"""One simulated train: where it is, and on whose word it moves."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from math import inf
from typing import NamedTuple

from lzab.model.aspects import Meaning
from lzab.sim.trains.rails import RailStep


class Mode(StrEnum):
    """In every mode but the first, the driver runs on sight."""

    TRAIN = "train"
    CALLED_ON = "called-on"
    SHUNTING = "shunting"
    OVERRUN = "overrun"  # it could not stop for a signal that dropped
    UNSIGNALLED = "unsignalled"  # it has passed no signal since it was added or reversed


@dataclass(frozen=True, kw_only=True)
class TrainView:
    number: str
    sections: tuple[str, ...]
    """From its tail to its head."""
    speed_kmh: float
    mode: Mode
    next_signal: str | None
    """The next signal that it must obey, as the points lie."""
    wrecked: bool


class Outlook(NamedTuple):
    """What a driver sees. It holds until the train changes piece or one of the names changes."""

    top_mps: float
    targets: tuple[tuple[float, float], ...]
    """Readings of `Train.travelled_m`, each with the speed allowed there."""
    names: frozenset[str]
    lasts: bool
    """False with another train in sight."""


class SignalPassage(NamedTuple):
    """How a train passed a signal."""

    signal: str
    meaning: Meaning
    """Stop, if it overran the signal."""
    sections: tuple[str, ...]
    """Where the signal led."""
    defied: bool
    """It passed at stop because its pilot would not brake, or went on with no permission."""
    by_word: bool = False
    """A permission or a written order let it pass, and no aspect."""


class Authority(NamedTuple):
    """What its crew lets a driver do, apart from the signals."""

    passes: frozenset[str] = frozenset()
    """Trapezoid boards and stop marks, and the D3 lines that it may run onto."""
    shunts: bool = False
    """It passes those on sight."""
    is_unpermitted: bool = False
    stop_m: float = inf
    """The reading of `Train.travelled_m` at which it stops."""
    permitted_to: str | None = None
    """The end of the D3 permission that the driver has."""
    is_braked: bool = False
    """By radio block, whatever its pilot does."""
    ordered_past: frozenset[str] = frozenset()
    """Signals that it may pass at stop. Each goes once it is passed."""
    ignores: frozenset[str] = frozenset()
    """Signals that do not apply to a train which sets back."""
    on_sight: frozenset[str] = frozenset()
    """Sections."""
    cautions: frozenset[str] = frozenset()
    """The sections of level crossings that it creeps over."""
    must_stand: bool = False


Pilot = Callable[["Train", float, float], float]
"""Drives a train in its driver's place.

It gets the train, the step's seconds and the speed that the driver would choose, and returns the
speed after the step, in m/s. It runs under the field's lock.
"""


@dataclass(eq=False, kw_only=True)
class Train:
    number: str
    length_m: float
    top_speed_mps: float
    steps: deque[RailStep]
    """The pieces under it, from its tail to its head."""
    head_m: float
    """How far its head is into the last step. Past the area's edge, more than the step's length."""
    speed_mps: float = 0.0
    limit_mps: float = inf
    mode: Mode = Mode.UNSIGNALLED
    offered: Mode = Mode.TRAIN
    """What the next signal allowed when the driver last saw it cleared."""
    must_stop: bool = False
    wrecked: bool = False
    passage: SignalPassage | None = None
    """Of its last signal. None if it has passed none since it was added or reversed."""
    has_stood: bool = False
    """Since its last signal."""
    travelled_m: float = 0.0
    """It grows whichever end leads, and shrinks only while the train rolls back."""
    waits_at: frozenset[str] = frozenset()
    """Halts, and signals at which the driver stops whatever they show, as at a platform."""
    wrong_routes: frozenset[str] = frozenset()
    """Those of these signals whose routes it would not take even at its departure time."""
    authority: Authority = field(default_factory=Authority)
    pilot: Pilot | None = None
    tame: bool = True
    """No pilot of its own outruns the driver's choice, so it needs no turn while that is 0."""
    defiant: bool = False
    """Its pilot has outrun the driver's choice since the last signal."""
    outlook: Outlook | None = None
    joint_m: float = 0.0
    """Below this reading of `travelled_m`, neither of its ends changes piece."""
    at_rest: bool = False
    """It stands, and will do so for as long as its outlook holds."""

    @property
    def tail_m(self) -> float:
        """How far its tail is into the first step."""
        behind_m = sum(step.length_m for step in self.steps) - self.steps[-1].length_m
        return behind_m + self.head_m - self.length_m

    @property
    def sections(self) -> tuple[str, ...]:
        """From its tail to its head."""
        return tuple(dict.fromkeys(step.section for step in self.steps))

    def spans(self) -> Iterator[tuple[RailStep, float, float]]:
        """The part of each step that it covers, measured from the piece's end A or tip."""
        start_m = self.tail_m
        for step in self.steps:
            low_m, high_m = max(start_m, 0), min(start_m + self.length_m, step.length_m)
            if step.forwards:
                yield step, low_m, high_m
            else:
                yield step, step.length_m - high_m, step.length_m - low_m
            start_m -= step.length_m

    def turn(self) -> None:
        self.head_m = self.steps[0].length_m - self.tail_m
        self.steps = deque(step.reversed() for step in reversed(self.steps))
        self.mode, self.limit_mps, self.must_stop = Mode.UNSIGNALLED, inf, False
        self.passage = None
        self.look_again()

    def look_again(self) -> None:
        self.outlook, self.at_rest, self.joint_m = None, False, 0.0
