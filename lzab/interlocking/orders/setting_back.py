"""Rule 61: an order to set back, from a line to the station in rear or within a station."""

from collections.abc import Iterator

from lzab.interlocking.active_route import ActiveRoute, RouteEvent, Use
from lzab.interlocking.d3 import permissions
from lzab.interlocking.element_states import OrderHold
from lzab.interlocking.orders import holds, passing
from lzab.interlocking.rules import calling_on, crossings, diamonds, locks
from lzab.interlocking.state import Decision, State, refuse
from lzab.interlocking.ways import way_ahead
from lzab.model.blocks import Block
from lzab.model.d3.ledger import PermissionStage, WrittenOrder
from lzab.model.elements import SectionKind
from lzab.model.reasons import Cause, Reason


def give(state: State, order: WrittenOrder) -> Decision:
    train, station = order.train, order.subject
    if station not in state.area.stations:
        return refuse(station, Cause.WRONG_KIND)
    body = _body(state, train)
    earlier = earlier_holds(state, train)
    drafted, block = _way_back(state, order)
    if not (drafted or block):
        return refuse(train, Cause.NO_WAY_BACK, station)
    unmet = [
        *(calling_on.unmet(state, drafted) if drafted else ()),
        *(_unmet_on_line(state, block, body) if block else ()),
    ]
    own = _names_of(state, list(_own_routes(state, body, earlier)))
    unmet = [
        reason
        for reason in unmet
        if not (reason.cause in holds.BY_ROUTE and reason.other in own)
        and not passing.is_own(reason, [hold.number for hold in earlier])
        and not (reason.element in body and reason.other == train)
    ]
    if block and all(state.sections[name].origin is None for name in body):
        unmet += (Reason(name, Cause.HAS_TRAIN, train) for name in body)  # whence, is a guess
    refusals = [reason for reason in unmet if reason.cause in passing.TAKEN]
    refusals += (reason for reason in unmet if reason.cause is Cause.WRONG_POSITION)
    refusals += _why_way_is_cut(state, train, drafted, block)

    def act() -> None:
        key = _lock(state, drafted) if drafted else ""
        blocks = (block,) if block else ()
        for name in state.needs_by_route.crossings_of(block.sections if block else ()):
            state.crossings[name] = state.crossings[name]._replace(opened=False)
        hold = OrderHold(order.number, train, key, blocks, sets_back=True, is_back=bool(key))
        holds.put(state, order.number, hold)

    return Decision(refusals, act, unmet)


def why_not_read_back(state: State, order: WrittenOrder, hold: OrderHold) -> Iterator[Reason]:
    """Until the read-back its train may run on, and out of what the order holds."""
    drafted, block = _way_back(state, order)
    active = holds.route_of(state, hold)
    held = {*(active.locked if active else ()), *(n for each in hold.blocks for n in each.sections)}
    needed = {*(drafted.locked if drafted else ()), *(block.sections if block else ())}
    if not needed or not needed <= held:
        yield Reason(order.train, Cause.NO_WAY_BACK, order.subject)
    else:
        yield from _why_way_is_cut(state, order.train, active, block)


def _way_back(state: State, order: WrittenOrder) -> tuple[ActiveRoute | None, Block | None]:
    """Its parts in the station and on the line, from where the train is now. Neither, if none."""
    body = _body(state, order.train)
    inner = [name for name in body if name not in state.area.line_of]
    # A number stays behind where its train has run onto a line that cannot be read.
    is_unseen = len(inner) == len(body) == 1 and _is_track(state, inner[0])
    block = _way_on_line(state, order.subject, body, earlier_holds(state, order.train))
    if not inner or is_unseen:
        return None, block
    drafted = _way_to_track(state, order.subject, body, inner)
    return (drafted, block) if drafted and (block or inner == body) else (None, None)


def _why_way_is_cut(
    state: State, train: str, active: ActiveRoute | None, block: Block | None
) -> Iterator[Reason]:
    if active:
        yield from passing.why_crossed(diamonds.why_route_is_crossed(state, active))
    if block:
        yield from _why_not_on_line(state, train, block)


def why_not_under_permission(state: State, train: str) -> Iterator[Reason]:
    """Rule 56: a permission holds no signalled track, so its way back cannot begin there."""
    permission = state.ledger.permission_of(train)
    assert permission is not None
    line = permission.legs[-1].line
    if (stub := state.whole.d3.stubs.get(line)) and stub.station == permission.goal:
        inner = state.area.layout.after(state.area.signals[stub.entry])
        is_entering = stub.sections[0] in state.sections[inner].came_from
        if is_entering or permissions.has_come_in(state, line, train):
            yield Reason(train, Cause.RECORDED_AT, stub.station)
    body = _body(state, train)
    lines = {name for leg in permission.legs for name in state.whole.lines[leg.line].sections}
    for name in (name for name in body if name not in lines):
        station = state.area.sections[name].station
        if not (station == permission.start and _is_track(state, name) and body == [name]):
            yield Reason(train, Cause.RECORDED_AT, station or name)
    has_left = permission.stage is PermissionStage.DEPARTED
    if permission.start in state.area.stations and not (body or has_left):
        yield Reason(train, Cause.NOT_RECORDED, permission.start)


