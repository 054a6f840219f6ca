"""A day that is the same whenever it is played, given the same inputs at the same times."""

from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass
from zlib import crc32

from lzab.api.cab_controls import CabInput
from lzab.api.instructor import (
    DriverLapse,
    ExtraTrain,
    HoldTrain,
    Instruction,
    MishapView,
    RemoveTrain,
)
from lzab.api.traffic import AUTOMATIC
from lzab.formats.command_language import join_words, split_line
from lzab.model.commands import Command
from lzab.model.errors import InputError
from lzab.model.events import Event, EventKind
from lzab.model.exercise import BEGINS, INSTRUCTOR, Exercise
from lzab.model.reasons import Verdict
from lzab.model.traffic_commands import SwitchAutomatic, TrafficCommand
from lzab.sim.cab.cabs import Cabs
from lzab.sim.day.day import AccidentError, Day, beginning_s
from lzab.sim.instructor_words import instruction_words, parse_instruction
from lzab.sim.simulation import START_UP_MS, AuthoredSimulation, UnsafeError
from lzab.sim.virtual_disk import JournalSink
from lzab.traffic.day_clock import dial_text

RUN_UP_SLICE_MS = 60_000
KEPT_MISHAPS = 500
"""So many past ones are shown. The journal has them all."""


@dataclass(frozen=True)
class SetSlice:
    """How far one step goes. A run depends on where its steps end, so this is an input."""

    length_ms: int


@dataclass(frozen=True)
class SetStaffed:
    """The stations that people's desks hold. Route setting asks those for a line's consent."""

    stations: frozenset[str]


DayInput = Command | TrafficCommand | Instruction | CabInput | SetSlice | SetStaffed


