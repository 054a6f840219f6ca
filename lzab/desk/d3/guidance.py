"""What a newcomer should do next with the ledger."""

from collections.abc import Iterator

from lzab.api.waiting_reasons import WaitReason
from lzab.desk.commands.controller import CommandController
from lzab.desk.d3.foresight import foreseen_refusals
from lzab.desk.relief.figures import FigureRole, Target
from lzab.desk.traffic.model import Traffic
from lzab.desk.training.advice import Advice
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import CallKind, DriverCall
from lzab.model.reasons import Cause
from lzab.ui.i18n import reasons_text, tr


def ledger_advice(
    traffic: Traffic, controller: CommandController, calls: list[DriverCall]
) -> Iterator[Advice]:
    """`calls` are those that the user must answer. What can be done at once is urgent."""
    ledger, chosen = traffic.bridge.snapshot.ledger, controller.permitting
    calls = sorted(calls, key=lambda call: call.kind is CallKind.SAYS)
    for call in sorted(calls, key=lambda call: chosen is None or call.train != chosen.train):
        yield _call_advice(traffic, controller, call)
    for line in ledger.doubtful_lines:
        text = tr(
            "A train may be on {line} with no permission. Once you know where every train is, "
            "record it there (POLOHA), and choose VOLNO on the line.",
            line=line,
        )
        yield Advice(text, Target(controller.area.lines[line].sections[0]), is_urgent=True)
    for permission in ledger.permissions:
        if permission.overdue and all(call.train != permission.train for call in calls):
            text = tr(
                "The report of train {train} is overdue. "
                "Its track stays held until you know where it is.",
                train=permission.train,
            )
            yield Advice(text)


def _call_advice(traffic: Traffic, controller: CommandController, call: DriverCall) -> Advice:
    train, place = call.train, call.place
    match call.kind:
        case CallKind.ASKS:
            return _permission_advice(traffic, controller, call)
        case CallKind.ASKS_SHUNTING:
            if why := foreseen_refusals(
                controller, d.PermitShunting(train, place, 1, call.subject or None)
            ):
                return _must_wait(train, reasons_text(why))
            text = tr("Train {train} asks to shunt: permit it in Calls.", train=train)
        case CallKind.REPEATS | CallKind.REPEATS_ORDER:
            text = tr(
                "Train {train} reads back. Compare its words in Calls with what was given, "
                "and click Correct only if they agree.",
                train=train,
            )
        case CallKind.AT_BOARD:
            if why := foreseen_refusals(controller, d.CallIn(train)):
                return _must_wait(train, reasons_text(why))
            text = tr("Train {train} waits at the board: click Call in.", train=train)
        case CallKind.ARRIVED:
            text = tr(
                "Train {train} has arrived: enter that in Calls, to free the line.", train=train
            )
        case _:
            text = tr("The driver of {train} has a message: read it in Calls.", train=train)
    return Advice(text, is_urgent=True)


def _permission_advice(traffic: Traffic, controller: CommandController, call: DriverCall) -> Advice:
    train, start, goal = call.train, call.place, call.subject
    why = foreseen_refusals(controller, controller.as_planned(d.Permit(train, start, goal)))
    causes = {reason.cause: reason.other for reason in why}
    if Cause.NOT_RECORDED in causes:
        text = tr("Train {train} is not in the ledger: click Record it in Calls.", train=train)
        return Advice(text, is_urgent=True)
    if Cause.MUST_CROSS in causes:
        text = tr(
            "Train {train} must wait to cross {other}. "
            "If that is late, move the crossing in Calls.",
            train=train,
            other=causes[Cause.MUST_CROSS],
        )
        return Advice(text)
    if why:
        return _must_wait(train, reasons_text(why))
    for waiting in traffic.state.waiting:
        if waiting.train == train and waiting.hold is WaitReason.PERMISSION:
            if not waiting.route:
                return Advice(
                    tr("Train {train} should wait, or trains may block each other.", train=train)
                )
            goal = waiting.route
    names, area, chosen = {"train": train, "goal": goal}, controller.area, controller.permitting
    end = (
        Target(goal, FigureRole.STATION)
        if goal in area.stations
        else Target(area.lines[goal].sections[0])
    )
    if chosen and chosen.train == train:
        text = tr("Now click {goal}, which is ringed, or one of its tracks.", **names)
        return Advice(text, end, is_urgent=True)
    sections = traffic.bridge.snapshot.sections
    for name, section in area.sections.items():
        if section.station == start and train in sections[name].trains:
            text = tr(
                "Train {train} asks for a permission: click the ringed train, then {goal}.", **names
            )
            return Advice(text, Target(name), is_urgent=True)
    return Advice(
        tr("Train {train} asks for a permission: click Permit in Calls.", **names), is_urgent=True
    )


def _must_wait(train: str, why: str) -> Advice:
    return Advice(tr("Train {train} must wait: {why}", train=train, why=why))
