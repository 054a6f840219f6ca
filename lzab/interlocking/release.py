"""Rule 13: releasing a route behind its movement."""

from lzab.interlocking import locks
from lzab.interlocking.route import Event, Stage, Standing
from lzab.interlocking.state import State
from lzab.interlocking.timers import Wait
from lzab.model.snapshot import Delay


def release_behind(state: State, standing: Standing) -> None:
    """Frees one section. That runs the route's job again, which frees the next."""
    timing, timers, key = state.timing, state.timers, standing.key
    if not standing.locked:
        _wind_up(state, standing)
        return
    wait = _unproved_wait(state, standing)
    timers.run(Wait.ARRIVAL, key, wait is Wait.ARRIVAL, timing.shunt_release_ms)
    timers.run(Wait.WAGONS_LEFT, key, wait is Wait.WAGONS_LEFT, timing.cancel_shunt_ms)
    is_over = wait is not None and timers.is_up(wait, key)
    if is_over:
        state.routes[key] = standing = standing.after(Event.DROP)
    if not locks.is_at_stop(state, standing):
        return  # a second train could follow the first into a route that is coming apart
    if is_over:
        end = standing.route.end
        if any(map(standing.has_passed, standing.course.path)) and state.sections[end].is_occupied:
            state.sections[end] = state.sections[end]._replace(routed=True)
        for section in standing.locked:
            standing = locks.unlock(state, standing, section)
    elif _is_behind(state, standing, standing.locked[0]):
        locks.unlock(state, standing, standing.locked[0])


def _wind_up(state: State, standing: Standing) -> None:
    route, timers, key = standing.route, state.timers, standing.key
    if standing.stage is Stage.ARRIVING:
        state.routes[key] = standing = standing.after(Event.HALT)
    has_overlap = bool(route.overlap_sections or route.overlap_points)
    timers.run(Delay.OVERLAP, key, has_overlap, state.timing.overlap_ms, route.end)
    if not has_overlap or timers.is_up(Delay.OVERLAP, key):
        locks.dissolve(state, standing, Event.END)


def _is_behind(state: State, standing: Standing, name: str) -> bool:
    path = standing.course.path
    if name == path[-1]:
        return _is_destination_free_to_go(state, standing)
    following = path[standing.course.places[name] + 1]
    return (
        standing.has_passed(name)
        and standing.has_reached(following)
        and state.sections[name].is_free
    )


def _is_destination_free_to_go(state: State, standing: Standing) -> bool:
    """It is the last lock."""
    behind, *way, end = standing.course.path
    if not way:
        return standing.has_reached(end) and any(map(standing.has_passed, (behind, end)))
    if not standing.has_reached(end):
        # What an operator has released may hold a train that still has the way to here.
        return all(state.sections[name].is_free for name in way)
    # A train that reached its destination and shows there no more may still be standing on it.
    has_left = standing.has_passed(end) or (standing.is_shunt and standing.has_backed_from(end))
    return state.sections[end].is_occupied or has_left


def _unproved_wait(state: State, standing: Standing) -> Wait | None:
    """The wait before all is released, if the movement is over but no occupation can prove it."""
    if not standing.entered or not (standing.is_shunt or standing.on_sight):
        return None
    path, rear = standing.course.path, standing.locked[0]
    end = path[-1]
    # The movement may stand in a section that the operator has released in front of it.
    if not all(state.sections[name].is_free for name in path[path.index(rear, 1) : -1]):
        return None
    joined_vehicles = standing.is_foreign(end) and state.sections[end].is_occupied
    if joined_vehicles and standing.has_passed(path[-2]) and rear in path[-2:]:
        return Wait.ARRIVAL
    if not standing.is_shunt:
        return None
    reached = [n for n in standing.locked if standing.has_reached(n) and (n != end or n == rear)]
    if reached and all(map(standing.has_backed_from, reached)):
        return Wait.ARRIVAL
    if len(path) == 2 and standing.has_reached(end):
        return Wait.WAGONS_LEFT  # before the signal
    return None
