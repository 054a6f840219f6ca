"""Working the day's plan from a desk on a server, by menus, forms and typed words."""

from dataclasses import replace
from functools import cache

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtPrintSupport import QPrintDialog
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from lzab.api.session import UserRole
from lzab.api.traffic import ClockSetting, TrafficNote, UnnumberedTrain
from lzab.desk.traffic.dialogs import TrafficDialog
from lzab.desk.traffic.model import DeskExtras
from lzab.model.events import EmptyPeriodError
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.traffic_commands import AnnounceTrain, DelayTrain, MoveCrossing
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from lzab.ui import colours
from tests.desk.fake_core import FakeCore
from tests.desk.fake_session import FakeServer, done
from tests.desk.fake_traffic import FakeTraffic
from tests.desk.traffic.test_traffic import export, pane
from tests.desk.user import LEFT, NO_KEY, RIGHT, area_named, texts
from tests.storage.journal.conftest import prague  # noqa: F401
from tests.traffic.sample import MIDNIGHT_MS, at

pytestmark = pytest.mark.usefixtures("prague")


@cache
def regional():
    whole = load_timetable(timetable_beside("regional"), area_named("regional"))
    return replace(whole, services=whole.services[:9])


@pytest.fixture
def served(sit_at):
    def sit(timetable=regional, role=UserRole.DISPATCHER):
        core = FakeCore(area_named("regional"))
        core.publish(MIDNIGHT_MS + at("4:58") * 1000 - core.snapshot().time_ms)
        session = FakeServer().session("jana", role)
        session.recall = lambda *_: done(EmptyPeriodError("nothing"))
        plan = FakeTraffic(core.area, timetable and timetable())
        user = sit_at(core, session=session, extras=DeskExtras(traffic=plan))
        user.plan = plan
        return user

    return sit


def tell(user, **facts):
    user.plan.change(**facts)
    user.desk.traffic.poll()
    user.appearance()


def form(user, word=None):
    """From the open menu, or else from the Traffic menu."""
    if word and user.menu is None:
        bar, menu = user.window.menuBar(), user.desk.bars.traffic_menu
        QTest.mouseClick(bar, LEFT, NO_KEY, bar.actionGeometry(menu.menuAction()).center())
    if word:
        (action,) = (a for a in user.menu.actions() if a.objectName() == word)
        QTest.mouseClick(user.menu, LEFT, NO_KEY, user.menu.actionGeometry(action).center())
    (dialog,) = open_forms(user)
    user.turn_to_window(dialog)
    return dialog


def open_forms(user):
    return [dialog for dialog in user.window.findChildren(TrafficDialog) if dialog.isVisible()]


def right_click(view, position):
    QTest.mouseClick(view.viewport(), RIGHT, NO_KEY, position)
    where = view.viewport().mapToGlobal(position)
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, position, where)
    QApplication.sendEvent(view.viewport(), event)


def items(box):
    return [box.itemData(index) for index in range(box.count())]


def test_a_desk_with_no_timetable_is_plain_until_a_train_is_added(served):
    user = served(None)
    assert user.window.working_bar.isHidden()
    assert (user.window.docks["timetable"].isHidden(), user.session.periods) == (True, [])
    dialog = form(user, "add-train")
    dialog.time.setFocus()
    user.enter("25:00")
    assert (dialog.refusal.text(), user.plan.given) == ("Write the time as 7:05 or 7:05:30", [])
    dialog.time.selectAll()
    user.enter("5:00")
    assert (user.plan.given, open_forms(user)) == (["add-train 80001 Ho-Ja 'Vršíček' at 5:00"], [])
    user.plan.plan = replace(regional(), services=regional().services[:1])
    tell(user, revision=1, added=("7801",))
    assert user.window.working_bar.switches["Pila"].isVisible()
    tell(user)
    assert texts(user.window.timetable.table)[0] == "Os 7801 Javořná 5:02 5:04 1K added; → Lipina"


def test_a_switch_shows_the_servers_state_and_is_unknown_with_no_contact(served):
    user = served()
    switch = user.window.working_bar.switches["Pila"]
    user.plan.verdict = Verdict((Reason("Pila", Cause.HELD_BY, "petr"),))
    user.push(switch)
    assert user.messages[-1] == "auto Pila on: refused. Pila is held by the desk of petr"
    assert (switch.text(), switch.isChecked()) == ("Pila: MANUAL", False)
    tell(user, switches={"Pila": True}, problem="<b>the disk is full</b>")
    assert (switch.text(), switch.isChecked()) == ("Pila: AUTO", True)
    problem = user.window.working_bar.problem
    assert (problem.isVisible(), problem.textFormat()) == (True, Qt.TextFormat.PlainText)
    assert (problem.text(), user.rings) == ("<b>the disk is full</b>", 1)
    user.now_s += 5
    user.appearance()
    assert (switch.text(), switch.isEnabled()) == ("Pila: ?", False)


