"""Cutting RTU and TCP streams, and what the master makes of them."""

from itertools import pairwise
from random import Random

import pytest

from lzab.field.modbus.budget import line_times
from lzab.field.modbus.framers import RtuFramer, TcpFramer
from lzab.field.modbus.frames import Frame
from lzab.field.settings import BusSettings
from lzab.model import field_io as x
from lzab.model.aspects import CAUTION, STOP
from lzab.model.errors import InputError
from lzab.model.field_io import Occupancy
from tests.field.bench import PROTOCOLS, Bench, area_named, once, with_module

_, RTU, TCP, RTU_OVER_TCP = PROTOCOLS
OCCUPIED = Frame(2, 4, bytes.fromhex("04 0001 0001"))


@pytest.mark.parametrize("seed", range(8))
def test_rtu_finds_every_frame_between_noise_however_the_bytes_are_grouped(seed):
    chance, framer = Random(seed), RtuFramer()
    frames = [Frame(a, 3, b"\4" + chance.randbytes(4)) for a in range(1, 20)]
    frames += [Frame(7, 0x81, b"\2"), Frame(7, 15, bytes(4)), Frame(7, 1, b"\1\xff")]
    noises = (b"", b"\1\3\xf0", b"\0", chance.randbytes(300), chance.randbytes(9))
    stream = b"".join(chance.choice(noises) + RtuFramer.encode(frame) for frame in frames)
    cuts = [0, *sorted(chance.sample(range(len(stream)), 60)), len(stream)]
    pieces = [piece for a, b in pairwise(cuts) for piece in framer.feed(stream[a:b])]
    assert b"".join(pieces) == stream
    assert list(filter(None, map(RtuFramer.decode, pieces))) == frames


def test_rtu_keeps_little_of_endless_noise():
    chance, framer = Random(0), RtuFramer()
    for _ in range(100):
        framer.feed(chance.randbytes(100))
        assert len(framer.begun) <= 512


def test_rtu_takes_no_frame_out_of_the_awaited_data():
    framer = RtuFramer()
    framer.request(Frame(1, 4, bytes.fromhex("0001 0004")))
    reply = RtuFramer.encode(
        Frame(1, 4, b"\x08" + RtuFramer.encode(Frame(1, 0x84, b"\2")) + b"abc")
    )
    assert [piece for byte in reply for piece in framer.feed(bytes([byte]))] == [reply]


def test_rtu_takes_no_reply_out_of_an_echo():
    """A frame whose CRC ends in 0 is still sound without that byte."""
    reads = (Frame(a, 3, bytes([2, low, 0, 1])) for a in range(1, 9) for low in range(256))
    framer = RtuFramer()
    echo = framer.request(next(read for read in reads if RtuFramer.encode(read)[-1] == 0))
    assert RtuFramer.decode(echo[:-1])
    assert [piece for byte in echo for piece in framer.feed(bytes([byte]))] == [echo]


@pytest.mark.parametrize("protocol", PROTOCOLS[1:])
@pytest.mark.usefixtures("profile")
def test_a_signal_and_a_section_work_with_replies_in_pieces(protocol):
    bench = Bench(protocol=protocol)
    bench.spoil = lambda _, reply: [(0, reply[:1]), (16, reply[1:5]), (32, reply[5:])]
    bench.show("L", CAUTION)
    assert bench.field.aspects["L"] == CAUTION
    bench.occupy("1K")
    bench.until(lambda: bench.occupancy("1K") is Occupancy.OCCUPIED)
    bench.master.close()
    bench.until(lambda: bench.master.closed)
    assert (bench.field.aspects["L"], bench.master.unconfirmed()) == (STOP, [])
    assert (bench.faults, bench.master.report().noise) == ([], 0)


@pytest.mark.parametrize("protocol", [RTU, TCP])
@pytest.mark.parametrize(
    "wrong",
    [
        OCCUPIED._replace(address=1),
        OCCUPIED._replace(function=3),
        Frame(2, 4, bytes.fromhex("02 0001")),
        Frame(2, 4, bytes.fromhex("06 0001 0001 0001")),
        Frame(2, 4, bytes.fromhex("04 0001 0001 00")),
    ],
)
def test_a_reply_that_does_not_fit_is_not_data(protocol, wrong):
    bench = Bench(protocol=protocol)
    bench.spoil = once(2, 4, lambda reply: [(0, bench.framer.reply(wrong, reply))])
    bench.run(700)
    assert (bench.master.report().noise, bench.readings) == (1, [])


@pytest.mark.parametrize("protocol", [RTU, TCP])
@pytest.mark.parametrize("delay_ms", [210, 300, 330, 360, 420])
def test_a_late_reply_is_not_data(protocol, delay_ms):
    bench, busy_until = Bench(protocol=protocol), []

    def spoil(frame, reply):
        if frame[:2] == (2, 4) and not busy_until:
            busy_until.append(bench.now_ms + delay_ms)
            return [(delay_ms, bench.framer.reply(OCCUPIED, reply))]
        wait_ms = busy_until[0] + 10 - bench.now_ms if frame.address == 2 and busy_until else 0
        return [(max(0, wait_ms), reply)]

    bench.spoil = spoil
    bench.run(1200)
    assert x.SectionReading("1K", Occupancy.OCCUPIED) not in bench.readings
    assert bench.master.report().noise >= 1


