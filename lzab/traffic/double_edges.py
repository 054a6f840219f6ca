"""Which lines to the area's edge are the two tracks of one double line.

Two lines that leave a station side by side may as well be two branches, so it takes a sign.
"""

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple

from lzab.model.area import Area


class DoubleEdge(NamedTuple):
    name: str
    lines: tuple[str, str]


def double_edges(area: Area, sides: Iterable[Iterable[str]]) -> dict[str, DoubleEdge]:
    """By line. Each of the sides has the edges that leave one end of one station."""
    halts = {halt.name for halt in area.halts}

    def share_a_halt(one: str, other: str) -> bool:
        return any(
            (h, one) in area.halt_sections and (h, other) in area.halt_sections for h in halts
        )

    def run_opposite_ways(one: str, other: str) -> bool:
        origins = area.usual_origins
        return {origins[line] is None for line in (one, other) if line in origins} == {True, False}

    found: dict[str, DoubleEdge] = {}
    pairs = [pair for side in sides for pair in combinations(sorted(side), 2)]
    for sign in (_stem, share_a_halt, run_opposite_ways):
        for pair in pairs:
            if found.keys().isdisjoint(pair) and sign(*pair):
                found |= dict.fromkeys(pair, DoubleEdge(_stem(*pair) or "/".join(pair), pair))
    return found


def _stem(one: str, other: str) -> str:
    """Of names that differ only in a last 1 and 2, as the tracks of a line are numbered."""
    stem = one[:-1]
    is_numbered = (one, other) == (f"{stem}1", f"{stem}2") and not stem[-1:].isdigit()
    return stem.rstrip(" -_./") if is_numbered else ""
