import configparser
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFileDialog, QMessageBox

from lzab.sim.exercise.file import BUNDLED
from lzab.start.launcher import Launcher
from lzab.start.window import StartWindow
from lzab.ui.i18n import Language, use_language
from lzab.ui.programs import Program
from lzab.ui.recent import Recent


@pytest.fixture
def window(qtbot, tmp_path):
    use_language(Language.ENGLISH)
    window = StartWindow(Launcher(tmp_path / "class"))
    qtbot.addWidget(window)
    window.show()
    yield window
    window.launcher.end_all()
    use_language(Language.ENGLISH)


@pytest.fixture
def started(monkeypatch):
    commands = []
    monkeypatch.setattr(Program, "start", lambda self: commands.append(shlex.join(self.arguments)))
    return commands


def click(qtbot, window, page, button):
    window.tabs.setCurrentWidget(page)
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)


def test_the_chosen_demo_runs(qtbot, window, started):
    qtbot.keyClick(window.demos.areas, Qt.Key.Key_End)
    click(qtbot, window, window.demos, window.demos.run)
    assert started == ["demo --language en d3"]


def test_a_recent_file_opens_in_the_editor(qtbot, window, started, tmp_path):
    Recent("areas").add(path := str(tmp_path / "<b>my, own.xml"))
    click(qtbot, window, window.editor, window.editor.new)
    click(qtbot, window, window.editor, window.editor.recent)
    assert started == ["edit --language en", f"edit --language en {shlex.quote(path)}"]


@pytest.mark.parametrize("page", ["demos", "editor"])
@pytest.mark.parametrize("answer", ["Run and open", "Cancel"])
def test_a_plugin_runs_only_when_the_user_agrees(qtbot, window, started, tmp_path, page, answer):
    def reply():
        next(b for b in window.findChild(QMessageBox).buttons() if b.text() == answer).click()

    (path := tmp_path / "own.py").touch()
    click(qtbot, window, getattr(window, page), getattr(window, page).own)
    (dialog := window.findChild(QFileDialog)).selectFile(str(path))
    QTimer.singleShot(0, window, reply)
    dialog.accept()
    assert len(started) == (answer != "Cancel")


def test_an_exercise_takes_any_port_unless_its_folder_names_one(window, started):
    launcher = window.launcher
    launcher.serve("own.txt", afresh=False)
    launcher.class_folder.mkdir()
    (launcher.class_folder / "config.xml").touch()
    launcher.serve("own.txt", afresh=False)
    assert ["--port 0" in command for command in started] == [True, False]


def test_a_server_is_reached_securely_and_remembered(qtbot, window, started):
    qtbot.keyClicks(window.server.address, " club.example:5890")
    qtbot.keyClicks(window.server.user, "dana")
    click(qtbot, window, window.server, window.server.desk)
    assert started == ["desk --language en --url wss://club.example:5890 --user dana"]
    assert StartWindow(window.launcher).server.address.currentText() == "club.example:5890"


def test_the_language_changes_at_once_and_is_passed_on(qtbot, window, started, monkeypatch):
    monkeypatch.setattr("lzab.start.window.Settings.keep", lambda *_: None)
    qtbot.keyClick(window.language, Qt.Key.Key_Down)
    assert window.exercises.exercises.item(0).text() == "První křižování"
    assert window.exercises.exercises.count() == len(BUNDLED)
    click(qtbot, window, window.demos, window.demos.run)
    assert started == ["demo --language cs demo"]


def test_closing_it_leaves_the_other_windows_open(qtbot, window, started):
    click(qtbot, window, window.editor, window.editor.new)
    window.close()
    assert not window.is_done()
    window.launcher.windows[0].ended.emit("")
    assert window.is_done()


@pytest.mark.long
def test_a_program_that_fails_says_why(qtbot, window, tmp_path):
    (path := tmp_path / "<b>žádná.xml").write_text("<area")
    click(qtbot, window, window.demos, window.demos.own)
    window.findChild(QFileDialog).fileSelected.emit(str(path))
    qtbot.waitUntil(lambda: window.findChild(QMessageBox) is not None, timeout=60_000)
    box = window.findChild(QMessageBox)
    assert box.text().startswith(f"{path}:1: ")
    assert box.textFormat() is Qt.TextFormat.PlainText


@pytest.mark.long
def test_an_exercise_gets_its_server_and_two_desks(qtbot, window):
    launcher, page = window.launcher, window.exercises
    click(qtbot, window, page, page.begin)
    assert not page.begin.isEnabled()
    qtbot.waitUntil(page.cab.isEnabled, timeout=60_000)
    assert ["--instructor" in each.arguments for each in launcher.windows] == [True, False]
    click(qtbot, window, page, page.end)
    assert (launcher.server, launcher.windows, page.begin.isEnabled()) == (None, [], True)
    assert window.findChild(QMessageBox) is None


@pytest.mark.skipif(sys.platform != "linux", reason="it is the entry of Linux's desktops")
def test_the_menu_entry_names_a_command_that_exists(lzab, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    assert lzab("start", "--install").code == 0
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(tmp_path / "applications" / "lzab.desktop", "utf-8")
    words = shlex.split(entry["Desktop Entry"]["Exec"])
    assert b"--install" in subprocess.run([*words, "--help"], capture_output=True).stdout
    assert Path(entry["Desktop Entry"]["Icon"]).is_file()


def test_without_a_display_it_says_so(lzab, no_display):
    assert lzab("start")[::2] == (2, "the start window cannot open: there is no display\n")
