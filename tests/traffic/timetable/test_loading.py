import io
import os
import random
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import pytest
from openpyxl import Workbook
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from lzab.model.elements import Protection
from lzab.model.errors import InputError
from lzab.model.timetable import Call, Service
from lzab.traffic.timetable import sheets
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from tests.paths import DOCS
from tests.traffic.sample import HEADINGS, HERE, area_named, at, bare, loaded

V1 = HERE / "timetable_v1.csv"
PLAIN = HEADINGS + "1;Javořná;;7:05;1K\n1;Lipina;7:10;7:12;1K\n1;Pila;7:30;;\n"
ONE = Service(
    number="1",
    calls=(
        Call(place="Javořná", arrival_s=None, departure_s=at("7:05"), track="Ja.1K"),
        Call(place="Lipina", arrival_s=at("7:10"), departure_s=at("7:12"), track="Li.1K"),
        Call(place="Pila", arrival_s=at("7:30"), departure_s=None),
    ),
)
TIMES = ("7:05", "7:10", "7:12", "7:30")


def with_times(*times):
    text = PLAIN
    for old, new in zip(TIMES, times, strict=True):
        text = text.replace(old, new)
    return text


def refusal(folder, content, name="t.csv"):
    with pytest.raises(InputError) as raised:
        loaded(folder, content, name=name)
    return str(raised.value).removeprefix(str(folder / name))


def workbook(times, form=None, change=lambda book: None):
    book = Workbook()
    sheet, (a, b, c, d) = book.active, times
    sheet.append(["Jízdní řád"])
    sheet.append([])
    sheet.append([None, "Vlak", "Stanice", "Příjezd", "Odjezd", "Kolej"])
    sheet.append([None, 1, "Javořná", None, a, 1])
    sheet.append([None, None, "Lipina", b, c, "1K"])
    sheet.append([None, None, "Pila", d])
    sheet.merge_cells("B4:B6")
    for cell in ("E4", "D5", "E5", "D6") if form else ():
        sheet[cell].number_format = form
    change(book)
    book.save(data := io.BytesIO())
    return data.getvalue()


def test_a_file_of_version_1_is_read_as_it_was():
    out, back, freight = load_timetable(V1, area_named("regional")).services
    assert (out.number, out.category, out.length_m, out.top_speed_kmh) == ("7801", "Os", 40, 80)
    assert (out.becomes, out.protection, back.becomes) == ("7802", Protection.LS, None)
    assert [(c.place, c.arrival_s, c.departure_s, c.track) for c in out.calls] == [
        ("Ho-Ja", None, at("5:00"), None),
        ("Javořná", at("5:02"), at("5:03"), "Ja.1K"),
        ("Lipina", at("5:07"), at("5:07:30"), "Li.1K"),
        ("Pila", *[out.calls[3].arrival_s] * 2, None),
        ("Vršíček", at("5:16"), None, "Vr.1K"),
    ]
    assert at("5:10") < out.calls[3].arrival_s < at("5:11")  # 2.3 of 6.1 km
    assert [(c.arrival_s, c.departure_s, c.shunts) for c in freight.calls[1:3]] == [
        (at("23:43"), at("24:05"), ("Ja.4K",)),
        (at("24:11"), at("24:11"), ()),
    ]
    assert freight.calls[1].origin == f"{V1}:11"


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.replace(";", separator) for separator in ";,\t|"),
        *(PLAIN.encode(encoding) for encoding in ("cp1250", "utf-16", "utf-8-sig")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", ";;;\n;;;\n\n")),
        "sep=;\nJízdní řád, platný od 13. 12.;;\n\n" + PLAIN + "\nSestavil Novák\n",
        PLAIN.replace(HEADINGS, "Číslo vlaku;DOPRAVNA;Příj.;odjezd (hh:mm);Kolej\n"),
        PLAIN.replace("\n1;Lipina", "\n;Li").replace("\n1;Pila", "\n# a note\n;pila"),
        PLAIN.replace("Javořná", "JAVORNA").replace("1K", "1").replace("Lipina", "Lip."),
        PLAIN.replace("7:05;1K", "7:05;Ja.1K").replace(";;", ";-;"),
        PLAIN.replace("\n1;J", "\n1\n;J").replace("\n1;P", "\n" + HEADINGS + "1.0;P"),
        "\n".join(" ; ".join(f'"{c}"' for c in row.split(";")) for row in PLAIN.splitlines()),
        PLAIN.replace("Lipina", "ŽST Lipina").replace("5;1K", "5;1. kolej"),
        PLAIN.replace("Pila", "žst. Pila").replace("1K", "kolej č. 1"),
        *(
            PLAIN.replace(HEADINGS, f"{headings}\n")
            for headings in (
                "Train No.;Station name;Arr. time;Leaves;Track number;Train name",
                "TrainNumber;Stop;Planned arrival;departure_time;Platform no.;Actual arrival",
                "Č. vl.;ŽST;Pravidelný příjezd;Čas odjezdu;Kolej č.;Název vlaku",
                "Vlak / Train;Stanice / Station;Příjezd/Arrival;Odjezd/Departure;Kolej/Platform",
                "Train;Station;Arrival;Departure;Track;Platform;Number",
                "Vlak;Stanice;Čas;;Kolej\n;;příjezd;odjezd",
                "Train;Station;Time\nnumber;;arrival;departure;track",
            )
        ),
        PLAIN.replace(HEADINGS, HEADINGS + ";Ranní vlaky\n") + ";Platí od 13. 12. 2026\n",
        with_times("0705", "710", "0712", "730"),
        with_times(*(f"2026-03-01 0{text}:00" for text in TIMES)),
        with_times(*(f"1. 3. 2026 {text}" for text in TIMES)),
        with_times("7.05", "7.10", "7.12", "7.30"),
        with_times("07,05", "7 10", "7h12", "07:30:00"),
        with_times("7:05 AM", "7:10:00 dop.", "7:12:00.000", '="7:30"'),
        with_times("0.295138889", "0,29861111", "0.3", "0.3125"),
    ],
)
def test_a_file_is_read_however_it_was_saved(tmp_path, content):
    assert bare(loaded(tmp_path, content)) == [ONE]


