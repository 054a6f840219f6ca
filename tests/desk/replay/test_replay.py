import random
from concurrent.futures import Future
from dataclasses import replace

import pytest
from PySide6.QtCore import QDateTime, QPoint
from PySide6.QtTest import QTest

from lzab.desk.relief.appearance import Appearances
from lzab.desk.relief.figures import Shape, Target
from lzab.desk.relief.style import Style
from lzab.model.errors import InputError
from lzab.model.events import EmptyPeriodError, Event, EventKind, Recording
from lzab.model.field_io import Occupancy
from lzab.model.reasons import Alarm, AlarmKind
from lzab.model.snapshot import Countdown, Delay
from lzab.ui import colours
from lzab.ui.time_text import instant_text
from tests.desk.fake_core import FakeCore
from tests.desk.fake_session import FakeServer, done
from tests.desk.user import LEFT, NO_KEY, RIGHT, area_named

NOW_MS = FakeCore(area_named("demo")).snapshot().time_ms
START_MS = NOW_MS - 60_000


def recorded():
    """On demo, while the live area is regional: 1K is occupied from 1.234 s to 5 s."""
    core, snapshots = FakeCore(area_named("demo")), []
    core.subscribe(snapshots.append)
    core.publish(-60_000)
    core.publish(1134, labels={"2K": "wagons"})
    core.change("1K", occupancy=Occupancy.OCCUPIED)
    core.publish(
        3666,
        labels={},
        alarms=(Alarm("L", AlarmKind.PASSED_AT_STOP, START_MS + 4900),),
        countdowns=(Countdown("1K", Delay.RELEASE, START_MS + 30_000),),
    )
    core.change("1K", occupancy=Occupancy.FREE)
    events = (
        Event(START_MS + 1234, EventKind.INPUT, "1K", "occupied"),
        Event(
            START_MS + 3000, EventKind.COMMAND, "L", "cancel L", "alena", False, "L has no route"
        ),
        Event(START_MS + 5000, EventKind.INPUT, "1K", "free"),
    )
    return Recording(area=core.area, snapshots=tuple(snapshots), events=events, until_ms=NOW_MS)


@pytest.fixture
def open_replay(sit_at):
    def open_on(answer):
        user = sit_at("regional", session=FakeServer().session("alena"))
        user.session.recall = lambda *_: done(answer)
        user.press("F8")
        user.desk.replay.playback.poll()
        user.turn_to_window(user.desk.replay)
        return user, user.desk.replay

    return open_on


def colour(window, name):
    appearances = window.relief.appearances
    return next(
        appearances[f].colour
        for f in appearances
        if (f.shape, f.target.name) == (Shape.TRACK, name)
    )


def offset_ms(window):
    return window.playback.time_ms - START_MS


def test_steps_go_from_change_to_change_with_the_relief_and_the_events(open_replay):
    user, window = open_replay(recorded())
    seen = []
    for key in ("Right", "Right", "Right", "Right", "Right", "Right", "Left", "Left"):
        user.press(key)
        row = window.events.selected
        seen.append((offset_ms(window), colour(window, "1K") == colours.RED, row and row.cells[4]))
    refusal = "cancel L: refused. L has no route"
    assert seen == [
        (1134, False, None),
        (1234, True, "occupied"),
        (3000, True, refusal),
        (4900, True, refusal),
        (5000, False, "free"),
        (60_000, False, "free"),
        (5000, False, "free"),
        (4900, True, refusal),
    ]
    assert window.time.text().endswith(":04.900")
    assert window.alarms.text() == "L was passed at stop"


