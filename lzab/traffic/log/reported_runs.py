"""A run through D3 territory, which is known only from read-backs and reports.

A train `is_seen` while track circuits move its number, and their times are then the better ones.
"""

from itertools import pairwise

from lzab.model.d3.ledger import Permission
from lzab.traffic.log.ledger_changes import LedgerChange
from lzab.traffic.log.run import ActualRun, Fix, LinePosition, Visit
from lzab.traffic.network import Leg, Network, reverse


def legs_of(network: Network, permission: Permission) -> list[Leg]:
    return [
        next(leg for leg in network.legs(each.start, each.goal) if leg.line == each.line)
        for each in permission.legs
    ]


def end_of(network: Network, leg: Leg, *, far: bool) -> LinePosition:
    is_outward = leg.near_entry == network.area.entries[leg.line][0]
    return LinePosition(leg.line, float(far == is_outward))


def set_out(
    network: Network, run: ActualRun, permission: Permission, now_ms: int | None, *, is_seen: bool
) -> None:
    """A second read-back, after a restart, is no second departure."""
    if run.ahead:
        return
    run.ahead = legs_of(network, permission)
    if is_seen:
        return
    leg = run.ahead[0]
    if visit := run.visit:
        visit.departure_ms, visit.went_to, visit.left_by = now_ms, leg.goal, leg
        visit.is_assumed = True
        if run.section in network.tracks(visit.station):
            visit.track = run.section  # it may have shunted since it came
    elif now_ms and leg.start in network.edges:
        run.fixes.append(Fix(now_ms, end_of(network, leg, far=False)))
    run.visit, run.section = None, network.running_order(leg.line, leg.near_entry)[0]


def run_up_to(network: Network, run: ActualRun, line: str, now_ms: int) -> None:
    """It is near the end of this line. The graph needs a guess at when it passed each place."""
    lines = [leg.line for leg in run.ahead]
    if line not in lines[1:]:
        return
    way = run.ahead[: lines.index(line) + 1]
    since_ms = _last_known_ms(run)
    whole_m, passed_m = sum(leg.distance_m for leg in way), 0
    for leg, onward in pairwise(way):
        run.visits.append(Visit(leg.goal, leg.start, onward.goal, leg, onward))
        passed_m += leg.distance_m
        if since_ms is not None:
            time_ms = since_ms + (now_ms - since_ms) * passed_m // whole_m
            run.fixes.append(Fix(time_ms, end_of(network, leg, far=True)))
            run.fixes.append(Fix(time_ms, end_of(network, onward, far=False)))
    del run.ahead[: len(way) - 1]


def arrive(network: Network, run: ActualRun, report: LedgerChange, *, is_seen: bool) -> None:
    permission, place, now_ms = report.item, report.place, report.time_ms
    assert isinstance(permission, Permission)
    has_come = run.visit and run.visit.station == place and place != permission.start
    if has_come or (is_seen and report.track is None):
        run.ahead = []
        return
    set_out(network, run, permission, None, is_seen=False)  # if its read-back was lost in a crash
    legs = legs_of(network, permission)
    leg = next((each for each in legs if each.goal == place), reverse(legs[0]))
    run_up_to(network, run, leg.line, now_ms)
    if place == permission.start and (since_ms := _last_known_ms(run)):
        # How far it got is not known, but the graph must not show that it stood.
        run.fixes.append(Fix((since_ms + now_ms) // 2, LinePosition(leg.line, 0.5)))
    run.ahead, run.visit, run.behind = [], None, None
    if place in network.edges:
        run.section = network.running_order(leg.line, leg.near_entry)[-1]
        return
    run.visit = Visit(place, leg.start, came_by=leg, track=report.track, arrival_ms=now_ms)
    run.visits.append(run.visit)
    run.section = report.track or run.section
    if onward := report.ledger.permission_of(run.number):
        set_out(network, run, onward, None, is_seen=False)  # it need not tell when it goes on


def known_after_ms(run: ActualRun, visit: Visit) -> int | None:
    """When it was first seen, reported or gone after it had left there."""
    later = run.visits[run.visits.index(visit) + 1 :]
    times_ms = [*(each.arrival_ms for each in later), run.ended_ms]
    times_ms += (fix.time_ms for fix in run.fixes if fix.time_ms > (visit.departure_ms or 0))
    return min(filter(None, times_ms), default=None)


def _last_known_ms(run: ActualRun) -> int | None:
    times_ms = [visit.departure_ms or visit.arrival_ms for visit in run.visits[-1:]]
    times_ms += (fix.time_ms for fix in run.fixes[-1:])
    return max(filter(None, times_ms), default=None)
