"""One step of induction, station by station and line by line.

Each query assumes only the candidates of the elements whose state it reads, so its size does not
grow with the area. A candidate that fails is dropped, and whatever assumed it is checked again.
What is left holds at the start and is kept by every clock, so it always holds.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from lzab.circuit.proof.accidents import BadEvent
from lzab.circuit.proof.graph import Run
from lzab.circuit.proof.solver import Solver
from lzab.circuit.proof.system import ClosedLoop, Fact

Progress = Callable[[int, int], None]
"""Told how many places are done, and how many there are."""


@dataclass
class Outcome:
    candidates: int
    dropped: list[Fact] = field(default_factory=list)
    """In the order in which they failed, so the first is nearest to the cause."""
    unproved: list[BadEvent] = field(default_factory=list)
    near: list[str] = field(default_factory=list)
    """The elements that the last query read."""


class Induction:
    def __init__(self, system: ClosedLoop) -> None:
        self._system, self._graph = system, system.graph
        facts = system.candidates()
        self._outcome = Outcome(len(facts))
        self._alive: dict[str, dict[Fact, None]] = defaultdict(dict)
        self._elements: dict[str, dict[str, None]] = defaultdict(dict)
        self._accidents: dict[str, list[tuple[BadEvent, int]]] = defaultdict(list)
        self._assumed_by: dict[str, dict[str, None]] = defaultdict(dict)
        self._after: dict[int, int] = {}
        of_inputs = set(self._graph.inputs)
        for node, terms in self._graph.gates.items():
            if any(abs(term) in of_inputs for term in terms):
                of_inputs.add(node)
        start = Run(self._graph)
        start.clock({})
        for fact in facts:
            if start[fact.literal] and abs(fact.literal) not in of_inputs:
                self._alive[fact.element][fact] = None
                self._elements[system.place_of(fact.element)][fact.element] = None
            else:
                self._outcome.dropped.append(fact)
        for accident, literal in system.accidents:
            self._accidents[system.place_of(accident.element)].append((accident, literal))

    def run(self, progress: Progress) -> Outcome:
        """It ends at the first place that is not proved, since dropping more cannot mend that."""
        waiting = dict.fromkeys((*self._elements, *self._accidents))
        places = len(waiting)
        while waiting and not self._outcome.unproved:
            progress(places - len(waiting), places)
            place = next(iter(waiting))
            for fact in self._check(place):
                waiting |= self._assumed_by[fact.element]
            del waiting[place]
        progress(places - len(waiting), places)
        return self._outcome

    def _next(self, literal: int) -> int:
        """Its value a clock later."""
        return self._graph.copy_into(
            self._graph, literal, self._after, self._graph.next.__getitem__
        )

    def _check(self, place: str) -> list[Fact]:
        """Returns the candidates that it has dropped."""
        graph, owner = self._graph, self._system.element_of
        goals = {f: self._next(f.literal) for e in self._elements[place] for f in self._alive[e]}
        accidents = self._accidents[place]
        dropped: list[Fact] = []
        with Solver(graph) as solver:
            read = solver.load([*goals.values(), *(literal for _, literal in accidents)])
            near = self._elements[place] | {owner[node]: None for node in read if node in owner}
            for element in near:
                self._assumed_by[element][place] = None
            while True:
                # One literal stands for all that is assumed, which keeps each call short.
                given = graph.all_of(f.literal for element in near for f in self._alive[element])
                if not (failed := self._failing(solver, given, goals)):
                    break
                for fact in failed:
                    del goals[fact], self._alive[fact.element][fact]
                dropped += failed
            self._outcome.dropped += dropped
            self._outcome.unproved = [a for a, bad in accidents if solver.is_possible((given, bad))]
            self._outcome.near = list(near)
        return dropped

    def _failing(self, solver: Solver, given: int, goals: dict[Fact, int]) -> list[Fact]:
        failed: dict[Fact, None] = {}
        for fact, literal in goals.items():
            if fact not in failed and solver.is_possible((given, -literal)):
                failed |= {each: None for each, goal in goals.items() if not solver.value(goal)}
        return list(failed)
