"""Whether trains have the room and the time to stop."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import ceil
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.elements import Signal
from lzab.model.routes import Route, RouteKind
from lzab.route_table.check.findings import Finding, Topic, advice, counted, listed
from lzab.route_table.tracing import steps_from, stops

BRAKING_MPS2 = 0.7
SLOW_TRAIN_KMH = 20
"""The slowest train that a stopping time should allow for."""
MAX_SIGNALS_EXPLAINED = 5
"""On a model railway nearly every signal is too near, so the others share one line."""


class _Run(NamedTuple):
    """A train's way to a main signal."""

    start: str | None
    """The signal before it. None at the area's edge."""
    sections: Sequence[str]
    kmh: int
    route: Route | None = None


def short_announcements(area: Area, trains: Iterable[Route]) -> Iterator[Finding]:
    """Each announcing signal is judged by the run from it that lacks the most room.

    A route that is marked as short needs none, since the signal before it warns in its place.
    """
    runs = _runs_to(area.signalled, trains)
    announced: dict[str, list[tuple[str, _Run]]] = defaultdict(list)
    for end, ways in runs.items():
        for run in ways:
            if run.start and _announces(area, run) and not (run.route and run.route.short_braking):
                announced[run.start].append((end, run))
    for signal in area.signals.values():
        if signal.repeats:
            # Where the main signal before it has announced the stop, a distant only repeats that.
            ways = [run for run in runs.get(signal.repeats, ()) if not _announces(area, run)]
            if ways and (sections := _up_to_main(area, signal)) is not None:
                # A route's speed holds over its points, and not along the line beyond them.
                on_line = area.layout.before(signal) in area.line_of
                kmh = area.line_speed_kmh if on_line else max(run.kmh for run in ways)
                announced[signal.name].append((signal.repeats, _Run(signal.name, sections, kmh)))
    yield from _worst(area, announced)


def _worst(area: Area, announced: Mapping[str, list[tuple[str, _Run]]]) -> Iterator[Finding]:
    def lacking_m(ahead: tuple[str, _Run]) -> int:
        return _braking_m(ahead[1]) - _length_m(area, ahead[1])

    worst = {name: max(ahead, key=lacking_m) for name, ahead in announced.items()}
    short = [name for name in worst if lacking_m(worst[name]) > 0]
    short.sort(key=lambda name: -lacking_m(worst[name]))
    for name in short[:MAX_SIGNALS_EXPLAINED]:
        end, run = worst[name]
        text = f"announces {end} from {_length_m(area, run)} m, but a train at {run.kmh} km/h "
        text += f"needs {_braking_m(run)} m to stop"
        if run.route:
            text += f". Lower the speed of {run.route.name}, or mark it as short-braking"
        yield advice(Topic.BRAKING, name, text)
    if others := short[MAX_SIGNALS_EXPLAINED:]:
        text = f"has too little room to stop after {counted(len(others), 'more signal')}: "
        text += f"{listed(others)}. Check the lengths and the line speed"
        yield advice(Topic.BRAKING, area.name, text)


def _runs_to(area: Area, trains: Iterable[Route]) -> dict[str, list[_Run]]:
    runs: dict[str, list[_Run]] = defaultdict(list)
    first_blocks = {}
    for block in area.blocks:
        if block.origin and not block.signal:
            first_blocks[block.origin] = block.sections
        elif block.end_signal:
            runs[block.end_signal].append(_Run(block.signal, block.sections, area.line_speed_kmh))
    for route in trains:
        if route.end_signal:
            beyond = first_blocks.get(area.consent_for(route) or "", ())[1:]
            kmh = min(route.speed.value, area.line_speed_kmh)
            runs[route.end_signal].append(_Run(route.start, (*route.sections, *beyond), kmh, route))
    return runs


def _announces(area: Area, run: _Run) -> bool:
    return run.start is not None and area.signals[run.start].announces


def _up_to_main(area: Area, distant: Signal) -> list[str] | None:
    """A distant inside a section is taken to stand at its start. None if the way forks or ends."""
    sections: dict[str, None] = {}
    port, seen = distant.at, set()
    while not stops(area.layout.signal_at(port), RouteKind.TRAIN):
        seen.add(port)
        entered = area.layout.across(port)
        steps = steps_from(area, entered) if entered else []
        if len(steps) != 1 or steps[0].left in seen:
            return None
        sections[steps[0].section], port = None, steps[0].left
    return list(sections)


def _length_m(area: Area, run: _Run) -> int:
    return sum(area.sections[name].length_m for name in run.sections)


def _braking_m(run: _Run) -> int:
    return ceil((run.kmh / 3.6) ** 2 / (2 * BRAKING_MPS2))


def short_stopping_time(area: Area, trains: Iterable[Route]) -> Iterator[Finding]:
    """A short, slow train has nearly the whole track to run when its tail comes onto it."""
    if (given_ms := area.timing.stopping_ms) is None:
        return
    speed_mps = min(SLOW_TRAIN_KMH, area.line_speed_kmh) / 3.6
    lost_s = speed_mps / BRAKING_MPS2 / 2  # by braking at the end
    tracks = (area.sections[route.end] for route in trains if route.end not in area.line_of)
    needed_s = {track.name: ceil(track.length_m / speed_mps + lost_s) for track in tracks}
    if short := [track for track, seconds in needed_s.items() if seconds * 1000 > given_ms]:
        worst = max(short, key=needed_s.__getitem__)
        text = f"may have a train at {speed_mps * 3.6:.0f} km/h still moving {needed_s[worst]} s "
        text += f"after it has arrived, but stopping_ms allows {given_ms / 1000:g} s"
        text += f". It is too short for {counted(len(short), 'track')}" * (len(short) > 1)
        yield advice(Topic.BRAKING, worst, text)
