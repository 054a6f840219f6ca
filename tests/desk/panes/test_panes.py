"""Queue, messages, alarms, timers, bus and breadboard."""

from dataclasses import replace

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QHelpEvent, QTextDocumentFragment
from PySide6.QtWidgets import QApplication, QLabel, QToolTip

from lzab.api.breadboard import Defect, Fault
from lzab.api.diagnostics import BusReport, FrameRecord, ModuleReport
from lzab.desk.commands.route_choice import QueueMode
from lzab.desk.help import HelpWindow
from lzab.formats.command_language import USAGE
from lzab.model.aspects import CAUTION, Lamp
from lzab.model.commands import SetRoute
from lzab.model.elements import Position
from lzab.model.fault_detail import FaultDetail
from lzab.model.field_io import FieldFault, KeyOrder, SignalOrder
from lzab.model.reasons import Alarm, AlarmKind, Cause, Reason, Verdict
from lzab.model.routes import RouteKind
from lzab.model.snapshot import Countdown, Delay
from lzab.sim.field import Field
from tests.desk.user import RIGHT, area_named, station, texts

ROUTES = tuple(SetRoute(RouteKind.TRAIN, *ends) for ends in (("L", "1K"), ("S", "2K")))
LOST, PASSED = Alarm("module 2", AlarmKind.MODULE_LOST, 1), Alarm("L", AlarmKind.PASSED_AT_STOP, 2)


def test_the_queue_shows_its_routes_and_why_the_head_waits(user):
    user.core.change("Demo", routes=ROUTES, waiting_for=(Reason("1K", Cause.OCCUPIED),))
    user.appearance()
    assert texts(user.window.queue.table) == [
        "1 VC L > 1K",
        "Waiting: 1K is occupied",
        "2 VC S > 2K",
    ]
    assert "VZ 2" in {appearance.text for appearance in user.relief.appearances.values()}


def test_each_station_has_its_own_mode(sit_at):
    user = sit_at("regional")
    user.choose(station("Lipina"), "PV")
    user.route("Li.L", "Li.1K")
    user.route("Vr.L", "Vr.1K")
    assert user.window.queue.station == "Vršíček"
    user.press("F6")
    user.route("Vr.L", "Vr.2K")
    assert user.sent == ["route Li.L Li.1K now", "route Vr.L Vr.1K", "route Vr.L Vr.2K now"]


def test_ez_edits_the_queue_and_the_selection_follows_its_route(user):
    pane = user.window.queue
    user.core.change("Demo", routes=ROUTES)
    assert not pane.drop.isVisible()
    user.push(pane.modes[QueueMode.EDIT])
    user.click_cell(pane.table, 1)
    user.push(pane.first)
    user.core.change("Demo", routes=ROUTES[::-1])
    user.appearance()
    user.push(pane.drop)
    user.push(pane.empty)
    assert user.sent == ["queue first S 2K", "queue drop S 2K", "queue clear Demo"]


def test_an_alarm_sounds_and_stays_until_the_interlocking_drops_it(user, qtbot):
    pane, reminder = user.window.alarms, user.desk.annunciator.reminder
    user.window.docks["alarms"].close()
    user.core.publish(alarms=(LOST, PASSED))
    assert user.messages == ["module 2 does not answer", "L was passed at stop"]
    assert pane.isVisible()
    assert user.rings == 1
    reminder.setInterval(5)
    qtbot.waitUntil(lambda: user.rings > 2)
    user.click_cell(pane.table, 1)
    assert user.relief.pointed_at.name == "L"
    user.push(pane.one)
    user.press("F4")
    assert user.sent == ["ack L", "ack"]
    assert len(pane.table.rows) == 2
    user.core.publish(alarms=())
    user.appearance()
    assert (list(pane.table.rows), reminder.isActive()) == ([], False)


def test_mute_silences_the_bell_only(user):
    bars = user.desk.bars
    user.push(bars.toolbar.widgetForAction(bars.actions["sound"]))
    user.core.publish(alarms=(LOST,))
    user.appearance()
    assert (user.rings, user.window.status.alarms.text()) == (0, "Alarms: 1")


def test_a_neighbours_request_rings_once(sit_at):
    user = sit_at("regional")
    user.core.change("Ho-Ja", asked=True)
    user.appearance()
    user.core.publish()
    assert (user.messages, user.rings) == (["Ho-Ja: the neighbour asks for the line"], 1)


def test_a_request_to_a_neighbour_is_reported_as_waiting_unless_the_line_is_ours(sit_at):
    user = sit_at("regional")
    user.enter("consent Ja.L out")
    user.core.change("Ho-Ja", out="Ja.L")
    user.appearance()
    user.enter("consent Ja.L out")
    assert user.messages == [
        "consent Ja.L out: sent, and waiting for the answer",
        "consent Ja.L out: accepted",
    ]


def test_timers_count_down_by_the_interlockings_clock(user):
    ends_ms = user.core.snapshot().time_ms + 180_000
    user.core.publish(step_ms=0, countdowns=(Countdown("L", Delay.CANCEL, ends_ms),))
    user.appearance()
    assert texts(user.window.timers) == ["3:00 L cancelling"]
    user.core.publish(step_ms=179_500)
    user.appearance()
    assert texts(user.window.timers) == ["0:01 L cancelling"]


def test_every_kind_of_timer_has_words(user):
    user.core.publish(countdowns=tuple(Countdown("L", delay, 0) for delay in Delay))
    user.appearance()
    assert len(set(texts(user.window.timers))) == len(Delay)


