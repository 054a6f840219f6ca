"""The runs, the changes of the plan and the clocks of a past period, from a stored journal."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from lzab.api.traffic import AUTOMATIC, ClockSetting
from lzab.formats.command_language import split_line
from lzab.formats.local_time import LAST_MS
from lzab.formats.traffic_language import TRAFFIC_USAGE, parse_traffic_command
from lzab.model.errors import InputError
from lzab.model.events import EmptyPeriodError, Event
from lzab.model.traffic_commands import SetClock, TrafficCommand, UseRealClock
from lzab.storage.journal.reading import passes, read_recording
from lzab.traffic.day_clock import DayClock, RealClock, day_clock, settings_after
from lzab.traffic.log.actual_runs import ActualRuns
from lzab.traffic.network import Network
from lzab.traffic.timetable.times import DAY_S


class GivenCommand(NamedTuple):
    time_ms: int
    author: str
    command: TrafficCommand


class ClockPeriod(NamedTuple):
    """It ends where a fast clock was given up."""

    times_ms: range
    clock: DayClock


def traffic_command_of(event: Event) -> TrafficCommand | None:
    """None also for words that only a later lzab knows."""
    if event.accepted is not None and event.text.partition(" ")[0] in TRAFFIC_USAGE:
        with suppress(InputError):
            return parse_traffic_command(split_line(event.text))
    return None


def clock_periods(real: RealClock, events: Iterable[Event]) -> list[ClockPeriod]:
    """From all accepted commands, since a clock may have been set long before."""
    periods, from_ms, known_ms = list[ClockPeriod](), 0, 0
    settings: list[ClockSetting] = []
    for event in events:
        now_ms = event.time_ms
        match traffic_command_of(event):
            case UseRealClock() if settings:
                periods.append(ClockPeriod(range(from_ms, now_ms), day_clock(real, (*settings,))))
                from_ms, settings = max(from_ms, now_ms), []
            case SetClock(int(time_s), int(rate)) if settings and event.author == AUTOMATIC:
                settings = _as_resumed(settings, known_ms, ClockSetting(now_ms, time_s, rate))
            case SetClock() as command:
                ends = (*settings[:1], *settings[1:][-1:])
                newest = settings_after(day_clock(real, ends), command, now_ms)[-1]
                settings = [*(each for each in settings if each.time_ms <= now_ms), newest]
        known_ms = now_ms
    return [*periods, ClockPeriod(range(from_ms, LAST_MS + 1), day_clock(real, (*settings,)))]


def _as_resumed(
    settings: list[ClockSetting], known_ms: int, told: ClockSetting
) -> list[ClockSetting]:
    """The journal has only its time of day. It stopped there, on the day of the command before."""
    since_ms, since_s, rate = settings[-1]
    earliest_s = max(since_s + (known_ms - since_ms) * rate // 1000 - DAY_S // 24, since_s - 1)
    dial_s = earliest_s + (told.dial_s - earliest_s) % DAY_S
    stopped_ms = since_ms + max(dial_s - since_s, 0) * 1000 // (rate or 1)
    earlier = (*settings, ClockSetting(stopped_ms, dial_s, 0))
    return [
        *(each for each in earlier if each.time_ms < told.time_ms),
        told._replace(dial_s=dial_s),
    ]


def past_runs(journal: Path, from_ms: int, until_ms: int) -> Iterator[ActualRuns]:
    """One for each area that the server has worked, and each time that the period has come."""
    for among in passes(journal):
        yield from _runs(journal, from_ms, until_ms, among)


def _runs(journal: Path, from_ms: int, until_ms: int, among: range) -> Iterator[ActualRuns]:
    runs = None
    while from_ms <= until_ms:
        try:
            recording = read_recording(journal, from_ms, until_ms, among)
        except EmptyPeriodError:
            break
        if runs is None or runs.network.area != recording.area:
            yield from [runs] if runs else []
            runs = ActualRuns(Network(recording.area))
        runs.see_all(recording.snapshots)
        runs.ledger.see_events(recording.events)
        from_ms = recording.until_ms + 1
    yield from [runs] if runs else []
