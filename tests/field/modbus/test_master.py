"""The master's promises to the logic."""

from dataclasses import replace

import pytest

from lzab.api.breadboard import Defect, Fault, SetFault, TurnKey
from lzab.field.driver import HEARTBEAT_MS
from lzab.field.drivers import drivers_for
from lzab.field.modbus.frames import Frame, encode
from lzab.field.settings import BusSettings
from lzab.model import field_io as x
from lzab.model.aspects import ASPECTS, CAUTION, CLEAR, STOP, Lamp
from lzab.model.elements import Position
from lzab.model.errors import InputError
from lzab.model.field_io import Barriers, LinkWord, Occupancy
from lzab.model.wiring import Module, Wire
from tests.field.bench import Bench, area_named, once, with_module, write_in

pytestmark = pytest.mark.usefixtures("profile")
only_plain = pytest.mark.parametrize("profile", ["plain"], indirect=True)


def test_start_up_reports_everything_and_writes_nothing():
    bench = Bench("regional", up=False)
    bench.run(5000)
    wired = [m.module for m in bench.modules.values()]
    names = {m.name for m in wired} | {w.element for m in wired for w in m.inputs + m.outputs}
    assert {reading.name for reading in bench.readings} == names
    assert bench.writes() == []


def test_start_up_stops_a_signal_left_clear_and_moves_no_point():
    bench = Bench(up=False)
    bench.modules[1].hear(encode(Frame(1, 6, bytes.fromhex("0001 0002"))), 0)
    bench.run(1500)
    assert bench.writes() == [(1, 1, 0x01)]
    assert bench.about("L", x.SignalReading) == [x.SignalReading("L", STOP)]


def test_every_aspect_reaches_the_signal_and_is_read_back():
    bench = Bench()
    for aspect in ASPECTS.values():
        bench.show("L", aspect)
        assert bench.field.aspects["L"] == aspect


def test_order_that_changes_nothing_is_confirmed_without_a_write():
    bench = Bench()
    bench.order(x.SignalOrder("L", STOP))
    bench.run(500)
    assert (bench.readings, bench.writes()) == ([x.SignalReading("L", STOP)], [])


@pytest.mark.parametrize("lag_ms", range(0, 300, 10))
def test_signal_reading_is_never_older_than_the_latest_order(lag_ms):
    bench = Bench()
    bench.order(x.SignalOrder("L", CLEAR))
    bench.run(lag_ms)
    bench.order(x.SignalOrder("L", STOP))
    bench.forget()
    bench.until(lambda: bench.readings)
    assert bench.field.aspects["L"] == STOP
    bench.run(1000)
    assert bench.readings == [x.SignalReading("L", STOP)]


@pytest.mark.parametrize("lag_ms", range(0, 180, 10))
def test_point_reading_is_taken_after_the_write(lag_ms):
    bench = Bench()
    bench.run(lag_ms)
    bench.order(x.PointOrder("1", Position.MINUS))
    bench.run(4000)
    assert bench.readings == [x.PointReading("1", None), x.PointReading("1", Position.MINUS)]


def test_point_is_driven_and_reported_even_if_nothing_changes():
    bench = Bench()
    for _ in range(2):
        bench.order(x.PointOrder("1", Position.PLUS))
        bench.run(1000)
    assert bench.writes() == [(1, 2, 0x11)] * 2
    assert bench.readings == [x.PointReading("1", Position.PLUS)] * 2


def test_withdrawn_point_order_is_not_sent():
    bench = Bench()
    bench.order(x.PointOrder("1", Position.MINUS), x.PointOrder("1", None))
    bench.run(1000)
    assert (bench.writes(), bench.readings) == ([], [x.PointReading("1", Position.PLUS)])


def test_derailer_is_off_the_rail_at_0x11():
    bench = Bench("regional")
    bench.order(x.PointOrder("Ja.Vk1", Position.MINUS))
    bench.until(lambda: bench.latest(x.PointReading, "Ja.Vk1").position is Position.MINUS)
    assert bench.writes() == [(5, 4, 0x11)]


