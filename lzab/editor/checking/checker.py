"""Keep the routes and findings up with the document, and never make the window wait."""

import pickle
import sys

from PySide6.QtCore import QObject, QProcess, QTimer, Signal

from lzab.editor.checking.report import HEADER, CheckReport
from lzab.editor.document.node import Node
from lzab.editor.editing import Editing
from lzab.editor.highlights import Flag, Highlights
from lzab.ui.i18n import tr

WORKER = ("-P", "-m", "lzab.editor.checking.worker")
SETTLING_MS = 20
"""The edit itself is painted first."""
GRACE_MS = 100
"""Marks go and tables fade only this long after an edit, so that a quick answer does not blink."""
PATIENCE_MS = 120_000
MAX_STARTS = 3
"""For one document, if the process keeps dying."""
_KEPT_BYTES = 2000


class Checker(QObject):
    outdated = Signal()
    checked = Signal()
    route_wanted = Signal(str)
    """A finding about this route was chosen."""

    def __init__(self, editing: Editing, highlights: Highlights) -> None:
        super().__init__()
        self.highlights = highlights
        self.report = CheckReport()
        self.process: QProcess | None = None
        self._editing = editing
        self._reported: Node | None = None
        self._sent: Node | None = None
        self._number = self._starts = 0
        self._replies, self._errors = bytearray(), b""
        self._settling = QTimer(self, singleShot=True, interval=SETTLING_MS)
        self._settling.timeout.connect(self._send)
        self._grace = QTimer(self, singleShot=True, interval=GRACE_MS)
        self._grace.timeout.connect(self._unmark)
        self._patience = QTimer(self, singleShot=True, interval=PATIENCE_MS)
        self._patience.timeout.connect(self._give_up)
        self._is_closed = False
        editing.changed.connect(self._outdate)
        self._outdate()

    @property
    def is_current(self) -> bool:
        """Whether `report` is about the document as it is now."""
        return self._reported is self._editing.document.root

    @property
    def is_overdue(self) -> bool:
        return not (self.is_current or self._grace.isActive())

    def close(self) -> None:
        self._is_closed = True
        self._settling.stop()
        self._stop()

    def mark_findings(self) -> None:
        """In the current language."""
        findings = self.report.findings if self.is_current else ()
        flags = (Flag(i, text, f.is_error) for f in findings for text in [f.text] for i in f.items)
        self.highlights.flag(flags)

    def put_out_route(self) -> None:
        self.highlights.light(None)

    def _outdate(self) -> None:
        if self._is_closed or self.is_current:
            return
        if self._reported is not None:
            self._grace.start()
        self._reported, self._starts = None, 0
        self._settling.start()
        self.outdated.emit()

    def _unmark(self) -> None:
        self.highlights.flag(())
        self.put_out_route()
        self.outdated.emit()

    def _send(self) -> None:
        self._number += 1
        self._sent = self._editing.document.root
        self._patience.start()
        if self.process is None:
            self._start()
        if self.process is not None:
            data = self._editing.document.text.encode(errors="replace")
            self.process.write(HEADER.pack(self._number, len(data)) + data)

    def _start(self) -> None:
        self._starts += 1
        self._replies, self._errors = bytearray(), b""
        self.process = process = QProcess(self)
        process.readyReadStandardOutput.connect(self._read_replies)
        process.readyReadStandardError.connect(self._read_errors)
        process.finished.connect(self._died)
        process.errorOccurred.connect(self._erred)
        process.start(sys.executable, WORKER)

    def _stop(self) -> None:
        self._patience.stop()
        process, self.process = self.process, None
        if process is not None:
            process.blockSignals(True)
            process.closeWriteChannel()  # on Windows, the kill may reach only Python's launcher
            process.kill()
            process.waitForFinished(1000)
            process.deleteLater()

    def _read_replies(self) -> None:
        assert self.process is not None
        self._replies += self.process.readAllStandardOutput().data()
        while len(self._replies) >= HEADER.size:
            number, length = HEADER.unpack_from(self._replies)
            if len(self._replies) < (end := HEADER.size + length):
                return
            reply = self._replies[HEADER.size : end]
            del self._replies[:end]
            if number == self._number:
                self._show(pickle.loads(reply))

    def _read_errors(self) -> None:
        assert self.process is not None
        self._errors += bytes(self.process.readAllStandardError().data())
        self._errors = self._errors[-_KEPT_BYTES:]

    def _erred(self, error: QProcess.ProcessError) -> None:
        if self.process is not None and error is QProcess.ProcessError.FailedToStart:
            self._errors = self.process.errorString().encode()
            self._died()

    def _died(self) -> None:
        self._stop()
        if self.is_current:
            return  # the next edit starts another
        if self._starts < MAX_STARTS:
            self._settling.start()
        else:
            said = self._errors.decode(errors="replace").strip()
            self._show(CheckReport(failure=said or tr("The checking process keeps ending")))

    def _give_up(self) -> None:
        self._stop()
        self._show(CheckReport(failure=tr("The check takes too long")))

    def _show(self, report: CheckReport) -> None:
        self._patience.stop()
        if self._sent is self._editing.document.root:
            self._settling.stop()
            self._grace.stop()
            self.report, self._reported = report, self._sent
            self.mark_findings()
            self.checked.emit()
