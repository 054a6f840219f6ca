"""Modules that are wired by bits, on slaves that keep the standard or only a part of it."""

from dataclasses import replace
from random import Random

import pytest

from lzab.field.modbus.frames import Frame
from lzab.model import field_io as x
from lzab.model.aspects import ASPECTS, CAUTION, CLEAR, STOP
from lzab.model.elements import Position
from lzab.model.errors import InputError
from lzab.model.field_io import Occupancy
from lzab.model.wiring import Bit, Means, Pin
from tests.field.bench import (
    PROTOCOLS,
    Bench,
    area_named,
    delay_writes,
    once,
    with_module,
    without_function,
)
from tests.field.modbus.boards import PINS, demo_by, lit, writes
from tests.field.modbus.test_bad_wire import BadWire

ASCII, RTU, TCP, RTU_OVER_TCP = PROTOCOLS


def work(bench):
    """A section, a point and a signal, and then the end."""
    bench.until(lambda: all(map(bench.online, bench.names)))
    assert lit(bench) == {"red"}
    bench.occupy("1aK")
    bench.until(lambda: bench.occupancy("1aK") is Occupancy.OCCUPIED, within_ms=300)
    bench.occupy("1aK", False)
    bench.order(x.PointOrder("1", Position.MINUS), x.SignalOrder("L", ASPECTS["40-caution"]))
    bench.until(lambda: bench.latest(x.PointReading, "1").position is Position.MINUS)
    assert lit(bench) == {"yellow", "speed"}
    assert bench.latest(x.SignalReading, "L").aspect == ASPECTS["40-caution"]
    assert bench.faults == []
    bench.master.close()
    bench.until(lambda: bench.master.closed, within_ms=3000)
    assert (lit(bench), bench.master.unconfirmed()) == ({"red"}, [])


@pytest.mark.parametrize(
    ("wiring", "protocol"),
    [*(("coils", each) for each in PROTOCOLS), ("register bits", RTU), ("registers", RTU)],
)
def test_each_kind_of_bit_works(wiring, protocol):
    work(Bench(demo_by(wiring), up=False, protocol=protocol))


@pytest.mark.usefixtures("profile")
def test_bits_and_registers_share_a_bus():
    demo = area_named("demo")
    bench = Bench(replace(demo, modules=(demo_by().modules[0], *demo.modules[1:])), protocol=RTU)
    bench.show("S", CAUTION)
    work(bench)
    assert bench.field.aspects["S"] == STOP


@pytest.mark.long
@pytest.mark.parametrize("is_silent", [False, True])
@pytest.mark.parametrize(
    ("wiring", "lacks"),
    [
        ("coils", [5]),
        ("coils", [15]),
        ("registers", [6]),
        ("registers", [16]),
        ("register bits", [22, 6]),
        ("register bits", [22, 16]),
    ],
)
def test_the_write_function_is_found_out_with_no_alarm(wiring, lacks, is_silent):
    bench = Bench(demo_by(wiring), up=False, protocol=RTU)
    for function in lacks:
        without_function(bench, function, is_silent)
    work(bench)


@pytest.mark.parametrize("lacks_mask", [False, True])
def test_a_slave_that_shows_writes_late_works(lacks_mask):
    bench = Bench(demo_by("register bits"), up=False, protocol=RTU)
    delay_writes(bench, 150)
    if lacks_mask:
        without_function(bench, 22, is_silent=False)
    work(bench)


@pytest.mark.parametrize(
    ("wiring", "frame"),
    [
        ("coils", "0F 000000030101"),
        ("register bits", "16 0028FFFA0001"),
        ("registers", "10 0028000306000100000000"),
    ],
)
def test_stop_is_one_write_and_goes_first(wiring, frame):
    bench = Bench(demo_by(wiring), protocol=RTU)
    bench.show("L", CAUTION)
    bench.order(x.PointOrder("2", Position.MINUS), x.SignalOrder("L", STOP))
    bench.until(lambda: bench.sent)
    assert writes(bench) == [frame]


def test_a_multiple_write_spans_no_coil_but_a_lamp_at_rest():
    bits = [(0, "L", "red"), (1, "1", "plus"), (2, "L", "yellow"), (4, "1", "minus")]
    outputs = tuple(Bit(Pin(n), name, Means(means)) for n, name, means in bits)
    bench = Bench(with_module(demo_by(), 1, output_bits=outputs), protocol=RTU)
    bench.show("L", CAUTION)
    bench.order(x.SignalOrder("L", STOP))
    bench.run(200)
    assert writes(bench) == ["0F 000000010101", "0F 000200010100"]


