"""A vehicle from the far end of a point's leg is on the diamond, however the point lies."""

import pytest

from lzab.interlocking.rules import diamonds
from tests.areas.shapes import loaded, written
from tests.sim.monitor.hand_rig import HandRig

SHAPE = (
    "T1, T2",
    "T1 L> 1 <S1 1K",
    "1: T2 LA> V9 <S2 2K",
    "2: 1 <S3 3K",
    "plan.trackwork('diamond', '1 V9')",
)


@pytest.mark.parametrize(
    ("script", "checks"),
    [
        ("occupy 3K; wait 1; occupy W1; vacate 3K", {"fouling"}),
        ("occupy 1K; wait 1; occupy W1", set()),
        ("occupy 3K; occupy T1; wait 1; occupy W1", set()),
        ("occupy 3K; fail shunting T1; occupy T1; wait 1; occupy W1", set()),
        ("occupy 3K; fail shunting W1; occupy W1; wait 9; repair shunting W1", set()),
        ("occupy 3K; wait 1; occupy W1; vacate W1; occupy T1; wait 9; occupy W1", set()),
    ],
)
def test_it_fouls_if_it_can_have_come_by_no_other_way(tmp_path, script, checks):
    rig = HandRig(loaded(tmp_path, *SHAPE)).do("wait 9")
    assert rig.do(script).do("show LA 40-caution; wait 4").checks == checks


def test_a_logic_that_trusts_the_blades_is_caught(lzab, tmp_path, monkeypatch):
    steps = ["occupy 3K", "wait 10", "route LA 2K now", "wait 4", "occupy W1", "wait 4"]
    scenario = tmp_path / "leg.scn"
    scenario.write_text("\n".join([f"station {written(tmp_path, *SHAPE)}", *steps]), "utf-8")
    assert "1 passed" in lzab("run", scenario).out
    monkeypatch.setattr(diamonds, "_may_be_used", lambda *_: False)
    assert "a vehicle in W1 fouls a diamond" in lzab("run", scenario).out
