"""A club's own wiring, as MTB modules. What cannot be carried over never gets a pin on them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from lzab.areas.draft import Draft
from lzab.areas.validate.wiring import allowed_registers
from lzab.hjop import addresses as a
from lzab.hjop import pins
from lzab.hjop.blocks import BlockType, Club
from lzab.hjop.boosters import supplies_of
from lzab.hjop.ini import IniFile
from lzab.hjop.report import NoteTopic
from lzab.model.elements import Crossing, Element, Key, Point, Section, Signal, Supply
from lzab.model.wiring import Bit, Means, Module, Pin

UNWIRED_BUS = "unwired"
"""It has all that needs hardware and has none. It is not connected, so all that is unknown."""
_UNWIRED_BITS = 32
"""Of each module of that bus, on each side."""
_UNWIRED: dict[type, tuple[tuple[Means, ...], tuple[Means, ...]]] = {
    Section: ((Means.FREE,), ()),
    Supply: ((Means.ON,), ()),
    Point: ((Means.PLUS, Means.MINUS), (Means.PLUS, Means.MINUS)),
    Crossing: ((Means.CLOSED,), (Means.OPEN,)),
    Key: ((Means.INSERTED,), (Means.RELEASED,)),
}
_KEYS = re.compile(r"(?!.*annulation|...am?$)(rcs|mtb).*|outtype|outputtype", re.IGNORECASE)
"""Those that are carried over, or else reported here. A crossing's annulment input is neither."""

_Sides = tuple[list[Bit], list[Bit]]


def bus_of(system: int) -> str:
    return f"rcs{system}" if system else "main"


def system_of(bus: str) -> int:
    return 0 if bus == "main" else int(bus.removeprefix("rcs"))


