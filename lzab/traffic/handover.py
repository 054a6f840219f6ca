"""What the dispatcher who takes over a shift must know."""

from collections.abc import Iterable, Iterator
from enum import Enum
from typing import NamedTuple

from lzab.api.traffic import TrafficNote, TrafficState
from lzab.api.waiting_reasons import Waiting
from lzab.formats.command_language import format_command
from lzab.model.area import Area
from lzab.model.aspects import Lamp
from lzab.model.d3.ledger import Ledger, Permission, PermissionKind, PermissionStage
from lzab.model.field_io import Barriers, Occupancy
from lzab.model.reasons import Alarm, Cause, Reason
from lzab.model.snapshot import Delay, Phase, Snapshot
from lzab.traffic.day_clock import DayClock, calendar_at, day_clock, dial_text, time_text
from lzab.ui.d3_wording import call_words, order_form, order_text


class HandoverTopic(Enum):
    """The values are the English headings, in the order of the summary."""

    FAULTS = "Faults"
    ALARMS = "Unacknowledged alarms"
    POSSESSIONS = "Possessions"
    LABELS = "Warning labels"
    LOCKS = "Locked or held by hand"
    KEYS = "Keys"
    CROSSINGS = "Level crossings"
    ROUTES = "Routes"
    LINES = "Lines"
    PERMISSIONS = "Permissions"
    MEETINGS = "Crossings of trains"
    ORDERS = "Written orders"
    CALLS = "Unanswered calls"
    TRAINS = "Trains and vehicles"
    AUTOMATIC = "Automatic route setting"
    PLAN = "Changes of the plan"
    NOTES = "Notes"


class FactKind(Enum):
    """What no Cause says. Each text follows a name, and each `{}` stands for a value."""

    NO_POSITION = "has no position until it is next set"
    RED_FAILED = "has a failed red lamp"
    GREEN_FAILED = "has a failed green lamp"
    YELLOW_FAILED = "has a failed yellow lamp"
    SPEED_FAILED = "has a failed speed lamp"
    WHITE_FAILED = "has a failed white lamp"
    UNCONFIRMED = "has not confirmed its aspect"
    HELD_AT_STOP = "is held at stop"
    HELD_SINCE_RESTART = "is held at stop since a restart"
    ROUTE_SETTING = "has route {} being set"
    ROUTE_CLEARED = "has route {} set"
    ROUTE_CALLING_ON = "shows calling-on for route {}"
    ROUTE_STOPPED = "has route {} locked, and is at stop"
    ROUTE_CANCELLING = "has route {} being cancelled"
    ROUTE_ENTERED = "has route {}, which a movement has entered"
    CALLING_ON = "shows calling-on"
    LOCKED = "is locked for a route"
    KEPT_CLEAR = "is kept clear for a route"
    QUEUED = "has in its queue: {}"
    CONSENT = "has its consent at {}"
    LINE_IN_USE = "is in use"
    WE_ASK = "has been asked for from the neighbour"
    NEIGHBOUR_ASKS = "is asked for by the neighbour"
    END_ASKS = "is asked for at {}"
    TRAIN = "is on {}"
    NO_NUMBER = "is occupied, with no train number"
    UNNUMBERED = "has a train with no number that waits at {}"
    AUTOMATIC = "is on AUTO"
    PROBLEM = "has a problem with its plan: {}"
    ADDED = "is an added train"
    CANCELLED = "is a cancelled train"
    ANNOUNCED = "is announced from {}"
    ANNOUNCED_AT = "is announced from {} for {}"
    DELAYED = "is expected {} min late"
    DELAYED_FOR = "is expected {} min late: {}"
    CROSSES = "crosses {} in {}"
    FAST_CLOCK = "has its timetable's clock at {}, with rate {}"
    PERMITTED = "has a permission from {} to {}, with its report due at {}"
    LINE_SHUNT = "shunts from {} on line {} until {}"
    SHUNTS = "shunts at {} until {}"
    NOT_READ_BACK = "has yet to read its permission back"
    IN_DOUBT = "has a permission in doubt, and may have set out"
    DEPARTED = "has left {}"
    AT_BOARD = "must be called in at {}"
    ON_SIGHT = "runs on sight"
    OVERDUE = "is overdue with its report"
    WAITS_FOR = "waits for {} at {}"
    ORDER = "has order {}, which it has read back: {}"
    ORDER_UNREAD = "has order {}, which it has yet to read back: {}"
    CALLS = "has called at {}: {}"


