"""Open lines, with their block signals and level crossings."""

from enum import IntEnum
from typing import NamedTuple

from .builder import Builder


class Edge(IntEnum):
    """The end of a line that is the area's edge, as the index of its outermost section."""

    LEFT = 0
    RIGHT = -1


class OpenLine(NamedTuple):
    sections: tuple[str, ...]
    words: tuple[str, ...]
    """Its sections and signals from left to right, as a row takes them."""


def open_line(builder: Builder, *, edge: Edge | None, most_sections: int = 5) -> OpenLine:
    name = builder.numbered("T")
    count = min(most_sections, builder.pick(1, 1, 2, 3, 3, 4, 5))
    sections = tuple(name + letter for letter in "abcde"[:count])
    lengths = [builder.pick(20, 150, 400, 700, 700, 1200) for _ in sections]
    road = builder.pick(*range(1, count - 1)) if count > 2 and builder.chance(0.7) else None
    if road:
        lengths[road] = builder.pick(20, 50)
        left = sections[max(0, road - builder.pick(1, 2)) : road]
        builder.crossing(sections[road], left, sections[road + 1 :][: builder.pick(1, 2)])
    # A train must find room on the line, and time to see the entry signal.
    longest = builder.pick(*(index for index in range(count) if index != road))
    lengths[longest] = max(lengths[longest], 600)
    if edge is not None:
        # Nothing could close a crossing in time for a train that comes from just beside it.
        lengths[edge] = max(lengths[edge], 1200 if road else 400)
    builder.plan.line(" ".join(sections), name=name, length_m=lengths)
    for section in sections:
        builder.wire(section)
    if edge is not None and builder.chance(0.4):
        builder.wire(name, has_output=True)

    words = [sections[0]]
    is_automatic = builder.chance(0.5)
    block_start = 0
    for index in range(1, count):
        has_room = min(sum(lengths[block_start:index]), sum(lengths[index:])) >= 400
        if has_room and builder.chance(0.6):
            block_start = index
            for form in ("{}>", "<{}"):
                signal = builder.numbered("B")
                builder.plan.signal(signal, "block", announces=is_automatic)
                builder.wire_signal(signal)
                words.append(form.format(signal))
        words.append(sections[index])
    return OpenLine(sections, tuple(words))
