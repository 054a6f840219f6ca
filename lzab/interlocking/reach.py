"""Rule 31: where vehicles can get without passing a signal, as the points lie."""

from collections.abc import Callable, Iterable, Iterator

from lzab.interlocking import link, locks, points
from lzab.interlocking.route import Standing
from lzab.interlocking.state import State
from lzab.model.elements import Port
from lzab.model.reasons import Cause, Reason


def why_within_reach(state: State, goal: str) -> Iterator[Reason]:
    """The vehicles and routes that no signal at stop keeps out of a section."""
    layout = state.area.layout

    def is_guarded(_: Port, entered: Port) -> bool:
        signal = layout.signal_at(entered)
        return signal is not None and state.signals[signal.name].holds_trains

    yield from _why_open_to_neighbour(state, goal)
    for nearer, section in _walk(state, (b.own for b in layout.borders(goal)), is_guarded):
        if section == goal:
            continue
        if not state.sections[section].is_free:
            yield Reason(goal, Cause.WITHIN_REACH, section)
        for standing in locks.lockers(state, section):
            if standing.course.path[standing.course.places[section] - 1] != nearer:
                yield Reason(goal, Cause.KEPT_CLEAR, standing.route.name)
        yield from _why_open_to_neighbour(state, section)


def beyond_end(state: State, standing: Standing) -> Iterator[str]:
    """Where a shunting movement gets to if it runs on, with no signal at the end of its route."""
    layout, course = state.area.layout, standing.course

    def ends_shunting(leaving: Port, entered: Port) -> bool:
        return bool(layout.signal_at(leaving)) or layout.section_of(entered) in state.area.line_of

    if standing.is_shunt and course.route.end_signal is None:
        exits = (b.own for b in layout.borders(course.path[-1]) if b.neighbour != course.path[-2])
        for _, section in _walk(state, exits, ends_shunting):
            yield section


def _why_open_to_neighbour(state: State, section: str) -> Iterator[Reason]:
    if section in state.courses.edges:
        line = state.area.line_of[section].name
        if link.may_send_train(state, line):
            yield Reason(line, Cause.GRANTED)


def _walk(
    state: State, starts: Iterable[Port], is_barred: Callable[[Port, Port], bool]
) -> Iterator[tuple[str, str]]:
    """Each section in which it gets through a piece, after the section that it came from."""
    layout = state.area.layout
    waiting = [(port, layout.section_of(port)) for port in starts]
    seen: set[Port] = set()
    while waiting:
        leaving, source = waiting.pop()
        entered = layout.across(leaving)
        if entered is None or entered in seen or is_barred(leaving, entered):
            continue
        seen.add(entered)
        section = layout.section_of(entered)
        source = source if section == layout.section_of(leaving) else layout.section_of(leaving)
        for out, leg in layout.ways(entered):
            if leg is None or points.may_lie(state, entered.piece, leg):
                waiting.append((out, source))
                yield source, section
