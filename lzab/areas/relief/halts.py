"""Add the halts to a relief that is otherwise complete, whether from rows or drawn by hand."""

from dataclasses import replace
from itertools import pairwise, product
from math import ceil, copysign

from lzab.areas.relief.labels import LabelSheet, size_of
from lzab.model.area import Area
from lzab.model.elements import End, Port
from lzab.model.halt_places import ways_past
from lzab.model.halts import Halt, Platform
from lzab.model.relief import Mark, MarkKind, Relief, Spot

_PLATFORM_CELLS = (5, 3)
"""It is drawn shorter where it has no room."""
_BELOW_CELLS = 1.5
_APART_CELLS = 3
"""A name that is nearer than this to the end of a track still seems to belong to it."""
_SHIFTS = sorted(range(-8, 9), key=abs)


def relief_with_halts(area: Area) -> Relief:
    """A platform or a name that is drawn already is left as it is."""
    relief, sheet = area.relief, LabelSheet()
    for stroke in relief.strokes:
        sheet.draw(stroke)
    for mark in relief.marks:
        sheet.put(mark)
    drawn = {mark.element: mark.spot for mark in relief.marks if mark.kind is MarkKind.PLATFORM}
    pieces = {p: _piece_of(area, p) for halt in area.halts for p in halt.platforms}
    spots = {}
    for platform, (port, _) in pieces.items():
        beside = sorted(share for other, share in pieces.values() if other == port)
        spots[platform] = drawn.get(platform.section) or _place(area, platform, beside, sheet)
    texts = {mark.text for mark in relief.marks if mark.element is None}
    for halt in area.halts:
        if halt.name not in texts:
            first, *others = _name_spots(area, halt, [spots[each] for each in halt.platforms])
            sheet.place(Mark(MarkKind.TEXT, first, text=halt.name), others)
    added = sheet.marks[len(relief.marks) :]
    return replace(
        relief,
        width=max([relief.width, *(ceil(m.spot[0] + size_of(m)[0] / 2) + 1 for m in added)]),
        height=max([relief.height, *(ceil(mark.spot[1]) + 1 for mark in added)]),
        marks=tuple(sheet.marks),
    )


def _name_spots(area: Area, halt: Halt, platforms: list[Spot]) -> list[Spot]:
    """The best first. Last come those just over or under another track, as if they named it."""
    own = {platform.section for platform in halt.platforms}
    tracks = LabelSheet()
    for stroke in area.relief.strokes:
        if area.layout.section_of(stroke.port) not in own:
            tracks.draw(stroke)
    half = len(halt.name) / 2

    def misleads(spot: Spot) -> tuple[bool, ...]:
        left, right = spot[0] - half - _APART_CELLS, spot[0] + half + _APART_CELLS
        rows = (spot[1] + 1, spot[1] - 1)
        return tuple(not tracks.is_clear(((left, row), (right, row))) for row in rows)

    by_row = sorted(platforms, key=lambda spot: spot[1])
    x, below, above = max(by_row[-1][0], half), ceil(by_row[-1][1]) + 1, by_row[0][1] // 1 - 3
    rows = [below, max(above, 0), max(above - 1, 0)]
    # Further down it must not get beyond the next track.
    rows += (y for y in (below + 1, below + 2) if not misleads((x, below))[0])
    return sorted(((x + shift, row) for row in rows for shift in _SHIFTS[:7]), key=misleads)


def _piece_of(area: Area, platform: Platform) -> tuple[Port, float]:
    """The port that leads into its piece from the left, and how far along the piece it is."""
    ports, at_m = ways_past(area, platform)[0]
    along = len(ports) * at_m / area.sections[platform.section].length_m
    index = min(int(along), len(ports) - 1)
    return ports[index], along - index


def _place(area: Area, platform: Platform, beside: list[float], sheet: LabelSheet) -> Spot:
    """By its piece's longest level stretch, of which each platform `beside` it gets a part."""
    port, share = _piece_of(area, platform)
    path = next(stroke.path for stroke in area.relief.strokes if stroke.port.piece == port.piece)
    stretches = pairwise(path if port.end is End.A else path[::-1])
    (start, y), (end, end_y) = max(stretches, key=lambda s: (s[0][1] == s[1][1], _span(*s)))
    part, y = (end - start) / len(beside), (y + end_y) / 2
    middle = start + part * (beside.index(share) + 0.5)
    marks: list[Mark] = []
    for side, widest in product((_BELOW_CELLS, -_BELOW_CELLS), _PLATFORM_CELLS):
        width = max(min(widest, abs(part) - 2), 1)
        slack = max(abs(part) - width, 0) / 2
        x = middle + (copysign(slack, part) * (2 * share - 1) if len(beside) == 1 else 0)
        marks += (
            Mark(MarkKind.PLATFORM, (x + shift, y + side), platform.section, width=width)
            for shift in _SHIFTS
            if not shift or abs(x + shift - middle) <= slack
        )
    sheet.put(mark := next((mark for mark in marks if _is_clear(mark, sheet)), marks[0]))
    return mark.spot


def _is_clear(platform: Mark, sheet: LabelSheet) -> bool:
    (x, y), half = platform.spot, (platform.width - 1) / 2
    return all(sheet.is_clear(((x - half, row), (x + half, row))) for row in (y - 0.5, y + 0.5))


def _span(one: Spot, other: Spot) -> float:
    return abs(one[0] - other[0])