def test_a_train_is_delayed_from_its_row_and_a_refusal_keeps_the_form(served):
    user = served()
    table = pane(user, "timetable").table
    row = [row.key[0] for row in table.rows].index("7800")
    right_click(table, table.visualRect(table.model().index(row, 0)).center())
    assert "announce" not in [action.objectName() for action in user.menu.actions()]
    dialog = form(user, "delay")
    user.press("Tab", "Up", "Tab", "Down")
    user.plan.verdict = Verdict((Reason("7800", Cause.NO_SUCH_ELEMENT),) * 12)
    user.push(dialog.go_on)
    assert dialog.refusal.height() >= dialog.refusal.heightForWidth(dialog.refusal.width())
    assert user.plan.given == ["delay 7800 6 'waiting for a connection'"]
    assert (dialog.refusal.text()[:4], dialog.isVisible()) == ("7800", True)
    user.plan.verdict = None
    user.push(dialog.go_on)
    assert not dialog.go_on.isEnabled()
    user.press("Esc")
    QTest.qWait(1)
    user.plan.answer.set_result(Verdict())
    assert user.messages[-1].endswith("accepted")


def test_a_crossing_is_offered_only_with_opposing_trains_where_both_can_stand(served):
    user = served()
    view = pane(user, "graph").view
    view.viewport().repaint()
    on_it = view.frame.x(at("5:14:59")), view.frame.y(user.desk.traffic.graph.axis.home("Vršíček"))
    right_click(view, QPoint(*map(round, on_it)))
    dialog = form(user, "cross")
    assert (dialog.train.currentData(), items(dialog.other)) == ("7801", ["7800", "7804"])
    assert items(dialog.station) == ["Javořná", "Lipina", "Vršíček"]
    user.push(dialog.go_on)
    assert user.plan.given == ["cross 7801 7800 at 'Javořná'"]


def test_trains_are_announced_and_cancelled_and_notes_written_from_the_menu(served):
    user = served()
    dialog = form(user, "announce")
    assert "7800" not in items(dialog.train)
    user.press("Return")
    form(user, "announce").train.lineEdit().selectAll()
    user.type("555")
    user.press("Tab", "Down", "Tab")
    user.enter("5:30")
    form(user, "cancel-train")
    user.press("Return")
    dialog = form(user, "note")
    user.press("Return")
    assert dialog.refusal.text() == "The note is empty"
    user.enter("ice")
    assert user.plan.given == [
        *("announce 7801", "announce 555 from Ho-Ja at 5:30", "cancel-train 7801", "note ice")
    ]


def test_the_timetable_and_the_log_show_the_dispatchers_changes(served):
    user = served()
    tell(
        user,
        cancelled=("17901",),
        announced=(AnnounceTrain("555", "Br-Ja", at("5:30")), AnnounceTrain("7801", "Ho-Ja")),
        delays=(DelayTrain("7800", 7, "<i>snow</i>"),),
        crossings=(MoveCrossing("7801", "7800", "Lipina"),),
        notes=(TrafficNote(user.core.snapshot().time_ms, "petr", "a deer", "7801"),),
    )
    table = pane(user, "timetable").table
    assert texts(table)[:6] == [
        "555 5:30 announced from Br-Ja 5:30",
        "Os 7801 Javořná 5:02 5:04 1K announced from Ho-Ja; → Lipina",
        "Os 7800 Vršíček 5:02 1K +7 delayed by 7 min: <i>snow</i>; → Pila",
        "Os 17901 Javořná 5:03 2K cancelled",
        "Os 7800 Pila | 5:05 +7 → Lipina",
        "Os 7801 Lipina 5:08 5:09 1K crosses 7800 here; → Pila",
    ]
    assert table.model().index(3, 0).data(Qt.ItemDataRole.FontRole).strikeOut()
    assert len(pane(user, "log").table.rows) == 1
    user.core.publish(180_000)
    assert texts(pane(user, "log").table) == [
        *("7801 4:58 petr: a deer", "17901 5:01 cancelled: Br-Ja - Javořná")
    ]


def test_the_timetable_shows_names_request_stops_portions_and_the_night(served):
    def special():
        first, branch, back = regional().services[:3]
        calls = [replace(call, on_request=call.place == "Lipina") for call in first.calls]
        services = (
            replace(first, name="Šíp", calls=tuple(calls), detaches=("7900",)),
            replace(branch, becomes=None, overnight=("17900",)),
            replace(back, formed_of=("1", "2")),
        )
        return replace(regional(), services=services)

    notes = [row.cells[-1] for row in pane(served(special), "timetable").table.rows]
    assert {
        *("Šíp; → Lipina", "stops on request; → Pila", "splits into 7802, 7900"),
        *("stays overnight for 17900", "formed of 1 + 2; → Pila"),
    } <= set(notes)


