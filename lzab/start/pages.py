"""The four things that the start window offers."""

from collections.abc import Callable, Iterable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QWidget,
)

from lzab.sim.exercise.file import BUNDLED, title_of
from lzab.start.launcher import Launcher
from lzab.ui.i18n import Language, current_language, tr
from lzab.ui.questions import may_open
from lzab.ui.recent import Recent
from lzab.ui.widgets import Label, across, down

_ARGUMENT = Qt.ItemDataRole.UserRole


class ArgumentList(QListWidget):
    """Each line stands for one argument of a command."""

    def __init__(self, take: Callable[[str], None]) -> None:
        super().__init__()
        self._take = take
        self.setWordWrap(True)
        self.setSpacing(3)
        self.itemDoubleClicked.connect(lambda _: self.take())

    def offer(self, choices: Iterable[tuple[str, str]]) -> None:
        self.clear()
        for argument, text in choices:
            QListWidgetItem(text, self).setData(_ARGUMENT, argument)
        self.setCurrentRow(0)

    def take(self) -> None:
        if item := self.currentItem():
            self._take(item.data(_ARGUMENT))


class Page(QWidget):
    def fill(self, advice: str, *parts: QWidget | QLayout | None) -> None:
        self.setLayout(layout := down(Label(advice, wrap=True), *parts))
        layout.setContentsMargins(10, 10, 10, 10)
        layout.setSpacing(8)

    def ask_for_file(self, kinds: str, take: Callable[[str], None]) -> None:
        dialog = QFileDialog(self, filter=kinds, fileMode=QFileDialog.FileMode.ExistingFile)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

        def chosen(name: str) -> None:
            dialog.hide()
            if may_open(self, name):
                take(name)

        dialog.fileSelected.connect(chosen)
        dialog.open()


