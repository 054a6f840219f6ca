"""Three chips on one pseudo-terminal, with the product's threaded master on the other end."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from threading import Event

import pytest

from lzab.field.modbus.master import PROFILES
from lzab.field.settings import BusSettings
from lzab.runtime.startup import running
from lzab.sim.bus.cables import Pty
from lzab.sim.field import Field
from lzab.sim.scenario.parser import load_scenario
from lzab.sim.scenario.runner import IBench, play
from lzab.sim.simulation import is_up
from tests.field.live import eventually, needs_pty
from tests.firmware.board import AT_REST, NO_MASTER, Board
from tests.firmware.chips import FIRMWARE, needs_chips
from tests.runtime.live_rig import PatientClock

pytestmark = [needs_chips, needs_pty, pytest.mark.long]


class PtyBench(IBench):
    """The master runs on the chips' clock, which never outruns real time and waits under load."""

    def __init__(self, board, pty):
        self.board, self.port = board, pty.path
        self._pty = pty
        self.stopped = Event()

    def clock(self):
        return self.board.wire.now_us // 1000

    def relay(self):
        wire, real_ms = self.board.wire, PatientClock()
        while not self.stopped.is_set():
            data = self._pty.receive()
            end_us = 1000 * real_ms()
            while wire.now_us < end_us:
                if heard := self.board.run(end_us):
                    self._pty.send(heard)
            if data:
                wire.send(data)

    def wait(self, duration_ms):
        end_ms = self.clock() + duration_ms
        eventually(lambda: self.clock() >= end_ms or self.stopped.is_set())

    def act(self, action, text):
        self.board.field.apply(action)

    def shown(self, signal):
        return self.board.field.view().aspects[signal]

    def finish(self):
        """There is no monitor to wait for."""


@contextmanager
def chips_on_a_pty(field, chips=None):
    with closing(Board(field, chips)) as board, closing(Pty()) as pty, ThreadPoolExecutor() as pool:
        bench = PtyBench(board, pty)
        relaying = pool.submit(bench.relay)
        relaying.add_done_callback(lambda _: bench.stopped.set())
        try:
            yield bench
        finally:
            bench.stopped.set()
            relaying.result()


@pytest.mark.parametrize("profile", PROFILES)
def test_a_train_runs_through_the_station(profile):
    scenario = load_scenario(FIRMWARE.parent / "examples" / "through-train.scn")
    with chips_on_a_pty(Field(scenario.area)) as bench:
        settings = BusSettings(name="main", port=bench.port, profile=profile)
        with running(scenario.area, [settings], bench.clock) as bench.core:
            eventually(lambda: is_up(bench.core.snapshot(), bench.core.area))
            play(scenario, bench)
        assert bench.core.failure is None
        bench.wait(2200)
        for address, chip in bench.board.chips.items():
            assert chip.outputs == AT_REST[address] | NO_MASTER
