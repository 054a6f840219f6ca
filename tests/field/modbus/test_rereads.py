"""Replies that a gateway sends twice, or lets later ones overtake."""

from itertools import pairwise
from random import Random

import pytest

from lzab.field.modbus.frames import Frame
from lzab.model import field_io as x
from lzab.model.aspects import CLEAR, STOP
from lzab.model.field_io import Occupancy
from lzab.model.wiring import Bit, Means, Pin
from tests.field.bench import PROTOCOLS, Bench, area_named, with_module, without_function
from tests.field.modbus.boards import demo_by, lit, writes

ASCII, RTU, TCP, RTU_OVER_TCP = PROTOCOLS
FREE, OCCUPIED = Occupancy.FREE, Occupancy.OCCUPIED


def alone(area, address):
    """The module has a bus to itself, so that no other's reply comes between its own."""
    for module in area.modules:
        if module.address != address:
            area = with_module(area, module.address, bus="other")
    return area


def twins(protocol=RTU):
    """LT, 1aK and the outputs are three reads of one register each."""
    inputs = (Bit(Pin(1, 10), "LT", Means.OCCUPIED), Bit(Pin(1, 20), "1aK", Means.OCCUPIED))
    area = with_module(demo_by("register bits"), 1, input_bits=inputs)
    bench = Bench(alone(area, 1), up=False, protocol=protocol)
    without_function(bench, 22, is_silent=False)
    bench.until(lambda: bench.online(1))
    bench.run(300)
    return bench


def shift(bench):
    """From now on every read gets the reply to the read before it, up to the next write."""
    answer, held = bench.answer, []

    def behind(frame):
        if frame.function != 3:
            bench.answer = answer
            return answer(frame)
        held.extend(answer(frame))
        return [held.pop(0) if len(held) > 1 else held[0]]

    bench.answer = behind


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_shifted_replies_are_not_taken_for_one_another(protocol):
    bench = twins(protocol)
    bench.occupy("1aK")
    bench.run(300)
    bench.forget()
    shift(bench)
    bench.run(1500)
    assert (bench.readings, bench.faults, writes(bench)) == ([], [], [])


def test_a_shift_hides_no_change():
    bench = twins()
    bench.forget()
    shift(bench)
    bench.run(200)
    bench.occupy("1aK")
    bench.run(600)
    assert (bench.readings, bench.faults) == ([x.SectionReading("1aK", OCCUPIED)], [])


@pytest.mark.parametrize("place", range(3))
def test_a_surplus_reply_is_never_written_into_the_outputs(place):
    bench = twins()
    bench.show("L", CLEAR)
    answer, reads = bench.answer, []

    def with_a_stranger(frame):
        reads.append(frame)
        is_due = frame.function == 3 and len(reads) == place + 1
        return [Frame(1, 3, b"\2\0\x40")] if is_due else answer(frame)

    bench.answer = with_a_stranger
    bench.order(x.SignalOrder("L", STOP))
    bench.run(500)
    assert (lit(bench), lit(bench, "1"), bench.faults) == ({"red"}, set(), [])


@pytest.mark.parametrize("protocol", [ASCII, RTU])
@pytest.mark.parametrize(("area", "function"), [(lambda: area_named("demo"), 4), (demo_by, 2)])
@pytest.mark.parametrize("after_ms", [0, 2500])
def test_an_overtaken_reply_does_not_bring_back_the_past(area, function, protocol, after_ms):
    bench = Bench(area(), protocol=protocol)
    answer, held = bench.answer, []

    def overtake(frame):
        if frame[:2] != (2, function):
            return answer(frame)
        if not held:
            held.append((bench.now_ms + 700 + after_ms, answer(frame)))
            bench.occupy("1K")
            return []
        if bench.now_ms < held[0][0]:
            return answer(frame)
        bench.answer = answer
        return held[0][1]

    bench.answer = overtake
    bench.until(lambda: bench.answer is answer)
    bench.run(300)
    assert (bench.readings, bench.faults) == ([x.SectionReading("1K", OCCUPIED)], [])


def test_surplus_replies_do_not_add_up():
    bench = twins(RTU_OVER_TCP)
    bench.occupy("1aK")
    bench.run(300)
    bench.forget()
    extra_ms = []

    def slow(_, reply):
        delays_ms, extra_ms[:] = (30, *extra_ms), []
        return [(delay_ms, reply) for delay_ms in delays_ms]

    bench.spoil = slow
    for _ in range(3):
        extra_ms.append(55)
        bench.run(4000)
    assert (bench.readings, bench.faults, bench.master.report().noise) == ([], [], 3)


def test_a_module_that_doubles_every_reply_is_lost_until_it_stops():
    bench = twins()
    bench.occupy("1aK")
    bench.run(300)
    bench.forget()
    bench.spoil = lambda _, reply: [(0, reply), (1, reply)]
    bench.run(2000)
    assert bench.faults == ["module 1 answers too late, or not what it was asked"]
    assert not bench.online(1)
    bench.spoil = None
    bench.until(lambda: bench.online(1), within_ms=4000)


def test_a_chattering_input_and_a_counter_beside_it_lose_nothing():
    bench, chance = twins(), Random(1)
    answer = bench.answer

    def restless(frame):
        if frame != (1, 3, bytes([0, 10, 0, 1])):
            return answer(frame)
        return [Frame(1, 3, b"\2" + chance.randbytes(2))]

    bench.answer = restless
    bench.show("L", CLEAR)
    bench.run(3000)
    assert {reading.occupancy for reading in bench.readings} == {FREE, OCCUPIED}
    assert bench.faults == []


def test_a_change_on_a_sound_wire_needs_no_second_read():
    bench = Bench(demo_by(), protocol=RTU)
    bench.occupy("1K")
    bench.until(lambda: bench.occupancy("1K") is OCCUPIED)
    bench.run(100)
    assert all(first != second for (_, first), (_, second) in pairwise(bench.sent))
