"""Rules 55, 57 and 58: what the ledger of permissions and the route logic tell each other."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.d3 import said_when_stored
from lzab.interlocking.element_states import LedgerMark
from lzab.interlocking.orders import holds
from lzab.interlocking.rules import locks
from lzab.interlocking.state import State
from lzab.ledger.situation import Situation, sections_of
from lzab.model.area import Area
from lzab.model.blocks import Block
from lzab.model.d3.ledger import Ledger, Permission, PermissionKind, PermissionStage
from lzab.model.fault_detail import FaultDetail
from lzab.model.field_io import Occupancy
from lzab.model.reasons import AlarmKind, Cause, Reason
from lzab.model.routes import RouteKind

_UNMARKED = LedgerMark()


def situation(state: State) -> Situation:
    return Situation(
        state.whole,
        state.point_ways,
        state.ledger,
        state.timers.wall_ms,
        partial(_obstacles, state),
        lambda name: state.sections[name].reading is Occupancy.FREE,
        partial(has_come_in, state),
    )


def has_come_in(state: State, line: str, train: str) -> bool:
    """An outage may have hidden its entry. Then it takes vehicles that may be this train."""
    if isinstance(came_in := state.came_in[line], bool):
        return came_in
    stub = state.whole.d3.stubs[line]
    inside = state.point_ways.sections_in[stub.station]
    occupied = {name: state.trains[name] for name in inside if state.sections[name].is_occupied}
    return any(
        train in numbers or (not numbers and name in came_in) for name, numbers in occupied.items()
    )


def _way_in(state: State, entry: str) -> frozenset[str]:
    """Where the routes that stand can have led a train from that signal."""
    signals, sections = [entry], set[str]()
    for signal in signals:
        for route in (a.route for a in state.claimants(signal) if a.route.start == signal):
            sections.update(route.sections)
            if route.end_signal and route.end_signal not in signals:
                signals.append(route.end_signal)
    return frozenset(sections)


def _obstacles(state: State, section: str) -> Iterator[Reason]:
    if state.sections[section].excluded:
        yield Reason(section, Cause.EXCLUDED)
    if state.whole.sections[section].detected:
        yield from locks.why_not_free(state, section)
    if line := state.area.line_of.get(section):
        yield from locks.locked_by(line.name, _routes_onto(state, line.name))
        yield from holds.why_section_is_held(state, section)
        for active in locks.keepers(state, section):
            yield Reason(section, Cause.KEPT_CLEAR, active.route.name)


def _routes_onto(state: State, line: str) -> list[ActiveRoute]:
    return [active for active in state.claimants(line) if active.locked]


def elements_of(state: State, permission: Permission) -> Iterator[str]:
    """Those whose warning labels its train should hear of."""
    whole = state.whole
    yield from (leg.line for leg in permission.legs)
    for name in sections_of(whole, permission):
        yield from (name, *whole.layout.points_in(name))
        yield from (crossing.name for crossing in whole.crossings_in.get(name, ()))


def enter(state: State, ledger: Ledger) -> None:
    """Make it the ledger. Only the rules of the elements whose entries differ are run again."""
    before, state.ledger = state.ledger, ledger
    said_when_stored.note(state, before, ledger)
    if _marked(before) != _marked(ledger):
        marks = _marks_of(state.whole, ledger)
        for name in {*state.marks.names(), *marks}:
            if name in state.whole.d3.stubs and state.marks[name] != marks.get(name):
                for active in state.claimants(name):
                    state.save_first(active.key)
                if marks.get(name, _UNMARKED).permission is None:
                    state.came_in[name] = False
            state.marks[name] = marks.get(name, _UNMARKED)


def _marked(ledger: Ledger) -> object:
    return ledger.permissions, ledger.stands, ledger.doubtful_lines


def _marks_of(area: Area, ledger: Ledger) -> dict[str, LedgerMark]:
    marks = {}
    for permission in ledger.permissions:
        is_train = permission.kind is PermissionKind.TRAIN
        lock = LedgerMark(RouteKind.TRAIN if is_train else RouteKind.SHUNT)
        for name in sections_of(area, permission):
            marks[name] = lock
            if line := area.line_of.get(name):
                marks[line.name] = LedgerMark(permission=permission)
    for stand in ledger.stands:
        mark = marks.get(stand.track, _UNMARKED)
        marks[stand.track] = mark._replace(trains=(*mark.trains, stand.train))
    for name in ledger.doubtful_lines:
        marks[name] = marks.get(name, _UNMARKED)._replace(in_doubt=True)
    return marks


def why_not_permitted(state: State, block: Block) -> Iterator[Reason]:
    """Rule 57: a signal needs a permission that has been read back, and a line not in doubt."""
    if state.marks[block.line].in_doubt:
        yield Reason(block.line, Cause.MAY_HOLD_TRAIN)
    yield from why_no_departure(state, block.line)


def why_no_departure(state: State, line: str) -> Iterator[Reason]:
    """Rule 57: what not even calling-on or a written order sets aside. For any line."""
    if line not in state.whole.d3.stubs:
        return
    if (permission := state.marks[line].permission) is None:
        yield Reason(line, Cause.NEEDS_PERMISSION)
    elif not is_outward(state, line, permission):
        yield Reason(line, Cause.PERMITTED, permission.train)
    elif not permission.may_move:
        yield Reason(permission.train, Cause.NOT_READ_BACK)


def why_other_train(state: State, active: ActiveRoute, block: Block) -> Iterator[Reason]:
    """Rule 57: a permission serves once, and only for its own train."""
    if block.line not in state.whole.d3.stubs or active.entered:
        return
    if (permission := state.marks[block.line].permission) is None:
        return
    numbers = state.trains[behind := active.needs.path[0]]
    if permission.stage is PermissionStage.DEPARTED:
        yield Reason(permission.train, Cause.MAY_HAVE_LEFT)
    elif numbers and permission.train not in numbers:
        yield Reason(block.line, Cause.PERMITTED, permission.train)
    elif not numbers and _may_be_another(state, behind, permission.train):
        yield Reason(permission.train, Cause.NOT_RECORDED, behind)


def _may_be_another(state: State, section: str, train: str) -> bool:
    """For a section with no number. While it is free, the train may be on its way there."""
    if not state.area.sections[section].detected:
        return False
    return state.sections[section].is_occupied or train not in state.section_of_train


def why_train_may_come(state: State, section: str) -> Iterator[Reason]:
    """Rule 57: an overlap on a stub is no protection while a permission leads onto it."""
    line = state.area.line_of[section].name
    permission = state.marks[line].permission
    if permission and is_inward(state, line, permission):
        yield Reason(line, Cause.PERMITTED, permission.train)


def is_outward(state: State, line: str, permission: Permission) -> bool:
    station = state.whole.d3.stubs[line].station
    return any(leg.line == line and leg.start == station for leg in permission.legs)


def is_inward(state: State, line: str, permission: Permission) -> bool:
    return permission.back is not None or not is_outward(state, line, permission)


def supervise_stub(state: State, line: str, is_busy: bool) -> None:
    """A D3 line has the direction of its permission."""
    permission = state.marks[line].permission
    leads_out = permission is not None and is_outward(state, line, permission)
    if permission and leads_out and any(active.entered for active in _routes_onto(state, line)):
        note_departure(state, permission)
    if permission and permission.back and permission.stage is PermissionStage.DEPARTED:
        leads_out = False
    if not is_busy:
        state.out[line] = state.whole.d3.stubs[line].entry if leads_out else None


def note_departure(state: State, permission: Permission) -> None:
    """One that has not been read back is no permission, so its train raises the alarm."""
    if permission.stage in (PermissionStage.IN_FORCE, PermissionStage.IN_DOUBT):
        enter(state, situation(state).with_permission(_at(permission, PermissionStage.DEPARTED)))


def _at(permission: Permission, stage: PermissionStage) -> Permission:
    return replace(permission, stage=stage)


def supervise_reports(state: State, _: str) -> None:
    """Rule 55: a report that is overdue raises one alarm, and frees nothing."""
    now_ms = state.timers.wall_ms
    awaited = [each for each in state.ledger.permissions if not each.overdue]
    first = min(awaited, key=lambda each: each.due_ms, default=None)
    if first and first.due_ms > now_ms:
        state.timers.wake_at(first.due_ms)
    elif first:
        stand = state.ledger.stand_of(first.train)
        element = stand.track if stand and not first.legs else first.legs[0].line
        state.alarm(element, AlarmKind.REPORT_OVERDUE, FaultDetail(other=first.train))
        enter(state, situation(state).with_permission(replace(first, overdue=True)))


def restore(state: State, ledger: Ledger) -> None:
    """Rule 58: a read-back or a departure may have gone unstored, or unseen."""

    def is_in_doubt(permission: Permission) -> bool:
        stubs = (leg.line for leg in permission.legs if leg.line in state.whole.d3.stubs)
        awaits_signal = any(
            is_outward(state, line, permission) and _routes_onto(state, line) for line in stubs
        )
        is_in_force = permission.stage is PermissionStage.IN_FORCE
        return permission.stage is PermissionStage.OFFERED or (is_in_force and awaits_signal)

    def restored(permission: Permission) -> Permission:
        # The clock may have started far behind, and must not put off the alarm.
        due_ms = min(permission.due_ms, state.timers.wall_ms + permission.allowed_ms)
        stage = PermissionStage.IN_DOUBT if is_in_doubt(permission) else permission.stage
        return replace(permission, stage=stage, due_ms=due_ms)

    ledger = replace(ledger, permissions=tuple(map(restored, ledger.permissions)))
    state.ledger = ledger
    for name, mark in _marks_of(state.whole, ledger).items():
        state.marks[name] = mark
        if name in state.whole.d3.stubs and mark.permission:
            state.came_in[name] = _way_in(state, state.whole.d3.stubs[name].entry)


def shift_times(state: State, step_ms: int) -> None:
    """The clock was set, and a report is due as soon as it was before."""
    ledger = state.ledger
    permissions = tuple(
        replace(each, given_ms=each.given_ms + step_ms, due_ms=each.due_ms + step_ms)
        for each in ledger.permissions
    )
    calls = tuple(each._replace(time_ms=each.time_ms + step_ms) for each in ledger.calls)
    orders = tuple(each._replace(given_ms=each.given_ms + step_ms) for each in ledger.orders)
    enter(state, replace(ledger, permissions=permissions, calls=calls, orders=orders))
