"""The relief as things to draw and to point at, indexed by place and by element."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from itertools import pairwise, product
from math import dist, floor
from typing import NamedTuple
from unicodedata import east_asian_width

from lzab.model.area import Area
from lzab.model.decks import outline_of
from lzab.model.elements import End, Port, SignalKind
from lzab.model.relief import Mark, MarkKind, Spot, Stroke, continued_ends
from lzab.model.trackwork import curves_of

TRAIN_CELLS = 13
"""The room for a section's train numbers."""

_TAG_CELLS = 15
"""The room on each side of a station's name, for its holder and its queue."""
_LEAST_TAG_CELLS = 5
_CROSSINGS_CELLS = 17
_TILE_CELLS = 16
_JOINT_CELLS = 0.14
_REACH_CELLS = 1.2
_SLIP_CELLS = 2


class Shape(IntEnum):
    """In the order of painting."""

    PLATFORM = auto()
    TEXT = auto()
    TRACK = auto()
    OUTLINE = auto()  # a curve of a slip, or the pit of a deck
    BUFFER = auto()
    CONTINUATION = auto()  # the track goes on in another row
    POINT = auto()
    DERAILER = auto()
    CROSSING = auto()
    KEY = auto()
    CONSENT = auto()
    MAIN_SIGNAL = auto()
    SHUNT_SIGNAL = auto()
    DISTANT = auto()
    TRAPEZOID = auto()
    NAME = auto()
    STATION = auto()
    QUEUE = auto()
    HOLDER = auto()
    TRAIN = auto()


class FigureRole(Enum):
    ELEMENT = auto()
    CONSENT = auto()  # named by its entry signal
    STATION = auto()


class Target(NamedTuple):
    """What the operator points at."""

    name: str
    role: FigureRole = FigureRole.ELEMENT


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True, eq=False, slots=True)
class Figure:
    shape: Shape
    target: Target
    path: tuple[Spot, ...]
    """A symbol or a text has one spot."""
    width: float = 1
    facing: int = 1
    """A station's tag runs this way from the edge of its room that is next to the name."""
    text: str = ""
    port: Port | None = None
    box: Box = field(init=False)
    """All that painting it may touch, but for the rounding to pixels."""

    def __post_init__(self) -> None:
        xs, ys = zip(*self.path, strict=True)
        across = self.width / 2 + 0.8
        down = 1.6 if self.shape is Shape.CROSSING else 1.0
        box = Box(min(xs) - across, min(ys) - down, max(xs) + across, max(ys) + down)
        object.__setattr__(self, "box", box)


_SIGNAL_SHAPES = {SignalKind.SHUNT: Shape.SHUNT_SIGNAL, SignalKind.DISTANT: Shape.DISTANT}
_INERT = (Shape.OUTLINE, Shape.PLATFORM, Shape.TEXT, Shape.TRAIN)


