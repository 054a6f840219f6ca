"""Rules 47 to 50: giving a train the line, with a track at its end."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise, zip_longest

from lzab.ledger import meetings
from lzab.ledger.situation import Entry, Situation, is_set_aside, refused, sections_of
from lzab.ledger.ways import Hop, PointWay
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import (
    CallKind,
    OrderKind,
    Permission,
    PermissionKind,
    PermittedLeg,
    Stand,
)
from lzab.model.reasons import Cause, Reason

SLOWEST_KMH = 30
STOP_MS = 120_000
GRACE_MS = 300_000
"""Rule 55: a report is due after the run at that speed, with a stop at each halt, and this."""


def permit(at: Situation, command: d.Permit, *, on_sight: bool = False) -> Entry:
    train, start, goal = command.train, command.start, command.goal
    if refusals := list(why_not_ready(at, train, start)):
        return Entry(refusals)
    hops = at.ways.hops(start, goal, command.via)
    way_out = _way_out(at, train, hops[0]) if hops and start != goal else None
    if way_out is None:
        return refused(start, Cause.NO_D3_WAY, goal)
    stand = at.ledger.stand_of(train)
    length_m = command.length_m or (stand.length_m if stand else 0)
    if stand and length_m > stand.length_m:
        at, fouled = _lengthened(at, stand, length_m)
        if fouled:
            return Entry(fouled)
    permission = offer(at, train, PermissionKind.TRAIN, start, running_ms(at, hops))
    permission = replace(permission, length_m=length_m, on_sight=on_sight)
    for hop, onward in zip_longest(hops, hops[1:]):
        leg = PermittedLeg(hop.line, hop.near.place, hop.far.place, way_out)
        permission = replace(permission, legs=(*permission.legs, leg))
        if onward:
            permission, way_out = _through(at, permission, hop, onward)
    if goal in at.area.operating_points:
        if (arriving := _arriving(at, permission, hops[-1], command.track)) is None:
            return refused(start, Cause.NO_D3_WAY, command.track or goal)
        permission = arriving
    elif command.track:
        return refused(command.track, Cause.CHOSEN_BY_ROUTE)
    entry, track = granted(at, permission), permission.legs[-1].track
    refusals, hazards = list(entry.refusals), list(entry.hazards)
    if track and length_m > at.ways.room_m(track):
        refusals.append(Reason(train, Cause.TOO_LONG, goal))
    (hazards if on_sight else refusals).extend(why_shares_track(at, train))
    return Entry(refusals, entry.ledger, hazards)


def _lengthened(at: Situation, stand: Stand, length_m: int) -> tuple[Situation, list[Reason]]:
    """Rule 49, where it starts. With the trains that may now run into its overhang."""
    others = tuple(each for each in at.ledger.stands if each is not stand)
    taken = {each.track for each in others}
    body = tuple(name for name in overhang(at, stand.track, length_m) if name not in taken)
    stands = (*others, stand._replace(overhang=body, length_m=length_m))
    moving = [r for r in at.why_held(body, stand.train) if r.cause is not Cause.TRAIN_STANDS]
    return replace(at, ledger=replace(at.ledger, stands=stands)), moving


def why_shares_track(at: Situation, train: str) -> Iterator[Reason]:
    """Rule 54: nothing tells which of two portions stands in front."""
    if stand := at.ledger.stand_of(train):
        for other in at.ledger.stands:
            if other.track == stand.track and other.train != train:
                yield Reason(train, Cause.SHARES_TRACK, other.train)


def permit_line_shunt(at: Situation, command: d.PermitLineShunt) -> Entry:
    """Rule 52."""
    train, start = command.train, command.start
    if refusals := list(why_not_ready(at, train, start)):
        return Entry(refusals)
    hop = at.ways.hop_by(start, command.line)
    if hop is None or (way_out := _way_out(at, train, hop)) is None:
        return refused(start, Cause.NO_D3_WAY, command.line)
    permission = replace(
        offer(at, train, PermissionKind.LINE_SHUNT, start, command.minutes * 60_000),
        legs=(PermittedLeg(hop.line, start, hop.far.place, way_out),),
    )
    returning = with_way_back(at, permission)
    return granted(at, returning) if returning else refused(hop.line, Cause.NO_D3_WAY, start)


def permit_shunting(at: Situation, command: d.PermitShunting) -> Entry:
    """Rule 52. Tracks that other trains stand on are left out."""
    train, place = command.train, command.place
    if place not in at.area.operating_points:
        return refused(place, Cause.NOT_OPERATING_POINT)
    if refusals := list(why_not_ready(at, train, place)):
        return Entry(refusals)
    others = {stand.track for stand in at.ledger.stands if stand.train != train}
    held = [name for name in at.ways.sections_in[place] if name not in others]
    line: tuple[str, ...] = ()
    if command.beyond is not None:
        if at.ways.hop_by(place, command.beyond) is None:
            return refused(place, Cause.NO_D3_WAY, command.beyond)
        line = at.area.lines[command.beyond].sections
    moving = (p for p in at.ledger.permissions if place in places_of(p))
    refusals = [
        *(Reason(place, Cause.PERMITTED, other.train) for other in moving),
        *at.why_held((*held, *line), train),
        *(reason for reason in at.why_obstructed(held, train) if reason.cause is Cause.EXCLUDED),
        *at.why_obstructed(line, train),
    ]
    permission = offer(at, train, PermissionKind.SHUNTING, place, command.minutes * 60_000)
    return Entry(refusals, at.with_permission(replace(permission, also_held=(*held, *line))))


def offer(
    at: Situation, train: str, kind: PermissionKind, start: str, allowed_ms: int
) -> Permission:
    stand = at.ledger.stand_of(train)
    return Permission(
        train=train,
        kind=kind,
        start=start,
        length_m=stand.length_m if stand else 0,
        given_ms=at.now_ms,
        allowed_ms=allowed_ms,
        due_ms=at.now_ms + allowed_ms,
    )


def granted(at: Situation, permission: Permission) -> Entry:
    refusals = [*why_not(at, permission), *meetings.why_must_wait(at, permission)]
    refusals = refusals or list(_why_another_shunts(at, permission))
    hazards = [r for r in _in_the_way(at, permission) if is_set_aside(permission, r)]
    return Entry(refusals, at.with_permission(permission), hazards)


def _why_another_shunts(at: Situation, permission: Permission) -> Iterator[Reason]:
    """Rule 52: a shunter has the whole place, so not even a way that needs no throat is safe."""
    for other in at.ledger.permissions:
        if other.kind is PermissionKind.SHUNTING and other.start in places_of(permission):
            yield Reason(other.start, Cause.SHUNTING, other.train)


def why_not(at: Situation, permission: Permission) -> Iterator[Reason]:
    """Rules 47, 49 and 50."""
    train = permission.train
    reasons = [r for r in _in_the_way(at, permission) if not is_set_aside(permission, r)]
    for leg in filter(None, (*permission.legs, permission.back)):
        is_waiting = permission.waits_at_board and leg is permission.legs[-1]
        if not is_waiting:
            yield from why_not_alone(at, train, leg)
        needed = (n for n in permission.also_held if at.area.sections[n].station == leg.goal)
        if leg.track and not {leg.track, *needed}.isdisjoint(r.element for r in reasons):
            yield Reason(leg.goal, Cause.NO_FREE_TRACK, train)
    yield from reasons


def why_not_alone(at: Situation, train: str, leg: PermittedLeg) -> Iterator[Reason]:
    """Rule 50: two trains enter at once only if neither needs a point thrown."""
    for other in at.ledger.permissions if leg.track else ():
        for theirs in filter(None, (*other.legs, other.back)):
            is_waiting = other.waits_at_board and theirs is other.legs[-1]
            enters = other.train != train and theirs.goal == leg.goal and theirs.track
            if enters and not is_waiting and (leg.by_hand or theirs.by_hand):
                yield Reason(other.train, Cause.NOT_REPORTED, leg.goal)


def why_not_ready(at: Situation, train: str, start: str) -> Iterator[Reason]:
    """Rule 48."""
    stand = at.ledger.stand_of(train)
    if earlier := at.ledger.permission_of(train):
        yield Reason(train, Cause.HAS_PERMISSION, earlier.goal)
    elif stand and stand.place != start:
        yield Reason(train, Cause.RECORDED_AT, stand.place)
    elif not stand and start in at.area.operating_points:
        yield Reason(train, Cause.NOT_RECORDED, start)
    else:
        for order in at.ledger.orders:
            if (order.train, order.kind) == (train, OrderKind.SET_BACK):
                yield Reason(train, Cause.HAS_ORDER, str(order.number))
        if stand and track_in_call(at, train, start) not in (None, stand.track):
            yield Reason(train, Cause.OTHER_TRACK, stand.track)
    for portion in (reason.other for reason in why_shares_track(at, train)):
        if leaving := at.ledger.permission_of(portion):
            yield Reason(portion, Cause.HAS_PERMISSION, leaving.goal)


def track_in_call(at: Situation, train: str, place: str) -> str | None:
    """The one that its driver has named, in a report that waits for its answer."""
    calls = (c for c in at.ledger.calls if (c.train, c.kind) == (train, CallKind.ARRIVED))
    named = next((call.subject for call in calls if call.place == place), None)
    return named if named in at.area.sections and place in at.area.operating_points else None


def with_track(at: Situation, permission: Permission, track: str) -> Permission | None:
    """With another track at its goal, if a way leads there from the board."""
    *earlier, leg = permission.legs
    ways = at.ways.arrivals(_board(at, leg.goal, leg.line))
    if (way := next((way for way in ways if way.track == track), None)) is None:
        return None
    old = overhang(at, leg.track or "", permission.length_m)
    held = (name for name in permission.also_held if name not in old)
    body = overhang(at, track, permission.length_m)
    return replace(permission, legs=(*earlier, _ending(leg, way)), also_held=(*held, *body))


def with_way_back(at: Situation, permission: Permission) -> Permission | None:
    """Spring points may send it over other tracks than those by which it came."""
    first, stand = permission.legs[0], at.ledger.stand_of(permission.train)
    back, held = PermittedLeg(first.line, first.goal, first.start), permission.also_held
    for leg, onward in pairwise(permission.legs):
        ways = at.ways.throughs(_board(at, leg.goal, onward.line), _board(at, leg.goal, leg.line))
        if not ways:
            return None
        came_by = {*leg.way_in, leg.track, *onward.way_out}
        held += min(ways, key=lambda way: not came_by.issuperset(way.sections)).sections
    if stand is None:
        return replace(permission, back=back, also_held=held)
    ways = at.ways.arrivals(_board(at, first.start, first.line))
    choices = (
        replace(
            permission,
            back=_ending(back, way),
            also_held=(*held, *overhang(at, way.track or "", permission.length_m)),
        )
        for way in sorted(ways, key=lambda way: way.track != stand.track)
        if not way.is_siding or way.track == stand.track
    )
    return _first_possible(at, choices)


def _board(at: Situation, place: str, line: str) -> str:
    hop = at.ways.hop_by(place, line)
    return (hop and hop.near.entry) or ""


def places_of(permission: Permission) -> set[str]:
    """Those in which its train may move."""
    goals = (leg.goal for leg in permission.legs if permission.kind is PermissionKind.TRAIN)
    return {permission.start, *goals}


def overhang(at: Situation, track: str, length_m: int) -> tuple[str, ...]:
    """Rule 49: a train that is longer than its track takes the whole operating point."""
    section = at.area.sections[track]
    others = (name for name in at.ways.sections_in[section.station] if name != track)
    return tuple(others) if length_m > section.length_m else ()


def running_ms(at: Situation, hops: Iterable[Hop | PermittedLeg]) -> int:
    lines = [hop.line for hop in hops]
    metres = sum(at.area.sections[n].length_m for x in lines for n in at.area.lines[x].sections)
    stops = len(lines) + sum(at.ways.halts_on[line] for line in lines)
    return metres * 3600 // SLOWEST_KMH + stops * STOP_MS + GRACE_MS


def why_taken(at: Situation, permission: Permission) -> Iterator[Reason]:
    """By the ledger alone. Portions that share a track must be able to leave it."""
    stand = at.ledger.stand_of(permission.train)
    sections = (n for n in sections_of(at.area, permission) if not stand or n != stand.track)
    return at.why_held(sections, permission.train)


def _in_the_way(at: Situation, permission: Permission) -> Iterator[Reason]:
    """Also on the way in that it has yet to be called onto, unless a train is passing there."""
    yield from why_taken(at, permission)
    yield from at.why_obstructed(sections_of(at.area, permission), permission.train)
    for name in permission.legs[-1].way_in if permission.waits_at_board else ():
        yield from (reason for reason in at.obstacles(name) if reason.cause is Cause.EXCLUDED)
        for holder in at.holders.get(name, ()):
            if holder.cause is Cause.TRAIN_STANDS:
                yield Reason(name, holder.cause, holder.train)
    yield from why_way_in_is_shut(at, permission)


def why_way_in_is_shut(at: Situation, permission: Permission) -> Iterator[Reason]:
    for other in at.ledger.permissions:
        for waiting, stopping in ((permission, other), (other, permission)):
            if waiting.waits_at_board and other.train != permission.train:
                shut = (name for name in waiting.legs[-1].way_in if _may_stop_on(stopping, name))
                yield from (Reason(name, Cause.PERMITTED, other.train) for name in shut)


def _may_stop_on(permission: Permission, section: str) -> bool:
    """Rule 50: a train that stood on the way in would keep the second train out for good."""
    ends = filter(None, (*permission.legs[-1:], permission.back))
    return section in permission.also_held or any(leg.track == section for leg in ends)


def _way_out(at: Situation, train: str, hop: Hop) -> tuple[str, ...] | None:
    if (stand := at.ledger.stand_of(train)) is None:
        return ()
    way = at.ways.departure(stand.track, hop.near.entry or "")
    return way.sections[-2::-1] if way else None


def _through(
    at: Situation, permission: Permission, hop: Hop, onward: Hop
) -> tuple[Permission, tuple[str, ...]]:
    """With its way into an operating point that it passes, and then the way out of that."""

    def is_taken(way: PointWay) -> tuple[bool, bool, bool]:
        """A siding is taken only if no other way exists, so that a full place is refused."""
        reasons = list(at.why_obstructed(way.sections, permission.train))
        obstructed = any(not is_set_aside(permission, reason) for reason in reasons)
        is_held = any(at.why_held(way.sections, permission.train))
        return way.is_siding, obstructed or is_held, bool(reasons)

    way = min(at.ways.throughs(hop.far.entry or "", onward.near.entry or ""), key=is_taken)
    *earlier, leg = permission.legs
    inside = way.sections.index(way.track or "") + 1
    leg = _ending(leg, way._replace(sections=way.sections[:inside]))
    return replace(permission, legs=(*earlier, leg)), way.sections[inside:]


def _arriving(
    at: Situation, permission: Permission, hop: Hop, track: str | None
) -> Permission | None:
    """The first choice that can be had: a track that is long enough, and then no wait."""
    ways = at.ways.arrivals(hop.far.entry or "")
    ways = [way for way in ways if (way.track == track if track else not way.is_siding)]
    *earlier, leg = permission.legs
    choices = [
        replace(
            permission,
            legs=(*earlier, _ending(leg, way)),
            also_held=overhang(at, way.track or "", permission.length_m),
            waits_at_board=waits,
        )
        for waits in (False, True)
        for way in ways
    ]
    roomy = [c for c in choices if c.length_m <= at.ways.room_m(c.legs[-1].track or "")]
    return _first_possible(at, sorted(roomy or choices, key=lambda c: bool(c.also_held)))


def _first_possible(at: Situation, choices: Iterable[Permission]) -> Permission | None:
    """Or else the one with the fewest reasons against it. On sight, a free track is preferred."""

    def against(choice: Permission) -> tuple[int, int]:
        hazards = set(_in_the_way(at, choice)) if choice.on_sight else ()
        return len(set(why_not(at, choice))), len(hazards)

    return min(choices, key=against, default=None)


def _ending(leg: PermittedLeg, way: PointWay) -> PermittedLeg:
    return leg._replace(way_in=way.sections[:-1], track=way.track, by_hand=bool(way.thrown))
