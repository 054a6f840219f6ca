import json
from dataclasses import replace

import pytest

from lzab.api.breadboard import Defect
from lzab.areas.loading import load_draft
from lzab.field.mtb.driver import MtbDriver
from lzab.field.mtb.survey import list_modules
from lzab.field.settings import BusProtocol
from lzab.model import field_io as x
from lzab.model.elements import Position
from lzab.model.errors import InputError
from lzab.model.reasons import AlarmKind
from lzab.model.wiring import Means, Pin
from lzab.sim.bus.mtb_daemon import MtbDaemon
from tests.field.bits.wiring import LAMPS, by_bits
from tests.field.server_bench import ServerBench, ServerStream, rewired


def s_com(**options):
    return by_bits("demo", signals="s-com", **options)


def built(draft=None):
    return ServerBench(draft or s_com(), BusProtocol.MTB, MtbDriver, MtbDaemon)


def cleared(draft=None):
    bench = built(draft).run(20)
    bench.show("L", "caution")
    assert bench.shows("L") == "caution"
    return bench


def inputs_event(inputs, address=1):
    body = {"address": address, "inputs": inputs}
    event = {"type": "event", "command": "module_inputs_changed", "module_inputs_changed": body}
    return json.dumps(event).encode() + b"\n"


@pytest.mark.parametrize(
    ("signals", "offset", "kind"),
    [("s-com", 0, "MTB-UNI v4"), (LAMPS, 10, "MTB-UNIS"), (LAMPS, 24, "MTB-LED")],
)
def test_events_and_orders_take_no_time(signals, offset, kind):
    draft = by_bits("demo", signals=signals, pin=lambda _, n, __: Pin(bit=(n + offset) % 32))
    bench = cleared(draft)
    assert bench.server.modules[1].kind == kind
    assert str(bench.latest(x.SignalReading, "L").aspect) == "caution"
    bench.occupy("1aK")
    assert (bench.occupancy("1aK"), bench.occupancy("LT")) == ("occupied", "free")
    bench.show("L", "stop")
    assert bench.shows("L") == "stop"
    assert not bench.run(5100).faults()
    assert bench.driver.noise == 0


def test_what_was_occupied_before_the_start_is_read():
    bench = built()
    bench.is_thinking = False
    bench.occupy("1K")
    assert not bench.sent
    bench.is_thinking = True
    assert bench.run(10).occupancy("1K") == "occupied"


def test_a_pulse_throws_a_point_and_ends_and_its_contacts_are_read_at_once():
    bench = built(s_com(pulse_ms=100)).run(20)
    bench.order(x.PointOrder("1", Position.MINUS))
    assert bench.latest(x.PointReading, "1").position is None
    pins = bench.server.modules[1].board.outputs
    assert [pins[Pin(bit=2)], bench.run(100) and pins[Pin(bit=2)]] == [1, 0]
    assert bench.run(3000).latest(x.PointReading, "1").position is Position.MINUS


def test_a_module_that_fails_is_unknown_at_once_and_returns_at_stop():
    bench = cleared()
    bench.spoil(Defect.MODULE, "module 1")
    assert (bench.occupancy("LT"), bench.is_online(2)) == ("unknown", True)
    bench.run(600).spoil(Defect.MODULE, "module 1", False)
    assert (bench.occupancy("LT"), bench.shows("L")) == ("free", "stop")
    assert bench.server.modules[1].confirmed[0] == ("s-com", 0)


def test_without_mtb_usb_every_module_is_lost_and_its_reset_is_not_believed():
    bench = cleared()
    bench.server.has_usb = False
    bench.settle()
    assert not any(map(bench.is_online, (1, 2, 3)))
    assert len(bench.run(1500).refusals()) == 3
    assert "no MTB-USB" in bench.refusals()[0]
    assert bench.driver.modules[1].unconfirmed() == ["L"]
    bench.server.has_usb = True
    assert bench.run(20).is_online(1)


def test_a_stop_does_not_wait_for_a_slow_write_and_is_not_confirmed_early():
    bench = built().run(20)
    bench.server.bus_ms = 300
    bench.show("L", "clear")
    bench.run(100).show("L", "stop")
    assert bench.server.modules[1].wanted[0] == ("s-com", 0)
    told = len(bench.readings)
    assert (bench.run(250).shows("L"), bench.readings[told:]) == ("clear", [])
    assert str(bench.run(500).readings[-1].aspect) == "stop" == bench.shows("L")


