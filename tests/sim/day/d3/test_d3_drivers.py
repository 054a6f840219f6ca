"""Obedient drivers under D3."""

from dataclasses import replace

import pytest

from lzab.areas.loading import load_area
from lzab.model.d3.ledger import CallKind
from lzab.sim.day.day import Day
from lzab.sim.day.timetable import generated
from lzab.sim.simulation import Simulation
from tests.sim.day.d3.scripted_line import (
    BREZNO,
    KUNRATEC,
    MLYNEK,
    OLSANY,
    TEPLA,
    ScriptedLine,
    train,
)
from tests.sim.day.railway import Distant, Listening, service
from tests.sim.monitor.hand_rig import area_named


@pytest.mark.parametrize("core", [Listening, Distant])
def test_a_driver_asks_repeats_and_reports_at_each_place(core):
    line = ScriptedLine(train(1, 0, OLSANY, MLYNEK, TEPLA), core=core).finish()
    assert line.said == [
        "1 asks Olšany Mlýnek",
        "1 repeats Mlýnek",
        "1 arrived Mlýnek Ml.1K",
        "1 asks Mlýnek Teplá Hora",
        "1 repeats Teplá Hora",
        "1 arrived Teplá Hora Te.1K",
    ]
    assert (line.places, line.sim.refused) == ({"1": "Te.1K"}, [])
    assert line.day.outcome().worst_delay_s < 30


@pytest.mark.parametrize("unanswered", [CallKind.ASKS, CallKind.REPEATS])
def test_he_stays_until_his_read_back_is_confirmed(unanswered):
    line = ScriptedLine(train(1, 0, MLYNEK, TEPLA))
    line.deaf_to = {unanswered}
    line.run(600)
    assert line.places == {"1": "Ml.1K"}
    assert line.day.waiting()[0].train == "1"
    assert len(line.said) == 1 + (unanswered is CallKind.REPEATS)
    line.deaf_to = set()
    line.finish()


def test_a_call_that_was_hung_up_comes_again():
    line = ScriptedLine(train(1, 0, MLYNEK, TEPLA))
    line.deaf_to = {CallKind.ASKS}
    line.until_call("asks").run(10).order("hang-up 1").run(20)
    assert not line.ledger.calls
    assert line.run(20).said == ["1 asks Mlýnek Teplá Hora"] * 2


def test_a_longer_permission_waives_the_report_on_the_way():
    line = ScriptedLine(train(1, 0, OLSANY, MLYNEK, TEPLA))
    line.deaf_to = {CallKind.ASKS}
    line.until_call("asks").order('permit 1 Olšany "Teplá Hora" track Te.2K').finish()
    assert line.said[1:] == ["1 repeats Teplá Hora", "1 arrived Teplá Hora Te.2K"]
    assert line.thrown == []


def test_he_does_not_repeat_a_permission_for_another_way():
    line = ScriptedLine(train(1, 0, MLYNEK, TEPLA))
    line.deaf_to = {CallKind.ASKS}
    line.until_call("asks").order("permit 1 Mlýnek Olšany").run(300)
    assert line.said[1:] == ["1 says A permission to Olšany is not for our way."]
    line.deaf_to = set()
    line.order("withdraw 1").finish()


def test_spring_points_sort_a_crossing_with_no_stop_at_the_board():
    line = ScriptedLine(train(1, 0, BREZNO, OLSANY, MLYNEK), train(2, 0, MLYNEK, OLSANY, BREZNO))
    line.finish()
    assert {"1 arrived Olšany Ol.1K", "2 arrived Olšany Ol.2K", "2 arrived Březno"} < {*line.said}
    assert not any("at-board" in call for call in line.said)


def test_the_second_train_waits_at_the_board_and_the_first_sets_its_way():
    line = ScriptedLine(train(1, 0, MLYNEK, TEPLA, KUNRATEC), train(2, 1, KUNRATEC, TEPLA, MLYNEK))
    line.deaf_to = {CallKind.AT_BOARD}
    line.until_call("2 at-board").run(200)
    assert (line.places, line.thrown) == ({"1": "Te.1K", "2": "TK1"}, ["Te.2"])
    line.deaf_to = set()
    line.until_call("2 arrived Teplá Hora Te.2K")
    assert line.thrown == []
    assert line.until_on("2", "Te.V1").thrown == ["Te.1"]
    assert line.finish().thrown == []


def test_a_hand_point_costs_time():
    def arrival_s(track):
        line = ScriptedLine(train(1, 0, MLYNEK, TEPLA))
        line.deaf_to = {CallKind.ASKS}
        line.until_call("asks").order(f'permit 1 Mlýnek "Teplá Hora" track {track}')
        return line.until_call("arrived").day.time_s()

    assert 40 <= arrival_s("Te.2K") - arrival_s("Te.1K") <= 80


def test_it_turns_round_at_the_terminus_under_its_new_number():
    line = ScriptedLine(train(1, 0, TEPLA, KUNRATEC, becomes="2"), train(2, 12, KUNRATEC, TEPLA))
    line.finish()
    assert line.said[2:4] == ["1 arrived Kunratec Ku.1K", "2 asks Kunratec Teplá Hora"]
    assert [stand[:3] for stand in line.ledger.stands] == [("2", TEPLA, "Te.1K")]


def test_a_freight_shunts_into_the_siding_and_goes_on():
    calls = (OLSANY, None, 0), (MLYNEK, 6, 20, "Ml.1K", "Ml.2K"), (TEPLA, 26, None)
    line = ScriptedLine(service(1, *calls, length_m=90)).until_on("1", "Ml.2K")
    assert line.said[-2:] == ["1 asks-shunting Mlýnek Ol-Ml", "1 repeats Mlýnek"]
    assert line.thrown == ["Ml.1", "Ml.Vk1"]
    line.finish()
    assert (line.said.count("1 arrived Mlýnek Ml.1K"), line.thrown) == (2, [])
    assert line.day.outcome().worst_delay_s < 30


