"""Open lines, with their directions, block signals, level crossings and halts."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from .builder import Builder, Lack, RoadTrack

WAYS = ("left", "right")


class Edge(IntEnum):
    """The end of a line that is the area's edge, as the index of its outermost section."""

    LEFT = 0
    RIGHT = -1


class OpenLine(NamedTuple):
    sections: tuple[str, ...]
    words: tuple[str, ...]
    """Its sections and signals from left to right, as a row takes them."""
    one_way: str | None

    def tail(self) -> "OpenLine":
        """For a row that continues it, when another row draws the rest."""
        return self._replace(words=self.words[-1:])


class Traffic(NamedTuple):
    """How the main line is worked. Its tracks agree on this, or no train would get far."""

    ways: tuple[str | None, ...]
    """Where trains usually run on each track, from the top."""

    @property
    def is_one_way_only(self) -> bool:
        return len(self.ways) == 1 and self.ways[0] is not None


def traffic_of(builder: Builder) -> Traffic:
    if builder.mixes(0.55):
        return Traffic(tuple(builder.shuffled(WAYS)))
    return Traffic((some_way(builder),))


def some_way(builder: Builder) -> str | None:
    return builder.pick(*WAYS) if builder.mixes(0.3) else None


def open_lines(builder: Builder, traffic: Traffic, *, edge: Edge | None) -> tuple[OpenLine, ...]:
    """One stretch of the main line. That of a double line is sometimes single."""
    is_single = len(traffic.ways) > 1 and builder.chance(0.2)
    return _side_by_side(builder, (None,) if is_single else traffic.ways, edge, most_sections=5)


def open_line(
    builder: Builder, *, edge: Edge | None, way: str | None = None, most_sections: int = 5
) -> OpenLine:
    return _side_by_side(builder, (way,), edge, most_sections)[0]


def _side_by_side(
    builder: Builder, ways: Sequence[str | None], edge: Edge | None, most_sections: int
) -> tuple[OpenLine, ...]:
    """Their sections have the same lengths, and a road or a halt serves them all."""
    count = min(most_sections, builder.pick(1, 1, 2, 3, 3, 4, 5))
    names = [builder.numbered("T") for _ in ways]
    tracks = [tuple(name + letter for letter in "abcde"[:count]) for name in names]
    lengths = [builder.pick(20, 150, 400, 700, 700, 1200) for _ in range(count)]
    road = builder.pick(*range(1, count - 1)) if count > 2 and builder.chance(0.7) else None
    if road:
        lengths[road] = builder.pick(20, 50)
        builder.crossing([_under_road(builder, sections, road) for sections in tracks])
    # A train must find room on the line, and time to see the entry signal.
    longest = builder.pick(*(index for index in range(count) if index != road))
    lengths[longest] = max(lengths[longest], 600)
    if edge is not None:
        # Nothing could close a crossing in time for a train that comes from just beside it.
        lengths[edge] = max(lengths[edge], 1200 if road else 400)
    if builder.mixes(0.3):
        index = builder.pick(*range(count))
        at_m = builder.pick(None, 0, lengths[index] // 3, lengths[index])
        builder.plan.halt(builder.numbered("H"), " ".join(t[index] for t in tracks), at_m=at_m)
    return tuple(
        _line(builder, name, sections, lengths, way, may_link=edge is not None)
        for name, sections, way in zip(names, tracks, ways, strict=True)
    )


def _under_road(builder: Builder, sections: tuple[str, ...], road: int) -> RoadTrack:
    left = sections[max(0, road - builder.pick(1, 2)) : road]
    return RoadTrack(sections[road], left, sections[road + 1 :][: builder.pick(1, 2)])


def _line(
    builder: Builder,
    name: str,
    sections: tuple[str, ...],
    lengths: list[int],
    way: str | None,
    *,
    may_link: bool,
) -> OpenLine:
    one_way = way if way and builder.chance(0.7) else None
    preferred = None if one_way else way or some_way(builder)
    builder.plan.line(
        " ".join(sections), name=name, length_m=lengths, one_way=one_way, preferred=preferred
    )
    for section in sections:
        builder.wire(section)
    if may_link and not one_way and builder.chance(0.4):
        builder.wire(name, has_output=True)

    forms = [form for to, form in (("right", "{}>"), ("left", "<{}")) if one_way in (None, to)]
    words = [sections[0]]
    is_automatic = builder.chance(0.5)
    block_start = 0
    for index in range(1, len(sections)):
        has_room = min(sum(lengths[block_start:index]), sum(lengths[index:])) >= 400
        if has_room and builder.chance(0.6):
            block_start = index
            for form in forms:
                signal, has_lamps = builder.numbered("B"), not builder.lacks(Lack.LAMPS)
                builder.plan.signal(signal, "block", announces=is_automatic, lamps=has_lamps)
                builder.wire_signal(signal, has_lamps=has_lamps)
                words.append(form.format(signal))
        words.append(sections[index])
    return OpenLine(sections, tuple(words), one_way)
