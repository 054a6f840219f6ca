"""Which lines a train takes where there is a choice: on double track, and round rings."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count, pairwise

from lzab.model.timetable import Call
from lzab.traffic.network import Leg, Network

Course = tuple[Leg, ...]

_LEFT_TRACK = 1
_REVERSAL = 10
_OFF_PLAN = 1000
_NO_TRAIN_ROUTE = 100_000
_UNUSABLE = 10_000_000


def legs_between(call: Call, then: Call, network: Network) -> list[Leg]:
    """Those that fit its Via, and pass its halts in their order."""
    legs = [leg for leg in network.legs(call.place, then.place) if call.via in (None, leg.via)]
    halts = [halt.place for halt in call.halts]
    return [g for g in legs if not halts or [h for h in network.halts_on(g) if h in halts] == halts]


def course_of(calls: Sequence[Call], network: Network) -> Course:
    """A leg from each call to the next. Where a call names no line, the train keeps right.

    It takes another line if the right-hand one does not join its planned tracks or its next line.
    """
    return costed_course(calls, network)[1]


def costed_course(calls: Sequence[Call], network: Network) -> tuple[int, Course]:
    best: list[tuple[int, Course]] = [(0, ())]
    for call, then in pairwise(calls):
        if network.has_no_line(call.place, then.place):
            continue
        legs = legs_between(call, then, network)
        options = []
        for leg in sorted(legs, key=lambda leg: (leg.distance_m, leg.line, leg.via)):
            cost, course = min(
                ((cost + _change_cost(course, leg, network), course) for cost, course in best),
                key=lambda option: option[0],
            )
            options.append((cost + _leg_cost(leg, call, then, network), (*course, leg)))
        best = options
    return min(best, key=lambda option: option[0])


def _leg_cost(leg: Leg, call: Call, then: Call, network: Network) -> int:
    cost = _LEFT_TRACK * (not network.keeps_right(leg)) + _UNUSABLE * (not network.is_usable(leg))
    if call.track and leg.near_entry and call.track not in network.tracks_before(leg.near_entry):
        cost += _OFF_PLAN
    if then.track and leg.far_entry and then.track not in network.tracks_behind(leg.far_entry):
        cost += _OFF_PLAN
    return cost


def _change_cost(course: Course, leg: Leg, network: Network) -> int:
    if not course or leg in network.onward(course[-1]):
        return 0
    tracks = network.tracks_behind(course[-1].far_entry or "")
    is_apart = tracks.isdisjoint(network.tracks_before(leg.near_entry or ""))
    return _NO_TRAIN_ROUTE if is_apart else _REVERSAL


def straight_on(firsts: Sequence[Leg], goal: str, network: Network) -> Course:
    """The shortest way that begins with one of these legs and never reverses, or else nothing."""
    order, seen = count(), set[Leg]()
    waiting: list[tuple[int, int, int, Course]] = []

    def add(lefts: int, distance_m: int, course: Course, legs: Sequence[Leg]) -> None:
        for leg in legs:
            costs = (lefts + (not network.keeps_right(leg)), distance_m + leg.distance_m)
            heappush(waiting, (*costs, next(order), (*course, leg)))

    add(0, 0, (), firsts)
    while waiting:
        lefts, distance_m, _, course = heappop(waiting)
        if course[-1].goal == goal:
            return course
        if course[-1] not in seen:
            seen.add(course[-1])
            add(lefts, distance_m, course, network.onward(course[-1]))
    return ()


def laps(first: Leg, network: Network) -> Iterator[Course]:
    """One after another, each back to the station, for as long as the train need not reverse.

    Each begins like the first if it can. Between two balloon loops they go to and fro.
    """
    firsts: Sequence[Leg] = (first,)
    while lap := straight_on(firsts, first.start, network):
        yield lap
        onward = network.onward(lap[-1])
        firsts = (first,) if first in onward else onward
