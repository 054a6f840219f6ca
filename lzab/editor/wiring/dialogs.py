"""What the wiring's dialogs share."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future
from threading import Thread
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QPushButton, QSpinBox, QWidget

from lzab.editor.document.document import EditRefused
from lzab.model.errors import InputError
from lzab.ui import colours
from lzab.ui.i18n import tr
from lzab.ui.widgets import Label, across, down

LOOK_MS = 20
MOST_LINES = 8
_T = TypeVar("_T")


class BackgroundJob(QObject):
    """Work that would hold up the window. Of several that overlap, only the newest is heard of."""

    def __init__(self, parent: QObject, refused: Callable[[str], object]) -> None:
        super().__init__(parent)
        self._refused = refused
        self._future: Future[Any] = Future()
        self._done: Callable[[Any], object] = print
        self._timer = QTimer(self, interval=LOOK_MS)
        self._timer.timeout.connect(self._look)

    @property
    def is_running(self) -> bool:
        return self._timer.isActive()

    def start(self, work: Callable[[], _T], done: Callable[[_T], object]) -> None:
        """`work` must not touch Qt."""
        self._future, self._done = Future(), done
        Thread(target=_run, args=(work, self._future), name="wiring job", daemon=True).start()
        self._timer.start()

    def forget(self) -> None:
        self._timer.stop()

    def _look(self) -> None:
        if not self._future.done():
            return
        self._timer.stop()
        try:
            result = self._future.result()
        except (EditRefused, InputError) as refusal:
            self._refused(str(refusal))
        except Exception as error:
            self._refused(repr(error))
            raise
        else:
            self._done(result)


def _run(work: Callable[[], _T], future: Future[_T]) -> None:
    try:
        future.set_result(work())
    except Exception as error:
        future.set_exception(error)


class WiringDialog(QDialog):
    """A form, a message under it, and buttons."""

    def __init__(self, parent: QWidget, title: str, action: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(520)
        self.form, self.message = QFormLayout(), Label(wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.message.setMinimumHeight(3 * self.fontMetrics().lineSpacing() + 4)
        self.ok, self.cancel = QPushButton(action), QPushButton(tr("Cancel", "wiring"))
        self.ok.clicked.connect(self.carry_out)
        self.cancel.clicked.connect(self.reject)
        self.buttons = across(None, self.ok, self.cancel)
        self.buttons.setSpacing(6)
        layout = down(self.form, self.message, self.buttons)
        layout.setContentsMargins(10, 10, 10, 10)
        layout.setSpacing(8)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.ok.setDefault(True)

    def carry_out(self) -> None:
        self.accept()

    def say(self, text: str, colour: str | None = None) -> None:
        lines = text.splitlines()
        self.message.setText("\n".join(lines[:MOST_LINES] + ["…"] * (len(lines) > MOST_LINES)))
        self.message.colour(colour)
        if self.isVisible() and (needed := self.heightForWidth(self.width())) > self.height():
            self.resize(self.width(), needed)

    def refuse(self, text: str) -> None:
        self.say(text, colours.LIGHT_RED)


def choice_box(choices: Iterable[tuple[str, object]], current: object = None) -> QComboBox:
    """Each choice is a title and its value."""
    box = QComboBox()
    for title, value in choices:
        box.addItem(title, value)
        if value == current:
            box.setCurrentIndex(box.count() - 1)
    return box


def text_box(choices: Iterable[str], current: str) -> QComboBox:
    """It also takes any other text."""
    box = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
    box.setCompleter(None)  # type: ignore[arg-type]
    box.addItems(list(choices))
    box.setEditText(current)
    return box


def number_box(least: int, most: int, value: int, suffix: str = "") -> QSpinBox:
    box = QSpinBox(minimum=least, maximum=most, suffix=suffix)
    box.setValue(value)
    return box
