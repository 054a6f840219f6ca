"""A simulation that writes down what is done to it, as a scenario that `lzab run` replays."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple

from lzab.api.breadboard import FieldAction
from lzab.formats.command_language import format_command, join_words
from lzab.model.area import Area
from lzab.model.commands import Command
from lzab.model.reasons import Verdict
from lzab.sim.field import Field
from lzab.sim.field_words import field_action_words
from lzab.sim.scenario import parser as s
from lzab.sim.scenario.crew_words import ObeyOrders
from lzab.sim.scenario.runner import VirtualBench
from lzab.sim.simulation import STEP_MS, Simulation
from lzab.sim.trains.fleet import Trains
from lzab.sim.trains.train import Authority, Train


class ScenarioLine(NamedTuple):
    after_ms: int
    """Since the line before it."""
    text: str
    """A line of a scenario. Empty, it only ends a wait."""


class ScenarioRecord:
    def __init__(self, field: Field) -> None:
        self.script: list[ScenarioLine] = []
        self.muted = False
        self._field = field
        self.since_ms = field.now_ms

    def note(self, text: str) -> None:
        if not self.muted:
            now_ms = self._field.now_ms
            self.script.append(ScenarioLine(now_ms - self.since_ms, text))
            self.since_ms = now_ms

    def note_words(self, *words: object) -> None:
        self.note(join_words(map(str, words)))


class _Field(Field):
    def __init__(self, area: Area, now_ms: int) -> None:
        super().__init__(area, now_ms)
        self.record = ScenarioRecord(self)

    def apply(self, action: FieldAction) -> None:
        super().apply(action)
        self.record.note_words(*field_action_words(action, self.area))


class _Trains(Trains):
    def __init__(self, field: _Field) -> None:
        super().__init__(field)
        self._note = field.record.note_words

    def add(self, section: str, towards: str | None = None, **options: Any) -> str:
        number = super().add(section, towards, **options)
        words = [section, towards] if towards else [section]
        for word, option in (("length", "length_m"), ("speed", "top_speed_kmh")):
            if option in options:
                words += [word, options[option]]
        self._note("place", number, *words)
        return number

    def reverse(self, number: str) -> None:
        super().reverse(number)
        self._note("reverse", number)

    def remove(self, number: str) -> None:
        super().remove(number)
        self._note("remove", number)

    def renumber(self, number: str, new: str) -> None:
        super().renumber(number, new)
        self._note("renumber", number, new)

    def authorise(self, train: Train, authority: Authority) -> None:
        """What a crew does under D3, or to set back, has no words."""
        old, new = (
            ObeyOrders(train.number, each.ordered_past, each.on_sight, each.cautions)
            for each in (train.authority, authority)
        )
        super().authorise(train, authority)
        if new != old:
            self._note(*new.words())

    def wait_at(self, number: str, signals: frozenset[str]) -> None:
        train = self.get(number)
        is_new = train is not None and train.waits_at != signals
        super().wait_at(number, signals)
        if is_new:
            self._note("hold", number, *sorted(signals))


class RecordedSimulation(Simulation):
    """A refused command changes nothing, so it is left out."""

    field: _Field

    def __init__(self, area: Area, *, skipping: bool = True) -> None:
        super().__init__(area, skipping=skipping)
        self.record = self.field.record
        self.record.since_ms = self.now_ms

    def _railway(self, start_ms: int) -> tuple[Field, Trains]:
        field = _Field(self.area, start_ms)
        return field, _Trains(field)

    def add_action(self, command: Command) -> Future[Verdict]:
        record = self.field.record
        since_ms = record.since_ms
        record.note(format_command(command))  # first, in case the logic raises
        future = super().add_action(command)
        if not future.result().accepted:
            record.script.pop()
            record.since_ms = since_ms
        return future

    def set_noise(self, bus: str, percent: int) -> None:
        self.buses.set_noise(bus, percent)
        self.record.note_words("noise", bus, percent)

    def crash(self, during: Command | None = None) -> None:
        text = f"crash during {format_command(during)}" if during else "crash"
        self._as_one_deed(text, partial(super().crash, during), crashed=False)

    def restart(self) -> None:
        self._as_one_deed("restart", super().restart, crashed=True)

    def _as_one_deed(self, text: str, deed: Callable[[], None], *, crashed: bool) -> None:
        """The modules that it cuts off and connects again get no lines of their own."""
        if self.crashed is crashed:
            self.record.note(text)
        self.record.muted = True
        try:
            deed()
        finally:
            self.record.muted = False

    def wait(self, duration_ms: int, *, until_news: bool = False) -> None:
        began_ms = self.now_ms
        super().wait(duration_ms, until_news=until_news)
        if (self.now_ms - began_ms) % STEP_MS:  # the later steps are counted from here
            self.field.record.note("")

    def script(self) -> list[ScenarioLine]:
        """Up to the present moment."""
        return [*self.record.script, ScenarioLine(self.now_ms - self.record.since_ms, "")]


class RecordedBench(VirtualBench):
    core: RecordedSimulation

    def __init__(self, area: Area, *, skipping: bool = True) -> None:
        self.core = RecordedSimulation(area, skipping=skipping)

    def do(self, action: s.Action) -> bool:
        """It takes no time. Returns False for a command that is refused."""
        match action:
            case s.Give(command):
                return self.core.add_action(command).result().accepted
            case s.SetNoise(bus, percent):
                self.core.set_noise(bus, percent)
            case _:
                assert isinstance(action, s.BenchAction)
                self.act(action, "")
        return True


def scenario_text(station: str, remarks: Iterable[str], script: Iterable[ScenarioLine]) -> str:
    lines = [f"# {line}" for remark in remarks for line in remark.splitlines()]
    lines += [join_words(["station", station]), "pace 0"]
    for after_ms, text in script:
        while after_ms:
            part_ms = min(after_ms, s.MAX_WAIT_S * 1000)
            lines.append(f"wait {part_ms / 1000:.3f}".rstrip("0").rstrip("."))
            after_ms -= part_ms
        if text:
            lines.append(text)
    return "\n".join(lines) + "\n"
