"""A simulated day's trains follow the dispatcher's plan. All runs under the monitor."""

from dataclasses import replace
from datetime import datetime
from random import Random

import pytest

from lzab.areas.loading import load_area
from lzab.model import traffic_commands as t
from lzab.sim.day.day import Day, DayTrains
from lzab.sim.day.timetable import generated
from lzab.sim.simulation import Simulation
from lzab.traffic.plan.service import TrafficService
from tests.sim.day.railway import Railway, eastbound, service, westbound
from tests.traffic.plan.served import say

MIDNIGHT_MS = round(datetime(2026, 7, 1).timestamp() * 1000)


def tell(railway, line):
    verdict = say(railway.day.traffic, railway.sim.now_ms, line)
    railway.run(0)
    return verdict


def opposing(**traits):
    """The second is 20 minutes late, which the plan does not know."""
    up = [("Javořná", 1, 2), ("Lipina", 5, 6), ("Pila", 8, 8), ("Vršíček", 12, None)]
    down = [("Vršíček", None, 0), ("Pila", 4, 4), ("Lipina", 6, 7), ("Javořná", 10, 11)]
    one = service(1, ("Br-Ja", None, 0), *up, **traits)
    railway = Railway("regional", one, service(2, *down, ("Br-Ja", 13, None), **traits))
    railway.day.delay("2", 1200)
    return railway


def test_added_cancelled_and_delayed_trains():
    railway = Railway("demo", eastbound(), westbound())
    for line in ("cancel-train 2", "delay 1 20", 'add-train 9 "line ST" "line LT" at 12:05'):
        assert tell(railway, line) == "accepted"
    assert "follows the instructor's pace" in tell(railway, "clock 6:00")
    railway.day.delay("9", 60)
    railway.finish()
    assert railway.time_of("1 comes in") == pytest.approx(12 * 3600 + 1200, abs=10)
    assert railway.time_of("9 comes in") == pytest.approx(12 * 3600 + 360, abs=10)
    assert not any("train 2" in text for _, text in railway.events)
    assert [each.number for each in railway.day.traffic.state().delays] == ["1"]


def test_a_cancelled_train_stays_and_others_go_round_it():
    railway = Railway("demo", eastbound(), eastbound(3, at=6))
    tell(railway.until(lambda: railway.places == {"1": "1K"}), "cancel-train 1")
    assert railway.finish().run(60).places == {"1": "1K"}
    assert railway.waiting == ["train 1 is left to the dispatcher at L1: 1 is cancelled"]


def test_other_vehicles_work_the_return_of_a_cancelled_train():
    there = service(1, ("line LT", None, 0), ("Demo", 1, None), becomes="2")
    railway = Railway("demo", there, service(2, ("Demo", None, 9), ("line LT", 10, None)))
    tell(railway, "cancel-train 1")
    assert railway.day.finish().trains_run == 1


@pytest.mark.parametrize("station", ["Javořná", "Lipina"])
def test_a_moved_crossing_holds_the_first_train(station):
    railway = opposing()
    assert tell(railway, f"cross 1 2 at {station}") == "accepted"
    assert "for other trains: 2 has yet to come" in railway.run(900).waiting[0]
    railway.finish()
    assert railway.time_of(f"1 departs from {station}") > railway.time_of("2 departs from Vrš")
    assert (
        railway.time_of(f"1 departs from {station}")
        > railway.time_of(f"2 arrives at {station}") - 60
    )
    assert railway.day.traffic.state().crossings == ()


def test_a_crossing_is_refused_with_its_cause_and_ends_with_a_cancelled_train():
    railway = opposing()
    tell(railway, "cross 1 2 at Lipina")
    assert "1 has already left Javořná" in tell(railway.run(900), "cross 1 2 at Javořná")
    tell(railway, "cancel-train 2")
    assert railway.finish().day.traffic.state().crossings == ()


def test_trains_that_are_too_long_cannot_cross():
    trains = (replace(train, length_m=900) for train in (eastbound(), westbound()))
    assert "has no room for trains 1, 2" in tell(Railway("demo", *trains), "cross 1 2 at Demo")


