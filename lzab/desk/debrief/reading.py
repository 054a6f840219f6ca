"""Make a debrief on a thread of its own, so that a long period does not hold up the desk."""

from concurrent.futures import CancelledError, Future, wait
from threading import Event, Thread

from lzab.desk.replay.playback import History
from lzab.model.errors import InputError
from lzab.model.events import EmptyPeriodError, Recording
from lzab.model.timetable import Timetable
from lzab.traffic.day_clock import DayClock
from lzab.traffic.debrief.periods import recordings
from lzab.traffic.debrief.review import Debrief, debrief

TRIES = 4
RETRY_S = 1.0
"""A server reads one period at a time for each desk, and the replay may be asking too."""
_POLL_S = 0.1


class DebriefReading:
    def __init__(
        self,
        history: History,
        timetable: Timetable | None,
        clock: DayClock,
        from_ms: int,
        until_ms: int,
    ) -> None:
        self.result: Future[Debrief] = Future()
        self.percent = 0
        self._history, self._from_ms, self._until_ms = history, from_ms, until_ms
        self._abandoned = Event()
        Thread(target=self._work, args=(timetable, clock), name="debrief", daemon=True).start()

    def abandon(self) -> None:
        self._abandoned.set()

    def _work(self, timetable: Timetable | None, clock: DayClock) -> None:
        period = (self._from_ms, self._until_ms)
        try:
            made = debrief(recordings(self._read, *period), timetable, clock, *period)
        except Exception as error:
            self.result.set_exception(error)
        else:
            self.result.set_result(made)

    def _read(self, from_ms: int, until_ms: int) -> Recording:
        self.percent = (from_ms - self._from_ms) * 100 // (self._until_ms - self._from_ms + 1)
        for _ in range(TRIES - 1):
            try:
                return self._ask(from_ms, until_ms)
            except EmptyPeriodError:
                raise
            except InputError:
                self._abandoned.wait(RETRY_S)
        return self._ask(from_ms, until_ms)

    def _ask(self, from_ms: int, until_ms: int) -> Recording:
        future = None
        while not self._abandoned.is_set():
            future = future or self._history(from_ms, until_ms)
            if wait([future], _POLL_S).done:
                return future.result()
        raise CancelledError
