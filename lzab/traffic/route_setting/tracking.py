"""The timetable's trains, followed through the snapshots by their numbers."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf

from lzab.model.routes import Route, RouteKind
from lzab.model.snapshot import Phase
from lzab.traffic.route_setting.deadlock import Placement, after_move
from lzab.traffic.route_setting.journey import Berth, Journey, JourneyMove
from lzab.traffic.route_setting.observer import Observer, RouteLoss
from lzab.traffic.route_setting.recorded import (
    held_on_the_way,
    is_left_to_ledger,
    permitted_moves,
    recorded_berth,
    recorded_trains,
)
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.timeline import EvenTimeline
from lzab.traffic.route_setting.vehicle_diagrams import Diagram, DiagramStage, end_s, start_s
from lzab.traffic.timetable.times import DAY_S

_MAX_ENDED = 1000
_FORGET_S = 120
"""A train whose number has gone, and whose berth has read free for this long, was taken away."""


def _ends_run(stage: DiagramStage) -> bool:
    return not stage.leg and (stage.departure_s is None or stage.comes_as is not stage.goes_as)


@dataclass(eq=False)
class TrackedTrain:
    journey: Journey
    number: str
    shift_s: int = 0
    """Whole days by the dial that are added to its journey's times: it runs on another day."""
    anchor: Berth | None = None
    """Where the route that it is in takes it."""
    route: Route | None = None
    moves: list[JourneyMove] = field(default_factory=list)
    """The routes that stand beyond its anchor."""
    unset: JourneyMove | None = None
    """The last of those, if it is a departure that has its permission but not yet its route."""
    section: str | None = None
    is_unseen_on_line: bool = False
    """Only its permission tells where it is, and `section` is the first of that line."""
    since_s: float = 0.0
    """When its number came into that section."""
    seen: bool = False
    """Whether its number shows now, on a section that is not free."""
    astray: bool = False
    left: dict[str, tuple[Berth, Route | None]] = field(default_factory=dict)
    """Its anchor and route in each section that its number has left, until that reads free."""
    missed_s: float = inf
    ready_s: float = 0.0
    """Its crew has said that it cannot leave before this."""
    overruled: str | None = None
    """The signal at which the dispatcher has taken its route away."""
    waited: tuple[Berth | None, float] = (None, 0.0)
    """Where it has been wanting a route, and since when."""

    @property
    def berth(self) -> Berth | None:
        return self.moves[-1].target if self.moves else self.anchor

    @property
    def numbers(self) -> tuple[str, ...]:
        """Its own, and the next if it is to turn round at its berth."""
        return (self.number, self.berth.stage.goes_as.number) if self.berth else (self.number,)

    @property
    def sure_moves(self) -> list[JourneyMove]:
        """Its moves before the first that route setting might not set again if it were cancelled.

        That includes any shunt, since a dispatcher can set one onto an occupied track.
        """
        berths = (self.anchor, *(move.target for move in self.moves))
        for index, (berth, move) in enumerate(zip(berths, self.moves, strict=False)):
            if berth is None or move not in berth.moves or move.route.kind is RouteKind.SHUNT:
                return self.moves[:index]
        return self.moves


