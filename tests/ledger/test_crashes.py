"""Rule 58: the ledger through a crash, a damaged state, a changed area and a set clock."""

import shlex
import shutil
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from lzab.client.remote_core import connect
from lzab.formats.command_language import parse_command
from lzab.interlocking.salvage import salvage
from lzab.interlocking.stored_state import LEDGER, KeptElement, lost_in
from lzab.model.d3.ledger import (
    CallKind,
    DriverCall,
    Meeting,
    OrderKind,
    PermissionKind,
    PermissionStage,
    PermittedLeg,
    Stand,
    WrittenOrder,
)
from lzab.model.reasons import Cause
from lzab.protocol.messages import Client
from lzab.storage.journal.search import JournalQuery, find_events
from lzab.storage.live_folder import BEHIND, JOURNAL, STATE
from lzab.storage.state_store import read_state
from tests.field.live import eventually
from tests.interlocking.rules.script import DEMO
from tests.ledger.dispatcher import D3, FORK, TEPLA, WATCHED, Dispatcher
from tests.paths import ROOT
from tests.storage.test_rollback import load

OFFERED, IN_FORCE, _, IN_DOUBT = PermissionStage


def busy():
    rig = Dispatcher(D3, "1 Ml.1K 2 Ku.1K 3 Ol.2K").do(f"meet 1 2 at {TEPLA}; exclude Ml.2K")
    rig.give(f"permit 1 Mlýnek {TEPLA}").give(f"permit 2 Kunratec {TEPLA}")
    return rig.order("3 caution P7").do("driver 3 asks Olšany Březno")


def in_doubt(rig, area=D3, disk=None, shown=None):
    """It starts again on what can be salvaged."""
    after = Dispatcher(area)
    after.disk = salvage(rig.disk if disk is None else disk, area, shown)
    return after.restart()


def lost(rig):
    return {str(reason) for reason in lost_in(rig.disk) if reason.cause is not Cause.LOST_STANDS}


def test_rule_58_the_whole_ledger_comes_back():
    rig = busy()
    before, locks = rig.ledger, rig.locks
    assert (rig.restart().ledger, rig.locks, rig.alarms) == (before, locks, set())
    assert rig.wait(1200).alarms == {"Ml-Te REPORT_OVERDUE", "Te-Ku REPORT_OVERDUE"}


def test_rule_58_an_offer_whose_read_back_was_not_stored_comes_back_in_doubt():
    rig = Dispatcher(D3, "1 Ol.1K").do("permit 1 Olšany Mlýnek")
    rig.is_saving = False
    assert rig.do("read-back 1 Mlýnek").of(1).stage is IN_FORCE
    assert rig.restart().of(1).stage is IN_DOUBT
    assert (rig.refusals("withdraw 1"), "OM1" in rig.locks) == ({"1 MAY_HAVE_LEFT"}, True)
    assert rig.refusals("arrived 1 Mlýnek") == rig.refusals("read-back 1 Mlýnek") == set()


def test_rule_58_no_permission_is_shown_in_force_until_its_offer_is_stored():
    rig = Dispatcher(D3, "1 Br.2K")
    rig.is_saving = False
    rig.give("permit 1 Březno Olšany").do("route Br.L2 BO1")
    assert (rig.of(1).stage, rig.aspect("Br.L2"), rig.logic.has_news) == (OFFERED, "stop", False)
    rig.is_saving = True
    assert rig.wait(0).logic.has_news
    assert (rig.of(1).stage, rig.aspect("Br.L2") != "stop") == (IN_FORCE, True)


def test_rule_58_nor_is_a_call_in_or_an_order():
    rig = busy().do(f"arrived 1 {TEPLA}; order 3 on-sight Br-Ol")
    rig.is_saving = False
    rig.do("call-in 2; read-back-order 2 Br-Ol")
    assert (rig.of(2).waits_at_board, rig.ledger.orders[1].read_back) == (True, False)
    rig.is_saving = True
    assert (rig.wait(0).of(2).waits_at_board, rig.ledger.orders[1].read_back) == (False, True)


@pytest.mark.parametrize(
    "line", ["permit 3 Olšany Březno", "read-back 4 Olšany", "call-in 2", "line-free Ol-Ml asdf"]
)
def test_rule_58_with_a_failed_disk_reports_are_taken_but_nothing_is_given(line):
    assert busy().storage(works=False).do(f"arrived 1 {TEPLA}").refusals(line) == {"d3 NO_STORAGE"}


def test_rule_58_a_train_that_left_a_detected_track_during_the_outage_is_noticed():
    rig = Dispatcher(WATCHED, "1 B.1K")
    rig._inputs["B.1K"] = Dispatcher(WATCHED)._inputs["B.1K"]
    assert rig.restart().alarms == {"B.1K LEFT_UNPERMITTED"}


