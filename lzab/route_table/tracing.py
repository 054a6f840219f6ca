"""Lay a stored row over the layout. Nothing here is shared with the derivation, which it checks."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.elements import Drive, End, Point, Port, Position, SectionKind, Signal
from lzab.model.routes import Route, RouteKind, Setting


class TraceStep(NamedTuple):
    """A movement's way through one piece."""

    entered: Port
    left: Port
    section: str
    leg: Position | None


@dataclass(frozen=True)
class Trace:
    steps: tuple[TraceStep, ...]

    @cached_property
    def sections(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step.section for step in self.steps))

    @cached_property
    def legs(self) -> Mapping[str, Position]:
        return {step.entered.piece: step.leg for step in self.steps if step.leg}

    @cached_property
    def ports(self) -> frozenset[Port]:
        return frozenset(port for step in self.steps for port in (step.entered, step.left))


def steps_from(area: Area, entered: Port) -> list[TraceStep]:
    """A derailer's plus leg is no way."""
    section = area.layout.section_of(entered)
    return [
        TraceStep(entered, out, section, leg)
        for out, leg in area.layout.ways(entered)
        if not (leg and (point := area.points[entered.piece]).derailer and leg != point.straight)
    ]


def stops(signal: Signal | None, kind: RouteKind) -> bool:
    return signal is not None and (signal.is_main or kind is RouteKind.SHUNT)


def by_sections(
    area: Area, leaving: Port, sections: Sequence[str], wanted: Mapping[str, Position]
) -> Trace | None:
    """The way through exactly these sections that disagrees least with the wanted positions.

    It runs to the far end of the last section.
    """
    layout = area.layout
    first = layout.across(leaving)
    if first is None or layout.section_of(first) != sections[0]:
        return None
    # Agreeing steps go to the front of the queue and others to the back, so the best ends first.
    queue: deque[tuple[int, TraceStep, int, TraceStep | None]] = deque()
    before: dict[TraceStep, TraceStep | None] = {}

    def offer(cost: int, port: Port, index: int, previous: TraceStep | None) -> None:
        for step in steps_from(area, port):
            if step.leg is None or wanted.get(port.piece) is step.leg:
                queue.appendleft((cost, step, index, previous))
            else:
                queue.append((cost + 1, step, index, previous))

    offer(0, first, 0, None)
    while queue:
        cost, step, index, previous = queue.popleft()
        if step in before:
            continue
        before[step] = previous
        following = layout.across(step.left)
        section = layout.section_of(following) if following else None
        if following and section == step.section:
            offer(cost, following, index, step)
        elif index == len(sections) - 1:
            return Trace(tuple(_back_from(step, before))[::-1])
        elif following and section == sections[index + 1]:
            offer(cost, following, index + 1, step)
    return None


def _back_from(
    step: TraceStep | None, before: Mapping[TraceStep, TraceStep | None]
) -> Iterator[TraceStep]:
    while step:
        yield step
        step = before[step]


def by_points(area: Area, route: Route) -> Trace:
    """Where the row's points send a movement, up to where it must stop or no point decides."""
    layout, wanted, listed = area.layout, dict(route.points), set(route.sections)
    steps: dict[TraceStep, None] = {}
    port = layout.across(area.signals[route.start].at)
    while port:
        ways = steps_from(area, port)
        if len(ways) > 1:
            ways = [step for step in ways if step.leg is wanted.get(port.piece)]
        if not ways or ways[0] in steps:
            break
        step = ways[0]
        steps[step] = None
        port = layout.across(step.left)
        if port is None or (beyond := layout.section_of(port)) == step.section:
            continue
        if step.section in area.line_of or stops(layout.signal_at(step.left), route.kind):
            break
        if route.kind is RouteKind.SHUNT and beyond not in listed and may_shunt_to(area, step):
            break
    return Trace(tuple(steps))


def as_meant(area: Area, route: Route) -> Trace | None:
    """The way of a row whose points lead to its end, with sections only missing or out of order."""
    true = by_points(area, route).sections
    if true[-1:] != (route.end,) or not set(route.sections) <= set(true):
        return None
    return by_sections(area, area.signals[route.start].at, true, dict(route.points))


def may_shunt_to(area: Area, last: TraceStep) -> bool:
    """Whether a shunting movement has a reason to stop at the end of this step."""
    layout = area.layout
    beyond = layout.across(last.left)
    return (
        beyond is None
        or layout.signal_at(last.left) is not None
        or area.sections[last.section].kind is not SectionKind.THROAT
        or layout.section_of(beyond) in area.line_of
    )


def main_signals_ahead(area: Area, leaving: Port) -> list[Signal]:
    """The first on each way, including one at this port."""
    found, seen, ports = [], {leaving}, [leaving]
    while ports:
        port = ports.pop()
        if (signal := area.layout.signal_at(port)) and signal.is_main:
            found.append(signal)
        elif entered := area.layout.across(port):
            fresh = [step.left for step in steps_from(area, entered) if step.left not in seen]
            seen.update(fresh)
            ports += fresh
    return found


def behind(area: Area, signal: Signal) -> Trace:
    """From a signal backwards, over the track where a train that waits for it may stand."""
    layout = area.layout
    steps: dict[TraceStep, None] = {}
    port: Port | None = signal.at
    while port:
        ways = steps_behind(area, port)
        if len(ways) != 1 or ways[0] in steps:
            break
        steps[ways[0]] = None
        port = layout.across(ways[0].left)
        facing = (layout.signal_at(ways[0].left), layout.signal_at(port) if port else None)
        if any(stops(found, RouteKind.TRAIN) for found in facing):
            break
    kept = list(steps)
    while kept and area.sections[kept[-1].section].kind is not SectionKind.TRACK:
        kept.pop()
    return Trace(tuple(kept))


def steps_behind(area: Area, port: Port) -> list[TraceStep]:
    """The ways by which a movement within a station may have come to this port, taken backwards."""
    if area.layout.section_of(port) in area.line_of:
        return []
    return [step for step in steps_from(area, port) if _may_have_come_by(area, step)]


def _may_have_come_by(area: Area, backwards: TraceStep) -> bool:
    if backwards.leg is not Position.MINUS:
        return True
    drive = area.points[backwards.entered.piece].drive
    return drive is Drive.MOTOR or (drive is Drive.SPRING and backwards.entered.end is End.TIP)


def held_by(area: Area, route: Route) -> dict[str, Position]:
    """Every point that the logic holds for a row, as it will lie."""
    held: dict[str, Position] = {}
    named = (*route.overlap_points, *route.flank, *route.points)
    start = Setting(area.signals[route.start].at.piece, Position.MINUS)
    for name, position in (start, *named):
        if position is Position.MINUS and name in area.deck_of:
            held.update(dict.fromkeys(area.deck_of[name].roads, Position.PLUS))
            named = (*named, Setting(name, position))
    for name, position in (*filter(None, map(area.prerequisites.get, named)), *named):
        point = area.points[name]
        for member in (name, point.coupled or name):
            held[member] = Position.PLUS if point.drive is Drive.SPRING else position
    return held


def called(point: Point) -> str:
    return f"{'derailer' if point.derailer else 'point'} {point.name}"
