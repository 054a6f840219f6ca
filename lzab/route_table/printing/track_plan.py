"""The relief as pictures, in black on white, with the section joints and plus legs marked."""

from bisect import bisect_right
from collections.abc import Container, Iterable, Iterator
from math import dist

from lzab.formats.picture import Anchor, Dot, Layer, Lettering, Picture, Polygon, Polyline, Shape
from lzab.model.area import Area
from lzab.model.decks import outline_of
from lzab.model.elements import End, Port, SignalKind
from lzab.model.relief import Mark, MarkKind, Spot, Stroke, continued_ends

_CELL = (8, 12)
_BAND_GAP_CELLS = 7
"""Where more lines than this have no track, the plan is cut, so that a page may break there."""
LARGEST_MM_PER_UNIT = 3 / _CELL[0]
_BLACK, _WHITE = "#000", "#fff"

_Placed = tuple[float, float, list[Shape]]
"""The top and bottom line of a track or a mark, and its shapes."""


def track_plan(area: Area) -> Iterator[Picture]:
    """One picture for each band of the relief. An area with no drawing has none."""
    tracks = sorted(_tracks(area), key=lambda track: track[:2])
    if not tracks:
        return
    cuts, reach = [], tracks[0][1]
    for top, bottom, _ in tracks:
        if top - reach > _BAND_GAP_CELLS:
            cuts.append((reach + top) / 2)
        reach = max(reach, bottom)
    bands: list[list[_Placed]] = [[] for _ in range(len(cuts) + 1)]
    for placed in (*tracks, *_pits(area), *_marks(area)):
        bands[bisect_right(cuts, placed[0])].append(placed)
    columns = area.relief.width + 2
    for band in bands:
        tops, bottoms, parts = zip(*band, strict=True)
        top, bottom = min(tops), max(bottoms)
        yield Picture(
            columns * _CELL[0],
            (bottom - top + 3) * _CELL[1],
            _WHITE,
            [Layer(None, [shape for part in parts for shape in part])],
            origin=_at((-1, top - 1.5)),
        )


def _at(spot: Spot) -> Spot:
    return spot[0] * _CELL[0], spot[1] * _CELL[1]


def _line(spots: Iterable[Spot]) -> Polyline:
    return Polyline(tuple(spots), _BLACK)


def _rail(spots: Iterable[Spot]) -> Polyline:
    return Polyline(tuple(spots), _BLACK, 2, round_ends=True)


def _solid(corners: Iterable[Spot]) -> Polygon:
    return Polygon(tuple(corners), _BLACK, _BLACK)


def _hollow(corners: Iterable[Spot]) -> Polygon:
    return Polygon(tuple(corners), _WHITE, _BLACK, 1.2)


def _box(x: float, y: float, width: float) -> tuple[Spot, ...]:
    left, right = x - width / 2, x + width / 2
    return (left, y - 3), (right, y - 3), (right, y + 3), (left, y + 3)


def _text(x: float, y: float, text: str) -> Lettering:
    return Lettering((x, y + 4), text, _BLACK, 11, Anchor.MIDDLE, family="monospace")


def _section_name(x: float, y: float, text: str) -> Lettering:
    return _text(x, y, text)._replace(colour="#444", size=10, italic=True)


def _tracks(area: Area) -> Iterator[_Placed]:
    continued = continued_ends(area.relief, area.layout)
    for stroke in area.relief.strokes:
        if len(stroke.path) > 1:
            lines = [y for _, y in stroke.path]
            yield (
                min(lines),
                max(lines),
                [_rail(map(_at, stroke.path)), *_details(area, stroke, continued)],
            )


def _pits(area: Area) -> Iterator[_Placed]:
    for deck in area.decks.values():
        if outline := outline_of(area, deck):
            lines = [y for _, y in outline]
            yield min(lines), max(lines), [_line(map(_at, outline))]


def _details(area: Area, stroke: Stroke, continued: Container[Port]) -> Iterator[Shape]:
    layout, port, path = area.layout, stroke.port, [_at(spot) for spot in stroke.path]
    ends = [(port, path[::-1])]
    if port.end is End.A:
        ends = [(port, path), (port._replace(end=End.B), path[::-1])]
    for own, spots in ends:
        other = layout.across(own)
        if other and layout.section_of(other) != layout.section_of(own):
            yield _line(_beside(spots[0], spots[1], 0, side) for side in (-4, 4))
        if own in continued:
            for along in (-5, -11):
                yield _line(_beside(spots[0], spots[1], along - dash, 0) for dash in (0, 3))
    point = area.points.get(port.piece) if port.end not in (End.A, End.B) else None
    if point and point.derailer and port.end is End.TIP:
        corners = ((-4, 0), (4, 0), (4, 6))
        yield _solid(_beside(path[0], path[1], *c) for c in corners)
    elif point and port.end is End.PLUS:
        yield Dot(_beside(path[0], path[1], min(dist(*path[:2]), 8), 0), _BLACK, 3.5)


def _beside(start: Spot, towards: Spot, along: float, aside: float) -> Spot:
    length = dist(start, towards) or 1
    dx, dy = (towards[0] - start[0]) / length, (towards[1] - start[1]) / length
    return start[0] + along * dx + aside * dy, start[1] + along * dy - aside * dx


def _marks(area: Area) -> Iterator[_Placed]:
    named = {mark.element for mark in area.relief.marks if mark.kind is MarkKind.NAME}
    for mark in area.relief.marks:
        if shapes := _symbol(area, mark, mark.element in named):
            yield mark.spot[1], mark.spot[1], shapes


def _symbol(area: Area, mark: Mark, named: bool) -> list[Shape]:
    (x, y), way, name = _at(mark.spot), mark.facing, mark.element or ""
    match mark.kind:
        case MarkKind.SIGNAL if signal := area.signals.get(name):
            if signal.station in area.operating_points:
                return [_hollow([(x - 5, y + 4), (x - 3, y - 4), (x + 3, y - 4), (x + 5, y + 4)])]
            corners = [(x - 4 * way, y - 5), (x + 4 * way, y), (x - 4 * way, y + 5)]
            if signal.kind is SignalKind.SHUNT:
                return [_rail(corners)]
            return [_solid(corners) if signal.is_main else _hollow(corners)]
        case MarkKind.NAME | MarkKind.TEXT:
            return [(_section_name if name in area.sections else _text)(x, y, mark.text)]
        case MarkKind.STATION:
            return [_text(x, y, mark.text)._replace(size=13, bold=True, family="sans-serif")]
        case MarkKind.TRAIN if not named:
            # The desk shows no name for a section of points, but the table refers to it.
            return [_section_name(x, y, name.rpartition(".")[2])]
        case MarkKind.CROSSING:
            return [_line([(x + side, y - 14), (x + side, y + 14)]) for side in (-3, 3)]
        case MarkKind.BUFFER:
            return [_rail([(x, y - 5), (x, y + 5)])]
        case MarkKind.KEY:
            return [_hollow(_box(x, y, 6))]
        case MarkKind.PLATFORM:
            return [Polygon(_box(x, y, mark.width * _CELL[0]), "#ccc")]
    return []
