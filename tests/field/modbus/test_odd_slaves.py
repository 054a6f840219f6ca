"""Slaves that take only one write function, or show a write a scan late."""

import pytest

from lzab.field.modbus.frames import Frame
from lzab.model import field_io as x
from lzab.model.aspects import CAUTION, CLEAR, STOP
from lzab.model.elements import Position
from tests.field.bench import PROTOCOLS, Bench, delay_writes, without_function

ASCII, RTU, TCP, _ = PROTOCOLS


@pytest.mark.parametrize("protocol", [ASCII, RTU, TCP])
@pytest.mark.parametrize("is_silent", [False, True])
@pytest.mark.parametrize("is_blank", [False, True])
def test_a_slave_that_takes_only_function_16_is_found_out(protocol, is_silent, is_blank):
    bench = Bench(up=False, protocol=protocol)
    without_function(bench, 6, is_silent)
    if is_blank:  # it is then written to as lzab starts
        bench.modules[2].holding = dict.fromkeys(bench.modules[2].holding, 0)
    bench.until(lambda: all(map(bench.online, (1, 2, 3))))
    assert bench.faults == []
    bench.order(x.PointOrder("1", Position.MINUS), x.SignalOrder("L1", CLEAR))
    bench.until(lambda: bench.latest(x.SignalReading, "L1").aspect == CLEAR)
    bench.until(lambda: bench.modules[1].holding[2] == 0x10)
    assert bench.faults == []
    bench.forget()
    bench.order(x.SignalOrder("L1", STOP))
    bench.until(lambda: bench.field.aspects["L1"] == STOP, within_ms=350)
    assert [frame.function for _, frame in bench.sent if frame.function in (6, 16)] == [16]


def test_lost_frames_do_not_leave_a_slave_that_takes_only_06_with_16():
    bench = Bench(protocol=RTU)
    without_function(bench, 16, is_silent=True)
    bench.hears = lambda frame: frame.function != 6
    bench.order(x.SignalOrder("L", CAUTION))
    bench.until(lambda: bench.faults)
    bench.hears = lambda frame: True
    bench.show("L", CAUTION)


def test_a_slave_that_takes_neither_is_named():
    bench = Bench(protocol=RTU)
    answer = bench.answer
    bench.answer = lambda f: [Frame(1, f.function | 0x80, b"\1")] if f.function > 4 else answer(f)
    bench.order(x.SignalOrder("L", CAUTION))
    bench.run(1000)
    assert bench.faults == [
        "module 1 refuses 0x06 (caution) for output register 1 (L): exception 1, illegal function"
    ]


@pytest.mark.parametrize("protocol", [RTU, TCP])
def test_a_write_that_shows_a_scan_late_raises_no_alarm(protocol):
    bench = Bench(protocol=protocol)
    delay_writes(bench, 200)
    bench.order(x.PointOrder("1", Position.MINUS), x.SignalOrder("L", CAUTION))
    bench.run(700)
    assert bench.about("L", x.SignalReading) == [x.SignalReading("L", CAUTION)]
    assert bench.about("1", x.PointReading) == [x.PointReading("1", None)]
    bench.master.close()
    bench.until(lambda: bench.master.closed)
    assert (bench.faults, bench.master.unconfirmed()) == ([], [])
    assert bench.field.aspects["L"] == STOP


@pytest.mark.parametrize("protocol", [RTU, TCP])
@pytest.mark.parametrize("lag_ms", [10, 50, 90, 150])
def test_stop_is_not_confirmed_while_a_proceed_aspect_is_still_to_show(protocol, lag_ms):
    bench = Bench(protocol=protocol)
    delay_writes(bench, 200)
    bench.order(x.SignalOrder("L", CLEAR))
    bench.until(bench.writes)
    bench.run(lag_ms)
    bench.order(x.SignalOrder("L", STOP))
    bench.until(lambda: bench.field.aspects["L"] == CLEAR)
    bench.until(lambda: bench.field.aspects["L"] == STOP)
    assert bench.readings == []
    bench.run(300)
    assert (bench.readings, bench.faults) == ([x.SignalReading("L", STOP)], [])
