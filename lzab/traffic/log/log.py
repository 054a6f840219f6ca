"""The traffic log (dopravní deník): the real runs, set against the timetable."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from math import floor, inf
from typing import NamedTuple

from lzab.api.traffic import TrafficNote, TrafficState
from lzab.model.timetable import DWELL_S, Call, Service, Timetable
from lzab.model.traffic_commands import DelayTrain
from lzab.traffic.courses import legs_between
from lzab.traffic.day_clock import DayClock, FastClock, day_clock
from lzab.traffic.log.actual_runs import ActualRuns
from lzab.traffic.log.reported_runs import known_after_ms
from lzab.traffic.log.run import ActualRun, Visit
from lzab.traffic.network import Leg
from lzab.traffic.timetable.times import DAY_S

PASSING_KMH = 25
"""A train with no planned stop has passed if it kept up this mean speed along the track."""
OVERDUE_S = 3600
"""A train that has not appeared this long after it should have ended is no longer expected."""
KEPT_DAYS = 7

_TURN_S = 300
"""A desk's clock may lag the plan's by this much, at a fast clock's highest rate."""
_SAME_DAY_S = DAY_S / 2 + 1801
"""Half of the longest day. A run further from its plan is a train that does not run that day."""


class Booking(NamedTuple):
    """A service on one day."""

    service: Service
    day: int
    clock: DayClock

    def at(self, dial_s: int | None) -> int | None:
        return None if dial_s is None else self.clock.due_s(dial_s + self.day * DAY_S)

    @property
    def span_s(self) -> tuple[int, int]:
        calls, shift_s, due_s = self.service.calls, self.day * DAY_S, self.clock.due_s
        start_s, end_s = calls[0].departure_s or 0, calls[-1].arrival_s or 0
        return due_s(start_s + shift_s), due_s(end_s + shift_s)


@dataclass(frozen=True, kw_only=True)
class LogEntry:
    """A train's visit to a station. A train that passed has only a departure."""

    number: str
    category: str
    station: str
    track: str | None
    came_from: str | None
    went_to: str | None
    """Both name the line too, where more than one leads there."""
    came_by: Leg | None = None
    left_by: Leg | None = None
    arrival_s: float | None
    departure_s: float | None
    passed: bool
    planned_track: str | None
    planned_arrival_s: int | None
    planned_departure_s: int | None
    note: str = ""
    """The reason that the dispatcher gave for the train's delay."""

    @property
    def time_s(self) -> float:
        return self.arrival_s if self.arrival_s is not None else self.departure_s or 0

    @property
    def arrival_delay_s(self) -> float | None:
        return _late(self.arrival_s, self.planned_arrival_s)

    @property
    def departure_delay_s(self) -> float | None:
        return _late(self.departure_s, self.planned_departure_s)

    @property
    def delay_s(self) -> float | None:
        """The latest that is known."""
        return self.arrival_delay_s if self.departure_s is None else self.departure_delay_s


class RemarkKind(StrEnum):
    NOTE = "note"
    CANCELLED = "cancelled"
    ADDED = "added"
    HANDOVER = "handover"


class LogRemark(NamedTuple):
    """A row that is no movement. A cancelled or added train's stands at its planned start."""

    time_s: float
    kind: RemarkKind
    number: str = ""
    text: str = ""
    author: str = ""


LogRow = LogEntry | LogRemark


@dataclass
class LoggedDay:
    """One day's trains, with the dispatcher's changes."""

    services: dict[str, Service]
    added: set[str] = field(default_factory=set)
    cancelled: set[str] = field(default_factory=set)
    delays: dict[str, DelayTrain] = field(default_factory=dict)


class Expected(NamedTuple):
    """A call that is still to come, or is going on."""

    booking: Booking
    position: int
    """Among its service's calls."""
    delay_s: float
    is_there: bool

    @property
    def call(self) -> Call:
        return self.booking.service.calls[self.position]


