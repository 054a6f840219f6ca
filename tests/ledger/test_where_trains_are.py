"""The ledger must not free, or give away, track on which a train may physically be."""

import pytest

from lzab.model.elements import Position
from lzab.model.field_io import PointReading
from tests.interlocking.rules.areas import area
from tests.interlocking.rules.by_hand import occupied
from tests.ledger.dispatcher import D3, FORK, Dispatcher

UNSEEN = {"1 NOT_SEEN", "1 CONTRADICTED"}
IN = "BO1 Br.V4 Br.V3 Br.2K"
OUT = "Br.2K Br.V3 Br.V4 BO1"


def loop(plan, name, left, right):
    plan.operating_point(name, prefix=name)
    plan.track("1K 2K", length_m=150, platform=True)
    plan.point("1", "V1")
    plan.point("2", "V2")
    plan.trapezoid("L S")
    plan.row(f"{left} L> 1 1K 2 <S {right}")
    plan.row("1 2K 2", level=1)


@area
def RING(plan):
    """P -- Q -- R -- S -- P"""
    for name in ("PQ", "QR", "RS", "SP"):
        plan.line(f"{name}1", name=name, detected=False)
    for name, left, right in zip("PQRS", "SPQR", "QRSP", strict=True):
        loop(plan, name, f"{left}{name}1", f"{name}{right}1")


@area
def OVERLAP(plan):
    """The overlap of A's entry lies on the stub.   W -- A (signalled) -- B -- E"""
    plan.line("W1")
    plan.line("AB1 AB2", name="AB", detected="AB1")
    plan.line("E1", name="E", detected=False)
    plan.station("A")
    plan.track("1K")
    plan.signal("L S", "entry")
    plan.signal("S1 L1", "exit")
    plan.row("W1 L> <S1 1K L1> <S AB1 AB2")
    plan.module(1, inputs="W1 1K AB1", outputs="L S S1 L1")
    plan.route("L", "1K", to="L1", overlap="AB1")
    loop(plan, "B", "AB2", "E1")


def inward():
    return Dispatcher(D3, "1 Ol.2K").give("permit 1 Olšany Březno").do("route Br.DS Br.2K")


def test_rule_55_a_train_has_not_arrived_at_a_station_before_it_is_seen_to_come_in():
    rig = inward().occupy("Br.1K")
    assert rig.refusals("arrived 1 Březno") == UNSEEN
    assert rig.occupy("BO1").vacate("BO1").refusals("arrived 1 Březno") == UNSEEN
    assert rig.drive(IN).do("arrived 1 Březno").ledger.permissions == ()


def test_rule_55_the_entry_of_one_train_does_not_count_for_the_next():
    rig = inward().drive(IN).do("locate 1 none asdf; train Ol.2K 2").give("permit 2 Olšany Březno")
    assert rig.refusals("arrived 2 Březno") == {"2 NOT_SEEN", "2 CONTRADICTED"}


def test_rule_55_on_sight_only_a_stub_that_is_not_free_excuses_an_unseen_entry():
    rig = Dispatcher(D3, "1 Ol.2K").give("permit-on-sight 1 Olšany Březno asdf")
    assert rig.refusals("arrived 1 Březno") == UNSEEN
    assert rig.occupy("BO1").refusals("arrived 1 Březno") == set()


def test_rule_55_after_an_outage_the_station_must_hold_vehicles_that_may_be_the_train():
    rig = inward().occupy("Br.1K").do("train Br.1K 5").restart()
    assert rig.refusals("arrived 1 Březno") == UNSEEN
    assert inward().drive(IN).restart().refusals("arrived 1 Březno") == set()
    assert inward().restart(occupied("Br.2K")).refusals("arrived 1 Březno") == set()


def test_rule_55_a_train_that_is_still_at_its_signal_has_not_arrived():
    rig = Dispatcher(D3, "1 Br.2K").give("permit 1 Březno Olšany")
    assert rig.refusals("arrived 1 Olšany") == UNSEEN


def test_rule_55_a_line_shunt_is_back_only_if_it_has_not_left_or_is_seen_to_return():
    rig = Dispatcher(D3, "1 Br.2K").give("permit-line-shunt 1 Březno Br-Ol 30")
    assert rig.refusals("arrived 1 Březno") == set()
    rig.do("route Br.L2 BO1").drive(OUT).vacate("BO1")
    assert rig.refusals("arrived 1 Březno") == UNSEEN


def test_rule_51_a_report_with_no_track_does_not_overrule_the_drivers_call():
    rig = Dispatcher(FORK, "1 F.1K").give("permit 1 Fork A track A.1K")
    assert rig.do("driver 1 arrived A A.2K").refusals("arrived 1 A") == {"1 OTHER_TRACK"}


@pytest.mark.parametrize("goal", ["Fork", "End"])
def test_rule_56_a_late_report_does_not_free_the_way_of_a_train_that_sets_back(goal):
    rig = Dispatcher(FORK, "1 A.1K").give(f"permit 1 A {goal}").do("driver 1 arrived Fork")
    rig.order("1 set-back A asdf")
    assert rig.refusals("arrived 1 Fork") == {"1 MAY_ACT_ON_ORDER"}
    assert rig.hazards("end-order 1") == {"1 HAS_ORDER"}
    assert rig.do("end-order 1 asdf").of(1).back is not None
    assert rig.do("arrived 1 Fork").track(1) == "F.1K"


