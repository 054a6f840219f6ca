"""The fast clock."""

from datetime import date, datetime
from itertools import pairwise
from random import Random

import pytest

from lzab.model.traffic_commands import SetClock, UseRealClock
from lzab.traffic.day_clock import (
    CORRECTION_S,
    MAX_SETTINGS,
    Calendar,
    DayClock,
    FastClock,
    SimulatedDay,
    calendar_at,
    day_clock,
    resumed,
    settings_after,
    time_text,
)
from lzab.traffic.route_setting.timeline import EvenTimeline
from lzab.traffic.timetable.times import DAY_S

EVENING_MS = round(datetime(2026, 6, 5, 19, 0).timestamp()) * 1000
MINUTE_MS, HOUR_S = 60_000, 3600
REAL = calendar_at(EVENING_MS)


def set_to(clock: DayClock, minute: float, time_s: int | None, rate: int | None) -> FastClock:
    after = day_clock(clock, settings_after(clock, SetClock(time_s, rate), at(minute)))
    assert isinstance(after, FastClock)
    return after


def at(minute: float) -> int:
    return EVENING_MS + round(minute * MINUTE_MS)


def shown(clock: DayClock, minute: float) -> str:
    return time_text(clock, clock.seconds(at(minute)))


def test_an_evening_at_a_club() -> None:
    clock = set_to(REAL, 0, 6 * HOUR_S, 0)
    clock = set_to(clock, 10, None, 4)
    clock = set_to(clock, 40, None, 0)
    clock = set_to(clock, 50, None, 6)
    clock = set_to(clock, 70, 6 * HOUR_S, None)
    times = [shown(clock, minute) for minute in (-1, 5, 25, 45, 60, 69, 71)]
    assert times == ["18:59", "6:00", "7:00", "8:00", "9:00", "9:54", "6:06"]
    assert clock.seconds(at(71)) - clock.seconds(at(11.5)) == DAY_S
    assert clock.leaps_ms == (at(0), at(70))
    assert {clock.date_at(clock.seconds(at(minute))) for minute in (-1, 5, 71)} == {REAL.first}
    assert settings_after(clock, UseRealClock(), at(80)) == ()
    assert shown(day_clock(clock, ()), 80) == "20:20"


def test_a_correction_stays_in_its_day() -> None:
    clock = set_to(set_to(REAL, 0, 6 * HOUR_S, 4), 15, 6 * HOUR_S + 50 * 60, None)
    assert clock.seconds(at(15)) == clock.seconds(at(12.5))
    assert clock.time_ms(clock.seconds(at(14))) == at(16.5)
    assert clock.leaps_ms == (at(0),)


def test_a_timetable_that_runs_once_is_set_back_within_its_day() -> None:
    clock = set_to(SimulatedDay(at(-8 * 60)), 0, 6 * HOUR_S, 2)
    assert (clock.seconds(at(-1)), clock.seconds(at(1))) == (8 * HOUR_S - 60, 6 * HOUR_S + 120)
    assert (clock.days(0, 3 * DAY_S), clock.date_at(0)) == (range(1), None)


def test_every_desk_counts_the_same_days() -> None:
    clock = set_to(REAL, 0, 6 * HOUR_S, 4)
    assert day_clock(Calendar(date(2026, 8, 1)), clock.settings) == clock


@pytest.mark.parametrize("minute", [31, 7 * 24 * 60, 20, -50 * 24 * 60])
def test_it_resumes_from_what_it_last_showed(minute: int) -> None:
    before = set_to(REAL, 0, 6 * HOUR_S, 4)
    clock = day_clock(REAL, resumed(before.settings, at(30), at(minute)))
    assert [shown(clock, minute + later) for later in (0, 15)] == ["8:00", "9:00"]
    assert clock.seconds(at(minute)) == before.seconds(at(30))


def test_a_stopped_or_real_clock_needs_no_resuming() -> None:
    stopped = set_to(REAL, 0, 6 * HOUR_S, 0).settings
    assert (resumed(stopped, at(1), at(600)), resumed((), at(1), at(600))) == (stopped, ())


@pytest.mark.parametrize("seed", range(12))
def test_whatever_is_done_to_it(seed: int) -> None:
    chance, minute = Random(seed), 0.0
    clock = set_to(REAL, 0, None, 1)
    for _ in range(chance.choice((5, 40, MAX_SETTINGS + 30))):
        known, minute = minute + 0.001, minute + chance.uniform(0.01, 300)
        was_s, time_s = clock.seconds(at(minute)), chance.choice((None, chance.randrange(DAY_S)))
        if chance.random() < 0.2:
            clock = FastClock(clock.real, resumed(clock.settings, at(known), at(minute)))
            continue
        if time_s is not None and (was_s - time_s + 1) % DAY_S <= CORRECTION_S + 1:
            continue  # the one way back
        clock = set_to(clock, minute, time_s, chance.choice((None, 0, 1, 4, 60)))
        now_s = clock.seconds(at(minute))
        assert 0 <= now_s - was_s < 1 if time_s is None else now_s % DAY_S == time_s
    assert len(clock.settings) <= MAX_SETTINGS
    times_ms = sorted(at(chance.uniform(-60, minute + 60)) for _ in range(200))
    assert all(clock.seconds(a) <= clock.seconds(b) for a, b in pairwise(times_ms))

    timeline = EvenTimeline(EVENING_MS - 19 * 60 * MINUTE_MS, daily=True)
    timeline.follow_step(chance.randrange(-MINUTE_MS, MINUTE_MS))
    timeline.follow_settings(clock.settings)
    dials = sorted({int(clock.seconds(time_ms)) for time_ms in times_ms})
    dues = [timeline.due_s(dial_s) for dial_s in dials]
    assert dues == sorted(dues)
    for dial_s, due_s in zip(dials, dues, strict=True):
        assert timeline.dial_s(due_s - 0.002) <= dial_s <= timeline.dial_s(due_s + 0.002)


def test_route_setting_keeps_real_seconds() -> None:
    timeline = EvenTimeline(EVENING_MS - 19 * 60 * MINUTE_MS, daily=True)
    start_s, clock = timeline.seconds(at(0)), set_to(REAL, 0, 6 * HOUR_S, 4)
    timeline.follow_settings(clock.settings)
    seven_s = DAY_S + 7 * HOUR_S
    assert timeline.seconds(at(1)) - start_s == 60
    assert timeline.due_s(seven_s) - start_s == 15 * 60
    timeline.follow_settings(set_to(clock, 5, None, 0).settings)
    assert start_s + 365 * DAY_S < timeline.due_s(seven_s) < timeline.due_s(seven_s + 1)
    timeline.follow_settings(())
    assert timeline.due_s(20 * HOUR_S) - start_s == HOUR_S
