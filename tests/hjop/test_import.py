from itertools import combinations

import pytest

from lzab.areas.loading import load_area
from lzab.desk.relief.figures import Figures, Shape
from lzab.field.drivers import drivers_for
from lzab.field.settings import BusSettings
from lzab.hjop.importer import import_layout
from lzab.hjop.report import NoteTopic
from lzab.model.aspects import Speed
from lzab.model.elements import Drive, End, Port, Position, SectionKind, SignalKind
from lzab.model.fingerprint import area_sha256
from lzab.model.relief import MarkKind
from lzab.model.routes import RouteKind
from lzab.route_table.check.table import errors_of
from tests.hjop import writing as w
from tests.hjop.invented import invented
from tests.hjop.running import derived_share, run
from tests.hjop.writing import Panel, ids, level


@pytest.fixture(scope="module")
def area(tmp_path_factory):
    return import_layout(invented().save(tmp_path_factory.mktemp("club"))).area


@pytest.fixture
def layout():
    return invented()


@pytest.fixture
def imported(layout, tmp_path):
    """Imports the layout as the test has changed it."""
    return lambda: import_layout(layout.save(tmp_path))


def said(imported, topic):
    return "\n".join(note.text for note in imported.notes if note.topic is topic)


def settings(settings):
    return ", ".join(map(str, settings))


def test_the_command_writes_an_area_file_and_a_report(lzab, area, tmp_path):
    folder, output = invented().save(tmp_path / "club"), tmp_path / "club.xml"
    code, out, err = lzab("import", "hjop", folder, "-o", output)
    assert (code, err) == (0, "")
    assert load_area(str(output)) == area
    assert "Routes: 16 of 16, compound routes: 2 of 2" in out
    assert "[36] Hr lampy is a general input or output" in out


@pytest.mark.parametrize("name", ["data/JC.ini", "panel/upper.opnl", "stanice.spnl", "club.py"])
def test_it_never_writes_over_a_source(lzab, tmp_path, name):
    folder = invented().save(tmp_path)
    (folder / "club.py").write_text("mine")
    before = (folder / name).read_bytes()
    assert lzab("import", "hjop", folder, "-o", folder / name).code == 2
    assert (folder / name).read_bytes() == before


def test_a_refusal_leaves_the_old_area_file(lzab, layout, tmp_path):
    layout.entry("Hr 1K")["delka"] = "long"
    (output := tmp_path / "club.xml").write_text("mine")
    assert lzab("import", "hjop", layout.save(tmp_path), "-o", output).code == 2
    assert output.read_text() == "mine"


def test_users_and_tokens_are_not_read(lzab, layout, tmp_path):
    layout.files["data/konfigurace.ini"] = {"server": {"password": "sesame-5678"}}
    layout.save(tmp_path)
    (tmp_path / "data/users.ini").write_bytes(b"\0sesame-9 is no text, and would be refused")
    code, out, _ = lzab("import", "hjop", tmp_path, "-o", tmp_path / "club.xml")
    assert code == 0
    assert "users.ini: was not opened" in out
    assert "sesame" not in out + (tmp_path / "club.xml").read_text(encoding="utf-8")


def test_elements_keep_their_names_and_meanings(area):
    assert area.stations == ("Horní Řečice", "Dolní Žleby")
    kinds = {name: area.signals[name].kind for name in ("Hr L", "Hr L1", "Hr Se1", "Lo")}
    assert list(kinds.values()) == ["entry", "exit", "shunt", SignalKind.BLOCK]
    assert area.signals["Hr S2"].group == "Hr S1-2"
    assert [area.signals[name].announces for name in ("Hr L1", "Hr S1", "Lo")] == [1, 0, 0]
    assert (area.layout.before(area.signals["So"]), area.layout.after(area.signals["So"])) == (
        "T2",
        "T1",
    )
    assert area.lines["Hr-Dz"].sections == ("T1", "T2", "T3")
    assert area.entries == {"West": ("Hr L",), "Hr-Dz": ("Hr S", "Dz L")}
    assert (area.sections["Hr 2K"].length_m, area.sections["Hr 2K"].platform) == (150, True)
    assert area.sections["Hr SK"].kind is SectionKind.THROAT
    assert area.points["Hr 2"].coupled == "Hr 5"
    for name in ("Hr 7", "Hr Vk2"):
        assert (area.points[name].drive, area.points[name].key) == (Drive.HAND, "Hr zámek")
    assert area.crossings["P1"].approaches == (("Hr V2", "Hr 1K", "Hr 2K"), ("T1",))
    assert area.crossings["P1"].warning_ms == 4000
    assert not area.inferred


