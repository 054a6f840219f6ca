"""A past traffic log of many days, each with its own trains and the dispatcher's changes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from datetime import date, timedelta
from functools import cache, cached_property
from pathlib import Path

from lzab.formats.local_time import local_time
from lzab.model import traffic_commands as t
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.events import Event
from lzab.model.timetable import Service, Timetable
from lzab.traffic.day_clock import Calendar, DayClock, RealClock, SimulatedDay
from lzab.traffic.log.actual_runs import ActualRuns
from lzab.traffic.log.from_journal import GivenCommand, clock_periods, traffic_command_of
from lzab.traffic.log.log import (
    Booking,
    LoggedDay,
    LogRemark,
    RemarkKind,
    TrafficLog,
    ends_text,
    first_move_ms,
)
from lzab.traffic.plan.made_up_trains import extra_service
from lzab.traffic.route_setting.admission import GIVEN_UP_S
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.timetable.loading import EmptyDayError, load_timetable
from lzab.traffic.timetable.times import DAY_S

_ServicesOn = Callable[[date], Sequence[Service]]
_AT_START = (RemarkKind.CANCELLED, RemarkKind.ADDED)
_AHEAD_MS = DAY_S * 1000
"""A change that was given this long before a period may still bear on it."""


class DatedLog(TrafficLog):
    def __init__(self, runs: ActualRuns, services_on: _ServicesOn, clock: DayClock) -> None:
        super().__init__(runs, None, clock)
        self.until_ms = runs.seen_ms
        self.listed: list[LogRemark] = []
        self._services_on = services_on

    def day(self, day: int) -> LoggedDay:
        if day not in self.days:
            if isinstance(self.clock, Calendar):
                on = self.clock.first + timedelta(days=day)
            elif isinstance(self.clock, SimulatedDay):
                on = local_time(self.clock.midnight_ms + DAY_S * 500).date()
            else:
                on = self.clock.date_at(day * DAY_S) or date.min
            self.days[day] = LoggedDay({each.number: each for each in self._services_on(on)})
        return self.days[day]

    def remarks(self) -> Iterator[LogRemark]:
        return iter(self.listed)

    def replay(self, given: GivenCommand) -> LogRemark | None:
        """Changes its day's plan. The row that it is worth is not listed yet."""
        now_s, author = self.clock.seconds(given.time_ms), given.author
        match given.command:
            case t.AddNote(text, number):
                return LogRemark(now_s, RemarkKind.NOTE, number or "", text, author)
            case t.HandOver(relief):
                return LogRemark(now_s, RemarkKind.HANDOVER, "", relief, author)
            case t.DelayTrain(number, _, reason) as delay:
                self.day(self._day_of(number, now_s)).delays[number] = delay
                return LogRemark(now_s, RemarkKind.NOTE, number, reason, author) if reason else None
            case t.CancelTrain(number):
                count = self._day_of(number, now_s)
                self.day(count).cancelled.add(number)
                return self._at_start(
                    count, LogRemark(now_s, RemarkKind.CANCELLED, number, "", author)
                )
            case t.AddTrain(number, start, end) as train:
                count = self.clock.days(now_s, now_s)[-1]
                self._add(train, self.day(count), int(self.clock.dial_s(now_s) - count * DAY_S))
                remark = LogRemark(now_s, RemarkKind.ADDED, number, f"{start} - {end}", author)
                return self._at_start(count, remark)
        return None

    def _add(self, train: t.AddTrain, day: LoggedDay, time_s: int) -> None:
        """As the plan did, where this also puts a cancelled train back."""
        number = train.number
        day.cancelled.discard(number)
        if number in day.services:
            return
        if train.time_s is not None:
            earliest_s = time_s - GIVEN_UP_S
            time_s = earliest_s + (train.time_s - earliest_s) % DAY_S
        day.added.add(number)
        with suppress(InputError):  # it was added to another area
            ends = (train.start, train.end)
            day.services[number] = extra_service(self._routes, number, *ends, time_s, goes_on=False)

    @cached_property
    def _routes(self) -> RouteIndex:
        return RouteIndex(self.runs.network.area)

    def _day_of(self, number: str, now_s: float) -> int:
        """Today, unless yesterday's train of that number has yet to end."""
        *before, today = self.clock.days(now_s, now_s)
        service = self.day(today - 1).services.get(number) if before else None
        is_on = service and Booking(service, today - 1, self.clock).span_s[1] >= now_s
        return today - 1 if is_on else today

    def _at_start(self, day: int, remark: LogRemark) -> LogRemark:
        if (service := self.day(day).services.get(remark.number)) is None:
            return remark
        start_s = Booking(service, day, self.clock).span_s[0]
        return remark._replace(time_s=start_s, text=ends_text(service))


def dated_logs(
    all_runs: Sequence[ActualRuns],
    accepted: Iterable[Event],
    timetable: Path | Timetable | None,
    real: RealClock,
    period_ms: tuple[int, int],
) -> Iterator[DatedLog]:
    """One for each of the runs under each clock. `accepted` has every command up to their end."""
    given: list[GivenCommand] = []

    def noted() -> Iterator[Event]:
        for event in accepted:
            if event.time_ms >= period_ms[0] - _AHEAD_MS and (command := traffic_command_of(event)):
                given.append(GivenCommand(event.time_ms, event.author, command))
            yield event

    periods, listed_ms = clock_periods(real, noted()), -1
    for runs in all_runs:
        services_on = _reader(timetable if runs.all else None, runs.network.area)
        until_ms = period_ms[1] if runs is all_runs[-1] else max(runs.seen_ms, listed_ms)
        for times_ms, clock in periods:
            log = DatedLog(copy(runs), services_on, clock)
            log.runs.all = [run for run in runs.all if first_move_ms(run, real) in times_ms]
            log.until_ms = min(runs.seen_ms, times_ms.stop)
            from_s, until_s = map(clock.seconds, (period_ms[0], min(until_ms, times_ms.stop)))
            for each in (each for each in given if each.time_ms in times_ms):
                if (remark := log.replay(each)) and listed_ms < each.time_ms <= until_ms:
                    is_due = remark.kind in _AT_START and from_s <= remark.time_s <= until_s
                    if is_due or each.time_ms >= period_ms[0]:
                        log.listed.append(remark)
            yield log
        listed_ms = until_ms


def _reader(source: Path | Timetable | None, area: Area) -> _ServicesOn:
    every_day = source.services if isinstance(source, Timetable) else None

    @cache
    def services_on(day: date) -> Sequence[Service]:
        nonlocal every_day
        if every_day is not None or not isinstance(source, Path):
            return every_day or ()
        try:
            timetable = load_timetable(source, area, day)
        except EmptyDayError:
            return ()
        every_day = timetable.services if timetable.next_day is None else None
        return timetable.services

    return services_on
