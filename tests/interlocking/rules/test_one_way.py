"""Rule 43: lines with a fixed or a preferred direction."""

from dataclasses import replace

import pytest

from lzab.areas.loading import area_of, load_area
from lzab.interlocking.salvage import salvage
from lzab.interlocking.stored_state import KeptElement
from lzab.model.elements import LineDirection
from lzab.model.field_io import Occupancy, SectionReading
from lzab.model.reasons import AlarmKind
from tests.areas.double_track import DoubleLine, DoubleOval, PreferredLine
from tests.areas.samples import ONE_WAY, edited
from tests.interlocking.rules.by_hand import ByHand, free, occupied
from tests.interlocking.rules.script import REGIONAL, Script, run

LINE, PREFERRED, OVAL = map(area_of, (DoubleLine(), PreferredLine(), DoubleOval()))


@pytest.mark.parametrize("restart", ["", "crash; restart; wait 5"])
def test_rule_43_no_command_or_restart_turns_a_one_way_line(restart):
    run(LINE, f"""
        {restart}
        refused consent B.L out because "line M2" ONE_WAY
        refused consent B.L ask because "line M2" ONE_WAY
        refused consent A.L out because "line W2" ONE_WAY
        refused consent "M2 no-entry" in because "line M2" ONE_WAY
        consent B.L in; consent A.L in
        route A.L2 M2; wait 6; expect signal A.L2 clear
    """)  # fmt: skip


def test_rule_43_nothing_is_routed_or_called_on_against_the_direction():
    assert {route.end for route in LINE.table} & LINE.line_of.keys() == {"W3", "M5", "M2", "E2"}
    run(LINE, """
        refused route A.L1 M1 because A.L1 NOT_IN_TABLE
        refused call-on A.L1 asdf because "line M1" ONE_WAY
        refused call-on "M2 no-entry" asdf because "M2 no-entry" WRONG_KIND
        call-on A.L2 asdf
    """)  # fmt: skip


def test_rule_43_a_vehicle_that_runs_out_the_wrong_way_stops_the_blocks_ahead_of_it():
    run(LINE, """
        route A.L2 M2; wait 6; expect signal B2 clear
        occupy B.V2; wait 2; expect signal A.L2 clear
        occupy M6; expect alarm M6 WRONG_WAY
        expect signal B2 stop; expect signal A.L2 stop; expect signal B1 caution
        refused reclear A.L2 because M6 WRONG_WAY
        vacate B.V2; wait 2; drive M6 M4; expect alarm M4 WRONG_WAY
        drive M4 M6; reclear A.L2; wait 1; expect signal A.L2 clear
    """)  # fmt: skip


def test_rule_43_a_vehicle_that_runs_up_to_a_board_stops_the_routes_that_it_may_meet():
    run(load_area(str(ONE_WAY)), """
        route S 2K; wait 6
        occupy W2; expect alarms W2 WRONG_WAY S SIGNAL_DROPPED; expect signal S stop
        route L 1K now
        occupy B; expect alarm "W2 no-entry" PASSED_AT_STOP
    """)  # fmt: skip


def test_rule_43_a_vehicle_that_the_points_lead_elsewhere_stops_no_route():
    run(LINE, """
        route A.L A.2K; wait 6; occupy W1; expect alarms W1 WRONG_WAY
        expect signal A.L caution; refused route A.S A.1K now because W1 WRONG_WAY
    """)  # fmt: skip


def test_rule_43_a_train_that_ran_on_unseen_has_not_come_the_wrong_way():
    script = Script(LINE).play("occupy E2; wait 2; occupy E4; wait 2")
    alarms = script.sim.snapshot().alarms
    assert not [a for a in alarms if a.trouble is AlarmKind.WRONG_WAY]


def test_rule_43_a_preferred_direction_holds_at_the_first_start_only():
    run(PREFERRED, """
        expect consent A.S0 out; expect consent B.L0 out; expect consent A.L0 out
        consent A.L0 in; consent B.L out; crash; restart; wait 5
        expect consent A.L0 in; expect consent B.L out; expect consent B.S0 out
    """)  # fmt: skip


def test_rule_43_both_tracks_of_an_oval_run_with_no_consent():
    run(OVAL, """
        route A.L2 O2; route A.S1 O5; wait 6
        expect signal A.L2 clear; expect signal A.S1 clear; expect signal B2 clear
    """)  # fmt: skip


def test_rule_43_a_linked_neighbour_must_grant_even_the_preferred_direction():
    (line,) = (line for line in REGIONAL.lines.values() if line.name in REGIONAL.input_module)
    for way in LineDirection:
        elements = (replace(e, preferred=way) if e is line else e for e in REGIONAL.elements)
        area = replace(REGIONAL, elements=tuple(elements))
        assert Script(area).sim.snapshot().lines[line.name].out is None


