"""What 50 desks, one of them stalled, add to the interlocking's reaction time.

Run it as `python -m benchmarks.desks`. It needs pseudo-terminals, so Linux or macOS.
It exits with 1 if they add 5 ms or more at the median or at the 95th percentile.
"""

import argparse
import os
import random
import signal
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from threading import Event, Thread
from typing import Any
from unittest.mock import patch

from benchmarks import processes as p
from lzab.client.remote_core import connect
from lzab.field.modbus.master import Master
from lzab.field.ports.buses import PortBuses
from lzab.field.serial.port import SerialPort
from lzab.formats.command_language import parse_command
from lzab.model import field_io as x
from lzab.model.aspects import STOP
from lzab.protocol.limits import Limits
from lzab.runtime import startup
from lzab.runtime.config.file import Config, load_config
from lzab.runtime.threaded_core import ThreadedCore
from lzab.runtime.tuning import tuned
from lzab.server.listener import open_listener
from lzab.server.service import Server
from lzab.sim.simulation import is_up
from lzab.storage import state_folder

TARGET_MS = 5.0
CROWDS = (1, 25, 24)
"""Desks in each process. The first is the one that stalls."""
ROUND_S = 7
"""Short enough for the server not to have dropped the stalled desk."""
CHANGES_PER_S = 20
WRITES = (b"06", b"10", b"17")

Samples = dict[int, list[dict[str, float]]]
"""The probe's times in each trial, by the number of desks."""


class Probe:
    """Notes when a lost point detection and the stop that follows it pass each place."""

    def __init__(self, module: int) -> None:
        self.times: dict[str, float] = {}
        self._address = b":%02X" % module
        self._received_s = 0.0
        self._news_s: float | None = None

    @contextmanager
    def attached(self) -> Iterator[None]:
        with ExitStack() as stack:
            for kind, name, after in [
                (Config, "open_port", self._opened),
                (Master, "receive", self._parsed),
                (Master, "read", self._read),
                (PortBuses, "write", self._ordered),
            ]:
                stack.enter_context(patch.object(kind, name, _followed(getattr(kind, name), after)))
            yield

    def _opened(self, port: SerialPort, *_: object) -> None:
        port.receive = _followed(port.receive, self._received)
        port.take = _followed(port.take, self._received)
        port.send = _followed(port.send, self._sent)

    def _received(self, *_: object) -> None:
        self._received_s = time.perf_counter()

    def _parsed(self, _result: None, master: Master, *_: object) -> None:
        if master.has_news and self._news_s is None:
            self._news_s = self._received_s

    def _read(self, readings: list[x.Reading], *_: object) -> None:
        lost = any(isinstance(r, x.PointReading) and r.position is None for r in readings)
        if lost and self._news_s:
            self.times.setdefault("reading", self._news_s)
        self._news_s = None

    def _ordered(self, _result: None, _buses: PortBuses, orders: list[x.Order], _: int) -> None:
        if "reading" in self.times and x.SignalOrder("L", STOP) in orders:
            self.times.setdefault("order", time.perf_counter())

    def _sent(self, _result: None, frame: bytes) -> None:
        if "order" in self.times and frame.startswith(self._address) and frame[3:5] in WRITES:
            self.times.setdefault("frame", time.perf_counter())


