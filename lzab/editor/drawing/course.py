"""The line that a drag of the mouse stands for."""

from math import dist
from typing import NamedTuple

from lzab.areas.relief.columns import LEVEL_CELLS
from lzab.editor.document.document import Document
from lzab.editor.geometry.paths import Polyline, is_level, sign, simplified, stretches
from lzab.editor.geometry.sheet import Sheet
from lzab.editor.geometry.view import view_of
from lzab.model.relief import Spot

_END_CELLS = 1.6
_MISS_CELLS = 2.5
_CURVE_CELLS = 3
"""How far a return curve reaches beyond the ends that it joins."""
_CORNER_CELLS = 1


class _Anchor(NamedTuple):
    spot: Spot
    heading: int = 0
    """Of an open end: 1 if the track runs out to the right, and -1 to the left."""
    is_on_track: bool = False


def snap(document: Document, spot: Spot) -> Spot:
    """To an open end, to a track, or else to a cell."""
    return _anchor(view_of(document).sheet, spot).spot


def _anchor(sheet: Sheet, spot: Spot) -> _Anchor:
    if port := sheet.open_end_near(spot, _END_CELLS):
        return _Anchor(sheet.end(port), sign(sheet.heading(port)[0]))
    cell = float(round(spot[0])), float(round(spot[1]))
    for hit in sheet.hits(cell, 1)[:1]:
        for _, start, end in stretches(sheet.paths[hit.stroke]):
            if not is_level(start, end) and min(start[1], end[1]) < cell[1] < max(start[1], end[1]):
                x = start[0] + (end[0] - start[0]) * (cell[1] - start[1]) / (end[1] - start[1])
                if abs(x - cell[0]) <= 1.5:  # on a slope, it keeps its row
                    return _Anchor((round(x, 3), cell[1]), is_on_track=True)
        return _Anchor(hit.spot, is_on_track=True)
    # An end so near to a corner would look joined to it.
    near = (spot for hit in sheet.hits(cell, _MISS_CELLS) for spot in sheet.paths[hit.stroke][1:-1])
    corners = [s for s in near if is_level(s, cell) and dist(s, cell) <= _MISS_CELLS]
    return _Anchor(min(corners, key=lambda s: dist(s, cell)), 0, True) if corners else _Anchor(cell)


def course(document: Document, start: Spot, end: Spot, farthest_y: float | None = None) -> Polyline:
    """`farthest_y` is the row farthest from the start that the drag reached, as for a loop."""
    sheet = view_of(document).sheet
    one, other = _anchor(sheet, start), _anchor(sheet, end)
    (x0, y0), (x1, y1) = one.spot, other.spot
    if dist(one.spot, other.spot) < 1:
        return (one.spot,)
    level = None if farthest_y is None else round(farthest_y)
    if level is not None and min(y0, y1) - 2 < level < max(y0, y1) + 2:
        level = None
    way = sign(x1 - x0)
    turns = one.heading == -way, other.heading == way
    if any(turns) and (level is not None or all(turns) or abs(y1 - y0) >= 2):
        return simplified(_returning(one, other, way, level))
    if level is not None:
        return simplified(_loop(one, other, level))
    if one.is_on_track and other.is_on_track:
        return one.spot, other.spot
    slack = abs(x1 - x0) - abs(y1 - y0)
    if slack <= 0:
        return one.spot, other.spot
    if other.is_on_track or one.is_on_track:
        before = slack if other.is_on_track else 0
    else:
        before = slack // 2 if one.heading and other.heading else min(slack, abs(one.heading))
    first = x0 + way * before
    return simplified((one.spot, (first, y0), (first + way * abs(y1 - y0), y1), other.spot))


def _loop(one: _Anchor, other: _Anchor, level: float) -> list[Spot]:
    (x0, y0), (x1, y1) = one.spot, other.spot
    rises = abs(level - y0), abs(level - y1)
    slope = sign(x1 - x0) * min(1, abs(x1 - x0) / (sum(rises) + 2))
    return [one.spot, (x0 + slope * rises[0], level), (x1 - slope * rises[1], level), other.spot]


def _returning(one: _Anchor, other: _Anchor, way: int, level: float | None) -> list[Spot]:
    """An oval turns at both ends, and a balloon or a hairpin at one."""
    (_, y0), (x1, y1) = one.spot, other.spot
    if one.heading == -way and other.heading == way:
        level = max(y0, y1) + 2 * LEVEL_CELLS if level is None else level
        return [*_curve(one.spot, -way, level), *_curve(other.spot, way, level)[::-1]]
    if one.heading != -way:
        return _returning(other, one, -way, level)[::-1]
    if level is None and not other.is_on_track:
        return [*_curve(one.spot, -way, y1), other.spot]
    level = y0 if level is None else level
    if is_level((0, level), one.spot):
        level = (y0 + y1) / 2
    return [*_curve(one.spot, -way, level), (x1 - way * abs(level - y1), level), other.spot]


def _curve(start: Spot, way: int, level: float) -> list[Spot]:
    """Out of an end, and round to another level."""
    (x, y), down = start, sign(level - start[1])
    corner, far = min(_CORNER_CELLS, abs(level - y) / 2), x + way * _CURVE_CELLS
    near = far - way * corner
    return [start, (near, y), (far, y + down * corner), (far, level - down * corner), (near, level)]
