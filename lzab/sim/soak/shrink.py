"""Cuts the script of a failed run down to the few lines that make it fail in the same way."""

from collections.abc import Sequence
from contextlib import suppress
from math import inf

from lzab.formats.command_language import split_line
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.sim.scenario.parser import Action, parse_action
from lzab.sim.simulation import Simulation, UnsafeError, VetoError
from lzab.sim.soak.record import RecordedBench, ScenarioLine

MAX_STEPS = 1_500_000
"""Cutting ends when its replays have played so many steps."""
_KINDS = (("noise",), ("fail", "repair"), ("crash", "restart"), ("ack", "train", "label"))
_SLICE_MS = 60_000
_SPARE_STEPS = 2000
_SHORTER_WAITS_MS = (0, 1000, 5000, 20_000, 60_000, 200_000)

Symptom = tuple[str, ...]


def symptom_of(error: Exception, simulation: Simulation) -> Symptom:
    """Two runs fail in the same way if this is the same."""
    if isinstance(error, UnsafeError) and simulation.monitor.violations:
        first = simulation.monitor.violations[0]
        return (first.check, *first.elements)
    if isinstance(error, VetoError):
        return ("veto", simulation.vetoes[0].element, simulation.vetoes[0].text)
    return (type(error).__name__, str(error))


class Shrinker:
    def __init__(self, area: Area, symptom: Symptom, max_steps: int = MAX_STEPS) -> None:
        self._area = area
        self._symptom = symptom
        self._steps_left = max_steps
        self._best_steps = inf
        self._actions: dict[str, Action] = {}
        self._best: list[ScenarioLine] = []

    def cut(self, script: Sequence[ScenarioLine]) -> list[ScenarioLine] | None:
        """None if this script does not fail in that way at all."""
        self._best = list(script)
        if not self._cut_beginning() and not self._fails(script):
            return None
        self._cut_kinds()
        while self._steps_left > 0:
            count = len(self._best)
            self._cut_lines()
            self._cut_waits()
            if len(self._best) == count:
                break
        return self._best

    def _cut_beginning(self) -> bool:
        """Most of a day has nothing to do with its end."""
        script, kept = self._best, 8
        while kept < len(script):
            first, *rest = script[-kept:]
            if self._fails([ScenarioLine(0, first.text), *rest]):
                return True
            kept += kept // 2
        return False

    def _cut_kinds(self) -> None:
        """A day without its faults is also much quicker to replay."""
        for verbs in _KINDS:
            shorter, owed_ms = [], 0
            for after_ms, text in self._best:
                owed_ms += after_ms
                if text.partition(" ")[0] not in verbs:
                    shorter.append(ScenarioLine(owed_ms, text))
                    owed_ms = 0
            if len(shorter) < len(self._best):
                self._fails(shorter)

    def _cut_lines(self) -> None:
        """The lines that stay keep their times."""
        size = len(self._best) // 2
        while size:
            start = 0
            while start < len(self._best) - 1 and self._steps_left > 0:
                script = self._best
                end = min(start + size, len(script) - 1)
                after_ms = sum(line.after_ms for line in script[start : end + 1])
                shorter = [
                    *script[:start],
                    ScenarioLine(after_ms, script[end].text),
                    *script[end + 1 :],
                ]
                if not self._fails(shorter) or len(self._best) >= len(script):
                    start += size
            size = min(size, len(self._best)) // 2

    def _cut_waits(self) -> None:
        """The last wait ends with the failure already."""
        index = 0
        while index < len(self._best) - 1 and self._steps_left > 0:
            script = self._best
            for after_ms in _SHORTER_WAITS_MS:
                shorter = [
                    *script[:index],
                    ScenarioLine(after_ms, script[index].text),
                    *script[index + 1 :],
                ]
                if after_ms >= script[index].after_ms or self._fails(shorter):
                    break
            index += 1

    def _fails(self, script: Sequence[ScenarioLine]) -> bool:
        """If so they are the best so far, less those that were refused or came too late."""
        bench = RecordedBench(self._area)
        try:
            for after_ms, text in script:
                for waited_ms in range(0, after_ms, _SLICE_MS):
                    # With a repair cut, a bus may never be idle again.
                    if bench.core.steps > 2 * self._best_steps + _SPARE_STEPS:
                        return False
                    bench.wait(min(_SLICE_MS, after_ms - waited_ms))
                if text:
                    with suppress(InputError):  # what it depended on has been cut
                        bench.do(self._action(text))
            bench.finish()
        except Exception as error:
            if symptom_of(error, bench.core) == self._symptom:
                self._best, self._best_steps = bench.core.script(), bench.core.steps
                return True
        finally:
            self._steps_left -= bench.core.steps
        return False

    def _action(self, text: str) -> Action:
        if text not in self._actions:
            self._actions[text] = parse_action(split_line(text), self._area)
        return self._actions[text]
