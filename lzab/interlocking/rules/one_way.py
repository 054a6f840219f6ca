"""Rule 43: lines with a fixed or a preferred direction, and vehicles that come the wrong way."""

from collections.abc import Iterator

from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.element_states import EDGE
from lzab.interlocking.rules import points
from lzab.interlocking.state import State
from lzab.model.blocks import Block
from lzab.model.elements import End, Port, Position
from lzab.model.reasons import AlarmKind, Cause, Reason


def set_directions(state: State, *, first_start: bool) -> None:
    """A linked line then takes its direction from the link, whatever is set here."""
    area = state.area
    for line, origin in (area.usual_origins if first_start else area.fixed_origins).items():
        state.out[line] = origin


def note_arrival(state: State, name: str) -> None:
    """For a section that was free until now, once the origin of its vehicle is noted."""
    record = state.sections[name]
    if record.origin is None:  # it is not on a line, or nothing tells
        return
    line = state.area.line_of[name]
    if not state.area.is_wrong_way(line.name, None if record.origin == EDGE else record.origin):
        return
    way = state.needs_by_route.way_from[line.name, state.area.fixed_origins[line.name]]
    # A train that is held or unseen in the section before may just have run on.
    is_alone = all(state.sections[before].is_free for before in way[: way.index(name)][-1:])
    if is_alone or any(state.sections[source].wrong_way for source in record.came_from):
        state.sections[name] = record._replace(wrong_way=True)
        state.alarm(name, AlarmKind.WRONG_WAY)


def follow_unseen(state: State, name: str) -> None:
    """For a section that clears. Its vehicle may have run on while a track circuit was unknown."""
    record = state.sections[name]
    if not record.wrong_way:
        return
    line = state.area.line_of[name].name
    origin = state.area.fixed_origins[line]
    way = state.needs_by_route.way_from[line, origin]
    onward = way[: way.index(name)][::-1]
    for other in onward[:1] if record.is_occupied else onward:
        if not (there := state.sections[other]).is_free:
            if there.origin != (origin or EDGE):  # else that is a train in the line's direction
                state.sections[other] = there._replace(wrong_way=True)
            return


def why_block_is_threatened(state: State, block: Block) -> Iterator[Reason]:
    """No signal faces such a vehicle, so it threatens every block that it has yet to reach."""
    way = state.needs_by_route.way_from[block.line, block.origin]
    if block.line in state.area.fixed_origins:  # other lines need not watch more than the block
        yield from _wrong_way_in(state, way[way.index(block.sections[0]) :])


def why_route_is_threatened(state: State, active: ActiveRoute) -> Iterator[Reason]:
    """By a vehicle that may run in past a no-entry board, as the points lie."""
    area, held = state.area, (*active.locked, *active.route.overlap_sections)
    for board in state.needs_by_route.boards.get(area.signals[active.route.start].station, ()):
        for reason in _wrong_way_in(state, area.line_of[board.name].sections):
            if any(section in held for section in _sections_beyond(state, board.at)):
                yield reason


def _wrong_way_in(state: State, sections: tuple[str, ...]) -> Iterator[Reason]:
    return (Reason(name, Cause.WRONG_WAY) for name in sections if state.sections[name].wrong_way)


def _sections_beyond(state: State, board: Port) -> Iterator[str]:
    """Up to the first main signal that faces the vehicle. It may run through a trailing point."""
    layout, exits = state.area.layout, [board]
    for leaving in exits:
        if (entered := layout.across(leaving)) is None:
            continue
        yield layout.section_of(entered)
        for out, _ in layout.ways(entered):
            signal = layout.signal_at(out)
            is_facing = entered.end is End.TIP
            is_open = not is_facing or points.may_lie(state, entered.piece, Position(out.end.value))
            if is_open:
                yield from _sections_across(state, entered, out)
            if is_open and out not in exits and not (signal and signal.is_main):
                exits.append(out)


def _sections_across(state: State, *ports: Port) -> Iterator[str]:
    for port in ports:
        for diamond, side in state.needs_by_route.diamonds_at.get(port, ()):
            yield from map(state.area.layout.section_of, state.area.diamonds[diamond][1 - side])
