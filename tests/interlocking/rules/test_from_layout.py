"""Rules 33 to 35: what the logic supplies from the layout, whatever the table says."""

from dataclasses import replace

import pytest

from lzab.areas.loading import load_area
from lzab.model.routes import RouteKind
from tests.interlocking.rules.areas import area
from tests.interlocking.rules.by_hand import ByHand
from tests.interlocking.rules.script import REGIONAL, regional, run
from tests.paths import RELEASED_AREAS

MERGE, REAR, SCISSORS = (
    load_area(str(RELEASED_AREAS / f"{name}.py")) for name in ("merge", "rear", "scissors")
)
CROSSED = "consent Li.S out; route Li.L2 LP1"
OVER_ROAD = "Li.2K Li.V2 LP1 LP2 LP3"


def stripped(layout):
    """Its rows name nothing but their own way."""
    rows = (replace(route, flank=(), conflicts=()) for route in layout.table)
    return replace(layout, table=tuple(rows))


def with_road(lengths, *, block=False, speed=100):
    @area
    def road(plan):
        plan.line("E1 E2 E3 E4", length_m=(*lengths, 30, 2000))
        plan.line_speed(speed)
        plan.crossing("P", "E3", left="E2", right="E4")
        if block:
            plan.signal("B", "block")
        plan.station("Road")
        plan.track("1K")
        plan.throat("SK")
        plan.signal("S", "entry")
        plan.signal("L1", "exit")
        plan.row(f"1K L1> SK <S E1 {'B>' if block else ''} E2 E3 E4")
        plan.module(1, inputs="1K SK E1 E2 E3 E4 P", outputs=f"L1 S P {'B' if block else ''}")
        plan.route("L1", "SK E1", to="B" if block else None)
        plan.route("S", "SK 1K")

    return road


def with_leg(middle, *, bridge=False):
    """The way from point 1 to 3K crosses the track between them."""

    @area
    def leg(plan):
        plan.line("W1")
        plan.line("W2" if middle == "station" else "W2 M")
        if middle == "line":
            plan.signal("B", "block")
        plan.station("Leg")
        plan.track("1K 2K 3K", platform=True)
        plan.point("1", "V1")
        plan.signal("1L 2L", "entry")
        plan.signal("S1 S2 S3", "exit")
        plan.row("W1 1L> 1 <S1 1K")
        plan.row("W2 2L> <S2 2K" if middle == "station" else "W2 B> M 2L> <S2 2K", level=1)
        plan.row("1 <S3 3K", level=2)
        if bridge:
            plan.bridge("1", "2K")
        more = ("M", "B") if middle == "line" else ("", "")
        plan.module(
            1, inputs=f"W1 W2 V1 1K 2K 3K 1 {more[0]}", outputs=f"1L 2L S1 S2 S3 1 {more[1]}"
        )

    return leg


@pytest.mark.parametrize("kind", RouteKind)
def test_rule_33_a_fork_behind_the_signal_is_held_until_the_train_has_passed(kind):
    row = replace(MERGE.routes["L1 > E1"], kind=kind)
    command = "shunt" if kind is RouteKind.SHUNT else "route"
    text = f"""
        consent S out; occupy 1K; {command} L1 E1; refused point 2 minus because 2 LOCKED
        drive 1K V2 SK; expect held 2; drive SK E1; expect held none
    """
    run(replace(MERGE, table=(row,)), text)


def test_rule_33_it_is_thrown_for_the_only_train():
    text = """
        consent S out; occupy 2K; route L1 E1; expect signal L1 stop; wait 4
        expect lies 2 minus; expect signal L1 clear
    """
    run(MERGE, text)


@pytest.mark.parametrize("other", ["occupy 1K", "occupy V2", "route L V2"])
def test_rule_33_but_not_away_from_another(other):
    run(MERGE, f"{other}; consent S out; occupy 2K; route L1 E1 now; wait 4; expect lies 2 plus")


def test_rule_33_the_signal_drops_if_it_loses_its_detection():
    run(MERGE, "consent S out; route L1 E1; fail point 2; expect signal L1 stop")


def test_rule_33_a_key_behind_the_signal_is_held_though_the_table_omits_it():
    text = """
        consent Pi.S out; route Pi.L1 PV1; refused key Pi.EZ1 release because Pi.EZ1 LOCKED
        cancel Pi.L1; wait 6; key Pi.EZ1 release
        refused route Pi.L1 PV1 now because Pi.EZ1 KEY_RELEASED
    """
    run(stripped(REGIONAL), text)


def test_rule_33_the_track_behind_belongs_to_the_approach():
    regional("""
        consent Pi.S out; occupy Pi.1K; route Pi.L1 PV1; cancel Pi.L1; wait 170
        expect locks Pi.SK PV1
    """)


def test_rule_33_a_crossing_behind_the_signal_is_closed_until_the_train_has_passed():
    text = """
        consent S out; occupy 1K; route L1 E1; wait 18; expect signal L1 stop; wait 3
        expect signal L1 clear; drive 1K PK 1aK; expect crossing P closed
        drive 1aK SK E1; expect crossing P open
    """
    run(REAR, text)


