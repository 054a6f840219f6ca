"""What the findings pane and the routes pane share: a table that shows when it is out of date."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGraphicsOpacityEffect, QWidget

from lzab.editor.checking.checker import Checker
from lzab.editor.editing import Editing
from lzab.ui.i18n import tr
from lzab.ui.widgets import StretchLabel, TextTable


class ReportPane(QWidget):
    def __init__(self, editing: Editing, checker: Checker, table: TextTable) -> None:
        super().__init__()
        self.editing, self.checker, self.table = editing, checker, table
        self.status = StretchLabel()
        self._fading = QGraphicsOpacityEffect(table)
        self._fading.setOpacity(0.4)
        table.setGraphicsEffect(self._fading)
        checker.outdated.connect(self.refresh)
        checker.checked.connect(self.refresh)

    def refresh(self) -> None:
        if not self.isVisible():
            return
        self._fading.setEnabled(not self.checker.is_current)
        if self.checker.is_current:
            self.status.say(self.show_report())
        else:
            self.status.say(tr("Checking…"))

    def show_report(self) -> str:
        """Fill the table, and return a summary."""
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()
