"""The editor's window: the plan in the middle, the panes around it, and the status line."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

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
        self.setTabPosition(_Side.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        self.docks: dict[str, QDockWidget] = {}
        self._build()
        self._lay_out()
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
        is_alone = all(dock.isHidden() for dock in self.docks.values())
        for dock in self.docks.values():
            dock.setVisible(is_alone)

    def _lay_out(self) -> None:
        for name, dock in self.docks.items():
            is_side = name == "properties"
            side = _Side.RightDockWidgetArea if is_side else _Side.BottomDockWidgetArea
            self.addDockWidget(side, dock)
            dock.show()
        first, *others = (dock for name, dock in self.docks.items() if name != "properties")
        for dock in others:
            self.tabifyDockWidget(first, dock)
        first.raise_()
        width = self.fontMetrics().horizontalAdvance("0" * 33)
        self.resizeDocks([self.docks["properties"]], [width], Qt.Orientation.Horizontal)
        height = self.screen().availableSize().height() // 4
        self.resizeDocks([first], [height], Qt.Orientation.Vertical)

    def go_to_pane(self, name: str) -> None:
        dock = self.docks[name]
        if dock.isHidden():
            self.toggle_panes()
        dock.raise_()
        if pane := dock.widget():
            pane.setFocus()

    def edit_name(self) -> None:
        self.go_to_pane("properties")
        self.properties.focus_name()

    def end(self) -> None:
        """With no question."""
        self.files.close()
        self.checker.close()
        self.hide()
        self.deleteLater()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.canvas.setFocus()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.files.may_close())

    def _retitle(self) -> None:
        self.setWindowTitle(f"{self.files.title.replace('[*]', '[*][*]')} - lzab")

    def _begin(self) -> None:
        self.canvas.fit()
        self.canvas.choose("TRACK" if self.canvas.scene.is_empty else "SELECT")

    def _show_findings(self) -> None:
        self.go_to_pane("findings")

    def _panes(self) -> dict[str, tuple[str, QWidget]]:
        self.properties = PropertiesPane(self.editing)
        return {
            "findings": (tr("Findings"), FindingsPane(self.editing, self.checker)),
            "routes": (tr("Routes"), RoutesPane(self.editing, self.checker)),
            "wiring": (tr("Wiring"), WiringPane(self.editing, self.files)),
            "properties": (tr("Properties"), self.properties),
        }

    def _build(self) -> None:
        self.canvas.setAccessibleName(tr("Plan", "the editor's drawing"))
        for name, (title, pane) in self._panes().items():
            if name not in self.docks:
                self.docks[name] = QDockWidget(self)
                self.docks[name].setObjectName(name)
                self.docks[name].setFeatures(QDockWidget.DockWidgetFeature.NoDockWidgetFeatures)
                if name != "properties":  # the others have tabs
                    self.docks[name].setTitleBarWidget(QWidget())
            if old := self.docks[name].widget():
                old.deleteLater()
            self.docks[name].setWindowTitle(title)
            self.docks[name].setWidget(pane)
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
