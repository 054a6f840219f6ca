"""A half-built layout imports as far as it is safe, and the report says what is missing."""

import re

import pytest

from lzab.hjop.importer import import_layout
from lzab.hjop.report import NoteTopic
from lzab.model.errors import InputError
from lzab.route_table.check.table import errors_of
from tests.hjop.invented import invented
from tests.hjop.running import run
from tests.hjop.thinning import judged, thinned
from tests.hjop.writing import ids

PANELS = pytest.mark.parametrize("panels", [("upper", "lower"), ()], ids=str)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return import_layout(invented().save(tmp_path_factory.mktemp("club")))


def said(imported, topic=NoteTopic.UNFINISHED):
    return "\n".join(f"{n.place} {n.text}" for n in imported.notes if n.topic is topic)


def lost(whole, imported):
    return set(whole.area.routes) - set(imported.area.routes)


OVER_V1 = {"Hr L > Hr 1K", "Hr L > Hr 2K", "Hr S1 > W", "Hr S2 > W"}
ONTO_LINE = {"Hr L1 > T1", "Hr L2 > T1", "Dz S1 > T3", "Dz S2 > T3"}


@pytest.mark.parametrize(
    ("element", "key", "routes"),
    [
        ("Hr 1", "npMinus", OVER_V1),
        ("Hr 1", "zamek", OVER_V1),
        ("Hr 1", "spojka", OVER_V1),
        ("P2", "T0-left", ONTO_LINE),
        ("Hr-Dz", "useky", ONTO_LINE),
        ("Hr-Dz", "uvazkaA", set()),
        ("Hr S1-2", "navestidla", set()),
    ],
)
def test_a_missing_block_takes_the_routes_that_it_protected(element, key, routes, whole, tmp_path):
    layout = invented()
    layout.entry(element)[key] = 5
    result = import_layout(layout.save(tmp_path))
    assert lost(whole, result) == routes
    place = rf"bloky.ini:\d+: \[{layout.ids[element]}\]"
    assert re.search(f"{place} {element} .*has 5 in {key}, which is no", said(result))
    assert all(f"route {name} is left out: it " in said(result) for name in routes)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"useky": "<Hr V1>,5"}, "has 5 in useky, which is no section"),
        ({"useky": ""}, "has no useky"),
        ({"useky": ids("Hr V1", "Dz 1K")}, "runs over sections that no track joins"),
        ({"nav": -1}, "has -1 in nav"),
        ({"dalsiN": 5}, "has 5 in dalsiN"),
        ({"odvraty": "(5,0,<Hr V1>)"}, "has 5 in odvraty"),
        ({"podm-zamky": "(5;<Hr V1>)"}, "has 5 in podm-zamky"),
        ({"prj": "(5,<Hr V1>)"}, "has 5 in prj"),
    ],
)
def test_an_unfinished_route_is_left_out_whole(keys, cause, whole, tmp_path):
    layout = invented(panels=("upper", "lower"))
    layout.row("Hr L > Hr 1K").update(keys)
    result = import_layout(layout.save(tmp_path))
    assert (lost(whole, result), len(result.area.compounds)) == ({"Hr L > Hr 1K"}, 1)
    assert f"JC.ini:1: [100] route Hr L > Hr 1K is left out: it {cause}" in said(result)


def test_an_id_above_the_last_is_a_sign_of_a_cut_even_if_nothing_confirms_it(tmp_path):
    layout = invented()
    layout.routes[100]["useky"] = "<Hr V1>,999"
    assert "has 999 in useky" in said(import_layout(layout.save(tmp_path)), NoteTopic.CUT)
    layout.stations["U"][999] = "{hr},0,,0,"
    with pytest.raises(InputError, match=r"has 999 in useky.*may be cut short"):
        import_layout(layout.save(tmp_path))


@PANELS
def test_no_train_is_sent_towards_a_station_that_has_lost_its_entry_signal(panels, tmp_path):
    layout = invented(panels=panels)
    del layout.elements[layout.ids["Hr S"]]
    result = import_layout(layout.save(tmp_path))
    assert not ONTO_LINE & result.area.routes.keys()
    assert "Hr-Dz meets Hr SK without an entry signal" in said(result)
    run(result.area, result.area.routes["Dz L > Dz 2K"])


@PANELS
def test_a_lock_takes_its_routes_with_it_if_one_of_its_points_is_gone(panels, tmp_path):
    layout = invented(panels=panels)
    del layout.entry("Hr 7")["spojka"], layout.elements[layout.ids["Hr 7"]]
    layout.entry("Hr Vk2")["zamek"] = "<Hr zámek>"
    result = import_layout(layout.save(tmp_path))
    assert not {"Hr L > Hr 1K", "Hr S1 > W"} & result.area.routes.keys()
    assert "has the point 23, which bloky.ini lacks" in said(result, NoteTopic.UNSUPERVISED)


