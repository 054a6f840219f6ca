"""Automatic route setting. It sees what a desk sees, and gives only ordinary commands."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from math import inf

from lzab.api.core import ICore
from lzab.api.waiting_reasons import Waiting
from lzab.model.errors import InputError
from lzab.model.routes import Route
from lzab.model.timetable import Timetable
from lzab.traffic.route_setting.admission import Admission
from lzab.traffic.route_setting.answers import CallAnswers
from lzab.traffic.route_setting.commands import CommandSender
from lzab.traffic.route_setting.consents import Consents
from lzab.traffic.route_setting.dropped_signals import DroppedSignals
from lzab.traffic.route_setting.journey import Journey
from lzab.traffic.route_setting.meetings import Meetings
from lzab.traffic.route_setting.next_moves import PATIENCE_S, NextMoves
from lzab.traffic.route_setting.observer import Observer
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.timeline import EvenTimeline
from lzab.traffic.route_setting.tracking import TrackedTrain, TrackedTrains
from lzab.traffic.route_setting.vehicle_diagrams import Diagram, diagrams

_POLL_S = 0.2
_ROUTES_A_TURN = 100
_OTHER_DAY_MS = 2 * 3_600_000
"""A clock that was this wrong may have given a train the wrong day."""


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
        self._moves = NextMoves(
            self.runs,
            self.admission,
            self.meetings,
            self._answers,
            self._consents,
            self._sender,
            self._is_on,
        )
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
                yield dropped.reclear(run) or self._moves.serve(run) or dropped.at_block_signal(run)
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
