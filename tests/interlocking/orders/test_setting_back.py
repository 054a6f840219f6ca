"""Rule 61: an order to set back."""

import pytest

from lzab.model.elements import Position
from lzab.model.field_io import Barriers, CrossingReading, PointReading
from tests.interlocking.orders.test_passing import D3, LINE, at, open_orders, unknown
from tests.interlocking.rules.by_hand import ByHand
from tests.interlocking.rules.script import DEMO, REGIONAL

BACK = "order 7 set-back Javořná asdf; read-back-order 1 Javořná"


def depart(rig, train, way):
    rig.occupy("Ja.1K").do(f"train Ja.1K {train}; consent Ja.S out; route Ja.L1 JL1")
    return rig.drive(f"Ja.1K Ja.V8 Ja.V9 Ja.SK {way}")


def on_line():
    return depart(ByHand(REGIONAL), "7", "JL1 JL2")


def test_rule_61_a_train_returns_from_the_line_past_a_block_signal():
    rig = on_line().do(BACK)
    assert rig.locks == {"JL1", "JL2"}
    for command in ("route Ja.L3 JL1 now", "call-on Ja.L1", "order 8 pass Ja.L1"):
        assert "Ja-Li ORDERED" in rig.refusals(command)
    rig.drive("JL2 JL1").do("route Ja.S Ja.1K").drive("JL1 Ja.SK Ja.V9 Ja.V8 Ja.1K")
    assert (rig.locks, open_orders(rig), rig.alarms) == (set(), [], set())
    assert rig.now.sections["Ja.1K"].trains == ("7",)


def test_rule_61_before_the_read_back_it_passes_no_block_signal():
    rig = on_line().do("order 7 set-back Javořná asdf").drive("JL2 JL1")
    assert rig.alarms == {"AB2 PASSED_AT_STOP"}


def test_rule_61_the_train_ahead_runs_on_and_does_not_keep_the_order_open():
    rig = depart(depart(ByHand(REGIONAL), "8", "JL1 JL2"), "7", "JL1").do(BACK)
    assert (rig.aspect("AB3"), rig.locks) == ("caution", {"JL1"})
    rig.do("route Ja.S Ja.1K").drive("JL1 Ja.SK Ja.V9 Ja.V8 Ja.1K")
    assert open_orders(rig) == []


def test_rule_61_it_holds_on_if_the_train_had_run_further():
    rig = on_line().do(BACK).drive("JL2 JL3 Li.V1 Li.1K")
    assert (rig.locks, open_orders(rig)) == ({"JL1", "JL2"}, [1])


def test_rule_61_a_train_or_a_route_behind_it_refuses_it():
    assert on_line().do("route Ja.L1 JL1").refusals("order 7 set-back Javořná") == {"Ja-Li LOCKED"}
    assert depart(on_line(), "8", "JL1").refusals("order 7 set-back Javořná") == {"JL1 HAS_TRAIN"}


def test_rule_61_a_section_that_cannot_be_read_is_a_hazard():
    assert on_line().feed(unknown("JL1")).hazards("order 7 set-back Javořná") == {"JL1 UNKNOWN"}


@pytest.mark.parametrize(
    ("order", "reason"),
    [
        ("7 set-back Lipina", "7 NO_WAY_BACK"),
        ("8 set-back Javořná", "8 NO_WAY_BACK"),
        ("7 set-back JL1", "JL1 WRONG_KIND"),
    ],
)
def test_rule_61_it_leads_only_to_the_station_in_rear(order, reason):
    assert on_line().refusals(f"order {order}") == {reason}


def test_rule_61_the_crossings_behind_it_close_before_it_may_move():
    rig = at(REGIONAL, "Li.2K").do("consent Li.S out; route Li.L2 LP1")
    rig.drive("Li.2K Li.V2 LP1 LP2 LP3")
    assert not rig.warns("P1")
    rig.do("open-crossing P1 asdf; order 7 set-back Lipina asdf")
    assert rig.warns("P1")
    assert rig.refusals("read-back-order 1 Lipina") == {"P1 NOT_CLOSED"}
    assert rig.refusals("open-crossing P1") == {"LP2 ORDERED"}


def test_rule_61_a_failed_crossing_and_a_label_are_hazards():
    rig = at(REGIONAL, "Li.2K").do("consent Li.S out; route Li.L2 LP1; label LP1 slip")
    rig.drive("Li.2K Li.V2 LP1 LP2 LP3").feed(CrossingReading("P1", Barriers.FAULT))
    assert rig.hazards("order 7 set-back Lipina") == {"P1 CROSSING_FAULT", "LP1 LABELLED"}


def test_rule_61_another_trains_order_or_a_possession_behind_it_refuses_it():
    rig = on_line().do("order 8 pass Ja.L1 asdf")
    assert rig.refusals("order 7 set-back Javořná") == {"Ja-Li ORDERED", "Ja-Li LOCKED"}
    rig = on_line().do("exclude JL1")
    assert rig.refusals("order 7 set-back Javořná") == {"JL1 EXCLUDED"}


