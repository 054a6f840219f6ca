"""CaDiCaL, given only as much of a graph as the questions need."""

from collections.abc import Iterable, Sequence
from types import TracebackType
from typing import Self

import pysolvers
from pysat.solvers import Cadical195

from lzab.circuit.proof.graph import ONE, GateGraph


class Solver:
    def __init__(self, graph: GateGraph) -> None:
        self._graph = graph
        self._cadical = Cadical195()
        self._number: dict[int, int] = {}
        self._model: list[int] = []
        self.load((ONE,))

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._cadical.delete()

    def load(self, literals: Iterable[int]) -> list[int]:
        """Returns the nodes that are new to the solver."""
        number = self._number
        nodes = self._graph.cone(literals, number)
        for own, node in enumerate(nodes, start=len(number) // 2 + 1):
            number[node], number[-node] = own, -own
        add = self._cadical.add_clause
        for clause in self._graph.clauses(nodes, number):
            add(clause)
        return nodes

    def require(self, literals: Sequence[int]) -> None:
        self.load(literals)
        for literal in literals:
            self._cadical.add_clause([self._number[literal]])

    def is_possible(self, literals: Sequence[int], conflicts: int | None = None) -> bool | None:
        """Whether all can be true at once. None if it has given up after so many conflicts."""
        self.load(literals)
        assumed = [self._number[literal] for literal in literals]
        answer: bool | None
        try:
            if conflicts is None:
                answer = self._cadical.solve(assumed)
            else:
                self._cadical.conf_budget(conflicts)
                answer = self._cadical.solve_limited(assumed)
        except pysolvers.error as error:  # how it reports Ctrl+C
            raise KeyboardInterrupt from error
        if answer:
            self._model = self._cadical.get_model()
        return answer

    def value(self, literal: int) -> bool:
        """In the last solution. An input that it does not mention is false."""
        own = self._number.get(abs(literal), 0)
        return (0 < own <= len(self._model) and self._model[own - 1] > 0) == (literal > 0)