def test_rule_58_after_a_lost_state_each_place_and_each_line_must_be_confirmed():
    rig = in_doubt(busy(), disk={})
    places = {f"{place} LOST_STANDS" for place in D3.operating_points}
    assert rig.hazards("accept-state asdf") == {"d3 STATE_LOST", *places}
    assert rig.do("train Ol.1K 1").refusals("permit-shunting 1 Olšany 5") == {"d3 STATE_LOST"}
    rig.do("accept-state asdf; line-free Ol-Ml asdf").restart()
    assert rig.refusals(f"permit 1 Olšany {TEPLA}") == {"Ml-Te MAY_HOLD_TRAIN"}
    rig.do("permit 1 Olšany Mlýnek")


def test_rule_58_a_state_in_doubt_keeps_its_entries_and_takes_the_reports_of_their_trains():
    before = busy()
    rig = in_doubt(before, shown=before.now)
    assert (lost(rig), rig.locks, rig.of(1).stage) == (set(), before.locks, IN_DOUBT)
    assert replace(rig.ledger, permissions=(), doubtful_lines=()) == replace(
        before.ledger, permissions=()
    )
    assert rig.disk["element", "Ml.2K"].excluded
    assert ("element", "Ml.1K") not in rig.disk
    rig.do(f"arrived 1 {TEPLA}; accept-state asdf")
    assert rig.refusals(f"read-back 2 {TEPLA}") == {"Te-Ku MAY_HOLD_TRAIN"}


def test_rule_58_an_older_copy_takes_the_ledger_that_the_journal_last_showed():
    rig = busy()
    old = dict(rig.disk)
    rig.do(f"arrived 1 {TEPLA}; locate 3 none asdf; close-order 1; order 1 caution P7")
    after = in_doubt(rig, disk=old, shown=rig.now)
    assert (after.track(1), after.track(3), after.ledger.last_order) == ("Te.1K", "Ol.2K", 2)
    assert "Ml-Te has lost its permission for train 1" in lost(after)


@pytest.mark.parametrize("area", [FORK, DEMO], ids=["other D3 line", "no D3"])
def test_rule_58_what_does_not_fit_a_changed_area_is_listed(area):
    rig = in_doubt(busy(), area)
    assert (rig.ledger.permissions, rig.ledger.stands) == ((), ())
    assert set(rig.ledger.doubtful_lines) == area.d3.lines.keys()
    assert lost(rig) >= {
        "Te-Ku has lost its permission for train 2",
        "Ol.2K has lost its train number 3",
        "Teplá Hora has lost the crossing of train 1",
        "P7 has lost its written order for train 3",
    }


@pytest.mark.parametrize(
    "change",
    [{"line": "Ol-Ml"}, {"track": None}, {"way_in": ("Ku.V1",)}, {"way_in": ()}],
    ids=["other line", "no track", "other place", "gap"],
)
def test_rule_58_so_is_a_permission_whose_way_is_not_that_of_this_area(change):
    disk = Dispatcher(D3, "1 Ml.1K").give(f"permit 1 Mlýnek {TEPLA}").disk
    (permission,) = disk[LEDGER].permissions
    permission = replace(permission, legs=(permission.legs[0]._replace(**change),))
    disk[LEDGER] = replace(disk[LEDGER], permissions=(permission,))
    rig = in_doubt(None, disk=disk)
    assert (rig.ledger.permissions, len(lost(rig))) == ((), 1)


def test_rule_58_an_order_to_pass_a_signal_is_listed_and_its_track_can_be_freed():
    rig = Dispatcher(D3, "1 W1").order("1 pass Br.L asdf")
    rig = in_doubt(rig, shown=rig.now).occupy("W1")
    assert (rig.ledger.orders, lost(rig)) == ((), {"Br.L has lost its written order for train 1"})
    rig.do("accept-state asdf")
    for name in rig.locks:
        rig.do(f"release {name} asdf")
    assert rig.wait(200).locks == set()


def test_rule_58_a_station_that_became_an_operating_point_keeps_no_hold_that_nothing_ends():
    disk = {("element", "Ol.1K"): KeptElement(vanished=True, trains=("5",), excluded=True)}
    assert salvage(disk, D3)["element", "Ol.1K"] == KeptElement(excluded=True)
    assert len(lost(in_doubt(None, disk=disk))) == 2


@pytest.mark.parametrize("step_s", [86_400, -3600])
def test_rule_58_setting_the_clock_makes_no_report_due_sooner_or_later(step_s):
    rig = Dispatcher(D3, "1 Ol.1K").give("permit-shunting 1 Olšany 10").do("driver 1 says hello")
    rig.wait(300).logic.set_wall_offset(step_s * 1000, step_s * 1000)
    assert rig.wait(299).now.time_ms - rig.ledger.calls[0].time_ms == 599_000
    assert (rig.alarms, rig.wait(2).alarms) == (set(), {"Ol.1K REPORT_OVERDUE"})


