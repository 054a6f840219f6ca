"""The monitor against a ledger or an interlocking that has lost one of its rules."""

from dataclasses import replace

import pytest

from benchmarks.refusals_off import switched_off
from lzab.formats.command_language import parse_command, split_line
from lzab.model import field_io as x
from lzab.model.aspects import ASPECTS
from lzab.model.d3.ledger import EMPTY_LEDGER
from lzab.model.elements import Position
from lzab.model.reasons import Cause
from lzab.sim.day.d3.handling import Handling
from lzab.sim.monitor.authorities.permissions import PermissionJudge
from lzab.sim.monitor.monitor import Monitor
from lzab.sim.scenario.parser import parse_scenario
from lzab.sim.scenario.runner import FailedError, VirtualBench, play

OUT = "train Ol.1K 1; permit 1 Olšany Mlýnek; read-back 1 Mlýnek"
LEAVING = "permit 1 Březno Olšany; read-back 1 Olšany"
ORDERED = "place 1 LT L; train LT 1; wait 90; order 1 pass L asdf; read-back-order 1 L"


def run(script, area="d3"):
    """Returns the simulation, and why it has stopped early."""
    scenario = parse_scenario(f"station {area}\n" + script.replace(";", "\n"), "script")
    bench = VirtualBench(scenario.area)
    try:
        play(scenario, bench)
    except FailedError as error:
        return bench.core, str(error)
    return bench.core, ""


def checks(simulation):
    return {violation.check for violation in simulation.monitor.violations}


def idle(simulation, seconds):
    """Only the field and the monitor go on, so the logic puts nothing right."""
    simulation.field.advance(simulation.now_ms + 1)
    for second in range(seconds + 1):
        simulation.field.advance(simulation.now_ms + 1000 * second)
        simulation.monitor.check()
    return checks(simulation)


def tell(simulation, line, hazards=()):
    simulation.monitor.told(parse_command(split_line(line)), hazards)


BROKEN = {
    "opposing": (
        "PERMITTED",
        "two-trains",
        f"{LEAVING}; train Ol.2K 2; permit 2 Olšany Březno; read-back 2 Březno",
    ),
    "following": (
        "PERMITTED",
        "two-trains",
        f"{LEAVING}; permit 2 Březno Olšany; read-back 2 Olšany",
    ),
    "standing": (
        "TRAIN_STANDS",
        "two-trains",
        f"train Ml.1K 2; {OUT.replace('Mlýnek;', 'Mlýnek track Ml.1K;')}",
    ),
    "shunting": (
        "SHUNTING",
        "two-trains",
        f"train Ol.2K 2; permit-shunting 2 Olšany 5; read-back 2 Olšany; {LEAVING}",
    ),
    "line shunt": (
        "PERMITTED",
        "two-trains",
        f"{OUT}; train Ml.2K 2; permit-line-shunt 2 Mlýnek Ol-Ml 5; read-back 2 Mlýnek",
    ),
    "possession": ("EXCLUDED", "possession", f"exclude OM2; {OUT}"),
    "elsewhere": ("NOT_RECORDED", "start", "permit 1 Olšany Mlýnek"),
    "misheard": ("WRONG_READ_BACK", "read-back", "permit 1 Březno Olšany; read-back 1 Mlýnek"),
    "crossing": ("MUST_CROSS", "crossing-order", f"meet 1 2 at Olšany; {OUT}"),
    "released first": (
        "HOLD_FIRST",
        "crossing-order",
        'train Ol.1K 1; train Ku.1K 2; meet 1 2 at Olšany; order 1 cross 2 at "Teplá Hora";'
        'read-back-order 1 "Teplá Hora"',
    ),
    "stray": (
        "MAY_HOLD_TRAIN",
        "occupied",
        f"wait 9; occupy BO1; wait 9; vacate BO1; wait 9; {LEAVING}",
    ),
}


@pytest.mark.parametrize("case", BROKEN)
def test_what_the_ledger_refuses_is_a_violation_without_that_refusal(case):
    cause, check, script = BROKEN[case]
    sound, why = run(script)
    assert "refused" in why
    assert not checks(sound)
    with switched_off(Cause[cause]):
        assert check in checks(run(script)[0])


@pytest.mark.parametrize(
    "script",
    [
        OUT,
        "train Ol.1K 1",
        "meet 1 2 at Olšany",
        "train Ol.1K 1; permit-shunting 1 Olšany 5; read-back 1 Olšany",
    ],
)
def test_a_restart_that_forgets_what_a_driver_relies_on(script):
    simulation, why = run(f"{script}; crash; restart; crash")
    assert not why
    simulation.monitor.shown(replace(simulation.snapshot(), ledger=EMPTY_LEDGER))
    assert idle(simulation, 0) == {"forgotten"}


