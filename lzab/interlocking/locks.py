"""Which route holds what. Locks are derived from the standing routes, and stored nowhere else."""

from collections.abc import Iterator
from itertools import count

from lzab.interlocking import numbers, rear, run_on
from lzab.interlocking.agenda import Task
from lzab.interlocking.course import Course, Need
from lzab.interlocking.route import Event, Stage, Standing, Use
from lzab.interlocking.state import State
from lzab.interlocking.timers import Wait
from lzab.model.exchange import Occupancy
from lzab.model.reasons import Cause, Reason
from lzab.model.snapshot import Delay


def draft(course: Course, *, on_sight: bool = False) -> Standing:
    """A route as it would stand. It holds nothing until it is reserved."""
    stage = Stage.STOPPED if on_sight else Stage.SETTING
    uses = (Use.AHEAD,) * len(course.path)
    return Standing("", course, stage, course.route.sections, uses, on_sight=on_sight)


def reserve(state: State, drafted: Standing) -> Standing:
    name = drafted.route.name
    # Trains that are called on one after another can leave the same route standing twice.
    key = next(key for n in count() if state.routes[key := f"{name}\n{n}"] is None)
    standing = with_vehicles_noted(state, drafted._replace(key=key))
    install(state, standing)
    state.route_from[standing.route.start] = key
    state.save_first(key)
    return standing


def install(state: State, standing: Standing) -> None:
    """Also for a standing route whose course has grown."""
    state.routes[standing.key] = standing
    for element in standing.course.claims:
        if standing.key not in state.claims[element]:
            state.claims[element] += (standing.key,)
    state.agenda.add((Task.ROUTE, standing.key))
    if state.is_stored:
        state.agenda.add((Task.KEEP_ROUTE, standing.key))
    if state.is_checked:
        state.agenda.add((Task.CHECK_ROUTE, standing.key))


def with_vehicles_noted(state: State, standing: Standing) -> Standing:
    """Nothing has entered it yet, so whatever occupies its sections is foreign."""
    for name in standing.locked:
        is_free = state.sections[name].occupancy is Occupancy.FREE
        standing = standing if is_free else standing.with_use(name, Use.FOREIGN)
    return standing


def unlock(state: State, standing: Standing, section: str) -> Standing:
    standing = standing._replace(locked=tuple(n for n in standing.locked if n != section))
    # A route that no train has entered keeps its signal, so that the rest can be cancelled.
    if not standing.locked or (standing.entered and standing.course.path[1] not in standing.locked):
        _leave_signal(state, standing)
    record = state.sections[section]
    if standing.entered and record.occupancy is Occupancy.UNKNOWN:
        state.sections[section] = record._replace(routed=True)  # its train may be there, unseen
    state.routes[standing.key] = standing = standing if standing.locked else without_locks(standing)
    forget_lost_train(state, section)
    return standing


def without_locks(standing: Standing) -> Standing:
    course = standing.course
    may_endanger = bool(course.run_on) if standing.is_shunt else course.block is None
    return standing.after(Event.ARRIVE if standing.entered and may_endanger else Event.UNLOCK)


def dissolve(state: State, standing: Standing, event: Event) -> None:
    standing = standing.after(event)
    _leave_signal(state, standing)
    state.routes[standing.key] = None
    for element in standing.course.claims:
        state.claims[element] = tuple(key for key in state.claims[element] if key != standing.key)
    for kind in (*Delay, *Wait):
        state.timers.reset(kind, standing.key)
    for section in standing.locked:
        forget_lost_train(state, section)


def _leave_signal(state: State, standing: Standing) -> None:
    if state.route_from[standing.route.start] == standing.key:
        state.route_from[standing.route.start] = None


def call_off_releases(state: State, sections: tuple[str, ...]) -> None:
    """One that ran on would unlock the way in front of a train."""
    for section in sections:
        state.sections[section] = state.sections[section]._replace(releasing=False)


def drop_signal(state: State, standing: Standing) -> None:
    """The locks stay."""
    state.routes[standing.key] = standing.after(Event.DROP)


def is_at_stop(state: State, standing: Standing) -> bool:
    """Whether its signal is known to let no more trains into it."""
    start = standing.route.start
    return state.route_from[start] != standing.key or state.signals[start].stop_proved


def forget_lost_train(state: State, section: str) -> None:
    """A number stays on a free section only while that is locked, or if its train left unseen."""
    record = state.sections[section]
    if record.is_free and not record.stranded and not lockers(state, section):
        numbers.put(state, section, ())


def lockers(state: State, section: str) -> list[Standing]:
    return [standing for standing in state.claimants(section) if section in standing.locked]


def keepers(state: State, section: str) -> list[Standing]:
    """The routes that keep a section clear, as their overlap or because it fouls them."""
    return [s for s in state.claimants(section) if section in kept_clear(state, s)]


def kept_clear(state: State, standing: Standing) -> tuple[str, ...]:
    fouling = (f.section for f in standing.course.fouling if standing.protects(f.beside))
    return (*standing.route.overlap_sections, *fouling, *rear.of(state, standing).fouling)


def held(state: State, standing: Standing) -> Iterator[Need]:
    """The points that a route still holds."""
    end = standing.route.end
    runs_over_points = standing.is_running_in(end) and any(state.area.layout.points_in(end))
    needs_flank = bool(standing.locked) or runs_over_points
    for need in standing.course.needs:
        if standing.protects(need.section) if need.section else need.overlap or needs_flank:
            yield need
    yield from rear.of(state, standing).needs


def holders(state: State, point: str) -> list[Standing]:
    """The routes that hold a point, by name or by locking its section."""
    named = [
        standing
        for standing in state.claimants(point)
        if any(need.point == point for need in held(state, standing))
        or point in run_on.of(state, standing).points
    ]
    return named + [s for s in lockers(state, state.area.points[point].section) if s not in named]


def locked_by(element: str, routes: list[Standing]) -> list[Reason]:
    return [Reason(element, Cause.LOCKED, standing.route.name) for standing in routes]


def why_not_free(state: State, section: str) -> Iterator[Reason]:
    record = state.sections[section]
    if record.occupancy is not Occupancy.FREE:
        yield Reason(section, Cause.OCCUPIED if record.is_occupied else Cause.UNKNOWN)
    if record.vanished:
        yield Reason(section, Cause.VANISHED)