class Figures:
    def __init__(self, area: Area) -> None:
        self._area = area
        self._station_names: dict[float, list[Mark]] = defaultdict(list)
        for mark in area.relief.marks:
            if mark.kind is MarkKind.STATION:
                self._station_names[mark.spot[1]].append(mark)
        made = [figure for stroke in area.relief.strokes for figure in self._of_stroke(stroke)]
        made += [figure for mark in area.relief.marks for figure in self._of_mark(mark)]
        made += self._continuations()
        made += self._slip_curves()
        pits = ((name, outline_of(area, deck)) for name, deck in area.decks.items())
        made += (Figure(Shape.OUTLINE, Target(name), pit) for name, pit in pits if pit)
        self.all = tuple(sorted(made, key=lambda figure: figure.shape))
        self._tiles: dict[tuple[int, int], list[tuple[int, Box]]] = defaultdict(list)
        self._showing: dict[str, list[Figure]] = defaultdict(list)
        self.homes: dict[Target, Spot] = {}
        """Where the keyboard's cursor stands on each target."""
        for index, figure in enumerate(self.all):
            for tile in tiles_of(figure.box):
                self._tiles[tile].append((index, figure.box))
            for name in self._sources(figure):
                self._showing[name].append(figure)
        self._find_homes()

    def within(self, *boxes: Box) -> list[Figure]:
        """Those that reach into any of the boxes, in the order of painting."""
        found: set[int] = set()
        for box in boxes:
            left, top, right, bottom = box
            found.update(
                index
                for tile in tiles_of(box)
                for index, (x0, y0, x1, y1) in self._tiles.get(tile, ())
                if x0 <= right and left <= x1 and y0 <= bottom and top <= y1
            )
        return [self.all[index] for index in sorted(found)]

    def showing(self, names: Iterable[str]) -> set[Figure]:
        """Those whose look depends on any of these elements or stations."""
        return {figure for name in names for figure in self._showing.get(name, ())}

    def target_of(self, element: str) -> Target:
        """A line is shown by its consent arrows, and a supply by its first section."""
        if supply := self._area.supplies.get(element):
            return Target(supply.sections[0])
        if (signal := self._area.signals.get(element)) and signal.is_board:
            return Target(element, FigureRole.CONSENT)
        entries = self._area.entries.get(element)
        return Target(entries[0], FigureRole.CONSENT) if entries else Target(element)

    def target_at(self, spot: Spot) -> Target | None:
        x, y = spot
        near = [
            (distance, -figure.shape, index, figure.target)
            for index, figure in enumerate(self.within(Box(x - 1, y - 1, x + 1, y + 1)))
            if figure.shape not in _INERT and (distance := distance_to(figure, spot)) < _REACH_CELLS
        ]
        return min(near)[-1] if near else None

    def next_target(self, origin: Spot, step: tuple[int, int]) -> Target | None:
        """The nearest target in a direction, preferring those that lie in line."""
        ahead = []
        for target, (x, y) in self.homes.items():
            along = (x - origin[0]) * step[0] + (y - origin[1]) * step[1]
            aside = abs((x - origin[0]) * step[1] + (y - origin[1]) * step[0])
            if along > 0.1:
                ahead.append((along + aside * (8 if step[0] else 1), target))
        return min(ahead, key=lambda pair: pair[0])[1] if ahead else None

    def _of_stroke(self, stroke: Stroke) -> Iterator[Figure]:
        layout, port, path = self._area.layout, stroke.port, stroke.path
        if port.end is End.TIP:
            shape = Shape.DERAILER if self._area.points[port.piece].derailer else Shape.POINT
            facing = 1 if path[-1][0] < path[0][0] else -1
            yield Figure(shape, Target(port.piece), path[:1], facing=facing)
        if port.end is End.A and layout.is_border(port):
            path = shortened(path, _JOINT_CELLS)
        if layout.is_border(Port(port.piece, End.B) if port.end is End.A else port):
            path = shortened(path[::-1], _JOINT_CELLS)[::-1]
        yield Figure(Shape.TRACK, Target(layout.section_of(port)), path, port=port)

    def _continuations(self) -> Iterator[Figure]:
        layout = self._area.layout
        for port, path in continued_ends(self._area.relief, layout).items():
            way = 1 if path[0][0] > path[1][0] else -1
            spot = (path[0][0] + way, path[0][1])
            yield Figure(Shape.CONTINUATION, Target(layout.section_of(port)), (spot,), 2, way)

    def _slip_curves(self) -> Iterator[Figure]:
        """A thin line across each corner that a train can turn."""
        area = self._area
        paths = {stroke.port: stroke.path for stroke in area.relief.strokes}
        for piece in dict.fromkeys(area.unit_of.values()):
            for legs in curves_of(area, piece):
                if all(leg in paths for leg in legs):
                    ends = tuple(_along(paths[leg][0], paths[leg][1], _SLIP_CELLS) for leg in legs)
                    yield Figure(Shape.OUTLINE, Target(area.layout.section_of(legs[0])), ends)

    def _of_mark(self, mark: Mark) -> Iterator[Figure]:
        target = self.target_of(mark.element or "")
        width = text_cells(mark.text) if mark.text else mark.width
        match mark.kind:
            case MarkKind.SIGNAL if (
                self._area.signals[target.name].station in self._area.operating_points
            ):
                shape = Shape.TRAPEZOID
            case MarkKind.SIGNAL:
                shape = _SIGNAL_SHAPES.get(self._area.signals[target.name].kind, Shape.MAIN_SIGNAL)
            case MarkKind.CONSENT if target.name not in self._area.line_of:
                return  # an entry signal in the middle of a line has no consent
            case MarkKind.CONSENT:
                shape, target = Shape.CONSENT, Target(target.name, FigureRole.CONSENT)
                line = self._area.line_of[target.name]
                if line.radio_block and self._area.entries[line.name][0] == target.name:
                    beside = (mark.spot[0] + 2.6 * mark.facing, mark.spot[1])
                    yield Figure(Shape.TEXT, target, (beside,), 2, text="RB")
            case MarkKind.TRAIN:
                shape, width = Shape.TRAIN, TRAIN_CELLS
            case MarkKind.STATION if mark.text in self._area.stations:
                shape, target, width = (
                    Shape.STATION,
                    Target(mark.text, FigureRole.STATION),
                    _title_cells(mark),
                )
                yield from self._tags(target, mark.spot, width)
            case MarkKind.STATION:
                shape = Shape.TEXT
            case _:
                shape = Shape[mark.kind.name]
        yield Figure(shape, target, (mark.spot,), width, mark.facing, mark.text)

    def _tags(self, target: Target, spot: Spot, name_cells: float) -> Iterator[Figure]:
        """Each reaches at most halfway to the next name, or a click could mean either station."""
        x, y = spot
        tags = {Shape.QUEUE: 1, Shape.HOLDER: -1}
        if target.name in self._area.operating_points:
            # It has no queue, and its crossings need more room than there is beside its name.
            del tags[Shape.QUEUE]
            yield Figure(Shape.QUEUE, target, ((x, y + 1.35),), _CROSSINGS_CELLS, 0)
        for shape, way in tags.items():
            edge = x + way * (name_cells / 2 + 1)
            rooms = [_TAG_CELLS, edge if way < 0 else self._area.relief.width - edge]
            for mark in self._station_names[y]:
                if (ahead := (mark.spot[0] - x) * way) > 0:
                    rooms.append((ahead - (name_cells + _title_cells(mark)) / 2) / 2 - 1)
            room = max(min(rooms), _LEAST_TAG_CELLS)
            yield Figure(shape, target, ((edge + way * room / 2, y),), room, way)

    def _sources(self, figure: Figure) -> set[str]:
        name, area = figure.target.name, self._area
        match figure.target.role:
            case FigureRole.STATION:
                return {name}
            case FigureRole.CONSENT:
                return {area.line_of[name].name}
        if name in area.points:
            name = area.points[name].section
        if name in area.crossings:
            return {name, *area.crossings[name].sections}
        return {name, *area.layout.points_in(name)}

    def _find_homes(self) -> None:
        tracks: dict[Target, list[tuple[Spot, Spot]]] = defaultdict(list)
        for figure in self.all:
            if figure.shape is Shape.TRACK:
                tracks[figure.target] += pairwise(figure.path)
            elif figure.shape is Shape.NAME and figure.target in tracks:
                self.homes.setdefault(figure.target, (figure.path[0][0], figure.path[0][1] + 1))
            elif figure.shape not in (*_INERT, Shape.BUFFER, Shape.CONTINUATION):
                self.homes.setdefault(figure.target, figure.path[0])
        for target, pieces in tracks.items():
            if target in self.homes:
                named = self.homes[target]
                spots = (nearest_on(named, *piece) for piece in pieces)
                self.homes[target] = min(spots, key=lambda spot: dist(spot, named))
            else:
                a, b = max(pieces, key=lambda piece: dist(*piece))
                share = 0.5 if dist(a, b) > 2.5 else 0.85  # clear of the point at its start
                self.homes[target] = between(a, b, share)


