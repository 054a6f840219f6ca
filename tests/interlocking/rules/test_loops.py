"""Closed shapes, where a line returns to its station and two sections may meet twice."""

import pytest

from lzab.interlocking.ways import borders
from lzab.model.commands import CallOn
from lzab.model.elements import End, Point, Port, Position
from lzab.model.layout import Layout, Track
from lzab.model.reasons import AlarmKind
from lzab.sim.signal_paths import meets_wrong_leg
from tests.areas.shapes import LOOP, PASSING, SHAPES, loaded
from tests.interlocking.rules.script import run


@pytest.fixture
def play(tmp_path):
    return lambda shape, text, *calls: run(loaded(tmp_path, *SHAPES[shape], *calls), text)


@pytest.mark.parametrize(
    ("shape", "last"),
    [("oval", "T3"), ("oval of two sections", "T2"), ("oval of one section", "T1")],
)
def test_rule_18_a_train_runs_round_an_oval_and_keeps_its_number(play, shape, last):
    text = f"""
        consent S out; place 7 1K L1 length 50; wait 3; train 1K 7; route L1 T1; wait 200
        expect train {last} 7; refused consent L out because {last} OCCUPIED
        route L 2K; wait 100; expect train 2K 7; expect locks none; expect alarms none
    """
    play(shape, text)


def test_rule_18_a_balloon_turns_a_train(play):
    text = """
        place 7 T1 length 50; wait 3; train T1 7; route L 1K; wait 200; expect train 1K 7
        consent L out; route S2 T1; wait 200; expect section 1K free; expect alarms none
    """
    play("balloon", text)


@pytest.mark.parametrize(("own", "other", "start"), [("S", "L", "L1"), ("L", "S", "S1")])
def test_rule_17_a_departure_needs_the_consent_of_its_own_end(play, own, other, start):
    text = f"""
        consent {other} out; refused route {start} T1 now because {own} NO_CONSENT
        consent {own} out; route {start} T1 now
    """
    play("oval with no points", text)


@pytest.mark.parametrize(
    ("shape", "last"), [("oval with blocks", "T3"), ("oval of one section", "T1")]
)
def test_rule_06_an_overlap_keeps_off_trains_that_come_round_the_other_way(play, shape, last):
    rows = (
        'plan.route("L", "W1 1K", "1+", to="L1", overlap="W2 T1 2+")',
        f'plan.route("S2", "W1 {last}", "1-")',
        'plan.route("L1", "W2 T1", "2+")',
    )
    if last == "T3":
        play(shape, "consent L out; wait 3; expect signal B2 caution", *rows)
        play(shape, "consent L out; route L 1K; wait 3; expect signal B2 stop", *rows)
    else:
        play(
            shape, "consent L out; route L 1K; refused route S2 T1 now because T1 KEPT_CLEAR", *rows
        )
    play(shape, "consent S out; route L 1K; route L1 T1 now", *rows)


def test_rule_27_a_shunt_into_a_balloon_holds_the_point_that_it_comes_round_to(play):
    text = """
        occupy 1K; shunt L1 2K; wait 3; drive 1K W1 2K; expect locks none
        refused point 1 minus because 1 LOCKED; wait 90; point 1 minus
    """
    play("balloon with no signal", text)


@pytest.mark.parametrize("shape", ["balloon with no signal", "station loop with one signal"])
def test_rule_32_nothing_is_called_on_round_a_loop_with_no_main_signal(play, shape):
    play(shape, "refused call-on L1 asdf because L1 LOOP")


def test_rule_32_the_direction_is_known_on_a_line_that_leaves_one_section_twice(play):
    text = """
        consent S out; occupy 1K; train 1K 7; route L1 T1; wait 3; drive 1K T1; wait 200
        hazards call-on L1 are T1 OCCUPIED, T1 TRAIN_AHEAD
        hazards call-on S1 are T1 OCCUPIED, T1 TRAIN_OPPOSING, L NO_CONSENT
    """
    play("oval with no points", text)


@pytest.mark.parametrize(("lies", "direction"), [("plus", "AHEAD"), ("minus", "OPPOSING")])
def test_rule_32_a_train_in_a_balloon_may_be_met_from_either_end(play, lies, direction):
    script = play("balloon", "occupy T1; train T1 7; route L 1K; wait 3; drive T1 W1 1K")
    script.play(f"point 1 {lies}; wait 8")
    hazards = script.sim.preview(CallOn("L")).result().hazards
    assert f"TRAIN_{direction}" in {reason.cause.name for reason in hazards}


@pytest.mark.parametrize(("start", "first"), [("S2", "7"), ("S1", "8")])
def test_rule_18_the_number_at_the_end_of_a_balloon_leaves_by_that_end(play, start, first):
    text = f"""
        occupy T1; train T1 7; route L 1K; wait 3; drive T1 W1 1K; wait 90
        occupy T1; train T1 8; call-on L asdf; wait 3; drive T1 W1; vacate W1; wait 120
        consent L out; route {start} T1; wait 10; occupy W1; expect train W1 {first}
    """
    play("balloon", text)


def test_rule_14_a_circle_within_one_section_has_an_end_for_the_logic_and_the_monitor():
    joints = [(Port("1", End.TIP), Port("K", End.A)), (Port("K", End.B), Port("1", End.PLUS))]
    layout = Layout([Track("K", "K")], {"1": Point(name="1", section="K")}, joints, ())
    entered = Port("1", End.MINUS)
    assert borders._leads_through(layout, entered, lambda *_: True)
    assert not meets_wrong_leg(layout, entered, lambda *_: True)
    assert meets_wrong_leg(layout, entered, lambda _, leg: leg is Position.MINUS)


@pytest.mark.parametrize(
    ("shape", "arrival"),
    [
        (SHAPES["oval with no points"], ""),
        (("T1 T2", "T2 L> <S1 1K L1> <S T1 T2"), "drive T1 T2"),
        (("T1", "T1 L> V1 <S1 1K L1> V2 <S T1"), "occupy V1"),
    ],
)
def test_rule_32_one_train_that_enters_the_routes_of_both_ends_faces_nobody(
    tmp_path, shape, arrival
):
    way = "1K V2 T1" if "V2" in shape[1] else "1K T1"
    text = f"occupy 1K; call-on L1 asdf; call-on S1 asdf; wait 2; drive {way}; {arrival}; wait 2"
    alarms = run(loaded(tmp_path, *shape), text).sim.snapshot().alarms
    assert AlarmKind.TRAINS_FACING not in {alarm.trouble for alarm in alarms}


def test_rule_32_a_second_train_from_the_other_end_of_the_track_faces_the_first(play):
    text = """
        consent S out; occupy 1K; route L1 T1; wait 3; drive 1K T1; expect alarms none
        occupy 1K; call-on S1 asdf; wait 2; vacate 1K; wait 2; expect alarm "line T1" TRAINS_FACING
    """
    play("oval with no points", text)


@pytest.mark.parametrize("tracks", ["T2 T4", "T1 T3"])
def test_rule_35_a_block_that_crosses_itself_takes_one_train_at_a_time(tmp_path, tracks):
    area = loaded(
        tmp_path,
        "T1 T2 T3 T4 T5",
        f"T5 {LOOP} T1 T2 T3 T4 T5",
        PASSING,
        f"plan.trackwork('diamond', '{tracks}')",
    )
    run(area, """
        consent S out; place 7 1K L1 length 50; wait 3; train 1K 7; route L1 T1; wait 300
        expect train T5 7; refused route L2 T1 now because T5 OCCUPIED
        route L 2K; wait 100; expect train 2K 7; expect alarms none
    """)  # fmt: skip
