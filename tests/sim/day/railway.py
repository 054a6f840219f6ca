"""A day that a test can watch and meddle with. It runs under the monitor."""

from concurrent.futures import Future
from functools import cache

from lzab.api.breadboard import Defect, Fault, SetFault
from lzab.formats.command_language import format_command, parse_command
from lzab.model.timetable import Call, Service, Timetable
from lzab.sim.day.day import Day
from lzab.sim.simulation import Simulation
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from tests.sim.monitor.hand_rig import area_named

NOON_S = 12 * 3600


@cache
def regional_day():
    return load_timetable(timetable_beside("regional"), area_named("regional"))


def part(*numbers):
    """Some trains of the bundled day."""
    return Timetable(tuple(s for s in regional_day().services if int(s.number) in numbers))


def service(number, *calls, **traits):
    """A call is a place, its arrival and departure in minutes after noon, a track and shunts."""

    def call(place, arrival, departure, track=None, *shunts):
        times = [None if t is None else NOON_S + round(t * 60) for t in (arrival, departure)]
        return Call(
            place=place, arrival_s=times[0], departure_s=times[1], track=track, shunts=shunts
        )

    return Service(number=str(number), calls=tuple(call(*each) for each in calls), **traits)


def eastbound(number=1, at=0, track="1K"):
    """On `demo`, with a stop."""
    stop = ("Demo", at + 1, at + 3, track)
    return service(number, ("line LT", None, at), stop, ("line ST", at + 4, None))


def westbound(number=2, at=0, track="2K"):
    stop = ("Demo", at + 1, at + 3, track)
    return service(number, ("line ST", None, at), stop, ("line LT", at + 4, None))


class Listening(Simulation):
    def __init__(self, area, start_ms=0):
        super().__init__(area, start_ms)
        self.given = []
        self.refused = []

    def add_action(self, command):
        future = super().add_action(command)
        (self.given if future.result().accepted else self.refused).append(format_command(command))
        return future


class Distant(Listening):
    """Like a server, it judges commands and previews a while after it gets them."""

    def __init__(self, area, start_ms=0):
        self.jobs = []
        super().__init__(area, start_ms)

    def _later(self, job):
        self.jobs.append((self.now_ms + 300, job, future := Future()))
        return future

    def add_action(self, command):
        return self._later(lambda: Listening.add_action(self, command))

    def preview(self, command):
        return self._later(lambda: Listening.preview(self, command))

    def wait(self, duration_ms, **options):
        super().wait(min(duration_ms, 100) if self.jobs else duration_ms, **options)
        while self.jobs and self.jobs[0][0] <= self.now_ms:
            _, job, future = self.jobs.pop(0)
            future.set_result(job().result())


class Railway:
    def __init__(self, area, *services, core=Listening):
        timetable = services[0] if isinstance(services[0], Timetable) else Timetable(services)
        self.sim = core(area_named(area) if isinstance(area, str) else area)
        self.events = []
        self.day = Day(self.sim, timetable, report=lambda *event: self.events.append(event))
        self.automatic = self.day.automatic

    def run(self, seconds):
        self.day.run(round(seconds * 1000))
        return self

    def until(self, holds, limit_s=3600):
        for _ in range(limit_s):
            if holds():
                return self
            self.run(1)
        raise AssertionError(f"it did not happen: {self.waiting}")

    def until_given(self, command):
        return self.until(lambda: command in self.sim.given)

    def finish(self):
        assert self.day.finish().stranded == (), self.waiting
        return self

    def order(self, *lines):
        """As the dispatcher."""
        for line in lines:
            verdict = Simulation.add_action(self.sim, parse_command(line.split())).result()
            assert verdict.accepted, verdict
        return self

    def fail(self, defect, name, lamp=None, present=True):
        self.sim.field.apply(SetFault(Fault(Defect(defect), name, lamp), present))
        return self

    def repair(self, defect, name, lamp=None):
        return self.fail(defect, name, lamp, present=False)

    def time_of(self, text):
        (time_s,) = [time_s for time_s, event in self.events if text in event]
        return time_s

    def hand_back(self, station):
        self.automatic.switch(station, False)
        self.automatic.switch(station, True)
        return self

    @property
    def routes(self):
        words = (line.split() for line in self.sim.given)
        return [" ".join(w[1:3]) for w in words if w[0] in ("route", "shunt")]

    @property
    def places(self):
        return {train.number: train.section for train in self.day.trains()}

    @property
    def waiting(self):
        return [str(waiting) for waiting in self.automatic.waiting()]
