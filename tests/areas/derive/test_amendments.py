import re
from dataclasses import replace

import pytest

from lzab.areas.derive.table import derive_table
from lzab.areas.loading import load_area, load_draft
from lzab.areas.notation import join_names
from lzab.model.aspects import Speed
from tests.areas.samples import HERE, edited, exported, place, refusal, saved

SAMPLE = HERE / "area_v2_derived.xml"
AREA = load_area(str(SAMPLE))
COMPOUND = '<compound stages="L 1K L1 E" points="1-"/>'
PLUG_IN = """
from lzab import IStation

class Brod(IStation):
    name = "amended"

    def declare(self, plan):
        plan.line("W", name="West")
        plan.line("E", name="East")
        plan.station("Brod")
        plan.throat("A B")
        plan.track("1K", length_m=700, platform=True)
        plan.track("2K", length_m=700)
        for name in "1234":
            plan.point(name, "V" + name, speed=60)
        plan.signal("L S", "entry")
        plan.signal("L1 L2 S1 S2", "exit")
        plan.row("W L> 1 A 2 3 <S1 1K L1> 4 <S E")
        plan.row("1 B 2", level=-1)
        plan.row("3 <S2 2K L2> 4", level=1)
        plan.derive_routes()
        plan.override_route("L", "1K", "1-", speed=40, overlap="V4 4+")
        plan.override_route("S", "2K", conflicts="L 1K L 2K")
        plan.remove_route("L", "2K", "1+")
        plan.remove_route("L2", "E")
        plan.shunt("L1", "V4", "4+")
        plan.compound("L 1K L1 E", points="1-")
"""


def with_line(folder, line, *changes):
    return edited(folder, SAMPLE, ("</derived>", f"{line}\n</derived>"), *changes)


def test_only_the_named_rows_and_values_differ_from_the_derived_table():
    expected = {route.name: route for route in derive_table(AREA)}
    beyond = {"overlap_sections": ("V4",), "overlap_points": expected["L1 > E"].points}
    expected["L > 1K #2"] = replace(expected["L > 1K #2"], speed=Speed.KMH_40, **beyond)
    expected["L > 2K"] = replace(expected.pop("L > 2K #2"), name="L > 2K")
    expected["S > 2K"] = replace(expected["S > 2K"], conflicts=("L > 1K", "L > 1K #2", "L > 2K"))
    del expected["L2 > E"]
    assert AREA.routes == expected | {"L1 > V4 (shunt)": AREA.table[-1]}
    assert AREA.compounds[0].routes == ("L > 1K #2", "L1 > E")


def test_a_plug_in_and_an_export_say_the_same(tmp_path):
    text = exported(SAMPLE)
    assert "<derived" not in text
    assert '<area version="1"' in text
    assert load_area(saved(tmp_path, text)).sha256 == AREA.sha256
    assert load_area(saved(tmp_path, PLUG_IN, "brod.py")).table == AREA.table
    assert load_area(saved(tmp_path, PLUG_IN, "brod.py")).compounds == AREA.compounds
    assert AREA.sha256 == "100df73861053dbb3db0e1c9203d3a06fe90dd299e3930f4ed0f98cd97df20ba"


def test_a_table_with_every_row_removed_stays_empty_in_an_export(tmp_path):
    lines = (
        f'<remove signal="{r.start}" destination="{r.end}" points="{join_names(r.points)}"/>'
        for r in derive_table(AREA)
    )
    text = re.sub(r"(?s)(?<=<derived>).*(?=</derived>)", "".join(lines), SAMPLE.read_text())
    path = saved(tmp_path, text.replace(COMPOUND, ""))
    assert load_area(saved(tmp_path, exported(path), "again.xml")).table == ()


