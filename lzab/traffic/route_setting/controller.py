"""Automatic route setting. It sees what a desk sees, and gives only ordinary commands."""

from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from math import inf

from lzab.api.core import ICore
from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.model.commands import Reclear, SetTrain
from lzab.model.errors import InputError
from lzab.model.reasons import Cause, Reason, Verdict
from lzab.model.routes import Route, RouteKind
from lzab.model.snapshot import Phase
from lzab.model.timetable import Timetable
from lzab.traffic.route_setting.admission import Admission
from lzab.traffic.route_setting.commands import CommandSender
from lzab.traffic.route_setting.consents import Consents
from lzab.traffic.route_setting.journey import POOR_CHOICE, Berth, Journey, JourneyMove
from lzab.traffic.route_setting.observer import Observer, RouteLoss
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.timeline import EvenTimeline
from lzab.traffic.route_setting.timing import due_s, gives_way
from lzab.traffic.route_setting.tracking import TrackedTrain, TrackedTrains
from lzab.traffic.route_setting.vehicle_diagrams import Diagram, diagrams

PATIENCE_S = 120
"""How long a train waits for its best route, or a failed route rests, before others are tried."""
_NOTICE_S = 105
"""A dispatcher is asked for a route this much earlier than it would be set."""
_SHOWN_S = 3
"""An accepted route is in the snapshots by then, unless it was cancelled at once."""
_REVERSAL = 0.5
"""It costs more than a slower route, and less than leaving the planned track."""
_POLL_S = 0.2
_ROUTES_A_TURN = 100
_OTHER_DAY_MS = 2 * 3_600_000
"""A clock that was this wrong may have given a train the wrong day."""
_PASSING_CAUSES = frozenset(
    {
        Cause.OCCUPIED,
        Cause.LOCKED,
        Cause.KEPT_CLEAR,
        Cause.CONFLICT,
        Cause.CROSSED,
        Cause.ARRIVING,
        Cause.HAS_ROUTE,
        Cause.MOVING,
        Cause.NOT_AT_STOP,
        Cause.NO_CONSENT,
    }
)
"""Refusals that other trains bring about, and that are worth waiting out."""


