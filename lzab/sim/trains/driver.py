"""The driver: how fast a train may go, given the true aspects and what can be seen ahead."""

from collections.abc import Iterator, Mapping
from itertools import takewhile
from math import inf, sqrt

from lzab.api.breadboard import Defect
from lzab.model.aspects import CALL_ON, STOP, Aspect, Meaning, Speed, proceed
from lzab.model.elements import Port, Signal
from lzab.model.field_io import Barriers
from lzab.sim.field import Field
from lzab.sim.signal_paths import Paths
from lzab.sim.trains.platforms import stopping_places
from lzab.sim.trains.rails import Rails, RailStep
from lzab.sim.trains.train import Mode, Outlook, SignalPassage, Train

KMH = 1 / 3.6
ACCELERATION_MPS2 = 0.7
BRAKING_MPS2 = 0.7
EMERGENCY_MPS2 = 1.5
SLOW_MPS = 20 * KMH
"""A train that is slower may outlast the stopping time of rule 27. Its driver looks ahead."""
_ON_SIGHT_MPS = 30 * KMH
_CAUTION_MPS = 10 * KMH
_CAUTION_M = range(-60, 15, 5)
"""Where that speed holds, from the middle of a level crossing's piece."""
_BY_PERMISSION = proceed(Speed.KMH_40, Speed.STOP)
_MARGIN_M = 5.0
_AT_HALT_M = _MARGIN_M + 1
_CRAWL_MPS = 0.1

_MODES = {
    Meaning.PROCEED: Mode.TRAIN,
    Meaning.CALL_ON: Mode.CALLED_ON,
    Meaning.SHUNT: Mode.SHUNTING,
}
_OBEY_SHUNTING_SIGNALS = (Mode.SHUNTING, Mode.UNSIGNALLED)


