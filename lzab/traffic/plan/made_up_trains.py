"""The calls and times of a train that no timetable has."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import ceil

from lzab.model.errors import InputError
from lzab.model.timetable import DWELL_S, Call, Service
from lzab.traffic.courses import Course, course_of, laps
from lzab.traffic.network import Network
from lzab.traffic.route_setting.journey import Journey
from lzab.traffic.route_setting.routes import RouteIndex

SPEED_MPS = 19
STOP_LOSS_S = 25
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
    """It waits in a station until the next line is free."""
    network, calls = routes.network, []
    arrival_s: int | None = None
    for leg in course:
        here, there = leg.start, leg.goal
        stops = sum(place not in network.edges for place in (here, there))
        running_s = leg.distance_m / SPEED_MPS + stops * STOP_LOSS_S
        halts = network.halts_on(leg)
        running_s = ceil((running_s + len(halts) * _HALT_LOSS_S) / 10) * 10
        taken = uses.setdefault(leg.line, [])
        for from_s, until_s in sorted(taken):
            if from_s < time_s + running_s + MARGIN_S and time_s < until_s + MARGIN_S:
                time_s = until_s + MARGIN_S
        taken.append((time_s, time_s + running_s))
        via = network.via(leg)
        call = Call(place=here, arrival_s=arrival_s, departure_s=time_s, via=via)
        calls.append(replace(call, halts=tuple(_stops_at(halts, time_s))))
        arrival_s = time_s + running_s
        time_s = arrival_s + DWELL_S * (not network.is_junction(leg.far_entry))
    calls.append(Call(place=course[-1].goal, arrival_s=arrival_s, departure_s=None))
    return Service(number=number, category="Os", calls=tuple(calls))


def _stops_at(halts: Mapping[str, int], left_s: int) -> Iterator[Call]:
    for before, (name, distance_m) in enumerate(halts.items()):
        running_s = distance_m / SPEED_MPS + STOP_LOSS_S + before * _HALT_LOSS_S
        arrival_s = left_s + int(running_s)
        yield Call(place=name, arrival_s=arrival_s, departure_s=arrival_s + DWELL_S)
