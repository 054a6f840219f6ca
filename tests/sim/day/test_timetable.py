"""Trains are made up for areas that have no plain run there and back, and they run."""

import pytest

from lzab.sim.day.timetable import generated
from lzab.traffic.graph.axis import Axis
from lzab.traffic.network import Network
from tests.areas import shapes
from tests.interlocking.rules.areas import area

BALLOON = ("T1", "1K L1> 1 <S T1 )", "1: 1 <SA T1 )")
JUNCTION = ("T1, T2, T3", "T1 L> 1 <S T2", "1: 1 <SA T3")


@pytest.mark.parametrize("shape", [("station loop",), ("station loop of two",), BALLOON, JUNCTION])
def test_every_made_up_train_ends_its_run(tmp_path, lzab, shape):
    files = ("--log", tmp_path / "log.csv", "--graph", tmp_path / "graph.svg")
    code, out, _ = lzab("demo", shapes.written(tmp_path, *shape), "--headless", *files)
    count = out.split(" made-up trains")[0].split()[-1]
    assert (code, f"{count} of {count} trains run" in out, int(count) > 5) == (0, True, True)


def test_a_junction_has_no_stop_and_its_graph_no_line_that_needs_a_reversal(tmp_path):
    junction = shapes.loaded(tmp_path, *JUNCTION)
    call = generated(junction, 1).services[0].calls[1]
    assert call.arrival_s == call.departure_s
    assert "line T1" in [line.place for line in Axis(Network(junction)).bands[0]]


@area
def half_one_way(plan):
    plan.line("W1")
    plan.line("W2", one_way="left")
    plan.line("E")
    plan.station("Alfa")
    plan.track("1K 2K", platform=True)
    plan.throat("A B")
    plan.point("1", "V1")
    plan.signal("L S", "entry")
    plan.signal("L1 S2", "exit")
    plan.row("W1 L> A 1K L1> 1 <S E")
    plan.row("W2 B <S2 2K 1", level=1)


def test_a_double_line_with_one_track_declared_one_way_is_used_both_ways():
    ends = {(s.calls[0].place, s.calls[-1].place) for s in generated(half_one_way, 2).services}
    assert ends == {("line W1", "line E"), ("line E", "line W2")}
