"""Rule 27: how far a shunting movement is taken to run on, and whom that keeps away."""

from dataclasses import replace

import pytest

from lzab.model.field_io import KeyReading
from lzab.model.routes import RouteKind
from tests.interlocking.rules.by_hand import ByHand
from tests.interlocking.rules.script import DEMO
from tests.interlocking.rules.sketch import ring, sketch

SHUNT = "shunt Se1 1K now"


def shunting(*rows, **options):
    return sketch(*rows, routes=lambda plan: plan.shunt("Se1", "1K"), **options)


def barring(area, *unusual):
    """The sections in which a possession bars the shunt."""
    beyond = sorted(area.sections.keys() - {"W", "AK", "1K"})
    rigs = {name: ByHand(area, *unusual).do(f"exclude {name}") for name in beyond}
    return {name for name, rig in rigs.items() if rig.refusals(SHUNT)}


def test_rule_27_a_shunt_runs_on_over_a_keyed_point_only_as_its_key_allows():
    area = shunting("W L> AK Se1> 1K 1 2K", "1 3K", points={"1": {"key": "EZ"}})
    assert barring(area) == {"V1", "2K"}
    assert barring(area, KeyReading("EZ", False)) == {"V1", "2K", "3K"}


def test_rule_27_it_may_trail_a_spring_point():
    area = shunting("W L> AK Se1> 1K 1", (1, "3K 1 2K"), points={"1": {"spring": True}})
    assert barring(area) == {"V1", "2K"}


def test_rule_27_it_may_set_back_over_the_other_leg_of_a_spring_point_in_its_destination():
    rows, spring = ("W L> AK Se1> 1", (1, "3K 1 2K")), {"1": {"spring": True}}
    area = sketch(*rows, points=spring, routes=lambda plan: plan.shunt("Se1", "V1", "1-"))
    assert ByHand(area).do("exclude 3K").refusals("shunt Se1 V1 now") == {"3K EXCLUDED"}


def test_rule_27_it_stays_in_its_station():
    assert barring(shunting("W L> AK Se1> 1K SK <S E")) == {"SK"}


def test_rule_27_a_ring_is_followed_once():
    area = ring(shunting("2K 1 3K", "W L> AK Se1> 1K 1"), "3K", "2K")
    rig = ByHand(area).do("point 1 minus")
    assert rig.do(SHUNT).refusals("point 1 plus") == {"1 LOCKED"}


def test_rule_27_the_partner_of_a_point_beyond_is_held_too():
    area = shunting("W L> AK Se1> 1K 1 2K", "3K 2 4K", "1 2", points={"1": {"coupled": "2"}})
    points = ByHand(area).do(SHUNT).now.points
    assert (points["1"].locked, points["2"].locked) == (True, True)


def facing():
    def routes(plan):
        plan.shunt("Se1", "1K")
        plan.shunt("Se2", "2K")
        plan.route("S", "SK 2K")

    return ByHand(sketch("W L> AK Se1> 1K 2K <Se2 SK <S E", routes=routes))


def test_rule_27_another_shunt_may_be_sent_to_meet_it():
    assert facing().do(SHUNT).refusals("shunt Se2 2K now") == set()


def test_rule_27_or_to_follow_it_at_once():
    rig = facing().do(SHUNT).drive("AK 1K")
    assert (rig.locks, rig.refusals(SHUNT)) == (set(), set())


@pytest.mark.parametrize(("seconds", "reasons"), [(0, {"2K ARRIVING"}), (150, set())])
@pytest.mark.usefixtures("unguarded")  # it would veto the route from S, which no signal ends
def test_rule_27_it_waits_for_a_train_beyond_only_until_that_has_stopped(seconds, reasons):
    rig = facing().do("route S 2K").drive("E SK 2K")
    assert rig.wait(seconds).refusals(SHUNT) == reasons


def test_rule_27_a_group_signal_waits_for_a_shunt_that_ends_at_it():
    row = replace(DEMO.routes["L > 1K"], name="L > 1K (shunt)", kind=RouteKind.SHUNT)
    rig = ByHand(replace(DEMO, table=(*DEMO.table, row))).do("consent S out; shunt L 1K")
    assert rig.drive("LT 1aK 1K").wait(60).refusals("route L2 ST now") == {"L2 CONFLICT"}
    assert rig.wait(10).refusals("route L2 ST now") == set()