def bus(*frames, problem=None):
    module = ModuleReport(
        name="module 1", online=True, latency_ms=31.4, replies=9, timeouts=2, errors=1
    )
    frames = tuple(FrameRecord(n, 0, True, text, "read inputs") for n, text in enumerate(frames))
    return BusReport(
        name="main", port="COM3", problem=problem, noise=4, modules=(module,), frames=frames
    )


def test_the_bus_pane_shows_modules_and_frames_and_can_be_paused(user, qtbot):
    pane = user.window.bus
    user.core.reports = (bus(":010400010001F9"),)
    user.press("Ctrl+5")
    assert texts(pane.modules) == ["module 1 answers 31 ms 9 2 1"]
    assert texts(pane.frames)[0].endswith("→ :010400010001F9 read inputs")
    user.push(pane.pause)
    user.core.reports = (bus("a", "b", problem="unplugged"),)
    qtbot.waitUntil(lambda: pane.summary.text() == "unplugged. Port COM3, frames dropped: 4")
    assert len(pane.frames.rows) == 1
    assert "bus down" in texts(pane.modules)[0]


def test_the_bus_pane_names_the_fault_of_a_module_that_answers_wrongly(user):
    fault = FieldFault("module 1", AlarmKind.BAD_INPUT, FaultDetail("2", "1SK", found="0x42"))
    report = bus()
    module = replace(report.modules[0], online=False, fault=fault)
    user.core.reports = (replace(report, modules=(module,)),)
    user.press("Ctrl+5")
    assert texts(user.window.bus.modules) == [f"module 1 faulty 31 ms 9 2 1 {fault}"]


def test_the_breadboard_works_the_field(sit_at):
    field = Field(area_named("regional"))
    user = sit_at("regional", field=field)
    user.flip("Sections", "Vr.2K", "Occupy")
    user.flip("Sections", "HJ1", "Misses trains")
    user.flip("Signals", "Ja.L", "Fail green")
    user.flip("Points", "Ja.1", "Stuck")
    user.flip("Modules", "module east:11", "Cut off")
    user.flip("Neighbours", "Ho-Ja", "Wants the line")
    view = field.view()
    assert (view.switched, view.neighbours_wanting) == ({"Vr.2K"}, {"Ho-Ja"})
    assert view.faults == {
        Fault(Defect.SHUNTING, "HJ1"),
        Fault(Defect.LAMP, "Ja.L", Lamp.GREEN),
        Fault(Defect.MOTOR, "Ja.1"),
        Fault(Defect.MODULE, "module east:11"),
    }
    user.flip("Sections", "Vr.2K", "Occupy")
    user.push(user.desk.breadboard.repair)
    assert (field.view().switched, field.view().faults) == (set(), set())


def test_the_breadboard_says_why_a_key_stays_in_its_lock(sit_at):
    field = Field(area_named("regional"))
    user = sit_at("regional", field=field)
    user.flip("Keys", "Pi.EZ1", "Take out")
    assert "until the dispatcher releases it" in user.desk.breadboard.refusal.text()
    field.obey(KeyOrder("Pi.EZ1", released=True))
    user.flip("Keys", "Pi.EZ1", "Take out")
    user.flip("Points", "Pi.1", "Throw by hand")
    assert field.view().points["Pi.1"] is Position.MINUS


def test_the_breadboard_shows_the_true_aspect(sit_at, qtbot):
    field = Field(area_named("demo"))
    user = sit_at("demo", field=field)
    user.press("F9")
    model = user.desk.breadboard.tabs.widget(1).model()
    field.obey(SignalOrder("L", CAUTION))
    qtbot.waitUntil(lambda: model.index(0, 1).data() == "caution")


def test_a_desk_on_real_modules_has_no_breadboard(user):
    user.press("F9")
    assert user.desk.breadboard is None


def test_help_lists_the_commands(user):
    user.press("F12")
    assert texts(user.window.findChild(HelpWindow).commands) == list(USAGE.values())


def test_users_text_is_never_markup(user):
    text = "<b>x</b> &amp; <img src=y> {z}"
    user.core.publish(labels={"1K": text})
    user.appearance()
    viewport, place = user.relief.viewport(), user.place_of("1K")
    event = QHelpEvent(QEvent.Type.ToolTip, place, viewport.mapToGlobal(place))
    QApplication.sendEvent(viewport, event)
    tips = [QToolTip.text()]
    QToolTip.hideText()
    user.core.verdict = Verdict((Reason("1K", Cause.LABELLED, text),))
    user.choose("1K", "STIT")
    user.press("Return")
    assert text in user.messages[-1]
    tips.append(user.window.last_message.toolTip())
    user.click("1K", RIGHT)
    assert text in user.menu.state.text()
    user.take("NUZ")
    tips.append(user.dialog.table.model().index(0, 2).data(Qt.ItemDataRole.ToolTipRole))
    user.press("Return")
    for tip in tips:
        assert text in QTextDocumentFragment.fromHtml(tip).toPlainText()
    labels = [w for w in user.window.findChildren(QLabel) if not w.inherits("QTipLabel")]
    assert {label.textFormat() for label in labels} == {Qt.TextFormat.PlainText}


def test_a_long_message_does_not_stretch_the_window(user):
    user.core.verdict = Verdict((Reason("1K", Cause.OCCUPIED),) * 200)
    user.route("L", "1K")
    user.appearance()
    assert user.window.width() == 1366
