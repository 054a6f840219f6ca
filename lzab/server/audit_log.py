"""What the server itself puts into the journal. Clients cannot make it grow at their own pace."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

from lzab.model.commands import Command
from lzab.model.events import Event
from lzab.model.reasons import Verdict
from lzab.model.traffic_commands import TrafficCommand
from lzab.protocol.limits import Bucket, Rate
from lzab.storage.journal import event_text

COMPLAINTS = Rate(20, 1 / 60)
LOGINS = Rate(500, 1)
REFUSALS = Rate(200, 1)
SUMMARY_MS = 60_000
DETAIL_LENGTH = 9000
MORE_DETAILS = 4

_log = logging.getLogger(__name__)


class IEventSink(Protocol):
    def note(self, text: str, author: str = "", element: str = "") -> None: ...

    def submit(self, batch: int, changes: Mapping[Any, Any], entries: Sequence[Event]) -> None: ...


class _Quota:
    def __init__(self, what: str, rate: Rate, now_ms: int) -> None:
        self.what = what
        self.left_out = 0
        self._bucket = Bucket(rate, now_ms)

    def admits(self, now_ms: int) -> bool:
        admitted = self._bucket.take(now_ms)
        self.left_out += not admitted
        return admitted


class AuditLog:
    def __init__(self, recorder: IEventSink, clock: Callable[[], int]) -> None:
        self._recorder, self._clock = recorder, clock
        self._summed_ms = now_ms = clock()
        self._complaints = _Quota("failed logins and dropped clients", COMPLAINTS, now_ms)
        self._logins = _Quota("logins and logouts", LOGINS, now_ms)
        self._refusals = _Quota("commands that the server refused", REFUSALS, now_ms)

    def handover(self, text: str, author: str, station: str) -> None:
        self._recorder.note(text, author, station)

    def login(self, text: str, author: str) -> None:
        if self._logins.admits(self._clock()):
            self._recorder.note(text, author)

    def complain(self, text: str, author: str = "") -> None:
        if self._complaints.admits(self._clock()):
            _log.warning("%s", f"{author}: {text}" if author else text)
            self._recorder.note(text, author)

    def command(self, command: Command, author: str, verdict: Verdict) -> None:
        """One that never reached the logic, which journals the others."""
        if self._refusals.admits(now_ms := self._clock()):
            self._recorder.submit(0, {}, [event_text.of_command(now_ms, command, author, verdict)])

    def traffic_command(
        self, command: TrafficCommand, author: str, verdict: Verdict, summary: str = ""
    ) -> None:
        """The accepted ones have been within their user's quota."""
        now_ms = self._clock()
        if verdict.accepted or self._refusals.admits(now_ms):
            event = event_text.of_traffic_command(now_ms, command, author, verdict)
            # The journal would cut a long summary off, so its rest follows in notes.
            first, *rest = [
                summary[at : at + DETAIL_LENGTH]
                for at in range(0, len(summary) or 1, DETAIL_LENGTH)
            ]
            self._recorder.submit(0, {}, [replace(event, detail=first or event.detail)])
            for part in rest[:MORE_DETAILS]:
                self._recorder.note(f"the handover goes on: {part}", author)
            if rest[MORE_DETAILS:]:
                self._recorder.note("the rest of the handover is too long to list", author)

    def sum_up(self) -> None:
        if self._clock() - self._summed_ms < SUMMARY_MS:
            return
        self._summed_ms = self._clock()
        for quota in (self._complaints, self._logins, self._refusals):
            if quota.left_out:
                self._recorder.note(f"{quota.left_out} more {quota.what} are not listed")
                quota.left_out = 0
