import pytest

from lzab.editor.document.document import Document
from lzab.editor.document.item import Item
from lzab.editor.document.parsing import parse
from lzab.editor.geometry.rows import as_layout
from lzab.editor.geometry.view import view_of
from lzab.editor.properties.groups import groups_of
from tests.editor.files.user import TERMINUS

HALT = Item("halt", "Les")
TEXT = TERMINUS.replace('version="1"', 'version="2"').replace(
    "</area>", '<halt name="Les"><platform section="E1"/></halt></area>'
)


def entered(document, item, key, text):
    found = ((g, p) for g in groups_of(document, [item]) for p in g.properties if p.key == key)
    group, what = next(found)
    return group.changed(document, what, text)


def test_the_symbol_and_the_name_follow_the_place_and_the_length():
    middle = as_layout(Document(parse(TEXT)))
    (stroke,) = view_of(middle).strokes_of(Item("element", "E1"))
    (left, _), (right, _) = stroke.path
    far = entered(middle, HALT, "at-m", "500")
    near = entered(far, Item("element", "E1"), "length-m", "1250")
    spots = [[mark.spot for mark in view_of(d).marks_of(HALT)] for d in (middle, far, near)]
    for (one, other), share in zip(spots[1:], (500 / 800, 500 / 1250), strict=True):
        assert one == pytest.approx((left + (right - left) * share, spots[0][0][1]), abs=0.01)
        assert other[0] - one[0] == pytest.approx(spots[0][1][0] - spots[0][0][0], abs=0.01)
