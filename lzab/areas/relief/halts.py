"""Add the halts to a relief that is otherwise complete, whether from rows or drawn by hand."""

from dataclasses import replace
from itertools import pairwise, product
from math import ceil, copysign

from lzab.areas.relief.labels import LabelSheet, size_of
from lzab.model.area import Area
from lzab.model.elements import End, Port
from lzab.model.halt_places import ways_past
from lzab.model.halts import Platform
from lzab.model.relief import Mark, MarkKind, Relief, Spot

_PLATFORM_CELLS = (5, 3)
"""It is drawn shorter where it has no room."""
_BELOW_CELLS = 1.5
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
            own = sorted((spots[platform] for platform in halt.platforms), key=lambda s: s[1])
            x, y = max(own[-1][0], len(halt.name) / 2), ceil(own[-1][1]) + 1
            above = max(own[0][1] // 1 - 3, 0)
            # Just over the next track, it would seem to name that one.
            is_open = sheet.is_clear(((x, y + 1), (x + 1, y + 1)))
            rows = (y, above, y + 1, y + 2) if is_open else (above, max(above - 1, 0), y)
            others = ((x + shift, row) for row in rows for shift in _SHIFTS[:7])
            sheet.place(Mark(MarkKind.TEXT, (x, rows[0]), text=halt.name), others)
    added = sheet.marks[len(relief.marks) :]
    return replace(
        relief,
        width=max([relief.width, *(ceil(m.spot[0] + size_of(m)[0] / 2) + 1 for m in added)]),
        height=max([relief.height, *(ceil(mark.spot[1]) + 1 for mark in added)]),
        marks=tuple(sheet.marks),
    )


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
