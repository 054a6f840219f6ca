"""The simulated field: switches for track circuits, lamps for signals, and faults to inject."""

from concurrent.futures import Future
from functools import cache

from PySide6.QtCore import QAbstractTableModel, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QHideEvent, QKeyEvent, QPainter, QPixmap, QShowEvent
from PySide6.QtWidgets import QTableView, QTabWidget, QWidget
from shiboken6 import isValid

from lzab.api.breadboard import FieldAction, FieldView, IBreadboard, SetFault
from lzab.desk.core_bridge import CoreBridge
from lzab.desk.training.breadboard_model import Board, BoardSwitch, boards
from lzab.ui import colours
from lzab.ui.i18n import tr
from lzab.ui.widgets import ROOT, Index, StretchLabel, across, button, down, make_compact

_REFRESH_MS = 150
_FIRST_SWITCH = 2
_LAMP_PX = 14


class _Switches(QAbstractTableModel):
    def __init__(self, board: Board, view: FieldView, parent: QWidget) -> None:
        super().__init__(parent)
        self.view = view
        self._items = board.items
        self._headings = [tr("Name"), tr("In the field"), *board.headings]

    def switch(self, index: Index) -> BoardSwitch | None:
        column = index.column() - _FIRST_SWITCH
        return self._items[index.row()].switches[column] if column >= 0 else None

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self._items)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self._headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        wanted = role == Qt.ItemDataRole.DisplayRole and orientation is Qt.Orientation.Horizontal
        return self._headings[section] if wanted else None

    def data(self, index: Index, role: int = 0) -> object:
        item = self._items[index.row()]
        match role, index.column():
            case Qt.ItemDataRole.DisplayRole, 0:
                return item.name
            case Qt.ItemDataRole.DisplayRole, 1:
                return item.truth(self.view).text
            case Qt.ItemDataRole.DecorationRole, 1 if lamps := item.truth(self.view).lamps:
                return _lamps(lamps)
            case Qt.ItemDataRole.CheckStateRole, _ if switch := self.switch(index):
                return Qt.CheckState.Checked if switch.is_on(self.view) else Qt.CheckState.Unchecked
        return None


class BoardTable(QTableView):
    """The whole cell is the switch, which is easier to hit than its box."""

    wanted = Signal(object)
    """With a FieldAction."""

    def __init__(self, board: Board, view: FieldView) -> None:
        super().__init__()
        self._switches = _Switches(board, view, self)
        self.setModel(self._switches)
        self.setAlternatingRowColors(True)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        make_compact(self)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setResizeContentsPrecision(50)
        self.resizeColumnsToContents()
        self.setColumnWidth(0, self.columnWidth(0) + 20)
        self.setColumnWidth(1, self.fontMetrics().horizontalAdvance("0" * 30))
        self.clicked.connect(self._flip)

    def show_field(self, view: FieldView) -> None:
        if view != self._switches.view:
            self._switches.view = view
            self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._flip(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def _flip(self, index: Index) -> None:
        if switch := self._switches.switch(index):
            self.wanted.emit(switch.action(not switch.is_on(self._switches.view)))


class BreadboardWindow(QWidget):
    """It has no parent, so that it still works while a risky command's dialog is open."""

    shown = Signal(bool)

    def __init__(self, bridge: CoreBridge, field: IBreadboard) -> None:
        super().__init__()
        self._bridge, self._field = bridge, field
        self.setWindowTitle(tr("Breadboard"))
        self.tabs = QTabWidget()
        self._tables = []
        view = field.view()
        for board in boards(bridge.area):
            table = BoardTable(board, view)
            table.wanted.connect(self._apply)
            self.tabs.addTab(table, board.title)
            self._tables.append(table)
        self.refusal = StretchLabel()
        self.refusal.colour(colours.YELLOW)
        self.repair = button(tr("Repair all faults"), self._repair)
        foot = across(self.repair, self.refusal)
        foot.setStretch(1, 1)
        self.setLayout(down(self.tabs, foot))
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self.refresh)
        metrics = self.fontMetrics()
        self.resize(metrics.horizontalAdvance("0" * 100), metrics.height() * 28)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
        self._timer.start()
        self.shown.emit(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()
        if not event.spontaneous():  # as opposed to being minimised
            self.shown.emit(False)

    def refresh(self) -> None:
        view = self._field.view()
        for table in self._tables:
            table.show_field(view)
        self.repair.setEnabled(bool(view.faults))

    def _apply(self, action: FieldAction) -> None:
        self._bridge.when_done(self._field.give(action), self._report)

    def _report(self, done: Future[None]) -> None:
        if isValid(self):
            self.refusal.say(str(done.exception() or ""))
            self.refresh()

    def _repair(self) -> None:
        for fault in self._field.view().faults:
            self._apply(SetFault(fault, False))


@cache
def _lamps(lamps: tuple[str | None, ...]) -> QPixmap:
    size = 2 * _LAMP_PX
    picture = QPixmap(size * len(lamps), size)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QColor(colours.GREY))
        for place, colour in enumerate(lamps):
            painter.setBrush(QColor(colour or "#202020"))
            painter.drawEllipse(place * size + 2, 2, size - 4, size - 4)
    picture.setDevicePixelRatio(2)
    return picture
