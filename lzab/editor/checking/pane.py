"""What the findings pane and the routes pane share: a table that shows when it is out of date."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from lzab.editor.checking.checker import Checker
from lzab.editor.editing import Editing
from lzab.ui.i18n import tr
from lzab.ui.widgets import StretchLabel, TextTable, down


class ReportPane(QWidget):
    def __init__(self, editing: Editing, checker: Checker, table: TextTable) -> None:
        super().__init__()
        self.editing, self.checker, self.table = editing, checker, table
        self.status = StretchLabel()
        self.veil = QWidget(table)
        self.veil.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.veil.setStyleSheet("background: rgba(42, 46, 52, 170)")
        table.setLayout(down(self.veil))
        checker.outdated.connect(self.refresh)
        checker.checked.connect(self.refresh)

    def refresh(self) -> None:
        if not self.isVisible():
            return
        self.veil.setVisible(self.checker.is_overdue)
        if self.checker.is_current:
            self.status.say(self.show_report())
        else:
            self.status.say(tr("Checking…"))

    def show_report(self) -> str:
        """Fill the table, and return a summary."""
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
