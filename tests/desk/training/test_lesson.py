"""The desks of a trainee and of an instructor on a simulated server."""

from concurrent.futures import Future
from dataclasses import replace

import pytest
from PySide6.QtTest import QTest

from lzab.api.instructor import IInstructor, Lesson, MishapView
from lzab.desk.traffic.model import DeskExtras
from lzab.desk.training.lesson_bar import BriefingWindow
from lzab.model.errors import InputError
from lzab.model.events import EmptyPeriodError
from lzab.model.timetable import Timetable
from lzab.sim.field import Field
from tests.desk.fake_core import FakeCore
from tests.desk.fake_session import FakeServer, done
from tests.desk.fake_traffic import FakeTraffic
from tests.desk.traffic.test_traffic import pane
from tests.desk.user import area_named, texts
from tests.sim.day.railway import service, westbound


class SlowInstructor(IInstructor):
    """It answers only when the test does, so a desk that waited for it would hang."""

    can_save = True

    def __init__(self, core):
        self.told = Lesson(
            midnight_ms=core.snapshot().time_ms - 6 * 3_600_000,
            title="Fog & <b>ice</b>",
            briefing="<h1>Cross them.</h1>",
            start_s=6 * 3600,
        )
        self.asked, self._view = [], Field(core.area).view()

    def lesson(self):
        return self.told

    def trains(self):
        return ()

    def view(self):
        return self._view

    def mishaps(self):
        return (
            MishapView(time_s=21600, line="remove 1", past=True, author="eva", problem="no such"),
            MishapView(time_s=21900, line="hold 3401 5"),
        )

    def give(self, action):
        self.asked.append((action, Future()))
        return self.asked[-1][1]

    set_pace = save = give


@pytest.fixture
def in_class(sit_at):
    def sit(*, instructs, timetable=None):
        core = FakeCore(area_named("demo"))
        day, session = SlowInstructor(core), FakeServer().session("eva")
        session.recall = lambda *_: done(EmptyPeriodError("nothing"))
        extras = DeskExtras(
            traffic=FakeTraffic(core.area, timetable),
            lesson=day,
            instructor=day if instructs else None,
        )
        user = sit_at(core, session=session, extras=extras)
        user.day = day
        return user

    return sit


def later(user, seconds, *, heard, **facts):
    user.day.told = replace(user.day.told, **facts)
    user.now_s += seconds
    if heard:
        user.core.publish(0)
    user.appearance()
    user.desk.traffic.poll()
    return user.desk.bridge.alive, user.window.working_bar.clock.state.text()


def test_a_trainee_gets_the_briefing_and_nothing_of_the_instructors(in_class):
    user = in_class(instructs=False)
    (briefing,) = user.window.findChildren(BriefingWindow)
    assert (briefing.isVisible(), briefing.text.toPlainText()) == (True, "<h1>Cross them.</h1>")
    bar = user.window.working_bar.clock
    assert (bar.clock.text(), bar.title.text()) == (" 6:00:00", "Fog && <b>ice</b>")
    user.press("F9", "Ctrl+P")
    assert (user.desk.breadboard, user.day.asked, bar.pause.isVisible()) == (None, [], False)
    assert "instructor" not in user.window.docks
    assert user.session.state().holds["Demo"].mine


def test_a_pause_is_no_dead_interlocking_but_a_silent_server_in_a_pause_is(in_class):
    user = in_class(instructs=False)
    assert later(user, 60, heard=True) == (True, "paused")
    assert later(user, 2, heard=False) == (False, "")
    assert later(user, 1, heard=True) == (True, "paused")
    user.session.change(connected=False)
    assert later(user, 0, heard=False) == (False, "")
    user.session.change(connected=True)
    assert later(user, 0, heard=False) == (False, "")
    assert later(user, 0, heard=True) == (True, "paused")
    assert later(user, 2, heard=True, failure="unsafe: two trains") == (False, "")
    assert user.window.working_bar.problem.text() == "The day has stopped: unsafe: two trains"


def test_an_instructors_desk_never_waits_and_shows_the_late_answers(in_class):
    user = in_class(instructs=True)
    assert not user.session.state().holds
    desk, bar = pane(user, "instructor"), user.window.working_bar.clock
    assert texts(desk.mishaps) == ["6:00 remove 1 (eva): no such", "6:05 hold 3401 5"]
    user.push(bar.paces[10])
    user.push(desk.cause)
    QTest.keyClicks(desk.name, "before lunch")
    user.push(desk.save)
    user.flip("Sections", "1K", "Occupy")
    (pace, pacing), (_, causing), (name, saving), (_, flipping) = user.day.asked
    assert (pace, name, bar.paces[10].isChecked()) == (10, "before lunch", False)
    pacing.set_exception(InputError("contact was lost"))
    causing.set_result(None)
    saving.set_result("lzab simulate --resume lunch")
    flipping.set_exception(InputError("not now"))
    assert user.messages[-2:] == [
        *("contact was lost", "The day is saved. Resume it with: lzab simulate --resume lunch")
    ]
    assert user.desk.breadboard.refusal.text() == "not now"


def test_a_day_that_is_resumed_from_earlier_has_none_of_the_later_trains(in_class):
    user = in_class(instructs=False)
    user.core.change("1K", trains=("3401",))
    later(user, 0, heard=False)
    user.core.change("1K", trains=())
    later(user, 0, heard=False)
    assert [run.number for run in user.desk.traffic.runs.all] == ["3401"]
    user.core.publish(-600_000)
    later(user, 0, heard=False)
    assert list(user.desk.traffic.runs.all) == []


def test_the_debrief_opens_for_the_instructor_at_the_end_and_leads_to_the_replay(in_class):
    user = in_class(instructs=True)
    assert later(user, 1, heard=True, over=True) == (True, "the exercise is over")
    assert user.desk.debrief.isVisible()
    user.desk.debrief.moment_picked.emit(user.core.snapshot().time_ms)
    assert user.desk.replay.isVisible()


def briefings(user):
    windows = user.window.findChildren(BriefingWindow)
    return [each.text.toPlainText() for each in windows if each.isVisible()]


def run_a_train(user):
    for trains in (("3401",), ()):
        user.core.change("1K", trains=trains)
        later(user, 0, heard=False)
    assert len(user.desk.traffic.runs.all) == 1


def test_the_next_exercise_brings_its_briefing_and_none_of_the_last_ones_trains(in_class):
    user = in_class(instructs=False)
    run_a_train(user)
    later(user, 0, heard=True, title="Rain", briefing="Call it on.")
    assert (briefings(user), list(user.desk.traffic.runs.all)) == (["Call it on."], [])
    later(user, 0, heard=True, title="", briefing="")
    assert briefings(user) == []


def test_a_later_save_of_the_same_exercise_is_read_anew(in_class):
    user = in_class(instructs=False)
    run_a_train(user)
    for connected in (False, True):
        user.session.change(connected=connected)
        later(user, 0, heard=connected)
    assert list(user.desk.traffic.runs.all) == []


def test_the_instructor_sees_the_coming_trains_in_the_order_of_their_times(in_class):
    slow = service(1, ("line LT", None, -350), ("Demo", -340, None))
    user = in_class(instructs=True, timetable=Timetable((slow, westbound(2, at=-345))))
    assert texts(pane(user, "instructor").trains) == ["1 due 6:10", "2 due 6:15"]
