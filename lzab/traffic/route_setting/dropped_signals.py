"""Signals in front of a train that a fault, a restart or the dispatcher has put to stop."""

from collections.abc import Callable

from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.model.commands import Reclear
from lzab.model.reasons import Cause
from lzab.model.snapshot import Phase
from lzab.traffic.route_setting.commands import CommandSender
from lzab.traffic.route_setting.observer import Observer, RouteLoss
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.tracking import TrackedTrain


class DroppedSignals:
    """`is_on` tells whether a signal's station is worked automatically."""

    def __init__(
        self,
        routes: RouteIndex,
        observer: Observer,
        sender: CommandSender,
        is_on: Callable[[str], bool],
    ) -> None:
        self._routes, self._area = routes, routes.area
        self._observer, self._sender, self._is_on = observer, sender, is_on

    def reclear(self, run: TrackedTrain) -> Waiting | None:
        """Clear again what a fault or a restart has put to stop in front of a train."""
        signals = self._observer.snapshot.signals
        leg = run.anchor.stage.leg if run.anchor else None
        if leg and any(self._is_on(entry) for entry in self._area.entries[leg.line]):
            for signal in self._routes.block_signals.get((leg.line, leg.near_entry), ()):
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

    def at_block_signal(self, run: TrackedTrain) -> Waiting | None:
        leg = run.anchor.stage.leg if run.anchor else None
        for name in self._routes.block_signals.get((leg.line, leg.near_entry), ()) if leg else ():
            view = self._observer.snapshot.signals[name]
            is_next = self._area.layout.before(self._area.signals[name]) == run.section
            if is_next and (view.stopped or view.waiting_for):
                by_hand = view.stopped and not view.restarted
                hold = WaitReason.OVERRULED if by_hand else WaitReason.REFUSED
                return Waiting(run.number, hold, name, view.waiting_for)
        return None
