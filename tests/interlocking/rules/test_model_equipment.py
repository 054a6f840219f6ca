"""Rules 36 to 40: equipment that reports nothing, with the real master and virtual modules."""

from dataclasses import replace
from math import inf

import pytest

from lzab.areas.loading import load_area
from lzab.model.elements import Position
from lzab.model.field_io import (
    Barriers,
    CrossingReading,
    PointOrder,
    PointReading,
)
from tests.areas.samples import MODEL_RAILWAY
from tests.interlocking.rules.areas import area
from tests.interlocking.rules.bare import give
from tests.interlocking.rules.by_hand import ByHand, occupied
from tests.interlocking.rules.script import REGIONAL, Script, run, timed

MODEL = load_area(str(MODEL_RAILWAY))
PLUS, MINUS = Position.PLUS, Position.MINUS


def model(text):
    return run(MODEL, text)


def by_hand(area=MODEL):
    unset = (PointReading(name, None) for name in ("1", "2", "3"))
    return ByHand(area, *unset, CrossingReading("P1", Barriers.OPEN))


def thrown(rig, point, position):
    return rig.do(f"point {point} {position}").feed(PointReading(point, position)).wait(4)


def driven(rig):
    return [order.name for order in rig.orders if isinstance(order, PointOrder) and order.position]


def test_rule_36_the_first_route_sets_points_of_unknown_position_one_after_another():
    model("""
        expect point 2 unknown; expect no-alarm; point 2 minus; point 3 plus; wait 5
        mark; instantly route S 2K
        at 0.5; expect lies 3 between; expect lies 2 minus
        at 2; expect point 3 minus; expect lies 2 between; expect lies Vk2 between
        at 4; expect signal S stop
        at 5; expect signal S 40-caution; expect point Vk2 plus; expect no-alarm
    """)


def test_rule_36_the_travel_time_runs_from_the_confirmation():
    rig = by_hand().do("point 1 minus").wait(5).feed(PointReading("1", MINUS)).wait(1.99)
    assert rig.now.points["1"].position is None
    assert rig.wait(0.01).now.points["1"].position is MINUS


def test_rule_36_an_unconfirmed_order_fails_and_a_late_confirmation_is_not_trusted():
    rig = by_hand().do("route L 2K; point 3 minus").wait(9.9)
    assert (rig.alarms, driven(rig)) == (set(), ["1"])
    assert (rig.wait(0.1).alarms, rig.locks, driven(rig)) == ({"1 POINT_FAILED"}, set(), ["1", "3"])
    assert rig.feed(PointReading("1", MINUS)).wait(5).now.points["1"].position is None


@pytest.mark.parametrize("fault", ["restart module 3", "fail module 3; wait 3; repair module 3"])
def test_rule_36_an_interrupted_move_gives_no_position_and_is_not_repeated_under_a_vehicle(fault):
    model(f"""
        point 2 plus; wait 4; instantly point 2 minus; wait 0.3; {fault}; wait 12
        expect lies 2 between; expect point 2 unknown; expect alarm 2 POINT_FAILED; occupy V2
        refused point 2 minus because V2 OCCUPIED; refused point 2 plus because V2 OCCUPIED
    """)


@pytest.mark.parametrize("fault", ["restart module 3", "fail module 3; wait 3; repair module 3"])
def test_rule_36_trust_goes_with_the_module_and_a_repeat_brings_it_back_under_a_route(fault):
    model(f"""
        route S 1K; wait 6; expect signal S caution; {fault}; wait 4
        expect point 3 unknown; expect signal S stop; refused point 3 minus because 3 LOCKED
        point 3 plus; wait 2; reclear S; expect signal S caution
        refused point 3 plus because 3 LOCKED
    """)


def test_rule_36_a_module_that_has_forgotten_its_order_raises_an_alarm():
    rig = thrown(by_hand(), "1", MINUS)
    assert rig.feed(PointReading("1", None, known=False)).alarms == set()
    assert rig.refusals("point 1 minus") == {"1 UNKNOWN"}
    rig = thrown(rig.feed(PointReading("1", None)), "1", MINUS)
    assert rig.feed(PointReading("1", None)).alarms == {"1 DETECTION_LOST"}


def test_rule_36_a_refusal_says_how_a_point_gets_its_position_back():
    model("""
        point 3 plus; wait 2; route S 2K; wait 8; crash; restart; wait 4
        refused reclear S because 2 NO_POSITION, 3 NO_POSITION, Vk2 NO_POSITION
    """)
    model("""
        point 2 plus; point 3 plus; wait 6; instantly route S 2K; wait 0.5; crash; restart; wait 4
        refused reclear S because 3 CUT_OFF, 2 NO_POSITION, Vk2 NO_POSITION
    """)


