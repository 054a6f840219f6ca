"""Where a timetable has no clash, and yet would not be run as it reads."""

from collections.abc import Iterator
from itertools import pairwise

from lzab.model.area import Area
from lzab.model.errors import one_line
from lzab.model.timetable import Service, Timetable
from lzab.traffic.courses import course_of
from lzab.traffic.network import Network
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.vehicle_diagrams import Diagram, diagrams


def notes_on(timetable: Timetable, area: Area) -> list[str]:
    """Those on its file first."""
    routes, found = RouteIndex(area), list(timetable.notes)
    for diagram in diagrams(timetable, routes):
        found += map(one_line, _changes_of_track(diagram))
    for service in timetable.services:
        found += map(one_line, _reversals(service, routes.network))
        if service.formed_of:
            found.append(one_line(_calling_on(service)))
    return found


def _calling_on(service: Service) -> str:
    start = service.calls[0]
    return (
        f"{start.origin}: trains {' and '.join(service.formed_of)} join at {start.place}. "
        "A dispatcher must let each later one onto the occupied track, with emergency-route and "
        "call-on. Automatic route setting never gives those, so a headless day stops there"
    )


def _changes_of_track(diagram: Diagram) -> Iterator[str]:
    for before, service in pairwise(diagram):
        left_on, start = before.calls[-1].track, service.calls[0]
        if left_on and start.track and left_on != start.track:
            yield (
                f"{start.origin}: train {service.number} is planned from {start.track}, but "
                f"a simulated day gives it the vehicles that {before.number} leaves on "
                f"{left_on}. It starts from there, unless they can be shunted across"
            )


def _reversals(service: Service, network: Network) -> Iterator[str]:
    legs = pairwise(course_of(service.calls, network))
    for call, (leg, then) in zip(service.calls[1:], legs, strict=False):
        if call.arrival_s == call.departure_s and then not in network.onward(leg):
            yield (
                f"{call.origin}: train {service.number} passes {call.place}, but no train routes "
                "lead through that way. To reverse there, it needs a row with a stop"
            )
