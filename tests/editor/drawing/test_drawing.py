"""What a user draws loads, and passes the check."""

import pytest

from lzab.editor.document.document import EditRefused
from lzab.editor.document.item import Item
from lzab.editor.document.references import rename
from lzab.editor.drawing.erasing import erase
from lzab.editor.drawing.missing_signals import add_missing_signals
from lzab.editor.drawing.names import propose_line_names, propose_names
from lzab.editor.drawing.placing import Tool, place
from lzab.editor.drawing.sections import join_sections, put_into_one_section, split_section
from lzab.editor.drawing.tidy import shift_of
from lzab.editor.drawing.track import join_ends
from lzab.editor.geometry.view import view_of
from lzab.editor.templates import Template
from tests.editor.drawing.drawn import Pen, checked, elements, exported, names_of


def loop(pen, left=2):
    return pen.drag((left, 5), (left + 72, 5)).drag((left + 20, 5), (left + 52, 5), 9)


def train_routes(area):
    return {route.name for route in area.table if route.kind == "train"}


@pytest.mark.parametrize("template", list(Template)[1:])
def test_a_template_passes_the_check(template):
    area = checked(Pen(template).document)
    assert area.table or area.operating_points


def test_a_loop_with_a_siding_takes_four_steps():
    pen = loop(Pen()).drag((29, 9), (50, 13)).do(add_missing_signals)
    area = checked(pen.document)
    assert train_routes(area) == {
        *("A.L > A.1K", "A.L > A.2K", "A.L > A.3K", "A.S > A.1K", "A.S > A.2K"),
        *("A.S1 > T2", "A.S2 > T2", "A.S3 > T2", "A.L1 > T3", "A.L2 > T3"),
    }
    assert [str(each) for each in area.routes["A.L > A.2K"].points] == ["A.1-", "A.2+"]
    assert area.signals["A.PrL"].repeats == "A.L"


@pytest.mark.parametrize("order", [(20, 56, 100, 136), (136, 56, 20, 100), (100, 56, 136, 20)])
def test_entry_signals_part_one_track_into_two_stations_and_a_line(order):
    pen = Pen().drag((2, 5), (154, 5)).drag((22, 5), (54, 5), 9).drag((102, 5), (134, 5), 9)
    area = checked(pen.put(Tool.ENTRY, *((x, 5) for x in order)).do(add_missing_signals).document)
    assert sorted(map(len, area.entries.values())) == [1, 1, 2]
    exits = ("L1", "L2", "S1", "S2")
    for station in area.stations:
        own = {e.name.partition(".")[2] for e in area.elements if e.station == station}
        assert own == {*("1K", "2K", "1", "2", "V1", "V2", "L", "S", "PrL", "PrS"), *exits}


def test_a_loop_drawn_on_a_line_becomes_a_second_station():
    pen = Pen(Template.LOOP).drag((74, 5), (160, 5)).drag((100, 5), (130, 5), 9)
    area = checked(pen.put(Tool.ENTRY, (96, 5), (134, 5)).do(add_missing_signals).document)
    assert {"B.L > B.1K", "B.L > B.2K", "A.L > A.1K"} <= train_routes(area)


def test_a_d3_line_runs_from_a_station_to_an_operating_point():
    pen = Pen(Template.TERMINUS).drag((2, 5), (-90, 5))
    assert shift_of(pen.document) == (92, 0)
    pen.drag((22, 5), (54, 5), 9).put(Tool.TRAPEZOID, (20, 5), (56, 5))
    area = checked(pen.put(Tool.CROSSING, (70, 5)).put(Tool.HALT, (84, 5)).document)
    assert area.operating_points == ("Station B",)
    assert len(area.d3.lines) == 2


def test_a_balloon_turns_trains_round():
    pen = Pen().drag((2, 5), (60, 5)).drag((60, 5), (24, 5), 13)
    pen.put(Tool.ENTRY, (22, 5)).do(split_section, (45, 5)).do(add_missing_signals)
    assert len([r for r in checked(pen.document).table if r.start == "A.L"]) == 2


