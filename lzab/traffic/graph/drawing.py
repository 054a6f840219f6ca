"""The train graph as a picture, by the conventions of the Czech paper one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import atan2, ceil, cos, degrees, dist, floor, gcd, inf, sin

from lzab.formats.picture import Anchor, Dot, Layer, Lettering, Picture, Point, Polyline, Shape
from lzab.traffic.day_clock import DayClock, dial_text
from lzab.traffic.graph.axis import Axis, PlaceKind, PlaceLine
from lzab.traffic.graph.ledger_marks import GraphMark, MarkShape, marks_of
from lzab.traffic.graph.lines import Graph, TrainLine, Vertex
from lzab.traffic.log.log import delay_text, minutes

_LETTER = 0.62
"""A letter's width as a share of its size. It is generous, since the font is not known."""
_LONGEST_NAME = 24
_STEPS_MIN = (1, 5, 10, 30, 60, 120, 360)


@dataclass(frozen=True, kw_only=True)
class GraphColours:
    background: str
    text: str
    faint: str
    fine_rule: str
    rule: str
    passenger: str
    freight: str
    planned_passenger: str
    planned_freight: str
    late: str
    now: str
    picked: str
    permission: str = "#00a0a0"


PAPER = GraphColours(
    background="#ffffff",
    text="#000000",
    faint="#666666",
    fine_rule="#f0d9bd",
    rule="#d9a05b",
    passenger="#000000",
    freight="#0040d0",
    planned_passenger="#808080",
    planned_freight="#7c9ce6",
    late="#d00000",
    now="#008000",
    picked="#d000d0",
)


@dataclass(frozen=True, kw_only=True)
class Viewport:
    """Which part of the graph is shown, and where."""

    from_s: float
    until_s: float
    width: float
    height: float
    font: float
    left: float
    """The room for the places' names."""
    head: float = 0
    """The room for a title."""
    tall: float = 0
    """The whole axis, if it is taller than the room for it."""
    scrolled: float = 0

    @property
    def top(self) -> float:
        return self.head + self.font * 1.5

    @property
    def right(self) -> float:
        return self.width - self.font * 0.5

    @property
    def per_minute(self) -> float:
        return (self.right - self.left) * 60 / (self.until_s - self.from_s)

    def x(self, time_s: float) -> float:
        return self.left + (time_s - self.from_s) / 60 * self.per_minute

    def time_s(self, x: float) -> float:
        return self.from_s + (x - self.left) * 60 / self.per_minute

    def y(self, height: float) -> float:
        margin = self.font * 0.8
        room = max(self.tall, self.height - self.top) - 2 * margin
        return self.top + margin + height * room - self.scrolled

    def point(self, vertex: Vertex) -> Point:
        return self.x(vertex.time_s), self.y(vertex.height)


def name_column_width(axis: Axis, font: float) -> float:
    longest = max((len(place_line.place) for place_line in axis.place_lines), default=0)
    return (min(longest, _LONGEST_NAME) + 6) * _LETTER * font


def draw_graph(
    graph: Graph,
    traces: Sequence[TrainLine],
    frame: Viewport,
    colours: GraphColours,
    now_s: float | None,
    picked: str | None = None,
) -> Picture:
    """`picked` is a train number, whose lines stand out."""
    f, below = frame, frame.height - frame.top
    trains = _Trains(f, colours, picked, graph.axis)
    marks = marks_of(graph, f.from_s, f.until_s)
    plot = [*_rules(graph, f, colours), *_marks(marks, f, colours), *trains.shapes(traces)]
    if now_s is not None and f.from_s <= now_s <= f.until_s:
        plot.insert(0, Polyline(((f.x(now_s), f.top), (f.x(now_s), f.height)), colours.now, 1.5))
    layers = [
        Layer((f.left, f.top, f.right - f.left, below), plot),
        Layer((0, f.top, f.left, below), list(_names(graph, f, colours))),
        Layer((0, 0, f.width, f.top), list(_hours(graph.log.clock, f, colours))),
    ]
    return Picture(f.width, f.height, colours.background, layers)


