import pytest

from lzab.areas.loading import area_of, load_area
from lzab.model.errors import InputError
from lzab.model.halts import Halt, Platform
from lzab.model.relief import MarkKind
from tests.areas.double_track import DoubleLine
from tests.areas.samples import DEMO, EXPLICIT, HALTS, edited, exported, place, refusal, saved


def test_a_halt_is_read_written_and_pinned(tmp_path):
    area = load_area(str(HALTS))
    assert area.halts == (
        Halt("Dolní Lhota", (Platform("A2", 200), Platform("B2", 300))),
        Halt("Mlýn", (Platform("A1"),)),
    )
    again = load_area(saved(tmp_path, exported(HALTS)))
    assert (again.halts, again.relief, again.sha256) == (area.halts, area.relief, area.sha256)
    assert area.sha256 == "b99b5ae246949beb2e69faee75e2d6e75793bdd44392d79e6467c4c293fb2ec6"
    assert load_area(edited(tmp_path, HALTS, ('"300"', '"0"'))).sha256 != area.sha256


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('section="A1"', 'section="A9"', "names A9, which is not a section"),
        ('section="A1"', 'section="1K"', "names 1K, which is not on the open line"),
        ('section="A1"', 'section="A1" at-m="901"', "must lie 0 to 900 whole metres"),
        ('section="A1"', 'section="A2" at-m="200"', "is in the same place as halt Dolní Lhota"),
        ('section="A1"/>', 'section="A1"/><platform section="A2"/>', "two sections of one track"),
        ("Mlýn", "Alfa", "has the name of a station, a line or a signal"),
        ("Mlýn", "Dolní Lhota", "is declared more than once"),
        ("Mlýn", " ", "is not a name"),
        ('version="2"', 'version="1"', 'needs <area version="2">'),
    ],
)
def test_a_wrong_halt_is_refused_at_its_line(old, new, cause, tmp_path):
    path = edited(tmp_path, HALTS, (old, new))
    assert any(t.startswith(place(path, "<halt ")) and cause in t for t in refusal(path))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ('""', "needs a section of the open line"),
        ('"{0}", at_m=[1, 2]', "at_m needs one figure"),
        ('"{0}", at_m="5"', "whole metres"),
        ('"{0} {1}"', "which do not run side by side"),
    ],
)
def test_a_wrong_halt_of_a_plug_in_is_refused_at_its_line(arguments, cause, tmp_path):
    sections = [line.sections[0] for line in load_area(str(DEMO)).lines.values()]
    call = f'plan.halt("H", {arguments.format(*sections)})\n        plan.station('
    path = edited(tmp_path, DEMO, ("plan.station(", call))
    assert any(t.startswith(place(path, "plan.halt")) and cause in t for t in refusal(path))


def test_the_relief_has_each_platform_in_its_place_and_each_name_once():
    marks = load_area(str(HALTS)).relief.marks
    platforms = {m.element: m.spot for m in marks if m.kind is MarkKind.PLATFORM}
    middles = {m.element: m.spot for m in marks if m.kind is MarkKind.TRAIN}
    assert platforms["A2"][0] < platforms["B2"][0] < middles["B2"][0]
    assert "B1" not in platforms
    assert [m.text for m in marks if m.kind is MarkKind.TEXT] == ["Dolní Lhota", "Mlýn"]


def test_a_name_is_not_drawn_just_past_the_end_of_the_next_track():
    relief = load_area("club").relief
    ((x, y),) = (mark.spot for mark in relief.marks if mark.text == "Mlýn")
    spots = (spot for stroke in relief.strokes for spot in stroke.path)
    assert [spot for spot in spots if abs(spot[0] - x) < 5 and spot[1] == y + 1] == []


def test_a_relief_drawn_by_hand_gets_its_halts_too(tmp_path):
    section = next(iter(load_area(str(EXPLICIT)).lines.values())).sections[0]
    halt = f'<halt name="H"><platform section="{section}"/></halt></area>'
    path = edited(tmp_path, EXPLICIT, ('version="1"', 'version="2"'), ("</area>", halt))
    shown = {(m.kind, m.element or m.text) for m in load_area(path).relief.marks}
    assert {(MarkKind.PLATFORM, section), (MarkKind.TEXT, "H")} <= shown


def test_a_halt_cannot_take_the_prefix_of_a_station():
    class Named(DoubleLine):
        def roads(self, plan):
            plan.halt("C", "M3")
            plan.station("Cedr", prefix="C")
            plan.track("1K")
            plan.row("1K", level=4)

    with pytest.raises(InputError, match="has the prefix of a station"):
        area_of(Named())
