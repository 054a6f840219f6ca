"""The crossings that a timetable has in operating points, and how far their trains have come."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from lzab.traffic.route_setting.journey import Journey
from lzab.traffic.route_setting.routes import RouteIndex
from lzab.traffic.route_setting.timeline import EvenTimeline
from lzab.traffic.route_setting.tracking import TrackedTrain, TrackedTrains
from lzab.traffic.route_setting.vehicle_diagrams import DiagramStage
from lzab.traffic.timetable.times import DAY_S

_STARTING_S = 600
"""A train that begins in a place crosses one that has come in this long before."""


class PlannedMeeting(NamedTuple):
    time_s: int
    train: str
    other: str
    place: str


class _Visit(NamedTuple):
    from_s: int
    until_s: int
    number: str
    comes_by: str | None
    goes_by: str | None


def planned_meetings(journeys: Iterable[Journey], routes: RouteIndex) -> list[PlannedMeeting]:
    """The earliest first. Two trains are in one place, and one leaves by the other's line."""
    visits: dict[str, list[_Visit]] = defaultdict(list)
    for journey in journeys:
        lines = [None, *(stage.leg and stage.place for stage in journey.stages), None]
        for index, stage in enumerate(journey.stages):
            if stage.is_d3 and not stage.leg:
                visits[stage.place] += _visits(stage, lines[index], lines[index + 2])
    found = []
    for place in (place for place in visits if routes.network.room_in(place) > 1):
        for one, other in combinations(visits[place], 2):
            opposed = (one.goes_by or "") == other.comes_by or (other.goes_by or "") == one.comes_by
            time_s = max(one.from_s, other.from_s)
            if opposed and time_s <= min(one.until_s, other.until_s) and one.number != other.number:
                found.append(PlannedMeeting(time_s, one.number, other.number, place))
    return sorted(found)


def _visits(stage: DiagramStage, comes_by: str | None, goes_by: str | None) -> list[_Visit]:
    """A turn-round is two, which do not overlap."""
    arrival_s, time_s, number = stage.arrival_s, stage.time_s, stage.goes_as.number
    if arrival_s is None:
        return [_Visit(time_s - _STARTING_S, time_s, number, None, goes_by)]
    if stage.comes_as is stage.goes_as:
        return [_Visit(arrival_s, time_s, number, comes_by, goes_by)]
    return [
        _Visit(arrival_s, arrival_s, stage.comes_as.number, comes_by, None),
        _Visit(max(arrival_s + 1, time_s - _STARTING_S), time_s, number, None, goes_by),
    ]


class Whereabouts:
    """How today's trains stand to the places on their ways."""

    def __init__(self, runs: TrackedTrains, timeline: EvenTimeline) -> None:
        self._runs, self._timeline = runs, timeline
        self.now_s = 0.0

    @property
    def today_s(self) -> int:
        """What is added to the times of a train that runs today."""
        timeline = self._timeline
        return int(timeline.dial_s(self.now_s) // DAY_S) * DAY_S if timeline.is_daily else 0

    def stay(self, number: str, place: str) -> tuple[TrackedTrain, int] | None:
        """The stage of its next visit there, or else of its last."""
        if (run := self._runs.by_number.get(number)) is None:
            return None
        stages, reached = run.journey.stages, self._reached(run)
        visits = [i for i in run.journey.stages_as(number) if stages[i].place == place]
        return (run, next((i for i in visits if i >= reached), visits[-1])) if visits else None

    def is_next(self, meeting: PlannedMeeting, number: str) -> bool:
        """The ledger would hold a train that comes there twice at its next visit."""
        if (stay := self.stay(number, meeting.place)) is None:
            return False
        return stay[0].journey.stages[stay[1]].time_s >= meeting.time_s

    def has_come(self, number: str, place: str) -> bool:
        """Under that number. It may have gone on."""
        if (stay := self.stay(number, place)) is None:
            return False
        run, index = stay
        numbers = (run.number, run.journey.stages[index].comes_as.number)
        return self.has_left(number, place) or (self._reached(run) == index and number in numbers)

    def has_left(self, number: str, place: str) -> bool:
        """Or it has ended its run."""
        stay = self.stay(number, place)
        return number in self._runs.finished or (
            stay is not None and self._reached(stay[0]) > stay[1]
        )

    def is_running(self, number: str) -> bool:
        """Whether there is a driver to speak to."""
        run = self._runs.by_number.get(number)
        return run is not None and run.seen and run.number == number and self._reached(run) >= 0

    def planned_s(self, number: str, place: str) -> float | None:
        """With the delay that is known."""
        if (stay := self.stay(number, place)) is None:
            return None
        return self._due_s(stay[0], stay[0].journey.stages[stay[1]])

    def arrival_s(self, run: TrackedTrain, index: int) -> float:
        """The soonest that it can be in a stage, if it keeps its running times."""
        is_on_line = run.anchor is not None and run.anchor.stage.leg is not None
        time_s = run.since_s if is_on_line else self.now_s
        for stage in run.journey.stages[max(self._reached(run), 0) : index]:
            time_s = max(time_s, self._due_s(run, stage), 0 if stage.leg else run.ready_s)
            if stage.leg:
                time_s = max(self.now_s, time_s + (stage.arrival_s or 0) - stage.time_s)
        return time_s

    def _due_s(self, run: TrackedTrain, stage: DiagramStage) -> float:
        shift_s = run.shift_s if self._reached(run) >= 0 else self.today_s
        return self._timeline.due_s(stage.time_s + self._runs.delay_s(stage) + shift_s)

    def _reached(self, run: TrackedTrain) -> int:
        """Vehicles that still stand where they ended yesterday have yet to begin."""
        if run.anchor is None or (run.anchor.ends and run.shift_s < self.today_s):
            return -1
        return run.anchor.index
