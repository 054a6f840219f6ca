"""Erase anything, and heal the track where a point goes."""

from collections.abc import Iterable

from lzab.editor.document.item import Item
from lzab.editor.drawing.dependents import remove_halt
from lzab.editor.drawing.joints import absorb, can_absorb, remove_piece, remove_signal
from lzab.editor.drawing.lines import may_arrive
from lzab.editor.drawing.points import remove_point
from lzab.editor.drawing.sections import make_kind, merge_pieces, merge_sections
from lzab.editor.drawing.tidy import edit
from lzab.editor.geometry.reading import TEXTS, station_owner
from lzab.editor.geometry.sheet import SIGNAL_TAGS, Sheet, is_plain, other_end
from lzab.model.elements import End, Port


@edit
def erase(sheet: Sheet, items: Iterable[Item]) -> None:
    """A point goes too if the track on one of its legs does."""
    items = list(items)
    pieces = sheet.pieces_of(items)
    decks = [
        s
        for s in (sheet.section_of[p] for p in pieces if not sheet.is_point(p))
        if sheet.deck_of(s)
    ]
    pieces = list(dict.fromkeys([*pieces, *(p for deck in decks for p in sheet.pieces_in(deck))]))
    names = [name for kind, name in items if kind == "element"]
    names += (
        each for kind, name in items if kind == "station" and name for each in sheet.members(name)
    )
    names += (section for name in tuple(names) for section in sheet.lines.get(name, ()))
    texts = sheet.marks.get(TEXTS, ())
    sheet.marks.put(
        TEXTS, tuple(m for n, m in enumerate(texts) if ("text", str(n)) not in items) or None
    )
    for key, extra in list(sheet.extras.items()):
        if extra.tag == "halt" and ("halt", extra["name"]) in items:
            remove_halt(sheet, key)
    for name in names:
        if sheet.tag(name) in SIGNAL_TAGS:
            port = sheet.places.get(name) if sheet.kind(name) == "entry" else None
            remove_signal(sheet, name)
            if port and not pieces:
                _end_line(sheet, port)
    _erase_track(sheet, pieces)
    for name in names:
        is_drawn = name in sheet.section_of or sheet.pieces_in(name)
        if name in sheet.elements and not is_drawn and not sheet.lines.get(name):
            sheet.remove(name)
    for kind, name in items:
        if kind == "station" and name in sheet.stations and not sheet.members(name):
            sheet.stations.put(name, None)
            sheet.marks.put(station_owner(name), None)


def _end_line(sheet: Sheet, port: Port) -> None:
    """Without its entry signal, a bare line to an open end is a track of the station again."""
    if port not in sheet.across or not is_plain(port) or not sheet.is_line(port):
        return
    ports, station = list(sheet.walk(other_end(port))), sheet.station_at(sheet.across[port])
    sections = list(dict.fromkeys(map(sheet.section_at, ports)))
    is_bare = not any(map(sheet.signals_by, ports)) and sheet.mentioned.keys().isdisjoint(sections)
    has_road = any(
        each.tag == "crossing" and each["section"] in sections for each in sheet.elements.values()
    )
    is_free = is_bare and not has_road and may_arrive(sheet, port)
    if station and is_free and ports[-1] not in sheet.across and all(map(sheet.is_line, ports)):
        make_kind(sheet, [each.piece for each in ports], "track", station)
        merge_pieces(sheet, merge_sections(sheet, sections))


def _erase_track(sheet: Sheet, pieces: list[str]) -> None:
    points = [piece for piece in pieces if sheet.is_point(piece)]
    opened = [
        port for piece in pieces if piece not in points for port in remove_piece(sheet, piece)
    ]
    remnants: dict[str, bool] = {}
    """The plain pieces that took the place of points, and whether those were selected."""
    while True:
        while opened:
            port = opened.pop()
            is_leg = port.end in (End.PLUS, End.MINUS) and port in sheet.paths
            if is_leg and port not in sheet.across and sheet.tag(port.piece) == "point":
                _heal(sheet, port, port.piece in points, remnants, opened)
        if point := next((name for name in points if sheet.is_point(name)), None):
            _heal(sheet, sheet.legs(point)[1], True, remnants, opened)
            continue
        loose = (p for p, is_erased in remnants.items() if is_erased and _is_loose(sheet, p))
        if (piece := next(loose, None)) is None:
            break
        del remnants[piece]
        opened += remove_piece(sheet, piece)
    for piece in remnants:
        if piece in sheet.section_of:
            _blend(sheet, piece)


def _is_loose(sheet: Sheet, piece: str) -> bool:
    return any(port not in sheet.across for port in sheet.ports(piece))


def _heal(
    sheet: Sheet, dropped: Port, is_erased: bool, remnants: dict[str, bool], opened: list[Port]
) -> None:
    name = dropped.piece
    if sheet.tag(name) == "point" and len(sheet.strokes(name)) == 2:  # a deck's road, by the pit
        remove_piece(sheet, name)
        sheet.remove(name)
        return
    piece, far = remove_point(sheet, name, dropped)
    remnants[piece] = is_erased
    opened += [far] if far else []


def _blend(sheet: Sheet, piece: str) -> None:
    """What is left of a point becomes part of a leg, or of the track on both its sides."""
    ports = [port for port in sheet.ports(piece) if port in sheet.across]
    others = [sheet.across[port] for port in ports if can_absorb(sheet, sheet.across[port])]
    section = sheet.section_of[piece]
    own = [other for other in others if sheet.section_at(other) == section]
    is_alone = sheet.pieces_in(section) == [piece]
    plain = [
        each for each in others if is_plain(each) and not sheet.deck_of(sheet.section_at(each))
    ]
    legs = [other for other in others if not is_plain(other)]
    if not ports and is_alone:
        remove_piece(sheet, piece)
    elif own or (is_alone and others):
        port = (own or legs or plain or others)[0]
        absorb(sheet, port)
        sections = list(dict.fromkeys(sheet.section_at(each) for each in plain))
        is_alike = len({(sheet.tag(name), sheet.station_of(name)) for name in sections}) == 1
        if is_alone and len(sections) == 2 and is_alike:
            merge_sections(sheet, sorted(sections, key=lambda name: (len(name), name)))
        if not sheet.signals_by(port):
            merge_pieces(sheet, sheet.section_at(port))
