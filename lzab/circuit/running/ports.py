"""An area's guard, ready to run: its gates, and the literals at which the outside meets them."""

from collections import defaultdict
from functools import lru_cache

from lzab.circuit.blocks.claims import CALL_ON, RUN_ON, SHUNT, TRAIN
from lzab.circuit.blocks.wiring import build_guard
from lzab.circuit.form.circuit import Instance
from lzab.circuit.running.gates import NEVER, Gates
from lzab.model.area import Area

_OUTPUTS = {
    "signal": (TRAIN, SHUNT, CALL_ON),
    "distant": ("passes",),
    "machine": ("drive_plus", "drive_minus"),
    "key": ("release",),
    "crossing": ("open",),
    "edge": ("grant",),
}


class GuardPorts:
    """Guards share it, and never change it."""

    def __init__(self, area: Area) -> None:
        self.blocks = blocks = build_guard(area)
        netlist = blocks.netlist
        self.gates = gates = Gates(netlist)
        self.inputs: dict[str, dict[str, int]] = defaultdict(dict)
        """By element and port."""
        self.outputs: dict[tuple[str, str], int] = {}
        self.stored: dict[str, dict[str, int]] = defaultdict(dict)
        """By element and name, the latches that must outlive a crash."""
        self.for_trains: dict[str, list[int]] = defaultdict(list)
        self.for_shunting: dict[str, list[int]] = defaultdict(list)
        """By section, its claims."""
        self.watched: dict[int, list[tuple[str, str]]] = {}
        """By literal: whether it is an `output`, is `stored` or is a `claim`, and of what."""
        for block in blocks.circuit.blocks.values():
            for port in block.outer:
                self.inputs[block.element][port] = self._literal(block, port)
            for port in _OUTPUTS.get(block.kind.name, ()):
                literal = self.outputs[block.element, port] = self._literal(block, port)
                self._watch(literal, "output", block.element)
        for name in sorted(netlist.stored):
            element = netlist.nets[name].block.element
            self.stored[element][name] = gates.literals[name]
            self._watch(gates.literals[name], "stored", element)
        for way in blocks.ways.values():
            for kind in (TRAIN, CALL_ON, SHUNT, RUN_ON):
                if (literal := self._literal(way, f"holds_{kind}")) != NEVER:
                    claims = self.for_trains if kind in (TRAIN, CALL_ON) else self.for_shunting
                    claims[way.element].append(literal)
                    self._watch(literal, "claim", way.element)

    def _literal(self, block: Instance, port: str) -> int:
        return self.gates.literal_of(self.blocks.netlist.term(block[port].name))

    def _watch(self, literal: int, role: str, element: str) -> None:
        watchers = self.watched[literal ^ 1] = self.watched.setdefault(literal, [])
        watchers.append((role, element))


@lru_cache(maxsize=16)
def ports_of(area: Area) -> GuardPorts:
    return GuardPorts(area)
