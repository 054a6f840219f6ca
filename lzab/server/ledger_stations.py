"""Which stations the author of a ledger's command must hold.

A permission needs every operating point that it touches, since nothing else guards them. It does
not need a signalled station at its end, whose own desk guards that with its signals.
"""

from collections.abc import Iterable, Iterator
from typing import assert_never

from lzab.ledger.ways import PointWays
from lzab.model.area import Area
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import CallKind, DriverCall, Ledger, OrderKind
from lzab.server.element_stations import stations_of

_Needs = Iterator[tuple[str, ...]]
"""Of each, a desk must hold one. Names that the area lacks are left out."""

_REQUESTS = (CallKind.ASKS, CallKind.ASKS_SHUNTING, CallKind.SAYS)


def ledger_stations(area: Area, ledger: Ledger, command: d.LedgerCommand) -> _Needs:
    match command:
        case d.PermitOnSight(permit):
            yield from ledger_stations(area, ledger, permit)
        case d.Permit(_, start, goal, _, via):
            passed = (hop.far.place for hop in PointWays(area).hops(start, goal, via))
            yield from _each(area, (start, *passed, goal))
        case d.PermitLineShunt(_, place, line) | d.PermitShunting(_, place, _, line):
            yield from _each(area, (place, *_ends(area, line)))
        case d.ReadBack(train, place) | d.Arrived(train, place):
            yield from _each(area, (*_places(area, ledger, train), place))
        case d.CallIn(train) | d.Withdraw(train):
            yield from _each(area, _places(area, ledger, train))
        case d.Locate(train, track):
            yield from _each(area, (*_places(area, ledger, train), *_around(area, track)))
        case d.ConfirmLineFree(line):
            yield from _each(area, _ends(area, line))
        case d.Meet(train, other, meeting_place):
            places = [meeting_place] if meeting_place else _meeting_places(ledger, train, other)
            yield from _for_crossing(area, ledger, places, (train, other))
        case d.RingUp(call):
            yield from _for_call(area, ledger, call)
        case d.HangUp(train):
            for call in (each for each in ledger.calls if each.train == train):
                yield from _for_call(area, ledger, call)
        case d.GiveOrder() | d.GiveRiskyOrder():
            other = command.other if isinstance(command, d.GiveOrder) else ""
            yield from _for_order(area, ledger, command.train, command.kind, command.subject, other)
        case d.ReadBackOrder(number) | d.CloseOrder(number) | d.EndOrder(number):
            yield from _for_numbered(area, ledger, number)
        case _:
            assert_never(command)


def _for_call(area: Area, ledger: Ledger, call: DriverCall) -> _Needs:
    """Automatic working believes a report, so only a request may be passed on by another desk."""
    places = (*_places(area, ledger, call.train), call.place)
    if call.kind is CallKind.REPEATS_ORDER:
        yield from _for_numbered(area, ledger, call.number)
    elif call.kind in _REQUESTS:
        asked = (*places, call.subject) if call.kind is CallKind.ASKS else places
        yield tuple(dict.fromkeys(place for place in asked if place in area.stations))
    else:
        yield from _each(area, places)


def _for_numbered(area: Area, ledger: Ledger, number: int) -> _Needs:
    for order in (each for each in ledger.orders if each.number == number):
        yield from _for_order(area, ledger, order.train, order.kind, order.subject, order.other)


def _for_order(
    area: Area, ledger: Ledger, train: str, kind: OrderKind, subject: str, other: str
) -> _Needs:
    if kind is OrderKind.CROSS:
        places = [subject, *_meeting_places(ledger, train, other)]
        yield from _for_crossing(area, ledger, places, (train,))
    elif kind is OrderKind.SET_BACK and ledger.place_of(train):
        yield from _each(area, _places(area, ledger, train))
    else:
        yield _around(area, subject)


def _for_crossing(area: Area, ledger: Ledger, places: list[str], trains: tuple[str, ...]) -> _Needs:
    """One at a signalled station may also be arranged by whoever directs a D3 line into it."""
    for place in places:
        stubs = (line for line, stub in area.d3.stubs.items() if stub.station == place)
        beyond = (end for line in stubs for end in _ends(area, line))
        yield tuple(each for each in dict.fromkeys((place, *beyond)) if each in area.stations)
    yield from _each(area, (place for train in trains for place in _places(area, ledger, train)))


def _each(area: Area, places: Iterable[str]) -> _Needs:
    return ((place,) for place in dict.fromkeys(places) if place in area.operating_points)


def _places(area: Area, ledger: Ledger, train: str) -> Iterator[str]:
    if stand := ledger.stand_of(train):
        yield stand.place
    if permission := ledger.permission_of(train):
        yield from (place for leg in permission.legs for place in (leg.start, leg.goal))
        yield from (place for name in permission.also_held for place in _around(area, name))


def _meeting_places(ledger: Ledger, train: str, other: str) -> list[str]:
    return [half.place for half in ledger.meetings if {half.train, half.other} == {train, other}]


def _ends(area: Area, line: str | None) -> list[str]:
    return [end.place for end in area.d3.lines.get(line or "", ())]


def _around(area: Area, name: str | None) -> tuple[str, ...]:
    if name in area.stations:
        return (name,)
    return stations_of(area, name) if name and name in area.by_name else ()
