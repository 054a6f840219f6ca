"""The one plan and the one set of switches, with automatic route setting behind them."""

import logging
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from datetime import date
from math import inf
from threading import Lock
from typing import Any

from lzab.api.core import ICore
from lzab.api.traffic import AUTOMATIC, ITraffic, TrafficNote, TrafficState
from lzab.formats.traffic_language import format_traffic_command
from lzab.model.events import Event, EventKind
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import AddNote, SwitchAutomatic, TrafficCommand
from lzab.traffic.plan.kept import KeptTraffic, read_kept, write_kept
from lzab.traffic.route_setting.controller import RouteSetter

Store = Callable[[dict[str, Any]], Future[bool] | None]
"""Takes what `kept` gives. Its future tells whether that reached the disk, and verdicts wait."""

_log = logging.getLogger(__name__)


class TrafficService(ITraffic):
    """Only ITraffic's methods and `kept` are for other threads than the one that calls `turn`.

    `timetables` gives the timetable of a date, and may raise InputError. `kept` is what an earlier
    service stored: the constructor raises InputError if that cannot be read. `held` tells whether
    a person works a station. `journal` and `store` are called by `turn` and by the constructor.

    With `simulated_midnight_ms` the timetable runs once, and every station begins switched on.
    """

    def __init__(
        self,
        core: ICore,
        timetables: Callable[[date], Timetable] | None = None,
        *,
        kept: object = None,
        store: Store = lambda kept: None,
        journal: Callable[[Event], None] = lambda event: None,
        held: Callable[[str], bool] = lambda station: False,
        simulated_midnight_ms: int | None = None,
    ) -> None:
        self.held, self.journal = held, journal
        self._core, self._store = core, store
        self._kept = KeptTraffic() if kept is None else read_kept(kept)
        self._timetable = timetables(date.today()) if timetables else Timetable(())
        self._simulated = simulated = simulated_midnight_ms is not None
        self.route_setter = RouteSetter(
            core,
            self._timetable,
            core.snapshot().time_ms if simulated_midnight_ms is None else simulated_midnight_ms,
            on=simulated,
            offers=simulated,
            daily=not simulated,
        )
        for station in self._kept.automatic:
            if station in core.area.stations:
                self.route_setter.switch(station, True)
        self._given: deque[tuple[TrafficCommand, str, Future[Verdict]]] = deque()
        self._taking, self._closed = Lock(), False
        self._problem: str | None = None
        self._state = TrafficState()
        self._publish()

    def state(self) -> TrafficState:
        return self._state

    def timetable(self) -> Timetable:
        return self._timetable

    def kept(self) -> dict[str, Any]:
        """Plain JSON data with a version."""
        return write_kept(self._kept)

    def give(self, command: TrafficCommand, author: str = "") -> Future[Verdict]:
        """The next `turn` carries it out."""
        future: Future[Verdict] = Future()
        with self._taking:
            if self._closed:
                future.set_result(self._refusal(Cause.HALTED))
            else:
                self._given.append((command, author, future))
        return future

    @property
    def due_ms(self) -> float:
        """When it next needs a turn, unless a snapshot brings news first."""
        return -inf if self._given else self.route_setter.due_ms

    def clock_was_set(self, step_ms: int, now_ms: int) -> None:
        self.route_setter.clock_was_set(step_ms, now_ms)

    def close(self) -> None:
        with self._taking:
            self._closed = True
        while self._given:
            self._given.popleft()[2].set_result(self._refusal(Cause.HALTED))
        self.route_setter.close()

    def turn(self, now_ms: int) -> None:
        while self._given:
            command, author, future = self._given.popleft()
            verdict = self._apply(command, author, now_ms)
            text, detail = format_traffic_command(command), "; ".join(map(str, verdict.refusals))
            self.journal(
                Event(now_ms, EventKind.COMMAND, "", text, author, verdict.accepted, detail)
            )
            self._publish()
            self._answer(future, verdict, self._store(self.kept()) if verdict.accepted else None)
        try:
            if not self._problem:
                self.route_setter.turn(now_ms)
        except Exception as error:
            if self._simulated:
                raise
            self._problem = f"automatic route setting has failed, and is switched off: {error!r}"
            _log.exception(self._problem)
            for station in self._core.area.stations:
                self.route_setter.switch(station, False)
            self.journal(Event(now_ms, EventKind.SYSTEM, "", self._problem, AUTOMATIC))
        self._publish()

    def _apply(self, command: TrafficCommand, author: str, now_ms: int) -> Verdict:
        match command:
            case SwitchAutomatic(station, on):
                if station not in self._core.area.stations:
                    return Verdict((Reason(station, Cause.NO_SUCH_ELEMENT),))
                self.route_setter.switch(station, on)
                self._problem = None if on else self._problem
                switched = tuple(s for s, is_on in self.route_setter.stations().items() if is_on)
                self._kept = replace(self._kept, automatic=switched)
            case AddNote(text, number):
                note = TrafficNote(now_ms, author, text, number)
                self._kept = replace(self._kept, notes=(*self._kept.notes, note))
            case _:
                return self._refusal(Cause.WRONG_KIND)
        return Verdict()

    def _answer(self, future: Future[Verdict], verdict: Verdict, disk: Future[bool] | None) -> None:
        def reply(done: Future[bool]) -> None:
            is_stored = not done.cancelled() and not done.exception() and done.result()
            future.set_result(verdict if is_stored else self._refusal(Cause.NOT_STORED))

        if disk is None:
            future.set_result(verdict)
        else:
            disk.add_done_callback(reply)

    def _refusal(self, cause: Cause) -> Verdict:
        return Verdict((Reason(self._core.area.name, cause),))

    def _publish(self) -> None:
        state = TrafficState(
            switches=self.route_setter.stations(),
            waiting=self.route_setter.waiting(),
            notes=self._kept.notes,
            problem=self._problem,
        )
        if state != self._state:
            self._state = state
