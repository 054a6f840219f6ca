"""Put a point or a derailer into a track, and take one out of it."""

from math import dist

from lzab.areas.notation import join_names
from lzab.editor.document.document import EditRefused
from lzab.editor.document.node import node
from lzab.editor.document.references import words_of
from lzab.editor.drawing import names
from lzab.editor.drawing.joints import (
    LEG_CELLS,
    SHORTEST_CELLS,
    absorb,
    add_piece,
    can_absorb,
    cut,
    is_touching,
    move_ports,
    open_up,
    rejoin,
    remove_piece,
    take,
)
from lzab.editor.drawing.sections import SHORT_CELLS, TRACK_CELLS, new_section, side_of, split_off
from lzab.editor.drawing.stations import new_station
from lzab.editor.geometry.paths import (
    TINY,
    cross,
    direction,
    dot,
    is_level,
    length,
    minus,
    plus,
    simplified,
    spot_at,
)
from lzab.editor.geometry.sheet import Hit, Sheet, is_plain, other_end
from lzab.model.elements import End, Port
from lzab.model.relief import Spot
from lzab.ui.i18n import tr

_UNIT_CELLS = 1
"""Between the two points of a three-way point or a slip."""
_STUB_CELLS = 2


def add_point(sheet: Sheet, hit: Hit, branch: Port) -> str:
    """Its diverging leg is joined to the open end `branch`, which lies at the hit."""
    first = None
    if not is_plain(hit.stroke) and hit.along < 0.6:
        first = hit.stroke.piece
        hit = _beside_middle(sheet, first, branch)
    tip_side, straight_side = _sides(sheet, hit, sheet.heading(branch))
    move_end(sheet, branch, sheet.end(tip_side))
    station = sheet.station_at(tip_side) or sheet.station_at(straight_side)
    station = station or sheet.station_at(branch) or new_station(sheet)
    name = names.fresh(sheet, station, names.numbered("point"))
    sheet.declare("point", name, station)
    leg = Port(name, End.MINUS)
    sheet.set_run(leg, take(sheet, branch, SHORTEST_CELLS))
    sheet.join(leg, branch)
    exits = _exits_overtaken(sheet, tip_side, straight_side)
    for signal in exits:
        sheet.places.put(signal, None)
        rejoin(sheet, other_end(tip_side))
    insert(sheet, name, tip_side, End.PLUS, sheet.section_of[first] if first else "")
    for signal in exits:
        if can_absorb(sheet, Port(name, End.TIP)):
            absorb(sheet, Port(name, End.TIP))
        sheet.places.put(signal, sheet.across[Port(name, End.PLUS)])
        rejoin(sheet, sheet.places[signal])
    if first:
        _declare_unit(sheet, first, name)
    return name


def _exits_overtaken(sheet: Sheet, tip_side: Port, straight_side: Port) -> list[str]:
    """A point just inside an exit signal belongs to the throat, so the signal steps behind it."""
    section = sheet.section_at(tip_side)
    if sheet.tag(section) != "track" or sheet.deck_of(section) or sheet.points_in(section):
        return []
    end = other_end(tip_side)
    signals, beyond = sheet.signals_by(end), sheet.across.get(end)
    is_exit = signals == sheet.signals_at(end) and [*map(sheet.kind, signals)] == ["exit"]
    is_near = sheet.length(tip_side) < TRACK_CELLS and beyond and not is_plain(beyond)
    has_room = (
        sheet.section_at(straight_side) == section
        and sheet.length(straight_side) > SHORT_CELLS + 2 * LEG_CELLS
    )
    return signals if is_exit and is_near and has_room else []


def move_end(sheet: Sheet, port: Port, spot: Spot) -> None:
    """By a cell or so. A slope that leads to a level stretch keeps its angle."""
    *rest, corner, end = sheet.run(port)
    way = minus(spot, end)
    if rest and is_level(rest[-1], corner) and dist(rest[-1], corner) > abs(way[0]) + 1:
        corner = plus(corner, (way[0], 0))
    path = simplified((*rest, corner, spot))
    if length(path) < SHORTEST_CELLS or dot(direction(*path[-2:]), sheet.heading(port)) < 0.5:
        raise EditRefused(tr("There is no room for that"))
    sheet.set_run(port, path)


def inline_joint(sheet: Sheet, hit: Hit) -> Port:
    """A port of a joint at the hit, with track on both sides and no signal."""
    port = cut(sheet, hit.stroke, hit.along)
    if signals := sheet.signals_by(port):
        raise EditRefused(tr("The signal {name} is in the way", name=signals[0]))
    if not is_touching(sheet, port):
        raise EditRefused(tr("That is too near the end of the track"))
    rejoin(sheet, port)
    if min(sheet.length(port), sheet.length(sheet.across[port])) < SHORTEST_CELLS - TINY:
        raise EditRefused(tr("There is no room for that"))
    return port


