"""What the tool will do, and above that the last message or the colours of a lit route."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QBoxLayout, QStatusBar, QWidget

from lzab.editor.canvas.lighting import FLANK, OVERLAP, WAY
from lzab.editor.canvas.view import DrawingView
from lzab.editor.checking.checker import Checker
from lzab.editor.checking.findings_pane import summary_of
from lzab.ui import colours
from lzab.ui.i18n import tr
from lzab.ui.widgets import Label, StretchLabel, across, down

_SAID_MS = 10_000


def _row(*widgets: QWidget) -> QBoxLayout:
    row = across(*widgets)
    row.setStretch(0, 1)
    return row


class StatusLine(QStatusBar):
    def __init__(self, canvas: DrawingView, checker: Checker) -> None:
        super().__init__()
        self._checker, self.verdict, highlights = checker, Label(), checker.highlights
        self._canvas, self._highlights, self._said = canvas, highlights, ""
        self.hint, self.message, self.legend = StretchLabel(), StretchLabel(), QWidget()
        self.hint.colour(None)
        self.message.colour(colours.AMBER)
        keys = {WAY: tr("Route"), FLANK: tr("Flank protection"), OVERLAP: tr("Overlap")}
        labels = [Label(f"━ {text}") for text in keys.values()]
        for label, colour in zip(labels, keys, strict=True):
            label.colour(colour)
        self.legend.setLayout(across(*labels))
        lines = QWidget()
        lines.setLayout(down(_row(self.message, self.legend, self.verdict), self.hint))
        self.addPermanentWidget(lines, 1)
        self.fading = QTimer(self, singleShot=True, interval=_SAID_MS)
        self.fading.timeout.connect(self._fade)
        canvas.tool_changed.connect(self._follow_tool)
        canvas.objected.connect(self._object)
        canvas.editing.said.connect(self._say)
        canvas.editing.changed.connect(self._forget)
        highlights.changed.connect(self._follow_route)
        checker.checked.connect(self._follow_check)
        checker.outdated.connect(self._follow_check)
        self._follow_check()
        self._follow_tool()
        self._follow_route()

    def _follow_tool(self) -> None:
        self.hint.say(f"{self._canvas.handler.title}: {self._canvas.handler.hint}")

    def _follow_check(self) -> None:
        checker = self._checker
        self.verdict.setText(summary_of(checker.report) if checker.is_current else tr("Checking…"))

    def _follow_route(self) -> None:
        self.legend.setVisible(self._highlights.route is not None)

    def _say(self, text: str) -> None:
        """It stays until the next edit, or until the tool has something to say.

        News of something that is under way, which ends in an ellipsis, also goes by itself.
        """
        self._said = text
        self.message.say(text)
        self.fading.start()

    def _fade(self) -> None:
        if self._said.endswith("…"):
            self._forget()

    def _forget(self) -> None:
        self._say("")

    def _object(self, text: str) -> None:
        self._said = "" if text and text != self._said else self._said
        self.message.say(text or self._said)
