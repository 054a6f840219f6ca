"""Rules 29 and 30: detectors that fail together, and who may explain a cleared section."""

from itertools import permutations

import pytest

from lzab.model.field_io import Occupancy, SectionReading, SupplyReading
from tests.interlocking.rules.areas import HALT, area
from tests.interlocking.rules.by_hand import ByHand, free, occupied
from tests.interlocking.rules.script import DEMO, REGIONAL, demo, regional, run

LONG_TRAIN = ("Ja.1aK", "Ja.V4-5", "Ja.1K")
ARRIVED = "occupy LT; train LT 1; route L 1K; drive LT 1aK 1K"


@area
def SUPPLIED(plan):
    plan.line("W")
    plan.station("Fed")
    plan.track("1K 2K")
    plan.point("1", "V1")
    plan.signal("L", "entry")
    plan.signal("S1 S2", "exit")
    plan.row("W L> 1 <S1 1K")
    plan.row("1 <S2 2K", level=1)
    plan.supply("N", "V1 1K 2K")
    plan.module(1, inputs="W V1 1K 2K 1", outputs="L S1 S2 1")
    plan.module(2, inputs="N")


def held(rig):
    return {name for name, view in rig.now.sections.items() if view.vanished}


def long_train():
    rig = ByHand(REGIONAL).do("route Ja.L Ja.1K").drive("HJ2 Ja.LK Ja.V1 Ja.1aK")
    return rig.occupy(*LONG_TRAIN).do("train Ja.1K 7")


@pytest.mark.parametrize("apart_s", [0, 0.45])
@pytest.mark.parametrize("order", list(permutations(LONG_TRAIN)))
def test_rule_29_a_power_cut_holds_all_of_a_train_and_its_end_frees_them(order, apart_s):
    rig = long_train()
    for name in order:
        rig.feed(free(name)).wait(apart_s)
    assert held(rig.wait(60)) == rig.locks == set(LONG_TRAIN)
    for name in order:
        rig.feed(occupied(name)).wait(apart_s)
    assert held(rig) == set()
    assert rig.vacate("Ja.1aK", "Ja.V4-5").locks == set()
    assert (held(rig), rig.now.sections["Ja.1K"].trains) == (set(), ("7",))


def test_rule_29_so_it_does_if_one_module_reports_them_all():
    rig = long_train().feed(*map(free, LONG_TRAIN)).wait(2)
    assert held(rig) == set(LONG_TRAIN)
    assert held(rig.feed(*map(occupied, LONG_TRAIN))) == set()


@pytest.mark.parametrize("order", list(permutations(["HJ1", "HJ2"])))
def test_rule_29_the_outermost_section_is_held_with_the_rest_of_its_train(order):
    rig = ByHand(REGIONAL).occupy("HJ1", "HJ2")
    assert held(rig.feed(free(order[0])).wait(0.1).feed(free(order[1])).wait(3)) == set(order)


def test_rule_29_false_occupations_that_end_together_hold_nothing():
    rig = ByHand(REGIONAL).occupy(*LONG_TRAIN[:2])
    assert held(rig.feed(*map(free, LONG_TRAIN[:2])).wait(3)) == set()


def test_rule_29_an_engine_that_has_shunted_into_a_throat_is_held():
    regional("""
        occupy Ja.3K; shunt Ja.L3 Ja.SK; wait 4; drive Ja.3K Ja.V9 Ja.SK; expect locks none
        fail shunting Ja.SK; wait 2; refused route Ja.S Ja.1K now because Ja.SK VANISHED
    """)


def test_rule_29_a_train_that_the_operator_has_numbered_is_held():
    demo("occupy 1K; train 1K 1; vacate 1K; wait 2; refused route L 1K now because 1K VANISHED")


def test_rule_29_a_witness_that_is_lost_before_the_section_clears_explains_nothing():
    demo(f"""
        {ARRIVED}; occupy 1bK; instantly vacate 1K; wait 0.4; instantly fail detector 1bK; wait 2
        expect alarm 1K TRAIN_VANISHED; expect train 1K 1
    """)


@pytest.mark.parametrize("meanwhile", ["occupy 1aK", "fail detector 1aK", "call-on L asdf"])
def test_rule_29_a_hold_stays_if_something_could_have_run_in(meanwhile):
    rig = demo(f"{ARRIVED}; fail shunting 1K; wait 2; {meanwhile}; repair shunting 1K")
    assert rig.sim.snapshot().sections["1K"].vanished


def test_rule_29_a_train_at_a_signal_at_stop_or_on_other_rails_could_not():
    rig = ByHand(REGIONAL).do("consent Pi.S out; route Pi.L1 PV1")
    rig.drive("Pi.1aK Pi.SK PV1 PV2 PV3").vacate("PV3").occupy("PV2")
    assert held(rig) == {"PV3"}
    assert held(rig.occupy("PV3")) == set()
    text = f"{ARRIVED}; vacate 1K; point 1 minus; wait 4; occupy 1aK; occupy 1K"
    assert not demo(text).sim.snapshot().sections["1K"].vanished


def test_rule_29_what_ran_into_one_held_section_could_run_into_the_next():
    rig = ByHand(REGIONAL).do("consent Pi.S out; route Pi.L1 PV1").drive("Pi.1aK Pi.SK PV1")
    rig.occupy("PV2").feed(free("PV1"), free("PV2")).wait(2).do("call-on Pi.L1 asdf")
    assert held(rig.feed(occupied("PV1"), occupied("PV2"))) == {"PV1", "PV2"}


