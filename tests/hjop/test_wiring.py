"""With --config, the area is on the club's own pins, and on no others."""

import re

import pytest

from lzab.hjop.importer import import_layout
from lzab.hjop.report import NoteTopic
from lzab.hjop.summary import summary
from lzab.model.field_io import Occupancy
from lzab.route_table.check.table import errors_of
from tests.hjop.invented import invented
from tests.hjop.on_mtb import OFF, Railway

POINT_KEYS = ("RCSin+", "RCSin-", "RCSout+", "RCSout-")
MAST = {"Hr S1", "Hr S2"}


@pytest.fixture
def layout():
    """Only Hr 3K, which has no detector, is a gap."""
    layout = invented()
    layout.entry("P1")["RCSOclose"], layout.entry("P2")["RCSOclose"] = "1:1", "1:2"
    layout.entry("Hr Vk2")["RCSin+"] = layout.pin("in")
    return layout


@pytest.fixture
def imported(layout, tmp_path):
    return lambda: import_layout(layout.save(tmp_path), keep_wiring=True)


def rewire(layout, name, keys):
    entry = layout.entry(name)
    for key in [key for key in entry if key.startswith("RCS")]:
        del entry[key]
    entry.update(word.split("=") for word in keys.split())


def wiring(area, name):
    return [
        f"{module.bus} {module.address} {side} {bit.pin} {bit.means} {bit.pulse_ms or ''}".strip()
        for module in area.modules
        for side, bits in (("in", module.input_bits), ("out", module.output_bits))
        for bit in bits
        if bit.element == name
    ]


def told(imported, topic):
    return {note.name: note.text for note in imported.notes if note.topic is topic}


def test_a_route_runs_on_the_clubs_own_pins(layout, lzab, tmp_path):
    rewire(layout, "Hr L", "RCS0=1:4:9")
    railway = Railway(lzab, layout.save(tmp_path / "club"), tmp_path)
    assert railway.area.buses == ("main", "rcs1", "unwired")
    railway.drive("Hr L > Hr 2K", thrown="Hr 1", code=6)
    assert railway.simulation.snapshot().sections["Hr 3K"].occupancy is Occupancy.UNKNOWN
    assert "The ports of the RCS systems are guesses" in railway.report.partition("\n\n")[0]


def test_a_group_mast_shows_each_members_aspect_on_the_groups_output(layout, lzab, tmp_path):
    for name in MAST:
        rewire(layout, name, "")
    rewire(layout, "Hr S1-2", "RCS0=0:5:1 RCS1=0:5:2")
    railway = Railway(lzab, layout.save(tmp_path / "club"), tmp_path)
    simulation = railway.simulation

    def codes():
        return [railway.output("Hr S1-2", key)[1] for key in ("RCS0", "RCS1")]

    for name, track, code in (("Hr S2", "Hr 2K", 4), ("Hr S1", "Hr 1K", 1)):
        assert railway.set(f"{name} > W").accepted
        railway.until(lambda code=code: codes() == [code, code], 30_000)
        simulation.trains.add(track, name, length_m=5)
        railway.until(lambda: codes() == [0, 0])
        railway.until(lambda: not simulation.field.view().occupied, 600_000)
        simulation.wait(10_000)
    assert not simulation.trains.accidents


def test_routes_with_errors_are_left_out_only_for_a_config(layout, imported, tmp_path):
    layout.row("Hr L1 > T1")["vyhybky"] = ""
    result = imported()
    ((name, text),) = told(result, NoteTopic.UNSAFE).items()
    assert (name, "Hr 2" in text) == ("route Hr L1 > T1", True)
    assert (len(result.area.table), errors_of(result.area)) == (15, [])
    assert any("unsafe: route Hr L1 > T1. Mend" in line for line in summary(result))
    plain = import_layout(tmp_path)
    assert {error.subject for error in plain.errors} == {name}
    assert len(plain.area.compounds) > len(result.area.compounds)


def test_an_error_in_the_layout_is_not_hidden_by_leaving_its_routes_out(layout, imported):
    for row in layout.routes.values():
        text = row.get("vyhybky", "")
        row["vyhybky"] = re.sub(r"(<Dz 1>),(.)", lambda m: f"{m[1]},{1 - int(m[2])}", text)
    result = imported()
    assert "Dz 1" in {error.subject for error in result.errors}
    assert len(result.area.table) == 16
    assert any("Leaving routes out would not mend" in line for line in summary(result))


