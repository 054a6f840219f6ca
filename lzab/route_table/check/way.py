"""A row's sections, points, end and speed, against the way that the rails take."""

from collections.abc import Iterator

from lzab.areas.notation import format_speed
from lzab.model.area import Area
from lzab.model.aspects import Speed
from lzab.model.elements import Drive, End, Position, Signal
from lzab.model.routes import Route, RouteKind, Setting
from lzab.route_table.check.findings import Finding, Topic, advice, error, listed
from lzab.route_table.tracing import (
    Trace,
    TraceStep,
    by_points,
    by_sections,
    called,
    main_signals_ahead,
    may_shunt_to,
    stops,
)


def broken_way(area: Area, route: Route) -> Iterator[Finding]:
    """For a row whose sections no movement from its signal can run through."""
    layout, signal = area.layout, area.signals[route.start]
    true = by_points(area, route).sections
    missing = [name for name in true if name not in route.sections]
    stray = [name for name in route.sections if name not in true]
    way = f"its points lead through {', '.join(true)}" if true else ""
    if missing and not stray:
        text = f"runs over {listed(missing)} without locking it or proving it free: {way}"
        yield error(Topic.SECTION, route, text)
    elif layout.after(signal) != route.sections[0]:
        text = f"starts with {route.sections[0]}, but {signal.name} leads into "
        yield error(Topic.SECTION, route, text + layout.after(signal))
    elif not missing and not stray:
        yield error(Topic.SECTION, route, f"lists its sections out of running order: {way}")
    else:
        here, there = _gap(area, route)
        points = [called(area.points[name]) for name in layout.points_in(here)]
        cause = f"how {listed(points)} {'is' if len(points) == 1 else 'are'}" if points else "how"
        cause += " joined" if points else f" {here} is joined"
        text = f"goes from {here} to {there}, but no rail does so from {signal.name}"
        text += f"{': ' if way else ''}{way}. Mend the row, or {cause}"
        yield error(Topic.SECTION, route, text)


def _gap(area: Area, route: Route) -> tuple[str, str]:
    """The first two sections in a row that do not follow one another, found by halving."""
    start, good, bad = area.signals[route.start].at, 1, len(route.sections)
    while bad - good > 1:
        middle = (good + bad) // 2
        if by_sections(area, start, route.sections[:middle], {}):
            good = middle
        else:
            bad = middle
    return route.sections[good - 1], route.sections[good]


def points(area: Area, route: Route, trace: Trace) -> Iterator[Finding]:
    given, beside = dict(route.points), dict(route.flank)
    stray = [setting for setting in route.points if setting.point not in trace.legs]
    unnamed = trace.legs.keys() - given.keys() - beside.keys()
    for step in trace.steps:
        if step.leg is None:
            continue
        point = area.points[step.entered.piece]
        name, facing = called(point), step.entered.end is End.TIP
        position = given.get(point.name)
        fouled = any(leg is step.leg for leg, _ in point.fouled_by)
        if position is None and beside.get(point.name) is step.leg and not fouled:
            yield advice(Topic.POINT, route, f"runs over {name}, but lists it as flank protection")
        elif position is None:
            # Within the destination, the row's sections may not tell which leg is meant.
            open_choice = facing and step.section == route.end
            where = f"its destination {route.end}" if open_choice else step.leg
            text = f"runs over {name} in {where}, but neither sets it nor proves its position"
            text += f"; it names {listed(stray)}, off its way" if stray else ""
            yield error(Topic.POINT, route, text)
        elif position is not step.leg:
            text = f"sets {name} to {position}, but needs it in {step.leg}: "
            yield error(Topic.POINT, route, text + _harm(area, route, step))
        elif point.drive is Drive.SPRING and facing and position is Position.MINUS:
            text = f"faces spring {name} in minus, but the spring sends every movement to plus"
            yield error(Topic.POINT, route, text)
        elif point.drive is Drive.HAND and position is Position.MINUS:
            text = f"can never be set: it needs {name} in minus, and {point.key} locks it in plus"
            yield advice(Topic.POINT, route, text)
    for name, _ in () if unnamed else stray:  # the error about the missing point names them
        text = f"lists {called(area.points[name])} among its points, but does not run over it"
        yield advice(Topic.POINT, route, text)


def _harm(area: Area, route: Route, step: TraceStep) -> str:
    mover = "the train" if route.kind is RouteKind.TRAIN else "the movement"
    if area.points[step.entered.piece].derailer:
        return f"{mover} would be derailed"
    if step.entered.end is End.TIP:
        return f"{mover} would be sent off its route"
    return f"{mover} would run through a point that lies against it"


