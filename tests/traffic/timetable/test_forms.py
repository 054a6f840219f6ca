"""Timetables as people have them."""

import io
from datetime import date

import pytest
from openpyxl import Workbook

from lzab.traffic.timetable.clashes import clashes
from lzab.traffic.timetable.loading import load_timetable
from lzab.traffic.timetable.notes import notes_on
from lzab.traffic.timetable.running_days import is_holiday, running_days
from lzab.traffic.timetable.times import time_text
from tests.traffic.sample import HEADINGS, HERE, area_named, bare, loaded
from tests.traffic.timetable.test_loading import ONE, PLAIN, refusal

SAMPLES = HERE / "timetable" / "samples"
BOOK = (SAMPLES / "book.csv").read_text(encoding="utf-8")
DAYS = HERE / "timetable_v2_days.csv"
WITH_DAYS = "lzab timetable 2\nTrain;Station;Arrival;Departure;Track;Becomes;Days\n"
MONDAY, FRIDAY, SATURDAY = date(2026, 3, 2), date(2026, 3, 6), date(2026, 3, 7)


def times(service):
    pairs = ((call.arrival_s, call.departure_s) for call in service.calls)
    return " ".join(time_text(time_s) for pair in pairs for time_s in pair if time_s is not None)


def on(folder, text, day):
    (path := folder / "t.csv").write_text(text, encoding="utf-8")
    return load_timetable(path, area_named("regional"), day)


def clashes_of(timetable):
    return [str(c).partition(": at ")[2] for c in clashes(timetable, area_named("regional"))]


def as_workbook(*texts):
    book = Workbook()
    for text in texts:
        sheet = book.create_sheet()
        for row in text.splitlines():
            sheet.append([cell or None for cell in row.split(";")])
    book.save(data := io.BytesIO())
    return data.getvalue()


def measured(heading, value="12"):
    return f"Train;Station;Arrival;Departure;{heading}\n1;Ja;;7:00;{value}\n;Li;7:05\n"


def test_a_column_is_read_however_far_to_the_right(tmp_path):
    rows = (row.rpartition(";") for row in PLAIN.replace(";Becomes", "").splitlines())
    wide = "\n".join(left + ";" * 300 + right for left, _, right in rows)
    assert bare(loaded(tmp_path, wide)) == bare(loaded(tmp_path, as_workbook(wide))) == [ONE]


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Délka (m)", "12"),
        ("Length [metres]", "12"),
        ("Length (max. m)", "12"),
        ("Délka (ft)", "12 m"),
    ],
)
def test_metres_are_metres(tmp_path, heading, value):
    assert loaded(tmp_path, measured(heading, value)).services[0].length_m == 12


@pytest.mark.parametrize(
    ("arrival", "departure", "expected", "on_request"),
    [
        ("7 58⁵", "7:59½", "7:58:30 7:59:30", False),
        ("7:58.5", "59 1/2", "7:58:30 7:59:30", False),
        ("58", "01⁵", "7:58 8:01:30", False),
        ("x 7:58", "7:59", "7:58 7:59", True),
        ("", "x58", "7:57:30 7:58", True),
        ("x", "7:58", "7:57:30 7:58", True),
    ],
)
def test_half_minutes_bare_minutes_and_request_stops(
    tmp_path, arrival, departure, expected, on_request
):
    text = f"{HEADINGS}1;Ja;;7:54\n;Li;{arrival};{departure}\n;Pi;05"
    (service,) = loaded(tmp_path, text).services
    assert (times(service), service.calls[1].on_request) == (f"7:54 {expected} 8:05", on_request)


def test_rows_may_be_sorted_by_time_also_across_midnight(tmp_path):
    rows = "1;Pi;0:03\n2;Pi;;23:54\n1;Ja;;23:54\n2;Li;23:57\n1;Li;23:58;23:59\n"
    found = {s.number: times(s) for s in loaded(tmp_path, HEADINGS + rows).services}
    assert found == {"1": "23:54 23:58 23:59 24:03", "2": "23:54 23:57"}


