"""Where a halt's platform lies for a train that comes from either side."""

from itertools import takewhile

from lzab.model.area import Area
from lzab.model.elements import Line, LineDirection, Port
from lzab.model.halts import Platform
from lzab.model.line_directions import starts_of
from lzab.model.walk import follow_track


def ways_past(area: Area, platform: Platform) -> list[tuple[list[Port], int]]:
    """To the right, and to the left: the ports that lead into the section's pieces in turn, and
    the metres from the first of them to the platform's middle."""
    name, layout = platform.section, area.layout
    alone = Line(name=name, sections=(name,), one_way=LineDirection.RIGHT)
    pieces = follow_track(
        layout, starts_of([alone], area.tracks, area.joints)[name], lambda _: None
    )
    steps = list(takewhile(lambda step: layout.section_of(step[0]) == name, pieces))
    length_m = area.sections[name].length_m
    at_m = platform.place_m(length_m)
    return [
        ([entered for entered, _ in steps], at_m),
        ([way.out for _, way in reversed(steps)], length_m - at_m),
    ]
