"""The described boards with their traps, and the watchdog that is made of their timers."""

import pytest

from lzab.model import field_io as x
from lzab.model.aspects import ASPECTS, CLEAR, STOP
from lzab.model.elements import Position
from lzab.model.errors import InputError
from lzab.model.wiring import Pin
from tests.field.bench import PROTOCOLS, Bench, once
from tests.field.modbus.boards import demo_on, lit, writes
from tests.field.modbus.test_bits import check_on_a_bad_wire, work

RTU = PROTOCOLS[1]
RELAY, RELAY_D, R4D3B16 = "waveshare-relay", "waveshare-relay-d", "eletechsup-r4d3b16"
TIMED = {
    "flash off": lambda: demo_on(RELAY_D, 3000),
    "break contact": lambda: demo_on(RELAY, 3000, red_inverted=True),
    "delay": lambda: demo_on(R4D3B16, 14_000, red_inverted=True),
}


@pytest.mark.parametrize("board", [RELAY, "waveshare-io-8ch", R4D3B16])
def test_each_board_works(board):
    bench = Bench(demo_on(board), up=False, protocol=RTU)
    work(bench)
    assert [module.timeouts + module.errors for module in bench.master.report().modules[::3]] in (
        [0],
        [0, 0],
    )


@pytest.mark.parametrize(
    ("board", "watchdog_ms", "frames"),
    [
        (RELAY, None, ["0F 000000020102", "0F 000000020101"]),
        (R4D3B16, None, ["06 00020100", "06 00010200", "06 00010100", "06 00020200"]),
        (RELAY, 3000, ["05 0201001E", "05 04000019", "0F 000000020101"]),
    ],
)
def test_clear_and_stop_are_the_frames_that_the_board_documents(board, watchdog_ms, frames):
    bench = Bench(demo_on(board, watchdog_ms), protocol=RTU)
    bench.order(x.SignalOrder("L", CLEAR))
    bench.until(lambda: bench.latest(x.SignalReading, "L").aspect == CLEAR)
    bench.order(x.SignalOrder("L", STOP))
    bench.run(300)
    assert writes(bench) == frames


def test_inputs_of_the_n4dih32_are_read_from_its_two_registers():
    bench = Bench(demo_on(RELAY), protocol=RTU)
    bench.occupy("1aK")
    bench.run(300)
    said = {frame.text[:-6] for frame in bench.master.report().frames}
    assert {"04 03 00 C0 00 02", "04 03 04 02 00 00 04"} <= said


@pytest.mark.parametrize(("board", "address", "function"), [(RELAY, 1, 1), (R4D3B16, 4, 3)])
def test_a_board_with_one_kind_of_read_survives_a_lost_reply(board, address, function):
    bench = Bench(demo_on(board), protocol=RTU)
    bench.spoil = once(address, function, lambda _: [])
    bench.run(1500)
    assert (bench.readings, bench.master.report().modules[address - 1].timeouts) == ([], 1)


def test_a_board_that_ignores_its_barrier_still_returns():
    bench = Bench(demo_on(RELAY), protocol=RTU)
    bench.hears = lambda frame: frame[:2] != (1, 2)
    bench.spoil = once(1, 1, lambda _: [])
    bench.until(lambda: not bench.online(1))
    bench.until(lambda: bench.online(1))


@pytest.mark.parametrize("is_stuck", [False, True])
def test_an_output_that_follows_its_input_is_set_to_normal_or_keeps_the_board_lost(is_stuck):
    bench = Bench(demo_on(RELAY_D), up=False, protocol=RTU)
    slave = bench.slaves.bit_slaves[1]
    slave.modes[0x1001] = slave.modes[0x1007] = 1
    if is_stuck:
        slave._write_registers = lambda values, now_ms: None
    bench.run(3000)
    assert bench.faults == [
        "module 1 was found with mode 1 on output 1 (L green), with no order",
        *["module 1 was sent mode 0 for output 1 (L green), but holds mode 1"] * is_stuck,
    ]
    assert (bench.online(1), slave.modes[0x1007]) == (not is_stuck, 1)
    assert writes(bench).count("06 10010000") == 1 + is_stuck


