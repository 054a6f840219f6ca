"""An ITraffic that shows whatever it is told to, and records what it is asked."""

from concurrent.futures import Future
from dataclasses import replace

from lzab.api.traffic import ITraffic, TrafficState
from lzab.formats.traffic_language import format_traffic_command
from lzab.model.reasons import Verdict
from lzab.model.timetable import Timetable
from tests.desk.fake_session import done


class FakeTraffic(ITraffic):
    def __init__(self, area, timetable=None):
        self.plan = timetable or Timetable(())
        self.shown = TrafficState(switches=dict.fromkeys(area.stations, False))
        self.verdict = Verdict()
        """None keeps the desk waiting."""
        self.given = []

    def state(self):
        return self.shown

    def timetable(self):
        return self.plan

    def give(self, command, author=""):
        self.given.append(format_traffic_command(command))
        self.answer = Future() if self.verdict is None else done(self.verdict)
        return self.answer

    def change(self, **facts):
        self.shown = replace(self.shown, **facts)
