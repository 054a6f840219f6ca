"""What the monitor asks of a whole line."""

from collections.abc import Iterator

from lzab.model.area import Area
from lzab.model.elements import Signal
from lzab.model.field_io import Barriers, LinkWord
from lzab.sim.field import Field
from lzab.sim.monitor.observable import Observable
from lzab.sim.monitor.signals import Hazard


def up_to_next_station(area: Area, signal: Signal, sections: tuple[str, ...]) -> tuple[str, ...]:
    """The sections to which a signal leads, and the rest of each line that is among them."""
    found = dict.fromkeys(sections)
    before = area.layout.before(signal)
    for line in (area.line_of[name] for name in sections if name in area.line_of):
        rest = line.sections
        if before in rest and sections[0] in rest:
            at = rest.index(before)
            rest = rest[at + 1 :] if rest.index(sections[0]) > at else rest[:at]
        found.update(dict.fromkeys(rest))
    return tuple(found)


def unfit_grant(field: Field, observable: Observable, line: str) -> Iterator[Hazard]:
    """Rule 31: a grant tells the linked neighbour that our part of the line is fit for a train."""
    if field.own_words[line] not in (LinkWord.GRANT, LinkWord.ASK_BACK):
        return
    granted = f"{line} is granted to the neighbour with"
    sections = field.area.signalled.lines[line].sections
    for name in sections:
        if name in observable.excluded:
            yield Hazard("grant", name, f"{granted} a possession in {name}")
        elif observable.is_blocked(name):
            yield Hazard("grant", name, f"{granted} a train in {name}")
    for name, crossing in field.area.crossings.items():
        if set(crossing.sections) & set(sections) and field.barriers[name] is Barriers.FAULT:
            yield Hazard("grant", name, f"{granted} a fault of crossing {name}")
