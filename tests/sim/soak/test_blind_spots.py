"""Losses of detection that look like a passage, and what a day does about detection."""

from dataclasses import replace
from random import Random

import pytest

from lzab.api.breadboard import Defect, Fault, SetFault
from lzab.sim.scenario.parser import parse_scenario
from lzab.sim.scenario.runner import FailedError, VirtualBench, play
from lzab.sim.soak.combined_faults import CombinedFaults
from lzab.sim.soak.day import SoakDay
from lzab.sim.soak.runner import railway
from tests.sim.monitor.test_authorities import run


def leaving(seconds):
    """The train's head reaches the line after 7.2 s, and its tail after 10.8 s."""
    simulation, why = run(
        "place 1 1K L1 length 20 speed 20; train 1K 1; consent S out; route L1 ST now;"
        "await vehicle 1 1bK",
        "demo",
    )
    assert not why
    simulation.wait(round(seconds * 1000))
    return simulation


@pytest.mark.parametrize(("seconds", "is_held"), [(5.8, True), (6.8, False)])
def test_a_train_that_vanishes_just_before_the_next_section_seems_to_pass(seconds, is_held):
    simulation = leaving(seconds)
    assert simulation.trains.get("1").sections == ("1bK",)
    simulation.field.apply(SetFault(Fault(Defect.SHUNTING, "1bK"), True))
    simulation.wait(3000)
    assert simulation.trains.get("1").sections == ("1bK", "ST")
    assert simulation.snapshot().points["2"].locked == is_held


@pytest.mark.parametrize(
    ("seconds", "sections", "is_spared"),
    [
        (1, ["1bK"], False),
        (1, ["2K"], False),
        (6.8, ["1bK"], True),
        (8, ["1bK"], True),
        (12, ["ST"], True),
    ],
    ids=["whole train", "no train", "about to show ahead", "tail", "edge"],
)
def test_a_day_begins_no_loss_of_detection_that_looks_like_a_passage(seconds, sections, is_spared):
    faults = CombinedFaults(leaving(seconds), Random(1))
    assert faults._reading_free(sections)
    faults.spares_blind_spots = True
    assert (faults._reading_free(sections) == []) == is_spared


def test_a_gap_ends_before_the_tail_comes_into_it():
    simulation, _ = run(
        "place 1 1K L1 length 120 speed 20; consent S out; route L1 ST now; await vehicle 1 ST",
        "demo",
    )
    faults = CombinedFaults(simulation, Random(1))
    faults.spares_blind_spots = True
    lasts_s = max(faults._reading_free(["1bK"])[1][0] for _ in range(50))
    simulation.wait(round(lasts_s * 1000))
    assert simulation.trains.get("1").sections == ("1K", "1bK", "ST")


def quiet_day(station, numbers, monkeypatch):
    monkeypatch.setattr("lzab.sim.soak.day.TROUBLED_SHARE", 0)
    area, timetable = railway(station)
    services = (replace(s, becomes=None) for s in timetable.services[numbers])
    return SoakDay(area, replace(timetable, services=tuple(services)), seed=1)


def test_a_day_ends_at_an_accident_that_the_monitor_excuses(monkeypatch):
    day = quiet_day("demo", slice(1), monkeypatch)
    simulation, timeline = day.simulation, day._timeline

    def hide_tail():
        if [train for train in simulation.trains.list() if train.sections == ("1aK", "1K")]:
            timeline.do(["fail", "shunting", "1aK"])
            timeline.do(["point", "1", "minus"])

    timeline.reactions.append(hide_tail)
    failure = day.run().failure
    assert failure.text.startswith("accident that the monitor excuses: train")
    assert failure.text.endswith("derails at 1, while no train is detected in 1aK")
    scenario = parse_scenario(failure.scenario(simulation.area, "demo", "day", cut=True), "day")
    with pytest.raises(FailedError, match="wrecked"):
        play(scenario, VirtualBench(simulation.area))


def test_a_true_report_that_a_blind_stub_contradicts_strands_no_train(monkeypatch):
    day = quiet_day("generated:d3-6", slice(2), monkeypatch)
    simulation, timeline = day.simulation, day._timeline

    def blind_stub():
        if simulation.snapshot().signals["B.S"].route and simulation.field.is_occupied("BC1"):
            timeline.reactions.clear()
            timeline.play([(0, ["fail", "shunting", "BC1"]), (90, ["repair", "shunting", "BC1"])])

    timeline.reactions.append(blind_stub)
    failure = day.run().failure
    assert failure is None, failure.text
    assert [line for line in day.simulation.script() if line.text.startswith("locate")]
