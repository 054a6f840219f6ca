"""A point in the track where a route ends may be worked once the train has stopped, not before."""

import pytest

from lzab import IStation
from lzab.areas.loading import area_of
from lzab.interlocking.active_route import ActiveRoute
from tests.sim.monitor.hand_rig import HandRig
from tests.verification.samples import explore


class Halt(IStation):
    name = "halt"

    def __init__(self, by_hand):
        self.key = "EZ" if by_hand else None

    def declare(self, plan):
        plan.line("LT")
        plan.line("ST")
        plan.station("Halt")
        plan.throat("LK SK")
        plan.track("1K 2K")
        if self.key:
            plan.key(self.key)
        plan.point("1", "1K", key=self.key)
        plan.signal("L S", "entry")
        plan.signal("L1", "exit")
        plan.row("LT L> LK 1 1K L1> SK <S ST")
        plan.row("1 2K", level=1)
        worked = self.key or "1"
        plan.module(1, inputs=f"LT LK 1K 2K 1 {self.key or ''}", outputs=f"L L1 {worked}")
        plan.module(2, inputs="SK ST", outputs="S")
        plan.route("L", "LK 1K", "1+", to="L1")


@pytest.mark.long
@pytest.mark.parametrize("by_hand", [True, False])
def test_working_it_under_a_train_that_has_arrived_is_no_violation(by_hand):
    outcome = explore(area_of(Halt(by_hand)), "L > 1K")
    assert (outcome.complete, outcome.cleared, outcome.counterexample) == (True, True, None)


def test_the_search_works_it_under_a_train_that_runs_on_if_the_logic_allows(monkeypatch):
    monkeypatch.setattr(ActiveRoute, "is_running_in", lambda *_: False)
    example = explore(area_of(Halt(by_hand=True)), "L > 1K").counterexample
    assert (example.check, example.replayed) == ("derailment", True)


@pytest.mark.parametrize(
    ("by_hand", "script"),
    [
        (True, "occupy 1K; wait 3; take EZ; throw 1"),
        (False, "occupy 1K; wait 3; tell force-point 1 minus asdf; move 1-"),
        (False, "roll LK 1K; move 1-"),
    ],
)
def test_it_must_not_move_under_an_arriving_train_or_unasked(by_hand, script):
    assert HandRig(area_of(Halt(by_hand))).do(f"enter L caution; {script}").checks == {
        "point-moves"
    }
