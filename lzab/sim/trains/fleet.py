"""Simulated trains that drive by the true aspects and follow the points as they lie."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from math import inf, sqrt

from lzab.model.elements import Port
from lzab.model.errors import InputError
from lzab.sim.field import Field
from lzab.sim.trains.driver import ACCELERATION_MPS2, EMERGENCY_MPS2, KMH, TrainDriver
from lzab.sim.trains.rails import Rails, RailStep
from lzab.sim.trains.train import Authority, Pilot, Train, TrainView

LENGTH_M = 50
TOP_SPEED_KMH = 80
_MAX_SPEED_KMH = 200
_MAX_SPEED_MPS = _MAX_SPEED_KMH * KMH
_STEP_MS = 100
_STEP_S = _STEP_MS / 1000
_ROUNDING_M = 0.001
_UNCOUPLED_M = 0.1
_COUPLING_M = 10.0
"""A driver on sight stops nearer than this to other vehicles."""
_CATCH_UP_MS = 60_000
"""When the clock leaps further, as after a suspend, the rest of the time is skipped."""


@dataclass(frozen=True)
class Accident:
    time_ms: int
    numbers: tuple[str, ...]
    """Two trains collide. One derails, or meets its own tail on a diamond."""
    place: str
    """The point of a derailment, or else the section."""
    across: str | None = None
    """On a diamond, the section of the other track, where the last of the trains is."""

    @property
    def derailed(self) -> bool:
        return len(self.numbers) == 1 and self.across is None

    def __str__(self) -> str:
        if self.derailed:
            return f"train {self.numbers[0]} derails at {self.place}"
        where = self.place
        if self.across:
            where += f", on the diamond with {self.across}"
        if len(self.numbers) == 1:
            return f"train {self.numbers[0]} runs into its own tail in {where}"
        return f"trains {' and '.join(self.numbers)} collide in {where}"


class ITrainWatcher(ABC):
    """It is called under the field's lock, before the field shows the change."""

    @abstractmethod
    def entered(self, train: Train) -> None:
        """Its head is on a new piece, or it has been added."""

    @abstractmethod
    def left(self, train: Train) -> None:
        """Its tail has left a piece. With the last one the train is gone."""

    @abstractmethod
    def turned(self, train: Train) -> None: ...

    @abstractmethod
    def wrecked(self, accident: Accident, trains: tuple[Train, ...]) -> None:
        """The trains still have their speeds."""


