"""The train graph (grafikon) as lines through time and distance. Nothing here draws."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from lzab.model.timetable import Call, Service
from lzab.traffic.courses import Course, course_of
from lzab.traffic.graph.axis import Axis
from lzab.traffic.log.log import Booking, TrafficLog
from lzab.traffic.log.reported_runs import end_of
from lzab.traffic.log.run import ActualRun, LinePosition
from lzab.traffic.network import Leg

FREIGHT = frozenset(("mn", "pn", "nex", "vlec", "vleč", "rn", "vn", "lv", "služ"))
"""The categories that a Czech graph draws in blue."""


class Vertex(NamedTuple):
    time_s: float
    height: float
    at_place: bool = False
    """It is an arrival, a departure or a pass, as opposed to a joint of the line."""
    delay_s: float | None = None


class TrainLine(NamedTuple):
    """A train's line."""

    number: str
    category: str
    pieces: tuple[tuple[Vertex, ...], ...]
    """One for each band that it runs through."""
    is_plan: bool
    is_running: bool = False
    delay_s: float | None = None
    """Of a running train, now."""
    is_cancelled: bool = False
    is_added: bool = False
    service: Service | None = None
    """Of a planned line. It may be another day's than the log's `services`."""

    @property
    def is_freight(self) -> bool:
        return self.category.casefold() in FREIGHT

    @property
    def title(self) -> str:
        return f"{self.category} {self.number}".lstrip()

    @property
    def mark(self) -> str:
        return "\N{MULTIPLICATION SIGN}" if self.is_cancelled else "+" * self.is_added


class _Moment(NamedTuple):
    time_s: float
    at: LinePosition | None
    """At a place, the end of the line that it comes or leaves by, if that is known."""
    place: str | None = None
    delay_s: float | None = None
    is_event: bool = True
    """False where a running train's line is only drawn on to the present."""
    sets_out: bool = False
    """The next moment is at the far end of a line, which may come back to the same station."""

    def vertex(self, height: float) -> Vertex:
        return Vertex(self.time_s, height, self.is_event and self.place is not None, self.delay_s)


class Graph:
    def __init__(self, log: TrafficLog) -> None:
        self.log = log
        self.axis = Axis(log.runs.network)
        self._courses: dict[str, tuple[Service, Course]] = {}

    def traces(self, from_s: float, until_s: float, now_s: float) -> list[TrainLine]:
        """Those that reach into a period, the planned ones first."""
        traces = [self._planned(booking) for booking in self.log.bookings(from_s, until_s)]
        seconds = self.log.clock.seconds
        for run in self.log.runs.all:
            ended_s = now_s if run.ended_ms is None else seconds(run.ended_ms)
            if ended_s >= from_s and seconds(run.began_ms) <= until_s:
                traces.append(self._actual(run, now_s))
        return [trace for trace in traces if trace.pieces]

    def _planned(self, booking: Booking) -> TrainLine:
        service = booking.service
        known, course = self._courses.get(service.number, (None, ()))
        if known is not service:
            course = course_of(service.calls, self.log.runs.network)
            self._courses[service.number] = (service, course)
        moments = []  # there is no course round a ring of station tracks
        for leg, (call, then) in zip(course, pairwise(service.calls), strict=bool(course)):
            moments += [
                _Moment(
                    booking.at(call.departure_s) or 0,
                    self._end(leg, far=False),
                    call.place,
                    sets_out=True,
                ),
                *(
                    _Moment(booking.at(time_s) or 0, self._at_halt(halt, leg), halt.place)
                    for halt in call.halts
                    for time_s in (halt.arrival_s, halt.departure_s)
                ),
                _Moment(booking.at(then.arrival_s) or 0, self._end(leg, far=True), then.place),
            ]
        return TrainLine(
            service.number,
            service.category,
            tuple(self._pieces(moments)),
            is_plan=True,
            is_cancelled=self.log.is_cancelled(booking),
            is_added=service.number in self.log.day(booking.day).added,
            service=service,
        )

    def _actual(self, run: ActualRun, now_s: float) -> TrainLine:
        log, booking = self.log, self.log.booking_of(run)
        moments = [_Moment(log.clock.seconds(fix.time_ms), fix.at) for fix in run.fixes]
        for entry in log.entries_of(run):
            came, left = self._end(entry.came_by, far=True), self._end(entry.left_by, far=False)
            arrival = _Moment(0, came or left, entry.station, entry.arrival_delay_s)
            departure = _Moment(0, left or came, entry.station, entry.departure_delay_s)
            if entry.arrival_s is not None:
                moments.append(arrival._replace(time_s=entry.arrival_s))
            if (left_s := entry.departure_s) is not None:
                # A D3 train is taken to leave at its planned time, which may not have come yet.
                left_s = min(left_s, now_s) if run.ahead else left_s
                if entry.arrival_s is None:  # a pass may end one band and begin another
                    moments.append(departure._replace(time_s=left_s, at=arrival.at))
                moments.append(departure._replace(time_s=left_s))
        moments.sort(key=lambda moment: (moment.time_s, moment.place is None))
        running = run.ended_ms is None
        if running and moments:
            last = moments[-1]
            # On a D3 line, its permission shows where it may be by now.
            until_s = last.time_s if run.ahead and not run.visit else max(now_s, last.time_s)
            moments.append(_Moment(until_s, last.at, last.place, is_event=False))
        elif running and run.visit:
            moments = [_Moment(now_s, None, run.visit.station, is_event=False)] * 2
        return TrainLine(
            run.number,
            booking.service.category if booking else "",
            tuple(self._pieces(moments)),
            is_plan=False,
            is_running=running,
            delay_s=log.delay_of(run, now_s) if running else None,
        )

    def _at_halt(self, halt: Call, leg: Leg) -> LinePosition:
        return LinePosition(leg.line, self.axis.halt_share(halt.place, leg.line))

    def _end(self, leg: Leg | None, *, far: bool) -> LinePosition | None:
        return end_of(self.log.runs.network, leg, far=far) if leg else None

    def _pieces(self, moments: Sequence[_Moment]) -> Iterator[tuple[Vertex, ...]]:
        piece: list[Vertex] = []
        for before, after in pairwise(moments):
            heights = self._heights(before, after)
            if piece and (heights is None or abs(piece[-1].height - heights[0]) > 1e-9):
                yield tuple(piece)
                piece = []
            is_pass = before.place and after.is_event and before.time_s == after.time_s
            if heights and not (
                is_pass and before.place == after.place and heights[0] == heights[1]
            ):
                piece = piece or [before.vertex(heights[0])]
                piece.append(after.vertex(heights[1]))
        if piece:
            yield tuple(piece)

    def _heights(self, before: _Moment, after: _Moment) -> tuple[float, float] | None:
        """None unless both lie in one stop, on one line, or on two that meet in a band."""
        if before.place and before.place == after.place and not before.sets_out:
            # A stop at a junction is drawn in the band that the train came by, or leaves by.
            level = self.axis.height(*before.at) if before.at else self.axis.home(before.place)
            return None if level is None else (level, level)
        if before.at and after.at and self.axis.are_joined(before.at.line, after.at.line):
            return self.axis.height(*before.at), self.axis.height(*after.at)
        return None
