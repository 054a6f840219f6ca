"""Rules 48, 50 and 51: what a driver says, and how a permission ends."""

from collections.abc import Iterator
from dataclasses import replace

from lzab.ledger import permitting
from lzab.ledger.situation import TRACK_CIRCUIT_CAUSES, Entry, Situation, refused, sections_of
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import (
    Ledger,
    OrderKind,
    Permission,
    PermissionKind,
    PermissionStage,
    PermittedLeg,
    Stand,
)
from lzab.model.elements import SectionKind
from lzab.model.reasons import Cause, Reason


def read_back(at: Situation, permission: Permission, command: d.ReadBack) -> Entry:
    if command.place != permission.goal:
        return refused(permission.train, Cause.WRONG_READ_BACK, permission.goal)
    if permission.may_move:
        return Entry((), at.ledger)
    # Since it was offered, a track circuit may have seen a train that the ledger knows nothing of.
    refusals = (
        reason
        for reason in at.why_held(sections_of(at.area, permission), permission.train)
        if reason.cause is Cause.MAY_HOLD_TRAIN
    )
    return Entry(refusals, _afresh(at, replace(permission, stage=PermissionStage.IN_FORCE)))


def call_in(at: Situation, permission: Permission) -> Entry:
    train = permission.train
    if not permission.waits_at_board:
        return refused(train, Cause.NOT_WAITING)
    leg = permission.legs[-1]
    sections = (*leg.way_in, leg.track or "")
    obstacles = at.why_obstructed(sections, train)
    refusals = [
        *permitting.why_not_alone(at, train, leg),
        *at.why_held(sections, train),
        *(r for r in obstacles if not (permission.on_sight and r.cause in TRACK_CIRCUIT_CAUSES)),
    ]
    return Entry(refusals, _afresh(at, replace(permission, waits_at_board=False)))


def withdraw(at: Situation, permission: Permission) -> Entry:
    if permission.stage is not PermissionStage.OFFERED:
        return refused(permission.train, Cause.MAY_HAVE_LEFT)
    return Entry((), _ended(at.ledger, permission.train, at.ledger.stand_of(permission.train)))


def arrived(at: Situation, permission: Permission, command: d.Arrived) -> Entry:
    train, place = permission.train, command.place
    if permission.stage is PermissionStage.OFFERED:
        return refused(train, Cause.NOT_READ_BACK)
    if permission.kind is PermissionKind.SHUNTING and place == permission.start:
        return _shunting_ended(at, permission, command.track)
    leg, onward = _leg_to(at, permission, place)
    if leg is None:
        return refused(train, Cause.NOT_PERMITTED_TO, place)
    if permission.waits_at_board and leg is permission.legs[-1]:
        return refused(train, Cause.NOT_CALLED_IN)
    if command.track not in (None, leg.track):
        if leg.track is None:
            return refused(command.track or "", Cause.CHOSEN_BY_ROUTE)
        return refused(train, Cause.OTHER_TRACK, leg.track)
    stand = None
    if leg.track:
        # One that runs on has only its own way, whatever its length.
        body = () if onward else permitting.overhang(at, leg.track, permission.length_m)
        stand = Stand(train, place, leg.track, body, permission.length_m)
    if onward:
        allowed_ms = permitting.running_ms(at, onward)
        rest = replace(permission, start=place, legs=onward, back=None, allowed_ms=allowed_ms)
        after = _ended(_afresh(at, rest), train, stand, keep_permission=True)
    else:
        after = _ended(at.ledger, train, stand)
    freed = _freed(at, permission, after)
    passed = permission.legs[: len(permission.legs) - len(onward)]
    places = {place, *(each.goal for each in passed if leg is not permission.back)}
    refusals = () if permission.on_sight else _why_not_left(at, freed)
    return Entry(refusals, _fulfilled(at, after, train, places, freed))


