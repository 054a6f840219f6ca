"""Rule 24: when a crossing is trusted, and when the road may stay open."""

import pytest

from lzab.model.aspects import STOP
from lzab.model.field_io import Barriers, CrossingReading, Occupancy, SectionReading, SignalReading
from tests.interlocking.rules.areas import area
from tests.interlocking.rules.by_hand import ByHand
from tests.interlocking.rules.script import REGIONAL


@area
def ROAD(plan):
    """The approach of the crossing ends at the signal, one section short of the road."""
    plan.line("W")
    plan.station("Road")
    plan.track("1K")
    plan.throat("LK PK")
    plan.crossing("P", "PK", left="W", right="1K")
    plan.signal("L", "entry")
    plan.row("W L> LK PK 1K")
    plan.module(1, inputs="W LK PK 1K P", outputs="L P")
    plan.route("L", "LK PK 1K", crossings="P")


def shunting_over_p2():
    rig = ByHand(REGIONAL).do("shunt Vr.Se1 Vr.1K")
    rig.feed(CrossingReading("P2", Barriers.CLOSED)).wait(20)
    assert rig.aspect("Vr.Se1") == "shunt"
    return rig


def test_rule_02_no_train_leaves_towards_a_crossing_that_is_unknown():
    rig = ByHand(REGIONAL).do("consent Li.S out").feed(CrossingReading("P1", Barriers.UNKNOWN))
    assert rig.refusals("route Li.L2 LP1 now") == {"P1 UNKNOWN"}


def test_rule_02_no_train_leaves_towards_barriers_that_have_not_come_down():
    rig = ByHand(REGIONAL).do("consent Li.S out; crossing P1 close").wait(29)
    assert rig.refusals("route Li.L2 LP1 now") == set()
    assert rig.wait(2).refusals("route Li.L2 LP1 now") == {"P1 CROSSING_FAULT"}


@pytest.mark.parametrize("barriers", [Barriers.FAULT, Barriers.WARNING])
def test_rule_12_a_crossing_fault_that_goes_on_stays_acknowledged(barriers):
    reading = CrossingReading("P1", barriers)
    rig = ByHand(REGIONAL).do("crossing P1 close").feed(reading).wait(31)
    assert rig.alarms == {"P1 CROSSING_FAULT"}
    assert rig.do("ack").feed(reading).occupy("LP1").alarms == {"LP1 UNEXPLAINED"}


def test_rule_24_a_train_route_leaves_the_road_open_until_its_approach_is_occupied():
    rig = ByHand(ROAD).do("route L 1K").wait(60)
    assert not rig.warns("P")
    assert rig.occupy("W").warns("P")


def test_rule_24_calling_on_closes_the_road_although_no_train_is_seen():
    assert ByHand(ROAD).do("call-on L asdf").warns("P")


def test_rule_24_a_train_that_enters_unseen_by_the_approach_closes_the_road():
    assert ByHand(ROAD).do("route L 1K").occupy("LK").warns("P")


def test_rule_24_barriers_that_lay_down_unasked_have_not_warned():
    rig = ByHand(REGIONAL, CrossingReading("P2", Barriers.CLOSED)).wait(60)
    assert rig.do("shunt Vr.Se1 Vr.1K").wait(19.9).aspect("Vr.Se1") == "stop"
    assert rig.wait(0.1).aspect("Vr.Se1") == "shunt"


def test_rule_24_an_emergency_opening_waits_for_the_proof_of_stop():
    rig = shunting_over_p2()
    rig.mute.add("Vr.Se1")
    assert rig.do("open-crossing P2 asdf").wait(60).warns("P2")
    assert not rig.feed(SignalReading("Vr.Se1", STOP)).warns("P2")


def test_rule_20_opening_a_crossing_does_not_list_a_signal_that_is_at_stop():
    assert shunting_over_p2().do("stop Vr.Se1").hazards("open-crossing P2") == {"P2 LOCKED"}


def test_rule_24_it_opens_behind_the_first_train_after_a_long_pause():
    assert not ByHand(REGIONAL).wait(600).drive("LP1 LP2 LP3").warns("P1")


def test_rule_24_a_departing_train_that_cannot_be_seen_may_be_coming_back():
    rig = ByHand(REGIONAL).drive("LP1 LP2 LP3")
    assert not rig.warns("P1")
    assert rig.feed(SectionReading("LP3", Occupancy.UNKNOWN)).warns("P1")
    assert rig.occupy("LP3").warns("P1")


def test_rule_24_a_vehicle_that_was_in_the_far_approach_first_is_not_taken_for_the_train():
    rig = ByHand(REGIONAL).occupy("LP1", "LP3", "LP2").vacate("LP1", "LP2")
    assert rig.warns("P1")


def test_rule_24_it_keeps_warning_for_a_train_when_another_is_called_on_against_it():
    rig = ByHand(REGIONAL).occupy("LP1").do("call-on Pi.S1 asdf")
    assert rig.warns("P1")
    assert rig.drive("LP1 LP2 LP3").warns("P1")


def test_rule_24_a_route_for_a_following_train_leaves_the_road_open_until_it_comes():
    rig = ByHand(REGIONAL).do("consent Li.S out").drive("LP1 LP2 LP3").do("call-on Li.L2 asdf")
    assert not rig.warns("P1")
    assert rig.occupy("LP1").warns("P1")


def test_rule_24_what_crosses_from_a_held_approach_does_not_count_as_departing():
    rig = ByHand(REGIONAL).do("consent Li.S out; route Li.L2 LP1").drive("Li.2K Li.V2 LP1")
    assert rig.vacate("LP1").now.sections["LP1"].vanished
    rig.do("release LP1 asdf").wait(170).occupy("LP2", "LP1", "LP3").wait(11)
    assert not rig.now.sections["LP1"].vanished
    assert rig.vacate("LP1", "LP2").warns("P1")
