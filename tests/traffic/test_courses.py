"""Laps and double track: the timetable's words, and the trains, log and graph that follow them."""

from functools import cache
from pathlib import Path

import pytest

from lzab.areas.loading import load_area
from lzab.model.errors import InputError
from lzab.sim.day.timetable import generated
from lzab.traffic.export import simulated_log
from lzab.traffic.graph.lines import Graph
from lzab.traffic.timetable.clashes import clashes
from lzab.traffic.timetable.loading import load_timetable
from lzab.traffic.timetable.notes import notes_on
from tests.areas import shapes
from tests.sim.day.railway import Railway

HERE = Path(__file__).parent
HEAD = "lzab timetable 2\nTrain;Station;Arrival;Departure;Track;Via;Laps\n"


@cache
def ring():
    return load_area(str(HERE / "railways" / "double_track.py"))


def read(folder, area, rows, head=HEAD):
    (folder / "t.csv").write_text(head + rows, encoding="utf-8")
    return load_timetable(folder / "t.csv", area)


def worked(area, timetable):
    railway = Railway(area, timetable)
    log = simulated_log(area, timetable, railway.day.midnight_ms)
    railway.sim.subscribe(log.runs.see)
    return railway.finish(), log


def heights(log, number, *, is_plan):
    """For each piece of a train's line, where it calls."""
    traces = Graph(log).traces(0, 86400, 86400)
    (trace,) = (t for t in traces if (t.number, t.is_plan) == (number, is_plan))
    return [[round(v.height, 2) for v in piece if v.at_place] for piece in trace.pieces]


@pytest.mark.parametrize(
    ("shape", "via", "lap", "entry"),
    [
        ("oval", "T1", ["L2", "L"], "L"),
        ("oval", "T3", ["S2", "S"], "S"),
        ("oval of one section", "S", ["S2", "S"], "S"),
    ],
)
def test_laps_are_run_logged_and_drawn_the_way_that_was_asked(tmp_path, shape, via, lap, entry):
    area = shapes.loaded(tmp_path, shape)
    timetable = read(tmp_path, area, f"1;Alfa;;6:00;2K;{via};3\n;Alfa;6:09;;2K")
    assert clashes(timetable, area) == []
    railway, log = worked(area, timetable)
    assert [route.split()[0] for route in railway.routes] == lap * 3
    entries = log.entries()
    assert [e.planned_departure_s for e in entries] == [21600, 21780, 21960, None]
    assert {e.went_to for e in entries[:-1]} == {f"Alfa via {entry}"}
    assert {e.came_from for e in entries[1:]} == {f"Alfa via {entry}"}
    across = [0, 1] if entry == "L" else [1, 0]
    assert heights(log, "1", is_plan=True) == [across] * 3
    assert [[p[0], p[-1]] for p in heights(log, "1", is_plan=False)] == [across] * 3


@pytest.mark.parametrize(
    ("shape", "rows", "message"),
    [
        ("oval", "1;Alfa;;6:00\n;Alfa;6:05", r":4: .*which way\?.*T\d .* or T\d "),
        ("oval", "1;Alfa;;6:00;;T2\n;Alfa;6:05", ":3: .*'T2' does not tell the way"),
        ("oval", "1;Alfa;;6:00;;X\n;Alfa;6:05", ":3: .*'X' is no way out of Alfa"),
        ("oval", "1;Alfa;;6:00;;T1;0\n;Alfa;6:05", ":3: .*laps '0' are not a whole number"),
        ("oval", "1;Alfa;;6:00;;T1\n;Alfa;6:05;;;;2", ":4: .*belong in the row that it leaves"),
        ("oval of one section", "1;Alfa;;6:00;;T1\n;Alfa;6:05", r"write \w \(the entry signal"),
        ("balloon on the line", "1;Alfa;;6:00;;T2;2\n;Alfa;6:05", "2 laps without reversing"),
        ("balloon on the line", "1;Alfa;;6:00;;T2;2\n;T1;6:05", "laps from Alfa must end there"),
    ],
)
def test_a_doubtful_lap_is_refused(tmp_path, shape, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, shapes.loaded(tmp_path, shape), rows)


def test_a_number_that_was_entered_on_the_line_by_mistake_is_no_lap(tmp_path):
    area = shapes.loaded(tmp_path, "oval")
    railway = Railway(area, read(tmp_path, area, "1;Alfa;;6:00;2K;T1;2\n;Alfa;6:06;;2K")).run(30)
    railway.fail("section", "T2").run(3).order("train 2K none", "train T2 1").run(10)
    railway.repair("section", "T2").finish()
    assert len(railway.routes) == 4


def test_in_version_1_the_new_columns_are_the_users_own(tmp_path):
    head = HEAD.partition("\n")[2]
    timetable = read(tmp_path, ring(), "1;Alfa;;6:00;;Praha;many\n;Beta;6:05", head)
    assert [call.via for call in timetable.services[0].calls] == [None, None]
    assert ["'Via' is ignored" in note for note in timetable.notes] == [True, False]


def test_the_sample_of_version_2_is_read():
    timetable = load_timetable(HERE / "timetable_v2.csv", ring())
    first, second, third = timetable.services
    assert clashes(timetable, ring()) == []
    assert [call.place for call in first.calls] == ["Alfa", "Beta", "Cedr"] * 2 + ["Alfa"]
    assert [call.via for call in first.calls[::3]] == ["South", "South", None]
    assert [call.place for call in second.calls] == ["Beta", "Cedr", "Alfa", "Beta"]
    assert [call.via for call in third.calls] == ["North", None, None]


