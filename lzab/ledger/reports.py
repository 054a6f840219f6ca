"""Rules 48, 50, 51 and 54: what a driver says, and how a permission ends."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from lzab.ledger import permitting
from lzab.ledger.situation import (
    TRACK_CIRCUIT_CAUSES,
    Entry,
    Situation,
    is_set_aside,
    refused,
    sections_of,
)
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import (
    Ledger,
    OrderKind,
    Permission,
    PermissionKind,
    PermissionStage,
    PermittedLeg,
    Stand,
    WrittenOrder,
)
from lzab.model.elements import SectionKind
from lzab.model.reasons import Cause, Reason


def read_back(at: Situation, permission: Permission, command: d.ReadBack) -> Entry:
    if command.place != permission.goal:
        return refused(permission.train, Cause.WRONG_READ_BACK, permission.goal)
    if permission.may_move:
        return Entry((), at.ledger)
    # Since it was offered, a track circuit or the dispatcher may have found a train in its way.
    reasons = list(permitting.why_taken(at, permission))
    if permission.stage is PermissionStage.OFFERED and permission.kind != PermissionKind.SHUNTING:
        reasons += at.why_obstructed(sections_of(at.area, permission), permission.train)
    if permission.kind is PermissionKind.TRAIN and not permission.on_sight:
        is_new = permission.stage is PermissionStage.OFFERED
        reasons += permitting.why_shares_track(at, permission.train) if is_new else ()
    refusals = [reason for reason in reasons if not is_set_aside(permission, reason)]
    return Entry(refusals, _afresh(at, replace(permission, stage=PermissionStage.IN_FORCE)))


def call_in(at: Situation, permission: Permission, track: str | None) -> Entry:
    train = permission.train
    if not permission.waits_at_board:
        return refused(train, Cause.NOT_WAITING)
    permission = replace(permission, waits_at_board=False)
    refusals: list[Reason] = []
    if track and track != permission.legs[-1].track:
        if (diverted := permitting.with_track(at, permission, track)) is None:
            return refused(permission.start, Cause.NO_D3_WAY, track)
        permission = diverted
        refusals += permitting.why_way_in_is_shut(at, permission)
        if permission.length_m > at.ways.room_m(track):
            refusals.append(Reason(train, Cause.TOO_LONG, permission.goal))
    leg = permission.legs[-1]
    body = permitting.overhang(at, leg.track or "", permission.length_m)
    sections = dict.fromkeys((*leg.way_in, leg.track or "", *body))
    obstacles = at.why_obstructed(sections, train)
    refusals += [
        *permitting.why_not_alone(at, train, leg),
        *at.why_held(sections, train),
        *(r for r in obstacles if not is_set_aside(permission, r)),
    ]
    return Entry(refusals, _afresh(at, permission))


def withdraw(at: Situation, permission: Permission) -> Entry:
    if permission.stage is not PermissionStage.OFFERED:
        return refused(permission.train, Cause.MAY_HAVE_LEFT)
    return Entry((), _ended(at.ledger, permission.train, at.ledger.stand_of(permission.train)))


def arrived(at: Situation, permission: Permission, command: d.Arrived) -> Entry:
    train, place = permission.train, command.place
    command = replace(command, track=command.track or permitting.track_in_call(at, train, place))
    if permission.stage is PermissionStage.OFFERED:
        return refused(train, Cause.NOT_READ_BACK)
    if permission.kind is PermissionKind.SHUNTING and place == permission.start:
        return _shunting_ended(at, permission, command.track)
    leg, onward = _leg_to(at, permission, place)
    if leg is None:
        return refused(train, Cause.NOT_PERMITTED_TO, place)
    if permission.waits_at_board and leg is permission.legs[-1]:
        return refused(train, Cause.NOT_CALLED_IN)
    if (order := _order_to_set_back(at, train)) and permission.back and leg is not permission.back:
        return refused(train, Cause.MAY_ACT_ON_ORDER, str(order.number))
    if onward and leg.track and permission.length_m > at.ways.room_m(leg.track):
        return refused(train, Cause.TOO_LONG, place)
    old = at.ledger.stand_of(train)
    if leg is permission.back and old and command.track == old.track:
        leg = leg._replace(track=old.track)  # it has not left after all, and has kept its track
    if command.track not in (None, leg.track):
        if leg.track is None:
            return refused(command.track or "", Cause.CHOSEN_BY_ROUTE)
        return refused(train, Cause.OTHER_TRACK, leg.track)
    stand = None
    if leg.track:
        body = permitting.overhang(at, leg.track, permission.length_m)
        # One that runs on has only its own way, but its tail may still be on the way in.
        body = leg.way_in if body and onward else body
        stand = Stand(train, place, leg.track, body, permission.length_m)
    if onward:
        allowed_ms = permitting.running_ms(at, onward)
        ahead = permitting.places_of(replace(permission, legs=onward, start=permission.goal))
        held = tuple(n for n in permission.also_held if at.area.sections[n].station in ahead)
        rest = replace(
            permission, start=place, legs=onward, back=None, also_held=held, allowed_ms=allowed_ms
        )
        after = _ended(_afresh(at, rest), train, stand, keep_permission=True)
    else:
        after = _ended(at.ledger, train, stand)
    freed = _freed(at, train, after)
    unseen = _why_unseen(at, permission, leg)
    refusals = _why_contradicted(at, permission, freed, leg.track, unseen)
    return Entry(refusals, _fulfilled(at, after, train, _passed(permission, place), freed))


def locate(at: Situation, command: d.Locate) -> Entry:
    """Rule 54. A train that is left on a line is no longer in the ledger, but shuts that line."""
    train, track, ledger = command.train, command.track, at.ledger
    permission, old = ledger.permission_of(train), ledger.stand_of(train)
    if track is None and not (permission or old):
        return refused(train, Cause.NOT_IN_LEDGER)
    hazards = [Reason(train, Cause.HAS_PERMISSION, permission.goal)] if permission else []
    hazards += [Reason(train, Cause.RECORDED_AT, old.track)] if old else []
    stand, line = None, at.area.line_of.get(track or "")
    if line and line.name in at.area.d3.lines:
        hazards += (*at.why_held(line.sections, train), Reason(line.name, Cause.AWAITS_LINE_FREE))
        ledger = in_doubt(ledger, [line.name])
    elif track is not None:
        if not is_track(at, track):
            return refused(track, Cause.NOT_D3_TRACK)
        length_m = permission.length_m if permission else old.length_m if old else 0
        place = at.area.sections[track].station or ""
        stand = Stand(train, place, track, permitting.overhang(at, track, length_m), length_m)
        hazards += at.why_held((track, *stand.overhang), train)
        if length_m > at.ways.room_m(track):
            hazards.append(Reason(train, Cause.TOO_LONG, place))
    after = _ended(ledger, train, stand)
    hazards += _why_not_left(at, _freed(at, train, after))
    places = {stand.place} if stand else set()
    places |= _passed(permission, stand.place if stand else "") if permission else set()
    return Entry((), _fulfilled(at, after, train, places, []), hazards)


def in_doubt(ledger: Ledger, lines: list[str]) -> Ledger:
    """An offer on sight did not reckon with this doubt, so it sets nothing aside any more."""
    permissions = tuple(
        replace(each, on_sight=False)
        if each.stage is PermissionStage.OFFERED and any(leg.line in lines for leg in each.legs)
        else each
        for each in ledger.permissions
    )
    doubtful = tuple(dict.fromkeys((*ledger.doubtful_lines, *lines)))
    return replace(ledger, permissions=permissions, doubtful_lines=doubtful)


def confirm_line_free(at: Situation, line: str) -> Entry:
    """Rule 54."""
    doubtful = at.ledger.doubtful_lines
    if line not in doubtful:
        return refused(line, Cause.NOT_IN_DOUBT)
    hazards = [Reason(line, Cause.MAY_HOLD_TRAIN), *_why_not_left(at, at.area.lines[line].sections)]
    rest = tuple(name for name in doubtful if name != line)
    return Entry((), replace(at.ledger, doubtful_lines=rest), hazards)


def number_train(at: Situation, track: str, number: str | None) -> Entry:
    """Rule 48: record vehicles on a free track, or give those that stand there a new number."""
    ledger = at.ledger
    if not is_track(at, track):
        return refused(track, Cause.NOT_D3_TRACK)
    there = [stand for stand in ledger.stands if stand.track == track]
    if number is None or any(stand.train == number for stand in there):
        stays = there if number is None else []
        return Entry([Reason(track, Cause.STRUCK_OUT_BY_LOCATE, s.train) for s in stays], ledger)
    if place := ledger.place_of(number):
        return refused(number, Cause.RECORDED_AT, place)
    if len(there) != 1:
        stand = Stand(number, at.area.sections[track].station or "", track)
        return Entry(at.why_held([track], number), replace(ledger, stands=(*ledger.stands, stand)))
    old = there[0].train
    if permission := ledger.permission_of(old):
        return refused(old, Cause.HAS_PERMISSION, permission.goal)
    return _renumbered(ledger, there[0], number)


def _renumbered(ledger: Ledger, stand: Stand, number: str) -> Entry:
    """Crossings belong to the old train. What restricts its driver goes with the vehicles."""
    old = stand.train
    dropped = [half for half in ledger.meetings if old in (half.train, half.other)]
    orders = (
        order._replace(train=number) if order.train == old and not order.kind.is_risky else order
        for order in ledger.orders
        if not (order.kind is OrderKind.CROSS and old in (order.train, order.other))
    )
    after = replace(
        _ended(ledger, old, stand._replace(train=number)),
        meetings=tuple(half for half in ledger.meetings if half not in dropped),
        orders=tuple(orders),
        calls=tuple(call for call in ledger.calls if call.train != old),
    )
    return Entry((), after, [Reason(m.train, Cause.HAS_MEETING, m.other) for m in dropped])


def is_track(at: Situation, name: str) -> bool:
    section = at.area.sections[name]
    return section.kind is SectionKind.TRACK and section.station in at.area.operating_points


def _shunting_ended(at: Situation, permission: Permission, track: str | None) -> Entry:
    train, old = permission.train, at.ledger.stand_of(permission.train)
    track = track or (old.track if old else "")
    is_own = old is not None and track == old.track
    if not (is_own or (track in permission.also_held and is_track(at, track))):
        return refused(train, Cause.NOT_PERMITTED_TO, track)
    body = permitting.overhang(at, track, permission.length_m)
    stand = Stand(train, permission.start, track, body, permission.length_m)
    after = _ended(at.ledger, train, stand)
    return Entry(_why_contradicted(at, permission, _freed(at, train, after), track), after)


def _leg_to(
    at: Situation, permission: Permission, place: str
) -> tuple[PermittedLeg | None, tuple[PermittedLeg, ...]]:
    """The leg that ends there, and those that are left."""
    if place == permission.start:
        is_ordered = _order_to_set_back(at, permission.train) is not None
        may_return = permission.kind is PermissionKind.LINE_SHUNT or is_ordered
        return permission.back if may_return else None, ()
    for index, leg in enumerate(permission.legs if permission.kind is PermissionKind.TRAIN else ()):
        if leg.goal == place:
            return leg, permission.legs[index + 1 :]
    return None, ()


def _order_to_set_back(at: Situation, train: str) -> WrittenOrder | None:
    """One that has been read back."""
    orders = (each for each in at.ledger.orders if each.train == train and each.read_back)
    return next((each for each in orders if each.kind is OrderKind.SET_BACK), None)


def _afresh(at: Situation, permission: Permission) -> Ledger:
    """A train's time begins again. Shunting has its end time."""
    if permission.kind is PermissionKind.TRAIN:
        permission = replace(permission, due_ms=at.now_ms + permission.allowed_ms, overdue=False)
    return at.with_permission(permission)