@pytest.mark.parametrize(
    ("times", "form"),
    [
        ([time(7, minute) for minute in (5, 10, 12, 30)], None),
        ([timedelta(hours=7, minutes=minute) for minute in (5, 10, 12, 30)], None),
        ([at(text) / 86_400 for text in TIMES], "General"),
        ([7.05, 7.1, 7.12, 7.3], "0.00"),
        (TIMES, None),
    ],
)
def test_a_workbook_is_read_as_its_cells_are_shown(tmp_path, times, form):
    assert bare(loaded(tmp_path, workbook(times, form), name="t.xlsx")) == [ONE]


@pytest.mark.parametrize("form", ["h:mm", "[h]:mm"])
def test_excel_times_go_on_past_midnight(tmp_path, form):
    texts = ("23:55", "24:00", "24:02", "24:10")
    data = workbook([at(text) / 86_400 for text in texts], form)
    calls = loaded(tmp_path, data, name="t.xlsx").services[0].calls
    assert [calls[1].arrival_s, calls[2].arrival_s] == [at("24:00"), at("24:10")]


@pytest.mark.parametrize("day", ["01.01.1900", "31.12.1899", "1904-01-02"])
def test_a_spreadsheet_s_date_for_the_second_day_is_understood(tmp_path, day):
    text = with_times(*(f"{day} {text}" for text in TIMES)) + "2;Ja;;23:00\n;Li;23:05\n"
    assert loaded(tmp_path, text).services[1].calls[0].departure_s == at("31:05")


@pytest.mark.parametrize("mac", [False, True])
def test_excel_times_may_have_dates(tmp_path, mac):
    midnight = datetime(1904, 1, 2) if mac else datetime(2026, 3, 2)
    times = [midnight + timedelta(minutes=minutes) for minutes in (-5, 0, 2, 10)]
    data = workbook(times, change=lambda book: mac and setattr(book, "epoch", CALENDAR_MAC_1904))
    calls = loaded(tmp_path, data, name="t.xlsx").services[0].calls
    assert [c.arrival_s or c.departure_s for c in calls] == [at("23:55"), at("24:00"), at("24:10")]


@pytest.mark.parametrize(
    "headings",
    ["Max speed;Train length [m];Next train", "Max. rychlost km/h;Délka vlaku v m;Obrat na vlak"],
)
def test_no_column_is_lost_for_its_wording(tmp_path, headings):
    rows = "1;Ja;;7:00;60;90;2\n;Li;7:05\n2;Li;;7:10\n;Ja;7:15\n"
    first, _ = loaded(tmp_path, f"Vlak;Stanice;Příjezd;Odjezd;{headings}\n{rows}").services
    assert (first.top_speed_kmh, first.length_m, first.becomes) == (60, 90, "2")


