"""Automatic route setting. It sees what a desk sees, and gives only ordinary commands."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from math import inf

from lzab.api.core import ICore
from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.model.commands import SetTrain
from lzab.model.errors import InputError
from lzab.model.reasons import Cause, Reason
from lzab.model.routes import Route, RouteKind
from lzab.model.timetable import Timetable
from lzab.traffic.route_setting.admission import Admission
from lzab.traffic.route_setting.answers import CallAnswers
from lzab.traffic.route_setting.commands import CommandSender
from lzab.traffic.route_setting.consents import Consents
from lzab.traffic.route_setting.dropped_signals import DroppedSignals
from lzab.traffic.route_setting.journey import POOR_CHOICE, Berth, Journey, JourneyMove
from lzab.traffic.route_setting.meetings import Meetings
from lzab.traffic.route_setting.observer import Observer
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.timeline import EvenTimeline
from lzab.traffic.route_setting.timing import due_s, gives_way
from lzab.traffic.route_setting.tracking import TrackedTrain, TrackedTrains
from lzab.traffic.route_setting.vehicle_diagrams import Diagram, diagrams

PATIENCE_S = 120
"""How long a train waits for its best route, or a failed route rests, before others are tried."""
_NOTICE_S = 105
"""A dispatcher is asked for a route this much earlier than it would be set."""
_LOOK_S = 30
"""How often a train that waits at a crossing looks how late the other is."""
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
        Cause.PERMITTED,
        Cause.SHUNTING,
        Cause.TRAIN_STANDS,
        Cause.NO_FREE_TRACK,
    }
)
"""Refusals that other trains bring about, and that are worth waiting out."""


class RouteSetter:
    """It belongs to the thread that calls `turn`. `held` tells whether a person works a station.

    With `offers`, trains come into the area only as its `admission` accepts them.
    With `daily`, the timetable holds on every day, by the local clock, and `midnight_ms` need
    only lie in the first of them. With `advisory`, it leaves the ledger's crossings to another.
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
        advisory: bool = False,
        held: Callable[[str], bool] = lambda station: False,
    ) -> None:
        self.routes = RouteIndex(core.area)
        self._advisory = advisory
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
        self.meetings = Meetings(self.routes, self.runs, timeline, self.admission)
        self._answers = CallAnswers(
            self.routes, self._observer, self.runs, self.admission, self._sender
        )
        self._dropped = DroppedSignals(self.routes, self._observer, self._sender, self._is_on)
        joining = {number for each in timetable.services for number in each.formed_of[1:]}
        self.journeys = [
            self.runs.add(diagram, joins=diagram[-1].number in joining).journey
            for diagram in diagrams(timetable, self.routes)
        ]
        self._waiting: tuple[Waiting, ...] = ()
        self._now_s = 0.0
        self._due_s = -inf

    @property
    def routes_set(self) -> int:
        return self._sender.routes_set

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
            if not self._sender.settle(self._now_s):
                self._due_s = self._now_s + _POLL_S
                return
            self._round()
            if not self._observer.catch_up() and not self._sender.must_settle:
                break
        self._wake_at(self._sender.due_s)
        if self._sender.is_waiting:
            self._wake_at(self._now_s + _POLL_S)

    def _round(self) -> None:
        """Look at everything in turn, until a route is set or the ledger is changed."""
        self._sender.begin(self._now_s)
        self.runs.follow(self._now_s)
        if self._area.operating_points:
            self.meetings.look(self._observer.snapshot.ledger, self._now_s)
        self.admission.survey()
        waiting = []
        for found in self._steps():
            if self._sender.must_settle:
                return
            if found:
                waiting.append(self._named_for_desk(found))
        if not self._sender.is_unsure:
            self._waiting = tuple(dict.fromkeys(waiting))
            self.admission.give_lines_back(self._on, self._lines_wanted(), self._now_s)

    def _steps(self) -> Iterator[Waiting | None]:
        """The crossings, the drivers' calls, and then the trains in the timetable's order."""
        if self._area.operating_points:
            self._answers.on = self._on
            for command in () if self._advisory else self.meetings.commands(self._on):
                self._answers.enter(command)
                yield None
            yield from map(self._answers.answer, self._observer.snapshot.ledger.calls)
        offered, dropped = self.admission.offered, self._dropped
        for run in sorted({**self.runs.present, **offered}, key=self._priority):
            if run in offered and not (run.seen and run.journey.stages[0].is_d3):
                yield self.admission.consider(run, self._on, self._now_s)
            elif run.seen:
                yield dropped.reclear(run) or self._serve(run) or dropped.at_block_signal(run)
            else:
                self._wake_at(self._now_s + PATIENCE_S)

    def _named_for_desk(self, waiting: Waiting) -> Waiting:
        """No relief shows a stop mark."""
        signal = self._area.signals.get(waiting.element)
        is_mark = signal is not None and self._area.is_stop_mark(signal)
        return waiting._replace(element=signal.station or "") if signal and is_mark else waiting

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

    def _serve(self, run: TrackedTrain) -> Waiting | None:
        berth = run.berth
        if run.section is None:
            return None
        if berth is None or run.astray or berth.cost == inf:
            return Waiting(run.number, WaitReason.ASTRAY, run.section)
        if run.unset:
            return self._depart(run, run.unset)
        if not berth.moves or berth.has_track_ahead or (berth, 0) not in self.admission.placement:
            return None
        best, signal = berth.moves[0], berth.moves[0].route.start
        if self.runs.is_cancelled(run):
            reason = Reason(berth.stage.goes_as.number, Cause.TRAIN_CANCELLED)
            return Waiting(run.number, WaitReason.OVERRULED, signal, (reason,))
        if run.overruled in {move.route.start for move in berth.moves}:
            return Waiting(run.number, WaitReason.OVERRULED, run.overruled)
        if run.moves and run.section in best.route.sections:
            return None  # round a short ring, it has yet to leave the track that it comes back to
        call = self._answers.request_of(berth)
        if best.needs_permission and not call:
            return self._for_joining(run, berth)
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
        if call and (other := self.meetings.awaited(call.train, call.place)):
            ready_s = max(planned_s, self.timeline.seconds(call.time_ms))
            is_moved = self._is_on(signal) and self.meetings.move_on(
                berth, other, ready_s, self._on
            )
            self._wake_at(self._now_s + (0 if is_moved else _LOOK_S))
            return Waiting(run.number, WaitReason.TRAFFIC, signal, (Reason(other, Cause.AWAITED),))
        if not self._is_on(signal):
            for move in berth.moves:
                if self.admission.allows(berth, move):
                    if move.needs_permission and (leg := move.target.stage.leg):
                        return Waiting(run.number, WaitReason.PERMISSION, leg.start, route=leg.goal)
                    return Waiting(
                        run.number, WaitReason.MANUAL, move.route.start, route=move.route.name
                    )
            return self._held_up(run, berth)
        return self._choose(run, berth)

    def _depart(self, run: TrackedTrain, move: JourneyMove) -> Waiting | None:
        """Set the route of a train that has its permission, whoever gave that."""
        signal, number = move.route.start, move.target.stage.goes_as.number
        berth = run.moves[-2].target if run.moves[1:] else run.anchor
        permission = self._observer.snapshot.ledger.permission_of(number)
        if run.overruled == signal or self.runs.is_cancelled(run):
            return Waiting(run.number, WaitReason.OVERRULED, signal)
        if not (berth and permission and permission.may_move):
            return None
        if not self._is_on(signal):
            return Waiting(run.number, WaitReason.MANUAL, signal, route=move.route.name)
        if (time_s := due_s(run, berth, move, self.runs, self.routes)) > self._now_s:
            self._wake_at(time_s)
            return None
        return self._set(run, move)

    def _permit(self, run: TrackedTrain, berth: Berth, move: JourneyMove) -> Waiting | None:
        number, place = berth.stage.goes_as.number, berth.stage.place
        if not self._answers.request_of(berth):
            return Waiting(run.number, WaitReason.TRAFFIC, place)
        if run.section and run.number != number and not run.moves:
            reasons = self._sender.attempt(SetTrain(run.section, number))
        else:
            reasons = self._answers.permit(move.target)
        if self._sender.must_settle:
            return None
        return Waiting(
            run.number, WaitReason.REFUSED if reasons else WaitReason.TRAFFIC, place, reasons
        )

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
            waiting = (
                self._permit(run, berth, move) if move.needs_permission else self._set(run, move)
            )
            if waiting is None:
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
        if entry and run.section and run.moves in ([], [move]) and run.number != number:
            self._sender.attempt(SetTrain(run.section, number))
        self._sender.give(command, lambda: bool(self._observer.snapshot.signals[signal].route))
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
