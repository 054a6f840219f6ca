"""What the menus offer. Whether a command can be carried out is for the interlocking to say."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from lzab.api.session import StationControl
from lzab.desk.commands.route_choice import Purpose, QueueMode, RouteChoice, starts
from lzab.desk.d3.operations import FormKind, OpenForm, PermitChoice, ShowOrder, tracks_of
from lzab.desk.d3.texts import form_title, ledger_meaning
from lzab.desk.relief.figures import FigureRole, Target
from lzab.desk.session.station_control import (
    ChangeHold,
    ChangeHolds,
    ControlStep,
    TakeFree,
    next_steps,
    step_text,
)
from lzab.model import commands as c
from lzab.model.area import Area
from lzab.model.d3.commands import LedgerCommand
from lzab.model.elements import Crossing, Drive, Key, Point, Position, Section, Signal, SignalKind
from lzab.model.reasons import Cause
from lzab.model.routes import RouteKind
from lzab.model.snapshot import Snapshot
from lzab.ui.i18n import tr

Holds = Mapping[str, StationControl] | None
"""None where there are no stations to hold."""


@dataclass(frozen=True)
class EndAt:
    section: str


@dataclass(frozen=True)
class GoVia:
    section: str


@dataclass(frozen=True)
class TypeTrain:
    section: str


@dataclass(frozen=True)
class TypeLabel:
    element: str


@dataclass(frozen=True)
class SetMode:
    station: str
    mode: QueueMode


@dataclass(frozen=True)
class ReclearBlocks:
    signals: tuple[str, ...]


Operation = (
    c.Command
    | RouteChoice
    | EndAt
    | GoVia
    | TypeTrain
    | TypeLabel
    | SetMode
    | ReclearBlocks
    | ChangeHold
    | ChangeHolds
    | TakeFree
    | PermitChoice
    | OpenForm
    | ShowOrder
)


class MenuItem(NamedTuple):
    code: str
    """The JOP abbreviation, which is the same in both languages."""
    operation: Operation
    text: str = ""
    """What the operation does here, if that is more than its usual meaning."""

    @property
    def risky(self) -> bool:
        operation = self.operation
        if isinstance(operation, OpenForm):
            is_risky_order = operation.order is not None and operation.order.is_risky
            return is_risky_order or operation.kind in (FormKind.ON_SIGHT, FormKind.LOCATE)
        emergency = isinstance(operation, RouteChoice) and operation.purpose is Purpose.EMERGENCY
        return emergency or isinstance(operation, c.Risky)


def element_menu_items(
    area: Area, snapshot: Snapshot, target: Target, choosing: bool, holds: Holds
) -> list[MenuItem]:
    name = target.name
    if target.role is FigureRole.STATION:
        return list(_of_station(area, snapshot, name, holds))
    if target.role is FigureRole.CONSENT:
        found = list(_of_consent(area, snapshot, name, holds))
        name = area.line_of[name].name
    elif name in area.d3.elements:
        found = list(_in_territory(area, snapshot, name))
    else:
        found = list(_of_element(area, snapshot, name, choosing))
    found.append(MenuItem("STIT", TypeLabel(name)))
    if name in snapshot.labels:
        found.append(MenuItem("STIT<", c.SetLabel(name, None)))
    if any(alarm.element == name for alarm in snapshot.alarms):
        found.append(MenuItem("KVIT", c.Acknowledge(name)))
    elif (
        target.role is FigureRole.CONSENT
        and area.signals[target.name].is_board
        and any(alarm.element == target.name for alarm in snapshot.alarms)
    ):
        found.append(MenuItem("KVIT", c.Acknowledge(target.name)))
    return found


def area_menu_items(area: Area, snapshot: Snapshot, holds: Holds) -> Iterator[MenuItem]:
    yield MenuItem("KVIT", c.Acknowledge())
    yield MenuItem("ZRUŠ zás.", c.ClearQueue())
    if any(view.paused for view in snapshot.queues.values()):
        yield MenuItem("START zás.", c.ResumeQueue())
    if waiting := _stopped_blocks(area, snapshot, holds):
        yield MenuItem("DN", ReclearBlocks(waiting))
    if is_state_lost(snapshot):
        yield MenuItem("STAV", c.AcceptState())
    if holds is not None and any(station not in holds for station in area.stations):
        yield MenuItem("OBSL>", TakeFree())
    for step in ControlStep if holds is not None else ():
        places = tuple(p for p in area.operating_points if step in next_steps((holds or {}).get(p)))
        if places and step is not ControlStep.TAKE:
            yield MenuItem(step, ChangeHolds(places, step))


def is_state_lost(snapshot: Snapshot) -> bool:
    return any(reason.cause is Cause.STATE_LOST for reason in snapshot.blocked)


def holds_station_of(area: Area, signal: str, holds: Holds) -> bool:
    """Whether this desk has the signal's station."""
    if holds is None:
        return True
    hold = holds.get(area.signals[signal].station or "")
    return bool(hold and hold.mine)


