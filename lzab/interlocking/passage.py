"""Rules 9 and 16: following a movement through its route."""

from itertools import pairwise

from lzab.interlocking import locks
from lzab.interlocking.route import Event, Stage, Standing, Use
from lzab.interlocking.state import State
from lzab.model.exchange import Occupancy
from lzab.model.reasons import Trouble


def advance(state: State, standing: Standing, arrivals: set[str]) -> dict[str, str]:
    """Take note of newly occupied sections. Returns where each one in order was entered from."""
    path = standing.course.path
    steps = {}
    can_come = not state.sections[path[0]].is_free
    unbroken = True
    for before, name in pairwise(path):
        if name in arrivals and name in standing.locked:
            standing = _arrive(state, standing, name, in_order=can_come)
            if standing.has_reached(name):
                steps[name] = before
        # On sight, a train is followed across a section that was not free to begin with.
        bridged = standing.on_sight and unbroken and standing.is_foreign(name)
        can_come = bridged or (state.sections[name].is_occupied and standing.has_reached(name))
        unbroken &= standing.use_of(name) is not Use.AHEAD
    state.routes[standing.key] = standing
    return steps


def _arrive(state: State, standing: Standing, name: str, in_order: bool) -> Standing:
    if standing.has_reached(name):
        return standing.with_use(name, Use.REACHED)
    if standing.is_foreign(name):
        return standing
    first = standing.route.sections[0]
    vehicles = standing.may_join_vehicles(name) and not in_order
    if in_order:
        locks.call_off_releases(state, standing.locked[standing.locked.index(name) :])
    elif not vehicles:
        state.alarm(name, Trouble.OUT_OF_ORDER)
    standing = standing.with_use(name, Use.REACHED if in_order else Use.FOREIGN)
    # Behind a first section that cannot be seen, any occupation may be the train.
    hidden = state.sections[first].occupancy is not Occupancy.FREE
    if standing.entered or not hidden or (vehicles and name == first):
        return standing
    return _enter(state, standing, in_order)


def _enter(state: State, standing: Standing, in_order: bool) -> Standing:
    """Rule 16: this also ends a cancellation."""
    if in_order and standing.stage not in (Stage.CLEARED, Stage.CALLING_ON):
        state.alarm(standing.route.start, Trouble.PASSED_AT_STOP)
    stays_clear = standing.is_shunt and in_order and standing.is_clear
    return standing.after(Event.SHUNT_IN if stays_clear else Event.ENTER)


def leave(
    state: State, standing: Standing, name: str, witnesses: frozenset[str], at_edge: bool
) -> None:
    """A section of the route, or the one before its signal, has become free."""
    path, index = standing.course.path, standing.course.places[name]
    if name == path[-1]:
        forward = at_edge or bool(witnesses - {path[-2]})
    else:
        forward = path[index + 1] in witnesses
    if index == 0:
        standing = _pass_signal(state, standing) if forward else standing
    elif standing.use_of(name) is Use.REACHED:
        left = Use.left(forward=forward, back=path[index - 1] in witnesses)
        standing = standing.with_use(name, left)
    elif standing.is_foreign(name):
        standing = standing.with_use(name, Use.AHEAD)
    # Where the first section is the destination, the movement never vacates it.
    is_through = index == 1 or (len(path) == 2 and standing.has_passed(path[0]))
    if standing.entered and is_through:
        standing = standing.after(Event.DROP)
    state.routes[standing.key] = standing


def _pass_signal(state: State, standing: Standing) -> Standing:
    behind, first = standing.course.path[:2]
    unseen = standing.is_foreign(first) and standing.shown and bool(standing.locked)
    if unseen and not standing.entered:
        standing = _enter(state, standing, in_order=True)
    return standing.with_use(behind, Use.PASSED) if standing.entered else standing
