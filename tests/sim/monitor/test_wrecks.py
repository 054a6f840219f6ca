"""A wreck is a violation, unless a driver, a fault, a command or a hand-placed train caused it."""

import pytest

from lzab import IStation
from lzab.areas.loading import area_of
from tests.sim.monitor.hand_rig import HandRig


class CrossingLines(IStation):
    """Two lines cross on their way to the area's edge, with no signal on that side."""

    name = "crossing-lines"

    def declare(self, plan):
        plan.line("A1 A2 A3", length_m=(800, 40, 800))
        plan.line("B1 B2 B3", length_m=(800, 40, 800))
        plan.station("P")
        plan.track("1K 2K")
        plan.throat("U V")
        plan.signal("S T", "entry")
        plan.signal("L1 L2", "exit")
        plan.row("1K L1> U <S A1 A2 A3")
        plan.row("2K L2> V <T B1 B2 B3", level=2)
        plan.trackwork("diamond", "A2 B2")


class Eight(IStation):
    name = "eight"

    def declare(self, plan):
        plan.line("T")
        plan.station("P")
        plan.track("1K")
        plan.throat("A C B", length_m=60)
        plan.signal("L", "entry")
        plan.signal("S1", "exit")
        plan.row("T L> A C B <S1 1K")
        plan.trackwork("diamond", "A B")


LINES, EIGHT = area_of(CrossingLines()), area_of(Eight())
DEPARTURE = "add 1K L1 200; run L1 clear"


def verdict(rig):
    """Whether its one wreck is reported."""
    (accident,) = rig.trains.accidents
    return str(accident) in [violation.text for violation in rig.monitor.violations]


@pytest.mark.parametrize(
    ("script", "blamed"),
    [
        ("add A3; add B3", True),
        (DEPARTURE + "; wait 15; add B3 B2 200", True),
        ("tell consent T out; add A3; add B3", False),
        ("tell consent T out; tell consent T in; add A3; add B3", True),
        ("add B1 T; wait 70; add A3; add B3", False),
        ("fail shunting B3; add A3; add B3", False),
        (DEPARTURE + "; wait 30; add B2 B3 40 1", False),
    ],
    ids=["arrivals", "departure", "no consent", "consent", "block taken", "hidden", "by hand"],
)
def test_a_train_from_the_edge_has_a_right_to_its_diamond(script, blamed):
    rig = HandRig(LINES).do(script).do("wait 70")
    assert "on the diamond with" in str(rig.trains.accidents[0])
    assert verdict(rig) is blamed


@pytest.mark.parametrize(("line", "blamed"), [("A1", True), ("B1", False)])
def test_calling_on_excuses_a_diamond_only_if_its_list_named_the_other_line(line, blamed):
    rig = HandRig(LINES).do("add 1K L1 200")
    rig.call("L1", LINES.line_of[line].name)
    rig.do("reach U; show L1 stop; reach A1; wait 72; add B3 B2 200; wait 70")
    assert verdict(rig) is blamed


@pytest.mark.parametrize(("length_m", "is_wrecked"), [(55, False), (65, True)])
def test_a_long_train_runs_into_its_own_tail(length_m, is_wrecked):
    rig = HandRig(EIGHT).do(f"add T L {length_m}; run L caution; wait 60")
    texts = [violation.text for violation in rig.monitor.violations]
    assert texts == ["train 1 runs into its own tail in B, on the diamond with A"] * is_wrecked
    assert rig.view().wrecked is is_wrecked


@pytest.mark.parametrize(("length_m", "reached"), [(50, "1K"), (100, "C")])
def test_on_sight_a_driver_stops_short_of_the_own_tail(length_m, reached):
    rig = HandRig(EIGHT).do(f"add T L {length_m}; call L; reach A; show L stop; wait 60")
    assert (rig.view().sections[-1], rig.trains.accidents) == (reached, [])


def test_a_train_that_was_led_into_the_way_of_another_counts_although_it_stands():
    rig = HandRig(LINES).do("add 1K L1 50 25; run L1 clear; add 2K L2; run L2 clear 2; reach B2 2")
    rig.trains.set_pilot("2", lambda *_: 0.0, tame=True)
    assert verdict(rig.do("wait 120"))


def test_a_forced_point_excuses_no_signal_that_clears_afterwards():
    rig = HandRig().do("add 1K L1; tell force-point 2 minus asdf; move 2-; wait 10")
    assert verdict(rig.do("show L1 clear; wait 60"))
