"""Movements that have passed a permissive signal, followed from section to section."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count

from lzab.model.aspects import Meaning
from lzab.model.elements import Signal
from lzab.sim.field import Field
from lzab.sim.monitor.observable import Observable
from lzab.sim.signal_paths import Heading, SignalPath

_Key = tuple[str, int]


@dataclass(frozen=True)
class Movement:
    key: _Key
    """Its signal, and a number that tells it from the others that have passed it."""
    signal: Signal
    meaning: Meaning
    path: SignalPath
    entered_ms: int
    claims: frozenset[str]
    """The sections under it and ahead of it, less those that the operator has released."""
    heading: Heading | None
    orderly: bool
    """Every step so far has been slow and plain enough for the interlocking to follow."""
    head: int = 0

    @property
    def ahead(self) -> tuple[str, ...]:
        return tuple(name for name in self.path.sections[self.head + 1 :] if name in self.claims)

    def __str__(self) -> str:
        kind = "shunting movement" if self.meaning is Meaning.SHUNT else "train"
        return f"the {kind} that passed {self.signal.name}"


def shared_names(path: SignalPath) -> Iterator[str]:
    """The names under which movements and signals that may be in each other's way meet."""
    yield from path.sections
    if path.heading:
        yield path.heading.line
    if path.end_signal and path.end_signal.group:
        yield path.end_signal.group


class Movements:
    def __init__(
        self, field: Field, observable: Observable, changed: Callable[[str], None]
    ) -> None:
        self._field = field
        self._observable = observable
        self._changed = changed
        self._followed: dict[_Key, Movement] = {}
        self._at: dict[str, tuple[_Key, ...]] = {}
        self._latest: dict[str, Movement] = {}

    def at(self, name: str) -> tuple[Movement, ...]:
        """Those whose path has this section or line, or ends at this group signal."""
        return tuple(self._followed[key] for key in self._at.get(name, ()))

    def latest(self, signal: str) -> Movement | None:
        """The last to pass the signal since its meaning changed, even if it is not followed."""
        return self._latest.get(signal)

    def signal_changed(self, signal: str) -> None:
        self._latest.pop(signal, None)

    def start(
        self, signal: Signal, meaning: Meaning, path: SignalPath, was_seen_free: bool
    ) -> None:
        """The first section has just been occupied."""
        observable, first = self._observable, path.sections[0]
        if meaning is Meaning.SHUNT and signal.name in self._latest and not was_seen_free:
            return  # the gap behind the movement before was not seen, so the two pass for one
        before = self._field.area.signalled.layout.before(signal)
        approached = observable.occupied_for(before) >= observable.poll_ms
        is_train = meaning is Meaning.PROCEED and approached
        key = next(key for n in count() if (key := (signal.name, n)) not in self._followed)
        self._latest[signal.name] = movement = Movement(
            key,
            signal,
            meaning,
            path,
            entered_ms=self._field.now_ms,
            claims=frozenset(path.sections),
            heading=path.heading if is_train else None,
            orderly=is_train and all(map(observable.is_readable, path.sections)),
        )
        if observable.is_readable(first):
            for name in dict.fromkeys(shared_names(path)):
                self._at[name] = tuple(sorted((*self._at.get(name, ()), key)))
            if approached:
                observable.entered(first, before)
            if movement.orderly:
                observable.arrived(first, before)
            self._follow(movement, first)

    def extend(self, signal: str) -> None:
        """A shunting signal stays clear for its movement, even one that was lost from view."""
        movement = self._latest.get(signal)
        if movement and movement.key not in self._followed:
            sections, head = movement.path.sections, movement.head
            while head + 1 < len(sections) and self._is_there(sections[head + 1]):
                head += 1
            self._latest[signal] = replace(movement, head=head)

    def section_changed(self, section: str) -> None:
        for key in self._at.get(section, ()):
            if movement := self._followed.get(key):
                self._follow(movement, section)

    def release(self, section: str) -> None:
        for movement in self.at(section):
            claims, heading = movement.claims - {section}, movement.heading
            # The destination goes with the section before it, and a line has no locks of its own.
            inside = [s for s in movement.path.sections if s not in self._field.area.line_of]
            last = inside[-1:] if movement.path.heading else inside[-2:]
            if section in last or section not in inside:
                claims &= set(inside) - set(last[1:])
                heading = None
            self._update(replace(movement, claims=claims, heading=heading, orderly=False))

    def _follow(self, movement: Movement, changed: str) -> None:
        observable, sections, head = self._observable, movement.path.sections, movement.head
        plain = observable.is_readable(changed) and not observable.is_hidden(changed)
        orderly = movement.orderly and plain
        while head + 1 < len(sections) and self._is_there(sections[head + 1]):
            behind, reached = sections[head : head + 2]
            head += 1
            orderly &= reached == changed and observable.occupied_for(behind) >= observable.poll_ms
            if plain and reached == changed and observable.occupied_for(reached) == 0:
                observable.entered(reached, behind)
            if orderly:
                observable.arrived(reached, behind)
        left = {name for name in sections[:head] if name not in observable.occupied_since_ms}
        movement = replace(movement, head=head, orderly=orderly, claims=movement.claims - left)
        self._update(movement)
        brief = self._field.now_ms - movement.entered_ms < observable.poll_ms
        unseen = brief and changed == sections[0] and not (plain and observable.is_blocked(changed))
        if unseen or not self._goes_on(movement):
            self._drop(movement)
            if unseen:
                for name in sections[: head + 1]:
                    observable.doubt(name)
        elif not movement.ahead:
            # On a track that is never cleared, arrivals would pile up for ever.
            for other in self.at(sections[head]):
                alike = replace(other, key=movement.key, entered_ms=movement.entered_ms) == movement
                if alike and other.key != movement.key and other.entered_ms <= movement.entered_ms:
                    self._drop(other)

    def _drop(self, movement: Movement) -> None:
        del self._followed[movement.key]
        for name in dict.fromkeys(shared_names(movement.path)):
            if others := tuple(key for key in self._at.pop(name) if key != movement.key):
                self._at[name] = others

    def _is_there(self, section: str) -> bool:
        return self._field.is_occupied(section) or self._observable.reads_occupied(section)

    def _goes_on(self, movement: Movement) -> bool:
        """A train that is hidden half-way through a station keeps its route: rule 13 is not met."""
        head = movement.path.sections[movement.head]
        under_way = bool(movement.ahead) and head not in self._field.area.line_of
        if movement.meaning is Meaning.PROCEED and under_way:
            return self._is_there(head)
        return head in self._observable.occupied_since_ms

    def _update(self, movement: Movement) -> None:
        self._followed[movement.key] = movement
        latest = self._latest.get(movement.signal.name)
        if latest and latest.key == movement.key:
            self._latest[movement.signal.name] = movement
        for name in shared_names(movement.path):
            self._changed(name)
