"""Rule 59: a single line stays workable both ways while a module of its signals is lost."""

import pytest

from lzab.areas.loading import load_area
from lzab.sim.soak.random_actions import route_words
from tests.interlocking.random.recovery import throwing_s
from tests.interlocking.random.scenario_log import Logbook
from tests.interlocking.rules.script import DEMO, REGIONAL, Script

RELEASED = "wait 182; expect locks none"


def lost(area, module):
    return Script(area).play(f"fail module {module}; wait 5")


def test_rule_59_a_lost_entry_signal_and_line_are_worked_both_ways():
    """The module has LT, 1aK, point 1 and L."""
    lost(DEMO, 1).play(f"""
        occupy LT; refused route L 1K now; refused call-on L asdf because L UNKNOWN
        refused consent L out because LT UNKNOWN
        order 7 pass L asdf; read-back-order 1 L; drive LT 1aK 1K; train 1K 7
        refused order 7 pass S1 asdf because 1aK LOCKED
        end-order 1 asdf; {RELEASED}
        order 7 pass S1 asdf; read-back-order 2 S1; drive 1K 1aK LT
        refused order 8 pass L asdf because 1aK LOCKED
        vacate LT; end-order 2 asdf; release 1K asdf; {RELEASED}
        order 8 pass L asdf
    """).finish()


def test_rule_59_lost_exit_signals_are_worked_both_ways():
    """The module has both tracks and all exit signals."""
    lost(DEMO, 2).play("""
        occupy 1K; consent S out; refused call-on L1 asdf because L1 UNKNOWN
        order 7 pass L1 asdf; read-back-order 1 L1; drive 1K 1bK ST; wait 10; vacate ST; wait 2
        expect locks none; refused close-order 1
        occupy 1K; refused order 8 pass S1 asdf because L NO_CONSENT; consent L out
        order 8 pass S1 asdf; read-back-order 2 S1; drive 1K 1aK LT; wait 10; vacate LT; wait 2
        expect locks none
    """).finish()


def test_rule_59_a_lost_automatic_block_is_worked_both_ways():
    """The module has the whole line from Javořná to Lipina, and its four block signals."""
    lost(REGIONAL, 6).play(f"""
        refused consent Ja.S out because JL1 UNKNOWN; refused call-on AB1 asdf because AB1 UNKNOWN
        occupy Ja.1K; train Ja.1K 7; order 7 pass Ja.L1 asdf; read-back-order 1 Ja.L1
        drive Ja.1K Ja.V8 Ja.V9 Ja.SK JL1
        refused order 8 pass Li.S1 asdf because Ja-Li ORDERED
        order 7 pass AB1 asdf; read-back-order 2 AB1; drive JL1 JL2; end-order 1 asdf
        order 7 pass AB3 asdf; read-back-order 3 AB3; drive JL2 JL3; end-order 2 asdf
        wait 182; refused order 8 pass Li.S1 asdf because Ja-Li ORDERED
        route Li.L Li.1K; wait 25; drive JL3 Li.V1 Li.1K; end-order 3 asdf; {RELEASED}
        train Li.1K 8; order 8 pass Li.S1 asdf; wait 25; read-back-order 4 Li.S1
        drive Li.1K Li.V1 JL3; refused order 9 pass Ja.L1 asdf because Ja-Li ORDERED
        order 8 pass AB4 asdf; read-back-order 5 AB4; drive JL3 JL2
        order 8 pass AB2 asdf; read-back-order 6 AB2; drive JL2 JL1
        route Ja.S Ja.1K; wait 8; drive JL1 Ja.SK Ja.V9 Ja.V8 Ja.1K
        end-order 4 asdf; end-order 5 asdf; end-order 6 asdf; {RELEASED}
    """).finish()


@pytest.mark.parametrize("station", ["club", "generated:3", "generated:mixed-14"])
def test_rule_59_routes_of_other_layouts_are_taken_by_order_and_given_back(station):
    area = load_area(station)
    routes = [r for r in area.table if r.kind == "train" and r.start in area.output_module]
    assert routes
    for route in routes[:: max(len(routes) // 5, 1)]:
        take_by_order(Logbook(station), route)


def take_by_order(log, route):
    """The module of its signal is lost once the points lie right."""
    area, signal = log.area, route.start
    if entry := area.consent_for(route):
        log.do("consent", entry, "out")
        log.do("wait", 10)
    log.do("emergency-route", *route_words((route,))[1:], "asdf")
    log.do("wait", throwing_s(area))
    module = area.output_module[signal]
    log.do("fail", "module", f"{module.bus}:{module.address}")
    log.do("wait", 5)
    log.do("refused", "call-on", signal, "asdf")
    log.do("order", 7, "pass", signal, "asdf")
    log.until(lambda: log.attempt("read-back-order", "1", signal), 60, route.name)
    assert {name for name, view in log.now.sections.items() if view.lock} >= set(route.sections)
    log.do("end-order", 1, "asdf")
    log.do("wait", area.timing.release_ms // 1000 + 2)
    assert not any(view.lock for view in log.now.sections.values()), route.name
