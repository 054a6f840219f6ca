"""Which inputs have followed what a person did to an element, and what each then means."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from lzab.commissioning.input_feed import InputRound
from lzab.commissioning.pins import Terminal
from lzab.field.jmri.objects import ObjectType, type_of
from lzab.field.modbus.codes import in_words, input_codes
from lzab.model.elements import Crossing, Drive, Element, Key, Point, Section, Supply
from lzab.model.wiring import Means

STEADY_S = 0.4
"""A new level counts once it has lasted this long for each time that the input has changed."""
RESTLESS_FLIPS = 5
"""More changes than these do not lengthen the wait."""
APART_S = 0.1
"""Two contacts have changed one after the other if there was this long between them."""

_WORKED = {
    Section: (Means.FREE, Means.OCCUPIED),
    Supply: (Means.OFF, Means.ON),
    Key: (Means.INSERTED, Means.TAKEN_OUT),
    Point: (Means.MINUS, Means.PLUS),
}
"""What is the case at the start, and what the person then brings about."""


class SteadyChange(NamedTuple):
    terminal: Terminal
    level: int
    before_s: float
    """When it was last seen at its first level."""
    since_s: float


@dataclass
class _History:
    first: int
    level: int
    before_s: float
    since_s: float
    seen_s: float
    flips: int = 0

    @property
    def is_steady(self) -> bool:
        return self.seen_s - self.since_s >= STEADY_S * min(self.flips, RESTLESS_FLIPS)


class InputWatch:
    """Each input is compared with the first level that it is known to have after the start."""

    def __init__(self, start_s: float) -> None:
        self._start_s = start_s
        self._histories: dict[Terminal, _History] = {}
        self.unknown: set[Terminal] = set()

    @property
    def count(self) -> int:
        return len(self._histories)

    def take(self, reading: InputRound) -> None:
        at_s, levels = reading
        if at_s < self._start_s:
            return
        self.unknown = {terminal for terminal, level in levels.items() if level is None}
        for terminal, level in levels.items():
            if level is None:
                continue
            if (history := self._histories.get(terminal)) is None:
                history = self._histories[terminal] = _History(level, level, at_s, at_s, at_s)
            if level != history.level:
                history.level, history.since_s = level, at_s
                history.flips += 1
            if level == history.first:
                history.before_s = at_s
            history.seen_s = at_s

    def changes(self) -> list[SteadyChange]:
        return [
            SteadyChange(terminal, each.level, each.before_s, each.since_s)
            for terminal, each in self._histories.items()
            if each.level != each.first and each.is_steady and terminal not in self.unknown
        ]

    def is_settling(self) -> bool:
        """Whether an input has just changed, and may yet join the changes."""
        return any(
            each.level != each.first and not each.is_steady and each.flips < RESTLESS_FLIPS
            for terminal, each in self._histories.items()
            if terminal not in self.unknown
        )

    def restless(self) -> list[Terminal]:
        histories = self._histories.items()
        return [t for t, each in histories if each.flips >= RESTLESS_FLIPS and not each.is_steady]


class LearntInput(NamedTuple):
    terminal: Terminal
    means: Means | None
    """None for a register with lzab's own codes."""
    inverted: bool = False


class LearningDoubt(Enum):
    SEVERAL = auto()
    WRONG_CODE = auto()
    """lzab's own board reports something else than what was done."""
    NO_ORDER = auto()
    """Two contacts went the same way at once, so either may be the one for plus."""
    ONE_CONTACT = auto()
    ASSUMED_POLARITY = auto()
    """Two contacts went opposite ways at once. A contact is taken to read 1 while it is made."""


class LearntWiring(NamedTuple):
    inputs: tuple[LearntInput, ...] = ()
    doubt: LearningDoubt | None = None


def can_be_learnt(element: Element | None) -> bool:
    return isinstance(element, (*_WORKED, Crossing))


def lesson_of(
    element: Element, means: Means | None, changes: Sequence[SteadyChange]
) -> LearntWiring:
    """`means` is what was brought about at a level crossing, which has an input for each state."""
    before, after = _WORKED.get(type(element), (None, means or Means.CLOSED))
    is_point = isinstance(element, Point)
    turnouts = [c for c in changes if type_of(c.terminal.pin.name or "") is ObjectType.TURNOUT]
    if is_point and len(turnouts) == 1 and len(changes) <= 3:
        changes = turnouts  # the others are the sensors of its feedback
    if not changes:
        return LearntWiring()
    if is_point and len(changes) == 2 and not any(c.terminal.has_code for c in changes):
        return _two_contacts(*sorted(changes, key=lambda change: change.since_s))
    if len(changes) > 1:
        return LearntWiring(doubt=LearningDoubt.SEVERAL)
    terminal, level = changes[0][:2]
    if terminal.has_code:
        reading = input_codes(element).readings.get(level)
        if reading is None or in_words(reading).replace(" ", "-") != after:
            return LearntWiring(doubt=LearningDoubt.WRONG_CODE)
        return LearntWiring((LearntInput(terminal, None),))
    if level not in (0, 1):
        return LearntWiring(doubt=LearningDoubt.WRONG_CODE)
    if isinstance(element, Point):
        plus = LearntInput(terminal, Means.PLUS, not level)
        if element.drive is not Drive.MOTOR:
            return LearntWiring((plus,), LearningDoubt.ONE_CONTACT)
        minus = LearntInput(terminal, Means.MINUS, bool(level))
        return LearntWiring((plus, minus), None if turnouts else LearningDoubt.ONE_CONTACT)
    if before and not level:
        return LearntWiring((LearntInput(terminal, before),))
    return LearntWiring((LearntInput(terminal, after, not level),))


def _two_contacts(minus: SteadyChange, plus: SteadyChange) -> LearntWiring:
    """On the way to plus, the contact for minus opens before the other closes."""
    doubt = None
    if plus.before_s - minus.since_s < APART_S:
        if plus.level == minus.level:
            return LearntWiring(doubt=LearningDoubt.NO_ORDER)
        minus, plus = sorted((minus, plus), key=lambda change: change.level)
        doubt = LearningDoubt.ASSUMED_POLARITY
    made = LearntInput(plus.terminal, Means.PLUS, not plus.level)
    return LearntWiring((made, LearntInput(minus.terminal, Means.MINUS, bool(minus.level))), doubt)
