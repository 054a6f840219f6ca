"""The text entry: commands in the command language, train numbers and labels."""

from contextlib import suppress
from difflib import get_close_matches
from os.path import commonprefix

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from lzab.desk.commands.completion import completions, usages
from lzab.desk.commands.controller import CommandController, Tone
from lzab.desk.commands.menu_items import TypeLabel, TypeTrain
from lzab.desk.relief.symbols import fixed_font
from lzab.desk.traffic.handover_dialog import HandoverDialog
from lzab.desk.traffic.model import Traffic
from lzab.formats.command_language import (
    MAX_LINE_LENGTH,
    USAGE,
    format_command,
    parse_command,
    split_line,
)
from lzab.formats.traffic_language import parse_traffic_command
from lzab.model.commands import Command, SetLabel, SetTrain
from lzab.model.errors import InputError
from lzab.model.traffic_commands import HandOver, TrafficCommand
from lzab.ui import colours
from lzab.ui.i18n import tr
from lzab.ui.widgets import Label, across

_HISTORY_LINES = 200
_MOST_HINTED = 20
_WORDS_BEFORE_TEXT = {"note": 1, "handover": 1, "note-train": 2, "delay": 3}


class CommandLine(QWidget):
    finished = Signal()
    hinted = Signal(str)
    """The form of the command that is being typed, or the words that may come next."""

    def __init__(self, controller: CommandController, traffic: Traffic) -> None:
        super().__init__()
        self._controller, self._traffic = controller, traffic
        self._usages = usages(traffic)
        self._wanted: TypeTrain | TypeLabel | None = None
        self._history: list[str] = []
        self._recalled = 0
        self.prompt = Label()
        self.prompt.setFont(fixed_font())
        self.prompt.colour(colours.BLACK, colours.YELLOW)
        self.line = QLineEdit()
        self.line.setFont(fixed_font())
        self.line.setFrame(False)
        self.line.setAccessibleName(tr("Text entry"))
        self.line.returnPressed.connect(self._finish)
        self.line.textChanged.connect(self._hint)
        self.line.installEventFilter(self)
        self.setFocusProxy(self.line)
        self.setLayout(across(self.prompt, self.line))
        self._reset()
        controller.text_wanted.connect(self._ask)

    def begin(self, text: str) -> None:
        if self.isHidden():
            return
        self.line.setFocus()
        self.line.deselect()
        self.line.insert(text)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        match event.key():
            case Qt.Key.Key_Escape:
                self._reset()
                self.finished.emit()
            case Qt.Key.Key_Up | Qt.Key.Key_Down as key if not self._wanted:
                step = -1 if key == Qt.Key.Key_Up else 1
                self._recalled = min(max(self._recalled + step, 0), len(self._history))
                self.line.setText([*self._history, ""][self._recalled])
            case _:
                super().keyPressEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Tab completes a command, and otherwise moves the focus as usual."""
        if event.type() is QEvent.Type.FocusOut:
            self.hinted.emit("")
        is_key = isinstance(event, QKeyEvent) and event.type() is QEvent.Type.KeyPress
        if not (is_key and isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Tab):
            return False
        if self._wanted or not self.line.text():
            return False
        self._complete()
        return True

    def _complete(self) -> None:
        self._traffic.begin()
        head, words = completions(self._traffic, self.line.text())
        if len(words) == 1:
            self.line.setText(f"{head}{words[0]} ")
        elif words:
            common = commonprefix(words)  # noqa: RUF071
            self.line.setText(max(self.line.text(), head + common, key=len))
            self.hinted.emit("   ".join(words[:_MOST_HINTED]) + " …" * (len(words) > _MOST_HINTED))

    def _hint(self, text: str) -> None:
        verb = "" if self._wanted else text.lstrip().partition(" ")[0]
        self.hinted.emit(self._usages.get(verb, ""))

    def _reset(self) -> None:
        self._wanted = None
        self._recalled = len(self._history)
        self.prompt.setText("<>")
        self.line.clear()
        self.line.setPlaceholderText(tr("type a command"))

    def _ask(self, wanted: TypeTrain | TypeLabel) -> None:
        snapshot = self._controller.bridge.snapshot
        if isinstance(wanted, TypeTrain):
            prompt = tr("Train number on {name}", name=wanted.section)
            text = next(iter(snapshot.sections[wanted.section].trains), "")
        else:
            prompt = tr("Label on {name}", name=wanted.element)
            text = snapshot.labels.get(wanted.element, "")
        self._wanted = wanted
        self.prompt.setText(f"{prompt} <>")
        self.line.setPlaceholderText("")
        self.line.setText(text)
        self.line.selectAll()
        self.line.setFocus()

    def _finish(self) -> None:
        text = self.line.text().strip()
        command: Command | TrafficCommand | None
        match self._wanted:
            case TypeTrain(section):
                command = SetTrain(section, text or None)
            case TypeLabel(element):
                command = SetLabel(element, text or None)
            case None:
                try:
                    command = _parse(text, self._usages)
                except InputError as error:
                    # The text stays, to be corrected.
                    self._controller.said.emit(str(error), Tone.REFUSAL)
                    return
        if command:
            # Also a number or a label, so that a refused one need not be typed again.
            line = (
                format_command(command) if self._wanted and isinstance(command, Command) else text
            )
            self._history = [*self._history[-_HISTORY_LINES:], line]
        self._reset()
        self.finished.emit()
        if isinstance(command, Command):
            self._controller.do(command)
        elif isinstance(command, HandOver):
            # The summary is to be read first, as a risky command's hazards are.
            dialog = HandoverDialog(self._traffic, None, self.window())
            dialog.relief.setText(command.relief)
            dialog.show()
        elif command:
            self._traffic.give(command)


def _parse(line: str, known: dict[str, str]) -> Command | TrafficCommand | None:
    """The language's own errors are English only, so they are worded anew."""
    if len(line) > MAX_LINE_LENGTH:
        raise InputError(tr("The line is longer than {count} characters", count=MAX_LINE_LENGTH))
    try:
        words = _split(line)
    except InputError:
        raise InputError(tr("A quotation mark is not closed")) from None
    if not words:
        return None
    if words[0] not in known:
        text = tr("{word} is not a command", word=words[0])
        for close in get_close_matches(words[0].lower(), known, n=1):
            text += "; " + tr("did you mean {word}?", word=close)
        raise InputError(text)
    try:
        return parse_command(words) if words[0] in USAGE else parse_traffic_command(words)
    except InputError:
        raise InputError(tr("Expected: {usage}", usage=known[words[0]])) from None


def _split(line: str) -> list[str]:
    """A note or a reason is taken as it was typed, with any apostrophe or `#`."""
    fixed = _WORDS_BEFORE_TEXT.get(line.partition(" ")[0], 0)
    words = line.split(maxsplit=fixed)
    if not 0 < fixed < len(words):
        return split_line(line)
    if (text := words[-1])[0] == text[-1] in "'\"":
        with suppress(InputError):
            if len(quoted := split_line(text)) == 1:
                return words[:-1] + quoted
    return words
