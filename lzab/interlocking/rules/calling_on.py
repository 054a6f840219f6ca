"""Rules 21 and 32: letting a train in on sight, when the conditions of a route cannot be met."""

from collections.abc import Iterator

from lzab.interlocking.active_route import ActiveRoute, RouteEvent, Stage
from lzab.interlocking.d3 import permissions
from lzab.interlocking.orders import holds
from lzab.interlocking.rules import conditions, crossings, diamonds, locks, points, signals
from lzab.interlocking.state import Decision, State, refuse
from lzab.interlocking.ways import trains_ahead, way_ahead
from lzab.model.aspects import CALL_ON
from lzab.model.commands import CallOn, EmergencyRoute
from lzab.model.elements import Drive
from lzab.model.reasons import AlarmKind, Cause, Reason
from lzab.model.routes import RouteKind
from lzab.model.snapshot import Delay


def call_on(state: State, command: CallOn) -> Decision:
    called, refusals, hazards = way_on_sight(state, command.signal)
    refusals[:0] = signals.why_cannot_show(state, command.signal, CALL_ON)

    def act() -> None:
        state.timers.reset(Delay.CALL_ON, lock_on_sight(state, called, RouteEvent.CALL_ON).key)

    return Decision([*refusals, *holds.among(state, hazards)], act, hazards)


def way_on_sight(state: State, name: str) -> tuple[ActiveRoute, list[Reason], list[Reason]]:
    """The route that a train would take past a signal, with the refusals and the hazards."""
    active = state.route_of(name)
    refusals: list[Reason] = []
    hazards: list[Reason] = []
    if active is None or active.stage is Stage.ENTERED:
        route, hazards = way_ahead.way_ahead(state, state.area.signals[name])
        refusals += way_ahead.why_it_meets_itself(state, name)
        active = locks.draft(state.needs_by_route.of(route), on_sight=True)
    elif active.is_shunt:
        refusals.append(Reason(name, Cause.HAS_ROUTE, active.route.name))
    else:
        refusals += holds.why_routes_are_held(state, name, [active])
        refusals += why_route_leads_elsewhere(state, active)
        needs = state.needs_by_route.of(way_ahead.with_other_legs(state, active.route))
        # Some of its sections may have been released.
        active = active._replace(needs=needs, locked=active.route.sections)
    if all(reason.cause is not Cause.LOOP for reason in refusals):
        refusals += way_ahead.why_other_leg_meets_it(state, name)
    if (block := active.needs.block) and state.area.is_wrong_way(block.line, block.origin):
        refusals.append(Reason(block.line, Cause.ONE_WAY))
    for block in active.needs.blocks:
        refusals += permissions.why_no_departure(state, block.line)
    hazards += unmet(state, active)
    # Rule 45: the point of a road stands for its deck, which the operator may not realise.
    decks = [state.area.deck_of.get(reason.element) for reason in hazards]
    hazards += (Reason(deck.section, Cause.PIT) for deck in decks if deck)
    return active, refusals, hazards


def lock_on_sight(state: State, called: ActiveRoute, event: RouteEvent) -> ActiveRoute:
    active = called if called.key else locks.reserve(state, called)
    locks.call_off_releases(state, active.locked)
    # Once the signal has shown more than stop, what is there may be its own train.
    readings = frozenset((name, state.sections[name].occupancy) for name in active.locked)
    found = active.found if active.shown else readings
    active = locks.with_vehicles_noted(state, active)._replace(on_sight=True, found=found)
    locks.install(state, active := active.after(event))
    state.save_first(active.key)
    for crossing in _crossings(state, active):
        state.crossings[crossing] = state.crossings[crossing]._replace(opened=False)
    return active


