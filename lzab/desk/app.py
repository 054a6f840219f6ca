"""Run a desk until its window is closed."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QBuffer, QEvent, QEventLoop, QSize, QTimer, qInstallMessageHandler
from PySide6.QtGui import QImageWriter
from PySide6.QtWidgets import QApplication, QWidget

from lzab.api.breadboard import IBreadboard
from lzab.api.core import ICore
from lzab.api.instructor import IInstructor, ILesson
from lzab.api.session import ISession
from lzab.api.traffic import ITraffic
from lzab.desk.core_bridge import CoreBridge
from lzab.desk.relief.style import Style
from lzab.desk.session.login import LoginDialog
from lzab.desk.settings import Settings
from lzab.desk.traffic.model import DeskExtras
from lzab.desk.workstation import Workstation
from lzab.formats.files import write_bytes
from lzab.model.errors import InputError
from lzab.model.field_io import Occupancy
from lzab.ui.i18n import Language, use_language
from lzab.ui.sound import Bell
from lzab.ui.theme import apply_theme

_SCREENSHOT_SIZE = QSize(1366, 768)
_SETTLING_S = 8.0
"""How long a screenshot waits for the last unknown element."""
_SILENCE_S = 30.0

_Option = TypeVar("_Option", bound=StrEnum)


def run_desk(
    core: ICore,
    *,
    session: ISession | None = None,
    breadboard: IBreadboard | None = None,
    screenshot: Path | None = None,
    language: str | None = None,
    style: str | None = None,
    traffic: ITraffic | None = None,
    lesson: ILesson | None = None,
    instructor: IInstructor | None = None,
    open_cab: Callable[[str], None] | None = None,
) -> None:
    """A language or a style holds for this run only; None takes the user's setting.

    With `screenshot` it saves the window as soon as the picture is live, and returns.
    """
    chosen_language, chosen_style = _option(Language, language), _option(Style, style)
    application()
    loop = QEventLoop()
    with closing(Bell()) as bell, without_offscreen_notes():
        desk = Workstation(
            core,
            Settings(),
            (lambda: None) if screenshot else bell.ring,
            session=session,
            field=breadboard,
            extras=DeskExtras(
                traffic=traffic,
                lesson=lesson or instructor,
                instructor=instructor,
                open_cab=open_cab,
            ),
            language=chosen_language,
            style=chosen_style,
            size=_SCREENSHOT_SIZE if screenshot else None,
        )
        try:
            desk.closed.connect(loop.quit)
            if screenshot:
                _photograph(desk, loop, screenshot)
            else:
                run_until(loop, lambda: False)
        finally:
            if desk.window.isVisible():
                desk.close()
            desk.window.deleteLater()
            if open_cab:
                QApplication.closeAllWindows()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def ask_login(
    problem: str | None, user: str = "", language: str | None = None
) -> tuple[str, str] | None:
    """A name and a password, or None if the user gives up. No desk need exist yet."""
    chosen_language = _option(Language, language)
    application()
    use_language(chosen_language or Settings().language)
    loop = QEventLoop()
    with without_offscreen_notes():
        dialog = LoginDialog(problem, user)
        dialog.finished.connect(loop.quit)
        dialog.open()
        run_until(loop, lambda: False)
        dialog.hide()
    return dialog.login if dialog.result() == LoginDialog.DialogCode.Accepted else None


def application() -> QApplication:
    app = QApplication.instance() or QApplication(["lzab"])
    assert isinstance(app, QApplication)
    apply_theme(app)
    return app


def _option(kind: type[_Option], word: str | None) -> _Option | None:
    if word is not None and word not in list(kind):
        raise InputError(f"{word!r} is not a {kind.__name__.lower()}: use {' or '.join(kind)}")
    return None if word is None else kind(word)


def run_until(loop: QEventLoop, finished: Callable[[], bool]) -> bool:
    """False if the window was closed or the user interrupted."""
    with _interrupts() as interrupted:

        def look() -> None:
            if interrupted and (question := QApplication.activeModalWidget()):
                question.close()  # it may run a loop of its own
            if interrupted or finished():
                loop.exit(1)

        # The timer also gives Python its turn to run the signal handlers.
        timer = QTimer(interval=50)
        timer.timeout.connect(look)
        timer.start()
        try:
            return loop.exec() == 1 and not interrupted
        finally:
            timer.stop()


@contextmanager
def _interrupts() -> Iterator[list[int]]:
    """A KeyboardInterrupt inside a Qt slot would only be printed."""
    caught: list[int] = []
    on_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if on_main else ()
    before = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in numbers}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def without_offscreen_notes() -> Iterator[None]:
    """With no display, Qt remarks on each window hint that it has nobody to pass on to."""

    def report(_kind: object, _context: object, text: str) -> None:
        if not text.startswith("This plugin does not support"):
            print(text, file=sys.stderr)

    before = qInstallMessageHandler(report)
    try:
        yield
    finally:
        qInstallMessageHandler(before)


def _photograph(desk: Workstation, loop: QEventLoop, path: Path) -> None:
    bridge, started_s = desk.bridge, time.monotonic()

    def live() -> bool:
        return bridge.alive and bridge.ticks > 1

    def finished() -> bool:
        waited_s = time.monotonic() - started_s
        return (_all_known(bridge) or waited_s > _SETTLING_S) if live() else waited_s > _SILENCE_S

    if not run_until(loop, finished):
        return
    if not live():
        raise InputError(f"{path}: not saved, since the interlocking does not answer")
    save_screenshot(desk.window, path)


def save_screenshot(window: QWidget, path: Path) -> None:
    """Qt would write in place, and leave half a picture on a full disk."""
    suffix = path.suffix.lower().lstrip(".") or "png"
    if suffix.encode() not in (bytes(kind.data()) for kind in QImageWriter.supportedImageFormats()):
        raise InputError(f"{path}: .{suffix} is not a picture format; use .png")
    buffer = QBuffer()
    writer = QImageWriter(buffer, suffix.encode())
    if not writer.write(window.grab().toImage()):
        raise InputError(f"{path}: the picture cannot be saved: {writer.errorString()}")
    write_bytes(path, bytes(buffer.data().data()))


def _all_known(bridge: CoreBridge) -> bool:
    snapshot = bridge.snapshot
    sections = (view.occupancy is not Occupancy.UNKNOWN for view in snapshot.sections.values())
    return all(sections) and all(view.known for view in snapshot.signals.values())