@pytest.mark.usefixtures("profile")
def test_rtu_never_takes_an_echo_for_a_reply():
    bench = Bench(up=False, protocol=RTU)
    bench.echo = True
    bench.cut(2)
    bench.run(2500)
    bench.show("L", CAUTION)
    report = bench.master.report()
    assert (report.noise, report.modules[1].replies, bench.online(2)) == (0, 0, False)


def test_rtu_waits_for_silence_but_not_for_ever():
    bench = Bench(protocol=RTU)
    bench.show("L", CAUTION)
    bench.spoil = once(2, 4, lambda reply: [(0, reply), *((ms, b"\xff") for ms in range(2, 60, 2))])
    bench.run(500)
    assert 60 + 3.65 + 17 < max(b - a for (a, _), (b, _) in pairwise(bench.sent)) < 90
    assert bench.readings == []
    bench.order(x.SignalOrder("L", STOP))
    for _ in range(250):
        bench.master.receive(b"\xff", bench.now_ms)
        bench.step()
    assert bench.field.aspects["L"] == STOP


@pytest.mark.parametrize(
    ("framing", "baud", "times"),
    [
        ("8N1", 9600, (1.04, 3.65, 5)),
        ("8E1", 9600, (1.15, 4.01, 6)),
        ("8O2", 115200, (0.1, 1.75, 3)),
    ],
)
def test_rtu_times_follow_the_bits_of_a_character(framing, baud, times):
    settings = BusSettings(name="main", port="", protocol=RTU, framing=framing, baud=baud)
    assert line_times(settings) == pytest.approx(times, abs=0.005)


@pytest.mark.parametrize(
    ("address", "settings", "cause"),
    [
        (1, {"protocol": RTU, "framing": "7E1"}, "RTU needs 8 data bits"),
        (1, {"framing": "9X9"}, "no framing 9X9"),
        (0, {"protocol": RTU}, "module 0 needs an address from 1 to 247"),
        (255, {"protocol": RTU_OVER_TCP}, "only protocol tcp has others"),
    ],
)
def test_settings_that_cannot_work_are_refused(address, settings, cause):
    with pytest.raises(InputError, match=cause):
        Bench(with_module(area_named("demo"), 1, address=address), **settings)


@pytest.mark.parametrize("address", [0, 255])
@pytest.mark.usefixtures("profile")
def test_tcp_has_units_0_and_255_and_no_broadcast(address):
    bench = Bench(with_module(area_named("demo"), 1, address=address), protocol=TCP)
    bench.show("L", CAUTION)
    assert [name for name, aspect in bench.field.aspects.items() if aspect != STOP] == ["L"]


def test_tcp_is_not_paced_by_a_baud_rate_and_does_not_spin():
    bench = Bench(protocol=TCP, baud=300)
    bench.run(300)
    assert all(3 <= b - a <= 10 for (a, _), (b, _) in pairwise(bench.sent))


def test_tcp_drops_a_reply_to_another_transaction():
    bench = Bench(protocol=TCP)
    bench.spoil = once(2, 4, lambda reply: [(0, TcpFramer.encode(OCCUPIED, 0) + reply)])
    bench.run(300)
    assert (bench.master.report().noise, bench.readings) == (1, [])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda raw: raw[:3] + b"\1" + raw[4:], "is no Modbus TCP header"),
        (lambda raw: raw[:4] + b"\1\0" + raw[6:], "is no Modbus TCP header"),
        (lambda raw: raw[:4] + b"\0\1" + raw[6:], "is no Modbus TCP header"),
        (lambda raw: b"HTTP/1.1 400", "is no Modbus TCP header"),
        (lambda raw: raw[:-1], "is no Modbus TCP header"),
        (lambda raw: raw * 1000, "far more than it was asked for"),
    ],
)
def test_tcp_hangs_up_on_a_stream_that_it_cannot_cut_and_recovers(change, cause):
    bench = Bench(protocol=TCP)
    bench.spoil = once(2, 4, lambda reply: [(0, change(reply))])
    bench.until(lambda: not bench.online(1))
    assert cause in bench.faults[0]
    bench.until(lambda: all(map(bench.online, (1, 2, 3))))
    assert x.SectionReading("1K", Occupancy.OCCUPIED) not in bench.readings


def test_a_connection_that_has_gone_dead_is_renewed():
    bench = Bench(protocol=RTU_OVER_TCP)
    bench.cut(1, 2, 3)
    assert bench.until(lambda: bench.master.fault, within_ms=13_000) >= 10_000
    bench.cut(1, 2, 3, present=False)
    bench.until(lambda: bench.online(1))


@pytest.mark.parametrize(("code", "text"), [(11, "does not answer"), (10, "path unavailable")])
@pytest.mark.usefixtures("profile")
def test_a_gateways_exception_counts_as_silence_and_costs_no_timeout(code, text):
    bench = Bench(protocol=TCP)
    bench.show("L", CAUTION)
    bench.cut(1)
    answer = bench.answer
    bench.answer = lambda f: answer(f) or [Frame(f.address, f.function | 0x80, bytes([code]))]
    assert bench.until(lambda: not bench.online(1)) < 200
    bench.until(lambda: bench.latest(x.SignalReading, "L").aspect == STOP)
    assert bench.field.aspects["L"] == STOP
    (fault,) = bench.faults
    assert fault.startswith("module 1")
    assert fault.endswith(text)
