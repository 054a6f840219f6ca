from pathlib import Path

import pytest

from lzab.areas.loading import load_area
from lzab.traffic.timetable.loading import timetable_beside
from lzab.ui.programs import Program
from tests.editor.files.user import TERMINUS


@pytest.fixture
def editor(user, tmp_path):
    (file := tmp_path / "konec.xml").write_bytes(TERMINUS.encode())
    editor = user()
    editor.files.open_area(str(file))
    return editor


@pytest.fixture
def started(monkeypatch):
    """The arguments of each run, none of which really starts."""
    runs = []
    monkeypatch.setattr(Program, "start", lambda program: runs.append(program.arguments))
    monkeypatch.setattr(Program, "end", lambda program: program.ended.emit(""))
    return runs


def test_unsaved_work_runs_in_place_of_the_earlier_run(editor, started):
    editor.choose("Run with trains")
    editor.edit(length_m=277)
    editor.choose("Run with trains")
    first, second = (Path(arguments[-1]) for arguments in started)
    assert not first.exists()
    assert load_area(str(second)).sections["1K"].length_m == 277
    assert not editor.told
    editor.files.close()
    assert not second.parent.exists()


def test_errors_are_shown_instead(editor, started, qtbot):
    editor.edit("1", section="nowhere")
    with qtbot.waitSignal(editor.files.run_refused):
        editor.choose("Run with trains")
    assert not started


def test_an_unsafe_table_does_not_run(user, started):
    editor = user()
    editor.files.open_area("demo")
    route = next(each for each in editor.editing.document.root.children if each["points"])
    editor.editing.edit("", lambda document: document.edited({route: route.set(points=None)}))
    with editor.qtbot.waitSignal(editor.files.run_refused):
        editor.choose("Run with trains")
    assert not started


def test_the_timetable_beside_it_is_used_if_it_fits(editor, started, tmp_path):
    (tmp_path / "konec.csv").write_bytes(timetable_beside("regional").read_bytes())
    editor.choose("Run with trains")
    assert "--timetable" not in started[0]
    assert "konec.csv:" in editor.told
    editor.choose("New from an example", "regional")
    editor.choose("Run with trains")
    assert Path(started[1][started[1].index("--timetable") + 1]) == timetable_beside("regional")


@pytest.mark.long
def test_a_failure_of_the_simulator_is_shown(editor, qtbot, monkeypatch):
    monkeypatch.setattr(editor.files.trial, "_trains", lambda *_: ("--timetable", "gone.csv"))
    editor.choose("Run with trains")
    qtbot.waitUntil(lambda: "gone.csv: No such file" in editor.told, timeout=60_000)
    assert editor.files.trial.program is None
