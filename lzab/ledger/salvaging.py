"""Rule 58: what is kept of a ledger that cannot be trusted, or was kept for another area."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from lzab.ledger import reports
from lzab.ledger.situation import Situation, sections_of
from lzab.ledger.ways import PointWays
from lzab.model.area import Area
from lzab.model.d3.ledger import (
    Ledger,
    OrderKind,
    Permission,
    PermissionStage,
    PermittedLeg,
    Stand,
    WrittenOrder,
)
from lzab.model.reasons import Cause, Reason


def salvaged(area: Area, newest: Ledger, older: Ledger) -> tuple[Ledger, list[Reason]]:
    """The entries that fit the area, and a list of the others.

    Of the older ledger, it keeps only standing trains that the newest has no word against.
    """
    at = Situation(area, PointWays(area), newest, 0, lambda _: ())
    stands = [stand for stand in newest.stands if _stand_fits(at, stand)]
    stands += (
        stand
        for stand in older.stands
        if not newest.place_of(stand.train)
        and _stand_fits(at, stand)
        and at.holders.keys().isdisjoint((stand.track, *stand.overhang))
    )
    at = replace(at, ledger=replace(newest, stands=tuple(stands)))
    permissions = tuple(each for each in newest.permissions if _fits(at, each))
    returning = {each.train for each in permissions if each.back}
    kept = Ledger(
        permissions=permissions,
        stands=tuple(stands),
        meetings=tuple(half for half in newest.meetings if half.place in area.stations),
        calls=tuple(call for call in newest.calls if at.ways.is_place(call.place)),
        orders=tuple(order for order in newest.orders if _order_fits(area, order, returning)),
        last_order=max(newest.last_order, older.last_order),
    )
    lost = [reason for ledger in (newest, older) for reason in _lost(ledger, kept)]
    return doubted(area, kept), [*lost, *unsure_places(area)]


def doubted(area: Area, ledger: Ledger) -> Ledger:
    """Any line may hold a forgotten train, and each permission needs its read-back again."""
    permissions = tuple(
        replace(each, stage=PermissionStage.IN_DOUBT, on_sight=False) for each in ledger.permissions
    )
    return replace(ledger, permissions=permissions, doubtful_lines=tuple(area.d3.lines))


def unsure_places(area: Area) -> list[Reason]:
    return [Reason(place, Cause.LOST_STANDS) for place in area.operating_points]


def _lost(ledger: Ledger, kept: Ledger) -> Iterator[Reason]:
    for each in ledger.permissions:
        now = kept.permission_of(each.train)
        if now is None or (now.start, now.goal) != (each.start, each.goal):
            where = each.legs[0].line if each.legs else each.start
            yield Reason(where, Cause.LOST_PERMISSION, each.train)
    for stand in ledger.stands:
        if not kept.stand_of(stand.train):
            yield Reason(stand.track, Cause.LOST_TRAIN, stand.train)
    for half in ledger.meetings:
        if half not in kept.meetings:
            yield Reason(half.place, Cause.LOST_MEETING, half.train)
    numbers = {order.number for order in kept.orders}
    for order in ledger.orders:
        if order.number not in numbers:
            yield Reason(order.subject, Cause.LOST_ORDER, order.train)


def _stand_fits(at: Situation, stand: Stand) -> bool:
    is_there = _lie_in(at, stand.place, (stand.track, *stand.overhang))
    return is_there and reports.is_track(at, stand.track)


def _fits(at: Situation, permission: Permission) -> bool:
    legs, stand = (*permission.legs, permission.back), at.ledger.stand_of(permission.train)
    return (
        (stand is not None) == (permission.start in at.area.operating_points)
        and all(_leg_fits(at, leg, permission) for leg in legs if leg)
        and all(_is_d3(at.area, name) for name in sections_of(at.area, permission))
    )


def _leg_fits(at: Situation, leg: PermittedLeg, permission: Permission) -> bool:
    """Whether its line still joins those places, and its ways still lie in one piece."""
    area, hop = at.area, at.ways.hop_by(leg.goal, leg.line)
    way_in = (*leg.way_in, leg.track) if leg.track else ()
    if hop is None or hop.far.place != leg.start:
        return False
    ends_there = leg is permission.back or permission.goal != permission.start
    if ends_there and bool(leg.track) != (leg.goal in area.operating_points):
        return False
    if not (_lie_in(at, leg.start, leg.way_out) and _lie_in(at, leg.goal, way_in)):
        return False
    chain = [{n} for n in leg.way_out] + [{*area.lines[leg.line].sections}] + [{n} for n in way_in]
    return all(
        any(border.neighbour in ahead for name in behind for border in area.layout.borders(name))
        for behind, ahead in pairwise(chain)
    )


def _lie_in(at: Situation, place: str, names: tuple[str, ...]) -> bool:
    return set(at.ways.sections_in.get(place, ())).issuperset(names)


def _is_d3(area: Area, section: str) -> bool:
    if line := area.line_of.get(section):
        return line.name in area.d3.lines
    return section in area.sections and section in area.d3.elements


def _order_fits(area: Area, order: WrittenOrder, returning: set[str]) -> bool:
    """One that sets a protection aside is kept only with the permission that holds its way."""
    if order.kind.is_risky:
        return order.kind is OrderKind.SET_BACK and order.train in returning
    return order.subject in area.by_name or order.subject in area.stations
