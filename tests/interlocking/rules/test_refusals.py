"""Rules 1 to 4 and 19: commands that cannot be carried out, and why."""

import pytest

from lzab.model.commands import SetLabel
from lzab.model.reasons import Cause, Reason
from lzab.model.snapshot import QueueView
from tests.interlocking.rules.areas import area
from tests.interlocking.rules.by_hand import ByHand
from tests.interlocking.rules.script import DEMO


@area
def KNOTTED(plan):
    """A ring with two compounds that cannot stand: one needs point 1 both ways, one 1K twice."""
    plan.line("T1 T2")
    plan.station("Ring")
    plan.track("1K 2K")
    plan.throat("LK")
    plan.point("1", "V1")
    plan.signal("L S", "entry")
    plan.signal("S1 L1", "exit")
    plan.row("T1 T2 L> LK <S1 1K L1> 1 <S T1")
    plan.row("2K 1", level=1)
    plan.module(1, inputs="T1 T2 LK 1K 2K V1 1", outputs="L S S1 L1 1")
    plan.route("L", "LK 1K", to="L1", flank="1-")
    plan.route("L1", "V1 T1", "1+", to="L")
    plan.route("S", "V1 1K", "1+", to="S1")
    plan.route("S1", "LK T2", to="S")
    plan.compound("L 1K L1 T1")
    plan.compound("S 1K S1 T2 S 1K")


@pytest.mark.parametrize(
    ("route", "signal"), [("L T1", "L"), ("S 1K via T2", "S")], ids=["point", "section"]
)
def test_rule_03_a_compound_whose_parts_need_the_same_thing_is_refused(route, signal):
    rig = ByHand(KNOTTED)
    assert rig.refusals(f"route {route}") == {f"{signal} CONFLICT"}


def test_rule_01_a_signal_works_for_one_route_at_a_time():
    rig = ByHand(DEMO).do("consent S out; route L1 ST; stop L1")
    assert "L1 HAS_ROUTE" in rig.refusals("route L1 ST now")


def test_rule_03_a_group_signal_serves_one_departure_at_a_time():
    rig = ByHand(DEMO).do("consent S out; route L1 ST")
    assert "L2 CONFLICT" in rig.refusals("route L2 ST now")


def test_rule_04_a_route_that_the_table_lacks_is_not_queued():
    assert ByHand(DEMO).refusals("route L 1bK") == {"L NOT_IN_TABLE"}


@pytest.mark.parametrize("line", ["cancel 1", "route 1 1K", "call-on 1 asdf", "consent 1 out"])
def test_rule_04_a_point_takes_no_command_for_a_signal(line):
    assert ByHand(DEMO).refusals(line) == {"1 WRONG_KIND"}


@pytest.mark.parametrize("name", ["L1", "LT"])
def test_rule_17_only_an_entry_signal_names_an_end_of_a_line(name):
    assert ByHand(DEMO).refusals(f"consent {name} out") == {f"{name} WRONG_KIND"}


def test_rule_04_a_queue_whose_last_route_is_dropped_waits_for_nothing():
    rig = ByHand(DEMO).occupy("1K").do("route L 1K; queue drop L 1K")
    assert rig.now.queues["Demo"] == QueueView()


@pytest.mark.parametrize("text", ["", "  ", "two\nlines", "\x1b[2J"])
def test_rule_19_a_label_that_cannot_be_read_does_not_replace_one_that_can(text):
    rig = ByHand(DEMO).do("label 1 loose")
    assert rig.logic.command(SetLabel("1", text)).refusals == (Reason("1", Cause.BAD_LABEL),)
    assert rig.now.labels["1"] == "loose"


def test_rule_19_the_text_none_removes_a_label_however_it_is_given():
    rig = ByHand(DEMO).do("label 1 loose")
    assert rig.logic.command(SetLabel("1", "none")).accepted
    assert "1" not in rig.now.labels


def test_rule_12_all_alarms_can_be_acknowledged_even_if_there_are_none():
    rig = ByHand(DEMO)
    assert (rig.refusals("ack"), rig.refusals("ack L")) == (set(), {"L NO_ALARM"})