def is_held_by_another_desk(area: Area, name: str, holds: Holds) -> bool:
    """Whether it is an element in a station that another desk holds."""
    element = area.by_name.get(name)
    hold = holds.get(element.station or "") if holds and element else None
    return bool(hold and not hold.mine)


def far_ends(area: Area, signal: str) -> list[str]:
    """The entry signal at the other end of a signal's line, unless that is outside the area."""
    return [name for name in area.entries[area.line_of[signal].name] if name != signal]


def _stopped_blocks(area: Area, snapshot: Snapshot, holds: Holds) -> tuple[str, ...]:
    """On the lines that lead to this desk's stations."""
    return tuple(
        block.signal
        for block in area.blocks
        if block.signal
        and snapshot.signals[block.signal].restarted
        and any(holds_station_of(area, entry, holds) for entry in area.entries[block.line])
    )


def _of_station(area: Area, snapshot: Snapshot, name: str, holds: Holds) -> Iterator[MenuItem]:
    if name not in area.operating_points:
        yield from (MenuItem(mode, SetMode(name, mode)) for mode in QueueMode)
        yield MenuItem("ZRUŠ zás.", c.ClearQueue(name))
        if snapshot.queues[name].paused:
            yield MenuItem("START zás.", c.ResumeQueue(name))
    if holds is not None:
        yield from (MenuItem(step, ChangeHold(name, step)) for step in next_steps(holds.get(name)))


def _of_consent(area: Area, snapshot: Snapshot, signal: str, holds: Holds) -> Iterator[MenuItem]:
    if area.line_of[signal].one_way or area.line_of[signal].name in area.d3.lines:
        return
    view = snapshot.lines[area.line_of[signal].name]
    alone = not any(is_held_by_another_desk(area, far, holds) for far in far_ends(area, signal))
    yield MenuItem("ZTS>", c.SetConsent(signal, True) if alone else c.AskConsent(signal))
    inwards = c.SetConsent(signal, False)
    if view.asking or view.asked_by == signal:
        yield MenuItem("ZTS<", inwards, tr("Withdraw the request"))
    else:
        yield MenuItem("UTS", inwards, tr("Grant the line") if view.asked or view.asked_by else "")


def _of_element(area: Area, snapshot: Snapshot, name: str, choosing: bool) -> Iterator[MenuItem]:
    match element := area.by_name[name]:
        case Signal():
            yield from _of_signal(area, snapshot, element)
        case Section():
            if choosing:
                yield MenuItem("KC", EndAt(name))
                yield MenuItem("VB", GoVia(name))
            view = snapshot.sections[name]
            yield MenuItem("EDIT vlak" if view.trains else "NOVÝ vlak", TypeTrain(name))
            if view.trains:
                yield MenuItem("ZRUŠ vlak", c.SetTrain(name, None))
            yield _possession(name, view.excluded)
            yield MenuItem("NUZ", c.Release(name))
            if view.releasing:
                yield MenuItem("NUZ<", c.KeepLocked(name))
        case Point():
            if name in area.deck_of:
                yield MenuItem("S-", c.MovePoint(name, Position.MINUS))
                yield MenuItem("NS-", c.ForcePoint(name, Position.MINUS))
            elif element.drive is Drive.MOTOR:
                yield MenuItem("S+", c.MovePoint(name, Position.PLUS))
                yield MenuItem("S-", c.MovePoint(name, Position.MINUS))
                yield MenuItem("NS+", c.ForcePoint(name, Position.PLUS))
                yield MenuItem("NS-", c.ForcePoint(name, Position.MINUS))
            held = snapshot.points[name].locked_by_hand
            yield MenuItem("ZAV<", c.Unlock(name)) if held else MenuItem("ZAV>", c.Lock(name))
        case Crossing():
            crossing = snapshot.crossings[name]
            if crossing.closed_by_hand:
                yield MenuItem("ZUZ", c.SetCrossing(name, False))
            else:
                yield MenuItem("UZ", c.SetCrossing(name, True))
            if crossing.opened:
                yield MenuItem("NOT<", c.SetCrossing(name, False))
            else:
                yield MenuItem("NOT>", c.OpenCrossing(name))
        case Key():
            released = snapshot.keys[name].released
            yield MenuItem("ZUK" if released else "UK", c.SetKey(name, not released))


def _in_territory(area: Area, snapshot: Snapshot, name: str) -> Iterator[MenuItem]:
    if view := snapshot.sections.get(name):
        if view.trains and name in tracks_of(area, area.sections[name].station or ""):
            yield MenuItem("EDIT vlak", TypeTrain(name))
        yield _possession(name, view.excluded)


