"""Each kind of element, on the smallest layout that has it."""

import pytest

from lzab.circuit.blocks import passages
from lzab.circuit.blocks.wiring import build_guard
from lzab.model.errors import InputError
from tests.circuit.blocks.rack import Rack, guard_of


def fork(plan, **point):
    plan.line("W")
    plan.station("A")
    plan.track("1K 2K")
    plan.point("1", "V1", **point)
    plan.signal("L", "entry")
    plan.signal("S1 S2", "exit")
    plan.row("W L> 1 <S1 1K")
    plan.row("1 <S2 2K", level=1)


def timed(plan):
    fork(plan, feedback=False)


def spring(plan):
    fork(plan, spring=True)


def keyed(plan):
    fork(plan, key="EZ")
    plan.key("EZ")


def supplied(plan):
    fork(plan, speed=60)
    plan.supply("N", "1K")


def road(plan):
    fork(plan)
    plan.crossing("P", "V1", left="W", right="1K 2K")


def one_signal_for_two_tracks(plan):
    plan.line("W")
    plan.line("E")
    plan.station("A")
    plan.track("1K 2K")
    plan.point("1", "V1")
    plan.point("2", "V2")
    plan.throat("V3")
    plan.signal("L S", "entry")
    plan.signal("S1 S2 L1", "exit")
    plan.row("W L> 1 <S1 1K 2 L1> V3 <S E")
    plan.row("1 <S2 2K 2", level=1)


def blocks(plan):
    plan.line("T1 T2")
    plan.signal("B1 B2", "block")
    plan.signal("PrL", "distant", repeats="L")
    plan.station("A")
    plan.track("1K")
    plan.signal("L", "entry")
    plan.signal("S1", "exit")
    plan.throat("V")
    plan.row("T1 B1> <B2 T2 PrL> L> V <S1 1K")


def diamond(plan):
    plan.station("A")
    plan.track("1K 2K 3K 4K")
    plan.throat("X Y")
    plan.signal("L1 L3 S2 S4", "exit")
    plan.row("1K L1> X <S2 2K")
    plan.row("3K L3> Y <S4 4K", level=1)
    plan.trackwork("diamond", "X Y")


def fouling(plan):
    plan.station("A")
    plan.track("1K 2K 3K 4K")
    plan.point("1", "V1", fouled_by="4K-")
    plan.signal("L1 S2 S3", "exit")
    plan.row("1K L1> 1 <S2 2K")
    plan.row("1 <S3 3K", level=1)
    plan.row("4K", level=2)


def three_way(plan):
    plan.station("A")
    plan.track("1K 2K 3K 4K")
    plan.point("1", "V")
    plan.point("2", "V")
    plan.signal("L1 S2 S3 S4", "exit")
    plan.row("1K L1> 1 2 <S2 2K")
    plan.row("1 <S3 3K", level=1)
    plan.row("2 <S4 4K", level=-1)
    plan.trackwork("three-way", "1 2")


def turntable(plan):
    plan.station("A")
    plan.track("3K 4K 5K")
    plan.turntable("T")
    plan.row("3K T 4K")
    plan.row("T 5K", level=1)


def oval(plan):
    plan.station("A")
    plan.track("1K 2K")
    plan.signal("Se1 Se2", "shunt")
    plan.row("( 1K Se1> 2K Se2> 1K )")


def test_an_aspect_allows_no_more_than_the_diverging_leg():
    rack = Rack(supplied)
    assert rack.drive("1", "minus")
    assert not rack.clear("L", want_over_40=True, want_over_60=True)
    assert rack.clear("L", want_over_40=True)


def test_a_section_with_no_power_is_not_free():
    rack = Rack(supplied)
    rack.level(rack.guard.supplies["N"], on=False)
    assert not rack.clear("L")


def test_a_point_under_a_vehicle_moves_once_for_each_confirmation():
    rack = Rack()
    rack.occupy("1aK")
    assert not rack.drive("1", "minus")
    rack.pulse(rack.guard.machines["1"], "force")
    assert rack.drive("1", "minus")
    assert not rack.drive("1", "plus")


def test_a_point_in_front_of_a_train_cannot_be_forced():
    rack = Rack()
    assert rack.clear("L")
    rack.pulse(rack.guard.machines["1"], "force")
    assert not rack.drive("1", "minus")


