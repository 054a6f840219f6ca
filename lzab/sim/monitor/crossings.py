"""Level crossings that are open under a train, and the emergency openings that excuse it."""

from collections.abc import Callable, Iterator
from math import inf

from lzab.model.aspects import Meaning
from lzab.sim.field import Field
from lzab.sim.monitor.movements import Movements
from lzab.sim.monitor.observable import Observable
from lzab.sim.monitor.signals import Hazard
from lzab.sim.monitor.trains import TrainJudge


class CrossingJudge:
    def __init__(
        self,
        field: Field,
        observable: Observable,
        movements: Movements,
        trains: TrainJudge | None,
        recheck: Callable[[str], None],
        reaction_ms: Callable[[], int],
    ) -> None:
        self._field, self._area = field, field.area.signalled
        self._observable, self._movements, self._trains = observable, movements, trains
        self._recheck, self._reaction_ms = recheck, reaction_ms
        self._opened_ms: dict[str, int] = {}

    def begin_opening(self, crossing: str) -> None:
        self._opened_ms[crossing] = self._field.now_ms
        self._recheck(crossing)
        if self._trains:
            self._trains.set_opened(crossing, True)

    def changed(self, name: str) -> None:
        """An emergency opening ends when the interlocking, not a watchdog, makes it warn again."""
        warned_ms = self._field.warning_since_ms.get(name, -inf)
        anew = warned_ms == self._field.now_ms and not self._observable.is_out_of_touch(name)
        if anew and warned_ms > self._opened_ms.get(name, inf) + self._reaction_ms():
            self.end_opening(name)
        self._recheck(name)
        for line in filter(None, map(self._area.line_of.get, self._area.crossings[name].sections)):
            self._recheck(line.name)

    def end_opening(self, crossing: str) -> None:
        if self._opened_ms.pop(crossing, None) is not None and self._trains:
            self._trains.set_opened(crossing, False)
        self._recheck(crossing)

    def hazards(self, name: str) -> Iterator[Hazard]:
        for section in self._area.crossings[name].sections:
            yield from self._open_under_train(name, section)

    def _open_under_train(self, name: str, section: str) -> Iterator[Hazard]:
        if name in self._field.warning_since_ms or name in self._opened_ms:
            return
        # In a station only a route closes it, so a vehicle that came by none is not counted.
        expected = section in self._area.line_of or any(
            section in movement.claims and movement.meaning is not Meaning.CALL_ON
            for movement in self._movements.at(section)
        )
        if expected and self._observable.is_blocked(section):
            yield Hazard("open-crossing", section, f"{name} is open under a train in {section}")