def test_no_signal_clears_over_what_is_not_connected(layout, lzab, tmp_path):
    del layout.entry("Hr 1")["RCSin-"], layout.entry("P1")["RCSOclose"]
    railway = Railway(lzab, layout.save(tmp_path / "club"), tmp_path)
    for name in ("Hr L > Hr 1K", "Hr S > Hr 2K", "Dz L > Dz 2K"):
        railway.set(name)
    railway.simulation.wait(12_000)
    codes = [railway.output(name, "RCS0")[1] for name in ("Hr L", "Hr S", "Dz L")]
    assert codes == [0, 0, 6]
    assert "Routes that need them: 8 of 16." in railway.report


def test_a_point_is_not_driven_while_its_partner_is_not_connected(layout, lzab, tmp_path):
    layout.entry("Hr 5").update({key: layout.entry("Hr 2")[key] for key in POINT_KEYS[2:]})
    del layout.entry("Hr 5")["RCSin-"]
    railway = Railway(lzab, layout.save(tmp_path / "club"), tmp_path)
    assert "Hr 5 is in an unknown state" in str(railway.set("Hr L2 > Hr 4K (shunt)"))
    assert "Hr 5 is in an unknown state" in str(railway.set("Hr L1 > Hr 4K (shunt)"))
    railway.simulation.wait(200)
    assert railway.output("Hr 2", "RCSout-") == OFF


def test_every_pin_on_a_real_bus_is_in_the_clubs_files(layout, imported):
    del layout.entry("Hr 1")["RCSout-"], layout.entry("Hr 7")["RCSout+"], layout.entry("T2")["RCS0"]
    area = imported().area
    on_main = [b for m in area.modules_on["main"] for b in (*m.input_bits, *m.output_bits)]
    assert len(on_main) > 40
    for module in area.modules_on["main"]:
        for bit in (*module.input_bits, *module.output_bits):
            own = {f"{system}{module.address}:{bit.pin}" for system in ("", "0:")}
            assert own & set(layout.entry(bit.element).values())
    unwired = {name for module in area.modules_on["unwired"] for name in module.input_elements}
    assert unwired == {"Hr 1", "Hr 3K", "Hr zámek", "T2"}


@pytest.mark.parametrize(
    ("name", "keys", "expected"),
    [
        ("T1", "RCS0=5:1 RCS1=0:6:2 RCS3=6:3", "main 5 in 1 occupied, main 6 in 2 occupied"),
        ("T1", "RCSb0=5 RCSp0=1 RCSb1=5 RCSp1=0", "main 5 in 0 occupied, main 5 in 1 occupied"),
        ("T1", "MTBcnt=1 MTBb0=5 MTBp0=7", "main 5 in 7 occupied"),
        ("T1", "RCS0=2:5:1", "rcs2 5 in 1 occupied"),
        (
            "Dz 1",
            "RCSb0=5 RCSp0=4 RCSb1=6 RCSp1=3 RCSb2=7 RCSp2=1 RCSb3=7 RCSp3=0",
            "main 5 in 4 plus, main 6 in 3 minus, main 7 out 0 minus 500, main 7 out 1 plus 500",
        ),
        ("Dz 1", "RCSout+=7:1 RCSout-=7:2 outputType=1", "main 7 out 1 plus, main 7 out 2 minus"),
        (
            "Dz 1",
            "RCSout+=7:1 RCSout-=7:2 outputType=2 tMoving=3,5",
            "main 7 out 1 plus 3500, main 7 out 2 minus 3500",
        ),
        ("Dz L", "rcso0=1,0:5:1 rcso1=0,0:5:2", "main 5 out 2 s-com"),
        ("Dz L", "RCSb0=5 RCSp0=3 OutType=1", "main 5 out 3 proceed"),
        (
            "Dz L",
            "rcso0=1,0:5:1,0:5:0 rcso1=2,0:5:2 rcso2=5,0:5:3",
            "main 5 out 0 red, main 5 out 1 proceed, main 5 out 2 call-on, main 5 out 3 shunt",
        ),
        ("Dz L", "RCS0=5:1 RCS1=5:2", "main 5 out 1 s-com, main 5 out 2 s-com"),
        (
            "P1",
            "RCSOclose=5:1 RCSOlights=5:2 RCSObarriersDown=5:3 RCSObell=5:4",
            "main 5 out 1 warning, main 5 out 2 warning, main 5 out 3 warning",
        ),
        ("Hr Se1", "RCS0=5:1 OutType=1", "main 5 out 1 shunt"),
        (
            "P1",
            "RCSIzm=5 RCSIz=0 RCSIopen=5:1 RCSIvm=5 RCSIv=2 RCSOzm=5 RCSOz=3",
            "main 5 in 0 closed, main 5 in 1 open, main 5 in 2 warning, main 5 out 3 warning",
        ),
        ("P1", "RCSIcaution=5:2 RCSOlights=5:4", "main 5 in 2 closed, main 5 out 4 warning"),
        ("P1", "RCSIopen=5:2 RCSOclose=5:4", "main 5 out 4 warning"),
    ],
)
def test_each_spelling_gives_its_pins(layout, imported, name, keys, expected):
    rewire(layout, name, keys)
    assert ", ".join(wiring(imported().area, name)) == expected


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("T1", "RCS0=5:1 RCS1=0:0:0", "has 0:0:0, which is no pin"),
        ("T1", "RCS0=256:1", "has 0:256:1, which is no pin"),
        ("T1", "RCS0=5:32", "has 0:5:32, which is no pin"),
        ("T1", "RCS0=five", "has a malformed address"),
        ("T1", "RCS0=0:5:1 RCS1=1:5:1", "several RCS systems"),
        ("Dz 1", "RCSin+=5:1 RCSout+=5:1 RCSout-=5:2", "no input of its own for minus"),
        ("Dz 1", "RCSin+=5:1 RCSin-=5:1 RCSout+=5:1 RCSout-=5:2", "no input of its own for minus"),
        ("Dz 1", "RCSin+=5:1 RCSin-=5:2", "needs an output for plus and one for minus"),
        ("Dz 1", "RCSout+=5:1 RCSout-=6:1", "outputs on several modules"),
        ("Dz 1", "RCSout+=5:1 RCSout-=5:1", "one output for two purposes"),
        ("Dz 1", "RCSout+=1:1 RCSout-=1:9", "shares the output 0:1:1 with P1"),
        ("P1", "RCSIclosed=5:1", "has no output that closes it"),
        ("P1", "RCSOlights=5:1 RCSObarriersUp=5:2", "has an output that raises its barriers"),
        ("P1", "RCSOlights=5:1 RCSObarriersDown=6:2", "outputs on several modules"),
    ],
)
def test_what_cannot_be_worked_gets_no_real_pin(layout, imported, name, keys, cause):
    rewire(layout, name, keys)
    result = imported()
    assert {text.split()[0] for text in wiring(result.area, name)} == {"unwired"}
    assert cause in told(result, NoteTopic.UNWIRED)[name]
    assert any(line.startswith("Not connected") and name in line for line in summary(result))


