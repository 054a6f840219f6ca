"""The log and the graph under a changing plan and clock: live, and days later from the journal."""

import csv
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from lzab.api.traffic import AUTOMATIC, ClockSetting, TrafficNote, TrafficState
from lzab.formats.traffic_language import parse_traffic_command
from lzab.model.events import Event, EventKind
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import DelayTrain, SetClock
from lzab.sim.simulation import Simulation
from lzab.traffic.dated_log import dated_logs
from lzab.traffic.day_clock import calendar_at, day_clock, resume_command, resumed, settings_after
from lzab.traffic.graph.drawing import PAPER
from lzab.traffic.graph.lines import Graph
from lzab.traffic.log.actual_runs import ActualRuns
from lzab.traffic.log.from_journal import clock_periods
from lzab.traffic.log.log import LogRemark, RemarkKind, TrafficLog, minutes
from lzab.traffic.log.text import COLUMNS, csv_bytes
from lzab.traffic.network import Network
from lzab.traffic.plan.service import TrafficService
from lzab.traffic.timetable.times import DAY_S
from tests.storage.journal.conftest import prague  # noqa: F401
from tests.storage.journal.sample import write
from tests.traffic.sample import HERE, MIDNIGHT_MS, at, morning

pytestmark = pytest.mark.usefixtures("prague")
PLAN = ("--traffic", "--timetable", HERE / "morning.csv")
EVENING_MS = MIDNIGHT_MS + at("19:00") * 1000


def ms(text, days=0):
    return MIDNIGHT_MS + (at(text) + days * DAY_S) * 1000


def daily_log(snapshots=()):
    runs = ActualRuns(Network(morning().area))
    runs.see_all(snapshots)
    return TrafficLog(runs, morning().timetable, calendar_at(MIDNIGHT_MS))


def table(data):
    return list(csv.DictReader(data.decode("utf-8-sig").splitlines(), delimiter=";"))


def given(time_ms, line, author="jana", accepted=True):
    return Event(time_ms, EventKind.COMMAND, "", line, author, accepted)


def journal(folder, snapshots, events):
    entries = sorted([*snapshots, *events], key=lambda entry: entry.time_ms)
    write(folder / "journal.sqlite", entries, "regional")
    return ("log", "--state", folder)


