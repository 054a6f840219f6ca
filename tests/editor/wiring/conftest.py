import pytest

from lzab.ui.i18n import Language, use_language
from tests.editor.wiring.wirer import TERMINUS, Wirer


@pytest.fixture
def wirer(qtbot, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "own-state"))
    made = []

    def make(text=TERMINUS):
        made.append(Wirer(qtbot, tmp_path / "area.xml", text))
        return made[-1]

    yield make
    use_language(Language.ENGLISH)
    for each in made:
        each.files.close()
