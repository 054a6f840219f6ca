import pytest
from PySide6.QtCore import QSettings

from tests.editor.files.user import User


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch):
    """Makes editors that share one account."""
    monkeypatch.setattr("lzab.editor.files.files.recovery_folder", lambda: tmp_path / "unsaved")
    monkeypatch.setattr("lzab.editor.files.recovery._DELAY_MS", 10)
    QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "lzab", "recent").clear()
    made = []
    yield lambda: made.append(User(qtbot)) or made[-1]
    for each in made:
        each.files.close()