def test_a_client_that_may_not_write_is_told_what_to_do_and_never_comes_online():
    bench = built(by_bits("demo", signals="green"))
    bench.server.allows_writes = False
    assert len(bench.run(2000).refusals()) == 3
    assert "allowedClients" in bench.refusals()[0]
    assert not any(type(r) is x.ModuleReading and r.online for r in bench.readings)
    assert b"".join(bench.sent).count(b"module_set_outputs") <= 3 * 9
    bench.server.allows_writes = True
    assert bench.run(1500).is_online(1)


def test_a_module_or_a_pin_that_is_not_there_is_named():
    bench = built(rewired(s_com(), "L2", "output", pin=Pin(bit=20)))
    del bench.server.modules[3]
    module = bench.server.modules[2]
    module.outputs_safe = module.outputs_safe[:16]
    module.forget()
    bench.server.write_as_other(2, 0, ("s-com", 1), 0)
    assert "no s-com output 20: check the wiring of L2" in bench.run(600).refusals()[0]
    assert "module 3 is not served by mtb-daemon: it knows no such" in bench.refusals()[1]
    assert [bench.is_online(address) for address in (1, 2, 3)] == [True, False, False]
    assert bench.shows("S1") == "stop"


@pytest.mark.parametrize("output", [("s-com", 1), ("plain", 1), ("flicker", 60)])
def test_what_another_client_writes_is_taken_back_at_once(output):
    bench = built().run(20)
    bench.server.write_as_other(1, 0, output, bench.now)
    bench.settle()
    assert bench.server.modules[1].confirmed[0] == ("s-com", 0)
    assert bench.faults(AlarmKind.OUTPUT_CHANGED)


def test_outputs_safe_that_would_clear_a_signal_keeps_the_module_out():
    bench = built()
    bench.server.modules[1].outputs_safe[0] = ("s-com", 1)
    bench.server.modules[3].outputs_safe[2] = ("plain", 1)
    grave, mild = bench.run(600).refusals()
    assert "output 0 (L s-com) unsafe: set its outputsSafe to s-com 0" in grave
    assert "output 2 (2 minus) unsafe: set its outputsSafe to plain 0" in mild
    assert (bench.is_online(1), bench.is_online(3)) == (False, True)


def test_a_stall_writes_stop_hangs_up_once_and_then_sends_nothing():
    bench = cleared()
    bench.is_thinking = False
    assert not bench.run(740).hang_ups
    assert (len(bench.run(30).hang_ups), bench.shows("L")) == (1, "stop")
    assert b'"0":{"type":"s-com","value":0}' in b"".join(bench.sent[-2:])
    assert bench.server.modules[1].confirmed[0] == ("plain", 0)
    sent = len(bench.sent)
    assert (len(bench.run(4000).sent), len(bench.hang_ups)) == (sent, 1)
    bench.is_thinking = True
    assert (bench.run(300).is_online(1), bench.shows("L")) == (True, "stop")
    assert bench.faults(AlarmKind.LOGIC_STALLED)


def test_a_stall_hangs_up_even_if_the_safe_writes_are_refused():
    bench = cleared()
    bench.is_thinking = bench.server.allows_writes = False
    assert bench.run(1020).shows("L") == "stop"


def test_a_stall_leaves_out_a_reset_that_would_throw_a_point():
    bench = cleared(with_lone_drive("s-com"))
    bench.order(x.PointOrder("1", Position.MINUS))
    bench.is_thinking = False
    assert (bench.run(3100).shows("L"), bench.field.points["1"]) == ("stop", Position.MINUS)


def test_closing_reads_the_stop_back():
    bench = cleared()
    bench.driver.close()
    assert not bench.driver.closed
    bench.settle()
    assert (bench.driver.closed, bench.shows("L"), bench.hang_ups) == (True, "stop", [])


