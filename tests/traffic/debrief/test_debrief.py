import csv
import io
from dataclasses import replace
from datetime import date
from functools import partial

import pytest
import typer
from lxml import html
from typer.testing import CliRunner

from lzab.api.traffic import AUTOMATIC, ClockSetting
from lzab.cli import debrief as cli
from lzab.model.errors import InputError
from lzab.model.events import EmptyPeriodError, Event, EventKind, Recording
from lzab.model.exercise import Exercise
from lzab.model.timetable import Call, Timetable
from lzab.model.traffic_commands import SetClock
from lzab.sim.day.realtime import midnight_of
from lzab.sim.served.day_file import DayHeading, create_day_file
from lzab.sim.served.day_folder import DAY
from lzab.storage.journal.reading import read_recording
from lzab.traffic.day_clock import calendar_at, day_clock, settings_after
from lzab.traffic.debrief import periods
from lzab.traffic.debrief.delays import train_delays
from lzab.traffic.debrief.files import debrief_csv, debrief_html, debrief_lines
from lzab.traffic.debrief.review import debrief
from lzab.traffic.debrief.tables import tables
from lzab.traffic.log.actual_runs import ActualRuns
from lzab.traffic.log.log import TrafficLog
from lzab.traffic.network import Network
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from lzab.ui.i18n import Language, use_language
from tests.desk.user import area_named
from tests.storage.journal.sample import area_of, frame, write
from tests.traffic.debrief.lesson import (
    CLOCK,
    END_MS,
    MIDNIGHT_MS,
    NASTY,
    START_MS,
    TIMETABLE,
    entries,
)


@pytest.fixture(scope="module")
def journal(tmp_path_factory):
    write(path := tmp_path_factory.mktemp("debrief") / "journal.sqlite", entries())
    return path


@pytest.fixture(autouse=True)
def _english():
    yield
    use_language(Language.ENGLISH)


def review(journal, from_ms=START_MS, until_ms=END_MS, timetable=TIMETABLE, clock=CLOCK):
    pieces = periods.recordings(partial(read_recording, journal), from_ms, until_ms)
    return debrief(pieces, timetable, clock, from_ms, until_ms)


def cells(made):
    return {table.title: [row.cells for row in table.rows] for table in tables(made)}


def of_events(*events):
    recording = Recording(
        area=area_of()[0], snapshots=(frame(START_MS),), events=events, until_ms=END_MS
    )
    return cells(debrief([recording], None, CLOCK, START_MS, END_MS))


def test_a_played_lesson_is_told_as_it_happened(journal):
    assert cells(review(journal)) == {
        "Delays": [
            ("7:02:30", "1", "Demo", 0, 0, "", ""),
            ("7:06:30", "3", "Demo", 2, 2, "", f"alena: +3 min {NASTY}"),
            ("7:14:30", "5", "Demo", 5, 5, "overdue at Demo", ""),
            ("7:17:00", "7", "line LT", "", "", "was not seen", ""),
        ],
        "Alarms": [
            ("7:12:30", "1 lost its detection", "alena", 29, "bob: label 1 broken", 49),
            ("7:13:10", "1 did not reach its position", "(never)", "", "bob: label 1 broken", 9),
        ],
        "Risky commands": [
            (
                *("7:13:30", "alena", "emergency-route L 2K asdf"),
                "1 has no detection; 1 has a warning label: broken",
            )
        ],
        "Refused commands": [("7:13:10", "bob", "cancel S", 2, "S has no route")],
        "Instructor": [
            ("7:00:00", "(the exercise)", "The exercise begins: Loop", ""),
            ("7:04:00", "teacher", "hold 3 3", ""),
            ("7:12:30", "teacher", "fail point 1", ""),
        ],
    }


def test_the_size_of_the_pieces_changes_nothing(journal, monkeypatch):
    whole = cells(review(journal))
    monkeypatch.setattr(periods, "PIECE_MS", 47_000)
    assert cells(review(journal)) == whole


def test_a_later_period_has_the_alarm_that_still_rings_and_not_the_trains_that_have_gone(journal):
    found = cells(review(journal, START_MS + 840_000))
    assert [row[:3] for row in found["Alarms"]] == [
        ("7:13:10", "1 did not reach its position", "(never)")
    ]
    assert [(row[1], row[5]) for row in found["Delays"]] == [
        ("5", "overdue at Demo"),
        ("7", "was not seen"),
    ]


def test_a_train_that_goes_before_its_last_station_does_not_look_punctual(journal):
    first = TIMETABLE.services[0]
    onward = Call(place="Beyond", arrival_s=8 * 3600, departure_s=None)
    longer = Timetable((replace(first, calls=(*first.calls[:2], onward)),))
    assert cells(review(journal, timetable=longer))["Delays"][0][5] == "not seen after Demo"


