"""The interlocking's clock in a timetable's terms.

A time in seconds is those that have really passed since the first day's midnight. A dial time is
what the clocks show, with 24 hours to every day, as in a timetable. Summer time sets them apart.
On a fast clock both are what it shows, so delays and the graph are in the timetable's minutes.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from math import ceil
from time import localtime

from lzab.api.traffic import ClockSetting
from lzab.model.traffic_commands import SetClock, UseRealClock
from lzab.traffic.timetable.times import DAY_S

ClockSettings = tuple[ClockSetting, ...]

MAX_SETTINGS = 100
CORRECTION_S = 15 * 60
"""A fast clock that is set back by more than this begins the timetable's next day."""

_EPOCH = date(1970, 1, 1)
_STOPPED_RATE = 1e-7
"""What a stopped clock has yet to show lies months away, and still in order."""


@dataclass(frozen=True)
class SimulatedDay:
    """The timetable runs once."""

    midnight_ms: int

    def seconds(self, time_ms: int) -> float:
        return (time_ms - self.midnight_ms) / 1000

    def dial_s(self, time_s: float) -> float:
        return time_s

    def due_s(self, dial_s: int) -> int:
        return dial_s

    def date_at(self, time_s: float) -> date | None:
        return None

    def days(self, from_s: float, until_s: float) -> range:
        return range(1)