def test_rule_58_nor_does_a_start_with_a_clock_that_is_far_behind():
    rig = Dispatcher(D3, "1 Ol.1K").wait(86_400).give("permit-shunting 1 Olšany 10")
    rig.now_ms = 0
    assert rig.restart().wait(600).alarms == {"Ol.1K REPORT_OVERDUE"}


def test_rule_58_a_stored_ledger_opens_whole(tmp_path):
    """The sample must never be edited."""
    load(tmp_path / STATE, Path(__file__).parents[1] / "storage/state_v2_ledger.sql")
    state = read_state(tmp_path / STATE)
    ledger = state.records[LEDGER]
    assert (state.damage, ledger.doubtful_lines, ledger.last_order) == (None, ("Ol-Ml",), 2)
    assert [(p.train, p.kind, p.stage) for p in ledger.permissions] == [
        ("1", PermissionKind.TRAIN, IN_FORCE),
        ("2", PermissionKind.TRAIN, OFFERED),
        ("4", PermissionKind.LINE_SHUNT, PermissionStage.DEPARTED),
        ("3", PermissionKind.SHUNTING, IN_DOUBT),
    ]
    first, second, line_shunt, shunting = ledger.permissions
    way = PermittedLeg("Te-Ku", "Kunratec", "Teplá Hora", ("Ku.V1",), ("Te.V2",), "Te.2K", True)
    assert (second.legs, second.waits_at_board, first.on_sight) == ((way,), True, True)
    assert (first.length_m, first.given_ms, first.due_ms) == (60, 2000, 2000 + first.allowed_ms)
    assert line_shunt.back == PermittedLeg("Br-Ol", "Olšany", "Březno")
    assert (shunting.overdue, "Ol.V1" in shunting.also_held) == (True, True)
    assert Stand("3", "Olšany", "Ol.2K", ("Ol.V1",), 160) in ledger.stands
    assert ledger.meetings[0] == Meeting("1", "2", "Teplá Hora")
    assert ledger.calls == (DriverCall("3", CallKind.REPEATS_ORDER, "", "Olšany", 2, 2000),)
    assert ledger.orders == (
        WrittenOrder(1, "3", OrderKind.CAUTION, "P7", "", 2000, True),
        WrittenOrder(2, "3", OrderKind.CROSS, "Olšany", "9", 2000),
    )


@contextmanager
def served(config):
    """It ends with SIGKILL."""
    command = [sys.executable, "-m", "lzab", "serve", "--config", config]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
        try:
            assert process.stdout.readline().startswith("serving"), "it did not start"
            with connect(config, client=Client.CTL) as core:
                yield core
                process.kill()
        finally:
            process.kill()


def send(core, line):
    return core.add_action(parse_command(shlex.split(line)))


@pytest.mark.long
def test_rule_58_a_killed_server_with_no_wiring_forgets_nothing_that_it_has_shown(tmp_path):
    config, folder = tmp_path / "config.xml", tmp_path / "state"
    plug_in = "import lzab\nfrom tests.ledger.dispatcher import fork\nclass Fork(lzab.IStation):\n"
    plug_in += "    name = 'fork'\n    def declare(self, plan): fork(plan)\n"
    (tmp_path / "fork.py").write_text(plug_in, "utf-8")
    config.write_text('<lzab version="1"><area name="fork.py"/><server port="0"/></lzab>')
    with served(config) as core:
        assert send(core, "train F.1K 2").result(30).accepted
        for line in ("permit 1 West A", "read-back 1 A"):  # with no wait for the disk
            send(core, line)
        eventually(lambda: any(each.may_move for each in core.snapshot().ledger.permissions))
    with served(config) as core:
        assert core.snapshot().ledger.permission_of("1").stage in (IN_FORCE, IN_DOUBT)
        assert not send(core, "permit 2 Fork West").result(30).accepted
        shutil.copy(folder / STATE, tmp_path / "older")
        for line in ("arrived 1 A", "permit 2 Fork West"):
            assert send(core, line).result(30).accepted
    assert "arrived 1 A" in {e.text for e in find_events(folder / JOURNAL, JournalQuery())}
    for spoil in (
        (folder / BEHIND).touch,
        lambda: shutil.copy(tmp_path / "older", folder / STATE),
        lambda: (folder / STATE).write_bytes(b"rubbish" * 999),
    ):
        spoil()
        with served(config) as core:
            ledger = core.snapshot().ledger
            assert set(ledger.doubtful_lines) == FORK.d3.lines.keys()
            assert (ledger.place_of("1"), ledger.permission_of("2").stage) == ("A", IN_DOUBT)
            hazards = send(core, "accept-state asdf").result(30).hazards
            assert {r.element for r in hazards if r.cause is Cause.LOST_STANDS} == {*FORK.stations}
            for line in FORK.d3.lines:
                assert send(core, f"line-free {line} asdf").result(30).accepted
