"""What `lzab serve` costs at 250 points, at ten times that, and in a week. It needs Linux."""

import asyncio
import json
import statistics
import sys
import time
from contextlib import contextmanager
from math import inf
from typing import NamedTuple

from benchmarks import processes as p
from benchmarks.figures import Figure, report
from lzab.areas.loading import load_area
from lzab.client.channel import Channel, LostError
from lzab.client.connection_setup import dial, target_of
from lzab.client.remote_core import connect
from lzab.formats.command_language import parse_command
from lzab.model.errors import InputError
from lzab.model.reasons import AlarmKind
from lzab.protocol.messages import Client
from lzab.sim.simulation import is_up

STATIONS = 125
POINTS_PER_STATION = 2
GROWTH = 10
WATCH_S = 10
STARTS = 3
STATION_COMMAND_S = 125
"""Each station gets a command this often: one a second at 250 points."""
DAYS = 7
LOSSES = (
    AlarmKind.MODULE_LOST,
    AlarmKind.REPLIES_LATE,
    AlarmKind.REPLIES_DAMAGED,
    AlarmKind.LOGIC_STALLED,
)


class Cost(NamedTuple):
    answer_s: float
    known_s: float
    peak_mb: float
    core_percent: float
    exchanges_per_s: float
    wire_percent: float
    lost: int
    """Modules that the server gave up at some time while it was watched."""


def figures(stations=STATIONS, watch_s=WATCH_S, starts=STARTS, days=DAYS):
    points = stations * POINTS_PER_STATION
    with p.workplace() as folder:
        cost(folder / "compiling", 1, 0, 1)
        small = cost(folder / "small", stations, watch_s, starts)
        at = f"The server at {points:,} points"
        yield Figure(f"{at}: its first answer", small.answer_s, " s", 2)
        yield Figure(f"{at}: every element known", small.known_s, " s")
        yield Figure(f"{at}: memory at its peak", small.peak_mb, " MB", 100)
        yield Figure(f"{at}: share of a core", small.core_percent, " %", 10, _work(small))
        yield Figure(f"{at}: modules lost", small.lost, "", 0)
        yield week(folder / "week", stations, days)
        at = f"The server at {GROWTH * points:,} points"
        try:
            large = cost(folder / "large", GROWTH * stations, watch_s, 1)
        except (RuntimeError, TimeoutError, InputError, LostError) as error:
            yield Figure(f"{at} does not keep up", inf, "x", GROWTH, repr(error))
            return
        for what, unit, few, many in [
            ("its first answer", "s", small.answer_s, large.answer_s),
            ("memory at its peak", "MB", small.peak_mb, large.peak_mb),
            ("share of a core", "%", small.core_percent, large.core_percent),
        ]:
            yield Figure(f"{at}: {what}", many / few, "x", GROWTH, f"{many:.1f} {unit}")
        yield Figure(f"{at}: modules lost", large.lost, "", 0, _work(large))


def _work(cost):
    return f"{cost.exchanges_per_s:.0f} exchanges a second, wires {cost.wire_percent:.0f} % busy"


def cost(folder, stations, watch_s, starts):
    """Every start but the first follows a SIGKILL. The last is the one that is watched."""
    folder.mkdir()
    name = f"chain:{stations}"
    with p.child(*p.benchmark("many_modules"), name) as modules:
        config = p.write_config(folder, name, json.loads(p.hear(modules)))
        times = []
        for _ in range(starts - 1):
            with _started(config, times):
                pass
        with _started(config, times) as server, connect(config, client=Client.CTL) as client:
            p.until(lambda: is_up(client.snapshot(), client.area), "every section to be free")
            _give(client, "ack")
            before = _counters(server, modules)
            _dispatch(client, stations, watch_s)
            after = _counters(server, modules)
            wall_s, processor_s, replies, wire_s = (
                b - a for a, b in zip(before, after, strict=True)
            )
            _give(client, "label T0 watched")  # its verdict comes after all that went before
            alarms = client.snapshot().alarms
            lost = {a.element for a in alarms if a.trouble in LOSSES}
            return Cost(
                *map(statistics.median, zip(*times, strict=True)),
                p.resident_mb(server, peak=True),
                100 * processor_s / wall_s,
                replies / wall_s,
                100 * wire_s / wall_s,
                len(lost),
            )


@contextmanager
def _started(config, times):
    began_s = time.monotonic()
    with p.served(config) as server:
        times.append([at_s - began_s for at_s in asyncio.run(_first_answers(config))])
        yield server


async def _first_answers(config):
    """When a client had the first snapshot, and the first with all points and signals known."""
    channel = Channel(*await dial(target_of(config), Client.CTL))
    unknown, known = set(), asyncio.Event()

    def hear(message):
        views = message.get("snapshot") or message.get("changes") or {}
        for name, view in (views.get("points", {}) | views.get("signals", {})).items():
            (unknown.discard if view.get("known") else unknown.add)(name)
        if not unknown:
            known.set()

    listening = asyncio.create_task(channel.listen(hear))
    await channel.ask("watch", p.PATIENCE_S)
    answered_s = time.monotonic()
    await asyncio.wait_for(known.wait(), p.PATIENCE_S)
    listening.cancel()
    return answered_s, time.monotonic()


def _counters(server, modules):
    return time.monotonic(), p.processor_s(server), *map(float, p.ask(modules).split())


def _dispatch(client, stations, watch_s):
    """Routes that each move a point, in one station after another."""
    began_s = time.monotonic()
    for number in range(1, stations + 1):
        _give(client, f"route S{number}.L S{number}.2K")
        next_s = min(watch_s, number * STATION_COMMAND_S / stations)
        time.sleep(max(0, began_s + next_s - time.monotonic()))
        if time.monotonic() >= began_s + watch_s:
            return


def _give(client, line):
    verdict = client.add_action(parse_command(line.split())).result()
    if not verdict.accepted and line != "ack":
        raise RuntimeError(f"{line}: {verdict}")


def week(folder, stations, days):
    """The first two days fill the caches and use each route once, so growth counts from there."""
    folder.mkdir()
    name = f"chain:{stations}"
    config = p.write_config(folder, name, {bus: bus for bus in load_area(name).buses})
    sizes_mb, blocks = [], []
    with p.child(*p.benchmark("week"), config) as server:
        p.hear(server)
        with connect(config) as desk:
            for day in range(days):
                routes, events, in_use = map(int, p.ask(server).split())
                p.until(lambda n=day: desk.snapshot().labels.get("T0") == str(n), "the feed")
                sizes_mb.append(p.resident_mb(server))
                blocks.append(in_use)
    return Figure(
        f"The server's growth from day 2 to day {days}: {routes:,} routes, {events:,} events",
        sizes_mb[-1] - sizes_mb[1],
        " MB",
        1,
        f"{sizes_mb[1]:.1f} MB on day 2; {blocks[-1] - blocks[1]:+,} of {blocks[1]:,} objects",
    )


if __name__ == "__main__":
    sys.exit(report(figures()))
