"""The ledger's commands and entries in the desk's language."""

from typing import assert_never

from lzab.desk.d3.operations import FormKind, OpenForm
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import OrderKind, Permission, PermissionKind, WrittenOrder
from lzab.traffic.timetable.names import short_name
from lzab.ui.d3_wording import stage_words
from lzab.ui.i18n import tr


def order_kind_text(kind: OrderKind) -> str:
    return {
        OrderKind.PASS_SIGNAL: tr("Order to pass a signal at stop"),
        OrderKind.ON_SIGHT: tr("Order to run on sight"),
        OrderKind.SET_BACK: tr("Order to set back"),
        OrderKind.CAUTION: tr("Order to take care at a level crossing"),
        OrderKind.CROSS: tr("Order to cross elsewhere"),
    }[kind]


def form_title(form: OpenForm) -> str:
    if form.order:
        return order_kind_text(form.order)
    return {
        FormKind.PERMIT: tr("Permission to run"),
        FormKind.ON_SIGHT: tr("Permission on sight"),
        FormKind.SHUNTING: tr("Permission to shunt"),
        FormKind.LINE_SHUNT: tr("Open-line shunt"),
        FormKind.READ_BACK: tr("Enter the read-back"),
        FormKind.ARRIVAL: tr("Enter the arrival"),
        FormKind.RECORD: tr("Record a train"),
        FormKind.LOCATE: tr("Record the train elsewhere"),
        FormKind.MEET: tr("Enter a crossing"),
        FormKind.MOVE_CROSSING: tr("Move a crossing by orders"),
        FormKind.ORDER: tr("Written order"),
    }[form.kind]


def way_text(permission: Permission) -> str:
    if permission.kind is PermissionKind.SHUNTING:
        return tr("shunting at {place}", place=permission.start)
    leg = permission.legs[-1]
    if permission.kind is PermissionKind.LINE_SHUNT:
        return f"PMD {permission.start} \u2194 {leg.line}"
    return f"{permission.start} \u2192 {leg.goal} {short_name(leg.track or '')}".rstrip()


def permission_state_text(permission: Permission) -> str:
    parts = [stage_words(permission)]
    parts += [tr("waits at the board")] * permission.waits_at_board
    return ", ".join(parts + [tr("on sight")] * permission.on_sight)


def permission_text(permission: Permission) -> str:
    return f"{permission.train} {way_text(permission)}: {permission_state_text(permission)}"


def order_state_text(order: WrittenOrder) -> str:
    return tr("in force", "order") if order.read_back else tr("not read back", "order")


def ledger_meaning(command: d.LedgerCommand) -> str:
    match command:
        case d.Permit():
            return tr("Permission to run")
        case d.PermitOnSight():
            return tr("Permission on sight")
        case d.PermitLineShunt():
            return tr("Open-line shunt")
        case d.PermitShunting():
            return tr("Permission to shunt")
        case d.ReadBack() | d.ReadBackOrder():
            return tr("Enter the read-back")
        case d.CallIn():
            return tr("Call in")
        case d.Arrived():
            return tr("Enter the arrival")
        case d.Withdraw():
            return tr("Withdraw the permission")
        case d.Locate(track=track):
            return tr("Record the train elsewhere") if track else tr("Strike the train out")
        case d.ConfirmLineFree():
            return tr("Declare the line free")
        case d.Meet(place=place):
            return tr("Enter a crossing") if place else tr("Strike the crossing out")
        case d.RingUp():
            return tr("A driver's call")
        case d.HangUp():
            return tr("Hang up")
        case d.GiveOrder(kind=kind) | d.GiveRiskyOrder(kind=kind):
            return order_kind_text(kind)
        case d.CloseOrder():
            return tr("Close the order")
        case d.EndOrder():
            return tr("End an order that may be in use")
    assert_never(command)
