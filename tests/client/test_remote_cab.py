"""Cabs on a real server, with the line's time in the test's hands."""

import time
from concurrent.futures import Future

import pytest
from PySide6.QtCore import Qt

from lzab.api.cab_controls import Button, Disturb, Disturbance, MoveLever, Press, TakeOver
from lzab.cab.window import CabWindow
from lzab.client.remote_cab import PATIENCE_S, RemoteCab
from lzab.model.errors import InputError
from lzab.onboard.pzb90 import Category, Magnet
from lzab.server.cab_requests import CabRequests
from lzab.ui.i18n import Language, use_language
from tests.cab.line import Line
from tests.field.live import eventually
from tests.server.bench import PASSWORD, WAIT_S


class Classroom:
    def __init__(self, serve):
        self.line = Line("JL1", "AB1", "AB1=clear")
        self.requests = CabRequests(self.line.host, silence_s=WAIT_S)
        self.bench = serve()
        self.bench.stop()
        self.bench.extensions = [self.requests]
        self.bench.start()
        self.ahead_s = 0

    def cab(self, user):
        """Its clock runs slowly, so that a busy computer does not cost it its contact."""
        core = self.bench.desk(user)
        cab = RemoteCab(core, lambda: time.monotonic() / 5 + self.ahead_s)
        cab.first_state()
        return cab, core

    def driving(self, user="dana", category=None):
        cab, core = self.cab(user)
        done(cab, TakeOver("1", category), MoveLever(5))
        return cab, core

    def is_abandoned(self):
        return not self.line.cabs.abandoning()


@pytest.fixture
def room(serve):
    return Classroom(serve)


def done(cab, *controls):
    futures = [cab.work(control) for control in controls]
    eventually(lambda: cab.state() and futures[-1].done())
    for future in futures:
        future.result(0)
    return cab.state()


def test_two_cabs_drive_a_train_each(room):
    room.line.trains.add("LP1", "LP2", number="2")
    dana, _ = room.driving()
    dusan, _ = room.cab("dusan")
    with pytest.raises(InputError, match="train 1 is driven from another cab"):
        done(dusan, TakeOver("1", None))
    assert done(dusan, TakeOver("2", Category.LOWER)).view.device.category is Category.LOWER
    room.line.wait(10)
    assert done(dana, MoveLever(4)).view.now.speed_kmh > 10
    assert done(dusan, MoveLever(-4)).view.now.speed_kmh == 0


def test_a_tap_between_two_polls_is_not_lost(room):
    cab, _ = room.driving("milan", Category.UPPER)
    done(cab, Press(Magnet.HZ_1000, down=True), Press(Magnet.HZ_1000, down=False))
    room.line.wait(1)
    assert done(cab, MoveLever(0)).view.device.awaits_acknowledgement
    moves = [MoveLever(notch % 2) for notch in range(60)]  # more than one request holds
    done(cab, *moves, *(Press(Button.ACKNOWLEDGE, down) for down in (True, False)))
    room.line.wait(5)
    view = done(cab, MoveLever(0)).view
    assert (view.device.awaits_acknowledgement, view.trip) == (False, None)


def test_rights_and_bad_requests(room):
    with pytest.raises(InputError, match="a viewer may not drive"):
        room.cab("vera")
    cab, dana = room.cab("dana")
    assert not cab.state().is_instructor
    for fields, why in (
        ({"pace": 0}, "only the instructor"),
        ({"controls": ["press 2000"]}, "only the instructor"),
        ({"controls": ["code red"]}, "only the instructor"),
        ({"controls": ["take 1 ls90", "lever 9"]}, "'lever 9' is not a control"),
        ({"controls": [5]}, "must be a string"),
        ({"controls": ["abandon"] * 51}, "up to 50"),
        ({"controls": ["take 1 ls90"] * 11}, "too many requests"),
        ({"pace": "fast"}, "must be a number"),
    ):
        with pytest.raises(InputError, match=why):
            dana.ask("cab", **fields).result(WAIT_S)
    assert (room.line.pacer.pace, room.line.train.pilot) == (1, None)
    milan, _ = room.driving("milan")
    milan.set_pace(0)
    assert done(milan, Disturb(Disturbance.RED)).pace == room.line.pacer.pace == 0


@pytest.mark.parametrize("how", ["connection", "window", "silence"])
def test_a_train_brakes_when_its_cab_is_gone(room, how):
    cab, core = room.driving("milan")
    room.line.wait(20)
    cab.set_pace(20)
    if how == "silence":
        eventually(lambda: cab.state() and room.line.pacer.pace == 20)
        room.requests._silence_s = 0.01
        core.ask("cab").result(WAIT_S)
    else:
        done(cab, MoveLever(5))
        (core if how == "connection" else cab).close()
    eventually(room.is_abandoned)
    before_mps = room.line.train.speed_mps
    room.line.wait(5)
    assert room.line.train.speed_mps < before_mps - 3
    if how != "window":
        eventually(lambda: room.line.pacer.pace == 1)
        eventually(lambda: cab.state().dropped)


def test_a_late_answer_costs_the_train_and_the_window_says_so(room, qtbot, monkeypatch):
    use_language(Language.ENGLISH)
    cab, _ = room.cab("dana")
    qtbot.addWidget(window := CabWindow(cab))

    def says(text):
        eventually(lambda: window.refresh() or text in window.advice.text())

    window.take_over_when_known("1")
    says("move off")
    assert window.instructor.isHidden()
    stalled, work = Future(), room.line.host.work
    monkeypatch.setattr(room.line.host, "work", lambda *_: stalled)
    lost = cab.work(MoveLever(-6))
    eventually(lambda: cab.state() and cab._request and cab._request.outcomes)
    room.ahead_s += PATIENCE_S + 1
    says("No contact, so your train brakes: the server did not answer")
    assert (window.view, type(lost.exception(0))) == (None, InputError)
    monkeypatch.setattr(room.line.host, "work", work)
    stalled.set_result(None)
    says("Contact was lost")
    assert room.is_abandoned()
    window.take.click()
    says("move off")


def test_keys_count_from_moves_that_are_still_on_their_way(room, qtbot):
    cab, _ = room.cab("dana")
    done(cab, TakeOver("1", None))
    qtbot.addWidget(window := CabWindow(cab))
    for _ in range(8):
        qtbot.keyClick(window, Qt.Key.Key_Up)
    assert done(cab, Press(Button.RELEASE, down=False)).view.lever == 3


def test_the_command_takes_a_train_on_a_server(room, lzab, tmp_path, monkeypatch):
    monkeypatch.setattr("lzab.cli.cab.why_no_window", lambda: None)
    monkeypatch.setenv("LZAB_PASSWORD", PASSWORD)
    login = ("--url", room.bench.url, "--user", "dana")
    for words, why in (
        (("--train", "9", *login), "train 9 is not running; choose 1"),
        (("demo", *login), "leave AREA out"),
        (login[2:], "are for a server"),
    ):
        code, _, err = lzab("cab", *words)
        assert (code, why in err) == (2, True)
    assert room.line.train.pilot is None
    assert lzab("cab", "--train", "1", "--screenshot", tmp_path / "cab.png", *login).code == 0
    eventually(lambda: room.line.train.pilot and room.is_abandoned())


def test_a_server_with_real_track_has_no_cab(serve):
    with pytest.raises(InputError, match="no simulated trains"):
        RemoteCab(serve().desk("dana")).first_state()
