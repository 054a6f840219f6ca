"""Random orders on a wire that loses, delays and garbles frames, and then a calm spell."""

import random
from itertools import product

import pytest

from lzab.model import field_io as x
from lzab.model.aspects import CAUTION, CLEAR, STOP
from lzab.model.elements import Position
from lzab.model.field_io import Occupancy
from tests.field.bench import PROTOCOLS, Bench


class BadWire:
    """Each module's replies stay in order, as a real module's do."""

    def __init__(self, bench, chance, rate):
        self.bench, self.chance, self.rate = bench, chance, rate
        self.free_ms = {}

    def hears(self, frame):
        return self.chance.random() > self.rate

    def spoil(self, frame, reply):
        chance, now_ms = self.chance, self.bench.now_ms
        if chance.random() < self.rate:
            return []
        if chance.random() < self.rate:
            place = chance.randrange(len(reply))
            flipped = reply[place] ^ 1 << chance.randrange(8)
            reply = reply[:place] + bytes([flipped]) + reply[place + 1 :]
        delay_ms = chance.randrange(2000) if chance.random() < self.rate else 0
        delay_ms = max(delay_ms, self.free_ms.get(frame.address, 0) - now_ms)
        self.free_ms[frame.address] = now_ms + delay_ms + 30
        return [(delay_ms, reply)]


@pytest.mark.long
@pytest.mark.usefixtures("profile")
@pytest.mark.parametrize(
    ("protocol", "seed"), [*product(PROTOCOLS[:1], range(12)), *product(PROTOCOLS[1:2], range(4))]
)
def test_readings_stay_true_and_the_bus_recovers(protocol, seed):
    chance = random.Random(seed)
    bench = Bench(protocol=protocol)
    bench.echo = seed % 3 == 0 and protocol.is_serial
    wire = BadWire(bench, chance, rate=chance.choice([0.01, 0.03, 0.07]))
    bench.hears, bench.spoil = wire.hears, wire.spoil
    area, field = bench.area, bench.field
    ordered = dict.fromkeys(area.signals, STOP)
    stop_since_ms = dict.fromkeys(area.signals, 0)
    free_at_ms = dict.fromkeys(area.sections, bench.now_ms)
    cleared = set()
    for _ in range(3000):
        match chance.randrange(100):
            case 0 | 1 | 2:
                name = chance.choice(list(area.signals))
                ordered[name] = chance.choice([STOP, STOP, CAUTION, CLEAR])
                stop_since_ms[name] = bench.now_ms
                bench.order(x.SignalOrder(name, ordered[name]))
            case 3:
                bench.order(x.PointOrder(chance.choice("12"), chance.choice(list(Position))))
            case 4 | 5 | 6:
                bench.occupy(chance.choice(list(area.sections)), chance.random() < 0.5)
            case 7:
                bench.cut(chance.choice([1, 2, 3]), present=chance.random() < 0.15)
        bench.run(20)
        for name in area.sections:
            if not field.is_occupied(name):
                free_at_ms[name] = bench.now_ms
            elif bench.occupancy(name) is Occupancy.FREE:
                assert bench.now_ms - free_at_ms[name] <= 1000, name
        for reading in bench.readings:
            if isinstance(reading, x.SignalReading) and reading.aspect == STOP:
                ordered[reading.name] = None
        bench.readings.clear()
        for name, aspect in field.aspects.items():
            if aspect != STOP:
                cleared.add(name)
                assert ordered[name] is not None, f"{name} is clear, but was reported at stop"
                assert ordered[name] != STOP or bench.now_ms - stop_since_ms[name] < 7000, name
    assert cleared

    wire.rate = 0
    bench.cut(1, 2, 3, present=False)
    bench.run(8000)
    for name in area.sections:
        assert (bench.occupancy(name) is Occupancy.FREE) != field.is_occupied(name)
    for name in area.signals:
        bench.show(name, CLEAR)
        assert field.aspects[name] == CLEAR
