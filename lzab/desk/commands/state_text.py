"""An element's state in words, for its menu, its tooltip and the status bar."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain

from lzab.api.session import StationControl
from lzab.desk.d3.facts import ledger_facts
from lzab.desk.relief.figures import FigureRole, Target
from lzab.desk.session.station_control import hold_facts
from lzab.model.area import Area
from lzab.model.aspects import Aspect, Lamp, Meaning, Speed
from lzab.model.elements import Crossing, Drive, Point, Position, Section, Signal, SignalKind
from lzab.model.field_io import Barriers, Occupancy
from lzab.model.reasons import Cause
from lzab.model.routes import RouteKind
from lzab.model.snapshot import (
    CrossingView,
    Delay,
    KeyView,
    LineView,
    Phase,
    PointView,
    QueueView,
    SectionView,
    SignalView,
    Snapshot,
)
from lzab.model.trackwork import TrackworkKind
from lzab.ui.i18n import alarm_kind_text, cause_text, reason_text, tr
from lzab.ui.time_text import duration_text


def describe(
    area: Area,
    snapshot: Snapshot,
    target: Target,
    holds: Mapping[str, StationControl] | None = None,
) -> tuple[str, list[str]]:
    """A title, and one line for each fact."""
    name = target.name
    if target.role is FigureRole.STATION:
        held = [] if holds is None else hold_facts(holds.get(name))
        entries = list(ledger_facts(area, snapshot.ledger, name))
        if name in area.operating_points:
            kind = cause_text(Cause.BY_PERMISSION)
            return tr("Operating point {name}", name=name), [*held, kind, *entries]
        return tr("Station {name}", name=name), [*held, *_queue(snapshot.queues[name]), *entries]
    if target.role is FigureRole.CONSENT:
        name = area.line_of[name].name
        title = tr("Consent at {name}", name=target.name)
        facts = _line(snapshot.lines[name], target.name)
        if area.lines[name].one_way:
            title = tr("One-way {name}", name=name)
        elif name in area.d3.lines:
            title = tr("D3 line {name}", name=name)
            facts = _d3_line(snapshot.lines[name])
    elif name in area.d3.elements:
        title, facts = _in_territory(area, snapshot, name)
    else:
        title, facts = _element(area, snapshot, name)
    lines = [*facts, *ledger_facts(area, snapshot.ledger, name)]
    if snapshot.claims.get(name) is RouteKind.TRAIN:
        lines.append(tr("claimed for a train by the second channel"))
    elif name in snapshot.claims:
        lines.append(tr("claimed for shunting by the second channel"))
    for element, delay, ends_ms in snapshot.countdowns:
        if element == name:
            lines.append(f"{delay_text(delay)} {duration_text(ends_ms - snapshot.time_ms)}")
    if name in snapshot.labels:
        lines.append(tr("Label: {text}", text=snapshot.labels[name]))
    troubles = (alarm_kind_text(a.trouble, a.detail) for a in snapshot.alarms if a.element == name)
    return title, [*lines, *(tr("Alarm: {text}", text=text) for text in troubles)]


def aspect_text(aspect: Aspect) -> str:
    match aspect.meaning:
        case Meaning.STOP:
            return tr("stop")
        case Meaning.CALL_ON:
            return tr("calling-on")
        case Meaning.SHUNT:
            return tr("shunting allowed")
    words = {Speed.STOP: tr("caution"), Speed.LINE: tr("clear")}
    ahead = words.get(aspect.ahead) or tr("expect {speed}", speed=aspect.ahead.value)
    if aspect.repeated:
        ahead = tr("repeated {warning}", warning=ahead)
    return ahead if aspect.speed is Speed.LINE else f"{aspect.speed.value} km/h, {ahead}"


def delay_text(delay: Delay) -> str:
    return {
        Delay.CANCEL: tr("cancelling"),
        Delay.RELEASE: tr("emergency release"),
        Delay.CALL_ON: tr("calling-on"),
        Delay.OVERLAP: tr("overlap"),
        Delay.WARNING: tr("crossing warns"),
    }[delay]


def lamp_text(lamp: Lamp) -> str:
    return {
        Lamp.RED: tr("red"),
        Lamp.GREEN: tr("green"),
        Lamp.YELLOW: tr("yellow"),
        Lamp.SPEED: tr("speed"),
        Lamp.WHITE: tr("white"),
    }[lamp]


def barriers_text(barriers: Barriers) -> str:
    return {
        Barriers.OPEN: tr("open"),
        Barriers.WARNING: tr("warning"),
        Barriers.CLOSED: tr("closed"),
        Barriers.FAULT: tr("fault"),
    }.get(barriers, tr("state unknown"))


def position_text(point: Point, position: Position) -> str:
    if point.derailer:
        return tr("plus, on the rail") if position is Position.PLUS else tr("minus, off the rail")
    return tr("plus") if position is Position.PLUS else tr("minus")


def _element(area: Area, snapshot: Snapshot, name: str) -> tuple[str, Iterator[str]]:
    match element := area.by_name[name]:
        case Section():
            return tr("Section {name}", name=name), _section(element, snapshot.sections[name])
        case Point(derailer=True):
            return tr("Derailer {name}", name=name), _point(element, snapshot.points[name])
        case Point():
            facts = chain(_point(element, snapshot.points[name]), _trackwork(area, name))
            return tr("Point {name}", name=name), facts
        case Signal(kind=kind):
            title = {
                SignalKind.SHUNT: tr("Shunting signal {name}", name=name),
                SignalKind.DISTANT: tr("Distant signal {name}", name=name),
            }.get(kind, tr("Signal {name}", name=name))
            return title, _signal(element, snapshot.signals[name])
        case Crossing():
            return tr("Level crossing {name}", name=name), _crossing(
                element, snapshot.crossings[name]
            )
    return tr("Key lock {name}", name=name), _key(snapshot.keys[name])


def _in_territory(area: Area, snapshot: Snapshot, name: str) -> tuple[str, Iterator[str]]:
    title, facts = _element(area, snapshot, name)
    match area.by_name[name]:
        case Section(detected=False):
            view = replace(snapshot.sections[name], lock=None)
            return title, chain([tr("no train detection")], _section_marks(view))
        case Section() as section:
            return title, _section(section, replace(snapshot.sections[name], lock=None))
        case Point(drive=Drive.SPRING):
            return title, iter([tr("spring point"), tr("only the driver sees its indicator")])
        case Point():
            return title, iter([tr("thrown by the crew, position not reported")])
        case Signal(kind=SignalKind.ENTRY):
            return tr("Trapezoid board {name}", name=name), iter([tr("a sign with no lamps")])
        case Crossing():
            return title, iter([tr("not worked or watched from here")])
    return title, facts


def _d3_line(view: LineView) -> Iterator[str]:
    if not view.known:
        yield tr("state unknown")
    elif not view.busy:
        yield tr("given to no train")


def _queue(view: QueueView) -> Iterator[str]:
    yield tr("routes in the queue: {count}", count=len(view.routes))
    if view.paused:
        yield tr("the queue is paused")
    yield from (reason_text(r) for r in view.waiting_for if r.cause is not Cause.PAUSED)


def _section(section: Section, view: SectionView) -> Iterator[str]:
    if not section.detected:
        yield tr("no train detection, counts as occupied")
    elif view.vanished:
        yield cause_text(Cause.VANISHED)
    else:
        known = {Occupancy.FREE: tr("free"), Occupancy.OCCUPIED: tr("occupied")}
        yield known.get(view.occupancy, tr("state unknown"))
    yield from _section_marks(view)


def _section_marks(view: SectionView) -> Iterator[str]:
    if view.lock is RouteKind.TRAIN:
        yield tr("locked for a train")
    elif view.lock:
        yield tr("locked for shunting")
    if view.releasing:
        yield cause_text(Cause.RELEASING)
    if view.kept_clear:
        yield tr("kept clear for a route")
    if view.excluded:
        yield tr("excluded")
    for number in view.trains:
        yield tr("train {number}", number=number)


def _point(point: Point, view: PointView) -> Iterator[str]:
    if not view.known:
        yield tr("state unknown")
    elif view.position:
        yield position_text(point, view.position)
    elif view.moving:
        yield tr("moving")
    else:
        yield tr("position unknown until it is next set") if point.is_timed else tr("no detection")
    if point.is_timed:
        yield tr("no feedback, trusted after its time")
    if view.locked:
        yield tr("locked by a route")
    if view.locked_by_hand:
        yield tr("locked by hand")
    if point.coupled:
        yield tr("coupled with {name}", name=point.coupled)
    if point.key:
        yield tr("hand-worked, under key {name}", name=point.key)
    if point.drive is Drive.SPRING:
        yield tr("spring point")


def _trackwork(area: Area, point: str) -> Iterator[str]:
    if deck := area.deck_of.get(point):
        yield tr("minus brings {deck} to {road}", deck=deck.section, road=deck.roads[point])
    if piece := area.unit_of.get(point):
        other = next(name for name in piece.members if name != point)
        yield {
            TrackworkKind.THREE_WAY: tr("three-way point with {name}", name=other),
            TrackworkKind.DOUBLE_SLIP: tr("double slip with {name}", name=other),
            TrackworkKind.SINGLE_SLIP: tr("single slip with {name}", name=other),
        }[piece.kind]


def _signal(signal: Signal, view: SignalView) -> Iterator[str]:
    if not view.known:
        yield tr("state unknown")
    else:
        yield aspect_text(view.aspect) if view.aspect else tr("changing its aspect")
    if not signal.lamps:
        yield tr("no lamps, shown only on the desk")
    for lamp in sorted(view.failed_lamps):
        yield tr("failed lamp: {lamp}", lamp=lamp_text(lamp))
    if view.locked_by_hand or view.stopped:
        yield tr("held at stop")
    if view.route and view.phase:
        phase = {
            Phase.SETTING: tr("being set"),
            Phase.CLEARED: tr("set"),
            Phase.CALLING_ON: tr("calling-on"),
            Phase.STOPPED: tr("locked, with the signal at stop"),
            Phase.CANCELLING: tr("being cancelled"),
        }[view.phase]
        state = tr("entered") if view.entered else phase
        yield tr("route {name}: {state}", name=view.route, state=state)
    for reason in view.waiting_for:
        yield tr("Waiting: {reason}", reason=reason_text(reason))


def _line(view: LineView, signal: str) -> Iterator[str]:
    if not view.known:
        yield tr("state unknown")
        return
    yield tr("departures allowed") if view.out == signal else tr("no departures")
    yield tr("line in use") if view.busy else tr("line free")
    if view.asking:
        yield tr("we have asked for the line")
    if view.asked:
        yield tr("the neighbour asks for the line")
    if view.asked_by == signal:
        yield tr("this end asks for the line")
    elif view.asked_by:
        yield tr("the far end asks for the line")


def _crossing(crossing: Crossing, view: CrossingView) -> Iterator[str]:
    yield barriers_text(view.barriers)
    if not crossing.feedback:
        yield tr("no feedback, trusted after its time")
    if view.closed_by_hand:
        yield tr("closed by hand")
    if view.opened:
        yield tr("opened in an emergency")


def _key(view: KeyView) -> Iterator[str]:
    if view.inserted is None:
        yield tr("state unknown")
    else:
        yield tr("key in the lock") if view.inserted else tr("key out")
    if view.released:
        yield tr("released")
    if view.locked:
        yield tr("locked by a route")
