"""Snapshots of the state. Each shares with the one before all that has not changed."""

from typing import Any

from rpds import HashTrieMap

from lzab.interlocking.active_route import Stage
from lzab.interlocking.d3 import said_when_stored
from lzab.interlocking.element_states import LinkRole
from lzab.interlocking.orders import holds
from lzab.interlocking.rules import (
    cancelling,
    conditions,
    keys,
    lines,
    locks,
    neighbour_link,
    points,
    signals,
)
from lzab.interlocking.state import State
from lzab.model import snapshot as v
from lzab.model.aspects import STOP
from lzab.model.elements import (
    Crossing,
    Drive,
    Element,
    Key,
    Line,
    Point,
    Position,
    Section,
    Signal,
)
from lzab.model.field_io import Occupancy
from lzab.model.reasons import Cause, Reason
from lzab.model.routes import RouteKind

_KINDS = ("sections", "points", "signals", "lines", "crossings", "keys", "queues", "labels")
_PHASES = {
    Stage.SETTING: v.Phase.SETTING,
    Stage.CLEARED: v.Phase.CLEARED,
    Stage.PASSING: v.Phase.CLEARED,
    Stage.CALLING_ON: v.Phase.CALLING_ON,
    Stage.STOPPED: v.Phase.STOPPED,
    Stage.ENTERED: v.Phase.STOPPED,
    Stage.CANCELLING: v.Phase.CANCELLING,
}
"""In later stages a route has no signal."""


class Views:
    def __init__(self, state: State) -> None:
        self._state = state
        self._maps: dict[str, Any] = {kind: HashTrieMap() for kind in (*_KINDS, "claims")}
        self._changed: set[str] = set()
        self._last: v.Snapshot | None = None

    @property
    def has_news(self) -> bool:
        last, state = self._last, self._state
        return (
            last is None
            or bool(self._changed)
            or last.queues is not self._maps["queues"]
            or _differ(last.ledger, said_when_stored.shown(state))
            or last.blocked != state.blocked
            or last.alarms is not state.alarms.listed()
            or _differ(last.countdowns, state.timers.countdowns())
        )

    def refresh(self, name: str) -> None:
        state = self._state
        match element := state.area.by_name.get(name):
            case None:
                self._put(*_in_territory(state, state.whole.by_name[name]))
            case Section():
                self._put("sections", name, _section(state, name))
            case Point():
                self._put("points", name, _point(state, name))
            case Signal():
                self._put("signals", name, _signal(state, element))
            case Crossing():
                self._put("crossings", name, _crossing(state, name))
            case Key():
                self._put("keys", name, _key(state, name))
            case Line():
                self._put("lines", name, _line(state, name))
        self._put("labels", name, state.labels[name])

    def refresh_queue(self, station: str) -> None:
        self._maps["queues"] = self._maps["queues"].insert(station, self._state.queues[station])

    def show_claim(self, section: str, kind: RouteKind | None) -> None:
        """For the second channel. No rule reads it."""
        self._put("claims", section, kind)

    def _put(self, kind: str, name: str, view: object) -> None:
        views = self._maps[kind]
        if views.get(name) != view:
            self._maps[kind] = views.remove(name) if view is None else views.insert(name, view)
            self._changed.add(name)

    def snapshot(self) -> v.Snapshot:
        changed, self._changed = frozenset(self._changed), set()
        state = self._state
        self._last = v.Snapshot(
            time_ms=state.timers.wall_ms,
            changed=changed,
            alarms=state.alarms.listed(),
            blocked=state.blocked,
            ledger=said_when_stored.shown(state),
            countdowns=state.timers.countdowns(),
            **self._maps,
        )
        return self._last


def _differ(one: object, other: object) -> bool:
    """A tuple would be compared item by item even with itself."""
    return one is not other and one != other


