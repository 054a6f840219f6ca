from pathlib import Path

import pytest

from lzab.model.errors import InputError
from lzab.sim.exercise import file
from lzab.sim.exercise.file import BUNDLED, exercise_path, load_exercise, names_an_exercise

SAMPLE = Path(__file__).with_name("exercise_v1.txt")
HEAD = "exercise 1\ntitle T\narea regional\nstart 5:20\nend 5:50\n"
TRAINS = """lzab timetable 2
Train;Station;Arrival;Departure;Days
1;LT;;7:00;1-5
;Demo;7:02;7:03
;ST;7:05;
"""


@pytest.fixture
def load(tmp_path):
    def load(text):
        (path := tmp_path / "mine.txt").write_text(text, encoding="utf-8")
        return load_exercise(str(path))

    return load


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("cp1250"),
        lambda text: text.replace(" ", "\t").replace("\nat", "\n  At").encode("utf-16"),
    ],
)
def test_version_1_is_read_however_it_was_saved(saved, tmp_path):
    (path := tmp_path / "mine.txt").write_bytes(saved(SAMPLE.read_text(encoding="utf-8")))
    exercise = load_exercise(path)
    assert exercise.title == "Don't panic: platform #2"
    assert exercise.briefing == 'The night\'s last train is "late". Keep it moving.\n\nDržte se.'
    assert (exercise.area.name, len(exercise.timetable.services)) == ("regional", 42)
    assert (exercise.start_s, exercise.end_s) == (85_500, 87_600)
    assert exercise.manual == ("Javořná", "Lipina", "Vršíček")
    assert [(mishap.time_s, mishap.line) for mishap in exercise.mishaps] == [
        (85_560, "hold 7827 5"),
        (86_100, "fail motor Vr.1"),
        (86_400, "extra 90001 Br-Ja Ho-Ja"),
        (86_730, "repair motor Vr.1"),
        (87_000, "remove 90001"),
    ]
    assert exercise.mishaps[0].origin == f"{path}:16"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ":1: an exercise must begin with the line: exercise 1"),
        ("exercise 2\nnovelty", ":1: this lzab reads version 1, not '2'"),
        ("exercise 1\ntitle T\nstart 5:00", ":1: the exercise lacks the line: area"),
        (HEAD + "strat 5:00", ":6: 'strat' is not one of .* did you mean start"),
        (HEAD + "end 5:55", ":6: end is already given in line 5"),
        (HEAD.replace("T", "T" * 101), ":2: the title may have 100 characters at most"),
        (HEAD + "briefing a\x1b[2J", ":6: the line holds the invisible character U.001B"),
        (HEAD.replace("regional", "nowhere"), ":3: there is no area 'nowhere'"),
        (HEAD + "timetable none.csv", ":6: .*none.csv: No such file"),
        (HEAD + "date 01/02/2026", ":6: '01/02/2026' is not a date"),
        (HEAD.replace("5:50", "5:50 pm"), ":5: expected end TIME"),
        (HEAD.replace("5:50", "5.5"), ":5: '5.5' is not a time"),
        (HEAD.replace("5:20", "23:50").replace("5:50", "0:10"), ":5: .*midnight, write 24:10"),
        (HEAD.replace("5:", "3:"), ":5: no train runs before 3:50"),
        (HEAD.replace("5:", "25:"), ":4: no train is left at 25:20"),
        (HEAD + "manual lipina", ":6: 'lipina' is not a station of regional; did you mean Lipina"),
        (HEAD + "at 5:19 hold 7803 1", ":6: 5:19 is before the start at 5:20$"),
        (HEAD + "at 5:50 hold 7803 1", ":6: 5:50 is not before the end"),
        (HEAD + "at 5:30", ":6: expected at TIME INSTRUCTION"),
        (HEAD + "at 5:30 fail point 1", ":6: '1' is not a point"),
        (HEAD + "at 5:30 hold 7899 1", ":6: '7899' is not a train"),
        (HEAD + "at 5:30 hold 7801 1", ":6: train 7801 ends at 5:15, before the start"),
        (HEAD + "at 5:31 hold 7804 1\nat 5:30 remove 7803", ":6: train 7804 has been removed"),
        (HEAD + "at 5:30 extra 7803 Ho-Ja Br-Ja", ":6: there is already a train 7803"),
        (HEAD + "at 5:30 extra 9 Ho-Ja Praha", ":6: Praha is not a station or an edge"),
        (HEAD + "at 5:30 fail motor Vr.1\nat 5:31 repair point Vr.1", ":7: nothing to repair"),
        (HEAD + "at 5:30 occupy JL1\n" * 501, ":506: an exercise may have 500 timed lines"),
        (HEAD + "manual X\nat x y", ":6: 'X' is not a station.*\n.*:7: 'x' is not a time"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_fault_is_named_with_its_line(load, text, message):
    with pytest.raises(InputError, match=f"mine.txt{message}"):
        load(text)


def test_files_are_found_beside_the_exercise(load, tmp_path):
    (tmp_path / "my days").mkdir()
    (tmp_path / "my days" / "t.csv").write_text(TRAINS)
    text = 'exercise 1\ntitle T\narea demo\nstart 7.00\ntimetable "my days\\t.csv"\n'
    with pytest.raises(InputError, match=r"mine\.txt:5: .*(add the line: date|no train runs)"):
        load(text)
    exercise = load(text + "date 2. 3. 2026")
    assert [service.number for service in exercise.timetable.services] == ["1"]
    assert (exercise.start_s, exercise.end_s) == (7 * 3600, None)


def test_an_area_with_no_timetable_gets_one(load):
    exercise = load("exercise 1\ntitle T\narea demo\nstart 6:00\nat 6:00 hold 3401 2")
    assert len(exercise.timetable.services) == 2 * file.ROUNDS


def test_every_bundled_file_is_listed():
    folder = exercise_path(BUNDLED[0]).parent
    assert {path.stem for path in folder.iterdir()} == set(BUNDLED)
    assert all(map(names_an_exercise, [*BUNDLED, "A.TXT"]))
    assert not any(map(names_an_exercise, ["regional", "a.xml"]))
    with pytest.raises(InputError, match="there is no exercise 'first': give one of first-cross"):
        load_exercise("first")
