"""Rule 31: where vehicles can get without passing a signal, as the points lie."""

from collections.abc import Iterator

from lzab.interlocking.orders import holds
from lzab.interlocking.rules import locks, neighbour_link, points
from lzab.interlocking.state import State
from lzab.model.elements import Port
from lzab.model.reasons import Cause, Reason


def why_within_reach(state: State, goal: str, but_from: tuple[str, ...] = ()) -> Iterator[Reason]:
    """The vehicles and routes that no signal at stop keeps out of a section."""
    yield from holds.why_section_is_held(state, goal)
    yield from _why_open_to_neighbour(state, goal)
    for nearer, section in _ways_into(state, goal, but_from):
        if section == goal:
            continue
        if not state.sections[section].is_free:
            yield Reason(goal, Cause.WITHIN_REACH, section)
        for active in locks.lockers(state, section):
            if active.needs.before(section) != nearer:
                yield Reason(goal, Cause.KEPT_CLEAR, active.route.name)
        yield from _why_open_to_neighbour(state, section)


def _why_open_to_neighbour(state: State, section: str) -> Iterator[Reason]:
    if section in state.needs_by_route.edges:
        line = state.area.line_of[section].name
        if neighbour_link.may_send_train(state, line):
            yield Reason(line, Cause.GRANTED)


def _ways_into(state: State, goal: str, but_from: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """Each section from which a vehicle can roll there, after the next section on its way."""
    layout = state.area.layout
    waiting = [(b.own, goal) for b in layout.borders(goal) if b.neighbour not in but_from]
    seen: set[Port] = set()
    while waiting:
        leaving, nearer = waiting.pop()
        entered = layout.across(leaving)
        if entered is None or entered in seen:
            continue
        seen.add(entered)
        signal, section = layout.signal_at(entered), layout.section_of(entered)
        if signal and state.signals[signal.name].holds_trains:
            continue
        nearer = nearer if section == layout.section_of(leaving) else layout.section_of(leaving)
        for out, leg in layout.ways(entered):
            if leg is None or points.may_lie(state, entered.piece, leg):
                waiting.append((out, nearer))
                yield nearer, section
