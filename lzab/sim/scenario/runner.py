"""Plays a scenario on a test bench: virtual modules, or real ones and a tester."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

from lzab.api.cab_events import Braked, Event, Rested
from lzab.api.core import ICore
from lzab.formats.expectations import Expectation
from lzab.model.area import Area
from lzab.model.aspects import Aspect
from lzab.model.commands import MovePoint
from lzab.model.elements import Position, Protection
from lzab.model.errors import InputError
from lzab.model.reasons import Cause
from lzab.onboard.pzb90 import Category
from lzab.sim.cab.crew import CabCrews
from lzab.sim.scenario import parser as s
from lzab.sim.scenario.cab_words import CabBench
from lzab.sim.simulation import Simulation, UnsafeError, is_up

LINE_MS = 1000
"""What a command or a field action takes."""

_UNJUDGED = (Cause.HALTED, Cause.BUSY)
"""These refuse any command, so they are not the refusal that a scenario asks for."""


class FailedError(Exception):
    """A scenario did not go as it says. The text names the line."""


class IBench(ABC):
    core: ICore
    line_ms = LINE_MS

    @abstractmethod
    def wait(self, duration_ms: int) -> None: ...

    @abstractmethod
    def act(self, action: s.BenchAction, text: str) -> None: ...

    @abstractmethod
    def shown(self, signal: str) -> Aspect | None: ...

    @abstractmethod
    def finish(self) -> None: ...


class VirtualBench(IBench):
    core: Simulation

    def __init__(
        self, area: Area, note: Callable[[str], None] = lambda _: None, *, braking: bool = False
    ) -> None:
        """`note` is told of forced stops, and of where they ended."""
        self.core = Simulation(area, braking=braking)
        self._note = note

    @cached_property
    def _crews(self) -> CabCrews:
        def tell(number: str, event: Event) -> None:
            if isinstance(event, Braked | Rested):
                self._note(f"train {number} {event}")

        return CabCrews(self.core.trains, self.core.field, tell)

    def wait(self, duration_ms: int) -> None:
        self.core.wait(duration_ms)

    def act(self, action: s.BenchAction, text: str) -> None:
        match action:
            case s.PlaceTrain(number, section, towards, length_m, kmh):
                self.core.trains.add(
                    section, towards, number=number, length_m=length_m, top_speed_kmh=kmh
                )
            case s.EquipTrain(number, cab, alertness):
                protection = Protection.PZB if cab.category else Protection.LS
                self._crews.equip(number, protection, cab.category or Category.UPPER, alertness)
            case s.HoldAtSignals(number, signals):
                self.core.trains.wait_at(number, signals)
            case s.RenumberTrain(number, new):
                self.core.trains.renumber(number, new)
            case s.SetNoise(bus, percent):
                self.core.buses.set_noise(bus, percent)
            case s.ReverseTrain(number):
                self.core.trains.reverse(number)
            case s.LiftTrain(number):
                self.core.trains.remove(number)
            case s.SetRunning(running=True):
                self.core.restart()
            case s.SetRunning():
                self.core.crash()
            case _:
                self.core.field.apply(action)

    def shown(self, signal: str) -> Aspect | None:
        return self.core.field.aspects[signal]

    def finish(self) -> None:
        """A hazard that the last line made counts only once it has outlasted the reaction time."""
        self.core.wait(self.core.monitor.reaction_ms + LINE_MS)


class RealBench(IBench):
    """`ask` shows the tester a request, and returns when it has been carried out."""

    START_UP_MS = 5000

    def __init__(self, core: ICore, ask: Callable[[str], None]) -> None:
        self.core = core
        self._ask = ask

    def prepare(self) -> None:
        """Bring the rig into the state in which every scenario starts."""
        if self._comes_up():
            return
        self._ask("connect all modules, clear all sections, put all keys in")
        if not self._comes_up():
            raise FailedError(
                "the rig did not come up with all sections free, points plus and modules answering"
            )

    def _comes_up(self) -> bool:
        timing = self.core.area.timing
        deadline_s = time.monotonic() + (self.START_UP_MS + timing.clearing_ms) / 1000
        moved: set[str] = set()
        while time.monotonic() < deadline_s:
            snapshot = self.core.snapshot()
            astray = [n for n, v in snapshot.points.items() if v.position is not Position.PLUS]
            if is_up(snapshot, self.core.area) and not astray:
                return True
            for name in set(astray) - moved:
                if self.core.add_action(MovePoint(name, Position.PLUS)).result().accepted:
                    moved.add(name)
                    deadline_s = max(deadline_s, time.monotonic() + timing.point_ms / 1000)
                    deadline_s += (self.core.area.points[name].travel_ms or 0) / 1000
            self.wait(100)
        return False

    def wait(self, duration_ms: int) -> None:
        time.sleep(duration_ms / 1000)

    def act(self, action: s.BenchAction, text: str) -> None:
        if isinstance(action, s.SetRunning | s.SetNoise | s.EquipTrain):
            raise InputError(f"{text} works only on virtual modules")
        self._ask(text)

    def shown(self, signal: str) -> Aspect | None:
        return self.core.snapshot().signals[signal].aspect

    def finish(self) -> None:
        """Real modules have no monitor to wait for."""


def play(
    scenario: s.Scenario, bench: IBench, begins: Callable[[s.ScenarioStep], object] = lambda _: None
) -> None:
    """Raises FailedError, or InputError for an action that the field does not allow.

    `begins` is told of each step before it is performed.
    """
    place = scenario.source
    try:
        for step in scenario.steps:
            place = step.place
            begins(step)
            if objection := perform(step, bench):
                raise FailedError(f"{step.text}: {objection}")
        bench.finish()
    except FailedError as error:
        raise FailedError(f"{place}: {error}") from error
    except UnsafeError as error:
        raise FailedError(f"{place}: unsafe {error}") from error
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def play_cab(
    scenario: s.CabScenario, begins: Callable[[s.CabStep], object] = lambda _: None
) -> None:
    """Raises FailedError."""
    bench = CabBench(scenario.cab)
    for step in scenario.steps:
        begins(step)
        if isinstance(step.action, s.Pause):
            bench.wait(step.action.duration_ms)
        elif objection := bench.perform(step.action):
            raise FailedError(f"{step.place}: {step.text}: {objection}")


def perform(step: s.ScenarioStep, bench: IBench) -> str | None:
    """Returns what went otherwise than the step says."""
    core = bench.core
    match step.action:
        case s.Pause(duration_ms):
            bench.wait(duration_ms)
            return None
        case s.SetPace(duration_ms):
            bench.line_ms = duration_ms
            return None
        case Expectation() as expectation:
            if isinstance(core, Simulation) and core.crashed and expectation.kind != "signal":
                return "the interlocking has crashed, so only signals can be expected"
            return expectation.objection(core.area, core.snapshot(), bench.shown)
        case s.Give(command, refused):
            verdict = core.add_action(command).result()
            if any(reason.cause in _UNJUDGED for reason in verdict.refusals):
                return str(verdict)
            if verdict.accepted == refused:
                return "it was accepted" if refused else str(verdict)
        case action:
            bench.act(action, step.text)
    if bench.line_ms:
        bench.wait(bench.line_ms)
    return None
