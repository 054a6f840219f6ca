"""A simulated day in real time, for a desk: the virtual clock, paced by a thread."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from queue import Empty, SimpleQueue
from threading import Event, Lock, Thread
from typing import TypeVar

from lzab.api.breadboard import FieldView
from lzab.api.core import ICore, Listener
from lzab.api.diagnostics import BusReport
from lzab.api.instructor import (
    MAX_PACE,
    ExtraTrain,
    HoldTrain,
    IInstructor,
    Instruction,
    Lesson,
    MishapView,
    RemoveTrain,
    RunningTrain,
)
from lzab.model.area import Area
from lzab.model.commands import Command
from lzab.model.errors import InputError
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.snapshot import Snapshot
from lzab.model.timetable import Timetable
from lzab.sim.day.day import Day, beginning_s
from lzab.sim.day.timetable import FIRST_S, NoTrainsError, generated
from lzab.sim.simulation import START_UP_MS, Simulation, UnsafeError
from lzab.traffic.route_setting.vehicle_diagrams import end_s, start_s

LIVE_ROUNDS = 100
"""Of a timetable that is made up for a desk."""
_SLICE_S = 0.05
_MAX_SLICE_S = 0.25
"""A computer that cannot keep the pace loses the rest, so that commands are still answered."""
_RUN_UP_S = 600
_OPENING_S = 15

_T = TypeVar("_T")
_log = logging.getLogger(__name__)


class Instructor(IInstructor):
    """It begins paused. Only its own thread touches the day and the simulation."""

    def __init__(self, area: Area, timetable: Timetable) -> None:
        self.timetable = timetable
        # Counted back from noon, so that the desk's two clocks agree on the day of a clock change.
        noon = datetime.now().replace(hour=12, minute=0, second=0, microsecond=0)
        midnight_ms = (int(noon.timestamp()) - 12 * 3600) * 1000
        start_ms = midnight_ms + beginning_s(self.timetable) * 1000 - START_UP_MS
        simulation = Simulation(area, start_ms)
        self._day = Day(simulation, self.timetable, midnight_ms=midnight_ms)
        self.core = _Core(simulation, self._submit)
        self.field, self.crews = simulation.field, self._day.crews
        self.automatic, self.notes = self._day.automatic, self._day.notes
        self.failure: str | None = None
        """What has stopped the day: the monitor's finding, or an error of the program."""
        self._jobs: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._taking = Lock()
        self._ended = False
        self._stopping = Event()
        self._thread = Thread(target=self._work, name="simulated day", daemon=True)
        self._pace = 0.0
        self._opening = [self.core.snapshot()]
        self._trains: tuple[RunningTrain, ...] = ()

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    def time_s(self) -> float:
        return self._day.time_s()

    def lesson(self) -> Lesson:
        return Lesson(midnight_ms=self._day.midnight_ms, pace=self._pace, failure=self.failure)

    def set_pace(self, pace: float) -> Future[None]:
        future: Future[None] = Future()
        if 0 <= pace <= MAX_PACE:
            self._pace = pace
            future.set_result(None)
        else:
            future.set_exception(InputError(f"the pace must be 0 to {MAX_PACE}"))
        return future

    def trains(self) -> tuple[RunningTrain, ...]:
        return self._trains

    def mishaps(self) -> tuple[MishapView, ...]:
        return ()

    def view(self) -> FieldView:
        return self.field.view()

    def give(self, action: Instruction) -> Future[None]:
        return self._submit(lambda: self._carry_out(action))

    def _carry_out(self, action: Instruction) -> None:
        match action:
            case HoldTrain(number, minutes):
                self._day.delay(number, minutes * 60)
            case ExtraTrain(number, start, end):
                self._day.add_train(number, start, end)
            case RemoveTrain(number):
                self._day.withdraw(number)
            case _:
                self.field.apply(action)

    def run_up(self) -> None:
        """Play the first minutes at once, up to a busy time."""
        stop = self.core.subscribe(self._opening.append)
        self._submit(lambda: self._pass(_busy_time_s(self.timetable) - self.time_s())).result()
        stop()

    def opening(self) -> Sequence[Snapshot]:
        return self._opening

    def _submit(self, job: Callable[[], _T]) -> Future[_T]:
        future: Future[_T] = Future()

        def serve() -> None:
            try:
                if self._ended:
                    raise InputError(f"the day has stopped: {self.failure or 'it was closed'}")
                future.set_result(job())
            except InputError as error:
                future.set_exception(error)
            except Exception as error:
                future.set_exception(InputError(f"the day has stopped: {error}"))
                raise

        with self._taking:
            if not self._ended:
                self._jobs.put(serve)
                return future
        serve()
        return future

    def _pass(self, seconds: float) -> None:
        with self.field.lock:  # the breadboard and the cab work the field from other threads
            self._day.run(round(seconds * 1000))
            self._trains = self._day.trains()

    def _work(self) -> None:
        try:
            self._keep_pace()
        except UnsafeError as error:
            self.failure = f"unsafe {error}"
        except Exception as error:
            _log.exception("the simulated day has failed")
            self.failure = f"the simulated day has failed: {error!r}"
        with self._taking:
            self._ended = True
        # A desk takes a running clock with no snapshots for a dead interlocking, as it should.
        self._pace = self._pace or 1.0
        while not self._jobs.empty():
            self._jobs.get()()

    def _keep_pace(self) -> None:
        last_s = time.monotonic()
        while not self._stopping.is_set():
            try:
                job = self._jobs.get(timeout=max(last_s + _SLICE_S - time.monotonic(), 0.005))
            except Empty:
                pass
            else:
                with self.field.lock:
                    job()
            if (now_s := time.monotonic()) >= last_s + _SLICE_S:
                self._pass(min(now_s - last_s, _MAX_SLICE_S) * self._pace)
                self.core.beat()
                last_s = now_s


