"""A circuit flattened to named signals, with its constants folded."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from lzab.circuit.form.circuit import Circuit, Instance
from lzab.circuit.form.kinds import BlockKind, Role
from lzab.circuit.form.terms import (
    FALSE,
    TRUE,
    And,
    Not,
    Or,
    Term,
    Var,
    all_of,
    any_of,
    names_in,
    substitute,
)

_Reads = Mapping[str, Mapping[str, None]]


class Net(NamedTuple):
    name: str
    role: Role
    term: Term
    """A wire's value, a latch's next value, or while a timer runs."""
    block: Instance
    stored: bool = False
    ms: int = 0


@dataclass(frozen=True)
class Netlist:
    nets: Mapping[str, Net]
    """Every wire comes after the wires that it reads."""
    folded: Mapping[str, Term]
    """The signals that are only a constant, another signal or its negation. No net reads them."""
    invariants: Mapping[str, Term]

    def term(self, name: str) -> Term:
        """Any signal of any block, as a term over nets."""
        return Var(name) if name in self.nets else self.folded[name]

    def having(self, role: Role) -> list[Net]:
        return [net for net in self.nets.values() if net.role is role]

    @cached_property
    def stored(self) -> frozenset[str]:
        return frozenset(name for name, net in self.nets.items() if net.stored)


def flatten(circuit: Circuit, instead: BlockKind | None = None) -> Netlist:
    """`instead` replaces the kind of that name, as when a condition is broken on purpose."""
    kinds = {block.kind.name: block.kind for block in circuit.blocks.values()}
    if instead:
        kinds[instead.name] = instead
    raw = {
        net.name: net
        for block in circuit.blocks.values()
        for net in _nets_of(block, kinds[block.kind.name])
    }
    reads = {name: dict.fromkeys(names_in(net.term)) for name, net in raw.items()}
    order = _wires_in_order(raw, reads)
    known = _constants(raw, reads, order)
    nets = {name: net for name, net in raw.items() if net.role is Role.INPUT}
    state = [n for n, net in raw.items() if net.role in (Role.LATCH, Role.TIMER) and n not in known]
    terms: dict[str, Term] = {name: Var(name) for name in (*nets, *state)}
    terms |= {name: TRUE if value else FALSE for name, value in known.items()}
    for name in (*order, *state):
        if name in known:
            continue
        term = substitute(raw[name].term, terms.__getitem__)
        gate = term.term if isinstance(term, Not) else term
        if raw[name].role is not Role.WIRE or isinstance(gate, And | Or):
            nets[name], term = raw[name]._replace(term=term), Var(name)
        terms[name] = term
    invariants = {
        f"{block.name}: {title}": substitute(_within(block, term), terms.__getitem__)
        for block in circuit.blocks.values()
        for title, term in kinds[block.kind.name].invariants.items()
    }
    return Netlist(
        nets,
        {name: term for name, term in terms.items() if name not in nets},
        {title: term for title, term in invariants.items() if term != TRUE},
    )


def _within(block: Instance, term: Term) -> Term:
    return substitute(term, lambda port: Var(f"{block.name}.{port}"))


def _nets_of(block: Instance, kind: BlockKind) -> Iterator[Net]:
    names = {port: Var(f"{block.name}.{port}") for port in kind.equations}
    for port, equation in kind.equations.items():
        name = names[port].name
        if equation.role is not Role.INPUT:
            term = substitute(equation.term, names.__getitem__)
            yield Net(name, equation.role, term, block, equation.stored, block.times.get(port, 0))
        elif port in block.outer:
            yield Net(name, Role.INPUT, FALSE, block)
        else:
            gate = all_of if equation.term == TRUE else any_of
            yield Net(name, Role.WIRE, gate(dict.fromkeys(block.joined.get(port, ()))), block)


def _wires_in_order(raw: Mapping[str, Net], reads: _Reads) -> list[str]:
    wires = {name: reads[name] for name, net in raw.items() if net.role is Role.WIRE}
    try:
        return [name for name in TopologicalSorter(wires).static_order() if name in wires]
    except CycleError as error:
        raise ValueError(f"wires form a loop: {', '.join(error.args[1])}") from None


def _constants(raw: Mapping[str, Net], reads: _Reads, order: list[str]) -> dict[str, bool]:
    """The signals that keep their first value whatever the inputs do, latches included."""
    readers = defaultdict(list)
    for name, sources in reads.items():
        for source in sources:
            readers[source].append(name)
    values: dict[str, bool | None] = {
        name: None if net.role is Role.INPUT else False
        for name, net in raw.items()
        if net.role is not Role.WIRE
    }
    waiting = dict.fromkeys(name for name, net in raw.items() if net.role is not Role.WIRE)
    for name in order:
        values[name] = _ternary(raw[name].term, values)
    while waiting:
        name, _ = waiting.popitem()
        if values[name] is not None and _ternary(raw[name].term, values) is not values[name]:
            values[name] = None
            waiting.update(dict.fromkeys(readers[name]))
    return {name: value for name, value in values.items() if value is not None}


def _ternary(term: Term, values: Mapping[str, bool | None]) -> bool | None:
    """None stands for either value."""
    if isinstance(term, Var):
        return values[term.name]
    if isinstance(term, Not):
        value = _ternary(term.term, values)
        return None if value is None else not value
    if not isinstance(term, And | Or):
        return term == TRUE
    decisive = isinstance(term, Or)
    result: bool | None = not decisive
    for each in term.terms:
        value = _ternary(each, values)
        if value is decisive:
            return decisive
        if value is None:
            result = None
    return result