class ClubWiring:
    """Gives a draft its supplies and modules, and takes the lamps that cannot be driven."""

    def __init__(self, club: Club, draft: Draft, boosters: IniFile | None) -> None:
        self._club, self._draft = club, draft
        self._users: dict[a.RcsAddress, list[str]] = defaultdict(list)
        """Of each output, with the blocks that are left out."""
        for name in club.entries:
            for address in self._outputs_in_hjop(name):
                self._users[address].append(name)
        self._wired: dict[str, pins.Terminals] = {}
        self._unwired: list[Element] = []
        self._boosters = boosters

    def carry_over(self) -> None:
        club, draft = self._club, self._draft
        for element in list(draft.elements.values()):
            if terminals := self._terminals(element):
                self._take(element, terminals, str(club.entries[element.name]))
        sections = [each for each in draft.elements.values() if isinstance(each, Section)]
        for supply, entry, terminals in supplies_of(club, self._boosters, sections, club.entries):
            draft.add_element(supply, str(entry))
            self._take(supply, terminals, str(entry))
        self._doubt_shared_contacts()
        self._darken_groups()
        self._note_changes()
        for module in (*self._modules(), *self._unwired_modules()):
            draft.add_module(module, draft.source)

    def _outputs_in_hjop(self, name: str) -> list[a.RcsAddress]:
        entry, found = self._club.entries[name], list[a.RcsAddress | None]()
        match self._club.kinds[name]:
            case BlockType.POINT:
                found += a.point_outputs(entry)
            case BlockType.SIGNAL | BlockType.GROUP:
                found += (own for o in a.signal_outputs(entry) for own in (o.address, o.inverse))
            case BlockType.CROSSING:
                found += map(a.crossing_addresses(entry).get, a.CROSSING_OUTPUTS)
        return list(dict.fromkeys(filter(None, found)))

    def _terminals(self, element: Element) -> pins.Terminals | None:
        entry = self._club.entries[element.name]
        match element:
            case Section(detected=True):
                return pins.of_section(entry)
            case Point():
                return pins.of_point(element, entry)
            case Signal(lamps=True, group=str(group)) if not a.signal_outputs(entry):
                if not a.signal_outputs(mast := self._club.entries[group]):
                    return pins.Terminals(lack=f"has no output of its own in {group}")
                return pins.of_signal(element, mast)
            case Signal(lamps=True):
                return pins.of_signal(element, entry)
            case Crossing():
                return pins.of_crossing(element, entry)
            case Key():
                return pins.Terminals(lack="needs a key lock, since its points have no motors")
        return None

    def _take(self, element: Element, terminals: pins.Terminals, place: str) -> None:
        if cause := terminals.flaw() or next(self._clashes(element, terminals), None):
            self._refuse(element, cause, place)
            return
        for extra in terminals.extras:
            more = replace(terminals, outputs=[*terminals.outputs, extra])
            if not (more.flaw() or any(self._clashes(element, more))):
                terminals = more
        self._wired[element.name] = terminals

    def _refuse(self, element: Element, cause: str, place: str) -> None:
        name, notes = element.name, self._club.notes
        self._wired.pop(name, None)
        if isinstance(element, Signal):
            self._draft.elements[name] = replace(element, lamps=False)
            notes.add(
                NoteTopic.UNDRIVEN, place, f"{name} {cause}, so it shows only on the desk", name
            )
            return
        self._unwired.append(element)
        if not notes.has(NoteTopic.UNDETECTED, name):
            notes.add(NoteTopic.UNWIRED, place, f"{name} {cause}", name)

    def _clashes(self, element: Element, terminals: pins.Terminals) -> Iterator[str]:
        for terminal in terminals.outputs:
            users = self._users[terminal.address]
            for other in users:
                is_own = other == element.name or self._is_on_mast(element, other)
                if not (is_own or self._may_move(element, other, users[0])):
                    yield f"shares the output {terminal.address} with {other}"

    def _is_on_mast(self, signal: Element, name: str) -> bool:
        """Whether that block is the signal's group, or another member of it."""
        if not (isinstance(signal, Signal) and signal.group):
            return False
        other = self._draft.elements.get(name)
        return signal.group == (other.group if isinstance(other, Signal) else name)

    def _may_move(self, point: Element, name: str, first: str) -> bool:
        """Whether an order to a point may move another, since it holds the track of both."""
        other = self._draft.elements.get(name)
        if not (isinstance(point, Point) and isinstance(other, Point)):
            return False
        if other.worked_by == point.name:
            return True
        return first == point.name and other.section == point.section and not other.key

    def _doubt_shared_contacts(self) -> None:
        """Contacts in series may prove a coupled pair. Otherwise nobody knows whose they are."""
        elements, readers = self._draft.elements, defaultdict(list)
        for name, terminals in self._wired.items():
            for terminal in terminals.inputs if isinstance(elements[name], Point) else ():
                readers[terminal.address].append(name)
        for address, names in readers.items():
            for name in names:
                others = [n for n in names if n not in (name, self._club.partners.get(name))]
                if others and name in self._wired:
                    cause = f"shares the input {address} with {others[0]}"
                    self._refuse(elements[name], cause, str(self._club.entries[name]))

    def _darken_groups(self) -> None:
        """The members of a group are one mast, so all of them have lamps or none has."""
        signals = [each for each in self._draft.elements.values() if isinstance(each, Signal)]
        members = [signal for signal in signals if signal.group and signal.lamps]
        for one, other in combinations(members, 2):
            own, its = (self._wired.get(s.name, pins.Terminals()).outputs for s in (one, other))
            if set(own) != set(its) and {t.address for t in own} & {t.address for t in its}:
                cause = f"has some outputs of {other.name}, but not all with the same meanings"
                self._refuse(one, cause, str(self._club.entries[one.name]))
        signals = [each for each in self._draft.elements.values() if isinstance(each, Signal)]
        dark = {signal.group: signal.name for signal in signals if not signal.lamps}
        for signal in signals:
            if signal.lamps and signal.group and signal.group in dark:
                cause = f"is one mast with {dark[signal.group]}, which lzab cannot drive"
                self._refuse(signal, cause, str(self._club.entries[signal.name]))

    def _note_changes(self) -> None:
        club = self._club
        driven = {t.address for terminals in self._wired.values() for t in terminals.outputs}
        unwired = {element.name for element in self._unwired}
        for name, entry in club.entries.items():
            idle = [own for own in self._outputs_in_hjop(name) if own not in driven and own.is_mtb]
            if idle and name not in unwired:
                text = f"has outputs that lzab does not drive: {', '.join(map(str, idle))}"
                club.note(NoteTopic.UNDRIVEN, name, text)
            outputs = self._wired[name].outputs if name in self._wired else []
            if outputs and outputs[0].pulse_ms and pins.drive_type(entry) == pins.UNTIL_DETECTED:
                text = (
                    f"is driven for {outputs[0].pulse_ms} ms, and no longer until it is detected:"
                    " change its pulse-ms if its drive needs more, or stands less"
                )
                club.note(NoteTopic.REWIRED, name, text)
            if outputs and a.BARRIERS_DOWN in a.crossing_addresses(entry):
                text = "lowers its barriers as its lights come on, unless their drive has a delay"
                club.note(NoteTopic.REWIRED, name, text)
            for key in filter(_KEYS.fullmatch, entry.keys()):
                entry.settle(key)

    def _modules(self) -> Iterator[Module]:
        found: dict[tuple[int, int], _Sides] = defaultdict(lambda: ([], []))
        for name, terminals in self._wired.items():
            for side, own in enumerate((terminals.inputs, terminals.outputs)):
                for (system, module, port), means, pulse_ms in own:
                    bit = Bit(Pin(port), name, means, pulse_ms=pulse_ms)
                    found[system, module][side].append(bit)
        return (_module(bus_of(system), n, bits) for (system, n), bits in sorted(found.items()))

    def _unwired_modules(self) -> Iterator[Module]:
        found: list[_Sides] = []
        for element in self._unwired:
            if not found or max(map(len, found[-1])) > _UNWIRED_BITS - 2:
                found.append(([], []))
            sides = zip(found[-1], _UNWIRED[type(element)], allowed_registers(element), strict=True)
            for bits, meanings, counts in sides:
                for means in meanings if max(counts) else ():
                    bits.append(Bit(Pin(len(bits)), element.name, means))
        return (_module(UNWIRED_BUS, number, bits) for number, bits in enumerate(found, start=1))


def _module(bus: str, address: int, sides: _Sides) -> Module:
    inputs, outputs = (tuple(sorted(bits, key=lambda bit: bit.pin.bit or 0)) for bits in sides)
    return Module(
        bus=bus, address=address, watchdog_ms=None, input_bits=inputs, output_bits=outputs
    )