def test_a_point_with_no_feedback_takes_its_time_and_may_be_repeated():
    rack = Rack(timed)
    assert rack.drive("1", "minus")
    rack.wait(2.9)
    assert not rack.clear("L")
    rack.wait(0.1)
    assert rack.clear("L")
    rack.detect("1", None)
    assert not rack.drive("1", "plus")
    assert rack.drive("1", "minus")


def test_a_spring_point_is_trailed_but_faced_only_in_plus():
    rack = Rack(spring)
    rack.detect("1", None)
    assert not rack.clear("L")
    assert rack.clear("S2")


def test_a_key_and_a_route_exclude_each_other():
    rack = Rack(keyed)
    key = rack.guard.keys["EZ"]
    assert rack.level(key, "release", want_release=True)
    assert not rack.clear("L")
    rack.level(key, want_release=False)
    assert rack.clear("L")
    assert not rack.level(key, "release", want_release=True)


def test_a_road_stays_closed_in_front_of_a_train_unless_it_is_opened_in_an_emergency():
    rack = Rack(road)
    crossing = rack.guard.crossings["P"]
    rack.occupy("W")
    assert not rack.clear("L")
    rack.level(crossing, closed=True)
    assert rack.clear("L")
    rack.pulse(crossing, "confirm")
    assert not rack.level(crossing, "open", want_open=True)
    rack.stop("L")
    assert rack.get(crossing, "open")
    rack.level(crossing, want_open=False)
    assert not rack.level(crossing, "open", want_open=True)


def test_the_points_behind_a_signal_are_detected_and_held():
    rack = Rack(one_signal_for_two_tracks)
    rack.detect("2", None)
    assert not rack.clear("L1")
    rack.detect("2", "plus")
    assert rack.clear("L1")
    assert rack.is_held("2")
    assert not rack.is_held("1")


def test_shunting_holds_the_way_on_which_it_may_run_on():
    rack = Rack(one_signal_for_two_tracks)
    rack.occupy("W")
    assert rack.clear("L", "shunt")
    rack.occupy("V1", "1K")
    rack.free("W", "V1")
    rack.stop("L")
    rack.wait(68)
    assert rack.is_held("2")
    assert not rack.clear("S")
    rack.wait(1)
    assert not rack.is_held("2")


def test_a_line_turns_at_once_only_if_no_train_is_sent_to_its_block_signal():
    rack = Rack(blocks)
    assert rack.clear("B1")
    assert not rack.clear("S1")
    rack.stop("B1", proved=False)
    assert rack.clear("S1")
    rack = Rack(blocks)
    rack.occupy("T1")
    assert rack.clear("B1")
    rack.stop("B1")
    assert not rack.clear("S1")


def test_a_distant_tells_no_more_than_its_main_signal():
    rack = Rack(blocks)
    distant = rack.guard.distants["PrL"]
    assert not rack.level(distant, "passes", want_over_0=True)
    assert rack.clear("L")
    assert rack.get(distant, "passes")
    assert not rack.level(distant, "passes", want_over_40=True)


def test_the_tracks_of_a_diamond_exclude_each_other():
    rack = Rack(diamond)
    rack.occupy("Y")
    assert not rack.clear("L1")
    rack.free("Y")
    assert rack.clear("L1")
    assert not rack.clear("S4", "shunt")


def test_a_section_fouls_a_point_in_one_position():
    rack = Rack(fouling)
    rack.occupy("4K")
    assert rack.drive("1", "minus")
    assert not rack.clear("L1")
    assert rack.drive("1", "plus")
    assert rack.clear("L1")


def test_the_blades_of_a_three_way_point_never_clash():
    rack = Rack(three_way)
    assert rack.drive("1", "minus", arrives=False)
    assert not rack.drive("2", "minus")
    assert rack.drive("1", "plus")
    assert rack.drive("2", "minus")


def test_a_deck_turns_under_a_vehicle_only_if_that_cannot_be_astride():
    rack = Rack(turntable)
    assert rack.drive("T:5K", "minus")
    assert not rack.clear("3K/T", "shunt")
    rack.occupy("T", "5K")
    assert not rack.drive("T:3K", "minus")
    rack.free("5K")
    assert rack.drive("T:3K", "minus")
    assert not rack.clear("T/5K", "shunt")


