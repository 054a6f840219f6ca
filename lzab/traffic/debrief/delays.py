"""How late each train was, and what the dispatchers said about it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lzab.formats.command_language import split_line
from lzab.formats.traffic_language import TRAFFIC_USAGE, parse_traffic_command
from lzab.model.errors import InputError
from lzab.model.events import Event
from lzab.model.traffic_commands import AddNote, CancelTrain, DelayTrain
from lzab.traffic.day_clock import DayClock, FastClock
from lzab.traffic.log.log import Booking, TrafficLog
from lzab.traffic.log.run import ActualRun

LATE_S = 60

TrainRemark = DelayTrain | CancelTrain | AddNote


class GivenReason(NamedTuple):
    author: str
    remark: TrainRemark


@dataclass(frozen=True, kw_only=True)
class TrainDelay:
    time_ms: int
    """When it was due at `place`."""
    number: str
    place: str
    """Where it was first late, or else where it was first seen."""
    worst_s: float | None
    last_s: float | None
    """Both are None for a train that is not in the timetable, or was not seen."""
    overdue_at: str | None = None
    """Where it should have arrived or left by the period's end, and had not."""
    lost_after: str | None = None
    """Where it was last seen, if its number went before its last station."""
    seen: bool = True
    reasons: tuple[GivenReason, ...] = ()


class _Move(NamedTuple):
    due_s: float
    place: str
    delay_s: float | None
    is_overdue: bool = False


def train_delays(
    logs: Sequence[TrafficLog], commands: Iterable[Event], from_ms: int, until_ms: int
) -> list[TrainDelay]:
    """There is a log for each area that was worked, oldest first."""
    clock = logs[-1].clock
    from_s, until_s = clock.seconds(from_ms), clock.seconds(until_ms)
    moves: dict[tuple[str, int], list[_Move]] = defaultdict(list)
    running, goals = set(), {}
    for log in logs:
        for run in log.runs.all:
            booking = log.booking_of(run)
            key = (run.number, booking.day if booking else 0)
            moves[key] += _made(log, run)
            if booking and run.ended_ms is None and log is logs[-1]:
                moves[key] += _overdue(log, run, booking, until_s)
                running.add(key)
            elif booking:
                places = [call.place for call in booking.service.calls]
                goals[key] = places[-2 if places[-1] in log.runs.network.edges else -1]
    if isinstance(clock, FastClock) and from_ms < clock.settings[0].time_ms <= until_ms:
        # Before it was first set, the timetable's times were not those of the session.
        from_s = clock.settings[0].dial_s
    unseen = {
        key: [_Move(booking.span_s[0], booking.service.calls[0].place, None)]
        for booking in logs[-1].bookings(from_s, until_s)
        if (key := (booking.service.number, booking.day)) not in running
        and not moves.get(key)
        and from_s <= booking.span_s[0] <= until_s - LATE_S
    }
    found = {key: own for key, own in (moves | unseen).items() if own}
    reasons: dict[tuple[str, int], list[GivenReason]] = defaultdict(list)
    for event, remark in _remarks(commands):
        time_s = clock.seconds(event.time_ms)
        if not (days := [key for key in found if key[0] == remark.number]):
            days = [(remark.number or "", 0)]
            found[days[0]] = [_Move(time_s, "", None)]
        nearest = min(days, key=lambda key: abs(found[key][0].due_s - time_s))
        reasons[nearest].append(GivenReason(event.author, remark))
    rows = []
    for key, own in found.items():
        delays = [max(move.delay_s, 0) for move in own if move.delay_s is not None]
        first = next((move for move in own if (move.delay_s or 0) >= LATE_S), own[0])
        last = own[-1].place
        is_lost = key not in running and key not in unseen and goals.get(key, last) != last
        rows.append(
            TrainDelay(
                time_ms=_time_ms(clock, first.due_s),
                number=key[0],
                place=first.place,
                worst_s=max(delays, default=None),
                last_s=delays[-1] if delays else None,
                overdue_at=last if own[-1].is_overdue else None,
                lost_after=last if is_lost else None,
                seen=key not in unseen,
                reasons=tuple(reasons[key]),
            )
        )
    return sorted(rows, key=lambda row: (row.time_ms, row.number))


def _made(log: TrafficLog, run: ActualRun) -> Iterator[_Move]:
    for entry in log.entries_of(run):
        for actual_s, delay_s in (
            (entry.arrival_s, entry.arrival_delay_s),
            (entry.departure_s, entry.departure_delay_s),
        ):
            if actual_s is not None:
                yield _Move(actual_s // 1 - (delay_s or 0), entry.station, delay_s)


def _overdue(log: TrafficLog, run: ActualRun, booking: Booking, now_s: float) -> Iterator[_Move]:
    """A stranded train makes no move that could be measured, and must not look punctual."""
    if (index := log.next_call(run)) is None:
        return
    call, visit = booking.service.calls[index], run.visit
    is_there = visit and visit.station == call.place and visit.track
    due_s = booking.at(call.departure_s if is_there or index == 0 else call.arrival_s)
    if due_s is not None and now_s - due_s >= LATE_S:
        yield _Move(due_s, call.place, now_s - due_s, is_overdue=True)


def _remarks(commands: Iterable[Event]) -> Iterator[tuple[Event, TrainRemark]]:
    for event in commands:
        if event.accepted and event.text.partition(" ")[0] in TRAFFIC_USAGE:
            try:
                command = parse_traffic_command(split_line(event.text))
            except InputError:  # a later release may have more words
                continue
            if isinstance(command, TrainRemark) and command.number:
                yield event, command


def _time_ms(clock: DayClock, time_s: float) -> int:
    if isinstance(clock, FastClock):
        return round(clock.time_ms(time_s))
    return round((time_s - clock.seconds(0)) * 1000)
