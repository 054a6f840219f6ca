"""Trains under an ordinary server's plan, on a virtual clock and under the monitor."""

from concurrent.futures import Future
from datetime import date

import pytest

from lzab.api.instructor import ExtraTrain, HoldTrain, RemoveTrain
from lzab.formats.traffic_language import parse_traffic_command
from lzab.model.errors import InputError
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.timetable import Timetable
from lzab.sim.bus.rig_trains import RigTrains
from lzab.sim.day.realtime import midnight_of
from lzab.sim.simulation import Simulation
from lzab.traffic.plan.service import TrafficService
from lzab.traffic.route_setting.vehicle_diagrams import end_s, start_s
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from tests.sim.day.railway import NOON_S, eastbound, regional_day, service, westbound
from tests.sim.monitor.hand_rig import area_named

MIDNIGHT_MS = midnight_of(date(2026, 3, 2))


class Club:
    def __init__(self, *services, area="demo", from_s=NOON_S - 60, core=Simulation):
        area, self.told, self.is_connected = area_named(area), [], True
        self.sim = sim = core(area, MIDNIGHT_MS + from_s * 1000)
        self.timetable, kept = Timetable(services), {"version": 1, "automatic": list(area.stations)}
        self.plan = TrafficService(sim, lambda day: self.timetable, kept=kept)
        self.rig = RigTrains(
            sim.trains, sim, self.plan, lambda: self.is_connected, self.told.append
        )

    def run(self, seconds, step_ms=1000):
        for _ in range(seconds * 1000 // step_ms):
            self.plan.turn(self.sim.now_ms)
            self.rig.advance(self.sim.now_ms)
            self.sim.wait(step_ms)
        return self

    def give(self, line):
        verdict = self.plan.give(parse_traffic_command(line.split()))
        self.run(1)
        assert verdict.result(0).accepted
        return self

    def times(self, text):
        return [line.split()[0].rpartition(":")[0] for line in self.told if text in line]


def test_the_server_s_route_setting_crosses_two_trains_on_time():
    club = Club(eastbound(), westbound()).run(360)
    assert club.times("departs from Demo") == ["12:03", "12:03"]
    assert len(club.times("leaves by")) == 2
    assert club.rig.day.automatic.routes_set == 0


def test_a_train_stops_at_a_signal_that_the_server_does_not_clear():
    club = Club(eastbound()).give("auto Demo off").run(300)
    assert [(t.sections, t.speed_kmh) for t in club.sim.trains.list()] == [(("LT",), 0)]
    assert club.sim.snapshot().sections["LT"].trains == ("1",)
    assert club.give("auto Demo on").run(200).times("train 1 leaves by")


def test_trains_that_were_due_long_ago_stay_away_unless_they_are_known_to_be_late():
    club = Club(eastbound(at=-20), westbound(at=-4), eastbound(3, at=-30))
    assert "1 of its 3 trains are to come, the first at 11:56" in club.told[0]
    club.give("delay 3 35").run(600)
    assert [bool(club.times(f"train {n} leaves")) for n in "123"] == [False, True, True]


def test_trains_follow_the_dispatcher_s_changes_and_typed_instructions():
    club = Club(eastbound(), westbound(), eastbound(3, at=1), westbound(4, at=1))
    club.give("cancel-train 1").give("delay 2 2")
    club.rig.instruct(HoldTrain("3", 4))
    club.rig.instruct(RemoveTrain("4"))
    with pytest.raises(InputError, match="add-train"):
        club.rig.instruct(ExtraTrain("5", "Demo", "line LT"))
    club.run(420)
    assert [club.times(f"train {n} comes in") for n in "1234"] == [[], ["12:02"], ["12:05"], []]


def test_trains_come_by_a_fast_clock_and_are_lifted_when_it_is_set_to_another_session():
    club = Club(eastbound(at=60)).give("clock 12:50 rate 10").run(70)
    assert club.times("train 1 comes in") == ["13:00"]
    club.give("clock 12:58").run(5)
    assert [train.number for train in club.sim.trains.list()] == ["1"]
    club.give("clock 6:00").run(1)
    assert not club.sim.trains.list()
    assert "train 1 is lifted off LT" in club.told[-2]


def test_a_train_runs_across_midnight_and_again_on_the_next_day():
    club = Club(eastbound(at=718), from_s=24 * 3600 - 180).run(480)
    assert club.times("train 1 leaves by") == ["0:01"]
    assert club.told[-2] == "a new day begins"
    assert "1 of its 1 trains are to come" in club.told[-1]


def test_no_train_is_sent_in_while_the_server_is_out_of_reach():
    club = Club(eastbound())
    club.is_connected = False
    assert not club.run(120).sim.trains.list()
    club.is_connected = True
    assert club.run(10).sim.trains.list()
    assert [line.split()[-1] for line in club.told if "contact" in line] == ["lost", "back"]


def test_a_refused_number_is_told_once_and_repeated_in_real_time():
    class Held(Simulation):
        asked = 0

        def add_action(self, command):
            self.asked += 1
            future = Future()
            future.set_result(Verdict((Reason("Demo", Cause.HELD_BY, "dana"),)))
            return future

    club = Club(service(1, ("Demo", None, 0, "1K"), ("line ST", 1, None)), core=Held)
    club.give("auto Demo off").give("clock rate 60").run(10, step_ms=100)
    assert 2 <= club.sim.asked <= 6
    assert len([line for line in club.told if "dana" in line]) == 1


@pytest.mark.long
def test_regional_is_taken_up_in_mid_morning():
    """Vehicles whose first trains were missed work their later ones."""
    club = Club(*regional_day().services, area="regional", from_s=6 * 3600 + 600).run(7200)
    due = {
        each.number
        for each in regional_day().services
        if each.calls[0].departure_s >= 6 * 3600 + 600 and each.calls[-1].arrival_s < 8 * 3600
    }
    assert len(due) > 3
    assert due.isdisjoint(club.rig.day.outcome().stranded)


def test_drivers_in_d3_territory_ring_the_server_for_their_permissions():
    area = area_named("d3")
    services = load_timetable(timetable_beside("d3"), area).services[:2]
    club = Club(*services, area="d3", from_s=min(map(start_s, services)) - 300)
    club.run(max(map(end_s, services)) - min(map(start_s, services)) + 600)
    assert club.rig.day.outcome().stranded == (), club.told
    assert club.rig.day.outcome().worst_delay_s < 120
