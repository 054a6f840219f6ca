"""Whether a point, a turntable or a traverser may start to move."""

from collections.abc import Callable, Iterator

from lzab.model.aspects import Meaning
from lzab.model.decks import Deck
from lzab.model.elements import Drive, End, Point, Port, Position
from lzab.model.layout import LEGS
from lzab.sim.field import Field
from lzab.sim.monitor.authorities.orders import OrderJudge
from lzab.sim.monitor.movements import Movements
from lzab.sim.monitor.observable import Observable
from lzab.sim.monitor.signals import SignalledPaths, Signals
from lzab.sim.monitor.trains import TrainJudge
from lzab.sim.monitor.violation import Report


class PointJudge:
    def __init__(
        self,
        field: Field,
        observable: Observable,
        movements: Movements,
        signals: Signals,
        trains: TrainJudge | None,
        orders: OrderJudge,
        report: Report,
        reaction_ms: Callable[[], int],
    ) -> None:
        self._field, self._area, self._paths = field, field.area.signalled, SignalledPaths(field)
        self._observable, self._movements, self._signals = observable, movements, signals
        self._trains, self._orders = trains, orders
        self._report, self._reaction_ms = report, reaction_ms
        self._forced: dict[str, tuple[Position, int]] = {}
        self._bound_for = {n: field.goal(n) or field.points[n] for n in self._area.points}

    def force(self, point: str, position: Position) -> None:
        for name in self._area.coupled_points(point):
            self._forced[name] = (position, self._field.now_ms + self._area.timing.point_ms)

    def changed(self, point: Point) -> None:
        name = point.name
        bound_for = self._field.goal(name) or self._field.points[name]
        is_new = bound_for not in (None, self._bound_for[name])
        if deck := self._area.deck_of.get(name):
            if is_new and bound_for is Position.MINUS:
                self._deck_started(deck, point)
        elif is_new and point.drive is not Drive.SPRING:
            self._point_started(point, bound_for)
            self._check_blades(name, bound_for)
        self._bound_for[name] = bound_for

    def _check_blades(self, name: str, goal: Position | None) -> None:
        """Rule 41. Nothing excuses it."""
        needed = self._area.prerequisites.get((name, goal))
        if needed and self._field.points[needed.point] is not needed.position:
            text = f"{name} starts to move to {goal} while {needed.point} is not in "
            self._report("blades", (name, needed.point), text + needed.position)

    def _deck_started(self, deck: Deck, target: Point) -> None:
        """Rule 45. The points of the roads that it leaves still lie as they did."""
        forced, observable = self._was_forced(target.name, Position.MINUS), self._observable
        lying = [name for name in deck.roads if self._field.points[name] is Position.MINUS]
        points = [self._area.points[name] for name in deck.roads]
        offences = [each for point in points for each in self._endangered(point, True)]
        if not forced and observable.is_held(deck.section):
            offences.append((deck.section, f"under the train that vanished in {deck.section}"))
        for road in () if forced else (deck.roads[name] for name in lying):
            if min(map(observable.occupied_for, (deck.section, road))) > self._reaction_ms():
                offences.append((road, f"under a vehicle that may stand partly in {road}"))
        for element, text in offences[:1]:
            self._report("point-moves", (target.name, element), f"{deck.section} moves {text}")
        if self._trains:
            unseen = self._field.is_occupied(deck.section)
            for name in deck.roads:
                self._trains.point_started(name, excused=not offences and (forced or unseen))

    def _was_forced(self, name: str, goal: Position | None) -> bool:
        position, until_ms = self._forced.get(name, (None, 0))
        forced = position is goal and self._field.now_ms <= until_ms
        if forced:
            del self._forced[name]
        return forced

    def _point_started(self, point: Point, goal: Position | None) -> None:
        forced = self._was_forced(point.name, goal)
        # Whoever holds the key of a hand-worked point sees what stands on it.
        offence = next(self._endangered(point, forced or point.drive is Drive.HAND), None)
        if offence:
            element, text = offence
            self._report(
                "point-moves", (point.name, element), f"{point.name} starts to move {text}"
            )
        if self._trains:
            by_choice = forced or point.key is not None
            unseen = self._field.is_occupied(point.section)
            self._trains.point_started(point.name, excused=not offence and (by_choice or unseen))

    def _endangered(self, point: Point, may_be_occupied: bool) -> Iterator[tuple[str, str]]:
        section, observable = point.section, self._observable
        for movement in self._movements.at(section):
            # One that has arrived whole is a vehicle like any other: its route is over.
            if may_be_occupied and movement.claims == {movement.path.sections[-1]}:
                continue
            if section in movement.claims and movement.path.passes(point.name):
                place = "in front of" if section in movement.ahead else "under"
                yield movement.signal.name, f"{place} {movement}"
        if not may_be_occupied and observable.is_held(section):
            yield section, f"under the train that vanished in {section}"
        if not may_be_occupied and observable.occupied_for(section) > self._reaction_ms():
            yield section, f"under a vehicle in {section}"
        for display in self._signals.watching(point.name):
            name = display.signal.name
            in_hand = self._movements.latest(name) is None and not observable.is_out_of_touch(name)
            if in_hand and display.path.passes(point.name) and self._signals.is_trusted(display):
                yield name, f"while {name} shows {self._field.aspects[name]} over it"
        yield from self._behind_signal(point)
        yield from self._orders.endangered_by(point)
        if self._trains:
            yield from self._trains.endangered_by(point, may_be_occupied)

    def _behind_signal(self, point: Point) -> Iterator[tuple[str, str]]:
        """Rule 33: the way from a vehicle to the signal that is clear for it."""
        if (lay := self._bound_for[point.name]) is None:
            return
        observable, ends = (
            self._observable,
            (Port(point.name, End.TIP), Port(point.name, LEGS[lay])),
        )
        for front, rear in (ends, ends[::-1]):
            signal = self._paths.signal_beyond(front)
            display = signal and self._signals.display(signal.name)
            if not display or display.meaning is Meaning.CALL_ON:
                continue
            name = display.signal.name
            if self._movements.latest(name) or observable.is_out_of_touch(name):
                continue
            for section in self._paths.sections_behind(rear):
                if (
                    observable.occupied_for(section) > self._reaction_ms()
                    or section in observable.vanished
                ):
                    aspect = self._field.aspects[name]
                    yield name, f"between the vehicle in {section} and {name}, which shows {aspect}"
