"""How a train stands once it has run over a route."""

from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.routes import Route, RouteKind
from lzab.traffic.route_setting.routes import RouteIndex, StartSignal

_CLEARANCE_M = 6


class Stance(NamedTuple):
    """What the way that a train came adds to where it stands."""

    track: str
    """The one that it counts as standing on. Its head may be past it, at a common signal.

    On a line to an operating point, it is the track there that its permission names.
    """
    signals: tuple[StartSignal, ...] = ()
    """Those that it can draw up to."""
    is_short: bool = False
    """Its planned track lies further on."""
    has_called: bool = False
    """It has moved on from its planned track."""


def stance_after(routes: RouteIndex, route: Route, planned: str | None, has_called: bool) -> Stance:
    """`has_called` is whether it has already been on its planned track there."""
    area = routes.area
    came = (area.layout.before(area.signals[route.start]), *route.sections)
    signals = routes.start_signals(route.end)
    if len([*area.layout.borders(route.end)]) > 2:  # its points let it back one way only
        signals = tuple(
            start
            for start in signals
            if start.signal == route.end_signal
            or (*start.through, area.layout.after(area.signals[start.signal]))[0] in came
        )
    if route.kind is not RouteKind.TRAIN:
        return Stance(route.end, signals)
    if planned in route.sections:
        return Stance(planned or "", signals)
    ahead = routes.network.tracks_behind(route.end_signal or "")
    track = next(filter(routes.is_track, reversed(route.sections)), route.end)
    return Stance(track, signals, planned in ahead and not has_called, has_called)


def covered_after(
    area: Area, route: Route, length_m: int, before: frozenset[str]
) -> frozenset[str]:
    """Its sections or line, and the route if it is too long to release that."""
    left_m = length_m + _CLEARANCE_M
    covered, sections = [], route.sections
    if line := area.line_of.get(route.end):
        left_m -= sum(area.sections[name].length_m for name in line.sections)
        if left_m <= 0:
            return frozenset({line.name})
        covered, sections = [line.name], tuple(n for n in sections if n not in line.sections)
    for name in reversed(sections):
        covered.append(name)
        left_m -= area.sections[name].length_m
        if left_m <= 0:
            break
    else:
        covered += before
    return frozenset((*covered, route.name) if len(covered) > 1 else covered)
