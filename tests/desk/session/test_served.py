"""Two desks on a real server process, which is killed and started again."""

import os
import time
from contextlib import ExitStack

import pytest

from lzab.client.remote_core import connect
from lzab.desk.relief.figures import Shape
from lzab.desk.traffic.model import DeskExtras
from tests.desk.user import station, texts
from tests.server.processes import served, write_config

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="it needs a pseudo-terminal")

PATIENCE_MS = 30_000


def test_a_handover_and_a_label_outlive_a_crash_and_can_be_replayed(sit_at, qtbot, tmp_path):
    def until(condition):
        qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def holder(user):
        return user.appearance_of(station("Demo"), Shape.HOLDER)

    def open_desk():
        core = stack.enter_context(connect(config))
        return sit_at(core, session=core, clock=time.monotonic)

    with ExitStack() as stack:
        ends = os.openpty()  # nobody answers on it, and a label needs no modules
        for end in ends:
            stack.callback(os.close, end)
        config = write_config(tmp_path, os.ttyname(ends[1]))
        server = stack.enter_context(served(config))
        first = open_desk()
        until(lambda: holder(first).text == "this desk")
        second = open_desk()
        second.choose(station("Demo"), "ZO>")
        until(lambda: holder(first).flashing)
        first.choose(station("Demo"), "PO")
        until(lambda: holder(second).text == "this desk")
        second.turn_to_window()
        second.enter("label 1K wagons")
        until(lambda: "label 1K wagons: accepted" in second.messages)

        server.kill()
        server.wait()
        until(lambda: second.window.status.contact.text() == "reconnecting")
        assert holder(second).text == ""
        stack.enter_context(served(config))
        until(lambda: holder(second).text == "this desk")
        assert dict(second.desk.bridge.snapshot.labels) == {"1K": "wagons"}

        second.press("F8")
        replay = second.desk.replay
        until(lambda: not replay.playback.loading)
        rows = texts(replay.events)
        (row,) = (n for n, text in enumerate(rows) if "label 1K wagons: accepted" in text)
        assert not replay.playback.snapshot().labels
        second.click_cell(replay.events, row)
        assert dict(replay.playback.snapshot().labels) == {"1K": "wagons"}


@pytest.mark.long
def test_two_desks_share_one_plan_and_its_switches_across_a_crash(sit_at, qtbot, tmp_path):
    def until(condition):
        qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def open_desk():
        core = stack.enter_context(connect(config))
        extras = DeskExtras(traffic=core.traffic)
        return sit_at(core, session=core, extras=extras, clock=time.monotonic)

    def plan_of(user):
        notes = [row.cells[-1] for row in user.window.timetable.table.rows]
        return user.window.working_bar.switches["Demo"].text(), notes[:1]

    with ExitStack() as stack:
        ends = os.openpty()
        for end in ends:
            stack.callback(os.close, end)
        config = write_config(tmp_path, os.ttyname(ends[1]))
        server = stack.enter_context(served(config))
        first = open_desk()
        until(lambda: first.session.state().holds)
        second = open_desk()
        first.turn_to_window()
        for line in (
            "clock 7:00 rate 0",
            "add-train 55 'line LT' 'line ST' at 7:30",
            "delay 55 4 snow",
        ):
            first.enter(line)
            until(lambda line=line: first.messages[-1].startswith(line[:8]))
            assert first.messages[-1].endswith(": accepted")
        first.push(first.window.working_bar.switches["Demo"])
        shared = ("Demo: AUTO", ["added; delayed by 4 min: snow; → line ST"])
        until(lambda: plan_of(second) == shared)
        server.kill()
        server.wait()
        until(lambda: plan_of(second)[0] == "Demo: ?")
        stack.enter_context(served(config))
        until(lambda: plan_of(first) == plan_of(second) == shared)
        assert second.window.status.fast_clock.text() == "Fast clock 7:00:00 stopped"


def test_a_timetable_brings_route_setting_that_is_off_at_first(lzab, tmp_path, monkeypatch):
    opened = []

    def open_desk(core, traffic, **_):
        opened.append((traffic.timetable(), traffic.state().switches))

    monkeypatch.setattr("lzab.cli.desk.why_no_window", lambda: None)
    monkeypatch.setattr("lzab.desk.app.run_desk", open_desk)
    path = tmp_path / "t.csv"
    rows = "Train;Station;Arrival;Departure\n1;LT;;7:00\n;ST;7:04\n2;ST;;7:03\n;LT;7:07\n"
    path.write_text(rows, encoding="utf-8")
    with ExitStack() as stack:
        ends = os.openpty()
        for end in ends:
            stack.callback(os.close, end)
        config = write_config(tmp_path, os.ttyname(ends[1]))
        stack.enter_context(served(config))
        code, _, err = lzab("desk", "--config", config, "--timetable", path)
        assert (code, "1 and 2 would meet" in err) == (0, True)
        path.write_text(rows.replace("7:04", "7.4"), encoding="utf-8")
        assert lzab("desk", "--config", config, "--timetable", path).code == 2
    ((timetable, switches),) = opened
    assert [service.number for service in timetable.services] == ["1", "2"]
    assert switches == {"Demo": False}
