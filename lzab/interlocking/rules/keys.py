"""Rule 25: key locks."""

from collections.abc import Iterator

from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.rules import locks
from lzab.interlocking.state import Decision, State
from lzab.model.commands import SetKey
from lzab.model.field_io import KeyOrder, KeyReading
from lzab.model.reasons import AlarmKind, Cause, Reason


def read(state: State, reading: KeyReading) -> None:
    record = state.keys[reading.name]
    if reading.inserted is False and record.was_inserted and not record.released:
        state.alarm(reading.name, AlarmKind.KEY_TAKEN)
    was_inserted = record.was_inserted if reading.inserted is None else reading.inserted
    state.keys[reading.name] = record._replace(inserted=reading.inserted, was_inserted=was_inserted)


def why_not_held(state: State, name: str) -> Iterator[Reason]:
    record = state.keys[name]
    if record.released:
        yield Reason(name, Cause.KEY_RELEASED)
    if not record.inserted:
        yield Reason(name, Cause.UNKNOWN if record.inserted is None else Cause.KEY_OUT)


def holders(state: State, name: str) -> list[ActiveRoute]:
    found = []
    for point in state.needs_by_route.points_under[name]:
        section, held = state.area.points[point].section, locks.holders(state, point)
        # Rule 27: also where the movement's route does not name the point.
        found += held + [
            s for s in state.claimants(section) if s.is_running_in(section) and s not in held
        ]
    return found


def set_key(state: State, command: SetKey) -> Decision:
    name = command.key

    def act() -> None:
        state.keys[name] = state.keys[name]._replace(released=command.released)
        state.order(KeyOrder(name, command.released))

    if not command.released:
        return Decision(act=act)
    points = state.needs_by_route.points_under[name]
    refusals = locks.locked_by(name, holders(state, name))
    refusals += [Reason(p, Cause.LOCKED_BY_HAND) for p in points if state.locked_by_hand[p]]
    if state.keys[name].inserted is None:
        refusals.append(Reason(name, Cause.UNKNOWN))
    return Decision(refusals, act, state.labels_on([name, *points]))
