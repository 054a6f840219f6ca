"""The geometry of a drawn line with corners."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import dist, inf
from typing import NamedTuple

from lzab.model.relief import Spot

Polyline = tuple[Spot, ...]
Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""

TINY = 0.01


class Foot(NamedTuple):
    """The spot on a path that is nearest to another."""

    distance: float
    along: float
    spot: Spot


def length(path: Polyline) -> float:
    return sum(map(dist, path, path[1:]))


def rounded(spot: Spot) -> Spot:
    """As the file can spell it."""
    return round(spot[0], 3) + 0.0, round(spot[1], 3) + 0.0


def plus(spot: Spot, way: Spot, times: float = 1) -> Spot:
    return rounded((spot[0] + way[0] * times, spot[1] + way[1] * times))


def minus(spot: Spot, other: Spot) -> Spot:
    return spot[0] - other[0], spot[1] - other[1]


def direction(start: Spot, end: Spot) -> Spot:
    size = dist(start, end) or 1
    return (end[0] - start[0]) / size, (end[1] - start[1]) / size


def dot(one: Spot, other: Spot) -> float:
    return one[0] * other[0] + one[1] * other[1]


def cross(one: Spot, other: Spot) -> float:
    return one[0] * other[1] - one[1] * other[0]


def sign(value: float) -> int:
    return -1 if value < 0 else 1


def is_level(one: Spot, other: Spot) -> bool:
    return abs(one[1] - other[1]) < TINY


def simplified(spots: Iterable[Spot]) -> Polyline:
    """With no spot that is not an end or a corner."""
    kept: list[Spot] = []
    for spot in map(rounded, spots):
        if kept and dist(kept[-1], spot) < TINY:
            continue
        if len(kept) > 1 and dot(direction(*kept[-2:]), direction(kept[-1], spot)) > 0.99999:
            kept.pop()
        kept.append(spot)
    return tuple(kept)


def shifted(path: Polyline, way: Spot) -> Polyline:
    return tuple(plus(spot, way) for spot in path)


def stretches(path: Polyline) -> Iterator[tuple[float, Spot, Spot]]:
    """Each straight part, with how far along the path it starts."""
    along = 0.0
    for start, end in pairwise(path):
        yield along, start, end
        along += dist(start, end)


def spot_at(path: Polyline, along: float) -> Spot:
    for before, start, end in stretches(path):
        if along <= before + dist(start, end):
            return plus(start, direction(start, end), max(0, along - before))
    return path[-1]


def part(path: Polyline, start: float, end: float = inf) -> Polyline:
    corners = (corner for along, corner, _ in stretches(path) if start < along < end)
    return simplified((spot_at(path, start), *corners, spot_at(path, end)))


def foot(path: Polyline, spot: Spot) -> Foot:
    feet = []
    for before, start, end in stretches(path):
        way = direction(start, end)
        along = min(max(dot(minus(spot, start), way), 0), dist(start, end))
        nearest = plus(start, way, along)
        feet.append(Foot(dist(nearest, spot), before + along, nearest))
    return min(feet)


def box_of(spots: Iterable[Spot], margin: float = 0) -> Box:
    xs, ys = zip(*spots, strict=True)
    return min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin


def is_inside(spot: Spot, box: Box) -> bool:
    return box[0] <= spot[0] <= box[2] and box[1] <= spot[1] <= box[3]


def longest_level(paths: Iterable[Polyline]) -> tuple[Spot, Spot]:
    """From the left. With no level stretch, the longest of any."""
    pairs = (sorted(pair) for path in paths for pair in pairwise(path))
    one, other = max(pairs, key=lambda pair: (is_level(*pair), dist(*pair), pair))
    return one, other


def run_together(one: tuple[Spot, Spot], other: tuple[Spot, Spot]) -> tuple[float, float] | None:
    """From and to where along the first, if two straight stretches do more than touch."""
    way = direction(*one)
    offsets = [minus(spot, one[0]) for spot in other]
    if any(abs(cross(way, offset)) > 0.2 for offset in offsets):
        return None
    first, last = sorted(dot(way, offset) for offset in offsets)
    first, last = max(first, 0), min(last, dist(*one))
    return (first, last) if last - first > 0.3 else None
