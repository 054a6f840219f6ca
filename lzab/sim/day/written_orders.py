"""A crew's written orders: it repeats each, and obeys it once the dispatcher has confirmed that."""

from collections.abc import Callable, Collection
from math import inf

from lzab.model.d3.ledger import CallKind, DriverCall, OrderKind, WrittenOrder
from lzab.model.elements import SectionKind, SignalKind
from lzab.sim.day.telephone import CabTelephone
from lzab.sim.trains.fleet import Trains
from lzab.sim.trains.train import Train

CHANGING_ENDS_S = 30
_LOOK_S = 1


class OrderBook:
    """`turn_back` gets the place to which the train has begun to set back."""

    def __init__(
        self, trains: Trains, telephone: CabTelephone, turn_back: Callable[[str], None]
    ) -> None:
        self._trains, self._telephone, self._turn_back = trains, telephone, turn_back
        self._area = trains.field.area
        self._used: set[int] = set()
        self._passing: list[WrittenOrder] = []
        self._setting_back: WrittenOrder | None = None
        self._turns_s = inf
        self._has_turned = False
        self._ignored: frozenset[str] = frozenset()
        self._is_idle = True

    @property
    def sets_back(self) -> bool:
        return self._setting_back is not None

    def work(self, train: Train, now_s: float, barred: Collection[str]) -> float:
        """It passes none of the `barred` signals yet. Returns when it must be called again."""
        own = [order for order in self._telephone.ledger.orders if order.train == train.number]
        if not own and self._is_idle:
            return inf
        for order in own:
            if not order.read_back:
                kind = CallKind.REPEATS_ORDER
                self._telephone.ring(DriverCall(order.train, kind, "", order.subject, order.number))
        left = train.authority.ordered_past
        self._used.update(order.number for order in self._passing if order.subject not in left)
        valid = [order for order in own if order.read_back and order.number not in self._used]
        must_stand = self._set_back(train, valid, now_s)
        self._passing = [
            order
            for order in valid
            if order.kind is OrderKind.PASS_SIGNAL and order.subject not in barred
        ]
        cautions = (self._area.crossings[o.subject] for o in valid if o.kind is OrderKind.CAUTION)
        places = {order.subject for order in valid if order.kind is OrderKind.ON_SIGHT}
        on_sight = self._area.sections if self.sets_back else self._sections_of(places)
        authority = train.authority._replace(
            ordered_past=frozenset(order.subject for order in self._passing),
            ignores=self._ignored,
            on_sight=frozenset(on_sight),
            cautions=frozenset(name for crossing in cautions for name in crossing.sections),
            must_stand=must_stand,
        )
        self._trains.authorise(train, authority)
        self._is_idle = not (own or self.sets_back)
        return now_s + _LOOK_S if self.sets_back or self._passing else inf

    def _sections_of(self, places: set[str]) -> list[str]:
        lines = (self._area.lines[name] for name in places if name in self._area.lines)
        sections = self._area.sections.values() if places else ()
        inside = (section.name for section in sections if section.station in places)
        return [*inside, *(name for line in lines for name in line.sections)]

    def _set_back(self, train: Train, valid: list[WrittenOrder], now_s: float) -> bool:
        """Returns whether it must stand: to change ends, or since its order ended on the way."""
        order = next((each for each in valid if each.kind is OrderKind.SET_BACK), None)
        if not self._has_turned:
            self._setting_back = order
        if (begun := self._setting_back) is None:
            self._turns_s = inf
            return False
        area, head = self._area, self._area.sections[train.steps[-1].section]
        is_in = head.station == begun.subject and head.kind is SectionKind.TRACK
        is_back = is_in and not train.speed_mps and not self._trains.driver.safe_speed(train)
        if self._has_turned:
            if is_back:
                self._used.add(begun.number)
                self._setting_back, self._has_turned, self._ignored = None, False, frozenset()
            return order is None and head.station != begun.subject
        is_leaving = any(area.sections[name].station == begun.subject for name in train.sections)
        if begun.subject in area.operating_points and is_leaving and not is_in:
            return False  # its way back begins at the board, and may lead to another track
        if train.speed_mps or train.wrecked:
            return True
        self._turns_s = min(self._turns_s, now_s + CHANGING_ENDS_S)
        if now_s < self._turns_s:
            return True
        if not is_in:
            self._trains.reverse(train.number)
            self._ignored = frozenset(
                signal.name
                for signal in area.signals.values()
                if signal.kind in (SignalKind.BLOCK, SignalKind.SHUNT)
                and area.sections[area.layout.before(signal)].kind is not SectionKind.TRACK
            )
        self._has_turned, self._turns_s = True, inf
        self._turn_back(begun.subject)
        return False
