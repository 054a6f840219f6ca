"""Rules 62 and 63: a written order from when it is given until it ends."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from lzab.interlocking.active_route import ApproachLock, RouteEvent
from lzab.interlocking.d3 import ledger_commands, permissions
from lzab.interlocking.element_states import OrderHold
from lzab.interlocking.orders import holds, passing, setting_back
from lzab.interlocking.rules import cancelling, crossings, locks
from lzab.interlocking.state import Decision, State, refuse
from lzab.ledger import calls, orders
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import OrderKind, WrittenOrder
from lzab.model.reasons import Cause, Reason

OrderCommand = d.GiveRiskyOrder | d.ReadBackOrder | d.CloseOrder | d.EndOrder


def judge(state: State, command: OrderCommand) -> Decision:
    """The ledger judges first, and the track is then judged for what the ledger accepts."""
    entry = ledger_commands.judge(state, command)
    if refusals := list(entry.refusals):
        return entry._replace(refusals=refusals)
    track = _on_track(state, command)

    def act() -> None:
        entry.act()
        track.act()

    return Decision(track.refusals, act, chain(entry.hazards, track.hazards))


def _on_track(state: State, command: OrderCommand) -> Decision:
    if isinstance(command, d.GiveRiskyOrder):
        order = orders.drafted(permissions.situation(state), command)
        if order.kind is OrderKind.PASS_SIGNAL:
            return passing.give(state, order)
        if state.ledger.place_of(order.train) is None:
            return setting_back.give(state, order)
        return Decision(list(setting_back.why_not_under_permission(state, order.train)))
    order = next(each for each in state.ledger.orders if each.number == command.number)
    if (hold := state.holds[str(order.number)]) is None:
        is_lost = order.kind.is_risky and not orders.is_held_by_permission(state.ledger, order)
        if is_lost and isinstance(command, d.ReadBackOrder):  # with the stored state
            return refuse(order.subject, Cause.NOT_LOCKED)
        if order.kind.is_risky and isinstance(command, d.ReadBackOrder) and not order.read_back:
            return Decision(list(setting_back.why_not_under_permission(state, order.train)))
        return Decision()
    if isinstance(command, d.ReadBackOrder):
        return Decision() if order.read_back else _read_back(state, order, hold)
    return _close(state, hold) if isinstance(command, d.CloseOrder) else _end(state, hold)


def _read_back(state: State, order: WrittenOrder, hold: OrderHold) -> Decision:
    active = holds.route_of(state, hold)
    refusals = list(_why_road_is_open(state, hold))
    if hold.sets_back:
        refusals += setting_back.why_not_read_back(state, order, hold)
    elif active and not active.entered:
        refusals += passing.why_not(state, order, active)
    else:  # it may be another train that has passed, and the locks go behind that one
        refusals.append(Reason(order.subject, Cause.ENTERED))

    def act() -> None:
        if active:
            state.routes[active.key] = active._replace(approach_lock=ApproachLock.LONG)
        for earlier in setting_back.earlier_holds(state, hold.train) if hold.sets_back else ():
            _strike_out(state, earlier)
        holds.put(state, hold.number, hold._replace(in_force=True))

    return Decision(refusals, act)


def _why_road_is_open(state: State, hold: OrderHold) -> Iterator[Reason]:
    """A crossing that cannot close was among the order's hazards."""
    active = holds.route_of(state, hold)
    names = list(crossings.ahead_of(state, active)) if active else []
    for block in hold.blocks if hold.sets_back else ():
        names += state.needs_by_route.crossings_of(block.sections)
    for name in names:
        if not any(crossings.why_not_working(state, name)):
            yield from crossings.why_not_closed(state, name)


def _close(state: State, hold: OrderHold) -> Decision:
    active = holds.route_of(state, hold)
    is_passed = not hold.sets_back and (active is None or active.entered)
    if hold.in_force or is_passed:
        return refuse(hold.train, Cause.MAY_ACT_ON_ORDER, str(hold.number))

    def act() -> None:
        holds.put(state, hold.number, None)
        if active and hold.sets_back:
            locks.dissolve(state, active.after(RouteEvent.UNLOCK), RouteEvent.END)
        elif active and not active.shown:
            locks.dissolve(state, active, RouteEvent.WITHDRAW)

    return Decision(act=act)


def _end(state: State, hold: OrderHold) -> Decision:
    active = holds.route_of(state, hold)
    locked = active.locked if active else ()
    hazards = [Reason(hold.train, Cause.HAS_ORDER, str(hold.number))]
    if active:
        hazards += cancelling.why_a_train_may_come(state, active)
        hazards += (reason for name in locked for reason in locks.locked_by(name, [active]))
    on_line = [name for block in hold.blocks for name in block.sections]
    hazards += (reason for name in on_line for reason in locks.why_not_free(state, name))

    def act() -> None:
        holds.put(state, hold.number, None)
        for name in locked:
            # A release frees a section of every route, and this order answers only for its own.
            if len(locks.lockers(state, name)) == 1:
                state.sections[name] = state.sections[name]._replace(releasing=True)

    return Decision((), act, [*hazards, *state.labels_on((*locked, *on_line))])


def supervise(state: State, name: str) -> None:
    if (hold := state.holds[name]) is None or holds.route_of(state, hold):
        return
    if hold.route:  # the next route may get the same key
        holds.put(state, hold.number, hold._replace(route=""))
    elif hold.sets_back and not hold.is_back:  # a train that runs on instead keeps its hold
        if setting_back.is_coming_in(state, hold.blocks[0]):
            holds.put(state, hold.number, hold._replace(is_back=True))
    elif all(state.sections[n].is_free for block in hold.blocks for n in block.sections):
        state.agenda.decided()
        _strike_out(state, hold)


def _strike_out(state: State, hold: OrderHold) -> None:
    holds.put(state, hold.number, None)
    ledger = calls.answered(state.ledger, d.CloseOrder(hold.number))
    rest = tuple(order for order in ledger.orders if order.number != hold.number)
    permissions.enter(state, replace(ledger, orders=rest))
