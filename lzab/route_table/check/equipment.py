"""The protections that an area is declared to go without, and what is lost with each."""

from collections.abc import Iterator

from lzab.model.area import Area
from lzab.model.elements import Crossing, Element, Point, Section, Signal
from lzab.route_table.check.findings import Finding, Topic, advice, listed

_QUICKEST_TRAVEL_MS = 100
"""A shorter time was probably meant in seconds."""


def weakened(area: Area) -> Iterator[Finding]:
    for element in area.elements:
        for text in () if _is_part_of_trackwork(area, element) else _losses(element):
            yield advice(Topic.EQUIPMENT, element.name, f"weakens protection: {text}")
    for name, deck in area.decks.items():
        borders = area.layout.borders(name)
        signals = (
            area.layout.signal_at(port) for border in borders for port in (border.own, border.other)
        )
        if dark := [signal.name for signal in signals if signal and not signal.lamps]:
            text = f"weakens protection: the {deck.kind} has no lamps at {listed(dark)}, "
            yield advice(Topic.EQUIPMENT, name, text + "so its drivers must watch the desk")
    for name, supply in area.supplies.items():
        text = (
            f"weakens protection: {listed(supply.sections)} may read free without power. If they do"
            " so for a clearing time before this input reports it, only known trains are held"
        )
        yield advice(Topic.EQUIPMENT, name, text)


def _is_part_of_trackwork(area: Area, element: Element) -> bool:
    """A deck's signals are listed together. Points that are one machine share an output anyway."""
    if isinstance(element, Signal):
        ports = (element.at, area.layout.across(element.at))
        return any(port and port.piece in area.deck_of for port in ports)
    is_one_machine = element.name in area.deck_of or element.name in area.one_machine_slips
    return isinstance(element, Point) and element.shares_output and is_one_machine


def _losses(element: Element) -> Iterator[str]:
    match element:
        case Point():
            if element.travel_ms is not None:
                yield (
                    f"it has no feedback, and is trusted {element.travel_ms / 1000:g} s after"
                    " its order. If it sticks or is moved by hand, signals still clear over it"
                )
            if element.travel_ms is not None and element.travel_ms < _QUICKEST_TRAVEL_MS:
                yield (
                    f"its travel time is only {element.travel_ms} milliseconds, so signals clear"
                    f" while it moves. For {element.travel_ms} s, write {element.travel_ms * 1000}"
                )
            if element.shares_output:
                yield (
                    f"it shares the output of {element.coupled}, so the two motors start together,"
                    " and neither can be driven without the other"
                )
        case Crossing(feedback=False):
            yield (
                f"it has no feedback, and counts as closed {element.warning_ms / 1000:g} s after"
                " its order. If its lights or barriers fail, signals still clear over it"
            )
        case Signal(lamps=False, is_board=False):
            yield "it has no lamps, so it stops only a driver who watches the desk"
        case Section(detected=False):
            yield (
                "it has no detection, so it always counts as occupied. A train enters only on"
                " sight, by calling-on, and the dispatcher answers for the room. It cannot be"
                " excluded, and nothing proves that a movement has gone in whole or that its train"
                " number is right"
            )
