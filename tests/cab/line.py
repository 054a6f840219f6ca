"""One train on `regional`, with no interlocking."""

from concurrent.futures import Future
from functools import cache

from lzab.api.instructor import Lesson
from lzab.areas.loading import load_area
from lzab.model.aspects import ASPECTS
from lzab.model.errors import InputError
from lzab.model.field_io import SignalOrder
from lzab.onboard.ls90 import code_of
from lzab.sim.cab.cabs import Cabs
from lzab.sim.cab.crew import CabCrews
from lzab.sim.cab.host import CabHost
from lzab.sim.field import Field
from lzab.sim.trains.fleet import Trains

regional = cache(lambda: load_area("regional"))


class Pacer:
    """All that a cab needs of an instructor."""

    failure, pace = None, 1

    def lesson(self):
        return Lesson(midnight_ms=0, pace=self.pace, failure=self.failure)

    def set_pace(self, pace, author=""):
        self.pace, done = pace, Future()
        done.set_result(None)
        return done


class Line:
    """The field alone. Its signals show what the test says."""

    def __init__(self, section, towards, shown="", **train):
        self.field = Field(regional())
        self.trains, self.events = Trains(self.field), []
        self.crews = CabCrews(self.trains, self.field, lambda _, event: self.events.append(event))
        self.trackside = self.crews.trackside
        self.cabs, self.pacer = Cabs(self.crews), Pacer()
        self.host = self.pacer.cabs = CabHost(self.cabs, self.pacer, self._apply_at_once)
        self.show(shown)
        self.train = self.trains.get(self.trains.add(section, towards, number="1", **train))

    def _apply_at_once(self, given, author):
        done = Future()
        try:
            self.cabs.apply(given)
            done.set_result(None)
        except InputError as error:
            done.set_exception(error)
        return done

    def show(self, shown):
        for signal, aspect in (pair.split("=") for pair in shown.split()):
            self.field.obey(SignalOrder(signal, ASPECTS[aspect]))

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.field.advance(self.field.now_ms + 100)
            self.trains.advance(self.field.now_ms)

    def code(self):
        return code_of(self.trackside.pulse_hz(self.train))

    def active(self, signal):
        spots = (spot for spot, _ in self.trackside.ahead(self.train, 5000))
        return {s.magnet for s in spots if s.signal.name == signal and self.trackside.is_active(s)}

    def all(self, kind):
        return [event for event in self.events if isinstance(event, kind)]
