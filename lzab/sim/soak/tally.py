"""Counts from what the logic shows and the field does, never from commands."""

from collections import Counter
from enum import StrEnum, auto

from lzab.model.aspects import Meaning
from lzab.model.snapshot import SignalView, Snapshot
from lzab.sim.simulation import Simulation


class Count(StrEnum):
    SET = auto()
    CLEARED = auto()
    RUN_OVER = auto()
    TRAINS = auto()
    TURNED_BACK = auto()
    SECONDS = auto()
    NOISE = auto()
    DAMAGED = auto()
    CRASH = auto()
    CARELESS = auto()
    ACCEPTED = auto()
    MENDING = auto()
    EAGER = auto()
    GRANTED = auto()
    POWER_CUT = auto()
    VANISHING = auto()
    GAP = auto()
    DIP = auto()
    BLIND_CALL_ON = auto()
    PERMISSIONS = auto()
    ORDERS = auto()
    DISPATCHED = auto()
    OBEYED = auto()
    LOST = auto()
    STRAY = auto()


Tally = Counter[str]
"""By Count, and by Defect."""


class RouteCounter:
    """A route that comes back after a restart, or clears twice, still counts once."""

    def __init__(self, simulation: Simulation, tally: Tally) -> None:
        self._area = simulation.area
        self._field = simulation.field
        self._tally = tally
        self._views: dict[str, SignalView] = dict(simulation.snapshot().signals)
        self._uncleared: set[str] = set()
        self._unused: dict[str, str] = {}
        """By first section, the signal whose route has cleared and waits for its train."""
        simulation.subscribe(self._hear)
        simulation.field.watch(self._see)

    def _hear(self, snapshot: Snapshot) -> None:
        for name in snapshot.changed & self._views.keys():
            old, new = self._views[name], snapshot.signals[name]
            self._views[name] = new
            if new.route == old.route and (new.entered or not old.entered):
                continue
            self._uncleared.discard(name)
            route = self._area.routes.get(new.route or "")
            if route and not new.entered and snapshot.sections[route.sections[0]].lock:
                self._tally[Count.SET] += 1
                self._uncleared.add(name)

    def _see(self, name: str) -> None:
        field = self._field
        if name in self._uncleared and field.aspects[name].meaning is not Meaning.STOP:
            self._uncleared.remove(name)
            self._tally[Count.CLEARED] += 1
            self._unused[self._area.routes[self._views[name].route or ""].sections[0]] = name
        elif name in self._unused and field.is_occupied(name):
            signal = self._unused.pop(name)
            self._tally[Count.RUN_OVER] += field.aspects[signal].meaning is not Meaning.STOP


class PermissionCounter:
    """A permission or an order counts when it is first shown as read back."""

    def __init__(self, simulation: Simulation, tally: Tally) -> None:
        self._tally = tally
        self._ledger = simulation.snapshot().ledger
        self._granted: set[str] = set()
        self._orders: set[int] = set()
        simulation.subscribe(self._hear)

    def _hear(self, snapshot: Snapshot) -> None:
        if (ledger := snapshot.ledger) is self._ledger:
            return
        self._ledger = ledger
        self._granted.intersection_update(each.train for each in ledger.permissions)
        granted = {each.train for each in ledger.permissions if each.may_move}
        self._tally[Count.PERMISSIONS] += len(granted - self._granted)
        self._granted |= granted
        orders = {each.number for each in ledger.orders if each.read_back}
        self._tally[Count.ORDERS] += len(orders - self._orders)
        self._orders |= orders
