"""A debrief in words, in the current language. The window and the files show the same tables."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median_low
from typing import NamedTuple

from lzab.api.traffic import AUTOMATIC
from lzab.model.d3.ledger import CallKind
from lzab.model.events import Event
from lzab.model.exercise import BEGINS, INSTRUCTOR
from lzab.model.traffic_commands import CancelTrain, DelayTrain
from lzab.traffic.day_clock import DayClock, time_text
from lzab.traffic.debrief.delays import LATE_S, GivenReason, TrainDelay
from lzab.traffic.debrief.review import AlarmReaction, Debrief
from lzab.traffic.debrief.telephone import CallWait, TelephoneSlip
from lzab.traffic.log.details import detail_text
from lzab.traffic.log.log import minutes
from lzab.ui.i18n import alarm_text, tr


class DebriefRow(NamedTuple):
    time_ms: int
    cells: tuple[str | int, ...]
    """The first is its time."""
    stands_out: bool = False


class DebriefTable(NamedTuple):
    title: str
    headings: tuple[str, ...]
    rows: list[DebriefRow]


_Cells = tuple[tuple[str | int, ...], bool]
"""Without the time, and whether the row stands out."""


def heading(debrief: Debrief) -> str:
    since, until = (_time(debrief.clock, t, True) for t in (debrief.from_ms, debrief.until_ms))
    return tr("Debrief from {since} until {until}", since=since, until=until)


def tables(debrief: Debrief) -> list[DebriefTable]:
    clock = debrief.clock
    is_dated = (
        len({clock.date_at(clock.seconds(t)) for t in (debrief.from_ms, debrief.until_ms)}) > 1
    )

    def table(title: str, headings: list[str], rows: list[tuple[int, _Cells]]) -> DebriefTable:
        rows.sort(key=lambda row: row[0])
        timed = [DebriefRow(t, (_time(clock, t, is_dated), *c), out) for t, (c, out) in rows]
        return DebriefTable(title, (tr("Time"), *headings), timed)

    def refusal(event: Event, count: int) -> tuple[int, _Cells]:
        return event.time_ms, (
            (_author(event), event.text, count, detail_text(event.detail)),
            False,
        )

    refusals = [refusal(*refused) for refused in debrief.refused]
    if automatic := debrief.refused_automatic:
        refusals.append(
            (automatic[0].time_ms, ((_author(automatic[0]), "", len(automatic), ""), False))
        )
    telephone = [
        table(
            tr("Answers to calls"),
            [
                *(tr("Call", "debrief"), tr("Times", "how often"), tr("Median, s")),
                *(tr("Longest, s"), tr("Train"), tr("Unanswered")),
            ],
            list(_answers(debrief.calls)),
        ),
        table(
            tr("Read-backs and reports"),
            [tr("Train"), tr("What went wrong"), tr("Put right after, s")],
            [(mishap.time_ms, _mishap(mishap)) for mishap in debrief.mishaps],
        ),
    ]
    return [
        table(
            tr("Delays", "debrief"),
            [
                *(tr("Train"), tr("Place", "debrief"), tr("Worst, min"), tr("Last, min")),
                *(tr("At the end"), tr("Reasons given")),
            ],
            [(train.time_ms, _train(train)) for train in debrief.trains],
        ),
        table(
            tr("Alarms"),
            [
                *(tr("Alarm", "debrief"), tr("Acknowledged by"), tr("After, s")),
                *(tr("First command on it"), tr("After, s")),
            ],
            [(reaction.event.time_ms, _alarm(reaction)) for reaction in debrief.alarms],
        ),
        *(telephone if debrief.calls or debrief.mishaps else ()),
        table(
            tr("Risky commands", "debrief"),
            [tr("Author"), tr("Command", "debrief"), tr("Hazards", "debrief")],
            [
                (e.time_ms, ((_author(e), e.text, detail_text(e.detail)), False))
                for e in debrief.risky
            ],
        ),
        table(
            tr("Refused commands"),
            [
                tr("Author"),
                tr("Command", "debrief"),
                tr("Times", "how often"),
                tr("Why", "debrief"),
            ],
            refusals,
        ),
        table(
            tr("Instructor", "debrief"),
            [tr("Author"), tr("Instruction"), tr("Why it failed")],
            [(event.time_ms, _instruction(event)) for event in debrief.instructions],
        ),
    ]


def _time(clock: DayClock, time_ms: int, is_dated: bool) -> str:
    time_s = clock.seconds(time_ms)
    day = clock.date_at(time_s) if is_dated else None
    return f"{day or ''} {time_text(clock, time_s, seconds=True)}".lstrip()


def _author(event: Event) -> str:
    return tr("(automatic route setting)") if event.author == AUTOMATIC else event.author


def _train(train: TrainDelay) -> _Cells:
    end = "" if train.seen else tr("was not seen")
    if train.overdue_at:
        end = tr("overdue at {place}", place=train.overdue_at)
    elif train.lost_after:
        end = tr("not seen after {place}", place=train.lost_after)
    delays = ("" if s is None else minutes(s) for s in (train.worst_s, train.last_s))
    reasons = "; ".join(map(_given_reason, train.reasons))
    cells = (train.number, train.place, *delays, end, reasons)
    return cells, bool(end) or (train.worst_s or 0) >= LATE_S


def _given_reason(given: GivenReason) -> str:
    match remark := given.remark:
        case DelayTrain():
            text = f"+{remark.minutes} min {remark.reason}".rstrip()
        case CancelTrain():
            text = tr("cancelled", "a train, in the debrief")
        case _:
            text = remark.text
    return f"{given.author}: {text}"


def _alarm(reaction: AlarmReaction) -> _Cells:
    event, ack, command = reaction.event, reaction.acknowledged, reaction.first_command
    ack_s, command_s = (
        (later.time_ms - event.time_ms) // 1000 if later else "" for later in (ack, command)
    )
    done = f"{_author(command)}: {command.text}" if command else ""
    if command and not command.accepted:
        done = tr("{command} (refused)", command=done)
    text = alarm_text(reaction.alarm) if reaction.alarm else f"{event.element} {event.text}"
    return (text, _author(ack) if ack else tr("(never)"), ack_s, done, command_s), not ack


def _instruction(event: Event) -> _Cells:
    text = event.text.removeprefix(INSTRUCTOR)
    if event.text.startswith(BEGINS):
        text = tr("The exercise begins: {title}", title=event.text.removeprefix(BEGINS))
    elif text == "pauses the day":
        text = tr("pauses the day")
    elif found := re.fullmatch(r"runs the day at (\S+) times real time", text):
        text = tr("runs the day at {pace} times real time", pace=found[1])
    return (event.author or tr("(the exercise)"), text, event.detail), bool(event.detail)


def _answers(calls: Sequence[CallWait]) -> Iterator[tuple[int, _Cells]]:
    """A row for each kind of call, at the time of the one that waited longest."""
    names = {
        CallKind.ASKS: tr("request to run"),
        CallKind.ASKS_SHUNTING: tr("request to shunt"),
        CallKind.REPEATS: tr("read-back of a permission"),
        CallKind.REPEATS_ORDER: tr("read-back of an order"),
        CallKind.AT_BOARD: tr("train at the board"),
        CallKind.ARRIVED: tr("report of arrival"),
    }
    kinds: dict[str, list[CallWait]] = defaultdict(list)
    for wait in calls:
        kinds[names.get(wait.call.kind) or tr("other message")].append(wait)
    for name, waits in kinds.items():
        longest = max(waits, key=lambda wait: wait.waited_s)
        usual_s = median_low(wait.waited_s for wait in waits)
        left = sum(not wait.is_answered for wait in waits)
        cells = (name, len(waits), usual_s, longest.waited_s, longest.call.train, left)
        yield longest.call.time_ms, (cells, bool(left))


def _mishap(mishap: TelephoneSlip) -> _Cells:
    if mishap.said:
        what = tr("read back {said} for {right}", said=mishap.said, right=mishap.right)
    else:
        what = tr("the report is overdue")
    after_s = tr("(never)") if mishap.after_s is None else mishap.after_s
    return (mishap.train, what, after_s), mishap.after_s is None
