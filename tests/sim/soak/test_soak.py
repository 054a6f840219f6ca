"""A short soak passes, and one with a wrong table or wrong logic does not."""

import re
from collections import Counter
from dataclasses import replace

import pytest

from lzab.api.breadboard import Defect
from lzab.areas.loading import load_area
from lzab.interlocking.rules import conditions
from lzab.sim.scenario.parser import parse_scenario
from lzab.sim.scenario.runner import VirtualBench, play
from lzab.sim.soak import day as soak_day
from lzab.sim.soak import runner
from lzab.sim.soak.day import SoakDay
from lzab.sim.soak.record import scenario_text
from lzab.sim.soak.recovery import Maintainer
from lzab.sim.soak.tally import Count, RouteCounter


def figure(label, out):
    return int(re.search(rf"{label} +([0-9,]+)", out)[1].replace(",", ""))


def deeds_in(path):
    lines = path.read_text(encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith(("#", "station", "pace", "wait"))]


@pytest.fixture
def morning(monkeypatch):
    """The first trains of `regional`, with faults of each kind every ten minutes."""
    gaps_s = soak_day.GAPS_S
    often = {kind: min(gap_s, 600) for kind, gap_s in gaps_s.items()}
    monkeypatch.setattr(soak_day, "GAPS_S", often)
    area, timetable = runner.railway("regional")
    services = timetable.services[:8]
    numbers = {service.number for service in services}
    kept = (s if s.becomes in numbers else replace(s, becomes=None) for s in services)
    return area, replace(timetable, services=tuple(kept))


@pytest.mark.long
def test_a_short_soak_passes_on_two_processes(lzab):
    code, out, _ = lzab("soak", "demo", "--settings", 100, "--jobs", 2)
    assert code == 0, out
    assert out.startswith("demo: 2 days, seeds 1-2,")
    assert figure("trains run", out) == 80
    assert figure("route settings", out) >= figure("cleared their signal", out)
    assert figure("cleared their signal", out) >= figure("run over by a train", out) > 140
    assert out == lzab("soak", "demo", "--days", 2, "--jobs", 1).out


@pytest.mark.long
def test_regional_recovers_from_every_kind_of_fault_and_its_record_replays_it(morning):
    day = SoakDay(*morning, seed=1)
    report = day.run()
    assert report.failure is None, report.failure.text
    assert report.tally[Count.TRAINS] == 8
    # The area has no supply, and these trains are too short to span three sections.
    assert {kind for kind in soak_day.GAPS_S if not report.tally[kind]} <= {
        Defect.SUPPLY,
        Count.GAP,
    }
    assert report.tally[Count.DAMAGED] > 0

    text = scenario_text("regional", [], day.simulation.script())
    bench = VirtualBench(day.simulation.area)
    play(parse_scenario(text, "replay"), bench)
    day.simulation.wait(bench.core.now_ms - day.simulation.now_ms)
    assert bench.core.field.view() == day.simulation.field.view()
    assert bench.core.trains.list() == day.simulation.trains.list()
    assert bench.core.bus_reports()[0].modules == day.simulation.bus_reports()[0].modules


def test_a_wrong_table_row_fails_and_leaves_a_short_scenario(lzab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    right, wrong = 'sections="1aK 2K" points="1-"', 'sections="1aK 2K" points="1+"'
    exported = lzab("export", "demo").out
    assert right in exported
    (tmp_path / "wrong.xml").write_text(exported.replace(right, wrong), encoding="utf-8")
    code, out, _ = lzab("soak", "wrong.xml", "--jobs", 1, "--seed", 7)
    assert code == 1
    assert "FAIL seed 7: unsafe" in out
    assert "lzab run soak-7.scn" in out
    assert len(deeds_in(tmp_path / "soak-7.scn")) <= 5
    code, out, _ = lzab("run", "soak-7.scn")
    assert code == 1
    assert "unsafe" in out


def test_a_disabled_safety_condition_fails(lzab, tmp_path, monkeypatch):
    path = tmp_path / "failed.scn"
    with monkeypatch.context() as patch:
        patch.setattr(conditions, "why_way_is_unsafe", lambda *_: iter(()))
        code, out, _ = lzab("soak", "demo", "--jobs", 1, "--scenario", path)
        assert code == 1
        assert "unsafe" in out
        assert len(deeds_in(path)) <= 5
        assert "unsafe" in lzab("run", path).out
    assert "unsafe" not in lzab("run", path).out


def test_a_stranded_train_fails_the_day(lzab, tmp_path, monkeypatch):
    monkeypatch.setattr(Maintainer, "round", lambda self: [])
    path = tmp_path / "failed.scn"
    code, out, _ = lzab("soak", "demo", "--jobs", 1, "--scenario", path)
    assert code == 1
    assert "stranded after the faults had stopped" in out
    code, out, _ = lzab("run", path)
    assert code == 1
    assert "expect section" in out


@pytest.mark.parametrize(
    ("lines", "counts"),
    [
        ("exclude 1K; refused route L 1K now; route L 1K; wait 10", (0, 0, 0)),
        ("fail motor 1; route L 2K; wait 20", (1, 0, 0)),
        ("route L 1K; stop L; reclear L; crash; wait 3; restart; wait 5; reclear L", (1, 1, 0)),
        ("route L 1K; cancel L; wait 10; route L 1K; place 1 LT L; wait 120", (2, 2, 1)),
        ("route L 1K; stop L; occupy 1aK", (1, 1, 0)),
    ],
)
def test_only_a_route_that_was_locked_counts(lines, counts):
    bench, tally = VirtualBench(load_area("demo")), Counter()
    RouteCounter(bench.core, tally)
    play(parse_scenario("\n".join(["station demo", *lines.split("; ")]), "counted"), bench)
    assert (tally[Count.SET], tally[Count.CLEARED], tally[Count.RUN_OVER]) == counts


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--days", 1, "--settings", 1], "only one of"),
        (["--days", 0], "--days"),
        (["nowhere"], "nowhere"),
        (["--scenario", "no/such/folder.scn"], "there is no folder"),
    ],
)
def test_bad_input_is_refused_before_any_day(lzab, arguments, words):
    code, out, err = lzab("soak", *arguments)
    assert (code, out) == (2, "")
    assert words in err
