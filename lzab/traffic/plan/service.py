"""The one plan and the one set of switches, with automatic route setting behind them."""

import logging
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from datetime import date
from math import inf
from threading import Lock
from typing import Any

from lzab.api.core import ICore
from lzab.api.traffic import AUTOMATIC, ITraffic, TrafficNote, TrafficState
from lzab.formats.traffic_language import format_traffic_command
from lzab.model import traffic_commands as t
from lzab.model.events import Event, EventKind
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.snapshot import Snapshot
from lzab.model.timetable import Service, Timetable
from lzab.traffic.day_clock import (
    ClockSettings,
    SimulatedDay,
    calendar_at,
    day_clock,
    resume_command,
    resumed,
    settings_after,
)
from lzab.traffic.handover import handover_summary, handover_text
from lzab.traffic.plan.changes import PlanRefusedError, TrainChanges
from lzab.traffic.plan.days import PlanDays
from lzab.traffic.plan.kept import KeptTraffic, read_kept, write_kept
from lzab.traffic.plan.unnumbered import UnnumberedTrains
from lzab.traffic.route_setting.admission import GIVEN_UP_S
from lzab.traffic.route_setting.controller import RouteSetter
from lzab.traffic.route_setting.journey import Journey
from lzab.traffic.route_setting.vehicle_diagrams import start_s
from lzab.traffic.timetable.times import DAY_S

Store = Callable[[dict[str, Any]], Future[bool] | None]
"""Takes what `kept` gives. Its future tells whether that reached the disk, and verdicts wait."""

MAX_NOTES = 500
MAX_WAITING = 100
_KNOWN_MS = 10_000
"""How often the time of a running fast clock is stored."""

_log = logging.getLogger(__name__)


