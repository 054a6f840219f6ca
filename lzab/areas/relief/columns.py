"""Find the columns of the relief: as narrow as the symbols allow, with tracks taking the slack."""

from collections import defaultdict
from collections.abc import Container, Hashable, Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise, product
from typing import NamedTuple

from lzab.areas.relief.dead_ends import Columns, LeftOf, Link, pulled_tight
from lzab.areas.rows import LEFT, RIGHT, Piece, RowEnd, RowRun
from lzab.model.elements import Point, Section, SectionKind
from lzab.model.errors import Flaw
from lzab.model.relief import Spot
from lzab.model.trackwork import Trackwork

LEVEL_CELLS = 4
"""Parallel tracks lie this far apart, and a diverging leg takes as many columns to get there."""
CROSSING_CELLS = 5

_POINT_CELLS = 3
_UNIT_CELLS = 1
"""Between the two points of a three-way point or a slip, which make one symbol."""
_UNIT_ROOM_CELLS = 2
"""More at each end of that symbol, which keeps a slip's curves off signals and derailers."""
_SECTION_CELLS = {SectionKind.TRACK: 13, SectionKind.LINE: 11, SectionKind.THROAT: 7}
_GAP_CELLS = 3
_STRAIGHTENING_ROUNDS = 8


class Span(NamedTuple):
    """The edges of a piece, and the column of its point."""

    left: float
    middle: float
    right: float


class _Stretch(NamedTuple):
    """The pieces of a run from one point or end to the next, both included."""

    start: Hashable
    end: Hashable
    indexes: range


