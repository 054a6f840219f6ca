"""Who may direct which train of a D3 line, with real clients."""

from contextlib import ExitStack

import pytest

from lzab.model.reasons import Cause
from tests.server.bench import WAIT_S, Bench
from tests.server.test_rights import parsed

LOWER, UPPER = ("Olšany", "Mlýnek"), ("Teplá Hora", "Kunratec")


@pytest.fixture
def line(tmp_path):
    with ExitStack() as stack:
        (bench := Bench(stack, tmp_path, "d3")).wait_until_up()
        yield bench


def lacks(client, text):
    """The stations that keep it from the logic."""
    refusals = client.add_action(parsed(text)).result(WAIT_S).refusals
    return {r.element for r in refusals if r.cause in (Cause.HELD_BY, Cause.NOT_HELD)}


def give(client, *texts):
    for text in texts:
        assert (verdict := client.add_action(parsed(text)).result(WAIT_S)).accepted, (text, verdict)


def test_a_permission_needs_its_operating_points_but_not_the_boundary_station(line):
    station, dispatcher = line.desk("dusan", "Březno"), line.desk("dana", *LOWER)
    give(station, "driver 1 asks Březno Olšany")
    assert lacks(station, "permit 1 Březno Olšany") == {"Olšany"}
    give(dispatcher, "permit 1 Březno Olšany")
    for text in (
        *("read-back 1 Olšany", "read-back 1 Březno", "withdraw 1", "call-in 1"),
        *("arrived 1 Březno", "driver 1 repeats Olšany", "driver 1 arrived Březno"),
        *("locate 1 none asdf", "order 1 set-back Březno asdf", "line-free Br-Ol asdf"),
        *("permit-line-shunt 2 Březno Br-Ol 5", "permit-on-sight 2 Březno Olšany asdf"),
        *("order 1 cross 2 at Březno", "meet 3 4 at Olšany", "train Ol.2K 5"),
    ):
        assert lacks(station, text) == {"Olšany"}, text
    give(dispatcher, "read-back 1 Olšany")
    assert lacks(dispatcher, "route Br.L2 BO1") == {"Březno"}
    assert lacks(dispatcher, "order 1 pass Br.L2 asdf") == {"Březno"}
    assert lacks(dispatcher, "meet 3 4 at Březno") == set()


def test_a_script_may_ring_another_user_s_desk_as_a_driver(line):
    line.desk("dana", *LOWER)
    give(script := line.ctl("dusan"), "driver 1 asks Březno Olšany")
    assert lacks(script, "hang-up 1") == {"Olšany"}


def test_places_that_are_only_passed_or_reached_by_shunting_count(line):
    ends, middle = line.desk("dana", "Olšany", *UPPER), line.desk("dusan", "Mlýnek")
    give(ends, "train Ol.1K 1")
    for text in (
        *("permit 1 Olšany Kunratec", "permit-line-shunt 1 Olšany Ol-Ml 5"),
        *("permit-shunting 1 Olšany 5 beyond Ol-Ml", "locate 1 Ml.1K asdf"),
    ):
        assert lacks(ends, text) == {"Mlýnek"}, text
        assert lacks(line.ctl("dana"), text) == {"Mlýnek"}, text
    assert middle.give_up("Mlýnek").result(WAIT_S).accepted
    give(line.ctl("dana"), "permit 1 Olšany Kunratec")


def test_an_order_stays_with_whoever_could_give_it(line):
    lower, upper = line.desk("dana", *LOWER), line.desk("dusan", *UPPER)
    assert lacks(upper, "order 1 caution P7") == set(LOWER)
    give(lower, "order 1 caution P7", "driver 1 repeats-order 1 P7")
    for text in (
        *("read-back-order 1 P7", "close-order 1", "end-order 1 asdf"),
        *("driver 1 repeats-order 1 P7", "hang-up 1"),
    ):
        assert lacks(upper, text) == set(LOWER), text
    give(lower, "read-back-order 1 P7", "close-order 1")
    [refusal] = lower.add_action(parsed("close-order 9")).result(WAIT_S).refusals
    assert refusal.cause is Cause.NO_ORDER
