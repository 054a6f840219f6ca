"""What the logic may expect of `ICommunication`, whichever driver is behind it.

Each test compares what the logic is told with the true state of the field. In the demo station,
module 1 has signal L and point 1, and module 2 has section 1K.
"""

from dataclasses import replace
from random import Random

import pytest

from lzab.api.breadboard import Defect, Fault, SetFault, SetOccupied
from lzab.field.driver import HEARTBEAT_MS
from lzab.formats.command_language import parse_command
from lzab.model import field_io as x
from lzab.model.aspects import CAUTION, CLEAR, STOP
from lzab.model.elements import Position
from lzab.model.field_io import Occupancy
from lzab.model.reasons import AlarmKind
from lzab.sim.bus.masters import VirtualBuses
from lzab.sim.field import POINT_TRAVEL_MS, Field
from lzab.sim.simulation import STEP_MS, Simulation
from tests.field.conformance.kinds import WATCHDOG_MS

PROMPT_MS = 600
"""For a reading or an order, at 9600 Bd."""
LOST_MS = 2000
BACK_MS = 5000
DELAY_MS = 3000
"""Of a cancellation."""


class Bench:
    """It plays the logic, and checks at each step that no signal is said to be at stop wrongly."""

    def __init__(self, kind, spec="demo", *, watchdog=False):
        self.area = kind.area(spec, watchdog=watchdog)
        self.field = Field(self.area)
        self.buses = VirtualBuses(self.area, self.field, kind.settings(self.area), stand_ins=True)
        self.link = self.buses.links["main"]
        self.told, self.latest = [], {}
        self.now_ms = 0

    def run(self, ms, *, logic=True, bus=True, until=lambda: False):
        """Returns what the logic is told meanwhile."""
        known = len(self.told)
        for _ in range(ms // STEP_MS):
            if until():
                break
            self.now_ms += STEP_MS
            if bus:
                self.buses.advance(self.now_ms)
            for reading in self.buses.read(self.now_ms) if logic else ():
                self.told.append(reading)
                self.latest[type(reading), reading.name] = reading
            if self.said(x.SignalReading, "L") and self.said(x.SignalReading, "L").aspect == STOP:
                assert self.field.aspects["L"] == STOP
        return self.told[known:]

    def within(self, ms, condition, **options):
        self.run(ms, until=condition, **options)
        assert condition(), f"not within {ms} ms; the last readings: {self.told[-8:]}"

    def said(self, kind, name):
        return self.latest.get((kind, name))

    def knows(self, *readings):
        return lambda: all(self.said(type(each), each.name) == each for each in readings)

    def order(self, *orders):
        for order in orders:
            self.latest.pop((x.SignalReading, order.name), None)
        self.buses.write(orders, self.now_ms)

    def come_up(self):
        online = (x.ModuleReading(module.name, True) for module in self.area.modules)
        self.within(BACK_MS, self.knows(*online))
        self.run(PROMPT_MS)
        return self

    def clear(self):
        self.order(x.SignalOrder("L", CLEAR))
        self.within(2 * PROMPT_MS, self.knows(x.SignalReading("L", CLEAR)))
        assert self.field.aspects["L"] == CLEAR

    def cut(self, module, is_cut=True):
        self.field.apply(SetFault(Fault(Defect.MODULE, module), is_cut))

    def knows_nothing(self):
        lost = (x.ModuleReading(module.name, False) for module in self.area.modules)
        unknown = (x.SectionReading(name, Occupancy.UNKNOWN) for name in self.area.sections)
        return self.knows(*lost, *unknown)() and not self.said(x.SignalReading, "L").known

    def troubles(self):
        return [reading.trouble for reading in self.told if isinstance(reading, x.FieldFault)]

    def recovers_at_stop(self):
        """Everything comes back, and L stays at stop until it is ordered again."""
        self.come_up()
        assert self.knows(FREE, x.SignalReading("L", STOP))()
        self.run(1000)
        assert self.knows(x.SignalReading("L", STOP))()
        self.clear()


FREE, OCCUPIED, UNKNOWN = (
    x.SectionReading("1K", Occupancy[word]) for word in ("FREE", "OCCUPIED", "UNKNOWN")
)


@pytest.fixture
def bench(kind):
    return Bench(kind).come_up()


@pytest.fixture
def cleared(bench):
    bench.clear()
    return bench


def test_start_up_tells_everything_once_and_each_module_before_its_elements(kind):
    bench = Bench(kind)
    bench.field.apply(SetOccupied("1K", True))
    bench.run(1000, logic=False)
    assert bench.buses.reports()[0].frames == ()
    area, told = bench.area, bench.come_up().told
    assert bench.knows(
        OCCUPIED,
        *(x.SectionReading(name, Occupancy.FREE) for name in area.sections if name != "1K"),
        *(x.PointReading(name, Position.PLUS) for name in area.points),
        *(x.SignalReading(name, STOP) for name in area.signals),
    )()
    assert FREE not in told
    assert told.index(x.ModuleReading("module 2", True)) < told.index(OCCUPIED)
    assert (bench.run(2000), bench.troubles(), bench.link.driver.starting) == ([], [], False)
    (report,) = bench.buses.reports()
    assert report.problem is None
    assert [(m.name, m.online, m.replies > 0) for m in report.modules] == [
        (module.name, True, True) for module in area.modules
    ]


def test_a_signal_that_a_dead_process_left_clear_goes_to_stop(cleared):
    cleared.buses.renew_masters()
    cleared.latest.clear()
    cleared.recovers_at_stop()


def test_changes_of_an_input_are_told_promptly_once_and_in_order(bench):
    for reading in (OCCUPIED, FREE, OCCUPIED):
        bench.field.apply(SetOccupied("1K", reading == OCCUPIED))
        assert bench.run(PROMPT_MS) == [reading]


def test_a_later_order_replaces_an_earlier_one_and_each_is_answered(bench):
    bench.order(x.SignalOrder("L", CLEAR))
    bench.order(x.SignalOrder("L", CAUTION))
    for _ in range(2 * PROMPT_MS // STEP_MS):
        bench.run(STEP_MS)
        assert bench.field.aspects["L"] in (STOP, CAUTION)
    assert bench.knows(x.SignalReading("L", CAUTION))()
    for _ in range(2):
        bench.order(x.SignalOrder("L", STOP))
        bench.within(PROMPT_MS, bench.knows(x.SignalReading("L", STOP)))


def test_a_point_is_told_in_its_new_position_only_once_it_is_there(bench):
    bench.order(x.PointOrder("1", Position.MINUS))
    arrived = bench.knows(x.PointReading("1", Position.MINUS))
    bench.within(2 * PROMPT_MS, bench.knows(x.PointReading("1", None)))
    bench.within(POINT_TRAVEL_MS + PROMPT_MS, arrived)
    assert bench.field.points == {"1": Position.MINUS, "2": Position.PLUS}


def test_a_lost_module_is_unknown_spares_the_others_and_returns_with_the_truth(cleared):
    cleared.cut("module 2")
    cleared.within(LOST_MS, cleared.knows(x.ModuleReading("module 2", False), UNKNOWN))
    cleared.field.apply(SetOccupied("1K", True))
    cleared.run(1000)
    cleared.cut("module 2", False)
    cleared.within(BACK_MS, cleared.knows(x.ModuleReading("module 2", True), OCCUPIED))
    assert cleared.told.count(FREE) == 1
    assert x.ModuleReading("module 1", False) not in cleared.told
    assert cleared.field.aspects["L"] == CLEAR


def test_a_module_that_is_silent_from_the_start_is_given_up(kind):
    bench = Bench(kind)
    bench.cut("module 2")
    lost = bench.knows(x.ModuleReading("module 2", False), x.ModuleReading("module 1", True))
    bench.within(BACK_MS, lost)
    assert FREE not in bench.told
    bench.within(PROMPT_MS, lambda: not bench.link.driver.starting)


def test_orders_from_before_and_during_a_loss_are_dropped(cleared):
    cleared.cut("module 1")
    cleared.within(LOST_MS, cleared.knows(x.SignalReading("L", None, known=False)))
    cleared.order(x.SignalOrder("L", CAUTION), x.PointOrder("1", Position.MINUS))
    cleared.run(500)
    cleared.cut("module 1", False)
    cleared.recovers_at_stop()
    assert cleared.field.points["1"] is Position.PLUS


def test_data_goes_stale_by_the_clock_of_the_logic_even_if_the_bus_thread_hangs(bench):
    bench.within(LOST_MS, bench.knows_nothing, bus=False)


@pytest.mark.parametrize("way", ["loses_requests", "loses_replies"])
def test_a_line_that_falls_silent_loses_every_module(cleared, way):
    setattr(cleared.link, way, True)
    cleared.within(LOST_MS, cleared.knows_nothing)
    cleared.run(1000)
    setattr(cleared.link, way, False)
    cleared.recovers_at_stop()


def test_a_lost_port_is_an_alarm_at_once_and_comes_back_by_itself(cleared):
    cleared.link.unplug()
    cleared.within(STEP_MS, cleared.knows_nothing)
    cleared.run(2000)
    assert cleared.troubles() == [AlarmKind.PORT_GONE]
    assert "unplugged" in cleared.buses.reports()[0].problem
    cleared.link.plug_in()
    cleared.recovers_at_stop()
    assert cleared.troubles() == [AlarmKind.PORT_GONE, AlarmKind.PORT_BACK]
    assert cleared.buses.reports()[0].problem is None


def test_a_port_that_is_down_at_the_start_is_an_alarm_and_is_tried_again(kind):
    bench = Bench(kind)
    bench.link.unplug()
    bench.within(PROMPT_MS, lambda: bench.troubles() == [AlarmKind.PORT_GONE])
    assert bench.knows_nothing()
    bench.link.plug_in()
    bench.recovers_at_stop()


def test_garbage_frees_no_section_clears_no_signal_and_is_got_over(bench):
    bench.field.apply(SetOccupied("1K", True))
    bench.within(PROMPT_MS, bench.knows(OCCUPIED))
    chance, known = Random(1), len(bench.told)
    pieces = [b"\r\n", b":", b"{}\n", b"[[[[", b'{"type":', b"\x81\x02{}", b"\0" * 7, b"\xff"]
    for _ in range(40):
        bench.link.inject(chance.choice(pieces) + chance.randbytes(chance.randrange(20)))
        bench.run(2 * STEP_MS)
        assert set(bench.field.aspects.values()) == {STOP}
    assert bench.buses.reports()[0].noise or AlarmKind.PORT_GONE in bench.troubles()
    bench.run(LOST_MS)
    bench.come_up()
    assert bench.knows(OCCUPIED)()
    assert FREE not in bench.told[known:]


def test_a_stalled_logic_puts_signals_to_stop_with_no_watchdog(cleared):
    at_stop = lambda: cleared.field.aspects["L"] == STOP  # noqa: E731
    cleared.within(HEARTBEAT_MS + PROMPT_MS, at_stop, logic=False)
    cleared.run(2000, logic=False)
    cleared.run(STEP_MS)
    assert AlarmKind.LOGIC_STALLED in cleared.troubles()
    assert cleared.said(x.SignalReading, "L").aspect != CLEAR
    cleared.recovers_at_stop()


def test_closing_puts_signals_to_stop_and_confirms_it(cleared):
    driver = cleared.link.driver
    assert not driver.closed
    driver.close()
    cleared.within(3000, lambda: driver.closed, logic=False)
    assert (cleared.field.aspects["L"], driver.unconfirmed()) == (STOP, [])


@pytest.mark.parametrize("when", ["unplugged", "lost", "just cut off"])
def test_closing_says_where_a_signal_may_still_be_clear(kind, cleared, when):
    if (kind.protocol, when) == ("jmri", "just cut off"):
        pytest.skip("JMRI confirms an output from its memory, as its page of the manual says")
    driver, is_unplugged = cleared.link.driver, when == "unplugged"
    cleared.cut("module 1")
    if is_unplugged:
        cleared.link.unplug()
    elif when == "lost":
        cleared.run(LOST_MS)
    driver.close()
    cleared.run(3000, logic=False, until=lambda: driver.closed)
    assert cleared.field.aspects["L"] == CLEAR
    (text,) = driver.unconfirmed()
    assert "no safe values" in text if is_unplugged else "module 1" in text and " L" in text


def test_a_lost_signal_with_no_watchdog_is_never_taken_to_be_at_stop(cleared):
    cleared.cut("module 1")
    cleared.run(3 * WATCHDOG_MS)
    assert cleared.knows(x.SignalReading("L", None, known=False))()


@pytest.mark.parametrize("still_hears", [False, True])
def test_a_lost_signal_is_taken_to_be_at_stop_once_its_watchdog_has_acted(
    watchdog_kind, still_hears
):
    bench = Bench(watchdog_kind, watchdog=True).come_up()
    bench.clear()
    if still_hears:
        bench.link.loses_replies = True
    else:
        bench.cut("module 1")
    bench.within(4 * WATCHDOG_MS, bench.knows(x.SignalReading("L", STOP, known=False)))
    bench.run(1000)


def cancelled_behind_a_lost_signal(kind, *, watchdog):
    area = kind.area(watchdog=watchdog)
    area = replace(area, timing=replace(area.timing, cancel_free_ms=1000, cancel_train_ms=DELAY_MS))
    sim = Simulation(area, settings=kind.settings(area))
    for line in ("consent S out", "route L1 ST"):
        assert sim.add_action(parse_command(line.split())).result().accepted
    sim.wait(1000)
    assert sim.field.aspects["L1"] == CLEAR
    sim.field.apply(SetFault(Fault(Defect.MODULE, "module 2"), True))
    assert sim.add_action(parse_command(["cancel", "L1"])).result().accepted
    return sim


def shown_and_locked(sim):
    return sim.field.aspects["L1"], sim.snapshot().sections["1bK"].lock is not None


def test_rule_15_holds_the_locks_for_as_long_as_the_signal_may_be_clear(kind):
    sim = cancelled_behind_a_lost_signal(kind, watchdog=False)
    sim.wait(2 * WATCHDOG_MS + 2 * DELAY_MS)
    assert shown_and_locked(sim) == (CLEAR, True)
    sim.field.apply(SetFault(Fault(Defect.MODULE, "module 2"), False))
    sim.wait(DELAY_MS)
    assert shown_and_locked(sim) == (STOP, True)
    sim.wait(BACK_MS)
    assert shown_and_locked(sim) == (STOP, False)


def test_rule_15_counts_the_delay_from_when_the_watchdog_has_acted(watchdog_kind):
    sim = cancelled_behind_a_lost_signal(watchdog_kind, watchdog=True)
    sim.wait(WATCHDOG_MS + DELAY_MS - PROMPT_MS // 2)
    assert shown_and_locked(sim) == (STOP, True)
    sim.wait(LOST_MS + WATCHDOG_MS)
    assert shown_and_locked(sim) == (STOP, False)
