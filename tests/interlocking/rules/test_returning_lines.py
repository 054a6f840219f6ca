"""What a route and its overlap hold of a line whose two ends are in one station."""

from lzab.interlocking.ways.route_needs import NeedsByRoute
from lzab.model.commands import CallOn, EmergencyRoute
from lzab.model.reasons import Cause
from tests.areas.shapes import SHAPES, loaded
from tests.interlocking.rules.script import run


def test_rule_06_an_overlap_leaves_by_the_end_that_its_points_lead_to(tmp_path):
    row = 'plan.route("L", "V2 1K", to="L1", overlap="W1 T2 1-")'
    area = loaded(tmp_path, *SHAPES["balloon of one line section"], row)
    assert NeedsByRoute(area).of(area.table[0]).overlap_exits == ("SA",)


def test_rule_32_calling_on_over_a_lost_point_holds_both_ends_of_a_balloon(tmp_path):
    script = run(loaded(tmp_path, "balloon on the line"), "consent S out; fail point 1; wait 3")
    hazards = script.sim.preview(CallOn("L1")).result().hazards
    assert [r.element for r in hazards if r.cause is Cause.NO_CONSENT] == ["SA"]


def test_rule_32_calling_on_over_a_detected_point_holds_only_the_end_that_it_leads_to(tmp_path):
    area = loaded(tmp_path, *SHAPES["balloon of one line section"], 'plan.route("L", "V2 1K")')
    hazards = run(area, "wait 1").sim.preview(CallOn("L1")).result().hazards
    assert [r.element for r in hazards if r.cause is Cause.NO_CONSENT] == ["S"]


def test_rule_32_a_train_that_enters_a_throat_by_another_leg_still_runs_our_way(tmp_path):
    area = loaded(tmp_path, "balloon")
    script = run(area, "consent L out; occupy 1K; train 1K 7; route S1 T1; wait 3; drive 1K W1")
    hazards = script.sim.preview(EmergencyRoute("S2", "T1")).result().hazards
    assert Cause.TRAIN_AHEAD in {reason.cause for reason in hazards}