def test_the_layout_is_that_of_the_drawing(area):
    across = area.layout.across
    assert across(Port("Hr 2", End.MINUS)) == Port("Hr 5", End.MINUS)
    assert across(Port("Hr 3", End.MINUS)) == Port("Hr 4", End.MINUS)
    assert across(Port("Hr 7", End.MINUS)) == Port("Hr Vk2", End.MINUS)
    assert area.layout.section_of(across(Port("Hr Vk1", End.TIP))) == "Hr 4K"
    assert derived_share(area, RouteKind.TRAIN) == derived_share(area, RouteKind.SHUNT) == 1
    assert not errors_of(area)


def test_a_row_tells_the_points_that_it_runs_over_from_those_that_it_holds(area):
    route = area.routes["Hr S > Hr 2K"]
    assert settings(route.points) == "Hr 4-, Hr 3-"
    assert settings(route.flank) == "Hr 2+, Hr 5+, Hr Vk1+"
    assert (route.speed, route.end_signal, route.crossings) == (Speed.KMH_40, "Hr S2", ("P1",))
    route = area.routes["Hr L > Hr 1K"]
    assert (settings(route.points), settings(route.flank)) == ("Hr 1+, Hr 7+", "Hr Vk2+")
    assert (route.speed, area.routes["Dz L > Dz 1K"].speed) == (Speed.LINE, Speed.KMH_40)


def test_the_relief_keeps_the_clubs_labels(area):
    marks = {(mark.kind, mark.element, mark.text) for mark in area.relief.marks}
    assert {(MarkKind.NAME, "Hr L", "L"), (MarkKind.NAME, "Hr 2K", "2")} <= marks
    assert {(MarkKind.TEXT, None, "pila"), (MarkKind.STATION, None, "Dolní Žleby")} <= marks


@pytest.mark.parametrize(
    "panels",
    [
        ("upper", "lower"),
        *(pytest.param(few, marks=pytest.mark.long) for few in [("upper",), ("lower",), ()]),
    ],
    ids=str,
)
def test_every_route_runs_under_the_monitor(panels, tmp_path):
    area = import_layout(invented(panels=panels).save(tmp_path)).area
    assert (len(area.table), len(area.compounds), area.inferred) == (16, 2, len(panels) < 2)
    for itineraries in area.itineraries.values():
        for parts in itineraries:
            run(area, *parts)


def test_the_buses_keep_their_budget(area):
    masters = drivers_for(area, [BusSettings(name=name, port="") for name in area.buses])
    assert all(master.budget.round_ms <= 400 for master in masters.values())


@pytest.mark.parametrize("version", ["1.1", "1.2", "1.3"])
def test_older_panels_import_the_same(version, area, tmp_path):
    assert import_layout(invented(version).save(tmp_path)).area == area


def test_panels_that_overlap_give_the_same_layout(layout, imported, area):
    """Each shows the neighbour's end of the line, and one a section without its point."""
    layout.files["panel/copy.opnl"] = layout.files["panel/lower.opnl"]
    extra = Panel(layout, "panel/wide.opnl", "hr", "2.0")
    for y, name in enumerate(("W", "T1", "T3", "Dz V1", "Hr 2K"), start=1):
        extra.track(name, *level(2 * y, (0, 9)))
    del extra.entries["U1"]["S"], extra.entries["U2"]["S"]
    result = imported()
    assert area_sha256(result.area) == area_sha256(area)
    assert said(result, NoteTopic.LEFT_OUT).count("shows nothing that others lack") == 2


def test_a_panel_without_its_line_is_joined_to_the_panel_that_has_it(layout, imported):
    upper = layout.files["panel/upper.opnl"]
    upper["U10"] = {"B": "<T2>", "S": "".join(f"{x:03}00424" for x in range(53, 60))}
    upper["U11"] = {"B": "<T3>", "S": "".join(f"{x:03}00424" for x in range(60, 70))}
    upper["P"]["U"] = 12
    area = imported().area
    assert area.entries["Hr-Dz"] == ("Hr S", "Dz L")
    run(area, area.routes["Dz L > Dz 2K"])


def test_a_track_that_goes_on_in_another_row_is_joined_by_the_routes(layout, imported):
    panel = layout.files["panel/upper.opnl"]
    panel["U8"]["S"] = "03400424" + "03500424" + "04000424" + "03900424"
    panel["P"]["PRJ"] = 0
    result = imported()
    assert "joins Hr SK to Hr SK where the drawing has a gap" in said(result, NoteTopic.UNCHECKED)
    run(result.area, result.area.routes["Hr S > Hr 2K"])


def test_a_short_track_among_many_empty_rows_keeps_a_length(layout, imported):
    layout.files["panel/lower.opnl"]["U0"]["S"] += "00590025"
    assert len(imported().area.table) == 16