class Spacing:
    """The runs of one band, spaced out."""

    def __init__(
        self,
        runs: list[RowRun],
        turns: list[RowEnd],
        crossing_counts: Mapping[str, int],
        units: Mapping[str, Trackwork],
        one_way: Container[str],
    ) -> None:
        """`turns` are the ends at which the track curves back. `one_way` has line sections."""
        self._one_way = one_way
        self._units = units
        self._turns = {(end.piece, end.side) for end in turns}
        self.level_of = {
            piece.element.name: run.level
            for run in runs
            for piece in run.pieces
            if not piece.is_branch
        }
        self._crossing_counts = crossing_counts
        self._column: Columns = {}
        self.flaws = list(self._misdrawn(runs)) or self._solve(runs)

    def _misdrawn(self, runs: list[RowRun]) -> Iterator[Flaw]:
        for run in runs:
            for piece in run.pieces:
                name = piece.element.name
                if piece.is_branch and name not in self.level_of:
                    yield Flaw(run.subject, f"hangs on {name}, which is in another band")
                elif piece.is_branch and not is_crossover(run) and self.level_of[name] == run.level:
                    yield Flaw(run.subject, f"needs another level than that of {name}")

    def _solve(self, runs: list[RowRun]) -> list[Flaw]:
        left_of: LeftOf = defaultdict(list)
        last_on_level: dict[int, Hashable] = {}
        for run in runs:
            stretches = _stretches(run)
            for stretch in stretches:
                left_of[stretch.end].append((stretch.start, self._least(run, stretch)))
            if not is_crossover(run):
                if run.level in last_on_level:
                    left_of[stretches[0].start].append((last_on_level[run.level], _GAP_CELLS))
                last_on_level[run.level] = stretches[-1].end
        try:
            order = _in_order(left_of)
        except CycleError as error:
            names = ", ".join(dict.fromkeys(n for n in error.args[1] if isinstance(n, str)))
            text = f"cannot be drawn: the rows disagree on the order of {names} from left to right"
            return [Flaw(runs[0].subject, text)]
        if self._turns:
            self._keep_turns_off_legs(runs, left_of)
            order = _in_order(left_of)
        crossovers = [
            (stretch.start, stretch.end, self._least(run, stretch))
            for run in runs
            for stretch in _stretches(run)
            if is_crossover(run) or self._is_unit(run, stretch)
        ]
        abreast = list(self._abreast(runs, left_of))
        column = (
            _columns(order, left_of, crossovers, abreast)
            or _columns(order, left_of, crossovers)
            or _columns(order, left_of)
        )
        stretches_of = [(run, stretch) for run in runs for stretch in _stretches(run)]
        self._column = pulled_tight(
            column,
            order,
            left_of,
            [self._link(*each) for each in stretches_of],
            lambda column: [self._path(*each, column) for each in stretches_of],
        )
        return []

    def _link(self, run: RowRun, stretch: _Stretch) -> Link:
        pieces = [run.pieces[index] for index in stretch.indexes]
        is_fixed = is_crossover(run) or self._is_unit(run, stretch)
        leads_on = any(
            (piece, LEFT) in self._turns
            or (isinstance(piece.element, Section) and piece.element.kind is SectionKind.LINE)
            for piece in pieces
        )
        is_blind = any(
            isinstance(p.element, Section) and not p.element.detected for p in run.pieces
        )
        return Link(stretch.start, stretch.end, not (is_fixed or leads_on), is_blind)

    def _path(self, run: RowRun, stretch: _Stretch, column: Columns) -> list[Spot]:
        y, right = run.level * LEVEL_CELLS, column[stretch.end]
        is_open = not isinstance(stretch.start, str)
        left = right - self._least(run, stretch) if is_open else column[stretch.start]
        y0, y1 = (
            self.level_of[node] * LEVEL_CELLS if isinstance(node, str) else y
            for node in (stretch.start, stretch.end)
        )
        corners = [] if is_crossover(run) else [(left + abs(y0 - y), y), (right - abs(y1 - y), y)]
        return list(dict.fromkeys([(left, y0), *corners, (right, y1)]))

    def _abreast(self, runs: list[RowRun], left_of: LeftOf) -> Iterator[tuple[str, str]]:
        """The first points of one station on the two tracks of a double line."""
        firsts = [
            (run.level, point)
            for run in runs
            for line, piece in pairwise(run.pieces)
            if line.element.name in self._one_way and isinstance(point := piece.element, Point)
        ]
        for (level, one), (other_level, other) in combinations(firsts, 2):
            if abs(level - other_level) == 1 and one.station == other.station:
                a, b = one.name, other.name
                if not (_precedes(a, b, left_of) or _precedes(b, a, left_of)):
                    yield a, b

    def _keep_turns_off_legs(self, runs: list[RowRun], left_of: LeftOf) -> None:
        """A row that curves back, as in a triangle, stops short of legs that pass its level."""
        legs = [
            (piece.element.name, way, self._half(run, piece), run.level)
            for run in runs
            for piece, way in ((run.pieces[0], LEFT), (run.pieces[-1], RIGHT))
            if piece.is_branch and not is_crossover(run)
        ]
        for run, (point, side, cells, level) in product(runs, legs):
            low, high = sorted((level, self.level_of[point]))
            piece = run.pieces[0 if side == LEFT else -1]
            if (piece, side) not in self._turns or not low < run.level < high:
                continue
            stretches, gap = _stretches(run), cells + _GAP_CELLS
            first, last = stretches[0], stretches[-1]
            left: Hashable
            if side == LEFT:
                is_beside, left, right = _precedes(point, first.end, left_of), point, first.start
            else:
                is_beside, left, right = _precedes(last.start, point, left_of), last.end, point
            if is_beside and not _precedes(right, left, left_of):
                left_of[right].append((left, gap))

    def _half(self, run: RowRun, piece: Piece) -> float:
        """From the middle of a point to the end of its leg."""
        if not piece.is_branch:
            return _POINT_CELLS / 2 + _UNIT_ROOM_CELLS * (piece.element.name in self._units)
        levels = [self.level_of[p.element.name] for p in run.pieces if p.is_branch]
        if is_crossover(run):
            return abs(levels[0] - levels[1]) * LEVEL_CELLS / 2
        return abs(self.level_of[piece.element.name] - run.level) * LEVEL_CELLS + 0.5

    def _is_unit(self, run: RowRun, stretch: _Stretch) -> bool:
        pieces = [run.pieces[index] for index in stretch.indexes]
        names = {piece.element.name for piece in pieces if not piece.is_branch}
        unit = self._units.get(pieces[0].element.name)
        return unit is not None and len(pieces) == len(names) and names == set(unit.members)

    def _widths(self, run: RowRun, stretch: _Stretch) -> list[float]:
        if self._is_unit(run, stretch):
            return [_UNIT_CELLS / 2] * 2
        return [
            self._half(run, piece)
            if isinstance(element := piece.element, Point)
            else _SECTION_CELLS[element.kind]
            + CROSSING_CELLS * self._crossing_counts.get(element.name, 0)
            for piece in (run.pieces[index] for index in stretch.indexes)
        ]

    def _least(self, run: RowRun, stretch: _Stretch) -> float:
        signals = sum(len(run.pieces[index].signals) for index in stretch.indexes[:-1])
        return sum(self._widths(run, stretch)) + signals

    def spans(self, run: RowRun) -> list[Span]:
        lefts: dict[int, float] = {}
        rights: dict[int, float] = {}
        for stretch in _stretches(run):
            widths = self._widths(run, stretch)
            x = self._column[stretch.start]
            slack = self._column[stretch.end] - x - self._least(run, stretch)
            if isinstance(stretch.start, str):
                widths[widths.index(max(widths))] += slack
            else:
                x += slack  # a dead end on the left stays short
            for index, width in zip(stretch.indexes, widths, strict=True):
                lefts.setdefault(index, x)
                rights[index] = x + width
                x += width + len(run.pieces[index].signals)
        return [
            Span(
                lefts[index],
                self._column[piece.element.name]
                if isinstance(piece.element, Point)
                else (lefts[index] + rights[index]) / 2,
                rights[index],
            )
            for index, piece in enumerate(run.pieces)
        ]