def test_a_shunt_passes_no_board_without_leave():
    calls = (OLSANY, None, 0), (MLYNEK, 6, 20, "Ml.1K", "Ml.2K"), (TEPLA, 26, None)
    line = ScriptedLine(service(1, *calls))
    line.deaf_to = {CallKind.ASKS_SHUNTING}
    line.until_call("asks-shunting").order("permit-shunting 1 Mlýnek 10").run(120)
    assert "1 says We cannot get to Ml.2K with this permission." in line.said
    assert (line.places, line.thrown) == ({"1": "Ml.1K"}, [])


def test_it_can_end_in_the_siding_behind_its_derailer():
    line = ScriptedLine(train(1, 0, OLSANY, MLYNEK))
    line.deaf_to = {CallKind.ASKS}
    line.until_call("asks").order("permit 1 Olšany Mlýnek track Ml.2K").finish()
    assert (line.places, line.thrown) == ({"1": "Ml.2K"}, [])


def test_an_open_line_shunt_goes_out_and_is_back_in_time():
    line = ScriptedLine(service(1, (OLSANY, None, 0), (MLYNEK, 6, 30), (TEPLA, 36, None)))
    line.until_call("arrived").run(10).order("permit-line-shunt 1 Mlýnek Ol-Ml 15")
    line.until_on("1", "OM1").until(lambda: not line.ledger.permissions, 900)
    assert (line.places, line.sim.snapshot().alarms) == ({"1": "Ml.1K"}, ())
    assert line.finish().day.outcome().worst_delay_s < 30


def test_an_open_line_shunt_leaves_a_station_by_its_signals():
    line = ScriptedLine(service(1, (BREZNO, None, 0, "Br.2K"), (OLSANY, 6, None)))
    line.deaf_to = {CallKind.ASKS}
    line.automatic.switch(BREZNO, False)
    line.until_call("asks").order("permit-line-shunt 1 Březno Br-Ol 15").run(10)
    line.order("route Br.L2 BO1 now").until_on("1", "BO2").until_on("1", "BO1")
    line.order("route Br.DS Br.2K now").until(lambda: not line.ledger.permissions)
    assert "1 arrived Březno" in line.said
    assert line.run(60).places == {"1": "Br.2K"}


@pytest.mark.parametrize("moment", ["asks", "repeats", "on the line", "arrived"])
def test_he_copes_with_a_crash_of_the_interlocking(moment):
    line = ScriptedLine(train(1, 0, OLSANY, MLYNEK, TEPLA))
    line.deaf_to = {CallKind(moment)} if moment != "on the line" else set()
    line.until_on("1", "OM1") if moment == "on the line" else line.until_call(moment)
    line.sim.crash()
    line.run(400).sim.restart()
    line.deaf_to = set()
    assert line.finish().places == {"1": "Te.1K"}


def test_a_train_that_still_stands_on_the_line_neither_reports_nor_turns_back(monkeypatch):
    monkeypatch.setattr("lzab.traffic.point_routes.PointRoutes.fits", lambda *_: True)
    there = train(1, 0, TEPLA, KUNRATEC, length_m=190, becomes="2")
    line = ScriptedLine(there, train(2, 12, KUNRATEC, TEPLA), area=short_terminus())
    line.until_call("says").run(900)
    assert line.said[2:] == ["1 says We are too long for Kunratec, and still stand on the line."]
    assert line.sim.trains.get("1").sections == ("TK1", "Ku.V1", "Ku.1K")


def short_terminus():
    area = area_named("d3")
    shortened = (replace(e, length_m=20) if e.name == "Ku.V1" else e for e in area.elements)
    return replace(area, elements=tuple(shortened))


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5, 6])
def test_automatic_working_runs_a_made_up_day_on_other_lines(seed):
    area = load_area(f"generated:d3-{seed}")
    simulation = Simulation(area)
    assert Day(simulation, generated(area, 1)).finish().stranded == ()
    assert (simulation.snapshot().ledger.permissions, simulation.snapshot().alarms) == ((), ())


@pytest.mark.parametrize(
    ("start", "end", "length_m"), [(TEPLA, KUNRATEC, 190), (OLSANY, MLYNEK, 140)]
)
def test_a_train_that_is_longer_than_its_track_turns_round_and_waits(start, end, length_m):
    there = train(1, 0, start, end, length_m=length_m, becomes="2")
    line = ScriptedLine(there, train(2, 12, end, start)).until_call("arrived")
    line.deaf_to = {CallKind.ASKS}
    standing = set(line.sim.trains.get("1").sections)
    assert set(line.until_call("2 asks").run(600).sim.trains.get("2").sections) == standing
    line.deaf_to = set()
    assert line.finish().ledger.place_of("2") == start


@pytest.mark.parametrize("area", ["d3", "generated:d3-18"])
def test_a_driver_who_is_delayed_after_he_has_asked_takes_it_back_and_asks_in_good_time(area):
    places = (OLSANY, MLYNEK) if area == "d3" else ("D-Z", "Point D")
    line = ScriptedLine(train(1, 5, *places), area=area)
    line.deaf_to = {CallKind.ASKS}
    line.until(lambda: line.waiting_calls).day.delay("1", 900)
    assert line.run(10).waiting_calls == line.run(600).waiting_calls == []
    line.until(lambda: line.waiting_calls, 400).deaf_to = set()
    line.finish()
