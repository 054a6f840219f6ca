"""What a route must hold beside and behind itself."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from lzab.areas.derive.paths import DerivedPath, can_hold, can_run
from lzab.model.area import Area
from lzab.model.elements import End, Point, Port, Position, SectionKind, Signal
from lzab.model.layout import LEGS
from lzab.model.routes import Setting

_PLAIN = (End.A, End.B)


class RearTrack(NamedTuple):
    """The track between an exit signal and the farthest place where its train may stand."""

    entered: tuple[Port, ...] = ()
    points: tuple[Setting, ...] = ()


def rear_of(area: Area, signal: Signal) -> RearTrack:
    """It ends at a main signal of either direction, or where a train may have come two ways."""
    layout = area.layout
    entered: dict[Port, Position | None] = {}
    length = 0
    port: Port | None = signal.at
    while port and port not in entered and layout.section_of(port) not in area.line_of:
        ways = [
            way
            for way in layout.ways(port)
            if way.position is None or can_run(area.points[port.piece], way.out.end, way.position)
        ]
        if len(ways) != 1:
            break
        entered[port] = ways[0].position
        if area.sections[layout.section_of(port)].kind is SectionKind.TRACK:
            length = len(entered)
        port = layout.across(ways[0].out)
        signals = (layout.signal_at(ways[0].out), port and layout.signal_at(port))
        if any(found and found.is_main for found in signals):
            break
    kept = list(entered.items())[:length]
    points = (Setting(port.piece, position) for port, position in kept if position)
    return RearTrack(tuple(port for port, _ in kept), tuple(points))


def flank_of(area: Area, path: DerivedPath, rear: RearTrack) -> tuple[Setting, ...]:
    """The points behind the signal, then the nearest point or derailer on each side track."""
    held: dict[str, Position] = {}

    def hold(name: str, position: Position) -> bool:
        wanted = dict.fromkeys((name, area.points[name].coupled or name), position)
        if needed := area.prerequisites.get(Setting(name, position)):
            wanted[needed.point] = needed.position
        if any(held.get(member, leg) is not leg for member, leg in wanted.items()):
            return False
        held.update(wanted)
        return True

    for setting in path.points:
        hold(*setting)
    running = dict(path.points)
    behind = [s for s in rear.points if s.point not in running and hold(*s)]
    flank = dict(behind)

    def can_protect(point: Point, position: Position) -> bool:
        """However a slip with one machine lies, it lets vehicles through from every track."""
        return can_hold(point, position) and point.name not in area.one_machine_slips

    layout = area.layout
    own = {_piece(port) for port in (*path.entered, *rear.entered)}
    sections = {*path.sections, *map(layout.section_of, rear.entered)}
    leaving = deque(_side_tracks(area, path, (*path.points, *behind), own))
    # Rule 42. These points come first, or one could be turned from a side track onto the diamond.
    for crossed in _across_diamonds(area, path):
        if _piece(crossed) in own:
            continue
        leaving.append(crossed)
        if crossed.end in LEGS.values():
            point, away = area.points[crossed.piece], Position(crossed.end.value).other
            if can_protect(point, away) and hold(point.name, away):
                flank[point.name] = away
                continue
        leaving.extend(way.out for way in layout.ways(crossed))
    seen: set[Port] = set()
    while leaving:
        port = layout.across(out := leaving.popleft())
        if port is None or port in seen or _piece(port) in own:
            continue
        if _ends_search(area, out, port, sections):
            continue
        seen.add(port)
        if port.end in LEGS.values():
            point, away = area.points[port.piece], Position(port.end.value).other
            fits = can_protect(point, away) and not _may_cross(area, point, away, sections)
            if fits and hold(port.piece, away):
                flank[port.piece] = away
                continue
        leaving.extend(way.out for way in layout.ways(port))
    return tuple(Setting(*item) for item in flank.items())


def _across_diamonds(area: Area, path: DerivedPath) -> Iterator[Port]:
    """The other track of each declared diamond that it runs over."""
    for diamond in area.declared_diamonds:
        passed = {Port(name, LEGS[position]) for name, position in path.points}
        passed.update(Port(port.piece, End.A) for port in path.entered if port.end in _PLAIN)
        for own, other in (diamond, diamond[::-1]):
            if not passed.isdisjoint(own):
                yield from other


def _may_cross(area: Area, point: Point, position: Position, own: set[str]) -> bool:
    """Whether this leg is a crossover through the route's sections, as in a pair of scissors."""
    layout, passed = area.layout, set()
    port = layout.across(Port(point.name, LEGS[position]))
    while port and port.end in _PLAIN:
        passed.add(layout.section_of(port))
        port = layout.across(layout.ways(port)[0].out)
    if port is None or position is point.straight:
        return False
    other = area.points[port.piece]
    return port.end is LEGS[other.straight.other] and not own.isdisjoint((*passed, other.section))


def _piece(port: Port) -> tuple[str, bool]:
    """A plain track may have the name of a point."""
    return port.piece, port.end in _PLAIN


def _side_tracks(
    area: Area, path: DerivedPath, points: Iterable[Setting], own: set[tuple[str, bool]]
) -> Iterator[Port]:
    """The unused legs of its points, and the other track of each diamond."""
    yield from (Port(name, LEGS[position.other]) for name, position in points)
    for section in path.sections:
        if section not in area.line_of and not any(area.layout.points_in(section)):
            yield from (b.own for b in area.layout.borders(section) if _piece(b.own) not in own)


def _ends_search(area: Area, left: Port, entered: Port, own: set[str]) -> bool:
    """At a signal that guards the route, or past a track: no point there stops its vehicles."""
    layout = area.layout
    here, there = layout.section_of(left), layout.section_of(entered)
    past_track = here != there and area.sections[here].kind is SectionKind.TRACK
    return bool(layout.signal_at(entered)) or (past_track and here not in own)
