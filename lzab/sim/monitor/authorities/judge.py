"""Hears the dispatcher's words and what the desks are shown, and hands each to its judge."""

from collections.abc import Callable, Iterator, Sequence
from math import inf

from lzab.model import commands as c
from lzab.model.aspects import Meaning
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import EMPTY_LEDGER, OrderKind, WrittenOrder
from lzab.model.reasons import Reason
from lzab.model.snapshot import Snapshot
from lzab.sim.field import Field
from lzab.sim.monitor.authorities.accidents import AccidentJudge
from lzab.sim.monitor.authorities.orders import OrderJudge
from lzab.sim.monitor.authorities.permissions import PermissionJudge
from lzab.sim.monitor.authorities.told import SpokenPermission
from lzab.sim.monitor.movements import Movements
from lzab.sim.monitor.observable import Observable
from lzab.sim.monitor.signals import Display, Hazard
from lzab.sim.monitor.violation import Report
from lzab.sim.trains.fleet import Trains


class AuthorityJudge:
    """It judges nothing until it is shown a snapshot, nor from a crash until the next one."""

    def __init__(
        self,
        field: Field,
        trains: Trains | None,
        observable: Observable,
        movements: Movements,
        report: Report,
        touch: Callable[[str], None],
        release: Callable[[str], None],
    ) -> None:
        self._field, self._area, self._movements = field, field.area, movements
        self._report, self._touch, self._release = report, touch, release
        self.orders = OrderJudge(field, trains, observable, movements, report, touch)
        self._permissions = PermissionJudge(field, report, observable.reaction_ms)
        self._circuits = self._permissions.circuits
        self._has_territory = bool(field.area.operating_points)
        self._accidents = None
        if trains and self._has_territory:
            self._accidents = AccidentJudge(trains, self._permissions, report)
        self._shown: Snapshot | None = None
        self._has_begun = self._is_stale = False
        self._dictated: dict[int, WrittenOrder] = {}
        self._called_onto: dict[str, frozenset[str] | None] = {}
        """By signal, what the hazards of its last calling-on named."""

    @property
    def due_ms(self) -> float:
        if self._shown is None:
            return inf
        return -inf if self._is_stale else self._circuits.due_ms

    def shown(self, snapshot: Snapshot) -> None:
        old, self._shown = self._shown, snapshot
        if old is None:
            self._has_begun = True
            self._permissions.restarted()
            self._circuits.restarted()
        if old is None or snapshot.alarms is not old.alarms:
            self._circuits.hear(snapshot.alarms)
        self._is_stale |= old is None or snapshot.ledger is not old.ledger

    def crashed(self, unanswered: c.Command | None) -> None:
        """A driver acts on a word that was shown, even if it was never stored."""
        ledger = self._shown.ledger if self._shown else EMPTY_LEDGER
        match unanswered:
            case d.ReadBack(train) if (given := ledger.permission_of(train)) and given.may_move:
                self.told(unanswered, None)
            case d.CallIn(train) if (given := ledger.permission_of(train)) and (
                not given.waits_at_board
            ):
                self.told(unanswered, None)
            case d.ReadBackOrder(number) if any(
                each.number == number and each.read_back and each.kind.is_risky
                for each in ledger.orders
            ):
                self.told(unanswered, None)
        self._shown = None

    def told(self, command: c.Command, hazards: Sequence[Reason] | None) -> None:
        if (shown := self._shown) is None:
            return
        named = frozenset(reason.element for reason in hazards or ())
        match command:
            case d.RingUp() | d.HangUp():
                return
            case d.GiveOrder() | d.GiveRiskyOrder():
                self._dictate(command, shown.ledger.last_order, None if hazards is None else named)
            case d.ReadBackOrder(number, subject):
                self._read_back(number, subject, shown)
            case d.CloseOrder(number) if order := self._dictated.pop(number, None):
                self._permissions.order_ended(order)
            case d.EndOrder(number) if order := self._dictated.pop(number, None):
                self._permissions.order_ended(order)
                for section in self.orders.end(number):
                    self._release(section)
            case c.CallOn(signal):
                self._called_onto[signal] = None if hazards is None else named
            case c.Exclude(section):
                self.orders.excluded(section)
        self._is_stale = True
        if self._has_territory:
            self._permissions.told(command, named, shown.ledger)
            if self._accidents:
                self._accidents.told(command)
            for line in self._area.d3.stubs:
                self._touch(line)
        self.check()

    def changed(self, name: str) -> None:
        """An element or a module of the field."""
        if self.orders.ways and name in self._area.signalled.sections:
            self.orders.section_changed(name)
        if self._has_territory and name not in self._area.points and name not in self._area.signals:
            self._is_stale |= self._circuits.read()

    def check(self) -> None:
        if (shown := self._shown) is None or self._field.now_ms < self.due_ms:
            return
        self._is_stale = False
        self.orders.compare(shown)
        if not self._has_territory:
            return
        permissions = self._permissions
        permissions.compare(shown.ledger)
        self._note_departures()
        for name in sorted(permissions.excluded & self._area.d3.elements):
            if not shown.sections[name].excluded:
                self._report("forgotten", (name,), f"the possession of {name} is lost")
        # The desks show all of an operating point as taken by a train that is too long.
        self._circuits.warned_of(name for stand in shown.ledger.stands for name in stand.overhang)
        for given in shown.ledger.permissions:
            self._circuits.warned_of(given.also_held if given.length_m else ())
        self._circuits.judge(permissions.excluded)

    def _note_departures(self) -> None:
        """A permission is used up once the stub has shown a train that left by a route."""
        for line, stub in self._area.d3.stubs.items():
            first = stub.sections[0]
            if self._circuits.shows_vehicle(first):
                for movement in self._movements.at(first):
                    if movement.orderly and movement.heading:
                        for spoken in self._departures(line, stub.station):
                            if spoken.timed_from_ms < movement.entered_ms:
                                spoken.used_ms = min(spoken.used_ms, self._field.now_ms)

    def hazards(self, display: Display) -> Iterator[Hazard]:
        if self.orders.ways:
            yield from self.orders.hazards(display)
        name, heading = display.signal.name, display.path.heading
        if not (heading and self._has_begun and heading.line in self._permissions.walk.lines):
            return
        if display.meaning is Meaning.CALL_ON:
            named = self._called_onto.get(name)
            if named is None or heading.line in named:
                return
        departures = self._departures(heading.line, display.signal.station)
        if not any(spoken.used_ms >= display.since_ms for spoken in departures):
            text = f"{name} shows {self._field.aspects[name]} onto {heading.line}"
            yield Hazard("departure", heading.line, f"{text}, but no train has a permission to go")

    def _departures(self, line: str, station: str | None) -> Iterator[SpokenPermission]:
        for driver in self._permissions.drivers.values():
            if (spoken := driver.authority) and any(
                (stretch.line, stretch.start) == (line, station) for stretch in spoken.stretches
            ):
                yield spoken

    def _dictate(
        self, command: d.GiveOrder | d.GiveRiskyOrder, number: int, named: frozenset[str] | None
    ) -> None:
        other = command.other if isinstance(command, d.GiveOrder) else ""
        self._dictated[number] = WrittenOrder(
            number, command.train, command.kind, command.subject, other
        )
        if command.kind is OrderKind.PASS_SIGNAL and named is not None:
            self.orders.check_hazards(command.subject, named)

    def _read_back(self, number: int, subject: str, shown: Snapshot) -> None:
        order = self._dictated.get(number)
        if order is None or order.subject != subject:
            given = f"is for {order.subject}" if order else "was never given"
            self._report("read-back", (subject,), f"order {number} {given}, not for {subject}")
            return
        driver = self._permissions.drivers.get(order.train)
        if order.kind is OrderKind.CROSS or (order.kind is OrderKind.SET_BACK and driver):
            self._permissions.order_read_back(order, shown.ledger)
        elif order.kind.is_risky and number not in self.orders.ways:
            self.orders.read_back(order, shown)
            heading = self.orders.ways[number].heading
            spoken = driver.authority if driver else None
            lines = [stretch.line for stretch in spoken.stretches] if spoken else []
            if heading and heading.line in self._permissions.walk.lines.difference(lines):
                text = f"train {order.train} may pass {subject} onto {heading.line}"
                self._report("departure", (subject, heading.line), f"{text} with no permission")
