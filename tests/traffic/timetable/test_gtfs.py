import shutil
import zipfile
from datetime import date

import pytest

from lzab.model.errors import InputError
from lzab.traffic.timetable import gtfs_files
from lzab.traffic.timetable.loading import load_timetable
from tests.traffic.sample import area_named, bare
from tests.traffic.timetable.test_forms import MONDAY, SAMPLES, SATURDAY, times

FEED = SAMPLES / "gtfs"


def read(path, day=MONDAY):
    return load_timetable(path, area_named("regional"), day)


def refusal(path, day=MONDAY):
    with pytest.raises(InputError) as raised:
        read(path, day)
    return str(raised.value).removeprefix(str(path)).lstrip("/\\")


def packed(folder, method=zipfile.ZIP_DEFLATED, inside="", **replaced):
    with zipfile.ZipFile(path := folder / "feed.zip", "w", method) as archive:
        for file in FEED.iterdir():
            archive.writestr(inside + file.name, replaced.get(file.stem, file.read_bytes()))
    return path


def edited(folder, name, old, new):
    path = shutil.copytree(FEED, folder / "feed") / f"{name}.txt"
    path.touch()
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    return path.parent


def test_a_feed_is_cut_down_to_the_area():
    up, down = (timetable := read(FEED)).services
    assert (up.category, up.number, up.becomes) == ("Os", "7801", "7802")
    assert (up.calls[0].place, up.calls[1].track, down.calls[-1].place) == (
        "Ho-Ja",
        "Ja.1K",
        "Br-Ja",
    )
    assert times(up) == "23:39 23:42 23:44 23:48:30 23:49 23:51:34 23:51:34 23:56"
    assert [call.place for call in up.calls if call.on_request] == ["Lipina"]
    assert timetable.notes[0].endswith("names otherwise: Lhota")
    assert timetable.notes[1].endswith("left out: Brod, Horka")


def test_the_calendar_and_its_exceptions_choose_the_trains():
    days = (SATURDAY, date(2026, 3, 8), date(2026, 5, 1))
    assert [len(read(FEED, day).services) for day in days] == [2, 1, 1]
    assert refusal(FEED, date(2027, 1, 1)).startswith(": no train runs on 2027-01-01")


@pytest.mark.parametrize("inside", ["", "feed/"])
def test_a_zip_is_read_as_its_folder(tmp_path, inside):
    assert bare(read(packed(tmp_path, inside=inside))) == bare(read(FEED))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("stops", "Horka", "Praha", "stop_times.txt:2: 'Praha' is not in the area: rename that"),
        ("stops", "li,Lipina", "ja,Lipina", "stops.txt:6: the stop_id 'ja' is there twice"),
        ("stops", "Lhota", "Lhota, obec", "stops.txt:7: the row has 5 values for 4 headings"),
        ("stops", ",ja,1K", ",JA,1K", "stops.txt:5: the parent_station 'JA' is not in stops.txt"),
        ("trips", "Os 7801", "", "trips.txt:2: 'a' is not a train number"),
        ("trips", "Os 7801", "7802", "stop_times.txt:7: train 7802 is also in row 2, and both"),
        ("trips", "S,work", "S,play", "trips.txt:2: the service_id 'play' is not in calendar"),
        ("trips", "trip_id", "trip", "trips.txt:1: the headings, parted by commas, lack trip_id"),
        ("calendar", "20261231", "31.12.2026", "calendar.txt:2: the end_date '31.12.2026' is not"),
        ("stop_times", "23:42:00", "23.42", "stop_times.txt:3: the arrival_time '23.42' is not"),
        ("stop_times", "23:52:00", "22:52:00", "stop_times.txt:5: its times do not follow 23:49"),
        ("stop_times", "lh,4", "lh,3", "stop_times.txt:5: the trip has the stop_sequence 3 twice"),
        ("stop_times", "lh,4", "zz,4", "stop_times.txt:5: the stop_id 'zz' is not in stops.txt"),
        ("frequencies", "", "trip_id\na\n", "frequencies.txt:2: a trip that repeats"),
    ],
)
def test_a_doubtful_feed_is_refused_with_its_file_and_line(tmp_path, name, old, new, message):
    assert refusal(edited(tmp_path, name, old, new)).startswith(message)


@pytest.mark.parametrize(
    ("name", "stops"), [("Lipina,,žel.st.", True), ("Lipina nádraží", True), ("Lipina z", False)]
)
def test_a_halt_is_not_the_station_that_it_is_named_after(tmp_path, name, stops):
    call = read(edited(tmp_path, "stops", "li,Lipina", f'li,"{name}"')).services[0].calls[2]
    assert (call.place, call.arrival_s != call.departure_s) == ("Lipina", stops)


@pytest.mark.parametrize(
    ("transfer", "becomes", "is_noted"),
    [
        ("a,b,4", "7802", False),
        ("a,b,5", "7802", False),
        ("a,b,1", None, False),
        ("a,a,4", None, True),
    ],
)
def test_linked_trips_are_a_turn_round(tmp_path, transfer, becomes, is_noted):
    feed = edited(tmp_path, "trips", "block_id", "unused")
    (feed / "transfers.txt").write_text(f"from_trip_id,to_trip_id,transfer_type\n{transfer}\n")
    timetable = read(feed)
    assert timetable.services[0].becomes == becomes
    assert ("transfers.txt:2: the transfer is ignored" in timetable.notes[0]) == is_noted


def test_a_feed_is_read_only_within_its_limits(tmp_path, monkeypatch):
    assert refusal(tmp_path) == ": is not a GTFS feed, since it has no stops.txt"
    assert "not packed with Deflate" in refusal(packed(tmp_path, zipfile.ZIP_BZIP2))
    endless = packed(tmp_path, stops=b"a" * 2_000_000)
    assert refusal(endless).startswith("stops.txt:1: the file may have 500000 lines of 10000 bytes")
    monkeypatch.setattr(gtfs_files, "MAX_TABLE_BYTES", 1_000_000)
    assert refusal(endless).startswith("stops.txt: is larger than the limit")
    monkeypatch.setattr(gtfs_files, "MAX_STOP_TIMES", 5)
    assert refusal(packed(tmp_path)).startswith("stop_times.txt:6: the file may have 5 lines")
    monkeypatch.setattr(gtfs_files, "MAX_MEMBERS", 3)
    assert refusal(packed(tmp_path)).startswith(": holds more than the limit of 3 files")


def test_a_damaged_zip_gives_a_message_or_the_same_trains(tmp_path):
    sound, data = bare(read(FEED)), (path := packed(tmp_path)).read_bytes()
    refused = 0
    for place in range(0, len(data), 13):
        path.write_bytes(data[:place] + bytes([data[place] ^ 0xFF]) + data[place + 1 :])
        try:
            assert bare(read(path)) == sound
        except InputError:
            refused += 1
    assert refused > 20
