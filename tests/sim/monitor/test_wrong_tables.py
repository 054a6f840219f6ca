"""The real logic, given a wrong route table, does something that the monitor catches."""

from contextlib import suppress
from dataclasses import replace

import pytest

from lzab.api.breadboard import SetOccupied
from lzab.formats.command_language import parse_command
from lzab.model.aspects import Speed
from lzab.model.elements import Position
from lzab.model.routes import Setting
from lzab.sim.field_words import parse_field_action
from lzab.sim.simulation import Simulation, UnsafeError
from tests.sim.monitor.hand_rig import area_named

pytestmark = pytest.mark.usefixtures("unguarded")


def checks_after(area, script):
    simulation = Simulation(area)
    with suppress(UnsafeError):
        for line in [*script.split(";"), "wait 30"]:
            match line.split():
                case ["occupy", section]:
                    simulation.field.apply(SetOccupied(section, True))
                case ["vacate" | "fail" | "repair", *_] as words:
                    simulation.field.apply(parse_field_action(words, area))
                case ["add", section]:
                    simulation.trains.add(section)
                case ["wait", seconds]:
                    simulation.wait(int(seconds) * 1000)
                case words:
                    simulation.add_action(parse_command(words))
    return {violation.check for violation in simulation.monitor.violations}


WRONG_ROWS = {
    "published misprint": (
        "demo",
        "S2 > LT",
        {"points": (Setting("2", Position.PLUS),)},
        "consent L out; route S2 LT",
        "point",
    ),
    "other leg": (
        "demo",
        "L > 2K",
        {"points": (Setting("1", Position.PLUS),)},
        "occupy 1K; route L 2K",
        "occupied",
    ),
    "wrong end signal": (
        "regional",
        "Ja.L > Ja.1K",
        {"end_signal": "Ja.L3"},
        "consent Ja.S out; route Ja.L3 JL1; route Ja.L Ja.1K",
        "promise",
    ),
    "section left out": (
        "regional",
        "Ja.L > Ja.1K",
        {"sections": ("Ja.LK", "Ja.V1", "Ja.V4-5", "Ja.1K")},
        "occupy Ja.1aK; route Ja.L Ja.1K",
        "occupied",
    ),
    "too fast": ("chain:1", "S1.L > S1.2K", {"speed": Speed.LINE}, "route S1.L S1.2K", "speed"),
    "crossing left out": (
        "regional",
        "Vr.L > Vr.1K",
        {"crossings": ()},
        "route Vr.L Vr.1K",
        "crossing",
    ),
    "derailer left out": (
        "regional",
        "Ja.Se3 > Ja.2K (shunt)",
        {"points": (Setting("Ja.7", Position.PLUS),)},
        "shunt Ja.Se3 Ja.2K",
        "point",
    ),
}


@pytest.mark.parametrize(
    ("name", "route", "change", "script", "check"), WRONG_ROWS.values(), ids=WRONG_ROWS
)
def test_a_wrong_row_is_caught_and_the_right_one_passes(name, route, change, script, check):
    area = area_named(name)
    table = tuple(replace(row, **change) if row.name == route else row for row in area.table)
    assert checks_after(replace(area, table=table), script) == {check}
    assert checks_after(area, script) == set()


def test_a_shunting_signal_is_not_blamed_for_what_its_track_circuits_cannot_show():
    area = area_named("regional")
    stuck_first_section = (
        "shunt Ja.Se4 Ja.1K; occupy Ja.SK; wait 2; occupy Ja.V9; occupy Ja.V8; wait 2;"
        " fail section Ja.V9; vacate Ja.V9; wait 2; occupy Ja.V9"
    )
    lost_from_view = (
        "shunt Ja.S3 Ja.LK; occupy Ja.3K; wait 5; fail shunting Ja.V4-5; occupy Ja.V4-5;"
        " occupy Ja.V6; wait 2; repair shunting Ja.V4-5; wait 2; occupy Ja.1aK; wait 2;"
        " vacate Ja.V4-5; wait 2; occupy Ja.V1; wait 2; vacate Ja.1aK"
    )
    assert checks_after(area, stuck_first_section) == set()
    assert checks_after(area, lost_from_view) == set()


def test_a_departing_train_does_not_foul_its_own_route():
    demo = area_named("demo")
    point = replace(demo.points["1"], fouled_by=((Position.PLUS, "1K"),))
    area = replace(demo, elements=tuple(point if e.name == "1" else e for e in demo.elements))
    assert checks_after(area, "consent L out; occupy 1K; route S1 LT") == set()


def test_too_short_an_approach_locking_moves_a_point_before_a_train():
    area = area_named("demo")
    hasty = replace(area.timing, cancel_train_ms=1, cancel_free_ms=1)
    script = "route L 1K; wait 1; add LT; wait 22; cancel L; wait 1; point 1 minus"
    assert checks_after(replace(area, timing=hasty), script) == {"point-moves"}
    assert checks_after(area, script) == set()
