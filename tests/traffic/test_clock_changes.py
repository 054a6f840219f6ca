"""Timetables across summer time, midnight and steps of the server's clock."""

import time
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

import pytest

from lzab.model.commands import SetTrain
from lzab.model.timetable import Timetable
from lzab.sim.simulation import Simulation
from lzab.traffic.day_clock import calendar_at, time_text
from lzab.traffic.graph.lines import Graph
from lzab.traffic.graph.printing import Captions, hours_of_day, sheet
from lzab.traffic.log.actual_runs import ActualRuns
from lzab.traffic.log.log import TrafficLog, minutes
from lzab.traffic.network import Network
from lzab.traffic.plan.thread import running_traffic
from lzab.traffic.route_setting.controller import RouteSetter
from tests.field.live import eventually
from tests.sim.day.railway import Listening, service
from tests.sim.monitor.hand_rig import area_named
from tests.storage.journal.sample import write
from tests.traffic.sample import HERE, MIDNIGHT_MS, at, morning

PRAGUE = "CET-1CEST,M3.5.0,M10.5.0/3"
SYDNEY = "AEST-10AEDT,M10.1.0,M4.1.0/3"
SANTIAGO = "<-04>4<-03>,M9.1.6/24,M4.1.6/24"
LORD_HOWE = "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0"
HOUR_MS = 3_600_000


@pytest.fixture
def zone():
    if not hasattr(time, "tzset"):
        pytest.skip("the time zone cannot be set here")
    with pytest.MonkeyPatch.context() as patch:
        yield lambda name: (patch.setenv("TZ", name), time.tzset())
    time.tzset()


def ms(text):
    return round(datetime.fromisoformat(text).timestamp() * 1000)


def stopping(arrival, departure):
    arrival, departure = (at(text) / 60 - 720 for text in (arrival, departure))
    calls = [("line LT", None, arrival - 1), ("Demo", arrival, departure, "1K")]
    return Timetable((service(1, *calls, ("line ST", departure + 1, None)),))


class Server:
    """A train has come in to its stop, and waits for its departure."""

    def __init__(self, timetable, start_ms):
        self.sim = sim = Listening(area_named("demo"), start_ms)
        self.step_ms = 0
        self.log = TrafficLog(ActualRuns(Network(sim.area)), timetable, calendar_at(start_ms))
        self.log.runs.see(sim.snapshot(), whole=True)
        sim.subscribe(self.log.runs.see)
        self.automatic = RouteSetter(sim, timetable, start_ms, on=True, offers=False, daily=True)
        sim.trains.add("LT")
        self.run(2)
        Simulation.add_action(sim, SetTrain("LT", "1"))
        self.run(120)

    def run(self, seconds):
        for _ in range(seconds):
            self.automatic.turn(self.sim.now_ms + self.step_ms)
            self.sim.wait(1000)

    def check_it_leaves_at(self, due_ms):
        self.sim.wait(due_ms - self.step_ms - 30_000 - self.sim.now_ms)
        self.run(5)
        assert self.sim.given == ["route L 1K now"]
        self.run(30)
        assert self.sim.given[1:] == ["consent S out", "route L1 ST now"]


@pytest.mark.parametrize(
    ("name", "comes", "arrival", "departure", "leaves"),
    [
        (PRAGUE, "2026-03-29T01:50+01", "1:51", "3:05", "2026-03-29T03:05+02"),
        (PRAGUE, "2026-03-29T01:50+01", "1:51", "2:30", "2026-03-29T03:00+02"),
        (PRAGUE, "2026-10-25T01:50+02", "1:51", "2:10", "2026-10-25T02:10+02"),
        (PRAGUE, "2026-10-25T02:50+02", "2:51", "3:05", "2026-10-25T03:05+01"),
        (PRAGUE, "2026-12-31T23:50+01", "23:51", "24:05", "2027-01-01T00:05+01"),
        (SYDNEY, "2026-10-04T01:50+10", "1:51", "3:05", "2026-10-04T03:05+11"),
        (SANTIAGO, "2026-09-05T23:50-04", "23:51", "24:00", "2026-09-06T01:00-03"),
        (SANTIAGO, "2026-04-04T23:50-03", "23:51", "24:05", "2026-04-05T00:05-04"),
        (LORD_HOWE, "2026-10-04T01:50+10:30", "1:51", "2:35", "2026-10-04T02:35+11"),
        (LORD_HOWE, "2026-04-05T01:50+11", "1:51", "2:05", "2026-04-05T02:05+10:30"),
    ],
)
def test_a_train_leaves_when_the_clocks_first_reach_its_time(
    zone, name, comes, arrival, departure, leaves
):
    zone(name)
    server = Server(stopping(arrival, departure), ms(comes))
    server.check_it_leaves_at(ms(leaves))
    server.run(40)
    (entry,) = server.log.entries()
    assert (minutes(entry.arrival_delay_s), minutes(entry.departure_delay_s)) == (0, 0)
    assert time_text(server.log.clock, entry.planned_departure_s).zfill(5) == leaves[11:16]
    assert str(server.log.clock.date_at(entry.planned_departure_s)) == leaves[:10]


