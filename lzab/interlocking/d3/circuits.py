"""Rule 55: track circuits in D3 territory are set against the ledger."""

from lzab.interlocking.d3 import permissions
from lzab.interlocking.element_states import EDGE
from lzab.interlocking.rules import train_numbers
from lzab.interlocking.state import State
from lzab.interlocking.timers import Wait
from lzab.ledger import reports
from lzab.ledger.situation import sections_of
from lzab.model.d3.ledger import Permission, PermissionKind, PermissionStage
from lzab.model.fault_detail import FaultDetail
from lzab.model.field_io import Occupancy
from lzab.model.reasons import AlarmKind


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
    if line and (stub := state.whole.d3.stubs.get(line.name)) and name in stub.sections:
        _follow_entry(state, line.name, name, was_occupied=before is Occupancy.OCCUPIED)
    if record.is_occupied and line:
        _line_was_entered(state, line.name, name, was_free=before is Occupancy.FREE)
    elif record.is_occupied and not _may_be_occupied(state, name):
        state.alarm(name, AlarmKind.UNPERMITTED)
    elif record.occupancy is Occupancy.FREE:
        _track_was_left(state, name)


def _follow_entry(state: State, line: str, section: str, *, was_occupied: bool) -> None:
    """A train has come in once its tail leaves the stub while it occupies the station."""
    stub, record = state.whole.d3.stubs[line], state.sections[section]
    permission = state.marks[line].permission
    may_come = permission is not None and permission.stage is not PermissionStage.OFFERED
    if record.is_occupied:
        state.came_in[line] = False
    elif was_occupied and section == stub.sections[0] and may_come:
        inner = state.area.layout.after(state.area.signals[stub.entry])
        is_blind = not state.area.sections[inner].detected
        state.came_in[line] = is_blind or not state.sections[inner].is_free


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
        is_outward = permissions.is_outward(state, line, permission)
        is_inward = permissions.is_inward(state, line, permission)
        is_expected &= (origin != EDGE or is_inward) and (origin != stub.entry or is_outward)
        is_unnumbered = not state.trains[section] and permission.train not in state.section_of_train
        comes_in = is_inward and origin != stub.entry and permission.kind != PermissionKind.SHUNTING
        if is_expected and comes_in and is_unnumbered:
            train_numbers.put(state, section, (permission.train,))
        if is_expected and is_outward and not permission.on_sight:
            permissions.note_departure(state, permission)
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
    permissions.enter(state, reports.in_doubt(state.ledger, lines))
