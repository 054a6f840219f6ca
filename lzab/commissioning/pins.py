"""Reading the inputs and outputs of bit-wired modules, on any protocol, and what they say."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lzab.commissioning.exchanges import BusError
from lzab.field.bits.sensors import is_contradictory
from lzab.model.area import Area
from lzab.model.elements import Signal
from lzab.model.lamps import CODED, codes_of, pictures_of
from lzab.model.wiring import Bit, Level, Module, Pin

BitLevels = Mapping[Bit, Level | None]
"""None is unknown."""
DARK = "dark"
"""The level of an output for a whole aspect that has not been given one."""


class Terminal(NamedTuple):
    """An input, wired or not."""

    address: int | None
    """JMRI has no modules."""
    pin: Pin
    has_code: bool = False
    """Whether it is an input register with lzab's own codes."""
    board: str | None = None
    """The description by which `pin` counts, if the module only answers like that board."""


InputLevels = dict[Terminal, int | None]


class PinReader(ABC):
    """It writes nothing. It raises BusError for a module, and OSError for the whole bus."""

    @abstractmethod
    def inputs(self, module: Module) -> BitLevels: ...

    @abstractmethod
    def outputs(self, module: Module) -> BitLevels: ...


def pin_words(pin: Pin) -> str:
    """As the area file gives it."""
    parts = (("", pin.name), ("register ", pin.register), ("bit ", pin.bit))
    return " ".join(f"{noun}{value}" for noun, value in parts if value is not None)


def pin_order(pin: Pin) -> list[str]:
    """LS2 comes before LS10."""
    return [part.zfill(9) for part in re.split("([0-9]+)", pin_words(pin))]


def level_words(bit: Bit, level: Level | None) -> str:
    if level is None:
        return f"{bit.element} {bit.means} unknown"
    if bit.means in CODED:
        aspects = (str(aspect) for aspect, code in codes_of(bit).items() if code == level)
        return f"{bit.element} {next(aspects, level if level == DARK else f'code {level}')}"
    return f"{bit.element} {'not ' * (level == bit.inverted)}{bit.means}"


def beyond_rest(signal: Signal, outputs: BitLevels) -> str:
    """What its outputs show that is more than its rest aspect, or may be. Dark is not more."""
    own = {bit: level for bit, level in outputs.items() if bit.element == signal.name}
    at_rest, found = pictures_of(list(own), signal.rest)[signal.rest], []
    for bit, level in own.items():
        if bit.means in CODED:
            is_safe = level == codes_of(bit)[signal.rest]
            is_safe |= level in (0, DARK) and level not in codes_of(bit).values()
        else:
            is_safe = bit.means in at_rest or level == bit.inverted
        if not is_safe:
            found.append(level_words(bit, level))
    return ", ".join(found)


def signals_on(area: Area, module: Module) -> list[Signal]:
    return [area.signals[name] for name in module.output_elements if name in area.signals]


def pin_faults(reader: PinReader, area: Area, module: Module) -> Iterator[str]:
    """What a server would find wrong with the module as it is now."""
    try:
        inputs, outputs = reader.inputs(module), reader.outputs(module)
    except BusError as error:
        yield str(error)
        return
    for side, levels in (("input", inputs), ("output", outputs)):
        for bit in (bit for bit, level in levels.items() if level is None):
            yield f"{side} {pin_words(bit.pin)} ({bit.element} {bit.means}) is missing or unknown"
    for name in module.input_elements:
        own = ((bit, level) for bit, level in inputs.items() if bit.element == name)
        if is_contradictory([(bit.means, level == (not bit.inverted)) for bit, level in own]):
            yield f"the contacts of {name} contradict each other"
    known = {bit: level for bit, level in outputs.items() if level is not None}
    for signal in signals_on(area, module):
        if lit := beyond_rest(signal, known):
            yield f"{signal.name} is not at {signal.rest}: {lit}"
