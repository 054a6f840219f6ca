"""Turntables and traversers, each with a point and two signals for every road."""

from lzab.areas.notation import join_names
from lzab.editor.document.document import EditRefused
from lzab.editor.document.node import node
from lzab.editor.document.references import words_of
from lzab.editor.drawing import names
from lzab.editor.drawing.joints import LEG_CELLS, cut, rejoin, take
from lzab.editor.drawing.sections import side_of, split_off
from lzab.editor.geometry.paths import is_level, stretches
from lzab.editor.geometry.sheet import Hit, Sheet, is_plain, other_end
from lzab.model.elements import End, Port
from lzab.ui.i18n import tr

HALF_CELLS = 9.5
"""From the middle of a deck to the end of its roads' points."""
_ROAD_CELLS = 4
_TURNTABLE_M = 30


def add_deck(sheet: Sheet, kind: str, hit: Hit) -> None:
    """In a level track. What is left of the track at either end becomes a road."""
    stroke, station = hit.stroke, sheet.station_at(hit.stroke)
    old = sheet.section_at(stroke)
    if (
        not is_plain(stroke)
        or sheet.tag(old) != "track"
        or sheet.deck_of(old)
        or sheet.is_d3(station)
    ):
        raise EditRefused(tr("A deck goes into a plain track of a station with signals"))
    total = sheet.length(stroke)
    end = min(max(hit.along, HALF_CELLS) + HALF_CELLS, total)
    end = total if end > total - _ROAD_CELLS else end
    start = 0 if end - 2 * HALF_CELLS < _ROAD_CELLS else end - 2 * HALF_CELLS
    corners = [along for along, _, _ in stretches(sheet.paths[stroke]) if start < along < end]
    is_open = [port not in sheet.across for port in (stroke, other_end(stroke))]
    is_cramped = (start == 0 and not is_open[0]) or (end == total and not is_open[1])
    if corners or is_cramped or end - start < 2 * HALF_CELLS:
        raise EditRefused(tr("There is no room for that"))
    cut(sheet, stroke, end)
    piece = sheet.across[cut(sheet, stroke, start)].piece if start else stroke.piece
    if not is_level(*sheet.paths[Port(piece, End.A)][:2]):
        raise EditRefused(tr("There is no room for that"))
    deck = names.fresh(sheet, station, names.numbered(kind))
    sheet.declare("track", deck, station, length_m=_TURNTABLE_M if kind == "turntable" else None)
    sheet.put_in_section(piece, deck)
    roads = {port: sheet.across[port] for port in sheet.ports(piece) if port in sheet.across}
    if len(roads) == 2:
        near, far = roads.values()
        if near.piece not in (side := side_of(sheet, far)):
            split_off(sheet, side)
    points = [_level_road(sheet, port, road) for port, road in roads.items()]
    if len(points) == 2:
        sheet.change(points[0], coupled=points[1])
        sheet.change(points[1], coupled=points[0], shares_output=True)
    sheet.add_extra(node("trackwork", kind=kind, members=join_names(points)))
    for point in points:
        _add_signals(sheet, point)
    if not points:
        raise EditRefused(tr("There is no room for that"))


def _level_road(sheet: Sheet, port: Port, road: Port) -> str:
    """Its plus leg is the pit, which is not drawn."""
    deck = sheet.section_at(port)
    shorts = names.variants(f"{sheet.short(deck)}:{sheet.short(sheet.section_at(road))}")
    name = names.fresh(sheet, sheet.home[deck], shorts)
    sheet.declare("point", name, sheet.home[deck], section=deck, straight="minus")
    sheet.section_of.put(name, deck)
    sheet.set_run(Port(name, End.MINUS), take(sheet, port, LEG_CELLS)[::-1])
    sheet.set_run(Port(name, End.TIP), take(sheet, port, LEG_CELLS))
    sheet.join(Port(name, End.TIP), port)
    sheet.join(Port(name, End.MINUS), road)
    return name


def add_road(sheet: Sheet, point: str) -> None:
    """If this new point lies on a deck, it becomes that of a further road."""
    deck = sheet.section_of[point]
    if not (key := sheet.deck_of(deck)):
        return
    inward = sheet.across.get(Port(point, End.TIP))
    while inward and inward.end is End.PLUS and inward.piece != point:
        inward = sheet.across.get(Port(inward.piece, End.TIP))
    road = sheet.across.get(Port(point, End.MINUS))
    if not (inward and is_plain(inward) and road and sheet.section_at(road) != deck):
        raise EditRefused(tr("Draw a road from near the end of the deck, and away from it"))
    members = [*words_of(sheet.extras[key]["members"]), point]
    sheet.extras.put(key, sheet.extras[key].set(members=join_names(members)))
    first = sheet.elements.get(members[0], sheet.elements[point])
    sheet.change(point, feedback=first["feedback"] or None, travel_ms=first["travel-ms"] or None)
    sheet.misnamed[point] = "", "0"
    _add_signals(sheet, point)


def _add_signals(sheet: Sheet, point: str) -> None:
    leg, station = Port(point, End.MINUS), sheet.home[point]
    road, key = sheet.across[leg], sheet.deck_of(sheet.section_of[point])
    has_trains = key is not None and key["kind"].strip() == "traverser"
    deck, track = (sheet.short(sheet.section_at(port)) for port in (leg, road))
    onto = "exit" if has_trains else "shunt"
    for port, short, kind in ((leg, f"{deck}/{track}", "exit"), (road, f"{track}/{deck}", onto)):
        name = names.fresh(sheet, station, names.variants(short))
        sheet.declare("signal", name, station, kind=kind, announces=has_trains or None, lamps=False)
        sheet.places.put(name, port)
    rejoin(sheet, leg, 1)