def test_rule_36_after_a_restart_only_the_last_position_is_repeated_under_a_vehicle():
    model("""
        occupy V3; refused point 3 plus because V3 OCCUPIED
        point 1 minus; wait 3; occupy V1; lock 1; crash; restart; wait 4; expect point 1 unknown
        refused point 1 plus because V1 OCCUPIED; point 1 minus; wait 3; expect point 1 minus
    """)


def test_rule_36_no_repeat_while_calling_on_shows():
    model("""
        point 3 plus; wait 2; restart module 3; wait 2; call-on S asdf
        refused point 3 plus because 3 LOCKED; expect signal S call-on
    """)


def test_rule_36_a_point_whose_section_is_occupied_before_its_turn_never_moves():
    rig = thrown(by_hand(), "3", PLUS).do("point 1 minus; point 3 minus").occupy("V3")
    rig.feed(PointReading("1", MINUS)).wait(5)
    assert (driven(rig), rig.alarms) == (["3", "1"], {"3 POINT_FAILED"})
    assert rig.refusals("point 3 plus") == set()


def test_rule_36_an_order_that_may_be_unsent_is_withdrawn_for_a_vehicle():
    assert by_hand().do("point 1 minus").occupy("V1").told["1"] == PointOrder("1", None)


def test_rule_36_a_forced_point_does_not_wait_for_its_turn():
    rig = by_hand().occupy("V3").do("point 1 minus; force-point 3 minus asdf")
    assert driven(rig) == ["1", "3"]


def test_rule_36_the_old_position_is_struck_out_on_disk_before_the_point_moves():
    rig = thrown(by_hand(), "1", PLUS)
    rig.is_saving = False
    assert driven(rig.do("point 1 minus").wait(1)) == ["1"]
    rig.is_saving = True
    assert driven(rig.wait(0)) == ["1", "1"]
    rig.restart(PointReading("1", None)).occupy("V1")
    assert rig.refusals("point 1 plus") == rig.refusals("point 1 minus") == {"V1 OCCUPIED"}


def test_rule_36_a_point_that_waits_for_a_failed_disk_is_given_up():
    rig = thrown(by_hand(), "1", PLUS)
    rig.is_saving = False
    assert "1 POINT_FAILED" in rig.do("point 1 minus").storage(works=False).alarms
    rig.is_saving = True
    assert driven(rig.storage(works=True).wait(5)) == ["1"]


def test_rule_37_one_order_moves_both_and_each_must_be_detected():
    rig = by_hand().do("point Vk4 minus")
    assert driven(rig) == ["4"]
    assert rig.feed(PointReading("Vk4", MINUS)).now.points["Vk4"].position is None
    assert rig.feed(PointReading("4", MINUS)).now.points["Vk4"].position is MINUS


def test_rule_37_the_point_with_no_output_fails_alone_and_is_driven_through_the_other():
    model("""
        fail motor Vk4; shunt Se4 2K; wait 11; expect alarms Vk4 POINT_FAILED; expect locks none
        repair motor Vk4; point Vk4 minus; wait 4; expect point Vk4 minus; expect point 4 minus
    """)


def test_rule_38_a_crossing_counts_as_closed_after_its_time_and_unknown_with_its_module():
    model("""
        point 1 plus; wait 3; mark; route L 1K; at 7.9; expect crossing P1 warning
        expect signal L stop; at 9; expect crossing P1 closed; expect signal L caution
        fail module 1; wait 3; expect crossing P1 unknown
        repair module 1; wait 4; expect crossing P1 warning; wait 8; expect crossing P1 closed
    """)


def test_rule_38_the_time_runs_only_from_the_confirmation_of_the_latest_order():
    warning = CrossingReading("P1", Barriers.WARNING)
    rig = by_hand().do("crossing P1 close").feed(warning).wait(9).do("crossing P1 auto")
    give(rig.logic, "crossing P1 close")
    assert rig.feed(warning).wait(18).alarms == {"P1 CROSSING_FAULT"}
    assert rig.feed(warning).wait(7.9).now.crossings["P1"].barriers is Barriers.WARNING
    assert rig.wait(0.1).now.crossings["P1"].barriers is Barriers.CLOSED


