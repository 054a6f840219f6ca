"""Wiring that MTB cannot carry, and what the daemon's reset of the outputs would do to the rest."""

from collections.abc import Iterator
from typing import NamedTuple

from lzab.field.json_messages import number
from lzab.field.mtb.messages import ADDRESSES, PINS, S_COM_CODES, is_off, output_level, pin_of
from lzab.model.area import Area
from lzab.model.lamps import CODED, codes_of, pictures_of
from lzab.model.wiring import Bit, Level, Means, Module


class ResetHazard(NamedTuple):
    advice: str
    is_grave: bool
    """It would clear a signal, or burn a coil."""


class Nudge(NamedTuple):
    """A harmless change of a signal at rest, and its undoing.

    The daemon sends a module nothing unless some output changes, and then it sends them all.
    """

    bit: Bit
    aside: Level | None
    """A lamp's dark level. None is no code on an S-COM output."""
    rest: Level


def flaws_of(module: Module) -> Iterator[str]:
    if module.address not in ADDRESSES:
        yield f"needs an address from 1 to {ADDRESSES[-1]}"
    for bit in (*module.input_bits, *module.output_bits):
        place = f"has {bit.element} on {bit.pin}"
        if bit.pin.register is not None or bit.pin.bit not in PINS:
            yield f"{place}: give it a `bit` from 0 to {PINS[-1]}, and no register or name"
        if any(number(code) not in S_COM_CODES for _, code in bit.codes):
            yield f"{place}, whose codes must be S-COM codes from 0 to {S_COM_CODES[-1]}"


def has_lone_drive(area: Area, module: Module) -> bool:
    """A point with one held output is thrown by a reset, whichever level that gives."""
    drives = [bit.element for bit in module.output_bits if bit.element in area.points]
    return any(drives.count(name) == 1 for name in drives)


def nudge_for(area: Area, module: Module) -> Nudge | None:
    """None if every change would free something, or move it."""
    bits = [bit for bit in module.output_bits if bit.element in area.signals]
    for bit in sorted(bits, key=lambda each: each.means not in CODED):
        rest = area.signals[bit.element].rest
        if bit.means in CODED:
            return Nudge(bit, None, codes_of(bit)[rest])
        own = [each for each in bits if each.element == bit.element]
        if bit.means in pictures_of(own, rest)[rest]:
            return Nudge(bit, int(bit.inverted), int(not bit.inverted))
    return None


def reset_hazards(area: Area, module: Module, outputs_safe: object) -> Iterator[ResetHazard]:
    """`outputs_safe` is from the daemon's configuration. Servo outputs have no entry in it."""
    entries = outputs_safe if type(outputs_safe) is list else []
    for bit in module.output_bits:
        entry = entries[pin_of(bit)] if pin_of(bit) < len(entries) else False
        is_idle = is_off(entry)
        level = 0 if is_idle else output_level(bit, entry)
        harmless = _harmless(area, module, bit)
        if harmless and level not in harmless:
            kind = "s-com" if bit.means in CODED else "plain"
            advice = (
                f"a reset would leave output {bit.pin} ({bit.element} {bit.means}) unsafe:"
                f" set its outputsSafe to {kind} {harmless[0]} in mtb-daemon.json"
            )
            if not (is_idle and bit.means in CODED):  # it then sends no code at all
                yield ResetHazard(advice, bit.element in area.signals or bool(bit.pulse_ms))


def _harmless(area: Area, module: Module, bit: Bit) -> tuple[Level, ...]:
    """Empty if no level is better than another."""
    own = [each for each in module.output_bits if each.element == bit.element]
    if signal := area.signals.get(bit.element):
        if bit.means in CODED:
            return (codes_of(bit)[signal.rest], *((0,) if bit.means is Means.S_COM else ()))
        if bit.means in pictures_of(own, signal.rest)[signal.rest]:
            return ()
    elif bit.element in area.points and len(own) == 1:
        return ()
    return (int((bit.means in (Means.WARNING, Means.LOCKED)) != bit.inverted),)