class RouteSetter:
    """It belongs to the thread that calls `turn`. `held` tells whether a person works a station.

    With `offers`, trains come into the area only as its `admission` accepts them.
    With `daily`, the timetable holds on every day, by the local clock, and `midnight_ms` need
    only lie in the first of them.
    """

    def __init__(
        self,
        core: ICore,
        timetable: Timetable,
        midnight_ms: int,
        *,
        on: bool,
        offers: bool,
        daily: bool = False,
        held: Callable[[str], bool] = lambda station: False,
    ) -> None:
        self.routes = RouteIndex(core.area)
        self.routes_set = 0
        self._area = core.area
        self.timeline = timeline = EvenTimeline(midnight_ms, daily=daily)
        self._on: Mapping[str, bool] = dict.fromkeys(core.area.stations, on)
        self._switched: deque[str] = deque()
        self._observer = Observer(core.area, core.snapshot(), timeline)
        self.close = core.subscribe(self._observer.hear)
        self.runs = TrackedTrains(self.routes, self._observer, timeline)
        self._sender = CommandSender(core)
        self._consents = Consents(core.area, self._observer, self._sender, self._must_ask)
        self._held = held
        self.admission = Admission(
            self.routes, self._observer, self.runs, self._consents, offers=offers
        )
        joining = {number for each in timetable.services for number in each.formed_of[1:]}
        self.journeys = [
            self.runs.add(diagram, joins=diagram[-1].number in joining).journey
            for diagram in diagrams(timetable, self.routes)
        ]
        self._setting: tuple[Route, Future[Verdict], float] | None = None
        self._waiting: tuple[Waiting, ...] = ()
        self._now_s = 0.0
        self._due_s = -inf

    def stations(self) -> Mapping[str, bool]:
        return self._on

    def switch(self, station: str, on: bool) -> None:
        """Switching on also hands back the trains whose routes the dispatcher took away."""
        if station not in self._on:
            raise InputError(f"{station} is not a station of {self._area.name}")
        if on != self._on[station]:
            self._on = {**self._on, station: on}
            self._switched.append(station)

    def waiting(self) -> tuple[Waiting, ...]:
        return self._waiting

    def replan(self) -> None:
        """Call it after a change to `runs` or `timeline`."""
        self._due_s = -inf

    def idle(self) -> None:
        """In place of a turn, after a failure."""
        self._waiting = ()
        self._observer.catch_up()

    def add(self, diagram: Diagram) -> Journey:
        self.replan()
        return self.runs.add(diagram).journey

    def expect(self, number: str, ready_s: float) -> None:
        """A crew's word that its train cannot leave its present or next station before then."""
        run = self.runs.by_number[number]
        if run.ready_s != ready_s:
            run.ready_s, self._due_s = ready_s, -inf

    def is_on_its_way(self, number: str, route: Route) -> bool:
        """Whether a route is one that it might have set next for that train."""
        anchor = self.runs.by_number[number].anchor
        return anchor is not None and any(move.route is route for move in anchor.moves)

    def misleading(self) -> list[str]:
        """The signals whose routes would take a train to where none leads on its way."""
        moves = (move for run in self.runs.present for move in run.moves)
        return [move.route.start for move in moves if move.target.cost == inf]

    @property
    def due_ms(self) -> float:
        """When it next needs a turn, unless a snapshot brings news first."""
        if self._switched or self.admission.has_news or self._observer.has_news:
            return -inf
        return self.timeline.time_ms(self._due_s)

    def clock_was_set(self, step_ms: int, now_ms: int) -> None:
        """The timetable follows the clock, and what it waits out takes as long as before."""
        self.timeline.follow_step(step_ms)
        self._due_s = -inf
        if abs(step_ms) >= _OTHER_DAY_MS:
            self.runs.choose_days_again(self.timeline.seconds(now_ms))

    def turn(self, now_ms: int) -> None:
        self.timeline.advance(now_ms)
        if not self._observer.catch_up() and now_ms < self.due_ms:
            return
        self._now_s = self.timeline.seconds(now_ms)
        while self._switched:
            self._hand_back(self._switched.popleft())
        for _ in range(_ROUTES_A_TURN):
            self._due_s = inf
            if not self._is_settled():
                self._due_s = self._now_s + _POLL_S
                return
            self._round()
            if not self._observer.catch_up() and self._setting is None:
                break
        self._wake_at(self._sender.due_s)
        if self._sender.is_waiting:
            self._wake_at(self._now_s + _POLL_S)

    def _is_settled(self) -> bool:
        """Each route is judged against all before it, so the last one must show first."""
        if self._setting:
            route, future, given_s = self._setting
            if not future.done():
                return False
            shown = self._observer.snapshot.signals[route.start].route is not None
            if future.result().accepted and not shown and self._now_s < given_s + _SHOWN_S:
                return False
            self.routes_set += future.result().accepted
            self._setting = None
        return True

    def _round(self) -> None:
        """Look at every train, the earliest in the timetable first, until one gets a route."""
        self._sender.begin(self._now_s)
        self.admission.survey(self._now_s)
        turns = [*self.runs.present, *self.admission.offered]
        waiting = []
        for run in sorted(turns, key=self._priority):
            if run in self.admission.offered:
                found = self.admission.consider(run, self._on, self._now_s)
            else:
                found = self._reclear(run) or self._serve(run) or self._at_block_signal(run)
            if self._setting:
                return
            if found:
                waiting.append(found)
        if not self._sender.is_unsure:
            self._waiting = tuple(waiting)
            self.admission.give_lines_back(self._on, self._lines_wanted(), self._now_s)

    def _priority(self, run: TrackedTrain) -> tuple[int, str]:
        stage = run.berth.stage if run.berth else run.journey.stages[0]
        return self.runs.expected_s(run, stage), run.number

    def _lines_wanted(self) -> set[str]:
        """The entry signals past which a train is due to leave, and free to."""
        return {
            entry
            for run in self.runs.present
            if (berth := run.berth) and run.waited[0] is berth and not self.runs.is_cancelled(run)
            for move in berth.moves
            if (entry := self.routes.consents.get(move.route.name))
            and self.admission.allows(berth, move)
        }

    def _must_ask(self, entry: str) -> bool:
        return not self._is_on(entry) and self._held(self._area.signals[entry].station or "")

    def _at_block_signal(self, run: TrackedTrain) -> Waiting | None:
        leg = run.anchor.stage.leg if run.anchor and run.seen else None
        for name in self.routes.block_signals.get((leg.line, leg.near_entry), ()) if leg else ():
            view = self._observer.snapshot.signals[name]
            is_next = self._area.layout.before(self._area.signals[name]) == run.section
            if is_next and (view.stopped or view.waiting_for):
                by_hand = view.stopped and not view.restarted
                hold = WaitReason.OVERRULED if by_hand else WaitReason.REFUSED
                return Waiting(run.number, hold, name, view.waiting_for)
        return None

    def _wake_at(self, time_s: float) -> None:
        self._due_s = min(self._due_s, time_s)

    def _is_on(self, signal: str) -> bool:
        return self._on.get(self._area.signals[signal].station or "", False)

    def _hand_back(self, station: str) -> None:
        losses, signals = self._observer.losses, self._area.signals
        for signal in [name for name in losses if signals[name].station == station]:
            del losses[signal]
        for run in self.runs.present:
            if run.overruled and signals[run.overruled].station == station:
                run.overruled = None

    def _reclear(self, run: TrackedTrain) -> Waiting | None:
        """Clear again what a fault or a restart has put to stop in front of a train."""
        signals = self._observer.snapshot.signals
        if not run.seen:
            self._wake_at(self._now_s + PATIENCE_S)
            return None
        leg = run.anchor.stage.leg if run.anchor else None
        if leg and any(self._is_on(entry) for entry in self._area.entries[leg.line]):
            for signal in self.routes.block_signals.get((leg.line, leg.near_entry), ()):
                if signals[signal].restarted:
                    self._sender.attempt(Reclear(signal))
        for move in run.moves:
            signal = move.route.start
            view = signals[signal]
            if view.entered or view.phase is not Phase.STOPPED:
                if any(r.cause not in (Cause.MOVING, Cause.NOT_CLOSED) for r in view.waiting_for):
                    return Waiting(run.number, WaitReason.REFUSED, signal, view.waiting_for)
            elif not self._is_on(signal):
                return Waiting(run.number, WaitReason.MANUAL, signal, view.waiting_for)
            elif self._observer.losses.get(signal) is RouteLoss.STOPPED:
                return Waiting(run.number, WaitReason.OVERRULED, signal)
            else:
                reasons = self._sender.attempt(Reclear(signal))
                return Waiting(run.number, WaitReason.REFUSED, signal, reasons)
        return None

    def _serve(self, run: TrackedTrain) -> Waiting | None:
        berth = run.berth
        if not run.seen or run.section is None:
            return None
        if berth is None or run.astray or berth.cost == inf:
            return Waiting(run.number, WaitReason.ASTRAY, run.section)
        if not berth.moves or (berth, 0) not in self.admission.placement:
            return None
        best, signal = berth.moves[0], berth.moves[0].route.start
        if self.runs.is_cancelled(run):
            reason = Reason(berth.stage.goes_as.number, Cause.TRAIN_CANCELLED)
            return Waiting(run.number, WaitReason.OVERRULED, signal, (reason,))
        if run.overruled in {move.route.start for move in berth.moves}:
            return Waiting(run.number, WaitReason.OVERRULED, run.overruled)
        if run.moves and run.section in best.route.sections:
            return None  # round a short ring, it has yet to leave the track that it comes back to
        time_s = due_s(run, berth, best, self.runs, self.routes)
        if not self._is_on(signal) and best.route.kind is RouteKind.TRAIN:
            time_s -= _NOTICE_S
        planned_s = self.runs.planned_s(run, berth.stage.time_s + self.runs.delay_s(berth.stage))
        if time_s <= self._now_s < planned_s and gives_way(run, best, self.runs):
            time_s = planned_s
        if time_s > self._now_s:
            self._wake_at(time_s)
            return None
        if waiting := self._for_joining(run, berth):
            return waiting
        if best.target.index > berth.index and (other := self.admission.awaited(berth)):
            return Waiting(run.number, WaitReason.TRAFFIC, signal, (Reason(other, Cause.AWAITED),))
        if not self._is_on(signal):
            for move in berth.moves:
                if self.admission.allows(berth, move):
                    return Waiting(
                        run.number, WaitReason.MANUAL, move.route.start, route=move.route.name
                    )
            return self._held_up(run, berth)
        return self._choose(run, berth)

    def _for_joining(self, run: TrackedTrain, berth: Berth) -> Waiting | None:
        """Only calling-on leads a train onto another, and only a new number tells of coupling."""
        stage, best = berth.stage, berth.moves[0]
        signal, onward = best.route.start, best.target.stage
        if stage.is_joined and onward is not stage and run.number != stage.goes_as.number:
            return Waiting(run.number, WaitReason.TRAFFIC, signal)
        if onward is not stage and (partner := self.runs.partner_berth(run, onward)):
            reasons = (Reason(partner.stance.track, Cause.OCCUPIED),)
            return Waiting(run.number, WaitReason.MANUAL, signal, reasons)
        return None

    def _held_up(self, run: TrackedTrain, berth: Berth) -> Waiting:
        hold = WaitReason.TRAFFIC if self.admission.has_way_out else WaitReason.NO_WAY_OUT
        return Waiting(run.number, hold, berth.moves[0].route.start)

    def _choose(self, run: TrackedTrain, berth: Berth) -> Waiting | None:
        """Set the best route that keeps a way out for all trains."""
        if run.waited[0] is not berth:
            run.waited = (berth, self._now_s)
        is_patient = self._now_s < run.waited[1] + PATIENCE_S
        if is_patient:
            self._wake_at(run.waited[1] + PATIENCE_S)
        found = None
        for move in _forwards_first(run, berth):
            if is_patient and not found and move.cost + move.target.cost > berth.cost + POOR_CHOICE:
                break
            if not self.admission.allows(berth, move):
                continue
            if (waiting := self._set(run, move)) is None:
                return None
            found = found or waiting
            passing = all(reason.cause in _PASSING_CAUSES for reason in waiting.reasons)
            if waiting.hold is not WaitReason.REFUSED or (is_patient and passing):
                break
        return found or self._held_up(run, berth)

    def _set(self, run: TrackedTrain, move: JourneyMove) -> Waiting | None:
        route, snapshot = move.route, self._observer.snapshot
        signal, command = route.start, self.routes.commands[route.name]
        queue = snapshot.queues[self._area.signals[signal].station or ""]
        if any(queued.signal == signal for queued in queue.routes):
            return Waiting(run.number, WaitReason.OVERRULED, signal, queue.waiting_for)
        if (failed_s := self._observer.failed_s.get(route.name)) is not None:
            retry_s = failed_s + PATIENCE_S
            if self._now_s < retry_s:
                self._wake_at(retry_s)
                return Waiting(run.number, WaitReason.REFUSED, signal, self._wrong_points(route))
        reasons = self._sender.hindrances(command)
        if reasons is None:
            return Waiting(run.number, WaitReason.TRAFFIC, signal)
        entry = self.routes.consents.get(route.name)
        if entry and reasons and all(reason.cause is Cause.NO_CONSENT for reason in reasons):
            reasons = self._consents.set_direction(entry, True, self._now_s)
            return Waiting(run.number, WaitReason.CONSENT, entry, reasons)
        if reasons:
            return Waiting(run.number, WaitReason.REFUSED, signal, tuple(dict.fromkeys(reasons)))
        number = move.target.stage.goes_as.number
        if entry and run.section and not run.moves and run.number != number:
            self._sender.attempt(SetTrain(run.section, number))
        self._setting = (route, self._sender.give(command), self._now_s)
        return None

    def _wrong_points(self, route: Route) -> tuple[Reason, ...]:
        views = self._observer.snapshot.points
        return tuple(
            Reason(name, Cause.WRONG_POSITION if views[name].position else Cause.NOT_DETECTED)
            for name, position in (*route.points, *route.flank, *route.overlap_points)
            if views[name].position is not position
        ) or (Reason(route.start, Cause.NO_ROUTE),)


def _forwards_first(run: TrackedTrain, berth: Berth) -> list[JourneyMove]:
    """Round a balloon loop either way leads out, and the train need not change ends."""
    arrival = run.moves[-1].route if run.moves else run.route
    ahead = arrival.end_signal if arrival else None

    def cost(move: JourneyMove) -> float:
        return round(move.cost + move.target.cost + _REVERSAL * (move.route.start != ahead), 6)

    return sorted(berth.moves, key=cost)
