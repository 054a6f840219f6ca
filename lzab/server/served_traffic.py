"""The day's traffic of `lzab serve`: the service, with its files, its journal and its watch."""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from hashlib import sha256
from pathlib import Path
from threading import Lock, Thread
from typing import Any

from lzab.api.core import ICore
from lzab.api.steady_time import steady_s
from lzab.api.traffic import AUTOMATIC, ITraffic, TrafficState
from lzab.formats.traffic_language import format_traffic_command
from lzab.model.errors import InputError
from lzab.model.events import Event, EventKind
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import SwitchAutomatic, TrafficCommand, UseRealClock
from lzab.protocol.sent_timetable import SendOutcome, SentTimetable
from lzab.runtime.config.file import Config
from lzab.server.audit_log import IEventSink
from lzab.server.timetable_source import TimetableSource
from lzab.server.traffic_files import DAMAGE, StoredPlan, TrafficFiles
from lzab.storage.journal import event_text
from lzab.traffic.day_clock import calendar_at
from lzab.traffic.plan.kept import read_kept, write_kept
from lzab.traffic.plan.service import TrafficService
from lzab.traffic.plan.thread import running_traffic

STALLED_LOOKS = 50
CLOSE_S = 2.0
CONFIG = "config.xml (timetable)"
"""The author of the clock that it sets. No user can have this name."""

_READING, _STALL = "reading", "stall"
_STALLED = "the day's plan has stalled or stopped, so no route is set automatically"

_log = logging.getLogger(__name__)