def at_the_club(start_ms, rate=4):
    """The same morning, from 4:55, on a layout where all happens so many times as fast."""
    return [
        replace(each, time_ms=start_ms + (each.time_ms - ms("4:55")) // rate)
        for each in morning().snapshots
    ]


def delays(entries):
    return [(e.number, e.station, minutes(e.delay_s)) for e in entries if e.delay_s is not None]


def test_notes_reasons_and_changed_trains_are_in_the_csv_as_text():
    log, timetable = daily_log(morning().snapshots), morning().timetable
    state = TrafficState(
        added=("7802",),
        cancelled=("82001",),
        delays=(DelayTrain("7801", 6, "=cow"),),
        notes=(TrafficNote(ms("5:10"), "@jana", "+fog; thick", "7801"),),
    )
    log.follow(timetable, state, ms("7:00"))
    rows = table(csv_bytes(log.rows(), log.clock))
    assert COLUMNS[14:] == ("departure delay", "time", "note", "author")
    assert {row["note"] for row in rows if row["train"] == "7801" and row["station"]} == {"'=cow"}
    remarks = {
        r["movement"]: (r["train"], r["note"], r["author"]) for r in rows if not r["station"]
    }
    assert remarks == {
        "note": ("7801", "'+fog; thick", "'@jana"),
        "added": ("7802", "Vršíček - Ho-Ja", ""),
        "cancelled": ("82001", "Br-Ja - Pila", ""),
    }
    assert [row["time"] for row in rows] == sorted(row["time"] for row in rows)


def test_a_cancelled_train_is_not_expected_and_a_delayed_one_is_late():
    log = daily_log()
    state = TrafficState(cancelled=("82001",), delays=(DelayTrain("7801", 200),))
    log.follow(morning().timetable, state, ms("4:00"))
    coming = {e.booking.service.number: e.delay_s for e in log.expected(at("4:00"), 4 * 3600)}
    assert "82001" not in coming
    assert (coming["7801"], coming["7802"]) == (12_000, 0)
    assert {e.booking.service.number for e in log.expected(at("9:00"), 60)} == {"7801"}
    revision = log.revision
    log.follow(morning().timetable, replace(state, problem="x"), ms("4:01"))
    assert log.revision == revision


@pytest.mark.parametrize("turn_ms", [ms("23:59:59"), ms("0:00:01", 1)])
def test_a_change_belongs_to_its_own_day(turn_ms):
    log, whole = daily_log(morning().snapshots), morning().timetable
    note = TrafficNote(ms("5:10"), "jana", "fog")
    log.follow(
        whole, TrafficState(added=("7802",), cancelled=("82001",), notes=(note,)), ms("7:00")
    )
    before = log.rows()
    usual = Timetable(tuple(each for each in whole.services if each.number != "7802"))
    for now_ms in (turn_ms, ms("4:00", 1)):
        log.follow(usual, TrafficState(), now_ms)
    assert log.rows() == before
    marks = [
        {t.number: t.mark for t in Graph(log).traces(s, s + DAY_S / 2, DAY_S) if t.is_plan}
        for s in (0, DAY_S)
    ]
    assert (marks[0]["7802"], marks[0]["82001"], marks[1]["82001"]) == ("+", "\xd7", "")
    assert "7802" not in marks[1]


def test_a_change_that_is_carried_over_midnight_is_not_todays():
    log, timetable = daily_log(), morning().timetable
    state = TrafficState(added=("7802",), cancelled=("82001",))
    for now_ms in (ms("23:00"), ms("0:10", 1)):
        log.follow(timetable, state, now_ms)
    assert [row.time_s // DAY_S for row in log.rows()] == [0, 0]
    for cancelled, days in ((), [0, 0]), (("82001",), [0, 0, 1]), ((), [0, 0]):
        log.follow(timetable, TrafficState(cancelled=cancelled), ms("9:00", 1))
        assert [row.time_s // DAY_S for row in log.rows()] == days


def test_on_a_fast_clock_each_session_has_its_delays_in_the_timetables_minutes():
    again_ms = EVENING_MS + 3_600_000
    first, second = at_the_club(EVENING_MS), at_the_club(again_ms)
    log = daily_log(first)
    log.runs.see_all(second)
    clock = log.clock
    for time_ms in (EVENING_MS, again_ms):
        settings = settings_after(clock, SetClock(at("4:55"), 4), time_ms)
        clock = day_clock(clock, settings)
        log.follow(morning().timetable, TrafficState(clock=settings), time_ms)
    stops = [e for e in morning().log().entries() if e.planned_arrival_s and e.departure_s]
    own = [e for e in log.entries() if e.planned_arrival_s and e.departure_s]
    assert delays(own) == delays(stops) * 2
    assert max(abs(minutes(entry.delay_s or 0)) for entry in log.entries()) < 15


def test_a_train_that_the_next_session_finds_on_the_layout_is_not_a_day_late():
    log = daily_log(morning().until("5:08"))
    settings = (ClockSetting(ms("4:00"), at("4:00"), 1),)
    settings = settings_after(day_clock(log.clock, settings), SetClock(at("4:30")), ms("5:08"))
    log.follow(morning().timetable, TrafficState(clock=settings), ms("5:08"))
    run = log.runs.running["7801"]
    assert log.delay_of(run, log.clock.seconds(ms("5:09"))) == 0
    assert [minutes(entry.arrival_delay_s) for entry in log.entries_of(run)] == [5]


def test_the_journal_gives_the_notes_the_changes_and_the_graph(lzab, tmp_path):
    events = [
        given(ms("4:56"), "cancel-train 82001"),
        given(ms("4:57"), "delay 7801 6 'a cow'"),
        given(ms("4:58"), "note refused", accepted=False),
        given(ms("4:59"), "route L 1K", AUTOMATIC),
        given(ms("5:10"), "note '<b>fog</b> & rain'"),
        given(ms("5:11"), "add-train 999 Pila Lipina at 6:30"),
        given(ms("5:12"), "handover 'Petr N.'"),
        given(ms("5:13"), "note-train"),
    ]
    command = journal(tmp_path, morning().snapshots, events)
    assert lzab(*command, *PLAN, "--csv", tmp_path / "t.csv").code == 0
    rows = table((tmp_path / "t.csv").read_bytes())
    assert {(r["movement"], r["train"], r["note"]) for r in rows if r["author"] == "jana"} == {
        ("cancelled", "82001", "Br-Ja - Pila"),
        ("note", "7801", "a cow"),
        ("note", "", "<b>fog</b> & rain"),
        ("added", "999", "Pila - Lipina"),
        ("handover", "", "Petr N."),
    }
    later = lzab(*command, *PLAN, "--since", "2026-03-01 5:00").out
    assert "82001     cancelled" in later
    assert "delayed: a cow" in later
    assert "note 4:57" not in later
    assert "note 5:10:00: <b>fog</b> & rain [jana]" in later

    assert lzab(*command, *PLAN, "--graph", tmp_path / "g.svg") == (0, "", "")
    shapes = ElementTree.parse(tmp_path / "g.svg").iter()
    dashed = {shape.get("stroke") for shape in shapes if shape.get("stroke-dasharray")}
    assert dashed == {PAPER.rule, PAPER.planned_freight}
    for wrong in (("--graph", tmp_path / "journal.sqlite"), ("--only", "notes")):
        assert lzab(*command, *PLAN, *wrong).code == 2
    assert (
        "no train"
        in lzab(*command, *PLAN, "--until", "1.1.2020", "--graph", tmp_path / "h.svg").err
    )

    def only(*words):
        return [line.split()[3] for line in lzab(*command, "--only", *words).out.splitlines()]

    assert only("notes") == ["delay", "note", "note"]
    assert only("automatic", "--only", "handovers") == ["route", "handover"]
    assert only("notes", "--last", "3", "--refused") == only("notes", "--last", "1") == ["note"]


def test_the_journal_gives_the_fast_clock_of_that_time(lzab, tmp_path):
    events = [
        given(EVENING_MS - 7 * DAY_S * 1000, "clock 4:55 rate 0"),
        given(EVENING_MS, "clock rate 4"),
        given(EVENING_MS + 1000, "clock rate 60", accepted=False),
        given(ms("21:00"), "clock real"),
        given(ms("21:30"), "note closed"),
    ]
    command = journal(tmp_path, at_the_club(EVENING_MS), events)
    lines = lzab(*command, *PLAN, "--since", "2026-03-01").out.splitlines()
    assert lines[0].startswith("2026-03-01 Os 7801   Javořná 1K: arrives 5:07:")
    assert "(+5)" in lines[0]
    assert lines[-1].split() == ["2026-03-01", "note", "21:30:00:", "closed", "[jana]"]


@pytest.mark.parametrize("rate", [1, 4, 60])
@pytest.mark.parametrize("off_s", [5, 3600, 7 * DAY_S])
def test_the_journal_knows_where_a_restart_resumed_the_clock(rate, off_s):
    real, killed_ms = calendar_at(EVENING_MS), EVENING_MS + 1_800_500
    started_ms = killed_ms + off_s * 1000
    settings = settings_after(real, SetClock(at("6:00"), rate), EVENING_MS)
    settings = resumed(settings, killed_ms - 4000, started_ms)
    time_s = resume_command(settings).time_s
    dial = f"{time_s // 3600}:{time_s // 60 % 60:02}:{time_s % 60:02}"
    events = [
        given(EVENING_MS, f"clock 6:00 rate {rate}"),
        given(killed_ms, "route L 1K"),
        given(started_ms, f"clock {dial} rate {rate}", AUTOMATIC),
    ]
    (period,) = clock_periods(real, events)
    for time_ms in (EVENING_MS + 60_000, started_ms - 1, started_ms + 60_000):
        assert period.clock.seconds(time_ms) == day_clock(real, settings).seconds(time_ms)


def test_remarks_are_rows_of_their_own():
    log = daily_log()
    log.follow(Timetable(()), TrafficState(notes=(TrafficNote(ms("5:10"), "a", "b"),)), ms("6:00"))
    assert (log.rows(), log.entries()) == (
        [LogRemark(at("5:10"), RemarkKind.NOTE, "", "b", "a")],
        [],
    )


@pytest.mark.long
def test_the_journal_of_a_real_plan_gives_what_a_desk_saw():
    simulation, events, live = Simulation(morning().area, EVENING_MS), [], daily_log()

    def work(kept, *lines):
        plan = TrafficService(
            simulation, lambda day: morning().timetable, kept=kept, journal=events.append
        )
        for line in lines:
            verdict = plan.give(parse_traffic_command(line.split()), "jana")
            plan.turn(simulation.now_ms)
            assert verdict.result(0).accepted
            live.follow(plan.timetable(), plan.state(), simulation.now_ms)
            simulation.wait(20_000)
        plan.close()
        return plan.kept()

    kept = work(None, "clock 4:00 rate 6", "cancel-train 82001", "add-train 9 Pila Lipina at 6:30")
    simulation.wait(600_000)
    work(kept, "delay 7801 6 cow", "clock 3:00", "add-train 8 Lipina Pila", "note again")
    live.runs.see_all(morning().snapshots[:1] * 2 + at_the_club(simulation.now_ms)[:300])
    accepted = [event for event in events if event.accepted]
    period_ms = (EVENING_MS, ms("23:00"))
    (past,) = dated_logs([live.runs], accepted, HERE / "morning.csv", live.clock.real, period_ms)
    told = [sorted(remark[:4] for remark in log.remarks()) for log in (past, live)]
    assert told[0] == told[1]
    assert len(told[0]) == 5
    assert past.day(1).services["9"] == live.day(1).services["9"]
