"""Prove an area's guard, or say where and how the proof fails."""

from typing import NamedTuple

from lzab.circuit.proof.accidents import BadEvent
from lzab.circuit.proof.induction import Induction, Outcome, Progress
from lzab.circuit.proof.search import search
from lzab.circuit.proof.story import story_of
from lzab.circuit.proof.system import ClosedLoop


class ProofFailure(NamedTuple):
    accident: BadEvent
    place: str
    story: list[str] | None
    """A run from the start that ends in the accident. None if only the induction has failed."""
    clocks: int
    """How far the search went."""


def prove(system: ClosedLoop, progress: Progress = lambda done, places: None) -> Outcome:
    return Induction(system).run(progress)


def explain(system: ClosedLoop, outcome: Outcome) -> ProofFailure:
    """Search near the place that is not proved for a real accident."""
    places = {system.place_of(element) for element in outcome.near}
    elements = {"", *(n for n in system.railway.area.by_name if system.place_of(n) in places)}
    found = search(system, [a for a in system.accidents if a[0].element in elements], elements)
    accident = found.accident or outcome.unproved[0]
    story = list(story_of(system, found.choices)) if found.accident else None
    return ProofFailure(accident, system.place_of(accident.element), story, found.clocks)
