"""Random faults and thoughtless commands, in the words of a scenario."""

from collections.abc import Iterable
from random import Random
from typing import TypeVar

from lzab.api.breadboard import Defect
from lzab.model.area import Area
from lzab.model.aspects import Lamp
from lzab.model.elements import Position, is_unwatched
from lzab.model.routes import Itinerary, RouteKind
from lzab.model.snapshot import Snapshot
from lzab.model.wiring import Module

_T = TypeVar("_T")
Words = list[str]


def route_words(parts: Itinerary) -> Words:
    """The command for this very variant."""
    first = parts[0]
    via = ["via", *first.sections[:-1]] if first.sections[:-1] else []
    return ["route" if first.kind is RouteKind.TRAIN else "shunt", first.start, parts[-1].end, *via]


def module_address(module: Module) -> str:
    return f"{module.bus}:{module.address}"


class RandomActions:
    def __init__(self, area: Area, chance: Random) -> None:
        self._area = area.signalled
        self._chance = chance
        self._entries = [name for names in self._area.entries.values() for name in names]
        self._fallible: dict[Defect, list[str]] = {
            Defect.MODULE: list(map(module_address, area.modules)),
            Defect.POINT: list(area.points),
            Defect.MOTOR: list(area.points),
            Defect.SECTION: list(area.sections),
            Defect.DETECTOR: list(area.sections),
            Defect.SHUNTING: list(area.sections),
            Defect.LAMP: list(area.signals),
            Defect.CROSSING: list(area.crossings),
            Defect.SUPPLY: list(area.supplies),
            Defect.LINK: [name for name in area.lines if name in area.input_module],
        }
        unwired = area.d3.elements - area.input_module.keys()
        for names in self._fallible.values():
            names[:] = [n for n in names if not (n in unwired or is_unwatched(area.by_name.get(n)))]
        self.defects = [defect for defect, names in self._fallible.items() if names]
        """Those that this area can have."""

    def pick(self, things: Iterable[_T]) -> _T:
        return self._chance.choice(list(things))

    def fault(self, defect: Defect) -> Words:
        """What follows `fail` and `repair`."""
        lamp = [self.pick(Lamp).value] if defect is Defect.LAMP else []
        return [defect.value, self.pick(self._fallible[defect]), *lamp]

    def itinerary(self) -> Itinerary:
        return self.pick(self._area.itineraries[self.pick(self._area.itineraries)])

    def busy_signal(self, now: Snapshot) -> str:
        """Most likely one that has a route."""
        working = sorted(name for name, view in now.signals.items() if view.route)
        return self.pick(working if working and self._chance.random() < 0.8 else self._area.signals)

    def command(self, now: Snapshot) -> Words:
        """Any ordinary command but a route."""
        area, pick = self._area, self.pick
        signal = self.busy_signal(now)
        choices = [
            *[["cancel", signal]] * 6,
            ["stop", signal],
            ["reclear", signal],
            ["exclude", pick(area.sections)],
            ["train", pick(area.sections), pick(("none", "999999"))],
            ["lock", pick([*area.points, *area.signals])],
            ["label", pick(area.by_name), pick(("none", "take care"))],
            ["queue", pick(("clear", "resume"))],
            ["ack"],
        ]
        if area.points:
            choices += [["point", pick(area.points), pick(Position).value]] * 4
        if self._entries:
            choices += [["consent", pick(self._entries), pick(("in", "out"))]] * 3
        if area.keys:
            choices.append(["key", pick(area.keys), pick(("release", "take"))])
        if area.crossings:
            choices.append(["crossing", pick(area.crossings), pick(("close", "auto", "auto"))])
        for station in area.stations:
            if queued := now.queues[station].routes:
                route = pick(queued)
                choices.append(["queue", pick(("drop", "first")), route.signal, route.section])
        return pick(choices)
