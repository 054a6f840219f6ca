"""Splitting and joining the trains of a simulated day, while they stand in a station."""

from collections.abc import Callable, Mapping

from lzab.sim.cab.crew import CabCrews
from lzab.sim.day.crew import TimetableCrew
from lzab.sim.trains.train import Train
from lzab.traffic.route_setting.admission import Admission

_SHORTEST_M = 1.0


class Couplings:
    """`begin` sets a detached portion's crew to work, and `tell` reports an event."""

    def __init__(
        self,
        cabs: CabCrews,
        admission: Admission,
        crews: Mapping[str, TimetableCrew],
        begin: Callable[[TimetableCrew, float], None],
        tell: Callable[[float, str], None],
    ) -> None:
        self._cabs, self._trains, self._admission = cabs, cabs.trains, admission
        self._crews, self._begin, self._tell = crews, begin, tell

    def reform(self, crew: TimetableCrew, now_s: float) -> bool:
        """False while a train that is to join has yet to come."""
        train = self._trains.get(crew.number)
        if train and crew.stage.splits:
            self._split(crew, train, now_s)
        return not crew.stage.is_joined or self._join(crew, now_s)

    def _split(self, crew: TimetableCrew, train: Train, now_s: float) -> None:
        """Each portion lies so that those which leave later are not in its way."""
        stage, section = crew.stage, train.steps[-1].section
        others = [self._crews[n] for n in stage.comes_as.detaches if not self._crews[n].gone]
        if not crew.faces_its_way(train):
            self._trains.reverse(crew.number)
        following = [other for other in others if other.faces_its_way(train)]
        from_rear = [*(other for other in others if other not in following), *following[::-1]]
        lengths_m = [stage.goes_as.length_m, *(o.journey.diagram[0].length_m for o in others)]
        scale = train.length_m / sum(lengths_m)
        for other in from_rear:
            if (length_m := other.journey.diagram[0].length_m * scale) < _SHORTEST_M:
                length_m = min(_SHORTEST_M, train.length_m / 2)
            self._trains.uncouple(crew.number, other.number, length_m)
        earlier = [train]
        for other in others:
            diagram = other.journey.diagram
            if portion := self._trains.get(other.number):
                other.leaves_after, earlier = earlier, [*earlier, portion]
            if diagram[0].protection:
                self._cabs.equip(other.number, diagram[0].protection)
            self._admission.detached(other.number, section)
            self._begin(other, now_s)
            self._tell(now_s, f"train {other.number} is detached from {crew.number} on {section}")

    def _join(self, crew: TimetableCrew, now_s: float) -> bool:
        """It goes without a train that the instructor has removed."""
        awaited = [number for number in crew.stage.goes_as.formed_of if number != crew.number]
        for number in awaited:
            other = self._crews[number]
            has_come = not other.gone and number in other.completed
            if has_come and self._trains.couple(crew.number, number):
                other.gone = True
                self._admission.withdraw(number)
                self._tell(now_s, f"train {number} is coupled to {crew.number}")
        return all(self._crews[number].gone for number in awaited)
