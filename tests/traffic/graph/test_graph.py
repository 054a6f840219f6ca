from dataclasses import replace
from itertools import pairwise

import pytest
from lxml import etree

from lzab.model.field_io import Occupancy
from lzab.model.timetable import Timetable
from lzab.traffic.export import save_graph
from lzab.traffic.graph.axis import Axis
from lzab.traffic.graph.lines import Graph
from lzab.traffic.log.log import TrafficLog, minutes
from lzab.traffic.network import Network
from tests.traffic.sample import area_named, at, morning


def traces(time):
    graph = Graph(morning().log(morning().until(time)))
    found = graph.traces(0, at("24:00"), at(time))
    return graph.axis, {(trace.number, trace.is_plan): trace for trace in found}


@pytest.mark.parametrize(
    ("area", "bands"),
    [
        ("regional", [["Ho-Ja", "Javořná", "Lipina", "Pila", "Vršíček"], ["Br-Ja", "Javořná"]]),
        ("demo", [["line LT", "Demo", "line ST"]]),
        ("chain:2", [["line T0", "Station 1", "Station 2", "line T2"]]),
    ],
)
def test_each_branch_has_a_band_that_runs_the_way_of_the_relief(area, bands):
    axis = Axis(Network(area_named(area)))
    assert [[place_line.place for place_line in band] for band in axis.bands] == bands
    heights = [place_line.height for place_line in axis.place_lines]
    assert (heights[0], heights[-1], sorted(set(heights))) == (0, pytest.approx(1), heights)


@pytest.mark.long
@pytest.mark.parametrize("is_plan", [True, False])
def test_a_train_off_the_branch_goes_on_in_the_main_band(is_plan):
    axis, found = traces("6:00")
    (main, branch), freight = axis.bands, found["82001", is_plan]
    ends = [vertex.height for piece in freight.pieces for vertex in (piece[0], piece[-1])]
    assert ends == pytest.approx([r.height for r in (branch[0], branch[1], main[1], main[3])])
    assert freight.is_freight


def test_real_runs_go_one_way_from_end_to_end():
    axis, found = traces("6:00")
    for number, sign in (("7801", 1), ("7802", -1)):
        (piece,) = found[number, False].pieces
        assert len(piece) > 15
        assert all(b.time_s >= a.time_s for a, b in pairwise(piece))
        assert all((b.height - a.height) * sign >= 0 for a, b in pairwise(piece))
        ends = sorted((piece[0].height, piece[-1].height))
        assert ends == pytest.approx([0, axis.home("Vršíček")])


def carried_over(failed):
    """The morning, with the number of 7801 missing for as long as it is in these sections."""
    snapshots = []
    for snapshot in morning().until("6:00"):
        views = dict(snapshot.sections)
        for name in failed:
            if "7801" in views[name].trains:
                views[name] = replace(views[name], trains=())
        snapshots.append(replace(snapshot, sections=views))
    return morning().log(snapshots)


@pytest.mark.parametrize(
    "failed",
    [
        "HJ2",
        "JL2",
        "JL3",
        "Li.1K",
        "Li.2K Li.1K Li.V2",
        "Li.V2 LP1",
        "LP3 Pi.LK",
        "LP1 LP2 LP3",
        "Pi.LK Pi.1K Pi.V1 Pi.1aK Pi.SK",
    ],
)
def test_a_run_is_one_line_though_its_number_was_carried_over_failed_sections(failed):
    graph = Graph(carried_over(failed.split()))
    (trace,) = (
        t for t in graph.traces(0, at("6:00"), at("6:00")) if t.number == "7801" and not t.is_plan
    )
    (piece,) = trace.pieces
    assert all(b.time_s >= a.time_s and b.height >= a.height for a, b in pairwise(piece))
    assert (piece[0].height, piece[-1].height) == pytest.approx((0, graph.axis.home("Vršíček")))


def runs_of(*places, gap_s=5):
    """A number that stands in each section in turn, and is missing between them."""
    first, runs = morning().snapshots[-1], morning().log([]).runs
    empty = {name: replace(view, trains=()) for name, view in first.sections.items()}
    for index, place in enumerate(places):
        time_ms = first.time_ms + index * (gap_s + 1) * 1000
        view = replace(empty[place], trains=("1",), occupancy=Occupancy.UNKNOWN)
        for step_ms, trains in ((0, ("1",)), (1000, ())):
            sections = {**empty, place: replace(view, trains=trains)}
            runs.see(replace(first, time_ms=time_ms + step_ms, sections=sections), whole=True)
    return [[visit.station for visit in run.visits] for run in runs.all]


def test_a_number_that_comes_back_late_or_far_away_is_another_run():
    assert runs_of("Li.1K", "LP1") == [["Lipina"]]
    assert runs_of("Li.1K", "LP1", gap_s=700) == [["Lipina"], []]
    assert runs_of("Li.1K", "Pi.1K") == [["Lipina"], ["Pila"]]
    assert runs_of("Ja.1K", "HJ2", "BJ1") == [["Javořná"], []]


def test_a_number_that_a_failed_section_drew_into_a_station_leaves_no_visit():
    assert runs_of("JL3", "Li.V1", "JL3") == [[]]


def test_a_running_train_reaches_to_now_with_its_delay():
    axis, found = traces("5:10")
    trace = found["7801", False]
    head = trace.pieces[-1][-1]
    assert (trace.is_running, head.time_s, minutes(trace.delay_s)) == (True, at("5:10"), 5)
    assert axis.home("Javořná") < head.height < axis.home("Lipina")


def test_the_svg_has_the_trains_and_keeps_text_as_text(tmp_path):
    log, services = morning().log(), morning().timetable.services
    odd = Timetable(tuple(replace(service, category="<b>&") for service in services))
    save_graph(
        tmp_path / "g.svg", TrafficLog(log.runs, odd, log.clock), morning().snapshots[-1].time_ms
    )
    texts = {node.text for node in etree.parse(tmp_path / "g.svg").iter("{*}text")}
    assert {"<b>& 7801", "82001", "+5", "Vršíček", "5:00", "6:00"} <= texts
    assert "7:00" not in texts
