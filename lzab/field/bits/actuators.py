"""How the outputs of one element carry out its orders."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from math import inf

from lzab.field.bits.lamp_order import held_back, next_changes, rank
from lzab.field.bits.latch import Latch
from lzab.model import field_io as x
from lzab.model.aspects import CALL_ON, Speed
from lzab.model.elements import Crossing, Element, Point, Position, Signal
from lzab.model.lamps import CODED, aspects_shown_by, codes_of, pictures_of
from lzab.model.wiring import Means

SLOW_FLASH_MS = 555
"""On, and as long off: 54 flashes a minute. The fast flash has twice as many."""


class Actuator(ABC):
    """It says only what its latches should hold next. It begins withdrawn."""

    due_ms = inf
    """When `advance` has something to do, even if nothing is read back."""

    def __init__(self, element: Element, latches: Sequence[Latch]) -> None:
        self.name = element.name
        self.latches = list(latches)
        """In the order in which they are to be written."""

    @property
    def is_settled(self) -> bool:
        return all(latch.is_settled for latch in self.latches)

    @property
    def is_safe(self) -> bool:
        """Once it is withdrawn: whether that has been read back."""
        return all(latch.is_settled for latch in self.latches if latch.wanted is not None)

    @abstractmethod
    def is_urgent(self, latch: Latch) -> bool:
        """Whether the write that is due restricts something."""

    @abstractmethod
    def order(self, order: x.Order, is_online: bool) -> None: ...

    @abstractmethod
    def withdraw(self) -> None:
        """From now on only safe levels may be written."""

    def resume(self) -> None:
        """The module is back. Signal and point orders are gone; the others still stand."""
        return

    def upset(self) -> None:
        """An output holds what it should not."""
        self.withdraw()

    @abstractmethod
    def advance(self, now_ms: float) -> x.Reading | None:
        """Take the next step. Returns what the outputs tell the logic, if that is known."""

    def reading_when_lost(self) -> x.Reading | None:
        return None


class SignalActuator(Actuator):
    def __init__(self, signal: Signal, latches: Sequence[Latch]) -> None:
        super().__init__(signal, latches)
        self.rest = self._goal = self._before = signal.rest
        self.is_exposed = True
        """Whether it may be permissive. At start-up it may, from an earlier run."""
        bits = [latch.bit for latch in latches]
        self._codes = {each: codes_of(each.bit) for each in latches if each.bit.means in CODED}
        self._aspects = aspects_shown_by(bits, signal.rest)
        self._pictures = pictures_of(bits, signal.rest)
        self._may_be_lit: set[Means] = set()
        self._is_shown = self._is_in_doubt = False
        self.withdraw()

    def is_urgent(self, latch: Latch) -> bool:
        lowers = self._before != self.rest and not self._before.is_within(self._goal)
        return self._goal == self.rest or (lowers and not self._is_shown)

    def order(self, order: x.Order, is_online: bool) -> None:
        assert isinstance(order, x.SignalOrder)
        if order.aspect == self.rest or not (is_online and order.aspect in self._aspects):
            self.withdraw()
            return
        for latch in self.latches if self._goal != self.rest else ():
            latch.wanted = latch.expected  # a step or a flash that has not gone out is dropped
        is_alike = self._is_shown and self._goal.meaning is order.aspect.meaning
        self._before = self._goal if is_alike else self.rest
        self._goal, self._is_shown, self.due_ms = order.aspect, False, inf
        self.is_exposed = True

    def withdraw(self) -> None:
        self._goal, self._is_shown, self.due_ms = self.rest, False, inf
        if self._codes:
            self._change()
            return
        goal = self._pictures[self.rest]
        lit = frozenset(latch.bit.means for latch in self.latches if latch.is_on)
        self.latches.sort(key=lambda each: rank(each.bit.means, each.bit.means in goal, lit))
        self._darken()

    def _darken(self) -> None:
        """Wants each lamp as it is at rest, unless that must wait for another's read-back."""
        goal, proved = self._pictures[self.rest], {e.bit.means: e.proved for e in self.latches}
        for latch in self.latches:
            if latch.is_on or latch.held == latch.level_for(True):
                self._may_be_lit.add(latch.bit.means)
            elif latch.proved is False:
                self._may_be_lit.discard(latch.bit.means)
        waiting: frozenset[Means] = frozenset()
        if Means.RED in goal:
            is_stuck = any(each.is_stuck for each in self.latches if each.bit.means is Means.RED)
            waiting = held_back(frozenset(self._may_be_lit), proved, is_stuck)
        for latch in self.latches:
            means = latch.bit.means
            latch.wanted = None if means in waiting else latch.level_for(means in goal)

    def upset(self) -> None:
        """Rule 8: a signal that has dropped never clears by itself."""
        self._is_in_doubt = True
        self.is_exposed |= any(map(self._may_permit, self.latches))
        self.withdraw()

    def _may_permit(self, latch: Latch) -> bool:
        """A red that is merely dark does not. A watchdog leaves it so, and could never mend it."""
        if self._codes:
            return latch.held != self._codes[latch][self.rest]
        is_lit_at_rest = latch.bit.means in self._pictures[self.rest]
        return not is_lit_at_rest and latch.held != latch.level_for(False)

    def advance(self, now_ms: float) -> x.Reading | None:
        if not (self._is_shown or self._codes) and self._goal == self.rest:
            self._darken()
        if self.is_settled:
            self._is_in_doubt = False
            if self._is_shown:
                self._flash(now_ms)
            elif not self._change():
                self._is_shown, self.is_exposed = True, self._goal != self.rest
                self._may_be_lit.clear()
                self.due_ms = now_ms + self._flash_ms()
        if self._is_shown:
            return x.SignalReading(self.name, self._goal)
        return x.SignalReading(self.name, None, known=False) if self._is_in_doubt else None

    def _change(self) -> bool:
        """Returns whether there is more to write."""
        if self._codes:
            for latch, codes in self._codes.items():
                latch.wanted = codes[self._goal]
            return not self.is_settled
        by_meaning = {latch.bit.means: latch for latch in self.latches}
        lit = frozenset(means for means, latch in by_meaning.items() if latch.is_on)
        if lit == (goal := self._pictures[self._goal]):
            return False
        changes = next_changes(lit, goal, self._before, self._goal)
        for means in changes:
            by_meaning[means].switch(means not in lit)
        self.latches = [by_meaning.pop(means) for means in changes] + list(by_meaning.values())
        return True

    def _flashing(self) -> Latch | None:
        if self._goal == CALL_ON:
            lamp = Means.WHITE
        elif self._goal.ahead in (Speed.KMH_40, Speed.KMH_60):
            lamp = Means.YELLOW
        else:
            return None
        return next((latch for latch in self.latches if latch.bit.means is lamp), None)

    def _flash_ms(self) -> float:
        is_fast = self._goal.ahead is Speed.KMH_60
        return SLOW_FLASH_MS / (1 + is_fast) if self._flashing() else inf

    def _flash(self, now_ms: float) -> None:
        if now_ms >= self.due_ms and (latch := self._flashing()):
            latch.switch(not latch.is_on)
            period_ms = self._flash_ms()
            self.due_ms = max(self.due_ms + period_ms, now_ms + period_ms / 2)


