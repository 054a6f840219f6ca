"""A server on a virtual clock, which plays a day of trains for each line of input.

The cycle, masters, recorder, state, journal and network are the real ones. It answers each line
with the count of routes so far, of events in the journal and of Python's memory blocks.
"""

import gc
import sys
from concurrent.futures import Future
from contextlib import closing
from itertools import count, pairwise
from pathlib import Path
from threading import Event

from lzab.formats.command_language import parse_command
from lzab.model.aspects import STOP
from lzab.protocol.limits import Limits
from lzab.runtime.clock import Clock
from lzab.runtime.config.file import load_config
from lzab.server.listener import open_listener
from lzab.server.service import Server
from lzab.sim.field_words import parse_field_action
from lzab.sim.simulation import Simulation
from lzab.storage import state_folder
from lzab.storage.journal.file import reading

DAY_MS = 24 * 3600 * 1000
SECTION_MS = 5000
"""From one change of a train's sections to the next."""
ROUTE_MS = 10_000
STEP_MS = 500


class Stored(Simulation):
    """The virtual clock stands still while a command or an aspect waits for the disk."""

    def __init__(self, area, recorder, written):
        self._recorder, self._written = recorder, written
        self.routes = 0
        super().__init__(area, Clock()())

    def _start(self, past):
        self.disk = self._recorder
        super()._start(past)

    def give(self, line):
        command, verdict = parse_command(line.split()), Future()
        self._cycle.command(command, "week", verdict.set_result)
        while not verdict.done():
            self._await_disk()
        if not verdict.result().accepted:
            raise RuntimeError(f"{line}: {verdict.result()}")
        self.monitor.told(command)

    def _await_disk(self):
        self._written.wait(0.01)
        self._written.clear()
        self._cycle.turn(self.now_ms)

    def move(self, line):
        self.field.apply(parse_field_action(line.split(), self.area))
        self.wait(SECTION_MS)

    def run(self, signal, *sections):
        self.give(f"route {signal} {sections[-1]}")
        for _ in range(ROUTE_MS // STEP_MS):
            self.wait(STEP_MS)
            while self._cycle._guarded.awaits_disk:  # the aspect waits for its claims
                self._await_disk()
        if self.field.aspects[signal] == STOP:
            raise RuntimeError(f"{signal} has not cleared")
        self.routes += 1
        for rear, front in pairwise(sections):
            self.move(f"occupy {front}")
            self.move(f"vacate {rear}")


def play_day(server, eastwards, numbers):
    """One train runs the length of `chain`. At each station it stops, and gets a new number."""
    stations = len(server.area.stations)
    entry, far_entry, track = ("L", "S", 1) if eastwards else ("S", "L", 2)
    throats = ("1aK", "1bK") if eastwards else ("1bK", "1aK")
    lines = list(range(stations + 1))[:: 1 if eastwards else -1]
    server.move(f"occupy T{lines[0]}")
    for behind, ahead in pairwise(lines):
        here, next_ms = f"S{max(behind, ahead)}.", server.now_ms + DAY_MS // stations
        platform = f"{here}{track}K"
        server.run(f"{here}{entry}", f"T{behind}", here + throats[0], platform)
        server.give(f"train {platform} {next(numbers)}")
        line = server.area.line_of[f"T{ahead}"].name
        if server.snapshot().lines[line].out != here + far_entry:
            server.give(f"consent {here}{far_entry} out")
        server.run(f"{here}{entry}{track}", platform, here + throats[1], f"T{ahead}")
        server.wait(next_ms - server.now_ms)
    server.move(f"vacate T{lines[-1]}")
    if alarms := server.snapshot().alarms:
        raise RuntimeError(f"the day has raised alarms: {alarms}")


def main(path):
    config, limits, written = load_config(Path(path)), Limits(), Event()
    area, folder = config.area, config.state_dir
    with (
        state_folder.claimed(folder),
        open_listener(config.server, limits.strangers) as listener,
        state_folder.opened(folder, area, config.area_file, Clock(), written.set) as (_, recorder),
    ):
        server = Stored(area, recorder, written)
        files = {"folder": folder, "area_file": config.area_file, "read_past": None}
        with closing(Server(listener, server, recorder, **files, limits=limits)) as service:
            service.start()
            print(flush=True)
            numbers = count(1)
            for day, _ in enumerate(sys.stdin):
                play_day(server, day % 2 == 0, numbers)
                server.give(f"label T0 {day}")
                gc.collect()
                with reading(folder / state_folder.JOURNAL) as journal:
                    [events] = journal.execute("SELECT max(id) FROM events").fetchone()
                print(server.routes, events, sys.getallocatedblocks(), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