def test_silence_makes_data_stale_and_late_replies_do_not_count():
    bench = cleared()
    bench.is_delivering = False
    assert (bench.run(1020).occupancy("LT"), bench.shows("L")) == ("unknown", "stop")
    late = bench.delayed
    bench.run(1100).driver.receive(late, bench.now)
    assert (bench.run(10).occupancy("LT"), bench.driver.noise > 0) == ("unknown", True)
    assert "answered nothing" in bench.run(1000).hang_ups[0]
    bench.is_delivering = True
    assert bench.run(2500).occupancy("LT") == "free"


@pytest.mark.parametrize(
    "inputs",
    [
        {"full": [0] * 16, "packed": 0},
        {"full": [None] * 16, "packed": 0},
        {"full": [False] * 16, "packed": 1},
        {"full": [False] * 16, "packed": False},
        {"full": [], "packed": 0},
        {"packed": 0},
        None,
    ],
)
def test_malformed_inputs_are_unknown(inputs):
    bench = built().run(20)
    bench.driver.receive(inputs_event(inputs), bench.now)
    bench.readings += bench.driver.read(bench.now)
    assert bench.occupancy("LT") == "unknown"


def test_what_was_not_asked_for_is_dropped():
    bench = built().run(20)
    bench.occupy("LT")
    free = {"full": [False] * 16, "packed": 0}
    junk = [inputs_event(free, True), inputs_event(free, 9), b'{"id":[]}\n{"id":1}\n[1]\n\xff\n']
    bench.driver.receive(b"".join(junk), bench.now)
    assert (bench.driver.read(bench.now), bench.driver.noise) == ([], 6)


@pytest.mark.parametrize("data", [b" " * 70_000, b"\n" * 11_000], ids=["long", "many"])
def test_too_much_closes_the_connection(data):
    with pytest.raises(OSError, match="over"):
        built().run(20).driver.receive(data, 20)


@pytest.mark.parametrize(
    ("draft", "cause"),
    [
        (lambda: load_draft("demo"), "module 1 is wired by registers"),
        (lambda: s_com(watchdog_ms=2000), 'watchdog-ms="none"'),
        (lambda: rewired(s_com(), "LT", "input", pin=Pin(name="LS1")), "LT on LS1: give it a"),
        (lambda: rewired(s_com(), "LT", "input", pin=Pin(1, 4)), "no register"),
        (lambda: rewired(s_com(), "LT", "input", pin=Pin(32)), "0 to 31"),
        (
            lambda: rewired(s_com(), "L", "output", means=Means.ASPECT, codes=(("stop", "Stop"),)),
            "S-COM codes",
        ),
    ],
)
def test_wiring_that_mtb_cannot_carry_is_refused(draft, cause):
    with pytest.raises(InputError, match=cause):
        built(draft())


def test_the_survey_lists_modules_and_their_inputs():
    bench = built().run(20)
    bench.occupy("2K")
    bench.spoil(Defect.MODULE, "module 3")
    found = list_modules(ServerStream(bench.server))
    assert [(each.address, each.state, each.inputs[:3]) for each in found] == [
        (1, "active", (0, 0, 1)),
        (2, "active", (0, 1, 0)),
        (3, "inactive", ()),
    ]
    bench.server.has_usb = False
    with pytest.raises(OSError, match="MTB-USB"):
        list_modules(ServerStream(bench.server))


def with_lone_drive(signals):
    draft = by_bits("demo", signals=signals)
    first = draft.modules[0]
    bits = tuple(bit for bit in first.output_bits if bit.means is not Means.PLUS)
    draft.modules[0] = replace(first, output_bits=bits)
    return draft


def showing(draft, safe=None):
    """Signal L shows what every wiring can. `safe` is the outputsSafe of its first pin."""
    bench = built(draft)
    if safe:
        bench.server.modules[1].outputs_safe[0] = safe
    bench.run(1500).show("L", "40-caution")
    assert bench.shows("L") == "40-caution"
    bench.sent.clear()
    return bench


def reboots(bench):
    return b"".join(bench.sent).count(b'"module_reboot","type":"request","address":1,')


def assert_stop_is_forced_through(bench):
    for _ in range(45):
        if bench.run(100).shows("L") != "stop":
            assert not bench.is_online(1)
            assert not bench.latest(x.SignalReading, "L").known
    assert (bench.shows("L"), bench.is_online(1)) == ("stop", True)


