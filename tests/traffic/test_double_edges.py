"""A double line to the area's edge is one place in the graph, and has one name in a timetable."""

import pytest

from lzab.areas.loading import area_of, load_area
from lzab.model.errors import InputError
from lzab.sim.day.timetable import generated
from lzab.traffic.graph.axis import Axis
from lzab.traffic.network import Network
from tests.areas.double_track import DoubleLine, PreferredLine
from tests.areas.samples import HALTS, TWO_TRACK_ROAD, edited
from tests.traffic.test_courses import heights, read, worked


def two_lines(folder, one, other, *changes):
    names = (('"line A"', f'"{one}"'), ('"line B"', f'"{other}"'))
    return load_area(edited(folder, TWO_TRACK_ROAD, *names, *changes))


def places(area):
    return [line.place for line in Axis(Network(area)).place_lines]


def edges(timetable):
    return [(service.calls[0].place, service.calls[-1].place) for service in timetable.services]


@pytest.mark.parametrize(
    ("one", "other", "drawn"),
    [
        ("Praha 1", "Praha 2", ["Praha", "Alfa"]),
        ("Praha", "Brno", ["Praha", "Alfa", "Brno"]),
        ("line 071", "line 072", ["line 071", "Alfa", "line 072"]),
    ],
)
def test_lines_that_are_numbered_as_tracks_are_one(tmp_path, one, other, drawn):
    assert places(two_lines(tmp_path, one, other)) == drawn


def test_so_are_lines_with_opposite_directions_or_a_common_halt(tmp_path):
    ways = (('"N"', '"N" preferred="left"'), ('"S"', '"S" preferred="right"'))
    assert places(two_lines(tmp_path, "N", "S", *ways)) == ["N/S", "Alfa"]
    assert places(load_area(str(HALTS))) == ["line A/line B", "Mlýn", "Dolní Lhota", "Alfa"]


@pytest.mark.parametrize("kind", [DoubleLine, PreferredLine])
def test_the_common_name_gives_each_train_the_track_of_its_direction(tmp_path, kind):
    area = area_of(kind())
    timetable = read(tmp_path, area, "1;W;;6:00\n;line E;6:06\n2;E;;6:00\n;w;6:06")
    assert edges(timetable) == [("line W2", "line E2"), ("line E1", "line W1")]
    assert places(area) == ["line W", "A", "B", "line E"]
    _, log = worked(area, timetable)
    (there,), (back,) = (heights(log, number, is_plan=True) for number in "12")
    assert there == back[::-1]


def test_with_no_direction_it_keeps_right_unless_its_track_or_via_says_otherwise(tmp_path):
    area = two_lines(tmp_path, "Praha 1", "Praha 2")
    rows = (
        "1;Praha;;6:00\n;Alfa;6:05\n2;Alfa;;6:10\n;Praha;6:15\n"
        "3;Praha;;7:00\n;Alfa;7:05;;1K\n4;Alfa;;7:10;;B3\n;Praha;7:15\n"
        "5;Praha 1;;8:00\n;Alfa;8:05"
    )
    lines = [one if other == "Alfa" else other for one, other in edges(read(tmp_path, area, rows))]
    assert lines == ["Praha 2", "Praha 1", "Praha 1", "Praha 2", "Praha 1"]


def test_the_wrong_track_is_refused_with_the_common_name(tmp_path):
    with pytest.raises(InputError, match="one-way line W1: write line W for either track"):
        read(tmp_path, area_of(DoubleLine()), "1;line W1;;6:00\n;A;6:03")


def test_made_up_trains_keep_to_one_track_where_they_cannot_cross_over(tmp_path):
    there, back = edges(generated(two_lines(tmp_path, "Praha 1", "Praha 2"), 1))
    assert there == back[::-1]
