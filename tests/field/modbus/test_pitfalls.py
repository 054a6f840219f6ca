"""What other Modbus masters got wrong. The cases that need a port are in tests/field/ports."""

from itertools import pairwise

import pytest

from lzab.field.modbus.frames import Frame, encode
from lzab.model import field_io as x
from lzab.model.aspects import CAUTION, CLEAR, STOP
from lzab.model.field_io import Occupancy
from tests.field.bench import Bench, area_named, once, with_module

BOTH_OCCUPIED = encode(Frame(2, 4, bytes.fromhex("04 0001 0001")))


@pytest.mark.usefixtures("profile")
def test_reply_in_pieces_is_read_to_its_end():
    bench = Bench()
    bench.spoil = lambda _, reply: [(3 * i, bytes([byte])) for i, byte in enumerate(reply)]
    bench.occupy("1K")
    bench.run(2000)
    assert bench.readings == [x.SectionReading("1K", Occupancy.OCCUPIED)]
    assert bench.master.report().noise == 0


def test_reply_whose_end_misses_the_deadline_is_not_used():
    bench = Bench()
    bench.spoil = once(2, 4, lambda _: [(0, BOTH_OCCUPIED[:-2]), (230, b"\r\n")])
    bench.run(2000)
    assert bench.readings == []
    assert bench.master.report().modules[1].timeouts == 1


@pytest.mark.parametrize(
    "noise",
    [
        b"\0\0\0",
        b"\xff\xfe\r\n",
        b":0204",
        BOTH_OCCUPIED[:5] + b"\0" + BOTH_OCCUPIED[5:],
        BOTH_OCCUPIED[:5] + BOTH_OCCUPIED[6:],
        BOTH_OCCUPIED[:5] + b"G" + BOTH_OCCUPIED[6:],
        BOTH_OCCUPIED[:-4] + b"00\r\n",
        BOTH_OCCUPIED.lower(),
    ],
    ids=["nul", "noise", "aborted", "nul inside", "odd", "not hex", "lrc", "lower case"],
)
@pytest.mark.usefixtures("profile")
def test_noise_is_dropped_and_counted_and_reading_resumes_at_the_next_colon(noise):
    bench = Bench()
    bench.spoil = once(2, 4, lambda reply: [(0, noise + reply)])
    bench.run(1000)
    report = bench.master.report()
    assert (report.noise, report.modules[1].timeouts, bench.readings) == (1, 0, [])


@pytest.mark.parametrize(
    "wrong",
    [
        Frame(1, 4, bytes.fromhex("04 0001 0001")),
        Frame(2, 3, bytes.fromhex("04 0001 0001")),
        Frame(2, 4, bytes.fromhex("02 0001")),
        Frame(2, 4, bytes.fromhex("06 0001 0001 0001")),
        Frame(2, 4, bytes.fromhex("04 0001 0001 00")),
        Frame(2, 4, bytes.fromhex("06 0001 0001")),
        Frame(2, 4, bytes.fromhex("00")),
        Frame(2, 4, b""),
        Frame(2, 0x84, b""),
    ],
)
def test_well_formed_frame_that_does_not_fit_the_request_is_not_data(wrong):
    bench = Bench()
    bench.spoil = once(2, 4, lambda _: [(0, encode(wrong))])
    bench.run(2000)
    assert (bench.master.report().noise, bench.readings) == (1, [])


@pytest.mark.parametrize("delay_ms", range(210, 700, 25))
def test_slow_reply_is_never_used_as_data(delay_ms):
    """The module is busy until it has sent the old reply, and then answers what it has heard."""
    bench = Bench()
    busy_until = []

    def spoil(frame, reply):
        if frame.address == 2 and frame.function == 4 and not busy_until:
            busy_until.append(bench.now_ms + delay_ms)
            return [(delay_ms, BOTH_OCCUPIED)]
        if frame.address == 2 and busy_until:
            return [(max(0, busy_until[0] + 10 - bench.now_ms), reply)]
        return [(0, reply)]

    bench.spoil = spoil
    bench.run(4000)
    assert x.SectionReading("1K", Occupancy.OCCUPIED) not in bench.readings
    assert bench.master.report().noise >= 1
    assert bench.occupancy("1K") is Occupancy.FREE


def test_slow_reply_to_a_barrier_is_not_data_either():
    """Both kinds of read go unanswered, and the reply to an old poll meets a new one."""
    bench = Bench(with_module(area_named("demo"), 2, outputs=()))
    script = ["lost", "lost", "answered", "lost", "old"]

    def spoil(frame, reply):
        fate = script.pop(0) if frame.address == 2 and script else "answered"
        assert fate != "old" or frame.function == 4
        return {"lost": [], "answered": [(0, reply)], "old": [(0, BOTH_OCCUPIED)]}[fate]

    bench.spoil = spoil
    bench.run(6000)
    states = [reading.occupancy for reading in bench.about("1K", x.SectionReading)]
    assert (script, states) == ([], [Occupancy.UNKNOWN, Occupancy.FREE])