def _sides(sheet: Sheet, hit: Hit, arrival: Spot) -> tuple[Port, Port]:
    """That of the tip comes first: a vehicle that arrives by the branch runs on into it."""
    port = inline_joint(sheet, hit)
    sides = sorted((dot(sheet.heading(each), arrival), each) for each in (port, sheet.across[port]))
    if sides[1][0] - sides[0][0] < 0.2 or sides[1][0] > 0.999:
        raise EditRefused(tr("A branch must leave its track at a slant"))
    return sides[0][1], sides[1][1]


def insert(sheet: Sheet, name: str, tip_side: Port, straight: End, section: str = "") -> None:
    """Draw a declared point into a joint. With no section, it gets a throat if it is in none."""
    other_side = sheet.across[tip_side]
    old = sheet.section_at(tip_side)
    is_inside = old == sheet.section_at(other_side)
    ports = {Port(name, End.TIP): tip_side, Port(name, straight): other_side}
    middle = sheet.end(tip_side)
    for port, side in ports.items():
        start, *rest = take(sheet, side, LEG_CELLS)
        sheet.set_run(port, (middle if dist(start, middle) < 2 * TINY else start, *rest))
        sheet.join(port, side)
    is_deck = is_inside and sheet.deck_of(old) is not None
    sheet.section_of.put(name, old)
    scraps = []
    for port, side in reversed(ports.items()):
        is_spare = _is_spare_on_deck if is_deck else _is_scrap
        if can_absorb(sheet, port) and is_spare(sheet, side):
            scraps.append(sheet.section_at(side))
            absorb(sheet, port)
    beyond = [sheet.across.get(port) for port in ports]
    sections = {sheet.section_at(each) if each else "" for each in beyond}
    if not section and (is_deck or (sections == {old} and sheet.tag(old) == "throat")):
        section = old
    section = section or new_section(sheet, "throat", sheet.home[name], [name])
    sheet.put_in_section(name, section)
    for scrap in scraps:
        sheet.heirs[scrap].append(section)
    if sections == {old} and section != old and beyond[0] and beyond[1]:
        pieces = side_of(sheet, beyond[0])
        if beyond[1].piece not in pieces:
            split_off(sheet, pieces)
    for port in ports:
        other = sheet.across.get(port)
        if other and is_plain(other) and sheet.length(port) < LEG_CELLS < sheet.length(other) - 1:
            rejoin(sheet, port, LEG_CELLS - sheet.length(port))


def _is_spare_on_deck(sheet: Sheet, port: Port) -> bool:
    """A deck has one plain piece."""
    pieces = sheet.pieces_in(sheet.section_at(port))
    return [piece for piece in pieces if not sheet.is_point(piece)] != [port.piece]


def _is_scrap(sheet: Sheet, port: Port) -> bool:
    """Whether the plain piece beside a new point is too little to be a section."""
    far, section = sheet.across.get(other_end(port)), sheet.section_at(port)
    if sheet.tag(section) == "throat" and len(sheet.points_in(section)) > 1:
        return True
    if far is None or (sheet.is_line(port) and (is_plain(far) or sheet.signals_by(far))):
        return sheet.length(port) < _STUB_CELLS and not sheet.is_line(port)
    return sheet.length(port) < SHORT_CELLS


def _beside_middle(sheet: Sheet, point: str, branch: Port) -> Hit:
    """Where the second point of a three-way point or a slip goes."""
    straight, diverging = sheet.legs(point)
    along, arrival = direction(*sheet.paths[straight][:2]), sheet.heading(branch)
    is_free = diverging in sheet.paths and not any(
        point in words_of(extra["members"]) and extra["kind"] != "scissors"
        for extra in sheet.extras.values()
    )
    if (
        not is_free
        or cross(along, direction(*sheet.paths[diverging][:2])) * cross(along, arrival) <= 0
    ):
        raise EditRefused(tr("The point {name} is in the way", name=point))
    stroke = straight if dot(along, arrival) < 0 else Port(point, End.TIP)
    return Hit(0, _UNIT_CELLS, spot_at(sheet.paths[stroke], _UNIT_CELLS), stroke)


def _declare_unit(sheet: Sheet, first: str, second: str) -> None:
    joined = sheet.across.get(Port(second, End.TIP))
    if joined and joined.piece == first and not sheet.deck_of(sheet.section_of[first]):
        is_slip = joined.end is End.TIP
        members = sorted((first, second), key=sheet.middle) if is_slip else (first, second)
        kind = "double-slip" if is_slip else "three-way"
        sheet.add_extra(node("trackwork", kind=kind, members=join_names(members)))


def remove_point(sheet: Sheet, name: str, dropped: Port) -> tuple[str, Port | None]:
    """Plain track takes the place of its tip and its other leg.

    Returns that piece, and the end that the dropped leg leaves open.
    """
    opened = open_up(sheet, dropped) if dropped in sheet.paths else None
    tip, leg = (port for port in sheet.strokes(name) if port != dropped)
    path = simplified((*sheet.paths[tip][::-1], *sheet.paths[leg]))
    first, last = add_piece(sheet, sheet.section_of[name], path)
    move_ports(sheet, {tip: first, leg: last})
    remove_piece(sheet, name)
    sheet.remove(name)
    return first.piece, opened