@pytest.mark.parametrize("lacks_mask", [False, True])
def test_foreign_bits_and_a_held_point_stay_as_they_are(lacks_mask):
    bench = Bench(demo_by("register bits"), up=False, protocol=RTU)
    if lacks_mask:
        without_function(bench, 22, is_silent=False)
    board, foreign, minus = bench.slaves.boards[1], Pin(15, 40), Pin(6, 40)
    board.write({foreign: 1, minus: 1}, 0)
    bench.until(lambda: bench.online(1))
    for level, aspect in ((1, CLEAR), (0, STOP), (1, CAUTION), (0, STOP)):
        assert (board.outputs[foreign], board.outputs[minus]) == (aspect != CAUTION, 1)
        bench.run(100)
        bench.until(lambda: bench.sent[-1][1].address != 1)
        board.write({foreign: level}, bench.now_ms)
        bench.show("L", aspect)
        bench.run(50)
        assert board.outputs[foreign] == level


def test_a_register_is_never_written_blind():
    bench = Bench(demo_by("register bits"), up=False, protocol=RTU)
    without_function(bench, 22, is_silent=False)
    bench.until(lambda: bench.online(1))
    bench.show("L", CAUTION)
    bench.spoil = lambda frame, reply: [] if frame.address == 1 else [(0, reply)]
    bench.run(3000)
    assert [frame for _, frame in bench.sent if frame.address == 1 and frame.function > 4] == []
    assert bench.latest(x.SignalReading, "L") == x.SignalReading("L", None, known=False)
    bench.spoil = None
    bench.until(lambda: bench.online(1))
    assert lit(bench) == {"red"}


def test_a_whole_register_takes_its_own_values_and_codes():
    codes = (("stop", 7), ("caution", 300))
    outputs = (
        Bit(Pin(None, 40), "L", Means.ASPECT, codes=codes),
        Bit(Pin(None, 42), "1", Means.MINUS),
    )
    area = with_module(demo_by(), 1, output_bits=outputs, on_value=0x100, off_value=0x200)
    bench = Bench(area, protocol=RTU)
    bench.order(x.SignalOrder("L", CAUTION), x.PointOrder("1", Position.MINUS))
    bench.run(500)
    assert writes(bench) == ["10 0028000102012C", "10 002A0001020100"]
    assert (bench.field.aspects["L"], bench.faults) == (CAUTION, [])


def test_a_register_that_is_neither_0_nor_1_is_unknown():
    bench = Bench(demo_by("registers"), protocol=RTU)
    odd = bench.framer.encode(Frame(2, 3, bytes.fromhex("04 0000 0002")))
    bench.spoil = lambda f, reply: [(0, odd if f == (2, 3, bytes([0, 10, 0, 2])) else reply)]
    bench.run(400)
    assert bench.readings == [x.SectionReading("2K", Occupancy.UNKNOWN)]


def far_apart(*numbers):
    bits = (
        Bit(Pin(n), name, Means.OCCUPIED) for n, name in zip(numbers, ("1K", "2K"), strict=True)
    )
    return with_module(demo_by(), 2, input_bits=tuple(bits))


def test_gaps_that_a_slave_refuses_are_left_out():
    bench = Bench(far_apart(0, 5), up=False, protocol=RTU)
    answer = bench.answer
    refusal = [Frame(2, 0x82, b"\2")]
    bench.answer = lambda f: refusal if f[:2] == (2, 2) and f.data[3] > 1 else answer(f)
    bench.occupy("2K")
    bench.until(lambda: bench.online(2))
    assert (bench.occupancy("1K"), bench.occupancy("2K")) == (Occupancy.FREE, Occupancy.OCCUPIED)
    assert bench.faults == []


@pytest.mark.parametrize(("wiring", "most"), [("coils", 8), ("registers", 4)])
def test_a_read_that_a_slave_refuses_as_too_long_is_split(wiring, most):
    bench = Bench(demo_by(wiring), up=False, protocol=RTU)
    answer = bench.answer

    def refuse(frame):
        is_long = frame.function < 5 and frame.data[3] > most
        return [Frame(frame.address, frame.function | 0x80, b"\3")] if is_long else answer(frame)

    bench.answer = refuse
    work(bench)


