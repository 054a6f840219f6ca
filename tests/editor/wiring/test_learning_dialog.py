"""Against lzab's own virtual modules and stand-ins, on pseudo-terminals and loopback ports."""

from contextlib import closing, contextmanager
from threading import enumerate as threads

import pytest
from PySide6.QtCore import Qt

from lzab.commissioning import bus_access, learning
from lzab.editor.document.document import Document
from lzab.editor.document.parsing import parse
from lzab.editor.wiring import learning_dialog
from lzab.editor.wiring.edits import unwire
from lzab.editor.wiring.proposals import SignalOutputs
from lzab.editor.wiring.reading import plan_of
from lzab.editor.wiring.rows import rows_of
from lzab.editor.wiring.table import WireColumn as Column
from lzab.field.ports.opening import open_bus_port
from lzab.field.settings import BusProtocol, BusSettings
from lzab.model.elements import Position
from lzab.model.wiring import Means
from lzab.sim.bus.bit_slaves import BitSlave
from lzab.sim.bus.board import VirtualBoard
from lzab.storage.state_folder import claimed
from tests.editor.wiring.wirer import TERMINUS, area_of, proposed
from tests.field.live import needs_pty
from tests.runtime.live_rig import live_rig

pytestmark = needs_pty


@pytest.fixture(autouse=True)
def _hurry(monkeypatch):
    monkeypatch.setattr(bus_access, "QUIET_MS", 10)
    monkeypatch.setattr(learning, "STEADY_S", 0.05)


@contextmanager
def bench(wirer, protocol, kind, text=None):
    """The real wiring is `kind`'s proposal. The user's file lacks the inputs of 1K and 1."""
    real = proposed(TERMINUS, kind, signals=SignalOutputs.ONE, detectors=Means.FREE)
    if kind == "eletechsup-n4dih32":
        real = proposed(real.text, "waveshare-relay", signals=SignalOutputs.ONE)
    real = Document(
        parse(
            real.text.replace(
                'element="1" means="plus"/>', 'element="1" means="plus" inverted="true"/>', 1
            )
        )
    )
    inputs = (r for r in rows_of(plan_of(real)) if r.element in ("1K", "1") and r.side == "input")
    user = wirer(text or unwire(real, inputs).text)
    device = BusSettings(name="main", port="", protocol=BusProtocol(protocol))
    with live_rig(area_of(real), devices=[device]) as rig:
        user.config.write_text(
            '<lzab version="2"><area name="area.xml"/><bus name="main" timeout-ms="60"'
            f' protocol="{protocol}" port="{rig.settings[0].port}"/></lzab>'
        )
        yield user, rig, real
        if dialog := user.dialog():
            user.press(dialog.cancel)
        user.wait(lambda: "input feed" not in [thread.name for thread in threads()])


def start(user, dialog=None):
    if dialog is None:
        user.click("1K input occupied")
        dialog = user.open(user.pane.learn)
    user.press(dialog.start)
    user.wait(lambda: not dialog.task.text().startswith("Wait"))
    return dialog


@pytest.mark.long
@pytest.mark.parametrize(
    ("protocol", "kind"),
    [
        ("ascii", "own"),
        ("rtu", "waveshare-relay-d"),
        ("rtu-over-tcp", "eletechsup-n4dih32"),
        ("tcp", "modbus"),
        ("mtb", "mtb"),
        ("jmri", "jmri"),
    ],
)
def test_a_detector_and_a_point_are_learnt_and_nothing_is_written(
    wirer, monkeypatch, protocol, kind
):
    with bench(wirer, protocol, kind) as (user, rig, real):
        written = []
        monkeypatch.setattr(rig.field, "obey", written.append)
        monkeypatch.setattr(
            VirtualBoard,
            "write",
            lambda _, levels, __: written.extend(filter(None, levels.values())),
        )
        for name in ("_write_coil", "_write_coils", "_write_registers"):
            monkeypatch.setattr(BitSlave, name, lambda *arguments: written.append(arguments))
        dialog = start(user)
        assert dialog.task.text() == "Now occupy 1K, and leave it so.", dialog.message.text()
        rig.do("occupy 1K")
        user.wait(dialog.ok.isEnabled)
        user.press(dialog.ok)
        assert dialog.task.text().startswith("Lay 1 in minus")
        rig.field.lay_by_hand("1", Position.MINUS)
        user.qtbot.wait(100)
        start(user, dialog)
        rig.field.lay_by_hand("1", None)
        user.wait(dialog.changed.count)
        user.qtbot.wait(400)
        rig.field.lay_by_hand("1", Position.PLUS)
        user.wait(lambda: dialog.ok.isEnabled() and "one contact" not in dialog.message.text())
        user.press(dialog.ok)
        assert user.dialog() is None
        assert area_of(user.editing.document).sha256 == area_of(real).sha256
        assert [w for w in written if str(getattr(w, "aspect", "")) != "stop"] == []