def test_plus_and_minus_are_the_clubs_where_plus_diverges(layout, imported):
    layout.files["panel/lower.opnl"]["V0"]["P"] = 1
    for row in (r for r in layout.routes.values() if "<Dz 1>" in r["vyhybky"]):
        row["vyhybky"] = "(<Dz 1>,1)" if ",0)" in row["vyhybky"] else "(<Dz 1>,0)"
    area = imported().area
    assert area.points["Dz 1"].straight is Position.MINUS
    assert settings(area.routes["Dz L > Dz 1K"].points) == "Dz 1-"
    assert area.points["Dz 1"].diverging_speed is Speed.LINE  # as the all-plus route is signalled
    assert derived_share(area, RouteKind.TRAIN) == 1


@pytest.mark.parametrize("panels", [("upper", "lower"), ()], ids=str)
def test_a_wrong_row_is_kept_for_the_check_to_find(panels, tmp_path):
    layout = invented(panels=panels)
    layout.row("Hr S2 > W")["vyhybky"] = "(<Hr 1>,0)"
    area = import_layout(layout.save(tmp_path)).area
    assert settings(area.routes["Hr S2 > W"].points) == "Hr 1+"
    assert {f.subject for f in errors_of(area) if "Hr 1 " in f.text} == {"route Hr S2 > W"}


def test_a_lock_that_holds_minus_becomes_a_point_that_routes_hold(layout, imported):
    layout.entry("Hr 7")["zamek-pol"] = 1
    result = imported()
    assert not result.area.keys
    assert result.area.points["Hr 7"].drive is Drive.MOTOR
    assert settings(result.area.routes["Hr S1 > W"].flank) == "Hr 7-, Hr Vk2-"
    assert "Hr zámek cannot be a key" in said(result, NoteTopic.LEFT_OUT)


def test_fouling_sections_and_times_are_carried_over(layout, imported):
    layout.entry("Hr 1")["npMinus"] = "<Hr 1K>"
    layout.files["data/konfigurace.ini"] = {"times": {"nuz": "12,5", "rcFree": 4}}
    area = imported().area
    assert area.points["Hr 1"].fouled_by == ((Position.MINUS, "Hr 1K"),)
    timing = area.timing
    assert (timing.release_ms, timing.cancel_free_ms, timing.cancel_train_ms) == (
        12500,
        4000,
        20000,
    )


def test_a_road_over_two_tracks_is_one_crossing(layout, imported):
    layout.entry("P1").update({"tracks": 2, "T1-middle": "<Hr 4K>:1", "T1-left": "<Hr V3>"})
    result = imported()
    area = result.area
    assert list(area.crossings) == ["P2", "P1"]
    assert area.crossings["P1"].further_tracks == (("Hr 4K", (("Hr V3",), ())),)
    assert area.routes["Hr L2 > Hr 4K (shunt)"].crossings == ("P1",)
    assert "also closes P1" in said(result, NoteTopic.CHANGED)
    # The panel draws it on the first track only.
    marks = [m for m in area.relief.marks if (m.kind, m.element) == (MarkKind.CROSSING, "P1")]
    assert marks[1].spot[1] - marks[0].spot[1] == 3
    assert len(marks) == 2
    for name in ("Hr L2 > Hr 4K (shunt)", "Hr S > Hr 1K"):
        run(area, area.routes[name])


def test_a_route_over_two_sections_of_one_road_closes_it_once(layout, imported):
    layout.entry("P1").update({"T0-middle": "<Hr SK>,<Hr V2>", "T0-left": "<Hr 1K>"})
    area = imported().area
    assert area.crossings["P1"].sections == ("Hr SK", "Hr V2")
    for name in ("Hr S > Hr 1K", "Hr L1 > T1", "Hr L1 > Hr 4K (shunt)"):
        assert area.routes[name].crossings == ("P1",)
        run(area, area.routes[name])


def test_a_road_over_a_station_track_and_a_line_is_one_crossing(layout, imported):
    layout.entry("P2").update({"tracks": 2, "T1-middle": "<Hr 4K>"})
    area = imported().area
    assert area.crossings["P2"].sections == ("T2", "Hr 4K")
    for name in ("Hr L2 > Hr 4K (shunt)", "Dz S1 > T3"):
        run(area, area.routes[name])


def test_a_compound_may_be_made_of_variants(layout, imported, tmp_path, lzab):
    row = layout.row("Hr L > Hr 1K")
    layout.routes[99] = {**row, "vb": "<Hr V1>"}
    layout.compounds[1]["JCs"] = layout.compounds[1]["JCs"].replace("100", "99")
    assert imported().area.compounds[0].routes == ("Hr L > Hr 1K #2", "Hr L1 > T1")
    lzab("import", "hjop", tmp_path, "-o", tmp_path / "club.xml")
    assert load_area(str(tmp_path / "club.xml")) == imported().area


