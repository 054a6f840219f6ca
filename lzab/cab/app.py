"""The two ways into a cab: by itself, and from a desk."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QEventLoop, Qt, QTimer

from lzab.api.cab import ICab
from lzab.api.cab_controls import TakeOver
from lzab.cab.local_cab import LocalCab
from lzab.cab.window import SIZE, CabWindow
from lzab.desk.app import application, save_screenshot
from lzab.desk.settings import Settings
from lzab.sim.day.realtime import Instructor
from lzab.ui.i18n import Language, use_language

_SETTLING_MS = 400
"""For the lamps of a screenshot to glow."""


def run_cab(
    cab: ICab,
    first: TakeOver | None,
    *,
    language: str | None = None,
    screenshot: Path | None = None,
    ended: Callable[[], bool] = lambda: False,
) -> None:
    """Until the window is closed or `ended` says so. Without `first`, the driver chooses."""
    application()
    use_language(Language(language) if language else Settings().language)
    loop, window = QEventLoop(), CabWindow(cab)
    # The timer also gives Python its turn to run the signal handlers.
    timer = QTimer(interval=_SETTLING_MS if screenshot else 100)
    timer.timeout.connect(
        lambda: loop.quit() if (screenshot and not window.is_taking) or ended() else None
    )
    window.closed.connect(loop.quit)
    try:
        if first:
            window.take_over(first.number, first.category)
        if screenshot:
            window.resize(SIZE)
        else:
            window.show()
        timer.start()
        loop.exec()
        if screenshot:
            save_screenshot(window, screenshot)
    finally:
        timer.stop()
        window.close()


def local_cab(instructor: Instructor) -> LocalCab:
    return LocalCab(instructor.cabs)


def cab_opener(instructor: Instructor) -> Callable[[str], None]:
    """For the Cab button of a desk in the simulation's own process."""

    def new_cab() -> ICab:
        instructor.set_pace(0)  # or the device would brake while a newcomer finds the keys
        return local_cab(instructor)

    return window_opener(new_cab)


def window_opener(new_cab: Callable[[], ICab]) -> Callable[[str], None]:
    """For a desk's Cab button. There is one cab, which moves from train to train."""
    windows: list[CabWindow] = []

    def open_cab(number: str) -> None:
        if not windows:
            windows.append(CabWindow(new_cab()))
            windows[0].setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            windows[0].closed.connect(windows.clear)
        window = windows[0]
        window.take_over_when_known(number)
        window.show()
        window.raise_()
        window.activateWindow()

    return open_cab