class MastActuator(SignalActuator):
    """The outputs that the signals of a group share. `name` is the one whose order they carry.

    They pass to another signal only once stop has been read back. So the others are at stop as far
    as their own orders go, and rule 3 keeps their trains from the aspect.
    """

    def __init__(self, signals: Sequence[Signal], latches: Sequence[Latch]) -> None:
        self._names = [signal.name for signal in signals]
        self._claimants: set[str] = set()
        """Those whose latest order is not stop, even if it was dropped."""
        self._waiting: x.SignalOrder | None = None
        super().__init__(signals[0], latches)

    def order(self, order: x.Order, is_online: bool) -> None:
        assert isinstance(order, x.SignalOrder)
        if order.aspect == self.rest:
            self._claimants.discard(order.name)
            if self._waiting and self._waiting.name == order.name:
                self._waiting = None
            if order.name == self.name:
                super().withdraw()
            return
        self._claimants.add(order.name)
        if len(self._claimants) > 1 or not is_online:
            self.withdraw()
        elif self._goal == self.rest:
            self._waiting = order
        else:
            super().order(order, is_online)

    def withdraw(self) -> None:
        self._waiting = None
        super().withdraw()

    def resume(self) -> None:
        self._claimants.clear()

    def advance(self, now_ms: float) -> x.Reading | None:
        reading = super().advance(now_ms)
        if not (self._waiting and self._is_shown):
            return reading
        order, self._waiting = self._waiting, None
        self.name = order.name
        super().order(order, is_online=True)
        return super().advance(now_ms)

    def other_readings(self) -> Iterator[x.Reading]:
        """Of the signals that `advance` does not speak for."""
        for name in self._names:
            if name == self.name:
                continue
            if self._is_in_doubt:
                yield x.SignalReading(name, None, known=False)
            elif not (self._waiting and self._waiting.name == name):
                yield x.SignalReading(name, self.rest)


