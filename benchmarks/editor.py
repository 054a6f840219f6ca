"""How fast the editor shows an edit of 250 points, and its routes: python -m benchmarks.editor

It draws offscreen, unless QT_QPA_PLATFORM names another platform.
"""

import os
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from tempfile import TemporaryDirectory

from PySide6.QtCore import QEvent, QEventLoop, QObject, QSettings, Qt, QTimer
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest

from benchmarks.desk import FRAME_MS, PATIENCE_S, WINDOW
from benchmarks.figures import Figure, report
from lzab.desk.app import application, without_offscreen_notes
from lzab.editor.editing import Item
from lzab.editor.geometry.rows import drawable
from lzab.editor.window import EditorWindow
from lzab.runtime.tuning import building_for_good

CHECKED_MS = 500
PANES = ("findings", "routes", "wiring")


class Bench(QObject):
    def __init__(self, area: str) -> None:
        super().__init__()
        self.app, self.window = application(), EditorWindow()
        self.canvas, self.viewport = self.window.canvas, self.window.canvas.viewport()
        self.times_ms: dict[str, list[float]] = defaultdict(list)
        self.cpu_ms: dict[str, list[float]] = defaultdict(list)
        self._painted, self.pane = False, "findings"
        with building_for_good():
            self.window.files.open_area(area)
        self.window.resize(WINDOW)
        self.window.show()
        self.window.activateWindow()
        QTest.qWaitForWindowActive(self.window)
        self.viewport.installEventFilter(self)
        self._ticker = QTimer(self, interval=1)
        self._ticker.start()
        self.until(lambda: self.window.checker.is_current)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self._painted |= event.type() is QEvent.Type.Paint
        return False

    def until(self, done: Callable[[], bool]) -> float:
        """Returns the most CPU time that the window took in one go meanwhile."""
        end_s, longest_s = time.monotonic() + PATIENCE_S, 0.0
        while not done():
            if time.monotonic() > end_s:
                sys.exit("the editor does not answer")
            began_s = time.thread_time()
            self.app.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
            longest_s = max(longest_s, time.thread_time() - began_s)
        return longest_s * 1000

    def on_screen(self) -> QImage:
        part = self.viewport.rect()
        part.moveTopLeft(self.viewport.mapTo(self.window, part.topLeft()))
        return self.window.screen().grabWindow(self.window.winId(), *part.getRect()).toImage()

    def time(self, what: str, step: Callable[[], object], *, edits: bool = True) -> None:
        self.app.processEvents()
        picture, document, self._painted = self.on_screen(), self.window.editing.document, False
        began_s, began_cpu_s = time.perf_counter(), time.thread_time()
        step()
        self.until(lambda: self._painted)
        self.times_ms[what].append((time.perf_counter() - began_s) * 1000)
        self.cpu_ms[what].append((time.thread_time() - began_cpu_s) * 1000)
        if self.on_screen() == picture or (self.window.editing.document is not document) != edits:
            sys.exit(f"{what} has not had its effect")
        if edits:
            busy_ms = self.until(lambda: self.window.checker.is_current)
            self.times_ms["checked"].append((time.perf_counter() - began_s) * 1000)
            self.times_ms[f"the longest stall in CPU time, with {self.pane} open"].append(busy_ms)

    def open_pane(self, name: str) -> None:
        self.pane = name
        self.window.go_to_pane(name)
        self.canvas.setFocus()

    def key(self, name: str) -> None:
        QTest.keySequence(self.canvas, QKeySequence(name))

    def mouse(self, act: Callable[..., None], x: float, y: float) -> None:
        at = self.viewport.mapTo(self.window, self.canvas.position_of((x, y)))
        buttons = (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
        act(self.window.windowHandle(), *buttons * (act is not QTest.mouseMove), at)

    def round_at(self, station: str) -> None:
        """The area ends as it began."""
        home = self.canvas.scene.home_of(Item("element", f"{station}.2K"))
        assert home
        x, y = round(home[0]), round(home[1])
        self.canvas.centre((x, y))
        self.key("T")
        self.mouse(QTest.mousePress, x - 2, y)
        ghost = "a tool's preview"
        self.time(ghost, lambda: self.mouse(QTest.mouseMove, x + 9, y + 4), edits=False)
        self.time("a siding is drawn", lambda: self.mouse(QTest.mouseRelease, x + 9, y + 4))
        self.key("H")
        self.time(ghost, lambda: self.mouse(QTest.mouseMove, x + 5, y + 4), edits=False)
        self.time("a signal is placed", lambda: self.mouse(QTest.mousePress, x + 5, y + 4))
        self.mouse(QTest.mouseRelease, x + 5, y + 4)
        self.time("a signal is erased", lambda: self.key("Del"))
        for _ in range(3):
            self.time("an edit is undone", lambda: self.key("Ctrl+Z"))


def figures(stations: int = 125, trials: int = 21) -> Iterator[Figure]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with TemporaryDirectory() as folder, without_offscreen_notes():
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        bench = Bench(f"chain:{stations}")
        opened = bench.window.editing.document
        try:
            bench.window.editing.show(drawable(opened))
            bench.canvas.zoom(12 / bench.canvas.cell_px[0])
            for trial in range(trials):
                bench.open_pane(PANES[trial * len(PANES) // trials])
                bench.round_at(f"S{1 + trial * 7 % stations}")
        finally:
            bench.window.editing.show(opened)  # or it would be kept as unsaved work
            bench.window.end()
    for what, times_ms in bench.times_ms.items():
        cuts = statistics.quantiles(times_ms, n=20, method="inclusive")
        title = "routes and findings follow" if what == "checked" else what
        limit = CHECKED_MS if what == "checked" else FRAME_MS
        title = f"Editor, {2 * stations} points: {title}, 95th percentile (median {cuts[9]:.1f} ms)"
        cpu_ms = bench.cpu_ms.get(what)
        own = (
            f"the window's own CPU time: median {statistics.median(cpu_ms):.1f} ms"
            if cpu_ms
            else ""
        )
        yield Figure(title, cuts[18], " ms", limit, own)


if __name__ == "__main__":
    sys.exit(report(figures()))