def test_a_turn_round_over_midnight_moves_the_next_trains_to_the_next_day(tmp_path):
    rows = "3;Ja;;0:40\n;Li;0:45\n2;Li;;0:10;;3\n;Ja;0:15\n1;Ja;;23:50;;2\n;Li;23:55\n"
    services = loaded(tmp_path, HEADINGS + rows).services
    assert [s.calls[0].departure_s for s in services] == [at("23:50"), at("24:10"), at("24:40")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            PLAIN.replace("7:30", "7.5"),
            ":4: train 1: the arrival '7.5' may mean 7:05 or 7:50 or 7:30",
        ),
        (
            PLAIN.replace("7:12", "0.3"),
            ":3: train 1: the departure '0.3' may mean 0:03 or 0:30 or 7:12",
        ),
        (PLAIN.replace("7:05", "0.25"), ":2: train 1: the departure '0.25' may mean 0:25 or 6:00"),
        (PLAIN.replace("7:05", "07.V"), ":2: train 1: the departure '07.V' is a date"),
        (PLAIN.replace("7:05", "7:65"), ":2: train 1: the departure '7:65' is not a time from"),
        (PLAIN.replace("7:30", "6:30"), ":4: train 1: the arrival 6:30 is earlier than 7:12"),
        (PLAIN.replace("7:12", ""), ":3: train 1: it has no departure from Lipina"),
        (PLAIN.replace("Pila", "Praha"), ":4: train 1: 'Praha' is not a station or an edge"),
        (PLAIN.replace("Pila", "Lipina"), ":4: train 1: Lipina has two rows in a row. A lap"),
        (
            PLAIN.replace("7:12;1K", "7:12;3"),
            ":3: train 1: '3' is not a track of Lipina, which has 1K",
        ),
        (PLAIN.replace("Lipina", "Ho-Ja"), ":3: train 1: Ho-Ja leaves the area"),
        (PLAIN.replace(";;7:05", ";7:00;7:05"), ":2: train 1: it starts at Javořná, and yet"),
        (PLAIN.replace("7:30;", "7:30;7:35"), ":4: train 1: it ends at Pila, and yet"),
        (PLAIN.replace("\n1;J", "\n;J"), ":2: the row has no train number"),
        (PLAIN + "7O2\n;Li;;8:00\n;Ja;8:05\n", ":6: the row has no train number"),
        (PLAIN.replace("1;Lipina", "2;Lipina"), ":3: train 2 needs a row for its start"),
        (PLAIN.replace("1;P", "1234567;P"), ":4: '1234567' is not a train number"),
        (PLAIN.replace("Track", "Trak"), ":1: if 'Trak' means Track"),
        (PLAIN.replace("Becomes", "Speed limit"), ":1: if 'Speed limit' means Speed"),
        (PLAIN.replace("Track", "Kolej při odjezdu"), ":1: if 'Kolej při odjezdu' means Track"),
        (PLAIN.replace("1;Lipina;7:10;7:12;1K", ";Lipina"), ":3: train 1: Lipina has no time"),
        (PLAIN.replace("7:05", "765"), ":2: train 1: the departure '765' is not a time from"),
        (
            PLAIN.replace("7:05", "1.3.2026 7:05"),
            ":2: train 1: the departure '1.3.2026 7:05' has a date",
        ),
        (
            with_times(*(f"3/1/2026 {text}" for text in TIMES)),
            ":2: train 1: the departure '3/1/2026 7:05' has a date",
        ),
        (
            with_times(*(f"{day}.3.2026 7:00" for day in (1, 2, 2, 3))),
            ":4: train 1: the arrival '3.3.2026 7:00' is not within two days from 2026-03-01",
        ),
        (
            PLAIN.replace("Becomes", "Shunts").replace("7:12;1K", "7:12;1K;" + "2 1 " * 11),
            ":3: train 1: it may shunt to 20 tracks at most",
        ),
        (PLAIN.replace("Lipina", "L" * 201), ":3: Station may have 200 characters at most"),
        (
            "".join(HEADINGS.replace("\n", f";{n}\n") for n in range(101)),
            ":101: the headings may change 100 times at most",
        ),
        (PLAIN.replace("Track", "Odjezd"), ":1: 'Departure' and 'Odjezd' are both"),
        (PLAIN.replace("Arrival", "In"), ":1: the headings lack Arrival"),
        (PLAIN.replace("7:10;7:12;1K", '7:10;7:12;"1K'), ":3: cannot be read as CSV"),
        (PLAIN.replace("7:30;;", "7:30;;;2"), ":4: train 1 becomes 2, which is not in"),
        (PLAIN.replace("7:30;;", "7:30;;;1"), ":4: train 1 becomes 1, which comes round"),
        (
            PLAIN.replace("7:30;;", "7:30;;;2") + "2;Pi;;7:20\n;Li;7:40",
            ":4: train 1 becomes 2, which leaves",
        ),
        (
            PLAIN.replace("7:30;;", "7:30;;;2") + "2;Li;;8:20\n;Pi;8:40",
            ":4: train 1 becomes 2, which starts",
        ),
        ("lzab timetable 3\n" + PLAIN, ":1: a timetable of version 3 cannot be read"),
        ("lzab jízdní řád;verze 3\nother;headings", ":1: a timetable of version 3 cannot be read"),
        (HEADINGS, ": there are no trains"),
        ("", ": no row has the headings"),
        (b"\xd0\xcf\x11\xe0 and so on", ": is an old or an encrypted workbook"),
        (b"PK\3\4 and so on", ": is not a readable .xlsx"),
    ],
    ids=lambda value: value if str(value).startswith(":") else "",
)
def test_a_doubtful_file_is_refused_with_its_row_and_cause(tmp_path, content, message):
    assert refusal(tmp_path, content).startswith(message)


