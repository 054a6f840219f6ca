"""Any area, wired to JMRI's system names."""

from dataclasses import replace

from lzab.model.aspects import ASPECTS
from lzab.model.wiring import Means, Pin
from tests.field.bits.wiring import LAMPS, by_bits

MAST_CODES = tuple((name, name.title()) for name in ASPECTS)
HEAD_CODES = (("stop", "red"), ("caution", "yellow"), ("clear", 16))


def by_names(spec, *, signals="lights", points="sensors"):
    """A draft. Signals are lights, heads or masts. Points are detected by sensors or feedback."""
    draft = by_bits(spec, signals=LAMPS if signals == "lights" else "s-com")
    is_point = draft.finish().points.__contains__

    def named(bit, letter):
        if bit.means is Means.S_COM:
            letter, codes = ("H", HEAD_CODES) if signals == "heads" else ("F", MAST_CODES)
            bit = replace(bit, means=Means.ASPECT, codes=codes)
        elif is_point(bit.element) and (letter == "L" or points == "feedback"):
            turnout = Pin(name=f"LT{bit.element}")
            return replace(bit, pin=turnout, inverted=bit.means is Means.PLUS)
        return replace(bit, pin=Pin(name=f"L{letter}{bit.element}-{bit.means}"))

    draft.modules = [
        replace(
            module,
            input_bits=tuple(named(bit, "S") for bit in module.input_bits),
            output_bits=tuple(named(b, "L") for b in module.output_bits if b.means != "plus"),
        )
        for module in draft.modules
    ]
    return draft
