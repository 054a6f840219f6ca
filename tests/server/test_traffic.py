"""The day's traffic between a server and its clients. The plan here accepts whatever it is told."""

import json
from concurrent.futures import Future
from dataclasses import replace

import pytest

from lzab.api.traffic import ITraffic, TrafficNote, TrafficState
from lzab.formats.command_language import split_line
from lzab.formats.traffic_language import parse_traffic_command
from lzab.model import traffic_commands as t
from lzab.model.reasons import Verdict
from lzab.model.timetable import Call, Service, Timetable
from lzab.protocol.limits import Rate
from lzab.server import traffic_dispatch
from tests.field.live import eventually
from tests.server.bench import WAIT_S, said
from tests.server.processes import write_config


class Obedient(ITraffic):
    def __init__(self):
        self.now, self.trains = TrafficState(switches={"Demo": False}), Timetable(())
        self.given, self.answers = [], True

    def state(self):
        return self.now

    def timetable(self):
        return self.trains

    def give(self, command, author=""):
        self.given.append((author, command))
        match command:
            case t.SwitchAutomatic(station, on):
                self.now = replace(self.now, switches={station: on})
            case t.AddNote(text):
                self.now = replace(self.now, notes=(*self.now.notes, TrafficNote(0, author, text)))
            case t.AddTrain(number, start):
                calls = (Call(place=start, arrival_s=None, departure_s=0),) * 500
                self.trains = Timetable((Service(number=number, calls=calls),))
                self.now = replace(self.now, revision=self.now.revision + 1, added=(number,))
        self.future = Future()
        if self.answers:
            self.future.set_result(Verdict())
        return self.future


@pytest.fixture
def plan():
    return Obedient()


def told(core, line):
    return str(core.traffic.give(parse_traffic_command(split_line(line)), "x").result(WAIT_S))


def journalled(bench):
    return [(e.author, e.element, e.text, e.accepted) for e in bench.journal.events]


def test_what_a_command_did_is_seen_before_its_verdict_and_by_all(serve, plan):
    bench = serve(plan=plan)
    dana, vera = bench.desk("dana", "Demo"), bench.desk("vera")
    assert vera.traffic.state().switches == {"Demo": False}
    assert bench.service.held_stations() == {"Demo"}
    assert told(dana, "auto Demo on") == "accepted"
    assert dana.traffic.state().switches == {"Demo": True}
    before = dana.traffic.state().revision
    assert told(dana, "add-train 77 a b") == "accepted"
    assert dana.traffic.timetable() == plan.trains
    assert dana.traffic.state().revision != before
    eventually(lambda: vera.traffic.state().added == ("77",))
    assert vera.traffic.timetable() == plan.trains
    assert journalled(bench) == [
        ("dana", "Demo", "auto Demo on", True),
        ("dana", "", "add-train 77 a b", True),
    ]


def test_rights(serve, plan):
    bench = serve("regional", plan=plan)
    one, two, *_ = bench.area.stations
    dana, dusan, vera = bench.desk("dana", one), bench.desk("dusan"), bench.desk("vera")
    assert "does not allow a viewer" in told(vera, "note hello")
    assert "is not held by this desk" in told(dusan, "delay 1 5")
    assert told(dusan, f"auto {one} on") == f"refused: {one} is held by the desk of dana"
    assert told(dana, f"auto {two} on") == f"refused: {two} is not held by this desk"
    assert told(dana, "auto Nowhere on") == "refused: Nowhere is not in this area"
    assert plan.given == []
    assert told(dana, "clock 7:00") == told(bench.ctl("dusan"), f"auto {two} on") == "accepted"
    assert dusan.take(two).result(WAIT_S).accepted
    assert told(dana, "clock rate 5") == f"refused: {two} is held by the desk of dusan"
    assert told(dusan, "delay 1 5") == told(bench.desk("milan"), "clock real") == "accepted"
    assert [author for author, _ in plan.given] == ["dana", "dusan", "dusan", "milan"]


def test_a_quota_bounds_the_journal_but_never_keeps_a_station_on_auto(serve, plan):
    bench = serve(plan=plan, plan_changes=Rate(2, 0))
    dana = bench.desk("dana", "Demo")
    lines = ["auto Demo on", "note a", "note b", "auto Demo off", "auto Demo off"]
    assert [told(dana, line) == "accepted" for line in lines] == [True, True, False, True, False]


def test_a_handover_is_journalled_with_its_summary_and_moves_no_hold(serve, plan):
    bench = serve(plan=plan)
    dana = bench.desk("dana", "Demo")
    bench.wait_until_up()
    assert said(dana, "exclude 1K") == "accepted"
    plan.now = replace(plan.now, notes=(TrafficNote(0, "dana", "x" * 500),) * 20)
    assert told(dana, "handover Dušan Malý") == "accepted"
    assert "Possessions: 1K is excluded" in bench.journal.events[-1].detail
    assert bench.journal.notes[-1][2].startswith("the handover goes on: ")
    assert dana.state().holds["Demo"].mine


def test_a_late_command_is_refused(serve, plan):
    bare = serve(plan=plan).logged_in()
    answer = bare.ask("command", line="auto Demo on", seen_ms=1)
    assert (answer["refusals"][0]["cause"], plan.given) == ("too-late", [])


def test_a_stalled_plan_gets_no_answer_and_its_late_verdict_is_journalled(serve, plan, monkeypatch):
    monkeypatch.setattr(traffic_dispatch, "PATIENCE_S", 0.01)
    bench, plan.answers = serve(plan=plan), False
    assert "did not answer" in told(bench.ctl("dana"), "note a")
    plan.future.set_result(Verdict())
    eventually(lambda: journalled(bench) == [("dana", "", "note a", True)])


def test_a_desk_knows_no_switches_without_contact_and_catches_up_after(serve, plan):
    bench = serve(plan=plan)
    traffic = bench.desk().traffic
    before = traffic.state().revision
    bench.stop()
    eventually(lambda: traffic.state().switches == {})
    assert "out of contact" in str(traffic.give(t.AddNote("a")).result(WAIT_S))
    plan.give(t.AddTrain("5", "a", "b"))
    plan.now = replace(plan.now, revision=0)  # as after a restart
    bench.start()
    eventually(lambda: traffic.state().switches)
    assert traffic.timetable() == plan.trains
    assert traffic.state().revision != before


def test_a_server_without_traffic(bench):
    assert bench.desk().traffic is None
    assert bench.logged_in().command("auto Demo on")["text"] == "this server runs no timetable"


def test_ctl(serve, plan, lzab, tmp_path):
    serve(plan=plan)
    config = write_config(tmp_path, "no-such-port")
    assert lzab("ctl", "--config", config, "auto", "Demo", "on")[:2] == (0, "accepted\n")
    status, out, _ = lzab("ctl", "--config", config, "traffic")
    assert (status, json.loads(out)["switches"]) == (0, {"Demo": True})
    status, _, error = lzab("ctl", "--config", config, "auto", "Demo")
    assert (status, "expected auto STATION on|off" in error) == (2, True)
