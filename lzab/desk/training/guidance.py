"""What a newcomer to a simulated day should do next."""

from collections.abc import Iterator

from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.desk.commands.controller import CommandController
from lzab.desk.commands.menu_items import is_held_by_another_desk
from lzab.desk.commands.route_choice import Purpose, RouteChoice
from lzab.desk.d3.guidance import ledger_advice
from lzab.desk.relief.figures import FigureRole, Target
from lzab.desk.relief.style import Style
from lzab.desk.traffic.model import Traffic
from lzab.desk.traffic.texts import waiting_text
from lzab.desk.training.advice import ALL_D3, Advice
from lzab.model.aspects import CALL_ON
from lzab.model.d3.ledger import DriverCall
from lzab.model.field_io import Occupancy
from lzab.model.reasons import Cause, Reason
from lzab.model.routes import RouteKind
from lzab.model.snapshot import Phase, QueueView
from lzab.traffic.day_clock import dial_text
from lzab.traffic.log.log import Expected
from lzab.ui.i18n import reasons_text, tr

_AHEAD_S = 6 * 3600
_NOTICE_S = 45
"""A train that is due sooner has its route already, so taking its station over shows nothing."""
_FOR_THE_USER = (WaitReason.MANUAL, WaitReason.OVERRULED)
_STUCK = (WaitReason.REFUSED, WaitReason.NO_WAY_OUT, WaitReason.ASTRAY)
_FAULTS = (
    *(Cause.OCCUPIED, Cause.UNKNOWN, Cause.VANISHED, Cause.NOT_DETECTED, Cause.ON_SIGHT_ONLY),
    *(Cause.DARK, Cause.LAMP_FAILED, Cause.CROSSING_FAULT, Cause.KEY_OUT, Cause.LINK_DOWN),
)
"""What calling-on is for. Anything else passes, or is for the dispatcher to put right."""


def advise(
    traffic: Traffic, controller: CommandController, paused: bool, calls: list[DriverCall]
) -> Advice:
    """`calls` are those that the user must answer."""
    choice = controller.choice
    bridge, has_clock = traffic.bridge, traffic.extras.instructor is not None
    waits = [
        waiting
        for waiting in traffic.state.waiting
        if not is_held_by_another_desk(bridge.area, waiting.element, bridge.holds)
    ]
    own = [w for w in waits if w.hold in _FOR_THE_USER and w.element not in bridge.area.stations]
    own.sort(key=lambda waiting: choice is None or waiting.element != choice.signal)
    found = [_route_advice(traffic, waiting, controller) for waiting in own]
    found += filter(None, (_offer_advice(traffic, w, controller) for w in waits))
    found += _spent_routes(traffic)
    entered = list(ledger_advice(traffic, controller, calls))
    is_ringed = choice is not None or not any(advice.is_urgent for advice in entered)
    if found := [*found, *entered] if is_ringed else entered:
        ringed = (advice for advice in found if advice.target and is_ringed)
        return next(ringed, next((advice for advice in found if advice.is_urgent), found[0]))
    if paused and not has_clock:
        return Advice(tr("The instructor has stopped the clock."))
    if paused:
        return Advice(tr("The clock is stopped. Click Pause again to go on."))
    if stuck := next((w for w in waits if w.hold in _STUCK and w.reasons), None):
        return _signal_advice(traffic, stuck)
    coming = [
        expected
        for expected in traffic.log.expected(traffic.now_s, _AHEAD_S)
        if not ((hold := (bridge.holds or {}).get(expected.call.place)) and not hold.mine)
    ]
    if all(traffic.state.switches.values()):
        return _invitation(traffic, coming)
    for expected in coming:
        if not traffic.state.switches.get(expected.call.place, True):
            return _outlook(traffic, expected)
    return Advice(tr("No train is due for some hours. The instructor can add one."))


def _due_s(expected: Expected) -> float:
    call = expected.call
    leaves = call.departure_s is not None and (expected.is_there or call.arrival_s is None)
    planned_s = expected.booking.at(call.departure_s if leaves else call.arrival_s) or 0
    return planned_s + expected.delay_s


def _leaves_s(expected: Expected) -> float:
    return expected.booking.at(expected.call.departure_s) or _due_s(expected)


def _invitation(traffic: Traffic, coming: list[Expected]) -> Advice:
    later = [expected for expected in coming if _leaves_s(expected) > traffic.now_s + _NOTICE_S]
    if not later:
        return Advice(tr("No train is due for some hours. The instructor can add one."))
    first = min(later, key=_leaves_s)
    if traffic.bridge.area.operating_points:
        text = tr(
            "Permissions and routes are given automatically. To direct the D3 line yourself, "
            "click the switch D3 above."
        )
        return Advice(text, switch=ALL_D3)
    text = tr(
        "Routes are set automatically. To work a station yourself, click its switch above: "
        "{station} is the next to have a train.",
        station=first.call.place,
    )
    return Advice(text, switch=first.call.place)