def _in_territory(state: State, element: Element) -> tuple[str, str, object]:
    """The kind, name and view of an element that only the ledger knows."""
    name = element.name
    match element:
        case Section():
            record, mark = state.sections[name], state.marks[name]
            view = v.SectionView(
                record.occupancy, mark.lock, excluded=record.excluded, trains=mark.trains
            )
            return "sections", name, view
        case Line():
            permission, in_doubt = state.marks[name].permission, state.marks[name].in_doubt
            starts = (
                [leg.start for leg in permission.legs if leg.line == name] if permission else []
            )
            out = next((e.entry for e in state.whole.d3.lines[name] if e.place in starts), None)
            return "lines", name, v.LineView(out, busy=bool(permission) or in_doubt)
        case Signal():
            return "signals", name, v.SignalView(STOP, known=True)
        case Point():
            return "points", name, v.PointView(known=True)
    return "crossings", name, v.CrossingView()


def _section(state: State, name: str) -> v.SectionView:
    record = state.sections[name]
    lock = RouteKind.TRAIN if holds.on_section(state, name) else None
    used, kept_clear = False, False
    for active in state.claimants(name):
        if name in active.locked:
            lock = lock if lock is RouteKind.TRAIN else active.route.kind
            used |= active.has_reached(name)
        kept_clear |= name in locks.kept_clear(state, active)
    return v.SectionView(
        occupancy=record.occupancy if state.area.sections[name].detected else Occupancy.UNKNOWN,
        lock=lock,
        used=used,
        kept_clear=kept_clear,
        vanished=record.vanished,
        releasing=record.releasing,
        excluded=record.excluded,
        trains=state.trains[name],
    )


def _point(state: State, name: str) -> v.PointView:
    point = state.area.points[name]
    return v.PointView(
        position=points.position(state, name),
        known=points.is_known(state, name),
        moving=state.points[name].moving,
        locked=bool(locks.holders(state, name)),
        locked_by_hand=state.locked_by_hand[name],
        trailing=point.drive is Drive.SPRING
        and any(
            (name, Position.MINUS) in s.route.points for s in locks.lockers(state, point.section)
        ),
    )


def _signal(state: State, signal: Signal) -> v.SignalView:
    name = signal.name
    record, active = state.signals[name], state.route_of(name)
    waiting_for: list[Reason] = []
    if active and active.stage in (Stage.SETTING, Stage.STOPPED):
        waiting_for += holds.why_routes_are_held(state, name, [active])
        waiting_for += conditions.why_not_clear(state, active)
    elif active and active.stage is Stage.CANCELLING:
        waiting_for += [] if record.stop_proved else [Reason(name, Cause.NOT_AT_STOP)]
        waiting_for += cancelling.why_may_be_entered(state, active)
    elif not active and (block := state.needs_by_route.block_after.get(name)):
        waiting_for += signals.why_block_signal_waits(state, block, signal)
    return v.SignalView(
        aspect=record.confirmed,
        known=record.known,
        failed_lamps=state.lamps[name].failed,
        locked_by_hand=state.locked_by_hand[name],
        stopped=record.stopped or record.restarted,
        restarted=record.restarted and not record.stopped,
        route=active.route.name if active else None,
        phase=_PHASES[active.stage] if active else None,
        entered=bool(active and active.entered),
        waiting_for=tuple(dict.fromkeys(waiting_for)),
    )


def _crossing(state: State, name: str) -> v.CrossingView:
    record = state.crossings[name]
    return v.CrossingView(
        record.barriers, bool(record.warning), record.closed_by_hand, record.opened
    )


def _key(state: State, name: str) -> v.KeyView:
    record = state.keys[name]
    return v.KeyView(record.inserted, record.released, bool(keys.holders(state, name)))


def _line(state: State, name: str) -> v.LineView:
    record, mark = state.links[name], state.marks[name]
    is_given = mark.permission is not None or mark.in_doubt
    return v.LineView(
        out=state.out[name],
        busy=is_given
        or any(lines.why_busy(state, name))
        or record.heard in neighbour_link.BUSY_WORDS,
        known=record.heard is not None or not lines.is_linked(state, name),
        asked_by=state.asks[name],
        asking=record.role in (LinkRole.ASKING, LinkRole.ASKING_BACK),
        asked=record.heard in neighbour_link.ASKS
        and record.role not in (LinkRole.GRANTING, LinkRole.ASKING_BACK),
    )
