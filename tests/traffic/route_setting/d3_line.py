"""A server's traffic service, whose permissions simulated drivers obey under the monitor."""

import json
from datetime import date, datetime
from functools import cache
from math import ceil

from lzab.formats.command_language import parse_command, split_line
from lzab.model.timetable import Timetable
from lzab.sim.day.day import DayTrains, beginning_s
from lzab.sim.simulation import Simulation
from lzab.traffic.plan.service import TrafficService
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from tests.sim.day.railway import Listening
from tests.sim.monitor.hand_rig import area_named
from tests.traffic.plan.served import say

MONDAY, SUNDAY = date(2026, 3, 2), date(2026, 3, 1)


@cache
def d3_day(day=MONDAY):
    return load_timetable(timetable_beside("d3"), area_named("d3"), day)


def d3_trains(*numbers, day=MONDAY):
    return Timetable(tuple(s for s in d3_day(day).services if int(s.number) in numbers))


class ServedLine:
    """It stands for the plan itself, so that the trains go on while the service is restarted."""

    def __init__(self, timetable, area="d3", *, on=True, core=Listening):
        midnight_ms = round(datetime(2026, 3, 2).timestamp() * 1000)
        self.sim = core(area_named(area), midnight_ms + (beginning_s(timetable) - 60) * 1000)
        self._timetable, self._disk, self.traffic = timetable, None, None
        self.restart()
        self.day = DayTrains(self.sim, self.sim, timetable, midnight_ms, plan=self)
        self.switch(*self.sim.area.stations, on=on)

    def restart(self):
        if self.traffic:
            self.traffic.close()
        self.traffic = TrafficService(
            self.sim, lambda day: self._timetable, kept=self._disk, store=self._store
        )
        return self

    def _store(self, kept):
        self._disk = json.loads(json.dumps(kept))

    def state(self):
        return self.traffic.state()

    def timetable(self):
        return self.traffic.timetable()

    def say(self, line):
        return say(self.traffic, self.sim.now_ms, line)

    def switch(self, *places, on):
        for place in places:
            assert self.say(f"auto '{place}' {'on' if on else 'off'}") == "accepted"
        return self

    def command(self, line):
        """As the dispatcher, or a driver who is not simulated."""
        verdict = Simulation.add_action(self.sim, parse_command(split_line(line))).result()
        self.run(1)
        return str(verdict)

    def run(self, seconds):
        sim, end_ms = self.sim, self.sim.now_ms + seconds * 1000
        while sim.now_ms < end_ms:
            self.traffic.turn(sim.now_ms)
            self.day.advance(sim.now_ms)
            due_ms = max(min(self.day.due_ms, self.traffic.due_ms), sim.now_ms + 20)
            sim.wait(ceil(min(due_ms, end_ms)) - sim.now_ms, until_news=True)
        assert self.state().problem is None
        return self

    def until(self, holds):
        for _ in range(2000):
            if holds():
                return self
            self.run(5)
        raise AssertionError(f"it did not happen: {self.waiting}")

    def finish(self):
        while not (self.day.finished or self.day.stalled):
            self.run(60)
        assert self.day.outcome().stranded == (), self.waiting
        return self.run(60)

    @property
    def ledger(self):
        return self.sim.snapshot().ledger

    @property
    def waiting(self):
        return [str(waiting) for waiting in self.state().waiting]

    def given(self, *words):
        return [line.replace("'", "") for line in self.sim.given if line.split()[0] in words]
