"""Simulated drivers under written orders, on signalled lines and under D3."""

import pytest

from lzab.model.d3.ledger import CallKind
from tests.sim.day.d3.scripted_line import BREZNO, MLYNEK, OLSANY, TEPLA, ScriptedLine, train
from tests.sim.day.railway import eastbound, service


def top_kmh(line, number, sections, until):
    speeds = []

    def has_ended():
        if line.places.get(number) in sections:
            speeds.append(line.speed_kmh(number))
        return until()

    line.until(has_ended)
    return max(speeds)


def by_hand(*services, area):
    line = ScriptedLine(*services, area=area)
    for station in line.sim.area.stations:
        line.automatic.switch(station, False)
    return line


def test_he_passes_a_signal_only_after_the_read_back_on_sight_and_no_other():
    line = by_hand(eastbound(), area="demo").until_on("1", "LT").run(90)
    line.deaf_to = {CallKind.REPEATS_ORDER}
    line.order("order 1 pass L asdf").run(60)
    assert (line.said, line.places) == (["1 repeats-order 1 L"], {"1": "LT"})
    line.deaf_to = set()
    assert 25 < top_kmh(line, "1", ["1K"], lambda: line.day.time_s() > 12 * 3600 + 900) <= 30.01
    assert (line.places, line.ledger.orders) == ({"1": "1K"}, ())


def test_an_order_past_an_exit_signal_is_no_reason_to_leave_early():
    line = by_hand(service(1, ("Demo", None, 5, "1K"), ("line ST", 6, None)), area="demo")
    line.until_on("1", "1K").run(10).order("consent S out", "order 1 pass L1 asdf").finish()
    assert line.time_of("departs") >= 12 * 3600 + 300


def test_he_leaves_for_a_d3_line_on_an_order_and_his_permission():
    line = by_hand(service(1, (BREZNO, None, 0, "Br.2K"), (OLSANY, 6, None)), area="d3")
    line.until_call("repeats").run(4).order("order 1 pass Br.L2 asdf")
    assert line.finish().places == {"1": "Ol.1K"}


def javorna_to_lipina():
    calls = ("Javořná", None, 0, "Ja.1K"), ("Lipina", 5, None)
    return ScriptedLine(service(1, *calls), area="regional")


def test_he_runs_on_sight_over_the_line_that_is_named():
    line = javorna_to_lipina().until_on("1", "Ja.1K").run(10).order("order 1 on-sight Ja-Li")
    assert 25 < top_kmh(line, "1", ["JL1", "JL2", "JL3"], lambda: line.day.finished) <= 30.5


def test_he_sets_back_past_block_signals_and_runs_again():
    line = javorna_to_lipina().until_on("1", "JL2").run(10)
    line.automatic.switch("Javořná", False)
    line.order("order 1 set-back Javořná asdf").until_on("1", "JL1").run(300)
    assert (line.places, line.speed_kmh("1")) == ({"1": "JL1"}, 0)
    line.order("route Ja.S Ja.1K now").until_on("1", "Ja.1K").run(120)
    line.automatic.switch("Javořná", True)
    assert line.finish().day.outcome().trains_run == 1


def test_he_creeps_over_a_crossing_and_then_runs_on():
    line = ScriptedLine(train(1, 0, OLSANY, MLYNEK)).until_call("asks").order("order 1 caution P7")
    speeds = []
    while line.places["1"] != "OM3":
        one = line.run(2).sim.trains.get("1")
        speeds += [line.speed_kmh("1")] * (line.places["1"] == "OM2" and one.head_m < 30)
    assert 9 < max(speeds) <= 10.01
    assert top_kmh(line, "1", ["OM3"], lambda: line.day.finished) > 55


@pytest.mark.parametrize(
    ("start", "goal", "where", "track"),
    [
        (OLSANY, MLYNEK, "OM3", "Ol.2K"),
        (OLSANY, MLYNEK, "Ol.V2", "Ol.2K"),
        (TEPLA, MLYNEK, "MT1", "Te.1K"),
        (OLSANY, MLYNEK, "Ml.1K", "Ol.2K"),
    ],
)
def test_under_d3_he_sets_back_reports_and_asks_again(start, goal, where, track):
    line = ScriptedLine(train(1, 0, start, goal)).until_on("1", where)
    line.deaf_to = {CallKind.ASKS, CallKind.ARRIVED}
    line.order(f'order 1 set-back "{start}" asdf').until_call(f"arrived {start}")
    assert line.places == {"1": track}
    line.deaf_to = set()
    assert line.finish().said.count(f"1 asks {start} {goal}") == 2
    assert line.places == {"1": "Ml.1K"}


def test_under_d3_he_sets_back_to_the_entry_signal_of_a_station():
    line = by_hand(service(1, (BREZNO, None, 0, "Br.2K"), (OLSANY, 6, None)), area="d3")
    line.until_call("repeats").run(4).order("route Br.L2 BO1 now").until_on("1", "BO2").run(30)
    line.order("order 1 set-back Březno asdf").run(600)
    assert (line.places, line.speed_kmh("1")) == ({"1": "BO1"}, 0)
    line.order("route Br.DS Br.3K now").until_call("arrived Březno").run(120)
    line.order("route Br.L3 BO1 now").finish()
