"""A traffic log of many days, against a timetable whose trains differ from day to day."""

from datetime import date, timedelta
from functools import cache
from pathlib import Path

from lzab.traffic.day_clock import Calendar
from lzab.traffic.log.actual_runs import ActualRun, ActualRuns
from lzab.traffic.log.log import LogEntry, TrafficLog
from lzab.traffic.timetable.loading import EmptyDayError, load_timetable


def dated_entries(runs: ActualRuns, path: Path | None, clock: Calendar) -> list[LogEntry]:
    """Oldest first. A train after midnight may be one of the day before."""
    unplanned = TrafficLog(runs, None, clock)
    every_day = None if path else unplanned

    @cache
    def log_of(day: date) -> TrafficLog:
        nonlocal every_day
        if every_day or not path:
            return every_day or unplanned
        try:
            timetable = load_timetable(path, runs.network.area, day)
        except EmptyDayError:
            return unplanned
        log = TrafficLog(runs, timetable, clock)
        every_day = log if timetable.next_day is None else None
        return log

    def log_for(run: ActualRun) -> TrafficLog:
        moved_s = clock.seconds(run.fixes[0].time_ms if run.fixes else run.began_ms)
        moved = clock.date_at(moved_s) or clock.first
        for day in (moved + timedelta(days=count) for count in (0, -1, 1)):
            booking = log_of(day).booking_of(run)
            if booking and clock.first + timedelta(days=booking.day) == day:
                return log_of(day)
        return every_day or unplanned

    found = (entry for run in runs.all for entry in log_for(run).entries_of(run))
    return sorted(found, key=lambda entry: entry.time_s)
