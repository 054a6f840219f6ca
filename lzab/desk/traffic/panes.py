"""The panes for the train graph, the traffic log and the timetable."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QSizePolicy, QWidget

from lzab.desk.commands.controller import CommandController
from lzab.desk.save_dialog import ask_and_save
from lzab.desk.traffic.graph_view import ZOOM_STEP, GraphView
from lzab.desk.traffic.model import Traffic
from lzab.desk.traffic.texts import waiting_text
from lzab.formats.picture import svg_bytes
from lzab.traffic.day_clock import DayClock, dial_text, time_text
from lzab.traffic.graph.printing import Captions, hours_of_day, pages, sheet
from lzab.traffic.log.log import Expected, LogEntry, delay_text, minutes
from lzab.traffic.log.text import csv_bytes
from lzab.traffic.timetable.names import short_name
from lzab.ui import colours
from lzab.ui.i18n import problem_text, tr
from lzab.ui.painting import pdf_bytes
from lzab.ui.widgets import EndFollower, StretchLabel, TableRow, TextTable, across, button, down

AHEAD_S = 6 * 3600
MOST_EXPECTED = 60

_AGE_S = 10
"""How often the expected delays are worked out again while no train moves."""


class _Pane(QWidget):
    """It does no work while it is hidden."""

    def __init__(self, traffic: Traffic) -> None:
        super().__init__()
        self._traffic = traffic
        self.note = StretchLabel()
        self.note.colour(colours.YELLOW)
        traffic.ticked.connect(self._tick)

    def showEvent(self, event: QShowEvent) -> None:
        self._traffic.begin()
        self._tick()

    def refresh(self) -> None:
        pass

    def _tick(self) -> None:
        if not self.isVisible():
            return
        traffic = self._traffic
        if traffic.is_catching_up:
            self.note.say(tr("Reading the journal…"))
        elif traffic.problem:
            cause = problem_text(traffic.problem)
            self.note.say(tr("Earlier trains are missing: {cause}", cause=cause))
        else:
            self.note.say("")
        self.refresh()


class GraphPane(_Pane):
    enlarging = Signal()

    def __init__(self, traffic: Traffic, controller: CommandController) -> None:
        super().__init__(traffic)
        self._controller = controller
        self.view = view = GraphView(traffic)
        self.now = button(tr("Now"), view.follow, tr("Follow the clock (Home)"))
        self.now.setEnabled(False)
        view.following_changed.connect(self.now.setDisabled)
        self.closer = button("+", partial(view.zoom, ZOOM_STEP), tr("Zoom in"))
        self.further = button("\u2212", partial(view.zoom, 1 / ZOOM_STEP), tr("Zoom out"))
        tip = tr("In a window of its own, or back in the desk (F3)")
        self.enlarge = button(tr("Window"), self.enlarging.emit, tip)
        self.export = button(f"{tr('Export')}…", self._export, tr("The day's graph as PDF or SVG"))
        # Beside the graph, which is short of height and not of width.
        tools = down(across(self.further, self.closer), self.now, self.enlarge, self.export, None)
        for made in (self.further, self.closer, self.now, self.enlarge, self.export):
            made.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
        self.setLayout(row := across(down(view, self.note), tools))
        row.setStretch(0, 1)

    def refresh(self) -> None:
        self.note.setVisible(bool(self.note.text()))

    def _export(self) -> None:
        traffic, frame = self._traffic, self.view.frame
        graph, title = traffic.graph, tr("Train graph")
        legend = tr("thin: planned, bold: actual, blue: freight, red: minutes late")
        shown_s = traffic.now_s if self.view.following else (frame.from_s + frame.until_s) / 2

        def make(as_pdf: bool) -> bytes:
            hours = hours_of_day(graph, shown_s, traffic.now_s)
            parts = (graph, hours, traffic.now_s, Captions(title, legend))
            return pdf_bytes(pages(*parts), title) if as_pdf else svg_bytes(sheet(*parts))

        name = f"{title} {traffic.log.clock.date_at(shown_s) or ''}".strip()
        makers = {"pdf": partial(make, True), "svg": partial(make, False)}
        ask_and_save(self, self._controller, name, makers)


class _TrainsPane(_Pane):
    """A table of trains, for one station or for all. A row's key begins with its train's number."""

    def __init__(
        self, traffic: Traffic, columns: list[tuple[str, int]], *, wrap: bool = False
    ) -> None:
        super().__init__(traffic)
        self._shown: object = None
        self.table = TextTable(columns, wrap=wrap)
        self.table.clicked.connect(self._pick)
        self.stations = QComboBox()
        self.stations.setAccessibleName(tr("Station"))
        self.stations.addItem(tr("All stations"))
        for station in traffic.bridge.area.stations:
            self.stations.addItem(station, station)
        policy = QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        self.stations.setSizeAdjustPolicy(policy)
        self.stations.setMinimumContentsLength(12)
        self.stations.currentIndexChanged.connect(self._tick)

    def _is_wanted(self, station: str) -> bool:
        return self.stations.currentData() in (None, station)

    def _has_changed(self, *facts: object) -> bool:
        before = self._shown
        self._shown = (self._traffic.runs.revision, self.stations.currentIndex(), *facts)
        return self._shown != before

    def _pick(self) -> None:
        if (row := self.table.selected) and isinstance(row.key, tuple):
            self._traffic.pick(row.key[0])


class LogPane(_TrainsPane):
    def __init__(self, traffic: Traffic, controller: CommandController) -> None:
        columns = [(tr("Train"), 8), _station_column(traffic), (tr("Track"), 3)]
        columns += [(tr("Arrival"), 7), (tr("Plan"), 4), (tr("Departure"), 7), (tr("Plan"), 4)]
        super().__init__(traffic, [*columns, (tr("Delay"), 3), (tr("From"), 7), (tr("To"), 7)])
        self._controller = controller
        EndFollower(self.table.verticalScrollBar())
        self.export = button(f"{tr('Export')}…", self._export, tr("These rows as CSV"))
        self.setLayout(down(head := across(self.stations, self.note, self.export), self.table))
        head.setStretch(1, 1)

    def refresh(self) -> None:
        if self._has_changed():
            clock = self._traffic.log.clock
            self.table.show_rows([_log_row(clock, entry) for entry in self._entries()])

    def _entries(self) -> list[LogEntry]:
        return [entry for entry in self._traffic.log.entries() if self._is_wanted(entry.station)]

    def _export(self) -> None:
        clock = self._traffic.log.clock
        name = f"{tr('Traffic log')} {clock.date_at(self._traffic.now_s) or ''}".strip()
        ask_and_save(
            self, self._controller, name, {"csv": lambda: csv_bytes(self._entries(), clock)}
        )


def _station_column(traffic: Traffic) -> tuple[str, int]:
    return tr("Station"), min(max(map(len, traffic.bridge.area.stations), default=0), 16)


def _log_row(clock: DayClock, entry: LogEntry) -> TableRow:
    track = short_name(entry.track or "")
    if entry.track and entry.planned_track not in (None, entry.track):
        track += f" ({short_name(entry.planned_track or '')})"
    cells = (
        *(f"{entry.category} {entry.number}".lstrip(), entry.station, track),
        tr("passed") if entry.passed else time_text(clock, entry.arrival_s, seconds=True),
        time_text(clock, entry.planned_arrival_s),
        time_text(clock, entry.departure_s, seconds=True),
        time_text(clock, entry.planned_departure_s),
        *(delay_text(entry.delay_s), entry.came_from or "", entry.went_to or ""),
    )
    return TableRow(
        cells, (entry.number, entry.station, entry.came_from), _late_colour(entry.delay_s)
    )


class TimetablePane(_TrainsPane):
    def __init__(self, traffic: Traffic) -> None:
        columns = [(tr("Train"), 8), _station_column(traffic), (tr("Arr."), 4), (tr("Dep."), 4)]
        columns += [(tr("Tr."), 3), ("+", 3), (tr("Note"), 8)]
        super().__init__(traffic, columns, wrap=True)
        self.setLayout(down(head := across(self.stations, self.note), self.table))
        head.setStretch(1, 1)

    def refresh(self) -> None:
        traffic = self._traffic
        if self._has_changed(traffic.now_s // _AGE_S, traffic.waiting):
            waits = {waiting.train: waiting_text(waiting) for waiting in traffic.waiting}
            coming = traffic.log.expected(traffic.now_s, AHEAD_S)
            wanted = [e for e in coming if self._is_wanted(e.call.place)][:MOST_EXPECTED]
            rows = [_expected_row(e, waits.pop(e.booking.service.number, "")) for e in wanted]
            self.table.show_rows(rows)


def _expected_row(expected: Expected, wait: str) -> TableRow:
    booking, call = expected.booking, expected.call
    service = booking.service
    notes = [wait] if wait else []
    if call.departure_s is not None:
        onward = (*call.halts, service.calls[expected.position + 1])
        notes.append("\u2192 " + ", ".join(each.place for each in onward))
    elif service.becomes:
        notes.append(tr("becomes {number}", number=service.becomes))
    else:
        notes.append(tr("ends"))
    if call.shunts:
        notes.append(tr("shunts to {tracks}", tracks=" ".join(map(short_name, call.shunts))))
    cells = (
        *(f"{service.category} {service.number}".lstrip(), call.place),
        "|" if call.arrival_s == call.departure_s else dial_text(call.arrival_s),
        dial_text(call.departure_s),
        short_name(call.track or ""),
        delay_text(expected.delay_s).removeprefix("0"),
        "; ".join(notes),
    )
    key = (service.number, booking.day, expected.position)
    return TableRow(
        cells, key, _late_colour(expected.delay_s), "#20382a" if expected.is_there else None
    )


def _late_colour(delay_s: float | None) -> str | None:
    return colours.LIGHT_RED if delay_s and minutes(delay_s) > 0 else None