def test_rule_61_nothing_sets_back_on_a_one_way_line():
    rig = at(LINE, "M2")
    assert rig.refusals("order 7 set-back A") == {"line M2 ONE_WAY"}


def test_rule_61_under_d3_the_permission_holds_the_way_back():
    rig = ByHand(D3).do("train Ol.1K 7; permit 7 Olšany Mlýnek; read-back 7 Mlýnek")
    rig.do("order 7 set-back Olšany asdf; read-back-order 1 Olšany")
    assert rig.now.ledger.permission_of("7").back.goal == "Olšany"
    assert rig.refusals("close-order 1") == {"7 NOT_REPORTED"}


def test_rule_61_it_outlives_a_crash_and_can_be_given_after_one():
    rig = on_line().restart()
    assert rig.hazards("order 7 set-back Javořná") == {"JL2 HAS_TRAIN"}
    rig.do(BACK).restart()
    assert (rig.locks, rig.refusals("close-order 1")) == ({"JL1", "JL2"}, {"7 MAY_ACT_ON_ORDER"})
    assert rig.do("end-order 1 asdf").locks == set()


def test_rule_61_it_takes_the_place_of_the_order_that_led_onto_an_unknown_line():
    rig = at(DEMO, "1K").do("consent S out").feed(unknown("ST"))
    rig.do("order 7 pass L1 asdf; read-back-order 1 L1").drive("1K 1bK").vacate("1bK")
    rig.do("train 1bK none; order 7 set-back Demo asdf; read-back-order 2 Demo")
    assert open_orders(rig) == [2]
    assert "line ST ORDERED" in rig.refusals("call-on L1")


def test_rule_61_a_train_that_has_overrun_its_signal_backs_onto_its_track():
    rig = at(DEMO, "1K").occupy("1bK").do("ack; order 7 set-back Demo asdf; read-back-order 1 Demo")
    assert (rig.locks, rig.now.signals["S"].route) == ({"1bK", "1K"}, None)
    assert "1K ORDERED" in rig.refusals("call-on L")
    rig.vacate("1bK")
    assert (rig.locks, open_orders(rig), rig.alarms) == (set(), [], set())


def test_rule_61_a_train_that_has_left_its_track_backs_through_its_own_route():
    rig = at(REGIONAL, "Ja.1K").do("consent Ja.S out; route Ja.L1 JL1").drive("Ja.1K Ja.V8")
    rig.occupy("Ja.V9").do(BACK)
    assert "Ja.1K" in rig.locks
    rig.vacate("Ja.V9").drive("Ja.V8 Ja.1K")
    assert (open_orders(rig), rig.alarms) == ([], set())
    assert rig.now.sections["Ja.1K"].trains == ("7",)


def test_rule_61_a_point_in_doubt_is_a_hazard_and_one_that_leads_elsewhere_refuses_it():
    rig = at(DEMO, "1K").do("consent S out; route L1 ST").drive("1K 1bK")
    rig.feed(PointReading("2", Position.MINUS))
    assert "2 NOT_DETECTED" in rig.hazards("order 7 set-back Demo")
    rig = at(DEMO, "2K").occupy("1bK")
    assert rig.refusals("order 7 set-back Demo") == {"7 NO_WAY_BACK"}


def test_rule_62_ending_it_releases_nothing_that_another_route_locks():
    rig = at(DEMO, "1K").do("consent S out; route L1 ST").drive("1K 1bK")
    rig.do("order 7 set-back Demo asdf; read-back-order 1 Demo; end-order 1 asdf")
    assert [name for name, view in rig.now.sections.items() if view.releasing] == ["1K"]


def test_rule_61_a_train_that_is_called_on_behind_it_refuses_it():
    rig = at(DEMO, "1K").do("consent S out; route L1 ST").occupy("1bK").do("call-on L1 asdf")
    assert "1bK LOCKED" in rig.refusals("order 7 set-back Demo")


def test_rule_61_a_route_onto_that_track_refuses_it():
    rig = at(DEMO, "1K").do("consent S out; route L1 ST").drive("1K 1bK").do("route L 1K")
    assert rig.refusals("order 7 set-back Demo") == {"1K LOCKED"}


def test_rule_61_an_arriving_or_standing_train_has_no_track_to_go_back_to():
    rig = at(DEMO, "LT").do("route L 1K").drive("LT 1aK")
    assert rig.refusals("order 7 set-back Demo") == {"7 NO_WAY_BACK"}
    assert rig.drive("1aK 1K").refusals("order 7 set-back Demo") == {"7 NO_WAY_BACK"}


def test_rule_62_setting_back_is_closed_at_once_before_its_read_back():
    rig = at(DEMO, "1K").occupy("1bK").do("order 7 set-back Demo asdf; close-order 1")
    assert rig.locks == set()