class HandoverFact(NamedTuple):
    element: str
    """Or a train's number."""
    kind: FactKind
    values: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self.element} {self.kind.value.format(*self.values)}"


class HandoverNote(NamedTuple):
    time: str
    """By the timetable's clock."""
    note: TrafficNote

    def __str__(self) -> str:
        _, author, text, number = self.note
        return " ".join(filter(None, (self.time, author, number and f"({number})"))) + f": {text}"


HandoverItem = Reason | Alarm | Waiting | HandoverFact | HandoverNote
"""`str` gives each in English."""
HandoverSummary = dict[HandoverTopic, list[HandoverItem]]
"""Every topic in order, also those with nothing to tell."""

_Found = Iterator[tuple[HandoverTopic, HandoverItem]]
_LAMPS = {
    Lamp.RED: FactKind.RED_FAILED,
    Lamp.GREEN: FactKind.GREEN_FAILED,
    Lamp.YELLOW: FactKind.YELLOW_FAILED,
    Lamp.SPEED: FactKind.SPEED_FAILED,
    Lamp.WHITE: FactKind.WHITE_FAILED,
}
_PHASES = {
    Phase.SETTING: FactKind.ROUTE_SETTING,
    Phase.CLEARED: FactKind.ROUTE_CLEARED,
    Phase.CALLING_ON: FactKind.ROUTE_CALLING_ON,
    Phase.STOPPED: FactKind.ROUTE_STOPPED,
    Phase.CANCELLING: FactKind.ROUTE_CANCELLING,
}


def handover_summary(
    area: Area, snapshot: Snapshot, state: TrafficState, clock: DayClock | None = None
) -> HandoverSummary:
    """A simulated day gives its `clock`, for the times of notes."""
    clock = day_clock(clock or calendar_at(snapshot.time_ms), state.clock)
    summary: HandoverSummary = {topic: [] for topic in HandoverTopic}
    summary[HandoverTopic.FAULTS] += snapshot.blocked
    summary[HandoverTopic.ALARMS] += snapshot.alarms
    for find in (_sections, _points, _signals, _crossings, _keys, _lines, _queues, _labels):
        for topic, item in find(area, snapshot):
            summary[topic].append(item)
    ledger = _ledger(area, snapshot.ledger, clock)
    for topic, item in (*ledger, *_traffic(area, state, clock, snapshot.time_ms)):
        summary[topic].append(item)
    return summary


def handover_lines(summary: HandoverSummary) -> list[str]:
    """In English, one for each topic that has something to tell."""
    told = ((topic, items) for topic, items in summary.items() if items)
    return [f"{topic.value}: {'; '.join(map(str, items))}" for topic, items in told]


def handover_text(summary: HandoverSummary) -> str:
    """On one line, for the journal."""
    return " | ".join(handover_lines(summary)) or "Nothing to report"


def _fact(element: str, kind: FactKind, *values: object) -> HandoverFact:
    return HandoverFact(element, kind, tuple(map(str, values)))


def _reasons(name: str, *cases: tuple[object, HandoverTopic, Cause]) -> _Found:
    return ((topic, Reason(name, cause)) for holds, topic, cause in cases if holds)


def _waits(reasons: Iterable[Reason]) -> _Found:
    return ((HandoverTopic.ROUTES, reason) for reason in reasons)


def _sections(area: Area, snapshot: Snapshot) -> _Found:
    for name, section in area.sections.items():
        view = snapshot.sections[name]
        is_unknown = section.detected and view.occupancy is Occupancy.UNKNOWN
        yield from _reasons(
            name,
            (is_unknown, HandoverTopic.FAULTS, Cause.UNKNOWN),
            (view.vanished, HandoverTopic.FAULTS, Cause.VANISHED),
            (view.excluded, HandoverTopic.POSSESSIONS, Cause.EXCLUDED),
            (view.releasing, HandoverTopic.ROUTES, Cause.RELEASING),
        )
        # A route that has lost its signal to a train or a fault still holds these.
        if (view.lock or view.kept_clear) and name not in area.d3.elements:
            kind = FactKind.LOCKED if view.lock else FactKind.KEPT_CLEAR
            yield HandoverTopic.ROUTES, _fact(name, kind)
        for number in view.trains:
            yield HandoverTopic.TRAINS, _fact(number, FactKind.TRAIN, name)
        if view.occupancy is Occupancy.OCCUPIED and not view.trains:
            yield HandoverTopic.TRAINS, _fact(name, FactKind.NO_NUMBER)


