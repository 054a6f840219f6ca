"""The driver's window, worked by its keys, with the time in the test's hands."""

from dataclasses import replace
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication

from lzab.api.cab_controls import EMERGENCY, Disturbance
from lzab.api.cab_events import Braked
from lzab.api.cab_view import SignalAhead
from lzab.cab import horn
from lzab.cab.app import cab_opener
from lzab.cab.gauges import Lever
from lzab.cab.local_cab import LocalCab
from lzab.cab.window import CabWindow
from lzab.cab.windscreen import lit_lamps
from lzab.model.aspects import ASPECTS, Lamp
from lzab.model.elements import Protection
from lzab.model.errors import InputError
from lzab.onboard import ls90, pzb90
from lzab.onboard.ls90 import TrackCode
from lzab.onboard.pzb90 import Category
from lzab.sim.cab.human_driver import HumanDriver
from lzab.ui.i18n import Language, use_language
from tests.cab.line import Line

Key = Qt.Key


class Cab:
    def __init__(self, qtbot, category, *place):
        self.line, self._qtbot = Line(*place), qtbot
        self.instructor = self.line.pacer
        self.window = CabWindow(LocalCab(self.line.host))
        qtbot.addWidget(self.window)
        self.window.take_over("1", category)

    @property
    def advice(self):
        return self.window.advice.text()

    def wait(self, seconds=0.1):
        self.line.wait(seconds)
        self.window.refresh()
        return self.window.view

    def until(self, reached):
        for _ in range(600):
            self.line.wait(0.5)
            if reached(self.line.cabs.view(0)):
                return self.wait(0)
        raise AssertionError("it was never reached")

    def key(self, key, times=1, held_s=0):
        for _ in range(times):
            self._qtbot.keyPress(self.window, key)
            self.line.wait(held_s)
            self._qtbot.keyRelease(self.window, key)
        return self.wait(0.2)

    def logged(self):
        return [row.cells[0] for row in self.window.log.rows]


@pytest.fixture(autouse=True)
def sounds(monkeypatch):
    heard = []

    def bell(notes_hz, _seconds, volume):
        return SimpleNamespace(
            ring=lambda: heard.append((*notes_hz, volume)),
            hush=lambda: heard.append("hush"),
            close=lambda: None,
        )

    monkeypatch.setattr(horn, "Bell", bell)
    use_language(Language.ENGLISH)
    yield heard
    use_language(Language.ENGLISH)


@pytest.fixture
def pzb(qtbot):
    return Cab(qtbot, Category.UPPER, "LP1", "LP2")


@pytest.fixture
def ls(qtbot):
    return Cab(qtbot, None, "JL1", "AB1", "AB1=clear")


def test_a_trip_under_pzb_ends_past_the_signal(pzb):
    assert "move off" in pzb.advice
    pzb.key(Key.Key_Up, 10)
    pzb.until(lambda view: view.now.speed_kmh > 15)
    pzb.key(Key.Key_Down, 4)
    pzb.until(lambda view: view.device.awaits_acknowledgement)
    assert "press Space" in pzb.advice
    pzb.key(Key.Key_Space)
    pzb.key(Key.Key_N)
    pzb.until(lambda view: view.signals[0].distance_m < 100)
    assert "Stop before Pi.L" in pzb.advice
    view = pzb.until(lambda view: view.trip and not view.now.speed_kmh)
    assert (view.trip, view.cylinder_bar, view.pipe_bar) == (pzb90.PzbTrip.SIGNAL, 3.8, 0)
    assert "m past Pi.L, passed at danger" in pzb.logged()[0]
    assert "press R" in pzb.advice
    assert not pzb.window.grab().isNull()
    pzb.key(Key.Key_Up, 3)
    pzb.key(Key.Key_R)
    assert (pzb.wait(20).trip, pzb.window.view.now.speed_kmh) == (None, 0)
    assert "lever to 0" in pzb.advice
    pzb.key(Key.Key_N)
    pzb.key(Key.Key_Up, 3)
    assert pzb.wait(10).now.speed_kmh > 0


