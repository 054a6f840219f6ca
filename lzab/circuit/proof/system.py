"""The railway and its guard as one graph, with its timers made abstract.

A timer may run out at any clock while it runs. All that is kept of real time is that a timer of the
guard runs out only after one of the railway's that is no longer and began no later.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from lzab.circuit.form.kinds import BlockKind, Role
from lzab.circuit.form.netlist import Net, flatten
from lzab.circuit.form.terms import TRUE, And, Not, Or, Term, Var
from lzab.circuit.proof.accidents import BadEvent, accidents_of
from lzab.circuit.proof.graph import ONE, GateGraph
from lzab.circuit.proof.invariants import candidates_of, rival_timers
from lzab.circuit.proof.railway import Railway

_FAULTS = tuple(f".choose_{name}" for name in ("restart", "unknown", "falsely_occupied", "off"))


class Fact(NamedTuple):
    element: str
    text: str
    literal: int


class ClosedLoop:
    def __init__(self, railway: Railway, instead: BlockKind | None = None) -> None:
        """`instead` replaces a kind of block, as when a condition is broken on purpose."""
        self.railway = railway
        self.netlist = flatten(railway.circuit, instead)
        self.graph = graph = GateGraph()
        self.element_of: dict[int, str] = {}
        """Of each input and latch."""
        self.timeouts: list[int] = []
        """The inputs that let a timer run out."""
        self._literals: dict[str, int] = {}
        for net in self.netlist.nets.values():
            if net.role is not Role.WIRE:
                make = graph.input if net.role is Role.INPUT else graph.latch
                self._literals[net.name] = self._owned(make(net.name), net)
        for net in self.netlist.having(Role.WIRE):
            self._literals[net.name] = self.literal(net.term)
        for net in (*self.netlist.having(Role.LATCH), *self.netlist.having(Role.TIMER)):
            self._join_next(net)
        self._timing = [fact for pair in rival_timers(railway) for fact in self._order(*pair)]
        literals = ((each, self.literal(each.term)) for each in accidents_of(railway))
        self.accidents: list[tuple[BadEvent, int]] = [p for p in literals if p[1] != -ONE]

    def literal(self, term: Term) -> int:
        if isinstance(term, Var):
            return self._literals.get(term.name) or self.literal(self.netlist.folded[term.name])
        if isinstance(term, Not):
            return -self.literal(term.term)
        if isinstance(term, And):
            return self.graph.all_of(map(self.literal, term.terms))
        if isinstance(term, Or):
            return self.graph.any_of(map(self.literal, term.terms))
        return ONE if term == TRUE else -ONE

    @cached_property
    def any_accident(self) -> int:
        return self.graph.any_of(literal for _, literal in self.accidents)

    def candidates(self) -> list[Fact]:
        blocks = self.railway.circuit.blocks
        facts = [
            *self._timing,
            *(Fact(e, text, self.literal(term)) for e, text, term in candidates_of(self.railway)),
            *(
                Fact(blocks[title.rpartition(": ")[0]].element, title, self.literal(term))
                for title, term in self.netlist.invariants.items()
            ),
        ]
        return [fact for fact in dict.fromkeys(facts) if fact.literal != ONE]

    @cached_property
    def faults(self) -> frozenset[int]:
        """The inputs that make something fail."""
        return frozenset(n for n, name in self.graph.inputs.items() if name.endswith(_FAULTS))

    def place_of(self, element: str) -> str:
        """Its station or its line."""
        area = self.railway.area
        if element in area.by_name and (station := area.by_name[element].station) is not None:
            return station
        if element in area.signals:
            element = area.layout.before(area.signals[element])
        elif element in area.crossings:
            element = area.crossings[element].section
        return area.line_of[element].name if element in area.line_of else element

    def _owned(self, node: int, net: Net) -> int:
        self.element_of[node] = net.block.element
        return node

    def _join_next(self, net: Net) -> None:
        graph, latch = self.graph, self._literals[net.name]
        needs = [self.literal(net.term)]
        if net.role is Role.TIMER:
            self.timeouts.append(self._owned(graph.input(f"{net.name} runs out"), net))
            needs.append(graph.any_of((latch, self.timeouts[-1])))
        if net.block in self.railway.guard_blocks and not net.stored:
            needs.append(-self.literal(self.railway.restart))
        graph.next[latch] = graph.all_of(needs)

    def _order(self, real: Var, guarding: Var) -> Iterator[Fact]:
        graph, nets = self.graph, self.netlist.nets
        own, other = nets.get(real.name), nets.get(guarding.name)
        if not own or not other or other.ms < own.ms:
            return
        runs, other_runs = self.literal(own.term), self.literal(other.term)
        early = self._owned(graph.latch(f"{other.name} began early"), own)
        graph.next[early] = graph.all_of((other_runs, graph.any_of((early, -runs))))
        done, other_done = self._literals[own.name], self._literals[other.name]
        may_end = graph.any_of((done, graph.next[early]))
        graph.next[other_done] = graph.all_of((graph.next[other_done], may_end))
        element = own.block.element
        text = f"the guard's timer at {element} waits as long as the railway needs"
        yield Fact(element, text, -early)
        yield Fact(element, text, graph.any_of((-other_done, done)))
