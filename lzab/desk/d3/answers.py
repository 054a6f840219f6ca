"""The answers that fit a driver's call, and what the dispatcher says with each command."""

from collections.abc import Iterator
from typing import NamedTuple, assert_never

from lzab.desk.commands.menu_items import Operation
from lzab.desk.d3.forms import SHUNTING_MIN
from lzab.desk.d3.operations import FormKind, OpenForm, ShowOrder
from lzab.desk.d3.planned import as_planned
from lzab.desk.traffic.model import Traffic
from lzab.model.commands import Command
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import CallKind, DriverCall, Ledger, PermissionStage
from lzab.model.reasons import Cause, Verdict
from lzab.traffic.day_clock import time_text
from lzab.ui import d3_wording as words
from lzab.ui.i18n import tr

_REPORTS = (CallKind.ARRIVED, CallKind.REPEATS, CallKind.REPEATS_ORDER)


class CallAnswer(NamedTuple):
    name: str
    text: str
    operation: Operation


def answers_to(traffic: Traffic, call: DriverCall) -> Iterator[CallAnswer]:
    """The usual one first. Each carries the driver's own words, be they right or wrong."""
    area, ledger = traffic.bridge.area, traffic.bridge.snapshot.ledger
    train, place, subject = call.train, call.place, call.subject
    wait = CallAnswer("wait", tr("No, wait"), d.HangUp(train))
    wrong = CallAnswer("wrong", tr("Wrong, repeat"), d.HangUp(train))
    locate = CallAnswer("locate", f"{tr('It is elsewhere')}…", OpenForm(FormKind.LOCATE, train))
    is_asking = call.kind in (CallKind.ASKS, CallKind.ASKS_SHUNTING)
    if is_asking and place in area.operating_points and not ledger.place_of(train):
        yield CallAnswer("record", f"{tr('Record it')}…", OpenForm(FormKind.RECORD, train, place))
    match call.kind:
        case CallKind.ASKS:
            permit = as_planned(traffic, d.Permit(train, place, subject))
            yield CallAnswer("permit", tr("Permit"), permit)
            form = OpenForm(FormKind.PERMIT, train, place, subject)
            yield CallAnswer("other", f"{tr('Otherwise')}…", form)
            for half in [m for m in ledger.meetings if (m.train, m.place) == (train, place)][:1]:
                form = OpenForm(FormKind.MOVE_CROSSING, train, subject=half.other)
                yield CallAnswer("move", f"{tr('Move the crossing')}…", form)
            yield wait
        case CallKind.ASKS_SHUNTING:
            text = tr("Permit for {minutes} min", minutes=SHUNTING_MIN)
            shunting = d.PermitShunting(train, place, SHUNTING_MIN, subject or None)
            yield CallAnswer("permit", text, shunting)
            form = OpenForm(FormKind.SHUNTING, train, place, subject)
            yield CallAnswer("other", f"{tr('Otherwise')}…", form)
            yield wait
        case CallKind.REPEATS:
            yield CallAnswer("correct", tr("Correct"), d.ReadBack(train, place))
            yield wrong
            if (given := ledger.permission_of(train)) and given.stage is PermissionStage.OFFERED:
                yield CallAnswer("withdraw", tr("Withdraw"), d.Withdraw(train))
        case CallKind.REPEATS_ORDER:
            yield CallAnswer("correct", tr("Correct"), d.ReadBackOrder(call.number, subject))
            yield wrong
            yield CallAnswer("order", f"{tr('Written order')}…", ShowOrder(call.number))
        case CallKind.AT_BOARD:
            yield CallAnswer("call-in", tr("Call in"), d.CallIn(train))
            yield wait
        case CallKind.ARRIVED:
            yield CallAnswer(
                "arrived", tr("Enter the arrival"), d.Arrived(train, place, subject or None)
            )
            yield locate
            yield CallAnswer("hang-up", tr("Hang up"), d.HangUp(train))
        case CallKind.SAYS:
            # Hanging up drops all the train's calls, and a report must not go with a remark.
            if not any(c.train == train and c.kind in _REPORTS for c in ledger.calls):
                yield CallAnswer("hang-up", tr("Understood"), d.HangUp(train))
            yield CallAnswer("order", f"{tr('Written order')}…", OpenForm(FormKind.ORDER, train))
        case _:
            assert_never(call.kind)


def dictated_words(traffic: Traffic, ledger: Ledger, train: str, number: int = 0) -> str:
    """Those of a train's permission, or of the order that has the number."""
    area = traffic.bridge.area
    if number:
        return next((words.order_words(area, o) for o in ledger.orders if o.number == number), "")
    if permission := ledger.permission_of(train):
        return words.permission_words(area, permission, ledger, time_text_of(traffic))
    return ""


def reply_words(traffic: Traffic, before: Ledger, command: Command, verdict: Verdict) -> str:
    """For all but a new permission or order, whose words depend on what the ledger makes of it."""
    area = traffic.bridge.area
    number = getattr(command, "number", 0)
    order = next((order for order in before.orders if order.number == number), None)
    for train, cause, right in verdict.refusals:
        if cause is Cause.WRONG_READ_BACK:
            return words.wrong_words(train, right)
    match command:
        case d.Permit() | d.PermitShunting() | d.PermitLineShunt() | d.CallIn() if verdict.refusals:
            return words.wait_words(command.train)
        case _ if verdict.refusals:
            return ""
        case d.ReadBack(train):
            return words.correct_words(train)
        case d.CallIn(train, track) if permission := before.permission_of(train):
            return words.call_in_words(area, train, permission.goal, track)
        case d.Arrived(train, place, track):
            return words.arrival_words(area, train, place, track)
        case d.Withdraw(train):
            return words.withdrawal_words(train)
        case d.ReadBackOrder() if order:
            return words.order_correct_words(order)
        case d.CloseOrder() | d.EndOrder() if order:
            return words.order_closed_words(order)
        case d.HangUp(train):
            return _hanging_up_words(before, train)
    return ""


def _hanging_up_words(ledger: Ledger, train: str) -> str:
    """It drops all the train's calls, so with several it is not known which was meant."""
    calls = [call for call in ledger.calls if call.train == train]
    for call in calls if len(calls) == 1 else ():
        if call.kind is CallKind.REPEATS and (permission := ledger.permission_of(train)):
            return words.wrong_words(train, permission.goal)
        if order := next((o for o in ledger.orders if o.number == call.number), None):
            return words.wrong_words(train, order.subject)
        if call.kind in (CallKind.ASKS, CallKind.ASKS_SHUNTING, CallKind.AT_BOARD):
            return words.wait_words(train)
    return ""


def time_text_of(traffic: Traffic) -> words.TimeText:
    """By the timetable's clock, which may be simulated or fast."""
    return lambda time_ms: time_text(traffic.log.clock, traffic.log.clock.seconds(time_ms))
