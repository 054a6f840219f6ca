"""Boosters, from zesilovace.ini. A detector sees nothing while its booster gives no current."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from lzab.areas.validate.elements import flaws_of_name
from lzab.hjop.addresses import address
from lzab.hjop.blocks import Club
from lzab.hjop.ini import IniFile, IniSection
from lzab.hjop.pins import RcsPin, Terminals
from lzab.hjop.report import NoteTopic
from lzab.model.elements import Section, Supply
from lzab.model.wiring import Means

_INPUTS = {"short": "zkr", "power": "nap", "dcc": "dcc"}
"""Their keys, and how those begin in old files."""


def supplies_of(
    club: Club, file: IniFile | None, sections: Iterable[Section], taken: Container[str]
) -> Iterator[tuple[Supply, IniSection, Terminals]]:
    """`taken` has the names that a supply cannot have."""
    fed: dict[str, list[str]] = defaultdict(list)
    for section in sections:
        if (booster := club.entries[section.name].text("zesil", "")) and section.detected:
            fed[booster.lower()].append(section.name)
    for entry in file or ():
        if entry.name.lower() not in fed:
            club.notes.add(NoteTopic.LEFT_OUT, entry, "is a booster that feeds no detector")
            entry.settle()
    for booster, names in fed.items():
        first = club.entries[names[0]]
        name, found = f"booster {first.peek('zesil')}", file.get(booster) if file else None
        if not (found and (inputs := list(_inputs(found)))):
            lack = "has no inputs" if found else "is not in zesilovace.ini"
            text = f"{name} {lack}, so lzab cannot tell when its detectors have no current"
            club.notes.add(NoteTopic.WEAKENED, found or first, text, name)
            continue
        if name in taken or any(flaws_of_name(name, "")):
            raise found.refusal(f"cannot become the supply {name!r}: give it another id")
        faults = (f"{each.address} is {int(each.means is Means.OFF)}" for each in inputs)
        text = f"{name} counts as off while {' or '.join(faults)}: switch it off once to check"
        club.notes.add(NoteTopic.UNCHECKED, found, text, name)
        yield Supply(name=name, sections=tuple(names)), found, Terminals(inputs)


def _inputs(entry: IniSection) -> Iterator[RcsPin]:
    entry.settle("name", "class")
    for key, old in _INPUTS.items():
        pairs = [(f"{old}_{module}", f"{old}_port") for module in ("module", "mtb")]
        entry.settle(key, *pairs[0], *pairs[1])
        is_reversed = bool(entry.number(f"{key}Reversed", 0))
        # Module 0 is how hJOP says that a booster lacks the input.
        found = (address(entry, key, pair) for pair in pairs)
        if own := next((each for each in found if each and each.module), None):
            # To the versions of hJOP that write no system, a 1 is a fault on all three inputs.
            is_fault = key == "short" or entry.peek(key).count(":") < 2
            yield RcsPin(own, Means.OFF if is_fault != is_reversed else Means.ON)
