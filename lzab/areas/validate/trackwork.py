"""Declared trackwork must fit the layout, and no route may need it to lie as it never does."""

from collections import Counter
from collections.abc import Iterator

from lzab.areas.validate.decks import flaws_of_deck, flaws_of_route_over_decks
from lzab.model.area import Area
from lzab.model.diamonds import bridges_for
from lzab.model.elements import Drive, Position
from lzab.model.errors import Flaw
from lzab.model.routes import Route, Setting
from lzab.model.trackwork import Trackwork, TrackworkKind, diamond_of, prerequisites_of


def flaws_of_trackwork(area: Area) -> list[Flaw]:
    """The layout's joints must be sound."""
    units = Counter(
        name for piece in area.trackwork if _is_exclusive(piece) for name in piece.members
    )
    flaws: list[Flaw] = []
    for piece, count in Counter(area.trackwork).items():
        texts = list(_members(area, piece)) or list(_joints(area, piece))
        texts = texts or [*_unit(area, piece), *_blades(area, piece), *_crossing(area, piece)]
        texts = texts or list(_one_machine(area, piece))
        texts = texts or list(flaws_of_deck(area, piece) if piece.type.is_deck else ())
        if count > 1:
            texts.append("is declared more than once")
        elif _is_exclusive(piece) and (shared := [n for n in piece.members if units[n] > 1]):
            texts = texts or [f"shares {shared[0]} with another three-way point or slip, or a deck"]
        flaws += (Flaw(str(piece), text) for text in texts)
    if flaws or not (area.prerequisites or area.decks):
        return flaws
    return [Flaw(f"route {r.name}", text) for r in area.table for text in _route(area, r)]


def _is_exclusive(piece: Trackwork) -> bool:
    return piece.type.is_unit or piece.type.is_deck


def _members(area: Area, piece: Trackwork) -> Iterator[str]:
    kind = piece.type
    if kind.is_deck:
        if len(piece.members) < kind.size:
            yield f"needs at least {kind.size} roads"
    elif not len(piece.members) == len(set(piece.members)) == kind.size:
        what = "sections or points" if kind.takes_sections else "points"
        yield f"needs {kind.size} different {what}"
    for name in piece.members:
        if kind.takes_sections and name in area.sections:
            if sum(track.section == name for track in area.tracks) != 1:
                yield f"names {name}, which must have exactly one plain track, or else name a point"
        elif name not in area.points or area.points[name].derailer:
            yield f"names {name}, which is not a {'section or a ' * kind.takes_sections}point"


def misjoined(area: Area, piece: Trackwork) -> Iterator[str]:
    """Its members must be points of the area."""
    for joint in piece.type.joints:
        one, other = (part.of(area.points[piece.members[index]]) for index, part in joint)
        if area.layout.across(one) != other:
            yield f"the {joint[0][1]} of {one.piece} joined to the {joint[1][1]} of {other.piece}"


def _joints(area: Area, piece: Trackwork) -> Iterator[str]:
    for joint in misjoined(area, piece):
        turned = piece._replace(members=piece.members[::-1])
        hint = "" if any(misjoined(area, turned)) else ": name its points in the other order"
        yield f"needs {joint}, with nothing between them{hint}"


def _unit(area: Area, piece: Trackwork) -> Iterator[str]:
    if not piece.type.is_unit:
        return
    points = [area.points[name] for name in piece.members]
    if len({point.section for point in points}) > 1:
        yield "needs its points in one section"
    if any(point.coupled in piece.members for point in points):
        text = "needs a machine for each of its points, so they cannot be coupled to each other"
        is_double = piece.kind is TrackworkKind.DOUBLE_SLIP
        yield text + ". With one machine, it is a one-machine-slip of four points" * is_double


def _one_machine(area: Area, piece: Trackwork) -> Iterator[str]:
    if piece.kind is not TrackworkKind.ONE_MACHINE_SLIP:
        return
    first, *others = points = [area.points[name] for name in piece.members]
    if len({(point.section, point.straight, point.drive, point.is_timed) for point in points}) > 1:
        yield "needs its points in one section, with the same straight position, drive and feedback"
    shares = all(point.shares_output and point.coupled == first.name for point in others)
    if not shares or first.coupled not in piece.members[1:]:
        yield f"needs its other points to be coupled to {first.name}, and to share its output"


def _blades(area: Area, piece: Trackwork) -> Iterator[str]:
    """The logic must be able to move each point by itself, and to tell when it has arrived."""
    if not piece.type.never:
        return
    points = [area.points[name] for name in piece.members]
    for point in points:
        if point.drive is not Drive.MOTOR:
            yield f"needs a motor on {point.name}"
        if point.coupled and point.coupled not in piece.members:
            yield f"moves its points one after the other, so {point.name} cannot be coupled"
    if len({point.is_timed for point in points}) > 1:
        yield "needs feedback on both its points or on neither"
    if any(
        own.position is Position.PLUS and needed.position is Position.MINUS
        for own, needed in prerequisites_of(area, piece)
    ):
        yield "could never lie with both its points in plus: change which position is straight"


def _crossing(area: Area, piece: Trackwork) -> Iterator[str]:
    if not piece.type.crossing:
        return
    diamond = diamond_of(area, piece)
    if diamond.one == diamond.other:
        yield "names the two ends of one crossover, which cannot cross itself"
    for bridge in sorted(bridges_for(area, diamond).intersection(area.bridges)):
        yield f"is also declared as the {bridge}"


def _route(area: Area, route: Route) -> Iterator[str]:
    yield from flaws_of_route_over_decks(area, route)
    settings = list(dict.fromkeys((*route.points, *route.flank, *route.overlap_points)))
    for index, setting in enumerate(settings):
        if needed := area.prerequisites.get(setting):
            barred = Setting(needed.point, needed.position.other)
            if barred in settings[index:]:
                piece = area.unit_of[barred.point]
                yield f"needs {setting} with {barred}, but the {piece} never lies so"
