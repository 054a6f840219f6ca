"""The events of a recording, kept in step with its relief."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import overload

from PySide6.QtCore import Signal

from lzab.desk.replay.playback import Playback
from lzab.desk.search_field import folded
from lzab.model.events import Event, EventKind
from lzab.ui import colours
from lzab.ui.i18n import tr
from lzab.ui.time_text import date_text, instant_text
from lzab.ui.widgets import TableRow, TextTable


class EventsTable(TextTable):
    element_picked = Signal(str)

    def __init__(self, playback: Playback) -> None:
        columns = [(tr("Time"), 21), (tr("Kind"), 9), (tr("Element"), 12), (tr("Author"), 12)]
        super().__init__([*columns, (tr("Event"), 20)])
        self._playback = playback
        self._following = False
        self._alarms: list[int] = []
        self._texts: list[str] = []
        """For searching, made at the first search."""
        self.setAccessibleName(tr("Events"))
        self.selectionModel().selectionChanged.connect(self._pick)
        # A click on the row that is already current must also go back to it.
        self.clicked.connect(self._pick)

    def load(self) -> None:
        recording = self._playback.recording
        events = recording.events if recording else ()
        self._alarms = [row for row, event in enumerate(events) if event.kind is EventKind.ALARM]
        self._texts = []
        self._following = True
        self.selectionModel().clear()
        self.show_rows(_EventRows(events))
        self._following = False

    def alarm_row(self, way: int) -> int | None:
        """Of the next alarm, or with -1 of the one before."""
        return self._beside(self._alarms, way)

    def go_to_alarm(self, way: int) -> None:
        if (row := self.alarm_row(way)) is not None:
            self._go_to(row)

    def search(self, text: str, way: int) -> tuple[int, int]:
        """Go to the next event that has all the words, round the end if need be.

        Returns which of how many such events it is.
        """
        if not self._texts and (recording := self._playback.recording):
            kinds = _kinds()
            self._texts = [
                folded(f"{kinds[e.kind][0]} {e.element} {e.author} {_text(e)}")
                for e in recording.events
            ]
        rows = list(range(len(self._texts)))
        for word in folded(text).split():
            rows = [row for row in rows if word in self._texts[row]]
        if not rows:
            return 0, 0
        if (found := self._beside(rows, way)) is None:
            found = rows[0 if way > 0 else -1]
        self._go_to(found)
        return rows.index(found) + 1, len(rows)

    def follow(self) -> None:
        row = self._playback.event_index
        if row == self._selected_row():
            return
        self._following = True
        if row < 0:
            self.selectionModel().clear()
            self.scrollToTop()
        else:
            self.setCurrentIndex(self.model().index(row, 0))
            self.scrollTo(self.currentIndex(), TextTable.ScrollHint.PositionAtCenter)
        self._following = False

    def _pick(self) -> None:
        if not self._following and (row := self._selected_row()) >= 0:
            self._go_to(row)

    def _beside(self, rows: list[int], way: int) -> int | None:
        """The first of these rows after the replay's moment, or with -1 the last one before it."""
        playback, current = self._playback, self._playback.event_index
        index = bisect_right(rows, current)
        if way < 0:
            index -= 1
            if playback.recording and index >= 0 and rows[index] == current:
                index -= playback.recording.events[current].time_ms == playback.time_ms
        return rows[index] if 0 <= index < len(rows) else None

    def _go_to(self, row: int) -> None:
        if recording := self._playback.recording:
            self._playback.go_to_event(row)
            self.element_picked.emit(recording.events[row].element)

    def _selected_row(self) -> int:
        return next((index.row() for index in self.selectionModel().selectedRows()), -1)


class _EventRows(Sequence[TableRow]):
    """Worded only when they come into view, so that a long period does not hold up the desk."""

    def __init__(self, events: Sequence[Event]) -> None:
        self._events = events

    def __len__(self) -> int:
        return len(self._events)

    @overload
    def __getitem__(self, index: int) -> TableRow: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[TableRow]: ...

    def __getitem__(self, index: int | slice) -> TableRow | Sequence[TableRow]:
        if isinstance(index, slice):
            return _EventRows(self._events[index])
        return _row(self._events[index])


def _kinds() -> dict[EventKind, tuple[str, str]]:
    """Each with its name and colour."""
    return {
        EventKind.COMMAND: (tr("command"), colours.WHITE),
        EventKind.INPUT: (tr("input"), colours.LIGHT_GREY),
        EventKind.ASPECT: (tr("aspect"), colours.LIGHT_GREY),
        EventKind.OUTPUT: (tr("output"), colours.LIGHT_GREY),
        EventKind.ALARM: (tr("alarm"), colours.LIGHT_RED),
        EventKind.SYSTEM: (tr("system"), colours.CYAN),
    }


def _text(event: Event) -> str:
    if event.accepted is False:
        return tr("{command}: refused. {reasons}", command=event.text, reasons=event.detail)
    accepted = tr("{command}: accepted", "the command, not what it asks for", command=event.text)
    text = accepted if event.accepted else event.text
    return f"{text}. {event.detail}" if event.detail else text


def _row(event: Event) -> TableRow:
    kind, colour = _kinds()[event.kind]
    colour = colours.YELLOW if event.accepted is False else colour
    time = f"{date_text(event.time_ms)} {instant_text(event.time_ms)}"
    return TableRow((time, kind, event.element, event.author, _text(event)), colour=colour)