def _points(area: Area, snapshot: Snapshot) -> _Found:
    for name, point in area.signalled.points.items():
        view = snapshot.points[name]
        is_adrift = view.known and not (view.position or view.moving)
        yield from _reasons(
            name,
            (not view.known, HandoverTopic.FAULTS, Cause.UNKNOWN),
            (is_adrift and not point.is_timed, HandoverTopic.FAULTS, Cause.NOT_DETECTED),
            (view.moving, HandoverTopic.ROUTES, Cause.MOVING),
            (view.locked_by_hand, HandoverTopic.LOCKS, Cause.LOCKED_BY_HAND),
        )
        if is_adrift and point.is_timed:
            yield HandoverTopic.FAULTS, _fact(name, FactKind.NO_POSITION)


def _signals(area: Area, snapshot: Snapshot) -> _Found:
    calling_on = {each.element for each in snapshot.countdowns if each.delay is Delay.CALL_ON}
    for name in area.signalled.signals:
        view = snapshot.signals[name]
        yield from _reasons(
            name,
            (not view.known, HandoverTopic.FAULTS, Cause.UNKNOWN),
            (view.locked_by_hand, HandoverTopic.LOCKS, Cause.LOCKED_BY_HAND),
        )
        for lamp in sorted(view.failed_lamps):
            yield HandoverTopic.FAULTS, _fact(name, _LAMPS[lamp])
        if view.known and view.aspect is None:
            yield HandoverTopic.ROUTES, _fact(name, FactKind.UNCONFIRMED)
        if view.stopped:
            held = FactKind.HELD_SINCE_RESTART if view.restarted else FactKind.HELD_AT_STOP
            yield HandoverTopic.LOCKS, _fact(name, held)
        if view.route and view.phase:
            is_entered = view.entered and view.phase in (Phase.CLEARED, Phase.STOPPED)
            kind = FactKind.ROUTE_ENTERED if is_entered else _PHASES[view.phase]
            yield HandoverTopic.ROUTES, _fact(name, kind, view.route)
            yield from _waits(view.waiting_for)
        elif name in calling_on:
            yield HandoverTopic.ROUTES, _fact(name, FactKind.CALLING_ON)


def _crossings(area: Area, snapshot: Snapshot) -> _Found:
    for name in area.signalled.crossings:
        view = snapshot.crossings[name]
        yield from _reasons(
            name,
            (view.barriers is Barriers.UNKNOWN, HandoverTopic.FAULTS, Cause.UNKNOWN),
            (view.barriers is Barriers.FAULT, HandoverTopic.FAULTS, Cause.CROSSING_FAULT),
            (view.closed_by_hand, HandoverTopic.CROSSINGS, Cause.CLOSED_BY_HAND),
            (view.opened, HandoverTopic.CROSSINGS, Cause.OPENED),
        )


def _keys(area: Area, snapshot: Snapshot) -> _Found:
    for name in area.keys:
        view = snapshot.keys[name]
        out_topic = HandoverTopic.KEYS if view.released else HandoverTopic.FAULTS
        yield from _reasons(
            name,
            (view.inserted is None, HandoverTopic.FAULTS, Cause.UNKNOWN),
            (view.released, HandoverTopic.KEYS, Cause.KEY_RELEASED),
            (view.inserted is False, out_topic, Cause.KEY_OUT),
        )


def _lines(area: Area, snapshot: Snapshot) -> _Found:
    for name in area.signalled.lines:
        view = snapshot.lines[name]
        yield from _reasons(name, (not view.known, HandoverTopic.FAULTS, Cause.LINK_DOWN))
        facts = (
            (view.busy, _fact(name, FactKind.LINE_IN_USE)),
            (view.busy and view.out, _fact(name, FactKind.CONSENT, view.out)),
            (view.asking, _fact(name, FactKind.WE_ASK)),
            (view.asked, _fact(name, FactKind.NEIGHBOUR_ASKS)),
            (view.asked_by, _fact(name, FactKind.END_ASKS, view.asked_by)),
        )
        yield from ((HandoverTopic.LINES, fact) for holds, fact in facts if holds)


def _queues(area: Area, snapshot: Snapshot) -> _Found:
    for station in area.stations:
        view = snapshot.queues[station]
        for route in view.routes:
            yield HandoverTopic.ROUTES, _fact(station, FactKind.QUEUED, format_command(route))
        yield from _reasons(station, (view.paused, HandoverTopic.ROUTES, Cause.PAUSED))
        yield from _waits(why for why in view.waiting_for if why.cause is not Cause.PAUSED)