def test_a_change_stays_with_its_way_when_the_variants_change_places(tmp_path):
    turned = [(f'section="V{n}"', f'section="V{n}" straight="minus"') for n in (1, 2)]
    rows = [("1 A 2 3", "1 B 2 3"), ("[1 B 2]", "[1 A 2]")]
    area = load_area(edited(tmp_path, SAMPLE, *turned, *rows))
    assert [(r.name, r.sections[1]) for r in area.table if r.overlap_sections] == [("L > 1K", "B")]
    assert [r.sections[1] for r in area.table if (r.start, r.end) == ("L", "2K")] == ["B"]
    assert area.compounds[0].routes == ("L > 1K", "L1 > E")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('<remove signal="S" destination="1K" points="4-"/>', "gives no such route"),
        ('<override signal="X" destination="1K"/>', "gives no such route"),
        ('<remove signal="S1" destination="W" points="3+"/>', "3+ 2+ 1+, or 3+ 2- 1-"),
        ('<remove signal="S" destination="2K"/>', "an earlier line already"),
        ('<override signal="L" destination="1K" shunt="1" speed="40"/>', "only a train route"),
        ('<override signal="S" destination="1K" flank="9+"/>', "names 9, which is not a point"),
        ('<override signal="S" destination="1K" conflicts="L E"/>', "L > E, which is not a route"),
        ('<route signal="S" sections=""/>', "has no sections"),
    ],
)
def test_a_change_that_fits_no_single_row_is_reported_at_its_line(line, message, lzab, tmp_path):
    path = with_line(tmp_path, line)
    (said,) = refusal(path)
    assert said.startswith(place(path, line))
    assert message in said
    checked = lzab("check", path)
    assert checked.code == 1
    assert f"{place(path, line)}error: " in checked.out


def test_an_overridden_row_is_checked_like_any(lzab, tmp_path):
    path = with_line(
        tmp_path, line := '<override signal="S2" destination="W" points="1+" speed="line"/>'
    )
    assert f"{place(path, line)}error: route S2 > W allows line speed" in lzab("check", path).out


def test_a_conflict_covers_added_variants_and_lapses_with_the_last_one(tmp_path):
    removal = '<remove signal="L" destination="2K" points="1-"/>'
    assert load_area(with_line(tmp_path, removal)).routes["S > 2K"].conflicts[-1] == "L > 1K #2"
    added = '<route signal="L" sections="V1 A V2 V3 2K" points="1+ 2+ 3-" to="L2"/>'
    area = load_area(with_line(tmp_path, added))
    assert area.routes["S > 2K"].conflicts[-2:] == ("L > 2K", "L > 2K #2")
    assert area.routes["L > 2K #2"].speed is Speed.KMH_60


def test_a_compound_never_slips_to_another_variant(tmp_path):
    removal = '<remove signal="L" destination="1K" points="1+"/>'
    second = (COMPOUND, '<compound stages="L 1K L1 E" variants="2 1"/>')
    assert load_area(with_line(tmp_path, removal, second)).compounds[0].routes[0] == "L > 1K"
    for compound, message in {
        '<compound stages="L 1K L1 E"/>': "names L > 1K, which is removed",
        '<compound stages="L 1K L1 E" points="1+"/>': "exactly one way",
        '<compound stages="L 1K L1 E" points="9+"/>': "exactly one way",
        '<compound stages="L 1K L1 E" points="1-" variants="1 1"/>': "not both",
    }.items():
        (said,) = refusal(path := with_line(tmp_path, removal, (COMPOUND, compound)))
        assert said.startswith(place(path, compound))
        assert message in said


def test_the_marker_needs_version_2_and_no_declared_route(tmp_path):
    assert "<derived> needs" in refusal(edited(tmp_path, SAMPLE, ('"2"', '"1"')))[0]
    route = '<route signal="L1" sections="V4 E" points="4+"/>'
    assert "the table is derived" in refusal(edited(tmp_path, SAMPLE, (COMPOUND, route)))[0]
    unmarked = saved(tmp_path, PLUG_IN.replace("plan.derive_routes()", ""), "brod.py")
    assert "call plan.derive_routes()" in refusal(unmarked)[0]


def test_a_speed_that_the_boards_lower_holds_for_a_derived_row():
    draft = replace(load_draft(str(SAMPLE)), speeds={"S > 1K": Speed.KMH_80})
    assert draft.finish().routes["S > 1K"].speed is Speed.KMH_80
