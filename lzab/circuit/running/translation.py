"""Readings and orders as the circuit's Booleans. No proof covers this, so keep it small."""

from typing import NamedTuple, assert_never

from lzab.circuit.blocks.claims import CALL_ON, SHUNT, SPEEDS, TRAIN
from lzab.model import field_io as x
from lzab.model.area import Area
from lzab.model.aspects import Meaning
from lzab.model.elements import Position, SignalKind

Levels = dict[str, bool]
"""By the ports of one element."""

_OFFERS = (x.LinkWord.GRANT, x.LinkWord.ASK_BACK)
_KINDS = {Meaning.PROCEED: TRAIN, Meaning.SHUNT: SHUNT, Meaning.CALL_ON: CALL_ON}


class Wish(NamedTuple):
    """An order, as the guard sees it."""

    levels: Levels
    output: str | None
    """The port that must be true for it to go out. None if it is restrictive."""
    safe: x.Order
    """What goes out after a veto."""


def levels_of(area: Area, reading: x.Reading) -> Levels:
    match reading:
        case x.SectionReading():
            found = reading.occupancy
            return {"free": found is x.Occupancy.FREE, "occupied": found is x.Occupancy.OCCUPIED}
        case x.SignalReading(name, aspect) if aspect:  # a lost module is sent nothing permissive
            return {"at_stop": aspect == area.signals[name].rest}
        case x.PointReading():
            lies = reading.position if reading.known else None
            return {"plus": lies is Position.PLUS, "minus": lies is Position.MINUS}
        case x.CrossingReading(name, barriers):
            is_trusted = barriers is x.Barriers.WARNING and not area.crossings[name].feedback
            return {"closed": barriers is x.Barriers.CLOSED or is_trusted}
        case x.KeyReading():
            return {"inserted": reading.inserted is True}
        case x.SupplyReading():
            return {"on": reading.on is True}
        case x.LinkReading():
            return {"neighbour_grants": reading.word in _OFFERS}
    return {}


def wish_of(area: Area, order: x.Order) -> Wish:
    match order:
        case x.SignalOrder(name, aspect):
            signal = area.signals[name]
            output = None if aspect == signal.rest else _KINDS.get(aspect.meaning)
            speed = aspect.speed
            levels = {f"want_{kind}": kind == output for kind in _KINDS.values()}
            if signal.kind is SignalKind.DISTANT and output == TRAIN:
                output, speed = "passes", aspect.ahead
            levels |= {f"want_over_{n}": bool(output) and speed > n for n in (0, *SPEEDS)}
            return Wish(levels, output, x.SignalOrder(name, signal.rest))
        case x.PointOrder(name, position):
            levels = {f"want_{side}": side is position for side in Position}
            return Wish(levels, position and f"drive_{position}", x.PointOrder(name, None))
        case x.CrossingOrder(name, warn):
            return Wish({"want_open": not warn}, None if warn else "open", type(order)(name, True))
        case x.KeyOrder(name, released):
            output = "release" if released else None
            return Wish({"want_release": released}, output, x.KeyOrder(name, False))
        case x.LinkOrder(name, word):
            offers = word in _OFFERS
            levels = {"want_in": offers or word is x.LinkWord.GRANT_BUSY, "want_grant": offers}
            return Wish(levels, "grant" if offers else None, x.LinkOrder(name, x.LinkWord.BUSY))
    assert_never(order)