def _in_order(left_of: LeftOf) -> list[Hashable]:
    graph = {node: [other for other, _ in edges] for node, edges in left_of.items()}
    return list(TopologicalSorter(graph).static_order())


def _precedes(one: Hashable, other: Hashable, left_of: LeftOf) -> bool:
    found: set[Hashable] = set()
    waiting = [other]
    while waiting:
        fresh = {node for node, _ in left_of.get(waiting.pop(), ())} - found
        found |= fresh
        waiting += fresh
    return one in found


def _columns(
    order: list[Hashable],
    left_of: LeftOf,
    crossovers: Sequence[tuple[Hashable, Hashable, float]] = (),
    abreast: Sequence[tuple[str, str]] = (),
) -> dict[Hashable, float]:
    """Everything as far left as it can be, or nothing if the demands cannot all be met.

    Crossovers have their true slope, and each pair of `abreast` has one column.
    """

    def packed(least: Mapping[Hashable, float]) -> dict[Hashable, float]:
        column: dict[Hashable, float] = {}
        for node in order:
            pushed = (column[other] + gap for other, gap in left_of.get(node, ()))
            column[node] = max((least.get(node, -0.5), *pushed))
        return column

    column = packed({})
    for _ in range(_STRAIGHTENING_ROUNDS):
        wanted = {start: column[end] - gap for start, end, gap in crossovers}
        for pair in abreast:
            x = max(max(column[name], wanted.get(name, 0)) for name in pair)
            wanted.update(dict.fromkeys(pair, x))
        if all(column[start] == x for start, x in wanted.items()):
            return column
        column = packed(wanted)
    return {}


def is_crossover(run: RowRun) -> bool:
    first, last = run.pieces[0], run.pieces[-1]
    return len(run.pieces) == 2 and first.is_branch and last.is_branch and not first.signals


def _stretches(run: RowRun) -> list[_Stretch]:
    anchors: list[tuple[Hashable, int]] = [
        (piece.element.name, index)
        for index, piece in enumerate(run.pieces)
        if isinstance(piece.element, Point)
    ]
    if isinstance(run.pieces[0].element, Section):
        anchors.insert(0, ((run.subject, "start"), 0))
    if isinstance(run.pieces[-1].element, Section):
        anchors.append(((run.subject, "end"), len(run.pieces) - 1))
    return [_Stretch(a, b, range(i, j + 1)) for (a, i), (b, j) in pairwise(anchors)]
