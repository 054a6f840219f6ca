"""The train graph, the log and the timetable, in a simulated day and on a server."""

import re
from concurrent.futures import Future
from dataclasses import replace

import pytest
from lxml import etree
from PySide6.QtCore import QPoint, QSize
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from lzab.api.breadboard import Defect, Fault, SetFault
from lzab.api.instructor import DriverLapse, ExtraTrain, HoldTrain, IInstructor, Lesson, RemoveTrain
from lzab.desk.traffic import model as desk_traffic
from lzab.desk.traffic.model import DeskExtras
from lzab.model.aspects import Lamp, Meaning
from lzab.model.errors import InputError
from lzab.sim.day.day import Day
from lzab.sim.simulation import Simulation
from lzab.storage.journal.reading import read_recording
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from lzab.ui.i18n import Language
from tests.desk.fake_core import FakeCore
from tests.desk.fake_session import FakeServer, done
from tests.desk.fake_traffic import FakeTraffic
from tests.desk.user import LEFT, MIDDLE, NO_KEY, texts
from tests.storage.journal.conftest import prague  # noqa: F401
from tests.storage.journal.sample import write
from tests.traffic.sample import MIDNIGHT_MS, area_named, at, morning

pytestmark = pytest.mark.usefixtures("prague")


class SteppedDay(IInstructor):
    """A real day, whose time passes only when the test says so."""

    def __init__(self, timetable, opens, area="regional"):
        self.simulation = Simulation(area_named(area), MIDNIGHT_MS + at("4:55") * 1000)
        self.day = Day(self.simulation, timetable, midnight_ms=MIDNIGHT_MS)
        self.told, self._opening = Lesson(midnight_ms=MIDNIGHT_MS, pace=1), []
        stop = self.simulation.subscribe(self._opening.append)
        self.day.run(round((at(opens) - self.time_s()) * 1000))
        stop()

    def time_s(self):
        return self.day.time_s()

    def lesson(self):
        return self.told

    def opening(self):
        return self._opening

    def set_pace(self, pace):
        self.told = replace(self.told, pace=pace)
        return done(None)

    def trains(self):
        return self.day.trains()

    def mishaps(self):
        return ()

    def view(self):
        return self.simulation.field.view()

    def give(self, action):
        try:
            match action:
                case ExtraTrain(number, start, end):
                    self.day.add_train(number, start, end)
                case HoldTrain(number, minutes):
                    self.day.delay(number, minutes * 60)
                case RemoveTrain(number):
                    self.day.withdraw(number)
                case DriverLapse(number, lapse):
                    self.day.mislead(number, lapse)
                case _:
                    self.simulation.field.apply(action)
        except InputError as error:
            return done(error)
        return done(None)


@pytest.fixture
def pupil(sit_at):
    def sit(timetable=None, opens="5:02:15", open_cab=None, **options):
        timetable = timetable or load_timetable(
            timetable_beside("regional"), area_named("regional")
        )
        lesson = SteppedDay(timetable, opens)
        traffic = lesson.day.traffic
        extras = DeskExtras(traffic=traffic, lesson=lesson, instructor=lesson, open_cab=open_cab)
        user = sit_at(lesson.simulation, extras=extras, **options)
        user.lesson = lesson
        wait(user, 0)
        return user

    return sit


def wait(user, seconds):
    user.lesson.day.run(round(seconds * 1000))
    user.appearance()
    user.desk.traffic.poll()


def flip(user, station):
    user.push(user.window.working_bar.switches[station])
    wait(user, 0)


def pane(user, name):
    user.window.go_to_pane(name)
    user.appearance()
    user.desk.traffic.poll()
    return user.window.docks[name].widget()


def obey(user):
    """Click where the ring is, and nowhere else. False if there is none."""
    homes = user.relief.figures.homes
    target = next((t for t, spot in homes.items() if spot == user.relief.ringed), None)
    said = user.window.working_bar.advice.text()
    if code := re.search(r"choose ([A-Z>]+)", said):
        user.choose(target, code[1])
    elif target:
        user.click(target, MIDDLE if "Shift-click" in said else LEFT)
    return target is not None


def export(user, button, path):
    user.push(button)
    (dialog,) = (d for d in user.window.findChildren(QFileDialog) if d.isVisible())
    dialog.fileSelected.emit(str(path))
    dialog.reject()
    return user.messages[-1]