class TrafficService(ITraffic):
    """Only ITraffic's methods and `kept` are for other threads than the one that calls `turn`.

    `timetables` gives the timetable of a date, and may raise InputError. `kept` is what an earlier
    service stored: the constructor raises InputError if that cannot be read. `held` tells whether
    a person works a station. `journal` and `store` are called by `turn` and by the constructor.

    With `simulated_midnight_ms` the timetable runs once, and every station begins switched on.
    With `advisory` too they begin off, so that it only tells simulated crews when to come.
    """

    def __init__(
        self,
        core: ICore,
        timetables: Callable[[date], Timetable] | None = None,
        *,
        kept: object = None,
        store: Store = lambda kept: None,
        journal: Callable[[Event], None] = lambda event: None,
        held: Callable[[str], bool] = lambda station: False,
        simulated_midnight_ms: int | None = None,
        advisory: bool = False,
    ) -> None:
        self.held, self.journal = held, journal
        self._core, self._store, self._now_ms = core, store, core.snapshot().time_ms
        past = KeptTraffic() if kept is None else read_kept(kept)
        source = timetables or (lambda day: Timetable(()))
        midnight_ms, simulated = simulated_midnight_ms, simulated_midnight_ms is not None
        self._clock = (
            calendar_at(self._now_ms) if midnight_ms is None else SimulatedDay(midnight_ms)
        )
        self._planned = source(calendar_at(self._now_ms).first) if simulated else Timetable(())
        self.route_setter = setter = RouteSetter(
            core,
            self._planned,
            self._now_ms if midnight_ms is None else midnight_ms,
            on=simulated and not advisory,
            offers=simulated,
            daily=not simulated,
            advisory=advisory,
            held=lambda station: self.held(station),
        )
        self._changes = TrainChanges(setter, self._tell, goes_on=simulated)
        self._unnumbered = UnnumberedTrains(core, setter)
        self._days: PlanDays | None = None
        self._stored, self._unstored = past, False
        self._has_news = True
        self._unsubscribe = core.subscribe(self._hear)
        self._timetable, self._revision, self._added = self._planned, 0, tuple[Service, ...]()
        for station in past.automatic:
            if station in core.area.stations:
                setter.switch(station, True)
            else:
                self._tell(f"the switch of {station} is dropped: it is not in this area")
        if not simulated:
            past = replace(past, clock=resumed(past.clock, past.known_ms, self._now_ms))
            setter.timeline.follow_settings(past.clock)
            self._tell_resumed(past.clock)
            self._days = PlanDays(setter, self._changes, source, self._tell, self._now_ms)
            self._days.begin(past, self._now_ms)
        self._given: deque[tuple[t.TrafficCommand, str, Future[Verdict]]] = deque()
        self._taking, self._closed = Lock(), False
        self._problem: str | None = None
        self._state = TrafficState()
        self._publish()

    def state(self) -> TrafficState:
        return self._state

    def timetable(self) -> Timetable:
        return self._timetable

    def kept(self) -> dict[str, Any]:
        """Plain JSON data with a version."""
        return write_kept(self._changes.kept)

    def give(self, command: t.TrafficCommand, author: str = "") -> Future[Verdict]:
        """The next `turn` carries it out."""
        future: Future[Verdict] = Future()
        with self._taking:
            if self._closed:
                future.set_result(self._refusal(Cause.HALTED))
            elif len(self._given) >= MAX_WAITING:
                future.set_result(self._refusal(Cause.BUSY))
            else:
                self._given.append((command, author, future))
        return future

    def add_extra(self, service: Service) -> Journey:
        """An instructor's train, in a simulated day. It is listed with the added ones."""
        self._changes.added[service.number] = service
        return self.route_setter.add((service,))

    @property
    def due_ms(self) -> float:
        """When it next needs a turn, unless a snapshot brings news first."""
        if self._given or self._has_news:
            return -inf
        setter = self.route_setter
        return min(setter.due_ms, setter.timeline.time_ms(self._unnumbered.due_s))

    def clock_was_set(self, step_ms: int, now_ms: int) -> None:
        """A fast clock goes on from what it showed."""
        self.route_setter.clock_was_set(step_ms, now_ms)
        if settings := self._changes.kept.clock:
            self._now_ms = now_ms
            self._set_clock(resumed(settings, now_ms - step_ms, now_ms))
            self._tell_resumed(self._changes.kept.clock)

    def close(self) -> None:
        with self._taking:
            self._closed = True
        while self._given:
            self._given.popleft()[2].set_result(self._refusal(Cause.HALTED))
        self._unsubscribe()
        self.route_setter.close()
        self._state = replace(
            self._state,
            switches=dict.fromkeys(self._state.switches, False),
            problem="it has stopped",
        )

    def turn(self, now_ms: int) -> None:
        self._now_ms = now_ms
        try:
            if self._days:
                self._days.advance(now_ms)
            while self._given:
                self._carry_out(*self._given.popleft())
            if self._problem:
                self.route_setter.idle()
            else:
                self._follow()
        except Exception as error:
            self._fail(error)
            if self._days is None:
                raise  # a simulated day cannot go on without it
        self._publish()
        self._keep()

    def _hear(self, snapshot: Snapshot) -> None:
        self._has_news |= bool(snapshot.changed)

    def _follow(self) -> None:
        setter, changes = self.route_setter, self._changes
        news, self._has_news = self._has_news, False
        setter.turn(self._now_ms)
        changes.follow_trains()
        now_s = setter.timeline.seconds(self._now_ms)
        if news or now_s >= self._unnumbered.due_s:
            if changes.kept.announced:
                changes.have_come(self._numbers_shown())
            self._unnumbered.look(self._core.snapshot(), changes.kept.announced, now_s)
        last_ms = changes.kept.known_ms
        if (
            changes.kept.clock
            and changes.kept.clock[-1].rate
            and self._now_ms > last_ms + _KNOWN_MS
        ):
            changes.kept = replace(changes.kept, known_ms=self._now_ms)

    def _numbers_shown(self) -> set[str]:
        return {n for view in self._core.snapshot().sections.values() for n in view.trains}

    def _fail(self, error: Exception) -> None:
        """It rests until a station is switched on again."""
        for station in self._core.area.stations:
            self.route_setter.switch(station, False)
        if not self._problem:
            self._problem = f"automatic route setting has failed, and is switched off: {error!r}"
            _log.error(self._problem, exc_info=error)
            self._publish()
            self._tell(self._problem)

    def _tell(self, text: str) -> None:
        self.journal(Event(self._now_ms, EventKind.SYSTEM, "", text, AUTOMATIC))

    def _tell_resumed(self, settings: ClockSettings) -> None:
        """`lzab log` rebuilds a fast clock from the journal's commands."""
        if settings:
            text = format_traffic_command(resume_command(settings))
            self.journal(Event(self._now_ms, EventKind.COMMAND, "", text, AUTOMATIC, True))

    def _carry_out(self, command: t.TrafficCommand, author: str, future: Future[Verdict]) -> None:
        def reply(disk: Future[bool]) -> None:
            future.set_result(Verdict() if _is_stored(disk) else self._refusal(Cause.NOT_STORED))

        try:
            try:
                verdict, detail = Verdict(), self._apply(command, author)
            except PlanRefusedError as error:
                verdict, detail = Verdict((error.reason,)), str(error.reason)
            element = command.station if isinstance(command, t.SwitchAutomatic) else ""
            text, kind = format_traffic_command(command), EventKind.COMMAND
            self.journal(Event(self._now_ms, kind, element, text, author, verdict.accepted, detail))
            self._has_news = True
            self._publish()
            disk = self._keep(always=True) if verdict.accepted else None
        except Exception:
            future.set_result(self._refusal(Cause.HALTED))
            raise
        if disk:
            disk.add_done_callback(reply)
        else:
            future.set_result(verdict)

    def _apply(self, command: t.TrafficCommand, author: str) -> str:
        """Returns the detail for the journal, or raises PlanRefusedError."""
        area, changes = self._core.area, self._changes
        if self._days and isinstance(command, t.AnnounceTrain | t.CancelTrain | t.DelayTrain):
            self._days.require_todays(command.number)
        elif self._days and isinstance(command, t.MoveCrossing) and command.station:
            self._days.require_todays(command.first, command.second)
        match command:
            case t.SwitchAutomatic(station, on):
                if station not in area.stations:
                    raise PlanRefusedError(station, Cause.NO_SUCH_ELEMENT)
                self.route_setter.switch(station, on)
                self._problem = None if on else self._problem
            case t.AddNote(text, number):
                if number and number not in {
                    *self.route_setter.runs.by_number,
                    *self._numbers_shown(),
                }:
                    raise PlanRefusedError(number, Cause.NO_SUCH_TRAIN)
                changes.kept = replace(changes.kept, notes=self._with_note(text, number, author))
            case t.HandOver(relief):
                self._require_text(relief)
                snapshot = self._core.snapshot()
                return handover_text(handover_summary(area, snapshot, self._state, self._clock))
            case t.SetClock() | t.UseRealClock():
                if self._days is None:
                    raise PlanRefusedError(area.name, Cause.HAS_PACE)
                if (
                    isinstance(command, t.SetClock)
                    and not 0 <= (command.rate or 0) <= t.MAX_CLOCK_RATE
                ):
                    raise PlanRefusedError(area.name, Cause.OUT_OF_RANGE, t.MAX_CLOCK_RATE)
                clock = day_clock(self._clock, changes.kept.clock)
                self._set_clock(settings_after(clock, command, self._now_ms))
            case t.DelayTrain(number, _, reason) if reason:
                notes = self._with_note(reason, number, author)
                changes.apply(command)
                changes.kept = replace(changes.kept, notes=notes)
            case t.AnnounceTrain(number) if number in self._numbers_shown():
                raise PlanRefusedError(number, Cause.ALREADY_HERE)
            case t.AddTrain(time_s=None):
                changes.apply(replace(command, time_s=self._time_s()))
            case t.AddTrain(time_s=int(time_s)) | t.AnnounceTrain(time_s=int(time_s)):
                earliest_s = self._time_s() - GIVEN_UP_S
                changes.apply(replace(command, time_s=earliest_s + (time_s - earliest_s) % DAY_S))
            case _:
                changes.apply(command)
        return ""

    def _time_s(self) -> int:
        return self._days.time_s if self._days else round(self._clock.seconds(self._now_ms))

    def _set_clock(self, settings: ClockSettings) -> None:
        setter, now_ms = self.route_setter, self._now_ms
        self._changes.kept = replace(self._changes.kept, clock=settings, known_ms=now_ms)
        setter.timeline.follow_settings(settings)
        setter.runs.choose_days_again(setter.timeline.seconds(now_ms))
        setter.replan()
        if self._days:
            self._days.advance(now_ms)

    def _require_text(self, text: str) -> None:
        if not (text.strip() and text.isprintable() and len(text) <= t.MAX_NOTE_LENGTH):
            raise PlanRefusedError(self._core.area.name, Cause.BAD_TEXT, t.MAX_NOTE_LENGTH)

    def _with_note(self, text: str, number: str | None, author: str) -> tuple[TrafficNote, ...]:
        self._require_text(text)
        if len(notes := self._changes.kept.notes) >= MAX_NOTES:
            raise PlanRefusedError(self._core.area.name, Cause.PLAN_FULL, MAX_NOTES)
        return (*notes, TrafficNote(self._now_ms, author, text, number))

    def _keep(self, *, always: bool = False) -> Future[bool] | None:
        def note(disk: Future[bool]) -> None:
            self._unstored = not _is_stored(disk)

        kept, stored = self._changes.kept, self._stored
        self._stored = kept
        if not always and (kept is stored or kept == stored):
            return None
        if disk := self._store(write_kept(kept)):
            disk.add_done_callback(note)
        return disk

    def _refusal(self, cause: Cause) -> Verdict:
        return Verdict((Reason(self._core.area.name, cause),))

    def _publish(self) -> None:
        setter, changes, days = self.route_setter, self._changes, self._days
        if (switches := setter.stations()) != self._state.switches:
            changes.kept = replace(
                changes.kept, automatic=tuple(s for s in switches if switches[s])
            )
        planned, added = days.timetable if days else self._planned, tuple(changes.added.values())
        if planned is not self._planned or added != self._added:
            services = tuple(sorted((*planned.services, *added), key=start_s))
            is_daily = planned.next_day is None and (not added or not days)
            next_day = (
                None
                if is_daily
                else planned.services
                if planned.next_day is None
                else planned.next_day
            )
            self._timetable = replace(planned, services=services, next_day=next_day)
            self._planned, self._added, self._revision = planned, added, self._revision + 1
        kept, unstored = changes.kept, "the plan cannot be stored" if self._unstored else None
        state = TrafficState(
            switches=switches,
            waiting=setter.waiting(),
            unnumbered=self._unnumbered.found,
            revision=self._revision,
            added=tuple(changes.added),
            cancelled=kept.cancelled,
            announced=kept.announced,
            delays=kept.delays,
            crossings=kept.crossings,
            notes=kept.notes,
            clock=kept.clock,
            problem=self._problem or (days.problem if days else None) or unstored,
        )
        if state != self._state:
            self._state = state


def _is_stored(disk: Future[bool]) -> bool:
    return not disk.cancelled() and not disk.exception() and disk.result()
