"""Model railway equipment under the monitor."""

import re

import pytest

from lzab.api.breadboard import Defect, Fault, SetFault
from lzab.areas.loading import load_area
from lzab.formats.command_language import parse_command
from lzab.model.errors import InputError
from lzab.sim import field
from lzab.sim.simulation import Simulation, UnsafeError
from lzab.sim.soak.eager_run import eager_run
from lzab.sim.soak.runner import run_day
from tests.areas.samples import MODEL_RAILWAY

MODEL = load_area(str(MODEL_RAILWAY))


def test_a_point_that_is_slower_than_its_declared_time_is_caught(monkeypatch):
    monkeypatch.setattr(field, "travel_ms", lambda point: 9000 if point.is_timed else 100)
    simulation = Simulation(MODEL)
    simulation.add_action(parse_command(["route", "S", "2K"]))
    with pytest.raises(UnsafeError, match="3, which is between its end positions"):
        simulation.wait(10_000)


@pytest.mark.parametrize(
    "fault", [Fault(Defect.MOTOR, "1"), Fault(Defect.CROSSING, "P1"), Fault(Defect.SECTION, "3K")]
)
def test_a_fault_that_nothing_could_notice_is_refused(fault):
    with pytest.raises(InputError, match="reports nothing to the interlocking"):
        field.Field(MODEL).apply(SetFault(fault, True))


@pytest.mark.long
@pytest.mark.parametrize("seed", [6, 9, 10])
def test_an_eager_operator_and_faults_cause_no_violation(seed):
    assert eager_run(MODEL, seed).failure is None


@pytest.mark.long
def test_a_careless_shunt_onto_an_occupied_siding_ends_in_no_gridlock(tmp_path):
    """With both sidings detected, route setting uses them to make room."""
    weakened = r", (detected|feedback|lamps|travel_ms|shares_output)=\w+|plan.module.*"
    path = tmp_path / "detected.py"
    path.write_text(re.sub(weakened, "", MODEL_RAILWAY.read_text("utf-8")), encoding="utf-8")
    assert run_day(str(path), 14).failure is None