def shortened(path: tuple[Spot, ...], cells: float) -> tuple[Spot, ...]:
    """The path without its beginning."""
    length = dist(path[0], path[1])
    return (between(path[0], path[1], min(cells / length, 0.8)), *path[1:]) if length else path


def _along(a: Spot, b: Spot, cells: float) -> Spot:
    """That far from one spot towards another, or past it."""
    return between(a, b, cells / (dist(a, b) or 1))


def between(a: Spot, b: Spot, share: float) -> Spot:
    return (a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share)


def nearest_on(spot: Spot, a: Spot, b: Spot) -> Spot:
    along = (spot[0] - a[0]) * (b[0] - a[0]) + (spot[1] - a[1]) * (b[1] - a[1])
    return between(a, b, min(1, max(0, along / (dist(a, b) ** 2 or 1))))


def distance_to(figure: Figure, spot: Spot) -> float:
    """Symbols are small and tracks long, so a symbol wins a near miss."""
    if figure.shape is Shape.TRACK:
        return 0.35 + min(dist(spot, nearest_on(spot, a, b)) for a, b in pairwise(figure.path))
    x, y = figure.path[0]
    down = 1.2 if figure.shape is Shape.CROSSING else 0.5
    outside = (max(0, abs(spot[0] - x) - figure.width / 2), max(0, abs(spot[1] - y) - down))
    return dist(outside, (0, 0))


def _title_cells(mark: Mark) -> float:
    return text_cells(mark.text) * 1.25


def text_cells(text: str) -> int:
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in text)


def tiles_of(box: Box) -> Iterable[tuple[int, int]]:
    left, top, right, bottom = (floor(edge / _TILE_CELLS) for edge in box)
    return product(range(left, right + 1), range(top, bottom + 1))
