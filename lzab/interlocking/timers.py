"""Delays. A rule runs a timer while a condition holds, and anyone may ask whether it is up."""

from enum import IntEnum, auto
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from lzab.interlocking.agenda import Agenda, Job
from lzab.model.snapshot import Countdown, Delay


class Wait(IntEnum):
    """The delays that a dispatcher does not see counting down."""

    CLEARING = auto()
    POINT = auto()
    SPRING = auto()
    ARRIVAL = auto()
    WAGONS_LEFT = auto()
    CLOSING = auto()
    DEPARTING = auto()
    STOPPING = auto()
    GAP = auto()
    OVERRUN = auto()
    ASKING = auto()
    ASKING_BACK = auto()
    TRAVEL = auto()


class Timer(NamedTuple):
    since_ms: int
    ends_ms: int
    element: str
    job: Job


class Timers:
    def __init__(self, agenda: Agenda, now_ms: int) -> None:
        self.now_ms = now_ms
        self.wall_offset_ms = 0
        """Added to the times that people see. No rule may depend on it."""
        self._agenda = agenda
        self._timers: dict[tuple[Delay | Wait, str], Timer] = {}
        self._wakes: list[tuple[int, Job]] = []
        self._shown: dict[tuple[Delay, str], Countdown] = {}
        self._countdowns: tuple[Countdown, ...] = ()
        self._countdowns_until_ms = inf
        """When they must be listed again."""

    @property
    def due_ms(self) -> float:
        return self._wakes[0][0] if self._wakes else inf

    def run(
        self, kind: Delay | Wait, name: str, condition: bool, delay_ms: int, element: str = ""
    ) -> None:
        """The job that calls is run again when the time is up. `element` names the countdown."""
        job = self._agenda.running
        assert job, "only a rule may start a timer"
        if not condition:
            self.reset(kind, name)
            return
        known = self._timers.get((kind, name))
        since_ms = known.since_ms if known else self.now_ms
        timer = Timer(since_ms, since_ms + delay_ms, element or name, job)
        if timer != known:
            self._timers[kind, name] = timer
            heappush(self._wakes, (timer.ends_ms, job))
            if isinstance(kind, Delay):
                self._shown[kind, name] = Countdown(timer.element, kind, timer.ends_ms)
                self._countdowns_until_ms = -inf

    def wake_at(self, wall_ms: int) -> None:
        """The job that calls is run again then."""
        assert self._agenda.running, "only a rule may ask to be woken"
        heappush(self._wakes, (wall_ms - self.wall_offset_ms, self._agenda.running))

    def is_up(self, kind: Delay | Wait, name: str) -> bool:
        timer = self._timers.get((kind, name))
        return timer is not None and self.now_ms >= timer.ends_ms

    def reset(self, kind: Delay | Wait, name: str) -> None:
        """Its job is run again, and starts it afresh if its condition still holds."""
        if (timer := self._timers.pop((kind, name), None)) and timer.job != self._agenda.running:
            self._agenda.add(timer.job)
        if timer and isinstance(kind, Delay):
            self._shown.pop((kind, name), None)
            self._countdowns_until_ms = -inf

    def wake(self) -> None:
        while self._wakes and self._wakes[0][0] <= self.now_ms:
            self._agenda.add(heappop(self._wakes)[1])

    @property
    def wall_ms(self) -> int:
        return self.now_ms + self.wall_offset_ms

    def set_wall_offset(self, offset_ms: int) -> None:
        self.wall_offset_ms, self._countdowns_until_ms = offset_ms, -inf

    def countdowns(self) -> tuple[Countdown, ...]:
        """In wall time."""
        if self.now_ms >= self._countdowns_until_ms:
            running = [c for c in self._shown.values() if c.ends_ms > self.now_ms]
            self._countdowns_until_ms = min((c.ends_ms for c in running), default=inf)
            self._countdowns = tuple(
                Countdown(element, delay, ends_ms + self.wall_offset_ms)
                for element, delay, ends_ms in running
            )
        return self._countdowns
