"""The interlocking on a thread of its own, behind the action FIFO."""

import logging
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from functools import partial
from threading import Event, Lock, Thread
from typing import NamedTuple

from lzab.api.core import IAuthoredCore, Listener
from lzab.api.diagnostics import BusReport
from lzab.field.driver import HEARTBEAT_MS
from lzab.field.interface import ICommunication
from lzab.model.area import Area
from lzab.model.commands import Command
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.snapshot import Snapshot
from lzab.runtime.clock import Clock, WallTime
from lzab.runtime.cycle import Cycle
from lzab.storage.persistence import Persistence

MAX_ACTIONS = 1000
ACTIONS_PER_TURN = 20
"""However many commands wait, the field is read between batches of this size."""
BATCH_MS = 100
"""A batch that has taken this long ends early."""
PATIENCE_MS = 2000
"""A command that has waited this long is refused, lest it take effect when nobody expects it."""
IDLE_S = 0.05
"""Readings, commands and the disk wake the logic. Timers and stale data wait up to this long."""
WATCH_S = 0.25
JOIN_S = 2.0

_log = logging.getLogger(__name__)


class _Action(NamedTuple):
    command: Command
    author: str | None
    """None for a preview."""
    future: Future[Verdict]
    given_ms: int


class ThreadedCore(IAuthoredCore):
    """If its thread dies or stalls, the buses miss its heartbeat and put the signals to stop."""

    def __init__(
        self,
        area: Area,
        communication: ICommunication,
        clock: Callable[[], int],
        wake: Event,
        persistence: Persistence | None = None,
    ) -> None:
        self._area = area
        self._communication = communication
        self._clock = clock
        self._wake = wake
        wall = WallTime(clock) if isinstance(clock, Clock) else None
        self._cycle = Cycle(area, communication, clock(), persistence, wall=wall)
        self._actions: deque[_Action] = deque()
        self._lock = Lock()
        self._serving: _Action | None = None
        self._halted = Event()
        self._thread = Thread(target=self._run, name="logic", daemon=True)
        self._watcher = Thread(target=self._watch, name="logic watcher", daemon=True)
        self.failure: BaseException | None = None
        self.network_works = True
        """Any thread may set it. While it is false no `stop` could arrive, so nothing is clear."""

    def start(self) -> None:
        self._thread.start()
        self._watcher.start()

    def close(self) -> None:
        self._halt()
        for thread in (self._thread, self._watcher):
            if thread.is_alive():
                thread.join(JOIN_S)
        self._give_up_serving()

    @property
    def area(self) -> Area:
        return self._area

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """Once the buses are closed, each bus or module that may not be at its safe values."""
        return self._communication.unconfirmed

    def snapshot(self) -> Snapshot:
        return self._cycle.snapshot

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        return self._cycle.subscribe(listener)

    def add_action(self, command: Command, author: str = "") -> Future[Verdict]:
        """The journal names the author."""
        return self._add(command, author)

    def preview(self, command: Command) -> Future[Verdict]:
        return self._add(command, None)

    def bus_reports(self) -> tuple[BusReport, ...]:
        return self._cycle.bus_reports()

    def _add(self, command: Command, author: str | None) -> Future[Verdict]:
        future: Future[Verdict] = Future()
        future.set_running_or_notify_cancel()  # what has been handed in cannot be called back
        with self._lock:
            full, halted = len(self._actions) >= MAX_ACTIONS, self._halted.is_set()
            if not (full or halted):
                self._actions.append(_Action(command, author, future, self._clock()))
        if full or halted:
            self._refuse(future, Cause.HALTED if halted else Cause.BUSY)
        self._wake.set()
        return future

    def _run(self) -> None:
        network_worked = True
        try:
            while not self._halted.is_set():
                self._wake.clear()
                read_ms = self._clock()
                self._cycle.turn(read_ms)
                if self.network_works != network_worked:
                    network_worked = not network_worked
                    self._cycle.network_works(network_worked)
                    continue  # the next turn sends the orders
                if not self._serve(read_ms):
                    self._wake.wait(IDLE_S)
        except BaseException as error:
            self.failure = error
            _log.exception("the interlocking has stopped working, and the signals go to stop")
        finally:
            self._halt()
            self._give_up_serving()

    def _serve(self, read_ms: int) -> bool:
        """Returns whether more may be waiting."""
        for served in range(ACTIONS_PER_TURN):
            self._expire()
            # After a stall, nothing may be judged on what the field was before it.
            if self._clock() - read_ms > (BATCH_MS if served else HEARTBEAT_MS):
                return True
            with self._lock:
                if not self._actions:
                    return False
                action = self._serving = self._actions.popleft()
            if action.author is None:
                _answer(action.future, self._cycle.preview(action.command))
            else:
                self._cycle.command(action.command, action.author, partial(_answer, action.future))
            self._serving = None
        return True

    def _watch(self) -> None:
        """A stalled logic thread cannot refuse what waits for it."""
        while not self._halted.wait(WATCH_S):
            self._expire()

    def _expire(self) -> None:
        overdue = []
        with self._lock:
            while self._actions and self._clock() - self._actions[0].given_ms > PATIENCE_MS:
                overdue.append(self._actions.popleft())
        for action in overdue:
            self._refuse(action.future, Cause.TOO_LATE)

    def _halt(self) -> None:
        with self._lock:
            self._halted.set()
            waiting, self._actions = self._actions, deque()
        self._wake.set()
        for action in waiting:
            self._refuse(action.future, Cause.HALTED)

    def _give_up_serving(self) -> None:
        if action := self._serving:
            self._refuse(action.future, Cause.HALTED)

    def _refuse(self, future: Future[Verdict], cause: Cause) -> None:
        _answer(future, Verdict((Reason(self._area.name, cause),)))


def _answer(future: Future[Verdict], verdict: Verdict) -> None:
    with suppress(InvalidStateError):  # `close` may have given up on a stalled command
        future.set_result(verdict)
