"""What the ledger says of an element or a place, for its menu and its tooltip."""

from collections.abc import Iterator
from itertools import islice

from lzab.desk.d3.operations import coming_crossings
from lzab.desk.d3.texts import order_state_text, permission_text
from lzab.ledger.situation import sections_of
from lzab.model.area import Area
from lzab.model.d3.ledger import Ledger, Permission
from lzab.model.reasons import Cause
from lzab.ui.d3_wording import order_title
from lzab.ui.i18n import cause_text, tr

NEXT_CROSSINGS = 3
"""How many a place's menu tells of."""


def permissions_at(area: Area, ledger: Ledger, name: str) -> list[Permission]:
    """Those that hold a section or a line, lead to a board, or begin or end at a place."""

    def concerns(permission: Permission) -> bool:
        if name in area.stations:
            return name in (permission.start, permission.goal)
        held = set(sections_of(area, permission))
        if stand := ledger.stand_of(permission.train):
            held.add(stand.track)
        line = area.lines.get(name) or area.line_of.get(name)
        return not held.isdisjoint(line.sections if line else [name])

    return [permission for permission in ledger.permissions if concerns(permission)]


def ledger_facts(area: Area, ledger: Ledger, name: str) -> Iterator[str]:
    yield from map(permission_text, permissions_at(area, ledger, name))
    for stand in ledger.stands:
        if name in stand.overhang:
            yield tr("held by train {train}, which is longer than its track", train=stand.train)
    crossings = (each for each in coming_crossings(ledger) if each.place == name)
    for train, other, place in islice(crossings, NEXT_CROSSINGS):
        yield f"{train} " + tr("crosses {other} at {place}", other=other, place=place)
    if line := area.lines.get(name) or area.line_of.get(name):
        if line.name in ledger.doubtful_lines:
            yield cause_text(Cause.MAY_HOLD_TRAIN)
        if line.radio_block and name not in area.signals:
            yield tr("radio block")
    for order in ledger.orders:
        if order.subject == name:
            train = tr("train {number}", number=order.train)
            yield f"{order_title(order)}, {train}: {order_state_text(order)}"
