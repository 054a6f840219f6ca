"""Wiring for an area that declares none: each station's elements on modules of their own."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace

from lzab.areas.validate.wiring import allowed_registers
from lzab.model.elements import Element, Point
from lzab.model.wiring import Module, Wire

MODULE_REGISTERS = 28
"""Inputs and outputs together. One sealed frame carries no more."""
BUS_MODULES = 3
"""Polling this many full modules at 9600 Bd leaves time for writes."""


def proposed_modules(
    elements: Iterable[Element],
    fit_one_bus: Callable[[Sequence[Module]], bool] = lambda them: len(them) <= BUS_MODULES,
    undetected: Container[str] = (),
) -> list[Module]:
    """Only its wiring says whether a hand-worked point has detection. The `undetected` get none."""
    by_station: dict[str | None, list[Element]] = defaultdict(list)
    for element in elements:
        by_station[element.station].append(element)
    buses: list[list[Module]] = [[]]
    for module in (m for members in by_station.values() for m in _filled(members, undetected)):
        if not fit_one_bus([*buses[-1], module]):
            buses.append([])
        bus = "main" if len(buses) == 1 else f"bus{len(buses)}"
        buses[-1].append(replace(module, bus=bus, address=len(buses[-1]) + 1))
    return [module for bus in buses for module in bus]


def _filled(elements: list[Element], undetected: Container[str]) -> Iterator[Module]:
    inputs: list[Wire] = []
    outputs: list[Wire] = []
    for element in elements:
        # Points get detection wherever they can. Signals prove no lamps, and no line is linked.
        wants_input = isinstance(element, Point) and element.name not in undetected
        reads, drives = map(max if wants_input else min, allowed_registers(element))
        if len(inputs) + len(outputs) + reads + drives > MODULE_REGISTERS:
            yield Module(bus="", address=1, inputs=tuple(inputs), outputs=tuple(outputs))
            inputs, outputs = [], []
        for wires, wanted in ((inputs, reads), (outputs, drives)):
            if wanted:
                wires.append(Wire(len(wires) + 1, element.name))
    if inputs or outputs:
        yield Module(bus="", address=1, inputs=tuple(inputs), outputs=tuple(outputs))
