"""Commands, trains and faults from one seed, under the monitor. Then every route must work again.

LZAB_SEEDS=100-199 runs other seeds. A failure leaves a scenario that `lzab run` replays.
"""

import os

import pytest

from lzab.sim.scenario.parser import parse_scenario
from lzab.sim.scenario.runner import VirtualBench, play
from tests.interlocking.random.recovery import prove_route, recover
from tests.interlocking.random.scenario_log import Logbook
from tests.interlocking.random.storm import Storm
from tests.marks import long_cases

FIRST, _, LAST = os.environ.get("LZAB_SEEDS", "1-6").partition("-")
SEEDS = range(int(FIRST), int(LAST or FIRST) + 1)
MOVES = 600


@pytest.mark.parametrize("seed", [SEEDS[0], *long_cases(*SEEDS[1:])])
@pytest.mark.parametrize("station", ["demo", *long_cases("regional", "club", "chain:3")])
def test_the_railway_stays_safe_and_recovers(station, seed, tmp_path):
    storm_and_recover(station, seed, tmp_path)


@pytest.mark.long
@pytest.mark.parametrize("seed", [14, 17])
def test_so_does_a_model_railway_whose_points_move_one_after_another(seed, tmp_path):
    storm_and_recover(f"generated:mixed-{seed}", seed, tmp_path)


def storm_and_recover(station, seed, tmp_path):
    log = Logbook(station)
    try:
        storm = Storm(log, seed)
        storm.rage(MOVES)
        storm.cease()
        recover(log)
        for route in log.area.table:
            prove_route(log, route)
    except Exception as error:
        replay = tmp_path / "replay.scn"
        replay.write_text(log.scenario, encoding="utf-8")
        error.add_note(f"Replay it with: lzab run {replay}")
        raise


@pytest.mark.long
def test_a_storm_moves_trains_through_routes_and_its_log_replays_it():
    log = Logbook("regional")
    used, troubles = set(), set()

    def watch(snapshot):
        sections = snapshot.sections
        used.update(name for name in snapshot.changed if name in sections and sections[name].used)
        troubles.update(alarm.trouble for alarm in snapshot.alarms)

    log.sim.subscribe(watch)
    Storm(log, 1).rage(MOVES)
    assert len(used) >= 10
    assert len(troubles) >= 5

    bench = VirtualBench(log.area)
    play(parse_scenario(log.scenario, "replay"), bench)
    log.bench.finish()
    assert bench.core.snapshot() == log.now
