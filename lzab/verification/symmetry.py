"""Finds neighbourhoods that differ only in their names, so that one can stand for all."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from hashlib import sha256
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.elements import Crossing, Element, Signal
from lzab.model.wiring import Module
from lzab.verification.neighbourhoods import Neighbourhood

_REACH = 3
"""From a station: its lines, the stations beyond them, and their lines."""


class Surroundings(NamedTuple):
    elements: frozenset[str]
    digest: bytes
    """Of all that the area says about them, with each name replaced by its rank."""
    ranks: dict[str, int]


class Symmetry:
    """Ranks keep the order of the names, which decides the order of the logic's jobs.

    So two neighbourhoods of one shape behave alike for as long as a run stays within their
    surroundings. Whoever explores one must check that it did.
    """

    def __init__(self, area: Area) -> None:
        self._area = area
        self._zone = zone = {element.name: _zone_of(area, element) for element in area.elements}
        self._elements: dict[str, list[str]] = defaultdict(list)
        self._facts: dict[str, list[object]] = defaultdict(list)
        self._adjacent: dict[str, dict[str, None]] = defaultdict(dict)
        self._known: dict[tuple[str, ...], Surroundings] = {}
        for element in area.elements:
            name = element.name
            self._elements[zone[name]].append(name)
            wiring = (area.input_module.get(name), area.output_module.get(name))
            self._facts[zone[name]] += [element, *map(_wiring, wiring), area.supply_of.get(name)]
        for track in area.tracks:
            self._facts[zone[track.section]].append(track)
        for joint in area.joints:
            one, other = (zone[area.layout.section_of(port)] for port in joint)
            for near, far in ((one, other), (other, one)):
                self._facts[near].append(joint)
                self._adjacent[near][far] = None
        for diamond in area.diamonds:
            for port in (*diamond.one, *diamond.other):
                self._facts[zone[area.layout.section_of(port)]].append(diamond)
        for piece in area.trackwork:
            self._facts[zone[piece.members[0]]].append(piece)
        for route in area.table:
            self._facts[zone[route.start]].append(route)
        for compound in area.compounds:
            self._facts[zone[area.routes[compound.routes[0]].start]].append(compound)

    def shape(self, names: Neighbourhood) -> tuple[bytes, tuple[int, ...]]:
        around = self.surroundings(names)
        return around.digest, tuple(around.ranks[name] for name in names)

    def surroundings(self, names: Neighbourhood) -> Surroundings:
        site = tuple(dict.fromkeys(self._zone[self._area.routes[name].start] for name in names))
        if site not in self._known:
            zones = dict.fromkeys(site)
            for _ in range(_REACH):
                zones |= {far: None for near in zones for far in self._adjacent[near]}
            atoms = list(_atoms([self._facts[zone] for zone in zones]))
            ranks = {n: i for i, n in enumerate(sorted({a for a in atoms if type(a) is str}))}
            text = repr([(ranks[atom],) if type(atom) is str else atom for atom in atoms])
            elements = frozenset(name for zone in zones for name in self._elements[zone])
            self._known[site] = Surroundings(elements, sha256(text.encode()).digest(), ranks)
        return self._known[site]


def _zone_of(area: Area, element: Element) -> str:
    """Its station or its line."""
    if element.station:
        return f"station {element.station}"
    name = element.name
    if isinstance(element, Signal):
        name = area.layout.before(element)
    elif isinstance(element, Crossing):
        name = element.section
    return f"line {area.line_of[name].name if name in area.line_of else name}"


def _wiring(module: Module | None) -> object:
    """Addresses and registers play no part, as there are no frames."""
    if module is None:
        return None
    lamps = [(bit.element, bit.means.value, bit.codes) for bit in module.output_bits]
    return module.watchdog_ms, [list(module.input_elements), list(module.output_elements)], lamps


def _atoms(value: object) -> Iterator[object]:
    if is_dataclass(value):
        yield type(value)
        yield from _atoms([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, tuple | list):
        yield len(value)
        for item in value:
            yield from _atoms(item)
    else:
        yield value
