"""Halts: the timetable's rows, and the trains, routes, log and graph that follow them."""

from dataclasses import replace
from functools import cache

import pytest

from lzab.areas.loading import load_area
from lzab.model.elements import Protection
from lzab.model.errors import InputError
from lzab.model.field_io import Barriers
from lzab.model.timetable import Timetable
from lzab.sim.day.timetable import generated
from lzab.traffic.export import simulated_log
from lzab.traffic.graph.axis import PlaceKind
from lzab.traffic.graph.lines import Graph
from lzab.traffic.timetable.loading import load_timetable
from lzab.traffic.timetable.times import TimeReader
from tests.areas import shapes
from tests.sim.day.railway import Railway
from tests.traffic.test_courses import HERE, read, worked

at = TimeReader([]).seconds


@cache
def branch():
    return load_area(str(HERE / "railways" / "halts.py"))


def day():
    return load_timetable(HERE / "railways" / "halts.csv", branch())


def shape(folder, name, *halts):
    return shapes.loaded(folder, *shapes.SHAPES[name], *(f"plan.halt({h})" for h in halts))


def stops(railway):
    return [text.split(" at ")[1].split(",")[0] for _, text in railway.events if "arrives" in text]


def watched(area, timetable):
    railway = Railway(area, timetable)
    log = simulated_log(area, timetable, railway.day.midnight_ms)
    railway.sim.subscribe(log.runs.see)
    return railway, log


def run_to(railway, time):
    return railway.run(at(time) - railway.day.time_s())


@cache
def worked_day():
    return worked(branch(), day())