def test_restrictive_writes_go_first():
    bench = Bench()
    bench.show("L1", CLEAR)
    bench.show("S", CLEAR)
    bench.order(
        x.PointOrder("1", Position.MINUS),
        x.SignalOrder("S1", CLEAR),
        x.SignalOrder("L1", STOP),
        x.SignalOrder("S", CAUTION),
    )
    bench.run(1000)
    assert [write_in(frame) for _, frame in bench.sent[:2]] == [(2, 3, 0x01), (3, 1, 0x06)]


@pytest.mark.parametrize("order", [x.SignalOrder("L", CLEAR), x.PointOrder("1", Position.MINUS)])
def test_write_that_is_lost_on_the_wire_is_sent_once_more(order):
    bench = Bench()
    bench.hears = lambda frame: not write_in(frame) or len(bench.writes()) > 1
    bench.order(order)
    bench.run(5000)
    assert len(bench.writes()) == 2
    assert bench.readings[-1] in (x.SignalReading("L", CLEAR), x.PointReading("1", Position.MINUS))
    assert not bench.about("module 1", x.ModuleReading)


@pytest.mark.parametrize("area", ["demo", "regional"])
@pytest.mark.parametrize("lag_ms", range(0, 2600, 260))
def test_one_lost_frame_is_not_a_lost_module(area, lag_ms):
    bench = Bench(area)
    bench.run(lag_ms)
    bench.spoil = once(2, 4, lambda _: [])
    bench.run(3000)
    assert (bench.master.report().modules[1 + (area == "regional")].timeouts) == 1
    assert bench.readings == []


@pytest.mark.parametrize("absent", [(2,), (1, 2), (1, 2, 3)])
@pytest.mark.parametrize("lag_ms", range(0, 540, 30))
def test_rule_11_silent_module_is_unknown_within_a_second_and_recovers(absent, lag_ms):
    bench = Bench()
    bench.run(lag_ms)
    bench.cut(*absent)
    bench.until(lambda: not any(map(bench.online, absent)), within_ms=900)
    assert bench.occupancy("1K") is Occupancy.UNKNOWN
    bench.run(1000)
    assert bench.about("module 3", x.ModuleReading) == [x.ModuleReading("module 3", False)] * (
        3 in absent
    )
    bench.cut(*absent, present=False)
    bench.until(lambda: all(map(bench.online, absent)), within_ms=2000)
    assert bench.occupancy("1K") is Occupancy.FREE


@only_plain
@pytest.mark.parametrize(
    ("function", "data"),
    [(4, "04 0000 0007"), (4, "04 0100 0000"), (3, "08 0001 0001 0001 0011")],
)
def test_rule_11_value_outside_the_protocol_makes_the_module_unknown(function, data):
    bench = Bench()
    nonsense = encode(Frame(2, function, bytes.fromhex(data)))
    bench.spoil = lambda f, reply: [(0, nonsense if f[:2] == (2, function) else reply)]
    bench.run(10_000)
    assert bench.about("1K", x.SectionReading) == [x.SectionReading("1K", Occupancy.UNKNOWN)]
    assert not bench.about("module 1", x.ModuleReading)
    bench.spoil = None
    bench.until(lambda: bench.online(2))


def test_module_that_refuses_its_poll_is_lost():
    bench = Bench()
    refusal = encode(Frame(2, 0x84, b"\x04"))
    bench.spoil = lambda frame, reply: [(0, refusal if frame[:2] == (2, 4) else reply)]
    bench.until(lambda: not bench.online(2), within_ms=1000)
    meanings = [record.meaning for record in bench.master.report().frames]
    assert "module 2: refused with exception 4, device failure" in meanings


def test_rule_15_lost_module_that_still_hears_gets_only_restrictive_writes():
    bench = Bench()
    bench.show("L", CAUTION)
    bench.spoil = lambda frame, reply: [] if frame.address == 1 else [(0, reply)]
    bench.until(lambda: not bench.online(1))
    bench.order(x.SignalOrder("L", CLEAR), x.PointOrder("1", Position.MINUS))
    bench.until(lambda: bench.field.aspects["L"] == STOP, within_ms=1000)
    bench.run(5000)
    bench.spoil = None
    bench.run(3000)
    assert bench.online(1)
    assert bench.writes() == [(1, 1, 0x01)]