@pytest.mark.parametrize("kind", TIMED)
def test_timed_lamps_stay_lit_while_they_are_renewed_and_stop_cancels_them(kind):
    bench = Bench(area := TIMED[kind](), protocol=RTU)
    bench.show("L", ASPECTS["40-clear"])
    bench.spoil = once(1, 6 if kind == "delay" else 5, lambda _: [])
    for _ in range(int(1.2 * area.modules[0].watchdog_ms) // 20):
        bench.run(20)
        assert lit(bench) == {"green", "speed"}
    assert (bench.readings, bench.faults) == ([], [])
    assert len(writes(bench)) <= 3 * 9
    bench.order(x.SignalOrder("L", STOP))
    bench.until(lambda: bench.latest(x.SignalReading, "L").aspect == STOP, within_ms=500)
    assert lit(bench) == {"red"}


@pytest.mark.parametrize("kind", ["flash off", pytest.param("delay", marks=pytest.mark.long)])
@pytest.mark.parametrize("name", ["40-clear", "40-repeated-caution", "shunt", "call-on"])
def test_lamps_run_out_into_stop_and_nothing_else_whenever_the_computer_dies(kind, name):
    """After every frame of a renewal, the timers are played to their end."""
    bench = Bench(area := TIMED[kind](), protocol=RTU)
    bench.show("L", ASPECTS[name])
    slave, watchdog_ms = bench.slaves.bit_slaves[1], area.modules[0].watchdog_ms
    bits = {bit.pin.bit: bit for bit in area.modules[0].output_bits}
    shown, seen = lit(bench), []
    for _ in range(watchdog_ms // 20):
        bench.run(10)
        if slave.timers not in seen:
            seen.append(dict(slave.timers))
            lamps = lit(bench)
            for output, (at_ms, level) in sorted(slave.timers.items(), key=lambda item: item[1]):
                bit = bits[output]
                (lamps.add if level != bit.inverted else lamps.discard)(bit.means.value)
                is_stop = not lamps or ("red" in lamps and lamps != {"red", "white"})
                assert is_stop or lamps == shown
                assert at_ms <= bench.now_ms + watchdog_ms
            assert lamps == {"red"}
    assert len(seen) > 1


@pytest.mark.parametrize("kind", ["flash off", "break contact"])
def test_a_board_that_is_cut_off_counts_as_at_stop_only_once_it_is(kind):
    bench = Bench(TIMED[kind](), protocol=RTU)
    bench.show("L", CLEAR)
    bench.cut(1)
    bench.until(lambda: lit(bench) == {"red"}, within_ms=3000)
    assert STOP not in [reading.aspect for reading in bench.about("L", x.SignalReading)]
    bench.until(lambda: bench.latest(x.SignalReading, "L").aspect == STOP, within_ms=1500)


def test_with_no_watchdog_time_a_board_is_never_credited_with_one():
    bench = Bench(demo_on(RELAY), protocol=RTU)
    bench.show("L", CLEAR)
    bench.cut(1)
    bench.run(5000)
    assert (lit(bench), bench.latest(x.SignalReading, "L").aspect) == ({"green"}, None)


def test_a_lamp_that_no_timer_holds_is_never_assumed_out():
    bench = Bench(demo_on(RELAY, 3000), protocol=RTU)
    bench.run(600)
    bench.hears = lambda frame: frame.function < 5
    bench.slaves.boards[1].write({Pin(0): 0, Pin(1): 1}, bench.now_ms)
    bench.until(lambda: not bench.online(1))
    bench.cut(1)
    bench.run(5000)
    assert (lit(bench), bench.latest(x.SignalReading, "L").aspect) == ({"green"}, None)


def test_a_board_whose_renewals_fail_is_lost_before_a_lamp_runs_out():
    """A renewal that came later would clear a signal that has dropped."""
    bench = Bench(demo_on(RELAY, 3000), protocol=RTU)
    bench.show("L", CLEAR)
    bench.hears = lambda frame: frame.function != 5 or frame.data[0] == 0
    bench.until(lambda: not bench.master.report().modules[0].online or "red" in lit(bench))
    assert lit(bench) == {"green"}
    bench.hears = lambda frame: True
    bench.run(1000)
    assert (lit(bench), bench.faults) == ({"red"}, ["module 1 does not answer"])


@pytest.mark.parametrize("lamp", ["0201", "0203"], ids=["green", "speed"])
def test_a_reset_just_before_a_renewal_ends_in_stop_at_once(lamp):
    bench = Bench(demo_on(RELAY_D, 3000), protocol=RTU)
    bench.show("L", ASPECTS["40-clear"])
    answer = bench.answer

    def reset_once(frame):
        if frame[:2] == (1, 5) and frame.data.hex().startswith(lamp):
            bench.slaves.bit_slaves[1].restart(bench.now_ms)
            bench.answer = answer
            bench.forget()
        return answer(frame)

    bench.answer = reset_once
    bench.until(lambda: bench.answer is answer)
    bench.until(lambda: lit(bench) != {"green"} and lit(bench) != {"speed"})
    assert lit(bench) == {"red"}
    assert len(bench.sent) <= 4  # a poll, perhaps another module's read-back, its own, and stop
    bench.run(1500)
    assert (lit(bench), bench.latest(x.SignalReading, "L").aspect) == ({"red"}, STOP)
    assert "with no order" in bench.faults[0]


def test_each_renewal_comes_between_two_read_backs():
    bench = Bench(demo_on(RELAY_D, 3000, red_inverted=True), protocol=RTU)
    bench.show("L", ASPECTS["40-clear"])
    bench.run(4000)
    heads = [frame[:2] for _, frame in bench.sent]
    places = [place for place, head in enumerate(heads[:-3]) if head == (1, 5)]
    assert len(places) >= 6
    for place in places:
        assert heads[place - 1] == (1, 1)
        assert (1, 1) in heads[place + 1 : place + 4]


@pytest.mark.parametrize("watchdog_ms", [None, 3000])
@pytest.mark.parametrize("frames", range(8))
def test_a_change_of_aspect_after_a_reset_does_not_rely_on_the_old_speed_lamp(frames, watchdog_ms):
    bench = Bench(demo_on(RELAY_D, watchdog_ms), protocol=RTU)
    bench.show("L", ASPECTS["40-caution"])
    bench.order(x.SignalOrder("L", ASPECTS["40-clear"]))
    bench.until(lambda: len(bench.sent) > frames)
    is_in_window = bench.sent[-1][1].function > 4 or bench.sent[-1][1][:2] == (1, 1)
    bench.slaves.bit_slaves[1].restart(bench.now_ms)
    for _ in range(300):
        bench.step()
        assert is_in_window or lit(bench) != {"green"}
    assert lit(bench) == {"red"}


def test_a_pulse_ends_even_if_the_computer_dies_in_it():
    bench = Bench(demo_on(RELAY, 3000, pulse_ms=200), protocol=RTU)
    bench.order(x.PointOrder("1", Position.MINUS))
    bench.until(lambda: lit(bench, "1"))
    assert 200 <= bench.until(lambda: not lit(bench, "1")) <= 350
    bench.run(2000)
    assert bench.faults == []
    bench.order(x.PointOrder("1", Position.PLUS))
    bench.until(lambda: lit(bench, "1"))
    bench.bus_alive = False
    bench.until(lambda: not lit(bench, "1"), within_ms=1800)


@pytest.mark.parametrize(
    ("area", "baud", "cause"),
    [
        (lambda: demo_on(RELAY, 1500), 9600, "needs a watchdog time of at least 1900 ms"),
        (lambda: demo_on(R4D3B16, 20_000), 9600, "lamps of L would run out one by one"),
        (lambda: demo_on(RELAY_D, 2400), 2400, "renewing the timed outputs could take 110%"),
    ],
)
def test_timers_that_could_not_be_safe_are_refused(area, baud, cause):
    with pytest.raises(InputError, match=cause):
        Bench(area(), protocol=RTU, baud=baud)


@pytest.mark.long
@pytest.mark.parametrize("kind", TIMED)
def test_readings_stay_true_on_a_bad_wire(kind):
    check_on_a_bad_wire(TIMED[kind](), seed=len(kind))
