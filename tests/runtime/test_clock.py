"""The computer's clock is set, drifts and sleeps under a running interlocking."""

import logging
import time
from contextlib import ExitStack
from itertools import pairwise

import pytest

from lzab.api.steady_time import steady_ns
from lzab.areas.loading import load_area
from lzab.model.events import EventKind
from lzab.model.field_io import Occupancy
from lzab.model.snapshot import Phase
from lzab.runtime.clock import JITTER_MS, Clock, WallTime
from lzab.runtime.config.file import Config, load_config
from lzab.runtime.startup import serving
from lzab.sim.simulation import is_up
from lzab.storage.journal.reading import read_recording
from lzab.storage.journal.search import JournalQuery, find_events
from lzab.storage.state_folder import JOURNAL, claimed
from tests.field.live import eventually
from tests.runtime.live_rig import config_for, give, live_rig
from tests.runtime.test_threaded_core import WAIT_S, clear_entry
from tests.storage.journal.sample import T0

HOUR_MS = 3_600_000


class Computer:
    def __init__(self, steady_ms, wall_ms=T0):
        self._steady_ms, self.set_by_ms = steady_ms, wall_ms
        self.clock = Clock(lambda: steady_ms() * 10**6, lambda: self.wall_ms() * 10**6)

    def wall_ms(self):
        return self._steady_ms() + self.set_by_ms


class Served:
    """Real threads and files."""

    def __init__(self, stack, folder, monkeypatch, wall_ms):
        config = load_config(config_for(folder, "x"))
        self.rig = rig = stack.enter_context(live_rig(load_area("demo"), in_memory=True))
        monkeypatch.setattr(Config, "open_port", lambda _, settings: rig.open_port(settings))
        stack.enter_context(claimed(config.state_dir))
        self.computer = Computer(rig.clock, wall_ms)
        self.core, self.recorder = stack.enter_context(serving(config, self.computer.clock))
        self.journal = config.state_dir / JOURNAL
        eventually(lambda: is_up(self.core.snapshot(), self.core.area))

    def give(self, line):
        assert give(self.core, line).result(WAIT_S).accepted

    def step(self, by_ms):
        self.computer.set_by_ms += by_ms
        eventually(lambda: self.events(text="clock was set"))
        eventually(lambda: self.is_now(self.core.snapshot().time_ms))

    def is_now(self, time_ms):
        return abs(time_ms - self.computer.wall_ms()) < 60_000

    def events(self, **query):
        return list(find_events(self.journal, JournalQuery(**query)))


@pytest.fixture
def serve(tmp_path, monkeypatch):
    with ExitStack() as stack:
        yield lambda wall_ms=T0: Served(stack, tmp_path, monkeypatch, wall_ms)


@pytest.mark.parametrize(
    ("start_ms", "step_ms", "words"),
    [(0, T0 + 500, "forward by 20513 days, 13:30:00."), (T0, -HOUR_MS - 500, "back by 1:00:00.")],
)
def test_a_step_moves_what_people_see_and_no_timer(serve, caplog, start_ms, step_ms, words):
    served = serve(start_ms)
    core = served.core
    clear_entry(served.rig, core)
    served.rig.do("occupy LT")
    eventually(lambda: core.snapshot().sections["LT"].occupancy is Occupancy.OCCUPIED)
    served.give("cancel L")
    eventually(lambda: core.snapshot().countdowns)
    served.rig.clock.skip(2000)  # it loses the modules
    eventually(lambda: core.snapshot().alarms)
    eventually(lambda: core.snapshot().countdowns)
    served.give("label 1K before")
    before = core.snapshot()
    with caplog.at_level(logging.WARNING):
        served.step(step_ms)
    served.recorder.note("from another thread")
    served.give("label 1K after")

    after = core.snapshot()
    (step,) = served.events(text="clock was set")
    assert step.text in caplog.text
    moved_ms = after.countdowns[0].ends_ms - before.countdowns[0].ends_ms
    assert abs(moved_ms - step_ms) <= JITTER_MS
    assert words in step.text
    assert after.alarms[0].time_ms - before.alarms[0].time_ms == moved_ms
    assert after.signals["L"].phase is Phase.CANCELLING
    alarms = [(e.element, e.text) for e in served.events(kinds=(EventKind.ALARM,))]
    assert len(alarms) == len(set(alarms))
    events = served.events()
    assert all(served.is_now(e.time_ms) for e in events[events.index(step) :])
    assert served.is_now(core.bus_reports()[0].frames[-1].time_ms)
    latest = read_recording(served.journal, after.time_ms - 2 * HOUR_MS, after.time_ms)
    assert latest.snapshots[-1].labels["1K"] == "after"
    first = read_recording(served.journal, start_ms, before.time_ms)
    assert first.snapshots[-1].labels["1K"] == "before"

    served.rig.clock.skip(after.countdowns[0].ends_ms - core.snapshot().time_ms)
    eventually(lambda: core.snapshot().signals["L"].route is None)


def test_nothing_from_before_a_sleep_is_believed_or_replayed_after_it(serve):
    served = serve()
    clear_entry(served.rig, served.core)
    asleep_ms, seen = served.core.snapshot().time_ms, []
    served.core.subscribe(seen.append)
    served.rig.clock.skip(8 * HOUR_MS)
    eventually(lambda: served.events(text="the computer slept"))
    served.give("label 1K awake")
    awake = next(snapshot for snapshot in seen if served.is_now(snapshot.time_ms))
    assert awake.signals["L"].phase is not Phase.CLEARED
    assert {view.occupancy for view in awake.sections.values()} == {Occupancy.UNKNOWN}
    assert not served.events(text="clock was set")
    night = read_recording(served.journal, asleep_ms, asleep_ms + HOUR_MS)
    assert not night.snapshots[-1].signals["L"].known


@pytest.mark.skipif(not hasattr(time, "CLOCK_BOOTTIME"), reason="Linux alone has it")
def test_the_steady_time_is_the_one_that_counts_a_sleep():
    assert steady_ns.args == (time.CLOCK_BOOTTIME,)


@pytest.mark.parametrize("rate", [-0.02, -0.0002, 0.0002, 0.02])
def test_drift_is_followed_with_no_step_and_never_backwards(rate):
    now_ms = 0
    computer = Computer(lambda: now_ms)
    wall, shown = WallTime(computer.clock), []
    for turn in range(12_000):
        now_ms += (1, 49, 50)[turn % 3]
        computer.set_by_ms = T0 + round(now_ms * rate)
        assert wall.follow(computer.clock()) is None
        shown.append(computer.clock() + wall.offset_ms)
    assert abs(shown[-1] - computer.wall_ms()) <= 2 * JITTER_MS
    assert all(a <= b for a, b in pairwise(shown))


def test_a_thread_that_is_held_up_between_the_two_clocks_sees_no_step():
    steady = iter([0, 0, 3 * 10**9])
    assert Clock(steady.__next__, lambda: 0).wall_offset_ms() is None
