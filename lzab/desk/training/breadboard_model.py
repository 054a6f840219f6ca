"""The switches of the breadboard window, as tables. Nothing here knows of Qt."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from lzab.api import breadboard as b
from lzab.api.breadboard import Defect, FieldView
from lzab.desk.commands.state_text import aspect_text, barriers_text, lamp_text, position_text
from lzab.model.area import Area
from lzab.model.aspects import Lamp
from lzab.model.elements import Point, Position, Signal, SignalKind, is_unwatched
from lzab.model.field_io import Barriers
from lzab.ui import colours
from lzab.ui.i18n import tr

_LAMP_COLOURS = {
    Lamp.YELLOW: colours.YELLOW,
    Lamp.GREEN: colours.GREEN,
    Lamp.RED: colours.RED,
    Lamp.WHITE: colours.WHITE,
    Lamp.SPEED: colours.YELLOW,
}


class BoardSwitch(NamedTuple):
    is_on: Callable[[FieldView], bool]
    action: Callable[[bool], b.FieldAction]


class FieldState(NamedTuple):
    text: str
    lamps: tuple[str | None, ...] = ()
    """The colour of each lamp, or None if it is dark."""


class BoardItem(NamedTuple):
    name: str
    truth: Callable[[FieldView], FieldState]
    switches: Sequence[BoardSwitch | None]


class Board(NamedTuple):
    title: str
    headings: Sequence[str]
    items: Sequence[BoardItem]


def boards(area: Area) -> list[Board]:
    def fault(defect: Defect, name: str, lamp: Lamp | None = None) -> BoardSwitch | None:
        return None if is_unwatched(area.by_name.get(name)) else _fault(defect, name, lamp)

    section_faults = (Defect.SECTION, Defect.DETECTOR, Defect.SHUNTING)
    sections = [
        BoardItem(n, partial(_section, n), [_occupy(n), *(fault(d, n) for d in section_faults)])
        for n in area.sections
    ]
    signals = [
        BoardItem(n, partial(_signal, signal), [fault(Defect.LAMP, n, lamp) for lamp in Lamp])
        for n, signal in area.signals.items()
    ]
    points = [
        BoardItem(
            n, partial(_point, p), [fault(Defect.POINT, n), fault(Defect.MOTOR, n), _throw(p)]
        )
        for n, p in area.points.items()
    ]
    crossings = [
        BoardItem(n, partial(_crossing, n), [fault(Defect.CROSSING, n)]) for n in area.crossings
    ]
    keys = [BoardItem(n, partial(_key, n), [_take(n)]) for n in area.keys]
    supplies = [BoardItem(n, partial(_supply, n), [fault(Defect.SUPPLY, n)]) for n in area.supplies]
    links = [
        BoardItem(n, partial(_cable, Defect.LINK, n), [_want(n), fault(Defect.LINK, n)])
        for n in area.lines
        if n in area.input_module
    ]
    modules = [
        BoardItem(m.name, partial(_cable, Defect.MODULE, m.name), [fault(Defect.MODULE, m.name)])
        for m in area.modules
    ]
    readings = [tr("Occupy"), tr("Reads occupied"), tr("Cannot tell"), tr("Misses trains")]
    lamps = [tr("Fail {lamp}", lamp=lamp_text(lamp)) for lamp in Lamp]
    found = [
        Board(tr("Sections"), readings, sections),
        Board(tr("Signals"), lamps, signals),
        Board(tr("Points"), [tr("No detection"), tr("Stuck"), tr("Throw by hand")], points),
        Board(tr("Crossings"), [tr("Fault")], crossings),
        Board(tr("Keys"), [tr("Take out")], keys),
        Board(tr("Supplies"), [tr("Fault")], supplies),
        Board(tr("Neighbours"), [tr("Wants the line"), tr("Cut off")], links),
        Board(tr("Modules"), [tr("Cut off")], modules),
    ]
    return [board for board in found if board.items]


def _fault(defect: Defect, name: str, lamp: Lamp | None = None) -> BoardSwitch:
    fault = b.Fault(defect, name, lamp)
    return BoardSwitch(lambda view: fault in view.faults, partial(b.SetFault, fault))


def _occupy(name: str) -> BoardSwitch:
    return BoardSwitch(lambda view: name in view.switched, partial(b.SetOccupied, name))


def _take(name: str) -> BoardSwitch:
    return BoardSwitch(lambda view: name in view.keys_out, lambda out: b.TurnKey(name, not out))


def _want(name: str) -> BoardSwitch:
    return BoardSwitch(
        lambda view: name in view.neighbours_wanting, partial(b.NeighbourWants, name)
    )


def _throw(point: Point) -> BoardSwitch | None:
    if point.key is None:
        return None
    return BoardSwitch(
        lambda view: view.points[point.name] is Position.MINUS,
        lambda thrown: b.ThrowPoint(point.name, Position.MINUS if thrown else Position.PLUS),
    )


def _section(name: str, view: FieldView) -> FieldState:
    occupied = name in view.occupied
    return (
        FieldState(tr("occupied"), (colours.RED,)) if occupied else FieldState(tr("free"), (None,))
    )


def _signal(signal: Signal, view: FieldView) -> FieldState:
    aspect = view.aspects[signal.name]
    failed = {lamp for lamp in Lamp if b.Fault(Defect.LAMP, signal.name, lamp) in view.faults}
    inks = _LAMP_COLOURS
    if signal.kind is SignalKind.SHUNT:
        inks = inks | {Lamp.RED: colours.LIGHT_BLUE}
    lit = aspect.lamps - failed
    return FieldState(
        aspect_text(aspect), tuple(inks[lamp] if lamp in lit else None for lamp in inks)
    )


def _point(point: Point, view: FieldView) -> FieldState:
    position = view.points[point.name]
    lamps = (
        colours.GREEN if position is Position.PLUS else None,
        colours.YELLOW if position is Position.MINUS else None,
    )
    return FieldState(position_text(point, position) if position else tr("moving"), lamps)


def _crossing(name: str, view: FieldView) -> FieldState:
    barriers = view.barriers[name]
    return FieldState(
        barriers_text(barriers), (None if barriers is Barriers.OPEN else colours.RED,)
    )


def _key(name: str, view: FieldView) -> FieldState:
    return FieldState(tr("key out") if name in view.keys_out else tr("key in the lock"))


def _supply(name: str, view: FieldView) -> FieldState:
    failed = b.Fault(Defect.SUPPLY, name) in view.faults
    return (
        FieldState(tr("no power"), (None,))
        if failed
        else FieldState(tr("powered"), (colours.GREEN,))
    )


def _cable(defect: Defect, name: str, view: FieldView) -> FieldState:
    cut = b.Fault(defect, name) in view.faults
    return (
        FieldState(tr("cut off"), (None,)) if cut else FieldState(tr("connected"), (colours.GREEN,))
    )
