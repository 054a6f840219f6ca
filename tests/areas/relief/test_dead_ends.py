"""Sidings that point left are drawn short, unless that would change a diamond."""

from random import Random

import pytest

from lzab.areas.loading import load_area
from lzab.areas.relief import columns
from lzab.model.decks import outline_of
from lzab.model.errors import InputError
from lzab.model.relief import MarkKind
from tests.areas.relief.test_relief import crossed, overlaps
from tests.areas.samples import DEPOT
from tests.areas.shapes import plug_in

MAIN = "T1 L> 1 <S1 1K 2K 3K L3> 2 <S T2"


def loaded(folder, *rows, detected=True):
    """Point 9 is a derailer."""
    text = plug_in("T1, T2", *rows).replace("point('9'", "derailer('9'")
    text = text[: text.index("  plan.module")]
    text = text.replace("track('5K',", f"track('5K', detected={detected},")
    (folder / "area.py").write_text(text, "utf-8")
    return load_area(str(folder / "area.py"))


def buffers(area):
    return {m.element: m.spot[0] for m in area.relief.marks if m.kind is MarkKind.BUFFER}


def test_a_siding_and_a_fan_of_them_are_drawn_up_to_their_point(tmp_path):
    above = "-1: 1 4K"
    assert buffers(loaded(tmp_path, MAIN, above, "1: 5K L5> 9 2"))["5K"] > 30
    fan = buffers(loaded(tmp_path, MAIN, above, "1: 5K 3 2", "2: 6K 3"))
    assert min(fan["5K"], fan["6K"]) > 30


@pytest.mark.parametrize("detected", [True, False])
def test_a_stretched_siding_keeps_its_diamond_unless_it_could_have_none(tmp_path, detected):
    rows = ("T1 L> 6K 1 <S1 1K 2K 3K L3> 2 <S T2", "1: 5K L5> 9 2", "2: 1 4K")
    assert len(loaded(tmp_path, *rows, detected=detected).diamonds) == detected


def test_pulling_changes_no_diamond(tmp_path, monkeypatch):
    chance, moved, with_diamonds = Random(1), 0, 0
    for _ in range(40):
        order, (a, b, c) = chance.sample("123", 3), chance.sample([-2, -1, 1, 2, 3], 3)
        main = "T1 L> 1K {} 2K {} 3K {} <S T2".format(*order)
        rows = (
            main,
            f"{a}: 5K 9 4 1",
            f"{b}: 2 4K",
            f"{c}: 7K 3",
            f"{chance.randint(-3, 4)}: 6K 4",
        )
        try:
            tight = loaded(tmp_path, *rows)
        except InputError:
            continue
        with monkeypatch.context() as patch:
            patch.setattr(columns, "pulled_tight", lambda column, *_: column)
            loose = loaded(tmp_path, *rows)
        assert tight.diamonds == loose.diamonds, rows
        moved += tight.relief != loose.relief
        with_diamonds += bool(tight.diamonds)
    assert min(moved, with_diamonds) > 3


def test_no_label_stands_in_a_pit_or_on_another():
    area = load_area(str(DEPOT))
    assert (overlaps(area.relief), crossed(area.relief)) == ([], [])
    for deck in area.decks.values():
        xs, ys = zip(*outline_of(area, deck), strict=True)
        inside = [
            mark.element
            for mark in area.relief.marks
            if mark.kind is MarkKind.NAME
            and min(xs) < mark.spot[0] < max(xs)
            and min(ys) < mark.spot[1] < max(ys)
        ]
        assert inside == [deck.section]