def test_rule_29_without_its_supply_a_group_is_unknown_with_one_alarm():
    text = """
        occupy W; train W 1; route L 1K; drive W V1 1K; fail supply N; wait 60
        expect section 1K unknown; expect section V1 unknown; expect alarms N SUPPLY_OFF
        refused point 1 minus because V1 UNKNOWN
        repair supply N; wait 2; expect train 1K 1; expect section V1 free
        consent L out; route S1 W now; drive 1K V1 W; expect locks none; expect alarms N SUPPLY_OFF
    """
    run(SUPPLIED, text)


def test_rule_29_a_supply_whose_module_is_lost_counts_as_off():
    text = "fail module 2; wait 2; expect section 2K unknown; repair module 2; wait 5"
    rig = run(SUPPLIED, f"{text}; expect section 2K free")
    assert [alarm.element for alarm in rig.sim.snapshot().alarms] == ["module 2"]


def test_rule_29_a_reading_that_comes_with_the_loss_of_the_supply_is_not_believed():
    rig = ByHand(SUPPLIED).do("route L 1K").occupy("W")
    rig.feed(occupied("V1"), SupplyReading("N", False)).feed(free("V1"))
    assert rig.feed(SupplyReading("N", True)).wait(2).do("reclear L").aspect("L") != "stop"


def test_rule_29_a_detector_that_fails_while_the_supply_is_off_has_its_own_alarm():
    rig = ByHand(SUPPLIED).feed(SupplyReading("N", False), SectionReading("1K", Occupancy.UNKNOWN))
    assert rig.alarms == {"N SUPPLY_OFF", "1K SECTION_FAULT"}


@pytest.mark.parametrize(
    ("before", "section"),
    [
        ("occupy 1bK; occupy LT; route L 1K; drive LT 1aK 1K", "1K"),
        ("occupy LT; route L 1K; drive LT 1aK 1K; occupy ST; call-on S asdf; drive ST 1bK", "1K"),
    ],
)
def test_rule_30_another_train_beyond_an_exit_signal_explains_nothing(before, section):
    demo(f"{before}; vacate {section}; wait 1; expect alarm {section} TRAIN_VANISHED")


def test_rule_30_nor_does_the_next_train_behind_the_entry_signal():
    text = (
        "occupy W; route L 1K; drive W 1K; occupy W; vacate 1K; wait 1; expect section 1K occupied"
    )
    run(HALT, text)


def test_rule_30_nor_does_an_engine_beyond_a_shunting_signal():
    regional("""
        occupy Ja.V1; occupy HJ2; call-on Ja.L asdf; drive HJ2 Ja.LK; release Ja.V1 asdf; wait 181
        vacate Ja.LK; wait 1; expect alarm Ja.LK TRAIN_VANISHED
    """)


def test_rule_30_nor_does_the_train_before_whose_route_still_stands():
    rig = ByHand(REGIONAL).do("route Ja.L Ja.1K").drive("HJ1 HJ2 Ja.LK").drive("HJ1 HJ2")
    assert held(rig.vacate("HJ2")) == {"HJ2"}


def test_rule_30_a_train_from_outside_is_held_once_it_has_left_the_outermost_section():
    rig = ByHand(REGIONAL).occupy("HJ1").vacate("HJ1")
    assert (held(rig), rig.alarms) == (set(), set())
    assert held(rig.drive("HJ1 HJ2").vacate("HJ2")) == {"HJ2"}


def test_rule_14_a_failed_section_that_a_train_was_called_through_clears_when_repaired():
    demo("""
        fail section 1K; occupy LT; train LT 1; call-on L asdf; drive LT 1aK 1K; wait 11
        consent S out; route L1 ST; drive 1K 1bK ST; wait 10; expect train ST 1; vacate ST
        repair section 1K; wait 1; expect section 1K free; route L 1K now
    """)


def test_rule_14_but_not_while_that_train_may_still_be_in_it():
    demo("""
        fail section 1K; occupy LT; call-on L asdf; drive LT 1aK 1K; wait 11
        fail shunting 1K; repair section 1K; wait 1; refused route L 1K now because 1K VANISHED
    """)


def test_rule_14_a_train_is_known_again_beyond_a_failed_section_of_the_line():
    rig = ByHand(REGIONAL).do("consent Pi.S out").occupy("PV2").do("call-on Pi.L1 asdf")
    rig.drive("Pi.1aK Pi.SK PV1").vacate("PV1").drive("PV3 PV4").vacate("PV2", "PV4")
    assert held(rig) == {"PV4"}


@pytest.mark.parametrize("names", [["PV2"], ["PV2", "PV3"], ["HJ2"]])
def test_rule_12_a_line_section_that_no_train_can_have_reached_is_an_alarm(names):
    rig = ByHand(REGIONAL).feed(*map(occupied, names))
    assert {f"{name} UNEXPLAINED" for name in names} <= rig.alarms


def test_rule_12_an_engine_in_the_station_does_not_explain_the_line():
    assert ByHand(REGIONAL).occupy("Vr.LK", "PV4").alarms == {"PV4 UNEXPLAINED"}


def test_rule_12_a_train_explains_all_that_it_reaches_between_two_polls():
    assert ByHand(REGIONAL).feed(occupied("HJ1"), occupied("HJ2")).alarms == set()
    assert ByHand(DEMO).occupy("LT", "ST").alarms == set()


def test_rule_14_a_train_that_passes_a_clear_block_signal_is_known_from_then_on():
    rig = ByHand(REGIONAL).do("consent Ja.S out").drive("JL1 JL2")
    assert held(rig.vacate("JL2")) == {"JL2"}