@pytest.mark.parametrize("way", ["BO1 Br.V4", IN])
def test_rule_56_no_train_sets_back_out_of_a_station_over_points_that_nothing_locks(way):
    assert inward().drive(way).refusals("order 1 set-back Olšany") == {"1 RECORDED_AT"}
    rig = inward().occupy("BO1").do("order 1 set-back Olšany asdf")
    assert rig.drive(way).refusals("read-back-order 1 Olšany") == {"1 RECORDED_AT"}


def test_rule_56_nor_with_only_its_head_past_the_signal_or_with_its_number_lost():
    rig = inward().occupy("BO1").do("train BO1 none").occupy("Br.V4")
    assert rig.refusals("order 1 set-back Olšany") == {"1 RECORDED_AT"}
    assert rig.drive(IN).refusals("order 1 set-back Olšany") == {"1 RECORDED_AT"}
    assert inward().drive(IN).restart().refusals("order 1 set-back Olšany") == {"1 RECORDED_AT"}


def test_rule_57_vehicles_with_no_number_get_no_departure_signal():
    rig = Dispatcher(D3, "1 Br.1K").occupy("Br.2K").give("permit 1 Březno Olšany")
    assert rig.refusals("route Br.L2 BO1 now") == {"1 NOT_RECORDED"}


def test_rule_57_a_signal_clears_ahead_only_of_a_train_whose_number_is_known():
    rig = Dispatcher(D3).give("permit 1 Březno Olšany")
    assert rig.refusals("route Br.L2 BO1 now") == {"1 NOT_RECORDED"}
    rig.occupy("W1").do("train W1 1; route Br.L2 BO1 now; route Br.L Br.2K")
    rig.feed(PointReading("Br.1", Position.MINUS)).wait(2).drive("W1 Br.V1 Br.V2 Br.2K")
    assert rig.aspect("Br.L2") != "stop"
    assert rig.alarms == set()


def test_rule_57_no_overlap_is_taken_on_a_stub_that_a_train_is_permitted_towards():
    rig = Dispatcher(OVERLAP, "1 B.1K")
    assert rig.refusals("route L 1K now") == set()
    assert rig.give("permit 1 B A").refusals("route L 1K now") == {"AB PERMITTED"}


def test_rule_47_nor_is_a_train_permitted_onto_an_overlap():
    rig = Dispatcher(OVERLAP, "1 B.1K").do("route L 1K now")
    assert rig.refusals("permit 1 B A") == {"AB1 KEPT_CLEAR"}


def test_rule_49_a_train_is_not_sent_where_its_tail_would_stand_on_the_line():
    rig = Dispatcher(FORK, "1 F.1K")
    assert rig.refusals("permit 1 Fork End length 300") == set()
    assert rig.refusals("permit 1 Fork End length 301") == {"1 TOO_LONG"}
    assert rig.refusals("permit 1 Fork A track A.1K length 221") == {"1 TOO_LONG"}
    assert rig.do("permit 1 Fork A length 420").of(1).legs[-1].track == "A.2K"


def test_rule_49_a_place_that_it_only_runs_through_takes_no_report_of_such_a_train():
    rig = Dispatcher(FORK).give("permit 1 South West length 500")
    assert rig.refusals("arrived 1 Fork") == {"1 TOO_LONG"}
    assert "1 TOO_LONG" in rig.hazards("locate 1 F.2K")
    assert rig.do("arrived 1 West").ledger.permissions == ()


def test_rule_49_a_length_that_is_stated_late_holds_the_place_that_the_train_starts_from():
    rig = Dispatcher(FORK, "1 A.1K 2 A.2K").give("permit 1 A Fork length 200")
    assert rig.refusals("permit 2 A West") == {"A.V1 TRAIN_STANDS"}
    rig = Dispatcher(FORK, "1 A.1K").give("permit 2 West A")
    assert "A.V1 PERMITTED" in rig.refusals("permit 1 A Fork length 200")


def test_rule_53_on_a_ring_a_crossing_may_lie_the_long_way_round_and_moves_in_the_safe_order():
    rig = Dispatcher(RING, "1 P.1K 2 S.1K").do("meet 1 2 at Q")
    assert rig.refusals("order 1 cross 2 at R") == {"2 HOLD_FIRST"}
    rig.order("2 cross 1 at R").order("1 cross 2 at R")
    assert rig.refusals("order 1 cross 2 at S") == {"2 HOLD_FIRST"}
    assert {half.place for half in rig.ledger.meetings} == {"R"}


def test_rule_56_a_train_that_starts_in_a_station_may_be_ordered_back_to_it():
    rig = Dispatcher(D3, "1 Br.2K").give("permit 1 Březno Olšany")
    assert rig.order("1 set-back Březno asdf").do("arrived 1 Březno").ledger.permissions == ()


def test_rule_56_a_train_off_the_ledger_does_not_set_back_against_a_permission():
    rig = Dispatcher(D3, "1 Br.2K").give("permit 1 Březno Olšany").do("route Br.L2 BO1")
    rig.drive(OUT).do("locate 1 BO1 asdf")
    assert rig.refusals("order 1 set-back Březno") == set()
    rig.give("permit-on-sight 2 Březno Olšany asdf")
    assert rig.refusals("order 1 set-back Březno") == {"Br-Ol PERMITTED"}
