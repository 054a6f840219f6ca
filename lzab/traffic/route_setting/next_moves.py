"""Gives a train its next route or permission when that is due, or says what it waits for."""

from collections.abc import Callable
from math import inf

from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.model.commands import SetTrain
from lzab.model.reasons import Cause, Reason
from lzab.model.routes import Route, RouteKind
from lzab.traffic.route_setting.admission import Admission
from lzab.traffic.route_setting.answers import CallAnswers
from lzab.traffic.route_setting.commands import CommandSender
from lzab.traffic.route_setting.consents import Consents
from lzab.traffic.route_setting.journey import POOR_CHOICE, Berth, JourneyMove
from lzab.traffic.route_setting.meetings import Meetings
from lzab.traffic.route_setting.timing import due_s, gives_way
from lzab.traffic.route_setting.tracking import TrackedTrain, TrackedTrains

PATIENCE_S = 120
"""How long a train waits for its best route, or a failed route rests, before others are tried."""
_NOTICE_S = 105
"""A dispatcher is asked for a route this much earlier than it would be set."""
_LOOK_S = 30
"""How often a train that waits at a crossing looks how late the other is."""
_REVERSAL = 0.5
"""It costs more than a slower route, and less than leaving the planned track."""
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


class NextMoves:
    """`is_on` tells whether a signal's station is worked automatically."""

    def __init__(
        self,
        runs: TrackedTrains,
        admission: Admission,
        meetings: Meetings,
        answers: CallAnswers,
        consents: Consents,
        sender: CommandSender,
        is_on: Callable[[str], bool],
    ) -> None:
        self._runs, self._routes, self._observer = runs, runs.routes, runs.observer
        self._admission, self._meetings, self._answers = admission, meetings, answers
        self._consents, self._sender, self._is_on = consents, sender, is_on
        self._area = runs.routes.area

    def serve(self, run: TrackedTrain) -> Waiting | None:
        berth = run.berth
        if run.section is None:
            return None
        if berth is None or run.astray or berth.cost == inf:
            return Waiting(run.number, WaitReason.ASTRAY, run.section)
        if run.unset:
            return self._depart(run, run.unset)
        if not berth.moves or berth.has_track_ahead or (berth, 0) not in self._admission.placement:
            return None
        best, signal = berth.moves[0], berth.moves[0].route.start
        if self._runs.is_cancelled(run):
            reason = Reason(berth.stage.goes_as.number, Cause.TRAIN_CANCELLED)
            return Waiting(run.number, WaitReason.OVERRULED, signal, (reason,))
        if run.overruled in {move.route.start for move in berth.moves}:
            return Waiting(run.number, WaitReason.OVERRULED, run.overruled)
        if run.moves and run.section in best.route.sections:
            return None  # round a short ring, it has yet to leave the track that it comes back to
        call = self._answers.request_of(berth)
        if best.needs_permission and not call:
            return self._for_joining(run, berth)
        if call and call.train != run.number and self._is_on(signal):
            # He speaks for the next train of these vehicles, so they have ended their last.
            reasons = () if run.moves else self._sender.attempt(SetTrain(run.section, call.train))
            return Waiting(run.number, WaitReason.REFUSED, signal, reasons) if reasons else None
        time_s = due_s(run, berth, best, self._runs, self._routes)
        if not self._is_on(signal) and best.route.kind is RouteKind.TRAIN:
            time_s -= _NOTICE_S
        planned_s = self._runs.planned_s(run, berth.stage.time_s + self._runs.delay_s(berth.stage))
        if time_s <= self._sender.now_s < planned_s and gives_way(run, best, self._runs):
            time_s = planned_s
        if time_s > self._sender.now_s:
            self._sender.wake_at(time_s)
            return None
        if waiting := self._for_joining(run, berth):
            return waiting
        if best.target.index > berth.index and (other := self._admission.awaited(berth)):
            return Waiting(run.number, WaitReason.TRAFFIC, signal, (Reason(other, Cause.AWAITED),))
        if call and (other := self._meetings.awaited(call.train, call.place)):
            ready_s = max(planned_s, self._runs.timeline.seconds(call.time_ms))
            is_moved = self._is_on(signal) and self._meetings.move_on(
                berth, other, ready_s, self._answers.on
            )
            self._sender.wake_at(self._sender.now_s + (0 if is_moved else _LOOK_S))
            if self._admission.meetings_fail and not is_moved:
                reason = Reason(call.place, Cause.MUST_CROSS, other)
                return Waiting(run.number, WaitReason.NO_WAY_OUT, signal, (reason,))
            return Waiting(run.number, WaitReason.TRAFFIC, signal, (Reason(other, Cause.AWAITED),))
        if not self._is_on(signal):
            for move in berth.moves:
                if self._admission.allows(berth, move):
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
        if run.overruled == signal or self._runs.is_cancelled(run):
            return Waiting(run.number, WaitReason.OVERRULED, signal)
        if not (berth and permission and permission.may_move):
            return None
        if not self._is_on(signal):
            return Waiting(run.number, WaitReason.MANUAL, signal, route=move.route.name)
        if (time_s := due_s(run, berth, move, self._runs, self._routes)) > self._sender.now_s:
            self._sender.wake_at(time_s)
            return None
        return self._set(run, move)

    def _permit(self, run: TrackedTrain, berth: Berth, move: JourneyMove) -> Waiting | None:
        place = berth.stage.place
        if not self._answers.request_of(berth):
            return Waiting(run.number, WaitReason.TRAFFIC, place)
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
        if onward is not stage and (partner := self._runs.partner_berth(run, onward)):
            reasons = (Reason(partner.stance.track, Cause.OCCUPIED),)
            return Waiting(run.number, WaitReason.MANUAL, signal, reasons)
        return None

    def _held_up(self, run: TrackedTrain, berth: Berth) -> Waiting:
        hold = WaitReason.TRAFFIC if self._admission.has_way_out else WaitReason.NO_WAY_OUT
        return Waiting(run.number, hold, berth.moves[0].route.start)

    def _choose(self, run: TrackedTrain, berth: Berth) -> Waiting | None:
        """Set the best route that keeps a way out for all trains."""
        if run.waited[0] is not berth:
            run.waited = (berth, self._sender.now_s)
        is_patient = self._sender.now_s < run.waited[1] + PATIENCE_S
        if is_patient:
            self._sender.wake_at(run.waited[1] + PATIENCE_S)
        found = None
        for move in _forwards_first(run, berth):
            if is_patient and not found and move.cost + move.target.cost > berth.cost + POOR_CHOICE:
                break
            if not self._admission.allows(berth, move):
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
        signal, command = route.start, self._routes.commands[route.name]
        queue = snapshot.queues[self._area.signals[signal].station or ""]
        if any(queued.signal == signal for queued in queue.routes):
            return Waiting(run.number, WaitReason.OVERRULED, signal, queue.waiting_for)
        if (failed_s := self._observer.failed_s.get(route.name)) is not None:
            retry_s = failed_s + PATIENCE_S
            if self._sender.now_s < retry_s:
                self._sender.wake_at(retry_s)
                return Waiting(run.number, WaitReason.REFUSED, signal, self._wrong_points(route))
        reasons = self._sender.hindrances(command)
        if reasons is None:
            return Waiting(run.number, WaitReason.TRAFFIC, signal)
        entry = self._routes.consents.get(route.name)
        if entry and reasons and all(reason.cause is Cause.NO_CONSENT for reason in reasons):
            reasons = self._consents.set_direction(entry, True, self._sender.now_s)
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
