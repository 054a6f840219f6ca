"""Written orders at the desk, on signalled lines too."""

import pytest
from PySide6.QtPrintSupport import QPrintDialog

from lzab.api.breadboard import Defect, Fault, SetFault
from lzab.desk.relief.figures import Shape
from lzab.formats.command_language import parse_command
from lzab.model.events import Recording
from lzab.sim.simulation import Simulation
from lzab.storage.journal import event_text
from lzab.ui import colours
from tests.desk.d3.working import TEPLA, form, give, ledger, looks, select
from tests.desk.fake_session import FakeServer, done
from tests.desk.traffic.test_traffic import export, obey, pane, pupil, wait  # noqa: F401
from tests.desk.user import area_named, station, texts

CROSSING = (
    "train Ku.1K 2",
    "driver 1 says hello",
    "permit 1 Březno Olšany",
    f"meet 1 2 at {TEPLA}",
)


def test_an_order_to_pass_a_signal_is_confirmed_read_back_printed_and_ended(club, tmp_path):
    user = club(area="demo")
    assert not user.window.calls.isVisible()
    user.core.trains.add("LT", "L", number="8801")
    user.core.wait(2000)
    give(user, "train LT 8801")
    user.choose("L", "Pv")
    user.push(form(user).go_on)
    user.turn_to_window(user.dialog)
    assert ledger(user).orders == ()
    user.confirm()
    sheet = form(user)
    assert sheet.windowTitle() == "Order Pv no. 1"
    assert "Pass signal L once" in sheet.sheet.toPlainText()
    assert looks(user, "L", Shape.MAIN_SIGNAL)[0].frame == colours.AMBER
    assert not sheet.read_back.enter.isEnabled()
    give(user, "driver 8801 repeats-order 1 S")
    assert user.window.calls.isVisible()
    user.push(sheet.read_back.enter)
    assert ("wrongly" in sheet.notice.text(), ledger(user).orders[0].read_back) == (True, False)
    select(sheet.read_back.named, "L")
    user.push(sheet.read_back.enter)
    assert ledger(user).orders[0].read_back
    assert export(user, sheet.save, tmp_path / "order.pdf").startswith("Saved")
    user.push(sheet.print)
    sheet.findChild(QPrintDialog).reject()
    user.push(sheet.end_order)
    user.turn_to_window(user.dialog)
    user.confirm()
    assert (ledger(user).orders, sheet.notice.text()) == ((), "This order has ended.")


def test_an_order_for_caution_needs_no_confirmation_and_is_closed_from_the_list(club):
    user = club("train Ol.1K 1")
    user.choose("P7", "Op")
    select(form(user).train, "1")
    user.push(form(user).go_on)
    user.push(form(user).leave)
    table = user.window.ledger
    assert texts(table) == ["1 Order Op no. 1 (P7): not read back"]
    user.click_cell(table, 0)
    table.customContextMenuRequested.emit(table.rect().center())
    user.take("ROZKAZ<")
    assert (ledger(user).orders, texts(table)) == ((), [])


def test_a_half_moved_crossing_is_taken_up_again_and_the_held_train_comes_first(club):
    user = club(*CROSSING)
    user.choose("Ku.1K", "PvD3")
    dialog = form(user)
    places = [dialog.place.itemData(row) for row in range(1, dialog.place.count())]
    assert places == ["Březno", "Olšany", "Kunratec"]
    select(dialog.place, "Olšany")
    assert dialog.go_on.text() == "Give the order to 1"
    select(dialog.place, "Kunratec")
    assert dialog.go_on.text() == "Give the order to 2"
    user.push(dialog.go_on)
    user.push(dialog.go_on)
    assert len(ledger(user).orders) == 1
    user.push(dialog.back)
    user.choose(station("Teplá Hora"), "PvD3")
    dialog = form(user)
    for _ in range(2):
        select(dialog.read_back.named, "Kunratec")
        user.push(dialog.read_back.enter)
        if dialog.go_on.isVisible():
            user.push(dialog.go_on)
    assert dialog.refusal.text() == "They now cross at Kunratec."
    assert [(o.train, o.read_back) for o in ledger(user).orders] == [("2", True), ("1", True)]


@pytest.mark.parametrize("is_left_open", [False, True])
def test_a_moved_crossing_is_not_offered_again_once_the_first_train_is_there(club, is_left_open):
    user = club("train Ol.1K 1", "train Ku.1K 2", "meet 1 2 at Olšany")
    give(user, f"order 2 cross 1 at {TEPLA}", f"read-back-order 1 {TEPLA}")
    user.choose("Ku.1K", "PvD3")
    give(user, f"order 1 cross 2 at {TEPLA}", f"read-back-order 2 {TEPLA}")
    if not is_left_open:
        user.push(form(user).back)
    give(user, f"permit 2 Kunratec {TEPLA}", f"read-back 2 {TEPLA}", f"arrived 2 {TEPLA}")
    assert len(ledger(user).orders) == 1
    if is_left_open:
        assert form(user).refusal.text() == "They now cross at Teplá Hora."
        assert not form(user).go_on.isVisible()
    else:
        user.choose("Ol.1K", "PvD3")
        box = form(user).place
        assert box.isEnabled()
        assert "Teplá Hora" not in [box.itemData(row) for row in range(box.count())]


@pytest.mark.long
def test_an_order_is_advised_at_a_signal_whose_module_is_lost(pupil):  # noqa: F811
    user = pupil()
    area = user.core.area
    user.lesson.give(SetFault(Fault(Defect.MODULE, area.output_module["Li.L"].name), True))
    advice = user.window.working_bar.advice
    for _ in range(90):
        wait(user, 10)
        if "choose Pv" in advice.text():
            break
        if "choose PN>" in advice.text():  # at the block signal before it
            obey(user)
            user.confirm()
    assert "can show nothing to" in advice.text()


def test_on_a_server_the_log_comes_from_the_journal_with_its_names(sit_at):
    core, session = Simulation(area_named("d3")), FakeServer().session("eva")
    snapshots, events = [core.snapshot()], []
    core.subscribe(snapshots.append)

    def recall(from_ms, until_ms):
        def within(items):
            return tuple(item for item in items if from_ms <= item.time_ms <= until_ms)

        parts = {"snapshots": within(snapshots), "events": within(events)}
        return done(Recording(area=core.area, until_ms=until_ms, **parts))

    session.recall = recall
    user = sit_at(core, session=session)
    for words in (["order", "1", "caution", "P7"], ["read-back-order", "1", "OM1"]):
        command = parse_command(words)
        events.append(
            event_text.of_command(core.now_ms, command, "petr", core.add_action(command).result())
        )
    core.wait(2000)
    log = pane(user, "telephone")
    for _ in range(20):
        user.now_s += 0.25
        user.desk.traffic.poll()
    assert [row.cells[2] for row in log.table.rows] == ["Dispatcher petr"] * 2
    assert "refused" in texts(log.table)[1]
