"""The lamp test and the watchdog test, through each driver."""

import io
import signal
from dataclasses import replace

import pytest

from lzab.areas.loading import load_draft
from lzab.commissioning import bus_access
from lzab.runtime.config.file import load_config
from lzab.storage.live_folder import claimed
from tests.commissioning.stand_in_bench import PORT, demo_for, on_board
from tests.field.jmri.wiring import by_names

PROTOCOLS = ("ascii", "rtu", "tcp", "rtu-over-tcp", "mtb", "jmri")
LAMPS = ("bus", "lamps", "L", "--seconds", 0.05)
WATCHDOG = ("bus", "watchdog", "L", "--seconds", 1)
UNWATCHED = (*WATCHDOG, "--no-questions")


def once(bench, condition, act):
    def meanwhile():
        if condition():
            bench.meanwhile = lambda: None
            act()

    bench.meanwhile = meanwhile


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_lamps_shows_what_the_signal_can_and_moves_no_point(lzab, stand_in, protocol):
    bench = stand_in(protocol)
    points = dict(bench.field.points)
    code, out, _ = lzab(*LAMPS, *bench.with_area)
    assert (code, out.splitlines()[-1]) == (0, "L is back at stop")
    assert set(bench.shown) == {"stop", "caution", "clear"}
    assert (bench.shown[-1], bench.field.points) == ("stop", points)


def test_an_s_com_signal_shows_only_what_its_routes_need(lzab, stand_in):
    bench = stand_in("mtb", demo_for("mtb", signals="s-com"))
    assert lzab(*LAMPS, *bench.with_area).code == 0
    assert bench.shown == ["stop", "call-on", "caution", "clear", "stop"]


@pytest.mark.parametrize("protocol", ["rtu", "jmri"])
@pytest.mark.parametrize("tool", [LAMPS, UNWATCHED])
@pytest.mark.parametrize("ending", ["signal", "cable"])
def test_it_ends_at_stop_whatever_ends_it(lzab, stand_in, protocol, tool, ending):
    bench = stand_in(protocol)
    acts = {
        "signal": lambda: signal.raise_signal(signal.SIGTERM),
        "cable": lambda: setattr(bench, "is_cut", True),
    }
    once(bench, lambda: bench.shown[-1] != "stop", acts[ending])
    code, out, _ = lzab(*tool, *bench.with_area)
    assert (code, "is back at stop" in out) == (130 if ending == "signal" else 1, True)
    assert (len(bench.shown), bench.shown[-1]) == (3, "stop")


def test_a_signal_that_cannot_be_put_back_is_named(lzab, stand_in):
    bench = stand_in("rtu")
    once(bench, lambda: bench.shown[-1] != "stop", lambda: bench.do("fail module 1"))
    code, out, err = lzab(*LAMPS, *bench.with_area)
    assert (code, bench.shown[-1]) == (1, "caution")
    assert "L may not be back at stop" in err
    assert "is back" not in out


@pytest.mark.parametrize("protocol", ["rtu", "mtb", "jmri"])
def test_with_no_watchdog_it_says_what_stays_lit(lzab, stand_in, protocol):
    bench = stand_in(protocol)
    code, out, _ = lzab("bus", "watchdog", "S1", "--no-questions", *bench.with_area)
    assert code == 0
    assert "STAYS LIT" in out
    assert "even proceed: S1, S2, L1, L2" in out
    assert ("mtb-daemon puts it out" in out) == (protocol == "mtb")
    assert str(bench.field.aspects["S1"]) == "stop"


@pytest.mark.parametrize("draft", [demo_for("rtu", watchdog_ms=2000), load_draft("demo")])
@pytest.mark.parametrize(("tried_ms", "code"), [(2000, 0), (1700, 1)])
def test_a_watchdog_passes_only_for_a_time_that_it_keeps(lzab, stand_in, draft, tried_ms, code):
    bench = stand_in("rtu", draft)
    outcome = lzab(*UNWATCHED, "--watchdog-ms", tried_ms, *bench.with_area)
    assert (outcome.code, "still lit" in outcome.out) == (code, bool(code))
    assert ("PASSED" in outcome.out) != bool(code)
    assert (len(bench.shown), bench.shown[-1]) == (3, "stop")


