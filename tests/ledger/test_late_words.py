"""What was true when it was said or granted may not be so when it is entered."""

import pytest

from lzab.model.elements import Position
from lzab.model.field_io import PointReading
from tests.interlocking.rules.areas import area
from tests.interlocking.rules.by_hand import occupied
from tests.ledger.dispatcher import D3, FORK, TEPLA, WATCHED, Dispatcher
from tests.ledger.test_where_trains_are import OUT, UNSEEN, inward


def calls(rig):
    return [(call.train, call.kind, call.place) for call in rig.ledger.calls]


def shunting():
    return Dispatcher(D3, "4 Ml.2K 1 Ml.1K").give("permit-shunting 4 Mlýnek 30")


@pytest.mark.parametrize(
    "line",
    [
        f"permit 1 Mlýnek {TEPLA}",
        f"permit-on-sight 1 Mlýnek {TEPLA}",
        "permit-line-shunt 1 Mlýnek Ml-Te 5",
    ],
)
def test_rule_52_no_train_moves_where_another_shunts_even_with_no_throat_on_its_way(line):
    assert shunting().refusals(line) == {"Mlýnek SHUNTING"}
    assert shunting().do("arrived 4 Mlýnek").refusals(line) == set()


@pytest.mark.parametrize("elsewhere", ["none", "Ku.1K", "TK1"])
def test_rule_52_shunting_takes_a_track_that_another_train_is_struck_from(elsewhere):
    rig = shunting().do(f"locate 1 {elsewhere} asdf; train Te.1K 2").restart()
    assert rig.refusals("train Ml.1K 3") == {"Ml.1K SHUNTING"}
    assert "Ml.1K SHUNTING" in rig.refusals(f"permit 2 {TEPLA} Mlýnek")
    assert "Ml.1K SHUNTING" in rig.hazards("locate 2 Ml.1K")
    assert rig.do("arrived 4 Mlýnek Ml.1K").track(4) == "Ml.1K"


def test_rule_52_but_not_while_a_portion_or_a_renumbered_train_stays_there():
    rig = shunting().do("train Ml.1K 2; locate 3 Ml.1K asdf; locate 2 none asdf")
    assert "Ml.1K" not in rig.of(4).also_held


@pytest.mark.parametrize("line", ["permit-line-shunt 1 A A-F 30", "permit-shunting 1 A 30"])
@pytest.mark.parametrize("when", [0, 1])
def test_rule_51_a_report_from_before_a_movement_is_not_left_to_end_it(line, when):
    steps = [line, "read-back 1 A"]
    steps.insert(when, "driver 1 arrived A A.1K")
    rig = Dispatcher(FORK, "1 A.1K").do(";".join(steps))
    assert calls(rig) == []
    assert calls(rig.do("driver 1 arrived A; read-back 1 A")) == [("1", "arrived", "A")]


def test_rule_51_a_repeat_from_before_an_offer_is_not_left_to_put_it_in_force():
    rig = Dispatcher(FORK, "1 F.1K").do("permit 1 Fork A track A.1K; withdraw 1")
    assert calls(rig.do("driver 1 repeats A; permit 1 Fork A track A.2K")) == []


@pytest.mark.parametrize("place", ["A", "Fork"])
def test_rule_51_nor_is_a_report_from_before_a_train_sets_back(place):
    rig = Dispatcher(FORK, "1 A.1K 2 E.1K").give("permit 1 A Fork")
    rig.do(f"driver 1 arrived {place}; driver 2 arrived End; order 1 set-back A asdf")
    assert len(calls(rig)) == 2
    assert calls(rig.do("read-back-order 1 A")) == [("2", "arrived", "End")]


def test_rule_51_a_report_that_the_ledger_does_not_agree_with_is_never_dropped():
    rig = Dispatcher(FORK, "1 A.1K").do("driver 1 arrived A A.2K")
    assert rig.refusals("permit 1 A Fork") == {"1 OTHER_TRACK"}
    rig.do("driver 1 arrived Fork").give("permit 1 A Fork")
    assert calls(rig) == [("1", "arrived", "Fork")]


def test_rule_54_a_portion_found_on_its_track_since_the_offer_refuses_the_read_back():
    rig = Dispatcher(FORK, "1 A.1K").do("permit 1 A Fork; locate 2 A.1K asdf")
    assert rig.refusals("read-back 1 Fork") == {"1 SHARES_TRACK"}


def second_train(length=""):
    rig = Dispatcher(FORK, "2 F.1K").give("permit 1 West A track A.1K")
    return rig.give(f"permit 2 Fork A {length}")


def test_rule_50_the_second_train_is_called_onto_the_track_that_the_first_has_left_free():
    rig = second_train()
    assert "A.1K PERMITTED" in rig.refusals("call-in 2 A.1K")
    rig.do("locate 1 A.2K asdf")
    assert rig.refusals("call-in 2") == rig.refusals("call-in 2 A.2K") == {"A.2K TRAIN_STANDS"}
    assert rig.refusals("call-in 2 F.2K") == rig.refusals("call-in 2 A.V1") == {"Fork NO_D3_WAY"}
    assert rig.refusals("call-in 2 X") == {"X NO_SUCH_ELEMENT"}
    rig.do("call-in 2 A.1K").restart()
    assert rig.refusals("train A.1K 3") == {"A.1K PERMITTED"}
    assert rig.do("arrived 2 A").track(2) == "A.1K"


def test_rule_50_but_not_if_it_would_overhang_that_track():
    rig = second_train("length 150").do("locate 1 A.2K asdf")
    assert rig.refusals("call-in 2 A.1K") == {"A.2K TRAIN_STANDS"}
    rig = second_train("length 250").do("locate 1 none asdf")
    assert rig.refusals("call-in 2 A.1K") == {"2 TOO_LONG"}