def test_rule_33_no_train_is_signalled_over_a_possession_behind_its_signal():
    run(REAR, "exclude PK; consent S out; refused route L1 E1 now because PK EXCLUDED")


def test_rule_33_the_points_at_the_far_end_of_a_track_are_not_held():
    regional("consent Ja.S out; route Ja.L1 JL1; expect held Ja.7 Ja.8 Ja.9")


@pytest.mark.parametrize("block", [False, True])
def test_rule_34_a_departure_closes_a_crossing_that_is_too_near(block):
    text = """
        consent S out; occupy 1K; route L1 E1; wait 18; expect signal L1 stop; wait 3
        expect signal L1 clear; drive 1K SK E1; wait 5; expect crossing P closed
    """
    run(with_road((300, 250), block=block), text)


@pytest.mark.parametrize("block", [False, True])
def test_rule_34_a_short_approach_is_lengthened_along_the_line(block):
    text = """
        consent S out; occupy 1K; route L1 E1; expect signal L1 clear; drive 1K SK
        expect crossing P open; occupy E1; expect crossing P warning
    """
    run(with_road((300, 260), block=block), text)


def test_rule_34_one_that_is_long_enough_at_the_line_speed_is_left_alone():
    text = "consent S out; occupy 1K; route L1 E1; drive 1K SK E1; expect crossing P open"
    run(with_road((300, 250), speed=40), text)


@pytest.mark.parametrize("order", ["route Li.S Li.2K", "call-on Li.S asdf", "call-on Pi.S1 asdf"])
def test_rule_34_a_train_beyond_the_road_counts_again_once_it_may_come_back(order):
    rig = ByHand(REGIONAL).do(CROSSED).drive(OVER_ROAD)
    assert not rig.warns("P1")
    assert rig.do(order).warns("P1")


def test_rule_34_it_is_never_ignored_if_the_line_points_back():
    rig = ByHand(REGIONAL).do("consent Pi.L out; call-on Li.L2 asdf").drive(OVER_ROAD)
    assert rig.warns("P1")


@pytest.mark.parametrize("layout", [SCISSORS, stripped(SCISSORS)], ids=["derived", "stripped"])
@pytest.mark.parametrize("second", ["route 2L 1K now", "route S1 W2 now"])
def test_rule_35_the_diagonals_of_a_scissors_exclude_each_other(layout, second):
    run(layout, f"consent 2L out; route 1L 2K; wait 4; refused {second} because V2 CROSSED")


def test_rule_35_its_straight_ways_do_not():
    run(
        SCISSORS,
        "route 1L 1K now; route 2L 2K now; occupy W1; drive W1 V1; expect signal 2L 40-caution",
    )


@pytest.mark.parametrize("section", ["V2", "V3"])
def test_rule_35_a_vehicle_on_one_diagonal_fouls_the_other(section):
    text = f"""
        route 1L 2K; wait 4; occupy {section}; expect signal 1L stop
        refused reclear 1L because {section} OCCUPIED
    """
    run(stripped(SCISSORS), text)


def test_rule_35_the_diamond_is_free_once_the_train_has_left_it():
    text = """
        occupy W1; route 1L 2K; route 2L 1K; wait 4; drive W1 V1 V4; expect queue 1
        drive V4 2K; wait 4; expect signal 2L 40-caution
    """
    run(SCISSORS, text)


def test_rule_35_calling_on_over_it_drops_the_other_signal():
    text = (
        "point 1 minus; point 4 minus; route 2L 1K; wait 4; call-on 1L asdf; expect signal 2L stop"
    )
    run(stripped(SCISSORS), text)


def test_rule_35_a_leg_that_crosses_a_track_conflicts_with_it():
    text = """
        route 1L 1K; route 2L 2K now; occupy W1; drive W1 V1; expect signal 2L 40-caution
        drive V1 1K; refused route 1L 3K now because V1 CROSSED
    """
    run(with_leg("station"), text)


def test_rule_35_a_bridge_parts_them():
    run(with_leg("station", bridge=True), "route 2L 2K now; route 1L 3K now")


def test_rule_35_a_diamond_on_the_line_is_guarded_by_its_block_signal():
    text = """
        expect signal B stop; route 1L 3K now; occupy W2; expect signal B stop; cancel 1L; wait 1
        expect signal B clear; refused route 1L 3K now because M WITHIN_REACH
    """
    run(with_leg("line"), text)


def test_rule_35_a_possession_includes_its_diamonds():
    run(with_leg("station"), "exclude V1; refused route 2L 2K now because V1 EXCLUDED")
    run(with_leg("station"), "route 2L 2K; refused exclude V1 because V1 CROSSED")
    run(with_leg("line"), "occupy W2; refused exclude V1 because M WITHIN_REACH")


def test_rule_35_a_vehicle_fouls_until_it_has_gone_though_its_point_is_forced():
    text = """
        occupy W1; route 1L 3K; wait 5; drive W1 V1; release V1 asdf; wait 190
        force-point 1 plus asdf; wait 4; refused route 2L 2K now because V1 OCCUPIED
        drive V1 1K; occupy W1; call-on 1L asdf; wait 2; drive W1 V1; route 2L 2K now
    """
    run(with_leg("station"), text)
