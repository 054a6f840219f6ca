"""The editor's window: the plan in the middle, the panes around it, and the status line."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTableView, QTabWidget, QWidget

from lzab.desk.settings import Settings
from lzab.editor.canvas.commands import DrawingCommands
from lzab.editor.canvas.view import DrawingView
from lzab.editor.checking.checker import Checker
from lzab.editor.checking.findings_pane import FindingsPane
from lzab.editor.checking.routes_pane import RoutesPane
from lzab.editor.document.document import Document
from lzab.editor.document.parsing import parse
from lzab.editor.editing import Editing
from lzab.editor.files.files import Files
from lzab.editor.highlights import Highlights
from lzab.editor.menus import EditorBars
from lzab.editor.properties.pane import PropertiesPane
from lzab.editor.status_line import StatusLine
from lzab.editor.templates import Template, template_text
from lzab.editor.wiring.pane import WiringPane
from lzab.ui.i18n import Language, tr, use_language

_Side = Qt.DockWidgetArea
_PANES = "editor-panes"


class EditorWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.editing = Editing(Document(parse(template_text(Template.EMPTY))))
        self.highlights = Highlights()
        self.checker = Checker(self.editing, self.highlights)
        self.canvas = DrawingView(self.editing, self.highlights)
        self.files = Files(self.editing, self)
        self.commands = DrawingCommands(self.canvas)
        self.setCentralWidget(self.canvas)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setCorner(Qt.Corner.BottomRightCorner, _Side.RightDockWidgetArea)
        self._lower = self._dock("tables", _Side.BottomDockWidgetArea)
        self._lower.setTitleBarWidget(QWidget())
        self._side = self._dock("properties", _Side.RightDockWidgetArea)
        self._build()
        width = self.fontMetrics().horizontalAdvance("0" * 33)
        self.resizeDocks([self._side], [width], Qt.Orientation.Horizontal)
        height = self.screen().availableSize().height() // 4
        self.resizeDocks([self._lower], [height], Qt.Orientation.Vertical)
        self.restoreState(Settings().layout(_PANES))
        for dock in (self._lower, self._side):
            dock.show()
        self.canvas.properties_wanted.connect(self.edit_name)
        self.files.retitled.connect(self._retitle)
        self.files.opened.connect(self._begin)
        self.files.run_refused.connect(self._show_findings)
        self._retitle()
        self.canvas.setFocus()

    def speak(self, language: Language) -> None:
        """Later, since the menu that asks for it is itself replaced."""
        use_language(language)
        Settings().keep("language", language)
        QTimer.singleShot(0, self, self._rebuild)

    def toggle_panes(self) -> None:
        is_alone = self._side.isHidden()
        for dock in (self._lower, self._side):
            dock.setVisible(is_alone)

    def go_to_pane(self, name: str) -> None:
        if self._side.isHidden():
            self.toggle_panes()
        pane = self.panes[name]
        if isinstance(pane, PropertiesPane):
            pane.focus_name()
        else:
            self._tabs.setCurrentWidget(pane)
            (pane.findChild(QTableView) or pane).setFocus()

    def edit_name(self) -> None:
        self.go_to_pane("properties")

    def end(self) -> None:
        """With no question."""
        self.files.close()
        self.checker.close()
        self.hide()
        self.deleteLater()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.canvas.setFocus()
        elif event.key() == Qt.Key.Key_Delete and self.panes["findings"].isAncestorOf(
            self.focusWidget()
        ):
            self.commands.erase()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.files.may_close())
        if event.isAccepted():
            Settings().keep(_PANES, self.saveState())

    def _retitle(self) -> None:
        self.setWindowTitle(f"{self.files.title.replace('[*]', '[*][*]')} - lzab")

    def _begin(self) -> None:
        self.canvas.fit()
        self.canvas.choose("TRACK" if self.canvas.scene.is_empty else "SELECT")

    def _show_findings(self) -> None:
        self.go_to_pane("findings")

    def _dock(self, name: str, side: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(self)
        dock.setObjectName(name)
        dock.setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
        self.addDockWidget(side, dock)
        return dock

    def _build(self) -> None:
        self.canvas.setAccessibleName(tr("Plan", "the editor's drawing"))
        self.panes: dict[str, QWidget] = {
            "findings": FindingsPane(self.editing, self.checker),
            "routes": RoutesPane(self.editing, self.checker),
            "wiring": WiringPane(self.editing, self.files),
            "properties": PropertiesPane(self.editing),
        }
        titles = (tr("Findings"), tr("Routes"), tr("Wiring"), tr("Properties"))
        for pane, title in zip(self.panes.values(), titles, strict=True):
            pane.setAccessibleName(title)
        *tables, properties = self.panes.values()
        # Not tabbed docks: one behind another counts as visible, and would follow every edit.
        self._tabs = QTabWidget(documentMode=True)
        for pane in tables:
            self._tabs.addTab(pane, pane.accessibleName())
        self._side.setWindowTitle(properties.accessibleName())
        for dock, content in ((self._lower, self._tabs), (self._side, properties)):
            if old := dock.widget():
                old.deleteLater()
            dock.setWidget(content)
        self.bars = EditorBars(self, self.commands)
        self.status = StatusLine(self.canvas, self.checker)
        self.setStatusBar(self.status)

    def _rebuild(self) -> None:
        self.bars.remove()
        self._build()
        self.checker.mark_findings()
        self.canvas.choose(self.canvas.tool or "SELECT")
        self.canvas.viewport().update()
        self.canvas.setFocus()
