"""One mast for the signals of a group, and several outputs for one crossing."""

from dataclasses import replace
from random import Random

import pytest

from lzab.areas.loading import load_area
from lzab.areas.validate.bits import flaws_of_bits
from lzab.model import field_io as x
from lzab.model.aspects import ASPECTS, STOP
from lzab.model.commands import Cancel, SetConsent, SetRoute
from lzab.model.elements import Position
from lzab.model.wiring import Pin
from lzab.sim.bus.board import VirtualBoard
from lzab.sim.field import Field
from lzab.sim.simulation import Simulation
from tests.areas.samples import MODEL_RAILWAY
from tests.field.bits.bench import Bench, bits, wired
from tests.field.bits.wiring import LAMPS
from tests.field.conformance.kinds import KINDS

MEMBERS = ("L1", "L2")
CLEAR, SLOW = ASPECTS["clear"], ASPECTS["40-caution"]


def grouped(names=MEMBERS):
    area = load_area("demo")
    groups = dict.fromkeys(MEMBERS) | dict.fromkeys(names, "L1-2")
    elements = (replace(e, group=groups[e.name]) if e.name in groups else e for e in area.elements)
    return replace(area, elements=tuple(elements))


def mast(first=LAMPS, second=None):
    outputs = (
        bits(" ".join(f"{name}:{word}" for word in words.split()))
        for name, words in zip(MEMBERS, (first, second or first), strict=True)
    )
    return replace(wired(), output_bits=tuple(bit for own in outputs for bit in own))


def aspects(bench):
    return {r.name: r.aspect for r in bench.news() if isinstance(r, x.SignalReading)}


def test_two_orders_at_once_drop_both_until_only_one_is_given_again():
    bench = Bench(mast())
    for name, aspect, lit, told in (
        ("L2", SLOW, "yellow speed", {"L1": STOP, "L2": SLOW}),
        ("L1", STOP, "yellow speed", {"L1": STOP}),
        ("L1", CLEAR, "red", {"L1": STOP, "L2": STOP}),
        ("L2", CLEAR, "red", {"L2": STOP}),
        ("L2", STOP, "red", {"L2": STOP}),
        ("L1", CLEAR, "green", {"L1": CLEAR}),
    ):
        bench.module.order(x.SignalOrder(name, aspect))
        bench.run(200)
        assert (bench.lit, aspects(bench)) == (set(lit.split()), told)


def test_a_mast_that_will_not_drop_is_not_handed_to_the_next_signal():
    bench = Bench(mast("s-com"))
    bench.module.order(x.SignalOrder("L1", CLEAR))
    bench.run(100)
    bench.news()
    bench.stuck = {0}
    bench.module.order(x.SignalOrder("L1", STOP))
    bench.module.order(x.SignalOrder("L2", CLEAR))
    bench.run(2000)
    assert not any(getattr(reading, "aspect", None) for reading in bench.news())
    assert bench.module.unconfirmed() == list(MEMBERS)


def test_an_output_that_changes_by_itself_puts_every_member_in_doubt():
    bench = Bench(mast("s-com"))
    bench.news()
    bench.outputs[Pin(0)] = 1
    bench.run(10)
    assert aspects(bench) == dict.fromkeys(MEMBERS)
    bench.run(100)
    assert aspects(bench) == dict.fromkeys(MEMBERS, STOP)


@pytest.mark.parametrize("seed", range(5))
def test_the_mast_shows_only_the_order_of_a_signal_that_is_not_told_to_be_at_stop(seed):
    chance, bench = Random(seed), Bench(mast("s-com"))
    own = {"L1": (CLEAR, 1), "L2": (SLOW, 6)}
    told, cleared = aspects(bench), set()
    for _ in range(2000):
        if chance.random() < 0.2:
            name = chance.choice(MEMBERS)
            bench.module.order(x.SignalOrder(name, chance.choice((STOP, own[name][0]))))
            told[name] = None
        else:
            bench.run(10)
        told |= aspects(bench)
        for name, (_, code) in own.items():
            assert not (told[name] == STOP and bench.outputs[Pin(0)] == code)
            assert told[name] in (None, STOP) or bench.outputs[Pin(0)] in (0, code)
        cleared.update(filter(None, told.values()))
    assert cleared == {STOP, CLEAR, SLOW}


