"""Turns the way into a violation into a scenario, and plays it on the whole simulated system."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, assert_never

from lzab.api import breadboard as b
from lzab.formats.command_language import format_command, join_words, split_line
from lzab.model.area import Area
from lzab.model.commands import Command
from lzab.model.errors import InputError
from lzab.sim.scenario.parser import Scenario, ScenarioStep, parse_action
from lzab.sim.scenario.runner import LINE_MS, FailedError, VirtualBench, play
from lzab.sim.simulation import without_guard
from lzab.verification import search
from lzab.verification.accidents import UnavoidableAccident
from lzab.verification.clock import Expiry, TimerId
from lzab.verification.wired_logic import Burst
from lzab.verification.world import Finding, Move, World


class Tempo(NamedTuple):
    line_ms: int = LINE_MS
    pause_ms: int = 0


_USUAL = Tempo()
_TEMPOS = (_USUAL, Tempo(pause_ms=3000), Tempo(line_ms=400))
"""Some findings need a vehicle to have stood for a while, and some a point to be still moving."""
_MARGIN_MS = 500
_LINK_MS = 5000
_BURST_MS = 200


@dataclass(frozen=True)
class Counterexample:
    check: str
    text: str
    lines: tuple[str, ...]
    replayed: bool
    """Whether these lines, played with frames and a running clock, end in the same finding."""

    def scenario(self, area: str) -> str:
        head = (f"# {self.check}: {self.text}", join_words(["station", area]))
        return "".join(f"{line}\n" for line in (*head, *self.lines))


def counterexample(world: World, trace: search.SearchTrace) -> Counterexample:
    finding = trace.finding
    for tempo in _TEMPOS:
        lines = [*script(world, trace.steps, tempo), _ending(world, finding)]
        if replayed := _replays(world, lines, finding):
            break
    return Counterexample(finding.check, finding.text, tuple(lines), replayed)


def script(world: World, steps: list[search.Step], tempo: Tempo = _USUAL) -> Iterator[str]:
    """The lines, with waits that let the timers run out between them as they do in the steps."""
    times_ms, _ = schedule(world, steps, tempo)
    area = world.area
    clock_ms = -_LINK_MS if any(name in area.input_module for name in area.lines) else 0
    if tempo.line_ms != LINE_MS:
        yield _pace(tempo.line_ms)
    for (_, move), time_ms in zip(steps, times_ms, strict=False):
        if lines := list(_lines(world, move.value, tempo)):
            if time_ms > clock_ms:
                yield _wait(time_ms - clock_ms)
            yield from lines
            clock_ms = max(clock_ms, time_ms) + _burst_ms(world, move.value) + tempo.line_ms
    if steps and times_ms[-1] > clock_ms:
        yield _wait(times_ms[-1] - clock_ms)


def schedule(
    world: World, steps: list[search.Step], tempo: Tempo = _USUAL
) -> tuple[list[int], bool]:
    """The earliest time of each step and of the end, and whether they keep every timer's order."""
    order: list[tuple[int, int, int]] = []
    """A step, a later one, and the least time between them."""
    haste: list[tuple[int, int, int]] = []
    """Likewise, from a step to the start of a timer that must still be running."""
    began: dict[TimerId, int] = {}
    gaps_ms = [_gap_ms(world, move.value, tempo) for _, move in steps]
    for index, (state, move) in enumerate(steps):
        order.append((index, index + 1, gaps_ms[index]))
        action = move.value.action and move.value.action.value
        running = world.running(state)
        began = {timer: began.get(timer, index - 1) for timer, _, _ in running}
        for timer, length_ms, _ in running:
            start = began[timer]
            if not isinstance(action, Expiry):
                haste.append((index, start, _MARGIN_MS - length_ms))
            elif timer in action.timers:
                order.append(
                    (start, index, length_ms + max(gaps_ms[start] - tempo.pause_ms, LINE_MS))
                )
    if times_ms := _earliest(len(steps) + 1, order + haste):
        return times_ms, True
    return _earliest(len(steps) + 1, order), False


