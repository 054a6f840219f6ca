"""The thread that writes to the disk, so that the logic never waits for it."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from threading import Condition, Thread
from typing import Protocol

from lzab.interlocking.stored_state import Kept, Slot
from lzab.model.events import Event, EventKind
from lzab.model.snapshot import Snapshot
from lzab.storage.errors import StorageError

STALL_MS = 5000
"""A disk that takes longer than this counts as failed."""
RETRY_S = 1.0
LOOK_S = 0.5
"""With nothing to write, the files are still looked at this often."""
MAX_BACKLOG = 100_000
"""Journal entries that wait for a failed disk. Later ones are counted and dropped."""

Entry = Event | Snapshot

_CONSEQUENCE = "Signals go to stop, and nothing is set until it can be written."

_log = logging.getLogger(__name__)


class IFolder(Protocol):
    """Each method also looks whether its file is still as it was written."""

    def save(self, changes: Mapping[Slot, Kept | None]) -> None: ...

    def append(self, entries: Sequence[Entry], *, after_gap: bool) -> None: ...


class Recorder:
    def __init__(
        self,
        folder: IFolder,
        clock: Callable[[], int],
        wake: Callable[[], object],
        mark_behind: Callable[[bool], bool],
    ) -> None:
        """`mark_behind` returns whether the next start will learn of it."""
        self._mark_behind = mark_behind
        self._folder, self._clock, self._wake = folder, clock, wake
        self._is_marked = False
        self._chores: list[Callable[[], None]] = []
        self._chores_due_s = 0.0
        self._changed = Condition()
        self._changes: dict[Slot, Kept | None] = {}
        self._entries: list[Entry] = []
        self._awaited: list[Future[bool]] = []
        self._dropped = 0
        self._after_gap = False
        self._batch = self._wall_offset_ms = 0
        self._is_waiting = False
        self._looks = 0
        """At the write that is waited for. No clock, which would count a sleep against the disk."""
        self._closing = False
        self._thread = Thread(target=self._run, name="recorder", daemon=True)
        self._watcher = Thread(target=self._watch, name="disk watcher", daemon=True)
        self.problem: str | None = None
        self.saved = 0
        """The latest batch whose state is on the disk."""
        self.journalled = 0
        """The latest batch whose events are, too."""

    @property
    def works(self) -> bool:
        return self.problem is None and not self._hangs

    @property
    def _hangs(self) -> bool:
        return self._looks * LOOK_S * 1000 > STALL_MS

    @property
    def is_complete(self) -> bool:
        with self._changed:
            return not (self._changes or self.problem)

    @property
    def unstored(self) -> list[str]:
        """The elements, routes and queues whose last change is not on the disk."""
        with self._changed:
            slots = sorted(self._changes)
        named = (slot for slot in slots if slot[0] not in ("notices", "lost"))
        return [name.partition("\n")[0] or f"the {kind}" for kind, name in named]

    def start(self) -> None:
        self._thread.start()
        self._watcher.start()

    def add_chore(self, chore: Callable[[], None]) -> None:
        """It is done from time to time, while the folder is sound and this server's."""
        self._chores.append(chore)

    def mark_behind_at_end(self) -> bool:
        """Returns whether that was recorded. A disk that hangs cannot keep the process alive."""
        recorded: list[bool] = []
        marker = Thread(target=lambda: recorded.append(self._mark_behind(True)), daemon=True)
        marker.start()
        marker.join(STALL_MS / 1000)
        if not recorded:
            _log.error("the disk hangs, so the next start may trust a state that is incomplete")
        return any(recorded)

    def close(self) -> bool:
        """Returns whether the thread has let go of the files."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        if self._thread.is_alive():
            self._thread.join(STALL_MS / 1000)
        return not self._thread.is_alive()

    def submit(
        self, batch: int, changes: Mapping[Slot, Kept | None], entries: Sequence[Entry]
    ) -> None:
        """Any thread may add entries, with batch 0 and in steady time."""
        with self._changed:
            if self._wall_offset_ms and not batch:
                entries = [replace(e, time_ms=e.time_ms + self._wall_offset_ms) for e in entries]
            self._batch = max(self._batch, batch)
            self._changes.update(changes)
            if self._dropped or len(self._entries) >= MAX_BACKLOG:
                self._dropped += len(entries)
            else:
                self._entries += entries
            self._is_waiting = True
            self._changed.notify()

    def set_wall_offset(self, offset_ms: int, time_break: Event | None = None) -> None:
        """A break is never dropped, and no entry of another thread gets on its wrong side."""
        with self._changed:
            self._wall_offset_ms = offset_ms
            if time_break:
                self._entries.append(time_break)
                self.submit(0, {}, [])

    def note(self, text: str, author: str = "", element: str = "") -> None:
        self.submit(0, {}, [Event(self._clock(), EventKind.SYSTEM, element, text, author)])

    def when_written(self) -> Future[bool]:
        """Whether the entries that have been added by now got to the disk."""
        future: Future[bool] = Future()
        future.set_running_or_notify_cancel()
        with self._changed:
            if self.works and not self._dropped:
                self._awaited.append(future)
                self.submit(0, {}, [])
            else:
                future.set_result(False)
        return future

    def _answer_awaited(self, count: int | None, *, written: bool) -> None:
        with self._changed:
            awaited = self._awaited[:count]
            del self._awaited[:count]
        for future in awaited:
            future.set_result(written)

    def report(self, text: str) -> None:
        """A fault, for both the log and the journal."""
        _log.error("%s", text)
        self.note(text)

    def _run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._closing or self._is_waiting, LOOK_S)
                closing = self._closing
            if not self._try():
                with self._changed:
                    self._changed.wait_for(lambda: self._closing, RETRY_S)
                if closing:
                    self._try()  # which mends what the first has found
            if closing:
                if self._entries and not self.problem:
                    self._try()  # the notes on that
                return

    def _watch(self) -> None:
        """A thread that hangs in the disk cannot tell the next start so."""
        while self._thread.is_alive():
            self._thread.join(LOOK_S)
            with self._changed:
                self._looks += self._is_waiting
            if self._hangs and not self._is_marked:
                self.report(f"a write has taken over {STALL_MS / 1000:g} s. {_CONSEQUENCE}")
                self._mark_behind(True)
                self._is_marked = True

    def _try(self) -> bool:
        try:
            self._write()
            if time.monotonic() >= self._chores_due_s:
                self._chores_due_s = time.monotonic() + LOOK_S
                for chore in self._chores:
                    chore()
        except Exception as error:
            self._fail(error)
            return False
        return True

    def _write(self) -> None:
        """Nothing leaves the backlog until it is on the disk."""
        with self._changed:
            batch, changes, entries = self._batch, dict(self._changes), list(self._entries)
            awaited = len(self._awaited)
        self._folder.save(changes)
        with self._changed:
            for slot, kept in changes.items():
                if self._changes[slot] is kept:
                    del self._changes[slot]
        self.saved = batch
        self._wake()
        self._folder.append(entries, after_gap=self._after_gap)
        self._after_gap &= not any(isinstance(entry, Snapshot) for entry in entries)
        self._answer_awaited(awaited, written=True)
        with self._changed:
            del self._entries[: len(entries)]
            more = self._entries or self._awaited or self._changes or self._batch != batch
            self._is_waiting, self._looks = bool(more), 0
            dropped = 0 if self._entries else self._dropped
            self._dropped -= dropped
        self.journalled = batch
        if dropped:
            self._after_gap = True
            self.note(f"{dropped} entries were lost while the disk could not be written")
        if self._is_marked:
            self._is_marked = False
            self._mark_behind(False)
            self.problem = None
            _log.warning("the disk can be written again")
            self.note("the disk can be written again")
        self._wake()

    def _fail(self, error: Exception) -> None:
        if self.problem is None:
            self._is_marked = True
            expected = isinstance(error, StorageError)
            text = f"{error}. {_CONSEQUENCE}"
            _log.error("%s", text, exc_info=not expected)
            self.note(text)
            self._mark_behind(True)
        self.problem = str(error) or type(error).__name__
        self._answer_awaited(None, written=False)
        self._wake()