def push_button(text: str, clicked: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.clicked.connect(lambda: clicked())
    return made


class DemoPage(Page):
    def __init__(self, launcher: Launcher) -> None:
        super().__init__()

        def run(area: str) -> None:
            launcher.open("demo", area)

        self.areas = ArgumentList(run)
        texts = {
            "demo": tr("One passing loop, for the first steps"),
            "regional": tr("A single-track line with a junction"),
            "club": tr("A model railway: a double-track oval, a branch and a fiddle yard"),
            "d3": tr("A D3 line, on which trains move on your word"),
        }
        self.areas.offer((name, f"{name}\n{text}") for name, text in texts.items())
        self.run = push_button(tr("Run"), self.areas.take)
        kinds = f"{tr('Railways')} (*.xml *.py)"
        self.own = push_button(tr("Run a file…"), lambda: self.ask_for_file(kinds, run))
        advice = tr("Work a simulated railway with running trains. It needs no hardware.")
        self.fill(advice, self.areas, across(self.own, None, self.run))


class ExercisePage(Page):
    def __init__(self, launcher: Launcher) -> None:
        super().__init__()
        self._launcher = launcher
        self.exercises = ArgumentList(self._serve)
        self.exercises.offer((name, _in_own_language(title_of(name))) for name in BUNDLED)
        self.afresh = QCheckBox(tr("Begin again, even if it was broken off"))
        self.afresh.setChecked(True)
        self.begin = push_button(tr("Begin"), self.exercises.take)
        kinds = f"{tr('Exercises')} (*.txt)"
        self.own = push_button(tr("Begin a file…"), lambda: self.ask_for_file(kinds, self._serve))
        self.state = Label(wrap=True)
        self.desk = push_button(tr("Trainee's desk"), lambda: launcher.join("desk"))
        self.instructor = push_button(
            tr("Instructor's desk"), lambda: launcher.join("desk", "--instructor")
        )
        self.cab = push_button(tr("Driver's cab"), lambda: launcher.join("cab"))
        self.end = push_button(tr("End the exercise"), launcher.end_exercise)
        self.fill(
            tr("A trainee's desk opens, and an instructor's, on which you let the clock run."),
            self.exercises,
            across(self.own, None, self.afresh, self.begin),
            self.state,
            across(self.desk, self.instructor, self.cab, None, self.end),
        )
        launcher.changed.connect(self._follow)
        self._follow()

    def _serve(self, exercise: str) -> None:
        self._launcher.serve(exercise, afresh=self.afresh.isChecked())

    def _follow(self) -> None:
        launcher = self._launcher
        for part in (self.exercises, self.afresh, self.begin, self.own):
            part.setEnabled(launcher.server is None)
        for part in (self.desk, self.instructor, self.cab):
            part.setEnabled(launcher.is_serving)
        self.end.setEnabled(launcher.server is not None)
        if launcher.is_serving:
            self.state.setText(tr("It is kept in {folder}", folder=launcher.class_folder))
        else:
            self.state.setText(tr("Playing the day up to its start…") if launcher.server else "")


def _in_own_language(title: str) -> str:
    """A bundled title is English, a slash, and Czech."""
    return title.split(" / ")[-1 if current_language() is Language.CZECH else 0]


class EditorPage(Page):
    def __init__(self, launcher: Launcher) -> None:
        super().__init__()

        def edit(path: str) -> None:
            launcher.open("edit", path)

        self.files = ArgumentList(edit)
        self.new = push_button(tr("New railway"), lambda: launcher.open("edit"))
        kinds = f"{tr('Railways')} (*.xml *.py)"
        self.own = push_button(tr("Open a file…"), lambda: self.ask_for_file(kinds, edit))
        self.recent = push_button(tr("Open"), self.files.take)
        advice = tr("Draw your own railway, and run it. Your recent files are listed here.")
        self.fill(advice, self.files, across(self.new, self.own, None, self.recent))
        launcher.changed.connect(self._list)
        self._list()

    def _list(self) -> None:
        paths = [Path(each) for each in Recent("areas").all()]
        self.files.offer((str(path), f"{path.name}\n{path.parent}") for path in paths)
        self.recent.setEnabled(bool(paths))


class ServerPage(Page):
    def __init__(self, launcher: Launcher) -> None:
        super().__init__()
        self._launcher = launcher
        self.address = QComboBox(editable=True)
        self.address.addItems(Recent("servers").all())
        self.user = QLineEdit(next(iter(Recent("users").all()), ""))
        self.certificate = QLineEdit(next(iter(Recent("certificates").all()), ""))
        self.certificate.setPlaceholderText(tr("Only if the server's owner gave you one"))
        kinds = f"{tr('Certificates')} (*.pem *.crt)"
        browse = push_button("…", lambda: self.ask_for_file(kinds, self.certificate.setText))
        form = QFormLayout()
        form.addRow(tr("Server:"), self.address)
        form.addRow(tr("User:"), self.user)
        form.addRow(tr("Certificate:"), across(self.certificate, browse))
        self.desk = push_button(tr("Open a desk"), lambda: self._connect("desk"))
        self.cab = push_button(tr("Driver's cab"), lambda: self._connect("cab"))
        self.local = push_button(
            tr("A server on this computer…"),
            lambda: self.ask_for_file(
                "config.xml (*.xml)", lambda path: launcher.open("desk", "--config", path)
            ),
        )
        advice = tr("Join a running railway or a class. Give its address as HOST:PORT.")
        self.fill(advice, form, None, across(self.local, None, self.cab, self.desk))
        self.address.currentTextChanged.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        for part in (self.desk, self.cab):
            part.setEnabled(bool(self.address.currentText().strip()))

    def _connect(self, command: str) -> None:
        address = self.address.currentText().strip()
        user, certificate = self.user.text().strip(), self.certificate.text().strip()
        for key, entry in (("servers", address), ("users", user), ("certificates", certificate)):
            Recent(key).add(entry)
        self._launcher.open(
            command,
            *("--url", address if "://" in address else f"wss://{address}"),
            *(("--user", user) if user else ()),
            *(("--ca", certificate) if certificate else ()),
        )