def test_a_read_back_that_is_lost_in_a_crash_keeps_its_line():
    script = "permit 1 Březno Olšany; crash during read-back 1 Olšany; restart;"
    assert run(script + "expect permission 1 in-doubt; refused withdraw 1")[1] == ""
    simulation, _ = run(script)
    simulation.monitor.shown(replace(simulation.snapshot(), ledger=EMPTY_LEDGER))
    assert idle(simulation, 0) == {"forgotten"}


def test_an_offer_that_is_lost_in_a_crash_was_never_given():
    assert run("crash during permit 1 Březno Olšany; restart; expect permission 1 none")[1] == ""


@pytest.mark.parametrize(
    ("script", "found"),
    [
        ("", {"departure"}),
        ("permit 1 Březno Olšany", {"departure"}),
        ("train Ol.2K 1; permit 1 Olšany Březno; read-back 1 Březno", {"departure"}),
        (LEAVING, set()),
        (
            f"{LEAVING}; occupy Br.2K; train Br.2K 1; route Br.L2 BO1; wait 5; occupy Br.V3;"
            "wait 2; vacate Br.2K;"
            "occupy Br.V4; wait 2; vacate Br.V3; occupy BO1; wait 2; vacate Br.V4; wait 10;"
            "vacate BO1; wait 10",
            {"departure"},
        ),
    ],
)
def test_a_departure_signal_needs_an_unused_permission_in_force(script, found):
    simulation, why = run(script)
    assert not why
    simulation.field.obey(x.SignalOrder("Br.L2", ASPECTS["caution"]))
    assert idle(simulation, 3) == found


@pytest.mark.parametrize("script", [f"{OUT}; wait 1800", "occupy BO1; wait 10"])
def test_an_alarm_that_the_desks_are_not_shown(script, monkeypatch):
    assert run(script)[1] == ""
    shown = Monitor.shown
    monkeypatch.setattr(Monitor, "shown", lambda self, now: shown(self, replace(now, alarms=())))
    assert checks(run(script)[0]) == {"alarm"}


def test_locate_answers_only_for_what_its_hazards_name():
    simulation, why = run("train Ol.1K 1; locate 2 Ol.1K asdf")
    assert not why
    tell(simulation, "locate 3 Ol.1K asdf")
    assert "hazard-list" in checks(simulation)


MEETING = (
    "extra 1 Olšany Mlýnek; extra 2 Mlýnek Olšany; await call 1 asks; await call 2 asks;"
    "permit 2 Mlýnek Olšany; await call 2 repeats; read-back 2 Olšany; await vehicle 2 OM3;"
)
SECOND = "permit 1 Olšany Mlýnek; await call 1 repeats; read-back 1 Mlýnek; await vehicle 1 wrecked"


def test_a_false_report_excuses_the_collision_that_follows():
    simulation, why = run(f"{MEETING} arrived 2 Olšany; {SECOND}")
    assert (why, checks(simulation)) == ("", set())


def test_a_collision_of_two_obedient_trains_is_a_violation(monkeypatch):
    monkeypatch.setattr(PermissionJudge, "_check_clear", lambda *_: None)
    script = (MEETING + SECOND).replace("Olšany", '"Teplá Hora"').replace("Mlýnek", "Kunratec")
    with switched_off(Cause.PERMITTED):
        assert checks(run(script.replace("OM3", "TK1"))[0]) == {"collision"}


@pytest.mark.parametrize(
    ("moment", "check"), [("vehicle 1 Te.V2", "derailment"), ("vehicle 1 TK1", "astray")]
)
def test_an_obedient_train_whose_point_is_thrown(moment, check, monkeypatch):
    monkeypatch.setattr(Handling, "_lying_wrong", lambda *_: [])
    simulation, _ = run(
        'extra 1 Kunratec Mlýnek; await call 1 asks; permit 1 Kunratec "Teplá Hora" track Te.1K;'
        'await call 1 repeats; read-back 1 "Teplá Hora";'
        f"await {moment}; throw Te.2 minus; wait 600"
    )
    assert checks(simulation) == {check}


@pytest.mark.parametrize(
    ("order", "check"),
    [
        (x.SignalOrder("S", ASPECTS["caution"]), "order"),
        (x.PointOrder("1", Position.MINUS), "point-moves"),
    ],
    ids=["signal", "point"],
)
def test_nothing_may_take_the_way_of_an_order_to_pass(order, check):
    simulation, why = run(ORDERED, "demo")
    assert not why
    simulation.field.obey(order)
    assert idle(simulation, 3) == {check}