def _earliest(count: int, constraints: list[tuple[int, int, int]]) -> list[int]:
    """Bellman and Ford's method. Empty if the constraints contradict each other."""
    times_ms = [0] * count
    for _ in range(count + 1):
        before = list(times_ms)
        for one, other, least_ms in constraints:
            times_ms[other] = max(times_ms[other], times_ms[one] + least_ms)
        if times_ms == before:
            return times_ms
    return []


def _gap_ms(world: World, move: Move, tempo: Tempo) -> int:
    """How long the real system needs for what an explored step does at once."""
    match move.action and move.action.value:
        case None | Expiry():
            return 0
        case b.SetFault(b.Fault(b.Defect.MODULE)):
            needed_ms = 2 * world.reaction_ms
        case b.SetOccupied(occupied=False) | b.SetFault() | Burst():
            needed_ms = world.area.timing.clearing_ms + tempo.line_ms
        case _:
            needed_ms = 0
    return _burst_ms(world, move) + max(needed_ms, tempo.line_ms) + tempo.pause_ms


def _burst_ms(world: World, move: Move) -> int:
    action = move.action and move.action.value
    return _apart_ms(world, action) * (len(action.changes) - 1) if isinstance(action, Burst) else 0


def _apart_ms(world: World, burst: Burst) -> int:
    return _BURST_MS + (world.area.timing.clearing_ms if burst.slow else 0)


def _lines(world: World, move: Move, tempo: Tempo) -> Iterator[str]:
    action = move.action.value if move.action else None
    if isinstance(action, Command):
        yield format_command(action)
    elif isinstance(action, Burst):
        *first, last = (join_words(_words(change)) for change in action.changes)
        yield from (_pace(_apart_ms(world, action)), *first, _pace(tempo.line_ms), last)
    elif isinstance(action, b.FieldAction):
        yield _commented(join_words(_words(action)), move)


def _commented(line: str, move: Move) -> str:
    if move.new and move.new.stray:
        return f"{line}  # a stray vehicle"
    if move.old and move.old.braking and move.new and not move.new.braking:
        return f"{line}  # the train cannot stop at {move.old.way.signal}"
    return line


def _words(action: b.FieldAction) -> list[str]:
    match action:
        case b.SetOccupied(name, occupied):
            return ["occupy" if occupied else "vacate", name]
        case b.SetFault(b.Fault(defect, name, lamp), present):
            name = name.removeprefix("module ") if defect is b.Defect.MODULE else name
            return ["fail" if present else "repair", defect, name, *([lamp] if lamp else [])]
        case b.TurnKey(name, inserted):
            return ["insert-key" if inserted else "remove-key", name]
        case b.ThrowPoint(name, position):
            return ["throw", name, position]
        case b.NeighbourWants(name, wants):
            return ["neighbour", name, "asks" if wants else "yields"]
    assert_never(action)


def _ending(world: World, finding: Finding) -> str:
    if isinstance(finding, UnavoidableAccident):
        return f"{join_words(['expect', *finding.expectation])}  # or a train is in danger"
    return _wait(world.area.timing.clearing_ms + 2 * world.reaction_ms)


def _pace(duration_ms: int) -> str:
    return f"pace {duration_ms / 1000:g}"


def _wait(duration_ms: int) -> str:
    return f"wait {duration_ms / 1000:.3f}".rstrip("0").rstrip(".")


def scenario_of(area: Area, lines: list[str]) -> Scenario:
    steps = (
        ScenarioStep(f"line {number}", line, parse_action(split_line(line), area))
        for number, line in enumerate(lines, start=1)
    )
    return Scenario("the counterexample", area, tuple(steps))


def _replays(world: World, lines: list[str], finding: Finding) -> bool:
    scenario = scenario_of(world.area, lines)
    with without_guard():  # the search is of the logic alone
        bench = VirtualBench(world.area, braking=world.braking)
    begun: list[ScenarioStep] = []
    try:
        play(scenario, bench, begun.append)
    except FailedError:
        violations = bench.core.monitor.violations
        if isinstance(finding, UnavoidableAccident):
            return begun[-1] is scenario.steps[-1] and not violations
        return any((v.check, v.elements) == (finding.check, finding.elements) for v in violations)
    except InputError:
        pass  # a key was not free when its turn came
    return False
