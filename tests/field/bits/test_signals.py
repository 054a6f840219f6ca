from collections import deque
from itertools import combinations, permutations
from random import Random

import pytest

from lzab.model import field_io as x
from lzab.model.aspects import ASPECTS, STOP
from lzab.model.lamps import BY_LAMPS
from lzab.model.reasons import AlarmKind
from lzab.model.wiring import Pin
from tests.field.bits.bench import Bench, wired

LAMPS = ("red", "green", "yellow", "speed", "white")
ALL = " ".join(f"L:{lamp}" for lamp in LAMPS)


def allowed_by(lit):
    """The most that a driver may do at these steady lamps: kind, km/h here and at the next."""
    if "red" in lit or not lit:
        return [("call-on", 0, 0)] if lit == {"red", "white"} else []
    if not lit & {"green", "yellow"}:
        return [("shunt", 0, 0)] * ("white" in lit) + [("train", 160, 0)] * ("speed" in lit)
    ahead = 160 if "green" in lit else -1 if "white" in lit else 0
    return [("train", 40 if "speed" in lit else 160, ahead)]


def is_excused(lit, *aspects):
    granted = [
        each for aspect in aspects for each in allowed_by({str(lamp) for lamp in aspect.lamps})
    ]
    return all(
        any(kind == other and kmh <= most and ahead <= far for other, most, far in granted)
        for kind, kmh, ahead in allowed_by(lit)
    )


def order(bench, name):
    bench.module.order(x.SignalOrder("L", ASPECTS[name]))


def troubles(news):
    causes = (getattr(reading, "cause", reading) for reading in news)
    return [cause.trouble for cause in causes if isinstance(cause, x.FieldFault)]


@pytest.mark.parametrize("count", range(1, 6))
def test_no_change_of_aspect_passes_through_a_better_one_with_any_set_of_lamps(count):
    changes = 0
    for lamps in combinations(LAMPS, count):
        bench = Bench(wired(outputs=" ".join(f"L:{lamp}" for lamp in lamps)))
        for old, new in permutations(sorted(bench.area.limited_aspects["L"], key=str), 2):
            order(bench, str(old))
            bench.run(200)
            order(bench, str(new))
            for _ in range(20):
                bench.run(10)
                assert is_excused(bench.lit, old, new), (lamps, str(old), str(new), bench.lit)
            assert bench.lit == {str(lamp) for lamp in new.lamps} & set(lamps)
            assert bench.news()[-1] == x.SignalReading("L", new)
            changes += 1
    assert changes > 10


def test_an_output_that_ignores_writes_never_lets_a_better_aspect_through():
    for stuck in range(len(LAMPS)):
        for name in ("40-clear", "40-caution", "repeated-caution", "40-repeated-caution"):
            bench = Bench(wired(outputs=ALL))
            bench.stuck = {stuck}
            order(bench, name)
            for _ in range(100):
                bench.run(10)
                assert is_excused(bench.lit, ASPECTS[name])
            needed = {"red", *map(str, ASPECTS[name].lamps)}
            assert (AlarmKind.OUTPUT_NOT_KEPT in troubles(bench.news())) == (LAMPS[stuck] in needed)


@pytest.mark.parametrize("name", [str(a) for a in BY_LAMPS if "expect" not in str(a)])
def test_whichever_write_towards_stop_is_heard_first_no_better_aspect_shows(name):
    for unheard in range(8):
        bench = Bench(wired(outputs=ALL))
        order(bench, name)
        bench.run(200)
        order(bench, "stop")
        for _ in range(unheard):
            for write in bench.module.writes(bench.now_ms)[:1]:
                bench.module.sent(write, bench.now_ms)
                bench.module.failed(write, bench.now_ms)
        for _ in range(30):
            bench.run(10)
            assert is_excused(bench.lit, ASPECTS[name]), (unheard, bench.lit)
        assert bench.lit == {"red"}


