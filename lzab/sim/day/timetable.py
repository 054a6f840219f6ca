"""Timetables that nobody has written: for an area without one, and for an extra train."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto
from itertools import combinations, cycle, islice, pairwise
from math import ceil
from random import Random
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.elements import SectionKind
from lzab.model.errors import InputError
from lzab.model.routes import Route, RouteKind
from lzab.model.timetable import DWELL_S, Call, Service, Timetable
from lzab.traffic.courses import Course, laps
from lzab.traffic.network import Network, reverse
from lzab.traffic.plan.made_up_trains import (
    MARGIN_S,
    SPEED_MPS,
    STOP_LOSS_S,
    Uses,
    course_through,
    lap_from,
    timed_service,
)
from lzab.traffic.plan.made_up_trains import extra_service as extra_service
from lzab.traffic.route_setting.deadlock import DeadlockGuard
from lzab.traffic.route_setting.journey import Berth, Journey, JourneyMove
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.vehicle_diagrams import Diagram, diagrams, end_s, track_times
from lzab.traffic.timetable.clashes import clashes

FIRST_S = 6 * 3600
MAX_STATIONS = 6
"""On a longer line, the trains turn round at this station."""
_FIRST_NUMBER = 3401
_MAX_WAYS = 6
_MAX_ENDS = 12
_TURN_S = 180
_TAKEN = 8.0
"""A train rather stops with no platform than is planned onto another's track."""


class NoTrainsError(InputError):
    """The area is valid, but no train can be planned in it."""


class _Spacing(Enum):
    CLOSE = auto()
    ROUNDS_APART = auto()
    TRAINS_APART = auto()


class _Run(NamedTuple):
    there: Course
    back: Course


def generated(area: Area, rounds: int) -> Timetable:
    """In each round trains run against each other between two ends, and stop everywhere.

    Every round leaves the area as it found it, so any number of them can follow.
    """
    routes = RouteIndex(area)
    if routes.network.edges:
        if runs := _runs(routes):
            spacing = _spacing(routes, runs)
            return _with_tracks(routes, _from_outside(routes, runs, rounds, spacing))
    else:
        for trips in _work_without_edges(routes, 2 * max(rounds, 2)):
            if _can_run(routes, _with_tracks(routes, _shuttles(routes, [t[:4] for t in trips]))):
                return _with_tracks(routes, _shuttles(routes, [t[: 2 * rounds] for t in trips]))
    for ring in _station_rings(routes):
        if _can_run(routes, _round_ring(routes, ring, len(ring) + 1)):
            return _round_ring(routes, ring, rounds * len(ring))
    raise NoTrainsError(f"{area.name} has no train routes for a run there and back, or for a lap")


def _spacing(routes: RouteIndex, runs: Sequence[_Run]) -> _Spacing:
    """A train needs a D3 track from its permission to its next report, and may have no choice."""
    for spacing in _Spacing if routes.area.operating_points else ():
        sample = _with_tracks(routes, _from_outside(routes, runs, 2 * len(runs) + 1, spacing))
        if spacing is _Spacing.TRAINS_APART or not clashes(sample, routes.area):
            return spacing
    return _Spacing.CLOSE


def _from_outside(
    routes: RouteIndex, runs: Sequence[_Run], rounds: int, spacing: _Spacing
) -> Timetable:
    services: list[Service] = []
    time_s, uses = FIRST_S, Uses()
    for index, run in zip(range(rounds), cycle(runs)):
        numbers = [str(_FIRST_NUMBER + 2 * index + back) for back in (0, 1)]
        there = timed_service(routes, numbers[0], run.there, time_s, uses)
        if run.there[-1].goal in routes.network.edges:
            time_s = end_s(there) + _TURN_S if spacing is _Spacing.TRAINS_APART else time_s
            services += [there, timed_service(routes, numbers[1], run.back, time_s, uses)]
            time_s = max(map(end_s, services[-2:])) + MARGIN_S
        else:
            time_s = end_s(there) + _TURN_S
            services.append(replace(there, becomes=numbers[1]))
            services.append(timed_service(routes, numbers[1], run.back, time_s, uses))
        if spacing is not _Spacing.CLOSE:
            time_s = max(map(end_s, services[-2:])) + _TURN_S
    return Timetable(tuple(services))