def test_of_two_changes_the_user_chooses_and_a_new_module_is_added(wirer):
    with bench(wirer, "tcp", "eletechsup-n4dih32", TERMINUS) as (user, rig, _):
        dialog = start(user)
        rig.do("occupy W", "occupy 1K")
        user.wait(lambda: "Too many inputs" in dialog.message.text())
        assert not dialog.ok.isEnabled()
        dialog.changed.setCurrentRow(0)
        user.qtbot.keyClick(dialog.changed, Qt.Key.Key_Space)
        user.wait(dialog.ok.isEnabled)
        user.press(dialog.ok)
        assert '<module address="1" board="eletechsup-n4dih32">' in user.text
        user.pane.refresh()
        assert user.cell("1K input free", Column.TERMINAL) == "1"


def test_enter_starts_and_enters_and_a_new_start_asks_for_the_first_state(wirer, qtbot):
    with bench(wirer, "tcp", "modbus") as (user, rig, _):
        user.press((dialog := start(user)).start)
        assert dialog.task.text() == "Leave 1K free, and press Start."
        qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
        user.wait(lambda: dialog.task.text().startswith("Now"))
        qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
        rig.do("occupy 1K")
        user.wait(dialog.ok.isEnabled)
        qtbot.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)
        assert 'element="1K" means="free"' in user.text


def test_a_running_server_and_a_port_in_use_are_left_alone(wirer):
    with bench(wirer, "rtu", "modbus") as (user, rig, _):
        with claimed(user.path.with_name("state")):
            dialog = start(user)
            assert (dialog.feed, "server is running" in dialog.message.text()) == (None, True)
        with closing(open_bus_port(rig.settings[0])):
            assert "in use" in start(user, dialog).message.text()


@pytest.mark.parametrize("protocol", ["rtu", "mtb"])
def test_an_adapter_that_vanishes_and_is_then_missing(wirer, protocol):
    with bench(wirer, protocol, "modbus") as (user, rig, _):
        dialog, before = start(user), user.text
        rig.do("occupy 1K")
        user.wait(dialog.ok.isEnabled)
        if protocol == "rtu":  # another program could get a closed terminal's number
            user.config.write_text(
                user.config.read_text().replace(rig.settings[0].port, str(user.path) + ".none")
            )
        rig.close()
        user.wait(lambda: "cannot be read" in dialog.message.text())
        assert (dialog.ok.isEnabled(), user.text) == (False, before)
        if protocol == "rtu":
            user.press(dialog.cancel)
            assert "cannot be opened" in start(user).message.text()


def test_the_bus_is_let_go_after_a_time_and_on_closing(wirer, monkeypatch):
    with bench(wirer, "tcp", "modbus") as (user, rig, _):
        feed = (dialog := start(user)).feed
        user.qtbot.keyClick(dialog, Qt.Key.Key_Escape)
        user.wait(lambda: feed.has_ended)
        open_bus_port(rig.settings[0]).close()
        monkeypatch.setattr(learning_dialog, "PATIENCE_MS", 200)
        dialog = start(user)
        user.wait(lambda: "let go of the bus" in dialog.message.text())
        assert dialog.feed is None


def test_with_no_config_the_buses_are_asked_for_first(wirer):
    user = wirer()
    user.click("1K input occupied")
    buses = user.open(user.pane.learn)
    user.type_into(buses.forms["main"].port, str(user.path) + ".none")
    user.press(buses.ok)
    user.wait(lambda: isinstance(user.dialog(), learning_dialog.LearningDialog))
    assert "no wiring yet" in user.said[-1]