def test_a_line_takes_block_signals_a_crossing_and_a_halt():
    pen = Pen(Template.LOOP).drag((74, 5), (170, 5))
    pen.put(Tool.CROSSING, (110, 5)).put(Tool.HALT, (150, 5)).put(Tool.BLOCK, (90, 5), (90, 5))
    area = checked(pen.put(Tool.SUPPLY, (130, 5)).do(split_section, (135, 5)).document)
    line = area.line_of["A.S"].sections
    crossing, at = area.crossings["P1"], line.index(area.crossings["P1"].section)
    assert [set(side) for side in crossing.approaches] == [set(line[1:at]), set(line[at + 1 :])]
    assert area.halts[0].platforms[0].section == line[-1]
    assert set(area.supplies["N1"].sections) == set(line)
    assert {"Lo1", "So1"} < area.signals.keys()


def test_a_road_crosses_both_tracks_of_a_double_line():
    pen = Pen(Template.DOUBLE_TRACK).drag((80, 9), (120, 9)).drag((80, 13), (120, 13))
    pen.put(Tool.CROSSING, (95, 9)).put(Tool.HALT, (110, 9), (110, 13))
    area = checked(pen.document)
    assert len(area.crossings["P1"].sections) == len(area.halts[0].platforms) == 2


def test_a_key_locks_a_point_and_its_derailer():
    area = checked(Pen(Template.LOOP_WITH_SIDING).put(Tool.KEY, (29, 9)).document)
    assert area.points["A.2"].key == area.points["A.Vk1"].key == "A.EZ1"


def test_a_second_branch_from_a_point_makes_a_three_way_point():
    pen = Pen().drag((2, 9), (50, 9)).drag((22, 9), (50, 13)).drag((22, 9), (50, 5))
    area = checked(pen.do(add_missing_signals).document)
    assert area.trackwork == (("three-way", ("A.1a", "A.1b")),)


@pytest.mark.parametrize(
    ("tool", "diamonds", "trackwork"),
    [
        (None, 1, []),
        (Tool.BRIDGE, 0, []),
        *((t, 0, [t]) for t in (Tool.DOUBLE_SLIP, Tool.SINGLE_SLIP)),
    ],
)
def test_tracks_that_cross(tool, diamonds, trackwork):
    pen = Pen().drag((2, 5), (60, 5)).drag((2, 9), (60, 9)).drag((22, 5), (60, 13))
    pen.put(Tool.ENTRY, (14, 5), (14, 9), facing=1)
    if tool:
        pen.put(tool, (26, 9))
    area = checked(pen.do(add_missing_signals).document)
    assert (len(area.diamonds), [each.kind for each in area.trackwork]) == (diamonds, trackwork)


@pytest.mark.parametrize("tool", [Tool.TURNTABLE, Tool.TRAVERSER])
def test_a_deck_gets_a_road_for_each_track(tool):
    pen = Pen(Template.TERMINUS).drag((50, 13), (90, 13)).put(tool, (64, 13))
    area = checked(pen.drag((68, 13), (90, 17)).drag((65, 13), (90, 21)).document)
    (deck,) = area.decks.values()
    assert len(deck.roads) == 4
    area = checked(pen.do(erase, [view_of(pen.document).item_at((86, 17))]).document)
    assert len(area.decks[deck.section].roads) == 3


def test_an_open_end_that_new_track_passes_gets_a_point():
    pen = Pen().drag((10, 9), (40, 9)).drag((40, 9), (45, 5)).drag((2, 5), (70, 5))
    assert names_of(pen.document, "point") == ["A.1"]


def test_two_ends_far_apart_can_be_one_line():
    pen = Pen(Template.LOOP).do(join_ends, (2, 5), (74, 5))
    assert list(checked(pen.document).entries.values()) in ([("A.L", "A.S")], [("A.S", "A.L")])


@pytest.mark.parametrize(
    ("start", "end", "why"),
    [
        ((30, 5), (45, 5), "along other track"),
        ((38, 5), (38, 1), "at a slant"),
        ((9, 20), (9, 20), "further"),
    ],
)
def test_impossible_track_is_refused(start, end, why):
    with pytest.raises(EditRefused, match=why):
        Pen(Template.LOOP).drag(start, end)


def test_sections_are_split_and_joined_again():
    pen = Pen(Template.LOOP)
    before = checked(pen.document).sha256
    assert len(names_of(pen.do(split_section, (44, 5)).document, "track")) == 3
    assert checked(pen.do(join_sections, (44, 5)).document).sha256 == before
    with pytest.raises(EditRefused, match=r"A\.S1 must stand between two sections"):
        pen.do(join_sections, (24, 5))


