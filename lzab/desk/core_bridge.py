"""The desk's end of ICore: it brings snapshots and verdicts over to the GUI thread."""

import socket
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from math import inf
from threading import Lock
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QSocketNotifier, Qt, QTimer, Signal

from lzab.api.core import ICore
from lzab.api.session import ISession, StationControl, UserRole
from lzab.api.steady_time import steady_s
from lzab.model import snapshot as s
from lzab.model.area import Area
from lzab.model.commands import Command
from lzab.model.d3.ledger import EMPTY_LEDGER
from lzab.model.reasons import Verdict

STALE_AFTER_S = 1.5
_POLL_MS = 30
"""For the session and for silence. Snapshots and verdicts wake the desk by themselves."""
_REST_MS = 4
"""Between two wakings, so that a flood of snapshots is drawn in batches."""

Clock = Callable[[], float]
Answer = Callable[[Verdict], None]

_T = TypeVar("_T")


class _Doorbell(QObject):
    """Any thread may ring it. That neither waits nor touches Qt, and is harmless after `close`."""

    rung = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._button, self._bell = socket.socketpair()
        self._button.setblocking(False)
        self._bell.setblocking(False)
        self._lock = Lock()
        self._ringing = False
        self._ear = QSocketNotifier(self._bell.fileno(), QSocketNotifier.Type.Read, self)
        self._ear.activated.connect(self._hear)
        self._rest = QTimer(self, interval=_REST_MS, singleShot=True)
        self._rest.setTimerType(Qt.TimerType.PreciseTimer)
        self._rest.timeout.connect(self._listen)

    def ring(self) -> None:
        with self._lock, suppress(OSError):
            if not self._ringing:
                self._button.send(b"!")
                self._ringing = True

    def close(self) -> None:
        self._rest.stop()
        self._ear.setEnabled(False)
        with self._lock:
            self._button.close()
            self._bell.close()

    def _hear(self) -> None:
        with suppress(OSError):
            self._bell.recv(1)
        with self._lock:
            self._ringing = False
        self._ear.setEnabled(False)
        self._rest.start()
        self.rung.emit()

    def _listen(self) -> None:
        self._ear.setEnabled(True)


class CoreBridge(QObject):
    """The core's thread only leaves things here and never touches Qt, so it cannot be held up."""

    updated = Signal(object)
    """With the elements that may have changed since the last time, or None for all."""
    liveness_changed = Signal(bool)
    session_changed = Signal()

    def __init__(
        self,
        core: ICore,
        parent: QObject,
        clock: Clock = steady_s,
        session: ISession | None = None,
        is_paused: Callable[[], bool] = lambda: False,
    ) -> None:
        """`is_paused` tells when a simulated clock has been stopped on purpose."""
        super().__init__(parent)
        self._is_paused = is_paused
        self.core = core
        self.session = session
        self.session_state = session.state() if session else None
        self.area = core.area
        self.alive = True
        self.ticks = 0
        """How often the interlocking's clock has been heard to move."""
        self.clock = clock
        self._trusted = True
        self._lock = Lock()
        self._newest: s.Snapshot | None = None
        self._changed: set[str] = set()
        self._time_ms: int | None = None
        self._ticked_s = self._heard_s = clock()
        self._answers: deque[tuple[Callable[[Future[Any]], None], Future[Any]]] = deque()
        self._doorbell = _Doorbell(self)
        self._doorbell.rung.connect(self.poll)
        # Subscribe first, or a change between the two calls would never be drawn.
        self._unsubscribe = core.subscribe(self._receive)
        self._last = self.snapshot = core.snapshot()
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self.poll)
        self._timer.start()

    @property
    def may_command(self) -> bool:
        return self.session_state is None or self.session_state.role is not UserRole.VIEWER

    @property
    def holds(self) -> Mapping[str, StationControl] | None:
        """None without a server, where one desk works everything, and while out of contact."""
        state = self.session_state
        return state.holds if state and state.connected else None

    def close(self) -> None:
        if self._timer.isActive():
            self._timer.stop()
            self._unsubscribe()
            self._doorbell.close()

    def send(self, command: Command, answer: Answer) -> None:
        self._await(self.core.add_action(command), answer)

    def preview(self, command: Command, answer: Answer) -> None:
        self._await(self.core.preview(command), answer)

    def take(self, station: str, answer: Answer) -> None:
        assert self.session
        self._await(self.session.take(station), answer)

    def take_if_free(self, station: str, answer: Answer) -> None:
        assert self.session
        self._await(self.session.take_if_free(station), answer)

    def give_up(self, station: str, answer: Answer) -> None:
        assert self.session
        self._await(self.session.give_up(station), answer)

    def distrust(self) -> None:
        """Show everything as unknown from now on."""
        self._trusted = False

    def poll(self) -> None:
        before = self.session_state
        self.session_state = state = self.session.state() if self.session else None
        paused = self._is_paused()
        with self._lock:
            if paused and state:
                # The time stands still, but a server that is alive goes on saying so.
                self._ticked_s = self._heard_s
            elif paused and self.alive:
                self._ticked_s = self.clock()
            if state and not state.connected:
                # Nothing that was heard before the break may be shown after it.
                self._ticked_s = self._heard_s = -inf
            newest, self._newest = self._newest, None
            changed, self._changed = self._changed, set()
            alive = self._trusted and self.clock() - self._ticked_s < STALE_AFTER_S
        self._last = newest or self._last
        if alive != self.alive:
            self.alive = alive
            self.snapshot = self._last if alive else unknown(self.area, self._last)
            self.updated.emit(None)
            self.liveness_changed.emit(alive)
        elif newest and alive:
            self.snapshot = newest
            self.updated.emit(changed)
        if state != before:
            self.session_changed.emit()
        for _ in range(len(self._answers)):
            answer, future = self._answers.popleft()
            answer(future)

    def _await(self, future: Future[Verdict], answer: Answer) -> None:
        self.when_done(future, lambda done: answer(done.result()))

    def when_done(self, future: Future[_T], answer: Callable[[Future[_T]], None]) -> None:
        """The answer is called on the GUI thread."""
        answers, doorbell = self._answers, self._doorbell

        def leave(done: Future[_T]) -> None:
            answers.append((answer, done))
            doorbell.ring()

        future.add_done_callback(leave)

    def _receive(self, snapshot: s.Snapshot) -> None:
        with self._lock:
            self._newest, self._heard_s = snapshot, self.clock()
            self._changed |= snapshot.changed
            # Snapshots that repeat one time prove a live channel, but not a live interlocking.
            if snapshot.time_ms != self._time_ms:
                self._time_ms = snapshot.time_ms
                self._ticked_s = self.clock()
                self.ticks += 1
        self._doorbell.ring()


def unknown(area: Area, last: s.Snapshot) -> s.Snapshot:
    """Labels and alarms are kept, since forgetting a warning is never the safe side."""
    return replace(
        last,
        sections=dict.fromkeys(area.sections, s.SectionView()),
        points=dict.fromkeys(area.points, s.PointView()),
        signals=dict.fromkeys(area.signals, s.SignalView()),
        lines=dict.fromkeys(area.lines, s.LineView(known=False)),
        crossings=dict.fromkeys(area.crossings, s.CrossingView()),
        keys=dict.fromkeys(area.keys, s.KeyView()),
        queues=dict.fromkeys(area.stations, s.QueueView()),
        countdowns=(),
        ledger=EMPTY_LEDGER,
        claims={},
    )
