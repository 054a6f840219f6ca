"""A crew's stops at the halts of its day."""

from collections import deque
from collections.abc import Callable, Sequence
from math import inf

from lzab.model.timetable import DWELL_S
from lzab.sim.trains.fleet import Trains
from lzab.sim.trains.train import Train
from lzab.traffic.network import Network
from lzab.traffic.route_setting.vehicle_diagrams import DiagramStage

_LOOK_S = 1
"""No track circuit tells when a train has stopped."""


class HaltStops:
    """`tell` takes what the train has done, the time, and the planned time."""

    def __init__(
        self,
        stages: Sequence[DiagramStage],
        network: Network,
        trains: Trains,
        tell: Callable[[str, float, int | None], None],
    ) -> None:
        self.next: str | None = None
        """The halt that the driver is to stop at, or to stay at."""
        self._stages, self._network, self._trains, self._tell = stages, network, trains, tell
        self._calls = deque((i, call) for i, stage in enumerate(stages) for call in stage.halts)
        self._leaves_s: float | None = None

    def work(self, train: Train, index: int, now_s: float) -> float:
        """For a train in this stage. Returns when it must be called again at the latest."""
        self.next = None
        while self._calls:
            own, call = self._calls[0]
            if self._leaves_s is not None and now_s >= self._leaves_s:
                self._tell(f"departs from {call.place}", now_s, call.departure_s)
            elif not self._has_passed(train, index):
                break
            self._calls.popleft()
            self._leaves_s = None
        else:
            return inf
        # On a ring, or before a turn-round, it first runs through this very halt.
        lines = (stage.place for stage in self._stages[index:own])
        if own > index + 2 or any(
            (call.place, n) in self._network.area.halt_sections for n in lines
        ):
            return inf
        self.next = call.place
        stands = not train.speed_mps and self._trains.driver.is_at_halt(train, call.place)
        if stands and self._leaves_s is None:
            self._tell(f"arrives at {call.place}", now_s, call.arrival_s)
            arrival_s, departure_s = call.arrival_s or 0, call.departure_s or 0
            self._leaves_s = max(departure_s, now_s + min(DWELL_S, departure_s - arrival_s))
        if self._leaves_s is not None:
            return max(self._leaves_s, now_s + _LOOK_S / 10)
        return now_s + _LOOK_S if own == index or train.speed_mps else inf

    def _has_passed(self, train: Train, index: int) -> bool:
        """A driver in the cab may run through."""
        own, call = self._calls[0]
        if own != index or (leg := self._stages[own].leg) is None:
            return own < index
        order = self._network.running_order(leg.line, leg.near_entry)
        section = self._network.area.halt_sections[call.place, leg.line]
        return train.steps[-1].section in order[order.index(section) + 1 :]