def test_points_are_put_into_one_section():
    pen = Pen(Template.TERMINUS).do(put_into_one_section, elements("A.1 A.2"))
    assert names_of(pen.document, "throat") == ["A.V1"]
    assert checked(pen.document).routes["A.L > A.3K"].sections == ("A.V1", "A.3K")


def test_erasing_a_siding_heals_the_track():
    pen = Pen(Template.LOOP_WITH_SIDING).do(erase, elements("A.3K A.Vk1"))
    area = checked(pen.do(propose_names, "Station A").document)
    plain = checked(Pen(Template.LOOP).put(Tool.SHUNT, (20, 5)).document)
    ways = [{(r.start, r.sections[:-1], r.points) for r in each.table} for each in (area, plain)]
    assert ways[0] == ways[1]


def test_erasing_a_loop_leaves_one_track():
    assert names_of(loop(Pen()).do(erase, elements("A.2K")).document, "track") == ["A.1K"]


@pytest.mark.parametrize("spec", ["club", "regional"])
def test_erasing_everything_leaves_only_the_declared_routes(spec):
    document = exported(spec)
    left = erase(document, view_of(document).all_items())
    assert {n.tag for n in left.root.descendants()} - {"times", "compound"} == {
        *("layout", "route", "shunt", "module")
    }


def test_a_name_that_a_route_still_has_is_not_given_again():
    pen = Pen(document=exported("club")).do(erase, [Item("element", "Le.S2")])
    pen.do(add_missing_signals, "Lesná", False)
    assert "Le.S2" not in pen.document.elements
    assert "Le.S2a" in pen.document.elements
    assert 'element="Le.S2"' not in pen.document.text


def test_marks_follow_changed_properties():
    def kinds(owner):
        return {mark.kind for mark in view_of(pen.document).relief.marks if mark.element == owner}

    pen = Pen(Template.OVAL).change(["A.2K"], platform=None)
    assert kinds("A.2K") == {"name", "train"}
    pen.do(erase, elements("A.S")).change(["Line 1"], one_way="right")
    assert kinds("T1 no-entry") == {"consent"}
    assert checked(pen.document).fixed_origins == {"Line 1": "T1 no-entry"}
    pen.change(["Line 1"], one_way=None)
    assert not kinds("T1 no-entry")


def test_names_stay_once_the_user_has_given_one():
    pen = loop(Pen()).do(rename, {"A.2K": "A.7K"}).drag((10, 5), (-9, 9))
    assert (
        view_of(pen.document).sheet.middle("A.3")[0] < view_of(pen.document).sheet.middle("A.1")[0]
    )
    assert "A.7K" in pen.document.elements
    pen.do(propose_names, "Station A")
    assert sorted(names_of(pen.document, "point"), key=view_of(pen.document).sheet.middle) == [
        *("A.1", "A.2", "A.3")
    ]


def test_signals_placed_one_by_one_face_the_right_way():
    pen = Pen().drag((2, 5), (74, 5)).put(Tool.ENTRY, (16, 5), (60, 5)).drag((22, 5), (54, 5), 9)
    pen.put(Tool.EXIT, (27, 5), (52, 5), (27, 9), (46, 9)).put(Tool.DISTANT, (8, 5), (68, 5))
    area, template = checked(propose_line_names(pen.document)), checked(Pen(Template.LOOP).document)
    assert area.signals.keys() == template.signals.keys()
    assert area.routes == template.routes


def test_a_ladder_branches_from_a_slope():
    pen = Pen().drag((2, 5), (60, 5)).drag((20, 5), (60, 17))
    pen.drag((24, 9), (60, 9)).drag((28, 13), (60, 13)).do(add_missing_signals)
    points = checked(pen.document).routes["A.L > A.3K"].points
    assert [str(each) for each in points] == ["A.1-", "A.2+", "A.3-"]


def test_an_exit_signal_announces_the_next():
    pen = Pen(Template.LOOP).put(Tool.EXIT, (38, 5), facing=1)
    assert checked(pen.document).signals[pen.at((38, 5))].announces


@pytest.mark.parametrize("tool", [Tool.STATION, Tool.OPERATING_POINT])
def test_a_station_is_put_on_a_line(tool):
    pen = Pen(Template.LOOP).drag((74, 5), (160, 5)).do(place, tool, (120, 5), 0, "Lhota")
    area = checked(pen.do(add_missing_signals).document)
    assert area.stations == ("Station A", "Lhota")
    assert bool(area.operating_points) == (tool is Tool.OPERATING_POINT)
    assert len(area.lines) == 3