@pytest.mark.parametrize("answers", [False, True])
def test_rule_15_module_that_misses_the_stop_is_left_to_its_watchdog(answers):
    bench = Bench()
    bench.show("L", CAUTION)
    bench.hears = lambda frame: not write_in(frame)
    bench.spoil = lambda frame, reply: [(0, reply)] if answers or frame.address != 1 else []
    bench.order(x.SignalOrder("L", STOP))
    bench.until(lambda: bench.field.aspects["L"] == STOP)
    assert STOP not in [reading.aspect for reading in bench.about("L", x.SignalReading)]
    bench.until(lambda: bench.latest(x.SignalReading, "L").aspect == STOP, within_ms=1000)


def test_module_that_acknowledges_a_stop_but_stays_clear_is_left_to_its_watchdog():
    bench = Bench()
    bench.show("L", CAUTION)
    bench.echo, bench.hears = False, lambda frame: not write_in(frame) or acknowledge(frame)

    def acknowledge(frame):
        bench.master.receive(encode(frame), bench.now_ms)

    bench.order(x.SignalOrder("L", STOP))
    bench.until(lambda: bench.field.aspects["L"] == STOP)
    assert STOP not in [reading.aspect for reading in bench.about("L", x.SignalReading)]
    assert x.ModuleReading("module 1", False) in bench.readings


def test_rule_15_stop_is_never_assumed_of_a_module_without_a_watchdog():
    bench = Bench(with_module(area_named("demo"), 1, watchdog_ms=None))
    bench.show("L", CAUTION)
    bench.cut(1)
    bench.run(20_000)
    assert bench.about("L", x.SignalReading) == [x.SignalReading("L", None, known=False)]
    bench.spoil = lambda frame, reply: [] if frame.address == 1 else [(0, reply)]
    bench.cut(1, present=False)
    bench.until(lambda: bench.field.aspects["L"] == STOP, within_ms=2000)


def test_signal_dropped_by_a_restart_is_reported_and_not_cleared_again():
    bench = Bench()
    bench.show("L", CAUTION)
    bench.modules[1].restart()
    bench.run(5000)
    assert (bench.readings, bench.writes()) == ([x.SignalReading("L", STOP)], [])


def test_signal_that_clears_by_itself_is_reported_and_stopped():
    bench = Bench()
    bench.modules[1]._set(1, 0x02)
    bench.run(1500)
    assert bench.readings == [x.SignalReading("L", CLEAR), x.SignalReading("L", STOP)]


def test_lost_distant_rests_at_caution():
    bench = Bench("regional")
    bench.show("Ja.PrL", CLEAR)
    bench.cut(1)
    bench.run(8000)
    assert [r.aspect for r in bench.about("Ja.PrL", x.SignalReading)] == [None, CAUTION]
    assert bench.field.aspects["Ja.PrL"] == CAUTION


def test_crossing_closes_while_its_module_is_lost_and_its_order_stands():
    bench = Bench("regional", "east")
    bench.order(x.CrossingOrder("P1", warn=False))
    bench.until(lambda: bench.latest(x.CrossingReading, "P1").barriers is Barriers.OPEN)
    bench.cut(13)
    bench.run(15_000)
    assert bench.field.barriers["P1"] is Barriers.CLOSED
    assert bench.latest(x.CrossingReading, "P1").barriers is Barriers.UNKNOWN
    bench.cut(13, present=False)
    bench.until(lambda: bench.latest(x.CrossingReading, "P1").barriers is Barriers.OPEN)


def test_key_is_released_and_seen_to_come_out():
    bench = Bench("regional", "east")
    bench.order(x.KeyOrder("Pi.EZ1", released=True))
    bench.run(500)
    bench.field.apply(TurnKey("Pi.EZ1", inserted=False))
    bench.until(lambda: bench.latest(x.KeyReading, "Pi.EZ1").inserted is False)


def test_link_carries_words_both_ways():
    bench = Bench("regional")
    bench.order(x.LinkOrder("Ho-Ja", LinkWord.ASK))
    bench.until(lambda: bench.latest(x.LinkReading, "Ho-Ja").word is LinkWord.GRANT)
    assert bench.writes() == [(1, 5, 0x09)]


