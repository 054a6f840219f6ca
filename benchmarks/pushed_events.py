"""From a pushed occupation to the write of stop: python -m benchmarks.pushed_events [mtb] [jmri]

The interlocking runs as in `lzab serve`, with its state folder. The stand-in is another process,
behind a real socket. It takes both times: before it sends the event, and when the write has come.
"""

import select
import socket
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from queue import SimpleQueue
from random import Random
from statistics import median, quantiles

from benchmarks.figures import Figure, report
from benchmarks.processes import ask, benchmark, child, hear, until, workplace
from lzab.api.breadboard import SetOccupied
from lzab.areas.file.writer import area_file
from lzab.areas.loading import load_area
from lzab.field.ports.tcp import TcpPort
from lzab.field.settings import BusProtocol, BusSettings
from lzab.formats.command_language import parse_command
from lzab.model.aspects import CAUTION, STOP
from lzab.runtime.clock import Clock
from lzab.runtime.config.file import load_config
from lzab.runtime.startup import serving
from lzab.runtime.tuning import building_for_good, tuned
from lzab.sim.bus.rig import Rig
from lzab.sim.field import Field
from lzab.storage.state_folder import claimed
from tests.field.bits.wiring import by_bits
from tests.field.jmri.wiring import by_names

TRIALS = 200
LIMIT_MS = 5
NAP_S = 0.005
WIRING = {"mtb": partial(by_bits, signals="s-com"), "jmri": partial(by_names, signals="heads")}


def play(protocol, path):
    """For each line of input it occupies 1K, and prints how many ms L took to show stop."""
    area, clock, stops = load_area(path), Clock(), SimpleQueue()
    field = Field(area, clock())
    sent_s, heard_s = [], [0.0]
    send, await_bytes = TcpPort.send, TcpPort.await_bytes

    def timed_send(port, data):
        sent_s.append(time.perf_counter())
        send(port, data)

    def timed_await(port, wait_ms):
        if data := await_bytes(port, wait_ms):
            heard_s[0] = time.perf_counter()
        return data

    TcpPort.send, TcpPort.await_bytes = timed_send, timed_await
    field.watch(lambda n: n == "L" and field.aspects[n] == STOP and stops.put(heard_s[0]))
    device = BusSettings(name="main", port="", protocol=BusProtocol(protocol))
    with tuned(), closing(Rig(area, field, clock, devices=[device])) as rig:
        with building_for_good():
            rig.start()
        print(rig.settings[0].port, flush=True)
        for _ in sys.stdin:
            with field.lock:
                if field.aspects["L"] != CAUTION:
                    raise RuntimeError("the signal dropped for another reason")
                while not stops.empty():
                    stops.get()
                sent_s.clear()
                field.apply(SetOccupied("1K", True))
            taken_ms = 1000 * (stops.get(timeout=10) - sent_s[0])
            field.apply(SetOccupied("1K", False))
            print(taken_ms, flush=True)


def reactions_ms(protocol, trials):
    draft = WIRING[protocol]("demo")
    draft.timing = replace(draft.timing, clearing_ms=20)
    chance, times = Random(1), []
    with workplace() as folder, ExitStack() as stack:
        (path := folder / "area.xml").write_bytes(area_file(draft, draft.finish()))
        far_end = stack.enter_context(child(*benchmark("pushed_events"), "play", protocol, path))
        (folder / "config.xml").write_text(
            '<lzab version="2"><area name="area.xml"/>'
            f'<bus name="main" protocol="{protocol}" port="{hear(far_end)}"/></lzab>'
        )
        stack.enter_context(tuned())
        with building_for_good():
            config = load_config(folder / "config.xml")
            config = replace(config, server=replace(config.server, config_file=None))  # no witness
            stack.enter_context(claimed(config.state_dir))
            core, _ = stack.enter_context(serving(config))

        def give(line):
            return core.add_action(parse_command(line.split())).result().accepted

        def shows(aspect):
            return core.snapshot().signals["L"].aspect == aspect

        until(lambda: give("route L 1K now"), "the route")
        for _ in range(trials):
            until(lambda: shows(CAUTION) or (give("reclear L") and False), "the signal to clear")
            time.sleep(chance.uniform(0, 0.05))
            times.append(float(ask(far_end)))
            until(lambda: shows(STOP), "the signal to drop")
    return times


def echo():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        print(listener.getsockname()[1], flush=True)
        with listener.accept()[0] as connection:
            while data := connection.recv(100):
                connection.sendall(data)


def echoes_ms(trials):
    times = []
    with (
        child(*benchmark("pushed_events"), "echo") as far_end,
        socket.create_connection(("127.0.0.1", int(hear(far_end)))) as connection,
    ):
        for _ in range(trials):
            time.sleep(0.02)
            began_s = time.perf_counter()
            connection.sendall(b"?")
            connection.recv(100)
            times.append(1000 * (time.perf_counter() - began_s))
    return times


def pauses():
    """At a line of input it prints the longest that the machine has kept it from running, in ms."""
    longest_s, woken_s = 0.0, time.perf_counter()
    while not select.select([sys.stdin], [], [], NAP_S)[0]:
        before_s, woken_s = woken_s, time.perf_counter()
        longest_s = max(longest_s, woken_s - before_s - NAP_S)
    print(1000 * longest_s, flush=True)


def figures(protocols=("mtb", "jmri"), trials=TRIALS):
    bare = f"{median(echoes_ms(trials)):.2f} ms for a bare echo between two processes"
    for protocol in protocols:
        with child(*benchmark("pushed_events"), "pauses") as idler:
            times = reactions_ms(protocol, trials)
            paused = f"an idle process was held up for {float(ask(idler)):.1f} ms meanwhile"
        what = f"{protocol.upper()}: from a pushed event to stop"
        yield Figure(f"{what}, worst of {trials}", max(times), " ms", LIMIT_MS, paused)
        yield Figure(f"{what}, 95th percentile", quantiles(times, n=20)[-1], " ms")
        yield Figure(f"{what}, median", median(times), " ms", None, bare)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["play", protocol, path]:
            play(protocol, path)
        case ["pauses"]:
            pauses()
        case ["echo"]:
            echo()
        case protocols:
            sys.exit(report(figures(protocols) if protocols else figures()))
