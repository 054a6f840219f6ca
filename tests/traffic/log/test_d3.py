"""What is written down of D3 working."""

import csv
import io
from dataclasses import replace
from functools import partial
from itertools import pairwise

import pytest
import typer
from typer.testing import CliRunner

from lzab.api.traffic import TrafficState
from lzab.cli import log as cli
from lzab.formats.command_language import parse_command, split_line
from lzab.formats.picture import svg_bytes
from lzab.model.snapshot import Snapshot
from lzab.sim.simulation import Simulation
from lzab.storage.journal.reading import last_snapshot, read_recording
from lzab.traffic.day_clock import time_text
from lzab.traffic.debrief.periods import recordings
from lzab.traffic.debrief.review import debrief
from lzab.traffic.debrief.tables import tables
from lzab.traffic.export import graph_sheet
from lzab.traffic.graph.ledger_marks import MarkShape, marks_of
from lzab.traffic.graph.lines import Graph
from lzab.traffic.handover import HandoverTopic, handover_summary
from lzab.traffic.log.actual_runs import ActualRuns
from lzab.traffic.log.from_journal import past_runs
from lzab.traffic.log.ledger_history import LedgerHistory
from lzab.traffic.log.log import TrafficLog
from lzab.traffic.log.telephone import telephone_csv, telephone_rows
from lzab.traffic.log.text import line
from lzab.traffic.network import Network
from tests.storage.journal.sample import area_of, opened, write
from tests.traffic.debrief.lesson import CLOCK
from tests.traffic.log.d3_morning import END_MS, START_MS, at_ms, entries, played, timetable

AREA = area_of("d3")[0]


@pytest.fixture(scope="module")
def journal(tmp_path_factory):
    """The server is off from 5:24 to 5:25."""
    path = tmp_path_factory.mktemp("d3") / "journal.sqlite"
    write(path, [each for each in entries() if each.time_ms <= at_ms("5:24:00")], "d3")
    with opened(path, "d3") as second:
        second.append([each for each in entries() if each.time_ms >= at_ms("5:25:00")])
    return path


def snapshots(found, until_ms=END_MS):
    return [each for each in found if isinstance(each, Snapshot) and each.time_ms <= until_ms]


def log_of(seen):
    runs = ActualRuns(Network(AREA))
    runs.see_all(seen)
    return TrafficLog(runs, timetable(), CLOCK)


def lines(log):
    return [line(entry, CLOCK).partition(" ")[2] for entry in log.entries()]


def when(time_ms):
    return time_text(CLOCK, CLOCK.seconds(time_ms), seconds=True)


def said(history):
    return {(when(r.time_ms), r.who, r.words) for r in telephone_rows(history, CLOCK)}


def test_the_traffic_log_has_the_times_of_read_backs_reports_and_track_circuits(journal):
    [runs] = past_runs(journal, START_MS, END_MS)
    for log in (log_of(snapshots(entries())), TrafficLog(runs, timetable(), CLOCK)):
        assert lines(log) == [
            "Os 17501  Březno 2K: departs 5:00:00 (0), to Olšany",
            "Os 17501  Olšany 1K: arrives 5:08:10 (+2), departs 5:32:10 (+25), "
            "from Březno, to Mlýnek",
            "Os 17500  Kunratec 1K: departs 5:10:10 (0), to Teplá Hora",
            "Os 17500  Teplá Hora 1K: arrives 5:18:00 (0), from Kunratec, to Mlýnek",
            "Os 17500  Olšany 2K: arrives 5:31:00 (0), departs 5:33:10 (0), from Mlýnek, to Březno",
            "Os 17500  Březno 3K: arrives 5:39:01 (0), from Olšany",
            "Os 17501  Olšany 2K: arrives 5:50:00, from Mlýnek",
        ]


def test_a_train_is_not_late_at_a_place_where_it_need_not_report():
    log = log_of(snapshots(entries(), at_ms("5:30:00")))
    run = log.runs.running["17500"]
    assert log.delay_of(run, CLOCK.seconds(at_ms("5:30:00"))) == 0
    assert log.delay_of(run, CLOCK.seconds(at_ms("5:35:00"))) == 240


@pytest.mark.parametrize(
    ("ending", "words", "arrives"),
    [
        ("arrived 7 Březno", "Understood: train 7 is at Březno.", True),
        ("locate 7 none asdf", "[the train is struck out]", False),
        ("locate 7 Ol.1K asdf", "[the train is recorded on Ol.1K]", False),
    ],
)
def test_only_a_report_is_an_arrival(ending, words, arrives):
    entry = "5:02:30 route Br.DS Br.2K\n5:03:00 occupy BO1\n"
    for tens, (behind, ahead) in enumerate(pairwise(["BO1", "Br.V4", "Br.V3", "Br.2K"]), 1):
        entry += f"5:03:{tens}0 occupy {ahead}\n5:03:{tens}5 vacate {behind}\n"
    call = f"{entry}5:04:00 driver 7 arrived Březno\n" * arrives
    script = "5:00:00 train Ol.2K 7\n5:01:00 permit 7 Olšany Březno\n5:02:00 read-back 7 Březno\n"
    log = log_of(snapshots(played(f"{script}{call}5:05:00 {ending}", at_ms("5:06:00"))))
    assert telephone_rows(log.runs.ledger, CLOCK)[-1].words == words
    assert any(entry.arrival_s for entry in log.entries()) == arrives
    assert bool(log.runs.running) == ("none" not in ending)