def test_rule_39_a_signal_with_no_lamps_is_worked_announced_and_falls_with_the_process():
    script = Script(MODEL).play("""
        consent S out; route L2 E; route L 2K; wait 20
        expect signal L2 40-clear; expect signal L 40-expect-40; crash
    """)
    assert str(script.sim.field.aspects["L2"]) == "stop"


def test_rule_40_shunting_into_a_siding_with_no_detection_is_released_by_time():
    model("""
        occupy 4K; train 4K 77; shunt Se4 3K; wait 5; expect signal Se4 shunt
        drive 4K V4 V2; occupy 3K; mark; vacate V2; at 10; expect locks V2 3K
        at 12; expect locks none; expect train 3K 77; expect no-alarm
        crash; restart; wait 4; expect train 3K 77; expect section 3K unknown
        refused exclude 3K because 3K OCCUPIED
    """)


def test_rule_40_a_route_from_it_is_always_approached():
    model("""
        consent S out; route L3 E; wait 7; expect signal L3 40-clear
        cancel L3; wait 170; expect locks V2 V4 V3 E; wait 11; expect locks none
    """)


def test_rule_40_a_train_leaves_it_with_its_number_and_a_gap_is_waited_out():
    model("""
        occupy 3K; train 3K 77; consent S out; route L3 E; wait 7; drive 3K V2 V4 V3 E
        expect train E 77; expect train 3K none; expect locks V2 V4 V3 E
        wait 5; expect locks none; expect no-alarm
    """)


def test_rule_40_a_train_that_vanishes_beside_it_with_no_route_into_it_is_held():
    model("""
        point 2 minus; wait 4; occupy V2; train V2 77; fail shunting V2; wait 3
        expect alarm V2 TRAIN_VANISHED; expect train V2 77; expect section V2 occupied
    """)


def test_rule_36_a_reading_that_is_unknown_or_differs_takes_the_position_away():
    rig = thrown(by_hand(), "1", MINUS)
    assert rig.feed(PointReading("1", MINUS)).alarms == set()
    assert rig.now.points["1"].position is MINUS
    assert rig.feed(PointReading("1", MINUS, known=False)).now.points["1"].position is None
    assert rig.feed(PointReading("1", PLUS)).alarms == set()


def test_rule_36_the_confirmation_of_an_earlier_order_does_not_start_a_waiting_point():
    rig = thrown(by_hand(), "3", PLUS).feed(PointReading("3", None, known=False))
    rig.feed(PointReading("3", None)).do("point 1 minus; point 3 plus")
    assert rig.feed(PointReading("3", PLUS)).wait(5).now.points["3"].position is None
    assert driven(rig) == ["3", "1"]


def test_rule_36_a_lost_module_ends_the_moves_of_its_points_at_once():
    rig = by_hand().do("point 1 minus; point 3 minus")
    rig.feed(*(PointReading(name, None, known=False) for name in "13"))
    assert (rig.alarms, driven(rig)) == ({"1 POINT_FAILED", "3 POINT_FAILED"}, ["1"])


def test_rule_36_a_confirmed_move_runs_on_under_a_vehicle_and_for_longer_than_point_ms():
    rig = by_hand(timed(MODEL, point_ms=500)).do("point 1 minus").feed(PointReading("1", MINUS))
    assert rig.occupy("V1").wait(3).now.points["1"].position is MINUS
    assert (rig.told["1"], rig.alarms) == (PointOrder("1", MINUS), set())


def test_rule_36_an_unconfirmed_order_is_still_withdrawn_after_other_news():
    rig = by_hand().do("point 1 minus").feed(PointReading("1", None)).occupy("V1")
    assert rig.told["1"] == PointOrder("1", None)


@pytest.mark.parametrize("news", [occupied("V3"), PointReading("3", None, known=False)])
def test_rule_36_a_point_that_fails_just_as_its_turn_comes_keeps_its_stored_position(news):
    rig = thrown(by_hand(), "3", PLUS).do("point 1 minus; point 3 minus")
    rig.feed(PointReading("1", None, known=False), news).feed(PointReading("3", None))
    assert (driven(rig), rig.occupy("V3").refusals("point 3 plus")) == (["3", "1"], set())


def test_rule_36_an_order_that_was_withdrawn_too_late_still_counts():
    rig = by_hand().do("point 1 minus").occupy("V1").feed(PointReading("1", MINUS)).wait(3)
    assert (rig.now.points["1"].position, rig.alarms) == (MINUS, set())


