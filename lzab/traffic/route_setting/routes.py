"""The route table as automatic route setting uses it: what can be set for a train, and where."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.commands import SetRoute
from lzab.model.elements import Drive, Port, Position, SectionKind, SignalKind
from lzab.model.layout import LEGS
from lzab.model.routes import Route, RouteKind
from lzab.model.walk import follow_track
from lzab.traffic.network import Network


class StartSignal(NamedTuple):
    """A signal that a standing train can draw up to with no route."""

    signal: str
    through: tuple[str, ...]
    """The sections between the train's and the signal."""


class RouteIndex:
    def __init__(self, area: Area) -> None:
        self.area = area
        self.network = Network(area)
        self.commands: dict[str, SetRoute] = {}
        """By route. A variant that no command picks out is left out."""
        self.consents: dict[str, str] = {}
        """By route onto a line, the entry signal that it passes on its way out."""
        self._routes: dict[str, list[Route]] = defaultdict(list)
        self._starts: dict[str, tuple[StartSignal, ...]] = {}
        self._needs: dict[str, frozenset[str]] = {}
        self._by_station: dict[str | None, list[Route]] = defaultdict(list)
        for route in area.table:
            self._by_station[area.signals[route.start].station].append(route)
            if route.kind is RouteKind.SHUNT and route.end in area.line_of:
                continue
            if route.kind is RouteKind.TRAIN and not area.sections[route.end].detected:
                continue  # it needs calling-on (rule 40)
            for via in ((), route.sections[:-1]):
                if area.itinerary(route.kind, route.start, route.end, via) == (route,):
                    command = SetRoute(route.kind, route.start, route.end, via, now=True)
                    self.commands[route.name] = command
                    self._routes[route.start].append(route)
                    break
            if consent := area.consent_for(route):
                self.consents[route.name] = consent
        self.block_signals: dict[tuple[str, str | None], list[str]] = defaultdict(list)
        """By line, and the entry signal of the station that its trains have left."""
        for block in area.blocks:
            if block.signal:
                self.block_signals[block.line, block.origin].append(block.signal)
        self.inner_signals: dict[str | None, list[str]] = defaultdict(list)
        """By station, its exit and shunting signals."""
        for signal in area.signals.values():
            if signal.kind in (SignalKind.EXIT, SignalKind.SHUNT):
                self.inner_signals[signal.station].append(signal.name)
        self.standing_places = frozenset(
            {name for name, section in area.sections.items() if section.kind is SectionKind.TRACK}
            | {r.end for r in area.table if r.kind is RouteKind.TRAIN and r.end not in area.line_of}
        )
        """Where a train makes its stop: on a track, or past one where the signal stands there."""
        self.shunted_to = frozenset(
            {route.end for route in area.table if route.kind is RouteKind.SHUNT}
            | {track for place in area.operating_points for track in self.network.tracks(place)}
        )

    def from_signal(self, signal: str) -> list[Route]:
        return self._routes.get(signal, [])

    def is_track(self, name: str) -> bool:
        return name in self.area.sections and self.area.sections[name].kind is SectionKind.TRACK

    def place_of(self, section: str) -> str:
        """Its line, or else its station."""
        line = self.area.line_of.get(section)
        return line.name if line else self.area.sections[section].station or ""

    def start_signals(self, section: str) -> tuple[StartSignal, ...]:
        """The first signal in each direction, unless a motor point comes before it."""
        if section not in self._starts:
            found = (self._next_signal(border.own) for border in self.area.layout.borders(section))
            self._starts[section] = tuple(filter(None, found))
        return self._starts[section]

    def _next_signal(self, out: Port) -> StartSignal | None:
        layout, through = self.area.layout, []
        signal = layout.signal_at(out)
        for entered, way in follow_track(layout, layout.across(out), self._position_at_rest):
            if signal or layout.section_of(entered) in self.area.line_of:
                break
            through.append(layout.section_of(entered))
            signal = layout.signal_at(way.out)
        if signal is None or signal.kind is SignalKind.ENTRY:
            return None
        others = (name for name in dict.fromkeys(through) if name != layout.section_of(out))
        return StartSignal(signal.name, tuple(others))

    def _position_at_rest(self, entered: Port) -> Position | None:
        """A motor point may lie either way while no route holds it."""
        return None if self.area.points[entered.piece].drive is Drive.MOTOR else Position.PLUS

    def needs(self, route: Route) -> frozenset[str]:
        """The sections, line and unreleased routes by which another train would hinder it."""
        if route.name not in self._needs:
            area, names = self.area, {*route.sections, *route.overlap_sections}
            for name, position in _point_settings(route):
                point = area.points[name]
                names.add(point.section)
                names.update(section for lie, section in point.fouled_by if lie is position)
                if point.coupled:
                    names.add(area.points[point.coupled].section)
            names.update(self._crossed(route))
            if line := area.line_of.get(route.end):
                names.add(line.name)
            nearby = self._by_station[area.signals[route.start].station]
            names.update(other.name for other in nearby if self._hinders(other, route))
            self._needs[route.name] = frozenset(names)
        return self._needs[route.name]

    def _crossed(self, route: Route) -> Iterator[str]:
        """The sections whose vehicles may stand on one of its diamonds."""
        area, held = self.area, (*route.sections, *route.overlap_sections)
        unused = {Port(n, LEGS[lie.other]) for n, lie in (*route.points, *route.overlap_points)}
        for diamond in area.diamonds:
            for own, other in (diamond, diamond[::-1]):
                if any(area.layout.section_of(p) in held and p not in unused for p in own):
                    yield from map(area.layout.section_of, other)

    def _hinders(self, standing: Route, route: Route) -> bool:
        """By what a route keeps beside its own sections, until its train is wholly in."""
        if standing.name in route.conflicts or route.name in standing.conflicts:
            return True
        signals = self.area.signals
        for one, other in ((standing, route), (route, standing)):
            mast = signals[one.start].group
            others = filter(None, {other.start, other.end_signal} - {one.start})
            if mast and any(signals[name].group == mast for name in others):
                return True
        kept, wanted = dict(_point_settings(standing)), _point_settings(route)
        return any(kept.get(name, position) is not position for name, position in wanted) or (
            standing.end_signal != route.start
            and not set(standing.overlap_sections).isdisjoint(route.sections)
        )

    def warning_s(self, route: Route) -> float:
        """How long its crossings may keep its signal at stop."""
        return max((self.area.crossings[n].warning_ms for n in route.crossings), default=0) / 1000


def _point_settings(route: Route) -> tuple[tuple[str, Position], ...]:
    return (*route.points, *route.flank, *route.overlap_points)
