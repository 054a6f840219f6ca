"""A day that is played again from its file is the same day, and is journalled once."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lzab.model.errors import InputError
from lzab.model.events import EventKind
from lzab.model.field_io import Occupancy
from lzab.sim.served.day_file import DayFile, DayLine
from lzab.sim.served.day_folder import DayFolder
from lzab.storage.journal.reading import read_recording
from tests.marks import long_cases
from tests.paths import ROOT
from tests.sim.served.classroom import (
    MIDNIGHT_MS,
    START_S,
    enter,
    events,
    lesson_folder,
    play,
    replayed,
)

SAMPLE = Path(__file__).with_name("day_v1.txt")


@pytest.fixture
def folder(tmp_path):
    return lesson_folder(tmp_path / "class", (20, "fail section 2K"), (25, "remove 77"))


def work_a_while(record):
    enter(record, "slice", "1000", "")
    enter(record, "command", "label 2K 'wet paint'")
    play(record, 40)
    record.write(now=True)
    enter(record, "traffic", "auto Demo off")
    enter(record, "instruction", "hold 2 3", "milan")
    enter(record, "cab", "cab 4 take 1 ls90", "dusan")
    enter(record, "cab", "cab 4 lever -3", "dusan")
    play(record, 20)
    enter(record, "command", "label 1K last")


def story(folder):
    return [(e.time_ms, e.kind, e.element, e.text, e.author) for e in events(folder)]


def test_a_kill_loses_no_input_and_the_journal_has_each_once(folder):
    with replayed(folder) as record:
        work_a_while(record)
        before = record.day.now_ms, record.day.simulation.trains.list(), record.day.mishaps
    assert not events(folder, text="hold 2")
    for _ in range(2):
        with replayed(folder) as record:
            day = record.day
            assert (day.now_ms, day.simulation.trains.list(), day.mishaps) == before
            assert dict(day.simulation.snapshot().labels) == {"2K": "wet paint", "1K": "last"}
            assert day.traffic.state().switches == {"Demo": False}
            assert record.warnings == []
    by_people = [(e.author, e.text) for e in events(folder, authors=("dana", "milan", "dusan"))]
    assert by_people == [
        ("dana", "label 2K 'wet paint'"),
        ("dana", "auto Demo off"),
        ("milan", "instruction: hold 2 3"),
        ("dusan", "took over train 1 in a cab, under LS-90"),
        ("dana", "label 1K last"),
    ]


def test_a_replay_runs_across_a_restart_with_no_gap_and_no_lost_event(folder):
    for word in ("one", "two", "three"):
        with replayed(folder) as record:
            enter(record, "command", f"label 1K {word}")
            record.write(now=True)
    with replayed(folder) as record:
        play(record, 60)
        record.write(now=True)
    start_ms = MIDNIGHT_MS + START_S * 1000
    recording = read_recording(folder.journal, start_ms - 10_000, start_ms + 50_000)
    labelled = [event.text for event in recording.events if event.author == "dana"]
    assert labelled == ["label 1K one", "label 1K two", "label 1K three"]
    assert all(s.sections["1K"].occupancy is not Occupancy.UNKNOWN for s in recording.snapshots)


def test_mishaps_come_at_their_times_and_one_that_cannot_be_done_says_why(folder):
    with replayed(folder) as record:
        assert [mishap.past for mishap in record.day.mishaps] == [False, False]
        play(record, 60)
        record.write(now=True)
        assert [m.problem for m in record.day.mishaps] == [None, "there is no train 77"]
    told = events(folder, kinds=(EventKind.SYSTEM,), from_ms=MIDNIGHT_MS + START_S * 1000)
    assert [((e.time_ms - MIDNIGHT_MS) / 1000 - START_S, e.text, e.detail) for e in told] == [
        (0, "the exercise starts: Two trains", ""),
        (20, "instruction: fail section 2K", ""),
        (25, "instruction: remove 77", "there is no train 77"),
    ]


@pytest.mark.parametrize("harm", ["delete", "damage", "swap"])
def test_a_lost_journal_is_written_anew(folder, tmp_path, harm):
    with replayed(folder) as record:
        enter(record, "command", "label 1K kept")
        play(record, 60)
        record.write(now=True)
    before = story(folder)
    for path in folder.state.glob("journal*"):
        path.unlink()
    if harm == "damage":
        folder.journal.write_bytes(b"junk" * 2000)
    elif harm == "swap":
        with replayed(other := lesson_folder(tmp_path / "other")):
            pass
        shutil.copy(other.journal, folder.journal)
    with replayed(folder) as record:
        assert len(record.warnings) == len(list(folder.state.glob("*.old"))) == (harm != "delete")
    assert story(folder)[: len(before)] == before


def test_a_release_that_runs_trains_otherwise_says_so_and_goes_on(folder, monkeypatch):
    with replayed(folder) as record:
        work_a_while(record)
        now_ms = record.day.now_ms
    monkeypatch.setattr("lzab.sim.day.day_trains.place_train", lambda *_: False)
    with replayed(folder) as record:
        (warning,) = record.warnings
        assert "day.txt:" in warning
        assert "differs from the recorded one" in warning
        assert (record.day.now_ms, record.day.failure) == (now_ms, None)
        assert record.day.simulation.snapshot().labels["1K"] == "last"
    assert events(folder, text="differs from the recorded")


def test_a_line_that_the_crash_has_torn_is_dropped_and_written_over(folder):
    with replayed(folder) as record:
        enter(record, "command", "label 1K whole")
        enter(record, "command", "label 1K torn")
    folder.day.write_bytes(folder.day.read_bytes()[:-5])
    with replayed(folder) as record:
        assert dict(record.day.simulation.snapshot().labels) == {"1K": "whole"}
        enter(record, "command", "label 2K next")
    assert [line.text for line in DayFile(folder.day).lines[-2:]] == [
        "label 1K whole",
        "label 2K next",
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: [], "day.txt:1: is not a simulated day"),
        (lambda rows: [b"lzab simulated day 2\n", *rows[1:]], "day.txt:1: version 2 .* upgrade"),
        (lambda rows: rows[:1], "day.txt:2: is damaged"),
        (lambda rows: [row.replace(b"Two", b"Ten") for row in rows], "day.txt:2: is damaged"),
        (lambda rows: [*rows[:3], *rows[4:]], "day.txt:4: is damaged.* Delete it and all below"),
        (lambda rows: [*rows[:4], b"\xff\0\n", *rows[4:]], "day.txt:5: is damaged"),
    ],
)
def test_damage_is_named_by_file_and_line(tmp_path, change, message):
    path = tmp_path / "day.txt"
    path.write_bytes(b"".join(change(SAMPLE.read_bytes().splitlines(keepends=True))))
    with pytest.raises(InputError, match=message):
        DayFile(path)


def test_an_input_of_a_later_release_is_not_passed_over(folder):
    file = DayFile(folder.day)
    file.append(DayLine(0, "weather", "snow"))
    file.close()
    with pytest.raises(InputError, match=r"line 3 cannot be read .* upgrade"), replayed(folder):
        pass


def test_version_1_is_resumed(tmp_path):
    folder = DayFolder(tmp_path)
    folder.state.mkdir()
    shutil.copy(SAMPLE, folder.day)
    with replayed(folder) as record:
        day = record.day
        assert (day.exercise.title, day.exercise.area.name) == ("Two trains", "demo")
        assert [service.number for service in day.exercise.timetable.services] == ["1", "2"]
        assert (day.now_ms, day.failure) == ((START_S + 60) * 1000, None)
        assert [m.line for m in day.mishaps] == ["fail section 2K", "remove 77", "hold 2 3"]
        assert dict(day.simulation.snapshot().labels) == {"2K": "wet paint", "1K": "last"}
        assert day.traffic.state().switches == {"Demo": False}
        assert day.cabs.view(4)


@pytest.mark.parametrize("area", long_cases("regional", "generated:mixed-3"))
def test_a_rough_day_is_the_same_in_another_process(tmp_path, area):
    """Python orders its sets anew in each process, and only the first is looked at as it runs."""
    outputs = [
        subprocess.run(
            [sys.executable, "-m", "tests.sim.served.rough_day", tmp_path, area],
            env=os.environ | {"PYTHONHASHSEED": seed},
            cwd=ROOT,
            capture_output=True,
            text=True,
            check=True,
        ).stdout.splitlines()
        for seed in ("1", "2")
    ]
    assert len(outputs[0]) > 100
    assert outputs[0] == outputs[1]
