"""What a faultless interlocking could know of the field. It answers for nothing else."""

from collections.abc import Callable
from functools import partial
from math import inf

from lzab.api.breadboard import Defect
from lzab.model.aspects import Meaning
from lzab.model.elements import Drive, End, Port, Position, Signal
from lzab.sim.field import Field
from lzab.sim.monitor.clock import MonitorTimers
from lzab.sim.signal_paths import crossing_strokes, meets_wrong_leg

_WATCHDOG_SLACK_MS = 250
_AT_ONCE = 0.25
"""Sections that clear within this share of the clearing time have cleared together (rule 29)."""


class Observable:
    def __init__(
        self, field: Field, reaction_ms: int, timers: MonitorTimers, changed: Callable[[str], None]
    ) -> None:
        self._field = field
        self._area = field.area.signalled
        self._timers = timers
        self._changed = changed
        self.reaction_ms = reaction_ms
        self.poll_ms = reaction_ms // 2
        """An input that lasts this long has been read. The other half is for the write."""
        self.occupied_since_ms: dict[str, int] = {}
        """Sections with a vehicle that their track circuit detects."""
        self.vanished: set[str] = set()
        """Sections that rules 14, 29 and 30 hold as occupied."""
        self.excluded: set[str] = set()
        self._arrived: set[str] = set()
        """Occupied sections whose train came by a route, in plain sight."""
        self._left: set[str] = set()
        """Such sections, once they read free."""
        self._strangers: set[tuple[str, str]] = set()
        """Such a section, and a neighbour beyond its signal with another vehicle in it."""
        self._legs_in: dict[str, list[Port]] = {}
        """By section, the legs of points that lie on a diamond."""
        for stroke in crossing_strokes(self._area):
            if stroke.end in (End.PLUS, End.MINUS):
                self._legs_in.setdefault(self._area.layout.section_of(stroke), []).append(stroke)
        self.entered_by: dict[str, tuple[Port, ...]] = {}
        """Of such a section with a vehicle: the legs by which it came, against their points."""
        self._lost_since_ms: dict[str, int] = {}
        self._free_since_ms: dict[str, float] = {}
        self._steady_since_ms: dict[str, float] = {}
        self._cut_ms: dict[str, int] = {}
        self._repaired_ms: dict[str, int] = {}

    def is_blocked(self, section: str) -> bool:
        return section in self.occupied_since_ms or section in self.vanished

    def is_held(self, section: str) -> bool:
        """Whether its train has vanished, or has gone nowhere so far."""
        return section in self.vanished or (
            section in self._left and not self._is_explained(section, {section})
        )

    def is_hidden(self, section: str) -> bool:
        return self._field.is_occupied(section) and section not in self.occupied_since_ms

    def reads_occupied(self, section: str) -> bool:
        is_stuck = (
            self._field.has(Defect.SECTION, section) or not self._area.sections[section].detected
        )
        return section in self.occupied_since_ms or is_stuck

    def occupied_for(self, section: str) -> float:
        """How long a vehicle has been detected in it. Negative if none is."""
        return self._field.now_ms - self.occupied_since_ms.get(section, inf)

    def was_seen_free(self, section: str) -> bool:
        """Whether it has read free for longer than a bounce of its contact (rule 10)."""
        return self.is_readable(section) and (
            self._field.now_ms - self._free_since_ms.get(section, -inf) >= self._doubt_ms
        )

    def is_readable(self, name: str) -> bool:
        """Whether the input of a section or point reaches the interlocking, and is true."""
        defects = (Defect.DETECTOR, Defect.SECTION, Defect.POINT)
        if any(self._field.has(defect, name) for defect in defects):
            return False
        supply = self._area.supply_of.get(name)
        if supply and (self._field.is_unpowered(name) or not self.is_readable(supply.name)):
            return False
        module = self._area.input_module.get(name)
        return module is not None and not self._is_away(module.name)

    def was_lost(self, point: str, at_ms: float) -> bool:
        """Whether the interlocking knew then that the point has no position, as it still has."""
        return self._lost_since_ms.get(point, inf) <= at_ms - self.reaction_ms

    def is_steady(self, point: str, since_ms: float) -> bool:
        """Whether the interlocking has known how the point lies ever since."""
        return self._steady_since_ms.get(point, -inf) <= since_ms - self.reaction_ms

    def beyond_reach_until(self, output: str) -> float:
        """Until when a cut-off module excuses what one of its outputs does."""
        module = self._area.output_module.get(output)
        if module is None:
            return -inf
        if module.name not in self._cut_ms:
            return self._repaired_ms.get(module.name, -inf) + self.reaction_ms
        if module.watchdog_ms is None:
            return inf
        return self._cut_ms[module.name] + module.watchdog_ms + _WATCHDOG_SLACK_MS

    def is_out_of_touch(self, output: str) -> bool:
        module = self._area.output_module.get(output)
        return module is not None and self._is_away(module.name)

    def module_changed(self, name: str) -> None:
        if self._field.has(Defect.MODULE, name):
            self._cut_ms.setdefault(name, self._field.now_ms)
        elif self._cut_ms.pop(name, None) is not None:
            self._repaired_ms[name] = self._field.now_ms

    def point_changed(self, name: str) -> None:
        known = self._field.points[name] is not None and not self._is_silent(name, Defect.POINT)
        if self._area.points[name].is_timed:
            # The field does not show whether the interlocking trusts it, so it need do neither.
            self._steady_since_ms[name] = inf
            return
        if not known:
            self._steady_since_ms[name] = inf
            self._lost_since_ms.setdefault(name, self._field.now_ms)
            return
        self._lost_since_ms.pop(name, None)
        # These go from one position to the other with nothing in between.
        may_jump = self._area.points[name].key or name in self._area.deck_of
        if self._steady_since_ms.get(name) == inf or may_jump:
            self._steady_since_ms[name] = self._field.now_ms

    def signal_cleared(self, signal: Signal) -> None:
        """Its train may now join the vehicle beyond it."""
        layout = self._area.layout
        if (beyond := layout.across(signal.at)) is not None:
            self._strangers.discard((layout.before(signal), layout.section_of(beyond)))

    def section_changed(self, name: str) -> bool:
        """Returns whether a vehicle has just appeared in it."""
        field, now_ms = self._field, self._field.now_ms
        was = name in self.occupied_since_ms
        detected = field.is_occupied(name) and not field.has(Defect.SHUNTING, name)
        if name in self._legs_in:
            self._note_entry(name)
        if detected and not was and self.is_held(name):
            self._arrived.add(name)  # the train is back
        if not self.is_readable(name):
            self.doubt(name)
        if detected or self.reads_occupied(name):
            self._left.discard(name)
            self.vanished.discard(name)
        if detected:
            self.occupied_since_ms.setdefault(name, now_ms)
        elif was:
            self._cleared(name)
        if self.reads_occupied(name) or self._is_silent(name, Defect.DETECTOR):
            self._free_since_ms[name] = inf
        elif self._free_since_ms.get(name) == inf:
            self._free_since_ms[name] = now_ms
        return detected and not was

    def arrived(self, name: str, behind: str) -> None:
        """A train has come into the section by a route, in plain sight."""
        if not self._is_outermost(name):
            self._arrived.add(name)
            for border in self._area.layout.borders(name):
                if border.neighbour != behind and border.neighbour in self.occupied_since_ms:
                    self._note_stranger(border.own, border.neighbour)

    def entered(self, name: str, behind: str) -> None:
        """A movement has made this occupation, so no train in another neighbour has (rule 30)."""
        for border in self._area.layout.borders(name):
            if border.neighbour != behind and border.neighbour in self._arrived:
                self._note_stranger(border.other, name)

    def doubt(self, section: str) -> None:
        """The interlocking may have missed how the train came into the section."""
        self._arrived.discard(section)
        self._left.discard(section)
        self._forget_strangers(section)

    def release(self, section: str) -> None:
        self.doubt(section)
        self.vanished.discard(section)
        self._changed(section)

    def _note_entry(self, name: str) -> None:
        if not self._field.is_occupied(name):
            self.entered_by.pop(name, None)
        elif not self.is_readable(name) or self._field.has(Defect.SHUNTING, name):
            self.entered_by[name] = ()
        elif name not in self.entered_by:
            is_new = self.was_seen_free(name) and not self.is_held(name)
            self.entered_by[name] = tuple(
                filter(self._came_by, self._legs_in[name] if is_new else ())
            )

    def _came_by(self, leg: Port) -> bool:
        """Whether the only vehicle next to its section is beyond this leg, which is not set."""
        layout, lies = self._area.layout, self._field.points[leg.piece]
        if lies in (Position(leg.end.value), None):
            return False
        out = leg
        while (port := layout.across(out)) and not layout.is_border(out):
            if port.end not in (End.A, End.B):
                return False
            out = layout.ways(port)[0].out
        return port is not None and all(
            self.occupied_for(each.neighbour) >= self.poll_ms
            if each.own == out
            else self.was_seen_free(each.neighbour) and not self.is_hidden(each.neighbour)
            for each in layout.borders(layout.section_of(leg))
        )

    def _note_stranger(self, leaving: Port, beyond: str) -> None:
        signal = self._area.layout.signal_at(leaving)
        if signal and self._field.aspects[signal.name].meaning is Meaning.STOP:
            self._strangers.add((self._area.layout.before(signal), beyond))

    def _forget_strangers(self, section: str) -> None:
        for border in self._area.layout.borders(section):
            self._strangers.discard((section, border.neighbour))

    def _is_outermost(self, section: str) -> bool:
        """Whether trains leave the area from it."""
        line = self._area.line_of.get(section)
        if line is None or len(entries := self._area.entries[line.name]) > 1:
            return False
        innermost = self._area.layout.before(self._area.signals[entries[0]])
        return section == line.sections[-1 if innermost == line.sections[0] else 0]

    def _cleared(self, name: str) -> None:
        now_ms = self._field.now_ms
        if name in self._arrived and self.occupied_for(name) >= self.poll_ms:
            self._arrived.discard(name)
            self._left.add(name)
            self._timers.at(now_ms + self._doubt_ms, partial(self._look_for, name, now_ms))
        else:
            self.doubt(name)
        del self.occupied_since_ms[name]
        for border in self._area.layout.borders(name):
            self._strangers.discard((border.neighbour, name))

    @property
    def _doubt_ms(self) -> int:
        """Readings that are this far apart may reach the interlocking together."""
        return self._area.timing.clearing_ms + self.reaction_ms

    def _look_for(self, name: str, cleared_ms: int) -> None:
        if name not in self._left or self._free_since_ms[name] != cleared_ms:
            return
        if self.is_held(name):
            self.vanished.add(name)
        self._forget_strangers(name)
        self._changed(name)

    def _is_explained(self, name: str, asked: set[str]) -> bool:
        """The train has left if a neighbour that it could reach was not free at about then.

        A part of the same train that cleared no later explains nothing, unless it has left itself.
        """
        cleared_ms, layout = self._free_since_ms[name], self._area.layout
        together_ms = cleared_ms + _AT_ONCE * self._area.timing.clearing_ms

        def may_lie(name: str, position: Position) -> bool:
            point, lies = self._area.points[name], self._field.points[name]
            is_loose = point.drive is Drive.SPRING or point.key in self._field.keys_out
            return is_loose or lies in (position, None) or not self.is_steady(name, cleared_ms)

        for border in layout.borders(name):
            other = border.neighbour
            freed_ms = self._free_since_ms.get(other, -inf)
            if other in asked or (name, other) in self._strangers:
                continue
            if freed_ms <= cleared_ms - self._doubt_ms:
                continue
            if any(meets_wrong_leg(layout, port, may_lie) for port in (border.own, border.other)):
                continue
            is_same_train = other in self._left and freed_ms <= together_ms
            if not is_same_train or self._is_explained(other, asked | {other}):
                return True
        return False

    def _is_silent(self, name: str, defect: Defect) -> bool:
        supply = self._area.supply_of.get(name)
        if supply and self._is_silent(supply.name, Defect.SUPPLY):
            return True
        module = self._area.input_module.get(name)
        return module is None or module.name in self._cut_ms or self._field.has(defect, name)

    def _is_away(self, module: str) -> bool:
        back_ms = self._repaired_ms.get(module, -inf) + self.reaction_ms
        return module in self._cut_ms or self._field.now_ms < back_ms
