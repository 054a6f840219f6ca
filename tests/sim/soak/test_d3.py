"""A short soak of permissions passes, and one with a refusal switched off does not."""

import re
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.refusals_off import first_finding, switched_off
from lzab.areas.loading import load_area
from lzab.model.reasons import Cause
from lzab.sim.scenario.parser import parse_scenario
from lzab.sim.scenario.runner import VirtualBench, play
from lzab.sim.soak.day import SoakDay
from lzab.sim.soak.paper_day import PaperDay
from lzab.sim.soak.record import scenario_text
from lzab.sim.soak.runner import railway
from lzab.sim.soak.tally import Count


@pytest.mark.long
def test_a_thousand_permissions_on_generated_lines(lzab):
    code, out, _ = lzab("soak", "generated:d3-SEED", "--permissions", 1000, "--jobs", 1)
    assert code == 0, out
    figures = Counter(
        {label: int(n.replace(",", "")) for label, n in re.findall(r"  (\w.*?)  +([0-9,]+)", out)}
    )
    assert figures["permissions granted"] >= 1000
    assert figures["crashes and restarts"] > figures["in the midst of a command"] > 10
    assert figures["written orders read back"] > 10


def test_the_record_of_a_paper_day_replays_it():
    day = PaperDay(load_area("d3"), seed=1, commands=1000)
    report = day.run()
    assert report.failure is None, report.failure.text
    assert report.tally[Count.LOST]
    bench = VirtualBench(day.simulation.area)
    play(parse_scenario(scenario_text("d3", [], day.simulation.script()), "replay"), bench)
    assert bench.core.snapshot().ledger == day.simulation.snapshot().ledger


@pytest.mark.parametrize(
    "cause", ["PERMITTED", "SHUNTING", "TRAIN_STANDS", "EXCLUDED", "WRONG_READ_BACK", "MUST_CROSS"]
)
def test_the_monitor_finds_a_refusal_that_is_switched_off(cause):
    assert first_finding(Cause[cause], seeds=4)[0] == "found"


def test_a_failed_day_is_cut_to_a_scenario_that_fails(lzab, tmp_path):
    path = tmp_path / "day.scn"
    with switched_off(Cause.PERMITTED):
        code, out, _ = lzab("soak", "d3", "--permissions", 1, "--jobs", 1, "--scenario", path)
        assert (code, "--seed 1 --permissions 1" in out) == (1, True)
        assert "unsafe" in lzab("run", path).out
    assert "refused" in lzab("run", path).out


def test_permissions_need_a_d3_line(lzab):
    code, _, err = lzab("soak", "demo", "--permissions", 5)
    assert (code, "needs a D3 line" in err) == (2, True)


@pytest.mark.long
def test_a_morning_of_moving_trains_survives_the_careless_dispatcher():
    area, timetable = railway("d3")
    services = timetable.services[:6]
    numbers = {service.number for service in services}
    kept = (s if s.becomes in numbers else replace(s, becomes=None) for s in services)
    report = SoakDay(area, replace(timetable, services=tuple(kept)), seed=1).run()
    assert report.failure is None, report.failure.text
    assert report.tally[Count.TRAINS] == 6
    assert report.tally[Count.PERMISSIONS] > 5
    assert report.tally[Count.OBEYED] > 5
