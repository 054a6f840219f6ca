"""The true state of a simulated railway: what is really there, whatever the modules report."""

from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from math import inf
from threading import RLock
from typing import assert_never

from lzab.api import breadboard as b
from lzab.api.breadboard import Defect, Fault
from lzab.model import field_io as x
from lzab.model.area import Area
from lzab.model.aspects import Aspect, Lamp
from lzab.model.decks import Deck
from lzab.model.elements import (
    Crossing,
    Drive,
    Key,
    Line,
    Point,
    Position,
    Section,
    Signal,
    Supply,
    is_unwatched,
)
from lzab.model.errors import InputError
from lzab.model.field_io import Barriers, LinkWord, Occupancy
from lzab.sim.neighbour import next_word

POINT_TRAVEL_MS = 3000

Watcher = Callable[[str], None]


def travel_ms(point: Point) -> int:
    """A declared travel time is taken to have a tenth to spare."""
    return POINT_TRAVEL_MS if point.travel_ms is None else point.travel_ms * 9 // 10


class Field(b.IBreadboard):
    """Hold `lock` to read several attributes together. Only its own methods change them."""

    def __init__(self, area: Area, now_ms: int = 0) -> None:
        self.area = area
        self.lock = RLock()
        self.now_ms = now_ms
        self.points: dict[str, Position | None] = dict.fromkeys(area.points, Position.PLUS)
        """None between the end positions."""
        for deck in area.decks.values():
            self.points.update(deck.settings_at(next(iter(deck.roads))))
        self.aspects: dict[str, Aspect] = {name: s.rest for name, s in area.signals.items()}
        self.warning_since_ms: dict[str, int] = {}
        self.barriers = dict.fromkeys(area.crossings, Barriers.OPEN)
        self.keys_out: set[str] = set()
        self.faults: set[Fault] = set()
        linked = [name for name in area.lines if name in area.input_module]
        self.neighbour_words = dict.fromkeys(linked, LinkWord.IDLE)
        self.own_words = dict.fromkeys(linked, LinkWord.BUSY)
        self._wanting: set[str] = set()
        self._switched: set[str] = set()
        self._covers: Counter[str] = Counter()
        self._keys_released: set[str] = set()
        self._travels: dict[str, tuple[Position, int]] = {}
        self._watchers: list[Watcher] = []
        self._forewarned: list[Watcher] = []

    def watch(self, watcher: Watcher) -> None:
        """Call the watcher, under the lock, with each element or module that may have changed."""
        self._watchers.append(watcher)

    def forewarn(self, watcher: Watcher) -> None:
        """Call the watcher with each module just before it is cut off or connected again."""
        self._forewarned.append(watcher)

    @property
    def due_ms(self) -> float:
        """Until then `advance` changes nothing but the time."""
        due_ms = inf
        for _, arrives_ms in self._travels.values():
            due_ms = min(due_ms, arrives_ms)
        for name, since_ms in self.warning_since_ms.items():
            if self.barriers[name] is Barriers.WARNING:
                due_ms = min(due_ms, since_ms + self.area.crossings[name].warning_ms / 2)
        return due_ms

    def is_occupied(self, section: str) -> bool:
        return section in self._switched or self._covers[section] > 0

    def is_switched(self, section: str) -> bool:
        """Whether a tester's switch occupies it, as opposed to a simulated train."""
        return section in self._switched

    def way_over(self, point: str) -> Position | None:
        """How it lies for wheels. Blades of a three-way point or slip that clash leave no way."""
        lies = self.points[point]
        if lies and (needed := self.area.prerequisites.get((point, lies))):
            return lies if self.points[needed.point] is needed.position else None
        return lies

    def goal(self, point: str) -> Position | None:
        """Where a point is travelling to, if it is."""
        travel = self._travels.get(point)
        return travel[0] if travel else None

    def has(self, defect: Defect, name: str, lamp: Lamp | None = None) -> bool:
        return bool(self.faults) and Fault(defect, name, lamp) in self.faults

    def is_unpowered(self, section: str) -> bool:
        """Whether its track circuit's supply has failed."""
        supply = self.area.supply_of.get(section)
        return supply is not None and self.has(Defect.SUPPLY, supply.name)

    def advance(self, now_ms: int) -> None:
        with self.lock:
            self.now_ms = max(self.now_ms, now_ms)
            for name, (goal, arrives_ms) in list(self._travels.items()):
                if arrives_ms <= self.now_ms:
                    del self._travels[name]
                    self._lay(name, goal)
            for name in self.warning_since_ms:
                self._move_barriers(name)

    def cover(self, entered: Iterable[str], left: Iterable[str]) -> None:
        """A simulated train has come onto some sections, and off others."""
        with self.lock:
            for names, change in ((entered, 1), (left, -1)):
                for name in names:
                    self._covers[name] += change
                    self._changed(name)

    def trail(self, point: str, pressed: bool) -> None:
        """Wheels press a spring point over, or let it creep back."""
        with self.lock:
            self._travels.pop(point, None)
            if pressed:
                self._lay(point, None)
            elif not (self.has(Defect.MOTOR, point) or self.is_jammed(point)):
                self._travels[point] = (Position.PLUS, self.now_ms + POINT_TRAVEL_MS)

    def is_jammed(self, point: str) -> bool:
        """Whether the blades of a spring point in an operating point fail to close."""
        return self.has(Defect.POINT, point) and point in self.area.d3.elements

    def indicator_is_clear(self, point: str) -> bool:
        """Of a spring point."""
        return self.points[point] is Position.PLUS and not self.is_jammed(point)

    def lay_by_hand(self, point: str, position: Position | None) -> None:
        """In an operating point, where no key lock holds it."""
        with self.lock:
            self._travels.pop(point, None)
            self._lay(point, position)

    def read(self, name: str) -> x.Reading:
        """What a module's input for this element sees."""
        with self.lock:
            match self.area.by_name[name]:
                case Section():
                    return x.SectionReading(name, self._occupancy(name))
                case Point():
                    lost = self.has(Defect.POINT, name)
                    return x.PointReading(name, None if lost else self.points[name])
                case Signal():
                    failed = (lamp for lamp in Lamp if self.has(Defect.LAMP, name, lamp))
                    return x.LampReading(name, frozenset(failed))
                case Crossing():
                    return x.CrossingReading(name, self.barriers[name])
                case Key():
                    return x.KeyReading(name, name not in self.keys_out)
                case Supply():
                    return x.SupplyReading(name, not self.has(Defect.SUPPLY, name))
            cut = self.has(Defect.LINK, name)
            return x.LinkReading(name, None if cut else self.neighbour_words[name])

    def obey(self, order: x.Order) -> None:
        """Do what a module's output says. A point order of None cuts the motor where it is."""
        name = order.name
        with self.lock:
            match order:
                case x.SignalOrder(aspect=aspect):
                    self.aspects[name] = aspect
                case x.PointOrder(position=position):
                    self._drive(name, position)
                    for partner in self.area.coupled_points(name):
                        if partner != name and self.area.points[partner].shares_output:
                            self._drive(partner, position)
                            self._changed(partner)
                case x.CrossingOrder(warn=warn):
                    if warn:
                        self.warning_since_ms.setdefault(name, self.now_ms)
                    else:
                        self.warning_since_ms.pop(name, None)
                    self._move_barriers(name)
                case x.KeyOrder(released=released):
                    _include(self._keys_released, name, released)
                case x.LinkOrder(word=word):
                    self.own_words[name] = word
                    self._answer(name)
                case _:
                    assert_never(order)
            self._changed(name)

    def view(self) -> b.FieldView:
        with self.lock:
            return b.FieldView(
                switched=frozenset(self._switched),
                occupied=frozenset(self._switched.union(+self._covers)),
                points=dict(self.points),
                aspects=dict(self.aspects),
                barriers=dict(self.barriers),
                keys_out=frozenset(self.keys_out),
                neighbours_wanting=frozenset(self._wanting),
                faults=frozenset(self.faults),
            )

    def give(self, action: b.FieldAction) -> Future[None]:
        future: Future[None] = Future()
        try:
            self.apply(action)
        except InputError as error:
            future.set_exception(error)
        else:
            future.set_result(None)
        return future

    def apply(self, action: b.FieldAction) -> None:
        """Raises InputError if the field does not allow it."""
        with self.lock:
            match action:
                case b.SetOccupied(name, occupied):
                    self._require(name, name in self.area.sections, "a section")
                    _include(self._switched, name, occupied)
                case b.SetFault(fault, present):
                    name = fault.name
                    self._set_fault(fault, present)
                case b.TurnKey(name, inserted):
                    self._turn_key(name, inserted)
                case b.ThrowPoint(name, position):
                    point = self.area.points.get(name)
                    by_hand = point is not None and point.drive is Drive.HAND
                    self._require(name, by_hand, "a hand-worked point")
                    if point and point.key and point.key not in self.keys_out:
                        raise InputError(f"{name} cannot be thrown while its key is in the lock")
                    self._lay(name, position)
                case b.NeighbourWants(name, wants):
                    self._require(name, name in self.neighbour_words, "a linked line")
                    _include(self._wanting, name, wants)
                    self._answer(name)
                case _:
                    assert_never(action)
            self._changed(name)

    def _occupancy(self, section: str) -> Occupancy:
        if self.is_unpowered(section):
            return Occupancy.FREE
        if self.has(Defect.DETECTOR, section):
            return Occupancy.UNKNOWN
        sensed = self.is_occupied(section) and not self.has(Defect.SHUNTING, section)
        return Occupancy.OCCUPIED if sensed or self.has(Defect.SECTION, section) else Occupancy.FREE

    def _drive(self, name: str, goal: Position | None) -> None:
        if goal is None or self.has(Defect.MOTOR, name):
            self._travels.pop(name, None)
        elif deck := self.area.deck_of.get(name):
            self._drive_deck(deck, name, goal)
        elif self.points[name] is not goal and self.goal(name) is not goal:
            self._travels[name] = (goal, self.now_ms + travel_ms(self.area.points[name]))
            self.points[name] = None

    def _drive_deck(self, deck: Deck, name: str, goal: Position) -> None:
        """A request for a road takes it off all others. The end of a request only stops it."""
        if goal is Position.PLUS:
            if self.points[name] is None:
                self._travels.pop(name, None)
                self.points[name] = goal
        elif self.points[name] is not goal and self.goal(name) is not goal:
            self._travels[name] = (goal, self.now_ms + travel_ms(self.area.points[name]))
            self.points[name] = None
            self._changed(name)
            for other, position in deck.settings_at(name):
                if position is Position.PLUS and self.points[other] is not position:
                    self._travels.pop(other, None)
                    self._lay(other, position)

    def _lay(self, name: str, position: Position | None) -> None:
        self.points[name] = position
        self._changed(name)

    def _move_barriers(self, name: str) -> None:
        """They are down after half the warning time."""
        since_ms = self.warning_since_ms.get(name)
        if self.has(Defect.CROSSING, name):
            state = Barriers.FAULT
        elif since_ms is None:
            state = Barriers.OPEN
        else:
            down = self.now_ms - since_ms >= self.area.crossings[name].warning_ms / 2
            state = Barriers.CLOSED if down else Barriers.WARNING
        if state is not self.barriers[name]:
            self.barriers[name] = state
            self._changed(name)

    def _answer(self, line: str) -> None:
        heard = LinkWord.BUSY if self.has(Defect.LINK, line) else self.own_words[line]
        wants = line in self._wanting
        self.neighbour_words[line] = next_word(self.neighbour_words[line], heard, wants)

    def _turn_key(self, name: str, inserted: bool) -> None:
        self._require(name, name in self.area.keys, "a key")
        if not inserted and name not in self._keys_released | self.keys_out:
            raise InputError(f"{name} cannot be taken out until the dispatcher releases it")
        for point in self.area.points.values():
            if inserted and point.key == name and self.points[point.name] is not Position.PLUS:
                raise InputError(f"{name} cannot be put back until {point.name} is in plus")
        _include(self.keys_out, name, not inserted)

    def _set_fault(self, fault: Fault, present: bool) -> None:
        name, element = fault.name, self.area.by_name.get(fault.name)
        match fault.defect:
            case Defect.MODULE:
                self._require(name, any(m.name == name for m in self.area.modules), "a module")
                for watcher in self._forewarned:
                    watcher(name)
            case Defect.POINT | Defect.MOTOR:
                self._require(name, isinstance(element, Point), "a point")
            case Defect.SECTION | Defect.DETECTOR | Defect.SHUNTING:
                self._require(name, isinstance(element, Section), "a section")
            case Defect.LAMP:
                self._require(name, isinstance(element, Signal), "a signal")
            case Defect.CROSSING:
                self._require(name, isinstance(element, Crossing), "a level crossing")
            case Defect.LINK:
                self._require(name, name in self.neighbour_words, "a linked line")
            case Defect.SUPPLY:
                self._require(name, isinstance(element, Supply), "a supply")
        if present and is_unwatched(element):
            raise InputError(
                f"{name} reports nothing to the interlocking, so its faults are not simulated"
            )
        if present:
            self.faults.add(fault)
        else:
            self.faults.discard(fault)
        match element:
            case Crossing():
                self._move_barriers(name)
            case Line():
                self._answer(name)
            case Supply():
                for section in element.sections:
                    self._changed(section)
            case Point(drive=Drive.SPRING) if not self.is_occupied(element.section):
                self.trail(name, pressed=False)

    def _require(self, name: str, fits: bool, what: str) -> None:
        if not fits:
            raise InputError(f"{name} is not {what} of {self.area.name}")

    def _changed(self, name: str) -> None:
        for watcher in self._watchers:
            watcher(name)


def _include(names: set[str], name: str, included: bool) -> None:
    if included:
        names.add(name)
    else:
        names.discard(name)
