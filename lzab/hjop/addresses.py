"""hJOP's addresses of inputs and outputs, in all their spellings."""

import re
from itertools import count, takewhile
from typing import NamedTuple

from lzab.field.mtb.messages import ADDRESSES, PINS
from lzab.hjop.ini import IniSection

_SYSTEMS = range(100)
_TEXT = re.compile(r"(?:([0-9]{1,9}):)?([0-9]{1,9}):([0-9]{1,9})")
_OLD_CROSSING_KEYS = {
    "RCSIclosed": ("RCSIzm", "RCSIz"),
    "RCSIopen": ("RCSIom", "RCSIo"),
    "RCSIcaution": ("RCSIvm", "RCSIv"),
    "RCSOclose": ("RCSOzm", "RCSOz"),
    "RCSOemOpen": ("RCSOnotm", "RCSOnot"),
    "RCSOblockPositive": ("RCSObpm", "RCSObp"),
}
CROSSING_INPUTS = ("RCSIclosed", "RCSIopen", "RCSIcaution")
BARRIERS_DOWN, BARRIERS_UP = "RCSObarriersDown", "RCSObarriersUp"
CROSSING_OUTPUTS = (
    *("RCSOclose", "RCSOlights", BARRIERS_DOWN, BARRIERS_UP),
    *("RCSObell", "RCSOemOpen", "RCSOpositive", "RCSOblockPositive"),
)


class RcsAddress(NamedTuple):
    system: int
    module: int
    port: int

    def __str__(self) -> str:
        return "a malformed address" if self == MALFORMED else ":".join(map(str, self))

    @property
    def is_mtb(self) -> bool:
        """hJOP writes module 0 where nothing has been entered."""
        return self.system in _SYSTEMS and self.module in ADDRESSES and self.port in PINS


MALFORMED = RcsAddress(-1, -1, -1)


class SignalOutput(NamedTuple):
    type: str
    address: RcsAddress
    inverse: RcsAddress | None = None


def address(entry: IniSection, key: str, *old: tuple[str, str]) -> RcsAddress | None:
    """Old files have a pair of keys in its place, for the module and the port."""
    if key in entry:
        return _parsed(entry.peek(key))
    for module, port in old:
        if entry.peek(module) not in ("", "-1"):
            return _parsed(f"{entry.peek(module)}:{entry.peek(port) or 0}")
    return None


def detectors(section: IniSection) -> list[RcsAddress]:
    """Up to the first gap in their numbers, where hJOP stops reading."""
    found = (_numbered(section, f"RCS{number}", number) for number in count())
    return list(filter(None, takewhile(bool, found)))


def point_inputs(point: IniSection) -> tuple[RcsAddress, ...]:
    """For plus and then minus. With none for plus, hJOP takes it to have no feedback."""
    plus, minus = _numbered(point, "RCSin+", 0), _numbered(point, "RCSin-", 1)
    # Old files keep the addresses of feedback that is switched off.
    is_read = point.number("detekcePolohy", 1) and plus
    return tuple(filter(None, (plus, minus))) if is_read else ()


def point_outputs(point: IniSection) -> tuple[RcsAddress, ...]:
    return tuple(filter(None, (_numbered(point, "RCSout+", 2), _numbered(point, "RCSout-", 3))))


def signal_outputs(signal: IniSection) -> list[SignalOutput]:
    found: list[SignalOutput] = []
    while text := signal.peek(f"rcso{len(found)}"):
        kind, *words = (word.strip("{} ") for word in re.split("[,;]", text))
        own, *inverse = [_parsed(word) for word in words if word] or [MALFORMED]
        found.append(SignalOutput(kind, own, *inverse[:1]))
    kind = signal.peek("OutType") or "0"
    return found or [SignalOutput(kind, own) for own in detectors(signal)]


def crossing_addresses(crossing: IniSection) -> dict[str, RcsAddress]:
    """By their present keys."""
    found = {}
    for key in (*CROSSING_INPUTS, *CROSSING_OUTPUTS):
        module, port = _OLD_CROSSING_KEYS.get(key, ("", ""))
        oldest = (module.replace("RCS", "MTB"), port.replace("RCS", "MTB"))
        if own := address(crossing, key, (module, port), oldest):
            found[key] = own
    return found


def _numbered(entry: IniSection, key: str, number: int) -> RcsAddress | None:
    return address(entry, key, *((f"{old}b{number}", f"{old}p{number}") for old in ("RCS", "MTB")))


def _parsed(text: str) -> RcsAddress:
    found = _TEXT.fullmatch(text.replace(" ", ""))
    return RcsAddress(*(int(part or 0) for part in found.groups())) if found else MALFORMED
