"""The day's plan on a thread of its own, by the core's clock."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date
from threading import Event as Flag
from threading import Thread

from lzab.api.core import ICore
from lzab.api.steady_time import steady_s
from lzab.model.events import Event
from lzab.model.timetable import Timetable
from lzab.traffic.plan.service import Store, TrafficService

_POLL_S = 0.1
_STEP_MS = 2000
"""If the snapshots' time gains or loses this much at once, the server's clock was set."""

_log = logging.getLogger(__name__)


@contextmanager
def running_traffic(
    core: ICore,
    timetables: Callable[[date], Timetable] | None = None,
    *,
    kept: object = None,
    store: Store = lambda kept: None,
    journal: Callable[[Event], None] = lambda event: None,
    held: Callable[[str], bool] = lambda station: False,
    clock: Callable[[], float] = steady_s,
) -> Iterator[TrafficService]:
    """Steps of the core's clock are told by `clock`, which counts seconds at the same rate."""
    traffic = TrafficService(core, timetables, kept=kept, store=store, journal=journal, held=held)
    stopped, began = Flag(), (core.snapshot().time_ms, clock())

    def work() -> None:
        seen_ms, seen_s = began
        try:
            while not stopped.wait(_POLL_S):
                if (now_ms := core.snapshot().time_ms) != seen_ms:
                    now_s = clock()
                    step_ms = now_ms - seen_ms - round((now_s - seen_s) * 1000)
                    if abs(step_ms) >= _STEP_MS:
                        traffic.clock_was_set(step_ms, now_ms)
                    seen_ms, seen_s = now_ms, now_s
                traffic.turn(now_ms)
        except Exception:
            _log.exception("the day's plan has stopped")
        finally:
            traffic.close()

    thread = Thread(target=work, name="traffic", daemon=True)
    thread.start()
    try:
        yield traffic
    finally:
        stopped.set()
        thread.join()
