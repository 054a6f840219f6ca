"""Trains with no number: those that were announced get theirs, and others are pointed out."""

from collections.abc import Sequence
from math import inf

from lzab.api.core import ICore
from lzab.api.traffic import UnnumberedTrain
from lzab.model.commands import SetTrain
from lzab.model.elements import SignalKind
from lzab.model.field_io import Occupancy
from lzab.model.snapshot import Snapshot
from lzab.model.traffic_commands import AnnounceTrain
from lzab.traffic.route_setting.admission import GIVEN_UP_S
from lzab.traffic.route_setting.commands import CommandSender
from lzab.traffic.route_setting.controller import RouteSetter

POINTED_OUT_S = 30
_SETTLING_S = 1
"""In this time a simulated crew reports its own number, and a flicker of a track circuit ends."""


class UnnumberedTrains:
    def __init__(self, core: ICore, setter: RouteSetter) -> None:
        self.found: tuple[UnnumberedTrain, ...] = ()
        self.due_s = inf
        self._area, self._setter, self._sender = core.area, setter, CommandSender(core)
        self._since_s: dict[str, float] = {}
        self._signals: dict[str, list[str]] = {}
        for signal in core.area.signalled.signals.values():
            if signal.kind in (SignalKind.ENTRY, SignalKind.EXIT, SignalKind.BLOCK):
                self._signals.setdefault(core.area.layout.before(signal), []).append(signal.name)
        network = setter.routes.network
        self._inward = {
            line: () if line in core.area.d3.lines else network.running_order(line, None)
            for line in network.edges
        }
        self._watched = dict.fromkeys([*self._signals, *sum(self._inward.values(), ())])

    def look(self, snapshot: Snapshot, announced: Sequence[AnnounceTrain], now_s: float) -> None:
        self._since_s = {
            name: self._since_s.get(name, now_s)
            for name in self._watched
            if snapshot.sections[name].occupancy is Occupancy.OCCUPIED
            and _is_unnumbered(self._setter, snapshot, name)
        }
        self._sender.begin(now_s)
        for line, train in {train.line: train for train in reversed(announced)}.items():
            heads = [name for name in self._inward[line or ""] if name in self._since_s]
            is_inward = heads and not snapshot.lines[line or ""].out
            if is_inward and now_s >= self._since_s[heads[-1]] + _SETTLING_S:
                self._sender.attempt(SetTrain(heads[-1], train.number))
        self.found = tuple(
            UnnumberedTrain(name, signal, self._likely(name, now_s))
            for name, since_s in self._since_s.items()
            if now_s >= since_s + POINTED_OUT_S and (signal := self._barrier(snapshot, name))
        )
        self.due_s = now_s + _SETTLING_S if self._since_s else inf

    def _barrier(self, snapshot: Snapshot, section: str) -> str | None:
        names = self._signals.get(section, [])
        if line := self._area.line_of.get(section):
            out = snapshot.lines[line.name].out
            blocks = self._setter.routes.block_signals.get((line.name, out), ())
            names = [
                n for n in names if n != out and n in (*blocks, *self._area.entries[line.name])
            ]
        return names[0] if names and not any(snapshot.signals[n].route for n in names) else None

    def _likely(self, section: str, now_s: float) -> str | None:
        """The train that has lost its number there, or else the one that is due most nearly."""
        runs, place = self._setter.runs, self._setter.routes.place_of(section)
        for run in runs.present:
            if not run.seen and run.anchor and run.anchor.stage.place == place:
                return run.number
        due = [
            (abs(runs.next_start_s(run, now_s - GIVEN_UP_S) - now_s), number)
            for number, run in runs.by_number.items()
            if run not in runs.present and number not in runs.cancelled
            if (run.journey.stages[0].place, run.journey.diagram[0].number) == (place, number)
        ]
        off_s, number = min(due, default=(inf, ""))
        return number if off_s < GIVEN_UP_S else None


def _is_unnumbered(setter: RouteSetter, snapshot: Snapshot, section: str) -> bool:
    """The tail of a train has no number either, but occupied sections join it to one."""
    chain = [section]
    for name in chain:
        if snapshot.sections[name].trains:
            return False
        for border in setter.routes.area.layout.borders(name):
            view = snapshot.sections.get(border.neighbour)
            if view and view.occupancy is Occupancy.OCCUPIED and border.neighbour not in chain:
                chain.append(border.neighbour)
    return True
