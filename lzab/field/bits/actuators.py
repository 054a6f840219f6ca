"""How the outputs of one element carry out its orders."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import inf

from lzab.field.bits.latch import Latch
from lzab.model import field_io as x
from lzab.model.elements import Crossing, Element, Point, Position
from lzab.model.wiring import Means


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


class PointActuator(Actuator):
    """A held drive stays as it is when withdrawn, since any write may move the point."""

    def __init__(self, point: Point, latches: Sequence[Latch]) -> None:
        super().__init__(point, latches)
        self.driven_ms = -inf
        """Only detection that was read from then on says where the latest order has put it."""
        self._is_timed = point.is_timed
        self._goal: Position | None = None
        self._taken: Position | None = None
        self._coil: Latch | None = None
        """The one whose pulse is under way."""
        self.withdraw()

    @property
    def is_held(self) -> bool:
        return not self.latches[0].bit.pulse_ms

    def pushes_from(self, position: Position) -> bool:
        """Whether a held drive would take the point out of this position, were it free to move."""
        if len(self.latches) == 1:
            (latch,) = self.latches
            return latch.expected == latch.level_for(not _drives_to(latch, position))
        away = (latch for latch in self.latches if not _drives_to(latch, position))
        return self.is_held and any(latch.is_on for latch in away)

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
        self._goal = self._taken = self._coil = None
        self.driven_ms, self.due_ms = -inf, inf
        for latch in self.latches:
            latch.wanted = 0 if latch.bit.pulse_ms else None

    def advance(self, now_ms: float) -> x.Reading | None:
        if self._goal and self.is_settled:
            self._drive(self._goal, now_ms)
        if now_ms >= self.due_ms:
            self.due_ms = inf
            if self._coil and self._is_timed:
                self._coil.doubt(now_ms)  # only this can show that a reset has cut the pulse short
        if self._coil and self.due_ms == inf and self._coil.is_settled:
            self._coil.switch(False)
            self._coil = None
        is_told = self._is_timed and not (self._goal or self._coil)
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
                self._coil, self.due_ms = latch, now_ms + latch.bit.pulse_ms


class RoadActuator(PointActuator):
    """Rule 45: minus asks a deck's controller for one road, so a withdrawn request must end."""

    def pushes_from(self, position: Position) -> bool:
        return position is Position.PLUS and super().pushes_from(position)

    def is_urgent(self, latch: Latch) -> bool:
        return super().is_urgent(latch) or (_is_request(latch) and not self._goal)

    def order(self, order: x.Order, is_online: bool) -> None:
        assert isinstance(order, x.PointOrder)
        if order.position is None:
            self.withdraw()
        else:
            super().order(order, is_online)

    def withdraw(self) -> None:
        super().withdraw()
        for latch in filter(_is_request, self.latches):
            latch.switch(False)


def _is_request(latch: Latch) -> bool:
    return latch.bit.means is Means.MINUS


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
