"""Rules 5 and 6: when a point moves, and what protects a route before its signal clears."""

import pytest

from tests.interlocking.rules.areas import FOULED, LOOP
from tests.interlocking.rules.bare import give, started
from tests.interlocking.rules.script import DEMO, demo, regional, run, timed
from tests.interlocking.rules.settled import assert_settled


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        ("occupy 1aK", "1aK OCCUPIED"),
        ("fail detector 1aK", "1aK UNKNOWN"),
        ("fail module 1", "1aK UNKNOWN"),
        ("route L 1K", "1 LOCKED"),
        ("lock 1", "1 LOCKED_BY_HAND"),
    ],
)
def test_rule_05_a_point_does_not_move(spoil, reason):
    demo(f"{spoil}; refused point 1 minus because {reason}; wait 4; expect lies 1 plus")


def test_rule_05_a_free_point_moves_both_ways():
    demo("""
        point 1 minus; expect point 1 unknown; wait 3; expect point 1 minus
        point 1 plus; wait 3; expect point 1 plus; wait 15; expect no-alarm
    """)


def test_rule_05_a_point_sent_back_in_mid_travel_is_not_taken_as_in_place():
    demo("""
        instantly point 1 minus; wait 0.06; route L 1K; wait 5
        expect lies 1 plus; expect signal L caution; expect no-alarm
    """)


def test_rule_05_a_point_that_has_started_runs_to_its_end():
    demo("point 1 minus; occupy 1aK; wait 3; expect point 1 minus")


def test_rule_05_a_flank_point_is_held():
    regional("""
        route Ja.L Ja.1K; expect held Ja.1 Ja.2 Ja.3 Ja.4 Ja.5 Ja.6
        refused point Ja.6 minus because Ja.6 LOCKED
        shunt Ja.Se2 Ja.3K now  # another route may use it as it lies
    """)


def test_rule_05_a_flank_point_shared_by_two_routes_waits_for_both():
    regional("""
        route Ja.L Ja.1K; shunt Ja.Se2 Ja.3K; cancel Ja.L; wait 7; expect held Ja.6
        cancel Ja.Se2; wait 7; expect held none
    """)


def test_rule_05_an_overlap_point_is_held():
    regional("route Ja.S Ja.3K; refused point Ja.6 minus because Ja.6 LOCKED")


def test_rule_05_coupled_points_move_together():
    regional("point Ja.2 minus; wait 5; expect point Ja.1 minus; expect point Ja.2 minus")


@pytest.mark.parametrize("spoil", ["occupy Ja.V2", "fail detector Ja.V2", "lock Ja.2"])
def test_rule_05_coupled_points_stay_together(spoil):
    regional(f"{spoil}; refused point Ja.1 minus; wait 5; expect lies Ja.1 plus")


def test_rule_05_a_route_moves_the_partner_of_its_point_only_if_that_is_free():
    regional("""
        point Ja.7 minus; wait 5; occupy Ja.V7
        refused shunt Ja.Se4 Ja.1K now because Ja.V7 OCCUPIED
    """)


def test_rule_05_a_second_point_in_a_locked_section_does_not_move():
    regional("route Ja.S Ja.2K; wait 5; refused point Ja.Vk1 minus because Ja.Vk1 LOCKED")


@pytest.mark.parametrize(("point_ms", "before", "after"), [(10_000, 9.8, 10.3), (4000, 3.8, 4.3)])
def test_rule_05_a_route_is_given_up_when_its_point_is_not_detected_in_time(
    point_ms, before, after
):
    text = f"""
        fail motor 1; mark; route L 2K
        at {before}; expect locks 1aK 2K; expect no-alarm
        at {after}; expect locks none; expect alarm 1 POINT_FAILED; expect signal L stop
        repair motor 1; wait 20; expect lies 1 plus  # it does not try again unasked
        route L 2K; wait 4; expect signal L caution
    """
    run(timed(DEMO, point_ms=point_ms), text)


def test_rule_05_a_single_point_that_does_not_arrive_is_an_alarm():
    demo("fail motor 1; point 1 minus; wait 10; expect alarm 1 POINT_FAILED")


def test_rule_05_a_point_detected_where_it_was_not_sent_has_no_position():
    demo("""
        fail motor 1; point 1 minus; wait 11; expect lies 1 plus; expect point 1 unknown
        point 1 plus; expect point 1 plus; route L 1K; expect signal L caution
    """)


def test_rule_05_a_failed_flank_point_gives_the_route_up():
    regional("""
        point Ja.6 minus; wait 5; fail motor Ja.6; route Ja.L Ja.1K; wait 11
        expect locks none; expect alarm Ja.6 POINT_FAILED
    """)


def test_rule_05_a_module_that_comes_back_moves_no_point():
    demo("""
        point 1 minus; fail module 1; wait 15; expect lies 1 between
        repair module 1; wait 10; expect lies 1 between
        point 1 minus; wait 3; expect point 1 minus
    """)