def test_the_telephone_log_has_both_sides_with_their_mistakes(journal):
    [runs] = past_runs(journal, START_MS, END_MS)
    rows = [row for row in telephone_rows(runs.ledger, CLOCK) if row.train == "17501"][1:7]
    assert [(when(row.time_ms), row.who, row.stands_out) for row in rows] == [
        ("4:58:00", "Driver", False),
        ("4:58:20", "Dispatcher dana", False),
        ("4:58:30", "Driver", True),
        ("4:58:35", "Dispatcher dana", True),
        ("4:58:40", "Driver", False),
        ("4:58:45", "Dispatcher dana", False),
    ]
    assert rows[1].words == "Train 17501 may run from Březno to Olšany, onto track 1K."
    assert rows[2].words.endswith("to Mlýnek. [wrong: it should be Olšany]")
    assert "refused: read-back 17501" in rows[3].words
    assert {who for _, who, _ in said(runs.ledger)} == {"Driver", "Dispatcher dana", "lzab"}
    assert [(o.number, runs.ledger.author_of(o)) for o in runs.ledger.orders()] == [
        (number, "dana") for number in (1, 2, 3, 4)
    ]


@pytest.mark.parametrize("piece_ms", [70_000, 600_001])
def test_the_telephone_log_is_the_same_however_the_journal_is_read(journal, piece_ms):
    whole, pieced = LedgerHistory(AREA), LedgerHistory(AREA)
    whole.see_events(each for each in entries() if not isinstance(each, Snapshot))
    for snapshot in snapshots(entries()):
        whole.see(snapshot)
    for from_ms in range(START_MS + 60_000, END_MS, piece_ms):
        recording = read_recording(journal, from_ms, min(from_ms + piece_ms - 1, END_MS))
        pieced.see_recording(recording)
        pieced.see_events(recording.events)
    assert telephone_rows(pieced, CLOCK) == telephone_rows(whole, CLOCK)


def test_a_gap_invents_no_reports():
    seen, history = snapshots(entries()), LedgerHistory(AREA)
    history.see(snapshots(entries(), at_ms("5:12:00"))[-1])
    history.note_gap()
    history.see(seen[-1])
    assert not [words for _, _, words in said(history) if "Understood" in words]
    assert ("5:54:00", "Driver", "Train 17501 here: =1+1 <b>") in said(history)


def test_a_replay_has_the_ledger_of_each_moment(journal):
    for time in ("4:58:31", "5:09:35", "5:31:30", "5:51:00"):
        replayed = read_recording(journal, at_ms(time), at_ms(time)).snapshots[-1]
        assert replayed.ledger == snapshots(entries(), at_ms(time))[-1].ledger, time
    assert last_snapshot(journal).ledger == entries()[-1].ledger


def test_csv_has_no_formula():
    history = LedgerHistory(AREA)
    history.see(entries()[-1])
    row = telephone_rows(history, CLOCK)[-1]._replace(who="=cmd()", words="Train 1 here: a,=1+1")
    _, cells = csv.reader(io.StringIO(telephone_csv([row], CLOCK).decode()), delimiter=";")
    assert cells[3:] == ["'=cmd()", "Train 1 here: a,'=1+1"]


def test_lzab_log_gives_only_the_period(journal):
    app = typer.Typer()
    app.command()(cli.command)
    period = (f"{CLOCK.first} {time}" for time in ("5:31", "5:32"))
    options = ["--state", str(journal), "--telephone", "--since", next(period)]
    result = CliRunner().invoke(app, [*options, "--until", next(period)])
    assert [text.split()[1] for text in result.stdout.splitlines()] == [
        *("5:31:00", "5:32:00", "5:32:10")
    ]


def marks(time):
    log = log_of(snapshots(entries(), at_ms(time)))
    graph = Graph(log)
    places = {round(each.height, 6): each.place for each in graph.axis.place_lines}
    return {
        (mark.shape, mark.text): [
            (time_text(CLOCK, c.time_s), places[round(c.height, 6)]) for c in mark.corners
        ]
        for mark in marks_of(graph, 0, 86_400)
    }


