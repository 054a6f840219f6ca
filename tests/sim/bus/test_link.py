"""Simulations whose buses speak a protocol, or mix both kinds of wiring."""

from dataclasses import replace

import pytest

from lzab.field.settings import BusProtocol, BusSettings
from lzab.formats.command_language import parse_command
from lzab.model.aspects import CAUTION, STOP
from lzab.model.reasons import AlarmKind
from lzab.sim.simulation import Simulation, is_up
from tests.field.bench import area_named
from tests.field.bits.wiring import by_bits

DEMO = area_named("demo")


def speaking(protocol):
    return [BusSettings(name="main", port="virtual", protocol=BusProtocol(protocol))]


def cleared(area, settings):
    sim = Simulation(area, settings=settings)
    assert sim.add_action(parse_command(["route", "L", "1K"])).result().accepted
    sim.wait(1500)
    assert sim.field.aspects["L"] == CAUTION
    return sim


@pytest.mark.parametrize("protocol", [None, "ascii", "rtu"])
@pytest.mark.parametrize("with_bits", [0, 1])
def test_one_bus_may_have_both_kinds_of_wiring(protocol, with_bits):
    modules = list(DEMO.modules)
    modules[with_bits] = by_bits("demo").modules[with_bits]
    sim = cleared(replace(DEMO, modules=tuple(modules)), protocol and speaking(protocol))
    sim.field.cover(["1K"], [])
    sim.wait(600)
    assert sim.field.aspects["L"] == STOP


@pytest.mark.parametrize(("protocol", "left"), [("rtu", CAUTION), ("mtb", STOP)])
def test_a_crash_closes_the_connection_and_a_restart_opens_it(protocol, left):
    sim = cleared(
        by_bits("demo", signals="s-com" if left == STOP else "red yellow").finish(),
        speaking(protocol),
    )
    sim.crash()
    sim.wait(500)
    assert (sim.field.aspects["L"], sim.buses.links["main"].is_connected) == (left, False)
    sim.restart()
    sim.wait(5000)
    assert is_up(sim.snapshot(), sim.area)
    assert sim.field.aspects["L"] == STOP


def test_a_stand_in_that_hangs_up_is_connected_to_again(monkeypatch):
    sim = cleared(DEMO, speaking("rtu-over-tcp"))
    link = sim.buses.links["main"]

    def hang_up(*_):
        raise OSError("goodbye")

    with monkeypatch.context() as patched:
        patched.setattr(link.stand_in, "exchange", hang_up)
        sim.wait(20)
    assert (link.driver.fault.trouble, link.driver.fault.detail.found) == (
        AlarmKind.PORT_GONE,
        "goodbye",
    )
    sim.wait(3000)
    assert is_up(sim.snapshot(), DEMO)
    assert sim.field.aspects["L"] == STOP