def test_a_point_on_the_open_line_is_plain_track(layout, imported):
    layout.point("Dz 9", "T3")
    layout.section("Dz vlečka", track=True)
    panel = layout.files["panel/lower.opnl"]
    panel["U0"]["S"] += "00500126"
    panel["U4"] = {"B": "<Dz vlečka>", "S": "00600124" + "00700145"}
    panel["V1"] = {"B": "<Dz 9>", "S": 0, "X": 5, "Y": 2, "O": 0}
    panel["P"].update(U=5, V=2)
    result = imported()
    assert "Dz 9 lies in no section of a station" in said(result, NoteTopic.UNSUPERVISED)
    run(result.area, result.area.routes["Hr L1 > T1"], result.area.routes["Dz L > Dz 1K"])


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ({"pouzeNouzova": 1}, "is only for emergencies"),
        ({"typ": 2}, "shunts from the entry signal Hr L"),
        ({"useky": ids("Hr V1", "Hr 1K", "Hr V1")}, "comes to a section twice"),
    ],
)
def test_a_route_that_cannot_be_said_is_listed_with_its_compounds(layout, imported, row, reason):
    layout.row("Hr L > Hr 1K").update(row)
    result = imported()
    assert (len(result.area.table), result.route_count, len(result.area.compounds)) == (15, 16, 1)
    assert f"route Hr L > Hr 1K {reason}" in said(result, NoteTopic.LEFT_OUT)
    assert "compound route through has a route that is left out" in said(result, NoteTopic.LEFT_OUT)


def test_unknown_and_stale_things_are_listed(layout, imported, area):
    layout.element("novelty", 77)
    layout.element("spare", w.SIGNAL)
    layout.entry("Hr 1")["colour"] = "blue"
    layout.stations["U"][9000] = "{hr},0,,0,"
    layout.stations["XY"] = {9001: "{hr},"}
    layout.files["panel/upper.opnl"]["Q0"] = {"shade": 1}
    layout.files["panel/upper.opnl"]["Z1"] = {"B": 9002, "X": 22, "Y": 1}
    layout.files["panel/upper.opnl"]["P"]["Z"] = 2
    result = imported()
    assert result.area == area
    for text in ("novelty is of the unknown type 77", "9002"):
        assert text in said(result, NoteTopic.LEFT_OUT)
    assert "spare is on no panel" in said(result, NoteTopic.UNFINISHED)
    assert "9000 is no such element" in said(result, NoteTopic.CUT)
    for key, entry in (("colour", 18), ("9001", "XY"), ("shade", "Q0")):
        assert f"{key} (lzab has nothing like it) in [{entry}]" in said(result, NoteTopic.KEYS)


def test_inidata_may_move_the_files(layout, imported, area):
    layout.files["Moje/Prvky.INI"] = layout.files.pop("data/bloky.ini")
    layout.files["inidata.ini"] = {"PathsData": {"bloky": r".\moje\prvky.ini", "users": r"..\u"}}
    assert imported().area == area


def test_the_desk_marks_both_ends_of_a_track_that_goes_on_elsewhere(area):
    ends = [f.target.name for f in Figures(area).all if f.shape is Shape.CONTINUATION]
    assert sorted(ends) == ["T1", "T2", "T2", "T3"]


def test_no_names_overlap(area):
    names = [m for m in area.relief.marks if m.kind in (MarkKind.NAME, MarkKind.TEXT)]
    for one, other in combinations(names, 2):
        apart = abs(one.spot[0] - other.spot[0]) >= (len(one.text) + len(other.text)) / 2
        assert apart or abs(one.spot[1] - other.spot[1]) >= 1, (one, other)


def test_a_condition_that_is_lost_or_gained_is_told_in_words(layout, imported):
    before = said(imported(), NoteTopic.CHANGED).splitlines()
    layout.row("Hr L > Hr 1K")["io"] = "(<Hr lampy>,<Hr V1>,1)"
    layout.row("Hr L > Hr 2K")["dalsiNTyp"] = 0
    layout.entry("Hr 1")["manAlwaysEm"] = 1
    assert set(said(imported(), NoteTopic.CHANGED).splitlines()).difference(before) == {
        "route Hr L > Hr 1K no longer waits for the inputs that it names in io",
        "route Hr L > Hr 2K has no next signal in hJOP, and now follows the aspect of Hr L2",
        "Hr 1 is thrown by an ordinary command, with no confirmation",
    }


def test_the_area_can_be_wired_onto_our_boards(lzab, area, tmp_path):
    club, boards = tmp_path / "club.xml", tmp_path / "boards.xml"
    lzab("import", "hjop", invented().save(tmp_path / "club"), "-o", club)
    assert lzab("export", club, "--boards", "-o", boards).code == 0
    wired = load_area(str(boards))
    assert len(wired.modules) > len(area.modules)
    assert (wired.table, wired.joints, wired.relief) == (area.table, area.joints, area.relief)