def _ended(
    ledger: Ledger, train: str, stand: Stand | None, *, keep_permission: bool = False
) -> Ledger:
    """An order to set back goes with the way back that it gave."""
    had_way_back = any(each.train == train and each.back for each in ledger.permissions)
    ends = (train, OrderKind.SET_BACK) if had_way_back or keep_permission else None
    stands = (*(s for s in ledger.stands if s.train != train), *([stand] if stand else []))
    permissions = (p for p in ledger.permissions if keep_permission or p.train != train)
    return replace(
        ledger,
        permissions=tuple(_with_track_left(p, ledger.stand_of(train), stands) for p in permissions),
        stands=stands,
        orders=tuple(o for o in ledger.orders if (o.train, o.kind) != ends),
    )


def _with_track_left(given: Permission, left: Stand | None, stands: Iterable[Stand]) -> Permission:
    """Rule 52: shunting takes a track of its place as soon as no other train stands there."""
    if given.kind is not PermissionKind.SHUNTING or left is None or left.place != given.start:
        return given
    if any(stand.track == left.track and stand.train != given.train for stand in stands):
        return given
    return replace(given, also_held=tuple(dict.fromkeys((*given.also_held, left.track))))


def _freed(at: Situation, train: str, after: Ledger) -> list[str]:
    """The sections that it gives back, unless another portion stands there."""
    before, rest = at.ledger.permission_of(train), after.permission_of(train)
    stand = at.ledger.stand_of(train)
    held = [*([stand.track] if stand else ()), *(sections_of(at.area, before) if before else ())]
    kept = {name for each in after.stands for name in (each.track, *each.overhang)}
    kept.update(sections_of(at.area, rest) if rest else ())
    return [name for name in dict.fromkeys(held) if name not in kept]


