"""Automatic route setting: late trains, faults and the dispatcher's word."""

import time
from datetime import datetime, timedelta

import pytest

from lzab.api.breadboard import NeighbourWants, SetOccupied
from lzab.model.aspects import Lamp
from lzab.model.commands import SetTrain
from lzab.model.errors import InputError
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import SwitchAutomatic
from lzab.sim.day.realtime import live
from lzab.sim.simulation import Simulation
from lzab.traffic.plan.thread import running_traffic
from lzab.traffic.route_setting.controller import RouteSetter
from tests.sim.day.railway import (
    NOON_S,
    Distant,
    Listening,
    Railway,
    eastbound,
    part,
    service,
    westbound,
)
from tests.sim.monitor.hand_rig import area_named


def lone():
    return Railway("demo", eastbound())


@pytest.mark.long
def test_a_crossing_moves_when_a_train_is_late():
    planned = Railway("regional", part(7800, 7801, 7802)).run(1000)
    assert planned.time_of("7800 arrives at Lipina") < planned.time_of("7801 departs from Lipina")
    late = Railway("regional", part(7800, 7801, 7802))
    late.day.delay("7800", 1200)
    late.finish()
    assert late.time_of("7801 arrives at Vršíček") < late.time_of("7800 departs from Vršíček")
    assert late.day.worst_delays_s["7801"] < 60


def test_a_train_follows_another_onto_a_line_with_a_block_post():
    def train(number, at):
        passes = [(place, at + 2, at + 2) for place in ("Javořná", "Lipina", "Pila")]
        return service(number, ("Br-Ja", None, at), *passes, ("Vršíček", at + 9, None))

    railway = Railway("regional", train(1, 0), train(2, 1)).order("lock Vr.L")
    railway.until(lambda: railway.places == {"1": "PV4", "2": "PV2"})
    assert railway.waiting == [
        "train 1 waits at Vr.L: Vr.L is locked by hand",
        "train 2 waits at Lo: PV4 is occupied",
    ]
    railway.order("unlock Vr.L asdf").finish()


def test_a_departure_waits_for_its_time_and_a_through_route_stands_before_the_train():
    railway = lone()
    railway.until_given("route L1 ST now")
    assert NOON_S + 150 < railway.day.time_s() < NOON_S + 180
    express = Railway("regional", part(1731))
    express.until(lambda: express.places.get("1731") == "Pi.1aK")
    assert express.day.trains()[0].speed_kmh == pytest.approx(80)


def test_a_station_that_is_switched_off_gets_no_command():
    railway = lone()
    railway.automatic.switch("Demo", False)
    assert railway.run(600).routes == []
    assert railway.waiting == ["train 1 waits for the dispatcher at L"]
    assert railway.automatic.waiting()[0].route == "L > 1K"
    railway.automatic.switch("Demo", True)
    railway.finish()
    with pytest.raises(InputError, match="Nowhere is not a station"):
        railway.automatic.switch("Nowhere", True)


@pytest.mark.parametrize("command", ["cancel L1", "stop L1"])
@pytest.mark.parametrize("way_on", ["hand back", "by hand"])
def test_it_does_not_fight_the_dispatcher(command, way_on):
    railway = lone().until_given("route L1 ST now").run(5).order(command).run(900)
    assert railway.sim.given[-1] == "route L1 ST now"
    assert railway.routes == ["L 1K", "L1 ST"]
    assert railway.waiting == ["train 1 is left to the dispatcher at L1"]
    if way_on == "hand back":
        railway.hand_back("Demo")
    else:
        railway.order("route L1 ST" if command == "cancel L1" else "reclear L1")
    railway.finish()


def test_a_route_cancelled_while_its_point_runs_stays_cancelled():
    railway = Railway("demo", eastbound(track="2K")).until_given("route L 2K now")
    assert railway.order("cancel L").run(600).routes == ["L 2K"]
    assert railway.order("route L 1K").finish().routes == ["L 2K", "L1 ST"]


def test_a_stop_is_told_from_a_fault_whose_alarm_still_stands():
    railway = lone()
    railway.until_given("route L 1K now").run(2).fail("section", "1K").run(2)
    railway.repair("section", "1K").until_given("reclear L").run(2).order("stop L").run(600)
    assert railway.sim.given.count("reclear L") == 1
    assert railway.places == {"1": "LT"}


def test_it_follows_a_route_to_another_track():
    railway = Railway("demo", eastbound(), westbound()).order("route L 2K").finish()
    assert sorted(railway.routes) == ["L2 ST", "S 1K", "S1 LT"]


def test_a_consent_that_the_dispatcher_has_turned_is_left_for_a_minute():
    railway = lone().until_given("route L 1K now").order("consent S out")
    railway.run(150).order("consent S in")
    turned_s = railway.day.time_s()
    assert railway.until_given("consent S out").day.time_s() >= turned_s + 60


@pytest.mark.parametrize("hindrance", ["exclude 1K", "label 1K men-at-work", "wagons"])
def test_it_takes_another_track_when_the_planned_one_cannot_be_had(hindrance):
    railway = lone()
    if hindrance == "wagons":
        railway.sim.field.apply(SetOccupied("1K", True))
    else:
        railway.order(hindrance)
    assert railway.finish().routes == ["L 2K", "L2 ST"]
    assert railway.day.outcome().worst_delay_s < 60


