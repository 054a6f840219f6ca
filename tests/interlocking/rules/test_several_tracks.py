"""Rule 44: a road over several tracks."""

import pytest

from lzab.areas.loading import area_of, load_area
from lzab.model.relief import MarkKind
from lzab.route_table.check.table import check
from tests.areas.double_track import Roads
from tests.areas.samples import TWO_TRACK_ROAD, edited, exported, refusal, saved
from tests.areas.shapes import loaded
from tests.interlocking.rules.script import run, timed

ROAD, ROADS = load_area(str(TWO_TRACK_ROAD)), area_of(Roads())
SECOND = '<crossing-track section="B2" left="B1" right="B3"/>'


@pytest.mark.parametrize(("one", "other"), ["AB", "BA"])
def test_rule_44_the_road_stays_closed_until_every_track_is_clear(one, other):
    run(ROAD, f"""
        expect crossing P1 open; occupy {one}1; wait 21; expect crossing P1 closed
        occupy {other}1; drive {one}1 {one}2 {one}3; wait 5; expect crossing P1 closed
        drive {other}1 {other}2; wait 5; expect crossing P1 closed
        drive {other}2 {other}3; wait 5; expect crossing P1 open
    """)  # fmt: skip


@pytest.mark.parametrize("track", "AB")
def test_rule_44_each_track_times_its_own_departing_train(track):
    run(timed(ROAD, departing_ms=20_000), f"""
        occupy {track}1; wait 21; drive {track}1 {track}2 {track}3; wait 5; expect crossing P1 open
        wait 30; expect crossing P1 closed
    """)  # fmt: skip


def test_rule_44_a_vehicle_on_the_second_track_closes_the_road_and_is_a_hazard():
    run(ROAD, """
        occupy B2; wait 21; expect crossing P1 closed
        hazards open-crossing P1 are B2 OCCUPIED
    """)  # fmt: skip


def test_rule_44_an_emergency_opening_stops_the_signals_of_both_tracks():
    run(ROADS, """
        expect signal B2 clear; expect signal B3 clear
        open-crossing P1 asdf; wait 1; expect signal B2 stop; expect signal B3 stop
    """)  # fmt: skip


def test_rule_44_a_route_over_the_second_track_waits_for_that_track_s_approach():
    run(ROADS, """
        route B.L B.2K; wait 6; expect signal B.L stop; wait 20; expect signal B.L caution
        expect crossing P3 closed; expect crossing P2 open
    """)  # fmt: skip


def test_rule_44_a_departure_on_the_second_track_closes_a_crossing_that_is_too_near(tmp_path):
    short = edited(tmp_path, TWO_TRACK_ROAD, ('"B3" length-m="900"', '"B3" length-m="90"'))
    run(load_area(str(short)), """
        consent AL out; consent BL out; route S1 A3; wait 2; expect crossing P1 open
        route S2 B3; wait 15; expect signal S2 stop; wait 10; expect signal S2 clear
    """)  # fmt: skip


def test_rule_44_the_check_tells_how_to_declare_a_second_track(tmp_path):
    both = ('left="A1" right="A3"', 'left="A1 B1" right="A3 B3"')
    area = load_area(str(edited(tmp_path, TWO_TRACK_ROAD, (SECOND, ""), both)))
    assert 'crossing_track("P1", "B2", left="B1", right="B3")' in str(check(area))
    assert "does not protect" not in str((check(ROAD), check(ROADS)))


@pytest.mark.parametrize(
    "shape",
    [
        ("T1", "T1 L> 1 <S1 1K L1> V3 )", "1: 1 <S2 2K L2> V3 )"),
        ("", "( 3K <S1 1K L1> V3 <S2 2K L2> 3K )"),
    ],
)
def test_rule_44_where_a_loop_closes_is_no_second_track(tmp_path, shape):
    road = ("crossing('P', 'V3', left='1K', right='2K')", "module(2, inputs='P', outputs='P')")
    area = loaded(tmp_path, *shape, *(f"plan.{call}" for call in road))
    assert "does not protect" not in str(check(area))


@pytest.mark.parametrize(
    ("track", "message"),
    [
        ('section="B2" left="B1"', "needs an approach next to it on each side"),
        ('section="A2" left="A1" right="A3"', "names one section for two of its tracks"),
        ('section="B9"', "names B9, which is not a section"),
    ],
)
def test_rule_44_each_track_must_be_sound(tmp_path, track, message):
    path = edited(tmp_path, TWO_TRACK_ROAD, (SECOND, f"<crossing-track {track}/>"))
    assert message in refusal(path)[0]


def test_rule_44_every_track_is_drawn_exported_and_pinned(tmp_path):
    (x1, y1), (x2, y2) = (m.spot for m in ROAD.relief.marks if m.kind is MarkKind.CROSSING)
    assert (x1, y1 + 4) == (x2, y2)
    assert load_area(str(saved(tmp_path, exported(TWO_TRACK_ROAD)))) == ROAD
    assert load_area(str(edited(tmp_path, TWO_TRACK_ROAD, (SECOND, "")))).sha256 != ROAD.sha256
    assert ROAD.sha256 == "b99e8a20cb8d15146b8e9b6bd3785ca710fc58b5fd20074d6b74ab5734c83c74"


def with_station_road(folder, routes=""):
    road = '<crossing name="P2" section="1K" left="A3 LA">'
    road += '<crossing-track section="2K" left="B3 LB"/></crossing></station>'
    return load_area(str(edited(folder, TWO_TRACK_ROAD, ("</station>", road + routes))))


def test_rule_44_only_the_approach_of_a_route_s_own_track_starts_the_warning(tmp_path):
    run(with_station_road(tmp_path), """
        route BL 2K; occupy A3; wait 25; expect crossing P2 open
        occupy B3; wait 25; expect crossing P2 closed
    """)  # fmt: skip


def test_rule_44_a_route_that_ends_before_the_road_closes_it_too(tmp_path):
    area = with_station_road(tmp_path, '<route signal="BL" sections="LB" crossings="P2"/>')
    run(area, "occupy B3; route BL LB; wait 25; expect crossing P2 closed")


def test_rule_44_a_departure_with_no_train_leaves_the_road_open(tmp_path):
    changes = ('"B3" length-m="900"', '"B3" length-m="90"'), ('right="B3"', 'right="B3 LB 2K"')
    run(load_area(str(edited(tmp_path, TWO_TRACK_ROAD, *changes))), """
        consent BL out; route S2 B3; wait 25; expect crossing P1 open; expect signal S2 stop
    """)  # fmt: skip