def test_crossings_that_wait_for_each_other_are_refused():
    def train(number, *places):
        calls = [(place, 3 * at + 3, 3 * at + 4) for at, place in enumerate(places[1:-1])]
        return service(number, (places[0], None, 0), *calls, (places[-1], 20, None))

    way = ("Br-Ja", "Javořná", "Lipina", "Pila", "Vršíček")
    railway = Railway(
        "regional", train(1, *way), train(3, *way), train(2, *way[::-1]), train(4, *way[::-1])
    )
    for line in ("cross 1 2 at Javořná", "cross 3 2 at Lipina", "cross 3 4 at Javořná"):
        assert tell(railway, line) == "accepted"
    assert "no order of moves" in tell(railway, "cross 1 4 at Lipina")


def test_the_instructor_holds_a_train_on_its_last_line():
    railway = Railway("demo", service(1, ("line LT", None, 0), ("Demo", 1, None)))
    railway.until(lambda: railway.places).day.delay("1", 600)
    assert railway.run(500).places == {"1": "LT"}
    railway.finish()


def random_command(chance, area, numbers, places):
    one, other = chance.choice(numbers), chance.choice(numbers)
    return chance.choice(
        [
            *[t.MoveCrossing(one, other, chance.choice(list(area.stations)))] * 6,
            t.DelayTrain(one, chance.randint(0, 15)),
            t.AnnounceTrain(one),
            t.CancelTrain(one),
            t.AddTrain(str(chance.randint(1, 3)), chance.choice(places), chance.choice(places)),
        ]
    )


def random_day(name, seed):
    area, chance = load_area(name), Random(seed)
    timetable = generated(area, 3)
    day = Day(Simulation(area), timetable)
    numbers, edges = [s.number for s in timetable.services], day.automatic.routes.network.edges
    for _ in range(40):
        command = random_command(chance, area, numbers, edges or ["nowhere"])
        run = (
            day.automatic.runs.by_number[command.number]
            if isinstance(command, t.CancelTrain)
            else None
        )
        # One that is cancelled on the rails would wait for a dispatcher.
        if run is None or (len(run.journey.diagram) == 1 and run not in day.automatic.runs.present):
            day.traffic.give(command)
        day.run(chance.randint(1, 30) * 1000)
    return day, day.finish()


@pytest.mark.long
@pytest.mark.parametrize("name", ["demo", "generated:1", "generated:mixed-2"])
def test_no_change_of_the_plan_strands_a_train(name):
    day, outcome = random_day(name, 1)
    assert outcome.stranded == (), day.automatic.waiting()


def advised_day(name, seed):
    """The crews are apart from the plan, whose server is restarted at random."""
    area, chance, start_ms = load_area(name), Random(seed), MIDNIGHT_MS + 5 * 3_600_000 + 3_400_000
    timetable, sim = generated(area, 2), Simulation(area, start_ms)

    class Plan:
        service = TrafficService(
            sim, lambda day: timetable, kept={"version": 1, "automatic": list(area.stations)}
        )

        def __getattr__(self, name):
            return getattr(self.service, name)

    plan = Plan()
    trains = DayTrains(sim, sim, timetable, MIDNIGHT_MS, plan=plan)
    numbers = [service.number for service in timetable.services]
    while not (trains.finished or trains.stalled):
        if chance.random() < 0.005:
            plan.close()
            plan.service = TrafficService(sim, lambda day: timetable, kept=plan.kept())
        if chance.random() < 0.005:
            plan.give(t.DelayTrain(chance.choice(numbers), chance.randint(0, 5)))
        plan.turn(sim.now_ms)
        trains.advance(sim.now_ms)
        sim.wait(1000)
    return plan, trains


@pytest.mark.long
@pytest.mark.parametrize("name", ["demo", "generated:mixed-2", "generated:mixed-27"])
def test_crews_run_under_another_plan_that_is_restarted(name):
    """In the last area, each train passes a station twice."""
    plan, trains = advised_day(name, 27)
    assert trains.outcome().stranded == (), plan.state()
    assert trains.automatic.routes_set == 0
