"""What a D3 dispatcher draws into the graph besides the trains' runs."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from lzab.ledger.permitting import GRACE_MS
from lzab.model.d3.ledger import OrderKind, Permission, PermissionKind, WrittenOrder
from lzab.traffic.graph.lines import Graph, Vertex
from lzab.traffic.log.ledger_changes import ChangeKind
from lzab.traffic.log.ledger_history import HeldSpan
from lzab.traffic.log.reported_runs import end_of, legs_of


class MarkShape(Enum):
    RUN = auto()  # a train's open permission
    BLOCK = auto()  # between two corners: shunting, or a line in doubt
    CROSSING = auto()  # where an order has moved one to, at the time of the order


class GraphMark(NamedTuple):
    shape: MarkShape
    corners: tuple[Vertex, ...]
    text: str
    is_offered: bool = False
    is_trouble: bool = False


def marks_of(graph: Graph, from_s: float, until_s: float) -> list[GraphMark]:
    """Those that reach into a period."""
    marks = [mark for span in graph.log.runs.ledger.spans for mark in _of_span(graph, span)]
    return [
        mark
        for mark in (*marks, *_moved_crossings(graph))
        if mark.corners[0].time_s <= until_s and mark.corners[-1].time_s >= from_s
    ]


def _of_span(graph: Graph, span: HeldSpan) -> Iterator[GraphMark]:
    held, runs, seconds = span.held, graph.log.runs, graph.log.clock.seconds
    if isinstance(held, str):
        times_s = seconds(span.from_ms), seconds(span.until_ms or runs.seen_ms)
        yield GraphMark(MarkShape.BLOCK, _across(graph, held, times_s), "?", is_trouble=True)
        return
    if held.kind is PermissionKind.TRAIN:
        if span.until_ms is None:
            yield from _expected_run(graph, held, span.from_ms)
        return
    times_s = seconds(span.from_ms), seconds(span.until_ms or max(held.due_ms, runs.seen_ms))
    line_of = runs.network.area.line_of
    beyond = {line_of[name].name for name in held.also_held if name in line_of}
    blocks = [_across(graph, line, times_s) for line in (*(g.line for g in held.legs), *beyond)]
    if held.kind is PermissionKind.SHUNTING:
        blocks.append(tuple(Vertex(at_s, graph.axis.home(held.start) or 0) for at_s in times_s))
    text = held.train if held.kind is PermissionKind.SHUNTING else f"PMD {held.train}"
    for corners in blocks:
        label = text if corners is blocks[-1] else ""
        yield GraphMark(MarkShape.BLOCK, corners, label, not held.may_move, held.overdue)


def _across(graph: Graph, line: str, times_s: tuple[float, float]) -> tuple[Vertex, ...]:
    return tuple(Vertex(at_s, graph.axis.height(line, end)) for end, at_s in enumerate(times_s))


def _expected_run(graph: Graph, permission: Permission, from_ms: int) -> Iterator[GraphMark]:
    """A mark for each band that it runs through. Only the last is named."""
    network, axis = graph.log.runs.network, graph.axis
    legs, from_s = legs_of(network, permission), graph.log.clock.seconds(from_ms)
    leaves_s, arrives_s = _expected_times(graph, permission, from_ms)
    pieces: list[list[Vertex]] = []
    whole_m, time_s = sum(leg.distance_m for leg in legs), leaves_s
    for leg in legs:
        near, far = (axis.height(*end_of(network, leg, far=far)) for far in (False, True))
        if not pieces:
            pieces.append([Vertex(from_s, near), Vertex(leaves_s, near)])
        elif abs(pieces[-1][-1].height - near) > 1e-9:
            pieces.append([Vertex(time_s, near)])
        time_s += (arrives_s - leaves_s) * leg.distance_m / whole_m
        pieces[-1].append(Vertex(time_s, far))
    for piece in pieces:
        text = permission.train if piece is pieces[-1] else ""
        yield GraphMark(MarkShape.RUN, (*piece,), text, not permission.may_move, permission.overdue)


def _expected_times(graph: Graph, permission: Permission, from_ms: int) -> tuple[float, float]:
    """By its timetable, or else by the slow run that the ledger allows for."""
    log = graph.log
    from_s, run = log.clock.seconds(from_ms), log.runs.running.get(permission.train)
    if run and (booking := log.booking_of(run)):
        calls = booking.service.calls
        starts = [i for i, call in enumerate(calls) if call.place == permission.start]
        times = [
            (booking.at(calls[i].departure_s) or 0, booking.at(goal.arrival_s) or 0)
            for i in starts
            for goal in calls[i + len(permission.legs) :][:1]
            if goal.place == permission.goal
        ]
        if times:
            leaves_s, arrives_s = min(times, key=lambda pair: abs(pair[0] - from_s))
            late_s = max(from_s - leaves_s, 0)
            return leaves_s + late_s, arrives_s + late_s
    return from_s, log.clock.seconds(from_ms + max(permission.allowed_ms - GRACE_MS, 0))


def _moved_crossings(graph: Graph) -> Iterator[GraphMark]:
    """Both trains get an order, and the first to be read back makes the mark."""
    places: dict[frozenset[str], tuple[str, str]] = {}
    for change in graph.log.runs.ledger.changes:
        order = change.item
        is_read = change.kind is ChangeKind.ORDER_READ_BACK
        if not (is_read and isinstance(order, WrittenOrder) and order.kind is OrderKind.CROSS):
            continue
        pair = frozenset((order.train, order.other))
        if places.pop(pair, None) != (order.other, order.subject):
            places[pair] = order.train, order.subject
            at = Vertex(
                graph.log.clock.seconds(change.time_ms), graph.axis.home(order.subject) or 0
            )
            text = f"PvD3 {order.train} \N{MULTIPLICATION SIGN} {order.other}"
            yield GraphMark(MarkShape.CROSSING, (at,), text)
