"""An area as a timetable sees it: places, and the lines between them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from heapq import heappop, heappush
from itertools import chain
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.elements import SectionKind
from lzab.model.halt_places import ways_past
from lzab.model.halts import Platform
from lzab.model.relief import MarkKind
from lzab.model.routes import Route, RouteKind
from lzab.model.walk import follow_track
from lzab.traffic.double_edges import DoubleEdge, double_edges
from lzab.traffic.point_routes import PointRoutes


class Leg(NamedTuple):
    """A line as it is run from one place to the next. An edge has no entry signal."""

    line: str
    near_entry: str | None
    far_entry: str | None
    distance_m: int
    """From the middle of one station to the middle of the next, or to the area's edge."""
    start: str
    goal: str

    @property
    def via(self) -> str:
        """What tells it from the other legs between its places."""
        return (self.start == self.goal and self.far_entry) or self.line


def reverse(leg: Leg) -> Leg:
    return leg._replace(
        near_entry=leg.far_entry, far_entry=leg.near_entry, start=leg.goal, goal=leg.start
    )


class Network:
    """A place is a station, or a line that runs to the area's edge."""

    def __init__(self, area: Area) -> None:
        self.area = area
        self.edges = tuple(name for name, entries in area.entries.items() if len(entries) == 1)
        self.places = (*area.stations, *self.edges)
        self._starting: dict[str, list[Route]] = defaultdict(list)
        self._leaving: dict[str | None, list[Route]] = defaultdict(list)
        self.point_routes = PointRoutes(area)
        settable = (route for route in area.table if area.sections[route.end].detected)  # rule 40
        for route in chain(settable, *self.point_routes.starting.values()):
            if route.kind is RouteKind.TRAIN:
                self._starting[route.start].append(route)
                self._leaving[area.consent_for(route)].append(route)
        self._tracks: dict[str | None, list[str]] = defaultdict(list)
        for section in area.sections.values():
            if section.kind is SectionKind.TRACK:
                self._tracks[section.station].append(section.name)
        self._legs: dict[str, dict[str, list[Leg]]] = {place: {} for place in self.places}
        for line in area.lines.values():
            ends = (*area.entries[line.name], None)[:2]
            length_m = sum(area.sections[name].length_m for name in line.sections)
            length_m += sum(self.depth_m(entry) for entry in ends if entry)
            for near, far in (ends, ends[::-1]):
                start, goal = (self._place_of(entry, line.name) for entry in (near, far))
                leg = Leg(line.name, near, far, length_m, start, goal)
                self._legs[start].setdefault(goal, []).append(leg)
        self._marks = {m.element: m for m in area.relief.marks if m.kind is MarkKind.SIGNAL}
        for mark in area.relief.marks:
            if mark.kind is MarkKind.CONSENT and mark.element not in self._marks:  # of a board
                self._marks[mark.element] = replace(mark, facing=-mark.facing)
        self._behind: dict[str, tuple[frozenset[str], frozenset[str]]] = {}
        self._before: dict[str, frozenset[str]] = {}
        self._halts: dict[Leg, dict[str, int]] = {}

    def _place_of(self, entry: str | None, line: str) -> str:
        return (entry and self.area.signals[entry].station) or line

    def ends(self, line: str) -> tuple[str, str]:
        """The places that a line joins, with that of its first entry signal first."""
        near, far = (*self.area.entries[line], None)[:2]
        return self._place_of(near, line), self._place_of(far, line)

    def running_order(self, line: str, near_entry: str | None) -> tuple[str, ...]:
        """A line's sections, for trains from the station of that entry signal. None is the edge."""
        sections, entries = self.area.lines[line].sections, self.area.entries[line]
        entry = self.area.signals[near_entry or entries[0]]
        outward = sections if self.area.layout.before(entry) == sections[0] else sections[::-1]
        return outward if near_entry else outward[::-1]

    def neighbours(self, place: str) -> tuple[str, ...]:
        return tuple(other for other in self._legs[place] if other != place)

    def legs(self, start: str, goal: str) -> tuple[Leg, ...]:
        """More than one where lines run side by side, and none between places that are apart."""
        return tuple(self._legs[start].get(goal, ()))

    def legs_from(self, place: str) -> tuple[Leg, ...]:
        return tuple(leg for legs in self._legs[place].values() for leg in legs)

    def leg_past(self, entry: str) -> Leg:
        """The one that leaves its station past this entry signal."""
        legs = self.legs_from(self._place_of(entry, ""))
        return next(leg for leg in legs if leg.near_entry == entry)

    def via(self, leg: Leg) -> str | None:
        """None if no other leg joins its places."""
        return leg.via if len(self.legs(leg.start, leg.goal)) > 1 else None

    def beside(self, leg: Leg) -> tuple[Leg, ...]:
        """The tracks of its line, itself too: those that join the same ends of its stations."""
        legs = self.legs(leg.start, leg.goal)
        ends = self._facings(leg)
        # Both ends of a loop may face one way, and it is no second track of itself.
        return tuple(
            other
            for other in legs
            if self._facings(other) == ends and (other == leg or other.line != leg.line)
        )

    def _facings(self, leg: Leg) -> tuple[int, int]:
        return self.facing(leg.near_entry), self.facing(leg.far_entry)

    def facing(self, signal: str | None) -> int:
        """1 if its trains run to the right on the relief, and -1 if to the left."""
        return self._marks[signal].facing if signal in self._marks else 1

    def keeps_right(self, leg: Leg) -> bool:
        """On the relief, unless its line or one beside it has a declared direction.

        Both directions are judged at one end, so they never take one track.
        """
        if self.via(leg) is None:
            return True
        if any(other.line in self.area.usual_origins for other in self.beside(leg)):
            return leg == max(self.beside(leg), key=self._suitability)
        arrives = (leg.goal, self.facing(leg.far_entry)) < (leg.start, self.facing(leg.near_entry))

        def place(track: Leg) -> tuple[float, str]:
            mark = self._marks.get(track.far_entry if arrives else track.near_entry)
            return mark.facing * mark.spot[1] if mark else 0, track.line

        return leg == (max if arrives else min)(self.beside(leg), key=place)

    def _suitability(self, leg: Leg) -> int:
        """1 if it runs in its line's declared direction, -1 if against it, and else 0."""
        if leg.line not in self.area.usual_origins:
            return 0
        return 1 if self.area.usual_origins[leg.line] == leg.near_entry else -1

    @cached_property
    def double_edges(self) -> Mapping[str, DoubleEdge]:
        """Of each edge that is one track of a double line."""
        sides: dict[tuple[str, int], list[str]] = defaultdict(list)
        for edge in self.edges:
            leg = self.legs_from(edge)[0]
            sides[leg.goal, self.facing(leg.far_entry)].append(edge)
        return double_edges(self.area, sides.values())

    def edge_for(self, place: str, *, inward: bool) -> str:
        """The track of this edge's double line that suits a train better, or else itself."""
        if place not in self.double_edges:
            return place

        def merit(line: str) -> tuple[bool, int, float]:
            coming = self.legs_from(line)[0]
            leg, mark = coming if inward else reverse(coming), self._marks[coming.far_entry]
            on_right = mark.facing * mark.spot[1] * (1 if inward else -1)
            return self.is_usable(leg), self._suitability(leg), on_right

        return max(self.double_edges[place].lines, key=merit)

    def edges_beside(self, leg: Leg) -> tuple[Leg, ...]:
        """The other track of a double line to the area's edge."""
        lines = self.double_edges[leg.line].lines if leg.line in self.double_edges else ()
        others = (self.legs_from(line)[0] for line in lines if line != leg.line)
        return tuple(others if leg.far_entry else map(reverse, others))

    def halts_on(self, leg: Leg) -> Mapping[str, int]:
        """In running order, each with its part of the leg's distance."""
        if leg not in self._halts:
            found = sorted(
                (self._platform_m(leg, platform), halt.name)
                for halt in self.area.halts
                for platform in halt.platforms
                if self.area.line_of[platform.section].name == leg.line
            )
            self._halts[leg] = {name: distance_m for distance_m, name in found}
        return self._halts[leg]

    def _platform_m(self, leg: Leg, platform: Platform) -> int:
        if leg.near_entry is None:
            return leg.distance_m - self._platform_m(reverse(leg), platform)
        area, order = self.area, self.running_order(leg.line, leg.near_entry)
        outward = follow_track(area.layout, area.signals[leg.near_entry].at, lambda _: None)
        first = next(p for p, _ in outward if area.layout.section_of(p) == platform.section)
        within_m = next(at_m for ports, at_m in ways_past(area, platform) if ports[0] == first)
        before = order[: order.index(platform.section)]
        before_m = sum(area.sections[name].length_m for name in before)
        return self.depth_m(leg.near_entry) + before_m + within_m

    def is_usable(self, leg: Leg) -> bool:
        """Whether train routes lead onto it and off it."""
        if self.area.is_wrong_way(leg.line, leg.near_entry):
            return False
        return (leg.near_entry is None or leg.near_entry in self._leaving) and (
            leg.far_entry is None or leg.far_entry in self._starting
        )

    def onward(self, leg: Leg) -> tuple[Leg, ...]:
        """Those that train routes lead on to, with no reversal."""
        exits = self.exits_from(leg.far_entry or "")
        return tuple(other for other in self.legs_from(leg.goal) if other.near_entry in exits)

    def distance_m(self, start: str, goal: str) -> int:
        """Between neighbours."""
        return self._legs[start][goal][0].distance_m

    def depth_m(self, entry: str) -> int:
        """From an entry signal to the middle of the nearest track behind it."""
        depths = []
        for route in self._starting.get(entry, ()):
            *before, last = (self.area.sections[name].length_m for name in route.sections)
            depths.append(sum(before) + last // 2)
        return min(depths, default=0)

    def way(self, start: str, goal: str) -> tuple[str, ...]:
        """The places of the shortest way, with both its ends. It is empty if there is none."""
        came_from: dict[str, str] = {}
        waiting = [(0, start, start)]
        while waiting and goal not in came_from:
            distance_m, place, before = heappop(waiting)
            if place not in came_from:
                came_from[place] = before
                for other in self.neighbours(place):
                    heappush(waiting, (distance_m + self.distance_m(place, other), other, place))
        if goal not in came_from:
            return ()
        places = [goal]
        while places[-1] != start:
            places.append(came_from[places[-1]])
        return tuple(reversed(places))

    def tracks(self, station: str) -> tuple[str, ...]:
        return tuple(self._tracks.get(station, ()))

    def room_in(self, place: str) -> int:
        """How many trains can pass one another in an operating point. Sidings do not count."""
        starting, sidings = self.point_routes.starting, self.point_routes.sidings
        arrivals = (r for leg in self.legs_from(place) for r in starting[leg.near_entry or ""])
        reached = {route.end for route in arrivals} - sidings
        # Of tracks in series, only the nearest to a board has no other on its way out.
        return max(
            sum(
                reached.isdisjoint(route.sections)
                and self.area.layout.before(self.area.signals[route.start]) in reached
                for route in self.departures(leg.near_entry or "")
            )
            for leg in self.legs_from(place)
        )

    def tracks_behind(self, entry: str) -> frozenset[str]:
        """Where train routes can take a train that comes in by this signal."""
        return self._reach(entry)[0]

    def is_junction(self, entry: str | None) -> bool:
        """Whether trains that come in by this signal run straight on to a line, with no track."""
        return bool(entry and self.exits_from(entry) and not self.tracks_behind(entry))

    def has_no_line(self, start: str, goal: str) -> bool:
        """Whether a run between two calls can only be round a ring of one station's tracks."""
        return start == goal and not self.legs(start, goal)

    def tracks_before(self, entry: str) -> frozenset[str]:
        """From where train routes can take a train out past this signal."""
        if entry not in self._before:
            area, found = self.area, set[str]()
            signals = {name for name in self._starting if entry in self.exits_from(name)}
            for name in signals:
                found.add(area.layout.before(area.signals[name]))
                for route in self._starting[name]:
                    if route.end_signal in signals and route.end not in area.line_of:
                        found.update(route.sections)
            self._before[entry] = self._only_tracks(found)
        return self._before[entry]

    def exits_from(self, signal: str) -> frozenset[str]:
        """The entry signals past which train routes from a signal can lead out of its station."""
        return self._reach(signal)[1]

    def _reach(self, start: str) -> tuple[frozenset[str], frozenset[str]]:
        if start not in self._behind:
            area, found, exits = self.area, set[str](), set[str]()
            signals = [start]
            for signal in signals:
                for route in self._starting.get(signal, ()):
                    if route.end in area.line_of:
                        exits.add(area.consent_for(route) or "")
                        continue
                    found.update(route.sections)
                    if route.end_signal and route.end_signal not in signals:
                        signals.append(route.end_signal)
            self._behind[start] = self._only_tracks(found), frozenset(exits)
        return self._behind[start]

    def _only_tracks(self, names: set[str]) -> frozenset[str]:
        return frozenset(n for n in names if self.area.sections[n].kind is SectionKind.TRACK)

    def departures(self, entry: str) -> tuple[Route, ...]:
        """The train routes that lead out past this signal."""
        return tuple(self._leaving.get(entry, ()))
