"""Seeded days on all cores."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from functools import lru_cache
from multiprocessing.connection import wait
from pathlib import Path
from threading import Thread
from typing import Any

from lzab.areas.loading import load_area, names_a_file
from lzab.model.area import Area
from lzab.model.timetable import Timetable
from lzab.sim.day.timetable import generated
from lzab.sim.soak.day import SoakDay
from lzab.sim.soak.paper_day import PaperDay
from lzab.sim.soak.report import Failure, SoakReport
from lzab.traffic.timetable.loading import load_timetable, timetable_beside

ROUNDS = 20
"""Of the trains of an area that has no timetable."""
_DAYS_AHEAD = 3
"""For each process, so that one long day keeps no other waiting."""


def spec_for(spec: str, seed: int) -> str:
    """A generated area whose name ends in SEED is another one each day."""
    is_family = spec.startswith("generated:") and spec.endswith("SEED")
    return f"{spec.removesuffix('SEED')}{seed}" if is_family else spec


_area = lru_cache(maxsize=1)(load_area)


@lru_cache(maxsize=8)
def railway(spec: str) -> tuple[Area, Timetable]:
    area = load_area(spec)
    path = timetable_beside(spec)
    return area, load_timetable(path, area) if path else generated(area, ROUNDS)


def run_day(spec: str, seed: int) -> SoakReport:
    return SoakDay(*railway(spec_for(spec, seed)), seed).run()


def run_paper_day(spec: str, seed: int) -> SoakReport:
    return PaperDay(_area(spec_for(spec, seed)), seed).run()


def run_days(
    spec: str, seeds: Iterable[int], jobs: int, run: Callable[[str, int], SoakReport] = run_day
) -> Generator[SoakReport, None, None]:
    """In the order of the seeds, so that the totals do not depend on the number of processes."""
    if jobs == 1:
        yield from (run(spec, seed) for seed in seeds)
        return
    context = multiprocessing.get_context("spawn")
    listener, holder = context.Pipe(duplex=False)
    running: deque[Future[SoakReport]] = deque()
    with listener, ProcessPoolExecutor(jobs, context, _serve, (listener,)) as pool, holder:
        for seed in seeds:
            running.append(pool.submit(run, spec, seed))
            if len(running) >= jobs * _DAYS_AHEAD:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _serve(listener: Any) -> None:
    """A process ends in the middle of its day once its parent lets go of the pipe, or dies."""

    def end_with_parent() -> None:
        wait([listener])
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_parent, daemon=True).start()


def scenario_of(spec: str, seed: int, failure: Failure, *, cut: bool) -> str:
    spec = spec_for(spec, seed)
    station = str(Path(spec).resolve()) if names_a_file(spec) else spec
    return failure.scenario(load_area(spec), station, f"Day {seed} of a soak of {spec}", cut=cut)
