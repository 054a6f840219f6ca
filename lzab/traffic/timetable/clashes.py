"""Where a timetable cannot be run as it is written."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import StrEnum
from itertools import chain, islice, pairwise
from typing import NamedTuple, TypeVar

from lzab.model.area import Area
from lzab.model.errors import one_line
from lzab.model.timetable import Call, Service, Timetable
from lzab.traffic.courses import legs_between
from lzab.traffic.network import Leg, Network
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.vehicle_diagrams import (
    DiagramStage,
    diagrams,
    end_s,
    stages_of,
    start_s,
    track_times,
)
from lzab.traffic.timetable.calls import later
from lzab.traffic.timetable.times import DAY_S, time_text

MAX_CLASHES = 1000
"""The search ends here, since their number can grow with the square of the trains'."""
_NEXT_DAY = " of the next day"


class ClashKind(StrEnum):
    MEET = "{trains} would meet on the single track {where}"
    OVERTAKE = "{trains} would change places on the line {where}"
    FOLLOW = "{trains} would both be in the only block of {where}"
    TRACK = "{trains} both need the track {where}"
    FULL = "{trains} are more than the tracks of {where}"
    NO_ROUTE = "{trains} has no train route into {where}"
    NO_WAY = "{trains} cannot reach {where}: a spring point or the layout bars the way"
    TOO_LONG = "{trains} are together at {where}, where the first is longer than its track"
    OVERHANG = "{trains} is too long to come off the line at {where}"
    NO_DEPARTURE = "{trains} has no train route out of {where}"


class Clash(NamedTuple):
    time_s: int
    kind: ClashKind
    trains: tuple[str, ...]
    where: str
    origin: str

    def __str__(self) -> str:
        what = self.kind.format(trains=" and ".join(self.trains), where=self.where)
        return one_line(f"{self.origin}: at {time_text(self.time_s)}, {what}")


class _Use(NamedTuple):
    """Of a line or a station."""

    from_s: int
    until_s: int
    train: str
    part: str | None
    """The entry signal that it has left behind, or its track."""
    origin: str
    is_long: bool = False
    """It takes a whole operating point."""


_K = TypeVar("_K")


def clashes(timetable: Timetable, area: Area) -> list[Clash]:
    """In the order of their times, also with the next day's trains."""
    routes, tomorrow = RouteIndex(area), _next_day(timetable)
    worked = [*diagrams(timetable, routes), *diagrams(Timetable(tomorrow), routes)]
    stages = [stage for diagram in worked for stage in stages_of(diagram, routes)]
    found = chain(
        _on_lines(stages, routes.network),
        _in_stations((*timetable.services, *tomorrow), routes.network),
        _without_routes(timetable, routes.network),
    )
    todays = (clash for clash in found if not all(t.endswith(_NEXT_DAY) for t in clash.trains))
    return sorted(islice(todays, MAX_CLASHES))


def _next_day(timetable: Timetable) -> tuple[Service, ...]:
    """Those that may meet this day's trains, on this day's clock and under names of their own."""
    services = timetable.services if timetable.next_day is None else timetable.next_day
    awaited = {number for service in timetable.services for number in service.overnight}
    last_s = max(map(end_s, timetable.services), default=0) - DAY_S
    last_s = max([last_s, *(start_s(s) for s in services if s.number in awaited)])
    return tuple(
        replace(
            service,
            number=service.number + _NEXT_DAY,
            calls=tuple(map(later, service.calls)),
            becomes=service.becomes and service.becomes + _NEXT_DAY,
            detaches=tuple(number + _NEXT_DAY for number in service.detaches),
            formed_of=tuple(number + _NEXT_DAY for number in service.formed_of),
            overnight=(),
        )
        for service in services
        if start_s(service) <= last_s
    )


def _successors(service: Service) -> list[str]:
    nights = (number + _NEXT_DAY for number in service.overnight)
    return [*filter(None, [service.becomes]), *service.detaches, *nights]


def _with_earlier(uses: dict[_K, list[_Use]]) -> Iterator[tuple[_K, _Use, Sequence[_Use]]]:
    """Each use, with those that began before it and have not ended."""
    for key, unsorted in uses.items():
        present: list[_Use] = []
        for use in sorted(unsorted, key=lambda use: use[:3]):
            present = [other for other in present if other.until_s >= use.from_s]
            yield key, use, present
            present.append(use)


def _on_lines(stages: Sequence[DiagramStage], network: Network) -> Iterator[Clash]:
    """On the line tracks that route setting would give them."""
    uses: dict[str, list[_Use]] = defaultdict(list)
    for stage in stages:
        if leg := stage.leg:
            times, number = (stage.departure_s or 0, stage.arrival_s or 0), stage.goes_as.number
            uses[leg.line].append(_Use(*times, number, leg.near_entry, stage.left_origin))
    divided = {block.line for block in network.area.blocks if block.signal}
    for line, use, earlier in _with_earlier(uses):
        for other in earlier:
            if other.until_s == use.from_s or other.train == use.train:
                continue
            if other.part != use.part:
                kind = ClashKind.MEET
            elif other.until_s >= use.until_s:
                kind = ClashKind.OVERTAKE
            elif line not in divided:
                kind = ClashKind.FOLLOW
            else:
                continue
            yield Clash(use.from_s, kind, (other.train, use.train), line, use.origin)