def test_a_deck_keeps_its_road_under_a_vehicle_that_may_be_astride():
    rack = Rack(turntable)
    assert rack.drive("T:5K", "minus")
    rack.occupy("T", "5K")
    assert not rack.drive("T:5K", "plus")
    rack.detect("T:5K", None)
    assert not rack.drive("T:3K", "minus")
    rack.detect("T:5K", "minus")
    rack.pulse(rack.guard.machines["T:3K"], "force")
    assert rack.drive("T:5K", "plus")
    assert rack.drive("T:3K", "minus")


@pytest.mark.parametrize("restarts", [False, True])
def test_a_loaded_deck_needs_all_roads_free_unless_its_last_one_is_known(restarts):
    rack = Rack(turntable)
    assert rack.drive("T:5K", "minus")
    rack.occupy("T", "3K")
    assert rack.drive("T:5K", "plus")
    if restarts:
        rack.restart()
    assert rack.drive("T:3K", "minus") is not restarts


def test_an_oval_with_no_main_signal_makes_no_loop_of_wires():
    assert guard_of(oval).netlist.nets


def test_a_section_with_too_many_ways_is_refused(monkeypatch):
    area = guard_of("demo").area
    monkeypatch.setattr(passages, "MAX_PASSAGES", 3)
    with pytest.raises(InputError, match="section 1aK has over 3 ways"):
        build_guard(area)


def keyed_track(plan):
    plan.station("A")
    plan.track("1K 2K 3K")
    plan.key("EZ")
    plan.point("1", "2K", key="EZ")
    plan.signal("L1 S2", "exit")
    plan.row("1K L1> <S2 2K 1 2K")
    plan.row("1 3K", level=1)


@pytest.mark.parametrize(("kind", "is_free"), [("train", False), ("shunt", True)])
def test_a_key_in_the_destination_waits_only_for_a_train_to_stop(kind, is_free):
    rack = Rack(keyed_track)
    rack.occupy("1K")
    assert rack.clear("L1", kind)
    rack.occupy("2K")
    rack.stop("L1")
    assert rack.get(rack.guard.keys["EZ"], "held")
    rack.free("1K")
    assert rack.level(rack.guard.keys["EZ"], "release", want_release=True) is is_free


def tracks_in_a_row(plan):
    plan.station("A")
    plan.track("1K 2K 3K")
    plan.signal("L2 S3", "exit")
    plan.row("1K 2K L2> <S3 3K")


def test_a_train_passes_into_the_very_next_section_although_another_waits_behind():
    rack = Rack(tracks_in_a_row)
    rack.occupy("1K", "2K")
    assert rack.clear("L2")
    rack.occupy("3K")
    rack.stop("L2")
    rack.free("2K")
    rack.wait(69)
    assert rack.clear("L2", "shunt")


def test_a_run_on_has_the_stopping_time_of_its_whole_way():
    rack = Rack(one_signal_for_two_tracks)
    rack.occupy("W")
    assert rack.clear("L", "shunt")
    rack.occupy("V1", "1K", "V2")
    rack.stop("L")
    rack.free("W", "V1")
    rack.wait((300 + 60) * 0.18 + 15 - 0.001)
    assert rack.is_held("2")
    rack.wait(0.001)
    assert not rack.is_held("2")


def test_a_train_may_be_sent_to_a_block_signal_that_calls_on():
    rack = Rack(blocks)
    rack.pulse(rack.guard.signals["B2"], "confirm")
    assert rack.clear("B2", "call_on")
    assert rack.clear("S1")


def test_an_emergency_release_frees_a_point_that_lies_against_calling_on():
    rack = Rack(one_signal_for_two_tracks)
    assert rack.drive("2", "minus")
    rack.occupy("W")
    rack.pulse(rack.guard.signals["L"], "confirm")
    assert rack.clear("L", "call_on")
    rack.occupy("V1", "1K")
    rack.stop("L")
    rack.pulse(rack.guard.sections["V2"], "release")
    assert rack.is_held("2")
    rack.wait(180)
    assert rack.drive("2", "plus")
