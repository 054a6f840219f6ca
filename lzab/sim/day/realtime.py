"""A simulated day in real time, for desks: the virtual clock, paced by a thread."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from datetime import date, datetime
from itertools import pairwise
from queue import Empty, SimpleQueue
from threading import Event, Lock, Thread
from typing import Protocol, TypeVar

from lzab.api.breadboard import FieldView
from lzab.api.instructor import MAX_PACE, IInstructor, Instruction, Lesson, MishapView, RunningTrain
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.exercise import Exercise
from lzab.model.reasons import Verdict
from lzab.model.snapshot import Snapshot
from lzab.model.timetable import Timetable
from lzab.sim.cab.host import CabHost
from lzab.sim.day.timetable import FIRST_S, NoTrainsError, generated
from lzab.sim.served.paced_core import PacedCore, PacedTraffic
from lzab.sim.served.repeatable_day import DayInput, RepeatableDay, SetSlice, SetStaffed
from lzab.storage.errors import StorageError
from lzab.traffic.route_setting.vehicle_diagrams import end_s, start_s

LIVE_ROUNDS = 100
"""Of a timetable that is made up for a desk."""
_TICK_S = 0.05
_LONGEST_TICK_S = 0.25
"""A computer that cannot keep the pace loses the rest, so that commands are still answered."""
_SHORTEST_SLICE_MS = 50
_DESK_SLICE_MS = 200
"""While no cab needs a smooth picture. The time that resuming takes goes by the count of slices."""
_LONGEST_SLICE_MS = 5000
_RUN_UP_S = 600
_OPENING_S = 15
_QUIET_S = 150
"""Until the next D3 departure, so that a newcomer can take over before its permission is given."""

_T = TypeVar("_T")
_log = logging.getLogger(__name__)


class IDayRecord(Protocol):
    def keep(self, given: DayInput, author: str) -> None: ...

    def write(self, *, now: bool = False) -> None: ...

    def save(self, name: str, author: str) -> str: ...


class Instructor(IInstructor):
    """It begins paused. Once it is started, only its own thread changes the day."""

    def __init__(
        self,
        played: RepeatableDay,
        record: IDayRecord | None = None,
        opening: Sequence[Snapshot] = (),
    ) -> None:
        self._played, self._record, self._opening = played, record, opening
        day = played.day
        self.timetable, self.notes = played.exercise.timetable, day.notes
        self.field, self.crews = played.simulation.field, day.crews
        self.automatic = day.automatic
        self.core = PacedCore(played.simulation, self._take, self._submit)
        self.traffic = PacedTraffic(played.traffic, self.core)
        self.cabs = CabHost(played.cabs, self, self._do)
        self.staffed: Callable[[], frozenset[str]] = frozenset
        """A server puts here what tells the stations that desks hold."""
        self._jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._taking = Lock()
        self._closed = False
        self._stopping = Event()
        self._thread = Thread(target=self._work, name="simulated day", daemon=True)
        self._pace = self._owed_ms = 0.0
        self._look()

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    @property
    def failure(self) -> str | None:
        """What has stopped the day: the monitor's finding, the disk, or an error of the program."""
        return self._played.failure

    def time_s(self) -> float:
        return self._played.now_ms / 1000

    def lesson(self) -> Lesson:
        played, exercise = self._played, self._played.exercise
        return Lesson(
            midnight_ms=played.midnight_ms,
            pace=0.0 if played.failure else self._pace,
            title=exercise.title,
            briefing=exercise.briefing,
            start_s=exercise.start_s,
            end_s=exercise.end_s,
            over=played.is_over,
            failure=played.failure,
        )

    def opening(self) -> Sequence[Snapshot]:
        return self._opening

    def trains(self) -> tuple[RunningTrain, ...]:
        return self._trains

    def mishaps(self) -> tuple[MishapView, ...]:
        return self._played.mishaps

    def view(self) -> FieldView:
        return self._view

    def give(self, action: Instruction, author: str = "") -> Future[None]:
        return self._do(action, author)

    def set_pace(self, pace: float, author: str = "") -> Future[None]:
        future: Future[None] = Future()
        if self.failure:
            future.set_exception(self._stopped())
        elif not 0 <= pace <= MAX_PACE:
            future.set_exception(InputError(f"the pace must be 0 to {MAX_PACE}"))
        else:
            if pace != self._pace:
                text = f"runs the day at {pace:g} times real time" if pace else "pauses the day"
                self._played.note(text, author)
            self._pace = float(pace)
            future.set_result(None)
        return future

    @property
    def can_save(self) -> bool:
        return self._record is not None

    def save(self, name: str, author: str = "") -> Future[str]:
        def save() -> str:
            if self._record is None:  # the disk has failed meanwhile
                raise self._stopped()
            return self._record.save(name, author)

        return self._submit(save) if self._record or self.failure else super().save(name)

    def when_written(self) -> Future[bool]:
        """Whether all that the journal has been given so far has reached the disk."""

        def write() -> bool:
            if self._record:
                with self._recording():
                    self._record.write(now=True)
            return self._record is not None

        written: Future[bool] = Future()
        written.set_running_or_notify_cancel()
        self._submit(write).add_done_callback(
            lambda done: written.set_result(not done.exception() and done.result())
        )
        return written

    def _do(self, given: DayInput, author: str) -> Future[None]:
        def do() -> None:
            self._take(given, author)

        return self._submit(do)

    def _take(self, given: DayInput, author: str) -> Future[Verdict] | None:
        """On the day's thread. Every input comes this way, so that the record has them all."""
        if self._record and not self.failure:
            with self._recording():
                self._record.keep(given, author)
        if self.failure:
            raise self._stopped()
        return self._played.take(given, author)

    def _stopped(self) -> InputError:
        return InputError(f"the day has stopped: {self.failure or 'it was closed'}")

    def _submit(self, job: Callable[[], _T]) -> Future[_T]:
        future: Future[_T] = Future()
        future.set_running_or_notify_cancel()

        def serve() -> None:
            try:
                if self._closed:
                    raise self._stopped()
                with self.field.lock:
                    result = job()
                    self._look()
            except InputError as error:
                future.set_exception(error)
            except Exception as error:
                self._break_down(error)
                future.set_exception(self._stopped())
            else:
                future.set_result(result)

        with self._taking:
            if not self._closed:
                self._jobs.put(serve)
                return future
        serve()
        return future

    def _work(self) -> None:
        last_s = time.monotonic()
        while not self._stopping.is_set():
            with suppress(Empty):
                self._jobs.get(timeout=max(last_s + _TICK_S - time.monotonic(), 0.005))()
                until_s = time.monotonic() + _TICK_S
                while time.monotonic() < until_s:
                    self._jobs.get_nowait()()
            if (now_s := time.monotonic()) >= last_s + _TICK_S:
                try:
                    self._tick(min(now_s - last_s, _LONGEST_TICK_S))
                except Exception as error:
                    self._break_down(error)
                last_s = now_s
        with self._taking:
            self._closed = True
        while not self._jobs.empty():
            self._jobs.get()()

    def _tick(self, seconds: float) -> None:
        try:
            if (staffed := self.staffed()) != self._played.staffed and not self.failure:
                with self.field.lock:
                    self._take(SetStaffed(staffed), "")
            if (pace := self._pace) and not self.failure:
                self._pass(seconds, pace)
            if self._record:
                with self._recording():
                    self._record.write()
        finally:
            self.core.beat(halted=bool(self.failure))

    def _pass(self, seconds: float, pace: float) -> None:
        played, until_s = self._played, time.monotonic() + _LONGEST_TICK_S
        slice_ms = min(max(1, int(pace)) * _SHORTEST_SLICE_MS, _LONGEST_SLICE_MS)
        if self._record and not played.cabs.abandoning():
            slice_ms = max(slice_ms, _DESK_SLICE_MS)
        if slice_ms != played.slice_ms:
            self._take(SetSlice(slice_ms), "")
        self._owed_ms += seconds * 1000 * pace
        while self._owed_ms >= slice_ms and self._pace and not self.failure:
            before_ms, was_over = played.now_ms, played.is_over
            with self.field.lock:  # a breadboard and the cabs read the field from other threads
                played.step()
            self._owed_ms -= played.now_ms - before_ms
            if played.is_over and not was_over:
                self._pace = 0.0
            if self._pace != pace or time.monotonic() >= until_s:
                self._owed_ms = 0.0
        with self.field.lock:
            self._look()

    def _look(self) -> None:
        self._trains, self._view = self._played.day.trains(), self.field.view()

    @contextmanager
    def _recording(self) -> Iterator[None]:
        try:
            yield
        except StorageError as error:
            self._played.fail(f"it cannot be recorded: {error}")
            self._record = None  # after a torn line, nothing more may be written

    def _break_down(self, error: Exception) -> None:
        if not self.failure:
            _log.exception("the simulated day has failed")
            self._played.fail(f"the simulated day has failed: {error!r}")


