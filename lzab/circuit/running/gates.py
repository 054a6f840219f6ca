"""A netlist as numbered AND gates, which is all that the evaluator needs of it.

Each input, latch, timer and gate has an even number. A *literal* is that number, or the odd one
after it for the negation.
"""

from collections.abc import Iterable

from lzab.circuit.form.kinds import Role
from lzab.circuit.form.netlist import Netlist
from lzab.circuit.form.terms import TRUE, And, Not, Or, Term, Var

ALWAYS, NEVER = 0, 1


class Gates:
    """Evaluators share it, and never change it."""

    def __init__(self, netlist: Netlist) -> None:
        self.false_inputs = [0, 0]
        """Of each gate at reset. Any other number has 0 while it is true, and else 1."""
        self._readers: list[list[int]] = [[], []]
        self._numbers: dict[tuple[int, ...], int] = {}
        self.literals: dict[str, int] = {}
        """Of each net."""
        for name, net in netlist.nets.items():
            if net.role is not Role.WIRE:
                self.literals[name] = self._add(1)
        for net in netlist.having(Role.WIRE):
            self.literals[net.name] = self.literal_of(net.term)
        self.inputs = frozenset(self.literals[net.name] for net in netlist.having(Role.INPUT))
        self.times = {self.literals[net.name]: net.ms for net in netlist.having(Role.TIMER)}
        self.feeds: dict[int, list[tuple[int, int]]] = {}
        """By literal: each latch or timer whose term is that or its negation, and the term."""
        for net in (*netlist.having(Role.LATCH), *netlist.having(Role.TIMER)):
            term = self.literal_of(net.term)
            fed = self.feeds[term ^ 1] = self.feeds.setdefault(term, [])
            fed.append((self.literals[net.name], term))
        self.readers = [tuple(gates) for gates in self._readers]
        """The gates that each literal goes into."""
        self._readers.clear()
        self._numbers.clear()

    def literal_of(self, term: Term) -> int:
        """Once the gates are built, only of a constant, a net or its negation."""
        if isinstance(term, Var):
            return self.literals[term.name]
        if isinstance(term, Not):
            return self.literal_of(term.term) ^ 1
        if isinstance(term, And):
            return self._gate(map(self.literal_of, term.terms))
        if isinstance(term, Or):
            return self._gate([self.literal_of(each) ^ 1 for each in term.terms]) ^ 1
        return ALWAYS if term == TRUE else NEVER

    def _gate(self, literals: Iterable[int]) -> int:
        inputs = tuple(sorted(set(literals)))
        if inputs not in self._numbers:
            counts = self.false_inputs
            false = sum([(counts[each & ~1] > 0) != each & 1 for each in inputs])
            self._numbers[inputs] = gate = self._add(false)
            for each in inputs:
                self._readers[each].append(gate)
        return self._numbers[inputs]

    def _add(self, false_inputs: int) -> int:
        self.false_inputs += (false_inputs, 0)
        self._readers += ([], [])
        return len(self.false_inputs) - 2