@pytest.mark.parametrize(
    ("names", "second", "text"),
    [
        (MEMBERS, "red green", None),
        (MEMBERS[:1], "red green", "only the signals of one group"),
        (MEMBERS, "green red", "just the same outputs"),
        (MEMBERS, "red !green", "just the same outputs"),
        (MEMBERS, "red", "just the same outputs"),
    ],
)
def test_only_a_whole_mast_of_one_group_can_be_shared(names, second, text):
    area = replace(grouped(names), modules=(mast("red green", second),))
    flaws = [flaw.text for flaw in flaws_of_bits(area)]
    assert text in flaws[0] if text else not flaws


@pytest.mark.parametrize(("lies", "meant"), [("plus", ["L1"]), ("minus", ["L2"]), (None, MEMBERS)])
def test_a_simulated_mast_is_obeyed_where_the_points_lie(lies, meant):
    field = Field(grouped())
    field.points["2"] = lies and Position(lies)
    VirtualBoard(mast("s-com"), field).write({Pin(0): 1}, 0)
    assert [name for name in MEMBERS if field.aspects[name] == CLEAR] == list(meant)


@pytest.mark.parametrize(("means", "level"), [("occupied", 1), ("free", 0), ("!free", 1)])
@pytest.mark.parametrize("occupied", ["1K", "2K"])
def test_a_simulated_detector_sees_a_train_in_any_of_its_sections(means, level, occupied):
    field = Field(grouped())
    module = replace(wired(), input_bits=bits(f"1K:{means}") + bits(f"2K:{means}"))
    board = VirtualBoard(module, field)
    assert board.inputs() == {Pin(0): 1 - level}
    field.cover([occupied], [])
    assert board.inputs() == {Pin(0): level}


@pytest.mark.parametrize("stuck", [set(), {0}, {1}])
def test_a_crossing_with_no_feedback_warns_only_when_all_its_outputs_do(stuck):
    bench = Bench(wired(outputs="P1:warning P1:!warning"), area=MODEL_RAILWAY)
    bench.module.order(x.CrossingOrder("P1", warn=False))
    bench.run(100)
    assert list(bench.outputs.values()) == [0, 1]
    assert bench.news()[-1] == x.CrossingReading("P1", x.Barriers.OPEN)
    bench.stuck = stuck
    bench.module.order(x.CrossingOrder("P1", warn=True))
    bench.run(2000)
    assert (x.CrossingReading("P1", x.Barriers.WARNING) in bench.news()) == (not stuck)
    assert bench.module.online == (not stuck)


@pytest.mark.parametrize(("second", "count"), [("warning", 0), ("open", 1)])
def test_the_outputs_of_a_crossing_must_mean_the_same(second, count):
    module = wired(outputs=f"P1:warning P1:{second}")
    area = replace(load_area(str(MODEL_RAILWAY)), modules=(module,))
    assert len(list(flaws_of_bits(area))) == count


@pytest.mark.long
@pytest.mark.parametrize("kind", [k for k in KINDS if k.rewire], ids=lambda kind: kind.name)
def test_every_driver_passes_a_mast_from_one_track_to_the_other(kind):
    area = kind.area()
    shared = [replace(bit, element="L2") for bit in area.output_bits["L1"]]

    def rewired(module):
        others = [bit for bit in module.output_bits if bit.element != "L2"]
        own = shared if "L1" in module.output_elements else []
        return replace(module, output_bits=(*others, *own))

    area = replace(area, elements=grouped().elements, modules=tuple(map(rewired, area.modules)))
    assert not list(flaws_of_bits(area))
    simulation = Simulation(area, settings=kind.settings(area))
    for name in MEMBERS[::-1]:
        route = next(r for r in area.table if r.start == name and r.end in area.line_of)
        simulation.add_action(SetConsent(area.consent_for(route), out=True))
        simulation.add_action(SetRoute(route.kind, name, route.end))
        simulation.wait(6000)
        assert [n for n in MEMBERS if simulation.field.aspects[n] != STOP] == [name]
        assert [n for n in MEMBERS if simulation.snapshot().signals[n].aspect != STOP] == [name]
        simulation.add_action(Cancel(name))
        simulation.wait(6000)
    assert not simulation.snapshot().alarms
