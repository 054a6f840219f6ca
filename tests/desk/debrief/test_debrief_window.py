from concurrent.futures import Future

import pytest
from PySide6.QtCore import QObject, Qt

from lzab.desk.debrief import reading
from lzab.desk.debrief.window import DebriefWindow
from lzab.desk.replay.playback import LEAD_MS, Playback
from lzab.model.errors import InputError
from lzab.storage.journal.reading import read_recording
from tests.desk.fake_session import done
from tests.storage.journal.sample import write
from tests.traffic.debrief.lesson import CLOCK, END_MS, NASTY, START_MS, TIMETABLE, entries


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    write(path := tmp_path_factory.mktemp("debrief") / "journal.sqlite", entries())

    def recall(from_ms, until_ms):
        try:
            return done(read_recording(path, from_ms, until_ms))
        except InputError as error:
            return done(error)

    return recall


@pytest.fixture
def open_on(qtbot, monkeypatch):
    monkeypatch.setattr(reading, "RETRY_S", 0)

    def open_window(history):
        window = DebriefWindow(history, lambda: END_MS, lambda: (TIMETABLE, CLOCK), START_MS)
        qtbot.addWidget(window)
        window.show()
        return window

    return open_window


def test_a_click_on_a_row_replays_from_just_before_it(open_on, history, qtbot):
    window, owner = open_on(history), QObject()
    playback = Playback(history, lambda: END_MS, lambda: 0.0, owner)
    window.moment_picked.connect(playback.show_moment)
    qtbot.waitUntil(lambda: window.tabs.count() == 5)
    assert window.tabs.widget(0).rows[1].cells[-1].endswith(NASTY)
    playback.load(END_MS - 1000, END_MS)  # as when the replay opens, and has yet to get its period
    for tab, seconds in ((2, 810), (0, 150), (4, 0)):
        window.tabs.setCurrentIndex(tab)
        table = window.tabs.currentWidget()
        place = table.visualRect(table.model().index(0, 1)).center()
        qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=place)
        playback.poll()
        playback.poll()
        assert playback.time_ms == START_MS + seconds * 1000 - LEAD_MS
    with qtbot.waitSignal(window.export_wanted) as wanted:
        window.export.click()
    assert b"emergency-route" in wanted.args[0]["html"]()


def test_a_busy_server_is_asked_again(open_on, history, qtbot):
    refusals = [done(InputError("busy"))] * 2
    window = open_on(lambda *period: refusals.pop() if refusals else history(*period))
    qtbot.waitUntil(lambda: window.debrief is not None)
    assert len(window.debrief.trains) == 4


def test_a_period_that_cannot_be_had_leaves_no_old_tables(open_on, history, qtbot):
    window = open_on(history)
    qtbot.waitUntil(lambda: window.tabs.count() == 5)
    window.load_period(0, 1000)
    qtbot.waitUntil(lambda: window.notice.text() == "Nothing was recorded in this period")
    assert (window.tabs.count(), window.export.isEnabled()) == (0, False)
    failing = open_on(lambda *_: done(InputError("no contact")))
    qtbot.waitUntil(lambda: failing.notice.text() == "no contact")


def test_a_silent_server_holds_up_nothing_and_closing_ends_the_wait(open_on, qtbot):
    window = open_on(lambda *_: Future())
    qtbot.waitUntil(lambda: window.notice.text() == "Loading… 0 %")
    result = window._reading.result
    window.close()
    qtbot.waitUntil(result.done)
