"""Keeps the ledger's crossings in step with the plan, and the plan with the dispatcher's orders."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from math import inf

from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import EMPTY_LEDGER, MAX_ENTRIES, Ledger, Meeting, OrderKind, WrittenOrder
from lzab.model.traffic_commands import MoveCrossing
from lzab.traffic.route_setting.admission import GIVEN_UP_S, Admission
from lzab.traffic.route_setting.deadlock import Hold
from lzab.traffic.route_setting.journey import Berth
from lzab.traffic.route_setting.planned_meetings import (
    PlannedMeeting,
    Whereabouts,
    planned_meetings,
)
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.timeline import EvenTimeline
from lzab.traffic.route_setting.tracking import TrackedTrains

VERY_LATE_S = 600
"""A crossing is moved rather than let a train wait this long. It then stays as long."""
_ROOM = MAX_ENTRIES // 2
"""Later crossings are entered as earlier ones end, so that the ledger has room for a person's."""

Pair = frozenset[str]


class Meetings:
    """All that it must know after a restart is in the ledger and the plan."""

    def __init__(
        self, routes: RouteIndex, runs: TrackedTrains, timeline: EvenTimeline, admission: Admission
    ) -> None:
        self.ordered: list[MoveCrossing] = []
        """What the dispatcher has moved by written orders, until the plan takes note."""
        self._routes, self._runs, self._admission = routes, runs, admission
        self._where = Whereabouts(runs, timeline)
        self._ledger: Ledger | None = None
        self._halves: dict[Pair, list[Meeting]] = {}
        self._orders: dict[Pair, list[WrittenOrder]] = {}
        self._planned: dict[Pair, PlannedMeeting] = {}
        self._day: tuple[int, int] | None = None
        self._entered: set[PlannedMeeting] = set()
        """Each only once, so that a person can strike it out."""
        self._by_plan: dict[Pair, str] = {}
        self._by_person: dict[Pair, str] = {}
        """While only one of the trains has its order."""
        self._by_itself: dict[Pair, tuple[str | None, float]] = {}
        """With the time until which it stays. None strikes it out."""
        self._own_orders: set[d.GiveOrder] = set()

    def follow_plan(self, crossings: tuple[MoveCrossing, ...]) -> None:
        places = {frozenset((c.first, c.second)): c.station or "" for c in crossings}
        for pair, _ in places.items() - self._by_plan.items():
            self._by_person.pop(pair, None)
            self._by_itself.pop(pair, None)
        self._by_plan = places

    def look(self, ledger: Ledger, now_s: float) -> None:
        """Call it once the trains have been followed."""
        self._where.now_s = now_s
        if (day := (self._where.today_s, self._runs.revision)) != self._day:
            journeys = dict.fromkeys(run.journey for run in self._runs.by_number.values())
            found = planned_meetings(journeys, self._routes)
            self._planned = {frozenset((m.train, m.other)): m for m in found}
            if self._day and self._day[0] != day[0]:
                self._entered.clear()
            self._day = day
        if ledger is not self._ledger:
            self._read(ledger)
        self._by_itself = {p: move for p, move in self._by_itself.items() if now_s < move[1]}
        for pair, place in tuple(self._by_person.items()):
            if all(order.subject != place for order in self._orders.get(pair, ())):
                del self._by_person[pair]
            elif not self._untold(pair, place):
                one, other = sorted(pair)
                self.ordered.append(MoveCrossing(one, other, place))
                self._by_plan[pair] = self._by_person.pop(pair)
        self._admission.meet(self.holds({}))

    def commands(self, on: Mapping[str, bool]) -> Iterator[d.LedgerCommand]:
        """Those that would bring the ledger nearer to the plan. It refuses any that come early."""
        yield from self._entries()
        for pair in dict.fromkeys([*self._halves, *self._orders, *self._by_plan, *self._by_itself]):
            place = self._new_place(pair)
            is_persons = pair in self._by_person or pair not in (*self._by_plan, *self._by_itself)
            if self._is_over(pair):
                yield from self._struck_out(pair)
            elif place and (on[place] or not is_persons):
                yield from self._moving(pair, place)

    def awaited(self, number: str, place: str) -> str | None:
        """The train without which the ledger lets it go no further."""
        ledger = self._ledger or EMPTY_LEDGER
        for pair in (pair for pair in (*self._halves, *self._orders) if number in pair):
            for half in self._binding(pair):
                if (half.train, half.place) == (number, place) and (
                    ledger.place_of(half.other) != place
                ):
                    return half.other
        return None

    def move_on(self, berth: Berth, other: str, ready_s: float, on: Mapping[str, bool]) -> bool:
        """Decide to move the crossing for which a train waits, if it is time to."""
        number, now_s = berth.stage.goes_as.number, self._where.now_s
        pair, stay = frozenset((number, other)), self._where.stay(other, berth.stage.place)
        if stay is None or pair in (*self._by_plan, *self._by_person, *self._by_itself):
            return False
        admission = self._admission
        is_free = any(admission.allows(berth, move) for move in berth.moves)
        is_forced = is_free and admission.meetings_fail
        if not is_forced and self._where.arrival_s(*stay) < ready_s + VERY_LATE_S:
            return False
        place = next(self._places_ahead(berth, other, stay[1]), None)
        if place is None:
            may = is_free and not self._where.is_running(other)
        else:
            may = on[place] and (is_forced or admission.could_meet(self.holds({pair: place})))
        if may:
            self._by_itself[pair] = (place, now_s + VERY_LATE_S)
            admission.meet(self.holds({}))  # the rest of this round must keep it too
            admission.survey()
        return may

    def _places_ahead(self, berth: Berth, other: str, index: int) -> Iterator[str]:
        """Where the two could cross, on the other train's way to that stage."""
        journey, area = berth.journey, self._routes.area
        for own in journey.stages_as(berth.stage.goes_as.number):
            stage = journey.stages[own]
            stay = None if stage.leg or own <= berth.index else self._where.stay(other, stage.place)
            if stay and stay[1] < index and not self._where.has_left(other, stage.place):
                is_signalled = stage.place not in area.operating_points
                if is_signalled or self._routes.network.room_in(stage.place) > 1:
                    yield stage.place

    def _read(self, ledger: Ledger) -> None:
        last = (self._ledger or ledger).last_order
        self._ledger, self._halves, self._orders = ledger, defaultdict(list), defaultdict(list)
        for half in ledger.meetings:
            self._halves[frozenset((half.train, half.other))].append(half)
        for order in (each for each in ledger.orders if each.kind is OrderKind.CROSS):
            self._orders[pair := frozenset((order.train, order.other))].append(order)
            given = d.GiveOrder(order.train, order.kind, order.subject, order.other)
            if order.number > last and given in self._own_orders:
                self._own_orders.remove(given)
            elif order.number > last:
                self._by_person[pair] = order.subject
                self._by_itself.pop(pair, None)

    def _binding(self, pair: Pair) -> list[Meeting]:
        unread = (order for order in self._orders.get(pair, ()) if not order.read_back)
        return [
            *self._halves.get(pair, ()),
            *(Meeting(o.train, o.other, o.subject) for o in unread),
        ]

    def _new_place(self, pair: Pair) -> str | None:
        """Where a crossing has been moved to, or is being."""
        if pair in self._by_person:
            return self._by_person[pair]
        if place := self._by_plan.get(pair):
            is_known = pair in (*self._planned, *self._halves, *self._orders)
            return place if is_known or place in self._routes.area.operating_points else None
        if pair in self._by_itself:
            return self._by_itself[pair][0]
        return orders[-1].subject if (orders := self._orders.get(pair)) else None

    def holds(self, changed: Mapping[Pair, str]) -> tuple[Hold, ...]:
        """If these crossings were moved, or with "" left out. The plan has those of its own."""
        holds = []
        pairs = {*self._halves, *self._orders, *changed} - self._by_plan.keys()
        for pair in sorted(pairs, key=sorted):
            place = changed.get(pair, self._new_place(pair))
            if place is None and (halves := self._halves.get(pair)):
                place = halves[0].place
            one, other = (self._where.stay(number, place or "") for number in sorted(pair))
            if one and other and one[0] is not other[0]:
                ends = ((one[0].journey, one[1]), (other[0].journey, other[1]))
                holds += [Hold(*ends[0], *ends[1]), Hold(*ends[1], *ends[0])]
        return tuple(holds)

    def _entries(self) -> Iterator[d.Meet]:
        ledger = self._ledger or EMPTY_LEDGER
        for pair, planned in self._planned.items():
            _, train, other, place = planned
            halves = self._halves.get(pair, ())
            if not pair.isdisjoint(self._runs.cancelled):
                self._entered.discard(planned)
            elif any(half.place == place for half in halves) or pair in self._orders:
                self._entered.add(planned)
            elif planned not in self._entered and self._is_to_come(pair, place):
                if halves:  # of another day
                    yield d.Meet(train, other, None)
                elif len(ledger.meetings) < _ROOM and self._can_be_kept(pair, planned):
                    yield d.Meet(train, other, place)

    def _is_to_come(self, pair: Pair, place: str) -> bool:
        is_past = any(self._where.has_left(number, place) for number in pair)
        is_moved = self._new_place(pair) not in (None, place)
        return not (is_past or is_moved or self._is_given_up(pair, place))

    def _can_be_kept(self, pair: Pair, planned: PlannedMeeting) -> bool:
        """Only an arrival ends a train's half, so one that begins there must be recorded first."""
        where, place, ledger = self._where, planned.place, self._ledger or EMPTY_LEDGER
        to_come = [number for number in pair if not where.has_come(number, place)]
        if not (to_come and all(where.is_next(planned, number) for number in pair)):
            return False
        for number in to_come:
            stay = where.stay(number, place)
            if not stay or stay[0].journey.stages[stay[1]].arrival_s is None:
                return False
            is_new = stay[0].journey.stages[stay[1]].comes_as.number != number
            if is_new or ledger.place_of(number) == place:
                return False
        is_under_way = all(self._runs.by_number[number] in self._runs.present for number in pair)
        if is_under_way and self._admission.has_way_out and not self._admission.meetings_fail:
            return self._admission.could_meet(self.holds({pair: place}))
        return True

    def _is_given_up(self, pair: Pair, place: str) -> bool:
        times = (self._where.planned_s(number, place) for number in pair)
        last_s = max(inf if time_s is None else time_s for time_s in times)
        return self._where.now_s > last_s + GIVEN_UP_S and not any(
            map(self._where.is_running, pair)
        )

    def _is_over(self, pair: Pair) -> bool:
        """Whether no entry of these two trains can make one of them wait to any purpose."""
        if not pair.isdisjoint(self._runs.cancelled) or self._by_itself.get(pair, "?")[0] is None:
            return True
        where = self._where
        orders = (Meeting(o.train, o.other, o.subject) for o in self._orders.get(pair, ()))
        entries = [*self._halves.get(pair, ()), *orders]
        ledger = self._ledger or EMPTY_LEDGER
        unreported = {(each.train, each.goal) for each in ledger.permissions}
        return bool(entries) and all(
            (where.has_come(other, place) and (other, place) not in unreported)
            or where.has_left(train, place)
            or self._is_given_up(pair, place)
            for train, other, place in entries
        )

    def _struck_out(self, pair: Pair) -> Iterator[d.LedgerCommand]:
        """The ledger refuses this for two trains that it knows: those are left to a person."""
        if halves := self._halves.get(pair):
            yield d.Meet(halves[0].train, halves[0].other, None)
        else:
            yield from (d.CloseOrder(order.number) for order in self._orders.get(pair, ()))

    def _untold(self, pair: Pair, place: str) -> list[tuple[str, str]]:
        """The trains that need an order, each with the other. The one to be held comes first."""
        found, where = [], self._where
        if any(where.has_left(number, place) for number in pair):
            return []
        for train, other in (sorted(pair), sorted(pair, reverse=True)):
            old = next((h.place for h in self._halves.get(pair, ()) if h.train == train), None)
            told = [o.subject for o in self._orders.get(pair, ()) if o.train == train][-1:]
            if place != (told[0] if told else old) and (
                old or told or not where.has_come(other, place)
            ):
                before, after = where.stay(train, old or ""), where.stay(train, place)
                is_let_go = bool(before and after and after[1] > before[1])
                found.append((is_let_go, train, other))
        return [(train, other) for _, train, other in sorted(found)]

    def _moving(self, pair: Pair, place: str) -> Iterator[d.LedgerCommand]:
        unread = {o.train: o for o in self._orders.get(pair, ()) if not o.read_back}
        for train, other in self._untold(pair, place)[:1]:
            if train in unread:
                yield d.CloseOrder(unread[train].number)
            else:
                self._own_orders.add(order := d.GiveOrder(train, OrderKind.CROSS, place, other))
                yield order
        # A train that has no driver yet cannot read its order back, which binds it all the same.
        for train, other, old in self._halves.get(pair, ()):
            is_bound = other in unread and unread[other].subject == place != old
            if is_bound and self._where.is_running(train) and not self._where.is_running(other):
                yield d.Meet(train, other, None)