def earlier_holds(state: State, train: str) -> list[OrderHold]:
    """Those of its orders to pass a signal."""
    found = (state.holds[str(o.number)] for o in state.ledger.orders if o.train == train)
    return [hold for hold in found if hold and not hold.sets_back]


def _body(state: State, train: str) -> list[str]:
    """The section that has its number, and those that the same train has occupied."""
    start = state.section_of_train.get(train)
    body = [start] if start and not state.sections[start].is_free else []
    for name in body:
        for other in (border.neighbour for border in state.area.layout.borders(name)):
            is_linked = (
                name in state.sections[other].came_from or other in state.sections[name].came_from
            )
            if is_linked and other not in body:
                body.append(other)
    return body


def _own_routes(state: State, body: list[str], earlier: list[OrderHold]) -> Iterator[ActiveRoute]:
    yield from filter(None, (holds.route_of(state, hold) for hold in earlier))
    for name in body:
        yield from (active for active in locks.lockers(state, name) if active.has_reached(name))


def _names_of(state: State, own: list[ActiveRoute]) -> set[str]:
    """Not one under which a route stands a second time, for a train that is called on behind."""
    return {
        active.route.name
        for active in own
        if all(
            other in own or other.route.name != active.route.name
            for other in state.claimants(active.route.start)
        )
    }


def _is_track(state: State, name: str) -> bool:
    return state.area.sections[name].kind is SectionKind.TRACK


def _way_to_track(
    state: State, station: str, body: list[str], inner: list[str]
) -> ActiveRoute | None:
    """The way of a signal that faces the same track, as if the train had come in past it."""
    tails = [name for name in body if not state.sections[name].came_from]
    tracks = [name for name in tails if _is_track(state, name)] or [
        active.needs.path[0]
        for active in _own_routes(state, tails, [])
        if _is_track(state, active.needs.path[0])
    ]
    found = []
    for signal in state.area.signals.values():
        if signal.station == station and signal.is_main:
            route, _ = way_ahead.way_ahead(state, signal)
            if route.end in tracks and set(inner) <= set(route.sections):
                drafted = locks.draft(state.needs_by_route.of(route), on_sight=True)
                first = min(map(route.sections.index, inner))
                found.append(drafted._replace(locked=route.sections[first:]))
    if not found:
        return None
    drafted = min(found, key=lambda each: len(list(calling_on.unmet(state, each))))
    for name in inner:
        drafted = drafted.with_use(name, Use.REACHED)
    return drafted.after(RouteEvent.ENTER)


def _lock(state: State, drafted: ActiveRoute) -> str:
    """The signal that lends its way takes no part."""
    start = drafted.route.start
    before = state.route_from[start]
    active = calling_on.lock_on_sight(state, drafted, RouteEvent.DROP)
    for name in filter(drafted.has_reached, drafted.locked):
        active = active.with_use(name, Use.REACHED)
    state.routes[active.key], state.route_from[start] = active, before
    return active.key


def _way_on_line(
    state: State, station: str, body: list[str], earlier: list[OrderHold]
) -> Block | None:
    """From the farthest section in which the train may be, back to the entry signal."""
    area = state.area
    places = [(name, passing.origin_of(state, name)) for name in body if name in area.line_of]
    for block in (block for hold in earlier if hold.in_force for block in hold.blocks):
        unseen = (name for name in block.sections if not state.sections[name].is_free)
        places += ((name, block.origin or "") for name in unseen)
    if not places:
        return None
    line, entry = area.line_of[places[-1][0]].name, places[-1][1]
    if not entry or area.signals[entry].station != station:
        return None
    way = state.needs_by_route.way_from[line, entry]
    farthest = max(way.index(name) for name, _ in places if name in way)
    far_end = next((name for name in area.entries[line] if name != entry), None)
    return Block(line, far_end, None, way[farthest::-1], entry)


def _unmet_on_line(state: State, block: Block, body: list[str]) -> Iterator[Reason]:
    yield from holds.why_block_is_held(state, block)
    for active in state.claimants(block.line):
        if active.locked and not set(active.locked).isdisjoint(block.sections):
            yield Reason(block.line, Cause.LOCKED, active.route.name)
    for name in block.sections:
        if not (name in body and state.sections[name].is_occupied):
            yield from locks.why_not_free(state, name)
        if state.sections[name].excluded:
            yield Reason(name, Cause.EXCLUDED)
        for active in locks.keepers(state, name):
            yield Reason(name, Cause.KEPT_CLEAR, active.route.name)
    on_way = state.needs_by_route.crossings_of(block.sections)
    for name in on_way:
        yield from crossings.why_not_working(state, name)
    yield from state.labels_on((block.line, *block.sections, *on_way))


def _why_not_on_line(state: State, train: str, block: Block) -> Iterator[Reason]:
    if state.area.is_wrong_way(block.line, block.origin):
        yield Reason(block.line, Cause.ONE_WAY)
    if permission := state.marks[block.line].permission:
        yield Reason(block.line, Cause.PERMITTED, permission.train)
    yield from passing.why_crossed(diamonds.why_line_is_crossed(state, block.sections))
    for name in block.sections:
        yield from passing.other_trains(state, name, train)


def is_coming_in(state: State, block: Block) -> bool:
    """Whether the train is seen to pass from the line into the station."""
    inner = state.area.layout.after(state.area.signals[block.end_signal or ""])
    return block.sections[-1] in state.sections[inner].came_from
