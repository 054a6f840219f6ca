"""What the logic knows of a border between two sections: who can cross it, and who was sent."""

from collections.abc import Callable
from functools import partial

from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.orders import holds
from lzab.interlocking.rules import locks, points
from lzab.interlocking.state import State
from lzab.model.elements import Drive, End, Port, Position, Signal
from lzab.model.layout import Border, Layout

_Lies = Callable[[str, Position], bool]


def is_joined(state: State, border: Border) -> bool:
    """Whether the points are known to let a vehicle over it."""

    def lies(name: str, leg: Position) -> bool:
        drive, position = state.area.points[name].drive, points.position(state, name)
        if position is not None and drive is not Drive.SPRING:
            return position is leg
        if routes := locks.lockers(state, state.area.points[name].section):
            return any((name, leg) in active.route.points for active in routes)
        return drive is not Drive.MOTOR

    return _lets_over(state.area.layout, border, lies)


def may_be_joined(state: State, border: Border) -> bool:
    return _lets_over(state.area.layout, border, partial(points.may_lie, state))


def _lets_over(layout: Layout, border: Border, lies: _Lies) -> bool:
    return _leads_through(layout, border.own, lies) and _leads_through(layout, border.other, lies)


def _leads_through(layout: Layout, entered: Port, lies: _Lies) -> bool:
    """Whether no point of the section lies against a movement that comes in by this port."""
    section = layout.section_of(entered)
    seen: set[Port] = set()
    port: Port | None = entered
    while port is not None and port not in seen and layout.section_of(port) == section:
        seen.add(port)
        exits = [out for out, leg in layout.ways(port) if leg is None or lies(port.piece, leg)]
        if len(exits) != 1:
            return port.end is End.TIP
        port = layout.across(exits[0])
    return True


def has_signal(state: State, border: Border) -> bool:
    layout = state.area.layout
    return bool(layout.signal_at(border.own) or layout.signal_at(border.other))


def stop_signal(state: State, border: Border) -> Signal | None:
    """The signal that forbids coming in over it."""
    signal = state.area.layout.signal_at(border.other)
    is_at_stop = signal and state.signals[signal.name].ordered == signal.rest
    return signal if signal and is_at_stop and not holds.lets_back(state, signal.name) else None


def leaves_station(state: State, border: Border) -> bool:
    """Whether coming in over it is leaving a station, which takes a route."""
    line_of = state.area.line_of
    return state.area.layout.section_of(border.own) in line_of and border.neighbour not in line_of


def is_barred(state: State, border: Border) -> bool:
    """Whether a vehicle with no route must not come in over it."""
    return leaves_station(state, border) or stop_signal(state, border) is not None


def senders(state: State, source: str, goal: str) -> list[ActiveRoute]:
    """The routes that allow a movement from one section into the other, which it has yet to end."""
    return [
        active
        for active in locks.lockers(state, goal)
        if active.shown and active.needs.before(goal) == source and not active.has_passed(source)
    ]
