"""Find where straight lines of the relief meet."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from math import dist, floor
from typing import Generic, NamedTuple, TypeVar

from lzab.model.relief import Spot

_Owner = TypeVar("_Owner")

_TOUCHING_CELLS = 0.01
_STRIP_CELLS = 4


class Segment(NamedTuple, Generic[_Owner]):
    start: Spot
    end: Spot
    owner: _Owner


def is_same_spot(one: Spot, other: Spot) -> bool:
    return dist(one, other) <= _TOUCHING_CELLS


def heads_for(start: Spot, end: Spot, goal: Spot) -> bool:
    """Whether a line would come nearer to a goal if it went on beyond its end."""
    return (end[0] - start[0]) * (goal[0] - end[0]) + (end[1] - start[1]) * (goal[1] - end[1]) > 0


def contacts(
    segments: Iterable[Segment[_Owner]], is_exempt: Callable[[_Owner, _Owner], bool]
) -> Iterator[tuple[_Owner, _Owner, Spot]]:
    """The owners of each two segments that cross, touch or overlap, and where. Some repeat."""
    for one, other in _nearby_pairs(segments):
        if not is_exempt(one.owner, other.owner) and (spot := _contact(one, other)):
            yield one.owner, other.owner, spot


def _nearby_pairs(
    segments: Iterable[Segment[_Owner]],
) -> Iterator[tuple[Segment[_Owner], Segment[_Owner]]]:
    """Cuts the relief into horizontal strips, and sweeps each from left to right."""
    strips: dict[int, list[tuple[float, float, Segment[_Owner]]]] = defaultdict(list)
    for segment in segments:
        (x0, y0), (x1, y1) = segment.start, segment.end
        reach = (min(x0, x1), max(x0, x1) + _TOUCHING_CELLS, segment)
        for strip in range(_strip_of(min(y0, y1)), _strip_of(max(y0, y1) + _TOUCHING_CELLS) + 1):
            strips[strip].append(reach)
    for members in strips.values():
        members.sort(key=lambda reach: reach[0])
        reaching: list[tuple[float, Segment[_Owner]]] = []
        for left, right, segment in members:
            reaching = [earlier for earlier in reaching if earlier[0] >= left]
            for _, other in reaching:
                yield other, segment
            reaching.append((right, segment))


def _strip_of(y: float) -> int:
    return floor(y / _STRIP_CELLS)


def _contact(one: Segment[_Owner], other: Segment[_Owner]) -> Spot | None:
    """Of segments that overlap, the middle of what they share."""
    touching = [
        spot
        for segment, against in ((one, other), (other, one))
        for spot in (segment.start, segment.end)
        if _lies_on(spot, against)
    ]
    if touching:
        return _between(min(touching), max(touching), 0.5)
    before, after = _offset(one.start, other), _offset(one.end, other)
    if before * after < 0 and _offset(other.start, one) * _offset(other.end, one) < 0:
        return _between(one.start, one.end, before / (before - after))
    return None


def _between(start: Spot, end: Spot, share: float) -> Spot:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _offset(spot: Spot, segment: Segment[_Owner]) -> float:
    """In proportion to a spot's distance from a segment's line, and signed by its side."""
    (x, y), (x0, y0), (x1, y1) = spot, segment.start, segment.end
    return (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)


def _lies_on(spot: Spot, segment: Segment[_Owner]) -> bool:
    (x, y), (x0, y0), (x1, y1) = spot, segment.start, segment.end
    squared = (x1 - x0) ** 2 + (y1 - y0) ** 2
    share = ((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / squared if squared else 0
    return is_same_spot(spot, _between(segment.start, segment.end, min(1, max(0, share))))
