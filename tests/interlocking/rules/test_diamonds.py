"""Rule 35: which routes hold a diamond, for how long, and what fouls it."""

import pytest

from lzab.model.diamonds import Diamond
from lzab.model.elements import End, Port
from lzab.model.field_io import PointReading
from tests.interlocking.rules.by_hand import ByHand
from tests.interlocking.rules.sketch import sketch

ROWS = ("W L> AK BK 1K L1> CK 1 2K", "1 3K", (3, "4K Se1> DK 5K"))
ENTRY, ACROSS = "route L 1K now", "shunt Se1 5K now"


def crossed(one, other="DK", overlap=""):
    """The diamond is given, not drawn. A side is a section, or `1-` for that leg."""

    def routes(plan):
        plan.route("L", "AK BK 1K", to="L1", overlap=overlap)
        plan.shunt("Se1", "DK 5K")

    area = sketch(*ROWS, routes=routes)
    sides = ((Port("1", End.MINUS) if s == "1-" else Port(s, End.A),) for s in (one, other))
    vars(area)["diamonds"] = (Diamond(*sides),)
    return ByHand(area)


def test_rule_35_a_diamond_on_plain_track_is_released_with_its_section():
    rig = crossed("AK").do(ENTRY)
    assert rig.refusals(ACROSS) == {"DK CROSSED"}
    assert rig.drive("W AK BK").refusals(ACROSS) == set()


def test_rule_35_a_vehicle_on_the_other_plain_track_fouls_it():
    assert crossed("AK").occupy("DK").refusals(ENTRY) == {"DK OCCUPIED"}


def test_rule_35_one_that_comes_in_front_of_a_train_is_an_alarm():
    rig = crossed("BK").do(ENTRY).drive("W AK")
    assert rig.alarms == set()
    assert rig.occupy("DK").alarms == {"L ROUTE_BROKEN"}


@pytest.mark.parametrize(("side", "overlap"), [("CK", "CK"), ("1-", "CK V1 1-")])
def test_rule_35_a_diamond_in_the_overlap_is_held_until_the_train_has_stopped(side, overlap):
    rig = crossed(side, overlap=overlap).do("point 1 minus")
    rig.feed(PointReading("1", rig.told["1"].position)).do(ENTRY).drive("W AK BK 1K")
    assert rig.wait(60).refusals(ACROSS) == {"DK CROSSED"}
    assert rig.wait(10).refusals(ACROSS) == set()


def test_rule_35_an_overlap_over_the_other_leg_does_not_hold_it():
    assert crossed("1-", overlap="CK V1 1+").do(ENTRY).refusals(ACROSS) == set()


def test_rule_35_calling_on_holds_it_only_if_the_point_may_lead_there():
    assert crossed("1-").do("call-on L1 asdf").refusals(ACROSS) == set()
    rig = crossed("1-").feed(PointReading("1", None)).do("call-on L1 asdf")
    assert rig.refusals(ACROSS) == {"DK CROSSED"}


def test_rule_35_a_vehicle_on_a_point_fouls_it_only_if_it_may_be_on_that_leg():
    rig = crossed("1-").do("call-on L1 asdf").drive("1K CK V1")
    assert rig.refusals(ACROSS) == set()
    assert rig.feed(PointReading("1", None)).refusals(ACROSS) == {"V1 OCCUPIED"}


def test_rule_35_a_vehicle_that_no_route_brought_may_have_come_by_that_leg():
    assert crossed("1-").drive("3K V1").refusals(ACROSS) == {"V1 OCCUPIED"}


def test_rule_35_a_vehicle_behind_the_signal_fouls_a_diamond_ahead_of_it():
    area = sketch("W L> 1K 2K L1> CK <S E")
    vars(area)["diamonds"] = (Diamond((Port("1K", End.A),), (Port("CK", End.A),)),)
    rig = ByHand(area).do("consent S out").occupy("1K", "2K")
    assert rig.refusals("route L1 E now") == {"1K OCCUPIED"}
    assert rig.vacate("1K").do("route L1 E now").aspect("L1") == "clear"


def test_rule_35_a_diamond_behind_the_signal_may_have_the_route_s_own_train_on_both_tracks():
    area = sketch("W L> 1K AK BK CK L1> DK <S E")
    vars(area)["diamonds"] = (Diamond((Port("AK", End.A),), (Port("BK", End.A),)),)
    rig = ByHand(area).do("consent S out").occupy("AK", "BK", "CK")
    assert rig.do("route L1 E now").aspect("L1") == "clear"


def test_rule_35_vehicles_on_a_shunting_destination_foul_a_diamond_on_the_way_there():
    assert crossed("5K").occupy("5K").refusals(ACROSS) == {"5K OCCUPIED"}
    assert crossed("5K", "5K").occupy("5K").refusals(ACROSS) == set()
    rig = crossed("5K").do(ACROSS).drive("4K DK").occupy("5K")
    assert (rig.aspect("Se1"), rig.alarms) == ("shunt", set())


def test_rule_35_a_route_over_both_sides_is_not_in_its_own_way():
    rig = crossed("AK", "BK").do(ENTRY)
    assert rig.aspect("L") == "caution"
    assert (rig.drive("W AK BK 1K").locks, rig.alarms) == (set(), set())


def test_rule_35_in_a_scissors_even_a_train_on_the_straight_leg_fouls_the_other_diagonal():
    area = sketch("W L> 1 <S1 1K", "1 <S2 2K", (3, "E S> 2 <S3 3K"), (4, "2 <S4 4K"))
    vars(area)["diamonds"] = (Diamond((Port("1", End.MINUS),), (Port("2", End.MINUS),)),)
    rig = ByHand(area).do("route S 3K").drive("E V2")
    assert rig.refusals("route L 2K now") == {"V2 OCCUPIED"}