class _Core(ICore):
    """The simulation for other threads. Commands are judged during a pause too."""

    def __init__(
        self, simulation: Simulation, submit: Callable[[Callable[[], Verdict]], Future[Verdict]]
    ) -> None:
        self._simulation = simulation
        self._submit = submit
        self._snapshot = simulation.snapshot()
        self._reports = simulation.bus_reports()
        self._listeners: dict[object, Listener] = {}
        self._beat_s = 0.0
        simulation.subscribe(self._hear)

    @property
    def area(self) -> Area:
        return self._simulation.area

    def snapshot(self) -> Snapshot:
        return self._snapshot

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        token = object()
        self._listeners[token] = listener

        def unsubscribe() -> None:
            self._listeners.pop(token, None)

        return unsubscribe

    def add_action(self, command: Command) -> Future[Verdict]:
        return self._judge(lambda: self._simulation.add_action(command).result())

    def preview(self, command: Command) -> Future[Verdict]:
        return self._judge(lambda: self._simulation.preview(command).result())

    def bus_reports(self) -> tuple[BusReport, ...]:
        return self._reports

    def beat(self) -> None:
        """Desks expect several snapshots in each real second, whatever the pace."""
        if time.monotonic() >= self._beat_s + 4 * _SLICE_S:
            self._beat_s, self._reports = time.monotonic(), self._simulation.bus_reports()
            now_ms = self._simulation.now_ms
            self._tell(replace(self._snapshot, time_ms=now_ms, changed=frozenset()))

    def _hear(self, snapshot: Snapshot) -> None:
        old = self._snapshot
        # The snapshot's maps say `!=` only if every value differs.
        if snapshot.changed or not all(
            getattr(snapshot, part) == getattr(old, part)
            for part in ("alarms", "countdowns", "blocked", "queues")
        ):
            self._tell(snapshot)

    def _tell(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        for token, listener in self._listeners.copy().items():
            try:
                listener(snapshot)
            except Exception:
                _log.exception("a listener failed, and gets no more snapshots")
                self._listeners.pop(token, None)

    def _judge(self, job: Callable[[], Verdict]) -> Future[Verdict]:
        verdict: Future[Verdict] = Future()
        halted = Verdict((Reason(self.area.name, Cause.HALTED),))
        self._submit(job).add_done_callback(
            lambda done: verdict.set_result(halted if done.exception() else done.result())
        )
        return verdict


@contextmanager
def live(area: Area, timetable: Timetable | None = None) -> Iterator[Instructor]:
    """A day under the monitor, with trains on their way and every station automatic.

    It has no trains in an area where none can be planned.
    """
    notes = []
    try:
        timetable = timetable or generated(area, LIVE_ROUNDS)
    except NoTrainsError as error:
        timetable, notes = Timetable(()), [f"No trains will run: {error}."]
    instructor = Instructor(area, timetable)
    instructor.notes += notes
    instructor.start()
    try:
        instructor.run_up()
        instructor.set_pace(1)
        yield instructor
    finally:
        instructor.close()


def _busy_time_s(timetable: Timetable) -> int:
    """Early in the day, just after a train has set out, with as many running as can be."""
    spans = sorted((start_s(service), end_s(service)) for service in timetable.services)
    times_s = [from_s + _OPENING_S for from_s, _ in spans if from_s <= spans[0][0] + _RUN_UP_S]
    return max(times_s, key=lambda t: sum(a <= t < b for a, b in spans), default=FIRST_S)
