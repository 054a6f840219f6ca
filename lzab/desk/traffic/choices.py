"""What the traffic commands' forms and the text entry offer."""

from itertools import combinations, pairwise

from lzab.desk.d3.operations import tracks_of
from lzab.desk.traffic.model import Traffic
from lzab.model.area import Area
from lzab.model.routes import Route, RouteKind
from lzab.model.timetable import Service
from lzab.traffic.log.log import Expected
from lzab.ui.i18n import tr

_AHEAD_S = 12 * 3600


def coming_trains(traffic: Traffic) -> list[str]:
    """Those that are running or have yet to, the next to be dealt with first."""
    numbers = [expected.booking.service.number for expected in _to_come(traffic)]
    return list(dict.fromkeys([*numbers, *traffic.runs.running]))


def meeting_places(traffic: Traffic, number: str) -> dict[str, list[str]]:
    """Each opposing train, the nearest in time first, with the stations where both could stand."""
    ahead: dict[str, list[Expected]] = {}
    for expected in _to_come(traffic):
        calls = ahead.setdefault(expected.booking.service.number, [])
        if not calls or calls[0].booking.day == expected.booking.day:
            calls.append(expected)
    if (own := ahead.pop(number, None)) is None:
        return {}
    service, loops, found = own[0].booking.service, _stations_with_loops(traffic.bridge.area), {}
    for calls in sorted(ahead.values(), key=lambda c: abs(_middle_s(c) - _middle_s(own))):
        other = calls[0].booking.service
        if _share_vehicles(traffic, service, other) or _share_vehicles(traffic, other, service):
            continue
        opposed = _legs(service) & {(goal, start) for start, goal in _legs(other)}
        common = {place for leg in opposed for place in leg} & {e.call.place for e in calls}
        places = dict.fromkeys(e.call.place for e in own if e.call.place in common)
        if stations := [place for place in places if place in loops]:
            found[other.number] = stations
    return found


def usual_reasons() -> list[str]:
    return [
        tr("late from the previous section"),
        tr("waiting for a connection"),
        tr("waiting for an opposing train"),
        tr("signalling fault"),
        tr("vehicle fault"),
        tr("engineering work"),
        tr("passengers boarding"),
        tr("waiting for the crew"),
        tr("obstacle on the line"),
        tr("weather"),
    ]


def _to_come(traffic: Traffic) -> list[Expected]:
    return traffic.log.expected(traffic.now_s, _AHEAD_S)


def _stations_with_loops(area: Area) -> set[str]:
    """They have train routes to two tracks that are not one behind the other, or need none."""
    inward: dict[str, list[Route]] = {}
    for route in area.routes.values():
        if route.kind is RouteKind.TRAIN and route.end not in area.line_of:
            inward.setdefault(area.signals[route.start].station or "", []).append(route)

    def leads_past(first: Route, second: Route) -> bool:
        return second.end in first.sections or second.end_signal == first.start

    return {place for place in area.operating_points if len(tracks_of(area, place)) > 1} | {
        station
        for station, routes in inward.items()
        if any(not (leads_past(a, b) or leads_past(b, a)) for a, b in combinations(routes, 2))
    }


def _legs(service: Service) -> set[tuple[str, str]]:
    return set(pairwise(call.place for call in service.calls))


def _middle_s(calls: list[Expected]) -> float:
    return sum(calls[0].booking.span_s) / 2 + calls[0].delay_s


def _share_vehicles(traffic: Traffic, first: Service, later: Service) -> bool:
    numbers = [first.number]
    for number in numbers:
        if service := traffic.log.services.get(number):
            numbers += [n for n in (service.becomes, *service.detaches) if n and n not in numbers]
    return later.number in numbers
