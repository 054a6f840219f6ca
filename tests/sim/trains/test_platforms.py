import pytest

from lzab.areas.loading import load_area
from lzab.sim.simulation import Simulation
from tests.areas.samples import HALTS, edited


def held(path, halt, section, towards, length_m):
    simulation = Simulation(load_area(str(path)))
    simulation.wait(3000)
    trains = simulation.trains
    trains.add(section, towards, number="1", length_m=length_m)
    trains.wait_at("1", frozenset({halt}))
    assert not trains.driver.is_at_halt(trains.get("1"), halt)
    simulation.wait(150_000)
    return simulation, trains.get("1")


@pytest.mark.parametrize(
    ("at_m", "length_m", "head_m"), [(200, 50, 220), (0, 50, 20), (1190, 200, 1195)]
)
def test_a_train_stands_at_the_platform_until_it_is_let_go(at_m, length_m, head_m, tmp_path):
    path = edited(tmp_path, HALTS, ('at-m="200"', f'at-m="{at_m}"'))
    simulation, train = held(path, "Dolní Lhota", "A1", "A2", length_m)
    assert (train.steps[-1].section, train.speed_mps) == ("A2", 0)
    assert train.head_m == pytest.approx(head_m, abs=1)
    assert simulation.trains.driver.is_at_halt(train, "Dolní Lhota")
    simulation.trains.wait_at("1", frozenset())
    simulation.wait(150_000)
    assert train.head_m == pytest.approx(1195, abs=1)


def test_a_train_from_outside_has_braked_for_a_halt_near_the_edge(tmp_path):
    path = edited(tmp_path, HALTS, ('section="A1"', 'section="A1" at-m="80"'))
    _, train = held(path, "Mlýn", "A1", "A2", 50)
    assert (train.head_m, train.speed_mps) == (pytest.approx(100, abs=1), 0)
