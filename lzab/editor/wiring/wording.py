"""The wiring's words, in the user's language."""

from functools import cache

from lzab.editor.document.node import Node
from lzab.editor.wiring.reading import address_of, bus_of
from lzab.editor.wiring.rows import WireState, WiringRow
from lzab.model.elements import Crossing, Element, Key, Line, Point, Section, Signal, Supply
from lzab.model.wiring import Means, Pin
from lzab.ui.i18n import Language, current_language, tr


def means_text(means: str) -> str:
    return _meanings(current_language())[means]


@cache
def _meanings(_: Language) -> dict[str, str]:
    return {
        "": tr("lzab's code", "a wire means"),
        Means.OCCUPIED: tr("occupied", "a wire means"),
        Means.FREE: tr("free", "a wire means"),
        Means.PLUS: tr("plus", "a wire means"),
        Means.MINUS: tr("minus", "a wire means"),
        Means.RED: tr("red", "a wire means"),
        Means.GREEN: tr("green", "a wire means"),
        Means.YELLOW: tr("yellow", "a wire means"),
        Means.SPEED: tr("lower yellow", "a wire means"),
        Means.WHITE: tr("white", "a wire means"),
        Means.PROCEED: tr("proceed", "a wire means"),
        Means.CALL_ON: tr("call-on", "a wire means"),
        Means.SHUNT: tr("shunt", "a wire means"),
        Means.S_COM: "S-COM",
        Means.ASPECT: tr("aspect", "a wire means"),
        Means.OPEN: tr("open", "a wire means"),
        Means.WARNING: tr("warning", "a wire means"),
        Means.CLOSED: tr("closed", "a wire means"),
        Means.FAULT: tr("fault", "a wire means"),
        Means.INSERTED: tr("inserted", "a wire means"),
        Means.TAKEN_OUT: tr("taken out", "a wire means"),
        Means.RELEASED: tr("released", "a wire means"),
        Means.LOCKED: tr("locked", "a wire means"),
        Means.ON: tr("on", "a wire means"),
        Means.OFF: tr("off", "a wire means"),
    }


def side_text(side: str) -> str:
    return tr("input", "wiring") if side == "input" else tr("output", "wiring")


def kind_text(element: Element | None, side: str) -> str:
    match element:
        case Section():
            return tr("section", "wiring")
        case Point():
            return tr("derailer", "wiring") if element.derailer else tr("point", "wiring")
        case Signal():
            return tr("lamp proving", "wiring") if side == "input" else tr("signal", "wiring")
        case Crossing():
            return tr("level crossing", "wiring")
        case Key():
            return tr("key lock", "wiring")
        case Supply():
            return tr("supply", "wiring")
        case Line():
            return tr("link", "wiring")
    return ""


def state_text(row: WiringRow) -> str:
    match row.state:
        case WireState.UNWIRED:
            return tr("not wired", "wiring")
        case WireState.OPTIONAL:
            return tr("optional", "wiring")
        case WireState.SHARED:
            return tr("shares its input with {element}", element=row.other)
        case WireState.GAP:
            return tr("our boards need registers from 1, with no gap")
        case WireState.CLASH:
            return tr("{element} is on this terminal too", element=row.other)
        case WireState.TWICE:
            return tr("wired twice")
        case WireState.SURPLUS:
            return tr("the drawing has no use for it")
    return ""


def module_text(module: Node) -> str:
    return f"{bus_of(module)}:{address_of(module)}"


def pin_text(pin: Pin) -> str:
    """As it is typed: 3, r5, r192.3 or LS3."""
    return f"r{pin}" if pin.register is not None and pin.name is None else str(pin)
