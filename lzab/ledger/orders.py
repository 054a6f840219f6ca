"""Rule 56: written orders. What one holds on a signalled line is the route logic's part."""

from dataclasses import replace

from lzab.ledger import meetings, permitting
from lzab.ledger.situation import TRACK_CIRCUIT_CAUSES, Entry, Situation, refused
from lzab.model.area import Area
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import (
    Ledger,
    Meeting,
    OrderKind,
    Permission,
    PermissionKind,
    WrittenOrder,
)
from lzab.model.reasons import Cause, Reason


def drafted(at: Situation, command: d.GiveOrder | d.GiveRiskyOrder) -> WrittenOrder:
    other = command.other if isinstance(command, d.GiveOrder) else ""
    number = at.ledger.last_order + 1
    return WrittenOrder(number, command.train, command.kind, command.subject, other, at.now_ms)


def give(at: Situation, order: WrittenOrder) -> Entry:
    ledger = at.ledger
    if not _fits(at.area, order.kind, order.subject):
        return refused(order.subject, Cause.WRONG_KIND)
    for open_order in (each for each in ledger.orders if each.train == order.train):
        if open_order.kind is order.kind and open_order.other == order.other:
            # A later order to cross the same train takes the place of one that is in force.
            is_same = open_order.subject == order.subject or order.kind is OrderKind.SET_BACK
            if is_same or (order.other and not open_order.read_back):
                return refused(order.train, Cause.HAS_ORDER, str(open_order.number))
    entry = Entry((), ledger)
    if order.kind is OrderKind.CROSS:
        entry = Entry(meetings.why_not_moved(at, order.train, order.other, order.subject), ledger)
    elif order.kind is OrderKind.SET_BACK and ledger.place_of(order.train):
        entry = _set_back(at, order)
    after = entry.ledger or ledger
    after = replace(after, orders=(*after.orders, order), last_order=order.number)
    return entry._replace(ledger=after)


def _fits(area: Area, kind: OrderKind, subject: str) -> bool:
    match kind:
        case OrderKind.PASS_SIGNAL:
            return subject in area.signals and subject not in area.d3.elements
        case OrderKind.ON_SIGHT:
            return subject in area.lines or subject in area.stations
        case OrderKind.CAUTION:
            return subject in area.crossings
    return True


def read_back(at: Situation, order: WrittenOrder, subject: str) -> Entry:
    if subject != order.subject:
        return refused(order.train, Cause.WRONG_READ_BACK, order.subject)
    ledger, read = at.ledger, order._replace(read_back=True)
    if order.read_back:
        return Entry((), ledger)
    orders = tuple(read if each is order else each for each in ledger.orders)
    if order.kind is not OrderKind.CROSS:
        permission = ledger.permission_of(order.train)
        turns = permission and is_held_by_permission(ledger, order)
        taken = _why_no_way_back(at, permission) if permission and turns else ()
        return Entry(taken, replace(ledger, orders=orders))
    orders = tuple(
        o for o in orders if o is read or (o.train, o.other) != (order.train, order.other)
    )
    half = Meeting(order.train, order.other, order.subject)
    refusals = meetings.why_not_moved(at, *half)
    return Entry(refusals, meetings.moved(at, replace(ledger, orders=orders), half))


def close(at: Situation, order: WrittenOrder, *, is_risky: bool = False) -> Entry:
    ledger = _without(at.ledger, order)
    permission = ledger.permission_of(order.train)
    if permission is None or not is_held_by_permission(at.ledger, order):
        return Entry((), ledger)
    if order.read_back and is_risky:
        # The train may be on its way back, which stays held whatever becomes of a later order.
        back = permission.back
        way = (*back.way_in, back.track) if back and back.track else ()
        held = replace(permission, also_held=tuple(dict.fromkeys((*permission.also_held, *way))))
        hazards = [Reason(order.train, Cause.HAS_ORDER, str(order.number))]
        return Entry((), replace(at, ledger=ledger).with_permission(held), hazards)
    if order.read_back:
        return refused(order.train, Cause.NOT_REPORTED, order.subject)
    return Entry((), replace(at, ledger=ledger).with_permission(replace(permission, back=None)))


def is_held_by_permission(ledger: Ledger, order: WrittenOrder) -> bool:
    permission = ledger.permission_of(order.train)
    is_train = permission is not None and permission.kind is PermissionKind.TRAIN
    return order.kind is OrderKind.SET_BACK and is_train and bool(permission and permission.back)


def _set_back(at: Situation, order: WrittenOrder) -> Entry:
    """A permission has held the way behind its train ever since the last report."""
    permission = at.ledger.permission_of(order.train)
    if permission is None or permission.kind is not PermissionKind.TRAIN:
        return refused(order.train, Cause.NO_PERMISSION)
    if order.subject != permission.start:
        return refused(order.train, Cause.RECORDED_AT, permission.start)
    if (returning := permitting.with_way_back(at, permission)) is None:
        return refused(permission.legs[0].line, Cause.NO_D3_WAY, order.subject)
    hazards = [Reason(order.train, Cause.HAS_PERMISSION, permission.goal)]
    return Entry(_why_no_way_back(at, returning), at.with_permission(returning), hazards)


def _why_no_way_back(at: Situation, returning: Permission) -> list[Reason]:
    """The train itself may be what the track circuits of its line see."""
    return [r for r in permitting.why_not(at, returning) if r.cause not in TRACK_CIRCUIT_CAUSES]


def _without(ledger: Ledger, order: WrittenOrder) -> Ledger:
    return replace(ledger, orders=tuple(each for each in ledger.orders if each is not order))