def test_a_click_on_an_event_or_on_the_slider_jumps_there(open_replay):
    user, window = open_replay(recorded())
    user.click_cell(window.events, 0)
    assert (offset_ms(window), colour(window, "1K")) == (1234, colours.RED)
    quarter = QPoint(window.slider.width() // 4, window.slider.height() // 2)
    QTest.mouseClick(window.slider, LEFT, NO_KEY, quarter)
    assert offset_ms(window) == pytest.approx(15_000, abs=600)
    user.click_cell(window.events, 2)
    assert offset_ms(window) == 5000


@pytest.mark.parametrize(("speed", "reached_ms"), [("0.1x", 100), ("10x", 10_000), ("60x", 60_000)])
def test_it_plays_at_the_chosen_speed_and_stops_at_the_end(open_replay, speed, reached_ms):
    user, window = open_replay(recorded())
    window.speed.setCurrentText(speed)
    user.press("Space")
    for _ in range(64):
        user.now_s += 1 / 64
        window.playback.poll()
    assert offset_ms(window) == pytest.approx(reached_ms, abs=1)
    user.now_s += 1000
    window.playback.poll()
    assert (offset_ms(window), window.play.text()) == (60_000, "Play")


def test_the_picture_is_true_after_any_jump(open_replay):
    recording, dice = recorded(), random.Random(1)
    _, window = open_replay(recording)
    for _ in range(60):
        time_ms = START_MS + dice.randrange(6000)
        window.playback.seek(time_ms)
        then = [snapshot for snapshot in recording.snapshots if snapshot.time_ms <= time_ms][-1]
        true = Appearances(recording.area, then, Style.ESA, modes={})
        assert window.relief.appearances == {f: true.of(f) for f in window.relief.figures.all}


def test_it_shows_states_and_sends_nothing(open_replay):
    user, window = open_replay(recorded())
    relief = window.relief
    window.playback.seek(START_MS + 10_000)
    for name, button in (("L", LEFT), ("1K", LEFT), ("1K", RIGHT)):
        place = relief.position_of(relief.figures.homes[Target(name)])
        QTest.mouseClick(relief.viewport(), button, NO_KEY, place)
    assert user.menu.heading.text() == f"Section 1K, {instant_text(START_MS + 10_000)}"
    assert user.menu.state.text() == "free\nemergency release 0:20"
    assert not any(action.isEnabled() for action in user.menu.actions())
    user.menu.close()
    user.turn_to_window(window)
    user.press("F4")
    assert (user.sent, user.rings) == ([], 0)
    assert window.grab().toImage().pixelColor(2, window.height() // 2).name() == colours.AMBER


def test_the_live_desk_goes_on_and_its_alarms_show_in_the_replay(open_replay):
    user, window = open_replay(recorded())
    user.press("Space")
    user.core.publish(alarms=(Alarm("Ja.1K", AlarmKind.OUT_OF_ORDER, NOW_MS),))
    user.appearance()
    assert (user.rings, window.live.text()) == (1, "To the live desk. Alarms: 1")
    user.route("Ja.L", "Ja.1K")
    window.close()
    assert (user.sent, user.desk.replay) == (["route Ja.L Ja.1K"], None)
    assert user.window.isVisible()


def test_a_period_that_was_cut_short_says_so_and_goes_on(open_replay):
    user, window = open_replay(replace(recorded(), until_ms=START_MS + 7000))
    assert "cut short" in window.notice.text()
    user.session.recall = lambda *_: done(recorded())
    user.push(window.go_on)
    window.playback.poll()
    assert user.session.periods[-1] == (START_MS + 7001, NOW_MS)
    assert (offset_ms(window), window.go_on.isVisible()) == (7001, False)


@pytest.mark.parametrize(
    ("from_s", "until_s", "asked", "notice"),
    [
        (-86_400, -3600, (-86_400, -3600), "Loading…"),
        (-60, 3600, (-60, 0), "Loading…"),
        (-60, -120, None, "The period must end after it begins"),
        (60, 120, (60, 120), "Loading…"),
    ],
)
def test_any_past_period_can_be_chosen(open_replay, from_s, until_s, asked, notice):
    user, window = open_replay(recorded())
    window.since.setDateTime(QDateTime.fromMSecsSinceEpoch(NOW_MS + from_s * 1000))
    window.until.setDateTime(QDateTime.fromMSecsSinceEpoch(NOW_MS + until_s * 1000))
    window.load.click()
    assert (window.notice.text(), window.relief.isVisible()) == (notice, False)
    expected = [tuple(NOW_MS + seconds * 1000 for seconds in asked)] if asked else []
    assert user.session.periods[1:] == expected


def test_a_period_ahead_of_the_clock_is_refused_only_if_the_journal_has_nothing(open_replay):
    """It has something if the clock was set back."""
    user, window = open_replay(recorded())
    user.session.recall = lambda *_: empty
    (empty := Future()).set_exception(EmptyPeriodError("nothing"))
    window.playback.load(NOW_MS + 60_000, NOW_MS + 120_000)
    window.playback.poll()
    assert window.notice.text() == "The period has not begun yet"


@pytest.mark.parametrize(
    ("answer", "notice"),
    [
        (InputError("the journal is damaged"), "the journal is damaged"),
        (replace(recorded(), snapshots=(), events=()), "Nothing was recorded in this period"),
    ],
)
def test_a_period_that_cannot_be_had_says_why(open_replay, answer, notice):
    user, window = open_replay(answer)
    user.press("Space", "Right", "Ctrl+0")
    assert (window.notice.text(), window.relief) == (notice, None)


def test_the_replay_keeps_its_place_when_the_language_changes(open_replay, qtbot):
    user, window = open_replay(recorded())
    user.press("Right", "Right")
    with qtbot.waitSignal(window.destroyed):
        user.desk.bars.actions["cs"].trigger()
    assert user.desk.replay.windowTitle() == "ZÁZNAM, ne živý stav - lzab"
    assert (offset_ms(user.desk.replay), colour(user.desk.replay, "1K")) == (1234, colours.RED)


def eventful():
    recording = recorded()
    later = (
        Event(START_MS + 9000, EventKind.ALARM, "L", "was passed at stop"),
        Event(START_MS + 9000, EventKind.ALARM, "2K", "was occupied out of order"),
        Event(START_MS + 20_000, EventKind.COMMAND, "", "ack", "Bedřich", True),
    )
    return replace(recording, events=(*recording.events, *later))


def test_next_and_previous_alarm_visit_each_alarm_and_stop_at_the_ends(open_replay):
    user, window = open_replay(eventful())
    assert not window.last_alarm.isEnabled()
    seen = []
    for key in ("A", "A", "A", "Shift+A", "Shift+A"):
        user.press(key)
        seen.append((offset_ms(window), window.events.selected.cells[2]))
    assert seen == [(9000, name) for name in ("L", "2K", "2K", "L", "L")]
    window.playback.seek(START_MS + 15_000)
    assert not window.next_alarm.isEnabled()
    user.push(window.last_alarm)
    assert (offset_ms(window), window.events.selected.cells[2]) == (9000, "2K")


def test_the_search_goes_round_the_events_that_have_all_its_words(open_replay):
    user, window = open_replay(eventful())

    def find(text, *keys):
        user.press("Ctrl+F")
        user.type(text)
        user.press(*keys)
        return offset_ms(window), window.matches.text()

    assert find("1k", "Return") == (1234, "1 of 2")
    assert find("1k", "Return", "F3") == (1234, "1 of 2")
    assert find("1k", "Shift+Return") == (5000, "2 of 2")
    assert find("refused alena", "Return") == (3000, "1 of 1")
    assert find("bedrich", "Return") == (20_000, "1 of 1")
    assert find("<b>.*", "Return") == (20_000, "Not found in this period")
    user.press("Esc", "Left")
    assert (offset_ms(window), window.playback.playing) == (9000, False)