class ServedTraffic(ITraffic):
    """Whatever goes wrong in it is reported, and is kept from the interlocking."""

    def __init__(
        self, core: ICore, recorder: IEventSink, config: Config, clock: Callable[[], int]
    ) -> None:
        self._core, self._recorder, self._config, self._clock = core, recorder, config, clock
        self.held_stations: Callable[[], frozenset[str]] = frozenset
        self._lock = Lock()
        self._problems: dict[str, str] = {}
        self._shown = TrafficState()
        self._service: TrafficService | None = None
        self._running = ExitStack()
        self._revision = self._beats = self._seen_beats = self._looks = 0
        self._followed: object = None
        self._is_stored = True
        self._is_changing = False
        """From one service to the next. The old one's end is no fault to show."""
        self.files = files = TrafficFiles(config.state_dir, self._tell)
        self._stored = files.read_plan()
        file = config.timetable.file if config.timetable else files.read_timetable()
        self._source = self._source_of(file)
        if files.was_damaged and self._stored.kept:
            manual = write_kept(replace(read_kept(self._stored.kept), automatic=()))
            self._store(manual)

    def start(self) -> None:
        try:
            self._service = self._running.enter_context(
                running_traffic(
                    self._core,
                    self._source.on,
                    kept=self._stored.kept,
                    store=self._store,
                    journal=self._journal,
                    held=lambda station: station in self.held_stations(),
                    clock=self._beat,
                )
            )
            self._follow_config_clock(self._service)
        except Exception as error:
            _log.exception("the day's plan cannot start")
            self._service = None
            self._tell("start", f"the day's plan cannot start: {error!r}")
        else:
            self._tell("start", None)

    def close(self) -> None:
        """A thread that has stalled cannot keep the process alive."""
        closer = Thread(target=self._running.close, daemon=True)
        closer.start()
        closer.join(CLOSE_S)

    def state(self) -> TrafficState:
        with self._lock:
            if self._is_changing and _STALL not in self._problems:
                return self._shown
            service = self._service
            state = service.state() if service else TrafficState()
            if (followed := (service, state.revision)) != self._followed:
                self._followed, self._revision = followed, self._revision + 1
            problem = "; ".join(filter(None, (state.problem, *self._problems.values())))
            state = replace(state, revision=self._revision, problem=problem or None)
            self._shown = self._shown if state == self._shown else state
            return self._shown

    def timetable(self) -> Timetable:
        return service.timetable() if (service := self._service) else Timetable(())

    def give(self, command: TrafficCommand, author: str = "") -> Future[Verdict]:
        # Only switching off may take effect long after its author has given up on it.
        may_wait = isinstance(command, SwitchAutomatic) and not command.on
        if (service := self._service) is None or (_STALL in self._problems and not may_wait):
            future: Future[Verdict] = Future()
            future.set_result(Verdict((Reason("route setting", Cause.HALTED),)))
            return future
        self._tell(DAMAGE, None)  # somebody has seen that, and works the plan again
        return self._give(service, command, author)

    def look(self) -> None:
        """To be called when the logic has a new snapshot, 5 to 20 times a second."""
        self._looks = self._looks + 1 if self._beats == self._seen_beats else 0
        self._seen_beats = self._beats
        is_stalled = self._service is not None and self._looks >= STALLED_LOOKS
        self._tell(_STALL, _STALLED if is_stalled else None)

    def take_timetable(self, sent: SentTimetable, author: str) -> SendOutcome:
        """For one thread at a time, which it may keep for long. Raises InputError."""
        old = self._source.file
        if isinstance(old, SentTimetable) and (old.data, old.day) == (sent.data, sent.day):
            return SendOutcome.SAME
        source = self._source_of(sent)
        source.read(calendar_at(self._core.snapshot().time_ms).first)
        if _STALL in self._problems:
            raise InputError(_STALLED)
        if any(self.state().switches.values()):
            return SendOutcome.AUTOMATIC
        self.files.write_timetable(sent)
        day = f" for {sent.day}" if sent.day else ""
        digest = sha256(sent.data).hexdigest()
        self._recorder.note(f"sends the timetable {sent.name}{day}, sha256 {digest}", author)
        self._is_changing = True
        try:
            self._running.close()
            self._source = source
            self._tell(_READING, None)
            self.start()
        finally:
            self._is_changing = False
        return SendOutcome.TAKEN

    def _source_of(self, file: Path | SentTimetable | None) -> TimetableSource:
        return TimetableSource(self._core.area, file, self.files, partial(self._tell, _READING))

    def _follow_config_clock(self, service: TrafficService) -> None:
        """Only when config.xml has changed, or a restart would undo the dispatcher's `clock`."""
        wanted = self._config.timetable and self._config.timetable.clock
        line = format_traffic_command(wanted) if wanted else ""
        if line == self._stored.config_clock:
            return
        command = wanted or UseRealClock()

        def note(given: Future[Verdict]) -> None:
            verdict = given.result()
            event = event_text.of_traffic_command(self._clock(), command, CONFIG, verdict)
            self._recorder.submit(0, {}, [event])
            if verdict.accepted:
                self._stored = self._stored._replace(config_clock=line)
                self.files.write_plan(self._stored)
            else:
                self._tell("clock", f"the clock of config.xml is {verdict}")

        service.give(command, CONFIG).add_done_callback(note)

    def _store(self, kept: dict[str, Any]) -> None:
        """The service is not told of a failure, since `mend` may end it without the service."""
        self._stored = StoredPlan(kept, self._stored.config_clock)
        self._is_stored = self.files.write_plan(self._stored)

    def _give(
        self, service: TrafficService, command: TrafficCommand, author: str
    ) -> Future[Verdict]:
        def answer(given: Future[Verdict]) -> None:
            is_lost = given.result().accepted and not self._is_stored
            not_stored = Verdict((Reason(self._core.area.name, Cause.NOT_STORED),))
            future.set_result(not_stored if is_lost else given.result())

        future: Future[Verdict] = Future()
        future.set_running_or_notify_cancel()
        service.give(command, author).add_done_callback(answer)
        return future

    def _journal(self, event: Event) -> None:
        """What it does by itself. The server journals the commands that it is given."""
        if event.kind is not EventKind.COMMAND or event.author == AUTOMATIC:
            self._recorder.submit(0, {}, [replace(event, time_ms=self._clock())])

    def _beat(self) -> float:
        """The service's thread reads its clock for each new snapshot."""
        self._beats += 1
        return steady_s()

    def _tell(self, subject: str, problem: str | None) -> None:
        with self._lock:
            before = self._problems.get(subject)
            if problem:
                self._problems[subject] = problem
            elif before:
                del self._problems[subject]
        if problem and problem != before:
            _log.error("%s", problem)
            self._recorder.note(problem)
        elif before and not problem and subject != DAMAGE:
            self._recorder.note(f"this is over: {before}")
