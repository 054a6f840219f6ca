"""The layout must be one that the logic can work: joined soundly, with lines that have ends."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile

from lzab.areas.validate.one_way import flaws_of_one_way_lines
from lzab.model.area import Area
from lzab.model.diamonds import bridges_for, drawn_diamonds
from lzab.model.elements import End, Line, LineDirection, Port, SectionKind, Signal, SignalKind
from lzab.model.enclosures import enclosures
from lzab.model.errors import Flaw
from lzab.model.layout import LEGS, Border
from lzab.model.line_directions import starts_of
from lzab.model.walk import follow_track


def flaws_of_layout(area: Area) -> Iterator[Flaw]:
    """Each stage builds on the one before, so the first that finds flaws is the last."""
    for stage in (flaws_of_places, flaws_of_lines, _departures, flaws_of_one_way_lines):
        if flaws := list(stage(area)):
            yield from flaws
            return


def flaws_of_joints(area: Area) -> Iterator[Flaw]:
    ports = {Port(track.name, end) for track in area.tracks for end in (End.A, End.B)}
    for point in area.points.values():
        legs = [LEGS[point.straight]] if point.derailer else LEGS.values()
        ports.update(Port(point.name, end) for end in (End.TIP, *legs))
    for name, count in Counter(track.name for track in area.tracks).items():
        if count > 1:
            yield Flaw(name, "is the name of more than one plain track")
    for track in area.tracks:
        if track.section not in area.sections:
            yield Flaw(track.name, f"names {track.section}, which is not a section of this area")
    for port, count in Counter(port for joint in area.joints for port in joint).items():
        if port not in ports:
            yield Flaw(port.piece, f"has no end {port.end} that could be joined")
        elif count > 1:
            yield Flaw(port.piece, f"is joined more than once at its end {port.end}")
    for signal in area.signals.values():
        if signal.at not in ports:
            yield Flaw(signal.name, f"stands at {signal.at}, which is not in the layout")
    for stroke in area.relief.strokes:
        if stroke.port not in ports:
            yield Flaw(stroke.port.piece, f"is drawn with an end {stroke.port.end} that it lacks")
    for mark in area.relief.marks:
        if mark.element is not None and mark.element not in area.by_name:
            yield Flaw(mark.element, "is on the relief, but is not an element of this area")


def flaws_of_bridges(area: Area) -> Iterator[Flaw]:
    if not area.bridges:
        return
    possible = {bridge for each in drawn_diamonds(area) for bridge in bridges_for(area, each)}
    possible.update(bridge for each in enclosures(area) for bridge in each.bridges)
    counts = Counter(frozenset(bridge) for bridge in area.bridges)
    for bridge in dict.fromkeys(area.bridges):
        strange = [name for name in bridge if name not in area.sections and name not in area.points]
        if strange:
            yield Flaw(str(bridge), f"names {strange[0]}, which is not a section or a point")
        elif bridge not in possible:
            yield Flaw(str(bridge), "names two tracks that are not drawn across each other")
        elif counts[frozenset(bridge)] > 1:
            yield Flaw(str(bridge), "is declared more than once")


def flaws_of_open_lines(area: Area) -> Iterator[Flaw]:
    """For rows. A line with two entry signals has no edge, so its trains must get through."""
    layout = area.layout
    for entry in (name for pair in area.entries.values() if len(pair) == 2 for name in pair):
        steps = follow_track(layout, area.signals[entry].at, lambda _: None)
        *_, (_, way) = takewhile(lambda step: layout.section_of(step[0]) in area.line_of, steps)
        if layout.across(way.out) is None:
            name = layout.section_of(way.out)
            text = "has an open end, though its line has an entry signal at both ends. "
            text += f"To join two ends of rows, write '{name} )' or '( {name}' at both"
            yield Flaw(name, text)


def flaws_of_places(area: Area) -> Iterator[Flaw]:
    layout = area.layout
    laid = {t.section for t in area.tracks} | {point.section for point in area.points.values()}
    yield from (
        Flaw(name, "has no track in the layout") for name in area.sections if name not in laid
    )
    for signal in area.signals.values():
        if signal.kind is SignalKind.DISTANT:
            continue
        if layout.across(signal.at) is None or layout.before(signal) == layout.after(signal):
            yield Flaw(signal.name, "must stand between two sections, or no train could drop it")
        elif (other := layout.signal_at(signal.at)) and other is not signal:
            yield Flaw(signal.name, f"stands in the same place as {other.name}")
        else:
            yield from (Flaw(signal.name, text) for text in _signal_place(area, signal))
    lines = Counter(name for line in area.lines.values() for name in line.sections)
    for section in area.sections.values():
        if lines[section.name] != (section.kind is SectionKind.LINE):
            yield Flaw(section.name, "must be in one line if it is a line section, and only then")
        if section.kind is SectionKind.LINE and any(layout.points_in(section.name)):
            yield Flaw(section.name, "is a line section with a point: make the place a station")
        if section.kind is not SectionKind.LINE and section.station is None:
            yield Flaw(section.name, "belongs to no station: declare a station first")


def _signal_place(area: Area, signal: Signal) -> Iterator[str]:
    sides = (area.layout.before(signal), area.layout.after(signal))
    on_line = tuple(area.sections[name].kind is SectionKind.LINE for name in sides)
    if signal.kind is SignalKind.BLOCK:
        if on_line != (True, True):
            yield "is a block signal, so it must stand between two line sections"
    elif signal.kind is SignalKind.ENTRY:
        if on_line != (True, False):
            yield "is an entry signal, so it must lead from a line into a station"
    elif on_line[0]:
        yield "stands on a line, where only entry, block and distant signals can"


def flaws_of_lines(area: Area) -> Iterator[Flaw]:
    for line in area.lines.values():
        yield from (Flaw(line.name, text) for text in _line(area, line))


def _line(area: Area, line: Line) -> Iterator[str]:
    layout = area.layout
    expected = {frozenset(pair) for pair in pairwise(line.sections)}
    found = set()
    for name in line.sections:
        for border in layout.borders(name):
            signal = layout.signal_at(border.own)
            if border.neighbour in line.sections:
                found.add(frozenset((name, border.neighbour)))
            elif signal is None or signal.kind is not SignalKind.ENTRY:
                yield f"meets {border.neighbour} without an entry signal{_hint(area, line, border)}"
    if found != expected:
        text = "must list its sections in the order in which they are joined"
        if found < expected:
            one, other = next(p for p in pairwise(line.sections) if frozenset(p) not in found)
            text += f", but nothing joins {one} to {other}: name them side by side in a row"
        yield text
    entries = area.entries[line.name]
    if line.one_way and line.preferred:
        yield "cannot have both a one-way and a preferred direction"
    if len(entries) not in (1, 2):
        yield "must have an entry signal at one end or at both"
    if line.name in area.input_module and len(entries) == 2:
        yield "joins two of our stations, so it cannot be linked to a neighbour"


def _hint(area: Area, line: Line, border: Border) -> str:
    if border.neighbour in area.line_of:
        return ""
    if line.one_way:
        return f". Its trains run {line.one_way} and arrive there: add one, or turn the direction"
    for way in LineDirection:
        starts = starts_of([replace(line, one_way=way)], area.tracks, area.joints)
        if starts.get(line.name) == border.own:
            text = f'. If trains only leave by it, declare the line with one_way="{way}" '
            return text + f'(one-way="{way}" in an area file)'
    return ""


def _departures(area: Area) -> Iterator[Flaw]:
    for route in area.table:
        known = route.start in area.signals and all(n in area.sections for n in route.sections)
        if not (known and route.sections):
            continue
        if any(name in area.line_of for name in route.sections[:-1]) or (
            route.end in area.line_of and area.consent_for(route) is None
        ):
            text = "must leave by an entry signal's track, and end with the line's first section"
            yield Flaw(f"route {route.name}", text)