def test_an_order_to_pass_holds_its_way_until_it_is_used_or_ended():
    for ending, found in (("", {"forgotten"}), ("end-order 1 asdf", set())):
        simulation, why = run(f"{ORDERED}; {ending}", "demo")
        assert not why
        simulation.monitor.shown(replace(simulation.snapshot(), ledger=EMPTY_LEDGER))
        assert idle(simulation, 0) == found
    assert (
        run(f"{ORDERED}; obey 1 pass L; await order 1 none; expect vehicle 1 1K", "demo")[1] == ""
    )


DEPARTING = (
    "place 1 Ja.1K Ja.L1 length 10 speed {}; train Ja.1K 1; consent Ja.S out; route Ja.L1 JL1 now;"
    "await vehicle 1 {}; wait 10; order 1 set-back Javořná asdf; read-back-order 1 Javořná"
)
BACK_ON_LINE, BACK_IN_THROAT = DEPARTING.format(40, "JL2"), DEPARTING.format(5, "Ja.V9")


@pytest.mark.parametrize(
    ("script", "order", "text"),
    [
        (BACK_ON_LINE, x.SignalOrder("Ja.L1", ASPECTS["caution"]), "into JL1, ahead of train 1"),
        (BACK_IN_THROAT, x.SignalOrder("Ja.L", ASPECTS["caution"]), "into Ja.1K, ahead of train 1"),
        (BACK_IN_THROAT, x.PointOrder("Ja.8", Position.MINUS), "in front of train 1, which has"),
    ],
    ids=["line", "track", "point"],
)
def test_nothing_may_take_the_way_of_an_order_to_set_back(script, order, text):
    simulation, why = run(script, "regional")
    assert (why, idle(simulation, 0)) == ("", set())
    simulation.field.obey(order)
    idle(simulation, 3)
    assert [each for each in simulation.monitor.violations if text in each.text]


@pytest.mark.parametrize(("script", "section"), [(BACK_ON_LINE, "JL1"), (BACK_IN_THROAT, "Ja.1K")])
def test_the_way_back_is_neither_excluded_nor_forgotten(script, section):
    simulation, why = run(f"{script}; refused exclude {section}", "regional")
    assert not why
    tell(simulation, f"exclude {section}")
    assert checks(simulation) == {"possession"}
    simulation.monitor.shown(replace(simulation.snapshot(), ledger=EMPTY_LEDGER))
    assert idle(simulation, 0) == {"possession", "forgotten"}


TO_D = 'train C.1K 1; permit 1 "Point C" "Point D" track D.2K; read-back 1 "Point D"'


@pytest.mark.parametrize(
    ("area", "script", "cause"),
    [
        ("generated:d3-12", f'{TO_D}; wait 9; arrived 1 "Point D"', "NOT_OCCUPIED"),
        (
            "generated:d3-12",
            f'{TO_D}; occupy CD1; occupy D.2K; wait 9; arrived 1 "Point D"',
            "OCCUPIED",
        ),
        ("d3", f"wait 9; {LEAVING}; arrived 1 Olšany", "NOT_SEEN"),
    ],
    ids=["track free", "line occupied", "never left"],
)
def test_a_report_that_the_track_circuits_contradict(area, script, cause):
    sound, why = run(script, area)
    assert ("refused" in why, checks(sound)) == (True, set())
    with switched_off(Cause[cause], Cause.CONTRADICTED):
        assert checks(run(script, area)[0]) == {"report"}


def test_the_hazards_of_an_order_to_pass_must_name_a_train_in_its_way():
    simulation, _ = run("occupy 1K; wait 10", "demo")
    tell(simulation, "order 1 pass L asdf")
    assert checks(simulation) == {"hazard-list"}


def test_a_flicker_is_no_new_stray_train():
    script = "wait 9; occupy BO1; line-free Br-Ol asdf; wait 20; pace 0; vacate BO1; wait 0.02;"
    assert run(f"{script} occupy BO1; wait 20; vacate BO1; wait 5; {LEAVING}")[1] == ""


def test_a_train_that_is_located_beyond_a_crossing_on_its_way_has_passed_it():
    simulation, why = run(
        "train Ol.2K 5; order 5 cross 6 at Olšany; read-back-order 1 Olšany;"
        "permit 6 Březno Mlýnek; read-back 6 Mlýnek; locate 6 Ml.1K asdf; wait 1"
    )
    assert (why, simulation.snapshot().ledger.meetings) == ("", ())
