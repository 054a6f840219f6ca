"""From an occupation to stop at the signal's module: python -m benchmarks.reaction

It has two parts: the wait until the section's module next reads its inputs, and the way from there
to the signal. The first is taken from every poll of a long watch, so that no unlucky moment is
missed, and the second from real occupations. The worst reaction is the sum of the two worsts.
"""

import sys
import time
from contextlib import nullcontext, suppress
from itertools import pairwise
from random import Random
from statistics import mean
from typing import NamedTuple
from unittest.mock import patch

from pymodbus import ModbusException

from benchmarks import rtu_reaction
from benchmarks.figures import Figure, report
from benchmarks.paced_wire import paced_wire
from benchmarks.polling import pymodbus_client
from lzab.api.breadboard import Defect, Fault, SetFault, SetOccupied
from lzab.areas.loading import load_area
from lzab.field.modbus import sealed
from lzab.field.modbus.budget import BITS_PER_CHARACTER, poll_request
from lzab.field.modbus.codes import ASPECT_CODES
from lzab.field.modbus.framers import AsciiFramer
from lzab.field.modbus.frames import Function, request
from lzab.field.modbus.master import PROFILES
from lzab.field.ports.buses import PortBuses
from lzab.field.settings import BusSettings
from lzab.formats.command_language import parse_command
from lzab.model.aspects import CAUTION, STOP
from lzab.runtime.startup import running

SAMPLING = (Function.READ_INPUTS, sealed.READ_WRITE)
PATIENCE_S = 60


class Case(NamedTuple):
    area: str
    baud: int
    signal: str
    sections: tuple[str, str]
    """Of the route. The first is occupied only once, since that counts as a train's entry."""


DEMO = Case("demo", 9600, "L", ("1aK", "1K"))
TWELVE = Case("chain:4", 19200, "S2.L", ("S2.1aK", "S2.1K"))


class Reaction(NamedTuple):
    worst_ms: float
    mean_ms: float
    confirmed_ms: float
    """The worst, up to the end of the reply that shows the signal at stop."""
    longest_wait_ms: float
    """Between two readings of any section."""


def samplings(exchanges, area, element):
    """Those that read this input."""
    module = area.input_module[element]
    register = next(wire.register for wire in module.inputs if wire.element == element)
    return [
        e
        for e in exchanges
        if e.address == module.address and e.function in SAMPLING and e.characters
        if e.register >= sealed.FIRST_TAG or register - e.register in range(e.count)
    ]


def waits_ms(readings):
    return [1000 * (later.heard_s - earlier.heard_s) for earlier, later in pairwise(readings)]


def drop_ms(case, exchanges, sampled):
    """From the first reading of the occupation to stop, and to the end of its read-back."""
    stop = next(e for e in exchanges if case.signal not in e.cleared)
    if stop.heard_s <= sampled.heard_s:
        raise RuntimeError("the signal dropped for another reason")
    reads_outputs = (Function.READ_OUTPUTS, sealed.READ_WRITE)
    later = (e for e in exchanges[exchanges.index(stop) :] if e.address == stop.address)
    proof = next(e for e in later if e.function in reads_outputs)
    proved_s = proof.began_s + proof.characters * BITS_PER_CHARACTER / case.baud
    return 1000 * (stop.heard_s - sampled.heard_s), 1000 * (proved_s - sampled.heard_s)


def measure(case, wire, clear, wait, watch_s, trials):
    """`clear` gets the signal cleared, and `wait` lets the master work for some seconds."""
    area, chance = load_area(case.area), Random(1)
    clear()
    wire.take()
    wait(watch_s)
    watched = wire.take()
    if not all(case.signal in exchange.cleared for exchange in watched):
        raise RuntimeError("the signal did not stay cleared")
    worsts, means, confirmed = [], [], []
    for section, times in zip(reversed(case.sections), (trials, 1), strict=True):
        drops = []
        for _ in range(times):
            clear()
            wait(chance.uniform(0, 0.2))
            wire.take(SetOccupied(section, True))
            for _ in range(2):  # the slowest master needs a second round to read stop back
                wait(0.5)
            exchanges = wire.take(SetOccupied(section, False))
            drops.append(drop_ms(case, exchanges, samplings(exchanges, area, section)[0]))
        waits = waits_ms(samplings(watched, area, section))
        stops, proofs = zip(*drops, strict=True)
        worsts.append(max(waits) + max(stops))
        confirmed.append(max(waits) + max(proofs))
        means.append(sum(ms * ms for ms in waits) / (2 * sum(waits)) + mean(stops))
    longest_ms = max(
        ms for name in area.sections for ms in waits_ms(samplings(watched, area, name))
    )
    return Reaction(max(worsts), mean(means), max(confirmed), longest_ms)


