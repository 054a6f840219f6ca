"""The editor's crib sheet. The menus show all other keys."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from lzab.editor.canvas.palette import tool_texts
from lzab.ui.i18n import tr
from lzab.ui.widgets import TableRow, TextTable, down


class KeyHelp(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(tr("Mouse and keys"))
        rows = [
            (tr("Right or middle drag"), tr("Move the page")),
            (tr("Ctrl+wheel"), tr("Zoom in and out")),
            (tr("Shift+click"), tr("Add to the selection, or take out of it")),
            ("← ↑ → ↓", tr("Move the cursor by one cell, or by four with Ctrl")),
            ("Shift+← ↑ → ↓", tr("Move the selection")),
            ("Enter", tr("Click at the cursor")),
            (tr("Space"), tr("Begin or end a drag at the cursor")),
            ("Shift+F10", tr("The menu of what is at the cursor")),
            ("Esc", tr("Give up, or return to selecting")),
            *((key, f"{title}: {hint}") for title, key, hint in tool_texts().values()),
        ]
        self.keys = TextTable([("", 24), ("", 20)], wrap=True)
        self.keys.show_rows([TableRow(cells) for cells in rows])
        self.setLayout(down(self.keys))
        self.resize(820, 560)
