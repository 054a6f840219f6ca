"""Trains on virtual modules, which run the plan of a server at the far end of the buses."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace

from lzab.api.core import ICore, Listener
from lzab.api.diagnostics import BusReport
from lzab.api.instructor import DriverLapse, ExtraTrain, HoldTrain, RemoveTrain
from lzab.api.listeners import Listeners
from lzab.api.traffic import ITraffic, TrafficState
from lzab.formats.command_language import format_command
from lzab.model.area import Area
from lzab.model.commands import Command
from lzab.model.errors import InputError
from lzab.model.reasons import Verdict
from lzab.model.snapshot import Snapshot
from lzab.model.timetable import Service, Timetable
from lzab.model.traffic_commands import TrafficCommand
from lzab.sim.day.day import DayTrains
from lzab.sim.trains.fleet import Trains
from lzab.traffic.day_clock import CORRECTION_S, calendar_at, day_clock, dial_text
from lzab.traffic.route_setting.vehicle_diagrams import start_s
from lzab.traffic.timetable.times import DAY_S

MISSED_S = 300
"""A train that was due longer ago than this when the day is taken up does not come."""
REPEAT_MS = 2000
"""The least real time before a crew says the same again, however fast the timetable's clock is."""
_MIDNIGHT_S = 120
"""A new timetable this near midnight is the next day's."""


class RigTrains:
    """An IRailway. It belongs to the thread that calls `advance`, and `tell` takes its news.

    Trains move in real time and obey the field's signals. Crews keep the timetable's clock.
    """

    def __init__(
        self,
        trains: Trains,
        core: ICore,
        plan: ITraffic,
        is_connected: Callable[[], bool],
        tell: Callable[[str], None],
    ) -> None:
        self.field, self.trains = trains.field, trains
        self.now_ms, self.crashed = 0, False
        self._core, self._plan, self._is_connected, self._tell = core, plan, is_connected, tell
        self._line = _CrewLine(core, trains, tell)
        self._accidents = len(trains.accidents)
        self._begin()

    def advance(self, real_ms: int) -> None:
        self.trains.advance(real_ms)
        for accident in self.trains.accidents[self._accidents :]:
            self._accidents += 1
            self._tell(f"ACCIDENT: {accident}")
        if self.crashed == self._is_connected():
            self.crashed = not self.crashed
            self._tell(f"contact with the server is {'lost' if self.crashed else 'back'}")
        self._line.catch_up()
        if why := self._follow_clock() or self._why_over():
            self._tell(why)
            self._begin()
        if self.now_ms >= self.day.due_ms:
            self.day.advance(self.now_ms)

    def instruct(self, instruction: HoldTrain | ExtraTrain | RemoveTrain | DriverLapse) -> None:
        """Raises InputError."""
        with self.field.lock:
            match instruction:
                case HoldTrain(number, minutes):
                    self.day.delay(number, minutes * 60)
                case RemoveTrain(number):
                    self.day.withdraw(number)
                case DriverLapse(number, lapse):
                    self.day.mislead(number, lapse)
                case ExtraTrain():
                    raise InputError("add a train to the server's plan, with add-train")

    def _begin(self) -> None:
        for train in self.trains.list():
            self.trains.remove(train.number)
            self._tell(f"train {train.number} is lifted off {' '.join(train.sections)}")
        self._line.forget_listeners()
        self._read_ms, self._time_s = self._read_clock()
        self.now_ms = round(self._time_s * 1000)
        self._revision, self._planned = self._plan.state().revision, _planned(self._plan)
        rest = _RestOfDay(self._plan, self._time_s - MISSED_S)
        timetable = self._plan.timetable()
        self.day = DayTrains(self._line, self, timetable, 0, plan=rest, report=self._report)
        for note in self.day.notes:
            self._tell(note)
        coming = [s for s in timetable.services if s.number not in rest.state().cancelled]
        first = f", the first at {dial_text(min(map(start_s, coming)))}" if coming else ""
        count = f"{len(coming)} of its {len(timetable.services)} trains are to come{first}"
        self._report(self._time_s, f"by the server's plan, {count}")

    def _report(self, time_s: float, text: str) -> None:
        self._tell(f"{dial_text(time_s, seconds=True)} {text}")

    def _read_clock(self) -> tuple[int, float]:
        """The server's time, and what its timetable's clock shows then."""
        time_ms = self._line.snapshot().time_ms
        clock = day_clock(calendar_at(time_ms), self._plan.state().clock)
        return time_ms, clock.dial_s(clock.seconds(time_ms)) % DAY_S

    def _follow_clock(self) -> str | None:
        """The crews' time runs on past midnight, and waits for a clock set back a little."""
        time_ms, dial_s = self._read_clock()
        step_s = (dial_s - self._time_s + DAY_S / 2) % DAY_S - DAY_S / 2
        rate = max([1, *(setting.rate for setting in self._plan.state().clock[-1:])])
        passed_s = max(time_ms - self._read_ms, 0) / 1000 * rate
        self._read_ms, self._time_s = time_ms, self._time_s + step_s
        self.now_ms = max(self.now_ms, round(self._time_s * 1000))
        if -CORRECTION_S <= step_s <= passed_s + CORRECTION_S:
            return None
        return "the timetable's clock was set to another time"

    def _why_over(self) -> str | None:
        if self._time_s >= DAY_S:
            return "a new day begins" if self.day.finished or self.day.stalled else None
        if self._time_s < DAY_S - _MIDNIGHT_S and self._plan.state().revision != self._revision:
            self._revision = self._plan.state().revision
            if _planned(self._plan) != self._planned:
                return "the server has another timetable"
        return None