def ending(area: Area, route: Route, trace: Trace) -> Iterator[Finding]:
    layout, last = area.layout, trace.steps[-1]
    for step in trace.steps[:-1]:
        if (signal := layout.signal_at(step.left)) and stops(signal, route.kind):
            grade = error if route.kind is RouteKind.TRAIN else advice
            text = f"runs past {signal.name}, which stays at stop: it must end in {step.section}"
            yield grade(Topic.END, route, text)
    if (start := layout.before(area.signals[route.start])) in trace.sections:
        text = f"comes round to {start}, where it starts, so it would meet its own tail"
        yield error(Topic.SECTION, route, text + ": end it at a signal on the way")
    signal, beyond = layout.signal_at(last.left), layout.across(last.left)
    if last.section in area.line_of:
        yield from _end_signal(route, next(iter(main_signals_ahead(area, last.left)), None))
    elif beyond is None or stops(signal, route.kind):
        yield from _end_signal(route, signal)
    elif route.kind is RouteKind.SHUNT and may_shunt_to(area, last):
        yield from _end_signal(route, None)
    else:
        following = layout.section_of(beyond)
        text = f"ends in {route.end}, where no {'main ' * (route.kind is RouteKind.TRAIN)}signal "
        text += f"stops it: it would run on into {following}, which is not locked"
        yield error(Topic.SECTION, route, text)


def _end_signal(route: Route, true: Signal | None) -> Iterator[Finding]:
    if route.end_signal == (true and true.name):
        return
    if true is None:
        text = f"names {route.end_signal} as its end signal, but no signal stands at its end"
        yield error(Topic.END, route, text)
    elif route.end_signal:
        text = f"names {route.end_signal} as its end signal, but ends at {true.name}"
        harm = ": it would follow the wrong signal's aspect" * (route.kind is RouteKind.TRAIN)
        yield error(Topic.END, route, text + harm)
    else:
        grade = error if route.kind is RouteKind.TRAIN else advice
        text = f"ends at {true.name}, but does not name it, so would clear with that signal dark"
        yield grade(Topic.END, route, text)


def warning(area: Area, route: Route, repeated: set[str]) -> Iterator[Finding]:
    """Inside a station there is no room to stop for a signal that nothing has told of."""
    if route.kind is not RouteKind.TRAIN or route.end in area.line_of or not route.end_signal:
        return
    if not area.signals[route.start].announces and route.end_signal not in repeated:
        text = f"would show clear with {route.end_signal} at stop: {route.start} must announce it"
        yield error(Topic.END, route, text)


def speed(area: Area, route: Route, trace: Trace) -> Iterator[Finding]:
    if route.kind is not RouteKind.TRAIN:
        return
    given = "line speed" if route.speed is Speed.LINE else f"{format_speed(route.speed)} km/h"
    legs = [(area.points[name], leg) for name, leg in trace.legs.items()]
    turns = [point for point, leg in legs if leg is not point.straight]
    turns += (point for point, _ in legs if point.name in area.one_machine_slips)
    slowest = min(turns, key=lambda point: point.diverging_speed, default=None)
    if slowest and slowest.diverging_speed < route.speed:
        text = f"allows {given}, but the diverging leg of {called(slowest)} allows "
        yield error(Topic.SPEED, route, text + f"{slowest.diverging_speed.value} km/h")
    elif route.speed > Speed.KMH_40:
        for name in (area.layout.before(area.signals[route.start]), *trace.sections):
            if name in area.decks:
                text = f"allows {given} on the {area.decks[name].kind} {name}, which allows 40 km/h"
                yield error(Topic.SPEED, route, text)
        for point, _ in legs:
            if point.drive is Drive.SPRING:
                text = f"allows {given} over spring {called(point)}, where 40 km/h is usual"
                yield advice(Topic.SPEED, route, text)
        if route.end not in area.line_of and area.layout.across(trace.steps[-1].left) is None:
            text = f"allows {given} towards the buffer stop of {route.end}, where 40 km/h is usual"
            yield advice(Topic.SPEED, route, text)


def overlap(area: Area, route: Route, trace: Trace) -> Iterator[Finding]:
    given, legs = dict(route.overlap_points), {}
    if route.overlap_sections:
        beyond = by_sections(area, trace.steps[-1].left, route.overlap_sections, given)
        if beyond is None:
            text = f"has the overlap {', '.join(route.overlap_sections)}, "
            yield error(Topic.OVERLAP, route, text + f"which is not the track beyond {route.end}")
            return
        legs = dict(beyond.legs)
    for name, leg in legs.items():
        point = called(area.points[name])
        needed = area.prerequisites.get(Setting(name, leg))
        if needed and legs.get(needed.point) is needed.position.other:
            text = f"has an overlap over a connection that the {area.unit_of[name]} lacks"
            yield error(Topic.OVERLAP, route, text)
        elif name not in given:
            yield advice(Topic.OVERLAP, route, f"does not lock {point}, which is in its overlap")
        elif given[name] is not leg:
            text = f"sets {point} to {given[name]}, but its overlap needs it in {leg}"
            yield error(Topic.OVERLAP, route, text)
    for name in given:
        if name not in legs:
            text = f"locks {called(area.points[name])} for an overlap that does not run over it"
            yield advice(Topic.OVERLAP, route, text)