def _passed(permission: Permission, place: str) -> set[str]:
    """Where its train has been, now that it is there."""
    places = [permission.start, *(leg.goal for leg in permission.legs)]
    return set(places[: places.index(place) + 1] if place in places else places[:1])


def _why_contradicted(
    at: Situation,
    permission: Permission,
    freed: list[str],
    track: str | None,
    unseen: Iterable[Reason] = (),
) -> list[Reason]:
    """Rule 55: a report is not taken against a track circuit."""
    reasons = [*unseen, *(() if permission.on_sight else _why_not_left(at, freed))]
    reasons += [Reason(track, Cause.NOT_OCCUPIED)] if track and at.reads_free(track) else []
    return [*reasons, Reason(permission.train, Cause.CONTRADICTED)] if reasons else []


def _why_unseen(at: Situation, permission: Permission, leg: PermittedLeg) -> Iterator[Reason]:
    """Rule 55: no train leaves or enters a signalled station but over its stub."""
    stubs, train = at.area.d3.stubs, permission.train
    first, last = stubs.get(permission.legs[0].line), stubs.get(leg.line)
    if first and first.station == permission.start and permission.stage is PermissionStage.IN_FORCE:
        if leg is not permission.back and not permission.on_sight:
            yield Reason(train, Cause.NOT_SEEN, first.entry)
    elif last and last.station == leg.goal and not at.has_come_in(leg.line, train):
        is_blind = permission.on_sight and not all(map(at.reads_free, last.sections))
        yield from () if is_blind else [Reason(train, Cause.NOT_SEEN, last.entry)]


def _why_not_left(at: Situation, sections: list[str] | tuple[str, ...]) -> Iterator[Reason]:
    for name in sections:
        yield from (r for r in at.obstacles(name) if r.cause in TRACK_CIRCUIT_CAUSES)


def _fulfilled(
    at: Situation, ledger: Ledger, train: str, places: set[str], freed: list[str]
) -> Ledger:
    """Without the crossings that waited for this train there, and its orders for the way."""
    lines = {at.area.line_of[name].name for name in freed if name in at.area.line_of}
    passed = lines | {x.name for name in freed for x in at.area.crossings_in.get(name, ())}
    meetings = tuple(m for m in ledger.meetings if m.other != train or m.place not in places)
    orders = tuple(
        order
        for order in ledger.orders
        if not (order.train == train and order.subject in passed and not order.other)
        and not (order.other == train and order.subject in places)
    )
    return replace(ledger, meetings=meetings, orders=orders)
