"""The ledger's commands and entries in the desk's language."""

from typing import assert_never

from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import OrderKind
from lzab.ui.i18n import tr


def order_kind_text(kind: OrderKind) -> str:
    return {
        OrderKind.PASS_SIGNAL: tr("Order to pass a signal at stop"),
        OrderKind.ON_SIGHT: tr("Order to run on sight"),
        OrderKind.SET_BACK: tr("Order to set back"),
        OrderKind.CAUTION: tr("Order to take care at a level crossing"),
        OrderKind.CROSS: tr("Order to cross elsewhere"),
    }[kind]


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
