"""Rule 46: the aspects that a signal wired by bits can show, and the outputs that show each."""

from collections.abc import Mapping, Sequence

from lzab.model.aspects import ASPECTS, CALL_ON, SHUNT, Aspect
from lzab.model.wiring import Bit, Level, Means

S_COM: Mapping[str, Level] = {
    "stop": 0,
    "clear": 1,
    "caution": 2,
    "expect-40": 3,
    "40-clear": 4,
    "40-caution": 6,
    "40-expect-40": 7,
    "call-on": 8,
    "shunt": 9,
    "repeated-caution": 12,
    "repeated-expect-40": 14,
    "40-repeated-caution": 15,
    "40-repeated-expect-40": 16,
}
CODED = (Means.S_COM, Means.ASPECT)
"""Each such output carries the whole aspect."""

BY_LAMPS: Mapping[Aspect, frozenset[Means]] = {
    ASPECTS[name]: frozenset(map(Means, ASPECTS[name].lamps))
    for name in (
        *("stop", "call-on", "shunt", "clear", "caution", "expect-40", "expect-60"),
        *("40-clear", "40-caution", "repeated-caution", "40-repeated-caution"),
    )
}
"""The computer does the flashing, and may die with a lamp on or off. So these leave out every
aspect that would then read as a better one: a flashing green, or a flashing yellow beside a steady
lamp. The speed lamp has no bars, and so stands for 40."""
BY_ONE_OUTPUT: Mapping[Means, Aspect] = {
    Means.PROCEED: ASPECTS["40-caution"],
    Means.CALL_ON: CALL_ON,
    Means.SHUNT: SHUNT,
}
"""An output that only says "go" promises nothing of the speed or of the next signal."""


def codes_of(bit: Bit) -> dict[Aspect, Level]:
    """Of an output that carries the whole aspect."""
    codes = S_COM.items() if bit.means is Means.S_COM else bit.codes
    return {ASPECTS[name]: level for name, level in codes}


def pictures_of(bits: Sequence[Bit], rest: Aspect) -> dict[Aspect, frozenset[Means]]:
    """The outputs that are on for each aspect. At rest, a signal that lacks the lamp is dark."""
    wired = frozenset(bit.means for bit in bits)
    pictures = {
        aspect: lamps
        for aspect, lamps in BY_LAMPS.items()
        # Several lamps can be changed one at a time only behind a red one.
        if lamps <= wired and (len(lamps) == 1 or Means.RED in wired)
    }
    for means, aspect in BY_ONE_OUTPUT.items():
        if means in wired:
            pictures[aspect] = wired & {means, Means.RED if aspect == CALL_ON else means}
    return pictures | {rest: BY_LAMPS[rest] & wired}


def aspects_shown_by(bits: Sequence[Bit], rest: Aspect) -> frozenset[Aspect]:
    if coded := [frozenset(codes_of(bit)) for bit in bits if bit.means in CODED]:
        return frozenset.intersection(*coded)
    return frozenset(pictures_of(bits, rest))


def best_within(wanted: Aspect, shown: frozenset[Aspect]) -> Aspect | None:
    """The most permissive of these that gives a driver no more than the wanted aspect would."""
    fitting = (aspect for aspect in shown if aspect.is_within(wanted))
    return max(fitting, key=lambda a: (a.speed, a.ahead, not a.repeated), default=None)
