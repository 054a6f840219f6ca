from dataclasses import replace
from itertools import pairwise

import pytest

from lzab.areas.loading import load_area
from lzab.desk.commands.route_choice import Purpose, QueueMode, RouteChoice
from lzab.model import route_chains
from lzab.model.aspects import Speed
from lzab.model.elements import Position
from lzab.model.routes import RouteKind, Setting
from tests.areas.shapes import loaded
from tests.areas.test_proposed_wiring import UNWIRED


def way(area, signal, end):
    command = RouteChoice(Purpose.TRAIN, signal).command(area, end, QueueMode.QUEUE)
    parts = area.itinerary(RouteKind.TRAIN, signal, end, command.via)
    return parts and [route.start for route in parts]


def test_the_fastest_way_wins_and_then_the_fewest_signals():
    area = load_area(str(UNWIRED))
    assert way(area, "1L", "1aK") == ["1L", "Lc1"]
    assert way(area, "2L", "E1") == ["2L", "L2"]
    demo = load_area("demo")
    table = (replace(r, speed=Speed.KMH_40) if r.name == "L1 > ST" else r for r in demo.table)
    assert way(demo, "L", "ST") == ["L", "L1"]
    assert way(replace(demo, table=tuple(table)), "L", "ST") == ["L", "L2"]


def test_a_split_main_track_is_taken_before_a_slow_loop(tmp_path):
    rows = ("T1 L> 1 1K L1> 3K L3> 2 <S T2", "1: 1 2K L2> 2")
    assert way(loaded(tmp_path, "T1, T2", *rows), "L", "T2") == ["L", "L1", "L3"]


def test_a_way_whose_overlap_lies_against_the_next_part_is_passed_over():
    demo = load_area("demo")
    overlap = (Setting("2", Position.MINUS),)
    table = (replace(r, overlap_points=overlap) if r.name == "L > 1K" else r for r in demo.table)
    assert way(replace(demo, table=tuple(table)), "L", "ST") == ["L", "L2"]


@pytest.mark.parametrize("spec", ["regional", *(f"generated:{seed}" for seed in range(1, 9))])
def test_every_chain_is_unbroken_and_stays_off_the_line(spec):
    area = load_area(spec)
    chains = [c for s in area.signals for c in area.choices(s) if c not in area.itineraries[s]]
    assert chains
    for one, other in (pair for chain in chains for pair in pairwise(chain)):
        assert (one.end_signal, one.kind) == (other.start, other.kind)
        assert one.end not in area.line_of


def test_the_number_of_chains_is_bounded(monkeypatch):
    monkeypatch.setattr(route_chains, "MAX_CHAINS", 1)
    assert [len(parts) for parts in load_area("demo").choices("L")] == [1, 1, 2]
