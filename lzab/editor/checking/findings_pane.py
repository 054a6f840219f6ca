"""The errors and the advice. Choosing one goes to its place on the plan."""

from PySide6.QtCore import QModelIndex

from lzab.editor.checking.checker import Checker
from lzab.editor.checking.pane import ReportPane
from lzab.editor.checking.report import CheckReport, ListedFinding
from lzab.editor.editing import Editing
from lzab.model.errors import MAX_LISTED, one_line
from lzab.ui import colours
from lzab.ui.i18n import tr
from lzab.ui.widgets import TableRow, TextTable, down

MAX_SUBJECTS_SHOWN = 6


class FindingsPane(ReportPane):
    def __init__(self, editing: Editing, checker: Checker) -> None:
        columns = [("", 9), (tr("Where", "a finding"), 24), (tr("What to mend"), 40)]
        super().__init__(editing, checker, TextTable(columns, wrap=True))
        self.setLayout(down(self.status, self.table))
        self.table.clicked.connect(self._go_to)
        self.table.activated.connect(self._go_to)
        checker.mark_findings()

    def show_report(self) -> str:
        report = self.checker.report
        rows = [_row(finding) for finding in report.findings[:MAX_LISTED]]
        if report.failure:
            cells = (tr("Error", "a finding"), "", report.failure.strip())
            rows = [TableRow(cells, None, colours.LIGHT_RED)]
        self.table.show_rows(rows)
        return summary_of(report)

    def _go_to(self, index: QModelIndex) -> None:
        finding = self.table.rows[index.row()].key
        if not (isinstance(finding, ListedFinding) and self.checker.is_current):
            return
        if finding.items:
            self.editing.select(finding.items)
            self.editing.wanted.emit(finding.items[0])
        self.checker.route_wanted.emit(finding.routes[0] if finding.routes else "")


def summary_of(report: CheckReport) -> str:
    if report.failure:
        return tr("The check has failed, so nothing is known about errors")
    if not report.findings:
        return tr("No findings: the area passes the check")
    errors = sum(finding.is_error for finding in report.findings)
    parts = [
        tr(
            "Errors: {errors}, advice: {advice}",
            errors=errors,
            advice=len(report.findings) - errors,
        )
    ]
    if not report.is_checked:
        parts.append(tr("The routes are checked once these errors are mended"))
    if len(report.findings) > MAX_LISTED:
        parts.append(tr("The first {count} are listed", count=MAX_LISTED))
    return ". ".join(parts)


def _row(finding: ListedFinding) -> TableRow:
    subjects = ", ".join(finding.subjects[:MAX_SUBJECTS_SHOWN])
    if (more := len(finding.subjects) - MAX_SUBJECTS_SHOWN) > 0:
        subjects += f" (+{more})"
    grade = tr("Error", "a finding") if finding.is_error else tr("Advice")
    colour = colours.LIGHT_RED if finding.is_error else colours.AMBER
    return TableRow((grade, one_line(subjects), one_line(finding.text)), finding, colour)
