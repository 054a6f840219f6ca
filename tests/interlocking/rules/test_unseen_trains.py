"""Trains that move while their track circuits miss them, or cannot tell."""

import pytest

from lzab.model.elements import Position
from lzab.model.field_io import Barriers, CrossingReading, Occupancy, PointReading, SectionReading
from tests.interlocking.rules.by_hand import ByHand, occupied
from tests.interlocking.rules.script import DEMO, REGIONAL, demo, regional
from tests.interlocking.rules.sketch import sketch
from tests.interlocking.rules.test_from_layout import with_leg, with_road
from tests.interlocking.rules.test_holds import held


def unknown(name):
    return SectionReading(name, Occupancy.UNKNOWN)


def test_rule_15_a_train_that_shows_only_on_the_destination_keeps_its_route():
    demo("""
        occupy LT; route L 1K; occupy 1K; cancel L; wait 200; expect locks 1aK 1K
        expect waiting L 1K OCCUPIED; vacate 1K; wait 1; expect locks none
    """)


def test_rule_15_so_does_one_that_vanishes_in_the_approach_until_it_is_found():
    regional("""
        occupy HJ1; drive HJ1 HJ2; route Ja.L Ja.1K; vacate HJ2; wait 1; cancel Ja.L; wait 200
        expect waiting Ja.L HJ2 VANISHED; expect section Ja.V1 locked
        release HJ2 asdf; wait 181; expect locks none
    """)


def test_rule_13_a_held_train_that_shows_again_beyond_its_signal_has_entered_in_order():
    rig = ByHand(REGIONAL).do("route Ja.L Ja.1K").drive("HJ1 HJ2").vacate("HJ2").do("ack")
    assert rig.drive("Ja.LK Ja.V1 Ja.1aK Ja.V4-5 Ja.1K").wait(11).locks == set()
    assert rig.alarms == set()


def test_rule_14_a_train_that_came_onto_a_line_during_an_outage_is_known():
    assert held(ByHand(REGIONAL).restart(occupied("HJ2")).vacate("HJ2")) == {"HJ2"}


def test_rule_14_so_is_one_that_came_into_a_route():
    rig = ByHand(DEMO).do("route L 1K").feed(unknown("1K")).occupy("1K")
    assert held(rig.vacate("1K")) == {"1K"}


@pytest.mark.parametrize("neighbour", ["occupied", "held"])
def test_rule_14_and_one_that_may_have_come_from_next_door(neighbour):
    rig = ByHand(REGIONAL).do("route Ja.L Ja.1K").drive("HJ2 Ja.LK Ja.V1 Ja.1aK Ja.V4-5 Ja.1K")
    rig.feed(unknown("Ja.V8")).vacate(*["Ja.1K"] * (neighbour == "held"))
    assert "Ja.V8" in held(rig.occupy("Ja.V8").vacate("Ja.V8"))


def test_rule_34_a_crossing_warns_for_a_train_that_has_vanished_in_its_block():
    rig = ByHand(with_road((900, 900))).do("consent S out; route L1 E1").drive("1K SK E1")
    assert not rig.warns("P")
    assert rig.vacate("E1").warns("P")


def test_rule_34_a_block_signal_waits_for_the_warning_of_a_crossing_that_was_opened():
    rig = ByHand(with_road((900, 30), block=True)).do("consent S out; open-crossing P asdf")
    rig.occupy("E1").do("crossing P auto").feed(CrossingReading("P", Barriers.WARNING))
    assert rig.wait(19).aspect("B") == "stop"
    assert rig.wait(2).aspect("B") == "clear"


def test_rule_35_no_emergency_route_crosses_a_possession():
    rig = ByHand(with_leg("station")).do("exclude 2K")
    assert rig.refusals("emergency-route 1L 3K") == {"2K EXCLUDED"}


def test_rule_35_after_a_restart_a_vehicle_may_stand_on_either_leg():
    rig = ByHand(with_leg("station")).occupy("W1").do("route 1L 1K").drive("W1 V1")
    assert rig.refusals("route 2L 2K now") == set()
    assert rig.restart().refusals("route 2L 2K now") == {"V1 OCCUPIED"}


@pytest.mark.parametrize("detected", [None, Position.MINUS])
def test_rule_27_a_shunt_may_run_on_by_either_leg_of_a_point_with_no_position(detected):
    yard = sketch("W L> AK Se1> 1K 1 2K", "1 3K", routes=lambda plan: plan.shunt("Se1", "1K"))
    rig = ByHand(yard).do("exclude 3K").feed(PointReading("1", detected))
    assert rig.refusals("shunt Se1 1K now") == {"3K EXCLUDED"}


def test_rule_15_vehicles_on_the_destination_do_not_keep_a_cancelled_shunt():
    rig = ByHand(REGIONAL).occupy("Ja.3K", "Ja.5K").do("shunt Ja.Se2 Ja.3K; cancel Ja.Se2")
    assert rig.wait(61).locks == set()


def test_rule_15_a_restart_remembers_what_was_occupied_out_of_order():
    rig = ByHand(DEMO).do("route L 1K").occupy("LT", "1K").do("cancel L").restart()
    assert rig.wait(200).locks == {"1aK", "1K"}


def test_rule_34_a_hold_in_another_block_leaves_the_road_open():
    layout = sketch("1K L1> SK <S E1 B1> <B2 E2 E3 E4", roads={"P": ("E3", "E2", "E4")})
    rig = ByHand(layout).do("consent S out; route L1 E1").drive("1K SK E1").vacate("E1")
    assert (held(rig), rig.warns("P")) == ({"E1"}, False)


def test_rule_34_a_block_signal_stays_clear_while_its_train_starts_the_warning():
    rig = ByHand(with_road((900, 30), block=True)).do("consent S out")
    assert rig.aspect("B") == "clear"
    assert rig.occupy("E1").warns("P")
    assert rig.aspect("B") == "clear"


def test_rule_35_an_emergency_route_may_cross_an_occupied_track():
    assert ByHand(with_leg("station")).occupy("2K").refusals("emergency-route 1L 3K") == set()


def test_rule_27_a_point_that_is_still_detected_where_it_was_not_sent_may_lead_either_way():
    yard = sketch("W L> AK Se1> 1K 1 2K", "1 3K", routes=lambda plan: plan.shunt("Se1", "1K"))
    rig = ByHand(yard).do("exclude 2K").feed(PointReading("1", Position.MINUS))
    assert rig.refusals("shunt Se1 1K now") == {"2K EXCLUDED"}
