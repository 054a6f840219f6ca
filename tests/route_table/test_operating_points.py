"""The tools that take an area, on one with operating points."""

import json

import pytest
from lxml import html

from tests.areas.samples import D3, edited


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([(' straight="minus"', "")], "Brod sends trains from both directions to B.1K and none to"),
        ([('name="C.1" section="C.V1"', 'name="C.1" section="C.V1" spring="true"')],
         "C.2K serves only for shunting: no train can reach it"),
        ([('<track name="C.1K" platform="true"/>', '<throat name="C.1K"/>'),
          ("C.1 C.Vk1 C.2K", "C.2K C.Vk1 C.1")], "C.L leads to no track, so no train can come in"),
        ([("AB2 <A.PrS AB3", "<A.PrS AB2 AB3"), ('"500"', '"100"')],
         "A.PrS announces A.S from 100 m"),
    ],
)  # fmt: skip
def test_the_check_advises(lzab, tmp_path, changes, message):
    code, out, _ = lzab("check", edited(tmp_path, D3, *changes))
    assert code == 0
    assert message in out


def test_a_distant_beyond_the_stub_must_face_its_signal(lzab, tmp_path):
    code, out, _ = lzab("check", edited(tmp_path, D3, ("<A.PrS", "A.PrS>")))
    assert code == 1
    assert "A.PrS repeats A.S, but the next main signal after it is B.L" in out


@pytest.mark.parametrize("area", [str(D3), "d3"])
def test_a_sound_area_gets_no_advice(lzab, area):
    assert lzab("check", area)[1].endswith("0 errors, 0 pieces of advice\n")


def test_the_table_lists_the_ways(lzab):
    table = json.loads(lzab("table", str(D3), "--json")[1])
    uses = {(w["board"], w["track"]): (w["may_arrive"], w["thrown"]) for w in table["ways"]}
    assert uses == {
        ("B.L", "B.1K"): (True, 0),
        ("B.L", "B.2K"): (False, 0),
        ("B.S", "B.1K"): (False, 0),
        ("B.S", "B.2K"): (True, 0),
        ("C.L", "C.1K"): (True, 0),
        ("C.L", "C.2K"): (True, 2),
    }
    assert {route["start"][0] for route in table["routes"]} == {"A"}
    lines = [" ".join(line.split()) for line in lzab("table", str(D3), "--derive")[1].splitlines()]
    assert "Cíl B-C C.L C.2K (siding) arrive and leave C.V1 2" in lines


def test_names_stay_text_on_the_sheet(lzab, tmp_path):
    path, sheet = edited(tmp_path, D3, ('"Brod"', '"&lt;b>Brod"')), tmp_path / "sheet.html"
    assert lzab("table", path, "--html", str(sheet))[0] == 0
    assert "<b>Brod" in html.fromstring(sheet.read_bytes()).xpath("//td/text()")


@pytest.mark.long
def test_verify_explores_the_stations_and_says_what_it_leaves_out(lzab, tmp_path):
    options = ["--jobs", "1", "--output", str(tmp_path / "c.scn")]
    code, out, _ = lzab("verify", str(D3), "--route", "A.L1 > AB1", *options)
    assert code == 0
    assert "NEVER CLEARED" not in out
    assert "all D3 working, with the operating points Brod, Cíl" in out


def test_verify_claims_nothing_of_an_area_with_no_routes(lzab, tmp_path):
    code, out, _ = lzab("verify", "generated:d3-2", "--output", str(tmp_path / "c.scn"))
    assert code == 0
    assert "nothing was explored" in out
    assert "No violation" not in out


@pytest.mark.parametrize("option", ["--wiring", "--boards"])
def test_only_track_circuits_are_wired_in_the_territory(lzab, tmp_path, option):
    path = str(tmp_path / "wired.xml")
    assert lzab("export", str(D3), option, "-o", path)[0] == 0
    words = set(lzab("wiring", path)[1].split())
    assert {"AB1", "BC2", "B.2K", "A.PrS"} <= words
    assert words.isdisjoint({"AB2", "B.1", "B.L", "C.Vk1", "P1"})


def test_an_area_with_no_hardware_needs_no_wiring(lzab):
    assert lzab("wiring", "generated:d3-2")[2] == "the area needs no wiring\n"
