"""The list of all that is open in the ledger: permissions, orders, crossings and doubts."""

from collections.abc import Iterator

from PySide6.QtCore import QPoint, Qt

from lzab.desk.commands.controller import CommandController
from lzab.desk.commands.menu_items import MenuItem
from lzab.desk.commands.menus import StateMenu, offer_items
from lzab.desk.d3.answers import time_text_of
from lzab.desk.d3.menu_items import train_menu_items
from lzab.desk.d3.operations import FormKind, OpenForm, ShowOrder, coming_crossings
from lzab.desk.d3.picture import Band, band_of
from lzab.desk.d3.texts import order_state_text, permission_state_text, way_text
from lzab.desk.traffic.model import Traffic
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import Ledger
from lzab.model.reasons import Cause, Reason
from lzab.ui import colours
from lzab.ui.d3_wording import order_title
from lzab.ui.i18n import reason_text, tr
from lzab.ui.widgets import TableRow, TextTable


class LedgerPane(TextTable):
    """A row's key is its train, or what opens its order or crossing, or frees its line."""

    def __init__(self, traffic: Traffic, controller: CommandController) -> None:
        super().__init__([("", 6), ("", 10)], wrap=True)
        self._traffic, self._controller = traffic, controller
        self._shown: tuple[Ledger, bool] | None = None
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._open_menu)
        self.activated.connect(self._open)
        controller.bridge.updated.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        bridge = self._controller.bridge
        if (shown := (bridge.snapshot.ledger, bridge.alive)) == self._shown:
            return
        self._shown = shown
        unknown = tr("The interlocking does not answer: everything is unknown")
        rows = (
            self._entries(shown[0])
            if bridge.alive
            else [TableRow(("", unknown), None, colours.VIOLET)]
        )
        self.show_rows(list(rows))

    def _entries(self, ledger: Ledger) -> Iterator[TableRow]:
        for line in ledger.doubtful_lines:
            text = reason_text(Reason(line, Cause.MAY_HOLD_TRAIN))
            yield TableRow(("??", text), d.ConfirmLineFree(line), Band.IN_DOUBT.value[0])
        for permission in ledger.permissions:
            due = tr("report by {time}", time=time_text_of(self._traffic)(permission.due_ms))
            text = f"{way_text(permission)}: {permission_state_text(permission)}, {due}"
            yield TableRow((permission.train, text), permission.train, band_of(permission).value[0])
        for order in ledger.orders:
            about = " \u00d7 ".join(filter(None, (order.subject, order.other)))
            text = f"{order_title(order)} ({about}): {order_state_text(order)}"
            colour = colours.WHITE if order.read_back else colours.AMBER
            yield TableRow((order.train, text), ShowOrder(order.number), colour)
        for train, other, place in coming_crossings(ledger):
            text = tr("crosses {other} at {place}", other=other, place=place)
            form = OpenForm(FormKind.MOVE_CROSSING, train, subject=other)
            is_near = ledger.place_of(train) or ledger.place_of(other)
            yield TableRow((train, text), form, colours.CYAN if is_near else colours.GREY)

    def _open(self) -> None:
        row = self.selected
        if row and isinstance(row.key, ShowOrder | OpenForm | d.ConfirmLineFree):
            self._controller.do(row.key)
        else:
            self._open_menu(self.visualRect(self.currentIndex()).center())

    def _open_menu(self, position: QPoint) -> None:
        if (row := self.selected) is None:
            return
        bridge = self._controller.bridge
        match row.key:
            case str(train):
                items = list(train_menu_items(bridge.area, bridge.snapshot.ledger, train))
            case ShowOrder(number) as show:
                items = [MenuItem("ROZKAZ", show), MenuItem("ROZKAZ<", d.CloseOrder(number))]
            case OpenForm(train=train, subject=other) as form:
                are_known = all(map(bridge.snapshot.ledger.place_of, (train, other)))
                strike = d.CancelMeeting(train, other) if are_known else d.Meet(train, other, None)
                items = [MenuItem("PvD3", form), MenuItem("KŘIŽ<", strike)]
            case d.ConfirmLineFree() as command:
                items = [MenuItem("VOLNO", command)]
            case _:
                return
        menu = StateMenu(" ".join(row.cells), self)
        offer_items(menu, self._controller, items)
        menu.popup(self.viewport().mapToGlobal(position))