def test_rule_43_a_train_from_the_edge_in_the_line_s_direction_raises_no_alarm():
    run(LINE, "occupy W2; drive W2 W4; expect no-alarm")


def test_rule_43_a_vehicle_is_followed_up_to_a_train_that_it_faces():
    run(LINE, """
        occupy M2; occupy B.V2; wait 2; drive B.V2 M6 M4; expect alarm M4 WRONG_WAY
    """)  # fmt: skip


@pytest.mark.parametrize(("kind", "aspect"), [("exit", "clear"), ("shunt", "stop")])
def test_rule_43_only_a_main_signal_keeps_such_a_vehicle_off_a_route(tmp_path, kind, aspect):
    path = edited(
        tmp_path,
        ONE_WAY,
        ("</station>", f'<signal name="L2" kind="{kind}"/></station>'),
        ("2K 1<", "2K L2> 1<"),
    )
    command = "route L1 E; wait 6; occupy W2; wait 1"
    run(load_area(str(path)), f"{command}; expect signal L1 {aspect}")


def test_rule_43_the_way_of_such_a_vehicle_may_lead_round_a_ring(tmp_path):
    ring = '<row level="2">( R 2 B &lt;S2 2K R )</row><row level="3">W2 2</row>'
    path = edited(
        tmp_path,
        ONE_WAY,
        ('<point name="1" section="V1"/>', '<point name="2" section="B"/><throat name="R"/>'),
        ("L1> 1 &lt;S", "L1> V1 &lt;S"),
        ('<row level="1">W2 B &lt;S2 2K 1</row>', ring),
    )
    run(load_area(str(path)), "route L 1K; wait 6; occupy W2; wait 1; expect signal L caution")


def threats(rig):
    refusals = map(str.split, rig.refusals("route A.L2 M2 now"))
    return {words[0] for words in refusals if words[-1] == "WRONG_WAY"}


def unknown(*names):
    return (SectionReading(name, Occupancy.UNKNOWN) for name in names)


@pytest.mark.parametrize(("hidden", "goal"), [("M4", "M4"), ("M6 M4 M2", "M4"), ("M6 M4", "M2")])
def test_rule_43_a_vehicle_is_followed_through_sections_that_cannot_be_read(hidden, goal):
    rig = ByHand(LINE).occupy("B.V2").drive("B.V2 M6").feed(*unknown(*hidden.split()))
    rig.occupy(goal).vacate(*sorted({"M6", *hidden.split()} - {goal})).wait(3)
    assert threats(rig) == {goal}


def test_rule_43_a_vehicle_that_backs_out_leaves_no_mark_on_the_trains_that_it_faced():
    rig = ByHand(LINE).do("route A.L2 M2").wait(1).occupy("A.2K").drive("A.2K A.V4 M2")
    assert threats(rig.occupy("B.V2").drive("B.V2 M6")) == {"M6"}
    assert threats(rig.occupy("B.V2").feed(*unknown("M6")).vacate("M6")) == set()


def test_rule_43_a_vehicle_that_was_seen_to_go_has_not_jumped_over_a_free_section():
    rig = ByHand(LINE).occupy("M2", "B.V2").drive("B.V2 M6 B.V2")
    assert threats(rig) == set()


@pytest.mark.parametrize("goal", ["M6", "M4", "M2"])
def test_rule_43_a_restart_remembers_the_vehicle_even_if_it_has_run_on(goal):
    rig = ByHand(LINE).drive("B.V2 M6").restart(free("M6"), occupied(goal))
    assert goal in threats(rig.restart())


def test_rule_43_a_vehicle_that_was_taken_off_during_the_outage_is_forgotten():
    rig = ByHand(LINE).drive("B.V2 M6").do("ack").restart(free("M6"))
    assert (threats(rig), rig.alarms) == (set(), {"M6 TRAIN_VANISHED"})


def test_rule_43_what_is_found_across_the_station_s_limit_counts_only_once_it_moves_out():
    """It may as well be a train that has arrived while the line could not be read."""
    rig = ByHand(LINE).feed(*unknown("M6")).occupy("B.V2", "M6")
    assert threats(rig) == set()
    assert threats(rig.occupy("M4")) == {"M4"}


@pytest.mark.parametrize(("area", "expected"), [(LINE, {"M6"}), (PREFERRED, set())])
def test_rule_43_a_start_in_doubt_remembers_it_while_the_line_is_one_way(area, expected):
    no_longer_a_line = {("element", "A.1K"): KeptElement(wrong_way=True)}
    kept = salvage(ByHand(LINE).drive("B.V2 M6").do("label M4 mind").disk | no_longer_a_line, area)
    assert {name for (_, name), k in kept.items() if getattr(k, "wrong_way", False)} == expected
