"""A traffic service as a server runs it, on a simulation under the monitor."""

import json
from datetime import datetime

from lzab.formats.command_language import split_line
from lzab.formats.traffic_language import parse_traffic_command
from lzab.model.commands import SetTrain
from lzab.model.timetable import Timetable
from lzab.sim.simulation import Simulation
from lzab.traffic.plan.service import TrafficService
from tests.sim.day.railway import Listening
from tests.sim.monitor.hand_rig import area_named


def say(traffic, now_ms, line):
    future = traffic.give(parse_traffic_command(split_line(line)), "eva")
    traffic.turn(now_ms)
    return str(future.result(0))


class Served:
    def __init__(self, *services, area="demo", at="2026-07-01T12:00", source=None, **options):
        start_ms = round(datetime.fromisoformat(at).timestamp() * 1000)
        self.sim, self.events, self.disk = Listening(area_named(area), start_ms), [], None
        self.source = source or (lambda day: Timetable(services))
        self.options, self.traffic = {"store": self._store, **options}, None
        self.restart()

    def _store(self, kept):
        self.disk = json.loads(json.dumps(kept))

    def restart(self):
        if self.traffic:
            self.traffic.close()
        self.traffic = TrafficService(
            self.sim, self.source, kept=self.disk, journal=self.events.append, **self.options
        )
        return self

    @property
    def state(self):
        return self.traffic.state()

    def say(self, line):
        return say(self.traffic, self.sim.now_ms, line)

    def do(self, *lines):
        assert [self.say(line) for line in lines] == ["accepted"] * len(lines)
        return self

    def run(self, seconds):
        for _ in range(seconds):
            self.traffic.turn(self.sim.now_ms)
            self.sim.wait(1000)
        return self

    def order(self, command):
        """As the dispatcher."""
        assert Simulation.add_action(self.sim, command).result().accepted
        return self

    def comes(self, section, number):
        self.sim.trains.add(section)
        return self.run(1).order(SetTrain(section, number))