@pytest.mark.parametrize(
    ("changes", "dark"),
    [
        ({"Dz L": "RCS0=5:1", "Dz S1": "RCS0=5:1"}, {"Dz L", "Dz S1"}),
        ({"Dz L": "rcso0=1,5:1 rcso1=4,5:2"}, {"Dz L"}),
        ({"Dz L": "rcso0=9,5:1"}, {"Dz L"}),
        ({"Hr S1": "", "Hr S2": "", "Hr S1-2": "RCS0=5:1", "Dz L": "RCS0=5:1"}, {*MAST, "Dz L"}),
        ({"Hr S1": "RCS0=5:1 OutType=1", "Hr S2": "RCS0=5:1"}, MAST),
        ({"Hr S1": "", "Hr S2": "RCS0=5:1"}, {"Hr S1", "Hr S2"}),
        ({"Dz L": "RCS0=6:0 RCS1=5:1"}, set()),
        ({"Dz L": "RCS0=5:0 RCS1=5:1", "Dz S1": "RCS0=5:2 RCS1=5:1"}, set()),
    ],
)
def test_an_output_that_could_show_too_much_is_left_alone(layout, imported, changes, dark):
    for name, keys in changes.items():
        rewire(layout, name, keys)
    result = imported()
    assert {name for name, s in result.area.signals.items() if not s.lamps} == dark | {"Lo", "So"}
    assert not any("main 5 out 1" in text for n in changes for text in wiring(result.area, n))
    undriven = told(result, NoteTopic.UNDRIVEN)
    assert dark <= undriven.keys()
    assert any("0:5:1" in text for text in undriven.values())


@pytest.mark.parametrize(
    ("one", "other", "shared", "unwired"),
    [
        ("Hr 2", "Hr 5", POINT_KEYS, set()),  # coupled
        ("Hr 2", "Hr 4", POINT_KEYS, {"Hr 4"}),  # in one section
        ("Hr 2", "Dz 1", POINT_KEYS[2:], {"Hr 2", "Dz 1"}),
        ("Hr 1", "Dz 1", POINT_KEYS[:2], {"Hr 1", "Dz 1"}),
    ],
)
def test_no_order_moves_a_point_unseen(layout, imported, one, other, shared, unwired):
    layout.entry(other).update({key: layout.entry(one)[key] for key in shared})
    assert told(imported(), NoteTopic.UNWIRED).keys() == unwired


