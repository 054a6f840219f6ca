import os
import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import QSettings

from lzab.areas.file.reader import area_from_file_bytes, draft_from_file_bytes
from lzab.areas.loading import load_area, load_draft
from lzab.editor.files.sources import import_hjop, open_source
from lzab.hjop.importer import import_layout
from lzab.model.fingerprint import area_sha256
from lzab.ui.recent import Recent
from tests.editor.files.user import TERMINUS
from tests.hjop.invented import invented
from tests.paths import ROOT

PLUGIN = """import lzab
class Own(lzab.IStation):
    name = "own"
    def declare(self, plan):
        plan.line("W")
        plan.line("E")
        plan.station("Own")
        plan.track("1K 2K")
        plan.point("1", "V1")
        plan.point("2", "V2")
        plan.signal("L S", "entry")
        plan.signal("L1 L2 S1 S2", "exit")
        plan.row("W L> 1 <S1 1K L1> 2 <S E")
        plan.row("1 <S2 2K L2> 2", level=1)
        plan.derive_routes()
        plan.override_route("L", "1K", "1+", speed=40, flank="", overlap="V2 2+", conflicts="S 2K")
        plan.remove_route("S2", "W")
        plan.shunt("L1", "V2", "2+")
        plan.compound("L 2K L2 E", points="1- 2-")
"""


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "konec.xml"
    path.write_bytes(TERMINUS.encode())
    return path


@pytest.fixture
def editor(user, file):
    """With one unsaved edit."""
    editor = user()
    editor.files.open_area(str(file))
    editor.edit(length_m=77)
    return editor


def test_only_the_edit_is_saved(user, file):
    editor = user()
    editor.choose("Open…", answers=[file])
    assert editor.files.title == "konec.xml"
    editor.edit("2K", length_m=77)
    assert editor.files.title == "konec.xml *"
    editor.choose("Save")
    assert file.read_bytes() == TERMINUS.replace("'2K'", "'2K' length-m=\"77\"").encode()
    assert editor.files.title == "konec.xml"
    editor.editing.history.undo()
    assert editor.files.is_modified
    editor.editing.history.redo()
    assert not editor.files.is_modified


def test_a_half_finished_drawing_is_saved_and_found_among_the_recent_files(editor, user, tmp_path):
    editor.edit("1", section="nowhere")
    editor.choose("Save as…", answers=[tmp_path / "half & half"])
    other = user()
    other.choose("Recent files", str(tmp_path / "half && half.xml"))
    assert other.editing.document.text == editor.editing.document.text


@pytest.mark.parametrize(
    ("answer", "is_left", "is_saved"),
    [("Save", True, True), ("Discard", True, False), ("Cancel", False, False)],
)
def test_work_is_not_left_unasked(editor, file, answer, is_left, is_saved):
    editor.choose("New", answers=[answer])
    assert ("1K" not in editor.editing.document.elements) == is_left
    assert editor.editing.history.canUndo() != is_left
    assert (b"77" in file.read_bytes()) == is_saved


def test_a_faulty_file_leaves_the_work_open_and_modified(editor, tmp_path):
    (bad := tmp_path / "bad.xml").write_text('<area version="1" name="a">\n<b/></area>')
    editor.choose("Open…", answers=[bad, "Discard"])
    assert f"{bad}:2: <b>" in editor.told
    assert editor.files.title == "konec.xml *"


def test_a_failed_save_loses_nothing_and_keeps_the_editor_open(editor, file, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, editor.answering("Save"):
        patch.setattr(os, "fsync", full)
        assert not editor.files.may_close()
    assert f"{file}: No space left on device" in editor.told
    assert file.read_bytes() == TERMINUS.encode()
    assert editor.files.is_modified


def test_the_changes_of_another_program_are_overwritten_only_on_request(editor, file):
    file.write_text("theirs")
    editor.choose("Save", answers=["Cancel"])
    assert file.read_text() == "theirs"
    editor.choose("Save", answers=["Overwrite its changes"])
    assert b"77" in file.read_bytes()
    editor.choose("Save")
    file.unlink()
    editor.choose("Save")
    assert b"77" in file.read_bytes()


def test_a_pin_that_no_longer_fits_is_pointed_out(editor, file):
    area = f'<area name="konec.xml" sha256="{load_area(str(file)).sha256}"/>'
    file.with_name("config.xml").write_text(f'<lzab version="1">{area}</lzab>')
    editor.choose("Save", answers=["Close"])
    assert load_area(str(file)).sha256 in editor.questions[0]
    editor.editing.history.undo()
    editor.choose("Save")


def test_a_plugin_is_run_only_with_consent_and_never_overwritten(user, tmp_path):
    (plugin := tmp_path / "own.py").write_text(PLUGIN)
    editor = user()
    editor.choose("Open…", answers=[plugin, "Cancel"])
    assert "runs its code" in editor.questions[0]
    assert not editor.editing.document.elements
    editor.choose("Open…", answers=[plugin, "Run and open"])
    editor.choose("Save", answers=[tmp_path / "other.py"])
    assert "ends with .xml" in editor.told
    editor.choose("Save", answers=["own"])
    assert plugin.read_text() == PLUGIN
    draft = load_draft(str(tmp_path / "own.xml"))
    assert (draft.routes, draft.modules, len(draft.amendments)) == ({}, [], 3)
    assert area_sha256(draft.finish()) == area_sha256(load_area(str(plugin)))


@pytest.mark.parametrize("name", ["demo", "regional", "club", "d3", "chain:3", "generated:1"])
def test_a_bundled_area_is_the_same_and_as_derived_as_it_was(name):
    draft, own = draft_from_file_bytes(open_source(name)[0].data, name), load_draft(name)
    assert (bool(draft.routes), bool(draft.modules)) == (bool(own.routes), bool(own.modules))
    assert area_sha256(draft.finish()) == area_sha256(own.finish())


def test_an_import_shows_its_report(user, tmp_path):
    (folder := tmp_path / "club").mkdir()
    editor = user()
    editor.choose("Import from hJOP…", answers=[folder, "Only the railway"])
    assert "bloky.ini" in editor.told
    imported = import_layout(invented().save(folder))
    editor.choose("Import from hJOP…", answers=[folder, "Only the railway"])
    assert imported.notes[-1].text in editor.told
    draft = draft_from_file_bytes(editor.editing.document.data, "club")
    assert draft.finish().routes.keys() == imported.area.routes.keys()


@pytest.mark.parametrize("keep_wiring", [False, True])
def test_an_import_is_the_file_that_the_command_writes(tmp_path, keep_wiring):
    folder = invented().save(tmp_path)
    document, imported = import_hjop(folder, keep_wiring)[0], import_layout(folder, keep_wiring)
    assert area_sha256(area_from_file_bytes(document.data, "club")) == area_sha256(imported.area)
    assert draft_from_file_bytes(document.data, "club").modules


def test_the_sample_of_recent_files_is_read(user):
    store = QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "lzab", "recent")
    store.sync()
    Path(store.fileName()).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(ROOT / "tests/formats/recent_v1.ini", store.fileName())
    assert Recent("areas").all() == ["/home/klub/Žďár, horní.xml", "/home/klub/konec.xml"]
    assert Recent("servers").all() == ["klub.example:8443"]
    Path(store.fileName()).unlink()
