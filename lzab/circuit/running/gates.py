"""A whole circuit as AND gates: a template for each block, and the joins between them.

This is `flatten` done another way, since a netlist of a large area is slow to build and to keep.
"""

from array import array
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import NamedTuple

from lzab.circuit.form.circuit import Circuit, Instance
from lzab.circuit.form.kinds import BlockKind, Role
from lzab.circuit.form.terms import TRUE, And, Const, Not, Or, Term, Var
from lzab.circuit.running.template import ALWAYS, NEVER, GateTemplate, Tap, is_true

MOST_CHANGES = 100
"""Of each literal on average, in one clock. Only wires that form a loop could come near it."""

_templates: dict[tuple[object, ...], GateTemplate] = {}


class RestlessError(RuntimeError):
    """The circuit does not come to rest."""


class PlacedBlock(NamedTuple):
    name: str
    element: str
    base: int
    template: GateTemplate

    def literal(self, port: str) -> int:
        return self.base + self.template.literals[port]


class Gates:
    """Evaluators share it, and never change it. Its lists are those of `GateTemplate`."""

    def __init__(self, circuit: Circuit, watched: Mapping[str, Iterable[str]]) -> None:
        """`watched` has the ports of each kind whose changes an evaluator is to report."""
        self.counts = [0, 0]
        self.readers: list[tuple[int, ...]] = [(), ()]
        self.taps: list[tuple[Tap, ...]] = [(), ()]
        self.terms = array("l")
        """The numbers that feed a latch or a timer."""
        self.times: dict[int, int] = {}
        self.blocks: dict[str, PlacedBlock] = {}
        joined = [self._place(b, watched.get(b.kind.name, ())) for b in circuit.blocks.values()]
        self._placed = list(self.blocks.values())
        self._bases = [block.base for block in self._placed]
        sources: dict[int, list[int]] = {}
        for placed, ports in zip(self._placed, joined, strict=True):
            for port, terms in ports:
                literal = placed.literal(port)  # odd for contacts in parallel
                sources[literal & ~1] = [self._of(t, sources) ^ literal & 1 for t in terms]
        self._join(sources)

    def literal(self, name: str) -> int:
        """Of an outer input, a latch, a timer or a signal that is watched or joined onwards."""
        block, _, port = name.rpartition(".")
        return self.blocks[block].literal(port)

    def block_at(self, literal: int) -> PlacedBlock:
        return self._placed[bisect_right(self._bases, literal) - 1]

    def _place(self, block: Instance, watched: Iterable[str]) -> list[tuple[str, list[Term]]]:
        """Returns what is joined to each input that is not constant."""
        joined, tied = [], []
        for port, terms in block.joined.items():
            is_series = block.kind.equations[port].term is TRUE
            live = [term for term in terms if type(term) is not Const]
            if len(live) < len(terms) and Const(not is_series) in terms:
                tied.append(port)
            elif live and port not in block.outer:
                joined.append((port, live))
        shape = (frozenset(block.outer), frozenset(tied), frozenset([port for port, _ in joined]))
        key = (id(block.kind), tuple(watched), *shape)  # its template keeps the kind alive
        if (template := _templates.get(key)) is None:
            template = _templates[key] = _template(block.kind, *shape, watched)
        placed = PlacedBlock(block.name, block.element, len(self.counts), template)
        self.blocks[block.name] = placed
        self.counts += template.counts
        self.readers += template.readers
        self.taps += template.taps
        self.terms.extend([placed.base + number for number in template.terms])
        self.times |= {placed.literal(port): ms for port, ms in block.times.items()}
        return joined

    def _of(self, term: Term, sources: dict[int, list[int]]) -> int:
        if isinstance(term, Var):
            return self.literal(term.name)
        if isinstance(term, Not):
            return self._of(term.term, sources) ^ 1
        if not isinstance(term, And | Or):
            return ALWAYS if term == TRUE else NEVER
        is_or = isinstance(term, Or)
        inputs = [self._of(each, sources) ^ is_or for each in term.terms]
        sources[gate := len(self.counts)] = inputs
        self.counts += (0, 0)
        self.readers += ((), ())
        self.taps += ((), ())
        return gate + is_or

    def _join(self, sources: dict[int, list[int]]) -> None:
        """A gate with one input is left out, unless something else refers to it."""
        counts, readers = self.counts, self.readers
        used = {literal & ~1 for inputs in sources.values() for literal in inputs}
        added: dict[int, list[int]] = {}
        falling = []
        for gate, inputs in sources.items():
            if len(inputs) == 1 and gate not in used and not self.taps[gate]:
                [source] = inputs
                for own, other in ((gate, source), (gate + 1, source ^ 1)):
                    if readers[own]:
                        added.setdefault(other, []).extend([own + r - other for r in readers[own]])
            else:
                for source in inputs:
                    added.setdefault(source, []).append(gate - source)
            if false := [source for source in inputs if not is_true(counts, source)]:
                falling.append((gate, len(false)))
        shared: dict[tuple[int, ...], tuple[int, ...]] = {}
        for literal, more in added.items():
            each = (*readers[literal], *more)
            readers[literal] = shared.setdefault(each, each)
        for gate, count in falling:
            counts[gate] = count
        spread([gate + 1 for gate, _ in falling], counts, readers)


def _template(
    kind: BlockKind,
    outer: frozenset[str],
    tied: frozenset[str],
    joined: frozenset[str],
    watched: Iterable[str],
) -> GateTemplate:
    constants = {
        port: (equation.term == TRUE) != (port in tied)
        for port, equation in kind.equations.items()
        if equation.role is Role.INPUT and port not in outer | joined
    }
    return GateTemplate(kind, constants, sorted(outer), watched)


def spread(risen: list[int], counts: list[int], readers: list[tuple[int, ...]]) -> None:
    """These literals have become true. Appends all others that then do, if only for a moment."""
    most = MOST_CHANGES * len(counts)
    for literal in islice(risen, most):
        fallen = literal ^ 1
        for gate in readers[fallen]:
            gate += fallen
            if not counts[gate]:
                risen.append(gate + 1)
            counts[gate] += 1
        for gate in readers[literal]:
            gate += literal
            counts[gate] -= 1
            if not counts[gate]:
                risen.append(gate)
    if len(risen) > most:
        raise RestlessError("the circuit's wires form a loop")
