"""What a written order lets a train run over on a signalled line."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from lzab.model.aspects import Meaning
from lzab.model.d3.ledger import OrderKind, WrittenOrder
from lzab.model.elements import Point, SectionKind
from lzab.model.snapshot import Snapshot
from lzab.sim.field import Field
from lzab.sim.monitor.movements import Movements
from lzab.sim.monitor.observable import Observable
from lzab.sim.monitor.signals import Display, Hazard, SignalledPaths
from lzab.sim.monitor.violation import Report
from lzab.sim.signal_paths import Heading
from lzab.sim.trains.fleet import Trains
from lzab.sim.trains.rails import RailStep


@dataclass
class OrderedWay:
    order: WrittenOrder
    sections: tuple[str, ...]
    ahead: tuple[str, ...]
    """Those of them that lie beyond the last to have become occupied."""
    occupied: set[str]
    points: frozenset[str] = frozenset()
    heading: Heading | None = None

    def __str__(self) -> str:
        return f"train {self.order.train}, which has order {self.order.number}"


class OrderJudge:
    def __init__(
        self,
        field: Field,
        trains: Trains | None,
        observable: Observable,
        movements: Movements,
        report: Report,
        touch: Callable[[str], None],
    ) -> None:
        self._field, self._area, self._trains = field, field.area.signalled, trains
        self._observable, self._movements = observable, movements
        self._report, self._touch = report, touch
        self._paths = SignalledPaths(field)
        self.ways: dict[int, OrderedWay] = {}

    def check_hazards(self, signal: str, named: frozenset[str]) -> None:
        """Those of an order to pass the signal must name each vehicle up to the next one."""
        observable = self._observable
        for name in self._paths.trace(self._area.signals[signal], shunting=False).sections:
            has_vehicle = observable.occupied_for(name) > 3 * observable.reaction_ms
            if has_vehicle and observable.is_readable(name) and name not in named:
                text = f"the hazards of the order to pass {signal} leave out the train in {name}"
                self._report("hazard-list", (signal, name), text)

    def read_back(self, order: WrittenOrder, shown: Snapshot) -> None:
        if order.kind is OrderKind.PASS_SIGNAL:
            path = self._paths.trace(self._area.signals[order.subject], shunting=False)
            points = frozenset(p.name for p, _ in path.points if p.key not in self._field.keys_out)
            way = OrderedWay(order, path.sections, path.sections, set(), points, path.heading)
        else:
            for other in [w for w in self.ways.values() if w.order.train == order.train]:
                self.end(other.order.number)
            sections = self._way_back(order, shown)
            way = OrderedWay(order, sections, sections, set())
        way.occupied.update(filter(self._is_there, way.sections))
        for section, text in self._rivals(way):
            self._report("order", (section,), f"{way}, may run into {section}, {text}")
            break
        self.ways[order.number] = way
        for name in (*way.sections, *(way.heading or ())[:1]):
            self._touch(name or "")

    def end(self, number: int) -> tuple[str, ...]:
        way = self.ways.pop(number, None)
        for name in way.sections if way else ():
            self._touch(name)
        return way.sections if way else ()

    def compare(self, shown: Snapshot) -> None:
        """An order may end by itself only when its train has been on all of its way."""
        numbers = {order.number for order in shown.ledger.orders}
        for number, way in list(self.ways.items()):
            if number not in numbers:
                if unused := [name for name in way.ahead if name not in way.occupied]:
                    text = f"the way into {unused[0]} is no longer held for {way}"
                    self._report("forgotten", (unused[0],), text)
                self.end(number)

    def section_changed(self, name: str) -> None:
        for way in self.ways.values():
            if not self._is_there(name):
                way.occupied.discard(name)
            elif name in way.ahead and name not in way.occupied:
                way.ahead = way.ahead[way.ahead.index(name) + 1 :]

    def excluded(self, section: str) -> None:
        for way in self.ways.values():
            if section in way.ahead:
                self._report("possession", (section,), f"{section} is excluded in front of {way}")

    def hazards(self, display: Display) -> Iterator[Hazard]:
        name, path = display.signal.name, display.path
        for way in self.ways.values():
            if name == way.order.subject or not way.ahead:
                continue
            shows = f"{name} shows {self._field.aspects[name]}"
            for section in path.sections:
                if section in way.ahead:
                    yield Hazard("order", section, f"{shows} into {section}, ahead of {way}")
            is_train = display.meaning is Meaning.PROCEED
            if is_train and way.heading and way.heading.opposes(path.heading):
                yield Hazard("order", way.heading.line, f"{shows} against {way}")

    def endangered_by(self, point: Point) -> Iterator[tuple[str, str]]:
        for way in self.ways.values():
            is_run_over = point.name in way.points or way.order.kind is OrderKind.SET_BACK
            if is_run_over and point.section in way.ahead:
                yield point.section, f"in front of {way}"

    def _rivals(self, way: OrderedWay) -> Iterator[tuple[str, str]]:
        for section in way.sections:
            if section in self._observable.excluded:
                yield section, "which is excluded"
            for other in self.ways.values():
                if section in other.ahead and other.order.train != way.order.train:
                    yield section, f"ahead of {other}"
            for movement in () if section in self._area.line_of else self._movements.at(section):
                if section in movement.ahead and movement.orderly:
                    yield section, f"ahead of {movement}"

    def _way_back(self, order: WrittenOrder, shown: Snapshot) -> tuple[str, ...]:
        """Empty unless a simulated train has the number, where the interlocking shows it."""
        train = self._trains.get(order.train) if self._trains else None
        area, layout = self._area, self._area.layout
        if not train or not set(train.sections) <= area.sections.keys():
            return ()
        if not any(order.train in shown.sections[name].trains for name in train.sections):
            return ()
        tail = train.steps[0]
        if (line := area.line_of.get(tail.section)) is None:
            is_there = area.sections[tail.section].station == order.subject
            behind = self._back_to_track(tail) if is_there else ()
            return tuple(name for name in behind if name not in train.sections)
        entries = (area.signals[name] for name in area.entries[line.name])
        ends = [layout.before(entry) for entry in entries if entry.station == order.subject]
        if len(ends) != 1:
            return ()
        inwards = line.sections if ends[0] == line.sections[-1] else line.sections[::-1]
        nearest = max(inwards.index(name) for name in train.sections if name in inwards)
        return inwards[nearest + 1 :]

    def _back_to_track(self, tail: RailStep) -> Iterable[str]:
        """As the points lie, past any signal. Nothing if they lead to no track."""
        sections: dict[str, None] = {}
        for step in self._trains.rails.follow(tail.out) if self._trains else ():
            if step.section in sections and step.section != next(reversed(sections)):
                break
            sections[step.section] = None
            if (kind := self._area.sections[step.section].kind) is not SectionKind.THROAT:
                return sections if kind is SectionKind.TRACK else ()
        return ()

    def _is_there(self, name: str) -> bool:
        return self._field.is_occupied(name) or self._observable.reads_occupied(name)
