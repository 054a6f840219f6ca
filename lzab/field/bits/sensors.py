"""What the inputs of an element say together."""

from collections.abc import Sequence

from lzab.model import field_io as x
from lzab.model.elements import Crossing, Element, Key, Point, Position, Section
from lzab.model.field_io import Barriers, Occupancy
from lzab.model.wiring import Means

Contact = tuple[Means, bool | None]
"""Whether what an input means is the case. None if its value is not known."""

_OPPOSITES = (Means.FREE, Means.OFF, Means.TAKEN_OUT)


def reading_of(element: Element, contacts: Sequence[Contact], is_lost: bool) -> x.Reading:
    """`is_lost` says that a module with one of these inputs is not online."""
    name, by_meaning = element.name, dict(contacts)
    states = [on if on is None else on != (means in _OPPOSITES) for means, on in contacts]
    match element:
        case Section():
            rest = Occupancy.UNKNOWN if None in states else Occupancy.FREE
            return x.SectionReading(name, Occupancy.OCCUPIED if True in states else rest)
        case Point():
            made = [Position(means) for means, on in contacts if on]
            is_sure = len(made) == 1 and None not in states
            return x.PointReading(name, made[0] if is_sure else None, known=not is_lost)
        case Crossing():
            return x.CrossingReading(name, _barriers(by_meaning))
        case Key():
            return x.KeyReading(name, states[0])
    return x.SupplyReading(name, None if None in states else all(states))


def is_contradictory(contacts: Sequence[Contact]) -> bool:
    made = {means for means, on in contacts if on}
    return made >= {Means.PLUS, Means.MINUS} or made >= {Means.OPEN, Means.CLOSED}


def _barriers(contacts: dict[Means, bool | None]) -> Barriers:
    if None in contacts.values():
        return Barriers.UNKNOWN
    is_closed, is_open = contacts[Means.CLOSED], contacts.get(Means.OPEN)
    if contacts.get(Means.FAULT) or (is_closed and is_open):
        return Barriers.FAULT
    if Means.WARNING in contacts:  # barriers that are down with the lights off do not count
        if not contacts[Means.WARNING]:
            return Barriers.OPEN
        return Barriers.CLOSED if is_closed else Barriers.WARNING
    if is_closed:
        return Barriers.CLOSED
    return Barriers.WARNING if is_open is False else Barriers.OPEN
