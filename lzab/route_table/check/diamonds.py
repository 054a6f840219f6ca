"""Tracks that cross: those that the drawing shows, and those that the joints alone give away."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import permutations, product
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.diamonds import bridges_for
from lzab.model.elements import End, Point, Port, SectionKind
from lzab.model.enclosures import enclosures
from lzab.model.layout import LEGS
from lzab.model.routes import Route
from lzab.route_table.check.findings import Finding, Topic, advice, error, listed
from lzab.route_table.tracing import TraceStep, steps_from


def drawn(area: Area) -> Iterator[Finding]:
    for diamond in area.diamonds:
        sides = (diamond.one, diamond.other)
        sections = [area.layout.section_of(port) for side in sides for port in side]
        if diamond in area.declared_diamonds:
            for line in [name for name in sections if name in area.line_of][:1]:
                text = "has a diamond on the open line, which only the signals before it protect"
                yield advice(Topic.DIAMOND, line, text)
            continue
        one, other = (_described(area, side) for side in sides)
        text = f"has a diamond, where {one} is drawn across {other}"
        if lines := [name for name in sections if name in area.line_of]:
            text += ". On the open line, only the signals before it protect it"
        else:
            text += ", so movements over the two exclude each other"
        text += ". If one passes over the other, declare a bridge"
        text += ". If not, declare it as trackwork, which gives it flank protection"
        yield advice(Topic.DIAMOND, (lines or sections)[0], text)


def open_to_edge(area: Area) -> Iterator[Finding]:
    """Only advice for a diamond that is merely drawn, which may be false and in a served area."""
    arrivals = [
        block
        for block in area.blocks
        if not (block.origin or block.signal or area.is_wrong_way(block.line, None))
    ]
    for diamond, block in product(area.diamonds if arrivals else (), arrivals):
        for own, other in permutations(area.layout.section_of(side[0]) for side in diamond):
            if own in block.sections and other not in block.sections:
                text = f"crosses {other}, and trains from the area's edge reach it with no signal "
                text += "to stop them, so they can collide there. Put a block signal before it, "
                text += "or make its line one-way outwards"
                found = error if diamond in area.declared_diamonds else advice
                yield found(Topic.DIAMOND, own, text)


def enclosed(area: Area) -> Iterator[Finding]:
    crossings = {bridge for diamond in area.diamonds for bridge in bridges_for(area, diamond)}
    for each in enclosures(area):
        if each.bridges.isdisjoint((*crossings, *area.bridges)):
            curve, track = each.curve, each.track[0]
            text = f"curves round {track}, which leads out of the loop and so must cross it, but "
            text += "routes over both can stand together. If one passes over the other, declare "
            text += f'bridge("{curve}", "{track}"). If not, give the place a section of one piece '
            text += "on each track, and declare those as a diamond"
            yield advice(Topic.DIAMOND, curve, text)


def crossing_itself(area: Area, routes: list[Route]) -> Iterator[Finding]:
    """A figure of eight, where no signal can part a train's head from its tail."""
    for diamond in area.diamonds:
        one, other = (area.layout.section_of(side[0]) for side in diamond)
        if one == other:
            continue
        legs = {port for side in diamond for port in side if port.end in LEGS.values()}
        ways = [block.sections for block in area.blocks]
        ways += [
            (area.layout.before(area.signals[route.start]), *route.sections)
            for route in routes
            if legs <= {Port(name, LEGS[lie]) for name, lie in route.points}
        ]
        gaps_m = [
            sum(area.sections[name].length_m for name in way[first + 1 : last])
            for way in ways
            if one in way and other in way
            for first, last in [sorted((way.index(one), way.index(other)))]
        ]
        if gaps_m:
            text = f"crosses {other}, and one movement runs over both. Nothing keeps a train of "
            text += f"over {min(gaps_m)} m from its own tail, or from wagons left before its signal"
            yield advice(Topic.DIAMOND, one, text)
        elif one in area.line_of and area.line_of[one] is area.line_of.get(other):
            text = f"crosses {other} on its own line, with a block signal between. A train that "
            text += "could roll back onto the diamond keeps that signal at stop for ever: move "
            yield advice(Topic.DIAMOND, one, text + "the signal so that both lie in one block")