class TrafficLog:
    def __init__(self, runs: ActualRuns, timetable: Timetable | None, clock: DayClock) -> None:
        self.runs, self.clock = runs, clock
        self.services = _by_number(timetable)
        """Today's."""
        self.revision = 0
        """It grows whenever `follow` changes anything."""
        self.days: dict[int, LoggedDay] = {}
        """Those that may differ from the usual one."""
        self._usual = LoggedDay(self.services)
        self._notes: dict[TrafficNote, None] = {}
        self._followed: object = None
        self._today: int | None = None
        self._carried: set[str] = set()

    def follow(self, timetable: Timetable, state: TrafficState, now_ms: int) -> None:
        """Take today's plan and the clock. The days before keep theirs. It may be called often."""
        clock = day_clock(self.clock, state.clock)
        now_s = clock.seconds(now_ms)
        today = clock.days(now_s, now_s)[-1]
        changes = (state.added, state.cancelled, state.delays, state.notes)
        if self._followed == (news := (timetable, changes, state.clock, today)):
            return
        if _first_setting_ms(clock) != _first_setting_ms(self.clock):
            self.days.clear()  # they are counted from another
        self.clock, self._followed, self.services = clock, news, _by_number(timetable)
        usual = {n: service for n, service in self.services.items() if n not in state.added}
        self._usual = LoggedDay(usual)
        day = self._as_today(state, today)
        if now_s > (today + 1) * DAY_S - _TURN_S:
            self._keep_the_past(day, today, now_s)
        self.days = {n: d for n, d in self.days.items() if n >= today - KEPT_DAYS} | {today: day}
        if timetable.next_day is not None:
            self.days[today + 1] = LoggedDay({each.number: each for each in timetable.next_day})
        oldest_ms = now_ms - KEPT_DAYS * DAY_S * 1000
        self._notes = dict.fromkeys(n for n in self._notes if n.time_ms >= oldest_ms)
        self._notes |= dict.fromkeys(state.notes)
        self.revision += 1

    def _as_today(self, state: TrafficState, today: int) -> LoggedDay:
        """The plan holds on to a change of yesterday's for as long as that train may run."""
        delays = {delay.number: delay for delay in state.delays}
        if today != self._today:
            before = self.days.get(today - 1, LoggedDay({}))
            self._today, self._carried = today, {*before.added, *before.cancelled, *before.delays}
        self._carried &= {*state.added, *state.cancelled, *delays}
        gone = self._carried.intersection(state.added)
        return LoggedDay(
            {number: each for number, each in self.services.items() if number not in gone},
            set(state.added) - self._carried,
            set(state.cancelled) - self._carried,
            {number: each for number, each in delays.items() if number not in self._carried},
        )

    def _keep_the_past(self, day: LoggedDay, today: int, now_s: float) -> None:
        """The plan may begin its next day a moment before this clock."""
        before = self.days.get(today, LoggedDay({}))
        for number, service in before.services.items():
            if Booking(service, today, self.clock).span_s[1] < now_s:
                day.services[number] = service
                day.added |= before.added & {number}
                day.cancelled |= before.cancelled & {number}
                if number in before.delays:
                    day.delays.setdefault(number, before.delays[number])

    def day(self, day: int) -> LoggedDay:
        return self.days.get(day, self._usual)

    def is_cancelled(self, booking: Booking) -> bool:
        return booking.service.number in self.day(booking.day).cancelled

    def bookings(self, from_s: float, until_s: float) -> Iterator[Booking]:
        for day in self.clock.days(from_s, until_s):
            for service in self.day(day).services.values():
                booking = Booking(service, day, self.clock)
                start_s, end_s = booking.span_s
                if start_s <= until_s and end_s >= from_s:
                    yield booking

    def booking_of(self, run: ActualRun, at_ms: int | None = None) -> Booking | None:
        """Of the day nearest to the run's first movement, since a number may stand all night."""
        moved_s = self.clock.seconds(first_move_ms(run, self.clock, at_ms))
        days = self.clock.days(moved_s, moved_s + DAY_S)
        nearest, least_s = None, _SAME_DAY_S if len(days) > 1 else inf
        for day in days:
            if service := self.day(day).services.get(run.number):
                booking = Booking(service, day, self.clock)
                if (apart_s := abs(booking.span_s[0] - moved_s)) < least_s:
                    nearest, least_s = booking, apart_s
        return nearest

    def rows(self) -> list[LogRow]:
        """The entries and the remarks, oldest first."""
        rows: list[LogRow] = [*self.remarks(), *self.entries()]
        return sorted(rows, key=lambda row: row.time_s)

    def remarks(self) -> Iterator[LogRemark]:
        for time_ms, author, text, number in self._notes:
            time_s = self.clock.seconds(time_ms)
            yield LogRemark(time_s, RemarkKind.NOTE, number or "", text, author)
        for count, day in self.days.items():
            kinds = ((RemarkKind.ADDED, day.added), (RemarkKind.CANCELLED, day.cancelled))
            for kind, numbers in kinds:
                for number in sorted(numbers & day.services.keys()):
                    service = day.services[number]
                    start_s = Booking(service, count, self.clock).span_s[0]
                    yield LogRemark(start_s, kind, number, ends_text(service))

    def entries(self) -> list[LogEntry]:
        """Oldest first."""
        found = (entry for run in self.runs.all for entry in self.entries_of(run))
        return sorted(found, key=lambda entry: entry.time_s)

    def entries_of(self, run: ActualRun) -> Iterator[LogEntry]:
        booking = self.booking_of(run)
        for visit, index in self._matched(run, booking):
            if visit.arrival_ms is not None or visit.departure_ms is not None:
                yield self._entry(run, visit, booking, index)

    def next_call(self, run: ActualRun) -> int | None:
        """The index of the call where a running train is, or else of the one that it is nearing."""
        if (booking := self.booking_of(run)) is None:
            return None
        calls = booking.service.calls
        visit, index = [(None, None), *self._matched(run, booking)][-1]
        if visit and index is not None:
            # On a D3 line it is known to be late only where it must report.
            onward = len(run.ahead) if run.visit is None else 0
            return min(index + (onward or visit.departure_ms is not None), len(calls) - 1)
        network = self.runs.network
        if visit is None and (line := network.area.line_of.get(run.section)):
            ends = set(network.ends(line.name))
            pairs = range(1, len(calls))
            return next((i for i in pairs if {calls[i - 1].place, calls[i].place} == ends), None)
        return None

    def delay_of(self, run: ActualRun, now_s: float) -> float | None:
        """As it was last measured, or more if the train's next move is already overdue."""
        booking, index = self.booking_of(run), self.next_call(run)
        if booking is None or index is None:
            return None
        call, visit = booking.service.calls[index], run.visit
        measured = [entry.delay_s for entry in self.entries_of(run) if entry.delay_s is not None]
        if visit and visit.station == call.place and visit.track and visit.departure_ms is None:
            # A stop that is long enough takes up the delay.
            if (overdue_s := _late(now_s, booking.at(call.departure_s))) is not None:
                return max(overdue_s, 0)
            return measured[-1] if measured else None
        delay_s = max([0, *measured[-1:]])
        if index and booking.service.calls[index - 1].halts:
            delay_s = self._after_halts(run, booking, index, delay_s, now_s)
        return max(delay_s, _late(now_s, booking.at(call.arrival_s)) or 0)

    def _told_delay(self, booking: Booking | None) -> DelayTrain | None:
        return self.day(booking.day).delays.get(booking.service.number) if booking else None

    def _after_halts(
        self, run: ActualRun, booking: Booking, index: int, delay_s: float, now_s: float
    ) -> float:
        """On the line to this call. It reached no halt before it had entered the halt's section."""
        network, area = self.runs.network, self.runs.network.area
        left, then = booking.service.calls[index - 1 : index + 1]
        line = area.line_of.get(run.section)
        legs = [g for g in legs_between(left, then, network) if line and g.line == line.name]
        if not legs or run.ahead:
            return delay_s
        order = network.running_order(legs[0].line, legs[0].near_entry)
        for halt in left.halts:
            section = area.halt_sections[halt.place, legs[0].line]
            is_ahead = order.index(section) > order.index(run.section)
            earliest_s = now_s if is_ahead else self._seconds(run.entered_ms.get(section))
            delay_s = max(delay_s, _late(earliest_s, booking.at(halt.arrival_s)) or 0)
            if is_ahead:
                break
            spare_s = (halt.departure_s or 0) - (halt.arrival_s or 0) - DWELL_S
            delay_s = max(delay_s - max(spare_s, 0), 0)
        return delay_s

    def expected(self, now_s: float, ahead_s: float) -> list[Expected]:
        """The calls at stations that are still to be made, in the order of the timetable."""
        latest = {(run.number, b.day): run for run in self.runs.all if (b := self.booking_of(run))}
        found: list[Expected] = []
        for booking in self.bookings(now_s - DAY_S / 2, now_s + ahead_s):
            run = latest.get((booking.service.number, booking.day))
            if run and run.ended_ms is not None and not run.fixes and not self.next_call(run):
                run = None  # its number was only entered at its start, and removed again
            told_s = told.minutes * 60 if (told := self._told_delay(booking)) else 0
            if run is None and booking.span_s[1] + told_s >= now_s - OVERDUE_S:
                if not self.is_cancelled(booking):
                    delay_s = max(told_s, now_s - booking.span_s[0])
                    found += self._to_come(booking, 0, delay_s, None)
            elif run and run.ended_ms is None and (index := self.next_call(run)) is not None:
                delay_s = self.delay_of(run, now_s) or 0
                delay_s = delay_s if run.fixes else max(delay_s, told_s)
                found += self._to_come(booking, index, delay_s, run.visit)
        return sorted(
            found, key=lambda e: e.booking.at(e.call.arrival_s or e.call.departure_s) or 0
        )

    def _to_come(
        self, booking: Booking, first: int, delay_s: float, visit: Visit | None
    ) -> Iterator[Expected]:
        for index, call in enumerate(booking.service.calls[first:], first):
            there = bool(index == first and visit and visit.station == call.place and visit.track)
            if call.place not in self.runs.network.edges and not (
                there and call.departure_s is None
            ):
                yield Expected(booking, index, delay_s, there)

    def _matched(
        self, run: ActualRun, booking: Booking | None
    ) -> Iterator[tuple[Visit, int | None]]:
        """In order, since a train that turns back calls at a station twice."""
        calls, start = booking.service.calls if booking else (), 0
        for visit in run.visits:
            own = [i for i in range(start, len(calls)) if calls[i].place == visit.station]
            fitting = [i for i in own if i and calls[i - 1].place == visit.came_from]
            index = next(iter(fitting or own), None)
            start = start if index is None else index + 1
            yield visit, index

    def _entry(
        self, run: ActualRun, visit: Visit, booking: Booking | None, index: int | None
    ) -> LogEntry:
        call = booking.service.calls[index] if booking and index is not None else None
        planned = (call.arrival_s, call.departure_s) if call else (None, None)
        stops = planned[0] != planned[1]
        passed = not stops and _kept_moving(visit)
        track, arrival_ms, departure_ms = visit.track, visit.arrival_ms, visit.departure_ms
        if call and call.track in visit.earlier:
            track = call.track
            if stops and track != visit.track:
                arrival_ms, departure_ms = visit.earlier[call.track or ""]
        if passed and departure_ms and visit.reached_ms:
            departure_ms = (visit.reached_ms + departure_ms) // 2  # the middle of the track
        arrival_s = self._planned_s(run, booking, planned[0], arrival_ms)
        departure_s = self._planned_s(run, booking, planned[1], departure_ms or arrival_ms)
        left_s = self._seconds(departure_ms)
        if visit.is_assumed and left_s is not None and departure_s and departure_s > left_s:
            # No train leaves before its time, unless its next report shows that it did.
            reported_ms = known_after_ms(run, visit)
            if reported_ms is None or self.clock.seconds(reported_ms) > departure_s:
                left_s = departure_s
        told = self._told_delay(booking)
        return LogEntry(
            number=run.number,
            category=booking.service.category if booking else "",
            station=visit.station,
            track=track,
            came_from=self._named(visit.came_from, visit.came_by),
            went_to=self._named(visit.went_to, visit.left_by),
            came_by=visit.came_by,
            left_by=visit.left_by,
            arrival_s=None if passed else self._seconds(arrival_ms),
            departure_s=left_s,
            passed=passed,
            planned_track=call.track if call else None,
            planned_arrival_s=arrival_s if stops else None,
            planned_departure_s=departure_s,
            note=told.reason if told else "",
        )

    def _planned_s(
        self, run: ActualRun, booking: Booking | None, dial_s: int | None, at_ms: int | None
    ) -> int | None:
        if isinstance(self.clock, FastClock):
            booking = self.booking_of(run, at_ms)
        return booking.at(dial_s) if booking else None

    def _named(self, place: str | None, leg: Leg | None) -> str | None:
        via = self.runs.network.via(leg) if leg else None
        return f"{place} via {via}" if via else place

    def _seconds(self, time_ms: int | None) -> float | None:
        return None if time_ms is None else self.clock.seconds(time_ms)


