"""The whole memory of the logic, and its way out to the field."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from lzab.interlocking import element_states as r
from lzab.interlocking.active_route import ActiveRoute
from lzab.interlocking.agenda import Agenda, TrackedMap
from lzab.interlocking.alarms import Alarms
from lzab.interlocking.timers import Timers
from lzab.interlocking.ways.route_needs import NeedsByRoute
from lzab.ledger.ways import PointWays
from lzab.model.area import Area
from lzab.model.d3.ledger import EMPTY_LEDGER, Ledger
from lzab.model.fault_detail import NO_DETAIL, FaultDetail
from lzab.model.field_io import Occupancy, Order
from lzab.model.reasons import Alarm, AlarmKind, Cause, Reason
from lzab.model.snapshot import QueueView


class State:
    def __init__(
        self, area: Area, now_ms: int, *, stored: bool = False, checked: bool = False
    ) -> None:
        self.whole = area
        self.area = area = area.signalled
        """The part that has routes. Only the ledger knows the rest."""
        self.point_ways = PointWays(self.whole)
        self.is_stored = stored
        self.is_checked = checked
        self.timing = area.timing
        self.needs_by_route = NeedsByRoute(area)
        self.agenda = agenda = Agenda()
        self.timers = Timers(agenda, now_ms)
        self.sections = TrackedMap(agenda, r.SectionState())
        self.supplied: TrackedMap[bool | None] = TrackedMap(agenda, None)
        self.reported = TrackedMap(agenda, Occupancy.UNKNOWN)
        """What each section that has a supply last read, whether or not that was on."""
        self.facing = TrackedMap(agenda, False)
        """Whether two trains face each other on each line."""
        self.points = TrackedMap(agenda, r.PointState())
        self.turns: TrackedMap[tuple[str, ...]] = TrackedMap(agenda, ())
        """By station: the points with no feedback that are to move. The first has its turn."""
        self.signals = TrackedMap(agenda, r.SignalState())
        self.lamps = TrackedMap(agenda, r.LampState())
        self.links = TrackedMap(agenda, r.LinkState())
        self.crossings = TrackedMap(agenda, r.CrossingState())
        self.keys = TrackedMap(agenda, r.KeyState())
        self.queues = TrackedMap(agenda, QueueView())
        self.routes: TrackedMap[ActiveRoute | None] = TrackedMap(agenda, None)
        self.claims: TrackedMap[tuple[str, ...]] = TrackedMap(agenda, ())
        """The keys of the standing routes that concern each element."""
        self.route_from: TrackedMap[str | None] = TrackedMap(agenda, None)
        """The key of the route that each signal works for."""
        self.out: TrackedMap[str | None] = TrackedMap(agenda, None)
        """The entry signal that holds the consent of each line."""
        self.asks: TrackedMap[str | None] = TrackedMap(agenda, None)
        """The entry signal whose desk has asked another desk for each line."""
        self.unsaved = TrackedMap(agenda, 0)
        """For a route's key, a line or a point: the batch that must be on disk before it acts."""
        self.batch = 1
        self._blocked: TrackedMap[tuple[Reason, ...]] = TrackedMap(agenda, ())
        self._ledger = TrackedMap(agenda, EMPTY_LEDGER)
        self.marks = TrackedMap(agenda, r.LedgerMark())
        self.compared = TrackedMap(agenda, Occupancy.UNKNOWN)
        """What each track circuit in D3 territory read when it was last set against the ledger."""
        self.came_in: TrackedMap[bool | frozenset[str]] = TrackedMap(agenda, False)
        """Whether the train on each D3 line has left it for its station.

        After an outage, the sections that it may have entered unseen.
        """
        self.holds: TrackedMap[r.OrderHold | None] = TrackedMap(agenda, None)
        """By the number of their order."""
        self.holds_on: TrackedMap[tuple[r.OrderHold, ...]] = TrackedMap(agenda, ())
        """The same, by line and by the key of their route."""
        self.lost: tuple[Reason, ...] = ()
        """The restrictions that a start in doubt could not bring back."""
        self.locked_by_hand = TrackedMap(agenda, False)
        self.labels: TrackedMap[str | None] = TrackedMap(agenda, None)
        self.trains: TrackedMap[tuple[str, ...]] = TrackedMap(agenda, ())
        self.section_of_train: dict[str, str] = {}
        self.lost_modules: set[str] = set()
        self.alarms = Alarms()
        self.outbox: dict[str, Order] = {}

    @property
    def blocked(self) -> tuple[Reason, ...]:
        return self._blocked[""]

    @blocked.setter
    def blocked(self, reasons: tuple[Reason, ...]) -> None:
        self._blocked[""] = reasons

    @property
    def ledger(self) -> Ledger:
        return self._ledger[""]

    @ledger.setter
    def ledger(self, ledger: Ledger) -> None:
        self._ledger[""] = ledger

    def save_first(self, name: str) -> None:
        if self.is_stored:
            self.unsaved[name] = self.batch

    def order(self, order: Order) -> None:
        self.outbox[order.name] = order

    def alarm(self, element: str, trouble: AlarmKind, detail: FaultDetail = NO_DETAIL) -> None:
        self.alarms.add(Alarm(element, trouble, self.timers.wall_ms, detail))

    def is_module_lost(self, element: str) -> bool:
        return self.area.input_module[element].name in self.lost_modules

    def claimants(self, element: str) -> list[ActiveRoute]:
        keys = self.claims[element]
        return [route for key in keys if (route := self.routes[key])] if keys else []

    def route_of(self, signal: str) -> ActiveRoute | None:
        key = self.route_from[signal]
        return None if key is None else self.routes[key]

    def labels_on(self, elements: Iterable[str]) -> list[Reason]:
        return [Reason(e, Cause.LABELLED, text) for e in elements if (text := self.labels[e])]


class Decision(NamedTuple):
    """The judgement of a command. Nothing has changed until `act` is called."""

    refusals: Iterable[Reason] = ()
    act: Callable[[], None] = lambda: None
    hazards: Iterable[Reason] = ()


def refuse(element: str, cause: Cause, other: str = "") -> Decision:
    return Decision([Reason(element, cause, other)])