class Trains:
    """Every method may be called from any thread. Wrecks stay until they are removed."""

    def __init__(self, field: Field) -> None:
        self.accidents: list[Accident] = []
        self.field = field
        self.changes_of_pilot = 0
        self._area = field.area
        self.now_ms = field.now_ms
        """The time of the present step."""
        self._trains: dict[str, Train] = {}
        self._on_piece: dict[str, list[Train]] = {}
        self.rails = Rails(field)
        self.driver = TrainDriver(field, self.rails, self._on_piece)
        self._numbers = map(str, count(1))
        self._due_ms: float | None = None
        self._watchers: list[ITrainWatcher] = []
        field.watch(self._notice)

    def watch(self, watcher: ITrainWatcher) -> None:
        self._watchers.append(watcher)

    def add(
        self,
        section: str,
        towards: str | None = None,
        *,
        number: str | None = None,
        length_m: float = LENGTH_M,
        top_speed_kmh: float = TOP_SPEED_KMH,
    ) -> str:
        """Put a train at the rear end of a section, and return its number.

        `towards` is a signal at the section's end, or a neighbouring section. It can be left out
        where there is only one neighbour. At the area's edge the train is already rolling.
        """
        with self.field.lock:
            steps = self.rails.through(self._way_out(section, towards))
            room_m = sum(step.length_m for step in steps)
            if not 0 < length_m <= room_m:
                raise InputError(f"a train in {section} must be 1 to {room_m:.0f} m long")
            if not 0 < top_speed_kmh <= _MAX_SPEED_KMH:
                raise InputError(f"a train's top speed must be 1 to {_MAX_SPEED_KMH} km/h")
            if number in self._trains:
                raise InputError(f"there is already a train {number}")
            if not self.has_room(section):
                raise InputError(f"{section} is occupied, or a train is running into it")
            train = Train(
                number=number or next(n for n in self._numbers if n not in self._trains),
                length_m=length_m,
                top_speed_mps=top_speed_kmh * KMH,
                steps=deque(),
                head_m=length_m,
            )
            self._wake(train)
            self._trains[train.number] = train
            for step in steps:
                self._enter(train, step)
                if train.head_m <= step.length_m or step is steps[-1]:
                    break
                train.head_m -= step.length_m
            if self.rails.is_edge(steps[0].reversed()):
                train.speed_mps = self.driver.safe_speed(train)
            return train.number

    def has_room(self, section: str) -> bool:
        """Whether a train can be put there: it is free, and no train is bound to run into it."""
        with self.field.lock:
            return not self.field.is_occupied(section) and not any(
                section in self.driver.reach(train) for train in self._trains.values()
            )

    def reverse(self, number: str) -> None:
        """Change ends. The train then draws up to the next signal, on sight."""
        with self.field.lock:
            train = self._find(number)
            if train.speed_mps > 0 or train.wrecked:
                raise InputError(f"train {number} can reverse only while it stands on the rails")
            self._wake(train)
            train.turn()
            for watcher in self._watchers:
                watcher.turned(train)

    def uncouple(self, number: str, new: str, length_m: float) -> None:
        """Make a train of its own of that much of a standing train's rear."""
        with self.field.lock:
            train = self._find(number)
            if train.speed_mps or train.wrecked or not _UNCOUPLED_M < length_m < train.length_m:
                raise InputError(f"train {number} must stand, and be over {length_m:.0f} m long")
            if new in self._trains:
                raise InputError(f"there is already a train {new}")
            self._wake(train)
            rear = self._trains[new] = Train(
                number=new,
                length_m=length_m - _UNCOUPLED_M,
                top_speed_mps=train.top_speed_mps,
                steps=deque(),
                head_m=train.tail_m + length_m - _UNCOUPLED_M,
            )
            for step in train.steps:
                self._enter(rear, step)
                if rear.head_m <= step.length_m:
                    break
                rear.head_m -= step.length_m
            train.length_m -= length_m
            while train.tail_m >= train.steps[0].length_m:
                self._leave(train)

    def couple(self, number: str, other: str) -> bool:
        """Add another train's vehicles to a train. False unless they stand close together."""
        with self.field.lock:
            train, taken = self._find(number), self._find(other)
            if any(each.speed_mps or each.wrecked for each in (train, taken)):
                return False
            if not self._steps_over(train, taken)[0] and self._steps_over(taken, train)[0]:
                self.reverse(number)
            steps, far_m = self._steps_over(train, taken)
            if not steps:
                return False
            self._wake(train)
            train.head_m += far_m
            train.length_m += taken.length_m
            train.top_speed_mps = min(train.top_speed_mps, taken.top_speed_mps)
            for step in steps[1:]:
                train.head_m -= train.steps[-1].length_m
                self._enter(train, step)
            self.remove(other)
            while train.tail_m >= train.steps[0].length_m:
                self._leave(train)
            return True

    def _steps_over(self, train: Train, other: Train) -> tuple[Sequence[RailStep], float]:
        """From its head to the far end of a train that is just ahead of it, with that distance."""
        steps, count, far_m = [], 0, 0.0
        for step, end_m in self.driver.ahead(train):
            if end_m - step.length_m > other.length_m + _COUPLING_M:
                break
            steps.append(step)
            for theirs, low_m, high_m in other.spans():
                if (theirs.piece, theirs.leg) == (step.piece, step.leg):
                    count = len(steps)
                    far_m = end_m - (step.length_m - high_m if step.forwards else low_m)
        is_close = -_ROUNDING_M <= far_m - other.length_m <= _COUPLING_M
        return steps[: count * is_close], far_m

    def roll_back(self, train: Train, distance_m: float) -> bool:
        """For a pilot, while its train's own speed is 0. False if there is no room for it.

        Neither end leaves its piece, so the field and the interlocking see no change.
        """
        if distance_m + _ROUNDING_M > min(train.head_m, train.tail_m):
            return False
        train.head_m -= distance_m
        train.travelled_m -= distance_m
        self._collide(train)
        return not train.wrecked

    def set_pilot(self, number: str, pilot: Pilot | None, *, tame: bool = False) -> None:
        """Hand a train to a pilot, or with None back to its driver.

        A tame pilot is never faster than the driver would be.
        """
        with self.field.lock:
            train = self._find(number)
            self._wake(train)
            self.changes_of_pilot += 1
            train.pilot, train.tame = pilot, tame or pilot is None

    def wait_at(self, number: str, signals: frozenset[str]) -> None:
        """Make the driver stop at these halts, and at these signals even if they are clear."""
        with self.field.lock:
            train = self._find(number)
            if train.waits_at != signals:
                self._wake(train)
                train.waits_at = signals
                if not train.travelled_m and not signals <= self._area.signals.keys():
                    # It has just come in at the edge, and began to brake for the halt out there.
                    train.speed_mps = min(train.speed_mps, self.driver.safe_speed(train))

    def authorise(self, train: Train, authority: Authority) -> None:
        with self.field.lock:
            if train.authority != authority:
                self._wake(train)
                train.authority = authority

    def on(self, piece: str) -> Sequence[Train]:
        """Those that have wheels on a piece of the layout."""
        return self._on_piece.get(piece, ())

    def renumber(self, number: str, new: str) -> None:
        with self.field.lock:
            if new in self._trains:
                raise InputError(f"there is already a train {new}")
            train = self._trains[new] = self._find(number)
            del self._trains[number]
            train.number = new

    def get(self, number: str) -> Train | None:
        """The train itself. Read it under the field's lock, and change nothing in it."""
        return self._trains.get(number)

    def remove(self, number: str) -> None:
        with self.field.lock:
            train = self._find(number)
            del self._trains[number]
            while train.steps:
                self._leave(train)

    def list(self) -> tuple[TrainView, ...]:
        with self.field.lock:
            return tuple(
                TrainView(
                    number=train.number,
                    sections=train.sections,
                    speed_kmh=train.speed_mps / KMH,
                    mode=train.mode,
                    next_signal=self.driver.next_signal(train),
                    wrecked=train.wrecked,
                )
                for train in self._trains.values()
            )

    @property
    def due_ms(self) -> float:
        """Until this time no train changes the field, unless the field changes first.

        It is infinite while all stand.
        """
        if self._due_ms is None:
            with self.field.lock:
                steps = min(map(_quiet_steps, self._trains.values()), default=inf)
                self._due_ms = self.now_ms + steps * _STEP_MS
        return self._due_ms

    def advance(self, now_ms: int) -> None:
        """Trains move in fixed steps, so a run does not depend on how often this is called."""
        if now_ms < self.now_ms + _STEP_MS:
            return
        with self.field.lock:
            self._due_ms = None
            self._pass_idly(now_ms - _CATCH_UP_MS)
            while self.now_ms + _STEP_MS <= now_ms:
                moving = [train for train in self._trains.values() if not train.at_rest]
                if not moving:
                    self._pass_idly(now_ms)
                    break
                self.now_ms += _STEP_MS
                for train in moving:
                    self._drive(train)

    def _pass_idly(self, now_ms: int) -> None:
        self.now_ms += max(now_ms - self.now_ms, 0) // _STEP_MS * _STEP_MS

    def _notice(self, name: str) -> None:
        for train in self._trains.values():
            if train.outlook and name in train.outlook.names:
                self._wake(train)

    def _wake(self, train: Train) -> None:
        if all(other.at_rest for other in self._trains.values()):
            self._pass_idly(self.field.now_ms - 1)
        train.look_again()
        self._due_ms = None

    def _find(self, number: str) -> Train:
        if number not in self._trains:
            raise InputError(f"there is no train {number}")
        return self._trains[number]

    def _way_out(self, section: str, towards: str | None) -> Port:
        if section not in self._area.sections:
            raise InputError(f"{section} is not a section of {self._area.name}")
        layout = self._area.layout
        borders = tuple(layout.borders(section))
        for border in borders:
            signal = layout.signal_at(border.own)
            named = towards == border.neighbour or (signal is not None and towards == signal.name)
            if named or (towards is None and len(borders) == 1):
                return border.own
        choices = ", ".join(border.neighbour for border in borders)
        raise InputError(f"a train in {section} must face one of {choices}, or a signal before it")

    def _drive(self, train: Train) -> None:
        if train.wrecked:
            train.at_rest = True
            return
        for step in () if train.outlook else train.steps:
            if step.point and not step.trails and self.field.points[step.piece] is not step.leg:
                self._wreck(step.piece, train)
                return
        speed_mps = advised_mps = self.driver.speed_after(train, _STEP_S)
        if train.pilot:
            speed_mps = min(max(train.pilot(train, _STEP_S, advised_mps), 0.0), _MAX_SPEED_MPS)
            train.defiant |= speed_mps > advised_mps
        if train.authority.is_braked:
            speed_mps = min(speed_mps, max(train.speed_mps - EMERGENCY_MPS2 * _STEP_S, 0.0))
        stood, train.speed_mps = train.speed_mps == 0, speed_mps
        alone = train.outlook is not None and train.outlook.lasts
        if speed_mps == 0:
            train.has_stood = True
            train.at_rest = stood and alone and not advised_mps and train.tame
            return
        train.head_m += speed_mps * _STEP_S
        train.travelled_m += speed_mps * _STEP_S
        if alone and train.travelled_m < train.joint_m:
            return
        while train.head_m > train.steps[-1].length_m and not self.rails.is_edge(train.steps[-1]):
            self._roll_on(train)
        while train.steps and train.tail_m >= train.steps[0].length_m:
            self._leave(train)
        if not train.steps:
            del self._trains[train.number]
        elif not train.wrecked:
            train.joint_m = train.travelled_m + _to_joint_m(train) - _ROUNDING_M
            self._collide(train)

    def _roll_on(self, train: Train) -> None:
        last = train.steps[-1]
        self.driver.pass_signal(train, last)
        port = self._area.layout.across(last.out)
        step = self.rails.step(port)
        if step is None:
            train.head_m = last.length_m
            self._wreck(port.piece if port else last.section, train)
            return
        train.head_m -= last.length_m
        self._enter(train, step)

    def _enter(self, train: Train, step: RailStep) -> None:
        train.steps.append(step)
        train.look_again()
        self._on_piece.setdefault(step.piece, []).append(train)
        for watcher in self._watchers:
            watcher.entered(train)
        self.field.cover([step.section], [])
        if step.trails:
            self.field.trail(step.piece, pressed=True)

    def _leave(self, train: Train) -> None:
        step = train.steps.popleft()
        train.look_again()
        self._on_piece[step.piece].remove(train)
        for watcher in self._watchers:
            watcher.left(train)
        if step.trails and not self._on_piece[step.piece]:
            self.field.trail(step.piece, pressed=False)
        self.field.cover([], [step.section])

    def _collide(self, train: Train) -> None:
        for step in reversed(train.steps):
            if met := self.driver.met_on_diamond(step):
                self._wreck(step.section, *dict.fromkeys((train, met[0])), across=met[1])
                return
        for step, low_m, high_m in train.spans():
            for other in self._on_piece[step.piece]:
                if other is not train and any(
                    theirs.piece == step.piece
                    and (theirs.leg is not step.leg or max(low_m, from_m) < min(high_m, to_m))
                    for theirs, from_m, to_m in other.spans()
                ):
                    self._wreck(step.section, train, other)
                    return

    def _wreck(self, place: str, *trains: Train, across: str | None = None) -> None:
        accident = Accident(self.now_ms, tuple(train.number for train in trains), place, across)
        self.accidents.append(accident)
        for watcher in self._watchers:
            watcher.wrecked(accident, trains)
        for train in trains:
            train.wrecked, train.speed_mps = True, 0.0


def _to_joint_m(train: Train) -> float:
    """How far it runs before its head or its tail changes piece."""
    tail_m = train.steps[0].length_m - train.tail_m
    head_m = train.steps[-1].length_m - train.head_m
    return min(head_m, tail_m) if head_m >= 0 else tail_m


def _quiet_steps(train: Train) -> float:
    """A number of steps before which it cannot reach a joint, even at full power."""
    if train.at_rest:
        return inf
    if not train.tame or train.outlook is None or not train.outlook.lasts:
        return 1
    speed, room_m = train.speed_mps + ACCELERATION_MPS2 * _STEP_S, _to_joint_m(train)
    accelerating_s = (sqrt(speed**2 + 2 * ACCELERATION_MPS2 * room_m) - speed) / ACCELERATION_MPS2
    cruising_s = room_m / max(train.speed_mps, train.outlook.top_mps)
    return min(max(int(max(accelerating_s, cruising_s) / _STEP_S), 1), _CATCH_UP_MS // _STEP_MS)