def test_without_a_panel_a_signal_or_point_with_no_section_is_left_out(whole, tmp_path):
    layout = invented(panels=())
    layout.stations["N"][layout.ids["Hr S1"]] = "{hr},0,1,-1"
    del layout.stations["V"][layout.ids["Dz 1"]]
    result = import_layout(layout.save(tmp_path))
    assert {"Hr S1 > W", "Hr S > Hr 1K", "Dz L > Dz 1K"} <= lost(whole, result)
    assert "it ends at Hr S1, which is left out" in said(result)
    assert "it needs Dz 1, which lies in no section" in said(result)
    run(result.area, result.area.routes["Hr L > Hr 2K"])


def test_stations_with_nothing_in_them_or_with_no_entry_are_reported(whole, tmp_path):
    layout = invented()
    layout.station("Budoucí", "Bu")
    layout.stations["U"][layout.ids["Hr 1K"]] = "{xx},1,,0,"
    layout.compounds[1]["JCs"] = "98,106"
    result = import_layout(layout.save(tmp_path))
    assert result.area.table == whole.area.table
    for text in ("Budoucí has nothing in it", "the station 'xx'", "has 98 in JCs"):
        assert text in said(result)


@PANELS
def test_with_no_routes_the_table_is_derived_from_what_is_drawn(panels, whole, lzab, tmp_path):
    layout = invented(panels=panels)
    layout.routes.clear()
    code, out, _ = lzab("import", "hjop", layout.save(tmp_path), "-o", tmp_path / "club.xml")
    assert code == 0
    assert "hJOP has no routes" in out.partition("\n\n")[0]
    area = import_layout(tmp_path).area
    assert not errors_of(area)
    assert (set(area.routes) >= set(whole.area.routes)) if panels else not area.table
    if panels:
        run(area, area.routes["Hr S > Hr 2K"])


def test_derived_routes_keep_off_what_is_unfinished_or_undetected(tmp_path):
    layout = invented()
    layout.routes.clear()
    layout.entry("Hr 1")["npMinus"] = 5
    del layout.entry("T2")["RCS0"]
    area = import_layout(layout.save(tmp_path)).area
    assert not (OVER_V1 | ONTO_LINE) & area.routes.keys()
    assert not errors_of(area)
    run(area, area.routes["Hr S > Hr 2K"])


@pytest.mark.parametrize("entry", ["V0", "U1"])
def test_derived_routes_keep_off_what_is_drawn_but_has_no_block(entry, tmp_path):
    layout = invented()
    layout.routes.clear()
    layout.files["panel/lower.opnl"][entry]["B"] = -1
    area = import_layout(layout.save(tmp_path)).area
    assert "Hr L > Hr 1K" in area.routes
    assert not [name for name in area.routes if name.startswith("Dz ")]


def test_routes_that_are_all_left_out_do_not_come_back_as_derived_ones(tmp_path):
    layout = invented()
    for row in layout.routes.values():
        row["odvraty"] = "(5,0,5)"
    with pytest.raises(InputError, match=r"\[100\] .* 5 in odvraty.*no other route can"):
        import_layout(layout.save(tmp_path))


@PANELS
@pytest.mark.parametrize(
    "seeds", [range(10), pytest.param(range(10, 70), marks=pytest.mark.long)], ids=str
)
def test_random_entries_may_be_missing(panels, seeds, tmp_path):
    layout = invented(panels=panels)
    whole, texts = import_layout(layout.save(tmp_path)), layout.texts()
    results = [judged(whole, thinned(texts, seed), tmp_path) for seed in seeds]
    assert results.count(None) <= len(seeds) / 10
    assert any(result and lost(whole, result) for result in results)


def test_a_route_with_only_a_name_is_left_out(tmp_path):
    layout = invented()
    layout.routes[9000] = {"nazev": "nova"}
    result = import_layout(layout.save(tmp_path))
    assert len(result.area.table) == 16
    assert "route nova is left out: it has no typ" in said(result)


def test_a_layout_with_no_file_of_routes_gets_derived_ones(tmp_path):
    layout = invented()
    del layout.files["data/JC.ini"]
    result = import_layout(layout.save(tmp_path))
    assert result.area.table
    assert any(n.place.endswith("JC.ini") and n.text == "is missing" for n in result.notes)


def test_an_entry_signal_in_the_middle_of_a_line_is_left_out(tmp_path):
    layout = invented(panels=())
    layout.stations["N"][layout.ids["Hr S"]] = "{hr},0,1,<T2>"
    result = import_layout(layout.save(tmp_path))
    assert "Hr S" not in result.area.signals
    assert any("Hr S leads out of T2" in note.text for note in result.notes)
