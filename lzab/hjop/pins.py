"""What the addresses of one element mean, as bits. No other element is looked at."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from lzab.areas.validate.bits import PULSE_MS
from lzab.hjop import addresses as a
from lzab.hjop.ini import IniSection
from lzab.model.elements import Crossing, Point, Signal
from lzab.model.wiring import Means

HAND_PULSE_MS = 500
"""How long hJOP drives a point that is thrown outside a route."""
TRAVEL_S = 2
"""hJOP's default for tMoving."""
SHORT, HELD, UNTIL_DETECTED = range(3)
"""A point's outputType."""
_S_COM, _PROCEED, _CALL_ON, _DIVERGING, _CAUTION, _SHUNT = "012345"


class RcsPin(NamedTuple):
    address: a.RcsAddress
    means: Means
    pulse_ms: int | None = None


@dataclass
class Terminals:
    inputs: list[RcsPin] = field(default_factory=list)
    outputs: list[RcsPin] = field(default_factory=list)
    extras: list[RcsPin] = field(default_factory=list)
    """Further outputs that say the same. It works without any that cannot be driven."""
    lack: str | None = None
    """Why the element cannot be worked through them. It follows the element's name."""

    def flaw(self) -> str | None:
        every = [terminal.address for terminal in (*self.inputs, *self.outputs)]
        if strange := [address for address in every if not address.is_mtb]:
            return f"has {strange[0]}, which is no pin of an MTB module"
        if len({address.system for address in every}) > 1:
            return "has addresses in several RCS systems"
        if len({terminal.address.module for terminal in self.outputs}) > 1:
            return "has outputs on several modules"
        if len({terminal.address for terminal in self.outputs}) < len(self.outputs):
            return "has one output for two purposes"
        return self.lack


def of_section(entry: IniSection) -> Terminals:
    inputs = [RcsPin(own, Means.OCCUPIED) for own in dict.fromkeys(a.detectors(entry))]
    return Terminals(inputs, lack=None if inputs else "has no detector")


def of_point(point: Point, entry: IniSection) -> Terminals:
    contacts = () if point.is_timed else a.point_inputs(entry)
    found = Terminals(list(map(RcsPin, contacts, (Means.PLUS, Means.MINUS))))
    if len(set(contacts)) == 1:
        found.lack = "has no input of its own for minus"
    if not (point.key or point.shares_output):
        drive = zip(a.point_outputs(entry), (Means.PLUS, Means.MINUS), strict=False)
        found.outputs = [RcsPin(*side, _pulse_ms(point, entry)) for side in drive]
        if len(found.outputs) < 2:
            found.lack = "needs an output for plus and one for minus"
    return found


def drive_type(entry: IniSection) -> int:
    """hJOP takes any unknown value for 0."""
    kind = entry.number("outputType", SHORT)
    return kind if kind in (HELD, UNTIL_DETECTED) else SHORT


def _pulse_ms(point: Point, entry: IniSection) -> int | None:
    if (kind := drive_type(entry)) == UNTIL_DETECTED:
        return min(point.travel_ms or TRAVEL_S * 1000, PULSE_MS[-1])
    return None if kind == HELD else HAND_PULSE_MS


def of_signal(signal: Signal, entry: IniSection) -> Terminals:
    """An S-COM output says it all. Otherwise each meaning takes the first output that has it."""
    outputs = a.signal_outputs(entry)
    if coded := [RcsPin(each.address, Means.S_COM) for each in outputs if each.type == _S_COM]:
        return Terminals(outputs=coded[:1], extras=coded[1:])
    types = {output.type for output in outputs}
    if signal.is_main and types & {_DIVERGING, _CAUTION}:
        # With those left off, its proceed output would read as clear at full speed.
        return Terminals(lack="has binary outputs for 40 km/h or caution, which lzab cannot work")
    first: dict[Means, RcsPin] = {}
    for terminal in _binary(signal, outputs):
        first.setdefault(terminal.means, terminal)
    lack = None if first else "has no output of a type that lzab can use for it"
    return Terminals(outputs=list(first.values()), lack=lack)


def _binary(signal: Signal, outputs: list[a.SignalOutput]) -> Iterator[RcsPin]:
    go = Means.PROCEED if signal.is_main else Means.SHUNT
    meanings = {_PROCEED: go, _SHUNT: Means.SHUNT}
    if signal.is_main:
        meanings[_CALL_ON] = Means.CALL_ON
    for output in outputs:
        if means := meanings.get(output.type):
            yield RcsPin(output.address, means)
            if means is go and output.inverse:
                yield RcsPin(output.inverse, Means.RED)


def of_crossing(crossing: Crossing, entry: IniSection) -> Terminals:
    given, found = a.crossing_addresses(entry), Terminals()
    # With no barriers to report, it is closed when its lights are on.
    caution = Means.WARNING if "RCSIclosed" in given else Means.CLOSED
    meanings = zip(a.CROSSING_INPUTS, (Means.CLOSED, Means.OPEN, caution), strict=True)
    if crossing.feedback:
        found.inputs = [RcsPin(given[key], means) for key, means in meanings if key in given]
    orders = [RcsPin(given[k], Means.WARNING) for k in ("RCSOclose", "RCSOlights") if k in given]
    found.outputs, found.extras = orders[:1], orders[1:]
    if a.BARRIERS_DOWN in given:
        found.outputs.append(RcsPin(given[a.BARRIERS_DOWN], Means.WARNING))
    if a.BARRIERS_UP in given:
        found.lack = "has an output that raises its barriers, which lzab cannot work"
    elif not found.outputs:
        found.lack = "has no output that closes it"
    return found
