"""Rules 47 to 50: giving a train the line, with a track at its end."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest

from lzab.ledger import meetings
from lzab.ledger.situation import TRACK_CIRCUIT_CAUSES, Entry, Situation, refused, sections_of
from lzab.ledger.ways import Hop, PointWay
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import Permission, PermissionKind, PermittedLeg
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
    return granted(at, permission)


def permit_line_shunt(at: Situation, command: d.PermitLineShunt) -> Entry:
    """Rule 52."""
    train, start = command.train, command.start
    if refusals := list(why_not_ready(at, train, start)):
        return Entry(refusals)
    hop = next((h for h in at.ways.hops_from.get(start, ()) if h.line == command.line), None)
    if hop is None or (way_out := _way_out(at, train, hop)) is None:
        return refused(start, Cause.NO_D3_WAY, command.line)
    permission = replace(
        offer(at, train, PermissionKind.LINE_SHUNT, start, command.minutes * 60_000),
        legs=(PermittedLeg(hop.line, start, hop.far.place, way_out),),
    )
    returning = with_way_back(at, permission)
    return granted(at, returning) if returning else refused(hop.line, Cause.NO_D3_WAY, start)


def permit_shunting(at: Situation, command: d.PermitShunting) -> Entry:
    """Rule 52. Tracks that other trains stand on, or that are excluded, are left out."""
    train, place = command.train, command.place
    if place not in at.area.operating_points:
        return refused(place, Cause.NOT_OPERATING_POINT)
    if refusals := list(why_not_ready(at, train, place)):
        return Entry(refusals)
    others = {stand.track for stand in at.ledger.stands if stand.train != train}
    held = [
        name
        for name in at.ways.sections_in[place]
        if name not in others and all(r.cause is not Cause.EXCLUDED for r in at.obstacles(name))
    ]
    line: tuple[str, ...] = ()
    if command.beyond is not None:
        if all(hop.line != command.beyond for hop in at.ways.hops_from[place]):
            return refused(place, Cause.NO_D3_WAY, command.beyond)
        line = at.area.lines[command.beyond].sections
    moving = (p for p in at.ledger.permissions if place in places_of(p))
    refusals = [
        *(Reason(place, Cause.PERMITTED, other.train) for other in moving),
        *at.why_held((*held, *line), train),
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
    hazards = [r for r in _obstacles(at, permission) if _is_set_aside(permission, r)]
    return Entry(refusals, at.with_permission(permission), hazards)


def why_not(at: Situation, permission: Permission) -> Iterator[Reason]:
    """Rules 47, 49 and 50."""
    train, stand = permission.train, at.ledger.stand_of(permission.train)
    # Portions that share a track must be able to leave it.
    sections = (n for n in sections_of(at.area, permission) if not stand or n != stand.track)
    reasons = list(at.why_held(sections, train))
    reasons += (r for r in _obstacles(at, permission) if not _is_set_aside(permission, r))
    for leg in filter(None, (*permission.legs, permission.back)):
        is_waiting = permission.waits_at_board and leg is permission.legs[-1]
        if not is_waiting:
            yield from why_not_alone(at, train, leg)
        if any(reason.element in (leg.track, *permission.also_held) for reason in reasons):
            yield from [Reason(leg.goal, Cause.NO_FREE_TRACK, train)] if leg.track else []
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


def with_way_back(at: Situation, permission: Permission) -> Permission | None:
    """A spring point may send it to another track than the one that it has left."""
    first, stand = permission.legs[0], at.ledger.stand_of(permission.train)
    back = PermittedLeg(first.line, first.goal, first.start)
    if stand is None:
        return replace(permission, back=back)
    board = next(h.near.entry for h in at.ways.hops_from[first.start] if h.line == first.line)
    ways = [w for w in at.ways.arrivals(board or "") if not w.is_siding or w.track == stand.track]
    ways.sort(key=lambda way: way.track != stand.track)
    return _first_possible(at, (replace(permission, back=_ending(back, way)) for way in ways))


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
    stops = len(lines) + sum(line in lines for _, line in at.area.halt_sections)
    return metres * 3600 // SLOWEST_KMH + stops * STOP_MS + GRACE_MS


def _obstacles(at: Situation, permission: Permission) -> Iterator[Reason]:
    """Also on the way in that it has yet to be called onto, unless a train is there."""
    yield from at.why_obstructed(sections_of(at.area, permission), permission.train)
    for name in permission.legs[-1].way_in if permission.waits_at_board else ():
        yield from (reason for reason in at.obstacles(name) if reason.cause is Cause.EXCLUDED)
        for holder in at.holders.get(name, ()):
            if holder.cause is Cause.TRAIN_STANDS:
                yield Reason(name, holder.cause, holder.train)


def _is_set_aside(permission: Permission, reason: Reason) -> bool:
    return permission.on_sight and reason.cause in TRACK_CIRCUIT_CAUSES


def _way_out(at: Situation, train: str, hop: Hop) -> tuple[str, ...] | None:
    if (stand := at.ledger.stand_of(train)) is None:
        return ()
    way = at.ways.departure(stand.track, hop.near.entry or "")
    return way.sections[-2::-1] if way else None


def _through(
    at: Situation, permission: Permission, hop: Hop, onward: Hop
) -> tuple[Permission, tuple[str, ...]]:
    """With its way into an operating point that it passes, and then the way out of that."""

    def is_taken(way: PointWay) -> bool:
        reasons = at.why_obstructed(way.sections, permission.train)
        obstructed = any(not _is_set_aside(permission, reason) for reason in reasons)
        return obstructed or any(at.why_held(way.sections, permission.train))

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
    return _first_possible(at, sorted(choices, key=lambda choice: bool(choice.also_held)))


def _first_possible(at: Situation, choices: Iterable[Permission]) -> Permission | None:
    """Or else the one with the fewest reasons against it."""
    return min(choices, key=lambda choice: len(set(why_not(at, choice))), default=None)


def _ending(leg: PermittedLeg, way: PointWay) -> PermittedLeg:
    return leg._replace(way_in=way.sections[:-1], track=way.track, by_hand=bool(way.thrown))