def test_the_text_entry_completes_and_takes_traffic_words(served):
    user = served()
    line = user.window.entry.line
    user.type("cross ")
    assert user.window.status.currentMessage().startswith("cross TRAIN TRAIN at STATION")
    user.type("7801 ")
    user.press("Tab")
    assert (line.text(), user.window.status.currentMessage()) == ("cross 7801 780", "7800   7804")
    user.type("0 at l")
    user.press("Tab", "Return")
    user.type("delay 7800 5 veh")
    user.press("Tab", "Return")
    user.enter("note the driver's radio #2 is dead")
    user.enter("clock 7.30")
    assert user.messages[-1] == "Expected: clock [TIME] [rate N], or clock real"
    assert user.plan.given == [
        *("cross 7801 7800 at Lipina", "delay 7800 5 'vehicle fault'"),
        """note 'the driver'"'"'s radio #2 is dead'""",
    ]


def test_an_unnumbered_train_is_ringed_and_gets_its_number_by_one_click(served):
    user = served(None)
    tell(user, unnumbered=(UnnumberedTrain("HJ2", "Ja.L", "7801"), UnnumberedTrain("BJ1", "Ja.BL")))
    first, second, third = user.window.working_bar.unnumbered
    assert first.text.text().startswith("A train with no number waits on HJ2 at Ja.L.")
    assert (second.likely.isVisible(), third.isVisible(), user.rings) == (False, False, 2)
    picture, middle = user.relief.viewport().grab().toImage(), user.place_of("HJ2")
    above = {picture.pixelColor(middle - QPoint(0, up)).name() for up in range(12, 40)}
    assert colours.YELLOW in above
    user.push(first.likely)
    user.push(second.other)
    user.enter("17901")
    assert user.sent == ["train HJ2 7801", "train BJ1 17901"]
    tell(user, unnumbered=())
    assert (user.relief.marked, user.window.working_bar.isHidden()) == ([], True)


def test_the_fast_clock_is_set_and_runs_beside_the_real_one(served):
    user = served()
    form(user, "clock")
    user.type("5:20")
    user.press("Tab", "Up", "Up", "Up", "Return")
    tell(user, clock=(ClockSetting(user.core.snapshot().time_ms, at("5:20"), 4),))
    user.core.publish(2000)
    user.appearance()
    status = user.window.status
    assert (status.fast_clock.text(), status.clock.text()) == (
        "Fast clock 5:20:08 4\u00d7",
        "04:58:02",
    )
    assert pane(user, "timetable").table.rows[0].cells[5] == "+20"
    dialog = form(user, "clock")
    QTest.mouseClick(dialog.real, LEFT, NO_KEY, QPoint(6, dialog.real.height() // 2))
    user.push(dialog.go_on)
    tell(user, clock=())
    assert user.plan.given == ["clock 5:20 rate 4", "clock real"]
    assert status.fast_clock.isHidden()


def test_a_handover_shows_a_live_summary_that_is_saved_before_it_is_journalled(served, tmp_path):
    user = served()
    user.core.publish(labels={"Ja.1K": "<b>wagons</b>"})
    user.enter("handover Petr Novak")
    dialog = form(user)
    user.core.change("Li.2K", excluded=True)
    user.appearance()
    tell(user)
    shown = dialog.summary.toPlainText()
    assert ("Possessions\nLi.2K" in shown, "<b>wagons</b>" in shown) == (True, True)
    export(user, dialog.save, tmp_path / "shift.txt")
    saved = (tmp_path / "shift.txt").read_text(encoding="utf-8")
    assert ("by: jana\nTaken over by: Petr Novak" in saved, shown in saved) == (True, True)
    export(user, dialog.save, tmp_path / "shift.pdf")
    assert (tmp_path / "shift.pdf").read_bytes().count(b"/Type /Page\n") == 1
    user.now_s += 5
    user.appearance()
    tell(user)
    user.push(dialog.go_on)
    assert ("Li.2K" in dialog.summary.toPlainText(), user.plan.given) == (False, [])
    user.core.publish()
    user.appearance()
    user.push(dialog.go_on)
    assert user.plan.given == ["handover 'Petr Novak'"]


def test_a_handover_is_printed(served, tmp_path, monkeypatch):
    monkeypatch.setenv("CUPS_SERVER", str(tmp_path / "no-printers"))
    user = served()
    user.push(form(user, "handover").print)
    (printing,) = user.window.findChildren(QPrintDialog)
    printing.printer().setOutputFileName(str(tmp_path / "paper.pdf"))
    printing.done(QPrintDialog.DialogCode.Accepted)
    assert (tmp_path / "paper.pdf").read_bytes().count(b"/Type /Page\n") == 1


def test_a_viewer_sees_the_plan_and_is_offered_no_command(served):
    user = served(role=UserRole.VIEWER)
    tell(user, unnumbered=(UnnumberedTrain("HJ2", "Ja.L", "7801"),))
    table, bar = pane(user, "timetable").table, user.window.working_bar
    right_click(table, QPoint(10, 10))
    assert (user.menu, user.desk.bars.traffic_menu.menuAction().isVisible()) == (None, False)
    assert (bar.switches["Pila"].isEnabled(), bar.unnumbered[0].likely.isVisible()) == (
        False,
        False,
    )
