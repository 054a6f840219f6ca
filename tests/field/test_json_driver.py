"""Both drivers against replies and events in which any one value is wrong."""

import json
from random import Random

import pytest

from lzab.field.jmri.driver import JmriDriver
from lzab.field.mtb.driver import MtbDriver
from lzab.field.settings import BusProtocol
from lzab.model import field_io as x
from lzab.sim.bus.jmri_server import JmriServer
from lzab.sim.bus.mtb_daemon import MtbDaemon
from tests.field.bits.wiring import by_bits
from tests.field.jmri.wiring import by_names
from tests.field.server_bench import ServerBench

WRONG = (None, True, False, 0, -1, 1.0, 4.0, 10**30, "", "4", "\ud800", [], [[]], {}, {"a": {}})


def spoilt(value, chance):
    if not (isinstance(value, dict | list) and value) or chance.random() < 0.1:
        return chance.choice(WRONG)
    copy = value.copy()
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    copy[key] = spoilt(value[key], chance)
    return copy


def mtb(garble):
    bench = ServerBench(by_bits("demo", signals="s-com"), BusProtocol.MTB, MtbDriver, MtbDaemon)
    bench.tamper = lambda data: b"".join(
        json.dumps(garble(json.loads(line))).encode() + b"\n" for line in data.splitlines()
    )
    return bench


def jmri(garble):
    draft = by_names("demo", signals="heads", points="feedback")
    bench = ServerBench(draft, BusProtocol.JMRI, JmriDriver, JmriServer)
    send = bench.server.send
    bench.server.send = lambda message: send(garble(message))
    return bench


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.long) for n in (1, 2, 3))])
@pytest.mark.parametrize("built", [mtb, jmri])
def test_no_wrong_value_frees_a_section_or_keeps_the_driver_down(built, seed):
    chance, share = Random(seed), 0
    bench = built(lambda message: spoilt(message, chance) if chance.random() < share else message)
    bench.run(20).occupy("LT")
    told, share = len(bench.readings), 0.2
    for _ in range(30):
        bench.run(300).show("S", chance.choice(["stop", "caution"]))
    assert bench.driver.noise
    assert x.SectionReading("LT", x.Occupancy.FREE) not in bench.readings[told:]
    share = 0
    bench.run(12_000).show("S", "stop")
    assert (bench.occupancy("LT"), bench.shows("S")) == ("occupied", "stop")
    assert all(map(bench.is_online, (1, 2, 3)))