def _planned(plan: ITraffic) -> set[Service]:
    added = plan.state().added
    return {service for service in plan.timetable().services if service.number not in added}


class _RestOfDay(ITraffic):
    """A plan in which the trains that have been missed count as cancelled."""

    def __init__(self, plan: ITraffic, from_s: float) -> None:
        self._plan, self._heard, self._state = plan, TrafficState(), TrafficState()
        self._services, self._from_s = plan.timetable().services, from_s

    def state(self) -> TrafficState:
        if (heard := self._plan.state()) is not self._heard:
            self._heard = heard
            self._state = replace(heard, cancelled=(*heard.cancelled, *self._missed()))
        return self._state

    def _missed(self) -> list[str]:
        services = self._services
        late_s = {delay.number: delay.minutes * 60 for delay in self._heard.delays}
        missed = {s.number for s in services if start_s(s) + late_s.get(s.number, 0) < self._from_s}
        missed.update(*(s.formed_of for s in services if not missed.isdisjoint(s.formed_of)))
        missed.update(*(s.detaches for s in services if s.number in missed))
        return sorted(missed)

    def timetable(self) -> Timetable:
        return self._plan.timetable()

    def give(self, command: TrafficCommand, author: str = "") -> Future[Verdict]:
        return self._plan.give(command, author)


class _CrewLine(ICore):
    """The server as the crews have it: on their own thread, and with its refusals told once."""

    def __init__(self, core: ICore, trains: Trains, tell: Callable[[str], None]) -> None:
        self._core, self._field, self._tell = core, trains.field, tell
        self._heard: deque[Snapshot] = deque()
        core.subscribe(self._heard.append)
        self._snapshot = core.snapshot()
        self._listeners = Listeners()
        self._given: dict[Command, tuple[int, Future[Verdict]]] = {}
        self._refusals: dict[Command, Verdict] = {}

    def catch_up(self) -> None:
        while self._heard:
            self._snapshot = self._heard.popleft()
            for listener in self._listeners:
                listener(self._snapshot)
        for command, (given_ms, future) in tuple(self._given.items()):
            if future.done() and self._field.now_ms >= given_ms + REPEAT_MS:
                del self._given[command]
                verdict, before = future.result(), self._refusals.pop(command, None)
                if not verdict.accepted:
                    self._refusals[command] = verdict
                    if verdict != before:
                        self._tell(f"{format_command(command)}: {verdict}")

    def forget_listeners(self) -> None:
        self._listeners = Listeners()

    @property
    def area(self) -> Area:
        return self._field.area

    def snapshot(self) -> Snapshot:
        return self._snapshot

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        return self._listeners.add(listener)

    def add_action(self, command: Command) -> Future[Verdict]:
        if command not in self._given:
            self._given[command] = self._field.now_ms, self._core.add_action(command)
        return self._given[command][1]

    def preview(self, command: Command) -> Future[Verdict]:
        return self._core.preview(command)

    def bus_reports(self) -> tuple[BusReport, ...]:
        return ()
