"""Whether two trains can be made to cross in a station."""

from lzab.model.reasons import Cause, Reason
from lzab.model.traffic_commands import MoveCrossing
from lzab.traffic.route_setting.controller import RouteSetter
from lzab.traffic.route_setting.deadlock import DeadlockGuard, Hold
from lzab.traffic.route_setting.journey import Journey


def holds_of(crossing: MoveCrossing, setter: RouteSetter) -> tuple[Hold, ...]:
    """One for each train, or none unless one leaves towards where the other comes from."""
    network = setter.routes.network

    def stays(number: str) -> list[tuple[Journey, int, int | None, int | None]]:
        """Each with the ends of the station by which it comes and goes."""
        journey, found = setter.runs.by_number[number].journey, []
        legs = [None, *(stage.leg for stage in journey.stages), None]
        for index, stage in enumerate(journey.stages):
            numbers = (stage.comes_as.number, stage.goes_as.number)
            if stage.place == crossing.station and number in numbers:
                before, after = legs[index], legs[index + 2]
                comes = network.facing(before.far_entry) if before else None
                goes = network.facing(after.near_entry) if after else None
                found.append((journey, index, comes, goes))
        if network.area.operating_points:  # a written order binds a train at its next visit
            anchor = setter.runs.by_number[number].anchor
            return [stay for stay in found if not anchor or stay[1] >= anchor.index][:1] or found
        return found

    for one, here, comes, goes in stays(crossing.first):
        for other, there, other_comes, other_goes in stays(crossing.second):
            meets = (goes and goes == other_comes) or (comes and comes == other_goes)
            if one is not other and meets and not (comes and comes == other_comes):
                return Hold(one, here, other, there), Hold(other, there, one, here)
    return ()


def is_over(holds: tuple[Hold, ...], setter: RouteSetter) -> bool:
    """Both have come, or one has gone on."""
    reached = {run.journey: run.anchor.index for run in setter.runs.present if run.anchor}
    beyond = [reached.get(hold.journey, -1) - hold.stage for hold in holds]
    return min(beyond) >= 0 or max(beyond) > 0


def why_not(crossing: MoveCrossing, others: tuple[Hold, ...], setter: RouteSetter) -> Reason | None:
    station, both = crossing.station or "", f"{crossing.first}, {crossing.second}"
    if not (holds := holds_of(crossing, setter)):
        return Reason(station, Cause.NOT_OPPOSING, both)
    for number, hold in zip((crossing.first, crossing.second), holds, strict=True):
        if (berth := setter.runs.by_number[number].berth) and berth.index > hold.stage:
            return Reason(number, Cause.HAS_PASSED, station)
    network = setter.routes.network
    if station in network.area.operating_points and network.room_in(station) < 2:
        return Reason(station, Cause.NO_ROOM, both)
    meetings = setter.meetings.holds({frozenset((crossing.first, crossing.second)): ""})
    if setter.admission.could_hold((*others, *holds), meetings):
        return None
    ones, twos = (hold.journey.berths_in(hold.stage) for hold in holds)
    pairs = (frozenset({(a, 0), (b, 0)}) for a in ones for b in twos if not a.covers & b.covers)
    if not any(map(DeadlockGuard().has_way_out, pairs)):
        return Reason(station, Cause.NO_ROOM, both)
    return Reason(station, Cause.WOULD_DEADLOCK)