def _labels(area: Area, snapshot: Snapshot) -> _Found:
    for name, text in sorted(snapshot.labels.items()):
        yield HandoverTopic.LABELS, Reason(name, Cause.LABELLED, text)


def _ledger(area: Area, ledger: Ledger, clock: DayClock) -> _Found:
    """The trains that stand in operating points are listed by their tracks."""
    for each in ledger.permissions:
        due = time_text(clock, clock.seconds(each.due_ms))
        yield from ((HandoverTopic.PERMISSIONS, fact) for fact in _permission(each, due))
    for line in ledger.doubtful_lines:
        yield HandoverTopic.FAULTS, Reason(line, Cause.MAY_HOLD_TRAIN)
    for train, other, place in ledger.meetings:
        yield HandoverTopic.MEETINGS, _fact(train, FactKind.WAITS_FOR, other, place)
    for order in ledger.orders:
        kind = FactKind.ORDER if order.read_back else FactKind.ORDER_UNREAD
        name, text = f"{order_form(order)} {order.number}", order_text(area, order)
        yield HandoverTopic.ORDERS, _fact(order.train, kind, name, text)
    for call in ledger.calls:
        time = time_text(clock, clock.seconds(call.time_ms))
        yield HandoverTopic.CALLS, _fact(call.train, FactKind.CALLS, time, call_words(area, call))


def _permission(permission: Permission, due: str) -> Iterator[HandoverFact]:
    train, start, goal, stage = (
        permission.train,
        permission.start,
        permission.goal,
        permission.stage,
    )
    if permission.kind is PermissionKind.TRAIN:
        track = permission.legs[-1].track
        yield _fact(train, FactKind.PERMITTED, start, f"{goal} ({track})" if track else goal, due)
    elif permission.kind is PermissionKind.LINE_SHUNT:
        yield _fact(train, FactKind.LINE_SHUNT, start, permission.legs[0].line, due)
    else:
        yield _fact(train, FactKind.SHUNTS, start, due)
    facts = (
        (stage is PermissionStage.OFFERED, _fact(train, FactKind.NOT_READ_BACK)),
        (stage is PermissionStage.IN_DOUBT, _fact(train, FactKind.IN_DOUBT)),
        (stage is PermissionStage.DEPARTED, _fact(train, FactKind.DEPARTED, start)),
        (permission.waits_at_board, _fact(train, FactKind.AT_BOARD, goal)),
        (permission.on_sight, _fact(train, FactKind.ON_SIGHT)),
        (permission.overdue, _fact(train, FactKind.OVERDUE)),
    )
    yield from (fact for holds, fact in facts if holds)


def _traffic(area: Area, state: TrafficState, clock: DayClock, now_ms: int) -> _Found:
    if state.problem:
        yield HandoverTopic.FAULTS, _fact(area.name, FactKind.PROBLEM, state.problem)
    for section, signal, _ in state.unnumbered:
        yield HandoverTopic.TRAINS, _fact(section, FactKind.UNNUMBERED, signal)
    yield from ((HandoverTopic.TRAINS, waiting) for waiting in state.waiting)
    for station, is_on in state.switches.items():
        if is_on:
            yield HandoverTopic.AUTOMATIC, _fact(station, FactKind.AUTOMATIC)
    yield from ((HandoverTopic.PLAN, fact) for fact in _changes(state))
    if state.clock:
        shown, rate = time_text(clock, clock.seconds(now_ms)), state.clock[-1].rate
        yield HandoverTopic.PLAN, _fact(area.name, FactKind.FAST_CLOCK, shown, rate)
    for note in state.notes:
        yield HandoverTopic.NOTES, HandoverNote(time_text(clock, clock.seconds(note.time_ms)), note)


def _changes(state: TrafficState) -> Iterator[HandoverFact]:
    yield from (_fact(number, FactKind.ADDED) for number in state.added)
    yield from (_fact(number, FactKind.CANCELLED) for number in state.cancelled)
    for train in state.announced:
        if train.time_s is None:
            yield _fact(train.number, FactKind.ANNOUNCED, train.line)
        else:
            yield _fact(train.number, FactKind.ANNOUNCED_AT, train.line, dial_text(train.time_s))
    for delay in state.delays:
        if delay.reason:
            yield _fact(delay.number, FactKind.DELAYED_FOR, delay.minutes, delay.reason)
        else:
            yield _fact(delay.number, FactKind.DELAYED, delay.minutes)
    for moved in state.crossings:
        yield _fact(moved.first, FactKind.CROSSES, moved.second, moved.station)