def test_a_doubtful_workbook_is_refused(tmp_path):
    def cause(*arguments, **options):
        return refusal(tmp_path, workbook(*arguments, **options), "t.xlsx")

    assert cause([7.05, 7.1, 7.12, 7.3]).startswith(":5: train 1: the arrival '7.1' may mean")
    assert cause(["7:05", "=E4+1/288", "7:12", "7:30"]).startswith(":5: Arrival is a formula")
    twice = cause(TIMES, change=lambda book: book.copy_worksheet(book.active))
    assert twice.startswith(": the sheets Sheet, Sheet Copy each hold a timetable")


def test_other_sheets_hidden_ones_and_stray_formats_are_passed_over(tmp_path):
    def change(book):
        book.copy_worksheet(book.active).sheet_state = "hidden"
        book.active["XFD100000"].number_format = "0.00"
        book.create_sheet("Notes", 0).append(["Vlak", "poznámka"])

    assert bare(loaded(tmp_path, workbook(TIMES, change=change), name="t.xlsx")) == [ONE]


def test_oversized_files_are_refused_before_they_are_read(tmp_path):
    with zipfile.ZipFile(data := io.BytesIO(workbook(TIMES)), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/large", bytes(sheets.MAX_UNPACKED_BYTES))
    assert refusal(tmp_path, data.getvalue(), "t.xlsx").startswith(": unpacks to more than")
    assert refusal(tmp_path, bytes(sheets.MAX_FILE_BYTES + 1)).startswith(": is larger than")
    assert "rows at most" in refusal(tmp_path, HEADINGS + "1\n" * sheets.MAX_ROWS)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (b"<row><c><v>1</v></c></row>" * sheets.MAX_ROWS, ": a timetable may have 50000 rows"),
        (b"<row/>" * sheets.MAX_STORED_ROWS, ": holds over 200000 rows, with empty ones"),
    ],
    ids=["filled", "empty"],
)
def test_a_workbook_of_too_many_rows_is_not_parsed(tmp_path, monkeypatch, rows, message):
    source = zipfile.ZipFile(io.BytesIO(workbook(TIMES)))
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            end = b"</sheetData>"
            archive.writestr(name, source.read(name).replace(end, rows + end))
    monkeypatch.setattr("openpyxl.load_workbook", None)
    assert refusal(tmp_path, data.getvalue(), "t.xlsx").startswith(message)


def test_a_mangled_file_gives_a_sound_timetable_or_a_message(tmp_path):
    chance, text, outcomes = random.Random(1), V1.read_text(encoding="utf-8"), set()
    for _ in range(300):
        place, noise = chance.randrange(len(text)), chance.choice(['"', *";\n.:09 é²-", ""])
        try:
            timetable = loaded(tmp_path, text[:place] + noise + text[place + chance.randrange(3) :])
        except InputError as error:
            outcomes.add(str(error).startswith(str(tmp_path)) and "refused")
            continue
        outcomes.add("read")
        for service in timetable.services:
            times = [t for call in service.calls for t in (call.arrival_s, call.departure_s)]
            assert (times[0], times[-1], times[1:-1]) == (None, None, sorted(times[1:-1]))
    assert outcomes == {"read", "refused"}


def test_a_timetable_is_found_beside_its_area(tmp_path):
    assert timetable_beside("regional").name == "regional.csv"
    assert [timetable_beside(spec, tmp_path) for spec in ("chain:3", "my.xml")] == [None, None]
    (tmp_path / "my.xlsx").touch()
    assert timetable_beside("my.xml", tmp_path) == tmp_path / "my.xlsx"
    (tmp_path / "my.csv").touch()
    with pytest.raises(InputError, match="are both there"):
        timetable_beside("my.py", tmp_path)


def test_the_manual_s_example_is_read(tmp_path):
    manual = (DOCS / "reference/timetable.md").read_text(encoding="utf-8")
    services = loaded(tmp_path, manual.partition("```csv\n")[2].partition("```")[0]).services
    assert [(service.number, len(service.calls)) for service in services] == [
        ("7801", 5),
        ("7802", 4),
        ("82001", 4),
    ]


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_a_timetable_can_come_through_a_pipe(tmp_path):
    reader, writer = os.pipe()
    with os.fdopen(reader):
        with os.fdopen(writer, "wb") as pipe:
            pipe.write(PLAIN.encode())
        piped = load_timetable(Path(f"/dev/fd/{reader}"), area_named("regional"))
    assert bare(piped) == bare(loaded(tmp_path, PLAIN))