@pytest.mark.parametrize("title", ["R 1 Krušné hory", "R 1 „Krušné hory“", "R 1 Krušné hory\n"])
def test_a_train_may_have_a_name(tmp_path, title):
    (train,) = loaded(tmp_path, f"{HEADINGS}{title};Ja;;7:00\n;Li;7:05").services
    assert (train.category, train.number, train.name) == ("R", "1", "Krušné hory")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # From Monday 27 April 2026. The Friday is a holiday.
        ("jede v X", "1234"),
        ("jede v ⑥ a †", "567"),
        ("Po\u2013Pá", "12345"),
        ("Fr-Mo", "1567"),
        ("1, 3 a 5-6", "1356"),
        ("①②⑦", "127"),
        ("nejede v 7", "123456"),
        ("jede v X, nejede 28.IV.", "134"),
        ("daily except 2026-04-27 and weekends", "2345"),
        ("30.4., 1.5.2025", "4"),
    ],
)
def test_running_days(text, expected):
    week = map(date.fromordinal, range(first := date(2026, 4, 27).toordinal(), first + 7))
    assert "".join(str(day.isoweekday()) for day in week if running_days(text)(day)) == expected


@pytest.mark.parametrize("monday", ["2024-04-01", "2026-04-06", "2038-04-26", "2049-04-19"])
def test_easter_monday_is_a_holiday(monday):
    day = date.fromisoformat(monday).toordinal()
    assert [is_holiday(date.fromordinal(day + n)) for n in (-3, -2, 0)] == [True, False, True]


def test_the_day_chooses_the_trains_and_their_turn_rounds(lzab):
    work, rest = (load_timetable(DAYS, area_named("regional"), d) for d in (MONDAY, SATURDAY))
    assert [(s.number, s.becomes) for s in work.services] == [("7801", "7802"), ("7802", None)]
    assert [(s.number, s.name) for s in rest.services] == [("7851", "Výletník"), ("7802", "")]
    code, out, err = lzab("timetable", "regional", DAYS, "--date", "2026-12-24")
    assert (code, out.splitlines()[-1]) == (0, "1 train, no clashes")
    assert "Thursday 2026-12-24" in err
    assert lzab("timetable", "regional", DAYS, "--date", "1.3.")[0] == 2


def test_version_1_warns_that_it_ignores_running_days(tmp_path):
    timetable = loaded(tmp_path, measured("Jede", "31.2."))
    assert len(timetable.services) == 1
    assert "the column 'Jede' is ignored" in timetable.notes[0]


def test_a_number_may_have_other_times_on_other_days(tmp_path):
    text = WITH_DAYS + "1;Ja;;7:00;;;1-5\n;Li;7:05\n1;Ja;;8:00;;;6, 7\n;Li;8:05\n"
    found = [times(*on(tmp_path, text, day).services) for day in (MONDAY, SATURDAY)]
    assert found == ["7:00 7:05", "8:00 8:05"]


def test_vehicles_that_stay_overnight_hold_their_track(tmp_path):
    rows = "1;Pi;;22:50;;2\n;Vr;22:55;;1K\n2;Vr;;4:50;1K;1\n;Pi;4:55\n"
    early, late = (timetable := loaded(tmp_path, HEADINGS + rows)).services
    assert (times(early), early.becomes) == ("4:50 4:55", "1")
    assert (late.becomes, late.overnight, clashes_of(timetable)) == (None, ("2",), [])
    assert clashes_of(loaded(tmp_path, HEADINGS + rows + "3;Li;;2:00\n;Vr;2:10;;1K\n")) == [
        "26:10, 1 and 3 of the next day both need the track Vr.1K"
    ]


