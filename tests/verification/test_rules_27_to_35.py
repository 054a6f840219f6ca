"""With a part of rules 27 to 35 switched off, the search finds a way to harm by itself."""

from dataclasses import replace

import pytest

from lzab.interlocking import conditions, crossings, rear, release, walking
from lzab.model.breadboard import Defect, Fault, SetFault
from lzab.verification import explorer
from lzab.verification.menus import menu
from tests.verification.samples import explore, sample
from tests.verification.test_findings import never


def always(*_, **__):
    return True


def at_40_kmh(state, section):
    return state.area.sections[section].length_m * 90


SWITCHED_OFF = {
    "27 shunting": (
        (conditions, "_is_running_in", never),
        ("regional", "Ja.BL > Ja.2K", "Ja.Se3 > Ja.2K (shunt)"),
        ("running-on", "shunt Ja.Se3 Ja.2K now"),
    ),
    "27 too short a time": (
        (release, "stopping_ms", at_40_kmh),
        ("demo", "L > 2K", "L1 > ST"),
        ("running-on", "route L1 ST now"),
    ),
    "28 dip": (
        (release, "_is_behind", release._has_left),
        ("demo", "L > 1K"),
        ("derailment", "fail section 1aK"),
    ),
    "33 point": (
        (rear, "of", lambda *_: rear.Rear()),
        ("merge", "L1 > E1"),
        ("derailment", "point 2 minus"),
    ),
    "33 crossing": (
        (crossings, "_behind_signal", lambda *_: ()),
        ("rear", "L1 > E1"),
        ("crossing", "occupy 1K"),
    ),
}


@pytest.mark.parametrize(("switch", "place", "found"), SWITCHED_OFF.values(), ids=SWITCHED_OFF)
def test_it_gives_a_scenario_that_replays(monkeypatch, switch, place, found):
    monkeypatch.setattr(*switch)
    example = explore(sample(place[0]), *place[1:]).counterexample
    assert (example.check, example.replayed) == (found[0], True)
    assert found[1] in example.lines


def test_calling_on_over_an_emergency_route_needs_the_other_leg_held(monkeypatch):
    area, routes = sample("regional"), ("Ja.L > Ja.1K", "Ja.S > Ja.1K")
    whole = menu(area, routes)
    loss = SetFault(Fault(Defect.MODULE, "module 5"), True)
    assert loss in whole.disturbances
    monkeypatch.setattr(
        explorer, "menu", lambda *_: replace(whole, disturbances=(loss,))
    )  # quicker
    monkeypatch.setattr(walking, "with_other_legs", lambda _, route: route)
    example = explore(area, *routes).counterexample
    assert example.replayed
    assert {"emergency-route Ja.S Ja.2K asdf", "call-on Ja.S asdf"} <= set(example.lines)
