"""Run the editor until its window is closed."""

from pathlib import Path

from PySide6.QtCore import QEvent, QEventLoop, QSize, QTimer
from PySide6.QtWidgets import QApplication

from lzab.desk.app import application, run_until, save_screenshot, without_offscreen_notes
from lzab.desk.settings import Settings
from lzab.editor.window import EditorWindow
from lzab.ui.i18n import Language, use_language

_SCREENSHOT_SIZE = QSize(1366, 768)


def run_editor(area: str | None, language: str | None, screenshot: Path | None = None) -> None:
    """With `screenshot` it saves the window once the findings are in, and returns."""
    application()
    use_language(Language(language) if language else Settings().language)
    with without_offscreen_notes():
        window = EditorWindow()
        try:
            window.resize(_SCREENSHOT_SIZE)
            if area:
                window.files.open_area(area)
            if screenshot:
                window.show()
                if run_until(QEventLoop(), lambda: window.checker.is_current):
                    save_screenshot(window, screenshot)
            else:
                window.showMaximized()
                QTimer.singleShot(0, window, window.files.offer_recovery)
                run_until(QEventLoop(), lambda: not window.isVisible())
        finally:
            window.end()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
