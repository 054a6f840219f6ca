"""Fetch a past period, and move through it."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from operator import attrgetter

from PySide6.QtCore import QObject, QTimer, Signal

from lzab.desk.core_bridge import Clock, unknown
from lzab.model.errors import InputError
from lzab.model.events import EmptyPeriodError, Recording
from lzab.model.snapshot import SectionView, Snapshot
from lzab.ui.i18n import problem_text, tr

SPEEDS = (0.1, 0.5, 1, 2, 5, 10, 60)
_LATEST_MS = 15 * 60_000
LEAD_MS = 10_000
"""A moment that is asked for is shown from this long before."""
_AROUND_MS = 5 * 60_000
_TICK_MS = 50
_TIME = attrgetter("time_ms")

History = Callable[[int, int], Future[Recording]]


class Playback(QObject):
    """It is given no way to send a command."""

    loaded = Signal()
    """The recording has changed, or is awaited, or cannot be had."""
    moved = Signal()

    def __init__(
        self, history: History, now_ms: Callable[[], int], clock: Clock, parent: QObject
    ) -> None:
        super().__init__(parent)
        self.recording: Recording | None = None
        self.problem = ""
        self.from_ms = self.until_ms = 0
        """The period that was last asked for."""
        self.start_ms = self.end_ms = self.time_ms = 0
        self.event_index = -1
        """The last event that has happened."""
        self.playing = False
        self.speed: float = 1
        self._history = history
        self._now_ms, self._is_ahead = now_ms, False
        self._clock = clock
        self._awaited: Future[Recording] | None = None
        self._moment_ms: int | None = None
        """Where to go when the awaited recording has come."""
        self._changes: list[int] = []
        self._played_s = 0.0
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self.poll)
        self._timer.start()

    @property
    def loading(self) -> bool:
        return self._awaited is not None

    @property
    def cut_short(self) -> bool:
        return self.recording is not None and self.recording.until_ms < self.until_ms

    def close(self) -> None:
        self._timer.stop()

    def load_latest(self) -> None:
        now_ms = self._now_ms()
        self.load(max(0, now_ms - _LATEST_MS) // 1000 * 1000, now_ms)

    def show_moment(self, time_ms: int) -> None:
        """Pause a little before it, and load the minutes round it if they are not here."""
        wanted_ms = max(0, time_ms - LEAD_MS)
        if self.loading:  # a server reads one period at a time for each desk
            self._moment_ms = time_ms
        elif self.recording and self.from_ms <= wanted_ms and time_ms <= self.end_ms:
            self.playing = False
            self.seek(wanted_ms)
        else:
            self.load(max(0, time_ms - _AROUND_MS) // 1000 * 1000, time_ms + _AROUND_MS)
            self._moment_ms = time_ms

    def load(self, from_ms: int, until_ms: int) -> None:
        """The old recording goes at once, so that it is never seen under the new period."""
        self.recording, self.playing, self._awaited, self.problem = None, False, None, ""
        self._moment_ms = None
        # What lies ahead may have been recorded before the clock was set back.
        self._is_ahead = from_ms > (now_ms := self._now_ms())
        self.from_ms, self.until_ms = from_ms, until_ms if self._is_ahead else min(until_ms, now_ms)
        if until_ms < from_ms:
            self.problem = tr("The period must end after it begins")
        else:
            self._awaited = self._history(self.from_ms, self.until_ms)
        self.loaded.emit()

    def go_on(self) -> None:
        if self.recording:
            self.load(self.recording.until_ms + 1, self.until_ms)

    def poll(self) -> None:
        if self._awaited and self._awaited.done():
            self._receive(self._awaited)
        if self.playing:
            # What is left over of a millisecond is kept, or slow motion would run too slowly.
            step_ms = int((self._clock() - self._played_s) * 1000 * self.speed)
            self._played_s += step_ms / 1000 / self.speed
            self.playing = self.time_ms + step_ms < self.end_ms
            self.seek(self.time_ms + step_ms)

    def play(self, playing: bool) -> None:
        self.playing, self._played_s = playing and self.recording is not None, self._clock()
        self.seek(self.start_ms if playing and self.time_ms >= self.end_ms else self.time_ms)

    def seek(self, time_ms: int) -> None:
        if self.recording:
            self.time_ms = min(max(time_ms, self.start_ms), self.end_ms)
            self.event_index = bisect_right(self.recording.events, self.time_ms, key=_TIME) - 1
            self.moved.emit()

    def step(self, way: int) -> None:
        """To the next change or event, or with -1 to the one before."""
        self.playing = False
        if way > 0:
            index = bisect_right(self._changes, self.time_ms)
            self.seek(self._changes[index] if index < len(self._changes) else self.end_ms)
        else:
            index = bisect_left(self._changes, self.time_ms)
            self.seek(self._changes[index - 1] if index else self.start_ms)

    def go_to_event(self, index: int) -> None:
        if self.recording:
            self.playing = False
            self.time_ms, self.event_index = self.recording.events[index].time_ms, index
            self.moved.emit()

    def snapshot(self) -> Snapshot:
        """As it stood at `time_ms`, which is also its time, so that its timers count down."""
        assert self.recording
        snapshots = self.recording.snapshots
        if index := bisect_right(snapshots, self.time_ms, key=_TIME):
            return replace(snapshots[index - 1], time_ms=self.time_ms)
        bare = replace(snapshots[0], time_ms=self.time_ms, labels={}, alarms=(), blocked=())
        return unknown(self.recording.area, bare)

    def _receive(self, future: Future[Recording]) -> None:
        self._awaited = None
        try:
            recording = future.result()
        except InputError as error:
            self.problem = problem_text(str(error))
            if self._is_ahead and isinstance(error, EmptyPeriodError):
                self.problem = tr("The period has not begun yet")
        else:
            if recording.snapshots:
                self._keep(recording)
            else:
                self.problem = tr("Nothing was recorded in this period")
        self.loaded.emit()
        moment_ms, self._moment_ms = self._moment_ms, None
        if moment_ms is None:
            self.seek(self.start_ms)
        elif self._was_asked_for(moment_ms):
            self.seek(moment_ms - LEAD_MS)
        else:
            self.show_moment(moment_ms)

    def _was_asked_for(self, time_ms: int) -> bool:
        is_ahead = time_ms > self._now_ms()  # so asking again would bring no more
        return self.from_ms <= max(0, time_ms - LEAD_MS) and (time_ms <= self.until_ms or is_ahead)

    def _keep(self, recording: Recording) -> None:
        # The machine's clock may have been set back, and the searches need order.
        self.recording = replace(
            recording,
            snapshots=tuple(sorted(recording.snapshots, key=_TIME)),
            events=tuple(sorted(recording.events, key=_TIME)),
        )
        self._changes = sorted({*map(_TIME, recording.snapshots), *map(_TIME, recording.events)})
        # A period that begins before the server did would open on a long stretch of nothing.
        first = self.recording.snapshots[0].sections.values()
        blank = len(self._changes) > 1 and all(view == SectionView() for view in first)
        self.start_ms = max(self.from_ms, self._changes[1 if blank else 0])
        self.end_ms = max(self.start_ms, recording.until_ms)
        self.time_ms = self.start_ms
