"""The panes for messages, alarms and running timers."""

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QColor, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from lzab.desk.commands.controller import CommandController, Tone
from lzab.desk.commands.state_text import delay_text
from lzab.desk.core_bridge import CoreBridge
from lzab.desk.panes.annunciator import KEPT_MESSAGES, Annunciator, Message
from lzab.model.commands import Acknowledge
from lzab.model.reasons import Alarm
from lzab.ui import colours
from lzab.ui.i18n import alarm_text, tr
from lzab.ui.time_text import clock_text, duration_text
from lzab.ui.widgets import EndFollower, TableRow, TextTable, across, button, down

TONE_COLOURS = {
    Tone.DONE: colours.LIGHT_GREY,
    Tone.NOTICE: colours.CYAN,
    Tone.REFUSAL: colours.YELLOW,
    Tone.ALARM: colours.LIGHT_RED,
}


class MessagesPane(QPlainTextEdit):
    def __init__(self, annunciator: Annunciator) -> None:
        super().__init__()
        self.setReadOnly(True)
        self.setUndoRedoEnabled(False)
        self.setMaximumBlockCount(KEPT_MESSAGES)
        EndFollower(self.verticalScrollBar())
        for message in annunciator.messages:
            self._append(message)
        annunciator.added.connect(self._append)

    def sizeHint(self) -> QSize:
        return QSize(300, 80)

    def _append(self, message: Message) -> None:
        cursor = QTextCursor(self.document())
        cursor.movePosition(QTextCursor.MoveOperation.End)
        if not self.document().isEmpty():
            cursor.insertBlock()
        ink = QTextCharFormat()
        ink.setForeground(QColor(TONE_COLOURS[message.tone]))
        cursor.insertText(f"{clock_text(message.time_ms)}  {message.text}", ink)


class AlarmsPane(QWidget):
    element_picked = Signal(str)

    def __init__(self, controller: CommandController) -> None:
        super().__init__()
        self._controller = controller
        self._shown: tuple[Alarm, ...] | None = None
        self.table = TextTable([("", 7), ("", 10)], wrap=True)
        self.one = button(tr("Acknowledge"), self._acknowledge)
        self.all = button(tr("Acknowledge all alarms"), lambda: controller.do(Acknowledge()))
        self.setLayout(down(self.table, across(self.one, self.all, None)))
        self.table.activated.connect(self._acknowledge)
        self.table.clicked.connect(self._pick)
        controller.bridge.updated.connect(self._follow)
        controller.bridge.session_changed.connect(self._follow_role)
        self._follow()
        self._follow_role()

    def _follow_role(self) -> None:
        for made in (self.one, self.all):
            made.setVisible(self._controller.bridge.may_command)

    def _follow(self) -> None:
        alarms = self._controller.bridge.snapshot.alarms
        if alarms != self._shown:
            self._shown = alarms
            worded = {row.key: row for row in self.table.rows}
            self.table.show_rows([worded.get(alarm) or _alarm_row(alarm) for alarm in alarms])
            self.one.setEnabled(bool(alarms))
            self.all.setEnabled(bool(alarms))

    def _alarm(self) -> Alarm | None:
        """The selected one, or else the oldest."""
        row = self.table.selected or next(iter(self.table.rows), None)
        return row.key if row and isinstance(row.key, Alarm) else None

    def _acknowledge(self) -> None:
        if alarm := self._alarm():
            self._controller.do(Acknowledge(alarm.element))

    def _pick(self) -> None:
        if alarm := self._alarm():
            self.element_picked.emit(alarm.element)


def _alarm_row(alarm: Alarm) -> TableRow:
    cells = (clock_text(alarm.time_ms), alarm_text(alarm))
    return TableRow(cells, alarm, colours.WHITE, colours.DARK_RED)


class TimersPane(TextTable):
    def __init__(self, bridge: CoreBridge) -> None:
        super().__init__([("", 4), ("", 10)])
        self._bridge = bridge
        bridge.updated.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        snapshot = self._bridge.snapshot
        rows = []
        for element, delay, ends_ms in sorted(snapshot.countdowns, key=lambda c: c.ends_ms):
            cells = (duration_text(ends_ms - snapshot.time_ms), f"{element} {delay_text(delay)}")
            rows.append(TableRow(cells, (element, delay), colours.YELLOW))
        self.show_rows(rows)
