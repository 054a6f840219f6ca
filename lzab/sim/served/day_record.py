"""Keeps day.txt and the journal in step with a day, and replays the day from them."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Any

from lzab.model.errors import InputError
from lzab.model.events import Event, EventKind
from lzab.model.traffic_commands import TrafficCommand
from lzab.protocol.instructor_messages import SAVED
from lzab.sim.served.day_file import FIRST_INPUT_LINE, DayFile, DayLine
from lzab.sim.served.day_folder import DayFolder
from lzab.sim.served.day_journal import DayJournal
from lzab.sim.served.input_lines import input_text, parse_input
from lzab.sim.served.repeatable_day import DayInput, RepeatableDay
from lzab.storage.errors import not_understood
from lzab.storage.journal import event_text
from lzab.traffic.timetable.times import time_text

CHECK = "check"
WRITE_S = 0.5
"""The journal and the day's time are written this often, and after every command."""

_log = logging.getLogger(__name__)


class DayRecord:
    """Any thread may call `note` and `submit`, as the server does. The rest is for the day's."""

    def __init__(self, folder: DayFolder, resuming: Callable[[str], str]) -> None:
        """`resuming` gives the command that resumes a saved day."""
        self._folder, self._resuming = folder, resuming
        self.warnings: list[str] = []
        with ExitStack() as files:
            self._file = file = DayFile(folder.day)
            files.callback(file.close)
            self._journal = DayJournal(folder.journal, file, self.warnings.append)
            files.callback(self._journal.close)
            self.heading = heading = file.heading
            self.day = RepeatableDay(heading.exercise, heading.midnight_ms, self._journal.add)
            self.close = files.pop_all().close
        self._checked_ms = file.lines[-1].time_ms if file.lines else self.day.now_ms - 1
        self._written = file.count
        self._due_s = 0.0
        self._has_diverged = False

    def replay(self, go_on: Callable[[], bool] = lambda: True) -> None:
        """Play all that the file holds, and then up to the start. `go_on` can end it early."""
        day, journal, lines = self.day, self._journal, self._file.lines
        for done, line in enumerate(lines):
            if done == journal.covered:
                journal.begin(day.simulation.snapshot())
            while day.now_ms < line.time_ms and not day.failure and go_on():
                self._guarded(day.step)
            if not go_on():
                return
            if day.failure and day.now_ms < line.time_ms:
                self._diverge(done, line)
                break
            self._retake(done, line)
            if journal.is_taking and line.kind == CHECK and self._is_due():
                journal.write(done + 1)
        if not journal.is_taking:
            journal.begin(day.simulation.snapshot())
        while not (day.has_started or day.failure) and go_on():
            self._guarded(day.step)
            self.write()
        for warning in self.warnings:
            day.note(warning)
        self.write(now=True)

    def keep(self, given: DayInput, author: str) -> None:
        """Before the input is taken. It refuses one that a replay would read otherwise."""
        area = self.heading.exercise.area
        kind, text = input_text(given, area)
        if parse_input(kind, text, area) != given:
            raise InputError(f"{text!r:.80} cannot be recorded")
        self._file.append(DayLine(self.day.now_ms, kind, text, author))
        if kind not in ("cab", "slice"):
            self._due_s = 0.0

    def write(self, *, now: bool = False) -> None:
        """Between two steps. The journal never gets ahead of the file. Raises StorageError."""
        if not (self._is_due() or now):
            return
        if self.day.now_ms > self._checked_ms:
            self._checked_ms = self.day.now_ms
            self._file.append(DayLine(self._checked_ms, CHECK, self.day.digest()))
        if self._journal.has_news or self._written != self._file.count:
            self._file.sync()
            self._journal.write(self._file.count)
            self._written = self._file.count

    def save(self, name: str, author: str) -> str:
        self.write(now=True)
        name = self._folder.save(name)
        self.note(SAVED + name, author)
        return self._resuming(name)

    def note(self, text: str, author: str = "", element: str = "") -> None:
        self.submit(0, {}, [Event(0, EventKind.SYSTEM, element, text, author)])

    def submit(self, batch: int, changes: Mapping[Any, Any], entries: Sequence[Event]) -> None:
        """The server's clock is the real one, and the journal's is the day's."""
        now_ms = self.day.simulation.now_ms
        self._journal.add([replace(entry, time_ms=now_ms) for entry in entries])

    def _is_due(self) -> bool:
        if is_due := time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + WRITE_S
        return is_due

    def _retake(self, index: int, line: DayLine) -> None:
        day = self.day
        if line.kind == CHECK:
            if not self._has_diverged and (day.now_ms, day.digest()) != (line.time_ms, line.text):
                self._diverge(index, line)
            return
        try:
            given = parse_input(line.kind, line.text, self.heading.exercise.area)
        except (InputError, LookupError, ValueError) as error:
            place = f"line {index + FIRST_INPUT_LINE}"
            raise not_understood(self._file.path, place, error) from error

        def take() -> None:
            with suppress(InputError):  # it was refused at the time too
                verdict = day.take(given, line.author)
                if isinstance(given, TrafficCommand) and verdict:  # the server journalled these
                    event = event_text.of_traffic_command(0, given, line.author, verdict.result(0))
                    self.submit(0, {}, [event])

        if not day.failure:
            self._guarded(take)

    def _guarded(self, work: Callable[[], None]) -> None:
        """A fault of lzab that stopped the day must not also keep the class from its journal."""
        try:
            work()
        except Exception as error:
            _log.exception("the simulated day has failed")
            self.day.fail(f"the simulated day has failed: {error!r}")

    def _diverge(self, index: int, line: DayLine) -> None:
        if not self._has_diverged:
            self.warnings.append(
                f"{self._file.path}:{index + FIRST_INPUT_LINE}: by"
                f" {time_text(max(0, line.time_ms) // 1000)} the replayed day differs from the"
                " recorded one, as it may under another release of lzab. It goes on from what the"
                " same commands lead to now, and the journal keeps what happened then"
            )
        self._has_diverged = True
