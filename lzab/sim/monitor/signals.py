"""What each permissive signal promises, and the ways in which the field may belie it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil, inf
from typing import NamedTuple

from lzab.model.aspects import Aspect, Meaning, Speed
from lzab.model.elements import End, Point, Port, Position, Signal, SignalKind
from lzab.model.field_io import Barriers, LinkWord
from lzab.sim.field import Field
from lzab.sim.monitor.movements import Movements, shared_names
from lzab.sim.monitor.observable import Observable
from lzab.sim.monitor.one_way import is_forbidden
from lzab.sim.signal_paths import Paths, SignalPath
from lzab.sim.trains.driver import BRAKING_MPS2, KMH

_NO_PATH = SignalPath((), (), None, None, None)


class Hazard(NamedTuple):
    check: str
    element: str
    """With `check`, it tells one hazard from another while the text changes."""
    text: str


@dataclass(frozen=True)
class Display:
    """One spell of a signal showing one meaning other than stop."""

    signal: Signal
    meaning: Meaning
    since_ms: int
    path: SignalPath
    names: tuple[str, ...]
    """Everything that its hazards depend on."""
    called_over: tuple[str, ...] = ()
    """For calling-on, the sections in the station that its train may run into (rule 32)."""


class SignalledPaths(Paths):
    """They end with the stub of a D3 line, since a signal promises nothing beyond it."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self._area = field.area.signalled


