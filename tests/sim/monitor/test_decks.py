"""The monitor and the trains on a turntable and a traverser, with no interlocking."""

import pytest

from lzab.areas.loading import load_area
from lzab.sim.soak.eager_run import eager_run
from lzab.sim.trains.driver import TrainDriver
from tests.areas.samples import DEPOT
from tests.sim.monitor.hand_rig import HandRig


@pytest.mark.parametrize(
    ("script", "checks"),
    [
        ("occupy T; occupy 5K; wait 3; lay T:6K-", set()),
        ("occupy 3K; wait 3; lay T:6K-", set()),
        ("occupy T; occupy 3K; wait 3; lay T:6K-", {"point-moves"}),
        ("occupy T; occupy 4K; wait 3; lay T:6K-", {"point-moves"}),
        ("occupy T; occupy 4K; wait 3; tell force-point T:6K minus asdf; lay T:6K-", set()),
        ("show 3K/T shunt; wait 3", set()),
        ("show 3K/T shunt; wait 3; move T:6K-", {"point-moves"}),
        ("show 6K/T shunt; wait 3", {"point"}),
        ("show T/4K shunt; wait 3", set()),
        ("show T/6K shunt; wait 3", {"point"}),
        ("show T/4K shunt; wait 1; lay T:6K-; wait 1", {"point"}),
    ],
)
def test_a_deck_must_lie_at_a_signalled_road_and_not_move_under_a_vehicle_astride(script, checks):
    assert HandRig(str(DEPOT)).do(script).checks == checks


@pytest.mark.parametrize(("length_m", "is_wrecked"), [(20, False), (40, True)])
def test_only_a_locomotive_that_fits_survives_a_turn(length_m, is_wrecked):
    rig = HandRig(str(DEPOT)).do(f"add 3K 3K/T {length_m}; run 3K/T shunt; wait 60; lay T:6K-")
    assert (rig.view().wrecked, bool(rig.checks)) == (is_wrecked, is_wrecked)


def test_a_train_that_is_signalled_towards_the_pit_derails():
    rig = HandRig(str(DEPOT)).do("add 2K 2K/X; show 2K/X 40-caution; wait 60")
    assert (rig.view().wrecked, "point" in rig.checks) == (True, True)


@pytest.mark.parametrize("is_blind", [False, True])
def test_a_driver_stays_on_a_moving_deck_and_a_fall_from_it_is_reported(monkeypatch, is_blind):
    if is_blind:
        monkeypatch.setattr(TrainDriver, "_is_open_deck_end", lambda *_: False)
    rig = HandRig(str(DEPOT)).do("lay X:9K-; add 9K 9K/X; run 9K/X 40-caution; wait 90")
    rig.do("move X:1K-; wait 1; move X:2K-; wait 1; move X:1K-; wait 1; move X:2K-; wait 60")
    assert (rig.view().wrecked, rig.checks) == (is_blind, {"derailment"} if is_blind else set())


@pytest.mark.long
@pytest.mark.parametrize("seed", [2, 3])
def test_eager_runs_over_decks(seed):
    assert eager_run(load_area(str(DEPOT)), seed).failure is None