def emergency_route(state: State, command: EmergencyRoute) -> Decision:
    name = command.signal
    parts = state.area.itinerary(RouteKind.TRAIN, name, command.section, command.via)
    if parts is None or len(parts) > 1:
        return refuse(name, Cause.NOT_IN_TABLE, command.section)
    other = state.route_of(name)
    if other and other.stage is not Stage.ENTERED:
        return refuse(name, Cause.HAS_ROUTE, other.route.name)
    drafted = locks.draft(state.needs_by_route.of(parts[0]), on_sight=True)

    def act() -> None:
        for point, wanted, _, _ in list(locks.held(state, drafted)):
            # One that has only lost its detection may have staff at it, securing it.
            record = state.points[point]
            stays = record.commanded is wanted and record.detected is None
            stays &= record.moving or not state.area.points[point].is_timed
            if not stays and not any(points.why_not_movable(state, point, wanted)):
                points.drive(state, point, wanted)
        locks.call_off_releases(state, drafted.locked)
        locks.reserve(state, drafted)

    excluded = [Reason(n, Cause.EXCLUDED) for n in drafted.locked if state.sections[n].excluded]
    crossed = diamonds.why_route_is_crossed(state, drafted)
    excluded += [reason for reason in crossed if reason.cause is Cause.EXCLUDED]
    hazards = list(_will_be_unmet(state, drafted))
    return Decision([*excluded, *holds.among(state, hazards)], act, hazards)


def _will_be_unmet(state: State, drafted: ActiveRoute) -> Iterator[Reason]:
    """What will still be wrong once the points that can move have moved."""
    yield from conditions.why_track_is_taken(state, drafted)
    yield from conditions.why_only_on_sight(state, drafted)
    yield from conditions.why_points_cannot_be_had(state, drafted)
    for point, wanted, _, _ in locks.held(state, drafted):
        stuck = any(points.why_not_movable(state, point, wanted))
        for reason in points.why_not_in_place(state, point, wanted):
            if stuck or reason.cause in (Cause.NOT_DETECTED, Cause.NO_POSITION, Cause.CUT_OFF):
                yield reason
    for foul in drafted.needs.fouling:
        yield from locks.why_not_free(state, foul.section)
    for crossing in crossings.ahead_of(state, drafted):
        yield from crossings.why_not_working(state, crossing)
    yield from signals.why_dark(state, drafted.route.end_signal)
    yield from trains_ahead.why_way_is_not_empty(state, drafted)
    yield from state.labels_on(drafted.needs.claims)


def _crossings(state: State, active: ActiveRoute) -> Iterator[str]:
    return (name for name in active.needs.claims if name in state.area.crossings)


def why_route_leads_elsewhere(state: State, active: ActiveRoute) -> Iterator[Reason]:
    """The train would leave the sections that are locked for it."""
    for name, wanted in active.route.points:
        spring = state.area.points[name].drive is Drive.SPRING
        lies = state.points[name].detected or points.position(state, name)
        if not spring and lies is wanted.other:
            yield Reason(name, Cause.WRONG_POSITION)


def unmet(state: State, active: ActiveRoute) -> Iterator[Reason]:
    """Rule 20."""
    yield from conditions.why_track_is_taken(state, active)
    yield from conditions.why_only_on_sight(state, active)
    yield from conditions.why_way_is_unsafe(state, active)
    yield from signals.why_dark(state, active.route.end_signal)
    yield from trains_ahead.why_way_is_not_empty(state, active)
    yield from state.labels_on(active.needs.claims)


def supervise(state: State, active: ActiveRoute) -> ActiveRoute:
    start = active.route.start
    showing = active.stage is Stage.CALLING_ON
    state.timers.run(Delay.CALL_ON, active.key, showing, state.timing.call_on_ms, start)
    if state.timers.is_up(Delay.CALL_ON, active.key):
        return active.after(RouteEvent.DROP)
    if showing and any(signals.why_cannot_show(state, start, CALL_ON)):
        state.alarm(start, AlarmKind.SIGNAL_DROPPED)
        return active.after(RouteEvent.DROP)
    return active
