"""Faults that come together, aimed at the trains and routes of the moment."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random

from lzab.model.elements import Drive
from lzab.model.routes import Route, RouteKind
from lzab.model.snapshot import Phase
from lzab.sim.simulation import Simulation
from lzab.sim.soak.random_actions import module_address, route_words
from lzab.sim.soak.tally import Count
from lzab.sim.soak.timeline import Script
from lzab.sim.trains.train import Train, TrainView

_SHORTEST_S = 2
_LONGEST_S = 60
_SEEN_S = 3
_STARTING_M = 3
"""A train that starts from rest runs no farther in that time."""
_GAINED_MPS = 3
"""Its mean speed during a gap is no more than this above that at the beginning."""


class CombinedFaults:
    """Each kind gives a script that repairs what it breaks. It is empty if no train fits."""

    def __init__(self, simulation: Simulation, chance: Random) -> None:
        self._simulation = simulation
        self._area = simulation.area
        self._chance = chance
        self.spares_blind_spots = False
        """No loss of detection begins that looks like a passage, since it may wreck the train."""
        self.kinds: dict[Count, Callable[[], Script]] = {
            Count.POWER_CUT: self._power_cut,
            Count.VANISHING: self._vanishing,
            Count.GAP: self._gap,
            Count.DIP: self._dip,
            Count.BLIND_CALL_ON: self._blind_call_on,
        }

    def _power_cut(self) -> Script:
        """Under a whole train, or on a whole module. The moment decides what is polled first."""
        trains = self._simulation.trains.list()
        if not trains:
            return []
        train = max(self._chance.choices(trains, k=2), key=lambda each: len(each.sections))
        if self._chance.random() < 0.7:
            return self._reading_free(train.sections)
        if not (module := self._area.input_module.get(self._chance.choice(train.sections))):
            return []
        names = module.input_elements
        return self._reading_free([name for name in names if name in self._area.sections])

    def _vanishing(self) -> Script:
        """Of a train that has another in the next section, or that is on a line to the edge."""
        trains = self._simulation.trains.list()
        beside = [train for train in trains if self._is_beside_another(train, trains)]
        on_edge = [train for train in trains if self._is_on_edge_line(train)]
        chosen = beside or on_edge
        return self._reading_free(self._chance.choice(chosen).sections) if chosen else []

    def _is_beside_another(self, train: TrainView, trains: Iterable[TrainView]) -> bool:
        borders = self._area.layout.borders
        neighbours = {border.neighbour for name in train.sections for border in borders(name)}
        return any(neighbours.intersection(other.sections) for other in trains if other != train)

    def _is_on_edge_line(self, train: TrainView) -> bool:
        line = self._area.line_of.get(train.sections[0])
        return line is not None and len(line.sections) > len(self._area.entries[line.name]) == 1

    def _gap(self) -> Script:
        """Wagons that draw no current lie in one section, with the train detected on both sides."""
        trains = self._simulation.trains.list()
        middles = [name for train in trains for name in train.sections[1:-1]]
        return self._reading_free([self._chance.choice(middles)]) if middles else []

    def _harmless_s(self, hidden: Sequence[str]) -> float:
        """How long they can read free before a train seems to move on, or to leave the area."""
        area, trains = self._area, self._simulation.trains
        if any(n in area.line_of and len(list(area.layout.borders(n))) == 1 for n in hidden):
            return 0
        longest_s = float(_LONGEST_S)
        for train in filter(None, (trains.get(view.number) for view in trains.list())):
            if set(hidden).isdisjoint(train.sections):
                continue
            run_m = train.speed_mps * _SEEN_S + _STARTING_M
            shown = {*train.sections, *self._within(train, run_m)}.difference(hidden)
            rear = train.sections[0]
            rear_m = sum(high - low for step, low, high in train.spans() if step.section == rear)
            if shown and rear in hidden:
                return 0
            if shown:  # a gap, which must end before the tail comes into it
                tail_s = rear_m / (train.speed_mps + _GAINED_MPS)
                longest_s = min(longest_s, tail_s - 1, area.timing.gap_ms / 1000 - 1)
        return longest_s

    def _within(self, train: Train, distance_m: float) -> Iterator[str]:
        for step, end_m in self._simulation.trains.driver.ahead(train):
            yield step.section
            if end_m >= distance_m:
                return

    def _reading_free(self, sections: Sequence[str]) -> Script:
        if not (sections := [name for name in sections if self._area.sections[name].detected]):
            return []
        longest_s = self._harmless_s(sections) if self.spares_blind_spots else _LONGEST_S
        if longest_s < _SHORTEST_S:
            return []
        first, *rest = (["repair", "shunting", name] for name in sections)
        return [
            *((0, ["fail", "shunting", name]) for name in sections),
            (self._chance.uniform(_SHORTEST_S, longest_s), first),
            *((0, words) for words in rest),
        ]

    def _dip(self) -> Script:
        """Two adjacent circuits of an approached route read occupied in the order of a passage."""
        approached = [
            route
            for train in self._simulation.trains.list()
            if (route := self._cleared_route(train.next_signal)) and len(route.sections) > 1
            if self._area.layout.before(self._area.signals[route.start]) in train.sections
        ]
        if not approached:
            return []
        one, other = self._chance.choice(approached).sections[:2]
        if not self._area.sections[other].detected:
            return []
        steps = (("fail", one), ("fail", other), ("repair", one), ("repair", other))
        return [(self._chance.uniform(0.2, 0.7), [verb, "section", name]) for verb, name in steps]

    def _cleared_route(self, signal: str | None) -> Route | None:
        view = self._simulation.snapshot().signals.get(signal or "")
        is_cleared = view and view.phase is Phase.CLEARED and not view.entered
        return self._area.routes.get(view.route or "") if view and is_cleared else None

    def _blind_call_on(self) -> Script:
        """A point's module is lost, and a waiting train is called on over an emergency route."""
        area, signals = self._area, self._simulation.snapshot().signals
        waiting = {train.next_signal for train in self._simulation.trains.list()}
        choices = [
            (route, module)
            for route in area.table
            if route.kind is RouteKind.TRAIN and route.start in waiting
            if not signals[route.start].route
            for name, _ in route.points
            if area.points[name].drive is Drive.MOTOR
            for module in [
                area.input_module.get(name) or area.output_module[area.points[name].worked_by]
            ]
            if module is not area.output_module.get(route.start)
        ]
        if not choices:
            return []
        route, module = self._chance.choice(choices)
        return [
            (0, ["fail", "module", module_address(module)]),
            (3, ["emergency-route", *route_words((route,))[1:], "asdf"]),
            (self._chance.uniform(0, 4), ["call-on", route.start, "asdf"]),
            (self._chance.uniform(10, _LONGEST_S), ["repair", "module", module_address(module)]),
        ]