class Signals:
    def __init__(
        self,
        field: Field,
        paths: Paths,
        observable: Observable,
        movements: Movements,
        braking: bool,
    ) -> None:
        self._braking = braking
        self._field = field
        self._area = field.area.signalled
        self._observable = observable
        self._movements = movements
        self._paths = paths
        self._displays: dict[str, Display] = {}
        self._watching: dict[str, tuple[str, ...]] = {}
        self._called_on_ms: dict[str, int] = {}
        self._crossings: dict[str, list[str]] = defaultdict(list)
        for crossing in self._area.crossing_tracks:
            # One on the open line is closed by the approaching train, after the signal has cleared.
            if crossing.section not in self._area.line_of:
                self._crossings[crossing.section].append(crossing.name)

    def watching(self, name: str) -> tuple[Display, ...]:
        return tuple(self._displays[signal] for signal in self._watching.get(name, ()))

    def display(self, signal: str) -> Display | None:
        return self._displays.get(signal)

    def call_on(self, signal: str) -> None:
        self._called_on_ms[signal] = self._field.now_ms

    def called_over(self, signal: Signal) -> tuple[str, ...]:
        """Where the last calling-on command for the signal may lead a train."""
        told_ms = self._called_on_ms.get(signal.name, -inf)
        return self._paths.fan(signal, lambda point: self._observable.was_lost(point, told_ms))

    def call_on_ends_ms(self, name: str) -> float:
        """When the calling-on aspect that a signal shows stops being the operator's."""
        display, limit_ms = self._displays.get(name), self._area.timing.call_on_ms
        told_ms = self._called_on_ms.get(name, -inf)
        if display is None or display.since_ms > told_ms + limit_ms:
            return -inf
        return max(told_ms, display.since_ms) + limit_ms

    def is_trusted(self, display: Display) -> bool:
        """Calling-on locks the points as they lie, which needs them to have been detected."""
        if display.meaning is not Meaning.CALL_ON:
            return True
        since_ms = self._called_on_ms.get(display.signal.name, display.since_ms)
        steady = (
            self._observable.is_steady(point.name, since_ms) for point, _ in display.path.points
        )
        return display.path.obstacle is None and all(steady)

    def retrace(self, signal: Signal) -> set[str]:
        """Take in a new aspect or path. Returns the names that other signals may know it by."""
        name, aspect, now_ms = signal.name, self._field.aspects[signal.name], self._field.now_ms
        touched = {name, signal.group or name}
        if display := self._displays.pop(name, None):
            touched.update(shared_names(display.path), display.called_over)
            for watched in display.names:
                if others := tuple(s for s in self._watching.pop(watched) if s != name):
                    self._watching[watched] = others
            if display.meaning is not aspect.meaning:
                self._movements.signal_changed(name)
                # A command that came just now is for the next aspect, not for the one that ends.
                stale = self._called_on_ms.get(name, inf) < now_ms - self._observable.reaction_ms
                if display.meaning is Meaning.CALL_ON and stale:
                    del self._called_on_ms[name]
                display = None
        if aspect.meaning is Meaning.STOP or aspect == signal.rest:
            return touched
        path = _NO_PATH
        if signal.kind is not SignalKind.DISTANT:
            path = self._paths.trace(signal, shunting=aspect.meaning is Meaning.SHUNT)
            self._observable.signal_cleared(signal)
        over = display.called_over if display else ()
        if display is None and aspect.meaning is Meaning.CALL_ON:
            over = tuple(s for s in self.called_over(signal) if s not in self._area.line_of)
        names = tuple(dict.fromkeys((*self._depends_on(signal, path), *over)))
        since_ms = display.since_ms if display else now_ms
        self._displays[name] = Display(signal, aspect.meaning, since_ms, path, names, over)
        for watched in names:
            self._watching[watched] = tuple(sorted((*self._watching.get(watched, ()), name)))
        return touched.union(shared_names(path), over)

    def hazards(self, display: Display) -> Iterator[Hazard]:
        name = display.signal.name
        aspect = self._field.aspects[name]
        for check, element, text in self._hazards(display, aspect):
            yield Hazard(check, element, f"{name} shows {aspect} {text}")

    def _depends_on(self, signal: Signal, path: SignalPath) -> Iterator[str]:
        yield from shared_names(path)
        yield from (section for _, section in path.fouling)
        yield from map(self._area.layout.section_of, path.crossed)
        yield from (port.piece for port in path.crossed if port.end is not End.A)
        yield from (name for s in path.sections for name in self._crossings.get(s, ()))
        yield from (e.name for e in (path.obstacle, path.end_signal) if e)
        yield from (name for name in (signal.group, signal.repeats) if name)
        for point, _ in path.points:
            yield from (name for name in (point.name, point.key) if name)

    def _hazards(self, display: Display, aspect: Aspect) -> Iterator[Hazard]:
        signal = display.signal
        if signal.repeats:
            yield from self._promise(aspect, signal.repeats)
        elif display.meaning is Meaning.CALL_ON:
            if self._field.now_ms >= self.call_on_ends_ms(signal.name):
                yield Hazard("call-on", signal.name, "without a confirmed command in force")
            for name in (n for s in display.called_over for n in self._crossings.get(s, ())):
                on_path = set(self._area.crossings[name].sections) & set(display.path.sections)
                if on_path and name not in self._field.warning_since_ms:
                    yield Hazard("crossing", name, f"over crossing {name}, which does not warn")
        else:
            yield from self._vehicles(display)
            yield from self._equipment(display.path)
            yield from self._conflicts(display)
            yield from self._diamonds(display)
            if display.meaning is Meaning.PROCEED:
                yield from self._speeds(display, aspect)
                yield from self._line(display)
                yield from self._group(display)

    def _vehicles(self, display: Display) -> Iterator[Hazard]:
        sections = display.path.sections
        for section in sections:
            if section in self._observable.excluded:
                yield Hazard("possession", section, f"towards the possession of {section}")
        if display.meaning is Meaning.SHUNT:
            # Rule 9: neither its own movement nor vehicles on its destination count.
            sections = sections[self._shunted(display) : -1]
        for section in sections:
            if section in self._observable.vanished:
                yield Hazard("occupied", section, f"towards {section}, where a train vanished")
            elif self._observable.is_blocked(section):
                yield Hazard("occupied", section, f"towards {section}, which is occupied")
        own = self._area.layout.before(display.signal)  # what stands there is the signal's train
        for point, section in display.path.fouling:
            if section != own and self._observable.is_blocked(section):
                yield Hazard("fouling", section, f"while a vehicle in {section} fouls {point}")

    def _shunted(self, display: Display) -> int:
        """How many sections of the path the signal's own movement has reached in order."""
        if (movement := self._movements.latest(display.signal.name)) is None:
            return 0
        sections = display.path.sections
        reached = movement.head + 1
        while reached < len(sections) and self._field.is_occupied(sections[reached]):
            reached += 1
        return reached

    def _equipment(self, path: SignalPath) -> Iterator[Hazard]:
        field = self._field
        if path.obstacle:
            yield Hazard("point", path.obstacle.name, f"towards {self._describe(path.obstacle)}")
        for point, _ in path.points:
            if point.key and point.key in field.keys_out:
                yield Hazard("key", point.key, f"over {point.name}, whose key {point.key} is out")
        for name in (name for s in path.sections for name in self._crossings.get(s, ())):
            warned_ms = field.now_ms - field.warning_since_ms.get(name, inf)
            if field.barriers[name] is not Barriers.CLOSED:
                yield Hazard("crossing", name, f"over crossing {name}, which is not closed")
            elif warned_ms < self._area.crossings[name].warning_ms:
                yield Hazard("crossing", name, f"over crossing {name} before its warning time")

    def _describe(self, point: Point) -> str:
        if self._field.points[point.name] is None:
            return f"{point.name}, which is between its end positions"
        if point.derailer:
            return f"derailer {point.name}, which is on the rail"
        return f"point {point.name}, which lies against it"

    def _conflicts(self, display: Display) -> Iterator[Hazard]:
        def clash(meaning: Meaning, path: SignalPath, section: str) -> bool:
            """Two shunting movements may meet on their destination, as both run on sight."""
            shunting = meaning is display.meaning is Meaning.SHUNT
            meet = shunting and section == path.sections[-1] == display.path.sections[-1]
            # Block signals know nothing of a train that is called on until it is in their block.
            return not meet and not (meaning is Meaning.CALL_ON and section in self._area.line_of)

        own = self._movements.latest(display.signal.name)
        for section in display.path.sections:
            for other in self.watching(section):
                led_over = (
                    other.called_over if other.meaning is Meaning.CALL_ON else other.path.sections
                )
                shared = other is not display and section in led_over
                if shared and clash(other.meaning, other.path, section):
                    name = other.signal.name
                    yield Hazard("conflict", name, f"into {section}, where {name} also leads")
            for movement in self._movements.at(section):
                coming = movement != own and section in movement.ahead
                if coming and clash(movement.meaning, movement.path, section):
                    yield Hazard("movement", section, f"into {section}, ahead of {movement}")

    def _diamonds(self, display: Display) -> Iterator[Hazard]:
        layout, path = self._area.layout, display.path
        own = self._movements.latest(display.signal.name)
        for stroke in path.crossed:
            section = layout.section_of(stroke)
            for other in self.watching(section):
                if other is not display and stroke in other.path.on_diamonds:
                    name = other.signal.name
                    yield Hazard("conflict", name, f"over a diamond, where {name} also leads")
            for movement in self._movements.at(section):
                coming = movement != own and section in movement.claims
                if coming and stroke in movement.path.on_diamonds:
                    yield Hazard("movement", section, f"over a diamond, across {movement}")
            is_own = section in path.sections or section == layout.before(display.signal)
            if not is_own and self._observable.is_blocked(section) and self._may_stand_on(stroke):
                yield Hazard("fouling", section, f"while a vehicle in {section} fouls a diamond")

    def _may_stand_on(self, stroke: Port) -> bool:
        """A vehicle on a point is on the leg to which it lies, or on the one by which it came."""
        came_by = self._observable.entered_by.get(self._area.layout.section_of(stroke), ())
        if stroke.end in (End.A, End.TIP) or stroke in came_by:
            return True
        return self._field.points[stroke.piece] in (Position(stroke.end.value), None)

    def _speeds(self, display: Display, aspect: Aspect) -> Iterator[Hazard]:
        path = display.path
        if aspect.speed > path.speed:
            point = next(
                p for p, leg in path.points if leg != p.straight and p.diverging_speed == path.speed
            )
            text = f"over point {point.name}, which allows {path.speed.value} km/h"
            yield Hazard("speed", point.name, text)
        if not display.signal.announces or path.obstacle:
            return
        if path.end_signal:
            yield from self._promise(aspect, path.end_signal.name)
        elif path.heading is None and aspect.ahead > Speed.STOP:
            yield Hazard("promise", path.sections[-1], f"into the dead end {path.sections[-1]}")
        if self._braking and not aspect.repeated and (path.end_signal or path.heading is None):
            yield from self._room_to_brake(aspect, path)

    def _room_to_brake(self, aspect: Aspect, path: SignalPath) -> Iterator[Hazard]:
        """A driver may pass a plain warning at its full speed, and only then begin to brake."""
        end = path.end_signal.name if path.end_signal else path.sections[-1]
        if path.end_signal and self._field.aspects[end].repeated:
            return  # what it warns of lies further on
        kmh = min(aspect.speed.value, self._area.line_speed_kmh)
        needed_m = (kmh**2 - aspect.ahead**2) * KMH**2 / (2 * BRAKING_MPS2)
        room_m = sum(self._area.sections[name].length_m for name in path.sections)
        if room_m < needed_m:
            text = f"{room_m} m before {end}, but a train at {kmh} km/h needs {ceil(needed_m)} m"
            yield Hazard("late-warning", end, text)

    def _promise(self, aspect: Aspect, following: str) -> Iterator[Hazard]:
        shown = self._field.aspects[following]
        if aspect.ahead > shown.speed or (shown.repeated and aspect.ahead > shown.ahead):
            yield Hazard("promise", following, f"while {following} shows {shown}")

    def _line(self, display: Display) -> Iterator[Hazard]:
        if (heading := display.path.heading) is None:
            return
        line = heading.line
        if is_forbidden(self._area, heading):
            yield Hazard("opposing", line, f"against the one-way {line}")
        for other in self.watching(line):
            if other.meaning is Meaning.PROCEED and heading.opposes(other.path.heading):
                yield Hazard(
                    "conflict", other.signal.name, f"against {other.signal.name} on {line}"
                )
        for movement in self._movements.at(line):
            if heading.opposes(movement.heading):
                yield Hazard("opposing", line, f"against {movement} on {line}")
        word = self._field.neighbour_words.get(line)
        if heading.origin and word in (LinkWord.OUT, LinkWord.OUT_BUSY):
            yield Hazard("neighbour", line, f"onto {line}, which the neighbour holds")

    def _group(self, display: Display) -> Iterator[Hazard]:
        """A driver who runs towards the mast on another track would take the aspect for theirs."""
        signal = display.signal
        if signal.group is None:
            return

        def misleads(meaning: Meaning, path: SignalPath) -> bool:
            end = path.end_signal
            sibling = end is not None and end is not signal and end.group == signal.group
            return sibling and meaning is Meaning.PROCEED

        mast = f"on the group signal {signal.group}"
        for other in self.watching(signal.group):
            if misleads(other.meaning, other.path):
                name = other.signal.name
                yield Hazard("conflict", name, f"{mast}, while {name} leads to it on another track")
        for movement in self._movements.at(signal.group):
            coming = movement.path.sections[-1] in movement.ahead
            if coming and misleads(movement.meaning, movement.path):
                yield Hazard("group", signal.group, f"{mast}, which faces {movement}")
