"""What a seeded run has done, and how it failed."""

import traceback
from dataclasses import dataclass

from lzab.model.area import Area
from lzab.sim.simulation import UnsafeError
from lzab.sim.soak.record import RecordedSimulation, ScenarioLine, scenario_text
from lzab.sim.soak.shrink import Shrinker, Symptom, symptom_of
from lzab.sim.soak.tally import Tally


@dataclass(frozen=True)
class Failure:
    text: str
    script: tuple[ScenarioLine, ...]
    symptom: Symptom | None
    """None for stranded trains or an excused accident, which cannot be cut."""

    def scenario(self, area: Area, station: str, title: str, *, cut: bool) -> str:
        """`station` is how `lzab run` finds the area."""
        remarks, script = [f"{title}:", self.text], list(self.script)
        if cut and self.symptom:
            if shorter := Shrinker(area, self.symptom).cut(script):
                script = shorter
                remarks.append("This is cut from that run, so it fails at another time.")
            else:
                remarks.append("This replay does not fail: only the seed repeats that.")
        return scenario_text(station, remarks, script)


@dataclass(frozen=True)
class SoakReport:
    seed: int
    tally: Tally
    failure: Failure | None


def failure_of(error: Exception, simulation: RecordedSimulation) -> Failure:
    is_unsafe = isinstance(error, UnsafeError)
    text = f"unsafe {error}" if is_unsafe else "".join(traceback.format_exception(error))
    return Failure(text, tuple(simulation.script()), symptom_of(error, simulation))
