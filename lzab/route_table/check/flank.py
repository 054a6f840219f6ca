"""What can get into a train's way from the side, or lie wrong between it and its signal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.elements import Drive, End, Point, Port, Position, SectionKind
from lzab.model.layout import LEGS
from lzab.model.routes import Route, Setting
from lzab.route_table.check.findings import Finding, Severity, Topic, advice, error
from lzab.route_table.tracing import Trace, called, held_by, steps_from


class _Side(NamedTuple):
    """A place on a side track, on the way out from the route."""

    leaving: Port
    joins: str
    """Where the side track meets the route."""
    unused: Setting | None = None
    """The nearest point so far that could have turned vehicles away."""


def open_derailers(area: Area, route: Route, trace: Trace, rear: Trace) -> Iterator[Finding]:
    """For a row whose flanks are not followed: off the rail, a derailer protects nothing."""
    passed = {*trace.legs, *rear.legs}
    for name, position in route.flank:
        point = area.points[name]
        needed = name in passed or point.coupled in passed
        if point.derailer and position is point.straight and not needed:
            text = (
                f"takes {called(point)} off the rail as flank protection, so vehicles can pass it"
            )
            yield advice(Topic.FLANK, route, text)


class Flanks:
    """Of one train route whose way is known."""

    def __init__(self, area: Area, route: Route, trace: Trace, rear: Trace) -> None:
        self._area, self._route, self._trace, self._rear = area, route, trace, rear
        self._held = held_by(area, route)
        self._keys = {area.points[name].key for name in self._held} - {None}
        self._useful = {*trace.legs, *rear.legs}
        self._leading_in: dict[str, str] = {}
        self._ports = trace.ports | rear.ports
        self._sections = {*trace.sections, *rear.sections}
        self._declared = [
            port
            for diamond in area.declared_diamonds
            for own, other in (diamond, diamond[::-1])
            if not trace.ports.isdisjoint(own)
            for port in other
        ]
        """The other track of each declared diamond on its way."""

    def findings(self, crossed: Sequence[Port]) -> Iterator[Finding]:
        """`crossed` are the ports of the other track of each drawn diamond on its way."""
        yield from self._behind()
        yield from self._search(list(self._sides()))
        yield from self._across(self._declared)
        crossed = [port for port in crossed if port not in self._declared]
        # A search of its own, so that what it meets neither adds an error nor hides one.
        diamonds = Flanks(self._area, self._route, self._trace, self._rear) if crossed else self
        yield from diamonds._at_diamonds(crossed)
        yield from self._idle(diamonds._useful)

    def _at_diamonds(self, crossed: Sequence[Port]) -> Iterator[Finding]:
        """Only advice, since released areas must go on being served."""
        fouling = set(map(self._area.layout.section_of, crossed))
        for finding in self._across(crossed):
            # In a scissors crossover a signal alone always guards the other diagonal.
            is_open_track = (
                finding.subject in self._area.sections and finding.subject not in fouling
            )
            if finding.is_error or is_open_track:
                yield replace(finding, severity=Severity.ADVICE)

    def _across(self, crossed: Sequence[Port]) -> Iterator[Finding]:
        sides: list[_Side] = []
        for port in crossed:
            joins = f"the diamond in {self._area.layout.section_of(port)}"
            sides.append(_Side(port, joins))
            if port.end in LEGS.values():
                yield from self._meet(sides[-1], port, sides)
            else:
                sides += (_Side(step.left, joins) for step in steps_from(self._area, port))
        yield from self._search(sides)

    def _search(self, sides: list[_Side]) -> Iterator[Finding]:
        seen = set()
        while sides:
            side = sides.pop()
            # A place that is reached both past an unused point and without one is judged as both.
            if (side.leaving, side.unused is None) not in seen:
                seen.add((side.leaving, side.unused is None))
                yield from self._follow(side, sides)

    def _behind(self) -> Iterator[Finding]:
        route, rear = self._route, self._rear
        for name, leg in rear.legs.items():
            point = self._area.points[name]
            wanted = Position.PLUS if point.drive is Drive.SPRING else leg
            place = f"{called(point)}, which lies between {route.start} and a train in "
            place += rear.sections[-1]
            if name in self._trace.legs or self._held.get(name) is wanted:
                continue
            if name in self._held:
                text = f"needs {place}, in {wanted}, but sets it to {self._held[name]}"
                yield error(Topic.FLANK, route, text)
            elif len(rear.sections) > 1 and not self._is_keyed(point):
                yield error(Topic.FLANK, route, f"does not lock {place}: add {Setting(name, leg)}")
            else:
                # The train itself occupies the point's section, or the point's key is held.
                yield advice(Topic.FLANK, route, f"does not lock {place}: add {Setting(name, leg)}")

    def _is_keyed(self, point: Point) -> bool:
        """With its key held and no detection, naming it would prove nothing more."""
        return point.key in self._keys and point.name not in self._area.input_module

    def _sides(self) -> Iterator[_Side]:
        layout = self._area.layout
        for name, leg in (*self._trace.legs.items(), *self._rear.legs.items()):
            yield _Side(Port(name, LEGS[leg.other]), called(self._area.points[name]))
        for section in self._trace.sections:
            if section not in self._area.line_of and not any(layout.points_in(section)):
                for border in layout.borders(section):
                    if border.own not in self._ports:
                        yield _Side(border.own, f"the diamond in {section}")

    def _follow(self, side: _Side, sides: list[_Side]) -> Iterator[Finding]:
        area, layout = self._area, self._area.layout
        here, port = layout.section_of(side.leaving), layout.across(side.leaving)
        leaves = port is None or layout.section_of(port) != here
        if leaves and here not in self._sections and area.sections[here].kind is SectionKind.TRACK:
            yield self._exposed(side, here)
        elif port is None or port in self._ports:
            return
        elif signal := layout.signal_at(port):
            if side.unused:
                text = f"relies on {signal.name} alone to guard its flank at {side.joins}: "
                yield advice(Topic.FLANK, self._route, text + f"{side.unused} would protect it")
        elif port.end in LEGS.values():
            yield from self._meet(side, port, sides)
        else:
            sides += (side._replace(leaving=step.left) for step in steps_from(area, port))

    def _meet(self, side: _Side, port: Port, sides: list[_Side]) -> Iterator[Finding]:
        """A point that faces the vehicles which come towards the route."""
        point, away = self._area.points[port.piece], Position(port.end.value).other
        if point.name in self._trace.legs or point.name in self._rear.legs:
            return
        lies = self._held.get(point.name)
        keyed = lies is None and point.key in self._keys and away is Position.PLUS
        if (lies is away or keyed) and not self._is_scissors(point, away):
            self._useful.update((point.name, point.coupled or point.name))
            if keyed:
                text = f"holds {called(point)} on its flank only through the key {point.key}: "
                yield advice(Topic.FLANK, self._route, text + f"add {Setting(point.name, away)}")
            return
        if self._is_scissors(point, away):
            self._useful.add(point.name)  # neither position protects, and straight is the custom
        elif lies:
            self._leading_in[point.name] = side.joins
        elif point.derailer:
            text = f"does not hold {called(point)} on the rail, so vehicles behind it can roll "
            text += f"into its flank at {side.joins}: add {Setting(point.name, away)}"
            yield error(Topic.FLANK, self._route, text)
            return
        elif side.unused is None and (point.drive is Drive.MOTOR or away is Position.PLUS):
            side = side._replace(unused=Setting(point.name, away))
        sides.append(side._replace(leaving=Port(point.name, End.TIP)))

    def _is_scissors(self, point: Point, leg: Position) -> bool:
        """A crossover through the route's sections may cross it: the layout has no such diamond."""
        area, inside = self._area, False
        if Port(point.name, LEGS[leg]) in self._declared or point.name in area.one_machine_slips:
            return True
        port = area.layout.across(Port(point.name, LEGS[leg]))
        while port and not point.derailer and leg is not point.straight:
            step = steps_from(area, port)[0]
            inside |= step.section in self._sections
            if step.leg:
                turns = step.leg is not area.points[port.piece].straight
                return inside and turns and port.end is not End.TIP
            port = area.layout.across(step.left)
        return False

    def _exposed(self, side: _Side, track: str) -> Finding:
        if side.unused:
            text = f"has no flank protection at {side.joins} from vehicles in {track}, "
            return error(Topic.FLANK, self._route, text + f"which has no signal: add {side.unused}")
        text = f"has no signal, derailer or point to keep its vehicles off trains at {side.joins}"
        return advice(Topic.FLANK, track, text)

    def _idle(self, useful_at_diamonds: set[str]) -> Iterator[Finding]:
        route, points = self._route, self._area.points
        # A point of the overlap may have to lead in. A derailer never has.
        derailers = (setting for setting in route.overlap_points if points[setting.point].derailer)
        for name, position in dict.fromkeys((*route.flank, *route.points, *derailers)):
            point = points[name]
            if name in self._useful or point.coupled in self._useful:
                continue
            if joins := self._leading_in.get(name):
                text = f"holds {called(point)} in {position}, "
                text += f"which opens the way into its flank at {joins}"
                yield error(Topic.FLANK, self._route, text)
            elif (name, position) in route.flank and name not in useful_at_diamonds:
                text = f"holds {called(point)} as flank protection, but needs none from it"
                yield advice(Topic.FLANK, self._route, text)
