"""The meaning of a netlist, as plainly as it can be said. Every other form must agree with it."""

from collections.abc import Iterable, Mapping

from lzab.circuit.form.kinds import Role
from lzab.circuit.form.netlist import Netlist
from lzab.circuit.form.terms import value_of


class ReferenceEvaluator:
    def __init__(self, netlist: Netlist, latched: Iterable[str] = ()) -> None:
        self._netlist = netlist
        self._values = dict.fromkeys(netlist.nets, False)
        self._next = dict.fromkeys(latched, True)
        self._started: dict[str, int] = {}

    def __getitem__(self, name: str) -> bool:
        """A signal's value during the last clock."""
        return value_of(self._netlist.term(name), self._values.__getitem__)

    def clock(self, now_ms: int, inputs: Mapping[str, bool]) -> None:
        """Inputs that are not given keep their values."""
        netlist, values = self._netlist, self._values
        for name, value in inputs.items():
            if netlist.nets[name].role is not Role.INPUT:
                raise ValueError(f"{name} is not an input")
            values[name] = value
        values.update(self._next)
        timers = netlist.having(Role.TIMER)
        for net in timers:
            started = self._started.get(net.name)
            values[net.name] = started is not None and now_ms - started >= net.ms
        for net in netlist.having(Role.WIRE):
            values[net.name] = value_of(net.term, values.__getitem__)
        self._next = {
            net.name: value_of(net.term, values.__getitem__) for net in netlist.having(Role.LATCH)
        }
        self._started = {
            net.name: self._started.get(net.name, now_ms)
            for net in timers
            if value_of(net.term, values.__getitem__)
        }
