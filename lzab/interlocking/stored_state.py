"""Rule 26: what must outlive the process, and how it comes back.

The records are a stored format, whose names are in `lzab.formats.stored_names`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from lzab.interlocking.active_route import ActiveRoute, ApproachLock, Stage, Use
from lzab.interlocking.alarms import AlarmKey
from lzab.interlocking.d3 import permissions
from lzab.interlocking.element_states import LinkRole, OrderHold
from lzab.interlocking.orders import holds
from lzab.interlocking.rules import locks, one_way, startup_block, train_numbers
from lzab.interlocking.state import State
from lzab.model.commands import SetRoute
from lzab.model.d3.ledger import EMPTY_LEDGER, Ledger
from lzab.model.elements import Position
from lzab.model.reasons import Alarm, Cause, Reason
from lzab.model.routes import Route
from lzab.model.snapshot import QueueView


class KeptElement(NamedTuple):
    label: str | None = None
    locked_by_hand: bool = False
    excluded: bool = False
    trains: tuple[str, ...] = ()
    occupied: bool = False
    came_from: frozenset[str] = frozenset()
    routed: bool = False
    vanished: bool = False
    releasing: bool = False
    stopped: bool = False
    out: str | None = None
    role: LinkRole = LinkRole.IDLE
    closed_by_hand: bool = False
    released: bool = False
    left_in: Position | None = None
    wrong_way: bool = False


class KeptRoute(NamedTuple):
    route: Route
    locked: tuple[str, ...]
    has_signal: bool = False
    cancelling: bool = False
    on_sight: bool = False
    entered: bool = False
    used: frozenset[str] = frozenset()
    stale: frozenset[str] = frozenset()
    passed: frozenset[str] = frozenset()
    backed: frozenset[str] = frozenset()


@dataclass(frozen=True)
class KeptQueue:
    routes: tuple[SetRoute, ...]


@dataclass(frozen=True)
class KeptNotices:
    """Each alarm is stored under a serial number, so that a new one rewrites no other."""

    alarms: tuple[Alarm, ...] = ()
    in_doubt: bool = False
    """The state was lost, and no operator has accepted that yet."""


class KeptClaims(NamedTuple):
    """What the second channel holds at one element. The logic neither reads nor writes it."""

    latches: tuple[str, ...]


Kept = KeptElement | KeptRoute | KeptQueue | KeptNotices | Reason | Ledger | OrderHold | KeptClaims
"""A Reason names a restriction that a start in doubt could not bring back."""
Slot = tuple[str, str]
"""A name from KINDS, and the name of the element, route or station, or a serial number."""

KINDS: dict[str, type[Kept]] = {
    "element": KeptElement,
    "route": KeptRoute,
    "queue": KeptQueue,
    "notices": KeptNotices,
    "lost": Reason,
    "ledger": Ledger,
    "order": OrderHold,
    "claims": KeptClaims,
}
NOTICES = ("notices", "")
LEDGER = ("ledger", "")
_NOTHING = KeptElement()


@dataclass(frozen=True)
class RestoredState:
    records: Mapping[Slot, Kept]
    has_run: bool = True
    """False at the very first start, when there is nothing to be careful about."""


class ChangeCollector:
    """Collects the records that differ from what has been handed out for storing."""

    def __init__(self, state: State, stored: Mapping[Slot, Kept]) -> None:
        self._state = state
        self._stored = dict(stored)
        self._changes: dict[Slot, Kept | None] = {}
        self._alarm_slots: dict[AlarmKey, Slot] = {}
        self._alarm_numbers = count()
        self._lost_slots = [slot for slot in stored if slot[0] == "lost"]
        for slot in stored:
            if slot[0] == "notices":
                self._put(slot, None)  # what is restored from it is numbered afresh

    @property
    def has_changes(self) -> bool:
        return bool(self._changes)

    def take_changes(self) -> dict[Slot, Kept | None]:
        """None stands for a record that is gone."""
        state = self._state
        in_doubt = any(reason.cause is Cause.STATE_LOST for reason in state.blocked)
        self._put(NOTICES, KeptNotices(in_doubt=True) if in_doubt else None)
        while self._lost_slots and not in_doubt:
            self._put(self._lost_slots.pop(), None)
        for key, alarm in state.alarms.take_changes().items():
            self._note_alarm(key, alarm)
        changes, self._changes = self._changes, {}
        return changes

    def _note_alarm(self, key: AlarmKey, alarm: Alarm | None) -> None:
        if key in self._alarm_slots:
            self._put(self._alarm_slots.pop(key), None)
        if alarm:
            self._alarm_slots[key] = slot = ("notices", f"{next(self._alarm_numbers):012}")
            self._put(slot, KeptNotices((alarm,)))

    def note_element(self, name: str) -> None:
        kept = _kept_element(self._state, name)
        self._put(("element", name), None if kept == _NOTHING else kept)

    def note_route(self, key: str) -> None:
        active = self._state.routes[key]
        self._put(("route", key), _kept_route(self._state, active) if active else None)

    def note_order(self, number: str) -> None:
        self._put(("order", number), self._state.holds[number])

    def note_queue(self, station: str) -> None:
        routes = self._state.queues[station].routes
        self._put(("queue", station), KeptQueue(routes) if routes else None)

    def note_ledger(self, _: str) -> None:
        ledger = self._state.ledger
        self._put(LEDGER, None if ledger == EMPTY_LEDGER else ledger)

    def _put(self, slot: Slot, kept: Kept | None) -> None:
        if kept == self._stored.get(slot):
            return
        self._changes[slot] = kept
        if kept is None:
            del self._stored[slot]
        else:
            self._stored[slot] = kept


def _kept_element(state: State, name: str) -> KeptElement:
    if name in state.whole.sections:
        return _kept_section(state, name)
    kept = KeptElement(label=state.labels[name], locked_by_hand=state.locked_by_hand[name])
    if name in state.area.points:
        return kept._replace(left_in=state.points[name].left_in)
    if name in state.area.signals:
        return kept._replace(stopped=state.signals[name].stopped)
    if name in state.area.lines:
        return kept._replace(out=state.out[name], role=state.links[name].role)
    if name in state.area.crossings:
        return kept._replace(closed_by_hand=state.crossings[name].closed_by_hand)
    if name in state.area.keys:
        return kept._replace(released=state.keys[name].released)
    return kept


def _kept_section(state: State, name: str) -> KeptElement:
    record, trains = state.sections[name], state.trains[name]
    routed = record.routed or record.joined
    # An occupation that nothing hangs on is read afresh, which spares the disk.
    is_known = routed or trains or record.wrong_way
    matters = record.was_occupied and bool(is_known or locks.lockers(state, name))
    return KeptElement(
        label=state.labels[name],
        excluded=record.excluded,
        trains=trains,
        occupied=matters,
        came_from=record.came_from if matters else frozenset(),
        routed=routed,
        vanished=record.vanished,
        releasing=record.releasing,
        wrong_way=record.wrong_way,
    )


def _kept_route(state: State, active: ActiveRoute) -> KeptRoute:
    path = active.needs.path
    return KeptRoute(
        route=active.route,
        locked=active.locked,
        has_signal=state.route_from[active.route.start] == active.key,
        cancelling=active.stage is Stage.CANCELLING,
        on_sight=active.on_sight,
        entered=active.entered,
        used=frozenset(filter(active.has_reached, path[1:])),
        stale=frozenset(filter(active.is_foreign, path)),
        passed=frozenset(filter(active.has_passed, path)),
        backed=frozenset(filter(active.has_backed_from, path)),
    )


def lost_in(records: Mapping[Slot, Kept]) -> tuple[Reason, ...]:
    return tuple(kept for _, kept in sorted(records.items()) if isinstance(kept, Reason))


def restore(state: State, stored: Mapping[Slot, Kept]) -> None:
    state.lost = lost_in(stored)
    for (_, name), kept in sorted(stored.items()):
        match kept:
            case KeptElement():
                _restore_element(state, name, kept)
            case KeptRoute():
                _restore_route(state, name, kept)
            case OrderHold():  # its read-back may have gone unstored
                holds.put(state, kept.number, kept._replace(in_force=True))
            case KeptQueue(routes):
                state.queues[name] = QueueView(routes, paused=True)
            case KeptNotices(alarms, in_doubt):
                if in_doubt:
                    startup_block.block(state, Cause.STATE_LOST, True)
                for alarm in alarms:
                    state.alarms.put(alarm)
    if isinstance(ledger := stored.get(LEDGER), Ledger):
        permissions.restore(state, ledger)
    for name in state.area.points:  # a vehicle on it may have been there when it was thrown
        state.points[name] = state.points[name]._replace(forced=True)
    one_way.set_directions(state, first_start=False)
    # No signal clears by itself, so even those of an automatic block wait for the operator.
    for signal, block in state.needs_by_route.block_after.items():
        if state.out[block.line] == block.origin:
            state.signals[signal] = state.signals[signal]._replace(
                restarted=True, may_be_overrun=True
            )


def _restore_element(state: State, name: str, kept: KeptElement) -> None:
    state.labels[name] = kept.label
    state.locked_by_hand[name] = kept.locked_by_hand
    state.out[name] = kept.out
    state.points[name] = state.points[name]._replace(left_in=kept.left_in, commanded=kept.left_in)
    state.links[name] = state.links[name]._replace(role=kept.role)
    state.signals[name] = state.signals[name]._replace(stopped=kept.stopped)
    state.crossings[name] = state.crossings[name]._replace(closed_by_hand=kept.closed_by_hand)
    state.keys[name] = state.keys[name]._replace(released=kept.released)
    state.sections[name] = state.sections[name]._replace(
        was_occupied=kept.occupied,
        came_from=kept.came_from,
        routed=kept.routed,
        vanished=kept.vanished,
        releasing=kept.releasing,
        wrong_way=kept.wrong_way,
        excluded=kept.excluded,
        stranded=bool(kept.trains),
    )
    train_numbers.put(state, name, kept.trains)


def _restore_route(state: State, key: str, kept: KeptRoute) -> None:
    tabled = state.area.routes.get(kept.route.name)
    needs = state.needs_by_route.of(tabled if tabled and tabled == kept.route else kept.route)
    active = ActiveRoute(
        key,
        needs,
        _stage_of(kept),
        kept.locked,
        tuple(_use_of(kept, name) for name in needs.path),
        ApproachLock.LONG,
        on_sight=kept.on_sight,
        closing=True,
        broken=True,  # all is unknown at first, which is no news
    )
    locks.install(state, active if kept.locked else locks.without_locks(active))
    if kept.has_signal:
        state.route_from[kept.route.start] = key


def _stage_of(kept: KeptRoute) -> Stage:
    if kept.entered:
        return Stage.ENTERED
    return Stage.CANCELLING if kept.cancelling else Stage.STOPPED


def _use_of(kept: KeptRoute, name: str) -> Use:
    if name in kept.used or name in kept.passed:
        return Use.left(forward=name in kept.passed, back=name in kept.backed)
    return Use.FOREIGN if name in kept.stale else Use.AHEAD
