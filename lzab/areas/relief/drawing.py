"""Draw the relief of rows that have been spaced out."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from math import ceil

from lzab.areas.relief.columns import CROSSING_CELLS, LEVEL_CELLS, Spacing, Span, is_crossover
from lzab.areas.relief.curves import CURVE_CELLS, DrawnEnd, curve
from lzab.areas.relief.labels import LabelSheet, size_of
from lzab.areas.rows import LEFT, RIGHT, Piece, RowEnd, RowRun, Rows
from lzab.model.elements import (
    Crossing,
    Element,
    End,
    Line,
    Point,
    Section,
    SectionKind,
    Signal,
    SignalKind,
)
from lzab.model.errors import Flaw
from lzab.model.relief import Mark, MarkKind, Relief, Spot, Stroke
from lzab.model.trackwork import Trackwork, TrackworkKind

_MARGIN_CELLS = 2
_HEAD_CELLS = 5
"""Above a band's top track: room for station names, consent arrows and labels."""
_FOOT_CELLS = 4
_PLATFORM_CELLS = 7
_SHIFTS = (0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5)
"""How far a label may step aside, in columns, the nearest first."""


class Drawing:
    """Tracks and symbols are drawn first, and labels then find room between them."""

    def __init__(
        self,
        rows: Rows,
        elements: Mapping[str, Element],
        texts: Mapping[str, str],
        units: Mapping[str, Trackwork],
        on_decks: Container[str],
    ) -> None:
        """`texts` has the short names that stand on the relief instead of the full ones.

        `units` has the three-way point or slip of each point that is part of one. The points
        `on_decks` get no label, since each leads to a road that has one.
        """
        self._on_decks = on_decks
        self._units = units
        self.flaws: list[Flaw] = []
        self._elements = elements
        self._texts = texts
        self._joined = {port for joint in rows.joints for port in joint}
        self._sheet = LabelSheet()
        self._boards = {
            e.at: e.name for e in elements.values() if isinstance(e, Signal) and e.is_board
        }
        lines = (e for e in elements.values() if isinstance(e, Line) and e.one_way)
        self._one_way = {section for line in lines for section in line.sections}
        self._board_spots: dict[str, DrawnEnd] = {}
        self._crossings: dict[str, list[str]] = defaultdict(list)
        for element in elements.values():
            if isinstance(element, Crossing):
                for section in element.sections:
                    self._crossings[section].append(element.name)
        crossing_counts = {section: len(names) for section, names in self._crossings.items()}
        self._width = self._top = self._level_zero = 0
        self._roads: dict[str, list[tuple[float, Mark]]] = defaultdict(list)
        """The marks of each crossing in this band, each with the left end of its track."""
        self._extents: dict[str, list[Spot]] = defaultdict(list)
        self._free_side: dict[str, int] = {}
        self._point_spots: list[tuple[Point, Spot]] = []
        self._margin = _MARGIN_CELLS
        self._ends: dict[tuple[Piece, int], DrawnEnd] = {}
        for _, band in groupby(rows.runs, key=lambda run: run.band):
            runs = list(band)
            pieces = {piece for run in runs for piece in run.pieces}
            curves = [ends for ends in rows.curves if all(end.piece in pieces for end in ends)]
            self._band(runs, curves, crossing_counts)
        self._put_roads_over_points()
        self._label()
        marks = self._sheet.marks
        reach = max((ceil(mark.spot[0] + size_of(mark)[0] / 2) + 1 for mark in marks), default=0)
        self.relief = Relief(
            max(self._width, reach), self._top, tuple(self._sheet.strokes), tuple(marks)
        )

    def _band(
        self,
        runs: list[RowRun],
        curves: list[tuple[RowEnd, RowEnd]],
        crossing_counts: Mapping[str, int],
    ) -> None:
        turns = [end for ends in curves if ends[0].side == ends[1].side for end in ends]
        spacing = Spacing(runs, turns, crossing_counts, self._units, self._one_way)
        self.flaws += spacing.flaws
        if spacing.flaws:
            return
        levels = [run.level for run in runs if not is_crossover(run)] or [0]
        self._level_zero = self._top + _HEAD_CELLS - min(levels) * LEVEL_CELLS
        self._extents.clear()
        on_left = sum(LEFT in (one.side, other.side) for one, other in curves)
        self._margin = _MARGIN_CELLS + on_left * CURVE_CELLS
        for run in runs:
            for piece, far in ((run.pieces[0], run.pieces[-1]), (run.pieces[-1], run.pieces[0])):
                if piece.is_branch:
                    goal = spacing.level_of[far.element.name] if is_crossover(run) else run.level
                    down = goal > spacing.level_of[piece.element.name]
                    self._free_side[piece.element.name] = -1 if down else 1
        for run in runs:
            self._run(run, spacing)
        self._put_roads()
        self._name_stations(self._y(max(levels)) + _FOOT_CELLS)
        self._close(curves)

    def _name_stations(self, foot: int) -> None:
        """Above the band, or below it for a station that lies wholly below another."""
        head, self._top = self._top + 1, foot
        boxes = {
            station: (min(xs), max(xs), min(ys), max(ys))
            for station, spots in self._extents.items()
            for xs, ys in [zip(*spots, strict=True)]
        }
        for station, (left, right, top, _) in boxes.items():
            middle, y = max((left + right) // 2, len(station) // 2), head
            if any(a < right and left < b and low < top for a, b, _, low in boxes.values()):
                y, self._top = foot - 1, foot + 1
            self._sheet.put(Mark(MarkKind.STATION, (middle, y), text=station))

    def _put_roads(self) -> None:
        """A road over several tracks runs straight, where their sections lie side by side."""
        for marks in self._roads.values():
            x = min(mark.spot[0] for _, mark in marks)
            for left, mark in marks:
                self._sheet.put(replace(mark, spot=(x, mark.spot[1])) if left + 1 <= x else mark)
        self._roads.clear()

    def _put_roads_over_points(self) -> None:
        """Those of sections with no plain track, each at the tip of a point."""
        for stroke in self._sheet.strokes:
            point = self._elements.get(stroke.port.piece)
            if isinstance(point, Point) and stroke.port.end is End.TIP:
                for name in self._crossings.pop(point.section, []):
                    self._sheet.put(Mark(MarkKind.CROSSING, stroke.path[-1], name))

    def _close(self, curves: list[tuple[RowEnd, RowEnd]]) -> None:
        """The innermost first. Where a curve finds no room, the desk marks both its ends."""

        def drawn(end: RowEnd) -> DrawnEnd:
            return self._ends[end.piece, end.side]

        def size(ends: tuple[RowEnd, RowEnd]) -> tuple[bool, float]:
            one, other = (drawn(end).spot[1] for end in ends)
            is_oval = ends[0].side != ends[1].side
            return is_oval, -one - other if is_oval else abs(one - other)

        for one, other in sorted(curves, key=size):
            room = self._width + CURVE_CELLS
            if spots := curve(self._sheet, drawn(other), drawn(one), room, self._top):
                self._sheet.lengthen(other.port, spots)
                self._width = max(self._width, ceil(max(x for x, _ in spots)) + _MARGIN_CELLS)
                self._top += (CURVE_CELLS - 1) * (one.side != other.side)

    def _y(self, level: int) -> int:
        return self._level_zero + level * LEVEL_CELLS

    def _run(self, run: RowRun, spacing: Spacing) -> None:
        spans = [Span(*(x + self._margin for x in span)) for span in spacing.spans(run)]
        self._width = max(self._width, ceil(spans[-1].right) + _MARGIN_CELLS)
        y = self._y(run.level)
        homes = [
            (span.middle, self._y(spacing.level_of[piece.element.name]) if piece.is_branch else y)
            for piece, span in zip(run.pieces, spans, strict=True)
        ]
        if is_crossover(run):
            middle = ((homes[0][0] + homes[1][0]) / 2, (homes[0][1] + homes[1][1]) / 2)
            for piece, home in zip(run.pieces, homes, strict=True):
                self._leg(piece, (home, middle))
            return
        for piece, span, home in zip(run.pieces, spans, homes, strict=True):
            if piece.element.station:
                self._extents[piece.element.station] += ((span.left, y), (span.right, y))
            if isinstance(piece.element, Section):
                self._track(piece, piece.element, span, y)
            elif piece.is_branch:
                way, end = (1, span.right) if piece.right else (-1, span.left)
                self._leg(piece, (home, (home[0] + way * abs(home[1] - y), y), (end, y)))
            else:
                self._point(piece, piece.element, span, y)
            for place, (name, facing) in enumerate(piece.signals):
                spot = (span.right + 0.5 + place, y)
                self._sheet.put(Mark(MarkKind.SIGNAL, spot, name, facing=facing))

    def _leg(self, piece: Piece, path: tuple[Spot, ...]) -> None:
        port = piece.left or piece.right
        assert port
        self._sheet.draw(Stroke(port, path))

    def _track(self, piece: Piece, section: Section, span: Span, y: int) -> None:
        path = ((span.left, y), (span.right, y))
        assert piece.left
        stroke = Stroke(
            piece.left._replace(end=End.A), path[:: 1 if piece.left.end is End.A else -1]
        )
        self._sheet.draw(stroke)
        for port, x, facing in ((piece.left, span.left, LEFT), (piece.right, span.right, RIGHT)):
            self._ends[piece, facing] = DrawnEnd((x, y), facing)
            if port in self._boards:
                self._board_spots[self._boards[port]] = self._ends[piece, facing]
            if port not in self._joined and section.kind is not SectionKind.LINE:
                self._sheet.put(Mark(MarkKind.BUFFER, (x, y), section.name, facing=facing))
        right = span.right
        for name in self._crossings.pop(section.name, []):
            right -= CROSSING_CELLS
            mark = Mark(MarkKind.CROSSING, (right + 0.5, y), name)
            crossing = self._elements[name]
            if isinstance(crossing, Crossing) and crossing.further_tracks:
                self._roads[name].append((span.left, mark))
            else:
                self._sheet.put(mark)
        middle = (span.left + right) // 2
        self._sheet.put(Mark(MarkKind.TRAIN, (middle, y), section.name))
        if section.platform:
            spot = (middle, y + 1.5)
            self._sheet.put(Mark(MarkKind.PLATFORM, spot, section.name, width=_PLATFORM_CELLS))

    def _point(self, piece: Piece, point: Point, span: Span, y: int) -> None:
        for port, x in ((piece.left, span.left), (piece.right, span.right)):
            assert port
            self._sheet.draw(Stroke(port, ((span.middle, y), (x, y))))
        self._point_spots.append((point, (span.middle, y)))

    def _label(self) -> None:
        """Those that must stand closest to what they name choose first."""
        symbols: dict[MarkKind, list[tuple[str, Mark]]] = defaultdict(list)
        for mark in self._sheet.marks:
            symbols[mark.kind].append((mark.element or "", mark))
        columns = {point.name: x for point, (x, _) in self._point_spots}
        for point, (x, y) in self._point_spots:
            if point.name in self._on_decks:
                continue
            side = self._free_side.get(point.name, 1)
            if (unit := self._units.get(point.name)) and unit.kind is TrackworkKind.THREE_WAY:
                side = -side  # its free side is that of the other point's leg
            elif unit:  # outwards, clear of the slip's curves
                x += 4 * (x - sum(columns.get(name, x) for name in unit.members) / 2)
            self._name(point.name, x, y + side, y - side)
        for name, mark in symbols[MarkKind.SIGNAL]:
            self._signal(name, mark)
        for name, mark in symbols[MarkKind.TRAIN]:
            self._name(name, mark.spot[0], mark.spot[1] - 1, mark.spot[1] + 1)
        for name, mark in dict(symbols[MarkKind.CROSSING]).items():
            self._name(name, mark.spot[0], mark.spot[1] + 2, mark.spot[1] - 2)
        self._beside_points({name for name, _ in symbols[MarkKind.TRAIN]})
        for name, (spot, facing) in self._board_spots.items():
            self._arrow(name, spot, facing)

    def _signal(self, name: str, mark: Mark) -> None:
        (x, y), facing = mark.spot, mark.facing
        # On the driver's right, and reaching back over the track that the signal governs.
        overhang = (len(self._texts.get(name, name)) - 1) / 2
        signal = self._elements[name]
        if isinstance(signal, Signal) and signal.at.piece in self._on_decks:
            overhang = -overhang - 1  # over its road, clear of the pit
        self._name(name, x - facing * overhang, y + facing, y - facing)
        if isinstance(signal, Signal) and signal.kind is SignalKind.ENTRY:
            self._arrow(name, mark.spot, facing)

    def _arrow(self, entry: str, spot: Spot, facing: int) -> None:
        x, y = spot[0] - 2.5 * facing, spot[1]
        arrow = Mark(MarkKind.CONSENT, (x, y - 2), entry, facing=-facing, width=2)
        self._sheet.place(arrow, _around(x, y - 2, y + 2))

    def _beside_points(self, shown: set[str]) -> None:
        """Keys, and the train numbers of sections that have no plain track to show them in."""
        for point, (x, y) in sorted(self._point_spots, key=lambda pair: pair[0].derailer):
            side = self._free_side.get(point.name, 1)
            for kind, name in ((MarkKind.KEY, point.key), (MarkKind.TRAIN, point.section)):
                if name is None or name in shown:
                    continue
                shown.add(name)
                others = _around(x, y + 2 * side, y - 2 * side, y + 3 * side, y - 3 * side)
                spot = self._sheet.place(Mark(kind, (x, y + 2 * side), name), others)
                if kind is MarkKind.KEY:
                    width = len(self._texts.get(name, name))
                    self._name(name, spot[0] + 1.5 + width / 2, spot[1], spot[1] + side)

    def _name(self, name: str, x: float, *rows: float) -> None:
        mark = Mark(MarkKind.NAME, (x, rows[0]), name, self._texts.get(name, name))
        self._sheet.place(mark, _around(x, *rows))


def _around(x: float, *rows: float) -> Iterator[Spot]:
    """A small step aside on any of the rows comes before a long one."""
    for shifts in (_SHIFTS[:5], _SHIFTS[5:]):
        yield from ((x + shift, row) for row in rows for shift in shifts)
