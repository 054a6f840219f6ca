"""Add the halts to a relief that is otherwise complete, whether from rows or drawn by hand."""

from dataclasses import replace
from itertools import pairwise
from math import ceil

from lzab.areas.relief.labels import LabelSheet, size_of
from lzab.model.area import Area
from lzab.model.halts import Platform
from lzab.model.relief import Mark, MarkKind, Relief, Spot

_PLATFORM_CELLS = 5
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
    spots = {
        platform: drawn.get(platform.section) or _place(area, platform, sheet)
        for halt in area.halts
        for platform in halt.platforms
    }
    texts = {mark.text for mark in relief.marks if mark.element is None}
    for halt in area.halts:
        if halt.name not in texts:
            own = sorted((spots[platform] for platform in halt.platforms), key=lambda s: s[1])
            x, y = max(own[-1][0], len(halt.name) / 2), ceil(own[-1][1]) + 1
            rows = (y, max(own[0][1] // 1 - 3, 0), y + 1, y + 2)
            others = ((x + shift, row) for row in rows for shift in _SHIFTS[:7])
            sheet.place(Mark(MarkKind.TEXT, (x, y), text=halt.name), others)
    added = sheet.marks[len(relief.marks) :]
    return replace(
        relief,
        width=max([relief.width, *(ceil(m.spot[0] + size_of(m)[0] / 2) + 1 for m in added)]),
        height=max([relief.height, *(ceil(mark.spot[1]) + 1 for mark in added)]),
        marks=tuple(sheet.marks),
    )


def _place(area: Area, platform: Platform, sheet: LabelSheet) -> Spot:
    """Beside the section's longest level stretch, as far along it as it is along the section."""
    stretches = (
        stretch
        for stroke in area.relief.strokes
        if area.layout.section_of(stroke.port) == platform.section
        for stretch in pairwise(stroke.path)
    )
    (start, y), (end, end_y) = max(stretches, key=lambda s: (s[0][1] == s[1][1], _span(*s)))
    length_m = area.sections[platform.section].length_m
    share = platform.place_m(length_m) / length_m
    slack = max(abs(end - start) - _PLATFORM_CELLS, 0) / 2
    middle, y = (start + end) / 2, (y + end_y) / 2
    x = middle + slack * (2 * share - 1) * (1 if start < end else -1)
    others = (
        (x + shift, y + side)
        for side in (_BELOW_CELLS, -_BELOW_CELLS)
        for shift in _SHIFTS
        if abs(x + shift - middle) <= slack
    )
    mark = Mark(MarkKind.PLATFORM, (x, y + _BELOW_CELLS), platform.section, width=_PLATFORM_CELLS)
    return sheet.place(mark, others)


def _span(one: Spot, other: Spot) -> float:
    return abs(one[0] - other[0])