def test_a_fast_clock_gives_the_delays_in_its_minutes_and_the_rows_their_real_times(journal):
    clock = day_clock(CLOCK, (ClockSetting(START_MS, 7 * 3600, 2),))
    train = review(journal, clock=clock).trains[0]
    assert (train.number, train.time_ms, train.worst_s // 60) == ("1", START_MS + 90_000, 3)


def test_automatic_route_setting_is_no_reaction_and_has_one_row_of_refusals():
    def command(text, author, accepted, element="L"):
        return Event(START_MS, EventKind.COMMAND, element, text, author, accepted)

    found = of_events(
        command("ack", "early", True, ""),
        Event(START_MS, EventKind.ALARM, "L", "was passed at stop"),
        command("ack L", "viewer", False),
        command("ack S", "other", True, "S"),
        command("reclear L", AUTOMATIC, False),
        command("route L 1K now", AUTOMATIC, False),
        command("call-on L asdf", "bob", False),
        command("ack L", "alena", True),
    )
    assert found["Alarms"][0][2:] == ("alena", 0, "bob: call-on L asdf (refused)", 0)
    assert found["Risky commands"] == []
    assert found["Refused commands"][-1][1:4] == ("(automatic route setting)", "", 2)


def test_pauses_and_a_stop_are_the_instructors_but_logins_are_not():
    texts = ("runs the day at 2 times real time", "pauses the day", "the day stops: unsafe", "in")
    found = of_events(*(Event(START_MS, EventKind.SYSTEM, "", text, "eva") for text in texts))
    assert tuple(row[2] for row in found["Instructor"]) == texts[:3]


def test_the_journals_hazards_are_translated(journal):
    use_language(Language.CZECH)
    hazards = tables(review(journal))[2].rows[0].cells[-1]
    assert "has " not in hazards
    assert hazards.endswith("broken")


def test_users_text_stays_text(journal):
    made, reason = review(journal), f"alena: +3 min {NASTY}"
    page = html.fromstring(debrief_html(made))
    assert reason in [cell.text for cell in page.iter("td")]
    assert not list(page.iter("b"))
    made = replace(made, risky=[replace(made.risky[0], author="=1+1", text="\x1b[2J")])
    rows = list(csv.reader(io.StringIO(debrief_csv(made).decode("utf-8-sig")), delimiter=";"))
    assert next(row for row in rows if row[:1] == ["Risky commands"])[2] == "'=1+1"
    assert "\x1b" not in "".join(debrief_lines(made))


def test_years_with_nothing_take_few_requests():
    asked = []

    def read(from_ms, until_ms):
        asked.append(until_ms)
        raise EmptyPeriodError("nothing")

    with pytest.raises(EmptyPeriodError):
        list(periods.recordings(read, 0, START_MS))
    assert len(asked) < 25
    assert asked[-1] == START_MS


def run(journal, *arguments):
    (app := typer.Typer()).command()(cli.command)
    words = ["--state", str(journal.parent), *map(str, arguments)]
    return CliRunner().invoke(app, words, catch_exceptions=False)


def test_the_command_reviews_from_the_exercises_start(journal, tmp_path):
    trains = tmp_path / "trains.csv"
    trains.write_text("Train;Station;Arrival;Departure\n5;LT;;7:13\n;Demo;7:14;7:15\n;ST;7:16;\n")
    printed = run(journal, "--timetable", trains).stdout
    assert printed.startswith("Debrief from 2026-03-01 7:00:00 until 2026-03-01 7:20:00")
    assert "overdue at Demo" in printed
    result = run(journal, "--since", "7:13:20", "--html", page := tmp_path / "d.html")
    assert "Delays need --timetable" in result.stderr
    assert "emergency-route" in page.read_text()
    assert "cancel S" not in page.read_text()


def test_the_command_explains_wrong_options(journal):
    with pytest.raises(InputError, match=r"end the name with \.csv"):
        run(journal, "--csv", journal)
    with pytest.raises(InputError, match="--since 8:00 is later than the end"):
        run(journal, "--since", "8:00")


def test_the_command_takes_a_simulated_days_own_timetable(tmp_path):
    write(journal := tmp_path / "journal.sqlite", entries())
    area, file, _ = area_of()
    exercise = Exercise(title="", area=area, area_file=file, timetable=TIMETABLE, start_s=0)
    create_day_file(tmp_path / DAY, DayHeading("loop", MIDNIGHT_MS, exercise))
    assert "overdue at Demo" in run(journal).stdout


def test_no_train_is_missed_in_the_hours_before_a_fast_clock_was_first_set():
    area = area_named("d3")
    midnight_ms = midnight_of(date(2026, 3, 2))
    set_ms = midnight_ms + 18 * 3_600_000
    real = calendar_at(set_ms)
    clock = day_clock(real, settings_after(real, SetClock(4 * 3600 + 45 * 60, 1), set_ms))
    log = TrafficLog(ActualRuns(Network(area)), load_timetable(timetable_beside("d3"), area), clock)
    assert [row.number for row in train_delays([log], (), midnight_ms, set_ms + 600_000)] == [
        "5401"
    ]