def _outlook(traffic: Traffic, expected: Expected) -> Advice:
    area, signals = traffic.bridge.area, traffic.bridge.snapshot.signals
    train, time = expected.booking.service.number, dial_text(_due_s(expected))
    run = traffic.runs.running.get(train)
    borders = area.layout.borders(run.section) if run and expected.is_there else ()
    exits = filter(None, (area.layout.signal_at(border.own) for border in borders))
    names = {"train": train, "time": time, "station": expected.call.place}
    if any(signals[signal.name].route for signal in exits):
        text = tr("The route for {train} is set, and it leaves {station} at {time}.", **names)
    elif expected.is_there or expected.call.arrival_s is None:
        text = tr("Next for you: train {train} leaves {station} at {time}.", **names)
    else:
        text = tr("Next for you: train {train} reaches {station} at {time}.", **names)
    if traffic.extras.instructor is None:
        return Advice(text)
    return Advice(f"{text} {tr('The buttons by the clock make time pass faster.')}")


def _menu_click(controller: CommandController) -> str:
    return tr("click") if controller.style is Style.JOP else tr("right-click")


def _offer_advice(
    traffic: Traffic, waiting: Waiting, controller: CommandController
) -> Advice | None:
    """For a train that waits outside the area until the user grants the line."""
    area, entry = traffic.bridge.area, waiting.element
    if waiting.hold is not WaitReason.CONSENT or entry not in area.signals:
        return None
    line = area.line_of[entry].name
    view = traffic.bridge.snapshot.lines[line]
    is_own = not traffic.state.switches.get(area.signals[entry].station or "", True)
    if not is_own or view.busy or not (view.asked or view.out == entry):
        return None
    text = tr(
        "Train {train} is offered from {line}: {click} the ringed arrow by {signal} "
        "and choose UTS.",
        train=waiting.train,
        line=line,
        click=_menu_click(controller),
        signal=entry,
    )
    return Advice(text, Target(entry, FigureRole.CONSENT), is_urgent=True)


def _route_advice(traffic: Traffic, waiting: Waiting, controller: CommandController) -> Advice:
    area, snapshot, choice = traffic.bridge.area, traffic.bridge.snapshot, controller.choice
    signal, click = waiting.element, _menu_click(controller)
    names = {"train": waiting.train, "signal": signal}
    if (route := area.routes.get(waiting.route)) is None:
        return _signal_advice(traffic, waiting)
    entry = area.consent_for(route)
    if entry and (line := snapshot.lines[area.line_of[entry].name]).out != entry:
        if line.busy or line.asking or area.line_of[entry].name in area.d3.lines:
            return Advice(tr("Train {train} must wait at {signal} for the line.", **names))
        text = tr(
            "Train {train} needs the line: {click} the ringed arrow by {signal} and choose ZTS>.",
            train=waiting.train,
            signal=entry,
            click=click,
        )
        return Advice(text, Target(entry, FigureRole.CONSENT), is_urgent=True)
    queue = snapshot.queues[area.signals[signal].station or ""]
    if any(queued.signal == signal for queued in queue.routes):
        return _queue_advice(traffic, waiting, queue, controller)
    names["end"] = route.end
    if choice and (choice.signal, choice.purpose.kind) == (signal, route.kind):
        text = tr("Now click {end}, which is ringed, to set the route for {train}.", **names)
        return Advice(text, Target(route.end), is_urgent=True)
    if route.kind is RouteKind.SHUNT:
        text = tr(
            "Train {train} shunts: Shift-click the ringed signal {signal}, then {end}.", **names
        )
    else:
        text = tr(
            "Train {train} needs a route: click the ringed signal {signal}, then {end}.", **names
        )
    return Advice(text, Target(signal), is_urgent=True)


def _queue_advice(
    traffic: Traffic, waiting: Waiting, queue: QueueView, controller: CommandController
) -> Advice:
    """A route that only a fault keeps in the queue would stay there until the repair."""
    head, why, choice = queue.routes[0], queue.waiting_for, controller.choice
    names = {"train": waiting.train, "signal": head.signal, "why": reasons_text(why)}
    is_behind_fault = (
        (head.signal, head.kind) == (waiting.element, RouteKind.TRAIN)
        and why
        and all(_may_be_fault(traffic, reason, waiting.train) for reason in why)
    )
    if not is_behind_fault:
        return Advice(tr("The route for {train} is in the queue. {why}", **names))
    ends = RouteChoice(Purpose.EMERGENCY, head.signal).ends(traffic.bridge.area)
    end = head.section if head.section in ends else traffic.bridge.area.routes[waiting.route].end
    if choice and (choice.signal, choice.purpose) == (head.signal, Purpose.EMERGENCY):
        text = tr(
            "Now click {end}, which is ringed, to set the route for {train}.", end=end, **names
        )
        return Advice(text, Target(end), is_urgent=True)
    text = tr(
        "The route for {train} cannot be set: {why}. If that is a fault, "
        "choose NC> at {signal} and click {end}.",
        end=end,
        **names,
    )
    return Advice(text, Target(head.signal), is_urgent=True)


