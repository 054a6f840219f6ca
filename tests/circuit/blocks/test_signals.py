"""On `demo`: LT L> 1 <S1 1K L1> 2 <S ST, with 2K beside 1K. The points are in 1aK and 1bK."""

import pytest

from lzab.circuit.blocks.restore import claims_of
from lzab.model.elements import Position
from tests.circuit.blocks.rack import Rack, guard_of


@pytest.fixture
def rack():
    return Rack()


@pytest.fixture
def entering(rack):
    """A train has passed L for 1K, and its tail is still outside."""
    rack.occupy("LT")
    assert rack.clear("L")
    rack.occupy("1aK")
    rack.stop("L")
    return rack


@pytest.mark.parametrize("trouble", [Rack.occupy, Rack.lose])
@pytest.mark.parametrize("section", ["1aK", "1K"])
def test_a_train_needs_its_way_free_for_as_long_as_the_aspect_shows(rack, trouble, section):
    assert rack.clear("L")
    trouble(rack, "2K", "1bK")
    assert rack.shows("L")
    trouble(rack, section)
    assert not rack.shows("L")
    rack.free(section)
    assert not rack.shows("L")
    rack.stop("L")
    assert rack.clear("L")


def test_a_free_reading_must_last_a_second(rack):
    rack.occupy("1K")
    rack.set(rack.guard.sections["1K"], free=True, occupied=False)
    rack.wait(0.999)
    assert not rack.clear("L")
    rack.wait(0.001)
    assert rack.clear("L")


def test_a_trailing_point_must_lie_for_the_train(rack):
    assert not rack.clear("S2")
    assert rack.drive("1", "minus", arrives=False)
    assert not rack.clear("S1"), "its old detection no longer counts"
    rack.detect("1", "minus")
    assert rack.clear("S2")


def test_opposing_entries_exclude_each_other(rack):
    assert rack.clear("L")
    assert not rack.clear("S")
    assert not rack.clear("S1", "shunt")


def test_two_that_begin_in_one_clock_are_both_refused(rack):
    rack.set(rack.guard.signals["L"], want_train=True)
    assert not rack.clear("S")
    assert not rack.shows("L")


def test_a_point_does_not_move_in_the_clock_in_which_a_signal_clears(rack):
    rack.set(rack.guard.signals["L"], want_train=True)
    assert not rack.drive("1", "minus")
    assert rack.shows("L")


def test_a_through_run_is_no_conflict(rack):
    assert rack.clear("L1")
    assert rack.clear("L")
    assert rack.shows("L1")


@pytest.mark.parametrize(
    ("signal", "kind", "before", "seconds"),
    [("L", "train", (), 5), ("L", "train", ("LT",), 180), ("S1", "shunt", ("1K",), 60)],
)
def test_a_cancelled_claim_lasts_its_time_from_the_proof_of_stop(
    rack, signal, kind, before, seconds
):
    rack.occupy(*before)
    assert rack.clear(signal, kind)
    rack.stop(signal, proved=False)
    rack.wait(1000)
    rack.stop(signal)
    rack.wait(seconds - 0.001)
    assert rack.is_held("1")
    rack.wait(0.001)
    assert rack.drive("1", "minus")


def test_the_approach_reaches_back_through_the_route_before(rack):
    rack.occupy("LT")
    assert rack.clear("L")
    assert rack.clear("L1")
    rack.stop("L1")
    rack.wait(100)
    assert rack.is_held("2")


def test_a_claim_goes_behind_the_train(entering):
    entering.occupy("1K")
    entering.free("LT")
    assert entering.is_held("1")
    entering.free("1aK")
    assert entering.drive("1", "minus")


@pytest.mark.parametrize("kind", ["train", "shunt", "call_on"])
@pytest.mark.parametrize("restart_at", range(4))
def test_a_passage_is_seen_across_a_restart(rack, kind, restart_at):
    rack.occupy("LT")
    rack.pulse(rack.guard.signals["L"], "confirm")
    assert rack.clear("L", kind)
    rack.stop("L")
    steps = [(rack.occupy, "1aK"), (rack.occupy, "1K"), (rack.lose, "1K"), (rack.free, "1aK")]
    for number, (read, section) in enumerate(steps):
        if number == restart_at:
            rack.restart()
        assert rack.is_held("1")
        read(section)
    assert rack.drive("1", "minus")