def _followed(method: Callable[..., Any], after: Callable[..., None]) -> Callable[..., Any]:
    def both(*arguments: object) -> Any:
        result = method(*arguments)
        after(result, *arguments)
        return result

    return both


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=20, help="each without and with the desks")
    parser.add_argument("--round-s", type=float, default=ROUND_S)
    parser.add_argument(
        "--nice",
        type=int,
        default=19,
        help="of the desks, which really have computers of their own",
    )
    parser.add_argument("--crowd", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args(arguments)
    if options.crowd:
        os.nice(options.nice)
        _be_desks(Path(options.crowd[0]), int(options.crowd[1]))
        return 0
    load_before = os.getloadavg()[0]
    with p.workplace() as folder:
        samples = _measure(folder, options.rounds, options.round_s, options.nice)
    print(f"{os.cpu_count()} CPUs, load {load_before:.1f} before, {os.getloadavg()[0]:.1f} after")
    added = {}
    for place in ("order", "frame"):
        figures = []
        for desks, trials in samples.items():
            times_ms = [1000 * (trial[place] - trial["reading"]) for trial in trials]
            cuts = statistics.quantiles(times_ms, n=20, method="inclusive")
            figures.append((cuts[9], cuts[18]))
            print(
                f"to the {place}, {desks:2} desks, {len(trials)} trials: median {cuts[9]:.2f} ms, "
                f"95th percentile {cuts[18]:.2f} ms, worst {max(times_ms):.2f} ms, "
                f"{sum(time_ms > 20 for time_ms in times_ms)} over 20 ms"
            )
        median, tail = added[place] = [many - none for none, many in zip(*figures, strict=True)]
        print(f"to the {place}, added: median {median:+.2f} ms, 95th percentile {tail:+.2f} ms")
    return int(max(*added["order"], *added["frame"]) >= TARGET_MS)


def _be_desks(config: Path, count: int) -> None:
    while sys.stdin.readline():
        with ExitStack() as stack:
            for _ in range(count):
                stack.enter_context(connect(config))
            print(flush=True)
            sys.stdin.readline()
        print(flush=True)


def _measure(folder: Path, rounds: int, round_s: float, nice: int) -> Samples:
    with ExitStack() as stack:
        modules, path = stack.enter_context(p.demo_modules(folder))
        probe = Probe(load_config(path).area.output_module["L"].address)
        stack.enter_context(probe.attached())
        core, service = stack.enter_context(_server(path))
        crowd = (*p.benchmark("desks"), "--nice", nice, "--crowd", path)
        crowds = [stack.enter_context(p.child(*crowd, count)) for count in CROWDS]
        p.until(lambda: is_up(core.snapshot(), core.area), "the modules")
        p.until(lambda: _give(core, "route L 1K now"), "the route")
        stack.enter_context(_bustle(core))
        samples: Samples = {0: [], sum(CROWDS): []}
        chance = random.Random(1)
        # In turns, so that whatever else the machine does falls on both alike.
        for desks in [*samples] * rounds:
            with _connected(crowds if desks else []):
                p.until(lambda desks=desks: len(service._feed.watchers) == desks, "the desks")
                end_s = time.monotonic() + round_s
                while time.monotonic() < end_s or len(samples[desks]) < 2:
                    trial = _trial(core, modules, probe, chance)
                    if len(service._feed.watchers) == desks:
                        samples[desks].append(trial)
        return samples


@contextmanager
def _server(path: Path) -> Iterator[tuple[ThreadedCore, Server]]:
    """As `lzab serve` puts it together."""
    config, limits = load_config(path), Limits()
    with (
        tuned(),
        state_folder.claimed(config.state_dir),
        open_listener(config.server, limits.strangers) as listener,
        startup.serving(config) as (core, recorder),
    ):
        files = {"folder": config.state_dir, "area_file": config.area_file}
        service = Server(listener, core, recorder, **files, read_past=lambda *_: {}, limits=limits)
        with closing(service):
            service.start()
            yield core, service


@contextmanager
def _connected(crowds: list[subprocess.Popen[str]]) -> Iterator[None]:
    def turn(stalling: int) -> None:
        if crowds and stalling == signal.SIGCONT:
            crowds[0].send_signal(stalling)
        for crowd in crowds:
            print(file=crowd.stdin)
        if not all(crowd.stdout.readline() for crowd in crowds):
            sys.exit("a desk has failed")
        if crowds and stalling == signal.SIGSTOP:
            crowds[0].send_signal(stalling)

    turn(signal.SIGSTOP)
    yield
    turn(signal.SIGCONT)


@contextmanager
def _bustle(core: ThreadedCore) -> Iterator[None]:
    """Changes for the desks to be sent, far more than a regional line makes."""
    ended = Event()

    def run() -> None:
        while not ended.wait(1 / CHANGES_PER_S):
            core.add_action(parse_command(["label", "ST", str(time.monotonic())]))

    thread = Thread(target=run)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _trial(
    core: ThreadedCore, modules: subprocess.Popen[str], probe: Probe, chance: random.Random
) -> dict[str, float]:
    def is_clear() -> bool:
        view = core.snapshot().signals["L"]
        if view.phase == "stopped":
            _give(core, "reclear L")
        return view.phase == "cleared" and view.aspect not in (None, STOP)

    p.until(is_clear, "the signal to clear")
    time.sleep(chance.uniform(0, 0.1))
    probe.times = times = {}
    print("fail point 1", file=modules.stdin)
    p.until(lambda: "frame" in times, "the stop")
    print("repair point 1", file=modules.stdin)
    return times


def _give(core: ThreadedCore, line: str) -> bool:
    return core.add_action(parse_command(line.split())).result().accepted


if __name__ == "__main__":
    sys.exit(main())
