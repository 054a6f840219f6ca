"""The `expect` lines for permissions, calls and written orders."""

import re

from lzab.formats.command_language import unknown_word
from lzab.model.area import Area
from lzab.model.commands import is_train_number
from lzab.model.d3.ledger import CallKind, Ledger, PermissionStage
from lzab.model.errors import InputError

_STATES = (*PermissionStage, "waits", "overdue")
USAGE = {
    "permission": f"permission TRAIN PLACE|{'|'.join(_STATES)}|none",
    "stand": "stand TRAIN SECTION|none",
    "meeting": "meeting TRAIN PLACE|none",
    "call": f"call TRAIN {'|'.join(CallKind)}|none",
    "order": "order NUMBER dictated|read-back|none",
    "line": "line NAME in-doubt|trusted",
}


def checked(kind: str, name: str, value: str, area: Area) -> str:
    """Returns the name as `actual` takes it."""
    places = (*area.stations, *area.d3.lines)
    values = {
        "permission": (*places, *_STATES, "none"),
        "stand": (*(each for each in area.sections if each in area.d3.elements), "none"),
        "meeting": (*places, "none"),
    }.get(kind) or USAGE[kind].split()[-1].split("|")
    if kind == "line":
        if name not in area.d3.lines:
            raise unknown_word(name, area.d3.lines, f"a D3 line of {area.name}")
    elif not (re.fullmatch("[0-9]{1,9}", name) if kind == "order" else is_train_number(name)):
        raise InputError(f"expected: expect {USAGE[kind]}")
    if value not in values:
        raise unknown_word(value, values, f"a value for expect {kind}")
    return str(int(name)) if kind == "order" else name


def actual(kind: str, name: str, ledger: Ledger) -> tuple[str, ...]:
    """Every value that holds."""
    found: list[str] = []
    match kind:
        case "permission" if given := ledger.permission_of(name):
            found = [given.goal, given.stage]
            found += ["waits"] * given.waits_at_board + ["overdue"] * given.overdue
        case "stand":
            found = [each.track for each in ledger.stands if each.train == name]
        case "meeting":
            found = [each.place for each in ledger.meetings if each.train == name]
        case "call":
            found = [each.kind for each in ledger.calls if each.train == name]
        case "order":
            orders = (each for each in ledger.orders if str(each.number) == name)
            found = ["read-back" if each.read_back else "dictated" for each in orders]
        case "line":
            found = ["in-doubt" if name in ledger.doubtful_lines else "trusted"]
    return tuple(found) or ("none",)
