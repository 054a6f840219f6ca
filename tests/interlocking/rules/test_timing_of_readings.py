"""Readings that arrive late, or several at once."""

import pytest

from lzab.model import field_io as x
from lzab.model.aspects import CAUTION, STOP
from lzab.model.elements import Position
from lzab.model.reasons import AlarmKind, Cause, Reason
from tests.interlocking.rules.bare import give, started
from tests.interlocking.rules.by_hand import ByHand, occupied
from tests.interlocking.rules.script import DEMO
from tests.interlocking.rules.sketch import sketch


def test_rule_01_a_signal_found_showing_proceed_takes_no_route():
    logic = started(DEMO)
    logic.step(3000, [x.SignalReading("L", CAUTION)])
    assert give(logic, "route L 1K now").refusals == (Reason("L", Cause.NOT_AT_STOP),)


def test_rule_06_a_detection_older_than_the_order_clears_nothing():
    logic = started(DEMO)
    assert give(logic, "point 1 minus").accepted
    logic.take_orders()
    assert give(logic, "route L 1K now").accepted
    logic.step(2100, [x.PointReading("1", Position.PLUS)])
    assert logic.take_orders() == [x.PointOrder("1", Position.PLUS)]
    logic.step(2200, [x.PointReading("1", Position.PLUS)])
    assert logic.take_orders() == [x.SignalOrder("L", CAUTION)]


def test_rule_10_an_occupation_that_is_over_by_the_next_turn_still_counts():
    logic = started(DEMO)
    assert give(logic, "route L 1K now").accepted
    assert x.SignalOrder("L", CAUTION) in logic.take_orders()
    flicker = (x.Occupancy.OCCUPIED, x.Occupancy.FREE)
    logic.step(2100, [x.SectionReading("1K", occupancy) for occupancy in flicker])
    assert logic.take_orders() == [x.SignalOrder("L", STOP)]


def test_rule_15_a_stop_older_than_the_order_starts_no_delay():
    logic = started(DEMO)
    assert give(logic, "route L 1K now").accepted
    logic.take_orders()
    assert give(logic, "cancel L").accepted
    logic.step(2100, [x.SignalReading("L", STOP)])
    logic.take_orders()
    logic.step(60_000)
    assert logic.snapshot().sections["1aK"].lock
    logic.step(60_100, [x.SignalReading("L", STOP)])
    logic.step(65_100)
    assert not logic.snapshot().sections["1aK"].lock


@pytest.mark.parametrize("faults", [0, 2])
def test_rule_13_readings_of_one_moment_are_in_order_whatever_comes_between_them(faults):
    rig = ByHand(sketch("W L> AK <S1 1K L1> BK <S E")).do("route L 1K").occupy("W")
    between = [x.FieldFault("bus main", AlarmKind.PORT_BACK)] * faults
    rig.feed(occupied("1K"), *between, occupied("AK")).vacate("W", "AK")
    assert (rig.locks, rig.alarms - {"bus main PORT_BACK"}) == (set(), set())
