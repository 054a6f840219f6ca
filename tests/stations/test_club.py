"""The bundled model railway."""

import pytest

from lzab.areas.loading import load_area
from lzab.model.fingerprint import area_sha256
from lzab.model.relief import MarkKind
from lzab.sim.soak.eager_run import eager_run
from lzab.sim.soak.runner import run_day
from tests.paths import ROOT

PATH = str(ROOT / "stations" / "club.py")
CLUB = load_area(PATH)


def test_its_fingerprint_never_changes():
    """Users have it in config.xml."""
    assert area_sha256(CLUB) == "3ef0189d04f42cb1d3c0116773985aaa57242ec1f3f648eedb9bb8c6c40607df"


def test_the_check_finds_nothing_but_weakened_protections(lzab):
    code, out, _ = lzab("check", PATH)
    *findings, summary = out.splitlines()
    assert (code, summary) == (0, "club: 31 routes checked, 0 errors, 18 pieces of advice")
    assert all("weakens protection" in finding for finding in findings)


def test_it_fits_a_small_screen():
    assert CLUB.relief.width <= 150
    assert CLUB.relief.height <= 45


def test_each_name_stands_beside_its_own_station():
    marks = CLUB.relief.marks
    names = {mark.text: mark.spot[1] for mark in marks if mark.kind is MarkKind.STATION}
    tracks = [mark.spot[1] for mark in marks if mark.kind is MarkKind.SIGNAL]
    assert names["Dubina"] == names["Lesná"] < min(tracks)
    assert max(tracks) < names["Fiddle yard"]


def test_the_two_halves_of_the_fiddle_yard_are_drawn_abreast():
    columns = {m.element: m.spot[0] for m in CLUB.relief.marks if m.kind is MarkKind.SIGNAL}
    assert columns["Fy.S1"] == columns["Fy.S2"]
    assert columns["Fy.L3"] == columns["Fy.L4"]


@pytest.mark.long
def test_its_whole_timetable_runs_on_time(lzab):
    code, out, _ = lzab("demo", PATH, "--headless")
    assert code == 0
    assert "14 of 14 trains run" in out
    assert int(out.split(" s at worst")[0].split()[-1]) < 60


@pytest.mark.long
def test_it_passes_a_day_of_the_soak_and_an_eager_run():
    assert run_day(PATH, 3).failure is None
    assert eager_run(CLUB, 1).failure is None