@pytest.mark.parametrize("delay_ms", [210, 330, 345, 360, 400])
def test_a_late_reply_does_not_pass_for_another_of_its_shape(delay_ms):
    bench, busy_until = Bench(far_apart(0, 500), protocol=RTU), []
    bench.occupy("2K")
    bench.run(300)

    def spoil(frame, reply):
        if frame == (2, 2, bytes([0, 0, 0, 1])) and not busy_until:
            busy_until.append(bench.now_ms + delay_ms)
        wait_ms = busy_until[0] - bench.now_ms if frame.address == 2 and busy_until else -1
        if wait_ms >= 0:
            busy_until[0] += 12
        return [(max(0, wait_ms), reply)]

    bench.spoil = spoil
    bench.run(1200)
    assert x.SectionReading("2K", Occupancy.FREE) not in bench.readings
    assert x.SectionReading("1K", Occupancy.OCCUPIED) not in bench.readings
    assert bench.master.report().noise >= 1


@pytest.mark.parametrize("function", [1, 2, 15])
def test_one_lost_reply_loses_nothing(function):
    bench = Bench(demo_by(), protocol=RTU)
    bench.spoil = once(1, function, lambda _: [])
    bench.order(x.SignalOrder("L", CLEAR))
    bench.run(1500)
    assert (bench.readings, bench.faults) == ([x.SignalReading("L", CLEAR)], [])
    assert bench.master.report().modules[0].timeouts == 1


@pytest.mark.parametrize(
    ("function", "data", "text"),
    [
        (0x82, "04", "refuses a read of input registers 0-1 (1K, 2K, function 02): exception 4"),
        (2, "02 0000", "gives a wrong-sized reply for input registers 0-1 (1K, 2K, function 02)"),
        (0x81, "02", "refuses a read of output registers 0-19 (S1, ..., L2, function 01)"),
    ],
)
def test_a_bad_reply_is_named(function, data, text):
    bench = Bench(demo_by(), protocol=RTU)
    answer, bad = bench.answer, [Frame(2, function, bytes.fromhex(data))]
    bench.answer = lambda frame: bad if frame[:2] == (2, function & 0x7F) else answer(frame)
    bench.run(2500)
    (fault,) = bench.faults
    assert (text in fault, bench.online(2)) == (True, False)


def test_with_no_watchdog_stop_is_never_assumed_and_is_written_again_and_again():
    bench = Bench(demo_by(), protocol=RTU)
    bench.show("L", CLEAR)
    bench.cut(1)
    bench.run(4000)
    assert bench.about("L", x.SignalReading) == [x.SignalReading("L", None, known=False)]
    assert not bench.about("module 2", x.ModuleReading)
    bench.spoil = lambda frame, reply: [] if frame.address == 1 else [(0, reply)]
    bench.cut(1, present=False)
    bench.until(lambda: lit(bench) == {"red"}, within_ms=2000)


@pytest.mark.parametrize("answers", [False, True])
def test_a_module_that_misses_the_stop_is_left_to_its_watchdog(answers):
    bench = Bench(demo_by(watchdog_ms=1000), protocol=RTU)
    bench.show("L", CLEAR)
    bench.hears = lambda frame: frame.function < 5
    bench.spoil = lambda frame, reply: [(0, reply)] if answers or frame.address != 1 else []
    bench.order(x.SignalOrder("L", STOP))
    bench.until(lambda: bench.field.aspects["L"] == STOP)
    assert STOP not in [reading.aspect for reading in bench.about("L", x.SignalReading)]
    bench.until(lambda: bench.latest(x.SignalReading, "L").aspect == STOP, within_ms=1000)


@pytest.mark.parametrize("wiring", PINS)
def test_a_stalled_logic_gets_stop_even_if_a_frame_is_lost(wiring):
    bench = Bench(demo_by(wiring), protocol=RTU)
    bench.show("L", CLEAR)
    bench.logic_alive = False
    bench.hears = lambda frame: frame.function < 5 or len(writes(bench)) > 1
    bench.until(lambda: lit(bench) == {"red"}, within_ms=1200)
    bench.forget()
    bench.run(500)
    assert bench.sent == []


@pytest.mark.parametrize("hears", [lambda _: False, lambda frame: frame.function < 5])
def test_a_stop_that_never_arrives_is_named_at_the_end(hears):
    bench = Bench(demo_by(), protocol=RTU)
    bench.show("L", CLEAR)
    bench.hears = lambda frame: frame.address != 1 or hears(frame)
    bench.master.close()
    bench.until(lambda: bench.master.closed, within_ms=3000)
    (text,) = bench.master.unconfirmed()
    assert text.endswith("module 1 did not confirm the safe value of L")


