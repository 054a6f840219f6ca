"""A timetable as the work of each set of vehicles: line after station, service after service."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from lzab.model.area import Area
from lzab.model.timetable import Call, Service, Timetable
from lzab.traffic.courses import course_of
from lzab.traffic.network import Leg
from lzab.traffic.route_setting.routes import RouteIndex

Diagram = tuple[Service, ...]
"""The services that one set of vehicles works, in order."""


@dataclass(frozen=True, kw_only=True)
class DiagramStage:
    """A run over a line, or a stay in a station."""

    place: str
    comes_as: Service
    goes_as: Service
    """It differs from `comes_as` at a turn-round."""
    arrival_s: int | None
    """On a line, at its far end."""
    departure_s: int | None
    """On a line, from its near end."""
    leg: Leg | None = None
    track: str | None = None
    shunts: tuple[str, ...] = ()
    """The tracks to be reached in turn before it goes on."""
    halts: tuple[Call, ...] = ()
    is_d3: bool = False
    """On a D3 line, or in an operating point."""
    origin: str = ""
    left_origin: str = ""
    """On a line, the row of the place that it has left."""

    @property
    def stops(self) -> bool:
        return self.arrival_s != self.departure_s or self.comes_as is not self.goes_as

    @property
    def splits(self) -> bool:
        return self.comes_as is not self.goes_as and bool(self.comes_as.detaches)

    @property
    def is_joined(self) -> bool:
        """Whether other trains' vehicles are coupled to these here."""
        return self.comes_as is not self.goes_as and bool(self.goes_as.formed_of)

    @property
    def time_s(self) -> int:
        """Its place in the order of the day."""
        return self.departure_s if self.departure_s is not None else self.arrival_s or 0


def start_s(service: Service) -> int:
    return service.calls[0].departure_s or 0


def end_s(service: Service) -> int:
    return service.calls[-1].arrival_s or 0


def track_times(service: Service, area: Area) -> Iterator[tuple[int, int]]:
    """For each call, from when until when the train needs a track there.

    In an operating point, that is from its permission to come until its report at the next place.
    """
    calls = service.calls
    for before, call, after in zip((None, *calls), calls, (*calls[1:], None), strict=False):
        times = [call.arrival_s, call.departure_s]
        if call.place in area.operating_points:
            times += [before.departure_s] if before else []
            # It is free again for a permission that is given at the time of the report.
            times += [(after.arrival_s or 0) - 1] if after else []
        known = [time_s for time_s in times if time_s is not None]
        yield min(known), max(known)


def diagrams(timetable: Timetable, routes: RouteIndex) -> list[Diagram]:
    """Vehicles that end in a station with nothing to become take the next service that has none.

    Those on its planned track come first, and otherwise those that have stood longest.
    They cannot be made to disappear: the interlocking would hold their track as occupied.
    A split begins a diagram for each later portion, and a join ends that of each later arrival.
    """
    services = sorted(timetable.services, key=start_s)
    by_number = {service.number: service for service in services}
    following: dict[str, Service] = {}
    kept = {service.number for service in services if service.overnight}
    detached = {number for service in services for number in service.detaches}
    for service in services:
        then = by_number.get(service.becomes or "")
        if then and service.number in then.formed_of[1:]:
            kept.add(service.number)
        elif then and then.calls[0].place == service.calls[-1].place not in routes.network.edges:
            following[service.number] = then
    worked = {service.number for service in following.values()}
    spare: dict[str, list[Service]] = defaultdict(list)
    kept.update(following)
    for service in sorted(services, key=end_s):
        if service.number not in kept and service.calls[-1].place not in routes.network.edges:
            spare[service.calls[-1].place].append(service)
    for service in services:
        start = service.calls[0]
        waiting = [other for other in spare[start.place] if end_s(other) < start_s(service)]
        if service.number not in worked and service.number not in detached and waiting:
            on_track = (o for o in waiting if start.track and o.calls[-1].track == start.track)
            taken = next(on_track, waiting[0])
            spare[start.place].remove(taken)
            following[taken.number] = service
            worked.add(service.number)
    found = [[service] for service in services if service.number not in worked]
    for diagram in found:
        while then := following.pop(diagram[-1].number, None):
            diagram.append(then)
    return [tuple(diagram) for diagram in found]


def stages_of(diagram: Diagram, routes: RouteIndex) -> tuple[DiagramStage, ...]:
    stages: list[DiagramStage] = []
    calls = list(diagram[0].calls[:1])
    for service in diagram:
        first_call = service.calls[0]
        calls[-1] = replace(first_call, track=calls[-1].track or first_call.track)
        calls += service.calls[1:]
    legs = iter(course_of(calls, routes.network))
    for service in diagram:
        first, *rest = _stages(service, legs, routes)
        if stages:
            last = stages.pop()
            moves_over = (first.track,) if last.track and first.track != last.track else ()
            first = replace(
                first,
                comes_as=last.comes_as,
                arrival_s=last.arrival_s,
                track=last.track or first.track,
                shunts=(*last.shunts, *_possible(moves_over, routes), *first.shunts),
            )
        stages += [first, *rest]
    return tuple(stages)


def _stages(service: Service, legs: Iterator[Leg], routes: RouteIndex) -> Iterator[DiagramStage]:
    if service.calls[0].place not in routes.network.edges:
        yield _stay(service, service.calls[0], routes)
    for before, call in pairwise(service.calls):
        if routes.network.has_no_line(before.place, call.place):
            yield _stay(service, call, routes)
            continue
        leg = next(legs)
        yield DiagramStage(
            place=leg.line,
            comes_as=service,
            goes_as=service,
            arrival_s=call.arrival_s,
            departure_s=before.departure_s,
            leg=leg,
            is_d3=leg.line in routes.area.d3.lines,
            halts=before.halts,
            left_origin=before.origin,
            origin=call.origin,
        )
        if leg.far_entry:
            yield _stay(service, call, routes)


def _stay(service: Service, call: Call, routes: RouteIndex) -> DiagramStage:
    shunts = _possible(call.shunts, routes)
    return DiagramStage(
        place=call.place,
        comes_as=service,
        goes_as=service,
        arrival_s=call.arrival_s,
        departure_s=call.departure_s,
        track=call.track,
        shunts=(*shunts, *_possible((call.track,), routes)) if shunts else (),
        is_d3=call.place in routes.area.operating_points,
        origin=call.origin,
    )


def _possible(tracks: tuple[str | None, ...], routes: RouteIndex) -> tuple[str, ...]:
    return tuple(track for track in tracks if track and track in routes.shunted_to)
