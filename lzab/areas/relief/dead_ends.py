"""Pull sidings that point to the left up to their points, without changing any diamond."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf
from typing import NamedTuple

from lzab.model.geometry import Segment, contacts, is_same_spot
from lzab.model.relief import Spot

Columns = Mapping[Hashable, float]
LeftOf = dict[Hashable, list[tuple[Hashable, float]]]
"""For each point or end of a run, those that lie to its left, and by how much at least."""


class Link(NamedTuple):
    """The track from one point or end of a run to the next."""

    start: Hashable
    end: Hashable
    may_end_dead: bool
    """It is no line, crossover or part of a slip, and does not curve back."""
    may_uncross: bool
    """Its run has a section with no detection, on which no diamond is allowed."""


def pulled_tight(
    column: Columns,
    order: Sequence[Hashable],
    left_of: LeftOf,
    links: Sequence[Link],
    paths: Callable[[Columns], Sequence[Sequence[Spot]]],
) -> Columns:
    """`column` has everything as far left as it can be. `paths` draws each of the links.

    A drawn diamond protects trains, so both ends of a track that crosses another stay in place.
    """
    loose = _on_dead_ends(order, links)
    pulled = _pulled(column, order, left_of, loose)
    if all(pulled[node] == column[node] for node in loose if isinstance(node, str)):
        return column
    for pair in _crossing(links, paths(column)):
        if not any(link.may_uncross and link.start in loose for link in pair):
            loose -= _ends(pair)
    while True:
        pulled = _pulled(column, order, left_of, loose)
        stuck = {node for pair in _crossing(links, paths(pulled)) for node in _ends(pair)} & loose
        if not stuck:
            return pulled
        loose -= stuck


def _ends(links: Sequence[Link]) -> set[Hashable]:
    return {node for link in links for node in (link.start, link.end)}


def _on_dead_ends(order: Sequence[Hashable], links: Sequence[Link]) -> set[Hashable]:
    """The points and ends with one way on to the right, and only sidings to their left."""
    before: dict[Hashable, list[Link]] = defaultdict(list)
    after: dict[Hashable, list[Link]] = defaultdict(list)
    for link in links:
        before[link.end].append(link)
        after[link.start].append(link)
    found: set[Hashable] = set()
    for node in order:
        is_plain = all(link.may_end_dead for link in (*before[node], *after[node]))
        if is_plain and len(after[node]) == 1 and all(k.start in found for k in before[node]):
            found.add(node)
    return found


def _pulled(
    column: Columns, order: Sequence[Hashable], left_of: LeftOf, loose: set[Hashable]
) -> Columns:
    pulled, most = dict(column), dict.fromkeys(order, inf)
    for node in reversed(order):
        if node in loose:
            pulled[node] = most[node]
        for other, gap in left_of.get(node, ()):
            most[other] = min(most[other], pulled[node] - gap)
    return pulled


def _crossing(links: Sequence[Link], paths: Sequence[Sequence[Spot]]) -> Iterator[Sequence[Link]]:
    """Each two that touch, other than where both end."""
    segments = (Segment(a, b, n) for n, path in enumerate(paths) for a, b in pairwise(path))
    for one, other, spot in contacts(segments, int.__eq__):
        if not all(any(is_same_spot(spot, paths[n][i]) for i in (0, -1)) for n in (one, other)):
            yield links[one], links[other]