def test_rule_36_a_repeat_is_not_withdrawn_for_its_vehicle():
    rig = thrown(by_hand(), "1", PLUS).restart(PointReading("1", None)).occupy("V1")
    assert rig.do("point 1 plus").feed(PointReading("1", None)).told["1"] == PointOrder("1", PLUS)


def test_rule_36_a_point_at_rest_runs_no_timer():
    assert thrown(by_hand().wait(20), "1", MINUS).wait(6).logic.due_ms == inf


def test_rule_37_only_a_partner_on_the_same_output_is_forced_with_its_point():
    elements = tuple(
        replace(e, shares_output=False) if e.name == "Vk4" else e for e in MODEL.elements
    )
    rig = by_hand(replace(MODEL, elements=elements)).feed(PointReading("4", None)).occupy("V4")
    assert driven(rig.do("force-point 4 plus asdf")) == ["4"]
    assert not rig.logic._state.points["Vk4"].forced


def test_rule_36_calling_on_waits_for_the_confirmation_but_not_for_the_travel():
    rig = by_hand().do("emergency-route S 1K asdf; call-on S asdf").feed(PointReading("4", None))
    assert rig.aspect("S") == "stop"
    assert rig.feed(PointReading("3", PLUS)).aspect("S") == "call-on"


def test_rule_36_an_emergency_route_repeats_an_order_but_does_not_begin_a_move_again():
    rig = thrown(by_hand(), "1", PLUS).restart(PointReading("1", None))
    assert driven(rig.do("emergency-route L 1K asdf")) == ["1", "1"]
    assert driven(by_hand().do("point 1 plus; emergency-route L 1K asdf")) == ["1"]


def test_rule_36_a_vehicle_may_stand_on_either_leg_of_a_point_that_was_forced_or_found_under_it():
    def is_forced(rig):
        return rig.logic._state.points["1"].forced

    rig = by_hand().occupy("V1").do("force-point 1 minus asdf").feed(PointReading("1", MINUS))
    assert is_forced(rig.wait(3))
    assert is_forced(thrown(rig.restart(PointReading("1", None)), "1", MINUS))
    assert not is_forced(rig.vacate("V1"))
    assert not is_forced(thrown(rig.occupy("V1").feed(PointReading("1", None)), "1", MINUS))


def test_rule_37_a_point_with_no_output_is_never_given_an_order():
    rig = by_hand().do("point Vk4 minus").feed(PointReading("4", MINUS)).wait(11)
    thrown(rig, "2", MINUS).do("point Vk2 plus").wait(11)
    assert rig.alarms == {"Vk4 POINT_FAILED", "2 POINT_FAILED"}
    assert rig.told.keys().isdisjoint({"Vk2", "Vk4"})


def test_rule_36_coupled_points_with_outputs_of_their_own_take_turns():
    elements = tuple(
        replace(e, shares_output=False) if e.name == "Vk2" else e for e in MODEL.elements
    )
    rig = by_hand(replace(MODEL, elements=elements)).feed(PointReading("Vk2", None))
    thrown(rig, "2", MINUS)
    assert (driven(rig), rig.now.points["Vk2"].position) == (["2", "Vk2"], None)


def test_rule_38_a_lost_module_is_believed_whatever_has_been_ordered():
    rig = by_hand()
    give(rig.logic, "crossing P1 close")
    rig.feed(CrossingReading("P1", Barriers.UNKNOWN)).do("crossing P1 auto")
    assert rig.now.crossings["P1"].barriers is Barriers.UNKNOWN


def test_rule_38_a_crossing_with_feedback_is_believed_whatever_has_been_ordered():
    name = next(iter(REGIONAL.crossings))
    rig = ByHand(REGIONAL)
    give(rig.logic, f"crossing {name} close")
    rig.feed(CrossingReading(name, Barriers.WARNING)).wait(60).do(f"crossing {name} auto")
    assert rig.now.crossings[name].barriers is Barriers.WARNING


def test_rule_36_a_late_confirmation_of_a_failed_repeat_is_not_trusted():
    rig = thrown(by_hand(), "1", PLUS).restart(PointReading("1", None)).do("point 1 plus").wait(11)
    assert rig.feed(PointReading("1", PLUS)).wait(5).now.points["1"].position is None


@area
def fiddle_yard(plan):
    plan.line("W", length_m=400)
    plan.station("Yard")
    plan.track("1K 2K", length_m=150, detected=False)
    plan.point("1", "V1")
    plan.signal("L", "entry")
    plan.signal("S1 S2", "exit", lamps=False)
    plan.row("W L> 1 <S1 1K")
    plan.row("1 <S2 2K", level=1)