def _work_without_edges(routes: RouteIndex, count: int) -> Iterator[list[list[Course]]]:
    """The trips of each set of vehicles, the best plan first: laps, and then runs to and fro."""
    network = routes.network
    for station in routes.area.stations:
        for leg in sorted(
            network.legs_from(station), key=lambda g: (not network.keeps_right(g), g.via)
        ):
            if len(one := list(islice(laps(leg, network), count))) == count:
                for track in sorted(
                    network.beside(reverse(one[0][-1])), key=lambda g: not network.keeps_right(g)
                ):
                    if len(other := list(islice(laps(track, network), count))) == count:
                        yield [one, other]
                yield [one]
    for run in _runs(routes):
        ends = {run.there[0].start, run.back[0].start}.intersection(routes.area.operating_points)
        if all(network.room_in(place) > 1 for place in ends):
            yield [list(islice(cycle(trips), count)) for trips in (run, run[::-1])]
        yield [list(islice(cycle(run), count))]
    for station in routes.area.stations:  # round a balloon loop, and back to a buffer stop
        if lap := lap_from(network, station):
            yield [[lap] * count]


def _station_rings(routes: RouteIndex) -> Iterator[list[Route]]:
    """For each signal, the fewest train routes that lead from track to track and back to it."""
    sections = routes.area.sections
    for first in routes.area.signals:
        ways: dict[str, list[Route]] = {}
        waiting: list[tuple[str, list[Route]]] = [(first, [])]
        for signal, way in waiting:
            for route in routes.from_signal(signal):
                to_track = sections[route.end].kind is SectionKind.TRACK
                onward = route.end_signal if route.kind is RouteKind.TRAIN and to_track else None
                if onward and onward not in ways:
                    ways[onward] = [*way, route]
                    waiting.append((onward, ways[onward]))
        if first in ways:
            yield ways[first]


def _round_ring(routes: RouteIndex, ring: Sequence[Route], count: int) -> Timetable:
    """With no line to run on, each train goes only to the next track, and becomes another."""
    services, time_s, track = [], FIRST_S, ring[-1].end
    station = routes.place_of(track)
    for number, route in enumerate(islice(cycle(ring), count), _FIRST_NUMBER):
        length_m = sum(routes.area.sections[name].length_m for name in route.sections)
        arrival_s = time_s + ceil((length_m / SPEED_MPS + 2 * STOP_LOSS_S) / 10) * 10
        calls = (
            Call(place=station, arrival_s=None, departure_s=time_s, track=track),
            Call(place=station, arrival_s=arrival_s, departure_s=None, track=route.end),
        )
        becomes = str(number + 1) if number + 1 < _FIRST_NUMBER + count else None
        services.append(Service(number=str(number), category="Os", calls=calls, becomes=becomes))
        time_s, track = arrival_s + 2 * DWELL_S, route.end
    return Timetable(tuple(services))


def _shuttles(routes: RouteIndex, sets: Sequence[Sequence[Course]]) -> Timetable:
    """With no edge, the same vehicles run all day."""
    services: list[Service] = []
    time_s, uses, total = FIRST_S, Uses(), sum(map(len, sets))
    for trips in zip(*sets, strict=True):
        for trip in trips:
            number = _FIRST_NUMBER + len(services)
            becomes = str(number + len(sets)) if len(services) + len(sets) < total else None
            service = timed_service(routes, str(number), trip, time_s, uses)
            services.append(replace(service, becomes=becomes))
        time_s = max(map(end_s, services[-len(sets) :])) + _TURN_S
    return Timetable(tuple(services))


