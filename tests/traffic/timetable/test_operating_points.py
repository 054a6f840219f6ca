"""Timetables on D3 lines."""

import pytest

from lzab.model.timetable import Timetable
from lzab.sim.day.timetable import generated
from lzab.traffic.network import Network
from lzab.traffic.timetable.clashes import ClashKind, clashes
from tests.sim.day.railway import service
from tests.sim.monitor.hand_rig import area_named
from tests.traffic.route_setting.d3_line import MONDAY, SUNDAY, d3_day

BR, OL, ML, TE, KU = "Březno", "Olšany", "Mlýnek", "Teplá Hora", "Kunratec"


def found(*services):
    return [(c.kind, c.trains, c.where) for c in clashes(Timetable(services), area_named("d3"))]


def crossing(before, place, after, track=None, **traits):
    return (
        service(1, (before, None, 0), (place, 5, 7, track), (after, 12, None), **traits),
        service(2, (after, None, 0), (place, 6, 7), (before, 12, None)),
    )


@pytest.mark.parametrize("day", [MONDAY, SUNDAY], ids=str)
def test_the_bundled_day_has_no_clashes(day):
    assert clashes(d3_day(day), area_named("d3")) == []


def test_a_siding_is_no_room_for_a_crossing_unless_a_train_is_planned_onto_it():
    network = Network(area_named("d3"))
    assert [network.room_in(place) for place in (OL, ML, TE, KU)] == [2, 1, 2, 2]
    assert (ClashKind.TRACK, ("1", "2"), "Ml.1K") in found(*crossing(OL, ML, TE))
    assert found(*crossing(OL, ML, TE, "Ml.2K")) == []


def test_a_spring_point_decides_the_track():
    def run(track):
        return service(1, (BR, None, 0), (OL, 5, None, track))

    assert found(run("Ol.1K")) == []
    assert found(run("Ol.2K")) == [(ClashKind.NO_WAY, ("1",), "Ol.2K from Březno")]


def test_a_train_keeps_its_track_until_it_has_reported_at_the_next_place():
    def following(at):
        return service(2, (BR, None, at), (OL, at + 5, None))

    first = service(1, (BR, None, 0), (OL, 5, 6), (ML, 10, None))
    assert found(first, following(9)) == [(ClashKind.TRACK, ("1", "2"), "Ol.1K")]
    assert found(first, following(10)) == []


def test_a_train_that_is_longer_than_its_track_crosses_no_other():
    def runs(length_m):
        return (
            service(1, (ML, None, 0, "Ml.2K"), (TE, 5, 7), (KU, 12, None), length_m=length_m),
            service(2, (KU, None, 0), (TE, 6, None)),
        )

    assert (ClashKind.TOO_LONG, ("1", "2"), TE) in found(*runs(205))
    assert [clash for clash in found(*runs(200)) if clash[2] == TE] == []


def test_a_train_must_come_wholly_off_the_line():
    def run(length_m):
        return service(1, (TE, None, 0), (ML, 5, None), length_m=length_m)

    assert found(run(120)) == []
    assert found(run(121)) == [(ClashKind.OVERHANG, ("1",), ML)]


def test_only_a_part_of_a_throat_with_several_points_counts_as_room():
    points = Network(area_named("generated:d3-148")).point_routes
    way = next(route for route in points.starting["Y.L"] if route.end == "Y.1K")
    assert (points.fits(way, 200), points.fits(way, 220)) == (True, False)


@pytest.mark.parametrize("name", ["d3", "generated:d3-8", "generated:d3-10", "generated:d3-26"])
def test_made_up_trains_cross_only_where_there_is_room(name):
    timetable = generated(area_named(name), 4)
    assert len(timetable.services) >= 8
    assert clashes(timetable, area_named(name)) == []
