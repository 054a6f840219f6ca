"""What the layout adds to a row, stated or derived, under rules 33 to 35.

It is kept out of the rows, because the fingerprint covers them. The logic works it out for itself.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile

from lzab.areas.derive.paths import can_run
from lzab.model.area import Area
from lzab.model.elements import Crossing, Port, SectionKind, Signal
from lzab.model.routes import Route, RouteKind


@dataclass(frozen=True)
class Supplement:
    """It repeats nothing that the row names."""

    behind: tuple[str, ...]
    """The sections from each track where its train may stand up to the signal, farthest first."""
    points: tuple[str, ...]
    """Behind the signal. They are held as they lie."""
    keys: tuple[str, ...]
    crossings: tuple[str, ...]
    """Behind the signal, or so near on the line that no approach gives the full warning."""
    fouling: tuple[str, ...]
    """The sections of the other track of each diamond that it runs over."""
    conflicts: tuple[str, ...]
    """The routes over those other tracks that share no section with it."""


def supplements_of(area: Area) -> dict[str, Supplement]:
    """By route. The area must have loaded."""
    return _Supplements(area).by_route()


class _Supplements:
    def __init__(self, area: Area) -> None:
        self._area, self._layout = area, area.layout
        self._crossings_in: dict[str, list[Crossing]] = defaultdict(list)
        for crossing in area.crossing_tracks:
            self._crossings_in[crossing.section].append(crossing)
        self._crossed_by: dict[Port, list[Port]] = defaultdict(list)
        for diamond in area.diamonds:
            for own, other in ((diamond.one, diamond.other), (diamond.other, diamond.one)):
                for port in own:
                    self._crossed_by[port] += other
        self._routes_over: dict[Port, list[Route]] = defaultdict(list)

    def by_route(self) -> dict[str, Supplement]:
        ways = []
        for route in self._area.table:
            rear = self._rear(self._area.signals[route.start], route.kind)
            ports = (*(port for piece in rear for port in piece), *self._way(route))
            crossed = [port for port in ports if port in self._crossed_by]
            for port in crossed:
                self._routes_over[port].append(route)
            ways.append((route, [entered for entered, _ in rear], crossed))
        return {route.name: self._supplement(route, rear, crossed) for route, rear, crossed in ways}

    def _supplement(self, route: Route, rear: list[Port], crossed: list[Port]) -> Supplement:
        area, layout = self._area, self._layout
        behind = _new(map(layout.section_of, rear))
        named = [area.points[s.point] for s in (*route.points, *route.flank, *route.overlap_points)]
        held = [name for point in named for name in (point.name, point.coupled)]
        held += area.deck_of  # rule 45 sets these
        points = _new((port.piece for port in rear if layout.ways(port)[0].position), held)
        roads = [crossing.name for name in behind for crossing in self._crossings_in.get(name, ())]
        others = [other for port in crossed for other in self._crossed_by[port]]
        rivals = (rival for port in others for rival in self._routes_over.get(port, ()))
        apart = (rival.name for rival in rivals if set(route.sections).isdisjoint(rival.sections))
        return Supplement(
            behind=behind,
            points=points,
            keys=_new((area.points[name].key for name in points), (point.key for point in named)),
            crossings=_new((*roads, *self._unwarned(route)), route.crossings),
            fouling=_new(map(layout.section_of, others), (*route.sections, *behind)),
            conflicts=_new(apart, route.conflicts),
        )

    def _rear(self, signal: Signal, kind: RouteKind) -> list[tuple[Port, Port]]:
        """Both ports of each way through a piece that leads from a track to the signal."""
        area, layout = self._area, self._layout
        nearer: dict[Port, list[tuple[Port, Port]]] = defaultdict(list)
        ways: list[tuple[Port, Port]] = []
        ports, seen = [signal.at], {signal.at}
        for port in ports:
            if layout.section_of(port) in area.line_of:
                continue
            for out, position in layout.ways(port):
                if position and not can_run(area.points[port.piece], out.end, position):
                    continue
                ways.append((port, out))
                farther = layout.across(out)
                if farther and not self._ends_rear(out, farther, kind):
                    nearer[farther].append((port, out))
                    if farther not in seen:
                        seen.add(farther)
                        ports.append(farther)
        # A branch counts only if a track lies at its end.
        kept = [w for w in ways if area.sections[layout.section_of(w[0])].kind is SectionKind.TRACK]
        for port, _ in kept:
            kept += nearer.pop(port, ())
        return list(filter(set(kept).__contains__, reversed(ways)))

    def _ends_rear(self, out: Port, farther: Port, kind: RouteKind) -> bool:
        """At a main signal of either direction, or at one that this movement would have to obey."""
        opposite, previous = self._layout.signal_at(out), self._layout.signal_at(farther)
        obeyed = previous is not None and (previous.is_main or kind is RouteKind.SHUNT)
        return obeyed or (opposite is not None and opposite.is_main)

    def _way(self, route: Route) -> Iterable[Port]:
        """The ports that it passes. Where the row leaves a facing point open, both legs count."""
        layout, given = self._layout, dict((*route.flank, *route.points))
        passed: dict[Port, None] = {}
        ports = [layout.across(self._area.signals[route.start].at)] if self._crossed_by else []
        for port in ports:
            if port and port not in passed and layout.section_of(port) in route.sections:
                ways = layout.ways(port)
                for out, _ in [w for w in ways if w.position is given.get(port.piece)] or ways:
                    passed[port] = passed[out] = None
                    ports.append(layout.across(out))
        return passed

    def _unwarned(self, route: Route) -> Iterator[str]:
        """The crossings that a departure would reach too soon, even with the line as approach."""
        area = self._area
        if route.end not in area.line_of:
            return
        line = area.line_of[route.end].sections
        line = line if line[0] == route.end else line[::-1]
        line_m = 0
        for index, section in enumerate(line):
            for crossing in self._crossings_in.get(section, ()):
                approach = {*crossing.approaches[0], *crossing.approaches[1]}
                way = reversed((*route.sections[:-1], *line[:index]))
                warned = takewhile(approach.__contains__, way)
                warned_m = sum(area.sections[name].length_m for name in warned)
                if max(line_m, warned_m) * 3600 < area.line_speed_kmh * crossing.warning_ms:
                    yield crossing.name
            line_m += area.sections[section].length_m


def _new(names: Iterable[str | None], known: Iterable[str | None] = ()) -> tuple[str, ...]:
    """In order, and each only once."""
    skipped = set(known)
    return tuple(name for name in dict.fromkeys(names) if name and name not in skipped)