def test_a_trip_under_ls90(ls, sounds):
    assert ls.window.view.device.repeater is TrackCode.GREEN
    ls.key(Key.Key_Up, 8)
    assert not ls.wait(20).horn
    ls.window.volume.setValue(50)
    ls.line.show("AB1=stop")
    assert ls.wait(2).horn
    assert "hold Space" in ls.advice
    assert ls.key(Key.Key_Space).horn
    assert not ls.key(Key.Key_Space, held_s=0.5).horn
    assert sounds == ["hush", (600, 0.5), "hush"]
    assert ls.until(lambda view: view.trip).trip is ls90.Ls90Trip.VIGILANCE
    ls.key(Key.Key_X)
    ls.until(lambda view: not view.now.speed_kmh)
    assert ls.key(Key.Key_Left).device.start_lamp is ls90.StartLamp.GREEN
    assert not ls.window.grab().isNull()
    assert ls.key(Key.Key_Right).trip is None


def test_the_repeater_fades_and_can_be_dimmed(ls):
    lamps, view = ls.window.indicators, ls.window.view

    def drawn(shown, elapsed_ms):
        lamps.show_view(shown, elapsed_ms)
        return lamps.grab().toImage()

    dark = replace(view, device=replace(view.device, repeater=TrackCode.NONE))
    bright, fading, cold = drawn(view, 1000), drawn(dark, 50), drawn(dark, 2000)
    assert bright != fading != cold
    ls.window.brightness.setValue(40)
    assert bright != drawn(view, 1000) != cold
    assert lamps.bulbs.glow(TrackCode.GREEN) == 0.4


def test_a_keys_repeats_do_not_end_its_press(ls, qtbot):
    ls.line.show("AB1=stop")
    ls.key(Key.Key_N)
    ls.until(lambda view: view.horn)
    qtbot.keyPress(ls.window, Key.Key_Space)
    for kind in (QEvent.Type.KeyRelease, QEvent.Type.KeyPress) * 3:
        event = QKeyEvent(kind, Key.Key_Space, Qt.KeyboardModifier.NoModifier, " ", True)
        QApplication.sendEvent(ls.window, event)
        assert ls.wait().horn
    qtbot.keyRelease(ls.window, Key.Key_Space)
    assert ls.wait().device.blue


@pytest.mark.parametrize(
    ("disturbance", "codes"),
    [
        (Disturbance.NONE, {TrackCode.GREEN}),
        (Disturbance.CUT, {TrackCode.NONE}),
        (Disturbance.DROPOUTS, {TrackCode.GREEN, TrackCode.NONE}),
        (Disturbance.WRONG_RATE, {TrackCode.NONE}),
        (Disturbance.RED, {TrackCode.RED}),
    ],
)
def test_the_instructor_disturbs_the_code(ls, disturbance, codes):
    ls.window.instructor.disturbance.setCurrentIndex(list(Disturbance).index(disturbance))
    assert {ls.wait(1).device.repeater for _ in range(10)} == codes


def test_the_instructor_fires_the_emulator(pzb, qtbot):
    pzb.key(Key.Key_F5)
    pzb.wait(5)
    assert pzb.logged() == ["500 Hz magnet"]
    qtbot.keyPress(pzb.window, Key.Key_F6)
    assert pzb.key(Key.Key_F7).emulator.fault
    qtbot.keyRelease(pzb.window, Key.Key_F6)
    pzb.window.instructor.restart.click()
    pzb.window.instructor.buttons[pzb90.Magnet.HZ_2000].click()
    assert pzb.wait(1).trip is pzb90.PzbTrip.SIGNAL


def test_the_instructor_is_offered_only_what_acts_on_the_system(pzb, ls):
    for cab in (pzb, ls):
        box = cab.window.instructor
        assert box.buttons[pzb90.Magnet.HZ_500].isEnabled() == (cab is pzb)
        assert box.disturbance.isEnabled() == (cab is ls)


def test_the_window_leaves_room_for_its_title_bar(pzb):
    assert pzb.window.height() <= pzb.window.screen().availableSize().height() - 60
    assert pzb.window.minimumSizeHint().height() <= 768 - 100


