"""Which day's trains are in the plan: after a start, and across midnight."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta

from lzab.formats.traffic_language import format_traffic_command
from lzab.model import traffic_commands as t
from lzab.model.errors import InputError
from lzab.model.reasons import Cause
from lzab.model.timetable import Service, Timetable
from lzab.traffic.day_clock import Calendar, calendar_at, day_clock
from lzab.traffic.plan.changes import PlanRefusedError, TrainChange, TrainChanges
from lzab.traffic.plan.kept import KeptTraffic
from lzab.traffic.route_setting.admission import GIVEN_UP_S
from lzab.traffic.route_setting.controller import RouteSetter
from lzab.traffic.route_setting.vehicle_diagrams import diagrams, end_s, start_s
from lzab.traffic.timetable.loading import EmptyDayError
from lzab.traffic.timetable.times import DAY_S

_NOTES_KEPT_MS = 12 * 3_600_000
_SOON_S = 6 * 3600


class PlanDays:
    """A number stands for yesterday's train, with its changes, for as long as that may run."""

    def __init__(
        self,
        setter: RouteSetter,
        changes: TrainChanges,
        timetables: Callable[[date], Timetable],
        tell: Callable[[str], None],
        now_ms: int,
    ) -> None:
        self.timetable = Timetable(())
        self.problem: str | None = None
        self.time_s = 0
        """What the timetable's clock shows, from the midnight that began the plan's day."""
        self._setter, self._changes, self._timetables, self._tell = (
            setter,
            changes,
            timetables,
            tell,
        )
        self._calendar = calendar_at(now_ms)
        self._carried: list[Service] = []

    def begin(self, kept: KeptTraffic, now_ms: int) -> None:
        """With nothing kept it begins yesterday, for the trains that run across midnight."""
        today, real = self._read_clock(kept, now_ms)
        day = date.fromisoformat(kept.day) if kept.day else today - timedelta(days=1)
        was = real - timedelta(days=day != today)
        if kept.carried and day == today:
            before = self._load(was - timedelta(days=1)).services
            self._carried = [service for service in before if service.number in kept.carried]
        self.timetable = self._load(was)
        self._install(replace(kept, day=day.isoformat()))
        self.advance(now_ms)

    def advance(self, now_ms: int) -> None:
        kept = self._changes.kept
        today, real = self._read_clock(kept, now_ms)
        days = (today - date.fromisoformat(kept.day or "")).days
        if days == -1 and self.time_s > DAY_S - GIVEN_UP_S:  # set back over midnight
            self.time_s -= DAY_S
        elif days:
            self._next_day(replace(kept, day=today.isoformat()), real, days == 1, now_ms)
        elif over := {s.number for s in self._yesterdays() if not self._may_run(s, kept)}:
            self._carried = [service for service in self._carried if service.number not in over]
            self._install(self._only(kept, lambda number: number not in over))

    def require_todays(self, *numbers: str) -> None:
        """A change that is meant for a train soon after midnight would expire before it came."""
        for service in (each for each in self.timetable.services if each.number in numbers):
            is_soon = start_s(service) + DAY_S - self.time_s <= _SOON_S
            if is_soon and not self._may_run(service, self._changes.kept, 0):
                raise PlanRefusedError(service.number, Cause.NEXT_DAY)

    def _read_clock(self, kept: KeptTraffic, now_ms: int) -> tuple[date, date]:
        """The plan's day, and the date whose trains run. A fast clock has days of its own."""
        clock = day_clock(self._calendar, kept.clock)
        first: Calendar = calendar_at(kept.clock[0].time_ms) if kept.clock else self._calendar
        days, self.time_s = divmod(int(clock.dial_s(clock.seconds(now_ms)) // 1), DAY_S)
        return first.first + timedelta(days=days), calendar_at(now_ms).first

    def _next_day(self, kept: KeptTraffic, real: date, follows: bool, now_ms: int) -> None:
        added = self._changes.added.values()
        planned = [s for s in self.timetable.services if follows and self._may_run(s, kept, DAY_S)]
        staying = [*planned, *(s for s in added if follows and self._may_run(s, kept, DAY_S))]
        numbers = tuple(service.number for service in staying)
        kept = self._only(kept, numbers.__contains__)
        self._carried, self.timetable = planned, self._load(real)
        self._install(
            replace(
                kept,
                carried=numbers,
                added=tuple(replace(a, time_s=(a.time_s or 0) - DAY_S) for a in kept.added),
                announced=tuple(
                    replace(a, time_s=None if a.time_s is None else a.time_s - DAY_S)
                    for a in kept.announced
                ),
                notes=tuple(n for n in kept.notes if n.time_ms > now_ms - _NOTES_KEPT_MS),
            )
        )

    def _yesterdays(self) -> list[Service]:
        numbers = self._changes.kept.carried
        return [*self._carried, *(s for n, s in self._changes.added.items() if n in numbers)]

    def _may_run(self, service: Service, kept: KeptTraffic, since_s: int | None = None) -> bool:
        """`since_s` leads from the midnight that its times count from to today's."""
        number, runs = service.number, self._setter.runs
        if since_s is None:
            since_s = 0 if number in self._changes.added else DAY_S
        run = runs.by_number.get(number)
        if run and run.seen and run.number == number and number not in kept.ended:
            return True
        last_s = end_s(service) + runs.delays_s.get(number, 0) + GIVEN_UP_S
        if run and run.seen and run.anchor and run.anchor.gone and run.number == number:
            return True  # on its way out, it must not pass for today's
        return number not in kept.ended and self.time_s + since_s < last_s

    def _only(self, kept: KeptTraffic, stays: Callable[[str], bool]) -> KeptTraffic:
        rest = replace(
            kept,
            added=tuple(each for each in kept.added if stays(each.number)),
            cancelled=tuple(filter(stays, kept.cancelled)),
            announced=tuple(each for each in kept.announced if stays(each.number)),
            delays=tuple(each for each in kept.delays if stays(each.number)),
            crossings=tuple(c for c in kept.crossings if stays(c.first) and stays(c.second)),
            progress={n: done for n, done in kept.progress.items() if stays(n)},
            ended=tuple(filter(stays, kept.ended)),
            carried=tuple(filter(stays, kept.carried)),
        )
        staying = set(_changes_in(rest))
        if expired := [_text(change) for change in _changes_in(kept) if change not in staying]:
            self._tell(f"changes of an earlier day have expired: {'; '.join(expired)}")
        return rest

    def _load(self, day: date) -> Timetable:
        self.problem = None
        try:
            return self._timetables(day)
        except EmptyDayError:
            pass
        except InputError as error:
            self.problem = f"the timetable of {day} cannot be read: {error}"
            self._tell(self.problem)
        return Timetable(())

    def _install(self, kept: KeptTraffic) -> None:
        routes, carried = self._setter.routes, Timetable(tuple(self._carried))
        self._setter.runs.replace_all(
            [*diagrams(self.timetable, routes), *diagrams(carried, routes)]
        )
        self._changes.reset(kept)
        for change in _changes_in(kept):
            try:
                self._changes.apply(change, is_new=False)
            except PlanRefusedError as error:
                self._tell(f"{_text(change)} no longer fits, and is dropped: {error}")


def _changes_in(kept: KeptTraffic) -> Iterator[TrainChange]:
    for changes in (kept.added, kept.announced, kept.delays, kept.crossings):
        yield from changes
    yield from map(t.CancelTrain, kept.cancelled)


def _text(change: TrainChange) -> str:
    if isinstance(change, t.AddTrain | t.AnnounceTrain) and change.time_s is not None:
        change = replace(change, time_s=change.time_s % DAY_S)
    return format_traffic_command(change)