def test_rule_40_a_train_is_sent_into_a_fiddle_yard_on_sight_and_brought_out_again():
    run(fiddle_yard, """
        place 7 W length 60; wait 2; train W 7; route L 2K now; wait 200
        expect signal L stop; expect waiting L 2K ON_SIGHT_ONLY; expect train W 7
        refused reclear L because 2K ON_SIGHT_ONLY; hazards call-on L are 2K ON_SIGHT_ONLY
        call-on L asdf; wait 200; expect train 2K 7; expect locks none
        hazards call-on L are 2K ON_SIGHT_ONLY, 2K HAS_TRAIN, L DEAD_END
        hazards emergency-route L 1K are 1K ON_SIGHT_ONLY
        reverse 7; consent L out; route S2 W now; wait 200
        expect train 2K none; expect locks none; expect no-alarm
    """)  # fmt: skip


def test_rule_40_a_route_into_a_fiddle_yard_keeps_every_other_rule():
    run(fiddle_yard, """
        occupy V1; refused route L 1K now because V1 OCCUPIED; vacate V1; wait 2
        route L 1K now; consent L out; refused route S1 W now because V1 LOCKED
        cancel L; expect locks none; consent L in
        occupy W; route L 1K now; call-on L asdf; wait 2; drive W V1; vacate V1; wait 12
        expect locks none; refused route L 1K now because 1K ARRIVING; wait 60; route L 1K now
        crash; restart; wait 5; expect locks V1 1K; refused reclear L because 1K ON_SIGHT_ONLY
    """)  # fmt: skip


@area
def road_behind_a_signal(plan):
    plan.line("W")
    plan.station("Yard")
    plan.track("1K")
    plan.track("2K", detected=False)
    plan.signal("L", "entry")
    plan.signal("S1 L1 S2", "exit")
    plan.row("W L> <S1 1K L1> <S2 2K")


@pytest.mark.parametrize("ending", ["cancel L1; wait 182", "vacate 1K; wait 14; expect train 2K 7"])
def test_rule_40_a_route_of_no_other_section_ends_by_cancelling_or_behind_its_train(ending):
    run(road_behind_a_signal, f"""
        occupy 1K; ack; train 1K 7; route L1 2K now; call-on L1 asdf; wait 2; {ending}
        expect signal L1 stop; expect locks none; expect no-alarm
    """)  # fmt: skip


@area
def next_section(plan):
    plan.line("W")
    plan.station("Yard")
    plan.track("1K 3K 4K")
    plan.track("2K", detected=False)
    plan.signal("L", "entry")
    plan.signal("S1 L1 S2", "exit")
    plan.traverser("T")
    plan.row("W L> <S1 1K L1> <S2 2K")
    plan.row("3K T", level=2)
    plan.row("4K T", level=3)


@pytest.mark.parametrize(
    ("start", "end"), [("route S2 1K", "1K"), ("occupy 3K; wait 2; route 3K/T T", "T")]
)
def test_rule_13_a_train_that_cannot_clear_its_signal_is_released_after_a_time(start, end):
    run(next_section, f"""
        {start}; wait 200; expect locks {end}
        occupy {end}; wait 58; expect locks {end}; wait 4; expect locks none
    """)  # fmt: skip


def test_rule_13_that_time_needs_the_train_to_show_and_its_deck_stays_guarded():
    run(next_section, """
        route S2 1K; wait 2; occupy 1K; wait 2; fail module 2; wait 100; expect locks 1K
    """)  # fmt: skip
    run(next_section, """
        occupy 3K; wait 2; route 3K/T T; wait 100; occupy T; wait 200
        refused point T:4K minus because 3K OCCUPIED
    """)  # fmt: skip


def test_rule_13_that_time_is_not_for_a_longer_route():
    model("""
        consent S out; route L3 E; wait 10; occupy V2; wait 1; occupy V4; wait 1; occupy V3; wait 1
        occupy E; wait 100; expect locks V2 V4 V3 E
    """)


def test_rule_36_only_a_point_with_no_feedback_is_told_to_be_sent():
    model("hazards call-on L are 1 NO_POSITION, P1 NOT_CLOSED")
    assert "4 NOT_DETECTED" in by_hand().feed(PointReading("4", None)).hazards("call-on L2 asdf")


def test_rule_13_that_time_is_not_for_an_occupation_out_of_order():
    run(next_section, "route 3K/T T; wait 100; occupy T; wait 100; expect locks T")
