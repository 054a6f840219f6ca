"""Any input gives an area that loads, or a refusal with its place and cause."""

import os
import subprocess
import sys

import pytest

from lzab.hjop import blocks, files, ini, panel, routes
from lzab.hjop.importer import import_layout
from lzab.model.errors import InputError
from tests.hjop.invented import invented
from tests.hjop.spoiling import survives

SEEDS = int(os.environ.get("LZAB_HJOP_SEEDS", "60"))


def refusal(layout, path):
    with pytest.raises(InputError) as caught:
        import_layout(layout.save(path))
    return str(caught.value)


@pytest.mark.long
@pytest.mark.parametrize(
    "panels",
    [("upper", "lower"), *(pytest.param(few, marks=pytest.mark.long) for few in [("upper",), ()])],
    ids=str,
)
def test_random_damage_gives_an_area_or_a_refusal(panels, tmp_path):
    layout = invented(panels=panels)
    layout.files["inidata.ini"] = {"PathsData": {"bloky": r"data\bloky.ini"}}
    layout.files["data/konfigurace.ini"] = {"times": {"rcFree": 3, "nuz": "12,5"}}
    layout.files["data/zesilovace.ini"] = {"A": {"short": "0:5:0", "nap_module": 5, "nap_port": 1}}
    layout.entry("P1")["RCSOclose"] = "1:1"
    texts, first = layout.texts(), len(panels) * SEEDS
    seeds = range(first, first + SEEDS)
    outcomes = [survives(texts, seed, tmp_path, keep_wiring=seed % 2 == 1) for seed in seeds]
    assert 0.2 < sum(outcomes) / SEEDS < 0.8


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (ini, "MAX_FILE_BYTES"),
        (ini, "MAX_LINES"),
        (ini, "MAX_LINE_LENGTH"),
        (ini, "MAX_ENTRIES"),
        (ini, "MAX_LIST_LENGTH"),
        (files, "MAX_FILES"),
        (files, "MAX_PANELS"),
        (files, "MAX_PANEL_BYTES"),
        (blocks, "MAX_ELEMENTS"),
        (blocks, "MAX_STATIONS"),
        (routes, "MAX_ROUTES"),
        (routes, "MAX_VARIANTS"),
        (panel, "MAX_DRAWN_CELLS"),
    ],
)
def test_a_limit_is_refused_by_its_number_before_any_track_is_laid(
    module, limit, tmp_path, monkeypatch
):
    layout = invented()
    layout.routes[200] = layout.routes[100]
    monkeypatch.setattr(module, limit, 1)
    monkeypatch.delattr("lzab.hjop.importer._Conversion")
    said = refusal(layout, tmp_path)
    assert said.startswith(str(tmp_path))
    assert "limit of 1 " in said or "more than 1 " in said


def test_a_huge_value_is_refused_unquoted(tmp_path):
    layout = invented()
    layout.stations["OR"][0] = "{" * 2_000_000 + "}" * 2_000_000
    said = refusal(layout, tmp_path)
    assert said.endswith("stanice.spnl:2: [OR] has a line that has more than 20000 characters")


def test_a_station_with_a_bad_name_is_blamed_on_its_file(tmp_path):
    layout = invented()
    layout.stations["OR"][0] = "x" * 300 + ",Hr,hr"
    said = refusal(layout, tmp_path)
    assert said.startswith(f"{tmp_path / 'stanice.spnl'}:1: [OR] 'xxx")
    assert "\n" not in said


def test_every_run_writes_the_same_file_and_report(tmp_path):
    """Python orders a set of names differently in each process."""
    layout = invented()
    for section in ("Hr V1", "Hr V2", "Hr SK", "Hr 2K", "Dz V1"):
        layout.point(f"undrawn in {section}", section)
    output = tmp_path / "club.xml"
    words = ["import", "hjop", layout.save(tmp_path / "club"), "-o", output]

    def imported(seed):
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        report = subprocess.check_output([sys.executable, "-m", "lzab", *words], env=environment)
        return report, output.read_bytes()

    assert imported("1") == imported("2")
