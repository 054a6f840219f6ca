"""What has no detection, lamps or output of its own in hJOP has none in the area."""

import pytest

from lzab.hjop.importer import import_layout
from lzab.hjop.report import NoteTopic
from lzab.model.errors import InputError
from tests.hjop.invented import invented
from tests.hjop.running import run


@pytest.fixture
def layout():
    return invented()


@pytest.fixture
def imported(layout, tmp_path):
    return lambda: import_layout(layout.save(tmp_path))


def said(imported, topic):
    return "\n".join(note.text for note in imported.notes if note.topic is topic)


def test_what_has_no_address_gets_no_register(layout, imported):
    del layout.entry("Hr 1")["RCSin+"], layout.entry("P1")["RCSIclosed"]
    del layout.entry("Hr 4K")["RCS0"], layout.entry("Hr Se1")["RCS0"]
    layout.entry("Hr 1")["tMoving"] = "1,5"
    result = imported()
    area = result.area
    assert area.points["Hr 1"].travel_ms == 1500
    blind = {"Hr 1", "P1", "Hr 4K", "Hr Se1", "Hr Vk2"}
    assert not blind & area.input_module.keys()
    assert blind <= {note.name for note in result.notes if note.topic is NoteTopic.WEAKENED}
    assert not area.sections["Hr 4K"].detected
    assert not area.signals["Hr Se1"].lamps
    assert len(area.table) == 16
    for name in ("Hr L > Hr 2K", "Hr S > Hr 2K", "Hr L2 > Hr 4K (shunt)", "Hr Se1 > Hr 2K (shunt)"):
        run(area, area.routes[name])


def test_old_files_say_it_with_other_keys(layout, imported):
    for name, key in (("Hr 4K", "RCS0"), ("Hr L", "RCS0"), ("Hr 1", "RCSin+"), ("Dz 1", "RCSin+")):
        del layout.entry(name)[key]
        layout.entry(name).update(RCSb0=1, RCSp0=layout.ids[name])
    layout.entry("Dz 1")["detekcePolohy"] = 0
    area = imported().area
    assert area.sections["Hr 4K"].detected
    assert area.signals["Hr L"].lamps
    assert [area.points[name].travel_ms for name in ("Hr 1", "Dz 1")] == [None, 2000]


def test_the_members_of_a_group_have_the_lamps_of_its_mast(layout, imported):
    del layout.entry("Hr S1")["RCS0"], layout.entry("Hr S2")["RCS0"]
    assert not imported().area.signals["Hr S1"].lamps
    layout.entry("Hr S1-2")["rcso0"] = "0,0:3:2"
    assert imported().area.signals["Hr S1"].lamps


@pytest.mark.parametrize("is_shared", [True, False])
@pytest.mark.parametrize("blind", [(), ("Hr 5",), ("Hr 2", "Hr 5")], ids=str)
def test_coupled_points_keep_their_output_and_what_feedback_they_can(
    layout, imported, is_shared, blind
):
    layout.entry("Hr 2").update({"RCSout+": "0:7:1", "RCSout-": "0:7:2"})
    layout.entry("Hr 5").update({"RCSout+": "7:1", "RCSout-": "7:2"} if is_shared else {})
    for name in blind:
        del layout.entry(name)["RCSin+"]
    result = imported()
    one, other = result.area.points["Hr 2"], result.area.points["Hr 5"]
    is_mixed = len(blind) == 1
    assert (other.shares_output, other.is_timed) == (is_shared, bool(blind))
    assert one.is_timed == ("Hr 2" in blind or (is_mixed and is_shared))
    assert ("Hr 2 loses its feedback" in said(result, NoteTopic.REWIRED)) == (
        is_mixed and is_shared
    )
    route = result.area.routes["Hr L1 > T1"]
    if is_mixed and not is_shared:
        assert one.coupled is None
        assert "Hr 5+" in map(str, route.flank)
    run(result.area, route)


@pytest.mark.parametrize(
    ("section", "routes"),
    [
        ("Hr V1", {"Hr L > Hr 1K", "Hr L > Hr 2K", "Hr S1 > W", "Hr S2 > W"}),
        ("Hr 2K", {"Hr L > Hr 2K", "Hr S > Hr 2K"}),
        ("T2", {"Hr L1 > T1", "Hr L2 > T1", "Dz S1 > T3", "Dz S2 > T3"}),
    ],
)
def test_no_route_relies_on_a_section_with_no_detection(layout, imported, section, routes):
    whole = imported().area
    del layout.entry(section)["RCS0"]
    result = imported()
    assert whole.routes.keys() - result.area.routes.keys() == routes
    assert f"{section} has no detection, and needs it" in said(result, NoteTopic.UNDETECTED)
    assert f"needs {section} free, which has no detection" in said(result, NoteTopic.LEFT_OUT)


def test_the_report_opens_with_what_matters_most(layout, lzab, tmp_path):
    for name in ("Hr V1", "T1", "T2", "T3"):
        del layout.entry(name)["RCS0"]
    layout.row("Hr S > Hr 2K")["nav"] = 5
    out = lzab("import", "hjop", layout.save(tmp_path), "-o", tmp_path / "club.xml").out
    lines = [line.strip() for line in out.partition("\n\n")[0].splitlines()]
    assert lines[1].startswith("Sections that need detection: Hr 3K, Hr V1, T1 and 2 more.")
    assert lines[2].startswith("Unfinished in hJOP: route Hr S > Hr 2K.")
    assert lines[3] == "Routes left out: 9 of 16, and 2 of 2 compound routes."
    assert len(lines) <= 10


@pytest.mark.parametrize(
    ("name", "changes", "text"),
    [
        ("Hr 2K", {"RCS0": "20:0"}, "Hr 2K shares a detector with Hr 1K"),
        ("Hr 1", {"RCSin-": ""}, "Hr 1 has no input for minus"),
        ("Hr 1", {"RCSout+": "", "RCSout-": ""}, "Hr 1 lacks an output for its drive"),
    ],
)
def test_what_is_half_wired_is_reported(layout, imported, name, changes, text):
    assert text not in said(imported(), NoteTopic.REWIRED)
    layout.entry(name).update(changes)
    assert text in said(imported(), NoteTopic.REWIRED)


def test_a_travel_time_is_at_least_a_second(layout, imported):
    layout.entry("Hr 1").update({"RCSin+": "", "tMoving": 0})
    result = imported()
    assert result.area.points["Hr 1"].travel_ms == 1000
    assert "Hr 1 has a tMoving under 1 s" in said(result, NoteTopic.CHANGED)


def test_a_layout_with_no_detector_is_told_how_to_go_on(layout, imported):
    for entry in layout.elements.values():
        entry.pop("RCS0", None)
    with pytest.raises(InputError, match="not wired yet, any addresses will do"):
        imported()