def test_a_newcomer_is_led_to_a_first_route_without_waiting(pupil):
    user = pupil()
    bar = user.window.working_bar
    assert "click its switch above: Javořná" in bar.advice.text()
    flip(user, "Javořná")
    assert bar.switches["Javořná"].text() == "Javořná: MANUAL"
    said = []
    for _ in range(3):
        wait(user, 1)
        said.append(bar.advice.text())
        assert obey(user)
    assert said == [
        "Train 7801 needs the line: right-click the ringed arrow by Ja.S and choose ZTS>.",
        "Train 7801 needs a route: click the ringed signal Ja.L1, then JL1.",
        "Now click JL1, which is ringed, to set the route for 7801.",
    ]
    wait(user, 5)
    assert (user.core.snapshot().signals["Ja.L1"].route, user.relief.ringed) == (
        "Ja.L1 > JL1",
        None,
    )


@pytest.mark.long
def test_following_the_ring_runs_and_shunts_the_trains_of_a_manual_line(pupil):
    user = pupil(morning().timetable, opens="4:56")
    for station in user.core.area.stations:
        flip(user, station)
    set_before = user.lesson.day.automatic.routes_set
    while user.lesson.time_s() < at("5:50") and not user.lesson.day.finished:
        wait(user, 0.5 if obey(user) else 10)
    assert user.lesson.day.automatic.routes_set == set_before
    assert user.lesson.day.outcome().stranded == ()
    assert "shunt Ja.L2 Ja.4K: accepted" in user.messages
    assert not [message for message in user.messages if "refused" in message]


def test_a_signal_that_was_put_to_stop_is_ringed_until_it_is_cleared_again(pupil):
    user = pupil(opens="5:03:55")
    flip(user, "Javořná")
    user.choose("Ja.L1", "STUJ")
    wait(user, 2)
    assert obey(user)
    wait(user, 2)
    assert (user.messages[-1], user.relief.ringed) == ("reclear Ja.L1: accepted", None)


def fail(user, *fault, on=True):
    user.lesson.simulation.field.apply(SetFault(Fault(*fault), on))
    wait(user, 3)
    return user.window.working_bar.advice.text()


@pytest.mark.parametrize("stopped_by_hand", [True, False])
def test_calling_on_is_advised_while_a_fault_would_have_dn_refused(pupil, stopped_by_hand):
    user = pupil(opens="5:03:55")
    if stopped_by_hand:
        user.choose("Ja.L1", "STUJ")
        wait(user, 1)
    said = fail(user, Defect.SECTION, "Ja.V9")
    assert said.endswith("choose PN> there to call the train on. Ja.V9 is occupied")
    assert "choose Pv" in fail(user, Defect.LAMP, "Ja.L1", Lamp.WHITE)
    fail(user, Defect.LAMP, "Ja.L1", Lamp.WHITE, on=False)
    assert obey(user)
    user.confirm()
    wait(user, 2)
    assert user.core.snapshot().signals["Ja.L1"].aspect.meaning is Meaning.CALL_ON


def test_an_emergency_route_is_advised_for_a_route_that_is_queued_behind_a_fault(pupil):
    user = pupil()
    flip(user, "Javořná")
    fail(user, Defect.SECTION, "Ja.V9")
    said = []
    for _ in range(5):
        wait(user, 1)
        said.append(user.window.working_bar.advice.text())
        assert obey(user)
    assert "Ja.V9 is occupied. If that is a fault, choose NC> at Ja.L1 and click JL1" in said[3]
    user.confirm()
    wait(user, 5)
    assert obey(user)
    user.confirm()
    wait(user, 2)
    assert user.core.snapshot().signals["Ja.L1"].aspect.meaning is Meaning.CALL_ON
    assert "Ja.L1 is still in the queue" in user.window.working_bar.advice.text()


def test_neither_dn_nor_calling_on_is_advised_towards_another_train(pupil):
    user = pupil(opens="5:03:55")
    user.choose("Ja.L1", "STUJ")
    wait(user, 1)
    fail(user, Defect.SECTION, "Ja.SK")
    user.enter("train Ja.SK 555")
    said = fail(user, Defect.SECTION, "Ja.V9")
    assert ("choose" in said, "Ja.V9 is occupied" in said) == (False, True)


