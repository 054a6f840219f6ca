"""Automatic route setting through a real server process, and modules on a pseudo-terminal."""

import os
import time
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from lzab.api.breadboard import SetOccupied
from lzab.client.remote_core import connect
from lzab.model.commands import SetTrain
from lzab.model.field_io import Occupancy
from lzab.model.snapshot import Phase
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import SwitchAutomatic
from lzab.runtime.clock import Clock
from lzab.sim.bus.rig import Rig
from lzab.sim.field import Field
from lzab.traffic.day_clock import calendar_at
from lzab.traffic.plan.thread import running_traffic
from lzab.traffic.timetable.calls import later
from tests.server.processes import served, write_config
from tests.sim.day.railway import NOON_S, eastbound
from tests.sim.monitor.hand_rig import area_named

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="it needs a pseudo-terminal")


@pytest.mark.long
def test_it_takes_a_train_through_a_served_station(tmp_path):
    def until(holds):
        deadline_s = time.monotonic() + 90
        while not holds(core.snapshot()):
            assert time.monotonic() < deadline_s, automatic.state()
            time.sleep(0.05)

    def put(section, occupied):
        field.apply(SetOccupied(section, occupied))
        wanted = Occupancy.OCCUPIED if occupied else Occupancy.FREE
        until(lambda now: now.sections[section].occupancy is wanted)

    area, clock = area_named("demo"), Clock()
    field = Field(area, clock())
    with ExitStack() as stack:
        rig = stack.enter_context(closing(Rig(area, field, clock)))
        rig.start()
        config = write_config(tmp_path, rig.settings[0].port)
        stack.enter_context(served(config))
        core = stack.enter_context(connect(config))
        assert core.take("Demo").result(60).accepted
        now_ms = core.snapshot().time_ms
        dial_s = round((calendar := calendar_at(now_ms)).dial_s(calendar.seconds(now_ms)))
        train = eastbound(at=-10, track="2K")
        train = replace(train, calls=tuple(later(call, dial_s - NOON_S) for call in train.calls))
        setting = running_traffic(core, lambda day: Timetable((train,)))
        automatic = stack.enter_context(setting)
        assert automatic.give(SwitchAutomatic("Demo", True)).result(60).accepted

        until(lambda now: all(v.occupancy is Occupancy.FREE for v in now.sections.values()))
        put("LT", True)
        assert core.add_action(SetTrain("LT", "1")).result(60).accepted
        until(lambda now: now.signals["L"].phase is Phase.CLEARED)
        assert core.snapshot().signals["L"].route == "L > 2K"
        for section, occupied in (("1aK", True), ("LT", False), ("2K", True), ("1aK", False)):
            put(section, occupied)
        until(lambda now: now.signals["L2"].phase is Phase.CLEARED)
        assert core.snapshot().lines["line ST"].out == "S"
