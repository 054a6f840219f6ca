"""From an occupation to stop on Modbus RTU: python -m benchmarks.rtu_reaction

The wire's limit is a round and a write, as in `reaction`: one poll of every module, and the one
write that gives stop. Each frame takes its characters and 3.5 more of silence, and nobody takes
time to think. The limit leaves out the reading back of outputs, which lzab does all the same. On a
bus of one board that must come between two polls, so there a second limit counts it in.

The worst reaction is the longest wait between two readings of a section in a long watch, plus the
longest way from a reading of a real occupation to the write that lights red alone. Beside it
stands the worst of many occupations on the virtual clock, where the computer takes no time.
"""

import multiprocessing
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from random import Random
from typing import NamedTuple

from benchmarks.figures import Figure, report
from benchmarks.paced_wire import Wire
from lzab.api.breadboard import SetOccupied
from lzab.areas.loading import load_area
from lzab.field.modbus.framers import RtuFramer
from lzab.field.settings import BusProtocol, BusSettings
from lzab.formats.command_language import parse_command
from lzab.model.aspects import CAUTION, STOP
from lzab.model.wiring import Pin
from lzab.runtime.startup import running
from lzab.sim.bus.cables import Pty
from lzab.sim.bus.modbus_slaves import ModbusSlaves
from lzab.sim.field import Field
from lzab.sim.simulation import Simulation
from tests.field.bits.wiring import by_bits

BAUD = 9600
CHARACTER_S = 10 / BAUD
SILENCE_S = 3.5 * CHARACTER_S
SIGNAL, SECTIONS = "L", ("1aK", "1K")
READS_INPUTS, READS_OUTPUTS = (2, 4), (1, 3)
SEALED_WRITE = 23
PATIENCE_S = 60


class Exchange(NamedTuple):
    heard_s: float
    """When the module had the whole request, read its inputs and set its outputs."""
    address: int
    function: int
    wire_s: float
    """Of both frames and their silences."""
    silence_s: float
    """What the master left before it."""
    is_stop: bool


def on_one_board():
    draft = by_bits("demo")
    first, *_ = modules = draft.modules
    inputs, outputs = (
        tuple(replace(bit, pin=Pin(number)) for number, bit in enumerate(bits))
        for bits in (
            [bit for module in modules for bit in module.input_bits],
            [bit for module in modules for bit in module.output_bits],
        )
    )
    draft.modules = [replace(first, input_bits=inputs, output_bits=outputs)]
    return draft.finish()


AREAS = {
    "registers": lambda: load_area("demo"),
    "three boards": lambda: by_bits("demo").finish(),
    "one board": on_one_board,
}


@contextmanager
def rtu_wire(wiring):
    spawning = multiprocessing.get_context("spawn")
    near, far = spawning.Pipe()
    process = spawning.Process(target=_serve, args=(far, wiring), daemon=True)
    process.start()
    far.close()
    try:
        yield Wire(near)
    finally:
        process.kill()
        process.join()


def _serve(pipe, wiring):
    """It spins rather than sleeps, and sends its replies a character at a time."""
    field, pty, log = Field(AREAS[wiring](), _now_ms()), Pty(), []
    slaves = ModbusSlaves(field, BusSettings(name="main", port="", protocol=BusProtocol.RTU))
    framer, ended_s = RtuFramer("requests"), 0.0
    pipe.send(pty.path)
    while True:
        data = pty.await_bytes(0)
        began_s = time.perf_counter()
        requests = framer.feed(data) if data else ()
        if (requests or began_s > ended_s + 0.05) and pipe.poll():
            for action in pipe.recv():
                field.apply(action)
            pipe.send(log)
            log = []
        for request in requests:
            heard_s = began_s + len(request) * CHARACTER_S
            field.advance(_now_ms())
            reply = slaves.exchange(request, _now_ms())
            wire_s = (len(request) + len(reply)) * CHARACTER_S + 2 * SILENCE_S
            is_stop = field.aspects[SIGNAL] == STOP and _is_red_alone(slaves)
            log.append(Exchange(heard_s, *request[:2], wire_s, began_s - ended_s, is_stop))
            for index in range(len(reply)):
                while (ended_s := time.perf_counter()) < (
                    heard_s + SILENCE_S + (index + 1) * CHARACTER_S
                ):
                    pass
                pty.send(reply[index : index + 1])


def _is_red_alone(slaves):
    return all(
        board.outputs[bit.pin] == (bit.means == "red")
        for board in slaves.boards.values()
        for bit in board.module.output_bits
        if bit.element == SIGNAL
    )


def _now_ms():
    return time.monotonic_ns() // 1_000_000


def samplings(exchanges, area, section):
    address = area.input_module[section].address
    return [
        e for e in exchanges if e.address == address and e.function in (*READS_INPUTS, SEALED_WRITE)
    ]