def other_sides(area: Area) -> dict[Port, list[Port]]:
    """For each port on a diamond, those of the tracks that cross it."""
    others: dict[Port, list[Port]] = defaultdict(list)
    for diamond in area.diamonds:
        for own, other in permutations(diamond):
            for port in own:
                others[port] += other
    return others


def _described(area: Area, side: Iterable[Port]) -> str:
    points = dict.fromkeys(port.piece for port in side if port.end not in (End.A, End.B))
    if points:
        return f"the track {'between points' if len(points) > 1 else 'at point'} {listed(points)}"
    return listed(dict.fromkeys(map(area.layout.section_of, side)))


class _Crossover(NamedTuple):
    """From the diverging leg of one point to that of another."""

    start: Point
    end: Point
    steps: tuple[TraceStep, ...]

    @property
    def ports(self) -> set[Port]:
        ends = (_diverging(self.start), _diverging(self.end))
        return {*ends, *(port for step in self.steps for port in (step.entered, step.left))}

    @property
    def sections(self) -> set[str]:
        return {self.start.section, self.end.section, *(step.section for step in self.steps)}

    @property
    def names(self) -> set[str]:
        return {self.start.name, self.end.name, *self.sections}


def undrawn(area: Area) -> Iterator[Finding]:
    """Two crossovers between the same tracks must cross if their ends come in opposite orders."""
    crossovers = {p.name: found for p in area.points.values() if (found := _crossover(area, p))}
    told: set[frozenset[str]] = set()
    for one in crossovers.values():
        near, far = _straight_on(area, one.start), _straight_on(area, one.end)
        if one.end.name in near or not set(near).isdisjoint(far):
            continue  # these are not two tracks
        for other in (crossovers[name] for name in near if name in crossovers):
            ends = frozenset(p.name for c in (one, other) for p in (c.start, c.end))
            if other.end.name in far and ends not in told and not _is_known(area, one, other):
                told.add(ends)
                text = f"leads to {one.end.name} by a crossover that must cross the one between "
                text += f"{other.start.name} and {other.end.name}, but no diamond is drawn there, "
                text += "so routes over both can stand together: draw it, or give them one section"
                yield advice(Topic.DIAMOND, one.start.name, text)


def _is_known(area: Area, one: _Crossover, other: _Crossover) -> bool:
    """Whether a section, a diamond or a bridge already sees to the place where they cross."""
    return not one.sections.isdisjoint(other.sections) or any(
        any(first.ports & {*d.one} and second.ports & {*d.other} for d in area.diamonds)
        or any(b.one in first.names and b.other in second.names for b in area.bridges)
        for first, second in ((one, other), (other, one))
    )


def _diverging(point: Point) -> Port:
    return Port(point.name, LEGS[point.straight.other])


def _crossover(area: Area, start: Point) -> _Crossover | None:
    steps: list[TraceStep] = []
    port = area.layout.across(_diverging(start))
    while port and port.end in (End.A, End.B):
        steps += steps_from(area, port)
        if area.sections[steps[-1].section].kind is not SectionKind.THROAT:
            return None
        port = area.layout.across(steps[-1].left)
    if port and port == _diverging(area.points[port.piece]):
        return _Crossover(start, area.points[port.piece], tuple(steps))
    return None


def _straight_on(area: Area, start: Point) -> list[str]:
    """The points beyond its straight leg, as far as the track runs straight within the throat."""
    passed: dict[Port, None] = {}
    port = area.layout.across(Port(start.name, LEGS[start.straight]))
    while port and port not in passed:
        steps = steps_from(area, port)
        straight = [s for s in steps if s.leg is None or s.leg is area.points[port.piece].straight]
        if not straight or area.sections[straight[0].section].kind is not SectionKind.THROAT:
            break
        passed[port] = None
        port = area.layout.across(straight[0].left)
    return [port.piece for port in passed if port.end not in (End.A, End.B)]