def first_move_ms(run: ActualRun, clock: DayClock, at_ms: int | None = None) -> int:
    """A train that a fast clock's next session finds on the layout begins anew with it."""
    moves_ms = [fix.time_ms for fix in run.fixes] or [run.began_ms]
    if not isinstance(clock, FastClock):
        return moves_ms[0]
    until_ms = at_ms or (inf if run.ended_ms is None else moves_ms[-1])
    leap_ms = max((leap_ms for leap_ms in clock.leaps_ms if leap_ms <= until_ms), default=0)
    return next((time_ms for time_ms in moves_ms if time_ms >= leap_ms), leap_ms)


def ends_text(service: Service) -> str:
    return f"{service.calls[0].place} - {service.calls[-1].place}"


def _by_number(timetable: Timetable | None) -> dict[str, Service]:
    return {service.number: service for service in timetable.services} if timetable else {}


def _first_setting_ms(clock: DayClock) -> int | None:
    return clock.settings[0].time_ms if isinstance(clock, FastClock) else None


def minutes(delay_s: float) -> int:
    """Whole minutes, so that less than one counts as on time."""
    return int(delay_s / 60)


def delay_text(delay_s: float | None) -> str:
    return "" if delay_s is None else f"{minutes(delay_s):+}" if minutes(delay_s) else "0"


def _late(actual_s: float | None, planned_s: int | None) -> float | None:
    """By the second that is shown."""
    return None if actual_s is None or planned_s is None else floor(actual_s) - planned_s


def _kept_moving(visit: Visit) -> bool:
    if visit.reached_ms is None or visit.departure_ms is None:
        return False
    return visit.covered_m * 3600 >= PASSING_KMH * (visit.departure_ms - visit.reached_ms)
