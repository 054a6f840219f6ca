"""The desk's knowledge of the traffic. It outlives the windows, which a new language makes anew."""

from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass

from PySide6.QtCore import QObject, QTimer, Signal

from lzab.api.automatic import IAutomatic
from lzab.api.instructor import IInstructor
from lzab.api.traffic import ITraffic
from lzab.api.waiting_reasons import Waiting
from lzab.desk.core_bridge import CoreBridge
from lzab.model.events import EmptyPeriodError, Recording
from lzab.model.snapshot import Snapshot
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import SwitchAutomatic
from lzab.traffic.day_clock import DayClock, SimulatedDay, calendar_at
from lzab.traffic.graph.lines import Graph
from lzab.traffic.log.actual_runs import ActualRuns
from lzab.traffic.log.log import TrafficLog
from lzab.traffic.network import Network

KEPT_MS = 48 * 3_600_000
RETRY_S = 3.0
TRIES = 4

_POLL_MS = 250
_BREAK_MS = 3000
"""A server sends several snapshots a second, so after this long some have been missed."""
_PIECE_MS = 2 * 3_600_000


class TrafficSwitches(IAutomatic):
    def __init__(self, traffic: ITraffic) -> None:
        self._traffic, self._last = traffic, traffic.state().switches

    def stations(self) -> Mapping[str, bool]:
        self._last = self._traffic.state().switches or self._last
        return self._last

    def switch(self, station: str, on: bool) -> None:
        self._traffic.give(SwitchAutomatic(station, on))

    def waiting(self) -> tuple[Waiting, ...]:
        return self._traffic.state().waiting


@dataclass(frozen=True, kw_only=True)
class DeskExtras:
    """What a desk may have besides the interlocking."""

    timetable: Timetable | None = None
    automatic: IAutomatic | None = None
    instructor: IInstructor | None = None
    open_cab: Callable[[str], None] | None = None
    """With a train's number."""


class Traffic(QObject):
    ticked = Signal()
    picked_changed = Signal()

    def __init__(self, bridge: CoreBridge, extras: DeskExtras) -> None:
        super().__init__(bridge)
        self.bridge, self.extras = bridge, extras
        instructor, now_ms = extras.instructor, bridge.snapshot.time_ms
        clock: DayClock = (
            SimulatedDay(instructor.midnight_ms()) if instructor else calendar_at(now_ms)
        )
        self.runs = ActualRuns(Network(bridge.area))
        self.log = TrafficLog(self.runs, extras.timetable, clock)
        self.runs.see_all(instructor.opening() if instructor else ())
        self.graph = Graph(self.log)
        self.picked: str | None = None
        """The train that the user has selected in any of the panes."""
        self.problem: str | None = None
        """Why a part of the past is missing, in English."""
        self.automatic: Mapping[str, bool] = {}
        self.waiting: tuple[Waiting, ...] = ()
        self._fresh: deque[Snapshot] = deque()
        self._seen_ms = now_ms
        self._follows = False
        """Whether the next live snapshot comes directly after the last one that was seen."""
        self._asked: Future[Recording] | None = None
        self._failures = 0
        self._retry_s = 0.0
        self._unsubscribe: Callable[[], None] | None = None
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self.poll)
        if extras.timetable or bridge.session is None:
            self.begin()

    @property
    def now_s(self) -> float:
        return self.log.clock.seconds(self.bridge.snapshot.time_ms)

    @property
    def is_catching_up(self) -> bool:
        return bool(self._asked or self._failures)

    def begin(self) -> None:
        """A server's journal can tell the past at any time, so it is read only when wanted."""
        if self._unsubscribe is None:
            core = self.bridge.core
            self._unsubscribe = core.subscribe(self._fresh.append)
            if not self._fresh:
                self._fresh.appendleft(core.snapshot())
            if self.bridge.session:
                now_ms = self._fresh[0].time_ms
                self._seen_ms = now_ms - round(calendar_at(now_ms).seconds(now_ms) * 1000) - 1
            self._timer.start()
            self.poll()

    def close(self) -> None:
        if self._timer.isActive() and self._unsubscribe:
            self._timer.stop()
            self._unsubscribe()

    def pick(self, number: str | None) -> None:
        if number != self.picked:
            self.picked = number
            self.picked_changed.emit()

    def poll(self) -> None:
        while self._fresh and not self._catch_up(self._fresh[0].time_ms):
            snapshot = self._fresh.popleft()
            self.runs.see(snapshot, whole=not self._follows)
            self._seen_ms, self._follows = snapshot.time_ms, True
        self.runs.forget_before(self._seen_ms - KEPT_MS)
        if automatic := self.extras.automatic:
            self.automatic, self.waiting = dict(automatic.stations()), automatic.waiting()
        self.ticked.emit()

    def _catch_up(self, until_ms: int) -> bool:
        """True while the journal has yet to tell what happened before this time."""
        session = self.bridge.session
        if session and self._asked is None and until_ms - self._seen_ms > KEPT_MS:
            # As when the server's clock is set from 1970. What is older would be forgotten anyway.
            self._seen_ms = until_ms - KEPT_MS
            self.runs.note_gap()
        while session and until_ms - self._seen_ms > _BREAK_MS:
            self._follows = False
            end_ms = min(self._seen_ms + _PIECE_MS, until_ms - 1)
            if self._asked is None and self.bridge.clock() >= self._retry_s:
                self._asked = session.history(self._seen_ms + 1, end_ms)
            if self._asked is None or not self._asked.done():
                return True
            asked, self._asked = self._asked, None
            if (error := asked.exception()) is None:
                self._recall(asked.result())
            elif isinstance(error, EmptyPeriodError):
                self._seen_ms, self._failures = end_ms, 0
            elif self._failures + 1 < TRIES:
                self._failures, self._retry_s = self._failures + 1, self.bridge.clock() + RETRY_S
            else:
                self._seen_ms, self._failures, self.problem = until_ms, 0, str(error)
                self.runs.note_gap()
        return False

    def _recall(self, recording: Recording) -> None:
        if recording.area.sections.keys() == self.bridge.area.sections.keys():
            self.runs.see_all(recording.snapshots)
        self._seen_ms, self._failures = max(recording.until_ms, self._seen_ms + 1), 0
