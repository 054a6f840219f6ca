"""A timetable's day on a simulation: its trains, their crews and automatic route setting."""

from collections.abc import Callable
from math import ceil

from lzab.model.events import Event
from lzab.model.timetable import Timetable
from lzab.sim.day.day_trains import PREPARING_S
from lzab.sim.day.day_trains import STANDSTILL_S as STANDSTILL_S
from lzab.sim.day.day_trains import DayOutcome as DayOutcome
from lzab.sim.day.day_trains import DayTrains as DayTrains
from lzab.sim.day.timetable import FIRST_S
from lzab.sim.simulation import Simulation, UnsafeError
from lzab.traffic.route_setting.vehicle_diagrams import start_s


class AccidentError(UnsafeError):
    """A train has collided or derailed in D3 territory, where no interlocking protects it."""


class Day(DayTrains):
    """It belongs to the simulation's thread. By default it begins just before its first train."""

    def __init__(
        self,
        simulation: Simulation,
        timetable: Timetable,
        *,
        midnight_ms: int | None = None,
        report: Callable[[float, str], None] = lambda time_s, text: None,
        journal: Callable[[Event], None] = lambda event: None,
    ) -> None:
        if midnight_ms is None:
            midnight_ms = simulation.now_ms - beginning_s(timetable) * 1000
        self.simulation = simulation
        super().__init__(
            simulation, simulation, timetable, midnight_ms, report=report, journal=journal
        )

    def run(self, duration_ms: int) -> None:
        """Let time pass, or with 0 only take note of what has changed. Raises UnsafeError."""
        simulation = self.simulation
        if not duration_ms and simulation.now_ms >= self.due_ms:
            self.advance(simulation.now_ms)
        end_ms = simulation.now_ms + duration_ms
        while simulation.now_ms < end_ms:
            self.advance(simulation.now_ms)
            until_ms = min(max(self.due_ms, simulation.now_ms + 20), end_ms)
            try:
                simulation.wait(ceil(until_ms) - simulation.now_ms, until_news=True)
            except UnsafeError:
                if not self.accident:
                    raise
            if accident := self.accident:
                raise AccidentError(accident)

    def finish(self) -> DayOutcome:
        while not (self.finished or self.stalled):
            self.run(60_000)
        return self.outcome()


def beginning_s(timetable: Timetable) -> int:
    """When a day must begin for its first train to be on time."""
    return min(map(start_s, timetable.services), default=FIRST_S) - PREPARING_S
