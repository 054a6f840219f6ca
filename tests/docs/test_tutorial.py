"""docs/tutorial.md, followed step by step: what it prints is what lzab says."""

import re

import pytest
from PySide6.QtCore import QSize

from lzab.api.breadboard import Defect, Fault, SetFault
from lzab.desk.settings import Settings
from lzab.desk.traffic.model import DeskExtras
from lzab.desk.workstation import Workstation
from lzab.sim.day.day import Day, beginning_s
from lzab.sim.day.timetable import generated
from lzab.sim.simulation import START_UP_MS, Simulation
from lzab.ui.i18n import Language
from tests.desk.user import User, area_named, consent
from tests.paths import DOCS

TUTORIAL = (DOCS / "tutorial.md").read_text(encoding="utf-8")


def blocks(kind):
    return re.findall(rf"(?ms)^```{kind}\n(.*?)^```$", TUTORIAL)


NO_CONSENT, LOCKED, ALARMS, MISTAKE = (block.splitlines() for block in blocks("text"))


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "brod.py").write_text(*blocks("python"))
    (tmp_path / "brod.csv").write_text(*blocks("csv"))
    return tmp_path / "brod.py"


def test_the_commands_print_what_is_shown(lzab, plug_in):
    _, *runs = "".join(blocks("console")).split("$ lzab ")
    assert len(runs) == 3
    for run in runs:
        words, _, shown = run.partition("\n")
        assert lzab(*words.split()) == (0, shown, "")


def test_the_mistake_is_reported_as_shown(lzab, plug_in):
    plug_in.write_text(plug_in.read_text().replace("<S2 2K", "<S2 3K"))
    assert lzab("check", "brod.py").err.splitlines() == MISTAKE


def test_the_steps_at_the_desk(qapp, tmp_path):
    area = area_named("demo")
    timetable = generated(area, 2)
    simulation = Simulation(area, beginning_s(timetable) * 1000 - START_UP_MS)
    day, user = Day(simulation, timetable, midnight_ms=0), User(simulation)

    def wait(seconds):
        day.run(round(seconds * 1000))
        user.appearance()

    def trains():
        return {train.number: train.section for train in day.trains()}

    def is_clear(signal):
        return str(simulation.snapshot().signals[signal].aspect) != "stop"

    def fail_point(failed):
        simulation.field.apply(SetFault(Fault(Defect.POINT, "1"), failed))
        wait(3)

    day.run(round((6 * 3600 + 15 - day.time_s()) * 1000))
    user.desk = Workstation(
        simulation,
        Settings(tmp_path / "desk.ini"),
        user.hear_bell,
        extras=DeskExtras(traffic=day.traffic),
        language=Language.ENGLISH,
        size=QSize(1366, 768),
        clock=lambda: 0,
    )
    try:
        user.turn_to_window()
        switch = user.window.working_bar.switches["Demo"]
        user.push(switch)
        wait(60)
        assert trains() == {"3401": "1K", "3402": "2K"}

        user.press("F6")
        user.route("L1", "ST")
        assert user.messages[-1:] == NO_CONSENT

        user.choose(consent("S"), "ZTS>")
        user.choose(consent("L"), "ZTS>")
        user.route("L1", "ST")
        wait(5)
        assert is_clear("L1")
        user.route("S2", "LT")
        wait(300)
        assert trains() == {}

        user.route("L", "1K")
        wait(5)
        user.route("S", "1K")
        assert user.messages[-1:] == LOCKED
        user.choose("L", "RC")
        wait(7)

        user.route("L", "1K")
        wait(5)
        fail_point(True)
        assert user.messages[-2:] == ALARMS
        user.press("F4")
        fail_point(False)
        assert not is_clear("L")
        user.choose("L", "DN")
        wait(2)
        assert is_clear("L")

        user.push(switch)
        wait(70)
        assert trains().keys() == {"3403", "3404"}
    finally:
        user.desk.close()
