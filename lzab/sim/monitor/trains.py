"""The checks that need each simulated train's true place, speed and braking distance."""

from collections.abc import Callable, Iterator
from math import inf

from lzab.api.breadboard import Defect
from lzab.model.aspects import Meaning
from lzab.model.elements import Crossing, Point, SignalKind
from lzab.model.field_io import LinkWord
from lzab.sim.monitor.observable import Observable
from lzab.sim.monitor.signals import Display, Hazard, SignalledPaths, Signals
from lzab.sim.monitor.train_records import HazardList, TrainRecord
from lzab.sim.monitor.violation import Report
from lzab.sim.trains.driver import BRAKING_MPS2, KMH
from lzab.sim.trains.fleet import Accident, ITrainWatcher, Trains
from lzab.sim.trains.train import Mode, Train


class TrainJudge(ITrainWatcher):
    """Each hazard begins with a change of the field, so it needs no steps of its own."""

    def __init__(
        self,
        trains: Trains,
        observable: Observable,
        signals: Signals,
        report: Report,
        reaction_ms: Callable[[], int],
    ) -> None:
        self._field = trains.field
        self._area = area = trains.field.area
        self._driver = trains.driver
        self._rails = trains.rails
        self._paths = SignalledPaths(trains.field)
        self._observable = observable
        self._signals = signals
        self._report = report
        self._reaction_ms = reaction_ms
        self._records: dict[Train, TrainRecord] = {}
        self._near: dict[str, list[TrainRecord]] = {}
        self._hazard_lists: dict[str, HazardList | None] = {}
        self._let_in_ms: dict[str, int] = {}
        self._opened_until_ms: dict[str, float] = {}
        self._outwards = {origin for origin in area.usual_origins.values() if origin}
        """The entry signals whose lines lead away from them, by declaration or by consent."""
        self._excused_throws_ms: dict[str, int] = {}
        self._crossings_in: dict[str, list[Crossing]] = {}
        for crossing in area.signalled.crossing_tracks:
            self._crossings_in.setdefault(crossing.section, []).append(crossing)
        trains.watch(self)

    # What the operator does

    def call_on(self, signal: str, named: frozenset[str] | None) -> None:
        self._hazard_lists[signal] = None
        if named is not None:
            trains = (t for t in self._records if not named.isdisjoint(self._given_way(t)))
            self._hazard_lists[signal] = HazardList(named, frozenset(trains))

    def set_consent(self, entry_signal: str, out: bool) -> None:
        if out:
            self._outwards.add(entry_signal)
        else:
            self._outwards.discard(entry_signal)
            self._let_in_ms[entry_signal] = self._field.now_ms

    def set_opened(self, crossing: str, opened: bool) -> None:
        self._opened_until_ms[crossing] = inf if opened else self._field.now_ms

    def release(self, section: str) -> None:
        for record in self._near.get(section, ()):
            record.unshown.clear()
            self._stray(record)
            self._look_at(record)

    def point_started(self, point: str, *, excused: bool) -> None:
        self._excused_throws_ms.pop(point, None)
        if excused:
            self._excused_throws_ms[point] = self._field.now_ms

    # What the trains do

    def entered(self, train: Train) -> None:
        now_ms, section = self._field.now_ms, train.steps[-1].section
        if (record := self._records.get(train)) is None:
            record = self._records[train] = TrainRecord(
                train, signalled_ms=now_ms, unknown_ms=now_ms, admitted_to=self._admission(train)
            )
        self._note_passage(record)
        if len(train.steps) > 1 and train.steps[-2].section != section:
            self._reached(record, section)
        self._file(record)

    def left(self, train: Train) -> None:
        record = self._records[train]
        record.unshown.intersection_update(train.sections)
        self._file(record)
        self._look_at(record)
        if not train.steps:
            del self._records[train]

    def turned(self, train: Train) -> None:
        record = self._records[train]
        record.passage, record.has_turned = None, True
        self._stray(record)
        self._file(record)

    def wrecked(self, accident: Accident, trains: tuple[Train, ...]) -> None:
        records = [self._records[train] for train in trains]
        for record in records:
            self._note_passage(record)
            self._look_at(record)
        first, last, place = records[0], records[-1], accident.place
        line = self._area.line_of.get(place)
        if (line.name if line else place) in self._area.d3.elements | self._area.d3.lines.keys():
            return  # the judge of permissions has it
        if accident.derailed:
            is_violation = self._was_thrown_off(first, place)
        elif first is last:
            is_violation = not first.is_reckless
        else:
            is_violation = self._were_misled(first, place, last, accident.across or place)
        if is_violation:
            check = "derailment" if accident.derailed else "collision"
            self._report(check, (place,), str(accident))

    def changed(self, name: str) -> None:
        for record in self._near.get(name, ()):
            self._look_at(record)

    # The checks

    def hazards(self, display: Display) -> Iterator[Hazard]:
        """A signal that gives away what a train is still running on, or hidden in."""
        signal, meaning = display.signal, display.meaning
        if meaning is Meaning.CALL_ON:
            return
        shows = f"{signal.name} shows {self._field.aspects[signal.name]}"
        for section in display.path.sections:
            for record in self._near.get(section, ()):
                passage = record.passage
                if (
                    passage
                    and passage.signal == signal.name
                    and display.since_ms <= record.passed_ms
                ):
                    continue
                if section in record.unshown:
                    yield Hazard(
                        "occupied", section, f"{shows} towards {record}, hidden in {section}"
                    )
                elif meaning is Meaning.SHUNT and record.arrives_in(section):
                    text = f"{shows} into {section}, where {record} {_runs(record.train)}"
                    yield Hazard("running", section, text)
        if signal.group and meaning is Meaning.PROCEED:
            for record in self._near.get(signal.group, ()):
                if record.is_arriving and self._driver.next_signal(record.train) != signal.name:
                    text = f"{shows} on the group signal {signal.group}, towards which {record}"
                    yield Hazard("group", signal.group, f"{text} {_runs(record.train)}")

    def endangered_by(self, point: Point, may_be_occupied: bool) -> Iterator[tuple[str, str]]:
        """The trains that are on a point, or could not stop before it."""
        section = point.section
        for train, record in self._records.items():
            if section in train.sections and may_be_occupied:
                continue
            if section in record.unshown:
                yield section, f"under {record}, hidden in {section}"
            if train.speed_mps == 0:
                continue
            is_given = record.has_route and record.was_given(section)
            if is_given and any(step.piece == point.name for step in train.steps):
                yield section, f"under {record}"
            if not (is_given or self._may_overrun_into(record, section)):
                continue
            braking_m = train.speed_mps**2 / (2 * BRAKING_MPS2)
            for port, distance_m in self._driver.bound_for(train):
                if port.piece == point.name and distance_m < braking_m:
                    yield section, f"{distance_m:.0f} m in front of {record}, which {_runs(train)}"

    def bound_into(self, section: str) -> Iterator[TrainRecord]:
        """The known trains that no signal can keep out of a section, and that are not on sight."""
        layout, known_ms = self._area.layout, self._field.now_ms - self._reaction_ms()
        for train, record in self._records.items():
            trusts = train.mode is Mode.TRAIN or train.must_stop or self._is_on_line(train)
            ahead = (layout.section_of(port) for port, _ in self._driver.bound_for(train))
            if trusts and record.unknown_ms < known_ms and not train.wrecked and section in ahead:
                yield record

    def _may_overrun_into(self, record: TrainRecord, section: str) -> bool:
        """Whether the section is beyond its next signal, and approach locking must hold it."""
        train = record.train
        is_known = not record.forfeit and not train.defiant
        if train.must_stop:
            return is_known
        return (
            is_known
            and not record.was_given(section)
            and (train.mode is Mode.TRAIN or self._is_on_line(train))
        )

    def _reached(self, record: TrainRecord, section: str) -> None:
        """Its head has come into a section."""
        train, on_line = record.train, section in self._area.line_of
        calling = None if record.was_given(section) else self._calling_signal(record)
        for crossing in self._crossings_in.get(section, ()):
            self._judge_warning(record, crossing, calling)
        if calling and section in self._observable.excluded and record.unknown_ms != inf:
            text = f"{record} runs into the possession of {section}, towards {calling.signal.name}"
            self._report("possession", (section,), text)
        if train.mode is Mode.UNSIGNALLED and (record.has_turned or not on_line):
            self._stray(record)
        is_routed = train.mode is Mode.TRAIN and record.has_route and not on_line
        is_routed &= section not in self._area.d3.elements
        if is_routed and self._field.has(Defect.SHUNTING, section):
            record.unshown.add(section)

    def _calling_signal(self, record: TrainRecord) -> Display | None:
        """The clear signal to which a train draws up from the track behind it (rule 33)."""
        head = record.train.steps[-1]
        if head.section in self._area.line_of or head.section in self._area.d3.elements:
            return None
        signal = self._paths.signal_beyond(head.out)
        display = self._signals.display(signal.name) if signal else None
        return display if display and display.meaning is not Meaning.CALL_ON else None

    def _judge_warning(
        self, record: TrainRecord, crossing: Crossing, calling: Display | None
    ) -> None:
        """The warning is owed from when the interlocking could know that the train would come."""
        train, now_ms, name = record.train, self._field.now_ms, crossing.name
        if not train.tame or train.top_speed_mps > self._area.line_speed_kmh * KMH:
            return
        if crossing.section in self._area.line_of:
            expected_ms = self._expected_since_ms(record)
        else:
            by_route = record.has_route and record.was_given(crossing.section)
            expected_ms = -inf if calling or (by_route and not record.is_called_on) else inf
        since_ms = max(
            expected_ms,
            record.unknown_ms,
            self._opened_until_ms.get(name, -inf),
            self._observable.beyond_reach_until(name),
        )
        warned_ms = now_ms - self._field.warning_since_ms.get(name, now_ms)
        if warned_ms + self._reaction_ms() < min(crossing.warning_ms, now_ms - since_ms):
            text = f"{record} reaches crossing {name} after {warned_ms / 1000:.1f} s of warning"
            self._report("warning", (name,), f"{text}, not {crossing.warning_ms / 1000:g} s")

    def _expected_since_ms(self, record: TrainRecord) -> float:
        """Since when it has been let along the line. One on sight waits for the barriers."""
        train = record.train
        if train.mode is not Mode.UNSIGNALLED:
            return -inf if train.mode is Mode.TRAIN else inf
        if not record.has_turned:
            return -inf
        name = self._driver.next_signal(train)
        if name is None or self._area.signals[name].kind is not SignalKind.ENTRY:
            return inf
        display, consent_ms = self._signals.display(name), self._let_in_ms.get(name, -inf)
        return min(
            display.since_ms if display else inf,
            consent_ms if consent_ms > record.signalled_ms else inf,
        )

    def _was_thrown_off(self, record: TrainRecord, place: str) -> bool:
        """Whether it derailed by no choice of the operator or of its driver."""
        steps, thrown_ms = record.train.steps, self._excused_throws_ms.get(place, -inf)
        if record.accepts(place):
            return False
        if any(step.piece == place for step in steps):
            return thrown_ms == -inf
        # A deck may move with a train on it, but that train must not then run off its end.
        is_on_deck = steps[-1].section in self._area.decks
        # A throw excuses no signal that the train passed when the interlocking knew of it.
        is_surprise = thrown_ms >= record.signalled_ms - self._reaction_ms()
        return record.was_let_down and (is_on_deck or not is_surprise)

    def _were_misled(self, one: TrainRecord, place: str, other: TrainRecord, across: str) -> bool:
        """Each train comes with its own section. The two differ only on a diamond."""
        if self._was_warned(one, other, across) or self._was_warned(other, one, place):
            return False
        is_moving = one.train.speed_mps > 0 or other.train.speed_mps > 0
        if is_moving and one.has_right_to(place) and other.has_right_to(across):
            return True
        return self._was_misled(one, place, other) or self._was_misled(other, across, one)

    def _was_warned(self, one: TrainRecord, other: TrainRecord, other_section: str) -> bool:
        line = self._area.line_of.get(other_section)
        # A list that names the line's direction warns of whatever may come along it.
        names = (line.name, *self._area.entries[line.name]) if line else ()
        return one.accepts(*names, other=other.train)

    def _was_misled(self, one: TrainRecord, place: str, other: TrainRecord) -> bool:
        """Whether one was let into the other or into its way, which the interlocking knew about."""
        is_known = other.was_plain_since(one.signalled_ms - self._reaction_ms())
        is_hit = other.train.speed_mps > 0 and not other.is_reckless and one.was_given(place)
        return one.was_let_down and is_known and (one.train.speed_mps > 0 or is_hit)

    # Keeping the records

    def _admission(self, train: Train) -> tuple[str, ...]:
        """The block that a new train has, if it comes from the edge along a line open to it."""
        step = train.steps[0]
        if not self._rails.is_edge(step.reversed()) or step.section in self._area.d3.elements:
            return ()
        line = self._area.line_of[step.section].name
        if (word := self._field.neighbour_words.get(line)) is not None:
            is_open = word in (LinkWord.OUT, LinkWord.OUT_BUSY)
        else:
            is_open = self._outwards.isdisjoint(self._area.entries[line])
        inward = (b.sections for b in self._area.blocks if b.line == line and b.origin is None)
        block = next(inward, ())
        is_taken = any(name in block for other in self._records for name in self._given_way(other))
        return block if is_open and not is_taken else ()

    def _note_passage(self, record: TrainRecord) -> None:
        if (passage := record.train.passage) is None or passage is record.passage:
            return
        now_ms, first = self._field.now_ms, passage.sections[0]
        record.passage, record.passed_ms, record.has_turned = passage, now_ms, False
        record.seen_entering = self._observable.is_readable(first) and not self._field.is_occupied(
            first
        )
        record.warned_of = self._hazard_lists.get(passage.signal)
        if passage.by_word:
            record.warned_of = HazardList(frozenset(), frozenset())  # an order excuses nothing
        if passage.defied:
            self._stray(record)
        elif passage.meaning is not Meaning.STOP:
            record.signalled_ms = now_ms
            # Without a watchdog, a module that is cut off shows its last aspect to any train.
            is_stale = self._observable.beyond_reach_until(passage.signal) == inf
            record.forfeit = record.unknown_ms == inf
            if is_stale:
                self._stray(record)

    def _stray(self, record: TrainRecord) -> None:
        record.strayed_ms, record.forfeit = self._field.now_ms, True

    def _look_at(self, record: TrainRecord) -> None:
        """Note whether a track circuit hides it in a way that no rule makes up for."""
        field, observable = self._field, self._observable
        if not field.faults and record.unknown_ms != inf:
            return
        if record.passage and field.now_ms - record.passed_ms < observable.poll_ms:
            record.seen_entering &= observable.is_readable(record.passage.sections[0])
        hidden = {name for name in record.train.sections if field.has(Defect.SHUNTING, name)}
        hidden -= self._area.d3.elements
        record.unshown = {
            name for name in record.unshown & hidden if not observable.reads_occupied(name)
        }
        if not all(map(observable.is_held, hidden - record.unshown)):
            record.unknown_ms, record.forfeit = inf, True
        elif record.unknown_ms == inf:
            record.unknown_ms = field.now_ms

    def _file(self, record: TrainRecord) -> None:
        names = set(record.train.sections)
        if record.passage and names:
            names.update(record.passage.sections)
            ahead = self._driver.next_signal(record.train)
            if ahead and (group := self._area.signals[ahead].group):
                names.add(group)
        for name in record.names - names:
            self._near[name].remove(record)
        for name in names - record.names:
            self._near.setdefault(name, []).append(record)
        record.names = frozenset(names)

    def _given_way(self, train: Train) -> Iterator[str]:
        """The sections under it, and ahead of it up to a signal at stop at which it can stop."""
        yield from train.sections
        yield from (self._area.layout.section_of(p) for p, _ in self._driver.bound_for(train))
        for signal, _ in self._driver.signals_ahead(train):
            if (display := self._signals.display(signal.name)) is None:
                return
            yield from display.path.sections

    def _is_on_line(self, train: Train) -> bool:
        """Whether it runs at full speed although it has passed no signal."""
        on_line = all(name in self._area.line_of for name in train.sections)
        return on_line and train.mode is Mode.UNSIGNALLED


def _runs(train: Train) -> str:
    return f"runs at {train.speed_mps / KMH:.0f} km/h"
