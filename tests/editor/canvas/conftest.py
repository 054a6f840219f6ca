import pytest
from PySide6.QtCore import QEvent, QSettings
from PySide6.QtWidgets import QApplication

from lzab.editor.window import EditorWindow
from lzab.ui.i18n import Language, use_language
from lzab.ui.theme import apply_theme
from tests.editor.canvas.draughtsman import Draughtsman


@pytest.fixture
def user(qtbot, qapp, tmp_path, monkeypatch):
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path))
    monkeypatch.setattr("lzab.editor.files.files.recovery_folder", lambda: tmp_path / "unsaved")
    apply_theme(qapp)
    user = Draughtsman(EditorWindow())
    yield user
    while popup := QApplication.activePopupWidget():
        popup.close()
    user.window.end()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    use_language(Language.ENGLISH)