@pytest.mark.parametrize(
    ("typed", "code", "said"),
    [
        ("\ny\nwhat\nYes\n", 0, "PASSED for watchdog-ms 2000\n"),
        ("\nn\n", 1, "FAILED"),
        ("\ny\nn\n", 1, "FAILED"),
        ("\ny\n", 1, "incomplete"),
    ],
)
def test_timed_outputs_need_the_word_of_the_tester(lzab, stand_in, monkeypatch, typed, code, said):
    bench = stand_in("rtu", on_board("waveshare-relay-d"))
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    outcome = lzab(*WATCHDOG, "--watchdog-ms", 2000, *bench.with_area)
    assert (outcome.code, bench.shown[-1]) == (code, "stop")
    assert said in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("flaw", "said"),
    [
        ("is not renewed", "dropped while being renewed"),
        ("runs for ever", "still lit"),
        ("ignores off", "did not change while a timer ran"),
        ("toggles", "a timer that was cancelled has switched on"),
    ],
)
def test_a_flawed_timer_fails(lzab, stand_in, flaw, said):
    bench = stand_in("rtu", on_board("waveshare-relay-d"))
    slave = bench.stand_in.bit_slaves[1]
    start, write = slave._time, slave._write_coils

    def flawed_start(output, level, units, now_ms):
        if not (flaw == "is not renewed" and output in slave.timers):
            start(output, level, units * (1000 if flaw == "runs for ever" else 1), now_ms)

    def flawed_write(levels, now_ms):
        running = levels.keys() & slave.timers.keys()
        for output in running if flaw == "toggles" else ():
            slave.timers[output] = slave.timers[output][0], 1 - levels[output]
        if not (flaw == "ignores off" and running):
            write(levels, now_ms)

    slave._time, slave._write_coils = flawed_start, flawed_write
    code, out, _ = lzab(*UNWATCHED, "--watchdog-ms", 2000, *bench.with_area)
    assert (code, bench.shown[-1]) == (1, "stop")
    assert said in out


def config_for(bench, protocol):
    path = bench.path.with_name("config.xml")
    path.write_text(
        f'<lzab version="2"><area name="area.xml"/><state dir="state"/>'
        f'<bus name="main" protocol="{protocol}" port="{PORT}"/></lzab>'
    )
    return path


@pytest.mark.parametrize("protocol", ["tcp", "mtb", "jmri"])
@pytest.mark.parametrize("tool", [LAMPS, UNWATCHED])
def test_nothing_is_sent_beside_a_server(lzab, stand_in, tmp_path, protocol, tool):
    bench = stand_in(protocol)
    with claimed(tmp_path / "state"):
        code, _, err = lzab(*tool, "--config", config_for(bench, protocol))
    assert (code, bench.sent) == (2, [])
    assert "a server holds bus main" in err


def test_no_server_starts_beside_a_test_on_mtb(lzab, stand_in):
    bench, held = stand_in("mtb"), set()
    config = config_for(bench, "mtb")
    loaded = load_config(config)
    once(bench, lambda: bench.shown[-1] != "stop", lambda: held.add(bus_access.is_served(loaded)))
    assert (lzab(*LAMPS, "--config", config).code, held) == (0, {True})


def test_without_a_config_a_cleared_signal_shows_another_master(lzab, stand_in):
    bench = stand_in("jmri", by_names("demo"))
    light = bench.stand_in.beans["LLS-green"]
    bench.stand_in.command(light, 2, 0)
    code, _, err = lzab(*LAMPS, *bench.with_area)
    assert (code, bench.shown) == (2, ["stop"])
    assert "S is not at stop" in err


@pytest.mark.parametrize(
    ("words", "forgets"),
    [
        (LAMPS, True),
        (UNWATCHED, True),
        (("bus", "send", "01 05 0003 FF00"), True),
        (("bus", "send", "01 01 0000 0008"), False),
        (("bus", "inputs", "--seconds", 0), False),
    ],
)
def test_stored_positions_go_before_any_write(lzab, stand_in, monkeypatch, words, forgets):
    draft = demo_for("tcp")
    draft.elements["2"] = replace(draft.elements["2"], travel_ms=3000)
    last = draft.modules[-1]
    kept = tuple(bit for bit in last.input_bits if bit.element != "2")
    draft.modules[-1] = replace(last, input_bits=kept)
    bench, calls = stand_in("tcp", draft), []
    monkeypatch.setattr(bus_access, "forget_point_positions", lambda _: calls.append(bench.sent[:]))
    assert lzab(*words, "--config", config_for(bench, "tcp")).code == 0
    assert calls == [[]] * forgets