@dataclass(frozen=True)
class Calendar:
    """The timetable runs daily, by the local clock, also on the days when that is changed."""

    first: date

    @cached_property
    def _first_dial_s(self) -> int:
        return (self.first - _EPOCH).days * DAY_S

    @cached_property
    def _midnight_s(self) -> int:
        return _first_shown_s(self._first_dial_s)

    def seconds(self, time_ms: int) -> float:
        return (time_ms - self._midnight_s * 1000) / 1000

    def dial_s(self, time_s: float) -> float:
        offset_s = _utc_offset_s(self._midnight_s + time_s)
        return time_s + (self._midnight_s + offset_s - self._first_dial_s)

    def due_s(self, dial_s: int) -> int:
        """When the clocks first show that time, or go past it."""
        return _first_shown_s(self._first_dial_s + dial_s) - self._midnight_s

    def date_at(self, time_s: float) -> date | None:
        return self.first + timedelta(days=self.dial_s(time_s) // DAY_S)

    def days(self, from_s: float, until_s: float) -> range:
        """Those whose trains may run in a period, counted from the first."""
        return range(int(self.dial_s(from_s) // DAY_S) - 1, int(self.dial_s(until_s) // DAY_S) + 1)


RealClock = SimulatedDay | Calendar


@dataclass(frozen=True)
class FastClock:
    """A model railway's clock. Make it with `day_clock`."""

    real: RealClock
    """It holds until the first setting, whose day is the first."""
    settings: ClockSettings

    def seconds(self, time_ms: float) -> float:
        index = bisect_right(self.settings, time_ms, key=lambda setting: setting.time_ms)
        if index == 0:
            return self.real.dial_s(self.real.seconds(round(time_ms)))
        since_ms, dial_s, rate = self.settings[index - 1]
        return dial_s + (time_ms - since_ms) * rate / 1000

    def time_ms(self, time_s: float) -> float:
        """When it last came to that time or was set past it, or else when it will come to it."""
        until_ms = float("inf")
        for since_ms, dial_s, rate in reversed(self.settings):
            if dial_s <= time_s:
                return min(since_ms + (time_s - dial_s) * 1000 / (rate or _STOPPED_RATE), until_ms)
            until_ms = since_ms
        return min((self.real.due_s(ceil(time_s)) - self.real.seconds(0)) * 1000, until_ms)

    @cached_property
    def leaps_ms(self) -> tuple[int, ...]:
        """When it was set to quite another time, as for the next operating session."""
        return tuple(
            time_ms
            for time_ms, dial_s, _ in self.settings
            if abs(dial_s - self.seconds(time_ms - 1)) > CORRECTION_S
        )

    def dial_s(self, time_s: float) -> float:
        return time_s

    def due_s(self, dial_s: int) -> int:
        return dial_s

    def date_at(self, time_s: float) -> date | None:
        """The real one, since an evening may hold several of its days."""
        last = self.settings[-1]
        time_ms = self.time_ms(time_s if last.rate else min(time_s, last.dial_s))
        return self.real.date_at(self.real.seconds(round(time_ms)))

    def days(self, from_s: float, until_s: float) -> range:
        if isinstance(self.real, SimulatedDay):
            return range(1)
        return range(int(from_s // DAY_S) - 1, int(until_s // DAY_S) + 1)


DayClock = RealClock | FastClock


def day_clock(clock: DayClock, settings: ClockSettings) -> DayClock:
    """The timetable's clock under these settings. With none it is the real one."""
    real = clock.real if isinstance(clock, FastClock) else clock
    if not settings:
        return real
    is_daily = isinstance(real, Calendar)
    return FastClock(calendar_at(settings[0].time_ms) if is_daily else real, settings)


def settings_after(clock: DayClock, command: SetClock | UseRealClock, now_ms: int) -> ClockSettings:
    """A fast clock never goes back by more than a correction, unless its timetable runs once."""
    if isinstance(command, UseRealClock):
        return ()
    settings = clock.settings if isinstance(clock, FastClock) else ()
    real = clock.real if isinstance(clock, FastClock) else clock
    if settings and now_ms < settings[-1].time_ms:
        settings = resumed(settings, settings[-1].time_ms, now_ms)
    shown = day_clock(calendar_at(now_ms) if isinstance(real, Calendar) else real, settings)
    dial_s = ceil(shown.dial_s(shown.seconds(now_ms)))
    if command.time_s is not None:
        is_daily = isinstance(real, Calendar)
        earliest_s = dial_s - CORRECTION_S if is_daily else max(dial_s - DAY_S // 2, 0)
        dial_s = earliest_s + (command.time_s - earliest_s) % DAY_S
    rate = settings[-1].rate if settings else 1
    rate = rate if command.rate is None else command.rate
    return _bounded((*settings, ClockSetting(now_ms, dial_s, rate)))


def resumed(settings: ClockSettings, known_ms: int, now_ms: int) -> ClockSettings:
    """It goes on from what it showed when it was last known, whatever the real clock did since.

    This is for a restart, and for a step of the computer's clock in either direction.
    """
    if not settings:
        return ()
    last = settings[-1]
    known_ms = max(known_ms, last.time_ms)
    dial_s = last.dial_s + ceil((known_ms - last.time_ms) * last.rate / 1000)
    if last.rate == 0 and last.time_ms <= now_ms:
        return settings
    earlier = (s for s in (*settings, ClockSetting(known_ms, dial_s, 0)) if s.time_ms < now_ms)
    return _bounded((*earlier, ClockSetting(now_ms, dial_s, last.rate)))


def resume_command(settings: ClockSettings) -> SetClock:
    """What the journal is told after `resumed`."""
    return SetClock(settings[-1].dial_s % DAY_S, settings[-1].rate)


def _bounded(settings: ClockSettings) -> ClockSettings:
    """The first stays, since days are counted from it. It stands still over what is forgotten."""
    if len(settings) <= MAX_SETTINGS:
        return settings
    return (settings[0]._replace(rate=0), *settings[1 - MAX_SETTINGS :])


def calendar_at(time_ms: int) -> Calendar:
    time_s = time_ms // 1000
    return Calendar(_EPOCH + timedelta(days=(time_s + _utc_offset_s(time_s)) // DAY_S))


def midnight_s(clock: DayClock, time_s: float, days_later: int = 0) -> int:
    """The start of the day that a time falls in."""
    return clock.due_s((int(clock.dial_s(time_s) // DAY_S) + days_later) * DAY_S)


def dial_text(dial_s: float | None, *, seconds: bool = False) -> str:
    """As a clock shows it, whatever the day."""
    if dial_s is None:
        return ""
    minutes, second = divmod(int(dial_s // 1) % DAY_S, 60)
    return f"{minutes // 60}:{minutes % 60:02}" + f":{second:02}" * seconds


def time_text(clock: DayClock, time_s: float | None, *, seconds: bool = False) -> str:
    return "" if time_s is None else dial_text(clock.dial_s(time_s), seconds=seconds)


def _utc_offset_s(time_s: float) -> int:
    return localtime(max(time_s, DAY_S)).tm_gmtoff  # Windows knows no time before 1970


def _first_shown_s(local_s: int) -> int:
    """From a local time to UTC, both counted from 1970."""
    before_s, after_s = _utc_offset_s(local_s - DAY_S), _utc_offset_s(local_s + DAY_S)
    if before_s == after_s or _utc_offset_s(local_s - before_s) == before_s:
        return local_s - before_s
    # It comes after the change, unless the clocks skip it.
    times = range(local_s - after_s, local_s - after_s + DAY_S)
    return times[bisect_left(times, True, key=lambda time_s: _utc_offset_s(time_s) == after_s)]
