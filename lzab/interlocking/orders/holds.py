"""Rule 60: what written orders hold, and what that keeps out."""

from collections.abc import Iterable, Iterator

from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.agenda import Task
from lzab.interlocking.element_states import OrderHold
from lzab.interlocking.state import State
from lzab.interlocking.ways.route_needs import route_claim
from lzab.model.blocks import Block
from lzab.model.reasons import Cause, Reason

BY_ROUTE = (Cause.LOCKED, Cause.KEPT_CLEAR, Cause.CONFLICT, Cause.CROSSED, Cause.ARRIVING)
"""The causes that name another route."""


def put(state: State, number: int, hold: OrderHold | None) -> None:
    name = str(number)
    for place in _places(state.holds[name]):
        state.holds_on[place] = tuple(h for h in state.holds_on[place] if h.number != number)
    state.holds[name] = hold
    if hold:
        for place in _places(hold):
            state.holds_on[place] += (hold,)
        state.agenda.add((Task.ORDER, name))
        if state.is_stored:
            state.agenda.add((Task.KEEP_ORDER, name))


def _places(hold: OrderHold | None) -> set[str]:
    return {hold.route, *(block.line for block in hold.blocks)} - {""} if hold else set()


def route_of(state: State, hold: OrderHold) -> ActiveRoute | None:
    active = state.routes[hold.route]
    return active if active and active.locked else None


def why_held(state: State, line: str) -> list[Reason]:
    return _reasons(line, state.holds_on[line])


def on_section(state: State, section: str) -> list[OrderHold]:
    """Those that hold it as a part of a line. In a station, an order's route holds the track."""
    line = state.area.line_of.get(section)
    found = state.holds_on[line.name] if line else ()
    return [hold for hold in found if any(section in block.sections for block in hold.blocks)]


def why_section_is_held(state: State, section: str) -> list[Reason]:
    return _reasons(section, on_section(state, section))


def why_routes_are_held(state: State, element: str, routes: Iterable[ActiveRoute]) -> list[Reason]:
    return _reasons(element, (hold for active in routes for hold in state.holds_on[active.key]))


def why_block_is_held(state: State, block: Block) -> Iterator[Reason]:
    """A train that sets back holds all behind it, so the trains ahead of it may run on."""
    for hold in state.holds_on[block.line]:
        for held in (each for each in hold.blocks if each.line == block.line):
            opposes = held.origin != block.origin and not hold.sets_back
            if opposes or not set(held.sections).isdisjoint(block.sections):
                yield from _reasons(block.line, [hold])


def among(state: State, hazards: Iterable[Reason]) -> Iterator[Reason]:
    """Those that an order causes. No confirmation sets them aside, as no signal stops its train."""
    for hazard in hazards:
        if hazard.cause is Cause.ORDERED:
            yield hazard
        elif hazard.cause in BY_ROUTE:
            routes = state.claimants(route_claim(hazard.other))
            named = (active for active in routes if active.route.name == hazard.other)
            yield from why_routes_are_held(state, hazard.element, named)


def lets_in(state: State, active: ActiveRoute) -> bool:
    """Whether a driver may pass its signal at stop."""
    return any(hold.in_force for hold in state.holds_on[active.key])


def lets_back(state: State, signal: str) -> bool:
    """Whether a train that sets back may pass this block signal."""
    block = state.needs_by_route.block_after.get(signal)
    return block is not None and any(
        hold.sets_back and hold.in_force and hold.blocks[0].origin == block.origin
        for hold in on_section(state, block.sections[0])
    )


def _reasons(element: str, found: Iterable[OrderHold]) -> list[Reason]:
    return [Reason(element, Cause.ORDERED, str(hold.number)) for hold in found]