@pytest.mark.parametrize("point", ["Pi.1", "Li.1"])
def test_rule_05_a_point_without_a_motor_takes_no_order(point):
    regional(f"refused point {point} minus because {point} NO_MOTOR")


@pytest.mark.parametrize(
    ("route", "point"),
    [("Ja.L Ja.1K", "Ja.4"), ("Ja.L Ja.1K", "Ja.6"), ("Ja.S Ja.3K", "Ja.6")],
    ids=["running", "flank", "overlap"],
)
def test_rule_06_the_signal_waits_for_each_point(route, point):
    signal = route.split()[0]
    script = regional(f"""
        point {point} minus; wait 5; route {route}; wait 1
        expect signal {signal} stop; expect waiting {signal} {point} MOVING
        wait 4; expect lies {point} plus
    """)
    assert str(script.sim.field.aspects[signal]).endswith("caution")


def test_rule_06_no_signal_over_a_point_without_detection():
    demo("fail point 1; route L 1K; wait 15; expect signal L stop; expect alarm 1")


def test_rule_06_a_derailer_goes_on_for_a_train_and_off_for_shunting():
    regional("""
        shunt Ja.Se3 Ja.2K; expect signal Ja.Se3 stop
        wait 4; expect lies Ja.Vk1 minus; expect signal Ja.Se3 shunt
        cancel Ja.Se3; route Ja.S Ja.2K; wait 12
        expect lies Ja.Vk1 plus; expect signal Ja.S 100-caution
    """)


@pytest.mark.parametrize("spoil", ["occupy", "fail detector"])
def test_rule_06_a_fouling_section_is_free(spoil):
    regional(f"{spoil} Ja.V8; route Ja.S Ja.3K; wait 6; expect signal Ja.S stop")


def test_rule_06_a_fouling_section_binds_only_the_fouled_leg():
    regional("occupy Ja.V7; route Ja.S Ja.1K; wait 2; expect signal Ja.S caution")


@pytest.mark.parametrize("spoil", ["occupy", "fail detector"])
def test_rule_06_an_overlap_is_free(spoil):
    regional(f"{spoil} Ja.V6; route Ja.S Ja.3K; wait 6; expect signal Ja.S stop")


def test_rule_06_an_overlap_is_kept_clear_of_other_routes():
    regional("route Ja.S Ja.2K; refused route Ja.BL Ja.1K now because Ja.V3 KEPT_CLEAR")


def test_rule_06_an_overlap_is_not_laid_over_another_route():
    regional("route Ja.BL Ja.1K; wait 5; refused route Ja.S Ja.2K now because Ja.V3 LOCKED")


def test_rule_06_the_onward_route_may_use_the_overlap():
    text = "consent S out; route L 2K; wait 4; route L2 E now; wait 1; expect signal L2 40-clear"
    run(LOOP, text)


def test_rule_06_an_overlap_is_held_until_the_train_has_stopped():
    text = """
        occupy W; route L 2K; wait 4; drive W V1; occupy 2K; wait 40; mark; vacate V1
        at 69.9; expect locks none; expect held 2; refused point 2 plus because 2 LOCKED
        expect held none; route S 1K now
    """
    run(LOOP, text)


def test_rule_06_an_overlap_goes_with_a_cancelled_route():
    run(LOOP, "route L 2K; wait 4; cancel L; wait 3; expect held 1 2; wait 2; expect held none")


def test_rule_06_the_signal_at_the_end_is_not_dark():
    regional("""
        fail lamp Ja.L1 red; route Ja.L Ja.1K; wait 3; expect signal Ja.L stop
        expect alarm Ja.L1 LAMP_FAILED
    """)


def test_rule_06_an_end_signal_that_is_not_known_counts_as_dark():
    regional("""
        fail module 4; wait 3; route Ja.L Ja.1K; wait 3; expect signal Ja.L stop
    """)


def test_rule_06_an_overlap_is_in_service():
    regional("exclude Ja.V6; refused route Ja.S Ja.3K now because Ja.V6 EXCLUDED")


def test_rule_06_a_fouling_section_is_kept_clear_of_other_routes():
    run(FOULED, "route L 1K; refused shunt Se2 4K now because 3K KEPT_CLEAR")
    run(FOULED, "shunt Se2 4K; refused route L 1K now because 3K LOCKED")


def test_rule_06_a_fouling_section_is_given_back_behind_the_train():
    run(FOULED, "occupy W; route L 1K; shunt Se2 4K; drive W V1 1K; expect signal Se2 shunt")


def test_rule_05_a_move_that_is_ordered_twice_at_once_keeps_its_time_limit():
    logic = started(DEMO)
    assert give(logic, "point 1 minus").accepted
    assert give(logic, "point 1 minus").accepted
    logic.step(13_000)
    assert [kind.name for _, kind, *_ in logic.snapshot().alarms] == ["POINT_FAILED"]
    assert_settled(logic)