class RepeatableDay:
    """It has no thread and no real clock. Its times are in milliseconds since its midnight."""

    def __init__(
        self, exercise: Exercise, midnight_ms: int, journal: JournalSink | None = None
    ) -> None:
        self.exercise, self.midnight_ms, self._journal = exercise, midnight_ms, journal
        first_ms = min(beginning_s(exercise.timetable), exercise.start_s - 1) * 1000 - START_UP_MS
        self.simulation = AuthoredSimulation(exercise.area, midnight_ms + first_ms, journal=journal)
        self.day = Day(
            self.simulation, exercise.timetable, midnight_ms=midnight_ms, journal=self._of_plan
        )
        self.traffic = self.day.traffic
        self.staffed: frozenset[str] = frozenset()
        self.traffic.held = lambda station: station in self.staffed
        self.cabs = Cabs(self.day.crews)
        self.slice_ms = RUN_UP_SLICE_MS
        self.has_started = False
        self.failure: str | None = None
        self._coming = deque(MishapView(time_s=m.time_s, line=m.line) for m in exercise.mishaps)
        self._past: deque[MishapView] = deque(maxlen=KEPT_MISHAPS)
        self.mishaps = tuple(self._coming)

    @property
    def now_ms(self) -> int:
        return self.simulation.now_ms - self.midnight_ms

    @property
    def is_over(self) -> bool:
        return self.exercise.end_s is not None and self.now_ms >= self.exercise.end_s * 1000

    def step(self) -> None:
        """One slice, or less if the exercise has something to do sooner."""
        exercise, was_over = self.exercise, self.is_over
        stops_s = (exercise.start_s, exercise.end_s, self._coming and self._coming[0].time_s)
        waits_ms = [s * 1000 - self.now_ms for s in stops_s if isinstance(s, int)]
        try:
            self.day.run(min([self.slice_ms, *(wait_ms for wait_ms in waits_ms if wait_ms > 0)]))
        except AccidentError as error:
            self.fail(f"accident at {dial_text(self.now_ms / 1000, seconds=True)}: {error}")
            return
        except UnsafeError:
            findings = "; ".join(found.text for found in self.simulation.monitor.violations)
            self.fail(f"unsafe at {dial_text(self.now_ms / 1000, seconds=True)}: {findings}")
            return
        if not self.has_started and self.now_ms >= exercise.start_s * 1000:
            self._start()
        while self._coming and self._coming[0].time_s * 1000 <= self.now_ms:
            self._befall(self._coming.popleft())
        if self.is_over and not was_over:
            self.note("the exercise is over")

    def take(self, given: DayInput, author: str) -> Future[Verdict] | None:
        """A command has a verdict. Any other input raises InputError if it cannot be done."""
        verdict = None
        if isinstance(given, SetSlice):
            self.slice_ms = given.length_ms
        elif isinstance(given, SetStaffed):
            self.staffed = given.stations
            self.day.advance(self.simulation.now_ms)
        elif isinstance(given, CabInput):
            for text in self.cabs.apply(given):
                self.note(text, author)
        elif isinstance(given, TrafficCommand):
            verdict = self.traffic.give(given, author)
            self.day.advance(self.simulation.now_ms)
        elif isinstance(given, Command):
            verdict = self.simulation.add_action(given, author)
            self.day.run(0)
        else:
            self._carry_out(given)
            self._remember(join_words(instruction_words(given, self.exercise.area)), author)
        return verdict

    def digest(self) -> str:
        """Of what a dispatcher would notice, so that a later lzab can tell that it differs."""
        field, switches = self.simulation.field, self.traffic.state().switches
        permissions = self.simulation.snapshot().ledger.permissions
        facts = [
            *(f"{t.number} {t.section} {t.speed_kmh:.0f}" for t in self.day.trains()),
            *(f"{name} {aspect}" for name, aspect in field.aspects.items()),
            *(f"{name} {position}" for name, position in field.points.items()),
            *(f"{name} {on}" for name, on in switches.items()),
            *(f"{p.train} {p.start} {p.goal} {p.stage}" for p in permissions),
        ]
        return f"{crc32(';'.join(sorted(facts)).encode()):08x}"

    def fail(self, cause: str) -> None:
        if self.failure is None:
            self.failure = cause
            self.note(f"the day stops: {cause}")

    def note(self, text: str, author: str = "", detail: str = "") -> None:
        if self._journal:
            now_ms = self.simulation.now_ms
            self._journal([Event(now_ms, EventKind.SYSTEM, "", text, author, detail=detail)])

    def _of_plan(self, event: Event) -> None:
        """A server journals the commands that people give to the plan."""
        if self._journal and (event.kind is not EventKind.COMMAND or event.author == AUTOMATIC):
            self._journal([event])

    def _start(self) -> None:
        self.has_started = True
        if self.exercise.title:
            self.note(BEGINS + self.exercise.title)
        for station in self.exercise.manual:
            self.take(SwitchAutomatic(station, on=False), "")
            self.note(f"the exercise takes {station} off automatic route setting")

    def _befall(self, mishap: MishapView) -> None:
        problem = None
        try:
            self._carry_out(parse_instruction(split_line(mishap.line), self.exercise.area))
        except InputError as error:
            problem = str(error)
        self._remember(mishap.line, "", problem)

    def _carry_out(self, instruction: Instruction) -> None:
        match instruction:
            case HoldTrain(number, minutes):
                self.day.delay(number, minutes * 60)
            case ExtraTrain(number, start, end):
                self.day.add_train(number, start, end)
            case RemoveTrain(number):
                self.day.withdraw(number)
            case DriverLapse(number, lapse):
                self.day.mislead(number, lapse)
            case _:
                self.simulation.field.apply(instruction)
        self.day.run(0)

    def _remember(self, line: str, author: str, problem: str | None = None) -> None:
        time_s = self.now_ms // 1000
        view = MishapView(time_s=time_s, line=line, past=True, author=author, problem=problem)
        self._past.append(view)
        self.mishaps = (*self._past, *self._coming)
        self.note(INSTRUCTOR + line, author, problem or "")
