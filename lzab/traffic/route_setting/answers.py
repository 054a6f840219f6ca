"""Answers to drivers' calls, but for the permissions that are given in the order of the trains."""

from collections.abc import Mapping

from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.ledger.situation import TRACK_CIRCUIT_CAUSES
from lzab.model.commands import Command, SetTrain
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import CallKind, DriverCall, Ledger, OrderKind, PermissionKind
from lzab.model.reasons import Cause, Reason
from lzab.traffic.route_setting.admission import Admission
from lzab.traffic.route_setting.commands import CommandSender
from lzab.traffic.route_setting.journey import Berth
from lzab.traffic.route_setting.observer import Observer
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.tracking import TrackedTrain, TrackedTrains

_SHUNT_MINUTES = 5
"""For each track, and once more to spare."""


class CallAnswers:
    """A call goes by the switch of the place that its train leaves, or that it reports in."""

    def __init__(
        self,
        routes: RouteIndex,
        observer: Observer,
        runs: TrackedTrains,
        admission: Admission,
        sender: CommandSender,
    ) -> None:
        self.on: Mapping[str, bool] = {}
        self._network, self._observer, self._runs = routes.network, observer, runs
        self._admission, self._sender = admission, sender

    @property
    def _ledger(self) -> Ledger:
        return self._observer.snapshot.ledger

    def enter(self, command: Command) -> tuple[Reason, ...]:
        """Give a command that changes the ledger, or return what speaks against it."""
        before = self._ledger
        return self._sender.attempt(command, lambda: self._ledger != before)

    def request_of(self, berth: Berth) -> DriverCall | None:
        """Its driver's call to go on from there, to a place on its way."""
        number, place = berth.stage.goes_as.number, berth.stage.place
        for call in self._ledger.calls:
            if (call.train, call.kind, call.place) == (number, CallKind.ASKS, place):
                legs = (stage.leg for stage in berth.journey.stages[max(berth.index, 0) :])
                return call if any(leg and leg.goal == call.subject for leg in legs) else None
        return None

    def permit(self, target: Berth) -> tuple[Reason, ...]:
        """For the run that leads to a berth on a D3 line."""
        leg, number = target.stage.leg, target.stage.goes_as.number
        assert leg is not None
        for order in self._ledger.orders:
            if (order.train, order.kind, order.read_back) == (number, OrderKind.CROSS, False):
                return (Reason(number, Cause.HAS_ORDER, str(order.number)),)
        track = target.stance.track if target.has_track_ahead else None
        via, length_m = self._network.via(leg), target.journey.length_m
        return self.enter(d.Permit(number, leg.start, leg.goal, track, via, length_m))

    def answer(self, call: DriverCall) -> Waiting | None:
        match call.kind:
            case CallKind.ASKS:
                return self._asks(call)
            case CallKind.ASKS_SHUNTING:
                return self._asks_shunting(call)
            case CallKind.REPEATS:
                return self._repeats(call)
            case CallKind.REPEATS_ORDER:
                return self._repeats_order(call)
            case CallKind.AT_BOARD:
                return self._at_board(call)
            case CallKind.ARRIVED:
                return self._arrived(call)
        return Waiting(call.train, WaitReason.SAYS, self._place_of(call.train))

    def _is_on(self, place: str) -> bool:
        """A line to the area's edge goes by the place that it leads to."""
        if place in self._network.edges:
            place = self._network.neighbours(place)[0]
        return self.on.get(place, False)

    def _place_of(self, train: str) -> str:
        run = self._runs.by_number.get(train)
        stage = run and (run.anchor.stage if run.anchor else run.journey.stages[0])
        seen = stage and (stage.leg.start if stage.leg else stage.place)
        return self._ledger.place_of(train) or seen or self._network.area.name

    def _try(self, call: DriverCall, place: str, command: Command) -> Waiting | None:
        reasons = self.enter(command)
        return Waiting(call.train, WaitReason.REFUSED, place, reasons) if reasons else None

    def _correct(self, call: DriverCall, wrong: d.ReadBack | d.ReadBackOrder) -> None:
        """The refusal is the correction, in the journal too. What was offered stays held."""
        if self._sender.hindrances(hang_up := d.HangUp(call.train)) == ():
            before = self._ledger
            self._sender.give(wrong)
            self._sender.give(hang_up, lambda: self._ledger != before)

    def _repeats(self, call: DriverCall) -> Waiting | None:
        place, permission = self._place_of(call.train), self._ledger.permission_of(call.train)
        if not self._is_on(place) or (permission and permission.on_sight):
            return Waiting(call.train, WaitReason.PERMISSION, place)
        command = d.ReadBack(call.train, call.place)
        if permission and permission.goal == call.place:
            return self._try(call, place, command)
        self._correct(call, command)
        return None

    def _repeats_order(self, call: DriverCall) -> Waiting | None:
        place = self._place_of(call.train)
        own = (order for order in self._ledger.orders if order.train == call.train)
        order = next((order for order in own if order.number == call.number), None)
        if not self._is_on(place) or order is None or order.kind.is_risky:
            reason = Reason(
                call.train, Cause.HAS_ORDER if order else Cause.NO_ORDER, str(call.number)
            )
            return Waiting(call.train, WaitReason.MANUAL, place, (reason,))
        command = d.ReadBackOrder(call.number, call.subject)
        if order.subject == call.subject:
            return self._try(call, place, command)
        self._correct(call, command)
        return None

    def _at_board(self, call: DriverCall) -> Waiting | None:
        permission = self._ledger.permission_of(call.train)
        if not self._is_on(call.place):
            return Waiting(call.train, WaitReason.CALL_IN, call.place)
        if permission is None or permission.goal != call.place:
            return _handed_over(call, Reason(call.train, Cause.NOT_PERMITTED_TO, call.place))
        answer = d.CallIn if permission.waits_at_board else d.HangUp
        return self._try(call, call.place, answer(call.train))

    def _arrived(self, call: DriverCall) -> Waiting | None:
        train, track, stand = call.train, call.subject or None, self._ledger.stand_of(call.train)
        if not self._is_on(call.place):
            return Waiting(train, WaitReason.REPORT, call.place)
        if self._ledger.permission_of(train) is None:
            if stand is None:
                return self._record(call, track)
            if stand.place == call.place and track in (None, stand.track):
                return self._try(call, call.place, d.HangUp(train))
        reasons = self.enter(d.Arrived(train, call.place, track))
        if all(reason.cause in TRACK_CIRCUIT_CAUSES for reason in reasons):
            return Waiting(train, WaitReason.REPORT, call.place, reasons) if reasons else None
        return _handed_over(call, *reasons)

    def _record(self, call: DriverCall, track: str | None) -> Waiting | None:
        """A train that begins there takes the vehicles that wait for it, or the track it names.

        A timetable's track is no proof of where a train stands.
        """
        train, place = call.train, call.place
        if (run := self._runs.by_number.get(train)) is None:
            return _handed_over(call, Reason(train, Cause.NO_SUCH_TRAIN))
        service = next(each for each in run.journey.diagram if each.number == train)
        if service.calls[0].place != place or place not in self._network.area.operating_points:
            return _handed_over(call, Reason(train, Cause.NO_PERMISSION))
        stands = [stand for stand in self._ledger.stands if stand.place == place]
        for stand in stands:
            if track in (None, stand.track) and self._becomes(stand.train) == train:
                return self._try(call, place, SetTrain(stand.track, train))
        tracks = self._network.tracks(place)
        track = track or (tracks[0] if len(tracks) == 1 else None)
        if track not in tracks or track is None or any(stand.track == track for stand in stands):
            return _handed_over(call, Reason(train, Cause.NOT_RECORDED, place))
        return self._try(call, place, SetTrain(track, train))

    def _becomes(self, number: str) -> str | None:
        run = self._runs.by_number.get(number)
        diagram = run.journey.diagram if run else ()
        for service, then in zip(diagram, (*diagram[1:], None), strict=False):
            if service.number == number:
                return then.number if then else next(iter(service.overnight), None)
        return None

    def _asks_shunting(self, call: DriverCall) -> Waiting | None:
        if not self._is_on(call.place):
            return Waiting(call.train, WaitReason.PERMISSION, call.place)
        if (run := self._runs.by_number.get(call.train)) is None:
            return _handed_over(call, Reason(call.train, Cause.NO_SUCH_TRAIN))
        stage = run.anchor.stage if run.anchor else None
        if stage is None or stage.place != call.place or not stage.shunts:
            return Waiting(call.train, WaitReason.UNPLANNED, call.place)
        if call.train in self._runs.cancelled:
            return _handed_over(call, Reason(call.train, Cause.TRAIN_CANCELLED))
        minutes, line = _SHUNT_MINUTES * (len(stage.shunts) + 1), call.subject or None
        return self._try(call, call.place, d.PermitShunting(call.train, call.place, minutes, line))

    def _asks(self, call: DriverCall) -> Waiting | None:
        """Only what the round of the trains leaves out."""
        train, place, ledger = call.train, call.place, self._ledger
        run = self._runs.by_number.get(train)
        berth = run.berth if run and run.seen else None
        if berth and berth.stage.goes_as.number == train and self.request_of(berth):
            return None
        is_planned = run and run.journey.diagram[0].number == train and not berth
        is_from_edge = place in self._network.edges and not ledger.permission_of(train)
        if run and is_planned and is_from_edge and train not in self._runs.cancelled:
            return self._from_edge(call, run)
        if not self._is_on(place):
            return Waiting(train, WaitReason.PERMISSION, place)
        if run is None or train in self._runs.cancelled:
            cause = Cause.TRAIN_CANCELLED if run else Cause.NO_SUCH_TRAIN
            return _handed_over(call, Reason(train, cause))
        if permission := ledger.permission_of(train):
            reason = Reason(train, Cause.HAS_PERMISSION, permission.goal)
            is_on_its_way = permission.kind is PermissionKind.TRAIN
            return Waiting(train, WaitReason.REFUSED, place, (reason,) * is_on_its_way)
        if place in self._network.area.operating_points and not ledger.stand_of(train):
            return self._record(call, None)
        return Waiting(train, WaitReason.UNPLANNED, place)

    def _from_edge(self, call: DriverCall, run: TrackedTrain) -> Waiting | None:
        berth = self._admission.offered.get(run) or self._admission.first_admitted(run)
        if run.journey.stages[0].place != call.place or (berth and not self.request_of(berth)):
            return Waiting(call.train, WaitReason.UNPLANNED, call.place)
        if not self._is_on(call.place):
            goal = berth.stage.leg.goal if berth and berth.stage.leg else ""
            return Waiting(call.train, WaitReason.PERMISSION, call.place, route=goal)
        if berth is None:
            return Waiting(call.train, WaitReason.TRAFFIC, call.place)
        reasons = self.permit(berth)
        return Waiting(call.train, WaitReason.REFUSED, call.place, reasons) if reasons else None


def _handed_over(call: DriverCall, *reasons: Reason) -> Waiting:
    return Waiting(call.train, WaitReason.OVERRULED, call.place, reasons)