def test_a_train_that_is_late_into_the_doubled_hour_is_late_and_its_line_runs_forward(zone):
    zone(PRAGUE)
    server = Server(stopping("2:51", "2:55"), ms("2026-10-25T02:50+02"))
    server.sim.wait(ms("2026-10-25T02:10+01") - server.sim.now_ms)
    server.run(90)
    (entry,) = server.log.entries()
    assert minutes(entry.departure_delay_s) == 15
    now_s = server.log.clock.seconds(server.sim.now_ms)
    (piece,) = Graph(server.log).traces(0, now_s, now_s)[-1].pieces
    assert [vertex.time_s for vertex in piece if vertex.at_place] == [
        entry.arrival_s,
        entry.departure_s,
    ]
    assert all(a.time_s <= b.time_s for a, b in pairwise(piece))


@pytest.mark.parametrize(
    ("name", "day", "hours"),
    [
        (PRAGUE, "2026-03-29", "0:00 1:00 3:00 4:00"),
        (PRAGUE, "2026-10-25", "0:00 1:00 2:00 2:00 3:00 4:00"),
        (SANTIAGO, "2026-09-06", "1:00 2:00 3:00 4:00"),
        (LORD_HOWE, "2026-10-04", "0:00 1:00 3:00 4:00"),
    ],
)
def test_the_graph_has_the_hours_that_the_night_had(zone, name, day, hours):
    zone(name)
    area, clock = area_named("demo"), calendar_at(ms(f"{day}T12:00"))
    graph = Graph(TrafficLog(ActualRuns(Network(area)), stopping("0:30", "3:50"), clock))
    picture = sheet(graph, hours_of_day(graph, 0, 0), 0, Captions())
    assert [shape.text for shape in picture.layers[2].shapes if shape.bold] == hours.split()


@pytest.mark.parametrize(
    ("comes", "set_to"),
    [
        ("1970-01-01T01:01", "2026-07-01T11:55"),
        ("2026-06-30T23:00", "2026-07-01T11:55"),
        ("2026-07-01T11:50", "2026-07-01T11:00"),
        ("2046-07-01T11:50", "2026-07-01T11:00"),
    ],
)
def test_a_waiting_train_goes_by_the_clock_as_it_was_set(zone, comes, set_to):
    zone(PRAGUE)
    server = Server(stopping("11:51", "12:10"), ms("2026-07-01T11:50"))
    for reading in (comes, set_to):
        step_ms = ms(reading) - server.sim.now_ms - server.step_ms
        server.step_ms += step_ms
        server.automatic.clock_was_set(step_ms, ms(reading))
    server.check_it_leaves_at(ms("2026-07-01T12:10"))


def test_its_thread_tells_a_step_from_time_that_has_passed(monkeypatch):
    sim, steps, turns = Simulation(area_named("demo")), [], []
    now = [(sim.snapshot(), 0.0)]
    monkeypatch.setattr(sim, "snapshot", lambda: now[0][0])
    monkeypatch.setattr(RouteSetter, "clock_was_set", lambda _, step_ms, __: steps.append(step_ms))
    monkeypatch.setattr(RouteSetter, "turn", lambda _, now_ms: turns.append(now_ms))
    start_ms = now[0][0].time_ms
    with running_traffic(sim, clock=lambda: now[0][1]):
        for wall_s, steady_s in ((600, 600), (100, 601)):
            now[0] = (replace(now[0][0], time_ms=start_ms + wall_s * 1000), steady_s)
            eventually(lambda: now[0][0].time_ms in turns)
    assert steps == [-501_000]


def test_a_train_that_runs_while_the_clock_is_set_from_1970_is_not_decades_late(zone):
    zone(PRAGUE)
    early, log = morning().until("5:15"), morning().log([])
    log = TrafficLog(log.runs, morning().timetable, calendar_at(0))
    log.runs.see_all(replace(s, time_ms=s.time_ms - MIDNIGHT_MS) for s in early)
    for snapshot in morning().snapshots[len(early) :]:
        log.runs.see(snapshot)
    last, right = ([e for e in g.entries() if e.number == "7801"] for g in (log, morning().log()))
    assert last[-1].delay_s == right[-1].delay_s


def test_the_traffic_log_has_both_passes_of_a_period_that_came_twice(zone, lzab, tmp_path):
    zone(PRAGUE)
    command = ("log", "--state", tmp_path, "--traffic", "--timetable", HERE / "morning.csv")
    write(tmp_path / "journal.sqlite", morning().snapshots, "regional")
    once = lzab(*command).out
    write(tmp_path / "journal.sqlite", morning().snapshots, "regional")
    assert "7801" in once
    assert lzab(*command).out == once * 2
