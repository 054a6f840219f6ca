"""The start window. Once closed, it stays hidden until the windows that it opened are closed."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QMessageBox, QTabWidget, QWidget

from lzab.desk.settings import Settings
from lzab.model.errors import InputError
from lzab.start.launcher import Launcher
from lzab.start.menu_entry import install
from lzab.start.pages import DemoPage, EditorPage, ExercisePage, ServerPage, push_button
from lzab.ui.i18n import Language, current_language, tr, use_language
from lzab.ui.widgets import Label, across, down

_LANGUAGES = {Language.ENGLISH: "English", Language.CZECH: "Čeština"}


class StartWindow(QWidget):
    def __init__(self, launcher: Launcher) -> None:
        super().__init__()
        self.launcher = launcher
        self.setWindowTitle("lzab")
        self._frame = down()
        self._frame.setContentsMargins(8, 8, 8, 8)
        self.setLayout(self._frame)
        self._content = self._build()
        launcher.failed.connect(self._complain)
        launcher.changed.connect(self._count_windows)
        metrics = self.fontMetrics()
        self.resize(metrics.horizontalAdvance("0" * 84), metrics.height() * 30)

    def is_done(self) -> bool:
        shown = (self, *self.findChildren(QMessageBox))
        return not (self.launcher.windows or any(window.isVisible() for window in shown))

    def _build(self) -> QWidget:
        self.demos, self.exercises = DemoPage(self.launcher), ExercisePage(self.launcher)
        self.editor, self.server = EditorPage(self.launcher), ServerPage(self.launcher)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.demos, tr("Demos"))
        self.tabs.addTab(self.exercises, tr("Exercises"))
        self.tabs.addTab(self.editor, tr("Editor"))
        self.tabs.addTab(self.server, tr("Server"))
        self.language = QComboBox()
        self.language.addItems(list(_LANGUAGES.values()))
        self.language.setCurrentText(_LANGUAGES[current_language()])
        self.language.activated.connect(self._speak)
        self.install = push_button(tr("Add lzab to the desktop's menu"), self._install)
        self.state = Label(wrap=True)
        self._count_windows()
        content = QWidget()
        warning = Label(tr("lzab is not certified for real trains."))
        foot = across(warning, None, self.install, self.language)
        content.setLayout(down(self.tabs, self.state, foot))
        self._frame.addWidget(content)
        return content

    def _speak(self, index: int) -> None:
        use_language(language := list(_LANGUAGES)[index])
        Settings().keep("language", language)
        page = self.tabs.currentIndex()
        self._content.hide()
        self._content.deleteLater()
        self._content = self._build()
        self.tabs.setCurrentIndex(page)

    def _count_windows(self) -> None:
        count = len(self.launcher.windows)
        self.state.setText(tr("Windows open or opening: {count}", count=count) if count else "")

    def _install(self) -> None:
        try:
            self.state.setText(tr("Saved as {path}", path=install()))
        except InputError as error:
            self._complain(str(error))

    def _complain(self, fault: str) -> None:
        box = QMessageBox(QMessageBox.Icon.Warning, "lzab", fault, parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.show()
