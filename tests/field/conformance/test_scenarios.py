"""The scenarios pass on every driver, under the safety monitor."""

import re
from dataclasses import replace

import pytest

from lzab.sim.scenario import runner
from lzab.sim.scenario.parser import load_scenario
from lzab.sim.simulation import Simulation
from tests.field.conformance.kinds import KINDS
from tests.paths import ROOT

VARIANTS = ("rtu-sealed", "tcp-plain", "jmri-masts")
"""Further wirings of a driver, which only the contract tries."""
SHARED = ROOT.parent / "shared" / "scenarios"
NOT_HERE = pytest.param(None, marks=pytest.mark.skip(reason=f"there are no scenarios in {SHARED}"))
FILES = [
    *sorted((ROOT / "examples").glob("*.scn")),
    *(sorted(SHARED.glob("*.scn")) or [NOT_HERE]),
]


@pytest.mark.long
@pytest.mark.parametrize("kind", [k for k in KINDS if k.name not in VARIANTS], ids=lambda k: k.name)
@pytest.mark.parametrize("path", FILES, ids=lambda path: path and path.stem)
def test_scenario(kind, path):
    station = re.search(r"^station (\S+)", path.read_text(encoding="utf-8"), re.MULTILINE)[1]
    area = kind.area(station, watchdog=not kind.rewire)
    bench = runner.VirtualBench(area)
    bench.core = Simulation(area, settings=kind.settings(area))
    runner.play(replace(load_scenario(path), area=area), bench)
    assert all(link.driver.report().modules[0].replies for link in bench.core.buses.links.values())
    assert list(bench.core.buses.links) == list(area.buses)
