"""The pane of the telephone log."""

from html import escape

from lzab.desk.d3.journal_reader import JournalReader
from lzab.desk.printing import ask_and_print, html_pdf_bytes
from lzab.desk.save_dialog import ask_and_save
from lzab.desk.traffic.model import Traffic
from lzab.desk.traffic.panes import TrafficPane
from lzab.traffic.day_clock import time_text
from lzab.traffic.log.telephone import (
    TelephoneRow,
    telephone_csv,
    telephone_headings,
    telephone_rows,
)
from lzab.ui import colours
from lzab.ui.i18n import problem_text, tr
from lzab.ui.widgets import EndFollower, TableRow, TextTable, across, button, down

_MOST_SHOWN = 500
"""The latest. An export or a print has them all."""


class TelephoneLogPane(TrafficPane):
    def __init__(self, traffic: Traffic, journal: JournalReader) -> None:
        super().__init__(traffic)
        self._journal = journal
        self._shown: object = None
        self.table = TextTable(
            list(zip(telephone_headings(), (7, 6, 9, 20), strict=True)), wrap=True
        )
        EndFollower(self.table.verticalScrollBar())
        self.export = button(f"{tr('Export')}…", self._export, tr("The whole log as CSV or PDF"))
        self.print = button(f"{tr('Print')}…", lambda: ask_and_print(self, self.html))
        self.setLayout(down(head := across(self.note, self.export, self.print), self.table))
        head.setStretch(0, 1)

    def refresh(self) -> None:
        journal = self._journal
        journal.poll()
        if journal.problem:
            self.note.say(
                tr("The log is not up to date: {cause}", cause=problem_text(journal.problem))
            )
        if (
            shown := (journal.history, journal.history.revision, self._traffic.log.clock)
        ) != self._shown:
            self._shown = shown
            self.table.show_rows(
                [
                    TableRow(self._cells(row), row, colours.YELLOW if row.stands_out else None)
                    for row in self._rows()[-_MOST_SHOWN:]
                ]
            )

    def html(self) -> str:
        def line(tag: str, cells: tuple[str, ...]) -> str:
            return "".join(["<tr>", *(f"<{tag}>{escape(c)}</{tag}>" for c in cells), "</tr>"])

        return "".join(
            [
                f"<h2>{escape(self._title())}, {escape(self._traffic.bridge.area.name)}</h2>",
                '<table border="1" cellspacing="0" cellpadding="3" width="100%">',
                f"<thead>{line('th', telephone_headings())}</thead>",
                *(line("td", self._cells(row)) for row in self._rows()),
                "</table>",
            ]
        )

    def _rows(self) -> list[TelephoneRow]:
        return telephone_rows(self._journal.history, self._traffic.log.clock)

    def _cells(self, row: TelephoneRow) -> tuple[str, ...]:
        clock = self._traffic.log.clock
        time = time_text(clock, clock.seconds(row.time_ms), seconds=True)
        return time, row.train, row.who, row.words

    def _title(self) -> str:
        date = self._traffic.log.clock.date_at(self._traffic.now_s)
        return f"{tr('Telephone log')} {date or ''}".strip()

    def _export(self) -> None:
        makers = {
            "csv": lambda: telephone_csv(self._rows(), self._traffic.log.clock),
            "pdf": lambda: html_pdf_bytes(self.html()),
        }
        ask_and_save(self, self._traffic, self._title(), makers)
