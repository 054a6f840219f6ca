from tests.interlocking.rules.by_hand import ByHand
from tests.interlocking.rules.script import DEMO


def test_a_timer_that_a_repeated_command_resets_still_runs_out():
    rig = ByHand(DEMO).do("point 1 minus").wait(5).do("point 1 minus")
    assert rig.wait(9).alarms == set()
    assert rig.wait(2).alarms == {"1 POINT_FAILED"}