def _spent_routes(traffic: Traffic) -> Iterator[Advice]:
    """After the repair, the queue would set such a route for a train that has long gone."""
    snapshot, holds = traffic.bridge.snapshot, traffic.bridge.holds
    for queue in snapshot.queues.values():
        for signal in (route.signal for route in queue.routes[:1]):
            is_own = not is_held_by_another_desk(traffic.bridge.area, signal, holds)
            if is_own and snapshot.signals[signal].phase is Phase.CALLING_ON:
                text = tr(
                    "A route from {signal} is still in the queue. "
                    "Unless another train needs it, remove it: press F7 and click Remove.",
                    signal=signal,
                )
                yield Advice(text, is_urgent=True)


def _signal_advice(traffic: Traffic, waiting: Waiting) -> Advice:
    """DN only if the interlocking would take it, and calling-on if only a fault is in the way."""
    signal, view = waiting.element, traffic.bridge.snapshot.signals.get(waiting.element)
    if view and not view.known and (advice := _order_advice(traffic, waiting, [])):
        return advice
    if view is None or view.entered:
        return _plainly(traffic, waiting)
    # A block signal has no route, and stays at stop for as long as the next one may be dark.
    signals = traffic.bridge.area.signals
    is_before_dark = view.phase is None and any(r.element in signals for r in view.waiting_for)
    if view.phase not in (Phase.STOPPED, Phase.SETTING) and not is_before_dark:
        return _plainly(traffic, waiting)
    names = {"train": waiting.train, "signal": signal}
    route = traffic.bridge.area.routes.get(view.route or "")
    # DN waits for a crossing by itself.
    unmet = [reason for reason in view.waiting_for if reason.cause is not Cause.NOT_CLOSED]
    is_refused = unmet or (waiting.hold in _STUCK and waiting.reasons)
    if route and view.phase is Phase.STOPPED and not is_refused:
        text = tr("Train {train} has its route, but {signal} is at stop: choose DN there.", **names)
        return Advice(text, Target(signal), is_urgent=True)
    may_call_on = (
        (route is None or (route.kind is RouteKind.TRAIN and bool(unmet)))
        and view.known
        and not view.failed_lamps & CALL_ON.lamps
        and all(_may_be_fault(traffic, reason, waiting.train) for reason in unmet)
    )
    if not may_call_on and route and (advice := _order_advice(traffic, waiting, unmet)):
        return advice
    if not may_call_on:
        return _plainly(traffic, waiting._replace(reasons=tuple(unmet) or waiting.reasons))
    text = tr(
        "{signal} cannot clear for {train}. Make sure that the way is safe, "
        "then choose PN> there to call the train on.",
        **names,
    )
    return Advice(f"{text} {reasons_text(unmet)}".rstrip(), Target(signal), is_urgent=True)


def _order_advice(traffic: Traffic, waiting: Waiting, unmet: list[Reason]) -> Advice | None:
    """For a signal that cannot show calling-on."""
    snapshot, signal = traffic.bridge.snapshot, waiting.element
    view, names = snapshot.signals[signal], {"train": waiting.train, "signal": signal}
    is_dead = not view.known or bool(view.failed_lamps & CALL_ON.lamps)
    if not (is_dead and all(_may_be_fault(traffic, reason, waiting.train) for reason in unmet)):
        return None
    if any((o.train, o.subject) == (waiting.train, signal) for o in snapshot.ledger.orders):
        return Advice(tr("Train {train} has its order to pass {signal}.", **names))
    text = tr(
        "{signal} can show nothing to {train}. Make sure that the way is safe, "
        "then choose Pv there to give a written order.",
        **names,
    )
    return Advice(text, Target(signal), is_urgent=True)


def _may_be_fault(traffic: Traffic, reason: Reason, train: str) -> bool:
    """Not where another train is known to be. Only the section under its head has its number."""
    sections, layout = traffic.bridge.snapshot.sections, traffic.bridge.area.layout
    covered = [reason.element] if reason.element in sections else []
    for name in covered:
        if set(sections[name].trains) - {train}:
            return False
        near = (border.neighbour for border in layout.borders(name))
        if not sections[name].trains:
            covered += [
                n for n in near if n not in covered and sections[n].occupancy is not Occupancy.FREE
            ]
    return reason.cause in _FAULTS


def _plainly(traffic: Traffic, waiting: Waiting) -> Advice:
    waits = waiting_text(traffic.bridge.area, waiting)
    return Advice(tr("Train {train} {waits}", train=waiting.train, waits=waits))
