"""An area with no wiring can be checked and simulated. Only real ports need wiring."""

from dataclasses import replace
from pathlib import Path

import pytest

from lzab.areas.loading import load_area, load_draft
from lzab.areas.proposed_wiring import proposed_modules
from lzab.field.modbus.budget import budget_for
from lzab.field.modbus.master import PROFILES
from lzab.field.settings import BusSettings
from lzab.model.elements import Drive, Point

UNWIRED = Path(__file__).with_name("railways") / "no_wiring.py"


def config_for(area, folder):
    buses = "".join(f'<bus name="{b}" port="no-{b}"/>' for b in load_area(str(area)).buses)
    path = folder / "config.xml"
    path.write_text(f'<lzab version="1">\n<area name="{area}"/>{buses}</lzab>', encoding="utf-8")
    return path


def test_a_train_runs_on_it(lzab, tmp_path):
    scenario = tmp_path / "in.scn"
    lines = "place 1 W2a", "route 2L 4K", "wait 400", "expect section 4K occupied"
    scenario.write_text("\n".join((f"station '{UNWIRED}'", *lines)), encoding="utf-8")
    assert lzab("check", UNWIRED).code == 0
    assert lzab("run", scenario).code == 0


def test_a_server_refuses_it_until_the_proposal_is_saved(lzab, tmp_path):
    plain, wired = tmp_path / "plain.xml", tmp_path / "wired.xml"
    lzab("export", UNWIRED, "-o", plain)
    lzab("export", plain, "--wiring", "-o", wired)
    for area in (UNWIRED, plain):
        code, _, err = lzab("serve", "--config", config_for(area, tmp_path))
        assert code == 2
        assert "config.xml:2: klub has no wiring. `lzab export AREA --wiring" in err
    assert "no-main" in lzab("serve", "--config", config_for(wired, tmp_path)).err
    assert load_draft(str(wired)).modules == list(load_area(str(UNWIRED)).modules)


def test_declared_wiring_is_never_replaced(lzab):
    assert lzab("export", "regional", "--wiring") == lzab("export", "regional")


def test_a_hand_worked_point_gets_an_input_unless_it_is_known_to_have_no_detection():
    points = [Point(name=name, section="V", drive=Drive.HAND, key="EZ") for name in "123"]
    (module,) = proposed_modules(points, undetected={"2"})
    assert (module.inputs, module.outputs) == (((1, "1"), (2, "3")), ())
    assert proposed_modules(points, undetected={"1", "2", "3"}) == []


@pytest.mark.parametrize("spec", ["regional", "chain:20", *(f"generated:{n}" for n in range(1, 6))])
def test_the_proposal_is_sound_and_its_buses_are_fast_enough(spec):
    area = replace(load_draft(spec), modules=[]).finish()
    for modules in area.modules_on.values():
        for profile in PROFILES:
            assert (
                budget_for(modules, BusSettings(name="", port="", profile=profile)).round_ms < 500
            )
