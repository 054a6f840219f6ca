"""Rule 53: where trains cross, and the order in which a crossing is moved."""

from collections.abc import Iterator
from dataclasses import replace

from lzab.ledger.situation import Entry, Situation, refused
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import Ledger, Meeting, OrderKind, Permission, PermissionKind
from lzab.model.reasons import Cause, Reason


def why_must_wait(at: Situation, permission: Permission) -> Iterator[Reason]:
    """An order binds as soon as it is given, and releases only once it is read back."""
    ledger = at.ledger
    ordered = (
        Meeting(order.train, order.other, order.subject)
        for order in ledger.orders
        if order.kind is OrderKind.CROSS and not order.read_back
    )
    for train, other, place in (*ledger.meetings, *ordered):
        if train == permission.train and _leaves(permission, place):
            yield from [] if _is_at(at, other, place) else [Reason(place, Cause.MUST_CROSS, other)]


def meet(at: Situation, command: d.Meet) -> Entry:
    ledger, place = at.ledger, command.place
    pair = ((command.train, command.other), (command.other, command.train))
    halves = [half for half in ledger.meetings if (half.train, half.other) in pair]
    if place is None:
        if not halves:
            return refused(command.train, Cause.NO_MEETING, command.other)
        if isinstance(command, d.CancelMeeting):
            waits = [Reason(half.place, Cause.MUST_CROSS, half.other) for half in halves]
            return Entry((), _without(ledger, pair), waits)
        if ledger.place_of(command.train) and ledger.place_of(command.other):
            return refused(command.train, Cause.HAS_MEETING, command.other)
        return Entry((), _without(ledger, pair))
    if halves:
        moved = any(half.place != place for half in halves)
        return refused(command.train, Cause.HAS_MEETING, command.other) if moved else Entry()
    refusals = [reason for one, other in pair for reason in _why_not_at(at, one, other, place)]
    added = (Meeting(one, other, place) for one, other in pair if not _is_at(at, other, place))
    return Entry(refusals, replace(ledger, meetings=(*ledger.meetings, *added)))


def why_not_moved(at: Situation, train: str, other: str, place: str) -> Iterator[Reason]:
    """For an order to one of the two trains."""
    yield from _why_not_at(at, train, other, place)
    own, theirs = _half(at.ledger, train, other), _half(at.ledger, other, train)
    is_held = (theirs and theirs.place == place) or _is_at(at, train, place)
    if own and not is_held and _releases(at, own, place):
        yield Reason(other, Cause.HOLD_FIRST, place)


def moved(at: Situation, ledger: Ledger, half: Meeting) -> Ledger:
    ledger = _without(ledger, ((half.train, half.other),))
    is_over = _is_at(at, half.other, half.place)
    return ledger if is_over else replace(ledger, meetings=(*ledger.meetings, half))


def _why_not_at(at: Situation, train: str, other: str, place: str) -> Iterator[Reason]:
    ledger, ways = at.ledger, at.ways
    if train == other:
        yield Reason(train, Cause.WRONG_KIND)
    elif place not in at.area.stations:
        yield Reason(place, Cause.WRONG_KIND)
    elif place in at.area.operating_points:
        boards = (hop.near.entry or "" for hop in ways.hops_from[place])
        tracks = {w.track or "" for b in boards for w in ways.arrivals(b) if not w.is_siding}
        if len(tracks | _tracks_at(ledger, place, (train, other))) < 2:
            yield Reason(place, Cause.NO_FREE_TRACK, other)
    here, there = ledger.place_of(train), ledger.place_of(other)
    if here and there and not _lies_between(at, place, here, there):
        yield Reason(place, Cause.NOT_BETWEEN)
    permission = ledger.permission_of(train)
    if permission and _leaves(permission, place) and not _is_at(at, other, place):
        yield Reason(train, Cause.HAS_PERMISSION, permission.goal)


def _lies_between(at: Situation, place: str, here: str, there: str) -> bool:
    """Each can get there without passing the other, which on a ring may be the long way round."""
    if place in at.ways.places_between(here, there):
        return True
    one = at.ways.places_between(here, place, avoid=there)
    other = at.ways.places_between(there, place, avoid=here)
    return {*one} & {*other} == {place}


def _tracks_at(ledger: Ledger, place: str, trains: tuple[str, str]) -> set[str]:
    """Those that they have there, among which there may be a siding."""
    legs = (leg for each in ledger.permissions if each.train in trains for leg in each.legs)
    stands = (stand for stand in ledger.stands if stand.train in trains and stand.place == place)
    return {leg.track for leg in legs if leg.goal == place and leg.track} | {
        s.track for s in stands
    }


def _releases(at: Situation, half: Meeting, place: str) -> bool:
    """Whether the new place lies beyond the old one. Of two trains to come, neither is let go."""
    here, there = at.ledger.place_of(half.train), at.ledger.place_of(half.other)
    if here:
        if place == there != half.place and _lies_between(at, half.place, here, there):
            return True
        way = at.ways.places_between(here, place, avoid=there)
        return half.place in (way or at.ways.places_between(here, place))[:-1]
    if there:
        return place in at.ways.places_between(there, half.place)[:-1]
    return False


def _leaves(permission: Permission, place: str) -> bool:
    is_train = permission.kind is PermissionKind.TRAIN
    return is_train and any(leg.start == place for leg in permission.legs)


def _is_at(at: Situation, train: str, place: str) -> bool:
    return at.ledger.place_of(train) == place


def _half(ledger: Ledger, train: str, other: str) -> Meeting | None:
    return next((m for m in ledger.meetings if (m.train, m.other) == (train, other)), None)


def _without(ledger: Ledger, pairs: tuple[tuple[str, str], ...]) -> Ledger:
    kept = tuple(half for half in ledger.meetings if (half.train, half.other) not in pairs)
    return replace(ledger, meetings=kept)
