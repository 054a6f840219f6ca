"""The live day, from the threads of a desk."""

import time

import pytest

from lzab.api.instructor import ExtraTrain, HoldTrain, RemoveTrain
from lzab.formats.command_language import parse_command
from lzab.model.aspects import CLEAR
from lzab.model.commands import SetLabel
from lzab.model.errors import InputError
from lzab.model.field_io import SignalOrder
from lzab.model.reasons import Cause
from lzab.sim.day.realtime import live
from tests.sim.day.railway import regional_day
from tests.sim.monitor.hand_rig import area_named


def eventually(holds):
    deadline_s = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline_s
        time.sleep(0.02)


@pytest.fixture
def instructor():
    with live(area_named("regional"), regional_day()) as instructor:
        yield instructor


def test_it_opens_with_trains_running_and_all_stations_automatic(instructor):
    assert len(instructor.trains()) == 3
    assert any(train.speed_kmh for train in instructor.trains())
    assert set(instructor.traffic.state().switches.values()) == {True}
    assert instructor.lesson().pace == 1
    assert instructor.core.snapshot().time_ms - instructor.lesson().midnight_ms == pytest.approx(
        5 * 3600_000, 0.1
    )


def test_in_a_pause_time_stands_but_commands_and_snapshots_go_on(instructor):
    instructor.set_pace(0)
    assert instructor.core.add_action(SetLabel("JL1", "one")).result(60).accepted
    time_s, heard = instructor.time_s(), []
    instructor.core.subscribe(heard.append)
    eventually(lambda: len(heard) >= 2)
    assert (instructor.time_s(), heard[-1].labels["JL1"]) == (time_s, "one")
    instructor.set_pace(600)
    eventually(lambda: instructor.time_s() > time_s + 120)


def test_a_route_that_only_joins_the_queue_is_shown_at_once(instructor):
    instructor.set_pace(0)
    assert instructor.core.add_action(parse_command(["route", "Ja.L1", "JL1"])).result(60).accepted
    assert len(instructor.core.snapshot().queues["Javořná"].routes) == 1


def test_the_instructor_s_mistakes_are_refused(instructor):
    for mistake in (
        lambda: instructor.set_pace(-1).result(60),
        lambda: instructor.set_pace(float("nan")).result(60),
        lambda: instructor.give(HoldTrain("1", 1)).result(60),
        lambda: instructor.give(HoldTrain("7801", 0)).result(60),
        lambda: instructor.give(RemoveTrain("1")).result(60),
        lambda: instructor.give(ExtraTrain("7801", "Br-Ja", "Ho-Ja")).result(60),
    ):
        with pytest.raises(InputError):
            mistake()
    assert instructor.failure is None


def test_a_violation_stops_the_day_and_every_command_is_answered(instructor):
    with instructor.field.lock:
        instructor.field.obey(SignalOrder("Ja.L3", CLEAR))
    instructor.set_pace(60)
    eventually(lambda: instructor.failure)
    assert instructor.failure.startswith("unsafe at")
    (reason,) = instructor.core.add_action(SetLabel("JL1", "late")).result(60).refusals
    assert reason.cause is Cause.HALTED


@pytest.mark.parametrize("at_station", [False, True])
def test_it_can_open_with_a_train_moving_in_a_station(at_station):
    with live(area := area_named("demo"), at_station=at_station) as instructor:
        moving = [train for train in instructor.trains() if train.speed_kmh]
    assert moving
    assert any(area.sections[train.section].station for train in moving) == at_station
