import pytest

from lzab.field.bits.sensors import reading_of
from lzab.model import field_io as x
from lzab.model.elements import Crossing, Key, Supply
from lzab.model.field_io import Barriers, Occupancy
from lzab.model.reasons import AlarmKind
from lzab.model.wiring import Means
from tests.areas.samples import EVERYTHING
from tests.field.bits.bench import Bench, wired

FREE, OCCUPIED, UNKNOWN = (x.SectionReading("1K", each) for each in Occupancy)


@pytest.mark.parametrize(
    ("means", "level"), [("occupied", 1), ("free", 0), ("!occupied", 0), ("!free", 1)]
)
def test_a_section_reads_either_way_round(means, level):
    bench = Bench(wired(f"1K:{means}"))
    bench.sense(level)
    assert (bench.sense(1 - level), bench.sense(level)) == ([FREE], [OCCUPIED])


@pytest.mark.parametrize("level", [None, 2, "0"])
def test_a_value_that_is_not_a_bit_is_unknown_and_raises_an_alarm(level):
    bench = Bench(wired("1K:occupied"))
    bench.news()
    reading, fault = bench.sense(level)
    assert (reading, fault.trouble) == (UNKNOWN, AlarmKind.INPUT_UNKNOWN)


def test_a_section_is_free_only_while_all_its_detectors_are_known_and_free():
    bench = Bench(wired("1K:occupied"), wired("1K:occupied", address=2))
    assert [reading for reading in bench.news() if reading.name == "1K"] == [FREE]
    assert (bench.sense(1, address=2), bench.sense(0, address=2)) == ([OCCUPIED], [FREE])
    bench.be_silent(1100)
    assert bench.news() == [x.ModuleReading("module 1", False), UNKNOWN]
    bench.module.polled(bench.now_ms)  # with nothing read since the loss
    assert FREE not in bench.news()


@pytest.mark.parametrize(
    ("contacts", "barriers"),
    [
        ("closed", Barriers.CLOSED),
        ("-closed", Barriers.OPEN),
        ("-closed -open", Barriers.WARNING),
        ("closed open", Barriers.FAULT),
        ("closed fault", Barriers.FAULT),
        ("closed -warning", Barriers.OPEN),
        ("closed warning -open", Barriers.CLOSED),
        ("-closed warning open", Barriers.WARNING),
        ("closed ?fault", Barriers.UNKNOWN),
    ],
)
def test_a_crossing_is_closed_only_if_no_contact_says_otherwise(contacts, barriers):
    states = [
        (Means(w.lstrip("-?")), {"-": False, "?": None}.get(w[0], True)) for w in contacts.split()
    ]
    crossing = Crossing(name="P", section="1K", approaches=((), ()))
    assert reading_of(crossing, states, False) == x.CrossingReading("P", barriers)


def test_a_supply_is_on_only_if_all_its_inputs_say_so():
    supply = Supply(name="B", sections=())
    for short, on in ((False, True), (True, False), (None, None)):
        states = [(Means.ON, True), (Means.OFF, short)]
        assert reading_of(supply, states, False) == x.SupplyReading("B", on)
    assert reading_of(Key(name="K"), [(Means.TAKEN_OUT, True)], False) == x.KeyReading("K", False)


@pytest.mark.parametrize("stuck", [set(), {0}])
def test_a_key_is_unknown_until_its_lock_has_been_read_back(stuck):
    bench = Bench(wired("Ž.EZ:inserted", "Ž.EZ:released"), area=EVERYTHING)
    assert bench.sense(1)[-1] == x.KeyReading("Ž.EZ", True)
    bench.module.order(x.KeyOrder("Ž.EZ", released=True))
    bench.run(100)
    bench.stuck = stuck
    bench.module.order(x.KeyOrder("Ž.EZ", released=False))
    assert bench.news() == [x.KeyReading("Ž.EZ", None)]
    bench.run(1000)
    assert (x.KeyReading("Ž.EZ", True) in bench.news()) == (not stuck)
