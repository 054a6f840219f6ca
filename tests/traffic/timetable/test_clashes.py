import pytest

from lzab.traffic.timetable.clashes import clashes
from tests.paths import ROOT
from tests.traffic.sample import HEADINGS, area_named, loaded

DOWN = "1;Ja;;7:00\n;Li;7:05;7:10;1\n;Pi;7:15\n"


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (DOWN + "2;Pi;;7:03\n;Li;7:08;7:09;2\n;Ja;7:14", []),
        (DOWN + "2;Li;;7:05;2\n;Ja;7:10", []),
        (DOWN + "2;Li;;7:04;2\n;Ja;7:10", ["7:04, 1 and 2 would meet on the single track Ja-Li"]),
        (DOWN + "2;Pi;;7:12\n;Ja;7:22", ["7:12, 1 and 2 would meet on the single track Li-Pi"]),
        ("1;Ja;;7:00\n;Li;7:05\n3;Ja;;7:02\n;Li;7:07", []),
        (DOWN + "3;Ja;;7:01\n;Li;7:04", ["7:01, 1 and 3 would change places on the line Ja-Li"]),
        (DOWN + "3;Li;;7:12\n;Pi;7:17", ["7:12, 1 and 3 would both be in the only block of Li-Pi"]),
        (DOWN + "3;Ja;;7:03\n;Li;7:08;;1", ["7:08, 1 and 3 both need the track Li.1K"]),
        ("1;Ja;;7:00\n;Li;7:05;;2", ["7:05, 1 has no train route into Li.2K from Javořná"]),
        (
            "1;Li;;7:00\n;Pi;7:05;7:10\n;Vr;7:15\n2;Vr;;7:00\n;Pi;7:06;7:07\n;Li;7:12",
            ["7:06, 1 and 2 are more than the tracks of Pila"],
        ),
        (
            "1;Pi;;7:00\n;Vr;7:05;;1;2\n2;Vr;;8:00\n;Pi;8:05\n3;Pi;;7:20\n;Vr;7:25;;1",
            ["7:25, 1 and 3 both need the track Vr.1K"],
        ),
        ("1;Pi;;7:00\n;Vr;7:05;;1;2\n2;Vr;;7:05;1\n;Pi;7:10", []),
    ],
)
def test_trains_that_cannot_both_run_are_reported(tmp_path, rows, expected):
    found = clashes(loaded(tmp_path, HEADINGS + rows), area_named("regional"))
    assert [str(clash).partition(": at ")[2] for clash in found] == expected


def test_the_command_prints_the_trains_and_exits_with_the_verdict(lzab, tmp_path):
    assert lzab("timetable", "regional").out.endswith(" trains, no clashes\n")
    path = tmp_path / "t.csv"
    path.write_text(HEADINGS + DOWN + "2;Li;;7:04;2\n;Ja;7:10", encoding="utf-8")
    code, out, _ = lzab("timetable", "regional", path)
    assert code == 1
    assert "  Lipina   7:05      7:10      1K\n" in out
    assert out.endswith(
        f"{path}:5: at 7:04, 1 and 2 would meet on the single track Ja-Li\n\n2 trains, 1 clash\n"
    )
    code, _, err = lzab("timetable", "chain:2")
    assert (code, err.startswith("area chain:2 has no timetable")) == (2, True)


def test_a_yard_on_double_track_has_room_on_both_sides(lzab):
    code, out, _ = lzab("timetable", ROOT / "stations" / "club.py")
    assert (code, out.splitlines()[-1]) == (0, "14 trains, no clashes")