def locate(at: Situation, command: d.Locate) -> Entry:
    """Rule 54."""
    train, track, ledger = command.train, command.track, at.ledger
    permission, old = ledger.permission_of(train), ledger.stand_of(train)
    if track is None and not (permission or old):
        return refused(train, Cause.NOT_IN_LEDGER)
    hazards = [Reason(train, Cause.HAS_PERMISSION, permission.goal)] if permission else []
    hazards += [Reason(train, Cause.RECORDED_AT, old.track)] if old else []
    stand = None
    if track is not None:
        if not is_track(at, track):
            return refused(track, Cause.NOT_D3_TRACK)
        length_m = permission.length_m if permission else old.length_m if old else 0
        place = at.area.sections[track].station or ""
        stand = Stand(train, place, track, permitting.overhang(at, track, length_m), length_m)
        hazards += at.why_held((track, *stand.overhang), train)
    after = _ended(ledger, train, stand)
    freed = _freed(at, permission, after) if permission else []
    hazards += _why_not_left(at, freed)
    return Entry((), _fulfilled(at, after, train, {stand.place} if stand else set(), []), hazards)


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
    after = _ended(ledger, old, there[0]._replace(train=number))
    kept = tuple(each for each in after.meetings if old not in (each.train, each.other))
    return Entry((), replace(after, meetings=kept))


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
    line = [name for name in permission.also_held if name in at.area.line_of]
    return Entry(_why_not_left(at, line), _ended(at.ledger, train, stand))


def _leg_to(
    at: Situation, permission: Permission, place: str
) -> tuple[PermittedLeg | None, tuple[PermittedLeg, ...]]:
    """The leg that ends there, and those that are left."""
    if place == permission.start:
        orders = (o for o in at.ledger.orders if o.train == permission.train and o.read_back)
        is_ordered = any(order.kind is OrderKind.SET_BACK for order in orders)
        may_return = permission.kind is PermissionKind.LINE_SHUNT or is_ordered
        return permission.back if may_return else None, ()
    for index, leg in enumerate(permission.legs if permission.kind is PermissionKind.TRAIN else ()):
        if leg.goal == place:
            return leg, permission.legs[index + 1 :]
    return None, ()


def _afresh(at: Situation, permission: Permission) -> Ledger:
    """A train's time begins again. Shunting has its end time."""
    if permission.kind is PermissionKind.TRAIN:
        permission = replace(permission, due_ms=at.now_ms + permission.allowed_ms, overdue=False)
    return at.with_permission(permission)


def _ended(
    ledger: Ledger, train: str, stand: Stand | None, *, keep_permission: bool = False
) -> Ledger:
    """An order to set back goes with the place that it names."""
    return replace(
        ledger,
        permissions=tuple(p for p in ledger.permissions if keep_permission or p.train != train),
        stands=(*(s for s in ledger.stands if s.train != train), *([stand] if stand else [])),
        orders=tuple(o for o in ledger.orders if (o.train, o.kind) != (train, OrderKind.SET_BACK)),
    )


def _freed(at: Situation, permission: Permission, after: Ledger) -> list[str]:
    """The lines that it gives back, by their sections."""
    rest = after.permission_of(permission.train)
    kept = set(sections_of(at.area, rest)) if rest else set()
    held = dict.fromkeys(sections_of(at.area, permission))
    return [name for name in held if name in at.area.line_of and name not in kept]


def _why_not_left(at: Situation, sections: list[str] | tuple[str, ...]) -> Iterator[Reason]:
    """Rule 55: a report is not taken against a track circuit."""
    for name in sections:
        yield from (r for r in at.obstacles(name) if r.cause in TRACK_CIRCUIT_CAUSES)


def _fulfilled(
    at: Situation, ledger: Ledger, train: str, places: set[str], freed: list[str]
) -> Ledger:
    """Without the crossings that waited for this train there, and its orders for the way."""
    lines = {at.area.line_of[name].name for name in freed}
    passed = lines | {name for name, x in at.area.crossings.items() if x.section in freed}
    meetings = tuple(m for m in ledger.meetings if m.other != train or m.place not in places)
    orders = tuple(
        order
        for order in ledger.orders
        if not (order.train == train and order.subject in passed and not order.other)
        and not (order.other == train and order.subject in places)
    )
    return replace(ledger, meetings=meetings, orders=orders)