@pytest.mark.parametrize("size", [QSize(1920, 1080), QSize(1366, 768)])
def test_the_timetables_note_is_shown_whole(pupil, size):
    user = pupil(size=size, language=Language.CZECH)
    flip(user, "Javořná")
    wait(user, 1)
    table = pane(user, "timetable").table
    user.appearance()
    note, metrics = table.rows[0].cells[-1], table.fontMetrics()
    assert note.startswith("čeká u Ja.L1 na dispečera")
    assert table.horizontalScrollBar().maximum() == 0
    lines = table.rowHeight(0) // metrics.height()
    assert lines * table.columnWidth(6) > metrics.horizontalAdvance(note)


def test_the_clock_can_be_stopped_and_sped_up_and_only_a_running_one_can_go_stale(pupil):
    user = pupil()
    clock, lesson = user.window.working_bar.clock, user.lesson
    assert clock.clock.text() == " 5:02:15"
    user.push(clock.paces[10])
    user.press("Ctrl+P")
    user.now_s += 60
    user.appearance()
    assert (lesson.told.pace, clock.pause.isChecked(), user.desk.bridge.alive) == (0, True, True)
    user.push(clock.pause)
    user.press("Ctrl+.")
    user.now_s += 2
    user.appearance()
    assert (lesson.told.pace, user.desk.bridge.alive) == (30, False)


@pytest.mark.long
def test_the_instructor_adds_trains_delays_and_faults(pupil):
    cabs = []
    user = pupil(open_cab=cabs.append)
    desk, field = pane(user, "instructor"), user.lesson.simulation.field
    user.click_cell(desk.trains, [row.key for row in desk.trains.rows].index("7801"))
    user.push(desk.cab)
    user.push(desk.delay)
    desk.number.setText("7801")
    user.push(desk.add)
    assert (cabs, desk.answer.text()) == (["7801"], "there is already a train 7801")
    desk.number.clear()
    desk.start.setCurrentText("Br-Ja")
    desk.end.setCurrentText("Javořná")
    user.push(desk.add)
    desk.kind.setCurrentText("Point is stuck")
    desk.element.setCurrentText("Vr.1")
    user.push(desk.cause)
    assert set(field.faults) == {Fault(Defect.MOTOR, "Vr.1")}
    wait(user, 270)
    user.push(desk.repair)
    assert not field.faults
    assert "90001" in [row.key for row in desk.trains.rows]
    assert texts(pane(user, "timetable").table)[0].startswith("Os 7801 Javořná 5:02 5:04 1K +2")


def test_the_instructor_removes_a_train_but_not_through_its_later_number(pupil):
    user = pupil()
    desk = pane(user, "instructor")
    answers = []
    for number in ("7802", "7801"):
        desk.trains.selectRow([row.key for row in desk.trains.rows].index(number))
        desk.refresh()
        user.push(desk.remove)
        answers.append(desk.answer.text())
    assert answers[0] == "train 7802 is worked by the vehicles of 7801"
    assert answers[1].startswith("Train 7801 is removed")
    assert sorted(train.number for train in user.lesson.trains()) == ["17901", "7800"]


def test_a_station_that_is_taken_over_in_a_pause_gets_its_advice(pupil):
    user = pupil()
    user.press("Ctrl+P")
    flip(user, "Javořná")
    wait(user, 0)
    assert user.window.working_bar.advice.text().startswith("Train 7801 needs the line")


@pytest.mark.long
def test_the_graph_follows_the_clock_until_it_is_dragged(pupil):
    user = pupil(opens="5:20")
    graph, traffic = pane(user, "graph"), user.desk.traffic
    view = graph.view
    user.press("F3")
    assert user.window.docks["graph"].isFloating()
    view.viewport().repaint()
    on_it = view.frame.x(at("5:03")), view.frame.y(traffic.graph.axis.home("Javořná"))
    QTest.mouseClick(view.viewport(), LEFT, NO_KEY, QPoint(*map(round, on_it)))
    assert traffic.picked == "7801"
    before = view.frame
    wait(user, 60)
    user.push(graph.closer)
    assert view.frame.per_minute == pytest.approx(before.per_minute * 1.5)
    assert view.frame.x(traffic.now_s) == pytest.approx(before.x(at("5:20")), abs=1)
    before = view.frame
    QTest.mousePress(view.viewport(), LEFT, NO_KEY, QPoint(300, 50))
    QTest.mouseMove(view.viewport(), QPoint(400, 50))
    QTest.mouseRelease(view.viewport(), LEFT, NO_KEY, QPoint(400, 50))
    wait(user, 60)
    assert view.frame.x(at("5:20")) == pytest.approx(before.x(at("5:20")) + 100)
    user.push(graph.now)
    assert view.following


