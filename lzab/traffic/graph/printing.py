"""The train graph on paper: one long sheet, or pages."""

from collections.abc import Iterator
from math import ceil, floor
from typing import NamedTuple

from lzab.formats.picture import Anchor, Layer, Lettering, Picture, Shape
from lzab.traffic.day_clock import midnight_s
from lzab.traffic.graph.drawing import PAPER, Viewport, draw_graph, name_column_width
from lzab.traffic.graph.lines import Graph
from lzab.traffic.timetable.times import DAY_S

PAGE_HOURS = 2
PAGE = (1123, 794)
"""A4 on its side, at 96 to the inch."""

_HOUR_S = 3600
_FONT = 12
_HOUR_WIDTH = 420
_RUNG_HEIGHT = 36


class Captions(NamedTuple):
    title: str = "Train graph"
    legend: str = (
        "thin: planned, bold: actual, blue: freight, red: minutes late, dashed: cancelled, +: added"
    )
    d3_legend: str = "turquoise: permission, box: shunting, diamond: crossing moved by an order"


def hours_of_day(graph: Graph, time_s: float, now_s: float) -> range:
    """Those with trains, of the day that a time falls in. A simulated day is never divided."""
    clock, start_s, end_s = graph.log.clock, 0, 2 * DAY_S
    if clock.date_at(time_s) is not None:
        start_s, end_s = midnight_s(clock, time_s), midnight_s(clock, time_s, 1)
    traces = graph.traces(start_s, end_s, now_s)
    times = [vertex.time_s for trace in traces for piece in trace.pieces for vertex in piece]
    first = floor(max(min(times, default=time_s), start_s) / _HOUR_S)
    return range(first, max(ceil(min(max(times, default=time_s), end_s) / _HOUR_S), first + 1))


def sheet(graph: Graph, hours: range, now_s: float, captions: Captions) -> Picture:
    width = name_column_width(graph.axis, _FONT) + max(len(hours) * _HOUR_WIDTH, PAGE[0] * 0.8)
    height = max(PAGE[1] * 0.7, len(graph.axis.place_lines) * _RUNG_HEIGHT)
    return _print(graph, hours, now_s, captions, (width, height))


def pages(graph: Graph, hours: range, now_s: float, captions: Captions) -> Iterator[Picture]:
    """A line with too many stations for a page gets a larger picture, of the same shape."""
    scale = max(1, len(graph.axis.place_lines) * _RUNG_HEIGHT / 2 / PAGE[1])
    for first in hours[::PAGE_HOURS]:
        size = (PAGE[0] * scale, PAGE[1] * scale)
        yield _print(graph, range(first, first + PAGE_HOURS), now_s, captions, size)


def _print(
    graph: Graph, hours: range, now_s: float, captions: Captions, size: tuple[float, float]
) -> Picture:
    has_d3 = bool(graph.log.runs.network.area.operating_points)
    frame = Viewport(
        from_s=hours.start * _HOUR_S,
        until_s=hours.stop * _HOUR_S,
        width=size[0],
        height=size[1],
        font=_FONT,
        left=name_column_width(graph.axis, _FONT),
        head=_FONT * (5 if has_d3 else 3.8),
    )
    picture = draw_graph(
        graph, graph.traces(frame.from_s, frame.until_s, now_s), frame, PAPER, None
    )
    day = graph.log.clock.date_at(frame.from_s + _HOUR_S / 2)  # a day may begin at half past
    title = f"{captions.title}: {graph.log.runs.network.area.name}" + (f", {day}" if day else "")
    left = _FONT * 0.4
    heading = Lettering((left, _FONT * 1.6), title, PAPER.text, _FONT * 1.3, bold=True)
    legend = Lettering((left, _FONT * 3), captions.legend, PAPER.faint, _FONT * 0.9, Anchor.START)
    d3_legend = legend._replace(at=(left, _FONT * 4.3), text=captions.d3_legend)
    head: list[Shape] = [heading, legend, *[d3_legend] * has_d3]
    picture.layers.append(Layer((0, 0, frame.width, frame.head), head))
    return picture
