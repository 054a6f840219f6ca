"""Trackwork that the rows suggest but nobody declared, and the other way round."""

from collections.abc import Iterator

from lzab.areas.notation import join_names
from lzab.model.area import Area
from lzab.model.diamonds import drawn_diamonds
from lzab.model.elements import End, Point, Port
from lzab.model.layout import LEGS
from lzab.model.trackwork import diamond_of
from lzab.route_table.check.findings import Finding, Topic, advice


def undeclared(area: Area) -> Iterator[Finding]:
    """Slips are not looked for, since ordinary points often lie tip to tip."""
    for second in area.points.values():
        port = area.layout.across(Port(second.name, End.TIP))
        if port is None or port.end in (End.A, End.B):
            continue
        first = area.points[port.piece]
        if first.section != second.section or not all(_is_lone(area, p) for p in (first, second)):
            continue
        members = repr(join_names((first.name, second.name)))
        if port.end is LEGS[first.straight] and _fork_apart(area, first, second):
            text = f"and {second.name} lie like a three-way point, but both may be thrown at once. "
            text += f"If they are one, declare trackwork('three-way', {members})"
            yield advice(Topic.LAYOUT, first.name, text)


def undrawn(area: Area) -> Iterator[Finding]:
    crossing = [piece for piece in area.trackwork if piece.type.crossing]
    drawn = [s for d in drawn_diamonds(area) for s in (d, d[::-1])] if crossing else []
    for piece in crossing:
        one, other = map(set, diamond_of(area, piece))
        if not any(
            one.intersection(first) and other.intersection(second) for first, second in drawn
        ):
            text = "is protected, but the relief does not draw its tracks across each other"
            yield advice(Topic.DIAMOND, str(piece), text)


def _is_lone(area: Area, point: Point) -> bool:
    return not point.derailer and point.name not in area.unit_of and point.name not in area.deck_of


def _fork_apart(area: Area, *points: Point) -> bool:
    """Whether they are drawn diverging to opposite sides, unlike the points of a ladder."""
    legs = {Port(point.name, LEGS[point.straight.other]) for point in points}
    paths = (stroke.path for stroke in area.relief.strokes if stroke.port in legs)
    return len({path[-1][1] > path[0][1] for path in paths}) == 2
