"""A user of the wiring pane, by mouse and keyboard."""

from difflib import ndiff

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QComboBox, QDialog, QMainWindow

from lzab.areas.file.reader import draft_from_file_bytes
from lzab.editor.document.document import Document
from lzab.editor.document.parsing import parse
from lzab.editor.document.version import with_needed_version
from lzab.editor.editing import Editing
from lzab.editor.files.files import Files
from lzab.editor.wiring.pane import WiringPane
from lzab.editor.wiring.proposals import Hardware, propose
from lzab.editor.wiring.table import WireColumn

TERMINUS = """<area version="1" name="terminus">
  <line name="west"><section name="W"/></line>
  <station name="End">
    <track name="1K"/><track name="2K"/><throat name="V1"/>
    <point name="1" section="V1"/>
    <signal name="L" kind="entry"/><signal name="S1" kind="exit"/><signal name="S2" kind="exit"/>
  </station>
  <row>W L&gt; 1 &lt;S1 1K</row>
  <row level="1">1 &lt;S2 2K</row>
</area>
"""
WAIT_MS = 30_000


def proposed(text, kind, **options):
    before = Document(parse(text))
    return with_needed_version(before, propose(before, Hardware(kind=kind, **options)).document)


def area_of(document):
    return draft_from_file_bytes(document.data, "area").finish()


def changed_lines(before, after):
    lines = ndiff(before.splitlines(), after.splitlines())
    return [line[0] + line[1:].strip() for line in lines if line[0] in "+-"]


class Wirer:
    def __init__(self, qtbot, path, text):
        self.qtbot, self.path, self.said = qtbot, path, []
        path.write_text(text, encoding="utf-8")
        self.editing, self.window = Editing(Document(parse(text))), QMainWindow()
        self.files = Files(self.editing, self.window)
        self.files.open_area(str(path))
        self.pane = WiringPane(self.editing, self.files)
        self.table, self.config = self.pane.table, path.with_name("config.xml")
        self.editing.said.connect(self.said.append)
        self.window.setCentralWidget(self.pane)
        self.window.resize(1100, 600)
        self.window.show()
        qtbot.addWidget(self.window)
        qtbot.waitActive(self.window)

    @property
    def text(self):
        return self.editing.document.text

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=WAIT_MS)

    def press(self, button):
        assert button.isEnabled()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def tick(self, box):
        assert box.isVisible()
        self.qtbot.keyClick(box, Qt.Key.Key_Space)

    def dialog(self):
        return next((d for d in self.pane.findChildren(QDialog) if d.isVisible()), None)

    def open(self, button):
        self.press(button)
        return self.dialog()

    def type_into(self, widget, text):
        self.qtbot.keyClick(widget, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        self.qtbot.keyClick(widget, Qt.Key.Key_Backspace)
        self.qtbot.keyClicks(widget, text)

    def choose(self, box, start):
        self.qtbot.keyClick(box, Qt.Key.Key_Home)
        for _ in range(box.count()):
            if box.currentText().startswith(start):
                return
            self.qtbot.keyClick(box, Qt.Key.Key_Down)
        raise AssertionError(start)

    def place(self, row):
        """A row is given as `1 input plus`."""
        return [" ".join(each[:3]).strip() for each in self.table.wires.rows].index(row)

    def cell(self, row, column):
        return self.table.wires.index(self.place(row), column).data()

    def click(self, row, column=WireColumn.ELEMENT):
        index = self.table.wires.index(self.place(row), column)
        self.table.scrollTo(index)
        box = self.table.visualRect(index)
        box.setWidth(20)
        self.qtbot.mouseClick(self.table.viewport(), Qt.MouseButton.LeftButton, pos=box.center())

    def enter(self, row, column, text):
        self.click(row, column)
        self.qtbot.keyClick(self.table, Qt.Key.Key_Return)
        editor = self.table.indexWidget(self.table.currentIndex())
        if isinstance(editor, QComboBox):
            self.wait(editor.view().isVisible)
            view = editor.view()
            view.setCurrentIndex(view.model().index(editor.findText(text), 0))
            self.qtbot.keyClick(view, Qt.Key.Key_Return)
        else:
            self.type_into(editor, text)
            self.qtbot.keyClick(editor, Qt.Key.Key_Return)
        QApplication.processEvents()
