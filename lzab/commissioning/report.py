"""The record of a run of scenarios. The file is kept current, so that any ending leaves one."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from pathlib import Path

from lzab.field.settings import BusProtocol, BusSettings
from lzab.formats.files import write_bytes
from lzab.model.area import Area
from lzab.model.errors import InputError, one_line
from lzab.model.fingerprint import area_sha256

TITLE = "lzab test report"
VERSION = 1
SAVE_S = 1.0
"""The file is rewritten no more often than this while steps pass."""


class Result(StrEnum):
    OK = "ok"
    FAILED = "FAILED"
    UNFINISHED = "unfinished"
    NOT_RUN = "not run"


@dataclass
class ReportEntry:
    place: str
    text: str
    result: Result = Result.NOT_RUN
    time: str = ""
    notes: list[str] = field(default_factory=list)

    def begin(self) -> None:
        self.result, self.time = Result.UNFINISHED, _now()


@dataclass
class Trial:
    """One scenario."""

    whole: ReportEntry
    area: Area | None
    steps: list[ReportEntry]
    begun: int = 0

    @property
    def current(self) -> ReportEntry:
        return self.steps[self.begun - 1] if self.begun else self.whole


class TrialReport:
    """Without a path it keeps no file. Without buses the modules are virtual."""

    def __init__(
        self, path: Path | None, trials: Sequence[Trial], buses: Sequence[BusSettings], tester: str
    ) -> None:
        self._path, self._trials, self._buses, self._tester = path, trials, buses, tester
        self._started, self._ended = _now(), ""
        self._cut_short = "the run has not ended, or was killed"
        self._saved_s = time.monotonic()
        self._fingerprints = {
            (trial.area.name, area_sha256(trial.area)): None
            for trial in trials
            if path and trial.area
        }
        # A device or a pipe would get every version, so it gets only the last.
        self._rewritable = path is not None and _check_place(path)
        if self._rewritable:
            self._save()

    def begin(self, trial: Trial) -> None:
        trial.whole.begin()
        self.keep()

    def next_step(self, trial: Trial) -> None:
        if trial.begun:
            trial.current.result = Result.OK
        trial.begun += 1
        trial.current.begin()
        if time.monotonic() - self._saved_s >= SAVE_S:
            self.keep()

    def confirm(self, trial: Trial, request: str, *, typed: bool) -> None:
        how = "" if typed else " (the input was not a terminal)"
        trial.current.notes.append(f"confirmed by {self._tester} at {_now()}{how}: {request}")

    def end(self, trial: Trial, failure: str | None = None) -> None:
        trial.current.result = trial.whole.result = Result.FAILED if failure else Result.OK
        if failure:
            trial.current.notes.append(failure)

    def keep(self) -> None:
        """A full disk does not end the test. `close` tries again, and raises."""
        if self._rewritable:
            with suppress(InputError):
                self._save()

    def close(self, cut_short: str = "") -> None:
        self._ended, self._cut_short = _now(), cut_short
        self._save()

    def _save(self) -> None:
        self._saved_s = time.monotonic()
        if self._path:
            write_bytes(self._path, "".join(f"{one_line(x)}\n" for x in self._lines()).encode())

    def _lines(self) -> Iterator[str]:
        counts = Counter(trial.whole.result for trial in self._trials)
        verdict = (
            "FAILED" if counts[Result.FAILED] else "INCOMPLETE" if self._cut_short else "PASSED"
        )
        yield f"{TITLE}, format {VERSION}"
        yield f"Result: {verdict}{f' ({self._cut_short})' if self._cut_short else ''}"
        yield f"Scenarios: {', '.join(f'{counts[r]} {r.lower()}' for r in Result if counts[r])}"
        yield f"Started: {self._started}"
        yield f"Ended: {self._ended or 'not recorded'}"
        yield f"Tester: {self._tester}"
        for name, fingerprint in self._fingerprints:
            yield f"Area: {name}, sha256 {fingerprint}"
        for bus in self._buses:
            yield f"Bus {bus.name}: {', '.join(_settings_of(bus))}"
        if not self._buses:
            yield "Buses: none; virtual modules on a virtual clock"
        for trial in self._trials:
            yield ""
            for entry in (trial.whole, *trial.steps):
                yield f"{entry.result:<10} {entry.time:<25} {entry.place}: {entry.text}"
                yield from (f"{'':<10} {note}" for note in entry.notes)


def _check_place(path: Path) -> bool:
    """Whether it is an ordinary file. Only an earlier report is replaced, never a scenario."""
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder")
        if not path.is_file():
            return not path.exists()
        with path.open("rb") as file:
            start = file.read(len(TITLE))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from error
    if start not in (b"", TITLE.encode()):
        raise InputError(f"{path}: is not a test report, so it is not replaced")
    return True


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def _settings_of(bus: BusSettings) -> Iterator[str]:
    yield bus.port or "not connected"
    if bus.protocol.is_serial:
        yield f"{bus.baud} Bd {bus.framing}"
    if bus.protocol.is_modbus:
        yield f"profile {bus.profile}"
    if bus.protocol is not BusProtocol.ASCII:
        yield f"protocol {bus.protocol}"