def test_reply_that_a_stalled_thread_reads_after_the_deadline_is_not_data():
    bench = Bench()
    bench.until(lambda: bench.sent and bench.sent[-1][1][:2] == (2, 4))
    bench.bus_alive = False
    bench.run(300)
    bench.master.receive(BOTH_OCCUPIED, bench.now_ms)
    bench.run(40)
    assert (bench.master.report().noise, bench.readings) == (1, [])


@pytest.mark.parametrize("delay_ms", [250, 330, 450, 600, 1500])
@pytest.mark.usefixtures("profile")
def test_module_that_is_always_slow_never_comes_online(delay_ms):
    bench = Bench(up=False)
    bench.spoil = lambda frame, reply: [(delay_ms if frame.address == 2 else 0, reply)]
    bench.run(20_000)
    assert bench.about("module 2", x.ModuleReading) == [x.ModuleReading("module 2", False)]


@pytest.mark.parametrize(
    ("area", "absent"), [("demo", [2]), ("demo", [1, 2]), ("regional", [1, 2, 4, 5, 6])]
)
@pytest.mark.usefixtures("profile")
def test_absent_modules_do_not_delay_the_others(area, absent):
    bench = Bench(area, up=False)
    bench.cut(*absent)
    bench.run(30_000)
    assert bench.about("module 3", x.ModuleReading) == [x.ModuleReading("module 3", True)]
    polls = [ms for ms, frame in bench.sent if (frame.address, frame.function) == (3, 4)]
    assert max(b - a for a, b in pairwise(polls)) < 1000
    assert [bench.online(address) for address in absent] == [False] * len(absent)


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.usefixtures("profile")
def test_echo_is_never_taken_as_a_reply(declared):
    bench = Bench(up=False, echo=declared)
    bench.echo = True
    bench.cut(2)
    bench.run(5000)
    assert [bench.online(address) for address in (1, 2, 3)] == [True, False, True]
    assert bench.master.report().modules[1].replies == 0
    bench.show("L", CAUTION)
    assert bench.master.report().noise == 0


@pytest.mark.usefixtures("profile")
def test_echo_is_never_proof_of_a_write():
    bench = Bench()
    bench.show("L1", CLEAR)
    bench.echo, bench.hears = True, lambda frame: frame.address != 2
    bench.order(x.SignalOrder("L1", STOP))
    bench.until(lambda: bench.field.aspects["L1"] == STOP)
    assert bench.about("L1", x.SignalReading) == [x.SignalReading("L1", None, known=False)]


@pytest.mark.usefixtures("profile")
def test_declared_echo_that_is_missing_loses_no_reply():
    bench = Bench(echo=True)
    bench.show("L", CAUTION)
    assert [module.timeouts for module in bench.master.report().modules] == [0, 0, 0]


def test_module_is_silent_for_other_modules_requests_and_replies():
    bench = Bench()
    request = b":020400010002F7\r\n"
    reply = bench.modules[2].hear(request, bench.now_ms)
    refusal = bench.modules[2].hear(encode(Frame(2, 8, bytes(4))), bench.now_ms)
    assert (reply, refusal) == (b":02040400000000F6\r\n", b":02880175\r\n")
    for raw in (request, reply, refusal):
        assert bench.modules[1].hear(raw, bench.now_ms) is None
    for raw in (reply, refusal):
        assert bench.modules[2].hear(raw, bench.now_ms) is None


def test_broadcast_is_obeyed_without_a_reply():
    bench = Bench()
    bench.show("L", CAUTION)
    for frame in (Frame(0, 6, bytes.fromhex("0001 0001")), Frame(0, 4, bytes.fromhex("0001 0001"))):
        replies = [module.hear(encode(frame), bench.now_ms) for module in bench.modules.values()]
        assert replies == [None] * 3
    assert bench.field.aspects["L"] == STOP


@pytest.mark.usefixtures("profile")
def test_master_never_broadcasts_so_never_waits_for_a_reply_to_one():
    bench = Bench(up=False)
    bench.run(1000)
    bench.show("L", CAUTION)
    bench.run(500)
    bench.master.close()
    bench.until(lambda: bench.master.closed)
    assert {frame.address for _, frame in bench.sent} == {1, 2, 3}


@pytest.mark.usefixtures("profile")
def test_restarted_module_keeps_its_key_locked_and_recovers_unaided():
    bench = Bench("regional", "east")
    bench.modules[14].restart()
    bench.run(5000)
    assert bench.latest(x.KeyReading, "Pi.EZ1").inserted is True
    assert bench.modules[14].holding[6] == 0x38
    bench.order(x.KeyOrder("Pi.EZ1", released=True))
    bench.run(1000)
    bench.modules[14].restart()
    assert bench.modules[14].holding[6] == 0x38
    bench.until(lambda: bench.modules[14].holding[6] == 0x39)
