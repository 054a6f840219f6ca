"""The safety monitor. It knows the layout and the true field, never the route table or the logic.

docs/dev/monitor.md lists its checks and its blind spots.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from math import inf, isfinite

from lzab.model import commands as c
from lzab.model.aspects import Meaning
from lzab.model.elements import (
    Crossing,
    End,
    Line,
    Point,
    Port,
    Position,
    Section,
    Signal,
    Supply,
)
from lzab.model.reasons import Reason
from lzab.model.snapshot import Snapshot
from lzab.sim.field import Field
from lzab.sim.monitor.authorities.judge import AuthorityJudge
from lzab.sim.monitor.clock import MonitorTimers
from lzab.sim.monitor.crossings import CrossingJudge
from lzab.sim.monitor.lines import unfit_grant, up_to_next_station
from lzab.sim.monitor.movements import Movements
from lzab.sim.monitor.observable import Observable
from lzab.sim.monitor.points import PointJudge
from lzab.sim.monitor.signals import Hazard, SignalledPaths, Signals
from lzab.sim.monitor.trains import TrainJudge
from lzab.sim.monitor.violation import Violation as Violation
from lzab.sim.trains.fleet import Trains

_USUAL_WATCHDOG_MS = 2000


class Monitor:
    """`reaction_ms` defaults to the longest watchdog time.

    A bus is polled in half that time, which leaves the other half for the write.
    With `braking`, a warning must leave room to brake, which few model railways have.
    """

    def __init__(
        self,
        field: Field,
        reaction_ms: int | None = None,
        trains: Trains | None = None,
        *,
        braking: bool = False,
    ) -> None:
        area = field.area.signalled
        if reaction_ms is None:
            reaction_ms = max(
                (m.watchdog_ms or _USUAL_WATCHDOG_MS for m in area.modules),
                default=_USUAL_WATCHDOG_MS,
            )
        self.violations: list[Violation] = []
        self.reaction_ms = reaction_ms
        self._field = field
        self._area = area
        self._timers = MonitorTimers(field)
        self._observable = Observable(field, reaction_ms, self._timers, self._touch)
        self._movements = Movements(field, self._observable, self._touch)
        self._signals = Signals(
            field, SignalledPaths(field), self._observable, self._movements, braking
        )
        self._modules = {module.name: module for module in area.modules}
        self._crossings_in: dict[str, list[str]] = {}
        for crossing in area.crossing_tracks:
            self._crossings_in.setdefault(crossing.section, []).append(crossing.name)
        self._stale: dict[str, None] = {}
        """The signals, crossings and lines to judge again, in a repeatable order."""
        self._hazards_since_ms: dict[str, tuple[tuple[tuple[str, str], float], ...]] = {}
        self._trains: TrainJudge | None = None
        if trains:
            self._trains = TrainJudge(
                trains, self._observable, self._signals, self._report, lambda: self.reaction_ms
            )
        self._words = AuthorityJudge(
            field,
            trains,
            self._observable,
            self._movements,
            self._report,
            self._touch,
            self._release,
        )
        self._crossings = CrossingJudge(
            field,
            self._observable,
            self._movements,
            self._trains,
            self._recheck,
            lambda: self.reaction_ms,
        )
        with field.lock:
            self._points = PointJudge(
                field,
                self._observable,
                self._movements,
                self._signals,
                self._trains,
                self._words.orders,
                self._report,
                lambda: self.reaction_ms,
            )
            for name in (*self._modules, *area.sections, *area.signals):
                self._changed(name)
            field.watch(self._changed)

    @property
    def due_ms(self) -> float:
        """Until then `check` finds nothing, unless the field changes."""
        return -inf if self._stale else min(self._timers.due_ms, self._words.due_ms)

    def check(self) -> None:
        """Add to `violations` whatever has become one by the field's present time."""
        with self._field.lock:
            self._timers.run()
            self._words.check()
            while self._stale:
                self._judge(self._stale.popitem()[0])

    def shown(self, snapshot: Snapshot) -> None:
        """Hear what the desks are shown. Without this, permissions and orders are not judged."""
        self._words.shown(snapshot)

    def crashed(self, unanswered: c.Command | None = None) -> None:
        """`unanswered` was carried out just before, but never stored."""
        with self._field.lock:
            self._words.crashed(unanswered)

    def told(self, command: c.Command, hazards: Sequence[Reason] | None = None) -> None:
        """Hear of an accepted command. Only confirmed risky ones excuse anything.

        Without its verdict's `hazards`, calling-on is taken to have named everything.
        """
        if isinstance(command, c.Risky) and not command.confirmed:
            return
        with self._field.lock:
            self._words.told(command, hazards)
            if c.subject(command) in self._field.area.d3.elements:
                return
            match command:
                case c.CallOn(signal):
                    self._call_on(self._area.signals[signal], hazards)
                case c.Exclude(section):
                    self._exclude(section)
                case c.Include(section):
                    self._observable.excluded.discard(section)
                    self._touch(section)
                case c.AcceptState():
                    for section in tuple(self._observable.excluded):
                        self.told(c.Include(section, confirmed=True))
                case c.SetConsent(signal, out) if self._trains:
                    self._trains.set_consent(signal, out)
                case c.ForcePoint(point, position):
                    self._points.force(point, position)
                case c.Release(section):
                    self._release(section)
                case c.OpenCrossing(crossing):
                    self._crossings.begin_opening(crossing)
                case c.SetCrossing(crossing):
                    self._crossings.end_opening(crossing)

    def _release(self, section: str) -> None:
        self._observable.release(section)
        due_ms = self._field.now_ms + self._area.timing.release_ms - self.reaction_ms
        self._timers.at(due_ms, partial(self.release_is_due, section))
        over_ms = due_ms + 2 * self.reaction_ms
        self._timers.at(over_ms, partial(self._observable.release, section))

    def release_is_due(self, section: str) -> None:
        """The time of an emergency release is as good as up."""
        self._movements.release(section)
        if self._trains:
            self._trains.release(section)
        self._observable.release(section)

    def _call_on(self, signal: Signal, hazards: Sequence[Reason] | None) -> None:
        """Rule 32: the list must name whatever the interlocking knows to be in the way."""
        observable, name = self._observable, signal.name
        self._signals.call_on(name)
        self._recheck(name)
        named = None if hazards is None else frozenset(reason.element for reason in hazards)
        if self._trains:
            self._trains.call_on(name, named)
        if named is None:
            return
        for section in up_to_next_station(self._area, signal, self._signals.called_over(signal)):
            has_train = (
                observable.occupied_for(section) > self.reaction_ms
                or section in observable.vanished
            )
            is_known = (
                has_train and observable.is_readable(section)
            ) or section in observable.excluded
            if is_known and section not in named:
                what = "train" if has_train else "possession"
                text = f"the hazards of calling-on at {name} leave out the {what} in {section}"
                self._report("hazard-list", (name, section), text)

    def _exclude(self, section: str) -> None:
        self._observable.excluded.add(section)
        self._touch(section)
        seen_ms = self._field.now_ms - self.reaction_ms
        coming = chain(
            (
                m
                for m in self._movements.at(section)
                if section in m.ahead and m.entered_ms < seen_ms
            ),
            self._trains.bound_into(section) if self._trains else (),
        )
        if movement := next(coming, None):
            self._report("possession", (section,), f"{section} is excluded in front of {movement}")

    def _changed(self, name: str) -> None:
        """Follow the field at once, since the order of changes within one tick matters."""
        self._timers.run()
        self._words.changed(name)
        if name in self._field.area.d3.elements:
            return
        match self._area.by_name.get(name):
            case Section():
                self._section_changed(name)
            case Point() as point:
                self._point_changed(point)
            case Signal() as signal:
                self._retrace(signal)
            case Crossing():
                self._crossings.changed(name)
            case Line():
                self._recheck(name)
            case Supply() as supply:
                for section in supply.sections:
                    self._changed(section)
            case None:
                self._observable.module_changed(name)
                for element in self._modules[name].input_elements:
                    self._changed(element)
                for element in self._modules[name].output_elements:
                    self._touch(element)
                    self._recheck(element)
        self._touch(name)

    def _touch(self, name: str) -> None:
        for display in self._signals.watching(name):
            self._recheck(display.signal.name)
        for crossing in self._crossings_in.get(name, ()):
            self._recheck(crossing)
        if (line := self._area.line_of.get(name)) and line.name in self._field.neighbour_words:
            self._recheck(line.name)
        if self._trains:
            self._trains.changed(name)

    def _recheck(self, name: str) -> None:
        self._stale[name] = None

    def _retrace(self, signal: Signal) -> None:
        for name in sorted(self._signals.retrace(signal)):
            self._touch(name)
        self._recheck(signal.name)

    def _section_changed(self, name: str) -> None:
        was_seen_free = self._observable.was_seen_free(name)
        appeared = self._observable.section_changed(name)
        self._movements.section_changed(name)
        for display in self._signals.watching(name) if appeared else ():
            if display.path.sections[0] == name and self._signals.is_trusted(display):
                self._movements.start(display.signal, display.meaning, display.path, was_seen_free)
            elif display.meaning is Meaning.SHUNT:
                self._movements.extend(display.signal.name)

    def _point_changed(self, point: Point) -> None:
        name = point.name
        self._points.changed(point)
        if name in self._area.deck_of and (
            signal := self._area.layout.signal_at(Port(name, End.MINUS))
        ):
            self._recheck(signal.name)
        self._observable.point_changed(name)
        for display in self._signals.watching(name):
            self._retrace(display.signal)

    def _hazards(self, name: str) -> Iterator[Hazard]:
        if name in self._area.crossings:
            yield from self._crossings.hazards(name)
        elif name in self._field.neighbour_words:
            yield from unfit_grant(self._field, self._observable, name)
        elif display := self._signals.display(name):
            yield from self._signals.hazards(display)
            yield from self._words.hazards(display)
            road = display.signal.at.piece
            is_away = road in self._area.deck_of and self._field.points[road] is not Position.MINUS
            if is_away and display.meaning is not Meaning.CALL_ON:
                yield Hazard("point", road, f"{name} is clear while its deck is not at that road")
            if self._trains:
                yield from self._trains.hazards(display)

    def _judge(self, name: str) -> None:
        """Time each hazard of an element, and report it once if it outlasts its time."""
        now_ms, observable = self._field.now_ms, self._observable
        known = dict(self._hazards_since_ms.pop(name, ()))
        current: dict[tuple[str, str], float] = {}
        wake_ms = self._signals.call_on_ends_ms(name)
        wake_ms = wake_ms if wake_ms > now_ms else inf
        for check, element, text in self._hazards(name):
            if (check, element) in current:
                continue
            since_ms = current[check, element] = known.get((check, element), now_ms)
            outputs = (name, element) if check == "conflict" else (name,)
            due_ms = max(since_ms + self.reaction_ms, *map(observable.beyond_reach_until, outputs))
            if now_ms > due_ms:
                self._report(check, (name, element), text)
                current[check, element] = inf
            else:
                wake_ms = min(wake_ms, due_ms + 1)
        if current:
            self._hazards_since_ms[name] = tuple(current.items())
        if isfinite(wake_ms):
            self._timers.at(int(wake_ms), partial(self._recheck, name))

    def _report(self, check: str, elements: tuple[str, ...], text: str) -> None:
        self.violations.append(Violation(self._field.now_ms, check, elements, text))
