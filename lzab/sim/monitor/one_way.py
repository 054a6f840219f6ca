"""Rule 43: which way a one-way line must not be used, from its declaration and the rails alone."""

from lzab.model.area import Area
from lzab.model.elements import End, Line, LineDirection, Port
from lzab.sim.signal_paths import Heading


def is_forbidden(area: Area, heading: Heading) -> bool:
    """No train may set out from the end at which a one-way line's trains arrive."""
    line = area.lines[heading.line]
    if not line.one_way:
        return False
    entry = area.layout.signal_at(_arrival_port(area, line))
    return heading.origin == (entry.name if entry else None)


def _arrival_port(area: Area, line: Line) -> Port:
    """By which a train leaves the line, having run through its first track as declared."""
    layout = area.layout
    pieces = (track.name for track in area.tracks if track.section == line.sections[0])
    first = min(pieces, key=lambda name: (len(name), name))
    out = Port(first, End.B if line.one_way is LineDirection.RIGHT else End.A)
    while (entered := layout.across(out)) and layout.section_of(entered) in line.sections:
        out = layout.ways(entered)[0].out
    return out
