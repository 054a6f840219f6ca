"""Railways drawn as newcomers draw them, and signalled by one command."""

import pytest

from lzab.editor.document.document import EditRefused
from lzab.editor.drawing.erasing import erase
from lzab.editor.drawing.missing_signals import add_missing_signals
from lzab.editor.drawing.placing import Tool
from lzab.editor.templates import Template
from lzab.model.routes import RouteKind
from tests.editor.drawing.drawn import Pen, checked, elements, names_of


def loop():
    return Pen().drag((2, 9), (90, 9)).drag((18, 9), (50, 9), 13)


def signalled(pen):
    return checked(pen.do(add_missing_signals).document)


def routes(area, kind=RouteKind.TRAIN):
    return {(route.start, route.end) for route in area.table if route.kind is kind}


def entries(area):
    """For each line, the stations that it leads into."""
    ends = (sorted(area.signals[name].station for name in own) for own in area.entries.values())
    return sorted("".join(station[-1] for station in each) for each in ends)


@pytest.mark.parametrize(("start", "end"), [(30, 60), (60, 30), (2, 60), (39, 60)])
def test_a_drag_that_overlaps_a_track_makes_it_longer(start, end):
    drawn = Pen().drag((2, 9), (40, 9)).drag((start, 9), (end, 9)).document
    assert drawn.text == Pen().drag((2, 9), (60, 9)).document.text


def test_a_drag_over_several_tracks_fills_the_gaps_and_keeps_the_signals():
    pen = Pen(Template.LOOP).drag((80, 5), (90, 5)).drag((6, 5), (100, 5))
    assert routes(signalled(pen)) >= {("A.L", "A.2K"), ("A.S", "A.1K")}
    assert pen.at((77, 5))
    assert pen.at((99, 5))
    with pytest.raises(EditRefused, match="along other track"):
        pen.drag((6, 5), (70, 5))


@pytest.mark.parametrize("start", [(18, 9), (20, 13), (21, 13), (22, 13)])
def test_a_branch_from_a_point_or_from_near_a_corner_makes_a_ladder(start):
    area = signalled(loop().drag(start, (46, 17)))
    assert ("A.L", "A.3K") in routes(area)


@pytest.mark.parametrize("is_signalled_first", [False, True])
@pytest.mark.parametrize("gap", [6, 10, 15])
def test_a_siding_soon_after_a_point_leaves_no_tiny_track(gap, is_signalled_first):
    pen = loop().do(add_missing_signals) if is_signalled_first else loop()
    area = signalled(pen.drag((18 + gap, 9), (46, 5)))
    assert sum(signal.kind == "exit" for signal in area.signals.values()) == 5
    assert names_of(pen.document, "track") == ["A.1K", "A.2K", "A.3K"]
    assert {end for start, end in routes(area) if start == "A.L"} == {"A.1K", "A.2K", "A.3K"}


@pytest.mark.parametrize("is_signalled_first", [False, True])
def test_two_loops_on_one_track_are_two_stations(is_signalled_first):
    pen = Pen().drag((2, 9), (130, 9)).drag((18, 9), (50, 9), 13)
    if is_signalled_first:
        pen.do(add_missing_signals)
    assert entries(signalled(pen.drag((84, 9), (114, 9), 13))) == ["A", "AB", "B"]


def test_a_loop_and_a_terminus_and_their_d3_form():
    pen = loop().drag((70, 9), (90, 13))
    d3 = Pen(document=pen.document).put(Tool.OPERATING_POINT, (30, 9))
    assert entries(signalled(pen)) == ["A", "AB"]
    assert len(signalled(d3).operating_points) == 2


def test_both_tracks_of_a_double_line_become_lines():
    pen = Pen().drag((2, 9), (80, 9)).drag((2, 13), (78, 13))
    assert entries(signalled(pen.drag((18, 9), (22, 13)).drag((60, 13), (64, 9)))) == ["A"] * 4


@pytest.mark.parametrize(("start", "end"), [((56, 9), (72, 13)), ((56, 9), (72, 5))])
def test_a_siding_beyond_the_loop_leaves_the_main_track_a_line(start, end):
    assert entries(signalled(loop().drag(start, end))) == ["A", "A"]


def test_an_oval_becomes_a_line():
    assert entries(signalled(loop().drag((90, 9), (2, 9), 21))) == ["AA"]


def test_a_line_that_was_meant_as_a_track_goes_with_its_entry_signal():
    pen = loop().do(add_missing_signals).do(erase, elements("A.S"))
    area = signalled(pen)
    assert entries(area) == ["A"]
    assert ("A.L1", "A.3K") in routes(area)


def test_a_one_way_line_gets_no_entry_signal_where_trains_leave():
    pen = Pen(Template.LOOP).change(["Line 1", "Line 2"], one_way="right")
    assert "A.S" not in signalled(pen.do(erase, elements("A.S"))).signals


@pytest.mark.parametrize("is_signalled_first", [False, True])
def test_a_guarded_siding_can_be_shunted_into_and_out_of(is_signalled_first):
    pen = loop().drag((25, 13), (46, 17)).put(Tool.DERAILER, (32, 17))
    if is_signalled_first:
        pen = loop().do(add_missing_signals).drag((29, 13), (50, 17)).put(Tool.DERAILER, (36, 17))
    shunts = routes(signalled(pen), RouteKind.SHUNT)
    assert {end for _, end in shunts} == {"A.U1", "A.1K", "A.2K", "A.3K"}
    assert len(shunts) == 6
    assert pen.document is add_missing_signals(pen.document)


def test_a_shunting_signal_at_an_entry_signal_gets_room_to_turn_back():
    area = checked(Pen(Template.LOOP).put(Tool.SHUNT, (56, 5)).document)
    assert routes(area, RouteKind.SHUNT) == {
        *(("A.Se1", track) for track in ("A.1K", "A.2K")),
        *((signal, "A.U1") for signal in ("A.L1", "A.L2")),
    }


@pytest.mark.parametrize("x", [33, 40, 46])
def test_a_short_siding_grows_to_take_a_turntable(x):
    pen = loop().drag((25, 13), (46, 17)).put(Tool.TURNTABLE, (x, 17))
    pen.drag((52, 17), (70, 21))
    area = signalled(pen)
    assert any(end in area.decks for _, end in routes(area, RouteKind.SHUNT))
    assert entries(area) == ["A", "A"]


@pytest.mark.parametrize(("start", "end"), [(19, 53), (50, 55)])
def test_a_station_built_round_or_beyond_a_distant_takes_its_place(start, end):
    pen = Pen().drag((2, 9), (110, 9)).drag((60, 9), (90, 9), 13).do(add_missing_signals)
    pen.drag((start, 9), (end, 9), 5)
    assert entries(signalled(pen)) == ["A", "AB", "B"]


def test_the_room_for_shunting_does_not_cost_the_distant():
    assert {"A.PrL", "A.PrS"} <= checked(Pen(Template.LOOP_WITH_SIDING).document).signals.keys()