@pytest.mark.parametrize(
    ("name", "stuck", "lit"),
    [
        ("40-clear", "red green", "green speed"),
        ("40-clear", "green", "red green"),
        ("40-caution", "red", ""),
        ("repeated-caution", "red yellow", "yellow white"),
        ("repeated-caution", "white", "red yellow white"),
        ("repeated-caution", "red", ""),
        ("shunt", "white", "white"),
    ],
)
def test_outputs_that_stick_on_the_way_to_stop_leave_no_better_aspect(name, stuck, lit):
    bench = Bench(wired(outputs=ALL))
    order(bench, name)
    bench.run(200)
    bench.stuck = set(map(LAMPS.index, stuck.split()))
    order(bench, "stop")
    bench.run(3000)
    assert (bench.lit, bench.module.online) == (set(lit.split()), False)


@pytest.mark.parametrize("stuck", [0, 1])
def test_stop_is_confirmed_only_once_both_coded_outputs_have_it(stuck):
    bench = Bench(wired(outputs="L:s-com L:s-com"))
    order(bench, "40-caution")
    bench.run(100)
    assert list(bench.outputs.values()) == [6, 6]
    assert bench.news()[-1] == x.SignalReading("L", ASPECTS["40-caution"])
    bench.stuck = {stuck}
    order(bench, "stop")
    bench.run(2000)
    assert not any(getattr(reading, "aspect", None) for reading in bench.news())
    assert sorted(bench.outputs.values()) == [0, 6]


@pytest.mark.parametrize("seed", range(20))
def test_a_slow_and_lossy_slave_is_never_reported_at_an_aspect_that_it_does_not_keep(seed):
    chance, bench = Random(seed), Bench(wired(outputs=ALL))
    module, late_ms = bench.module, chance.choice((0, 50, 300))
    names = sorted(str(a) for a in bench.area.limited_aspects["L"] if "expect" not in str(a))
    names.remove("call-on")
    on_their_way, recent, confirmed, confirmations = deque(), deque([STOP], 3), None, 0
    for now_ms in range(bench.now_ms, 20_000, 10):
        if chance.random() < 0.02:
            recent.append(ASPECTS[chance.choice([*names, "stop", "stop", "stop"])])
            module.order(x.SignalOrder("L", recent[-1]))
            confirmed = None
        if writes := module.writes(now_ms):
            module.sent(writes[0], now_ms)
            is_heard = chance.random() < 0.95
            if is_heard:
                on_their_way.append((now_ms + late_ms, writes[0]))
            if not is_heard or chance.random() < 0.05:
                module.failed(writes[0], now_ms)
        else:
            bench.now_ms = now_ms
            bench.poll()
        while on_their_way and on_their_way[0][0] <= now_ms:
            write = on_their_way.popleft()[1]
            bench.outputs[write.bit.pin] = write.level
        for reading in bench.news():
            if isinstance(reading, x.SignalReading):
                confirmed, confirmations = reading.aspect, confirmations + 1
        if confirmed:
            assert bench.lit == set(map(str, confirmed.lamps)), now_ms
    assert confirmations > 5


@pytest.mark.parametrize(
    ("name", "lamp", "per_minute"),
    [("expect-40", "yellow", 54), ("expect-60", "yellow", 108), ("call-on", "white", 54)],
)
def test_a_lamp_flashes_and_stop_ends_it(name, lamp, per_minute):
    bench = Bench(wired(outputs=ALL))
    order(bench, name)
    bench.run(60_000)
    assert [each[1:] for each in bench.written].count((lamp, 1)) in (per_minute, per_minute + 1)
    assert [r.aspect for r in bench.news() if isinstance(r, x.SignalReading)] == [ASPECTS[name]]
    order(bench, "stop")
    bench.run(1000)
    bench.written.clear()
    bench.run(2000)
    assert (bench.lit, bench.written) == ({"red"}, [])