def of_lzab(case, profile, watch_s, trials, dead=None, round_robin=False):
    area = load_area(case.area)
    unfavoured = patch.object(PortBuses, "favour") if round_robin else nullcontext()
    with paced_wire(case.area, case.baud) as wire, unfavoured:
        settings = BusSettings(name="main", port=wire.path, baud=case.baud, profile=profile)
        with running(area, [settings]) as core:

            def clear():
                end_s = time.monotonic() + PATIENCE_S
                while core.snapshot().signals[case.signal].aspect != CAUTION:
                    if time.monotonic() > end_s:
                        raise RuntimeError("the signal does not clear")
                    core.add_action(parse_command(["route", case.signal, case.sections[-1]]))
                    core.add_action(parse_command(["reclear", case.signal]))
                    time.sleep(0.2)

            clear()
            if dead:
                wire.take(SetFault(Fault(Defect.MODULE, dead), True))
                time.sleep(5)  # it is noticed, written to, and left to its watchdog
            return measure(case, wire, clear, time.sleep, watch_s, trials)


def of_request_per_element(case, watch_s, trials):
    """pymodbus reads each input, reads back each output, and writes stop once it sees a train."""
    area = load_area(case.area)
    signal_at = area.output_module[case.signal]
    signal = next(wire.register for wire in signal_at.outputs if wire.element == case.signal)
    with paced_wire(case.area, case.baud) as wire, pymodbus_client(wire, case.baud) as client:

        def show(aspect):
            client.write_register(signal, ASPECT_CODES[aspect], device_id=signal_at.address)

        def wait(seconds):
            end_s = time.monotonic() + seconds
            while time.monotonic() < end_s:
                for module in area.modules:
                    for register, element in module.inputs:
                        reply = client.read_input_registers(register, device_id=module.address)
                        if element in case.sections and reply.registers[0]:
                            show(STOP)
                    for register, _ in module.outputs:
                        client.read_holding_registers(register, device_id=module.address)

        return measure(case, wire, lambda: show(CAUTION), wait, watch_s, trials)


def dead_module_with_pymodbus_s():
    with paced_wire(DEMO.area, DEMO.baud) as wire, pymodbus_client(wire, DEMO.baud) as client:
        wire.take(SetFault(Fault(Defect.MODULE, "module 3"), True))
        began_s = time.monotonic()
        with suppress(ModbusException):
            client.read_input_registers(1, device_id=3)
        return time.monotonic() - began_s


def round_and_write_ms(case, profile):
    area = load_area(case.area)
    if profile == "plain":
        sizes = [poll_request(module).size for module in area.modules]
        sizes.append(request(Function.WRITE_ONE, 1, 1, 1).size)
    else:
        sizes = [sealed.size(sealed.shape_of(m), write=False) for m in area.modules]
        sizes.append(sealed.size(sealed.shape_of(area.output_module[case.signal]), write=True))
    characters = sum(map(AsciiFramer.characters, sizes))
    return 1000 * characters * BITS_PER_CHARACTER / case.baud


def figures(watch_s=10, trials=4):
    naive = of_request_per_element(DEMO, watch_s / 2, 2).worst_ms / round_and_write_ms(
        DEMO, "plain"
    )
    alive = {}
    for profile in PROFILES:
        alive[DEMO, profile] = ours = of_lzab(DEMO, profile, watch_s, trials)
        unit_ms = round_and_write_ms(DEMO, profile)
        what = f"Worst occupation to stop, `demo`, `{profile}` ({ours.worst_ms:.0f} ms)"
        baseline = f"A request per element with pymodbus: {naive:.2f}x" * (profile == "plain")
        yield Figure(
            f"{what}, over a round and a write", ours.worst_ms / unit_ms, "x", 1.2, baseline
        )
        yield Figure(
            "The same until the master has read stop back", ours.confirmed_ms / unit_ms, "x"
        )

    alive[TWELVE, "sealed"] = ours = of_lzab(TWELVE, "sealed", watch_s, trials)
    even = of_lzab(TWELVE, "sealed", watch_s, trials, round_robin=True)
    what = f"The same on 12 modules at 19200 Bd ({ours.worst_ms:.0f} ms), over round-robin"
    yield Figure(what, ours.worst_ms / even.worst_ms, "x", 0.5, f"{even.worst_ms:.0f} ms")
    what = "Meanwhile, the longest that any module waits for a poll"
    yield Figure(what, ours.longest_wait_ms, " ms", None, f"{even.longest_wait_ms:.0f} ms")

    baseline = f"pymodbus's defaults: {dead_module_with_pymodbus_s():.1f} s"
    timeout_ms = BusSettings(name="", port="").timeout_ms
    for case, dead in ((DEMO, "module 3"), (TWELVE, "module 11")):
        before, after = alive[case, "sealed"], of_lzab(case, "sealed", 2 * watch_s, trials, dead)
        what, added_ms = f"One dead module on `{case.area}`", after.worst_ms - before.worst_ms
        yield Figure(f"{what} adds to the worst reaction", added_ms, " ms", timeout_ms, baseline)
        yield Figure(
            f"{what}: the mean, over that without", after.mean_ms / before.mean_ms, "x", 1.1
        )
    yield from rtu_reaction.figures()


if __name__ == "__main__":
    sys.exit(report(figures()))