def clear(core):
    end_s = time.monotonic() + PATIENCE_S
    while core.snapshot().signals[SIGNAL].aspect != CAUTION:
        if time.monotonic() > end_s:
            raise RuntimeError("the signal does not clear")
        core.add_action(parse_command(["route", SIGNAL, SECTIONS[-1]]))
        core.add_action(parse_command(["reclear", SIGNAL]))
        time.sleep(0.2)


def measure(wiring, profile, watch_s, trials):
    """In ms: the worst reaction, the limit, one read-back, and the master's shortest silence."""
    area, chance, worst_s = AREAS[wiring](), Random(1), 0
    with rtu_wire(wiring) as wire:
        bus = BusSettings(name="main", port=wire.path, protocol=BusProtocol.RTU, profile=profile)
        with running(area, [bus]) as core:
            clear(core)
            wire.take()
            time.sleep(watch_s)
            watched = wire.take()
            if any(exchange.is_stop for exchange in watched):
                raise RuntimeError("the signal did not stay cleared")
            # The first section is occupied only once, since that counts as a train's entry.
            for section, times in zip(reversed(SECTIONS), (trials, 1), strict=True):
                polls = samplings(watched, area, section)
                wait_s = max(b.heard_s - a.heard_s for a, b in pairwise(polls))
                for _ in range(times):
                    clear(core)
                    time.sleep(chance.uniform(0.1, 0.3))
                    wire.take(SetOccupied(section, True))
                    time.sleep(1)
                    exchanges = wire.take(SetOccupied(section, False))
                    stop = next(exchange for exchange in exchanges if exchange.is_stop)
                    drop_s = stop.heard_s - samplings(exchanges, area, section)[0].heard_s
                    if drop_s <= 0:
                        raise RuntimeError("the signal dropped for another reason")
                    worst_s = max(worst_s, wait_s + drop_s)
    round_s = sum({e.address: e.wire_s for e in watched if e.function in READS_INPUTS}.values())
    read_back_s = max((e.wire_s for e in watched if e.function in READS_OUTPUTS), default=0)
    silence_s = min(exchange.silence_s for exchange in watched)
    return [1000 * each for each in (worst_s, round_s + stop.wire_s, read_back_s, silence_s)]


def simulated_ms(wiring, profile, trials=150):
    bus = BusSettings(name="main", port="virtual", protocol=BusProtocol.RTU, profile=profile)
    sim, chance, worst_ms = Simulation(AREAS[wiring](), settings=[bus]), Random(1), 0
    slaves = sim.buses.links["main"].stand_in
    sim.add_action(parse_command(["route", SIGNAL, SECTIONS[-1]]))
    for _ in range(trials):
        sim.add_action(parse_command(["reclear", SIGNAL]))
        sim.wait(chance.randrange(600, 900))
        if sim.field.aspects[SIGNAL] == STOP:
            continue
        sim.field.apply(SetOccupied(SECTIONS[-1], True))
        began_ms = sim.now_ms
        while not (sim.field.aspects[SIGNAL] == STOP and _is_red_alone(slaves)):
            sim.wait(1)
        worst_ms = max(worst_ms, sim.now_ms - began_ms)
        sim.field.apply(SetOccupied(SECTIONS[-1], False))
        sim.wait(600)
    if not worst_ms:
        raise RuntimeError("the signal does not clear")
    return worst_ms


def figures(watch_s=8, trials=4):
    silences = []
    for wiring, profile in (
        ("registers", "sealed"),
        ("registers", "plain"),
        ("three boards", "plain"),
        ("one board", "plain"),
    ):
        worst_ms, limit_ms, read_back_ms, silence_ms = measure(wiring, profile, watch_s, trials)
        silences.append(silence_ms)
        how = f"`{profile}`" if wiring == "registers" else f"bits on {wiring}"
        what = f"Worst occupation to stop on RTU, `demo`, {how} ({worst_ms:.0f} ms)"
        virtual_ms = simulated_ms(wiring, profile)
        limits = [(f"{what}, over a round and a write", limit_ms, 1.2)]
        if wiring == "one board":
            wider = "The same, over a poll, a read-back and a write", limit_ms + read_back_ms, 1.2
            limits = [(*limits[0][:2], None), wider]
        for text, unit_ms, target in limits:
            baseline = f"On the virtual clock: {virtual_ms / unit_ms:.2f}x of {unit_ms:.0f} ms"
            yield Figure(text, worst_ms / unit_ms, "x", target, baseline)
    what = "3.5 characters, over the master's shortest silence before a request"
    yield Figure(what, 1000 * SILENCE_S / min(silences), "x", 1)


if __name__ == "__main__":
    sys.exit(report(figures()))
