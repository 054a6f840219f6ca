"""A railway comes out alike in whatever order its parts are drawn."""

import pytest

from lzab.editor.document.document import EditRefused
from lzab.editor.document.references import rename
from lzab.editor.drawing.erasing import erase
from lzab.editor.drawing.missing_signals import add_missing_signals
from lzab.editor.drawing.moving import mirror
from lzab.editor.drawing.names import propose_line_names
from lzab.editor.drawing.placing import Tool
from lzab.editor.drawing.sections import put_into_one_section, split_section
from lzab.editor.geometry.view import view_of
from tests.editor.drawing.drawn import Pen, checked, elements, names_of


def loop():
    return Pen().drag((2, 9), (150, 9)).drag((30, 9), (62, 9), 13)


def with_lines():
    return loop().do(add_missing_signals)


def signalled(pen):
    return checked(pen.do(add_missing_signals).document)


def sides(area):
    return [set(side) for side in area.crossings["P1"].approaches]


def sections_under(pen, spot):
    sheet = view_of(pen.document).sheet
    return [sheet.section_at(hit.stroke) for hit in sheet.hits(spot, 1)]


def from_the_left(document):
    sheet = view_of(document).sheet
    return sorted(names_of(document, "section"), key=lambda n: sheet.box(sheet.pieces_in(n)))


@pytest.mark.parametrize("start", [loop, with_lines])
@pytest.mark.parametrize("x", [67, 76, 100, 147])
def test_a_crossing_on_a_line_has_a_short_section_and_approaches(start, x):
    pen = start().put(Tool.CROSSING, (x, 9))
    area = signalled(pen)
    road = area.crossings["P1"].section
    assert [name for name, each in area.sections.items() if each.length_m == 30] == [road]
    assert road in sections_under(pen, (x, 9))
    assert all(sides(area))
    assert "A.PrS" in area.signals


def test_a_crossing_follows_its_line_into_d3_and_out_of_it():
    pen = loop().put(Tool.CROSSING, (110, 9)).put(Tool.TRAPEZOID, (28, 9), (64, 9))
    assert sides(checked(pen.document)) == [set(), set()]
    area = signalled(pen.put(Tool.STATION, (45, 9)))
    assert all(sides(area))
    assert all(section.detected for section in area.sections.values())
    assert sides(signalled(pen.put(Tool.OPERATING_POINT, (135, 9)))) == [set(), set()]


def test_an_approach_that_is_erased_and_drawn_again_is_an_approach():
    pen = with_lines().put(Tool.CROSSING, (110, 9))
    pen.do(erase, elements(pen.at((130, 9)))).drag((113, 9), (150, 9))
    assert sides(checked(pen.document))[1] == {pen.at((130, 9))}


def test_a_station_built_round_a_crossing_has_it_on_both_tracks():
    area = signalled(with_lines().put(Tool.CROSSING, (110, 9)).drag((95, 9), (130, 9), 13))
    assert set(area.crossings["P1"].sections) == {"B.1K", "B.2K"}
    assert sides(area) == [set(), set()]
    assert area.sections["B.1K"].length_m == area.sections["B.2K"].length_m


def test_an_approach_ends_at_a_station_that_is_built_in_it():
    pen = with_lines().put(Tool.CROSSING, (100, 9)).drag((115, 9), (140, 9), 13)
    right = sides(signalled(pen))[1]
    assert pen.at((104, 9)) in right
    assert right <= set(from_the_left(pen.document)[:-1])


@pytest.mark.parametrize("tool", [Tool.HALT, Tool.BLOCK])
def test_a_station_built_round_a_halt_or_a_block_signal_takes_its_place(tool):
    area = signalled(with_lines().put(tool, (110, 9)).drag((95, 9), (130, 9), 13))
    assert {"B.L > B.1K", "B.L > B.2K"} <= area.routes.keys()
    assert (len(area.lines), len(area.halts)) == (3, 0)
    assert area.sections["B.1K"].platform == (tool is Tool.HALT)


@pytest.mark.parametrize("tool", [Tool.HALT, Tool.BLOCK, Tool.DISTANT])
def test_what_belongs_on_a_line_makes_the_lines(tool):
    assert len(signalled(loop().put(tool, (110, 9))).lines) == 2
    with pytest.raises(EditRefused):
        loop().put(tool, (45, 9))


def test_a_derailer_behind_an_exit_signal_guards_a_siding():
    first, last = (loop().drag((38, 13), (62, 17)) for _ in range(2))
    one = signalled(first.put(Tool.DERAILER, (47, 17)))
    other = signalled(last.do(add_missing_signals).put(Tool.DERAILER, (47, 17)))
    assert other.points["A.Vk1"].section == "A.V2"
    assert sorted(r.points for r in one.table) == sorted(r.points for r in other.table)


def test_a_split_near_the_station_does_not_cost_the_distant():
    assert "A.PrS" in signalled(loop().do(split_section, (68, 9))).signals


def test_a_station_that_is_parted_off_is_named_as_the_first():
    area = signalled(
        Pen().drag((2, 9), (130, 9)).drag((18, 9), (50, 9), 13).drag((84, 9), (114, 9), 13)
    )
    names = [{e.name[2:] for e in area.elements if e.station == s} for s in area.stations]
    assert names[0] == names[1]


def test_line_sections_are_numbered_from_the_left():
    pen = with_lines()
    assert from_the_left(pen.document) == ["T1", "T2", "T3", "T4"]
    pen.put(Tool.CROSSING, (100, 9)).do(rename, {"T1": "West"}).do(propose_line_names)
    assert from_the_left(pen.document) == ["West", "T2", "T3", "T4", "T5", "T6"]


def test_mirrored_signals_swap_their_letters():
    pen = with_lines()
    sheet = view_of(pen.do(mirror, view_of(pen.document).all_items(), True).document).sheet
    rightward = {name for name, port in sheet.places.items() if sheet.heading(port)[0] > 0}
    assert rightward == {"A.L", "A.PrL", "A.L1", "A.L2"}
    assert checked(pen.document).signals["A.PrL"].repeats == "A.L"


@pytest.mark.parametrize("x", [17, 23])
def test_a_block_signal_takes_the_place_of_the_distant_behind_it(x):
    assert "A.PrL" not in signalled(with_lines().put(Tool.BLOCK, (x, 9), facing=1)).signals


@pytest.mark.parametrize("tool", [Tool.STATION, Tool.OPERATING_POINT])
def test_a_station_put_on_a_line_clears_its_ground_and_keeps_off_the_next(tool):
    pen = with_lines().put(Tool.BLOCK, (118, 9)).put(tool, (110, 9))
    assert "Lo1" not in signalled(pen).signals
    with pytest.raises(EditRefused, match="no room"):
        with_lines().put(tool, (70, 9))


def test_a_d3_line_has_no_block_signals_and_no_supply():
    pen = with_lines().put(Tool.BLOCK, (90, 9)).put(Tool.SUPPLY, (100, 9), (10, 9))
    area = signalled(pen.put(Tool.OPERATING_POINT, (125, 9)))
    assert list(area.supplies) == ["N2"]
    for tool in (Tool.BLOCK, Tool.SUPPLY):
        with pytest.raises(EditRefused):
            pen.put(tool, (100, 9))


def test_two_tracks_of_a_crossing_that_come_into_one_section_are_one():
    pen = loop().put(Tool.CROSSING, (45, 9)).do(put_into_one_section, elements("A.1K A.2K"))
    assert not pen.document.elements["P1"].children
