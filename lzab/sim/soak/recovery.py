"""The way back to normal working that docs/dispatcher/faults.md gives, by commands alone."""

from collections.abc import Container, Iterator

from lzab.model.area import Area
from lzab.model.elements import Drive
from lzab.model.field_io import Occupancy, SectionReading
from lzab.model.snapshot import Phase, Snapshot
from lzab.sim.simulation import Simulation
from lzab.sim.soak.random_actions import Words

STUCK_MS = 90_000
UNUSED_MS = 300_000
"""A route that no train has taken for so long is cancelled."""


def stuck_sections(now: Snapshot) -> list[str]:
    return sorted(name for name, view in now.sections.items() if view.lock or view.vanished)


def undoing(area: Area, now: Snapshot) -> list[Words]:
    """The commands that take back what a dispatcher can see on the desk."""
    routes = (area.routes.get(v.route or "") for v in now.signals.values() if not v.entered)
    cared_for = {name for route in routes if route for name in route.sections}
    cared_for.update(countdown.element for countdown in now.countdowns)
    commands = [["queue", "clear", n] for n, view in now.queues.items() if view.routes]
    commands += (["queue", "resume", n] for n, view in now.queues.items() if view.paused)
    commands += (["include", n, "asdf"] for n, view in now.sections.items() if view.excluded)
    commands += (["unlock", n, "asdf"] for n, view in now.points.items() if view.locked_by_hand)
    commands += (["unlock", n, "asdf"] for n, view in now.signals.items() if view.locked_by_hand)
    commands += (["label", name, "none"] for name in now.labels)
    commands += (
        ["train", name, "none"]
        for name, view in now.sections.items()
        if view.trains and view.occupancy == "free" and name not in area.d3.elements
    )
    commands += (["reclear", n] for n, view in now.signals.items() if view.stopped)
    commands += (["cancel", n] for n, view in now.signals.items() if view.phase is Phase.STOPPED)
    commands += (["key", n, "take"] for n, view in now.keys.items() if view.released)
    commands += (
        ["crossing", n, "auto"] for n, v in now.crossings.items() if v.opened or v.closed_by_hand
    )
    commands += (
        ["point", name, "plus"]
        for name, view in now.points.items()
        if view.known and not (view.position or view.moving)
        if area.points[name].drive not in (Drive.SPRING, Drive.HAND)
        if not area.points[name].is_timed  # the next route sees to it
    )
    commands += (["release", n, "asdf"] for n in stuck_sections(now) if n not in cared_for)
    return sorted(commands)


class Maintainer:
    """Whatever has changed lately is left alone, since a train may be using it."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._changed_ms: dict[str, int] = {}
        self._unused: set[str] = set()
        """The signals whose routes wait for a train."""
        simulation.subscribe(self._hear)

    def _hear(self, snapshot: Snapshot) -> None:
        for name in snapshot.changed:
            self._changed_ms[name] = snapshot.time_ms
            view = snapshot.signals.get(name)
            if view and view.phase in (Phase.SETTING, Phase.CLEARED) and not view.entered:
                self._unused.add(name)
            else:
                self._unused.discard(name)

    def round(self) -> list[Words]:
        now = self._simulation.snapshot()
        commands = [
            words
            for words in undoing(self._simulation.area, now)
            if self._has_stood(words[1], STUCK_MS)
            if words[0] != "release" or self._are_all_trains_detected()
        ]
        commands += (
            ["cancel", name] for name in sorted(self._unused) if self._has_stood(name, UNUSED_MS)
        )
        commands += self._renumbering(now)
        return [*commands, ["ack"]] if now.alarms else commands

    def averting(self, only: Container[str] | None = None) -> list[Words]:
        """For when the routes that stand are safe, but would end in a gridlock or a dead end.

        It cannot wait, since no command makes a train set back from an entry signal.
        """
        return [["cancel", name] for name in sorted(self._unused) if only is None or name in only]

    def _are_all_trains_detected(self) -> bool:
        """Whoever releases a section must first find the train that it may be held for."""
        field = self._simulation.field
        sections = (name for train in self._simulation.trains.list() for name in train.sections)
        return all(field.read(name) != SectionReading(name, Occupancy.FREE) for name in sections)

    def _has_stood(self, name: str, for_ms: int) -> bool:
        return self._simulation.now_ms >= self._changed_ms.get(name, 0) + for_ms

    def _renumbering(self, now: Snapshot) -> Iterator[Words]:
        """Wrong numbers go. The crews have the right ones entered."""
        true = {train.number: train.sections for train in self._simulation.trains.list()}
        for name, view in sorted(now.sections.items()):
            wrong = any(name not in true.get(number, ()) for number in view.trains)
            wrong &= name not in self._simulation.area.d3.elements
            if wrong and self._has_stood(name, STUCK_MS):
                yield ["train", name, "none"]
