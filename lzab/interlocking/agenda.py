"""Reruns a rule when something that it has read changes, so that no rule lists its inputs."""

from collections.abc import Callable, Iterator, Mapping
from enum import IntEnum, auto
from heapq import heappop, heappush
from typing import Generic, TypeVar

_V = TypeVar("_V")


class Task(IntEnum):
    """In order of precedence: what a signal depends on is settled before the signal."""

    SECTION = auto()
    CIRCUIT = auto()
    REPORTS = auto()
    POINT = auto()
    LINE = auto()
    CROSSING = auto()
    ROUTE = auto()
    ORDER = auto()
    RELEASE = auto()
    SIGNAL = auto()
    QUEUE = auto()
    VIEW = auto()
    QUEUE_VIEW = auto()
    KEEP_ELEMENT = auto()
    KEEP_ROUTE = auto()
    KEEP_ORDER = auto()
    KEEP_QUEUE = auto()
    KEEP_LEDGER = auto()
    CHECK_ELEMENT = auto()
    CHECK_ROUTE = auto()


Job = tuple[Task, str]

MAX_RUNS = 1000
"""A job that runs this often before all is settled is part of an endless loop."""


class Agenda:
    def __init__(self) -> None:
        self.running: Job | None = None
        self._heap: list[Job] = []
        self._due: set[Job] = set()

    def add(self, job: Job) -> None:
        if job not in self._due:
            self._due.add(job)
            heappush(self._heap, job)

    def decided(self) -> None:
        """The running job only acts from here on, so what it reads now need not rerun it."""
        self.running = None

    def settle(self, work: Mapping[Task, Callable[[str], None]]) -> None:
        runs: dict[Job, int] = {}
        while self._heap:
            self.running = task, name = job = heappop(self._heap)
            self._due.remove(job)
            runs[job] = count = runs.get(job, 0) + 1
            if count > MAX_RUNS:
                raise RuntimeError(f"the logic does not settle at {name}")
            work[task](name)
        self.running = None


class TrackedMap(Generic[_V]):
    """Immutable values by name. It stores only those that differ from the default."""

    def __init__(self, agenda: Agenda, default: _V) -> None:
        self._agenda = agenda
        self._default = default
        self._values: dict[str, _V] = {}
        self._readers: dict[str, set[Job]] = {}

    def __getitem__(self, name: str) -> _V:
        if job := self._agenda.running:
            try:
                self._readers[name].add(job)
            except KeyError:
                self._readers[name] = {job}
        return self._values.get(name, self._default)

    def __setitem__(self, name: str, value: _V) -> None:
        if value == self._values.get(name, self._default):
            return
        if value == self._default:
            del self._values[name]
        else:
            self._values[name] = value
        for job in self._readers.get(name, ()):
            self._agenda.add(job)

    def names(self) -> Iterator[str]:
        """Not for jobs: they would not learn of new names."""
        return iter(tuple(self._values))