def test_halts_lie_between_calls_and_time_the_stations_that_are_left_out():
    rows = [(c.place, c.arrival_s, c.departure_s) for c in day().services[0].calls_and_halts]
    assert rows[3:6] == [
        ("Dolní Lhota", at("6:06"), at("6:11")),
        ("Beta", *[at("6:11") + 210 * 1860 // 3070] * 2),
        ("Mlýn", at("6:14:30"), at("6:15")),
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1;Mlýn;;6:00\n;Cedr;6:05", ":3: .* no train can start, end or turn"),
        ("1;Beta;;6:00\n;Mlýn;6:05", ":4: .* no train can start, end or turn"),
        ("1;Beta;;6:00\n;Mlýn;6:02;6:03\n;Beta;6:05", ":5: .* no train turns round on the line"),
        ("1;Beta;;6:00\n;Mlýn;6:02\n;Cedr;6:05", ":4: .* no departure from Mlýn"),
        ("1;Beta;;6:00\n;Mlýn;;6:02;1\n;Cedr;6:05", ":4: .* Track belongs in a station's row"),
        ("1;Beta;;6:00\n;Háj;;6:02\n;Cedr;6:05", ":4: .* Háj has no platform .* Beta to Cedr"),
        ("1;Beta;;6:00\n;Ryb;;6:02\n;Mlýn;;6:03\n;Cedr;6:05", ":5: .* Mlýn .* from Rybník to"),
        ("1;Beta;;6:00\n;Mlýn;;6:02\n;Mlýn;;6:03\n;Cedr;6:05", ":5: .* from Mlýn to Cedr"),
        ("1;Beta;;6:00\n;Les z;;6:02\n;Cedr;6:05", ":4: .* is not a station, a halt or an edge"),
    ],
)
def test_a_wrong_stop_is_refused_at_its_row(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, branch(), rows)


def test_trains_stop_where_they_are_named_and_leave_on_time():
    railway, _ = worked_day()
    assert stops(railway) == ["Háj", "Alfa", "Dolní Lhota", "Mlýn", "Rybník", "Cedr", "Dolní Lhota"]
    for text, time in (("1 departs from Háj", "6:01"), ("2 departs from Dolní", "6:33")):
        assert railway.time_of(text) == pytest.approx(at(time), abs=1)
    assert railway.day.outcome().worst_delay_s < 10
    assert not railway.sim.snapshot().alarms


def test_the_log_has_no_times_at_halts_and_the_graph_has_only_their_planned_stops():
    _, log = worked_day()
    assert {entry.station for entry in log.entries()} == {"Alfa", "Beta", "Cedr"}
    graph = Graph(log)
    (band,) = graph.axis.bands
    halts = {line.place: line for line in band if line.kind is PlaceKind.HALT}
    assert [(name, line.distance_m) for name, line in halts.items()] == [
        ("Háj", 100),
        ("Dolní Lhota", 3020),
        ("Mlýn", 6090),
        ("Rybník", 7290),
    ]
    lhota = pytest.approx(halts["Dolní Lhota"].height)
    times = {
        (t.number, t.is_plan): [v.time_s for p in t.pieces for v in p if v.height == lhota]
        for t in graph.traces(0, 86400, 86400)
    }
    assert times == {
        ("1", True): [at("6:06"), at("6:11")],
        ("2", True): [at("6:28:30"), at("6:33")],
        ("1", False): [],
        ("2", False): [],
    }


def test_the_road_is_closed_before_a_standing_train_and_closes_again_behind_one():
    railway = Railway(branch(), day())
    for time, barriers in (
        ("6:10", Barriers.CLOSED),
        ("6:29", Barriers.OPEN),
        ("6:32", Barriers.CLOSED),
    ):
        (train,) = run_to(railway, time).sim.trains.list()
        assert (train.sections, train.speed_kmh) == (("T1",), 0)
        assert railway.sim.field.barriers["P1"] is barriers
        assert not railway.sim.snapshot().alarms


def test_the_next_station_is_not_locked_while_a_train_stands_at_a_halt(tmp_path):
    railway = Railway(
        branch(), read(tmp_path, branch(), "1;Beta;;6:00\n;Ryb;6:03;6:10\n;Cedr;6:12")
    )
    assert "C.L C.1K" not in run_to(railway, "6:09:30").routes
    assert "C.L C.1K" in run_to(railway, "6:10").routes


def test_a_long_stop_takes_up_a_delay_once_the_train_has_come_to_it():
    railway, log = watched(branch(), day())
    run_to(railway, "6:03").day.delay("1", 180)
    run_to(railway, "6:06:50")
    assert log.delay_of(log.runs.running["1"], at("6:06:50")) == 170
    run_to(railway, "6:10")
    assert log.delay_of(log.runs.running["1"], at("6:10")) == 0
    run_to(railway, "6:12")
    assert railway.time_of("departs from Dolní") == pytest.approx(at("6:11"), abs=1)


def test_a_train_is_late_when_it_is_overdue_in_the_section_of_a_halt(tmp_path):
    rows = "1;Beta;;6:00\n;Dolní;6:02;6:02:30\n;Alfa;6:30"
    (service,) = read(tmp_path, branch(), rows).services
    railway, log = watched(branch(), Timetable((replace(service, top_speed_kmh=10),)))
    run_to(railway, "6:07")
    assert log.delay_of(log.runs.running["1"], at("6:07")) == 300
    run_to(railway, "6:12")  # it entered T1 after 1,610 m
    assert log.delay_of(log.runs.running["1"], at("6:12")) == pytest.approx(580 - 120, abs=10)


def test_a_driver_who_runs_through_a_halt_is_still_stopped_at_the_next(tmp_path):
    rows = "1;Alfa;;6:00\n;Dolní;;6:02\n;Mlýn;;6:06\n;Cedr;6:09"
    railway = run_to(Railway(branch(), read(tmp_path, branch(), rows)), "6:00:40")
    railway.sim.trains.set_pilot("1", lambda *_: 20.0)
    railway.until(lambda: railway.places["1"] == "T3").sim.trains.set_pilot("1", None)
    assert stops(railway.finish()) == ["Mlýn", "Cedr"]


def test_round_an_oval_it_stops_only_in_the_lap_that_names_the_halt(tmp_path):
    area = shape(tmp_path, "oval of one section", "'H', 'T1', at_m=150")
    rows = "1;Alfa;;6:00;1K;L\n;Alfa;;6:01:30;1K;L\n;H;;6:04\n;Alfa;6:06;;1K"
    railway = Railway(area, read(tmp_path, area, rows)).finish()
    assert stops(railway) == ["H", "Alfa"]
    assert railway.time_of("passes Alfa") < railway.time_of("arrives at H")
    with pytest.raises(InputError, match="give each lap its own rows"):
        read(tmp_path, area, "1;Alfa;;6:00;1K;L;2\n;H;;6:04\n;Alfa;6:06;;1K")


def test_a_halt_decides_the_track_and_the_way_round(tmp_path):
    source = (HERE / "railways" / "double_track.py").read_text("utf-8")
    halts = '        plan.halt("Sever", "N2")\n        plan.halt("Les", "CA")\n'
    (tmp_path / "ring.py").write_text(source + halts, "utf-8")
    area = load_area(str(tmp_path / "ring.py"))
    rows = "1;Alfa;;6:00\n;Sever;;6:02\n;Beta;6:04\n2;Beta;;6:10\n;Les;;6:14\n;Alfa;6:16"
    railway, log = worked(area, read(tmp_path, area, rows))
    assert stops(railway) == ["Sever", "Beta", "Les", "Alfa"]
    assert [e.went_to for e in log.entries() if e.went_to] == ["Beta via North", "Cedr", "Alfa"]


@pytest.mark.long
@pytest.mark.parametrize("protection", [None, Protection.PZB])
@pytest.mark.parametrize(
    ("name", "halts"),
    [
        ("oval with blocks", ("'H', 'T1', at_m=0", "'I', 'T2', at_m=600")),
        ("ring of two rows", ("'H', 'T4', at_m=100", "'I', 'T4', at_m=500", "'J', 'T1'")),
        ("double oval", ("'H', 'T2 T4', at_m=[100, 500]",)),
        ("balloon on the line", ("'H', 'T3', at_m=100", "'I', 'T1', at_m=0")),
        ("dog bone", ("'H', 'T1', at_m=600",)),
    ],
)
def test_generated_trains_make_every_stop(tmp_path, name, halts, protection):
    area = shape(tmp_path, name, *halts)
    services = tuple(replace(s, protection=protection) for s in generated(area, 2).services)
    railway = Railway(area, Timetable(services)).finish()
    planned = [halt.place for s in services for call in s.calls for halt in call.halts]
    assert set(planned) == {halt.name for halt in area.halts}
    assert sorted(stop for stop in stops(railway) if stop != "Alfa") == sorted(planned)
