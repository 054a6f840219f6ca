"""A row for every input and output that is wired, or that the drawing still needs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from lzab.areas.validate.bits import MEANINGS
from lzab.editor.wiring.reading import (
    SIDES,
    PlacedWire,
    WiringPlan,
    address_of,
    bus_of,
    is_inverted,
    wires_of,
)
from lzab.model.elements import (
    Crossing,
    Drive,
    Element,
    Key,
    Line,
    Point,
    Section,
    Signal,
    SignalKind,
    Supply,
)
from lzab.model.lamps import BY_ONE_OUTPUT, CODED
from lzab.model.wiring import Means

_POSITIONS = (Means.PLUS, Means.MINUS)
_USUAL: Mapping[tuple[type, str], tuple[Means, ...]] = {
    (Section, "input"): (Means.OCCUPIED,),
    (Supply, "input"): (Means.ON,),
    (Point, "input"): _POSITIONS,
    (Point, "output"): _POSITIONS,
    (Crossing, "input"): (Means.CLOSED,),
    (Crossing, "output"): (Means.OPEN,),
    (Key, "input"): (Means.INSERTED,),
    (Key, "output"): (Means.RELEASED,),
}
_LAMPS = {
    SignalKind.SHUNT: (Means.RED, Means.WHITE),
    SignalKind.DISTANT: (Means.YELLOW, Means.GREEN),
}


class WireState(Enum):
    WIRED = auto()
    UNWIRED = auto()
    OPTIONAL = auto()
    SHARED = auto()
    """One contact may serve several elements, but that is more often a slip."""
    GAP = auto()
    """Another slave may have gaps between its registers, but our firmware cannot."""
    CLASH = auto()
    TWICE = auto()
    SURPLUS = auto()


class WiringRow(NamedTuple):
    element: str
    side: str
    means: str
    state: WireState
    wire: PlacedWire | None = None
    other: str = ""
    """The element that has the same terminal."""

    @property
    def needs_work(self) -> bool:
        return self.state not in (WireState.WIRED, WireState.OPTIONAL)


def meanings_for(element: Element | None, side: str) -> tuple[Means, ...]:
    return MEANINGS.get((type(element), side), ())


def usual_meanings(element: Element, side: str) -> tuple[Means, ...]:
    """Empty for what only a register can carry."""
    if isinstance(element, Signal) and side == "output":
        return _LAMPS.get(element.kind, (Means.RED, Means.GREEN))
    return _USUAL.get((type(element), side), ())


@lru_cache(2)
def rows_of(plan: WiringPlan) -> list[WiringRow]:
    sharing = _sharing(plan)
    has_codes = any(not w.means for module in plan.modules for w in wires_of(module)[:1])
    rows: list[WiringRow] = []
    for name, element in plan.elements.items():
        for side in SIDES:
            wires, allowed = plan.wires.get((name, side), ()), plan.allowed(element, side)
            for wire in wires:
                state, other = _state(plan, element, wire, wires, sharing.get(wire, ()))
                state = state if 1 in allowed else WireState.SURPLUS
                rows.append(WiringRow(name, side, wire.means, state, wire, other))
            if 1 in allowed:
                rows += _missing(plan, element, side, 0 not in allowed, has_codes)
    for (name, side), wires in plan.wires.items():
        if name not in plan.elements:
            rows += (WiringRow(name, side, w.means, WireState.SURPLUS, w) for w in wires)
    return rows


def _sharing(plan: WiringPlan) -> dict[PlacedWire, list[PlacedWire]]:
    """For each wire that is not alone on its terminal, all that are on it."""
    users = defaultdict(list)
    for module in plan.modules:
        bus, address = bus_of(module), address_of(module)
        for wire in wires_of(module):  # a name is the same thing on any module
            users[bus, None if wire.pin.name else address, wire.node.tag, wire.pin].append(wire)
    return {wire: wires for wires in users.values() if len(wires) > 1 for wire in wires}


def _state(
    plan: WiringPlan,
    element: Element,
    wire: PlacedWire,
    own: Sequence[PlacedWire],
    sharing: Sequence[PlacedWire],
) -> tuple[WireState, str]:
    side, found = wire.node.tag, (WireState.WIRED, "")
    for other in (each for each in sharing if each is not wire):
        name = other.node["element"]
        if side == "output" or not wire.means:
            if not (
                wire.means == other.means != "" and is_one_mast(element, plan.elements.get(name))
            ):
                return WireState.CLASH, name
        elif name != element.name:
            found = WireState.SHARED, name
        elif is_inverted(wire.node) == is_inverted(other.node):
            return WireState.CLASH, name
    if wire.means and wire.means not in meanings_for(element, side):
        return WireState.SURPLUS, ""
    may_repeat = isinstance(element, Section | Supply) or wire.means in CODED
    may_repeat |= isinstance(element, Crossing) and side == "output"
    for other in (each for each in own if each is not wire):
        is_apart = side == "output" and other.module is not wire.module
        is_same = isinstance(element, Key) or (other.means == wire.means and not may_repeat)
        if is_apart or is_same or not (wire.means and other.means):
            return WireState.TWICE, ""
    if not wire.means and (register := wire.pin.register or 0) != 1:
        neighbours = (each.pin for each in wires_of(wire.module) if each.node.tag == side)
        if all(pin.register != register - 1 for pin in neighbours):
            return WireState.GAP, ""
    return found


def is_one_mast(one: Element, other: Element | None) -> bool:
    if not (isinstance(one, Signal) and isinstance(other, Signal)) or one is other:
        return False
    is_distant = SignalKind.DISTANT in (one.kind, other.kind)
    return one.group is not None and one.group == other.group and not is_distant


def _missing(
    plan: WiringPlan, element: Element, side: str, is_needed: bool, has_codes: bool
) -> Iterator[WiringRow]:
    name, usual = element.name, usual_meanings(element, side)
    wires = plan.wires.get((name, side), ())
    given = [wire.means for wire in wires]
    if not usual:  # lamp proving, or a link to a neighbour
        opposite = plan.wires.get((name, SIDES[side == "input"]), ())
        is_link = isinstance(element, Line)
        if not wires and has_codes and (is_link or any(not wire.means for wire in opposite)):
            is_needed = is_link and bool(opposite)
            yield WiringRow(name, side, "", WireState.UNWIRED if is_needed else WireState.OPTIONAL)
        return
    if "" in given:
        return
    if isinstance(element, Point):
        is_pulsed = any(wire.node["pulse-ms"] for wire in wires)
        if side == "output":
            needed = usual if is_pulsed or not wires else ()
        else:
            needed = usual if element.drive is Drive.MOTOR else usual[: is_needed or bool(wires)]
    elif isinstance(element, Signal):
        if any(means in CODED or means in BY_ONE_OUTPUT for means in given):
            return
        needed = () if set(given) - {usual[0]} else usual
    elif wires and not (isinstance(element, Crossing) and side == "input"):
        return
    else:
        needed = usual
    for means in usual:
        if means not in given:
            state = WireState.UNWIRED if means in needed else WireState.OPTIONAL
            yield WiringRow(name, side, means, state)