def test_an_inverted_red_is_lit_by_a_board_that_is_off():
    bench = Bench(wired(outputs="L:!red L:green"))
    assert (bench.lit, bench.written) == ({"red"}, [])
    order(bench, "clear")
    bench.run(100)
    assert list(bench.outputs.values()) == [1, 1]


@pytest.mark.parametrize(("means", "codes", "level"), [
    ("s-com", (), 6), ("aspect", (("stop", "Stop"), ("40-caution", "Slow")), "Slow"),
])  # fmt: skip
def test_one_output_can_carry_the_whole_aspect(means, codes, level):
    bench = Bench(wired(outputs=f"L:{means}", codes=codes))
    order(bench, "40-caution")
    bench.run(100)
    assert list(bench.outputs.values()) == [level]
    assert bench.news()[-1] == x.SignalReading("L", ASPECTS["40-caution"])


def test_an_aspect_that_it_cannot_show_leaves_it_at_stop():
    bench = Bench(wired(outputs="L:red L:green"))
    order(bench, "40-clear")
    bench.run(100)
    assert (bench.lit, bench.news()[-1]) == ({"red"}, x.SignalReading("L", STOP))


def test_a_signal_that_a_reset_has_dropped_does_not_clear_again():
    bench = Bench(wired(outputs=ALL))
    order(bench, "clear")
    bench.run(100)
    bench.news()
    bench.outputs = dict.fromkeys(bench.outputs, 0)
    bench.run(1000)
    news = bench.news()
    assert troubles(news) == [AlarmKind.OUTPUT_CHANGED]
    assert news[1:] == [x.SignalReading("L", None, known=False), x.SignalReading("L", STOP)]
    assert bench.lit == {"red"}


def test_a_lamp_that_somebody_else_lights_is_put_out_with_an_alarm():
    bench = Bench(wired(outputs="L:green"))
    bench.outputs = dict.fromkeys(bench.outputs, 1)
    bench.run(100)
    assert (bench.lit, troubles(bench.news())) == (set(), [AlarmKind.OUTPUT_CHANGED])


def test_a_green_that_will_not_go_out_loses_the_module_and_stop_is_never_confirmed():
    bench = Bench(wired(outputs=ALL))
    order(bench, "clear")
    bench.run(100)
    bench.news()
    bench.stuck = {LAMPS.index("green")}
    order(bench, "stop")
    bench.run(5000)
    assert not any(getattr(reading, "aspect", None) for reading in bench.news())
    assert (bench.module.online, bench.module.unconfirmed()) == (False, ["L"])


@pytest.mark.parametrize("watchdog_ms", [None, 2000])
def test_a_lost_signal_counts_as_at_stop_only_once_a_watchdog_must_have_acted(watchdog_ms):
    bench = Bench(wired(outputs=ALL, watchdog_ms=watchdog_ms))
    order(bench, "clear")
    bench.run(100)
    bench.be_silent(2100)
    assert bench.news()[-1] == x.SignalReading("L", None, known=False)
    assert bench.module.is_left_to_watchdog(bench.now_ms) == bool(watchdog_ms)
    bench.be_silent(1000)
    assert bench.news() == [x.SignalReading("L", STOP, known=False)] * bool(watchdog_ms)
    assert not bench.module.is_left_to_watchdog(bench.now_ms)
    bench.run(100)
    assert (bench.lit, bench.module.online) == ({"red"}, True)


def test_a_red_that_is_merely_dark_does_not_leave_its_module_to_the_watchdog():
    bench = Bench(wired(outputs="L:red L:green S:red S:green", watchdog_ms=1000))
    bench.stuck = {0}
    bench.outputs[Pin(0)] = 0
    bench.run(3000)
    assert bench.module.online is False
    assert not bench.module.is_left_to_watchdog(bench.now_ms)
    bench.stuck, bench.outputs[Pin(3)] = {0, 3}, 1
    bench.run(100)
    assert bench.module.is_left_to_watchdog(bench.now_ms)