def _can_run(routes: RouteIndex, timetable: Timetable) -> bool:
    """With all its vehicles in the area from the start."""
    found = [Journey(diagram, routes).beginnings() for diagram in diagrams(timetable, routes)]
    starts = [berths[0] for berths in found if berths]
    return (
        len(starts) == len(found)
        and not (routes.area.operating_points and clashes(timetable, routes.area))
        and all(one.covers.isdisjoint(other.covers) for one, other in combinations(starts, 2))
        and DeadlockGuard().has_way_out(frozenset((berth, 0) for berth in starts))
    )


def _with_tracks(routes: RouteIndex, timetable: Timetable) -> Timetable:
    """Each train in turn gets the best tracks that are free, so nothing is left to a race."""
    uses: Uses = defaultdict(list)
    planned: dict[str, Service] = {}
    journeys: dict[object, Journey] = {}
    work = []
    for diagram in diagrams(timetable, routes):
        way = tuple(tuple((call.place, call.via) for call in each.calls) for each in diagram)
        if way not in journeys:
            journeys[way] = Journey(diagram, routes)
        indexes = (index for index, stage in enumerate(journeys[way].stages) if not stage.leg)
        times = dict(zip(indexes, _stays(routes, diagram), strict=True))
        work.append((diagram, journeys[way], times))
        for index in (index for index in times if journeys[way].stages[index].is_d3):
            # A spring point may leave it no choice, so the others must make way.
            if len(only := {berth.where for berth in journeys[way].berths_in(index)}) == 1:
                uses[only.pop()].append(times[index])
    for diagram, journey, times in work:
        tracks = iter(_free_tracks(routes, journey, times, uses))
        track = None
        for service in diagram:
            calls = []
            for index, call in enumerate(service.calls):
                if index or service is diagram[0]:  # a turn-round is one stay
                    track = None if call.place in routes.network.edges else next(tracks, None)
                calls.append(replace(call, track=track))
            planned[service.number] = replace(service, calls=tuple(calls))
    return Timetable(tuple(planned[service.number] for service in timetable.services))


def _stays(routes: RouteIndex, diagram: Diagram) -> list[tuple[int, int]]:
    """From when until when the vehicles are in each station of their day."""
    stays: list[tuple[int, int]] = []
    for service in diagram:
        for call, times in zip(service.calls, track_times(service, routes.area), strict=True):
            if call.place in routes.network.edges:
                continue
            from_s = stays.pop()[0] if stays and call.arrival_s is None else times[0] - DWELL_S
            stays.append((from_s, times[-1] + MARGIN_S))
    return stays


def _free_tracks(
    routes: RouteIndex, journey: Journey, times: dict[int, tuple[int, int]], uses: Uses
) -> list[str | None]:
    """One for each stay, on the best way through the journey. They are added to the uses."""
    sections = routes.area.sections

    def tracks(berth: Berth) -> list[str]:
        names = () if berth.stage.leg else (berth.stance.track, *berth.covers)
        return [*filter(routes.is_track, names)]

    def cost(berth: Berth) -> float:
        stay = berth.moves[0].target if berth.has_track_ahead else berth
        from_s, until_s = times.get(stay.index, (0, 0))
        taken = any(a < until_s and from_s < b for name in tracks(stay) for a, b in uses[name])
        return berth.cost + _TAKEN * taken

    def move_cost(move: JourneyMove) -> float:
        return round(move.cost + cost(move.target), 6)

    found: dict[int, str] = {}
    used: set[tuple[str, int]] = set()
    berth = min(journey.beginnings(), key=lambda start: round(cost(start), 6), default=None)
    shunted: set[int] = set()
    while berth:
        used.update((name, berth.index) for name in tracks(berth))
        track = berth.stance.track
        # On a split track it draws up as far as there is a platform.
        may_stop = berth.index not in shunted and track in tracks(berth)
        if may_stop and (berth.index not in found or sections[track].platform):
            found[berth.index] = track
        move = min(berth.moves, key=move_cost, default=None)
        if move and move.route.kind is RouteKind.SHUNT:
            shunted.add(berth.index)
        berth = move.target if move else None
    for name, index in used:
        uses[name].append(times[index])
    return [found.get(index) for index in times]


