"""Exercise files. A file is checked from end to end before any of it runs."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from lzab.areas.file.writer import area_file
from lzab.areas.loading import load_draft
from lzab.formats.command_language import join_words, split_line, unknown_word
from lzab.formats.files import lines_of, read_text
from lzab.model.area import Area
from lzab.model.errors import InputError, caused_at, listed
from lzab.model.exercise import Exercise, Mishap
from lzab.model.timetable import Timetable
from lzab.sim.day.timetable import generated
from lzab.sim.exercise.checks import MishapCheck
from lzab.sim.instructor_words import parse_instruction
from lzab.traffic.route_setting.vehicle_diagrams import end_s, start_s
from lzab.traffic.timetable.loading import load_timetable, timetable_beside
from lzab.traffic.timetable.times import DAY_S, LAST_S, time_text

SIGNALLED = ("first-crossing", "late-train", "failed-point", "false-occupancy", "bad-morning")
UNDER_D3 = ("d3-crossing", "d3-late-crossing", "d3-spalov", "d3-bavorov", "d3-pernink", "d3-stupno")
BUNDLED = (*SIGNALLED, *UNDER_D3)
"""The easiest of each kind first."""
VERSION = 1
MAX_BYTES = 200_000
MAX_MISHAPS = 500
MAX_TITLE_LENGTH = 100
MAX_BRIEFING_LENGTH = 10_000
ROUNDS = 100
"""Of the timetable that is made up for an area with none."""

USAGE = {
    "exercise": f"exercise {VERSION}",
    "title": "title TEXT",
    "briefing": "briefing TEXT",
    "area": "area NAME or area FILE, with quotation marks round a name that has spaces",
    "timetable": "timetable FILE, with quotation marks round a name that has spaces",
    "date": "date YYYY-MM-DD",
    "start": "start TIME",
    "end": "end TIME",
    "manual": "manual STATION...",
    "at": "at TIME INSTRUCTION",
}
_REPEATABLE = ("briefing", "manual", "at")
_REQUIRED = ("title", "area", "start")


class _Line(NamedTuple):
    place: str
    key: str
    rest: str

    def word(self) -> str:
        if len(words := split_line(self.rest)) != 1:
            raise InputError(f"expected {USAGE[self.key]}")
        return words[0]

    def words(self) -> list[str]:
        if not (words := split_line(normalize("NFC", self.rest))):
            raise InputError(f"expected {USAGE[self.key]}")
        return words


def names_an_exercise(spec: str) -> bool:
    """As opposed to an area."""
    return spec in BUNDLED or spec.lower().endswith(".txt")


def exercise_path(name_or_path: str | Path) -> Path:
    if name_or_path in BUNDLED:
        return Path(__file__).with_name("bundled") / f"{name_or_path}.txt"
    if isinstance(name_or_path, str) and re.fullmatch(r"[\w-]*", name_or_path):
        choices = f"give one of {', '.join(BUNDLED)}, or a .txt file"
        raise InputError(f"there is no exercise {name_or_path!r:.80}: {choices}")
    return Path(name_or_path)


def load_exercise(name_or_path: str | Path) -> Exercise:
    path = exercise_path(name_or_path)
    return _Reader(path).read(read_text(path, MAX_BYTES))


def title_of(bundled: str) -> str:
    """Without the wait for its area and timetable."""
    lines = lines_of(read_text(exercise_path(bundled), MAX_BYTES))
    return next(line.removeprefix("title ") for line in lines if line.startswith("title "))


class _Reader:
    """It goes on after a wrong line for as long as the others can be judged without it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lines: dict[str, list[_Line]] = {key: [] for key in USAGE}
        self._faults: list[str] = []

    def read(self, text: str) -> Exercise:
        self._sort(text)
        title, briefing = self._text("title", MAX_TITLE_LENGTH), self._briefing()
        times_s = {}
        for line in (*self._lines["start"], *self._lines["end"]):
            with self._judging(line):
                times_s[line.key] = _time_s(line.word())
        self._stop_if_faulty()
        start, end = times_s["start"], times_s.get("end")
        area, file, timetable = self._railway()
        self._check_period(timetable, start, end)
        self._stop_if_faulty()
        manual, mishaps = self._manual(area), self._mishaps(area, timetable, start, end)
        self._stop_if_faulty()
        return Exercise(
            title=title,
            briefing=briefing,
            area=area,
            area_file=file,
            timetable=timetable,
            start_s=start,
            end_s=end,
            manual=manual,
            mishaps=mishaps,
        )

    @contextmanager
    def _judging(self, line: _Line) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._faults.append(f"{line.place}: {error}")

    def _stop_if_faulty(self) -> None:
        if self._faults:
            raise InputError(listed(str(self._path), self._faults))

    def _sort(self, text: str) -> None:
        lines = []
        for number, typed in enumerate(lines_of(text), start=1):
            key, rest = [*typed.split(None, 1), "", ""][:2]
            if key and not key.startswith("#"):
                lines.append(_Line(f"{self._path}:{number}", key.lower(), rest.strip()))
        first = lines[0] if lines else _Line(f"{self._path}:1", "", "")
        with caused_at(first.place):
            if first.key != "exercise":
                raise InputError(f"an exercise must begin with the line: {USAGE['exercise']}")
            if (version := first.word()) != str(VERSION):
                raise InputError(f"this lzab reads version {VERSION}, not {version!r:.40}")
        for line in lines:
            with self._judging(line):
                if line.key not in USAGE:
                    raise unknown_word(line.key, USAGE, f"one of {', '.join(USAGE)}")
                if (same := self._lines[line.key]) and line.key not in _REPEATABLE:
                    number_above = same[0].place.rpartition(":")[2]
                    raise InputError(f"{line.key} is already given in line {number_above}")
                same.append(line)
        for key in _REQUIRED:
            if not self._lines[key]:
                self._faults.append(f"{first.place}: the exercise lacks the line: {USAGE[key]}")

    def _text(self, key: str, most: int) -> str:
        """To the end of each line, so that quotation marks and # need no care."""
        text = ""
        for line in self._lines[key]:
            words = " ".join(normalize("NFC", line.rest).split())
            with self._judging(line):
                if stray := next((c for c in words if not c.isprintable()), None):
                    raise InputError(f"the line holds the invisible character U+{ord(stray):04X}")
                if not words and key not in _REPEATABLE:
                    raise InputError(f"expected {USAGE[key]}")
                if len(text) <= most < len(text + words):
                    raise InputError(f"the {key} may have {most} characters at most")
            text += f"{words}\n"
        return text.strip()

    def _briefing(self) -> str:
        """Lines run on, and an empty one begins a new paragraph."""
        paragraphs = re.split("\n\n+", self._text("briefing", MAX_BRIEFING_LENGTH))
        return "\n\n".join(paragraph.replace("\n", " ") for paragraph in paragraphs)

    def _railway(self) -> tuple[Area, bytes, Timetable]:
        base, (line,), day = self._path.parent, self._lines["area"], None
        with caused_at(line.place):
            spec = line.word().replace("\\", "/")
            area = (draft := load_draft(spec, base)).finish()
            path = None if self._lines["timetable"] else timetable_beside(spec, base)
        for line in self._lines["timetable"]:
            with caused_at(line.place):
                path = base / line.word().replace("\\", "/")
        for dated in self._lines["date"]:
            with caused_at(dated.place):
                day = _date(" ".join(dated.words()))
        with caused_at(line.place):
            timetable = load_timetable(path, area, day) if path else generated(area, ROUNDS)
            if timetable.next_day is not None and day is None:
                raise InputError(f"the trains differ by the day, so add the line: {USAGE['date']}")
        return area, area_file(draft, area), timetable

    def _check_period(self, timetable: Timetable, start: int, end: int | None) -> None:
        first, last = min(map(start_s, timetable.services)), max(map(end_s, timetable.services))
        runs = f"the timetable runs from {time_text(first)} to {time_text(last)}"
        with self._judging(self._lines["start"][0]):
            if start >= last:
                raise InputError(f"no train is left at {time_text(start)}: {runs}")
        for line in self._lines["end"]:
            with self._judging(line):
                assert end is not None
                if end <= start:
                    raise InputError(f"the end is not after the start{_next_day(end, start)}")
                if end <= first:
                    raise InputError(f"no train runs before {time_text(end)}: {runs}")

    def _manual(self, area: Area) -> tuple[str, ...]:
        names = []
        for line in self._lines["manual"]:
            with self._judging(line):
                for name in line.words():
                    if name not in area.stations:
                        raise unknown_word(name, area.stations, f"a station of {area.name}")
                    names.append(name)
        return tuple(dict.fromkeys(names))

    def _mishaps(
        self, area: Area, timetable: Timetable, start: int, end: int | None
    ) -> tuple[Mishap, ...]:
        timed = []
        for count, line in enumerate(self._lines["at"][: MAX_MISHAPS + 1]):
            with self._judging(line):
                if count == MAX_MISHAPS:
                    raise InputError(f"an exercise may have {MAX_MISHAPS} timed lines at most")
                when, *words = line.words()
                if not words:
                    raise InputError(f"expected {USAGE['at']}")
                if (time_s := _time_s(when)) < start:
                    hint = _next_day(time_s, start)
                    raise InputError(f"{when} is before the start at {time_text(start)}{hint}")
                if end is not None and time_s >= end:
                    raise InputError(f"{when} is not before the end at {time_text(end)}")
                timed.append((time_s, line, words, parse_instruction(words, area)))
        self._stop_if_faulty()
        timed.sort(key=lambda each: each[0])
        check = MishapCheck(area, timetable, start)
        for time_s, line, _, instruction in timed:
            with self._judging(line):
                check.follow(instruction, time_s)
        return tuple(Mishap(t, join_words(words), line.place) for t, line, words, _ in timed)


def _time_s(word: str) -> int:
    if found := re.fullmatch(r"([0-9]{1,2})([:.])([0-5][0-9])(?:\2([0-5][0-9]))?", word):
        time_s = int(found[1]) * 3600 + int(found[3]) * 60 + int(found[4] or 0)
        if time_s <= LAST_S:
            return time_s
    raise InputError(f"{word!r:.40} is not a time from 0:00 to 47:59:59, such as 7:05 or 7:05:30")


def _next_day(time_s: int, start: int) -> str:
    if start - time_s < DAY_S / 2:
        return ""
    return f": after midnight, write {time_text(time_s + DAY_S)}"


def _date(text: str) -> date:
    czech = re.fullmatch(r"([0-9]{1,2})\. ?([0-9]{1,2})\. ?([0-9]{4})", text)
    iso = re.fullmatch("([0-9]{4})-([0-9]{1,2})-([0-9]{1,2})", text)
    parts = czech.groups()[::-1] if czech else iso.groups() if iso else ()
    with suppress(ValueError):
        if parts and 1970 <= int(parts[0]) < 3000:
            return date(*map(int, parts))
    raise InputError(f"{text!r:.40} is not a date, such as 2026-03-02 or 2. 3. 2026")
