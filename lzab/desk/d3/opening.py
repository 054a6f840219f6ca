"""Open the form that a menu or a button asks for."""

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QDialog, QWidget

from lzab.desk.commands.controller import CommandController, Tone
from lzab.desk.d3 import forms
from lzab.desk.d3.crossing_dialog import MoveCrossingDialog
from lzab.desk.d3.journal_reader import JournalReader
from lzab.desk.d3.operations import FormKind, OpenForm, ShowOrder
from lzab.desk.d3.order_forms import OrderForm, OrderWindow
from lzab.desk.traffic.model import Traffic
from lzab.model.reasons import Cause, Reason
from lzab.ui.i18n import reason_text

_FORMS: dict[FormKind, type[forms.LedgerForm]] = {
    FormKind.PERMIT: forms.PermitForm,
    FormKind.ON_SIGHT: forms.PermitForm,
    FormKind.SHUNTING: forms.ShuntingForm,
    FormKind.LINE_SHUNT: forms.ShuntingForm,
    FormKind.READ_BACK: forms.ReadBackForm,
    FormKind.ARRIVAL: forms.ArrivalForm,
    FormKind.RECORD: forms.TrackForm,
    FormKind.LOCATE: forms.TrackForm,
    FormKind.MEET: forms.MeetForm,
    FormKind.MOVE_CROSSING: MoveCrossingDialog,
    FormKind.ORDER: OrderForm,
}


def open_form(
    traffic: Traffic,
    controller: CommandController,
    journal: JournalReader,
    wanted: OpenForm | ShowOrder,
    window: QWidget,
) -> None:
    traffic.begin()
    dialog: QDialog
    if isinstance(wanted, OpenForm):
        dialog = _FORMS[wanted.kind](traffic, controller, wanted, window)
        dialog.adjustSize()
    else:
        orders = {order.number: order for order in controller.bridge.snapshot.ledger.orders}
        if wanted.number not in orders:
            reason = Reason(controller.area.name, Cause.NO_ORDER, str(wanted.number))
            controller.said.emit(reason_text(reason), Tone.REFUSAL)
            return
        for shown in window.findChildren(OrderWindow):
            if shown.order.number == wanted.number:
                shown.close()
        dialog = OrderWindow(traffic, controller, journal, orders[wanted.number], window)
    # Below the calls, so that they and most of the relief stay in sight.
    margin = window.fontMetrics().height()
    left = max(0, window.width() - dialog.width() - margin)
    top = max(0, min(window.height() // 2, window.height() - dialog.height() - 3 * margin))
    dialog.move(window.mapToGlobal(QPoint(left, top)))
    dialog.show()
    dialog.activateWindow()
