"""Situations that other interlockings have got wrong."""

import pytest

from lzab.model.errors import InputError
from tests.interlocking.rules.areas import area
from tests.interlocking.rules.script import demo, regional, run


def siding(*, inputs="W V1 1K 2K 1", straight="plus", crossing=None, named=""):
    def declare(plan):
        plan.line("W")
        plan.station("Siding")
        plan.track("1K 2K")
        plan.point("1", "V1", straight=straight)
        plan.signal("L", "entry")
        if crossing:
            plan.crossing("P", crossing)
        plan.row("W L> 1 1K")
        plan.row("1 2K", level=1)
        wired = " P" if crossing else ""
        plan.module(1, inputs=inputs + wired, outputs="L 1" + wired)
        plan.route("L", "V1 1K", "1+", crossings=named)

    return area(declare)


def test_rule_04_of_two_queued_routes_that_want_freed_track_one_is_set():
    demo("""
        route L 1K; route S 1K; route L 1K; cancel L; wait 6
        expect locks 1bK 1K; expect signal S caution; expect signal L stop
        expect queue 1; expect head 1K LOCKED
    """)


def test_rule_04_of_two_stations_that_wait_for_one_line_one_gets_it():
    regional("""
        consent Ja.S out; route Ja.L1 JL1; route Ja.L3 JL1; route Li.S1 JL3; cancel Ja.L1; wait 12
        expect locks Ja.V9 Ja.SK JL1; expect queue 1; expect head Li.L NO_CONSENT
    """)


@pytest.mark.parametrize(
    "outage", ["restart module east:14", "fail module east:14; wait 5; repair module east:14"]
)
@pytest.mark.parametrize(("order", "state"), [("take", "held"), ("release", "released")])
def test_rule_25_a_restarted_module_does_not_change_a_key(outage, order, state):
    script = regional(f"key Pi.EZ1 {order}; wait 1; {outage}; wait 6; expect key Pi.EZ1 {state}")
    if state == "released":
        script.play("remove-key Pi.EZ1; wait 1; expect key Pi.EZ1 out")
    else:
        with pytest.raises(AssertionError, match="until the dispatcher releases it"):
            script.play("remove-key Pi.EZ1")
        script.play("route Pi.L Pi.1aK now; wait 1; expect signal Pi.L caution")


@pytest.mark.parametrize(
    ("crossing", "named", "complaint"),
    [
        ("V1", "", "runs over P, but does not name it"),
        ("2K", "P", "names P, but runs neither over it nor in its approach"),
        ("W", "", "needs an approach"),
    ],
)
def test_rule_24_a_crossing_that_nothing_closes_or_opens_is_refused(crossing, named, complaint):
    with pytest.raises(InputError, match=complaint):
        siding(crossing=crossing, named=named)


@pytest.mark.parametrize(
    "fault",
    ["fail point Ja.5", "fail point Ja.6", "fail detector Ja.1K", "fail section Ja.V4-5"],
    ids=["running point", "flank point", "unknown", "occupied"],
)
def test_rule_12_a_route_is_still_supervised_behind_its_signal(fault):
    regional(f"""
        occupy HJ1; route Ja.L Ja.1K; drive HJ1 HJ2 Ja.LK Ja.V1; expect no-alarm
        {fault}; wait 1; expect alarm Ja.L ROUTE_BROKEN
    """)


@pytest.mark.parametrize(
    ("entered", "fault", "signal"),
    [
        ("occupy JL1; route Ja.S Ja.3K; wait 6; drive JL1 Ja.SK", "section Ja.V8", "Ja.S"),
        ("occupy PV4; route Vr.L Vr.1K; wait 25; drive PV4 Vr.LK", "crossing P2", "Vr.L"),
    ],
)
def test_rule_12_so_are_its_fouling_sections_and_crossings(entered, fault, signal):
    regional(f"{entered}; ack; fail {fault}; wait 1; expect alarm {signal} ROUTE_BROKEN")


@pytest.mark.parametrize(("inputs", "blind"), [("W 1K 2K 1", "V1"), ("V1 1K 2K 1", "W")])
def test_rule_09_a_section_without_detection_is_refused(inputs, blind):
    with pytest.raises(InputError, match=rf"\b{blind}\b.*input"):
        siding(inputs=inputs)


def test_rule_20_the_list_of_hazards_follows_the_field():
    demo("""
        hazards call-on L are none
        occupy 1K; hazards call-on L are 1K OCCUPIED
        fail detector 1aK; hazards call-on L are 1K OCCUPIED, 1aK UNKNOWN
        vacate 1K; wait 1; hazards call-on L are 1aK UNKNOWN
        expect locks none; expect signal L stop  # asking changes nothing
    """)


@pytest.mark.usefixtures("unguarded")
def test_rule_06_a_track_joined_to_the_wrong_leg_is_caught_by_the_monitor():
    """The logic trusts its table: here plus leads to 2K, and the table says 1K."""
    text = "occupy 2K; route L 1K; wait 5"
    run(siding(), text)
    with pytest.raises(AssertionError, match=r"UnsafeError.*2K"):
        run(siding(straight="minus"), text)


@pytest.mark.parametrize(
    ("entered", "fault", "signal"),
    [
        ("occupy JL1; route Ja.S Ja.3K; wait 6; drive JL1 Ja.SK", "section Ja.V6", "Ja.S"),
        ("occupy HJ2; route Ja.L Ja.1K; wait 1; drive HJ2 Ja.LK", "lamp Ja.L1 red", "Ja.L"),
        (
            "consent Pi.S out; occupy Pi.1aK; route Pi.L1 PV1; wait 1; occupy Pi.SK",
            "section PV2",
            "Pi.L1",
        ),
    ],
    ids=["overlap", "dark end signal", "line ahead"],
)
def test_rule_12_every_condition_is_supervised_behind_the_signal(entered, fault, signal):
    regional(f"{entered}; fail {fault}; wait 1; expect alarm {signal} ROUTE_BROKEN")


def test_rule_12_a_route_that_breaks_again_is_a_new_alarm():
    regional("""
        occupy JL1; route Ja.S Ja.3K; wait 6; drive JL1 Ja.SK
        fail point Ja.7; wait 1; repair point Ja.7; wait 1; ack
        occupy Ja.V8; wait 1; expect alarm Ja.S ROUTE_BROKEN
    """)
