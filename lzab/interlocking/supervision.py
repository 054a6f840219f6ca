"""Rule 8: a route's signal clears once, and drops for good when a condition is lost."""

from collections.abc import Iterator

from lzab.interlocking import (
    calling_on,
    cancelling,
    conditions,
    crossings,
    diamonds,
    locks,
    release,
    signals,
    walking,
)
from lzab.interlocking.route import Event, Stage, Standing
from lzab.interlocking.state import Decision, State, refuse
from lzab.model.commands import Reclear, Stop
from lzab.model.exchange import Occupancy
from lzab.model.reasons import Cause, Reason, Trouble


def supervise(state: State, key: str) -> None:
    standing = state.routes[key]
    if standing is None:
        return
    if not standing.closing and crossings.is_time_to_close(state, standing):
        standing = standing._replace(closing=True)
    standing = calling_on.supervise(state, _work_signal(state, standing))
    broken = any(_why_broken(state, standing))
    if broken and not standing.broken:
        state.alarm(standing.route.start, Trouble.ROUTE_BROKEN)
    standing = standing._replace(broken=broken)
    state.routes[key] = standing = cancelling.note_approach(state, standing)
    if not cancelling.end_if_due(state, standing):
        release.release_behind(state, standing)


def _work_signal(state: State, standing: Standing) -> Standing:
    if not (standing.is_clear or standing.stage is Stage.SETTING):
        return standing
    unmet = list(conditions.why_not_clear(state, standing))
    if not unmet:
        return standing if standing.is_clear else standing.after(Event.CLEAR)
    if standing.stage is Stage.SETTING:
        if standing.shown:
            waits = _only_crossings(unmet)
        else:
            waits = not any(conditions.why_track_is_taken(state, standing))
        if waits:
            return standing
    state.alarm(standing.route.start, Trouble.SIGNAL_DROPPED)
    return standing.after(Event.DROP)


def _only_crossings(unmet: list[Reason]) -> bool:
    return all(reason.cause is Cause.NOT_CLOSED for reason in unmet)


def _why_broken(state: State, standing: Standing) -> Iterator[Reason]:
    """What is wrong in front of a train that can no longer be stopped by its signal."""
    under_way = any(map(standing.has_reached, standing.route.sections)) and standing.locked
    if standing.on_sight or not (standing.shown and under_way):
        return
    yield from conditions.why_way_is_unsafe(state, standing)
    yield from diamonds.why_route_is_crossed(state, standing)
    yield from signals.why_dark(state, standing.route.end_signal)
    if not standing.has_reached(standing.route.end):
        yield from conditions.why_beyond_is_taken(state, standing)
    for section in standing.locked:
        if state.sections[section].occupancy is Occupancy.UNKNOWN:
            yield Reason(section, Cause.UNKNOWN)
        elif standing.is_foreign(section) and not standing.may_join_vehicles(section):
            yield Reason(section, Cause.OCCUPIED)


def put_to_stop(state: State, signal: str) -> None:
    if standing := state.route_of(signal):
        locks.drop_signal(state, standing)


def stop(state: State, command: Stop) -> Decision:
    name = command.signal

    def act() -> None:
        put_to_stop(state, name)
        if name in state.courses.block_after:
            state.signals[name] = state.signals[name]._replace(stopped=True)

    return Decision(act=act)


def reclear(state: State, command: Reclear) -> Decision:
    name = command.signal
    if name in state.courses.block_after:

        def resume() -> None:
            state.signals[name] = state.signals[name]._replace(stopped=False, restarted=False)

        return Decision(act=resume)
    standing = state.route_of(name)
    if standing is None:
        return refuse(name, Cause.NO_ROUTE)
    if standing.entered:
        return refuse(name, Cause.ENTERED)
    if standing.stage is Stage.CANCELLING:
        return refuse(name, Cause.CANCELLING)
    if walking.row_of(state.area, standing.route) is None:
        return refuse(name, Cause.NOT_IN_TABLE, standing.route.end)
    unmet = list(conditions.why_not_clear(state, standing))

    def act() -> None:
        # A crossing that has yet to warn is waited for, as it is when the route is set.
        state.routes[standing.key] = standing.after(Event.RECLEAR)._replace(on_sight=False)

    return Decision([] if _only_crossings(unmet) else unmet, act)