def test_the_graph_draws_a_permission_until_its_report():
    assert marks("4:59:00") == {
        (MarkShape.RUN, "17501"): [("4:58", "Březno"), ("5:00", "Březno"), ("5:06", "Olšany")]
    }
    assert marks("5:33:00")[MarkShape.RUN, "17501"][1:] == [("5:32", "Olšany"), ("5:36", "Mlýnek")]
    last = marks("5:51:00")
    assert sorted(last.pop((MarkShape.BLOCK, "PMD 90002"))) == [
        *(("5:40", "Mlýnek"), ("6:10", "Teplá Hora"))
    ]
    assert last == {
        (MarkShape.BLOCK, "90001"): [("5:02", "Mlýnek"), ("5:06", "Mlýnek")],
        (MarkShape.CROSSING, "PvD3 17501 \N{MULTIPLICATION SIGN} 17500"): [("5:09", "Olšany")],
    }


def test_a_run_is_one_line_through_places_with_no_report():
    log = log_of(snapshots(entries()))
    traces = Graph(log).traces(0, 86_400, CLOCK.seconds(END_MS))
    [piece] = next(t.pieces for t in traces if t.number == "17500" and not t.is_plan)
    heights = [vertex.height for vertex in piece]
    assert heights == sorted(heights, reverse=True) != sorted(heights)
    assert b"PMD 90002" in svg_bytes(graph_sheet(log, CLOCK.seconds(END_MS), END_MS))


def test_the_handover_lists_all_that_is_open():
    last = entries()[-1]
    last = replace(last, ledger=replace(last.ledger, doubtful_lines=("Ol-Ml",)))
    summary = handover_summary(AREA, last, TrafficState())
    told = {topic: list(map(str, items)) for topic, items in summary.items()}
    assert [text.partition(", with")[0] for text in told[HandoverTopic.PERMISSIONS]] == [
        "90002 shunts from Teplá Hora on line Ml-Te until 6:10",
        "17502 has a permission from Kunratec to Teplá Hora (Te.1K)",
        "17502 has yet to read its permission back",
        "17502 must be called in at Teplá Hora",
    ]
    assert "17501 is on Ol.2K" in told[HandoverTopic.TRAINS]
    assert [text.split()[0] for text in told[HandoverTopic.FAULTS]] == ["Ol-Ml"]
    assert told[HandoverTopic.ORDERS][-1].startswith("17501 has order Op 4, which it has yet")
    assert told[HandoverTopic.CALLS] == ["17501 has called at 5:54: Train 17501 here: =1+1 <b>"]
    assert not told[HandoverTopic.ROUTES]
    early = handover_summary(AREA, snapshots(entries(), at_ms("4:57:00"))[-1], TrafficState())
    assert str(early[HandoverTopic.MEETINGS][0]) == "17501 waits for 17500 at Teplá Hora"


def test_the_debrief_tells_how_the_telephone_was_worked(journal):
    pieces = recordings(partial(read_recording, journal), START_MS, END_MS)
    found = tables(debrief(pieces, timetable(), CLOCK, START_MS, END_MS))
    cells = {table.title: [row.cells for row in table.rows] for table in found}
    assert cells["Answers to calls"][0] == ("4:58:00", "request to run", 1, 20, 20, "17501", 0)
    assert cells["Answers to calls"][-1][1:] == ("other message", 1, 60, 60, "17501", 1)
    wrong, overdue = cells["Read-backs and reports"]
    assert wrong == ("4:58:30", "17501", "read back Mlýnek for Olšany", 15)
    assert overdue[1:3] == ("17501", "the report is overdue")
    [(_, _, order, hazards)] = cells["Risky commands"]
    assert (order.split()[2], hazards) == ("set-back", "17501 has a permission to Mlýnek")
    assert [row[2].split()[0] for row in cells["Refused commands"]] == ["read-back", "permit"]
    assert cells["Alarms"][-1][4] == f"dana: {order}"


@pytest.mark.parametrize(("reported", "left"), [("5:18:00", "5:10:00"), ("5:09:00", "5:05:00")])
def test_an_early_read_back_is_no_early_departure_unless_a_report_shows_it(reported, left):
    runs, sim = ActualRuns(Network(AREA)), Simulation(AREA, START_MS)
    sim.subscribe(runs.see)
    for time, words in (
        ("5:04:00", "train Ku.1K 17500"),
        ("5:04:30", "permit 17500 Kunratec 'Teplá Hora'"),
        ("5:05:00", "read-back 17500 'Teplá Hora'"),
        (reported, "arrived 17500 'Teplá Hora'"),
    ):
        sim.wait(at_ms(time) - sim.now_ms)
        now_s = CLOCK.seconds(sim.now_ms)
        lines = Graph(TrafficLog(runs, timetable(), CLOCK)).traces(0, now_s, now_s)
        assert all(each.pieces[-1][-1].time_s <= now_s for each in lines if not each.is_plan)
        assert sim.add_action(parse_command(split_line(words))).result().accepted
    entry = TrafficLog(runs, timetable(), CLOCK).entries()[0]
    assert (entry.station, time_text(CLOCK, entry.departure_s, seconds=True)) == ("Kunratec", left)
