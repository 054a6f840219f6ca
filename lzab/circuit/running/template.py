"""One kind of block as numbered AND gates, worked out once for all blocks of that shape.

Each input, latch, timer and gate has an even number. A *literal* is that number, or the odd one
after it for the negation. Literals refer to one another by their distance, so a template is simply
copied to each block's place.
"""

from collections.abc import Iterable, Mapping

from lzab.circuit.form.kinds import BlockKind, Role
from lzab.circuit.form.terms import TRUE, And, Not, Or, Term, Var

ALWAYS, NEVER = 0, 1


Tap = tuple[Role, int, int]
"""A latch or a timer that a literal feeds, how far away that is, and how far its term is.

The role of a wire marks a signal that is watched.
"""


class GateTemplate:
    """An input that is joined is a gate with no inputs yet."""

    def __init__(
        self,
        kind: BlockKind,
        tied: Mapping[str, bool],
        outer: Iterable[str],
        watched: Iterable[str],
    ) -> None:
        """`tied` has the inputs that are constant."""
        self.kind = kind
        self.counts = [0, 0]
        """Of each gate, its false inputs. Any other number has 0 while it is true, and else 1."""
        self.readers: list[tuple[int, ...]] = [(), ()]
        """Of each literal, how far away the gates are that it goes into."""
        self.taps: list[tuple[Tap, ...]] = [(), ()]
        self.literals = {port: ALWAYS if value else NEVER for port, value in tied.items()}
        self.literals |= {port: self._add(1) for port in outer}
        self._gates: dict[tuple[int, ...], int] = {}
        self._states: list[str] = []
        self.stored = {p: self._of_port(p) for p, each in kind.equations.items() if each.stored}
        for port in kind.equations:
            self._of_port(port)
        for port in self._states:
            equation = kind.equations[port]
            self._tap(self._of_term(equation.term), equation.role, self.literals[port])
        self.terms = [n for n in range(0, len(self.taps), 2) if self.taps[n]]
        self.watched: dict[int, list[str]] = {}
        """The ports by their number. All that is stored is watched."""
        for port in (*watched, *self.stored):
            number = self.literals[port] & ~1
            if number not in self.watched:
                self._tap(number, Role.WIRE, number)
            self.watched.setdefault(number, []).append(port)

    def _tap(self, term: int, role: Role, state: int) -> None:
        for literal in (term, term ^ 1):
            self.taps[literal] += ((role, state - literal, term - literal),)

    def _of_port(self, port: str) -> int:
        if port not in self.literals:
            equation = self.kind.equations[port]
            if equation.role is Role.WIRE:
                self.literals[port] = self._of_term(equation.term)
            elif equation.role is Role.INPUT:
                self.literals[port] = self._add(0) + (equation.term != TRUE)
            else:
                self.literals[port] = self._add(1)
                self._states.append(port)
        return self.literals[port]

    def _of_term(self, term: Term) -> int:
        if isinstance(term, Var):
            return self._of_port(term.name)
        if isinstance(term, Not):
            return self._of_term(term.term) ^ 1
        if isinstance(term, And):
            return self._gate({self._of_term(each) for each in term.terms})
        if isinstance(term, Or):
            return self._gate({self._of_term(each) ^ 1 for each in term.terms}) ^ 1
        return ALWAYS if term == TRUE else NEVER

    def _gate(self, literals: set[int]) -> int:
        if NEVER in literals:
            return NEVER
        inputs = tuple(sorted(literals - {ALWAYS}))
        if len(inputs) < 2:
            return inputs[0] if inputs else ALWAYS
        if inputs not in self._gates:
            gate = self._add(sum(not is_true(self.counts, each) for each in inputs))
            self._gates[inputs] = gate
            for each in inputs:
                self.readers[each] += (gate - each,)
        return self._gates[inputs]

    def _add(self, count: int) -> int:
        self.counts += (count, 0)
        self.readers += ((), ())
        self.taps += ((), ())
        return len(self.counts) - 2


def is_true(counts: list[int], literal: int) -> bool:
    return (not counts[literal & ~1]) != literal & 1