def test_a_train_that_runs_on_past_midnight_may_stay_overnight(tmp_path):
    rows = "1;Ja;;23:50;;2\n;Li;23:55\n2;Li;;0:10;;3\n;Ja;0:15\n3;Ja;;5:00\n;Li;5:05\n"
    found = [(times(s), s.overnight) for s in loaded(tmp_path, HEADINGS + rows).services]
    assert found == [("5:00 5:05", ()), ("23:50 23:55", ()), ("24:10 24:15", ("3",))]


def test_trains_clash_across_midnight_only_if_both_run(tmp_path):
    text = WITH_DAYS + "1;Ja;;23:58\n;Li;0:03\n2;Li;;0:01;;;1-5\n;Ja;0:06\n"
    meeting = "24:01, 1 and 2 of the next day would meet on the single track Ja-Li"
    assert clashes_of(loaded(tmp_path, text.replace("1-5", ""))) == [meeting]
    assert [clashes_of(on(tmp_path, text, day)) for day in (MONDAY, FRIDAY)] == [[meeting], []]


def test_splits_and_joins_are_one_stay_on_their_track():
    area = area_named("regional")
    split = load_timetable(SAMPLES / "train-splits-for-two-branches.csv", area)
    join = load_timetable(SAMPLES / "two-trains-join.csv", area)
    assert (split.services[0].becomes, split.services[0].detaches) == ("3", ("5",))
    assert (join.services[2].formed_of, clashes_of(split), clashes_of(join)) == (("1", "3"), [], [])
    assert ["call-on" in note for note in notes_on(join, area)] == [True]


def test_a_track_is_held_until_the_last_portion_leaves(tmp_path):
    text = (SAMPLES / "train-splits-for-two-branches.csv").read_text(encoding="utf-8")
    found = clashes_of(loaded(tmp_path, text + "7;Li;;6:13\n;Ja;6:18;;1K\n"))
    assert found == ["6:18, 1 and 7 both need the track Ja.1K"]


@pytest.mark.parametrize(
    "content",
    [
        BOOK,
        BOOK.replace(";", ","),
        BOOK.replace("7805", "7805;Poznámka")
        .replace("5 44", "5 44;bus")
        .replace(";Lipina;o", ";LIPINA;o"),
        as_workbook(BOOK),
        BOOK.replace("km;Vlak;", ";;").replace("příj.", "a").replace("odj.", "d"),
        BOOK.replace("Lipina;příj.", "Lipina příj.;").replace(";Lipina;odj.", ";;odj."),
        BOOK.replace("příj.", "").replace("odj.", "") + "\nx na znamení\n",
        BOOK.replace("5 08;5 28;5 48", "08;28;48"),
    ],
    ids=range(8),
)
def test_a_book_has_a_column_for_each_train(tmp_path, content):
    assert {s.number: times(s) for s in loaded(tmp_path, content).services} == {
        "7801": "5:04 5:08 5:09 5:11:12 5:11:12 5:15",
        "7803": "5:24 5:28 5:29 5:30:30 5:31 5:35",
        "7805": "5:44 5:48 5:49 5:50:30 5:51 5:55",
    }


