"""Rule 32: no route shares the other leg of a point with no position, not even an adjoining one."""

import pytest

from tests.areas.shapes import loaded
from tests.interlocking.rules.script import run

BALLOON = ("T1", "T1 L> 1 <S1 1K L1> 3K L3> 2K )", "1: 1 2K )")
"""Over the minus leg of point 1, a train runs through 2K and 3K towards signal L1."""
ROWS = ('plan.route("L", "W1 1K", "1+", to="L1")', 'plan.route("L1", "3K", to="L3")')
COVERED = ('plan.route("L", "W1 1K", "1+", to="L1", overlap="3K 2K")', ROWS[1])
ON_SIGHT = ["call-on L asdf", "order 7 pass L asdf"]


@pytest.fixture
def play(tmp_path):
    return lambda text, *rows: run(loaded(tmp_path, *BALLOON, *(rows or ROWS)), text)


@pytest.mark.parametrize("command", ON_SIGHT)
@pytest.mark.parametrize("rows", [ROWS, COVERED], ids=["no overlap", "overlap"])
@pytest.mark.parametrize("before", ["", "emergency-route L 1K asdf"], ids=["bare", "prepared"])
def test_rule_32_the_next_route_keeps_off_the_other_leg(play, before, rows, command):
    text = f"""
        occupy T1; train T1 7; fail point 1; {before}; {command}
        refused route L1 3K now because 3K KEPT_CLEAR
    """
    play(text, *rows)


def test_rule_32_the_next_route_is_a_hazard_and_drops_if_it_lies_on_the_other_leg(play):
    play("""
        occupy T1; train T1 7; route L1 3K; fail point 1; expect signal L1 caution
        hazards call-on L are 1 NOT_DETECTED, 3K LOCKED
        refused order 7 pass L asdf because 3K LOCKED
        call-on L asdf; expect signal L1 stop
    """)


def test_rule_32_the_next_route_may_use_the_overlap_while_the_points_are_detected(play):
    play("call-on L asdf; route L1 3K now; expect signal L1 caution", *COVERED)


@pytest.mark.parametrize("command", ON_SIGHT)
@pytest.mark.parametrize("before", ["", "emergency-route L 1K asdf"], ids=["bare", "prepared"])
def test_rule_32_the_other_leg_may_not_lead_back_to_where_the_train_was(tmp_path, before, command):
    shape = ("T1", "T1 L> V3 1 1K L1> 3K", "1: 1 2 2K )", "2: 2 2K )")
    area = loaded(tmp_path, *shape, 'plan.route("L", "V3 W1 1K", "1+", to="L1")')
    text = f"occupy T1; train T1 7; fail point 1; {before}; refused {command} because L LOOP"
    run(area, text)


def test_rule_32_a_signal_drops_if_its_overlap_lies_on_the_other_leg(tmp_path):
    shape = ("T1, T2", "T1 L> 1 1K L1> 4K", "1: 1 2K L2> <S3 3K <S T2")
    rows = (ROWS[0], 'plan.route("S", "3K", to="S3", overlap="2K")')
    text = """
        route S 3K; fail point 1; expect signal S caution; call-on L asdf; expect signal S stop
    """
    run(loaded(tmp_path, *shape, *rows), text)