class TrackedTrains:
    def __init__(self, routes: RouteIndex, observer: Observer, timeline: EvenTimeline) -> None:
        self.timeline = timeline
        self.by_number: dict[str, TrackedTrain] = {}
        self.present: dict[TrackedTrain, None] = {}
        self.cancelled: frozenset[str] = frozenset()
        self.delays_s: Mapping[str, int] = {}
        """What the dispatcher expects, by the timetable's clock."""
        self.progress: Mapping[str, int] = {}
        """How many stages a train has done, if it comes to a place twice: no snapshot tells."""
        self.ended: list[str] = []
        """The numbers that have reached their ends, until the plan takes note."""
        self.finished: frozenset[str] = frozenset()
        """Those that the plan has taken note of."""
        self.revision = 0
        """It changes with the trains of `by_number`."""
        self._joining: dict[str, tuple[str, ...]] = {}
        self.routes = routes
        self._area = routes.area
        self.observer = observer

    def add(self, diagram: Diagram, *, joins: bool = False) -> TrackedTrain:
        run = TrackedTrain(Journey(diagram, self.routes, joins=joins), diagram[0].number)
        self.by_number.update({service.number: run for service in diagram})
        self.revision += 1
        self._joining.update({n: s.formed_of for s in diagram for n in s.formed_of})
        return run

    def replace_all(self, diagrams: Sequence[Diagram]) -> None:
        """A later diagram takes a number from an earlier. Changed trains are found anew."""
        known = {run.journey.diagram: run for run in self.by_number.values()}
        joining = {n for diagram in diagrams for each in diagram for n in each.formed_of[1:]}
        self.by_number, self.revision = {}, self.revision + 1
        for diagram in diagrams:
            run = known.get(diagram) or self.add(diagram, joins=diagram[-1].number in joining)
            self.by_number.update({service.number: run for service in diagram})
        for run in [run for run in self.present if self.by_number.get(run.number) is not run]:
            self.forget(run)

    def delay_s(self, stage: DiagramStage) -> int:
        return self.delays_s.get(stage.goes_as.number, 0)

    def expected_s(self, run: TrackedTrain, stage: DiagramStage) -> int:
        """A stage's place in the order of the day, with the delay that is known."""
        return stage.time_s + run.shift_s + self.delay_s(stage)

    def is_cancelled(self, run: TrackedTrain) -> bool:
        return run.berth is not None and run.berth.stage.goes_as.number in self.cancelled

    def partner_berth(self, run: TrackedTrain, stage: DiagramStage) -> Berth | None:
        """Where a train stands, or has its route to, that this one is to join in that stage."""
        for number in self._joining.get(stage.comes_as.number, ()) if _ends_run(stage) else ():
            other = self.by_number.get(number)
            berth = other.berth if other and other is not run and other in self.present else None
            if berth and berth.stage.comes_as.number == number and _ends_run(berth.stage):
                return berth
        return None

    def forget(self, run: TrackedTrain) -> None:
        self.present.pop(run, None)
        run.anchor, run.moves, run.route, run.seen = None, [], None, False
        run.left.clear()
        run.unset = None

    def planned_s(self, run: TrackedTrain, dial_s: int) -> float:
        """When a time of its journey comes."""
        return self.timeline.due_s(dial_s + run.shift_s)

    def choose_days_again(self, now_s: float) -> None:
        for run in self.present if self.timeline.is_daily else ():
            run.shift_s = self._nearest_day_s(run, run.number, now_s)

    def next_start_s(self, run: TrackedTrain, after_s: float) -> float:
        """When vehicles that have not come yet are next due. It is infinite if they never are."""
        timeline, dial_s = self.timeline, self.expected_s(run, run.journey.stages[0])
        if not timeline.is_daily:
            time_s = timeline.due_s(dial_s)
            return time_s if run.section is None and time_s > after_s else inf
        days = int((timeline.dial_s(after_s) - dial_s) // DAY_S) + 1
        return timeline.due_s(dial_s + DAY_S * (days + (run.section is not None and days <= 0)))

    def _choose_day(self, run: TrackedTrain, number: str, now_s: float) -> None:
        """Vehicles that appear, or begin their work anew, take that train's nearest day."""
        numbers = [service.number for service in run.journey.diagram]
        goes_on = run in self.present and numbers.index(number) >= numbers.index(run.number)
        if not self.timeline.is_daily or goes_on:
            return
        if (shift_s := self._nearest_day_s(run, number, now_s)) != run.shift_s:
            self.forget(run)
            run.shift_s, run.waited = shift_s, (None, 0.0)

    def _nearest_day_s(self, run: TrackedTrain, number: str, now_s: float) -> int:
        service = next(service for service in run.journey.diagram if service.number == number)
        planned_s = (start_s(service) + end_s(service)) / 2 + self.delays_s.get(number, 0)
        return round((self.timeline.dial_s(now_s) - planned_s) / DAY_S) * DAY_S

    def follow(self, now_s: float) -> None:
        found: dict[TrackedTrain, tuple[str, str]] = {}
        ledger = self.observer.snapshot.ledger
        for number, section in self.observer.numbers.section_of.items():
            run = self.by_number.get(number)
            is_shown = run and not self.observer.is_free(section)
            if run and is_shown and not is_left_to_ledger(self._area, ledger, number, section):
                self._choose_day(run, number, now_s)
                found[run] = (number, section)
                self.present[run] = None
        recorded: set[TrackedTrain] = set()
        for number in recorded_trains(self._area, ledger):
            run = self.by_number.get(number)
            if run and run not in (*found, *recorded) and self._record(run, number, now_s):
                recorded.add(run)
        for run in tuple(self.present):
            run.seen = run in found or run in recorded
            for name in [name for name in run.left if self.observer.is_free(name)]:
                del run.left[name]
            if run in found:
                run.number, section = found[run]
                run.missed_s, run.is_unseen_on_line = inf, False
                if section != run.section or run.anchor is None:
                    self._place(run, section, now_s)
            elif not run.seen and self._is_over(run, now_s):
                self.forget(run)
                self._note_progress(run)
        self._extend(sorted(self.present, key=self._line_ahead))

    def placement(self, *, sure: bool = False) -> tuple[Placement, frozenset[str]]:
        """The trains that can reach their ends, and what the others stand on.

        With `sure`, they make only their sure moves.
        """
        placement: Placement = frozenset()
        blocked: set[str] = set()
        moves = {run: run.sure_moves if sure else run.moves for run in self.present}
        for run in sorted(moves, key=lambda run: (len(moves[run]), self._line_ahead(run))):
            berth = moves[run][-1].target if moves[run] else run.anchor
            if run.astray and run.section:
                line = self._area.line_of.get(run.section)
                blocked.add(line.name if line else run.section)
            elif berth and berth.cost == inf:
                blocked.update(berth.covers)
            elif berth:
                placement = after_move(placement, None, berth)
                if self.is_cancelled(run):  # it keeps its way out, and others go round it
                    blocked.update(berth.covers)
        return placement, frozenset(blocked.union(self._held_by_others()))

    def _held_by_others(self) -> Iterator[str]:
        """What the ledger holds for trains and shunts that no berth accounts for."""
        ledger = self.observer.snapshot.ledger
        berths = {n: run.berth for run in self.present if not run.astray for n in run.numbers}
        yield from ledger.doubtful_lines
        for stand in (each for each in ledger.stands if not berths.get(each.train)):
            yield from (stand.track, *stand.overhang)
        for permission in (each for each in ledger.permissions if each.legs):
            berth, ends = berths.get(permission.train), (permission.legs[-1].line, permission.goal)
            if permission.back or not berth or berth.stage.place not in ends:
                yield from held_on_the_way(self._area, permission)

    def to_go_m(self, run: TrackedTrain) -> float:
        """From the end of the section that its number is in to the signal at its berth."""
        if run.is_unseen_on_line:
            return inf
        sections = dict.fromkeys(self._course(run))
        names = list(sections)
        first = names.index(run.section) + 1 if run.section in sections else 0
        return sum(self._area.sections[name].length_m for name in names[first:])

    def _course(self, run: TrackedTrain) -> Iterable[str]:
        steps = [(run.route, run.anchor)]
        steps += [(move.route, move.target) for move in run.moves if move is not run.unset]
        for route, berth in steps:
            yield from route.sections if route else ()
            if berth and (leg := berth.stage.leg):
                yield from self.routes.network.running_order(leg.line, leg.near_entry)

    def _line_ahead(self, run: TrackedTrain) -> tuple[int, int]:
        """Sorts the trains of one line in their order, before those that have yet to reach it."""
        leg = run.anchor.stage.leg if run.anchor else None
        if leg is None:
            return 1, 0
        sections = self.routes.network.running_order(leg.line, leg.near_entry)
        return 0, -sections.index(run.section) if run.section in sections else 1

    def _record(self, run: TrackedTrain, number: str, now_s: float) -> bool:
        """Place it by the ledger. Returns whether that has it on its way."""
        ledger = self.observer.snapshot.ledger
        self._choose_day(run, number, now_s)
        near = run.journey.stages_as(number)[0] + self.progress.get(number, 0)
        near = run.anchor.index if run.anchor else near
        if (berth := recorded_berth(self._area, ledger, run.journey, number, near)) is None:
            self.forget(run)
            return False
        before, self.present[run] = run.anchor, None
        run.number, run.missed_s, run.astray, run.route = number, inf, False, None
        run.section, run.is_unseen_on_line = berth.where, False
        if leg := berth.stage.leg:
            order = self.routes.network.running_order(leg.line, leg.near_entry)
            shown = self.observer.numbers.section_of.get(number)
            run.is_unseen_on_line = shown not in order
            run.section = order[0] if run.is_unseen_on_line else shown
        if berth is not before:
            run.anchor, run.moves, run.overruled, run.since_s = berth, [], None, now_s
            if before and before.index < berth.index:
                self._note_end(berth)
            self._note_progress(run)
        return True

    def _note_end(self, berth: Berth | None) -> None:
        if berth and (berth.ends or berth.stage.comes_as is not berth.stage.goes_as):
            self.ended.append(berth.stage.comes_as.number)
            del self.ended[:-_MAX_ENDED]

    def _place(self, run: TrackedTrain, section: str, now_s: float) -> None:
        if run.section and run.anchor and not self.observer.is_free(run.section):
            run.left[run.section] = (run.anchor, run.route)
        self._move(run, section, now_s)
        self._note_end(run.anchor)
        earlier = run.left.pop(section, None)
        # Only its number has been away and back. On a ring that would otherwise count as a lap.
        if earlier and run.anchor and run.anchor.index > earlier[0].index:
            (run.anchor, run.route), run.moves = earlier, []
        self._note_progress(run)

    def _note_progress(self, run: TrackedTrain) -> None:
        journey, own = run.journey, run.journey.stages_as(run.number)
        numbers = {service.number for service in journey.diagram}
        progress = {n: done for n, done in self.progress.items() if n not in numbers}
        if run.anchor and len({journey.stages[index].place for index in own}) < len(own):
            progress[run.number] = run.anchor.index - own[0]
        if progress != self.progress:
            self.progress = progress

    def _move(self, run: TrackedTrain, section: str, now_s: float) -> None:
        before, run.section, run.since_s = run.section, section, now_s
        if run.overruled and self._area.layout.after(self._area.signals[run.overruled]) == section:
            run.overruled = None
        for index, move in enumerate(run.moves):
            if section in move.route.sections:
                run.anchor, run.route, run.moves = move.target, move.route, run.moves[index + 1 :]
                return
        onward = run.route.sections if run.route and not run.astray else ()
        if before in onward and section in onward[onward.index(before) :]:
            return
        line = self._area.line_of.get(section)
        out = self.observer.snapshot.lines[line.name].out if line else None
        near = run.journey.stages_as(run.number)[0] + self.progress.get(run.number, 0)
        berth = run.journey.locate(section, run.number, run.anchor, out, near)
        run.astray = berth is None
        if berth is None or berth is not run.anchor:
            run.anchor, run.moves, run.overruled = berth or run.anchor, [], None
        run.route = None

    def _extend(self, in_order: list[TrackedTrain]) -> None:
        """Give out the standing routes one to a train in turn, so that each goes to the nearest."""
        known = {
            run: [move for move in run.moves if move is not run.unset]
            for run in in_order
            if run.seen and not run.astray
        }
        claimed = {move.route.start for run in in_order if run not in known for move in run.moves}
        for run in known:
            run.moves, run.unset = [], None
        growing = deque(known)
        while growing:
            run = growing.popleft()
            if run.berth and (move := self._standing(run, run.berth, known[run], claimed)):
                claimed.add(move.route.start)
                run.moves.append(move)
                growing.append(run)
                if run.overruled == move.route.start:
                    run.overruled = None
            elif run.berth and (moves := permitted_moves(self.observer.snapshot.ledger, run.berth)):
                run.moves.append(moves[0])
                run.unset = moves[0]
        for run, moves in known.items():
            for move in reversed(moves):
                if self.observer.losses.get(move.route.start) is RouteLoss.CANCELLED:
                    run.overruled = move.route.start

    def _standing(
        self, run: TrackedTrain, berth: Berth, known: list[JourneyMove], claimed: set[str]
    ) -> JourneyMove | None:
        """The route that stands for it at its berth."""
        arrival = run.moves[-1].route if run.moves else None
        for signal, _ in run.journey.signals(berth):
            view = self.observer.snapshot.signals[signal]
            if view.route is None or view.phase is Phase.CANCELLING or signal in claimed:
                continue
            if arrival and not berth.stage.leg and signal != arrival.end_signal:
                continue
            route = self._area.routes.get(view.route)
            permitted = permitted_moves(self.observer.snapshot.ledger, berth)
            moves = (*permitted, *run.journey.moves_from(berth))
            move = next((move for move in moves if move.route is route), None)
            if move and (not view.entered or move in known):
                return move
        return None

    def _is_over(self, run: TrackedTrain, now_s: float) -> bool:
        anchor = run.anchor
        if anchor is None or anchor.gone:
            return True
        where = run.section if run.astray and run.section else anchor.where
        line = self._area.lines.get(where)
        if not all(map(self.observer.is_free, line.sections if line else (where,))):
            run.missed_s = inf
            return False
        run.missed_s = min(run.missed_s, now_s)
        return now_s >= run.missed_s + _FORGET_S
