"""A window with only the File menu, and the hands that work it."""

from contextlib import contextmanager

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QListView, QMainWindow, QMenu

from lzab.editor.document.document import Document
from lzab.editor.document.parsing import parse
from lzab.editor.editing import Editing
from lzab.editor.files.dialogs import MessageDialog
from lzab.editor.files.files import Files

TERMINUS = """<area version="1" name="konec">
  <!-- Žďár -->
  <line name="East"><section name="E1" length-m="800"/></line>
  <station name="Konec">
    <track name="1K" platform="true"/>
    <track  name='2K'/>
    <throat name="V1"/>
    <point section="V1" name="1"/>
    <signal name="S" kind="entry"/>
    <signal name="L1" kind="exit"/>
    <signal name="L2" kind="exit"/>
  </station>
  <row level="0"><![CDATA[1K L1> 1 <S E1]]></row>
  <row level="1"><![CDATA[2K L2> 1]]></row>
</area>
"""


class User:
    def __init__(self, qtbot):
        self.qtbot = qtbot
        self.window = QMainWindow()
        qtbot.addWidget(self.window)
        self.editing = Editing(Document(parse('<area version="1" name="new"/>')))
        self.files = Files(self.editing, self.window)
        self.menu = QMenu(self.window)
        self.files.fill_menu(self.menu)
        self.window.show()
        self.questions = []

    def edit(self, element="1K", **values):
        node = self.editing.document.elements[element]
        self.editing.edit("", lambda document: document.edited({node: node.set(**values)}))

    def choose(self, *entries, answers=()):
        menu = self.menu
        with self.answering(*answers):
            for entry in entries:
                menu.popup(self.window.pos())
                action = next(each for each in menu.actions() if each.text() == entry)
                middle = menu.actionGeometry(action).center()
                self.qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=middle)
                menu = action.menu()

    @contextmanager
    def answering(self, *answers):
        """Each is a button's text, or a path to type. Other questions fail the test."""
        waiting, unexpected = list(answers), []

        def answer():
            if not (dialog := QApplication.activeModalWidget()):
                return
            if not waiting:
                unexpected.append(dialog)
                dialog.reject()
            elif isinstance(dialog, QFileDialog):
                dialog.findChild(QListView, "listView").clearSelection()
                field = dialog.findChild(QLineEdit, "fileNameEdit")
                field.setText(str(waiting.pop(0)))
                self.qtbot.keyClick(field, Qt.Key.Key_Return)
            else:
                self.questions.append(dialog.text())
                buttons = {button.text(): button for button in dialog.buttons()}
                self.qtbot.mouseClick(buttons[waiting.pop(0)], Qt.MouseButton.LeftButton)

        timer = QTimer(interval=1, timeout=answer)
        timer.start()
        try:
            yield
        finally:
            timer.stop()
        assert (waiting, unexpected) == ([], [])

    @property
    def told(self):
        shown = (each for each in self.window.findChildren(MessageDialog) if each.isVisible())
        return "\n".join(f"{each.heading.text()} {each.details.toPlainText()}" for each in shown)