@pytest.mark.long
def test_the_sample_of_version_2_runs():
    railway, _ = worked(ring(), load_timetable(HERE / "timetable_v2.csv", ring()))
    assert railway.places == {"3": "A.1K", "2": "B.2K"}


@pytest.mark.parametrize(
    ("vias", "lines", "found"),
    [
        (("", ""), ("South", "North"), []),
        (("North", "U2"), ("North", "South"), []),
        (("N1", ""), ("North", "North"), ["1 and 2 would meet on the single track North"]),
    ],
)
def test_double_track_is_used_as_named_and_else_on_the_right(tmp_path, vias, lines, found):
    rows = "1;Alfa;;6:00;1K;{}\n;Beta;6:02;;2K\n2;Beta;;6:00;1K;{}\n;Alfa;6:02;;2K".format(*vias)
    timetable = read(tmp_path, ring(), rows)
    assert [str(clash).partition("6:00, ")[2] for clash in clashes(timetable, ring())] == found
    _, log = worked(ring(), timetable)
    left = {entry.number: entry.went_to for entry in log.entries() if entry.went_to}
    assert left == {"1": f"Beta via {lines[0]}", "2": f"Alfa via {lines[1]}"}
    (band,) = Graph(log).axis.bands
    assert (len(band), band[0].place) == (4, band[-1].place)
    (there,), (back,) = (heights(log, number, is_plan=False) for number in "12")
    assert there == back[::-1] == heights(log, "1", is_plan=True)[0]
    assert there[0] < there[1]


def test_a_train_comes_back_reversed_from_a_loop(tmp_path):
    area = shapes.loaded(tmp_path, "balloon on the line")
    rows = "1;T1;;6:00\n;Alfa;6:01;6:02;;SA\n;Alfa;6:05;6:06\n;T1;6:07"
    railway, log = worked(area, read(tmp_path, area, rows))
    assert [route.split()[0] for route in railway.routes] == ["L", "L1", "SA", "S1"]
    assert [(e.came_from, e.went_to) for e in log.entries()] == [
        ("line T1", "Alfa via SA"),
        ("Alfa via SA", "line T1"),
    ]


QUICK = ("oval with no points", "double oval")
LINED = [name for name in shapes.SHAPES if shapes.SHAPES[name][0] and name not in QUICK]


@pytest.mark.parametrize(
    "shape", [*QUICK, *(pytest.param(n, marks=pytest.mark.long) for n in LINED)]
)
def test_a_made_up_day_runs_over_every_line_of_a_closed_shape(tmp_path, shape):
    area = shapes.loaded(tmp_path, shape)
    _, log = worked(area, generated(area, 2))
    assert {fix.at.line for run in log.runs.all for fix in run.fixes} == set(area.lines)


def one_way_ovals(folder):
    rows = ("T2 L> 1K L1> T1 T2", "1: T4 <S2 2K <S T3 T4")
    source = shapes.plug_in("T1 T2, T3 T4", *rows)
    for sections, way in (("T1 T2", "right"), ("T3 T4", "left")):
        source = source.replace(f"line('{sections}'", f"line('{sections}', one_way='{way}'")
    (folder / "ovals.py").write_text(source, "utf-8")
    return load_area(str(folder / "ovals.py"))


def test_the_planned_track_tells_the_way_round(tmp_path):
    area = one_way_ovals(tmp_path)
    (service,) = read(tmp_path, area, "1;Alfa;;6:00;2K\n;Alfa;6:05").services
    assert service.calls[0].via == "S"
    with pytest.raises(InputError, match=r"which way\? Under Via in the row before write T1"):
        read(tmp_path, area, "1;Alfa;;6:00\n;Alfa;6:05")
    with pytest.raises(InputError, match=r"Add a column Via, .*timetable 2"):
        read(tmp_path, area, "1;Alfa;;6:00\n;Alfa;6:05", "Train;Station;Arrival;Departure\n")


def test_a_start_on_a_track_that_does_not_reach_the_line_is_a_clash(tmp_path):
    area = one_way_ovals(tmp_path)
    (clash,) = clashes(read(tmp_path, area, "1;Alfa;;6:00;2K;T1\n;Alfa;6:05"), area)
    assert str(clash).endswith("1 has no train route out of 2K to Alfa via L")


@pytest.mark.parametrize(("track", "is_noted"), [("1K", False), ("2K", True), ("", False)])
def test_vehicles_from_another_track_than_planned_get_a_note(tmp_path, lzab, track, is_noted):
    rows = f"1;Alfa;;6:00;1K;T1\n;Alfa;6:05;;1K\n2;Alfa;;6:10;{track};T1\n;Alfa;6:15"
    (tmp_path / "t.csv").write_text(HEAD + rows, encoding="utf-8")
    code, _, err = lzab("timetable", shapes.written(tmp_path, "oval"), tmp_path / "t.csv")
    note = "t.csv:5: train 2 is planned from 2K, but a simulated day gives it the vehicles that 1"
    assert (code, note in err, bool(err)) == (0, is_noted, is_noted)


@pytest.mark.parametrize(("stop", "count"), [("", 1), (";Alfa;6:02;6:05\n", 0)])
def test_passing_a_station_where_it_must_reverse_gets_a_note(tmp_path, stop, count):
    area = shapes.loaded(tmp_path, "T1, T2", "1K L1> 1 <S T1", "1: 1 <SA T2")
    timetable = read(tmp_path, area, f"1;line T1;;6:00\n{stop};line T2;6:08")
    assert sum("1 passes Alfa, but" in note for note in notes_on(timetable, area)) == count
