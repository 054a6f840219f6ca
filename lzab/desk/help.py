"""The crib sheet of keys and commands."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from lzab.ui.i18n import tr
from lzab.ui.widgets import TableRow, TextTable, down


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget, usages: Mapping[str, str]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Keys and commands"))
        self.keys = TextTable([("", 22), ("", 20)], wrap=True)
        self.keys.show_rows([TableRow(cells) for cells in _keys()])
        self.commands = TextTable([("", 20)])
        self.commands.show_rows([TableRow((usage,)) for usage in usages.values()])
        tabs = QTabWidget()
        tabs.addTab(self.keys, tr("Keyboard"))
        tabs.addTab(self.commands, tr("Commands"))
        self.setLayout(down(tabs))
        self.resize(640, 460)


def _keys() -> list[tuple[str, str]]:
    return [
        ("← ↑ → ↓", tr("Move the cursor from element to element")),
        ("Enter", tr("As the left button: the start or the end of a train route")),
        ("F1, Shift+Enter", tr("As the middle button: shunting, or a via point")),
        ("F2", tr("The element's state and menu")),
        ("Shift+F2", tr("The area's menu")),
        ("Esc", tr("Back out, and return to the relief")),
        ("a…z", tr("Begin a command in the text entry")),
        ("Tab", tr("Complete a word in the text entry")),
        ("F3", tr("Train graph in a window")),
        ("F4", tr("Acknowledge all alarms")),
        ("F5, F6, F7", tr("The queue's mode: VZ, PV, EZ")),
        ("F8", tr("Replay a past period, on a desk with a server")),
        ("Ctrl+F", tr("Find a station, element or train")),
        ("Ctrl+1…9", tr("Go to a pane")),
        ("Ctrl+P, Ctrl+. , Ctrl+,", tr("Pause, faster and slower, for the instructor")),
        ("Ctrl++, Ctrl+-, Ctrl+0", tr("Zoom in, zoom out, fit")),
        ("Ctrl+← ↑ → ↓", tr("Scroll the relief")),
    ]