class TrainDriver:
    def __init__(self, field: Field, rails: Rails, on_piece: Mapping[str, list[Train]]) -> None:
        self._field = field
        self._area = field.area
        self._rails = rails
        self._on_piece = on_piece
        self._paths = Paths(field)
        self._stopping_places = stopping_places(field.area)

    def speed_after(self, train: Train, seconds: float) -> float:
        if train.speed_mps == 0:
            train.must_stop = False
        wanted = 0.0 if train.must_stop else self.safe_speed(train)
        if train.authority.must_stand:
            wanted = min(wanted, train.speed_mps - BRAKING_MPS2 * seconds)
        slowest = train.speed_mps - EMERGENCY_MPS2 * seconds
        return max(min(wanted, train.speed_mps + ACCELERATION_MPS2 * seconds), slowest, 0.0)

    def safe_speed(self, train: Train) -> float:
        """The highest speed from which service braking meets everything ahead."""
        outlook = train.outlook
        if outlook is None or not outlook.lasts:
            outlook = train.outlook = self._look(train)
        speed, from_m = outlook.top_mps, train.travelled_m + _MARGIN_M
        for at_m, target in outlook.targets:
            if target < speed and (not target or at_m >= train.travelled_m):
                room_m = at_m - from_m if at_m > from_m else 0.0
                speed = min(speed, sqrt(target * target + 2 * BRAKING_MPS2 * room_m))
        return speed if speed >= _CRAWL_MPS else 0.0

    def _look(self, train: Train) -> Outlook:
        speed = min(train.top_speed_mps, train.limit_mps)
        on_line = all(step.section in self._area.line_of for step in train.steps)
        if on_line and train.mode in (Mode.TRAIN, Mode.UNSIGNALLED):
            speed = train.top_speed_mps
        elif train.mode is not Mode.TRAIN:
            speed = min(speed, _ON_SIGHT_MPS)
        if any(step.section in train.authority.on_sight for step in train.steps):
            speed = min(speed, _ON_SIGHT_MPS)
        names = {name for step in train.steps for name in (step.section, step.piece)}
        targets = tuple((train.travelled_m + m, to) for m, to in self._targets(train, names))
        alone = all(other is train for name in names for other in self._on_piece.get(name, ()))
        return Outlook(speed, targets, frozenset(names), alone)

    def pass_signal(self, train: Train, step: RailStep) -> None:
        """The head leaves this step, so the signal at its end, if any, takes over."""
        if (signal := self._signal(train, step)) is None:
            return
        aspect, authority = self.read(signal, train), train.authority
        by_word = aspect != self.read(signal)
        if signal.name in authority.ordered_past:
            train.authority = authority._replace(
                ordered_past=authority.ordered_past - {signal.name}
            )
        if aspect.meaning is Meaning.STOP:
            train.must_stop = True
            train.mode = Mode.OVERRUN if train.offered is Mode.TRAIN else train.offered
        else:
            train.mode = _MODES[aspect.meaning]
            train.limit_mps = _speed_of(aspect)
        defied = train.defiant and aspect.meaning is Meaning.STOP
        defied |= by_word and authority.is_unpermitted
        path = self._paths.trace(signal, shunting=train.mode is Mode.SHUNTING)
        train.passage = SignalPassage(signal.name, aspect.meaning, path.sections, defied, by_word)
        train.defiant = train.has_stood = False

    def met_on_diamond(self, step: RailStep) -> tuple[Train, str] | None:
        """A train on a track which crosses this step, and its section. A train can meet itself."""
        for stroke in self._rails.crossed(step):
            for other in self._on_piece.get(stroke.piece, ()):
                if any(stroke in theirs.strokes for theirs in other.steps):
                    return other, self._area.layout.section_of(stroke)
        return None

    def next_signal(self, train: Train) -> str | None:
        for step, _ in self.ahead(train):
            if signal := self._signal(train, step):
                return signal.name
        return None

    def signals_ahead(self, train: Train) -> Iterator[tuple[Signal, float]]:
        """The signals that it must obey in its present mode, with their distances from its head."""
        for step, end_m in self.ahead(train):
            if signal := self._signal(train, step):
                yield signal, end_m

    def is_at_halt(self, train: Train, halt: str) -> bool:
        """Whether it has drawn up as far as it will, if it waits at that halt."""
        ahead = takewhile(lambda pair: pair[1] - pair[0].length_m < _AT_HALT_M, self.ahead(train))
        stops = (stop for step, end_m in ahead for stop in self._halts(train, step, end_m))
        return any(name == halt and to_m < _AT_HALT_M for name, to_m in stops)

    def _halts(self, train: Train, step: RailStep, end_m: float) -> Iterator[tuple[str, float]]:
        """Those in this step's section, each with the distance to where its head would stop."""
        for place in self._stopping_places.get(step.entered, ()):
            yield place.halt, end_m - step.length_m + place.head_m(train.length_m)

    def reach(self, train: Train) -> Iterator[str]:
        """The sections that it may run into, even if every signal dropped now."""
        braking_m = train.speed_mps**2 / (2 * BRAKING_MPS2)
        for step, end_m in self.ahead(train):
            yield step.section
            if end_m >= braking_m and self._signal(train, step):
                return

    def bound_for(self, train: Train) -> Iterator[tuple[Port, float]]:
        """The pieces that it runs into if every signal drops now, with their distances.

        The last may be a point that would throw it off.
        """
        emergency_m = train.speed_mps**2 / (2 * EMERGENCY_MPS2)
        overruns = train.must_stop
        for step, end_m in self.ahead(train):
            overruns |= self._signal(train, step) is not None
            port = self._area.layout.across(step.out)
            if port is None or (overruns and end_m >= emergency_m):
                return
            yield port, end_m

    def ahead(self, train: Train) -> Iterator[tuple[RailStep, float]]:
        """The head's step and those after it, each with the distance to its end."""
        head = train.steps[-1]
        end_m = head.length_m - train.head_m
        yield head, end_m
        for step in self._rails.follow(self._area.layout.across(head.out)):
            if step == head:
                return
            end_m += step.length_m
            yield step, end_m

    def _targets(self, train: Train, seen: set[str]) -> Iterator[tuple[float, float]]:
        """Distances ahead, each with the speed allowed there. It notes the names that it reads."""
        layout, line_of = self._area.layout, self._area.line_of
        # Twice the braking distance, because a train that comes the other way needs its half.
        horizon_m = train.top_speed_mps**2 / BRAKING_MPS2 + 2 * _MARGIN_M
        horizon_m += max(train.steps[-1].length_m - train.head_m, 0)
        mode, nearest, authority = train.mode, True, train.authority
        is_ordered = mode is Mode.CALLED_ON and bool(train.passage and train.passage.by_word)
        if authority.stop_m < inf:
            yield authority.stop_m - train.travelled_m + _MARGIN_M, 0.0
        is_slow = train.top_speed_mps < SLOW_MPS
        for step, end_m in self.ahead(train):
            port = layout.across(step.out)
            if port:
                seen.update((port.piece, layout.section_of(port)))
            if self._stopping_places and train.waits_at:
                halts = self._halts(train, step, end_m)
                yield from ((to_m, 0.0) for name, to_m in halts if name in train.waits_at)
            is_careful = step.section in authority.on_sight
            if is_careful:
                yield end_m - step.length_m, _ON_SIGHT_MPS
            if step.section in self._area.crossings_in and (
                step.section in authority.cautions
                or ((is_ordered or is_careful) and not self._is_closed(step.section, seen))
            ):
                yield from ((end_m - step.length_m / 2 + m, _CAUTION_MPS) for m in _CAUTION_M)
            if mode is not Mode.TRAIN or is_slow or is_careful:
                yield from ((gap_m, 0.0) for gap_m in self._vehicles(train, step, end_m))
                for stroke in self._rails.crossed(step):
                    seen.update((stroke.piece, layout.section_of(stroke)))
                if step is not train.steps[-1] and self.met_on_diamond(step):
                    yield end_m - step.length_m, 0.0
            if end_m > horizon_m or self._rails.is_edge(step):
                return
            if signal := self._signal(train, step, mode):
                seen.add(signal.name)
                aspect = self.read(signal, train)
                is_ordered = aspect is CALL_ON and aspect != self.read(signal)
                yield end_m, 0.0 if signal.name in train.waits_at else _speed_of(aspect)
                if aspect.meaning is Meaning.STOP:
                    return
                mode = _MODES[aspect.meaning]
                if nearest:
                    train.offered, nearest = mode, False
            if port is None or self._is_open_deck_end(train, step, port):
                yield end_m, 0.0
            elif mode is not Mode.TRAIN or layout.section_of(port) in authority.on_sight:
                section = layout.section_of(port)
                leaves_station = section in line_of and step.section not in line_of
                leaves_station = leaves_station and line_of[section].name not in authority.passes
                following = self._rails.step(port)
                if (
                    following is None
                    or (section != step.section and self._field.is_switched(section))
                    or (leaves_station and mode in _OBEY_SHUNTING_SIGNALS)
                ):
                    yield end_m, 0.0
                    return
                if section != step.section and section in self._area.crossings_in:
                    given = not nearest or (train.passage and section in train.passage.sections)
                    signalled = mode is Mode.SHUNTING and given
                    at_speed = mode is Mode.UNSIGNALLED and section in line_of
                    creeps = is_ordered or section in authority.on_sight | authority.cautions
                    never_closes = section in self._area.d3.elements
                    goes_on = signalled or at_speed or creeps or never_closes
                    if not goes_on and self._waits_for_road(following, seen):
                        yield end_m, 0.0
                        return

    def _is_open_deck_end(self, train: Train, step: RailStep, port: Port) -> bool:
        """The signal at the end of a deck belongs to a road, so none is there between two."""
        is_on_deck = step.section in self._area.decks and step.section == train.steps[-1].section
        return is_on_deck and self._rails.step(port) is None

    def _is_closed(self, section: str, seen: set[str]) -> bool:
        names = [crossing.name for crossing in self._area.crossings_in[section]]
        seen.update(names)
        return all(self._field.barriers[name] is Barriers.CLOSED for name in names)

    def _waits_for_road(self, step: RailStep, seen: set[str]) -> bool:
        """On sight it waits for the barriers, unless a signal just beyond them is clear."""
        names = [crossing.name for crossing in self._area.crossings_in[step.section]]
        seen.update(names)
        if signal := self._paths.signal_beyond(step.out):
            seen.add(signal.name)
            if self.read(signal).meaning in (Meaning.PROCEED, Meaning.SHUNT):
                return False
        return any(self._field.barriers[n] in (Barriers.OPEN, Barriers.WARNING) for n in names)

    def _vehicles(self, train: Train, step: RailStep, end_m: float) -> Iterator[float]:
        """How far it may go towards each other train on this step."""
        for other in self._on_piece.get(step.piece, ()):
            for theirs, low_m, high_m in other.spans() if other is not train else ():
                if theirs.piece != step.piece:
                    continue
                if theirs.leg is not step.leg:
                    low_m, high_m = 0.0, step.length_m
                gap_m = end_m - (step.length_m - low_m if step.forwards else high_m)
                oncoming = other.speed_mps > 0 and theirs.forwards != step.forwards
                if gap_m >= 0:
                    yield gap_m / 2 if oncoming else gap_m

    def _signal(self, train: Train, step: RailStep, mode: Mode | None = None) -> Signal | None:
        signal = self._area.layout.signal_at(step.out)
        if signal is None or signal.name in train.authority.ignores:
            return None
        return signal if signal.is_main or (mode or train.mode) in _OBEY_SHUNTING_SIGNALS else None

    def read(self, signal: Signal, train: Train | None = None) -> Aspect:
        """An aspect with a lamp out is doubtful, which means stop.

        For a train, a permission or a written order counts as an aspect.
        """
        if train and signal.name in train.authority.passes:
            return CALL_ON if train.authority.shunts else _BY_PERMISSION
        if train and signal.name in train.authority.ordered_past:
            shown = self.read(signal)
            return CALL_ON if shown.meaning is Meaning.STOP else shown
        aspect = self._field.aspects[signal.name]
        if self._field.faults and any(
            self._field.has(Defect.LAMP, signal.name, lamp) for lamp in aspect.lamps
        ):
            return STOP
        return aspect


def _speed_of(aspect: Aspect) -> float:
    on_sight = aspect.meaning in (Meaning.CALL_ON, Meaning.SHUNT)
    return _ON_SIGHT_MPS if on_sight else aspect.speed * KMH
