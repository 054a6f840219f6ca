"""Move, mirror, flip, copy and paste."""

import pytest

from lzab.editor.document.document import EditRefused
from lzab.editor.document.item import Item
from lzab.editor.drawing.clipboard import copy, paste, preview
from lzab.editor.drawing.missing_signals import add_missing_signals
from lzab.editor.drawing.moving import flip, mirror, move, move_end
from lzab.editor.drawing.placing import Tool, place
from lzab.editor.geometry.rows import as_layout
from lzab.editor.geometry.view import new_items, view_of
from lzab.editor.templates import Template
from tests.editor.drawing.drawn import Pen, checked, elements, exported, from_template, names_of


def everything(document):
    return view_of(document).all_items()


def spot_of(document, name, kind="signal"):
    return next(m.spot for m in view_of(document).marks_of(Item("element", name)) if m.kind == kind)


@pytest.mark.parametrize(
    ("items", "way", "signal", "spot"),
    [
        (elements("A.2K"), (0, 4), "A.S2", (27, 13)),
        (elements("A.2K"), (0, -8), "A.S2", (27, 1)),
        (elements("A.1"), (-3, 0), "A.S2", (24, 9)),
        (elements("A.S1"), (5, 0), "A.S1", (29, 5)),
        ([Item("station", "Station A")], (3, 0), "A.L", (23, 5)),
        ([Item("station", "Station A")], (0, 4), "A.L", (20, 9)),
    ],
)
def test_a_move_changes_only_the_picture(items, way, signal, spot):
    before = from_template(Template.LOOP)
    after = move(before, items, *way)
    assert checked(after).sha256 == checked(before).sha256
    assert not checked(after).diamonds
    assert spot_of(after, signal) == spot


def test_a_track_cannot_be_moved_onto_another():
    with pytest.raises(EditRefused):
        move(from_template(Template.LOOP), elements("A.2K"), 0, -4)


def test_a_dropped_end_attaches():
    pen = Pen().drag((2, 5), (60, 5)).drag((20, 13), (50, 17)).do(move, elements("A.2K"), 0, -8)
    assert names_of(pen.document, "point") == ["A.1"]


def test_an_end_is_dragged_out_and_back():
    before = from_template(Template.TERMINUS)
    shorter = move_end(before, (50, 5), (44, 5))
    assert spot_of(shorter, "A.1K", "buffer") == (44, 5)
    assert spot_of(move_end(shorter, (44, 5), (60, 5)), "A.1K", "buffer") == (60, 5)


def test_a_label_and_a_text_move_alone():
    before = place(from_template(Template.LOOP), Tool.TEXT, (10, 12), text="Depot")
    after = move(before, [Item("label", "A.1K"), Item("text", "0")], 2, 1)
    changed = set(view_of(after).relief.marks) - set(view_of(before).relief.marks)
    assert {(mark.text, mark.spot) for mark in changed} == {("1K", (40, 5)), ("Depot", (12, 13))}


@pytest.mark.parametrize("left_right", [True, False])
@pytest.mark.parametrize("spec", ["club", "regional"])
def test_a_mirrored_area_has_the_same_routes(spec, left_right):
    before = as_layout(exported(spec))
    once = mirror(before, everything(before), left_right)
    old, new = checked(before), checked(once)
    assert (new.table, new.fixed_origins) == (old.table, old.fixed_origins)
    assert len(new.diamonds) == len(old.diamonds)
    assert new.relief != old.relief
    assert checked(mirror(once, everything(once), left_right)).sha256 == old.sha256


@pytest.mark.parametrize(("left_right", "spot"), [(True, (39, 13)), (False, (36, -3))])
def test_a_station_is_mirrored_between_its_lines(left_right, spot):
    pen = Pen(Template.LOOP_WITH_SIDING).do(mirror, [Item("station", "Station A")], left_right)
    checked(pen.document)
    level = view_of(pen.document).sheet.middle("A.1")[1]
    assert pen.at((spot[0], spot[1] + level - 5)) == "A.Vk1"


def test_an_entry_signal_that_faces_the_wrong_way_is_turned_round():
    pen = Pen().drag((2, 5), (60, 5)).put(Tool.ENTRY, (20, 5), facing=-1).do(flip, elements("A.S"))
    area = checked(pen.do(add_missing_signals, None, False).document)
    assert [route.name for route in area.table] == ["A.L > A.1K", "A.S1 > T2"]


def test_a_point_swaps_its_legs_unless_routes_name_it():
    area = checked(flip(from_template(Template.LOOP), elements("A.1")))
    assert str(area.routes["A.L > A.2K"].points[0]) == "A.1+"
    with pytest.raises(EditRefused, match="cannot be swapped"):
        flip(exported("club"), elements("Le.1"))


@pytest.mark.parametrize("template", [t for t in list(Template)[1:] if t is not Template.OVAL])
def test_a_template_is_pasted_under_another(template):
    before, text = from_template(Template.LOOP), from_template(template).text
    area = checked(after := paste(before, text, (2, 29)))
    assert area.stations == ("Station A", "Station B")
    assert len(area.table) == len(checked(before).table) + len(
        checked(from_template(template)).table
    )
    assert Item("station", "Station B") in new_items(before, after)
    assert min(spot for path in preview(text) for spot in path) == (0, 0)


def test_a_station_pasted_at_an_open_end_shares_the_line():
    loop = from_template(Template.LOOP)
    area = checked(paste(loop, copy(loop, everything(loop)), (74, 5)))
    assert area.line_of["A.S"] is area.line_of["B.L"]


@pytest.mark.parametrize("spec", ["club", "regional", "d3"])
def test_a_copy_has_all_elements_and_refers_only_to_itself(spec):
    document = exported(spec)
    twice = paste(Pen().document, text := copy(document, everything(document)), (8, 17))
    once, area = checked(twice), checked(paste(twice, text, (8, 201)))
    assert once.by_name.keys() == checked(document).by_name.keys()
    for kind in ("elements", "table", "halts", "trackwork", "diamonds"):
        assert len(getattr(area, kind)) == 2 * len(getattr(once, kind))


def test_a_copied_track_joins_the_station_that_it_is_pasted_by():
    loop = from_template(Template.LOOP)
    after = paste(loop, copy(loop, elements("A.2K")), (28, 13))
    assert names_of(after, "track") == ["A.1K", "A.2K", "A.3K"]


@pytest.mark.parametrize("text", ["", "hello", "<area/>", from_template(Template.EMPTY).text])
def test_other_text_is_not_pasted(text):
    with pytest.raises(EditRefused, match="holds no track"):
        paste(from_template(Template.LOOP), text, (0, 0))
