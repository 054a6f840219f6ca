"""When a train should get its next route."""

from math import inf

from lzab.model.elements import SectionKind
from lzab.model.routes import RouteKind
from lzab.traffic.route_setting.journey import Berth, JourneyMove
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.tracking import TrackedTrain, TrackedTrains

TURN_S = 120
"""The least time for a turn-round, unless the timetable allows less."""
_APPROACH_S = 40
"""At full speed, this far from a signal, a train has not yet begun to brake for it."""
_DEPARTURE_S = 15
"""For a consent, the points and the signal."""
_PERMISSION_S = 30
"""For a permission and its read-back, before the route or the hand points."""
_PASSING_S = 90
_WORK_S = 90
"""From entering a track to being ready to shunt from it."""
_REVERSAL_S = 30


def due_s(
    run: TrackedTrain, berth: Berth, move: JourneyMove, runs: TrackedTrains, routes: RouteIndex
) -> float:
    """The time for this move. It is infinite while the train has yet to come nearer."""
    stage, route, to_go_m = berth.stage, move.route, runs.to_go_m(run)
    if route.kind is RouteKind.SHUNT:
        on_track = routes.area.sections[berth.where].kind is SectionKind.TRACK
        return inf if to_go_m else run.since_s + (_WORK_S if on_track else _REVERSAL_S)
    warning_s = routes.warning_s(route) + _PERMISSION_S * move.needs_permission
    planned_s = runs.planned_s(run, stage.time_s + runs.delay_s(stage))
    departs = stage.leg is None and (move.target.stage.leg or berth.is_on_plan)
    if departs and stage.stops and not berth.stance.has_called:
        if to_go_m:
            return inf
        ready_s = max(planned_s, run.ready_s)
        if stage.comes_as is not stage.goes_as:
            ready_s = max(ready_s, run.since_s + min(TURN_S, stage.time_s - (stage.arrival_s or 0)))
        return ready_s - _DEPARTURE_S - warning_s
    if to_go_m > stage.goes_as.top_speed_kmh / 3.6 * (_APPROACH_S + warning_s):
        return inf
    if not departs:
        return _leaves_halt_s(run, berth, runs, routes) - _DEPARTURE_S - warning_s
    return max(planned_s - _PASSING_S, run.ready_s - _DEPARTURE_S) - warning_s


def _leaves_halt_s(
    run: TrackedTrain, berth: Berth, runs: TrackedTrains, routes: RouteIndex
) -> float:
    """A station is not locked for a train that has yet to leave a halt before it."""
    if not (berth.stage.halts and (leg := berth.stage.leg)):
        return -inf
    last, order = berth.stage.halts[-1], routes.network.running_order(leg.line, leg.near_entry)
    beyond = order[order.index(routes.area.halt_sections[last.place, leg.line]) + 1 :]
    return -inf if run.section in beyond else runs.planned_s(run, last.departure_s or 0)


def gives_way(run: TrackedTrain, move: JourneyMove, runs: TrackedTrains) -> bool:
    """Whether another train is planned onto that line first, and is near.

    This counts only until the train's own departure time. After that the first to be ready goes,
    which is what moves the crossing with a late train.
    """
    mine = move.target.stage
    if mine.leg is None:
        return False
    return any(
        stage.place == mine.place and runs.expected_s(other, stage) < runs.expected_s(run, mine)
        for other in runs.present
        if other is not run and not runs.is_cancelled(other) and (berth := other.berth)
        for stage in other.journey.stages[berth.index + 1 : berth.index + 3]
    )