def random_delays(timetable: Timetable, seed: int) -> dict[str, int]:
    """Half the trains start late: most by a few minutes, and one in five of those by up to 90."""
    chance = Random(seed)
    return {
        service.number: chance.randint(1, 5400 if chance.random() < 0.2 else 900)
        for service in timetable.services
        if chance.random() < 0.5
    }


def _runs(routes: RouteIndex) -> list[_Run]:
    """Through runs, and then those that reverse on the way or go round, for ends with no other."""
    network, ways = routes.network, _ways_between_ends(routes)
    whole = [way for way in ways if not any(set(way) < set(other) for other in ways)]
    runs: list[_Run] = []
    for choice in (whole, ways):
        runs = runs or [run for way in choice if (run := _working_run(routes, way))]
    chosen = [run for run in runs if not _reverses(network, run.there)]
    chosen = list(dict.fromkeys(chosen))
    for run in (*runs, *_runs_round(routes)):
        served = {leg.line for other in chosen for leg in (*other.there, *other.back)}
        if not served.issuperset(leg.line for leg in run.there):
            chosen.append(run)
    return chosen[:_MAX_WAYS]


def _ways_between_ends(routes: RouteIndex) -> list[tuple[str, ...]]:
    """The longest first. Where trains can come from outside, all begin there."""
    network = routes.network
    termini = [place for place in routes.area.stations if len(network.neighbours(place)) == 1]
    ends = [*network.edges, *termini, *routes.area.stations][:_MAX_ENDS]
    found: dict[tuple[str, ...], None] = {}
    for start, goal in combinations(dict.fromkeys(ends), 2):
        way = network.way(start, goal)
        if len(way) > MAX_STATIONS + 2:
            way = way[: MAX_STATIONS + 1]
        if len(way) > 1 and (start in network.edges or not network.edges):
            found[way] = None
    return sorted(found, key=len, reverse=True)


def _runs_round(routes: RouteIndex) -> Iterator[_Run]:
    """In from an edge, once round a ring or a loop, and out again."""
    network = routes.network
    for edge in network.edges[:_MAX_ENDS]:
        for station in routes.area.stations[:_MAX_ENDS]:
            way, lap = network.way(edge, station), lap_from(network, station)
            if way and lap:
                there, back = course_through(network, way), course_through(network, way[::-1])
                for second in (tuple(map(reverse, lap[::-1])), lap):  # it may be one-way
                    if _works(routes, run := _Run((*there, *lap, *back), (*there, *second, *back))):
                        yield run
                        break


def _working_run(routes: RouteIndex, way: tuple[str, ...]) -> _Run | None:
    """By the usual tracks of a double line to the edge if it can, and else by those of the way."""
    runs = dict.fromkeys(_run(routes.network, way, usual=usual) for usual in (True, False))
    return next((run for run in runs if _works(routes, run)), None)


def _run(network: Network, way: tuple[str, ...], *, usual: bool) -> _Run:
    def course(first: str, *others: str) -> Course:
        *middle, last = others
        if usual:
            first, last = network.edge_for(first, inward=True), network.edge_for(last, inward=False)
        return course_through(network, (first, *middle, last))

    if way[-1] in network.edges:
        return _Run(course(*way), course(*way[::-1]))
    both = course(*way, *way[-2::-1])
    return _Run(both[: len(way) - 1], both[len(way) - 1 :])


def _reverses(network: Network, course: Course) -> bool:
    return any(then not in network.onward(leg) for leg, then in pairwise(course))


def _works(routes: RouteIndex, run: _Run) -> bool:
    if any(routes.area.is_wrong_way(leg.line, leg.near_entry) for leg in (*run.there, *run.back)):
        return False
    there, back = (timed_service(routes, "1", course, 0, {}) for course in run)
    leaves = run.there[-1].goal in routes.network.edges
    diagrams = [(there,), (back,)] if leaves else [(there, back)]
    return all(Journey(diagram, routes).beginnings() for diagram in diagrams)