@pytest.mark.parametrize("are_opposed", [False, True])
def test_two_points_on_the_same_outputs_are_coupled_if_the_routes_allow(
    layout, imported, are_opposed
):
    layout.entry("Dz 1").update({key: layout.entry("Hr 1")[key] for key in POINT_KEYS[2:]})
    if are_opposed:
        layout.row("Dz L > Dz 2K")["odvraty"] = "(<Hr 1>,0,<Dz V1>)"
    result = imported()
    assert result.area.points["Dz 1"].shares_output != are_opposed
    assert len(told(result, NoteTopic.UNWIRED)) == 2 * are_opposed


def test_routes_hold_the_motor_points_of_a_lock(layout, imported):
    del layout.row("Hr L > Hr 1K")["podm-zamky"]
    area = imported().area
    assert not area.keys
    assert "Hr 7+" in map(str, area.routes["Hr L > Hr 1K"].points)
    assert {"Hr 7+", "Hr Vk2+"} <= set(map(str, area.routes["Hr S1 > W"].flank))


def test_a_crossing_with_no_address_is_not_supervised(layout, imported):
    rewire(layout, "P1", "")
    result = imported()
    assert (list(result.area.crossings), len(result.area.table)) == (["P2"], 16)
    assert any(line.startswith("Not supervised: P1.") for line in summary(result))


def test_sections_on_one_detector_all_read_it(layout, imported):
    layout.entry("Hr 1K")["RCS0"], layout.entry("Hr 2K")["RCS0"] = "5:1", "0:5:1"
    result = imported()
    assert wiring(result.area, "Hr 1K") == wiring(result.area, "Hr 2K") == ["main 5 in 1 occupied"]
    assert "shares a detector with Hr 1K" in told(result, NoteTopic.WEAKENED)["Hr 2K"]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("short=0:5:0 power=0:5:1 dcc=0:5:2", "0 off, 1 on, 2 on"),
        ("short=0:5:0 power=0:5:1 shortReversed=1 powerReversed=1", "0 on, 1 off"),
        ("power=5:1 dcc=5:2 dccReversed=1", "1 off, 2 on"),
        ("zkr_module=5 zkr_port=3 nap_module=0 nap_mtb=5 nap_port=4 dcc_module=0", "3 off, 4 off"),
        ("name=mute", ""),
    ],
)
def test_a_booster_becomes_a_supply(layout, imported, keys, expected):
    layout.files["data/zesilovace.ini"] = {"A": dict(word.split("=") for word in keys.split())}
    result = imported()
    assert ", ".join(wiring(result.area, "booster A")).replace("main 5 in ", "") == expected
    fed = {"Hr 1K", "Hr 2K", "Hr 3K", "Hr 4K"} if expected else set()
    assert result.area.supply_of.keys() == fed
    assert ("booster A" in told(result, NoteTopic.WEAKENED)) == (not expected)


def test_without_config_the_area_is_for_lzabs_modules(layout, lzab, tmp_path):
    layout.files["data/zesilovace.ini"] = {"A": {"short": "0:5:0"}}
    out = lzab("import", "hjop", layout.save(tmp_path / "club"), "-o", tmp_path / "club.xml").out
    assert "import again with --config" in out
    assert not re.search("means=|<supply", (tmp_path / "club.xml").read_text(encoding="utf-8"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["club", "club.xml"]


@pytest.mark.parametrize(
    ("old", "new", "need"),
    [
        ("127.0.0.1:3841", "192.0.2.1:1", None),
        ('protocol="mtb"', "", 'it needs <bus name="main" protocol="mtb"'),
        ("../club.xml", "other.xml", 'it needs <area name="../club.xml"/>'),
        ('"unwired"', '"bus2"', "delete its bus bus2"),
        ("</lzab>", "", "mend or delete it"),
    ],
)
def test_a_config_that_exists_is_kept_and_compared(layout, lzab, tmp_path, old, new, need):
    folder = layout.save(tmp_path / "club")
    config = folder / "config.xml"
    words = ("import", "hjop", folder, "-o", tmp_path / "club.xml", "--config", config)
    assert f"Wrote {config}" in lzab(*words).out
    config.write_text(mine := config.read_text().replace(old, new))
    out = lzab(*words).out
    assert config.read_text() == mine
    assert f"Kept {config}" in out
    assert f"does not fit this area: {need}" in out if need else "does not fit" not in out


@pytest.mark.parametrize(
    ("output", "config"),
    [("a.xml", "a.xml"), ("a", "config.xml"), ("a.xml", "new.ini"), ("a.xml", "no/config.xml")],
)
def test_bad_names_are_refused_with_nothing_written(layout, lzab, tmp_path, output, config):
    folder = layout.save(tmp_path / "club")
    words = ("-o", tmp_path / output, "--config", tmp_path / config)
    assert lzab("import", "hjop", folder, *words).code == 2
    assert list(tmp_path.iterdir()) == [folder]
