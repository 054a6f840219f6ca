"""Declared trackwork: what is refused, what is derived, and what the check says."""

from dataclasses import replace

import pytest

from lzab.areas.loading import load_area
from lzab.model.elements import Position
from lzab.model.routes import Setting
from lzab.route_table.check.table import check
from tests.areas.samples import HERE, JUNCTION, TRACKWORK, edited, exported, place, refusal

THREE_WAY = HERE / "railways/three_way_point.py"
DECLARED = 'plan.trackwork("three-way", "1a 1b")'
CROSSING = """
from lzab import IStation, Plan

class Area(IStation):
    name = "area"

    def declare(self, plan: Plan) -> None:
        plan.line("W")
        plan.station("A")
        plan.track("1K 2K 3K 4K", platform=True)
        plan.throat("X")
        plan.point("1", "V1")
        plan.derailer("Vk", "V2")
        plan.signal("L", "entry")
        plan.signal("S1 S2", "exit")
        plan.signal("Se", "shunt")
        plan.row("W L> 1 <S1 1K")
        plan.row("3K Vk X <Se 4K", level=1)
        plan.row("1 <S2 2K", level=2)
        # more
"""


def crossing(folder, call):
    (path := folder / "crossing.py").write_text(CROSSING.replace("# more", call))
    return load_area(str(path))


def findings(area, topic):
    return [str(finding) for finding in check(area) if finding.topic == topic]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"three-way", "1a 1b"', '"three-way", "1b 1a"', "name its points in the other order"),
        ('"three-way", "1a 1b"', '"three-way", "1a"', "needs 2 different points"),
        ('"three-way", "1a 1b"', '"three-way", "1a 1K"', "names 1K, which is not a point"),
        ('"three-way", "1a 1b"', '"double-slip", "1a 1b"', "the tip of 1a joined to the tip of 1b"),
        ('"three-way", "1a 1b"', '"wye", "1a 1b"', "is not one of three-way, double-slip"),
        ('"three-way", "1a 1b"', '"double-slip", "2b 2a"', "shares 2b with another"),
        ('"three-way", "1a 1b"', '"double-slip", "2a 2b"', "is declared more than once"),
        ('"three-way", "1a 1b"', '"diamond", "4 7"', "cannot cross itself"),
        ('"three-way", "1a 1b"', '"diamond", "V4 1K"', "must have exactly one plain track"),
        ('"4 7 5 6"', '"4 6 5 7"', "the diverging leg of 4 joined to the diverging leg of 6"),
        (DECLARED, 'plan.bridge("4", "5")', "is also declared as the bridge 4, 5"),
        ("name, section,", 'name, "V9" if name == "1a" else section,', "in one section"),
        ("speed=60", 'spring=name == "1a", speed=60', "needs a motor on 1a"),
        ("speed=60", 'feedback=name != "1a", speed=60', "on both its points or on neither"),
        ("speed=60", 'coupled={"3a": "2b"}.get(name), speed=60', "3a cannot be coupled"),
        ("speed=60", 'coupled={"2b": "2a"}.get(name), speed=60', "a machine for each"),
        ("speed=60", 'straight="minus", speed=60', "both its points in plus"),
        (DECLARED, 'plan.shunt("L3", "V3 4K", "3a+ 3b-")', "single slip 3a, 3b never lies so"),
        (
            DECLARED,
            DECLARED + '; plan.route("L", "V1 2K", "1a-", to="L2", flank="1b-")',
            "needs 1a- with 1b-, but the three-way point 1a, 1b never lies so",
        ),
    ],
)
def test_trackwork_that_does_not_fit_is_refused(old, new, message, tmp_path):
    assert message in "\n".join(refusal(edited(tmp_path, JUNCTION, (old, new))))


def test_a_file_needs_version_2_and_keeps_its_fingerprint(tmp_path):
    area = load_area(str(TRACKWORK))
    assert area.sha256 == "724d53649b0e5232de0f1151517ba064ebb505315f7b603deacd90307956c99b"
    assert area.sha256 != replace(area, trackwork=area.trackwork[1:]).sha256
    assert exported(TRACKWORK) == exported(JUNCTION)
    path = edited(tmp_path, TRACKWORK, ('version="2"', 'version="1"'))
    assert f'{place(path, "<trackwork")}<trackwork> needs <area version="2">' in refusal(path)


def test_the_check_says_how_to_declare_a_three_way_point(tmp_path):
    (text,) = findings(load_area(str(THREE_WAY)), "layout")
    assert text.endswith("declare trackwork('three-way', '1a 1b')")
    declared = edited(tmp_path, THREE_WAY, ("plan.module(", f"{DECLARED}; plan.module("))
    assert findings(load_area(declared), "layout") == []


def test_a_double_slip_has_four_ways_and_a_single_slip_three():
    table = load_area(str(JUNCTION)).table

    def ways(*names):
        found = ("".join(str(s) for s in sorted(r.points) if s.point in names) for r in table)
        return set(found) - {""}

    assert ways("2a", "2b") == {"2a+2b+", "2a+2b-", "2a-2b+", "2a-2b-"}
    assert ways("3a", "3b") == {"3a+3b+", "3a-3b+", "3a-3b-"}


def test_no_overlap_runs_over_the_missing_curve(tmp_path):
    row = 'plan.route("L", "V1 3K", "1a+ 1b-", to="L3", overlap="V3 4K")'
    area = load_area(edited(tmp_path, JUNCTION, (DECLARED, row)))
    assert "the single slip 3a, 3b lacks" in findings(area, "overlap")[0]


def test_only_a_declared_diamond_gets_flank_protection(tmp_path):
    assert crossing(tmp_path, "").routes["L > 2K"].flank == ()
    area = crossing(tmp_path, 'plan.trackwork("diamond", "1 X")')
    assert area.routes["L > 2K"].flank == (Setting("Vk", Position.PLUS),)
    assert area.routes["L > 1K"].flank == ()
    assert not any(finding.is_error for finding in check(area))
    bare = replace(area, table=tuple(replace(route, flank=()) for route in area.table))
    assert any(text.startswith("error") and "Vk+" in text for text in findings(bare, "flank"))


def test_a_declared_diamond_does_not_depend_on_the_drawing(tmp_path):
    area = crossing(tmp_path, 'plan.trackwork("diamond", "1K 4K")')
    assert area.declared_diamonds[0] in area.diamonds
    assert any("the relief does not draw" in text for text in findings(area, "diamond"))
