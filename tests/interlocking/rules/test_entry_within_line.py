"""An entry signal in the middle of a line fails the check, but can still be simulated."""

from lzab.model.commands import SetConsent
from lzab.model.reasons import Cause, Reason
from lzab.sim.simulation import Simulation
from tests.areas.shapes import loaded


def test_rule_17_an_entry_signal_within_a_line_has_no_consent_to_set(tmp_path):
    simulation = Simulation(loaded(tmp_path, "T1 T2 T3", "T1 T2 T3 L> <S1 1K", "2: T2 LA> 2K"))
    verdict = simulation.preview(SetConsent("LA", out=True)).result()
    assert list(verdict.refusals) == [Reason("LA", Cause.WRONG_KIND)]
    assert not simulation.preview(SetConsent("L", out=True)).result().refusals
