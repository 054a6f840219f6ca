"""Any area, wired by bits in place of its registers. Module names and addresses stay."""

from dataclasses import replace

from lzab.areas.loading import load_draft
from lzab.model.elements import Crossing, Key, Point, Section, Signal, Supply
from lzab.model.wiring import Bit, Means, Pin

_INPUTS = {
    Section: "occupied",
    Point: "plus minus",
    Crossing: "closed open fault",
    Key: "inserted",
    Supply: "on",
}
_OUTPUTS = {Point: "plus minus", Crossing: "open", Key: "released"}
LAMPS = "red green yellow speed white"


def numbered(side, number, means):
    return Pin(bit=number)


def by_bits(spec, *, signals=LAMPS, pulse_ms=None, watchdog_ms=None, pin=numbered):
    """A draft. Lamp proving and links to neighbours are left out, since bits cannot carry them.

    `pin` gives the place of each bit, from its side, its number on the module and its meaning.
    """
    draft = load_draft(str(spec))
    area = draft.finish()

    def bits(side, names, meanings):
        words = [
            (name, Means(word))
            for name in names
            for word in meanings.get(type(area.by_name[name]), "").split()
        ]
        return tuple(
            Bit(
                pin(side, number, means),
                name,
                means,
                pulse_ms=pulse_ms if side == "output" and name in area.points else None,
            )
            for number, (name, means) in enumerate(words)
        )

    modules = (
        replace(
            module,
            inputs=(),
            outputs=(),
            watchdog_ms=watchdog_ms,
            input_bits=bits("input", module.input_elements, _INPUTS),
            output_bits=bits("output", module.output_elements, _OUTPUTS | {Signal: signals}),
        )
        for module in area.modules
    )
    draft.modules = [module for module in modules if module.has_bits]
    return draft
