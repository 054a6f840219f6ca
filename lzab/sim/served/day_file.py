"""day.txt: all that a simulated day began with, and every input since, one to a line.

After the first line, each is JSON, a space and a CRC-32 that runs on from the line before.
"""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

from lzab.areas.file.reader import area_from_file_bytes
from lzab.formats.files import read_bytes, write_bytes
from lzab.model.errors import InputError
from lzab.model.exercise import Exercise, Mishap
from lzab.protocol.traffic_messages import timetable_from_plain, timetable_to_plain
from lzab.storage.errors import DamagedError, NewerFormatError, not_understood, storage_errors

VERSION = 1
MAX_BYTES = 500_000_000
FIRST_INPUT_LINE = 3

_OPENING = "lzab simulated day "


class DayHeading(NamedTuple):
    source: str
    """What the command line named: a bundled name, or a file's whole path."""
    midnight_ms: int
    exercise: Exercise


class DayLine(NamedTuple):
    time_ms: int
    """Since the day's midnight."""
    kind: str
    text: str
    author: str = ""


class DayFile:
    """It reads the whole file, and cuts off a last line that a crash has left unfinished."""

    def __init__(self, path: Path) -> None:
        self.path = path
        data = read_bytes(path, MAX_BYTES)
        self._size, self._crc = data.rfind(b"\n") + 1, 0
        first, *rows = data[: self._size].splitlines() or [b""]
        self._check_version(first.decode("ascii", "replace"))
        if not rows:
            raise DamagedError(f"{path}:2: is damaged: the file ends before its area and trains")
        plain = self._verified(rows)
        self.heading = self._heading(next(plain))
        self.identity = self._crc
        """It tells this day from others."""
        self.lines = [self._line(n, row) for n, row in enumerate(plain, FIRST_INPUT_LINE)]
        """Those that it had when it was opened."""
        self.count = len(self.lines)
        self._descriptor: int | None = None

    def append(self, line: DayLine) -> None:
        """Once it returns, the line outlasts the process. After `sync`, also a power cut."""
        data, crc = _sealed(line if line.author else line[:-1], self._crc)
        with storage_errors(self.path):
            if self._descriptor is None:
                os.truncate(self.path, self._size)
                flags = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)
                self._descriptor = os.open(self.path, flags)
            while data:
                data = data[os.write(self._descriptor, data) :]
        self._crc, self.count = crc, self.count + 1

    def sync(self) -> None:
        if self._descriptor is not None:
            with storage_errors(self.path):
                os.fsync(self._descriptor)
                if not os.path.samestat(os.fstat(self._descriptor), self.path.stat()):
                    raise OSError("has been replaced")

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)

    def _check_version(self, first: str) -> None:
        version = first.removeprefix(_OPENING)
        if version == first or not version.isdigit():
            raise DamagedError(f"{self.path}:1: is not a simulated day of lzab")
        if version != str(VERSION):
            text = f"version {version:.9} is not one that this lzab reads: upgrade lzab"
            raise NewerFormatError(f"{self.path}:1: {text}")

    def _verified(self, rows: list[bytes]) -> Iterator[Any]:
        for number, row in enumerate(rows, 2):
            text, _, seal = row.rpartition(b" ")
            self._crc = crc32(text, self._crc)
            try:
                if seal != b"%08x" % self._crc:
                    raise ValueError("it does not match its checksum")
                yield json.loads(text)
            except (ValueError, RecursionError) as error:
                cure = ". Delete it and all below it to resume from there" * (number > 2)
                raise DamagedError(f"{self.path}:{number}: is damaged: {error}{cure}") from error

    def _heading(self, plain: Any) -> DayHeading:
        try:
            area_file = plain["area"].encode()
            exercise = Exercise(
                title=plain["title"],
                briefing=plain["briefing"],
                area=area_from_file_bytes(area_file, "the area"),
                area_file=area_file,
                timetable=timetable_from_plain(plain["timetable"]),
                start_s=plain["start_s"],
                end_s=plain["end_s"],
                manual=tuple(plain["manual"]),
                mishaps=tuple(Mishap(*mishap) for mishap in plain["mishaps"]),
            )
            return DayHeading(plain["source"], plain["midnight_ms"], exercise)
        except (InputError, LookupError, TypeError, ValueError, AttributeError) as error:
            raise not_understood(self.path, "line 2", error) from error

    def _line(self, number: int, plain: object) -> DayLine:
        match plain:
            case [int(time_ms), str(kind), str(text)]:
                return DayLine(time_ms, kind, text)
            case [int(time_ms), str(kind), str(text), str(author)]:
                return DayLine(time_ms, kind, text, author)
        raise not_understood(self.path, f"line {number}", "it is no input")


def create_day_file(path: Path, heading: DayHeading) -> None:
    exercise = heading.exercise
    plain = {
        "source": heading.source,
        "midnight_ms": heading.midnight_ms,
        "nonce": os.urandom(8).hex(),  # so that two days of one exercise differ in identity
        "title": exercise.title,
        "briefing": exercise.briefing,
        "start_s": exercise.start_s,
        "end_s": exercise.end_s,
        "manual": exercise.manual,
        "mishaps": [(mishap.time_s, mishap.line, mishap.origin) for mishap in exercise.mishaps],
        "timetable": timetable_to_plain(exercise.timetable),
        "area": exercise.area_file.decode(),
    }
    write_bytes(path, f"{_OPENING}{VERSION}\n".encode() + _sealed(plain, 0)[0])


def _sealed(plain: object, crc: int) -> tuple[bytes, int]:
    text = json.dumps(plain, separators=(",", ":")).encode()
    crc = crc32(text, crc)
    return b"%s %08x\n" % (text, crc), crc