@pytest.mark.parametrize(
    ("bus", "fault", "reading"),
    [
        ("main", Fault(Defect.DETECTOR, "JL1"), x.SectionReading("JL1", Occupancy.UNKNOWN)),
        ("main", Fault(Defect.POINT, "Ja.1"), x.PointReading("Ja.1", None)),
        ("main", Fault(Defect.LINK, "Ho-Ja"), x.LinkReading("Ho-Ja", None)),
        ("main", Fault(Defect.LAMP, "AB1", Lamp.RED), x.LampReading("AB1", frozenset({Lamp.RED}))),
        ("east", Fault(Defect.CROSSING, "P1"), x.CrossingReading("P1", Barriers.FAULT)),
    ],
)
def test_fault_that_a_module_reports_touches_only_its_element(bus, fault, reading):
    bench = Bench("regional", bus)
    bench.field.apply(SetFault(fault, True))
    bench.run(1000)
    assert bench.readings == [reading]


@pytest.mark.parametrize("address", [2, 9])
def test_module_with_only_inputs_or_only_outputs_survives_a_loss(address):
    demo = area_named("demo")
    signals = Module(bus="main", address=9, outputs=demo.modules[1].outputs)
    split = with_module(demo, 2, inputs=(Wire(10, "1K"), Wire(14, "2K")), outputs=())
    bench = Bench(replace(split, modules=(*split.modules, signals)))
    bench.cut(address)
    bench.run(4000)
    assert not bench.online(address)
    bench.cut(address, present=False)
    bench.occupy("2K")
    bench.run(2000)
    bench.show("L1", CLEAR)
    assert bench.occupancy("2K") is Occupancy.OCCUPIED


def test_stalled_logic_puts_signals_to_stop_and_the_bus_falls_silent():
    bench = Bench(with_module(area_named("demo"), 1, watchdog_ms=None))
    bench.show("L", CAUTION)
    bench.logic_alive = False
    bench.until(lambda: bench.field.aspects["L"] == STOP, within_ms=HEARTBEAT_MS + 100)
    bench.forget()
    bench.run(5000)
    assert bench.sent == []
    bench.logic_alive = True
    bench.run(2000)
    assert [r.online for r in bench.about("module 1", x.ModuleReading)] == [False, True]
    assert (bench.field.aspects["L"], bench.writes()) == (STOP, [])


def test_stalled_bus_is_judged_by_the_logics_clock():
    bench = Bench()
    bench.show("L", CAUTION)
    bench.until(lambda: bench.sent and bench.sent[-1][1].address == 3)
    bench.bus_alive = False
    bench.until(lambda: not any(map(bench.online, (1, 2, 3))), within_ms=1000)
    bench.until(lambda: bench.latest(x.SignalReading, "L").aspect == STOP)
    assert bench.field.aspects["L"] == STOP
    bench.run(10_000)
    # The stalled thread still holds a request for module 3, and might yet send it.
    assert bench.latest(x.SignalReading, "S").aspect is None
    bench.bus_alive = True
    bench.until(lambda: all(map(bench.online, (1, 2, 3))))


@only_plain
def test_bus_too_full_is_refused_with_the_arithmetic():
    with pytest.raises(InputError) as raised:
        Bench(baud=1200)
    for part in ("3 polls (116 characters)", "(44 characters)", "1200 Bd", "1350 ms", "1000 ms"):
        assert part in str(raised.value)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ([], "modules on bus main, but no port"),
        ([{}, {"name": "west"}], "no modules on bus west; it uses main"),
        ([{}, {}], "set up twice"),
        ([{"profile": "fancy"}], "no profile fancy"),
        ([{"timeout_ms": 1900}], "Shorten the timeout"),
        ([{"baud": 0}], "above zero"),
    ],
)
def test_settings_that_cannot_work_are_refused(changes, cause):
    settings = [replace(BusSettings(name="main", port="x"), **change) for change in changes]
    with pytest.raises(InputError, match=cause):
        drivers_for(area_named("demo"), settings)


@only_plain
def test_report_numbers_and_explains_the_latest_frames():
    bench = Bench()
    bench.run(10_000)
    bench.show("L", CAUTION)
    frames = bench.master.report().frames
    assert [f.number for f in frames] == list(range(frames[0].number, frames[0].number + 300))
    said = {(frame.sent, frame.text, frame.meaning) for frame in frames}
    assert (True, ":010600010006F2", "module 1: set L caution") in said
    assert (False, ":010406000000000011E4", "module 1: LT free, 1aK free, 1 plus") in said
