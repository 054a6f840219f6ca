"""Which trains may come into the area, and which may move on: those that leave a way out."""

from collections.abc import Collection, Mapping
from math import inf

from lzab.api.waiting_reasons import Waiting, WaitReason
from lzab.traffic.route_setting.consents import Consents
from lzab.traffic.route_setting.deadlock import (
    DeadlockGuard,
    Placement,
    after_move,
    can_leave_alone,
    is_open,
)
from lzab.traffic.route_setting.journey import Berth, JourneyMove
from lzab.traffic.route_setting.observer import Observer
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.tracking import TrackedTrain, TrackedTrains

_GIVEN_UP_S = 7200
"""A train that has not been seen this long after its time is not expected any more."""


class Admission:
    """A neighbour or a depot offers a train, and sends it only while it is accepted."""

    def __init__(
        self,
        routes: RouteIndex,
        observer: Observer,
        runs: TrackedTrains,
        consents: Consents,
        *,
        offers: bool,
    ) -> None:
        self.offered: dict[TrackedTrain, Berth | None] = {}
        self.has_news = False
        self.placement: Placement = frozenset()
        self.has_way_out = True
        self._routes = routes
        self._area = routes.area
        self._observer = observer
        self._runs = runs
        self._consents = consents
        self._offers = offers
        self._guard = DeadlockGuard()
        self._obstacles: frozenset[str] = frozenset()
        self._avoided: frozenset[str] = frozenset()
        self._fallback: Placement | None = None
        """Where the trains stop if they never take the routes that lead them off their ways."""

    def offer(self, number: str) -> None:
        run = self._runs.by_number[number]
        if run not in self.offered:
            self.offered[run], self.has_news = None, True

    def accepted(self, number: str) -> Berth | None:
        return self.offered.get(self._runs.by_number[number])

    def sent(self, number: str) -> None:
        """An accepted train is on the rails, though its number may not show yet."""
        run = self._runs.by_number[number]
        run.anchor = self.offered.pop(run)
        self._runs.present[run] = None

    def detached(self, number: str, section: str) -> None:
        """A portion of a train stays on its track, and its number shows only once it is alone."""
        run = self._runs.by_number[number]
        berth = run.journey.locate(section, number, None, None)
        # If it could draw up into another section, it would seem to bar the first portion's way.
        if berth and berth.covers == {section}:
            run.anchor, self._runs.present[run], self.has_news = berth, None, True

    def withdraw(self, number: str) -> None:
        run = self._runs.by_number[number]
        self.offered.pop(run, None)
        self._runs.forget(run)
        self.has_news = True

    def survey(self, now_s: float) -> None:
        self.has_news = False
        self._runs.follow(now_s)
        self.placement, stuck = self._runs.placement()
        self._obstacles = stuck | self._observer.obstacles()
        self._avoided = frozenset()
        self._guard.trim_cache(self.placement)
        self._fallback = None
        if any(run.sure_moves != run.moves for run in self._runs.present):
            fallback, _ = self._runs.placement(sure=True)
            self._fallback = fallback if self._guard.has_way_out(fallback) else None
        for run, berth in self.offered.items():
            if berth and self._admits(berth):
                self._accept(berth)
            else:
                self.offered[run] = None
        self.has_way_out = self._guard.has_way_out(self.placement)
        # An obstacle that every way out needs gone is waited for, and any other is gone round.
        if self._obstacles and self._guard.has_way_out(self.placement, self._obstacles):
            self._avoided = self._obstacles

    def allows(self, berth: Berth, move: JourneyMove) -> bool:
        if not (is_open(self.placement, berth, move) and move.needs.isdisjoint(self._avoided)):
            return False
        if self.has_way_out:
            return self._is_safe(berth, move.target)
        then = after_move(self.placement, berth, move.target)
        return move.target.gone or can_leave_alone(then, move.target, self._obstacles)

    def consider(self, run: TrackedTrain, on: Mapping[str, bool], now_s: float) -> Waiting | None:
        """Accept an offered train if that is safe, and give it its line."""
        if (berth := self.offered[run]) is None:
            berth = next(filter(self._admits, run.journey.beginnings()), None)
            if berth is None:
                return Waiting(run.number, WaitReason.TRAFFIC, run.journey.stages[0].place)
            self.offered[run] = berth
            self._accept(berth)
        if (leg := berth.stage.leg) is None or (entry := leg.far_entry) is None:
            return None
        view = self._observer.snapshot.lines[leg.line]
        if not (view.out or view.asking or view.asked):
            return None
        is_on = on[self._area.signals[entry].station or ""]
        reasons = self._consents.set_direction(entry, False, now_s) if is_on else ()
        return Waiting(run.number, WaitReason.CONSENT, entry, reasons)

    def give_lines_back(
        self, on: Mapping[str, bool], wanted: Collection[str], now_s: float
    ) -> None:
        """Grant what another desk asks for. With no offers, also open the edges to trains."""
        if self._offers:
            return
        for line, view in self._observer.snapshot.lines.items():
            entries = self._area.entries[line]
            for entry in entries:
                if view.busy or line in wanted or not on[self._area.signals[entry].station or ""]:
                    continue
                if len(entries) == 1:
                    gives = bool(view.out or view.asked) and self._expects_safely(line, now_s)
                else:
                    gives = view.asked_by not in (None, entry)
                if gives:
                    self._consents.set_direction(entry, False, now_s)

    def _expects_safely(self, line: str, now_s: float) -> bool:
        def due_s(run: TrackedTrain) -> float:
            return self._runs.next_start_s(run, now_s - _GIVEN_UP_S)

        runs = (run for run in self._runs.by_number.values() if run not in self._runs.present)
        run = min((r for r in runs if r.journey.stages[0].place == line), key=due_s, default=None)
        return run is None or due_s(run) == inf or any(map(self._admits, run.journey.beginnings()))

    def _admits(self, berth: Berth) -> bool:
        snapshot = self._observer.snapshot
        if berth.stage.leg:
            taken = snapshot.lines[berth.where].busy
        else:
            views = (snapshot.sections[name] for name in berth.covers)
            taken = any(view.lock or view.kept_clear or view.excluded for view in views)
            taken |= not all(map(self._observer.is_free, berth.covers))
        if taken or any(berth.covers & other.covers for other, _ in self.placement):
            return False
        return self._is_safe(None, berth)

    def _accept(self, berth: Berth) -> None:
        self.placement = after_move(self.placement, None, berth)
        if self._fallback is not None:
            self._fallback = after_move(self._fallback, None, berth)

    def _is_safe(self, berth: Berth | None, target: Berth) -> bool:
        is_safe, fallback = self._guard.has_way_out, self._fallback
        then = after_move(self.placement, berth, target)
        if not is_safe(then) or (self._avoided and not is_safe(then, self._avoided)):
            return False
        if fallback is None or (berth and (berth, 0) not in fallback):
            return True
        return is_safe(after_move(fallback, berth, target))
