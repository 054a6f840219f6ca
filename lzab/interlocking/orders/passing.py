"""Rule 59: an order to pass a signal at stop or dark."""

from collections.abc import Iterator

from lzab.interlocking.active_route import ActiveRoute, RouteEvent
from lzab.interlocking.element_states import EDGE, OrderHold
from lzab.interlocking.orders import holds
from lzab.interlocking.rules import calling_on, diamonds, lines, signals
from lzab.interlocking.state import Decision, State, refuse
from lzab.model.blocks import Block
from lzab.model.d3.ledger import WrittenOrder
from lzab.model.reasons import Cause, Reason

TAKEN = (
    *holds.BY_ROUTE,
    Cause.ORDERED,
    Cause.EXCLUDED,
    Cause.WRONG_WAY,
    Cause.MOVING,
    Cause.PERMITTED,
    Cause.NEEDS_PERMISSION,
    Cause.NOT_READ_BACK,
    Cause.MAY_HOLD_TRAIN,
    Cause.MAY_HAVE_LEFT,
)
"""Calling-on lists these as hazards. An order cannot be put back to stop, so they refuse it."""


def give(state: State, order: WrittenOrder) -> Decision:
    name = order.subject
    signal, record = state.area.signals[name], state.signals[name]
    if not signal.is_main or signal.is_board:
        return refuse(name, Cause.WRONG_KIND)
    drafted, refusals, hazards = calling_on.way_on_sight(state, name)
    if record.ordered != signal.rest:
        refusals.append(Reason(name, Cause.NOT_AT_STOP))
    if state.locked_by_hand[name]:
        refusals.append(Reason(name, Cause.LOCKED_BY_HAND))
    refusals += why_not(state, order, drafted)
    hazards += signals.why_dark(state, name)
    if not record.stop_proved:
        hazards.append(Reason(name, Cause.NOT_AT_STOP))
    if order.train not in state.trains[behind := drafted.needs.path[0]]:
        hazards.append(Reason(order.train, Cause.NOT_RECORDED, behind))
    for block in drafted.needs.blocks:
        if _is_link_down(state, block.line):
            hazards.append(Reason(block.line, Cause.LINK_DOWN))

    def act() -> None:
        active = calling_on.lock_on_sight(state, drafted, RouteEvent.ORDER)
        hold = OrderHold(order.number, order.train, active.key, active.needs.blocks)
        holds.put(state, order.number, hold)

    return Decision(refusals, act, hazards)


def why_not(state: State, order: WrittenOrder, active: ActiveRoute) -> Iterator[Reason]:
    """It is asked again at the read-back, when the order's own hold is no obstacle."""
    unmet = [r for r in calling_on.unmet(state, active) if not is_own(r, [order.number])]
    yield from (r for r in unmet if r.cause in TAKEN and not _is_far_off(state, active, r))
    yield from calling_on.why_route_leads_elsewhere(state, active)
    yield from why_crossed(diamonds.why_route_is_crossed(state, active))
    yield from _why_it_sets_back(state, order)
    behind = active.needs.path[0]
    for reason in (each for each in unmet if each.cause is Cause.WRONG_POSITION):
        if (deck := state.area.deck_of.get(reason.element)) and deck.section == behind:
            yield reason  # the deck that it stands on lies at another road
    if order.train not in state.trains[behind]:
        yield from other_trains(state, behind, order.train)
    for block in active.needs.blocks:
        yield from why_crossed(diamonds.why_line_is_crossed(state, block.sections))
        yield from _why_line_is_taken(state, order.train, block)
        if _can_be_turned(state, block.line):
            shut = lines.why_block_is_shut(state, block)
            yield from (reason for reason in shut if reason.cause is Cause.NO_CONSENT)


def _why_it_sets_back(state: State, order: WrittenOrder) -> Iterator[Reason]:
    """A train that is led on would then set back over track that is not held."""
    for hold in filter(None, (state.holds[str(each.number)] for each in state.ledger.orders)):
        is_out = hold.train == order.train and hold.sets_back and not hold.is_back
        if is_out and order.subject != hold.blocks[0].end_signal:
            yield Reason(order.train, Cause.HAS_ORDER, str(hold.number))


def is_own(reason: Reason, numbers: list[int]) -> bool:
    return reason.cause is Cause.ORDERED and int(reason.other) in numbers


def why_crossed(reasons: Iterator[Reason]) -> Iterator[Reason]:
    """No driver can run on sight of what comes from the side."""
    return (reason for reason in reasons if reason.cause is not Cause.UNKNOWN)


def other_trains(state: State, section: str, train: str) -> Iterator[Reason]:
    """Only a number tells a train from a failed track circuit."""
    if not state.sections[section].is_free:
        numbers = (number for number in state.trains[section] if number != train)
        yield from (Reason(section, Cause.HAS_TRAIN, number) for number in numbers)


def _is_far_off(state: State, active: ActiveRoute, reason: Reason) -> bool:
    """A possession further along the line has a signal of its own before it."""
    held = (name for block in active.needs.blocks for name in block.sections)
    is_on_line = reason.cause is Cause.EXCLUDED and reason.element in state.area.line_of
    return is_on_line and reason.element not in (*held, *active.route.overlap_sections)


def _why_line_is_taken(state: State, train: str, block: Block) -> Iterator[Reason]:
    permission = state.marks[block.line].permission
    if permission and permission.train != train:
        yield Reason(block.line, Cause.PERMITTED, permission.train)
    way = state.needs_by_route.way_from[block.line, block.origin]
    for section in way[way.index(block.sections[0]) :]:
        if section in block.sections or origin_of(state, section) != (block.origin or EDGE):
            yield from other_trains(state, section, train)


def origin_of(state: State, section: str) -> str:
    """The end from which a train on a line has come. If it was not seen, the line's direction."""
    origin = state.sections[section].origin
    return (state.out[state.area.line_of[section].name] or EDGE) if origin is None else origin


def _can_be_turned(state: State, line: str) -> bool:
    is_free = all(state.sections[name].is_free for name in state.area.lines[line].sections)
    return is_free and not _is_link_down(state, line)


def _is_link_down(state: State, line: str) -> bool:
    return lines.is_linked(state, line) and state.links[line].heard is None