def _in_stations(services: Sequence[Service], network: Network) -> Iterator[Clash]:
    starts = {service.number: service.calls[0] for service in services}
    turned: set[str] = set()
    held_for: dict[str, Call | None] = {}
    # A turn-round, a split or a join is one stay, which is counted with the first to arrive.
    for service in sorted(services, key=end_s):
        thens = [number for number in _successors(service) if number in starts]
        if fresh := [starts[number] for number in thens if number not in turned]:
            held_for[service.number] = max(fresh, key=lambda call: call.departure_s or 0)
        elif thens:
            held_for[service.number] = None
        turned.update(thens)
    uses: dict[str, list[_Use]] = defaultdict(list)
    times = {
        id(call): span
        for service in services
        for call, span in zip(service.calls, track_times(service, network.area), strict=True)
    }
    for service in services:
        for index, call in list(enumerate(service.calls))[service.number in turned :]:
            onward = held_for.get(service.number, call) if call.departure_s is None else call
            if onward is None or call.place in network.edges:
                continue
            span, own, is_long = (times[id(call)][0], times[id(onward)][1]), call.track, False
            if call.place in network.area.operating_points:
                tracks = [own] if own else _reachable(service, index, network)
                lengths = [network.area.sections[name].length_m for name in tracks]
                is_long = service.length_m > max(lengths, default=service.length_m)
                own = tracks[0] if len(tracks) == 1 else None
            for track in dict.fromkeys((own or onward.track, *call.shunts)):
                uses[call.place].append(_Use(*span, service.number, track, call.origin, is_long))
    for station, use, earlier in _with_earlier(uses):
        same = [o for o in earlier if use.part and o.part == use.part and o.train != use.train]
        for other in same:
            trains = (other.train, use.train)
            yield Clash(use.from_s, ClashKind.TRACK, trains, use.part or "", use.origin)
        sidings = network.point_routes.sidings
        present = Counter(other.train for other in (*earlier, use) if other.part not in sidings)
        if same or any(other.train == use.train for other in earlier):
            continue
        if use.train in present and len(present) > _room(network, station):
            yield Clash(use.from_s, ClashKind.FULL, tuple(present), station, use.origin)
        elif long := next((o for o in (*earlier, use) if o.is_long and earlier), None):
            all_there = tuple(dict.fromkeys(o.train for o in (long, *earlier, use)))
            yield Clash(use.from_s, ClashKind.TOO_LONG, all_there, station, use.origin)


def _reachable(service: Service, index: int, network: Network) -> list[str]:
    """The tracks of an operating point that a permission may name, if the timetable names none."""
    call = service.calls[index]
    tracks = set(network.tracks(call.place))
    if index:
        legs = legs_between(service.calls[index - 1], call, network)
        tracks = {name for leg in legs for name in network.tracks_behind(leg.far_entry or "")}
    return sorted(tracks - network.point_routes.sidings)


def _room(network: Network, station: str) -> int:
    """Sidings do not count, and neither do two sections of one track.

    Lines that share no track, as in a fiddle yard on double track, each add their own.
    """
    if station in network.area.operating_points:
        return max(1, network.room_in(station))
    layout, signals = network.area.layout, network.area.signals
    entries = [leg.near_entry for leg in network.legs_from(station) if leg.near_entry]
    starts = {e: {layout.before(signals[r.start]) for r in network.departures(e)} for e in entries}
    room, counted = 0, set[str]()
    for entry in sorted(starts, key=lambda entry: -len(starts[entry])):
        tracks = network.tracks_before(entry) | network.tracks_behind(entry)
        if counted.isdisjoint(tracks):
            room += len(starts[entry])
            counted |= tracks
    return max(1, room)


def _without_routes(timetable: Timetable, network: Network) -> Iterator[Clash]:
    turned = {number for service in timetable.services for number in _successors(service)}
    for service in timetable.services:
        for start, goal in pairwise(service.calls):
            legs, trains = legs_between(start, goal, network), (service.number,)
            via, entries = f" via {start.via}" * bool(start.via), [leg.far_entry for leg in legs]
            # Vehicles that have come in by a train route are shunted to their line.
            if (
                start.track
                and start.arrival_s is None
                and service.number not in turned
                and not start.shunts
                and _leaves_only_otherwise(start, legs, network)
            ):
                where = f"{start.track} to {goal.place}{via}"
                yield Clash(
                    start.departure_s or 0, ClashKind.NO_DEPARTURE, trains, where, start.origin
                )
            points = network.point_routes
            arrivals = [
                route for entry in entries for route in points.starting.get(entry or "", ())
            ]
            arrivals = [route for route in arrivals if goal.track in (None, route.end)]
            if arrivals and not any(points.fits(route, service.length_m) for route in arrivals):
                where = goal.track or goal.place
                yield Clash(goal.arrival_s or 0, ClashKind.OVERHANG, trains, where, goal.origin)
            if goal.track and not any(
                goal.track in network.tracks_behind(e or "") for e in entries
            ):
                where = f"{goal.track} from {start.place}{via}"
                by_hand = goal.place in network.area.operating_points
                kind = ClashKind.NO_WAY if by_hand else ClashKind.NO_ROUTE
                yield Clash(goal.arrival_s or 0, kind, trains, where, goal.origin)


def _leaves_only_otherwise(call: Call, legs: Sequence[Leg], network: Network) -> bool:
    """A siding has no departures at all, and trains are shunted out of it."""
    others = network.legs_from(call.place)
    leaving = {g for g in others if call.track in network.tracks_before(g.near_entry or "")}
    return bool(leaving) and leaving.isdisjoint(legs)