def test_a_book_has_rows_for_other_columns_and_a_table_for_each_direction(tmp_path):
    back = "Vlak;Os 2\nDélka;80\nVršíček;6:00\nkolej;2\nLipina;6:07\n"
    text = BOOK + ";Jede;;X;6;X\n;Obrat;;;;2\n" + back
    _, last, down = on(tmp_path, text, MONDAY).services
    assert (last.number, last.becomes) == ("7805", "2")
    assert (down.length_m, down.calls[0].track, down.calls[-1].place) == (80, "Vr.2K", "Lipina")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADINGS + "1;Ja;;7:00\n;Li;7:05\n;Vršíček;;", ":4: train 1: Vršíček has no time"),
        (HEADINGS + "1;Ja;;7:00\n;Li;7:05\n;Vršíčk;;", ":4: train 1: Vršíčk has no time"),
        *(
            (measured(heading), ":2: Length is read in m, but its heading is")
            for heading in ("Délka (náprav)", "Length [ft]", "Length in km")
        ),
        (measured("Speed (mph)"), ":2: Speed is read in km/h"),
        (measured("Speed (m/s)"), ":2: Speed is read in km/h"),
        ("Vlak;Stanice;Čas;;Délka\n;;příj.;odj.;náprav\n1;Ja;;7:00;12", ":3: Length is read in m"),
        (PLAIN.replace("Arrival", "Arrival (UTC)"), ":3: Arrival is read as the local time"),
        (PLAIN + ";" * 20_000 + "1K", ":5: a row may have 16384 columns"),
        (PLAIN.replace("7:05", "05"), ":2: train 1: the departure '05' may mean"),
        (PLAIN.replace("7:12", "09"), ":3: train 1: the departure '09' does not tell its hour"),
        (HEADINGS + "1;Ja;;7:55\n;Li;8", ":3: train 1: the arrival '8' does not tell its hour"),
        (PLAIN.replace("7:10", "7:10:15⁵"), ":3: train 1: the arrival '7:10:15⁵' has both"),
        (PLAIN + "2;Ja;;8:00\n;Li;8:05\n1;Pi;;9:00\n1;Li;9:05", ":7: train 1 is also in row 2"),
        (
            HEADINGS + "1;Ho-Ja;;0:02\n2;Ja;;8:00\n2;Li;8:05\n1;Ja;;23:59",
            ":5: train 1 would run for over 12 hours",
        ),
        (PLAIN.replace("1;J", "1 Mo-Fr;J"), ":2: in '1 Mo-Fr', 'Mo-Fr' is not a train's name"),
        *(
            (WITH_DAYS + f"1;Ja;;7:00;;;{days}\n;Li;7:05", f":3: train 1: the days '{days}' cannot")
            for days in ("1111100", "X od 1.6.", "31.2.", "nejede", "nejede v 7, jede 24.12.")
        ),
        (WITH_DAYS.replace("Days", "Jede v létě"), ":2: if 'Jede v létě' means Days"),
        (WITH_DAYS + "1;Ja;;7:00;;;1.1.2000\n;Li;7:05", ": no train runs on"),
        (
            WITH_DAYS + "1;Ja;;7:00;;;1-7\n;Li;7:05\n1;Ja;;8:00;;;daily\n;Li;8:05",
            ":5: train 1 is also in row 3, and both run on",
        ),
        (
            HEADINGS + "1;Li;;7:00;;2 3\n;Ja;7:05\n2;Ja;;7:10;1\n;Li;7:15\n3;Ja;;7:20;2\n;Li;7:25",
            ":3: train 1 becomes 2, but trains split and join on one track",
        ),
        (BOOK.replace("5 15", ""), ":6: train 7801 passes here, but has no time below"),
        (BOOK.replace("5 55", "5 55;5 59"), ":7: '5 59' is in column 7, which has no train"),
        (BOOK.replace("Pila", "Praha"), ":6: train 7803: 'Praha' is not a station"),
        (BOOK.replace("Os 7803", "Os 78O3"), ":2: 'Os 78O3' is not a train number"),
        (BOOK.replace("Os 7801", "Os 78O1"), ": no row has the headings"),
        (";Jede;;X;X;6\n" + BOOK, ":1: put 'Jede' below the row of trains"),
        (BOOK + ";Délka (náprav);;12", ":8: Length is read in m"),
        (as_workbook(BOOK, BOOK), ": the sheets Sheet1, Sheet2 each hold a timetable"),
    ],
    ids=lambda value: value if str(value).startswith(":") else "",
)
def test_what_cannot_be_read_is_refused_with_its_row(tmp_path, content, message):
    assert refusal(tmp_path, content).startswith(message)