def test_rule_56_a_second_order_that_is_closed_does_not_free_the_way_back_of_the_first():
    rig = Dispatcher(D3, "1 Ol.1K").give("permit 1 Olšany Mlýnek").order("1 set-back Olšany asdf")
    rig.do("end-order 1 asdf; order 1 set-back Olšany asdf; close-order 2")
    assert rig.refusals("train Ol.2K 2") == {"Ol.2K PERMITTED"}
    assert rig.do("arrived 1 Mlýnek").refusals("train Ol.2K 2") == set()


def test_rule_56_the_way_back_is_judged_again_at_the_read_back():
    rig = Dispatcher(WATCHED, "1 B.1K").give("permit 1 B C").do("order 1 set-back B asdf")
    assert rig.occupy("B.2K").refusals("read-back-order 1 B") == {"B NO_FREE_TRACK"}
    rig = Dispatcher(D3, "1 Br.2K").give("permit 1 Březno Olšany")
    rig.do("order 1 set-back Březno asdf; route Br.L2 BO1").drive("Br.2K Br.V3")
    assert rig.refusals("read-back-order 1 Březno") == {"Br-Ol LOCKED"}


@pytest.mark.parametrize("way", ["Br.2K Br.V3", "Br.2K Br.V2 Br.V1 W1"])
def test_rule_56_a_permission_is_no_way_back_for_a_train_on_signalled_track(way):
    rig = Dispatcher(D3, "1 Br.2K").feed(PointReading("Br.1", Position.MINUS))
    rig.drive(way).give("permit 1 Březno Olšany")
    assert rig.refusals("order 1 set-back Březno") == {"1 RECORDED_AT"}


def test_rule_56_nor_for_one_that_overhangs_its_track_or_cannot_be_found():
    rig = Dispatcher(D3, "1 Br.2K").give("permit 1 Březno Olšany").occupy("Br.V3")
    assert rig.refusals("order 1 set-back Březno") == {"1 RECORDED_AT"}
    rig = Dispatcher(D3).give("permit 1 Březno Olšany")
    assert rig.refusals("order 1 set-back Březno") == {"1 NOT_RECORDED"}


def test_rule_56_nor_for_one_that_may_have_come_in_during_an_outage():
    rig = inward().restart(occupied("Br.2K"))
    assert rig.refusals("order 1 set-back Olšany") == {"1 RECORDED_AT"}


def left_on_stub():
    rig = Dispatcher(D3, "1 Br.2K 2 Ol.2K").give("permit 1 Březno Olšany").do("route Br.L2 BO1")
    return rig.drive(OUT).do("locate 1 BO1 asdf")


def test_rule_47_no_permission_leads_onto_a_stub_that_an_order_holds():
    rig = left_on_stub().order("1 set-back Březno asdf")
    assert rig.refusals("permit-on-sight 2 Olšany Březno") == {"BO1 ORDERED"}
    assert rig.refusals("permit-on-sight 1 Březno Olšany") == {"1 HAS_ORDER"}


def test_rule_56_but_its_own_order_to_pass_does_not_keep_a_train_from_setting_back():
    rig = Dispatcher(D3, "1 Br.2K").give("permit 1 Březno Olšany").do("route Br.L2 BO1; stop Br.L2")
    rig.order("1 pass Br.L2 asdf").drive(OUT)
    assert rig.refusals("order 1 set-back Březno") == set()
    assert rig.vacate("BO1").refusals("order 1 set-back Březno") == set()


def test_rule_55_after_an_outage_vehicles_off_its_route_are_not_taken_for_the_train():
    assert inward().occupy("Br.1K").restart().refusals("arrived 1 Březno") == UNSEEN
    rig = inward().restart(occupied("Br.2K")).do("train Br.2K 5")
    assert rig.refusals("arrived 1 Březno") == UNSEEN
    rig = Dispatcher(D3, "1 Ol.2K").give("permit 1 Olšany Březno").occupy("Br.2K").restart()
    assert rig.refusals("arrived 1 Březno") == UNSEEN
    assert rig.do("train Br.2K 1").refusals("arrived 1 Březno") == set()


@area
def LONG_STATION(plan):
    """Two routes lead to 2K.   B -- A (signalled)"""
    plan.line("BA1 BA2", name="BA", detected="BA2")
    plan.operating_point("B", prefix="B")
    plan.track("1K")
    plan.trapezoid("S")
    plan.row("1K <S BA1")
    plan.station("A")
    plan.track("1K 2K")
    plan.signal("L", "entry")
    plan.signal("Lc", "exit")
    plan.row("BA1 BA2 L> 1K Lc> 2K")
    plan.route("L", "1K", to="Lc")
    plan.route("Lc", "2K")


def test_rule_55_its_routes_may_have_led_it_past_a_second_signal():
    rig = Dispatcher(LONG_STATION, "1 B.1K").give("permit 1 B A").do("route L 1K; route Lc 2K")
    assert rig.restart(occupied("2K")).refusals("arrived 1 A") == set()


def test_rule_55_a_report_on_the_way_is_not_taken_while_that_track_reads_free():
    rig = Dispatcher(WATCHED).give("permit 1 West C")
    assert rig.refusals("arrived 1 B") == {"B.1K NOT_OCCUPIED", "1 CONTRADICTED"}
    assert rig.occupy("B.1K").refusals("arrived 1 B") == set()


def test_rule_55_what_came_in_before_the_read_back_is_not_the_train():
    rig = Dispatcher(D3, "1 Ol.2K").do("permit 1 Olšany Březno").drive("BO1 Br.V4")
    rig.do("line-free Br-Ol asdf; read-back 1 Březno")
    assert rig.refusals("arrived 1 Březno") == UNSEEN
