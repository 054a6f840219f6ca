"""Two desks on a real server of a D3 line, with the reports entered by hand."""

import time
from contextlib import ExitStack

import pytest

from lzab.client.remote_core import connect
from lzab.desk.commands.menu_items import area_menu_items
from tests.desk.traffic.test_traffic import pane
from tests.desk.user import texts
from tests.server.processes import served

AREA = """
from lzab import IStation, Plan

class Valley(IStation):
    name = "valley"

    def declare(self, plan: Plan) -> None:
        plan.line("AB1", name="A-B", detected=False)
        for name, row, board in (("A", "1K <S AB1", "S"), ("B", "AB1 L> 1K", "L")):
            plan.operating_point(name, prefix=name)
            plan.track("1K", platform=True)
            plan.trapezoid(board)
            plan.row(row)
"""
CONFIG = '<lzab version="2"><area name="valley.py"/><server port="0"/></lzab>'


@pytest.mark.long
def test_calls_go_to_the_desk_of_their_place_and_the_log_outlives_a_crash(sit_at, qtbot, tmp_path):
    def until(condition):
        qtbot.waitUntil(lambda: bool(condition()), timeout=30_000)

    def open_desk():
        core = stack.enter_context(connect(config))
        return sit_at(core, session=core, clock=time.monotonic)

    def held(user):
        return sorted(name for name, hold in (user.desk.bridge.holds or {}).items() if hold.mine)

    def for_all(user, code):
        bridge = user.desk.bridge
        items = area_menu_items(bridge.area, bridge.snapshot, bridge.holds)
        user.desk.controller.do(next(item.operation for item in items if item.code == code))

    def enter(user, line):
        user.turn_to_window()
        user.press("Ctrl+L")
        user.enter(line)
        until(lambda: any(message.startswith(line) for message in user.messages))
        assert f"{line}: accepted" in user.messages

    def callers():
        return [[call.place for call in user.desk.telephone.calls] for user in (first, second)]

    (tmp_path / "valley.py").write_text(AREA, encoding="utf-8")
    (config := tmp_path / "config.xml").write_text(CONFIG, encoding="utf-8")
    with ExitStack() as stack:
        server = stack.enter_context(served(config))
        first = open_desk()
        until(lambda: held(first) == ["A", "B"])
        second = open_desk()
        log, reads, read = pane(second, "telephone"), [], second.session.history
        enter(first, "train A.1K 1")
        until(lambda: log.table.rows and not second.desk.traffic.is_catching_up)
        second.session.history = lambda *period: reads.append(time.monotonic()) or read(*period)
        enter(first, "driver 1 asks A B")
        until(lambda: second.desk.bridge.snapshot.ledger.calls and callers() == [["A"], []])
        for line in ("permit 1 A B", "read-back 1 B", "driver 1 arrived B"):
            enter(first, line)
        until(lambda: callers() == [["B"], []])
        for_all(second, "ZO>")
        until(lambda: all(hold.asked_by for hold in first.desk.bridge.holds.values()))
        for_all(first, "PO")
        until(lambda: held(second) == ["A", "B"] and callers() == [[], ["B"]])
        enter(second, "arrived 1 B")
        enter(second, "permit 1 B A")
        until(lambda: "may run from B to A" in "".join(texts(log.table)))
        assert len(reads) <= reads[-1] - reads[0] + 2, "the server allows one a second"

        server.kill()
        server.wait()
        stack.enter_context(served(config))
        until(lambda: "in doubt" in texts(log.table)[-1])
        assert [row.cells[3].split(",")[0] for row in log.table.rows] == [
            "[the train is recorded on A.1K]",
            "May train 1 run from A to B?",
            "Train 1 may run from A to B",
            "Train 1: that is correct.",
            "Train 1 has arrived complete at B.",
            "Understood: train 1 is at B",
            "Train 1 may run from B to A",
            "[the permission is in doubt",
        ]