def test_a_point_that_will_not_move_is_gone_round():
    railway = Railway("demo", eastbound(track="2K")).fail("motor", "1").finish()
    assert railway.routes == ["L 2K", "L 1K", "L1 ST"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (("module", "module 3"), "is in an unknown state"),
        (("section", "1bK"), "1bK is occupied"),
        (("point", "2"), "2 has no detection"),
        (("detector", "ST"), "ST is in an unknown state"),
    ],
)
def test_it_says_what_it_waits_for_and_goes_on_after_the_repair(fault, reason):
    railway = lone().until_given("route L 1K now").run(90).fail(*fault).run(600)
    assert railway.places == {"1": "1K"}
    railway.until(lambda: reason in " ".join(railway.waiting), 15)
    railway.repair(*fault).finish()
    assert not any("asdf" in line for line in railway.sim.given + railway.sim.refused)


def test_it_waits_out_a_failed_lamp():
    railway = Railway("regional", part(17901, 17902)).fail("lamp", "Ja.BL", Lamp.YELLOW).run(600)
    assert "Ja.BL has a failed lamp" in railway.waiting[0]
    railway.repair("lamp", "Ja.BL", Lamp.YELLOW).finish()


@pytest.mark.long
@pytest.mark.parametrize("section", ["HJ1", "JL1", "PV1"])
def test_it_clears_signals_again_after_a_restart(section):
    railway = Railway("regional", part(7827))
    railway.until(lambda: railway.places.get("7827") == section).run(15)
    railway.sim.crash()
    railway.run(8).sim.restart()
    railway.finish()
    assert any(line.startswith("reclear") for line in railway.sim.given)


def test_late_answers_do_not_make_it_repeat_commands():
    railway = Railway("demo", eastbound(), westbound(), core=Distant).finish()
    assert sorted(railway.routes) == ["L 1K", "L1 ST", "S 2K", "S2 LT"]
    assert railway.automatic.routes_set == 4
    assert railway.sim.refused == []


def test_it_goes_on_as_soon_as_the_dispatcher_s_route_leaves_the_queue():
    railway = lone()
    railway.until_given("route L 1K now").order("route L1 ST").run(400)
    assert railway.waiting[0].startswith("train 1 is left to the dispatcher at L1")
    assert "consent S out" in railway.order("queue clear Demo").run(1).sim.given


def beside_a_server(area, timetable):
    """With no simulated day: trains just come, and nobody offers them."""
    sim = Listening(area_named(area))
    midnight_ms = sim.now_ms - timetable.services[0].calls[0].departure_s * 1000
    automatic = RouteSetter(sim, timetable, midnight_ms, on=True, offers=False)

    def run(seconds):
        for _ in range(seconds):
            automatic.turn(sim.now_ms)
            sim.wait(1000)

    return sim, run


def test_it_needs_no_simulated_day_and_opens_the_edge_again():
    sim, run = beside_a_server("demo", Timetable((eastbound(),)))
    sim.trains.add("LT")
    run(2)
    Simulation.add_action(sim, SetTrain("LT", "1"))
    run(300)
    assert sim.given == ["route L 1K now", "consent S out", "route L1 ST now", "consent S in"]
    assert sim.trains.list() == ()


@pytest.mark.parametrize(("at", "hours"), [(0, (24, 48)), (24 * 60, (0,))])
def test_on_a_server_trains_keep_their_times_on_every_day(at, hours):
    """The second case is a train of the day before, with times past midnight."""
    noon_ms = round(datetime(2026, 3, 28, 12).timestamp() * 1000)
    sim = Listening(area_named("demo"), noon_ms - 60_000)
    timetable, midnight_ms = Timetable((eastbound(at=at),)), noon_ms - NOON_S * 1000
    automatic = RouteSetter(sim, timetable, midnight_ms, on=True, offers=False, daily=True)

    def run(seconds):
        for _ in range(seconds):
            automatic.turn(sim.now_ms)
            sim.wait(1000)

    for hour in hours:  # by the clock, which some zones change on the night after that noon
        due = datetime(2026, 3, 28, 12) + timedelta(hours=hour)
        sim.wait(round(due.timestamp() * 1000) - sim.now_ms)
        sim.given.clear()
        sim.trains.add("LT")
        run(2)
        Simulation.add_action(sim, SetTrain("LT", "1"))
        run(150)
        assert sim.given == ["route L 1K now"]
        run(150)
        assert sim.given[1:] == ["consent S out", "route L1 ST now", "consent S in"]


def test_it_grants_a_neighbour_that_asks():
    sim, run = beside_a_server("regional", part(7827))
    sim.field.apply(NeighbourWants("Ho-Ja", True))
    run(30)
    assert sim.given == ["consent Ja.L in"]


@pytest.mark.long
def test_it_works_from_another_thread():
    area, timetable = area_named("demo"), Timetable((eastbound(),))
    with live(area, timetable) as instructor:
        instructor.automatic.switch("Demo", False)
        with running_traffic(
            instructor.core, lambda day: timetable, clock=instructor.time_s
        ) as traffic:
            assert traffic.state().switches == {"Demo": False}
            assert traffic.give(SwitchAutomatic("Demo", True)).result(60).accepted
            instructor.set_pace(100)
            deadline_s = time.monotonic() + 120
            while instructor.trains() and time.monotonic() < deadline_s:
                time.sleep(0.05)
        assert instructor.trains() == ()
        assert instructor.failure is None