def test_a_restart_is_no_passage(rack):
    rack.occupy("1K")
    assert rack.clear("S1", "shunt")
    rack.stop("S1")
    rack.restart()
    rack.wait(50)
    assert rack.is_held("1")


def test_one_flicker_is_no_passage(entering):
    entering.free("1aK")
    entering.wait(100)
    assert entering.is_held("1")


def test_a_train_that_stands_in_the_throat_keeps_its_track(entering):
    entering.free("LT")
    entering.wait(1000)
    assert not entering.clear("S")


def test_nothing_shunts_onto_a_train_until_it_has_stopped(entering):
    entering.occupy("1K")
    entering.free("LT", "1aK")
    entering.wait(68)
    assert not entering.clear("S", "shunt")
    entering.wait(1)
    assert not entering.clear("S")
    assert entering.clear("S", "shunt")


@pytest.mark.parametrize(("shown_for", "is_held"), [(0, False), (1, True)])
def test_a_shunting_aspect_that_outlasts_its_movement_may_call_another(rack, shown_for, is_held):
    rack.occupy("1K")
    assert rack.clear("S1", "shunt")
    rack.occupy("1aK")
    rack.free("1aK")
    rack.wait(shown_for)
    assert rack.shows("S1", "shunt")
    rack.stop("S1")
    assert rack.is_held("1") is is_held


def test_an_emergency_release_takes_its_time_and_can_be_called_off(entering):
    section = entering.guard.sections["1aK"]
    entering.pulse(section, "release")
    entering.pulse(section, "keep")
    entering.wait(200)
    entering.pulse(section, "release")
    entering.wait(179)
    assert not entering.clear("S")
    entering.wait(1)
    assert entering.clear("S")


def test_calling_on_needs_a_confirmation_each_time(rack):
    signal = rack.guard.signals["L"]
    rack.occupy("1K")
    assert not rack.clear("L", "call_on")
    rack.pulse(signal, "confirm")
    assert rack.clear("L", "call_on")
    assert rack.is_held("1")
    rack.stop("L")
    assert not rack.clear("L", "call_on")
    rack.pulse(signal, "confirm")
    rack.pulse(signal, "revoke")
    assert not rack.clear("L", "call_on")


def test_calling_on_claims_both_legs_of_a_point_until_it_is_detected(rack):
    rack.detect("1", None)
    assert rack.drive("2", "minus")
    rack.pulse(rack.guard.signals["L"], "confirm")
    assert rack.clear("L", "call_on")
    assert not rack.clear("S")
    rack.detect("1", "plus")
    assert rack.clear("S")


def test_an_order_to_pass_claims_the_way_while_it_stands(rack):
    rack.level(rack.guard.signals["L"], ordered=True)
    assert not rack.clear("S")
    rack.level(rack.guard.signals["L"], ordered=False)
    assert rack.clear("S")


def test_a_line_takes_trains_from_one_end_at_a_time(rack):
    edge = rack.guard.edges["line ST"]
    assert rack.level(edge, "admits", want_in=True)
    assert not rack.clear("L1")
    rack.level(edge, want_in=False)
    assert rack.clear("L1")
    assert not rack.level(edge, "admits", want_in=True)


@pytest.mark.parametrize(("locked", "is_held"), [({"1aK", "1K"}, True), (set(), False)])
def test_claims_are_rebuilt_from_a_stored_route(locked, is_held):
    rack = Rack(latched=claims_of(guard_of("demo"), "L", "train", locked, {"1": Position.PLUS}))
    assert rack.is_held("1") is is_held
    assert rack.clear("S") is not is_held


@pytest.mark.parametrize("entered", [False, True])
def test_a_rebuilt_claim_ends_behind_a_movement_that_had_entered(entered):
    lie = {"1": Position.PLUS}
    latched = claims_of(guard_of("demo"), "S1", "shunt", {"1aK"}, lie, entered=entered)
    assert Rack(latched=latched).is_held("1") is not entered
