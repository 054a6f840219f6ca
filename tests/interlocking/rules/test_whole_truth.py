"""Rule 32: what calling-on holds beyond a point with no position, and what it lists."""

import pytest

from lzab.formats.command_language import parse_command
from lzab.interlocking.salvage import salvage
from lzab.interlocking.stored_state import KeptRoute
from lzab.model.elements import Position
from lzab.model.field_io import Occupancy, PointReading, SectionReading
from tests.interlocking.rules.areas import area
from tests.interlocking.rules.by_hand import ByHand, free
from tests.interlocking.rules.script import DEMO, REGIONAL, demo, regional, run
from tests.interlocking.rules.sketch import sketch


def hazards(rig, line):
    return {str(reason) for reason in rig.logic.preview(parse_command(line.split())).hazards}


def sent(number, entry, signal, sections):
    rig = ByHand(REGIONAL).do(f"consent {entry} out; route {signal} {sections.split()[2]}")
    first = sections.split()[0]
    return rig.occupy(first).do(f"train {first} {number}").drive(sections)


def test_rule_32_both_legs_are_held_over_an_emergency_route():
    demo("""
        fail point 1; emergency-route L 2K asdf; occupy 1K; train 1K 5
        hazards call-on L are 1 MOVING, 1K OCCUPIED, 1K HAS_TRAIN
        train 1K none; vacate 1K; wait 1; call-on L asdf
        refused route S 1K now because 1K KEPT_CLEAR
    """)


def test_rule_32_and_over_a_route_whose_point_has_lost_its_position():
    demo("""
        route L 1K; route S 2K; wait 4; fail point 1; expect signal S caution
        call-on L asdf; expect signal S stop
    """)


def test_rule_32_the_other_leg_goes_with_the_route():
    demo("""
        route L 1K; fail point 1; call-on L asdf; cancel L; wait 6; expect held none
        route S 2K now
    """)


def test_rule_32_a_line_beyond_the_other_leg_is_held_too():
    regional("""
        fail point Ja.2; consent Ja.L out; wait 8; call-on Ja.S2 asdf
        refused consent Ja.L in because Ho-Ja LOCKED
    """)


def test_rule_32_a_train_beyond_the_block_signal_is_named_with_its_direction():
    rig = sent(7, "Pi.S", "Pi.L1", "Pi.1aK Pi.SK PV1 PV2 PV3")
    assert hazards(rig, "call-on Pi.L1") == {
        "PV3 is occupied",
        "PV3 has train 7, last seen running the same way",
    }
    assert "PV3 has train 7, last seen coming the other way" in hazards(rig, "call-on Vr.S1")
    assert "PV3 has train 7, last seen coming the other way" in hazards(
        rig, "emergency-route Vr.S1 PV4"
    )


def test_rule_32_so_is_a_hold_and_a_possession():
    rig = ByHand(REGIONAL).do("consent Pi.S out; exclude PV3").occupy("PV4").do("train PV4 7")
    assert hazards(rig.vacate("PV4"), "call-on Pi.L1") == {
        "PV3 is excluded",
        "PV4 is held as occupied since a train vanished from it",
        "PV4 has train 7, whose direction is not known",
    }


def test_rule_32_a_train_from_outside_is_named_without_a_number():
    rig = ByHand(REGIONAL).occupy("BJ1")
    assert "BJ1 has train ?, last seen coming the other way" in hazards(rig, "call-on Ja.S2")


def test_rule_32_what_is_behind_a_block_signal_is_not_listed():
    assert "PV1 is occupied" not in hazards(ByHand(REGIONAL).occupy("PV1"), "call-on Lo")


def test_rule_32_a_line_that_the_neighbour_has_is_listed():
    regional("""
        neighbour Ho-Ja asks; wait 6; consent Ja.L in; wait 2
        hazards call-on Ja.S1 are Ja.L NO_CONSENT, Ho-Ja GRANTED
    """)


def test_rule_32_a_train_in_the_station_is_named_by_its_route():
    rig = ByHand(REGIONAL).do("route Ja.L Ja.1K").drive("HJ2 Ja.LK Ja.V1 Ja.1aK")
    assert "Ja.1aK TRAIN_AHEAD" in rig.hazards("call-on Ja.L")
    assert "Ja.1aK TRAIN_OPPOSING" in rig.hazards("call-on Ja.S1")
    assert "Ja.V1 TRAIN_OPPOSING" not in rig.hazards("call-on Ja.S1")


def test_rule_32_two_trains_that_face_each_other_raise_an_alarm():
    rig = sent(7, "Pi.S", "Pi.L1", "Pi.1aK Pi.SK PV1").occupy("Vr.1K").do("call-on Vr.S1 asdf")
    assert rig.alarms == set()
    assert rig.drive("Vr.1K Vr.V1").alarms == {"Pi-Vr TRAINS_FACING"}
    assert rig.do("ack").drive("Vr.V1 Vr.PK Vr.LK PV4").alarms == set()


def test_rule_32_so_does_a_train_that_turns_back_towards_the_next():
    rig = sent(7, "Pi.S", "Pi.L1", "Pi.1aK Pi.SK PV1 PV2 PV3 PV4")
    assert rig.do("route Pi.L1 PV1").drive("Pi.1aK Pi.SK PV1").alarms == set()
    assert rig.occupy("PV3").alarms == {"Pi-Vr TRAINS_FACING"}