@contextmanager
def live(
    area: Area, timetable: Timetable | None = None, *, at_station: bool = False
) -> Iterator[Instructor]:
    """A day under the monitor, with trains on their way and every station automatic.

    With `at_station` it opens only when a train moves in a station, if one does so soon.
    """
    exercise, notes = plain_day(area, timetable)
    played = RepeatableDay(exercise, midnight_of(date.today()))
    opening = [played.simulation.snapshot()]

    def keep(snapshot: Snapshot) -> None:
        if snapshot.changed or snapshot.ledger is not opening[-1].ledger:
            opening.append(snapshot)

    stop = played.simulation.subscribe(keep)
    while not (played.has_started or played.failure):
        played.step()
    until_ms = played.now_ms + _RUN_UP_S * 1000 * bool(at_station and exercise.timetable.services)
    if at_station and not played.failure:
        played.take(SetSlice(1000), "")
    while played.now_ms < until_ms and not played.failure:
        if any(t.speed_kmh and area.sections[t.section].station for t in played.day.trains()):
            break
        played.step()
    stop()
    instructor = Instructor(played, opening=opening)
    instructor.notes += notes
    instructor.set_pace(1)
    instructor.start()
    try:
        yield instructor
    finally:
        instructor.close()


def plain_day(area: Area, timetable: Timetable | None) -> tuple[Exercise, list[str]]:
    """One with no task, and notes for its user. It has no trains where none can be planned."""
    notes = []
    try:
        timetable = timetable or generated(area, LIVE_ROUNDS)
    except NoTrainsError as error:
        timetable, notes = Timetable(()), [f"No trains will run: {error}."]
    start = _busy_time_s(area, timetable)
    return Exercise(title="", area=area, timetable=timetable, start_s=start), notes


def midnight_of(day: date) -> int:
    """Counted back from noon, so that the desk's two clocks agree on the day of a clock change."""
    return (int(datetime(day.year, day.month, day.day, 12).timestamp()) - 12 * 3600) * 1000


def _busy_time_s(area: Area, timetable: Timetable) -> int:
    """Early in the day, just after a train has set out, with as many running as can be.

    Where trains run under D3, only those count, and a lull between their departures comes first.
    """
    points = set(area.operating_points)
    under_d3 = [s for s in timetable.services if any(call.place in points for call in s.calls)]
    spans = sorted((start_s(each), end_s(each)) for each in under_d3 or timetable.services)
    times_s = [from_s + _OPENING_S for from_s, _ in spans if from_s <= spans[0][0] + _RUN_UP_S]
    leaves_s = sorted(c.departure_s for each in under_d3 for c in each.calls if c.departure_s)
    lulls_s = [
        left_s + _OPENING_S
        for left_s, next_s in pairwise(leaves_s)
        if next_s - left_s >= _OPENING_S + _QUIET_S and left_s <= spans[0][0] + _RUN_UP_S
    ]
    return max(
        lulls_s[::-1] or times_s, key=lambda t: sum(a <= t < b for a, b in spans), default=FIRST_S
    )