def _possession(name: str, excluded: bool) -> MenuItem:
    return MenuItem("VYL<", c.Include(name)) if excluded else MenuItem("VYL>", c.Exclude(name))


def _of_signal(area: Area, snapshot: Snapshot, signal: Signal) -> Iterator[MenuItem]:
    name = signal.name
    if signal.kind is SignalKind.DISTANT:
        return
    if trains := starts(area, name, RouteKind.TRAIN):
        yield MenuItem("VC>", RouteChoice(Purpose.TRAIN, name))
    if starts(area, name, RouteKind.SHUNT):
        yield MenuItem("PC>", RouteChoice(Purpose.SHUNT, name))
    yield MenuItem("STUJ", c.Stop(name))
    yield MenuItem("DN", c.Reclear(name))
    # A block signal has a route only after calling-on.
    if signal.kind is not SignalKind.BLOCK or snapshot.signals[name].route:
        yield MenuItem("RC", c.Cancel(name))
    if trains:
        yield MenuItem("NC>", RouteChoice(Purpose.EMERGENCY, name))
    if signal.is_main:
        yield MenuItem("PN>", c.CallOn(name))
    held = snapshot.signals[name].locked_by_hand
    yield MenuItem("ZAM<", c.Unlock(name)) if held else MenuItem("ZAM>", c.Lock(name))


def mode_meaning(mode: QueueMode) -> str:
    return {
        QueueMode.QUEUE: tr("Routes wait in the queue"),
        QueueMode.DIRECT: tr("Routes are set at once or refused"),
        QueueMode.EDIT: tr("Edit the queue"),
    }[mode]


def meaning(operation: Operation) -> str:
    if isinstance(operation, LedgerCommand):
        return ledger_meaning(operation)
    match operation:
        case RouteChoice(Purpose.TRAIN) | c.SetRoute(RouteKind.TRAIN):
            return tr("Train route")
        case RouteChoice(Purpose.EMERGENCY) | c.EmergencyRoute():
            return tr("Emergency route")
        case RouteChoice() | c.SetRoute():
            return tr("Shunting route")
        case PermitChoice():
            return tr("Permission: pick its goal")
        case OpenForm():
            return f"{form_title(operation)}…"
        case ShowOrder():
            return tr("Written order")
        case EndAt():
            return tr("End the route here")
        case GoVia():
            return tr("Lead the route this way")
        case SetMode(mode=mode):
            return mode_meaning(mode)
        case c.ClearQueue(station):
            return tr("Empty the queue") if station else tr("Empty all queues")
        case c.ResumeQueue(station):
            return tr("Resume the queue") if station else tr("Resume all queues")
        case ReclearBlocks(signals):
            return tr("Clear the block signals that wait: {count}", count=len(signals))
        case ChangeHold(step=step):
            return step_text(step)
        case ChangeHolds(stations, step):
            count = len(stations)
            return tr("{step}: all operating points ({count})", step=step_text(step), count=count)
        case TakeFree():
            return tr("Take all free stations")
        case c.AskConsent():
            return tr("Ask for the line")
        case c.AcceptState():
            return tr("Accept the loss of the stored state")
        case c.DropQueued():
            return tr("Take out of the queue")
        case c.PromoteQueued():
            return tr("Put first in the queue")
        case c.Cancel():
            return tr("Cancel the route")
        case c.Stop():
            return tr("Put to stop")
        case c.Reclear():
            return tr("Clear again")
        case c.MovePoint(position=position):
            return tr("Move to plus") if position is Position.PLUS else tr("Move to minus")
        case c.ForcePoint(position=position):
            return tr("Force to plus") if position is Position.PLUS else tr("Force to minus")
        case c.SetConsent(out=out):
            return tr("Ask for the line") if out else tr("Give up the line")
        case c.SetTrain(number=None):
            return tr("Remove the train number")
        case TypeTrain() | c.SetTrain():
            return tr("Enter a train number")
        case c.SetLabel(text=None):
            return tr("Remove the warning label")
        case TypeLabel() | c.SetLabel():
            return tr("Write a warning label")
        case c.Exclude():
            return tr("Begin a possession")
        case c.Include():
            return tr("End the possession")
        case c.Acknowledge(element):
            return tr("Acknowledge") if element else tr("Acknowledge all alarms")
        case c.Lock():
            return tr("Lock by hand")
        case c.Unlock():
            return tr("Remove the hand lock")
        case c.SetKey(released=released):
            return tr("Release the key") if released else tr("Take the key back")
        case c.SetCrossing(closed=closed):
            return tr("Close by hand") if closed else tr("Return to automatic working")
        case c.OpenCrossing():
            return tr("Emergency opening")
        case c.CallOn():
            return tr("Calling-on aspect")
        case c.Release():
            return tr("Emergency release")
        case c.KeepLocked():
            return tr("Call off the emergency release")
    assert_never(operation)
