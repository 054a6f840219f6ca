"""The calls and times of a train that no timetable has."""

from collections.abc import Iterator, Sequence
from math import ceil

from lzab.model.errors import InputError
from lzab.model.timetable import DWELL_S, Call, Service
from lzab.traffic.courses import Course, course_of, laps
from lzab.traffic.network import Leg, Network
from lzab.traffic.route_setting.journey import Journey
from lzab.traffic.route_setting.routes import RouteIndex

SPEED_MPS = 19
_D3_SPEED_MPS = 16
STOP_LOSS_S = 25
_HAND_POINTS_S = 50
_REPORT_S = 60
"""A stop after a D3 line."""
_HALT_LOSS_S = STOP_LOSS_S + DWELL_S
MARGIN_S = 20
Uses = dict[str, list[tuple[int, int]]]
"""When each line or track is taken."""


def extra_service(
    routes: RouteIndex, number: str, start: str, end: str, now_s: int, *, goes_on: bool = True
) -> Service:
    """With `goes_on`, from a station it goes on out of the area, so as not to block its track."""
    network = routes.network
    for place in (start, end):
        if place not in network.places:
            raise InputError(f"{place} is not a station or an edge of {routes.area.name}")
    course = (
        lap_from(network, start)
        if start == end
        else course_through(network, network.way(start, end))
    )
    if not course:
        raise InputError(f"a train cannot run from {start} to {end}")
    edges = network.edges
    time_s = now_s + DWELL_S * (start not in edges)
    for edge in (
        () if end in edges or not goes_on else sorted(edges, key=lambda edge: edge != start)
    ):
        if onward := network.way(end, edge)[1:]:
            whole = course_through(network, (*_places(course), *onward))
            service = timed_service(routes, number, whole, time_s, {})
            if Journey((service,), routes).beginnings():
                return service
    return timed_service(routes, number, course, time_s, {})


def lap_from(network: Network, station: str) -> Course:
    legs = sorted(network.legs_from(station), key=lambda leg: not network.keeps_right(leg))
    return next((lap for leg in legs if network.is_usable(leg) for lap in laps(leg, network)), ())


def _places(course: Course) -> tuple[str, ...]:
    return (course[0].start, *(leg.goal for leg in course))


def course_through(network: Network, places: Sequence[str]) -> Course:
    return course_of([Call(place=p, arrival_s=None, departure_s=None) for p in places], network)


def timed_service(
    routes: RouteIndex, number: str, course: Course, time_s: int, uses: Uses
) -> Service:
    """It waits in a station until the line is free, as far as the next place to cross in."""
    network, calls = routes.network, []
    arrival_s: int | None = None
    for stretch in _stretches(network, course):
        whole_s = sum(_running_s(network, leg) + _REPORT_S for leg in stretch) - _REPORT_S
        for from_s, until_s in sorted(use for leg in stretch for use in uses.get(leg.line, ())):
            if from_s < time_s + whole_s + MARGIN_S and time_s < until_s + MARGIN_S:
                time_s = until_s + MARGIN_S
        for leg in stretch:
            uses.setdefault(leg.line, []).append((time_s, time_s + whole_s))
        for leg in stretch:
            via, halts = network.via(leg), tuple(_stops_at(network, leg, time_s))
            calls.append(
                Call(place=leg.start, arrival_s=arrival_s, departure_s=time_s, via=via, halts=halts)
            )
            arrival_s = time_s + _running_s(network, leg)
            stop_s = _REPORT_S if leg.line in routes.area.d3.lines else DWELL_S
            time_s = arrival_s + stop_s * (not network.is_junction(leg.far_entry))
    calls.append(Call(place=course[-1].goal, arrival_s=arrival_s, departure_s=None))
    return Service(number=number, category="Os", calls=tuple(calls))


def _stretches(network: Network, course: Course) -> list[list[Leg]]:
    """No train waits for another in an operating point that has only one track."""
    found: list[list[Leg]] = []
    for leg in course:
        is_narrow = leg.start in network.area.operating_points and network.room_in(leg.start) < 2
        if found and is_narrow:
            found[-1].append(leg)
        else:
            found.append([leg])
    return found


def _speed_mps(network: Network, leg: Leg) -> float:
    is_d3 = leg.line in network.area.d3.lines
    return min(_D3_SPEED_MPS, network.area.line_speed_kmh / 3.6) if is_d3 else SPEED_MPS


def _running_s(network: Network, leg: Leg) -> int:
    ends = (leg.start, leg.goal)
    running_s = leg.distance_m / _speed_mps(network, leg)
    running_s += STOP_LOSS_S * sum(place not in network.edges for place in ends)
    running_s += _HAND_POINTS_S * sum(place in network.area.operating_points for place in ends)
    return ceil((running_s + len(network.halts_on(leg)) * _HALT_LOSS_S) / 10) * 10


def _stops_at(network: Network, leg: Leg, left_s: int) -> Iterator[Call]:
    for before, (name, distance_m) in enumerate(network.halts_on(leg).items()):
        running_s = distance_m / _speed_mps(network, leg) + STOP_LOSS_S + before * _HALT_LOSS_S
        arrival_s = left_s + int(running_s)
        yield Call(place=name, arrival_s=arrival_s, departure_s=arrival_s + DWELL_S)