def test_the_graph_and_the_log_are_exported(pupil, tmp_path):
    user = pupil(morning().timetable, opens="5:08", language=Language.CZECH)
    graph = pane(user, "graph")
    assert export(user, graph.export, tmp_path / "g.svg").startswith("Uloženo jako")
    found = {node.text for node in etree.parse(tmp_path / "g.svg").iter("{*}text")}
    assert {"Splněný grafikon: regional", "Mn 82001"} <= found
    export(user, graph.export, tmp_path / "g.pdf")
    assert (tmp_path / "g.pdf").read_bytes().count(b"/Type /Page\n") == 1
    assert export(user, graph.export, tmp_path / "g.doc").startswith("Neuloženo")
    assert export(user, graph.export, tmp_path / "no" / "g.pdf").startswith("Neuloženo")
    log = pane(user, "log")
    log.stations.setCurrentText("Lipina")
    export(user, log.export, tmp_path / "l.csv")
    (row,) = (tmp_path / "l.csv").read_text(encoding="utf-8-sig").splitlines()[1:]
    assert row.startswith(";7801;Os;Lipina;stop;Javořná;Pila;1K;1K;5:0")


def test_a_change_of_language_keeps_the_day(pupil, qtbot):
    user = pupil()
    flip(user, "Pila")
    with qtbot.waitSignal(user.window.destroyed):
        user.desk.bars.actions["cs"].trigger()
    assert user.window.working_bar.switches["Pila"].text() == "Pila: RUČNĚ"
    assert texts(pane(user, "log").table)[0].startswith("Os 7801 Javořná 1K 5:01:")


class Replayed(FakeCore):
    """It shows the morning from a time on."""

    def __init__(self, time):
        super().__init__(morning().area)
        self._snapshot = morning().until(time)[-1]

    def play(self, start, end):
        for self._snapshot in morning().until(end)[len(morning().until(start)) :]:
            for listener in self.listeners:
                listener(self._snapshot)


@pytest.fixture
def session(tmp_path, monkeypatch):
    def recall(from_ms, until_ms):
        try:
            return done(read_recording(tmp_path / "journal.sqlite", from_ms, until_ms))
        except InputError as error:
            return done(error)

    monkeypatch.setattr(desk_traffic, "_BREAK_MS", 200_000)  # the morning has no heartbeats
    write(tmp_path / "journal.sqlite", morning().snapshots, "regional")
    made = FakeServer().session("jana")
    made.recall = recall
    return made


@pytest.mark.long
def test_a_served_desk_gets_the_day_so_far_and_any_break_from_the_journal(sit_at, session):
    core = Replayed("5:15")
    user = sit_at(
        core,
        session=session,
        extras=DeskExtras(traffic=FakeTraffic(core.area, morning().timetable)),
    )
    assert session.periods[0][0] == MIDNIGHT_MS
    core.play("5:15", "5:26")
    core.play("5:33", "7:00")
    user.desk.traffic.poll()
    assert user.desk.traffic.log.entries() == morning().log().entries()


@pytest.mark.long
def test_a_step_of_decades_is_not_read_from_the_journal_hour_by_hour(sit_at, session):
    core = Replayed("5:15")
    user = sit_at(
        core,
        session=session,
        extras=DeskExtras(traffic=FakeTraffic(core.area, morning().timetable)),
    )
    later = replace(core.snapshot(), time_ms=MIDNIGHT_MS + 20 * 365 * 86_400_000)
    user.desk.traffic._fresh.append(later)
    user.desk.traffic.poll()
    assert len(session.periods) < 40
    assert session.periods[-1][1] == later.time_ms - 1


def test_the_journal_is_read_only_when_wanted_and_its_failure_is_shown(sit_at, session):
    core, pending = Replayed("5:15"), Future()
    session.recall = lambda *_: pending
    user = sit_at(core, session=session)
    assert session.periods == []
    log = pane(user, "log")
    assert log.note.text() == "Reading the journal…"
    core.play("5:15", "5:18")
    pending.set_exception(InputError("a frame is missing"))
    for _ in range(desk_traffic.TRIES):
        user.now_s += desk_traffic.RETRY_S
        user.desk.traffic.poll()
    assert log.note.text() == "Earlier trains are missing: a frame is missing"
    assert len(session.periods) == desk_traffic.TRIES
