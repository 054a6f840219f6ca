"""The traffic log and the train graph as files, with no desk."""

from pathlib import Path

from lzab.formats.files import write_bytes
from lzab.formats.picture import Picture, svg_bytes
from lzab.model.area import Area
from lzab.model.timetable import Timetable
from lzab.traffic.day_clock import SimulatedDay
from lzab.traffic.graph.lines import Graph
from lzab.traffic.graph.printing import Captions, hours_of_day, sheet
from lzab.traffic.log.actual_runs import ActualRuns
from lzab.traffic.log.log import TrafficLog
from lzab.traffic.log.text import csv_bytes
from lzab.traffic.network import Network


def simulated_log(area: Area, timetable: Timetable, midnight_ms: int) -> TrafficLog:
    """Give every snapshot to its `runs.see`."""
    return TrafficLog(ActualRuns(Network(area)), timetable, SimulatedDay(midnight_ms))


def save_log(path: Path, log: TrafficLog) -> None:
    write_bytes(path, csv_bytes(log.rows(), log.clock))


def save_graph(path: Path, log: TrafficLog, now_ms: int) -> None:
    """As SVG, for the day that ends at this time."""
    write_bytes(path, svg_bytes(graph_sheet(log, log.clock.seconds(now_ms), now_ms)))


def graph_sheet(log: TrafficLog, time_s: float, now_ms: int) -> Picture:
    """Of the day that a time falls in."""
    graph, now_s = Graph(log), log.clock.seconds(now_ms)
    return sheet(graph, hours_of_day(graph, time_s, now_s), now_s, Captions())
