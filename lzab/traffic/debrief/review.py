"""The debrief, as a pure function of a journal's recordings and a timetable."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lzab.api.traffic import AUTOMATIC
from lzab.formats.command_language import CONFIRMATION, USAGE
from lzab.model.commands import is_train_number
from lzab.model.d3.commands import ConfirmLineFree, RingUp
from lzab.model.events import Event, EventKind, Recording
from lzab.model.exercise import BEGINS, INSTRUCTOR
from lzab.model.reasons import Alarm
from lzab.model.risky import Risky
from lzab.model.timetable import Timetable
from lzab.traffic.day_clock import DayClock
from lzab.traffic.debrief.delays import TrainDelay, train_delays
from lzab.traffic.debrief.telephone import CallWait, TelephoneSlip, call_waits, mishaps
from lzab.traffic.log.actual_runs import ActualRuns
from lzab.traffic.log.ledger_history import ledger_command_of
from lzab.traffic.log.log import TrafficLog
from lzab.traffic.network import Network

_RISKY = frozenset(verb for verb, usage in USAGE.items() if usage.endswith(f" {CONFIRMATION}"))
_ABOUT_THE_DAY = ("pauses the day", "runs the day at ", "saves the day as ", "the day stops: ")


@dataclass
class AlarmReaction:
    event: Event
    alarm: Alarm | None = None
    """It can be translated, unlike the event's text. None if no snapshot showed it."""
    acknowledged: Event | None = None
    first_command: Event | None = None
    """The first that a person gave on its element, other than acknowledging. It may be refused."""


class RefusedCommand(NamedTuple):
    first: Event
    times: int
    """How often its author gave these words."""


@dataclass(frozen=True, kw_only=True)
class Debrief:
    """Each list is in order of time."""

    from_ms: int
    until_ms: int
    clock: DayClock
    trains: Sequence[TrainDelay]
    alarms: Sequence[AlarmReaction]
    risky: Sequence[Event]
    """The accepted ones. Each has its hazards as its detail."""
    refused: Sequence[RefusedCommand]
    """People's."""
    refused_automatic: Sequence[Event]
    instructions: Sequence[Event]
    calls: Sequence[CallWait] = ()
    mishaps: Sequence[TelephoneSlip] = ()


def debrief(
    recordings: Iterable[Recording],
    timetable: Timetable | None,
    clock: DayClock,
    from_ms: int,
    until_ms: int,
) -> Debrief:
    """The recordings cover the period in order. Only one of them is held at a time."""
    logs: list[TrafficLog] = []
    events: list[Event] = []
    shown: dict[Event, Alarm] = {}
    for recording in recordings:
        if not logs or logs[-1].runs.network.area != recording.area:
            logs.append(TrafficLog(ActualRuns(Network(recording.area)), timetable, clock))
        logs[-1].runs.see_all(recording.snapshots)
        events += filter(_is_wanted, recording.events)
        for alarms in {id(s.alarms): s.alarms for s in recording.snapshots}.values():
            shown |= {Event(a.time_ms, EventKind.ALARM, a.element, a.text): a for a in alarms}
    standing = sorted((e for e in shown if e.time_ms < from_ms), key=lambda event: event.time_ms)
    commands = [event for event in events if event.kind is EventKind.COMMAND]
    refused = [event for event in commands if not event.accepted]
    areas = [log.runs.network.area for log in logs]
    lines = {s: line for a in areas for line in a.d3.lines for s in a.lines[line].sections}
    histories = [log.runs.ledger for log in logs]
    return Debrief(
        from_ms=from_ms,
        until_ms=until_ms,
        clock=clock,
        trains=train_delays(logs, commands, from_ms, until_ms) if logs else (),
        alarms=_reactions([*standing, *events], shown, lines),
        risky=[event for event in commands if event.accepted and _is_risky(event)],
        refused=_counted(event for event in refused if event.author != AUTOMATIC),
        refused_automatic=[event for event in refused if event.author == AUTOMATIC],
        instructions=[event for event in events if event.kind is EventKind.SYSTEM],
        calls=[wait for each in histories for wait in call_waits(each, until_ms)],
        mishaps=[mishap for each in histories for mishap in mishaps(each)],
    )


def _is_wanted(event: Event) -> bool:
    if event.kind is EventKind.SYSTEM:
        return event.text.startswith((INSTRUCTOR, BEGINS, *_ABOUT_THE_DAY))
    return event.kind in (EventKind.COMMAND, EventKind.ALARM)


def _is_risky(event: Event) -> bool:
    return _verb(event) in _RISKY or isinstance(ledger_command_of(event), Risky)


def _subject(event: Event) -> str:
    """The ledger's commands are given on trains. A driver's call is no reaction."""
    match command := ledger_command_of(event):
        case ConfirmLineFree(line):
            return line
        case RingUp():
            return ""
    return event.element if _verb(event) == "train" else getattr(command, "train", event.element)


def _verb(event: Event) -> str:
    return event.text.partition(" ")[0]


def _reactions(
    events: Iterable[Event], shown: dict[Event, Alarm], lines: Mapping[str, str]
) -> list[AlarmReaction]:
    """By the order of the events, since all that is done in a pause has the same time."""
    found = []
    ringing: dict[str, list[AlarmReaction]] = defaultdict(list)
    untouched: dict[str, list[AlarmReaction]] = defaultdict(list)
    for event in events:
        if event.kind is EventKind.ALARM:
            found.append(reaction := AlarmReaction(event, shown.get(event)))
            ringing[event.element].append(reaction)
            for name in _subjects(reaction, lines):
                untouched[name].append(reaction)
        elif event.kind is not EventKind.COMMAND:
            continue
        elif _verb(event) == "ack" and event.accepted:
            for element in list(ringing) if event.text == "ack" else [event.element]:
                for reaction in ringing.pop(element, ()):
                    reaction.acknowledged = event
        elif _verb(event) != "ack" and event.author != AUTOMATIC:
            for reaction in untouched.pop(_subject(event), ()):
                reaction.first_command = reaction.first_command or event
    return found


def _subjects(reaction: AlarmReaction, lines: Mapping[str, str]) -> Iterator[str]:
    """Its element, its D3 line, and the train that it names."""
    element, alarm = reaction.event.element, reaction.alarm
    train = alarm.detail.other if alarm and is_train_number(alarm.detail.other) else None
    return filter(None, (element, lines.get(element), train))


def _counted(events: Iterable[Event]) -> list[RefusedCommand]:
    groups: dict[tuple[str, str], list[Event]] = defaultdict(list)
    for event in events:
        groups[event.author, event.text].append(event)
    return [RefusedCommand(group[0], len(group)) for group in groups.values()]
