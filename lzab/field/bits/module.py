"""One module that is wired by bits: what to write to it next, and what to believe of it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import NamedTuple

from lzab.field.allowance import Allowance
from lzab.field.bits.actuators import Actuator, PointActuator, RoadActuator, StandingActuator
from lzab.field.bits.latch import MAX_TRIES, Latch, Upset
from lzab.field.bits.sensors import is_contradictory, reading_of
from lzab.field.bits.signal_actuators import MastActuator, SignalActuator
from lzab.field.driver import QUICK_RETURNS, RETURN_PERIOD_MS, WATCHDOG_TOLERANCE
from lzab.field.pending_readings import PendingReadings
from lzab.model import field_io as x
from lzab.model.area import Area
from lzab.model.elements import Element, Point, Signal
from lzab.model.fault_detail import FaultDetail
from lzab.model.reasons import AlarmKind
from lzab.model.wiring import Bit, Level, Module, Pin

LATE_MS = 500
"""A write may take this long to show in a read-back."""
LAST_WRITES_MS = 1000
"""So long after its loss, a module that may be permissive is left to its watchdog."""

Levels = Mapping[Pin, Level | None]
"""None is a value that is missing or malformed."""


class Write(NamedTuple):
    bit: Bit
    level: Level
    """As on the wire."""
    is_urgent: bool
    """It restricts something, or ends a pulse."""


class _Sensor:
    """The inputs of one element, which may be on several modules of a bus."""

    def __init__(self, element: Element, news: PendingReadings) -> None:
        self.inputs: list[tuple[BitModule, Bit]] = []
        self.drive: PointActuator | None = None
        self.holder: BitModule | None = None
        """The module of a held drive, whose outputs must be known to agree with the contacts."""
        self.lock: StandingActuator | None = None
        self.is_owed = False
        """Whether its next reading is to be told, even if no input changes."""
        self._element = element
        self._news = news
        self._troubles: list[x.FieldFault] = []

    def tell(self) -> None:
        states = [module.online for module, _ in self.inputs]
        states += [self.holder.online] if self.holder else []
        is_lost = not all(states)
        read_ms = min(module.polled_ms for module, _ in self.inputs)
        # Detection from before the write would pass for the end of the point's travel.
        self.is_owed = bool(self.drive and not is_lost and read_ms < self.drive.driven_ms)
        if self.is_owed or (None in states and False not in states):
            return
        contacts = [(bit.means, module.says(bit)) for module, bit in self.inputs]
        reading = reading_of(self._element, contacts, is_lost)
        if self.lock and self.lock.is_locking and reading == x.KeyReading(reading.name, True):
            # The key could still be taken, until its lock has been read back.
            reading, self.is_owed = x.KeyReading(reading.name, None), True
        if isinstance(reading, x.PointReading) and reading.position and self.drive:
            is_sure = not (is_lost or self.drive.pushes_from(reading.position))
            reading = reading if is_sure else replace(reading, position=None)
        self._news.tell(reading)
        troubles = [
            module.fault_at(bit, AlarmKind.INPUT_UNKNOWN)
            for module, bit in self.inputs
            # A point that reports no position is supervised by the logic.
            if module.online and module.says(bit) is None and not isinstance(self._element, Point)
        ]
        if is_contradictory(contacts):
            troubles.append(x.FieldFault(self._element.name, AlarmKind.CONTACTS_CLASH))
        for trouble in troubles:
            if trouble not in self._troubles:
                self.inputs[0][0].report(trouble)
        self._troubles = troubles


class BitModule:
    """A driver sends `writes`, and hands over what it reads. Times say when a request began.

    It is online only from a poll at which all its outputs were known to be safe.
    """

    def __init__(self, module: Module, area: Area, news: PendingReadings, stale_ms: float) -> None:
        self.module = module
        self.online: bool | None = None
        """None from start-up until it has answered or is given up."""
        self.fault: x.FieldFault | None = None
        """The latest that was reported."""
        self.polled_ms = 0.0
        self.addressed_ms = 0.0
        """The driver sets it whenever it sends the module a request, which feeds its watchdog."""
        self.sensors: dict[Pin, list[_Sensor]] = defaultdict(list)
        self._news = news
        self._stale_ms = stale_ms
        self._levels: dict[Pin, Level | None] = {}
        self.actuators: dict[str, Actuator] = {}
        """By element, signals first. The signals of a group mast have the same one."""
        for names, bits in sorted(module.drives.items(), key=lambda d: d[0][0] not in area.signals):
            latches = [Latch(bit, LATE_MS) for bit in bits]
            actuator = _actuator_for(area, [area.by_name[name] for name in names], latches)
            self.actuators.update(dict.fromkeys(names, actuator))
        self._actuators = list(dict.fromkeys(self.actuators.values()))
        self._signals = {n: a for n, a in self.actuators.items() if isinstance(a, SignalActuator)}
        self._masts = [each for each in self._actuators if isinstance(each, MastActuator)]
        self._latches = {latch.bit.pin: latch for a in self._actuators for latch in a.latches}
        self.point_sensors: dict[str, _Sensor] = {}
        """Of the points and keys that it drives, whose readings also depend on their outputs."""
        self._returns = Allowance(QUICK_RETURNS, RETURN_PERIOD_MS)
        self._lost_ms = 0.0
        self._is_read = self._is_held_back = self._is_rest_told = self._is_closing = False

    @property
    def needs_read_back(self) -> bool:
        return not all(latch.is_verified for latch in self._latches.values())

    @property
    def due_ms(self) -> float:
        """When a lamp flashes or a pulse ends, for which `writes` must be called."""
        waiting = (a for a in self._actuators if a.is_settled)
        return min((actuator.due_ms for actuator in waiting), default=inf)

    def is_left_to_watchdog(self, now_ms: float) -> bool:
        """Rule 15: it must be sent nothing, since it may still hear, and hold a signal clear."""
        if self.online is not False or self.module.watchdog_ms is None:
            return False
        is_exposed = any(signal.is_exposed for signal in self._signals.values())
        return is_exposed and now_ms >= self._lost_ms + LAST_WRITES_MS

    def begin(self, now_ms: float) -> None:
        self.polled_ms = self.addressed_ms = now_ms

    def order(self, order: x.Order) -> None:
        actuator = self.actuators[order.name]
        actuator.order(order, bool(self.online))
        for kind in (x.SignalReading, x.PointReading):
            self._news.outdate(kind, order.name)
        if lost := actuator.reading_when_lost():
            self._news.outdate(type(lost), order.name)
        self._retell(actuator)
        if self.online is False:
            self._tell_lost()

    def writes(self, now_ms: float) -> list[Write]:
        """They may be sent all at once, or else in this order, each after the last one's reply."""
        self._advance(now_ms)
        if self.online is None and not self._is_read:
            return []
        due = [(a, latch) for a in self._actuators for latch in a.latches if latch.is_due]
        # One output that takes nothing must not keep the others from being made safe.
        due.sort(key=lambda pair: (not pair[0].is_urgent(pair[1]), pair[1].tries // MAX_TRIES))
        return [
            Write(latch.bit, latch.wanted, actuator.is_urgent(latch))
            for actuator, latch in due
            if latch.wanted is not None
        ]

    def sent(self, write: Write, now_ms: float) -> None:
        self._latches[write.bit.pin].send(write.level, now_ms)

    def failed(self, write: Write, now_ms: float, cause: x.FieldFault | None = None) -> None:
        """The write was refused or got no reply. It is offered again, if it is still wanted."""
        latch = self._latches[write.bit.pin]
        if latch.sent == write.level:
            latch.is_lost = True
            if latch.tries >= MAX_TRIES:
                self.lose(now_ms, cause)

    def take_inputs(self, levels: Levels) -> None:
        """Some or all of them, from a reply or an event. Pins that are not wired are ignored."""
        changed = [pin for pin in self.sensors if pin in levels and self._store(pin, levels[pin])]
        if self.online:
            for sensor in dict.fromkeys(sensor for pin in changed for sensor in self.sensors[pin]):
                sensor.tell()

    def take_outputs(self, levels: Levels, began_ms: float, now_ms: float) -> None:
        """Some or all of them. What was asked for before the latest write is ignored."""
        self._is_read = True
        for pin, level in levels.items():
            if latch := self._latches.get(pin):
                self._check(latch, level, began_ms, now_ms)
        self._advance(now_ms)

    def polled(self, began_ms: float) -> None:
        """All its inputs have been handed over, and none is older than this."""
        is_joining = not self.online and self._may_join(began_ms)
        if self.online is not False or is_joining:
            self.polled_ms = max(self.polled_ms, began_ms)
        if is_joining:
            self.online, self._is_held_back = True, False
            self._news.tell(x.ModuleReading(self.module.name, online=True))
            self._advance(began_ms)
            for actuator in self._actuators:
                actuator.resume()
                self._retell(actuator)
        if self.online:
            for sensor in self._all_sensors:
                if is_joining or sensor.is_owed:
                    sensor.tell()

    def supervise(self, now_ms: float, cause: x.FieldFault | None = None) -> None:
        """What follows from time alone. It must not depend on the bus thread being alive."""
        limit_ms = self._stale_ms * (1 if self.online else 3)
        if self.online is not False and now_ms - self.polled_ms > limit_ms:
            self.lose(now_ms, cause)
        watchdog_ms = self.module.watchdog_ms
        if self.online is not False or watchdog_ms is None:
            return
        if now_ms >= self.addressed_ms + watchdog_ms * WATCHDOG_TOLERANCE:
            for signal in self._signals.values():
                signal.is_exposed = False
        at_rest = now_ms >= self._lost_ms + watchdog_ms
        at_rest = at_rest and not any(signal.is_exposed for signal in self._signals.values())
        if at_rest != self._is_rest_told:
            self._is_rest_told = at_rest
            self._tell_lost()

    def lose(self, now_ms: float, cause: x.FieldFault | None = None) -> None:
        """Its inputs are unknown, and only safe levels are written. No `cause` means silence."""
        if self.online is False:
            return
        cause = cause or x.FieldFault(self.module.name, AlarmKind.MODULE_LOST)
        if cause.name == self.module.name:
            self.fault = cause
        if self.online and cause.trouble is not AlarmKind.LOGIC_STALLED:
            self._returns.spend(now_ms)
        self.online = self._is_rest_told = False
        self._lost_ms = now_ms
        self._levels.clear()
        for latch in self._latches.values():
            latch.is_verified = False
        for actuator in self._actuators:
            actuator.withdraw()
        self._news.tell(x.ModuleReading(self.module.name, False, cause))
        for sensor in (*self._all_sensors, *self.point_sensors.values()):
            sensor.tell()
        self._tell_lost()

    def forget_outputs(self) -> None:
        """Once it is lost: every safe level is written again, whatever was last read back."""
        for latch in self._latches.values():
            latch.held, latch.sent, latch.tries, latch.is_lost = None, None, 0, False

    def close(self, now_ms: float, cause: x.FieldFault) -> None:
        """It is lost for good."""
        self._is_closing = True
        self.lose(now_ms, cause)

    def unconfirmed(self) -> list[str]:
        """Once it is lost: the elements whose outputs have not been read back as safe."""
        return [name for name, actuator in self.actuators.items() if not actuator.is_safe]

    def says(self, bit: Bit) -> bool | None:
        level = self._levels.get(bit.pin) if self.online else None
        return (level == 1) != bit.inverted if level in (0, 1) else None

    def fault_at(
        self, bit: Bit, kind: AlarmKind, wanted: object = "", found: object = ""
    ) -> x.FieldFault:
        what = f"{bit.element} {bit.means}"
        detail = FaultDetail(str(bit.pin), what, str(wanted), "?" if found is None else str(found))
        return x.FieldFault(self.module.name, kind, detail)

    def report(self, fault: x.FieldFault) -> None:
        self.fault = fault
        self._news.report(fault)

    def _store(self, pin: Pin, level: Level | None) -> bool:
        before, self._levels[pin] = self._levels.get(pin), level
        return before != level

    @cached_property
    def _all_sensors(self) -> Iterable[_Sensor]:
        return dict.fromkeys(sensor for own in self.sensors.values() for sensor in own)

    def _check(self, latch: Latch, level: Level | None, began_ms: float, now_ms: float) -> None:
        sent, actuator = latch.sent, self.actuators[latch.bit.element]
        was_urgent = actuator.is_urgent(latch)
        if not (upset := latch.check(level, began_ms)):
            return
        if upset is Upset.CHANGED:
            fault = self.fault_at(latch.bit, AlarmKind.OUTPUT_CHANGED, found=level)
        else:
            fault = self.fault_at(latch.bit, AlarmKind.OUTPUT_NOT_KEPT, sent, level)
        actuator.upset()
        if upset is Upset.NOT_KEPT and (was_urgent or latch.is_due) and self.online is not False:
            self.lose(now_ms, fault)
        elif self.online or (upset is Upset.NOT_KEPT and fault != self.fault):
            self.report(fault)
        if self.online:
            self._retell(actuator)

    def _retell(self, actuator: Actuator) -> None:
        for sensor in self.point_sensors.values():
            if actuator in (sensor.drive, sensor.lock):
                sensor.tell()

    def _advance(self, now_ms: float) -> None:
        for actuator in self._actuators:
            if (reading := actuator.advance(now_ms)) and self.online:
                self._news.tell(reading)
        for mast in self._masts if self.online else ():
            for reading in mast.other_readings():
                self._news.tell(reading)

    def _may_join(self, now_ms: float) -> bool:
        if self._is_closing or self.needs_read_back or self.unconfirmed():
            return False
        if not self._returns.allows(now_ms) and not self._is_held_back:
            self._is_held_back = True
            self.report(x.FieldFault(self.module.name, AlarmKind.MODULE_UNSTEADY))
        return self._returns.allows(now_ms)

    def _tell_lost(self) -> None:
        for name, signal in self._signals.items():
            rest = signal.rest if self._is_rest_told else None
            self._news.tell(x.SignalReading(name, rest, known=False))
        for actuator in self._actuators:
            if reading := actuator.reading_when_lost():
                self._news.tell(reading)


def _actuator_for(area: Area, elements: Sequence[Element], latches: Sequence[Latch]) -> Actuator:
    """Only the signals of a group mast are several."""
    match element := elements[0]:
        case Signal() if len(elements) > 1:
            return MastActuator([each for each in elements if isinstance(each, Signal)], latches)
        case Signal():
            return SignalActuator(element, latches)
        case Point() if element.name in area.deck_of:
            return RoadActuator(element, latches)
        case Point():
            return PointActuator(element, latches)
    return StandingActuator(element, latches)


def bit_modules(
    area: Area, modules: Iterable[Module], news: PendingReadings, stale_ms: float
) -> dict[int, BitModule]:
    """Those of one bus's modules that are wired by bits, by address.

    Data that is older than `stale_ms` loses its module.
    """
    found = {m.address: BitModule(m, area, news, stale_ms) for m in modules if m.has_bits}
    sensors: dict[str, _Sensor] = {}
    for module in found.values():
        for bit in module.module.input_bits:
            sensor = sensors.setdefault(bit.element, _Sensor(area.by_name[bit.element], news))
            sensor.inputs.append((module, bit))
            module.sensors[bit.pin].append(sensor)
    owners = {name: module for module in found.values() for name in module.actuators}
    for name, sensor in sensors.items():
        driven = area.points[name].worked_by if name in area.points else name
        if not (owner := owners.get(driven)) or name in area.crossings:
            continue
        owner.point_sensors[name] = sensor
        match actuator := owner.actuators[driven]:
            case PointActuator():
                sensor.drive, sensor.holder = actuator, owner if actuator.is_held else None
            case StandingActuator():
                sensor.lock = actuator
    return found