def test_rule_32_a_route_whose_train_has_gone_says_nothing_of_the_next_train():
    rig = ByHand(REGIONAL).do("consent Pi.S out; route Pi.L1 PV1").drive("Pi.1aK Pi.SK")
    rig.drive("LP3 Pi.LK Pi.1K Pi.V1 Pi.1aK")
    assert "Pi.1aK TRAIN_OPPOSING" not in rig.hazards("call-on Pi.L")


def test_rule_32_a_route_that_holds_other_legs_is_still_one_of_the_table():
    rig = ByHand(DEMO).do("route L 1K").feed(PointReading("1", None)).do("call-on L asdf; stop L")
    assert [
        kept.route for kept in salvage(rig.disk, DEMO).values() if isinstance(kept, KeptRoute)
    ] == [DEMO.routes["L > 1K"]]
    assert rig.feed(PointReading("1", Position.PLUS)).do("reclear L").aspect("L") == "caution"


def test_rule_21_calling_on_waits_until_its_points_have_their_orders():
    rig = ByHand(DEMO).do("route L 2K; call-on L asdf")
    assert rig.aspect("L") == "stop"
    assert rig.feed(PointReading("1", None)).aspect("L") == "call-on"


@pytest.mark.parametrize(
    ("route", "way", "ours", "hazard"),
    [
        ("S1 W", "1K V1", "L 2K", "TRAIN_OPPOSING"),
        ("L 1K", "W V1", "S2 W", "TRAIN_OPPOSING"),
        ("S1 W", "1K V1", "S2 W", "HAS_TRAIN"),
    ],
)
def test_rule_32_a_train_on_a_point_opposes_only_if_one_comes_from_where_the_other_goes(
    route, way, ours, hazard
):
    rig = ByHand(sketch("W L> 1 <S1 1K", "1 <S2 2K")).do(f"consent L out; route {route}")
    listed = rig.drive(way).do("train V1 7").hazards(f"emergency-route {ours} asdf")
    assert {each for each in listed if "TRAIN" in each} == {f"V1 {hazard}"}


def test_rule_32_a_train_that_arrives_from_the_other_end_of_the_track_opposes():
    rig = ByHand(sketch("W L> AK <S1 1K L1> BK <S E")).do("route L 1K").drive("W AK 1K")
    assert "1K TRAIN_OPPOSING" in rig.hazards("call-on S")


def test_rule_32_a_train_in_the_overlap_is_named_with_no_direction():
    def routes(plan):
        plan.route("L", "1K", to="L1", overlap="AK")
        plan.route("L1", "AK E")

    rig = ByHand(sketch("W L> 1K L1> AK <S E", routes=routes)).do("consent S out; route L1 E")
    assert "AK HAS_TRAIN" in rig.drive("1K AK").do("train AK 7").hazards("call-on L")


def test_rule_32_a_number_that_was_left_on_a_free_track_is_no_train():
    rig = ByHand(REGIONAL).occupy("BJ1").do("train BJ1 7").restart(free("BJ1"))
    assert rig.now.sections["BJ1"].trains == ("7",)
    assert "BJ1 HAS_TRAIN" not in rig.hazards("call-on Ja.S2")


def test_rule_32_the_neighbour_s_grant_is_no_hazard_for_the_neighbour_s_own_train():
    @area
    def linked(plan):
        plan.line("W1 W2", name="N")
        plan.signal("B", "block")
        plan.station("A")
        plan.track("1K", platform=True)
        plan.signal("L", "entry")
        plan.row("W1 B> W2 L> 1K")
        plan.module(1, inputs="W1 W2 1K N", outputs="B L N")

    run(linked, "neighbour N asks; wait 6; consent L in; wait 2; hazards call-on B are none")


def test_rule_32_a_train_that_is_called_over_a_failed_section_faces_the_other():
    rig = sent(7, "Pi.S", "Pi.L1", "Pi.1aK Pi.SK PV1").occupy("Vr.1K", "Vr.V1")
    assert "Pi-Vr TRAINS_FACING" not in rig.do("call-on Vr.S1 asdf").alarms
    assert "Pi-Vr TRAINS_FACING" in rig.occupy("Vr.PK").alarms


def test_rule_32_so_does_one_that_shows_beyond_a_section_that_cannot_be_read():
    rig = sent(7, "Pi.S", "Pi.L1", "Pi.1aK Pi.SK PV1").occupy("Vr.1K").do("call-on Vr.S1 asdf")
    assert "Pi-Vr TRAINS_FACING" not in rig.feed(SectionReading("Vr.V1", Occupancy.UNKNOWN)).alarms
    assert "Pi-Vr TRAINS_FACING" in rig.occupy("Vr.PK").alarms


def test_rule_32_so_do_two_that_enter_one_section_from_two_stations_at_once():
    rig = ByHand(sketch("1K L1> <S W L> <S2 2K")).occupy("1K", "2K")
    assert "line-W TRAINS_FACING" in rig.do("call-on L1 asdf; call-on S2 asdf").occupy("W").alarms
