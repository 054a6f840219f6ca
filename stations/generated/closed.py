"""Layouts with closed shapes: rings, loops and triangles."""

from .builder import Builder
from .lines import WAYS, Edge, open_line, open_lines, some_way, traffic_of
from .parts import Parts
from .station import Station


def closed_layout(builder: Builder) -> None:
    shapes = (_ring, _ring, _ring, _double_oval, _station_loop, _to_loop, _to_loop, _triangle)
    builder.pick(*shapes)(builder)


def _ring(builder: Builder) -> None:
    """With one station, it is an oval."""
    prefixes = "ABC"[: builder.pick(1, 1, 1, 2, 2, 3)]
    traffic = traffic_of(builder)
    stretches = [open_lines(builder, traffic, edge=None) for _ in prefixes]
    for index, prefix in enumerate(prefixes):
        left = [line.tail() for line in stretches[index - 1]]  # the last station draws the rest
        Station(builder, prefix, left, stretches[index]).declare(is_first=index == 0)


def _double_oval(builder: Builder) -> None:
    ways = WAYS if builder.mixes(0.7) else (None, None)
    lines = [open_line(builder, edge=None, way=way) for way in ways]
    parts = Parts(builder, "A")
    points = [[parts.point(), parts.point()] for _ in lines]
    for level, (line, (left, right)) in enumerate(zip(lines, points, strict=True)):
        entries = [parts.entry(line, rightwards=way) for way in (True, False)]
        station = [*entries[0], left, *_track(parts), right, *entries[1]]
        _row(builder, [line.words[-1], *station, *line.words], level)
    for crossover in zip(*points, strict=True):
        _row(builder, builder.shuffled(crossover), 0)
    if builder.mixes(0.3):
        parts.supply(lines)


def _station_loop(builder: Builder) -> None:
    """Two to four tracks in a ring, which a line may join."""
    line = open_line(builder, edge=Edge.LEFT) if builder.chance(0.5) else None
    parts = Parts(builder, "A")
    first, *others = (_track(parts) for _ in range(builder.pick(2, 2, 3, 4)))
    junction = [parts.point()] if line else []
    words = [*first[1:], *junction, *(word for track in others for word in track), *first[:2]]
    _row(builder, ["(", *words, ")"], 0)
    if line:
        _row(builder, [*line.words, *parts.entry(line, rightwards=True), *junction], -1)


def _to_loop(builder: Builder) -> None:
    """A station with a balloon loop on its right, and sometimes on its left too."""
    has_two = builder.chance(0.3)
    left = open_line(builder, edge=None if has_two else Edge.LEFT)
    right = open_line(builder, edge=None)
    if has_two:
        _balloon(builder, "C", left.words, rightwards=False)
    Station(builder, "A", [left], [right]).declare(is_first=not has_two)
    _balloon(builder, "B", right.words[-1:], rightwards=True)


def _balloon(builder: Builder, prefix: str, line: tuple[str, ...], *, rightwards: bool) -> None:
    """Its words are listed from the line to the loop, and turned round for one on the left."""
    way = 1 if rightwards else -1
    loop = open_line(builder, edge=None, way=some_way(builder)) if builder.chance(0.45) else None
    parts = Parts(builder, prefix)
    stem = [*line[::way], parts.signal("entry", rightwards=rightwards, announces=True)]
    point = parts.point()
    if loop:
        back = [parts.entry(loop, rightwards=not rightwards, is_turned=t) for t in (False, True)]
        words, turn = list(loop.words[::way]), loop.sections[::way][-1]
    else:
        back = [[parts.signal("exit", rightwards=not rightwards, announces=True)] for _ in range(2)]
        turn = parts.track(builder.pick(200, 450, 750), platform=True)
        words = [turn]
        if builder.chance(0.5):
            onward = parts.signal("exit", rightwards=rightwards, announces=True)
            words = [parts.track(builder.pick(120, 300)), onward, turn]
    if loop or builder.chance(0.3):
        stem += (parts.throat(60), *_track(parts)[::way])
    bracket = ")" if rightwards else "("
    _row(builder, [*stem, point, *back[0], *words, bracket][::way], 0, wrap=rightwards)
    _row(builder, [point, *back[1], turn, bracket][::way], 1)


def _triangle(builder: Builder) -> None:
    """Its third line runs to the area's edge, or on to a terminus."""
    has_terminus = builder.chance(0.5)
    west, east = open_line(builder, edge=Edge.LEFT), open_line(builder, edge=Edge.RIGHT)
    south = open_line(builder, edge=None if has_terminus else Edge.RIGHT)
    parts = Parts(builder, "A")
    fork, upper, lower = (parts.point() for _ in range(3))
    entries = [parts.signal("entry", rightwards=n == 0, announces=True) for n in range(3)]
    main = [*west.words, entries[0], fork, *_track(parts), upper, entries[1], *east.words]
    _row(builder, main, 0)
    chord = parts.track(builder.pick(120, 300))
    for level, point in ((1, upper), (2, lower)):
        _row(builder, ["(", chord, parts.signal("exit", rightwards=True), point], level)
    _row(builder, [fork, *_track(parts), lower, entries[2], *south.words], 3)
    if has_terminus:
        Station(builder, "B", [south], []).declare(is_first=False)


def _track(parts: Parts) -> list[str]:
    """With an exit signal at each end."""
    left, right = (parts.signal("exit", rightwards=way, announces=True) for way in (False, True))
    return [left, parts.track(parts.builder.pick(120, 300, 450, 750), platform=True), right]


def _row(builder: Builder, words: list[str], level: int, *, wrap: bool = False) -> None:
    builder.plan.row(" ".join(words), level=level, wrap=wrap)
