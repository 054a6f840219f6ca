"""Rules 55, 57 and 58: what the ledger of permissions and the route logic tell each other."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.element_states import EDGE, LedgerMark
from lzab.interlocking.rules import locks, said_when_stored, train_numbers
from lzab.interlocking.state import State
from lzab.interlocking.timers import Wait
from lzab.ledger import reports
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
    )


def _obstacles(state: State, section: str) -> Iterator[Reason]:
    if state.sections[section].excluded:
        yield Reason(section, Cause.EXCLUDED)
    if state.whole.sections[section].detected:
        yield from locks.why_not_free(state, section)
    if line := state.area.line_of.get(section):
        yield from locks.locked_by(line.name, _routes_onto(state, line.name))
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
    elif not _is_outward(state, line, permission):
        yield Reason(line, Cause.PERMITTED, permission.train)
    elif not permission.may_move:
        yield Reason(permission.train, Cause.NOT_READ_BACK)


def why_other_train(state: State, active: ActiveRoute, block: Block) -> Iterator[Reason]:
    """Rule 57: a permission serves once, and only for its own train."""
    if block.line not in state.whole.d3.stubs or active.entered:
        return
    if (permission := state.marks[block.line].permission) is None:
        return
    numbers = state.trains[active.needs.path[0]]
    if permission.stage is PermissionStage.DEPARTED:
        yield Reason(permission.train, Cause.MAY_HAVE_LEFT)
    elif numbers and permission.train not in numbers:
        yield Reason(block.line, Cause.PERMITTED, permission.train)


def _is_outward(state: State, line: str, permission: Permission) -> bool:
    station = state.whole.d3.stubs[line].station
    return any(leg.line == line and leg.start == station for leg in permission.legs)


def _is_inward(state: State, line: str, permission: Permission) -> bool:
    return permission.back is not None or not _is_outward(state, line, permission)


def supervise_stub(state: State, line: str, is_busy: bool) -> None:
    """A D3 line has the direction of its permission."""
    permission = state.marks[line].permission
    is_outward = permission is not None and _is_outward(state, line, permission)
    if permission and is_outward and any(active.entered for active in _routes_onto(state, line)):
        _note_departure(state, permission)
    if permission and permission.back and permission.stage is PermissionStage.DEPARTED:
        is_outward = False
    if not is_busy:
        state.out[line] = state.whole.d3.stubs[line].entry if is_outward else None


def _note_departure(state: State, permission: Permission) -> None:
    """One that has not been read back is no permission, so its train raises the alarm."""
    if permission.stage in (PermissionStage.IN_FORCE, PermissionStage.IN_DOUBT):
        enter(state, situation(state).with_permission(_at(permission, PermissionStage.DEPARTED)))


def _at(permission: Permission, stage: PermissionStage) -> Permission:
    return replace(permission, stage=stage)


def read_circuit(state: State, name: str, reading: Occupancy) -> None:
    """Rule 10, for a track circuit that the route logic does not know."""
    record = state.sections[name]
    occupancy = record.occupancy if reading is Occupancy.FREE else reading
    state.sections[name] = record._replace(reading=reading, occupancy=occupancy)


def supervise_circuit(state: State, name: str) -> None:
    """Rule 55. It acts when the reading changes, so a circuit that has failed does so once."""
    record = state.sections[name]
    if name not in state.area.sections:
        is_clearing = record.reading is Occupancy.FREE and record.occupancy is not Occupancy.FREE
        state.timers.run(Wait.CLEARING, name, is_clearing, state.timing.clearing_ms)
        if state.timers.is_up(Wait.CLEARING, name):
            state.sections[name] = record = record._replace(occupancy=Occupancy.FREE)
    before, state.compared[name] = state.compared[name], record.occupancy
    state.agenda.decided()
    if record.occupancy is before:
        return
    line = state.whole.line_of.get(name)
    if record.is_occupied and line:
        _line_was_entered(state, line.name, name, was_free=before is Occupancy.FREE)
    elif record.is_occupied and not _may_be_occupied(state, name):
        state.alarm(name, AlarmKind.UNPERMITTED)
    elif record.occupancy is Occupancy.FREE:
        _track_was_left(state, name)


def _may_be_occupied(state: State, name: str) -> bool:
    """For a section of an operating point."""
    for permission in state.ledger.permissions:
        is_kept_out = permission.waits_at_board and name == permission.legs[-1].track
        may_enter = permission.stage is not PermissionStage.OFFERED and not is_kept_out
        if may_enter and name in sections_of(state.whole, permission):
            return True
    return any(name in (stand.track, *stand.overhang) for stand in state.ledger.stands)


def _is_still_at_signal(state: State, permission: Permission, section: str) -> bool:
    """Whether its train cannot be in that section, since it has yet to cross its stub."""
    stub = state.whole.d3.stubs.get(permission.legs[0].line) if permission.legs else None
    if stub is None or stub.station != permission.start or permission.on_sight:
        return False
    return permission.stage is PermissionStage.IN_FORCE and section not in stub.sections


def _line_was_entered(state: State, line: str, section: str, *, was_free: bool) -> None:
    permission, stub = state.marks[line].permission, state.whole.d3.stubs.get(line)
    is_expected = permission is not None and permission.stage is not PermissionStage.OFFERED
    is_expected &= not (permission and _is_still_at_signal(state, permission, section))
    if permission and stub and section in stub.sections:
        origin = state.sections[section].origin if was_free else None
        is_outward = _is_outward(state, line, permission)
        is_inward = _is_inward(state, line, permission)
        is_expected &= (origin != EDGE or is_inward) and (origin != stub.entry or is_outward)
        is_unnumbered = not state.trains[section] and permission.train not in state.section_of_train
        comes_in = is_inward and origin != stub.entry and permission.kind != PermissionKind.SHUNTING
        if is_expected and comes_in and is_unnumbered:
            train_numbers.put(state, section, (permission.train,))
        if is_expected and is_outward and not permission.on_sight:
            _note_departure(state, permission)
    if not is_expected:
        state.alarm(section, AlarmKind.UNPERMITTED)
        _doubt(state, [line])


def _track_was_left(state: State, track: str) -> None:
    for train in state.marks[track].trains:
        permission = state.ledger.permission_of(train)
        if permission is None or permission.stage is PermissionStage.OFFERED:
            state.alarm(track, AlarmKind.LEFT_UNPERMITTED, FaultDetail(other=train))
            hops = state.point_ways.hops_from[state.whole.sections[track].station or ""]
            _doubt(state, [hop.line for hop in hops])


def _doubt(state: State, lines: list[str]) -> None:
    enter(state, reports.in_doubt(state.ledger, lines))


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
            _is_outward(state, line, permission) and _routes_onto(state, line) for line in stubs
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