@pytest.mark.parametrize(
    ("signals", "safe"), [("s-com", ("s-com", 0)), (LAMPS, ("plain", 1)), ("proceed", None)]
)
def test_a_reset_that_the_module_missed_is_not_believed(signals, safe):
    bench = showing(by_bits("demo", signals=signals), safe)
    bench.server.modules[1].lost_commands = 1
    bench.hang_up("cut")
    assert bench.shows("L") == "40-caution"
    assert_stop_is_forced_through(bench)
    assert (reboots(bench), bench.refusals()) == (signals == "proceed", [])


def test_a_reboot_at_the_start_raises_no_alarm_and_spares_another_client():
    bench = built(by_bits("demo", signals="proceed"))
    bench.server.write_as_other(2, 15, ("plain", 1), 0)
    assert (bench.run(1500).faults(), reboots(bench)) == ([], 1)
    assert (bench.is_online(1), bench.is_online(2)) == (True, True)
    assert bench.server.modules[2].confirmed[15] == ("plain", 1)


@pytest.mark.parametrize("signals", ["s-com", LAMPS, "proceed"])
@pytest.mark.parametrize("lost", [1, 2, 3])
def test_a_stop_that_the_daemon_only_records_as_done_is_forced_through(signals, lost):
    bench = showing(by_bits("demo", signals=signals))
    bench.server.modules[1].lost_commands = lost
    bench.show("L", "stop")
    assert "did not reach it" in bench.refusals()[0]
    assert_stop_is_forced_through(bench)
    assert bool(reboots(bench)) == (signals == "proceed")


def test_a_close_does_not_take_the_daemons_word_for_a_failed_stop():
    bench = cleared()
    bench.server.modules[1].lost_commands = 1000
    bench.driver.close()
    assert (bench.run(600).shows("L"), bench.driver.closed) == ("caution", False)
    assert ["module 1" in text for text in bench.driver.unconfirmed()] == [True]


@pytest.mark.parametrize("lone", [True, False])
@pytest.mark.parametrize("signals", ["s-com", "proceed"])
def test_a_late_reply_reboots_nothing(signals, lone):
    bench = showing(with_lone_drive(signals) if lone else by_bits("demo", signals=signals))
    bench.order(x.PointOrder("1", Position.MINUS))
    bench.is_delivering = False
    bench.show("L", "stop")
    late, bench.delayed, bench.is_delivering = bench.delayed, b"", True
    assert "not answered in time" in bench.run(1200).refusals()[0]
    bench.driver.receive(late, bench.now)
    assert (bench.run(3000).is_online(1), reboots(bench)) == (True, 0)
    assert bench.field.points["1"] is Position.MINUS


def test_a_write_that_is_never_answered_counts_as_failed():
    bench = showing(by_bits("demo", signals="proceed"))
    bench.is_delivering, bench.server.modules[1].lost_commands = False, 1
    bench.show("L", "stop")
    bench.delayed, bench.is_delivering = b"", True
    assert not bench.run(2900).is_online(1)
    assert_stop_is_forced_through(bench)


@pytest.mark.parametrize("signals", ["s-com", "proceed"])
def test_a_failed_write_throws_no_point(signals):
    bench = showing(with_lone_drive(signals))
    bench.order(x.PointOrder("1", Position.MINUS))
    bench.server.modules[1].lost_commands = 1
    bench.show("L", "stop")
    assert (bench.run(4000).field.points["1"], reboots(bench)) == (Position.MINUS, 0)
    if signals == "proceed":
        assert not bench.is_online(1)
        assert "switch the module off and on" in bench.refusals()[0]
        bench.spoil(Defect.MODULE, "module 1")
        bench.run(300).spoil(Defect.MODULE, "module 1", False)
    assert (bench.run(300).is_online(1), bench.shows("L")) == (True, "stop")


def test_each_error_that_a_module_reports_of_itself_raises_an_alarm():
    bench = built().run(20)
    for has_error in (True, False, True):
        bench.server.modules[2].has_error = has_error
        bench.run(600)
    assert ["an error of its own" in text for text in bench.refusals()] == [True, True]