def test_the_lever_follows_the_mouse_and_only_x_reaches_emergency(pzb, qtbot):
    assert pzb.key(Key.Key_Down, 3).lever == -5
    assert pzb.key(Key.Key_X).lever == EMERGENCY
    lever = pzb.window.findChild(Lever)
    qtbot.mouseClick(lever, Qt.MouseButton.LeftButton, pos=QPoint(lever.width() // 2, 1))
    assert pzb.wait().lever == 5


def test_skipping_a_wait_ends_when_the_signal_clears(qtbot):
    cab = Cab(qtbot, None, "Ja.1K", "Ja.L1")
    cab.key(Key.Key_F)
    assert cab.instructor.pace > 1
    cab.line.show("Ja.L1=clear")
    cab.key(Key.Key_F)
    assert cab.instructor.pace == 1
    cab.key(Key.Key_P)
    assert (cab.instructor.pace, cab.advice[:6]) == (0, "Paused")


def test_closing_hands_the_train_back_to_its_driver(pzb):
    with pytest.raises(InputError, match="another cab"):
        HumanDriver(pzb.line.crews, "1", None)
    pzb.window.show()
    pzb.window.close()
    pzb.line.wait(10)
    assert pzb.line.train.speed_mps > 0


def test_a_refusal_is_shown_and_the_driver_keeps_the_train(pzb):
    pzb.window.take_over("9", None)
    assert pzb.advice == "That train cannot be taken over."
    assert (pzb.window.view.number, pzb.window.systems.currentText()) == ("1", "PZB 90 O")


def test_the_choice_of_train_follows_a_new_number(ls):
    ls.line.trains.add("LP1", "LP2", number="2")
    ls.wait()
    ls.line.trains.renumber("1", "3")
    assert ls.wait().number == ls.window.trains.currentData() == "3"


def test_a_supervision_outlasts_a_change_of_driver():
    line = Line("LP1", "LP2")
    line.crews.equip("1", Protection.PZB)
    line.wait(70)
    seat = HumanDriver(line.crews, "1", Category.UPPER)
    assert seat.view().device.supervising
    seat.leave()
    line.wait(100)
    assert not line.all(Braked)


def test_it_sees_a_train_ahead_and_says_when_its_own_has_gone(ls):
    ls.line.trains.add("JL2", "AB3", number="2")
    assert ls.wait(0).trains == (950,)
    assert not ls.window.grab().isNull()
    ls.line.trains.remove("1")
    assert ls.wait() is None
    assert "has ended its run" in ls.advice
    assert not ls.window.grab().isNull()
    ls.window.take.click()
    assert ls.wait().number == "2"
    ls.instructor.failure = "<b>unsafe"
    ls.wait()
    assert ls.advice.endswith("<b>unsafe")


def test_a_desk_opens_one_cab_with_the_lines_system(qtbot):
    line = Line("LP1", "LP2")
    line.trains.add("JL1", "AB1", number="2")
    open_cab = cab_opener(line.pacer)
    open_cab("1")
    (window,) = (
        w for w in QApplication.topLevelWidgets() if w.isVisible() and type(w) is CabWindow
    )
    assert window.systems.currentText() == "PZB 90 O"
    assert window.advice.text().startswith("Paused")
    open_cab("2")
    assert (window.systems.currentText(), line.train.pilot) == ("LS-90", None)
    window.close()


@pytest.mark.parametrize(
    ("aspect", "failed", "first", "second"),
    [
        ("caution", "", "yellow", "yellow"),
        ("clear", "green", "", ""),
        ("40-expect-40", "", "yellow speed", "speed"),
        ("call-on", "", "red white", "red"),
    ],
)
def test_a_signal_flashes_and_its_failed_lamps_are_dark(aspect, failed, first, second):
    sighted = SignalAhead("", None, 0, ASPECTS[aspect], frozenset(map(Lamp, failed.split())))
    assert [lit_lamps(sighted, ms) for ms in (0, 600)] == [set(first.split()), set(second.split())]


def test_the_command_draws_a_cab(lzab, tmp_path, monkeypatch):
    monkeypatch.setattr("lzab.cli.cab.why_no_window", lambda: None)
    picture = tmp_path / "cab.png"
    assert lzab("cab", "--category", "U", "--language", "cs", "--screenshot", picture).code == 0
    assert picture.stat().st_size > 20_000
    code, _, err = lzab("cab", "demo", "--train", "1")
    assert code == 2
    assert "train 1 is not running; choose " in err


def test_the_command_says_what_it_lacks(lzab, no_display):
    code, _, err = lzab("cab")
    assert (code, "there is no display" in err) == (2, True)
    assert "--category is for PZB 90" in lzab("cab", "--system", "ls90", "--category", "O").err
