"""Drivers who make mistakes, spring points that fail, and radio block."""

import pytest

from lzab.model.d3.ledger import CallKind
from lzab.model.errors import InputError
from lzab.sim.day.day import AccidentError
from lzab.sim.trains.train import Mode
from tests.sim.day.d3.scripted_line import KUNRATEC, MLYNEK, OLSANY, TEPLA, ScriptedLine, train
from tests.sim.day.railway import service


def misheard():
    line = ScriptedLine(train(1, 0, OLSANY, MLYNEK, TEPLA)).mislead("1", "mishear")
    line.until_call("repeats").run(400)
    assert (line.said[1:], line.places) == (["1 repeats Teplá Hora"], {"1": "Ol.1K"})
    return line


@pytest.mark.parametrize("cure", [["hang-up 1"], ["withdraw 1", "permit 1 Olšany Mlýnek"]])
def test_a_wrong_read_back_grants_nothing_and_can_be_put_right(cure):
    line = misheard().order(*cure).finish()
    assert line.said[2:4] == ["1 repeats Mlýnek", "1 arrived Mlýnek Ml.1K"]


def test_confirmed_without_listening_he_runs_to_the_place_that_he_heard():
    line = misheard().order("read-back 1 Mlýnek").until_call("arrived").run(100)
    assert line.said[2:] == ["1 arrived Teplá Hora Te.1K"]
    assert line.ledger.permissions
    line.order("locate 1 Te.1K asdf").finish()


def test_a_runaway_meets_the_train_that_has_the_line():
    calls = (OLSANY, None, 0, "Ol.1K"), (MLYNEK, 6, None)
    line = ScriptedLine(service(1, *calls), train(2, 0, MLYNEK, OLSANY)).mislead("1", "run-away")
    with pytest.raises(AccidentError, match=r"trains . and . collide in OM"):
        line.finish()
    assert not any(call.startswith("1") for call in line.said)


def test_orders_to_run_on_sight_stop_both_short_of_each_other():
    calls = (OLSANY, None, 0, "Ol.1K"), (MLYNEK, 6, None)
    line = ScriptedLine(service(1, *calls), train(2, 0, MLYNEK, OLSANY)).mislead("1", "run-away")
    line.until_on("1", "OM1").order("order 1 on-sight Ol-Ml", "order 2 on-sight Ol-Ml").run(400)
    assert (line.speed_kmh("1"), line.speed_kmh("2"), line.day.accident) == (0, 0, None)
    assert set(line.places.values()) <= {"OM1", "OM2", "OM3"}


def test_radio_block_stops_a_runaway_on_its_track_and_the_dispatcher_hears():
    line = ScriptedLine(train(1, 0, TEPLA, KUNRATEC)).mislead("1", "run-away")
    line.deaf_to = {CallKind.ASKS}
    line.until_call("asks").run(120)
    assert line.said[0] == "1 says Radio block has stopped us: we have no permission for Te-Ku."
    assert line.places == {"1": "Te.1K"}
    line.deaf_to = set()
    line.finish()


def test_radio_block_leaves_alone_a_train_that_overruns_the_entry_signal_before_its_line():
    run = train(1, 0, "Station A", "Station B", "Point C")
    line = ScriptedLine(run, area="generated:d3-12")
    line.deaf_to = {CallKind.ASKS}
    trains = line.until_on("1", "AB1").sim.trains
    line.until(lambda: next(trains.driver.signals_ahead(trains.get("1")))[1] < 60)
    line.order("stop B.L").until(lambda: trains.get("1").mode is Mode.OVERRUN, 20).run(120)
    assert not [call for call in line.said if "Radio block" in call]
    line.deaf_to = set()
    line.finish()


def test_radio_block_stops_a_driver_who_misheard():
    line = ScriptedLine(train(1, 0, MLYNEK, TEPLA, KUNRATEC)).mislead("1", "mishear")
    line.until_call("repeats Kunratec").order('read-back 1 "Teplá Hora"').finish()
    assert [call.split()[1] for call in line.said[2:5]] == ["says", "arrived", "asks"]


def test_a_forgotten_report_becomes_an_alarm_and_comes_late():
    line = ScriptedLine(train(1, 0, MLYNEK, TEPLA)).mislead("1", "forget-report")
    line.until(lambda: line.sim.snapshot().alarms)
    assert (line.places, line.said[2:]) == ({"1": "Te.1K"}, [])
    assert line.finish().said[2:] == ["1 arrived Teplá Hora Te.1K"]


def test_at_a_dark_indicator_he_stops_inspects_and_reports():
    line = ScriptedLine(train(1, 0, MLYNEK, OLSANY)).fail("point", "Ol.2")
    line.until_on("1", "OM1").until(lambda: not line.speed_kmh("1")).run(100)
    assert (line.places, line.thrown) == ({"1": "OM1"}, ["Ol.2"])
    line.finish()
    assert "1 says The indicator of Ol.2 is dark. We have inspected and secured it." in line.said
    assert line.repair("point", "Ol.2").run(6).thrown == []


def test_one_who_ignores_it_derails():
    line = ScriptedLine(train(1, 0, MLYNEK, OLSANY)).fail("point", "Ol.2")
    with pytest.raises(AccidentError, match=r"train 1 derails at Ol\.2"):
        line.mislead("1", "ignore-indicator").finish()


def test_a_lapse_needs_an_operating_point():
    line = ScriptedLine(service(1, ("West", None, 0), ("Březno", 2, 3), ("East", 5, None)))
    with pytest.raises(InputError, match="no operating point"):
        line.mislead("1", "mishear")


def test_he_also_secures_a_jammed_point_that_he_leaves_over():
    calls = (OLSANY, None, 0, "Ol.2K"), (MLYNEK, 6, None)
    line = ScriptedLine(service(1, *calls)).fail("point", "Ol.2").finish()
    assert any("Ol.2 is dark" in call for call in line.said)


def test_a_written_order_reminds_him_of_his_report():
    line = ScriptedLine(train(1, 0, MLYNEK, TEPLA)).mislead("1", "forget-report")
    line.until_on("1", "Te.1K").run(120).order("order 1 on-sight Te-Ku").run(10)
    assert not line.ledger.permissions