class PointActuator(Actuator):
    """A held drive stays as it is when withdrawn, since any write may move the point."""

    def __init__(self, point: Point, latches: Sequence[Latch]) -> None:
        super().__init__(point, latches)
        self.driven_ms = -inf
        """Only detection that was read from then on says where the latest order has put it."""
        self._is_timed = point.is_timed
        self._goal: Position | None = None
        self._taken: Position | None = None
        self.withdraw()

    def is_urgent(self, latch: Latch) -> bool:
        return bool(latch.bit.pulse_ms) and latch.wanted == 0

    def order(self, order: x.Order, is_online: bool) -> None:
        assert isinstance(order, x.PointOrder)
        if order.position is None:
            if self._goal and not self._is_on_its_way(self._goal):
                self.withdraw()
        elif is_online:
            self.withdraw()
            self._goal, self.driven_ms = order.position, inf

    def withdraw(self) -> None:
        self._goal = self._taken = None
        self.driven_ms, self.due_ms = -inf, inf
        for latch in self.latches:
            latch.wanted = 0 if latch.bit.pulse_ms else None

    def advance(self, now_ms: float) -> x.Reading | None:
        if self._goal and self.is_settled:
            self._drive(self._goal, now_ms)
        if now_ms >= self.due_ms:
            self.due_ms = inf
            for latch in self.latches:
                latch.switch(False)
        is_told = self._is_timed and not self._goal
        return x.PointReading(self.name, self._taken) if is_told else None

    def reading_when_lost(self) -> x.Reading | None:
        return x.PointReading(self.name, None, known=False) if self._is_timed else None

    def _is_on_its_way(self, goal: Position) -> bool:
        """Whether every write that the move needs has gone out."""
        return all(each.expected == each.level_for(_drives_to(each, goal)) for each in self.latches)

    def _drive(self, goal: Position, now_ms: float) -> None:
        """One side is off before the other goes on."""
        for on in (False, True):
            for latch in self.latches:
                if _drives_to(latch, goal) is on:
                    latch.switch(on)
            if not self.is_settled:
                return
        self._goal, self._taken = None, goal
        self.driven_ms = max(latch.confirmed_ms for latch in self.latches)
        for latch in self.latches:
            if latch.bit.pulse_ms and _drives_to(latch, goal):
                self.due_ms = now_ms + latch.bit.pulse_ms


def _drives_to(latch: Latch, goal: Position) -> bool:
    return latch.bit.means.value == goal.value


class StandingActuator(Actuator):
    """A crossing or a key lock. Its order is written again to a module that has lost it."""

    def __init__(self, element: Element, latches: Sequence[Latch]) -> None:
        super().__init__(element, latches)
        self._is_timed = isinstance(element, Crossing) and not element.feedback
        self._ordered_free = self._frees = self._may_be_free = False
        self.withdraw()

    @property
    def is_locking(self) -> bool:
        """Whether it may still be free, against its latest order."""
        return self._may_be_free and not self._ordered_free

    def is_urgent(self, latch: Latch) -> bool:
        return not self._frees

    def order(self, order: x.Order, is_online: bool) -> None:
        assert isinstance(order, x.CrossingOrder | x.KeyOrder)
        self._ordered_free = order.released if isinstance(order, x.KeyOrder) else not order.warn
        self._want(self._ordered_free and is_online)

    def withdraw(self) -> None:
        self._want(False)

    def resume(self) -> None:
        self._want(self._ordered_free)

    def upset(self) -> None:
        self._may_be_free = True

    def advance(self, now_ms: float) -> x.Reading | None:
        if self._may_be_free and not self._frees and self.is_settled:
            self._may_be_free = False
        if not self._is_timed:
            return None
        if not self._frees and self.is_settled:
            return x.CrossingReading(self.name, x.Barriers.WARNING)
        # One output that does not warn is enough.
        is_open = any(each.is_verified and each.is_due != self._frees for each in self.latches)
        return x.CrossingReading(self.name, x.Barriers.OPEN) if is_open else None

    def reading_when_lost(self) -> x.Reading | None:
        return x.CrossingReading(self.name, x.Barriers.UNKNOWN) if self._is_timed else None

    def _want(self, frees: bool) -> None:
        self._frees = frees
        self._may_be_free |= frees
        for latch in self.latches:
            latch.switch(frees == (latch.bit.means in (Means.OPEN, Means.RELEASED)))


def actuator_for(elements: Sequence[Element], latches: Sequence[Latch]) -> Actuator:
    """Only the signals of a group mast are several."""
    match element := elements[0]:
        case Signal() if len(elements) > 1:
            return MastActuator([each for each in elements if isinstance(each, Signal)], latches)
        case Signal():
            return SignalActuator(element, latches)
        case Point():
            return PointActuator(element, latches)
    return StandingActuator(element, latches)
