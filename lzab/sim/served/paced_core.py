"""A paced day's interlocking and plan, for other threads. Both work during a pause too."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import fields, replace

from lzab.api.core import IAuthoredCore, Listener
from lzab.api.diagnostics import BusReport
from lzab.api.listeners import Listeners
from lzab.api.traffic import ITraffic, TrafficState
from lzab.model.area import Area
from lzab.model.commands import Command
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.snapshot import Snapshot
from lzab.model.timetable import Timetable
from lzab.model.traffic_commands import TrafficCommand
from lzab.sim.served.repeatable_day import DayInput
from lzab.sim.simulation import Simulation

BEAT_S = 0.2
_PARTS = [each.name for each in fields(Snapshot) if each.name not in ("time_ms", "changed")]

_Judging = Callable[[], Future[Verdict] | None]


class PacedCore(IAuthoredCore):
    def __init__(
        self,
        simulation: Simulation,
        take: Callable[[DayInput, str], Future[Verdict] | None],
        submit: Callable[[_Judging], Future[Future[Verdict] | None]],
    ) -> None:
        """`submit` runs a job on the day's thread, where it may call `take`."""
        self._simulation, self._take, self._submit = simulation, take, submit
        self._snapshot = replace(simulation.snapshot(), time_ms=simulation.now_ms)
        self._reports = simulation.bus_reports()
        self._listeners = Listeners()
        self._halted = Verdict((Reason(simulation.area.name, Cause.HALTED),))
        self._is_halted = False
        self._beat_s = 0.0
        simulation.subscribe(self._hear)

    @property
    def area(self) -> Area:
        return self._simulation.area

    def snapshot(self) -> Snapshot:
        return self._snapshot

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        return self._listeners.add(listener)

    def add_action(self, command: Command | TrafficCommand, author: str = "") -> Future[Verdict]:
        return self._judge(lambda: self._take(command, author))

    def preview(self, command: Command) -> Future[Verdict]:
        return self._judge(lambda: None if self._is_halted else self._simulation.preview(command))

    def bus_reports(self) -> tuple[BusReport, ...]:
        return self._reports

    def beat(self, *, halted: bool) -> None:
        """Desks expect several snapshots in each real second, whatever the pace."""
        if time.monotonic() >= self._beat_s + BEAT_S or halted != self._is_halted:
            self._beat_s, self._is_halted = time.monotonic(), halted
            self._reports, old = self._simulation.bus_reports(), self._snapshot
            blocked = self._halted.refusals if halted else old.blocked
            now_ms = self._simulation.now_ms
            self._tell(replace(old, time_ms=now_ms, changed=frozenset(), blocked=blocked))

    def _hear(self, snapshot: Snapshot) -> None:
        old = self._snapshot
        # The snapshot's maps say `!=` only if every value differs.
        if snapshot.changed or not all(
            (new := getattr(snapshot, part)) is (was := getattr(old, part)) or new == was
            for part in _PARTS
        ):
            self._tell(snapshot)

    def _tell(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._listeners.tell(snapshot)

    def _judge(self, job: _Judging) -> Future[Verdict]:
        verdict: Future[Verdict] = Future()
        verdict.set_running_or_notify_cancel()

        def answer(done: Future[Future[Verdict] | None]) -> None:
            if done.exception() or (judged := done.result()) is None:
                verdict.set_result(self._halted)
            else:
                judged.add_done_callback(lambda judged: verdict.set_result(judged.result()))

        self._submit(job).add_done_callback(answer)
        return verdict


class PacedTraffic(ITraffic):
    def __init__(self, traffic: ITraffic, core: PacedCore) -> None:
        self._traffic, self._core = traffic, core

    def state(self) -> TrafficState:
        return self._traffic.state()

    def timetable(self) -> Timetable:
        return self._traffic.timetable()

    def give(self, command: TrafficCommand, author: str = "") -> Future[Verdict]:
        return self._core.add_action(command, author)
