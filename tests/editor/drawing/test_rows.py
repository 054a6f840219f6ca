from dataclasses import replace

import pytest

from lzab.editor.document.document import EditRefused
from lzab.editor.document.item import Item
from lzab.editor.geometry.rows import as_layout, drawable
from lzab.editor.geometry.view import view_of
from tests.editor.drawing.drawn import DECK, area_of, document_of, exported

AREAS = ["demo", "club", "regional", "d3", *(f"generated:mixed-{n}" for n in range(1, 5))]


@pytest.mark.parametrize("spec", [*AREAS, "deck"])
def test_rows_become_a_layout_with_the_same_fingerprint_and_picture(spec):
    rows = document_of(DECK) if spec == "deck" else exported(spec)
    layout = as_layout(rows)
    assert "<row" not in layout.text
    before, after = area_of(rows), area_of(layout)
    assert after.sha256 == before.sha256
    marks = before.relief.marks
    assert replace(after.relief, marks=after.relief.marks[: len(marks)]) == before.relief
    undrawn = before.crossings.keys() - {mark.element for mark in marks}
    assert {mark.element for mark in after.relief.marks[len(marks) :]} == undrawn
    assert set(view_of(rows).relief.marks) == set(after.relief.marks)
    assert set(view_of(rows).relief.strokes) == set(before.relief.strokes)


def test_a_change_that_does_not_show_keeps_the_picture_of_rows():
    club = exported("club")
    point = club.elements["Du.1"]
    assert drawable(club.edited({point: point.set(speed=60)})).layout.children == (
        drawable(club).layout.children
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("L> 1", "L 1"),
        ("1 <S3", "<S3"),
        ("<S1 1K", "<S1 9K"),
        ("W L>", "( W 1 L>"),
        ("5K]", "'5K]"),
    ],
)
def test_faulty_rows_are_shown_but_not_converted(old, new):
    assert old in DECK
    document = document_of(DECK.replace(old, new))
    assert {"W", "3K"} <= view_of(document).section_of.keys()
    with pytest.raises(EditRefused, match="Correct the file's rows first: "):
        as_layout(document)


def test_items_are_found_by_where_they_are():
    view = view_of(document_of(DECK))
    assert view.item_at((13, 5)) == Item("element", "L")
    assert view.item_at((24, 5.4)) == Item("element", "1K")
    assert view.item_at((17, 7)) == Item("element", "1")
    assert view.item_at((43, 1)) == Item("station", "A")
    assert view.item_at((44, 9)) == Item("piece", "T")
    assert view.item_at((5, 12)) is None
    assert {name for _, name in view.items_in((12, 0), (31, 6))} == {"L", "1", "S1", "1K"}