def _ticks(clock: DayClock, frame: Viewport, least_apart: float) -> Iterator[tuple[float, int]]:
    """Where each stands, and the minute that the clocks show then."""
    step = next((s for s in _STEPS_MIN if s * frame.per_minute >= least_apart), _STEPS_MIN[-1])
    fine = gcd(step, 30)  # summer time may shift the clocks by half an hour
    for minute in range(ceil(frame.from_s / 60 / fine) * fine, floor(frame.until_s / 60) + 1, fine):
        if (shown := int(clock.dial_s(minute * 60) // 60)) % step == 0:
            yield frame.x(minute * 60), shown


def _hours(clock: DayClock, frame: Viewport, colours: GraphColours) -> Iterator[Shape]:
    for x, minute in _ticks(clock, frame, frame.font * 4.2):
        whole = minute % 60 == 0
        at = (min(x, frame.width - frame.font * 1.8), frame.top - frame.font * 0.35)
        colour, text = colours.text if whole else colours.faint, dial_text(minute * 60)
        yield Lettering(at, text, colour, frame.font * 0.95, Anchor.MIDDLE, bold=whole)


def _names(graph: Graph, frame: Viewport, colours: GraphColours) -> Iterator[Shape]:
    for place_line in _named(graph.axis, frame):
        y, font = frame.y(place_line.height) + frame.font * 0.35, frame.font
        if frame.top <= y <= frame.height + font:
            colour = colours.text if place_line.kind is PlaceKind.STATION else colours.faint
            x, size = (
                (font, font * 0.85) if place_line.kind is PlaceKind.HALT else (font * 0.4, font)
            )
            yield Lettering((x, y), place_line.place[:_LONGEST_NAME], colour, size)
            km = f"{place_line.distance_m / 1000:.1f}"
            yield Lettering((frame.left - font * 0.4, y), km, colours.faint, font * 0.8, Anchor.END)


def _named(axis: Axis, frame: Viewport) -> list[PlaceLine]:
    """A halt's name gives way where it would be written over another."""
    named = [line for line in axis.place_lines if line.kind is not PlaceKind.HALT]
    for halt in (line for line in axis.place_lines if line.kind is PlaceKind.HALT):
        if all(abs(frame.y(halt.height) - frame.y(o.height)) >= frame.font * 0.85 for o in named):
            named.append(halt)
    return named


def _rules(graph: Graph, frame: Viewport, colours: GraphColours) -> Iterator[Shape]:
    """Hours are bold and half hours dashed."""
    for band in graph.axis.bands:
        top, bottom = frame.y(band[0].height), frame.y(band[-1].height)
        for x, minute in _ticks(graph.log.clock, frame, frame.font * 1.6):
            points = ((x, top), (x, bottom))
            colour = colours.fine_rule if minute % 30 else colours.rule
            yield Polyline(points, colour, 1 if minute % 60 else 1.5, dashed=minute % 60 == 30)
        for place_line in band:
            y, edge = frame.y(place_line.height), place_line.kind is PlaceKind.EDGE
            colour = colours.fine_rule if place_line.kind is PlaceKind.HALT else colours.rule
            if frame.top <= y <= frame.height:
                yield Polyline(((frame.left, y), (frame.right, y)), colour, dashed=edge)


def _marks(marks: Iterable[GraphMark], frame: Viewport, colours: GraphColours) -> Iterator[Shape]:
    size, taken = frame.font * 0.8, list[Point]()
    for mark in marks:
        colour = colours.late if mark.is_trouble else colours.permission
        points = tuple(map(frame.point, mark.corners))
        (left, top), (right, bottom) = points[0], points[-1]
        if mark.shape is MarkShape.RUN:
            yield Polyline(points, colour, 2.5, dashed=mark.is_offered)
            yield Dot(points[-1], colour, size * 0.3)
            x, y = right + size * 0.5, bottom + size * (1 if bottom < top else -0.3)
        elif mark.shape is MarkShape.BLOCK:
            spare = size * 0.4 * (top == bottom)
            top, bottom = min(top, bottom) - spare, max(top, bottom) + spare
            box = ((left, top), (right, top), (right, bottom), (left, bottom), (left, top))
            yield Polyline((*box, box[2], box[1], box[3]), colour, dashed=mark.is_offered)
            x, y = right + size * 0.3, top + size * (-0.1 if spare else 1.2)
        else:
            r = size * 0.6
            ring = ((left - r, top), (left, top - r), (left + r, top), (left, top + r))
            yield Polyline((*ring, ring[0]), colour, 2)
            x, y = left + r, top - r
        while any(abs(x - a) < size * 5 and abs(y - b) < size for a, b in taken):
            y += size
        if mark.text:
            taken.append((x, y))
            yield Lettering((x, y), mark.text, colour, size)


def _has_room_for_minutes(axis: Axis, frame: Viewport) -> bool:
    ys = (frame.y(line.height) for line in axis.place_lines if line.kind is not PlaceKind.HALT)
    gaps = (below - above for above, below in pairwise(ys))
    return frame.per_minute >= frame.font * 0.3 and min(gaps, default=0) >= frame.font * 2


def _cramped_halts(axis: Axis, frame: Viewport) -> set[float]:
    """The rounded heights of those that have no room for digits."""
    return {
        round(line.height, 6)
        for above, below in pairwise(axis.place_lines)
        if frame.y(below.height) - frame.y(above.height) < frame.font * 2
        for line in (above, below)
        if line.kind is PlaceKind.HALT
    }


class _Trains:
    def __init__(
        self, frame: Viewport, colours: GraphColours, picked: str | None, axis: Axis
    ) -> None:
        self._frame, self._colours = frame, colours
        self._picked, self._digits = picked, _has_room_for_minutes(axis, frame)
        self._cramped = _cramped_halts(axis, frame)
        self._labelled: list[Point] = []
        self._delayed: list[Point] = []

    def shapes(self, traces: Sequence[TrainLine]) -> Iterator[Shape]:
        frame = self._frame
        for trace in traces:
            for piece in trace.pieces:
                width = 1 if trace.is_plan else 2
                points = tuple(map(frame.point, piece))
                yield Polyline(points, self._colour(trace), width, dashed=trace.is_cancelled)
        real = [trace for trace in traces if not trace.is_plan]
        for trace in real:
            yield from self._head(trace) if trace.is_running else self._number(trace)
            yield from self._delays(trace)
            yield from self._minutes(trace, frame.from_s)
        clear_s = frame.font * 60 / frame.per_minute
        reached_s = {
            trace.number: trace.pieces[-1][-1].time_s + clear_s if trace.is_running else inf
            for trace in real
        }
        for trace in (trace for trace in traces if trace.is_plan):
            if trace.number not in reached_s:
                yield from self._number(trace)
            elif reached_s[trace.number] == inf:
                yield from self._number(trace, 1)  # if it lies well apart from the real run
            if not trace.is_cancelled:
                yield from self._minutes(trace, reached_s.get(trace.number, frame.from_s))

    def _colour(self, trace: TrainLine) -> str:
        colours = self._colours
        if trace.number == self._picked:
            return colours.picked
        if trace.is_plan:
            return colours.planned_freight if trace.is_freight else colours.planned_passenger
        return colours.freight if trace.is_freight else colours.passenger

    def _head(self, trace: TrainLine) -> Iterator[Shape]:
        font = self._frame.font
        x, y = self._frame.point(trace.pieces[-1][-1])
        yield Dot((x, y), self._colour(trace), font * 0.28)
        x, y = x + font * 0.6, max(y - font * 0.2, self._frame.y(0) + font * 0.1)
        while any(abs(x - a) < font and abs(y - b) < font for a, b in self._labelled):
            y += font  # trains that stand in one station
        self._labelled += [(x, y), (x + font * 2, y)]
        yield Lettering((x, y), trace.number, self._colour(trace), font, bold=True)
        if trace.delay_s and minutes(trace.delay_s) > 0:
            at = (x + font * (0.7 * len(trace.number) + 0.3), y)
            yield Lettering(at, delay_text(trace.delay_s), self._colours.late, font, bold=True)

    def _number(self, trace: TrainLine, tries: int | None = None) -> Iterator[Shape]:
        """Along the line, on its longest leg where no other number is near."""
        frame, size = self._frame, self._frame.font * 0.85
        legs = [
            (frame.point(start), frame.point(end))
            for piece in trace.pieces
            for start, end in pairwise((piece[0], *(k for k in piece if k.at_place), piece[-1]))
            if start.height != end.height
        ]
        long = len(trace.title) * _LETTER * size
        legs.sort(key=lambda leg: -abs(leg[0][1] - leg[1][1]))
        for (x0, y0), (x1, y1) in legs[:tries]:
            text = trace.title if dist((x0, y0), (x1, y1)) > long + 2 * size else trace.number
            text = f"{trace.mark} {text}".lstrip()
            angle, middle = atan2(y1 - y0, x1 - x0), ((x0 + x1) / 2, (y0 + y1) / 2)
            shown = frame.left + size < middle[0] < frame.right - size
            if shown and all(dist(middle, other) > size * 2.2 for other in self._labelled):
                self._labelled.append(middle)
                at = (middle[0] + sin(angle) * size * 0.4, middle[1] - cos(angle) * size * 0.4)
                yield Lettering(at, text, self._colour(trace), size, Anchor.MIDDLE, degrees(angle))
                return

    def _delays(self, trace: TrainLine) -> Iterator[Shape]:
        """Wherever the delay has changed, beyond the minute's digit."""
        frame, size, shown = self._frame, self._frame.font * 0.85, 0
        head = frame.point(trace.pieces[-1][-1])
        for piece in trace.pieces:
            for vertex, other, arrives in _turns(piece):
                if vertex.delay_s is None or (late := max(minutes(vertex.delay_s), 0)) == shown:
                    continue
                at = self._in_the_angle(vertex, other, arrives, size, 1 + self._digits)
                crowded = any(dist(at, taken) < size * 1.6 for taken in self._delayed)
                if not (crowded or (trace.is_running and dist(at, head) < size * 3)):
                    anchor = Anchor.END if arrives else Anchor.START
                    yield Lettering(at, f"+{late}", self._colours.late, size, anchor, bold=True)
                    self._delayed += [at, (at[0] + size * (-1 if arrives else 1), at[1])]
                    shown = late

    def _in_the_angle(
        self, vertex: Vertex, other: Vertex, arrives: bool, size: float, row: int
    ) -> Point:
        """Beside the train's line, in the acute angle between it and the station's."""
        (x, y), (far_x, far_y) = self._frame.point(vertex), self._frame.point(other)
        clear = min(abs((far_x - x) / (far_y - y)), 2) * size * row + size * 0.3
        return x - clear if arrives else x + clear, y + size * (row if far_y > y else 0.75 - row)

    def _minutes(self, trace: TrainLine, after_s: float) -> Iterator[Shape]:
        """The last digit of each arrival's and departure's minute."""
        frame, size = self._frame, self._frame.font * 0.75
        for piece in trace.pieces if self._digits else ():
            for vertex, other, arrives in _turns(piece):
                is_cramped = round(vertex.height, 6) in self._cramped
                if after_s < vertex.time_s <= frame.until_s and not is_cramped:
                    at = self._in_the_angle(vertex, other, arrives, size, 1)
                    digit = str(int(vertex.time_s // 60) % 10)
                    anchor = Anchor.END if arrives else Anchor.START
                    yield Lettering(at, digit, self._colour(trace), size, anchor)


def _turns(piece: Sequence[Vertex]) -> Iterator[tuple[Vertex, Vertex, bool]]:
    """Each arrival, departure and pass, with its neighbour on the line and whether it arrives."""
    for index, vertex in enumerate(piece):
        before, after = piece[max(index - 1, 0)], piece[min(index + 1, len(piece) - 1)]
        if vertex.at_place and after.height != vertex.height:
            yield vertex, after, False
        elif vertex.at_place and before.height != vertex.height:
            yield vertex, before, True