def test_a_lamp_flashes_and_the_log_has_words_for_it():
    bench = Bench(demo_by(), protocol=RTU)
    bench.show("L", ASPECTS["expect-40"])
    bench.run(2400)
    assert writes(bench) == ["0F 000200010100", "0F 000200010101"] * 2
    said = {frame.meaning for frame in bench.master.report().frames}
    assert {"module 1: set L not yellow", "module 1: L yellow", "module 1: 1 plus"} <= said


@pytest.mark.parametrize(
    ("bit", "cause"),
    [
        (Bit(Pin(name="LS1"), "L", Means.RED), "Modbus has no names"),
        (Bit(Pin(0), "L", Means.S_COM), "a code needs a whole register"),
        (Bit(Pin(None, 1), "L", Means.ASPECT, codes=(("stop", "Stop"),)), "must be 0 to 65535"),
        (Bit(Pin(3, 9), "L", Means.RED), "that whole register is another output"),
    ],
)
def test_wiring_that_modbus_cannot_carry_is_refused(bit, cause):
    outputs = (bit, Bit(Pin(None, 9), "1", Means.MINUS))
    with pytest.raises(InputError, match=f"bus main: module 1 has L on .*{cause}"):
        Bench(with_module(demo_by(), 1, output_bits=outputs))


def check_on_a_bad_wire(area, seed, steps=1500):
    chance, bench = Random(seed), Bench(area, up=False, protocol=RTU)
    bench.echo = seed % 3 == 0
    if seed % 2 and not area.modules[0].board:
        without_function(bench, 22, is_silent=False)
        without_function(bench, 15, is_silent=False)
    bench.until(lambda: all(map(bench.online, bench.names)))
    wire = BadWire(bench, chance, rate=chance.choice([0.005, 0.02]))
    bench.hears, bench.spoil = wire.hears, wire.spoil
    field, at_stop, cleared = bench.field, set(), set()
    free_ms = dict.fromkeys(area.sections, bench.now_ms)
    for _ in range(steps):
        match chance.randrange(100):
            case 0 | 1 | 2:
                name = chance.choice(["L", "L", "L1", "S"])
                at_stop.discard(name)
                bench.order(x.SignalOrder(name, chance.choice([STOP, CAUTION, CLEAR])))
            case 3:
                bench.order(x.PointOrder(chance.choice("12"), chance.choice(list(Position))))
            case 4 | 5 | 6:
                bench.occupy(chance.choice(list(area.sections)), chance.random() < 0.5)
            case 7:
                bench.cut(chance.choice(list(bench.names)), present=chance.random() < 0.15)
        bench.readings.clear()
        bench.run(20)
        for name in area.sections:
            if not field.is_occupied(name):
                free_ms[name] = bench.now_ms
            elif bench.occupancy(name) is Occupancy.FREE:
                assert bench.now_ms - free_ms[name] <= 1000, name
        signals = (r for r in bench.readings if isinstance(r, x.SignalReading))
        at_stop |= {reading.name for reading in signals if reading.aspect == STOP}
        shown = {name for name, aspect in field.aspects.items() if aspect != STOP}
        assert not shown & at_stop
        cleared |= shown
    assert cleared
    wire.rate = 0
    bench.cut(*bench.names, present=False)
    bench.until(lambda: all(map(bench.online, bench.names)), within_ms=15_000)
    bench.run(3000)
    bench.until(lambda: all(map(bench.online, bench.names)), within_ms=15_000)
    bench.show("L", CLEAR)
    assert lit(bench) == {"green"}


@pytest.mark.long
@pytest.mark.parametrize("wiring", PINS)
@pytest.mark.parametrize("seed", range(2))
def test_readings_stay_true_on_a_bad_wire(wiring, seed):
    check_on_a_bad_wire(demo_by(wiring), seed)


def test_a_dead_module_behind_a_slow_gateway_lets_the_others_return():
    bench, free_ms = Bench(demo_by(), protocol=TCP), [0]
    answer = bench.answer
    bench.answer = lambda f: [Frame(2, f.function | 0x80, b"\x0b")] if f[0] == 2 else answer(f)

    def in_turn(frame, reply):
        free_ms[0] = max(free_ms[0], bench.now_ms) + (1000 if frame.address == 2 else 4)
        return [(free_ms[0] - bench.now_ms, reply)]

    bench.spoil = in_turn
    bench.run(8000)
    assert "module 1 answers too late, or not what it was asked" in bench.faults
    assert [bench.online(address) for address in (1, 2, 3)] == [True, False, True]
    bench.forget()
    bench.run(3000)
    assert bench.faults == []
