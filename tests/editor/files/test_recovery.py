import signal
import subprocess
import sys
from pathlib import Path

import pytest

from lzab.editor.files.recovery import read_copy
from lzab.editor.files.sources import Provenance
from tests.editor.files.user import TERMINUS
from tests.paths import ROOT

SAMPLE = ROOT / "tests/editor/files/unsaved_v1.json"
WINDOWS = ('<?xml version="1.0" encoding="windows-1250"?>\n' + TERMINUS).replace("\n", "\r\n")
EDITOR = """
import sys
from pathlib import Path
from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QWidget
from lzab.desk.app import application, run_until
from lzab.editor.editing import Editing
from lzab.editor.files import files, sources

application()
files.recovery_folder = lambda: Path(sys.argv[1]).with_name("unsaved")
editing, window = Editing(sources.open_source(sys.argv[1])[0]), QWidget()
opened = files.Files(editing, window)
opened.open_area(sys.argv[1])
track = editing.document.elements["1K"]
editing.edit("", lambda document: document.edited({track: track.set(length_m=77)}))
run_until(QEventLoop(), lambda: False)
opened.close()
"""


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "konec.xml"
    path.write_bytes(WINDOWS.encode("cp1250"))
    return path


@pytest.fixture
def copies(tmp_path):
    return lambda: list(tmp_path.glob("unsaved/*.json"))


def start(user, *answers):
    editor = user()
    with editor.answering(*answers):
        editor.files.offer_recovery()
    return editor


def leave_work(user, file, length_m):
    editor = user()
    editor.files.open_area(str(file))
    editor.edit(length_m=length_m)
    editor.files.close()


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGTERM"])
def test_work_outlives_the_process_but_is_not_taken_from_a_live_one(
    qtbot, user, file, copies, name
):
    with subprocess.Popen([sys.executable, "-c", EDITOR, file]) as process:
        try:
            qtbot.waitUntil(lambda: bool(copies()), timeout=60_000)
            start(user)
        finally:
            process.send_signal(getattr(signal, name))
    editor = start(user, "Recover")
    assert editor.files.title == "konec.xml *"
    editor.choose("Save")
    edited = WINDOWS.replace('platform="true"', 'platform="true" length-m="77"')
    assert file.read_bytes() == edited.encode("cp1250")
    assert not copies()


def test_each_editor_has_its_own_copy_until_the_work_is_undone_or_given_up(
    qtbot, user, file, copies
):
    one, other = user(), user()
    for length_m, editor in enumerate((one, other), 1):
        editor.files.open_area(str(file))
        editor.edit(length_m=length_m)
    qtbot.waitUntil(lambda: len(copies()) == 2)
    start(user)
    one.editing.history.undo()
    qtbot.waitUntil(lambda: len(copies()) == 1)
    assert read_copy(copies()[0]).document.text == other.editing.document.text
    with other.answering("Discard"):
        assert other.files.may_close()
    other.files.close()
    assert not copies()


def test_a_copy_waits_until_it_is_recovered_or_discarded(user, file, copies):
    leave_work(user, file, 1)
    leave_work(user, file, 2)
    start(user, "Later", "Later")
    recovered = start(user, "Recover")
    assert len(copies()) == 2
    start(user, "Discard")
    assert [read_copy(copy).document.text for copy in copies()] == [recovered.editing.document.text]


def test_recovered_work_does_not_overwrite_a_newer_file_unasked(user, file):
    leave_work(user, file, 1)
    file.write_text("newer")
    start(user, "Recover").choose("Save", answers=["Cancel"])
    assert file.read_text() == "newer"


@pytest.mark.parametrize(
    ("old", "new"),
    [("}", ""), ('"version": 1', '"version": 2'), ("windows-1250", "x"), ("<area", "<b")],
)
def test_a_copy_that_cannot_be_read_is_reported_and_kept(user, tmp_path, old, new):
    (copy := tmp_path / "unsaved/a.json").parent.mkdir()
    copy.write_text(SAMPLE.read_text().replace(old, new))
    assert str(copy) in start(user).told
    assert copy.exists()


def test_a_copy_that_cannot_be_written_is_reported(qtbot, user, file, tmp_path):
    (tmp_path / "unsaved").touch()
    editor = user()
    editor.files.open_area(str(file))
    editor.edit(length_m=1)
    qtbot.waitUntil(lambda: "No copy can be kept" in editor.told)


def test_the_sample_is_read():
    document, provenance = read_copy(SAMPLE)
    assert document.text == WINDOWS
    assert provenance == Provenance(Path("/home/klub/konec.xml"), "windows-1250", "ab" * 32)
