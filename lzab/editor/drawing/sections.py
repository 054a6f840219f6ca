"""Split and join sections."""

from collections.abc import Iterable
from decimal import Decimal

from lzab.editor.document.document import EditRefused
from lzab.editor.document.item import Item
from lzab.editor.drawing import names
from lzab.editor.drawing.joints import absorb, can_absorb, cut, track_at
from lzab.editor.drawing.stations import rehome
from lzab.editor.drawing.tidy import edit
from lzab.editor.geometry.paths import length
from lzab.editor.geometry.sheet import Sheet, is_plain, other_end
from lzab.model.elements import Port
from lzab.model.relief import Spot
from lzab.ui.i18n import tr

SHORT_CELLS = 7
"""Plain track beside a point that is shorter than this becomes part of the point's leg."""
TRACK_CELLS = 14
"""Less than this before the tip of a point is neither a track to stand on nor a line."""
_SNAP_CELLS = 2.5
_LEG_SNAP_CELLS = 5


def new_section(sheet: Sheet, tag: str, home: str, points: Iterable[str] = ()) -> str:
    shorts = names.for_throat(map(sheet.short, points)) if tag == "throat" else names.numbered(tag)
    return sheet.declare(tag, names.fresh(sheet, "" if tag == "section" else home, shorts), home)


def cells_of(sheet: Sheet, pieces: Iterable[str]) -> float:
    return sum(map(length, sheet.paths_of(pieces)))


def split_off(sheet: Sheet, pieces: list[str]) -> str:
    """Some pieces of a section become one like it. A stated length is shared between the two."""
    old = sheet.section_of[pieces[0]]
    refuse_deck(sheet, old)
    element, points = sheet.elements[old], [piece for piece in pieces if sheet.is_point(piece)]
    is_long = not points and cells_of(sheet, pieces) >= SHORT_CELLS
    tag = "track" if element.tag == "throat" and is_long else element.tag
    new = new_section(sheet, tag, sheet.home[old], points)
    alike = ("protection", "gradient", "detected")
    sheet.change(new, **{name: element[name] or None for name in alike})
    if (metres := _metres(sheet, old)) > 1:
        share = round(metres * cells_of(sheet, pieces) / cells_of(sheet, sheet.pieces_in(old)))
        share = min(max(share, 1), metres - 1)
        sheet.change(new, length_m=share)
        sheet.change(old, length_m=metres - share)
    for piece in pieces:
        sheet.put_in_section(piece, new)
    return new


def _metres(sheet: Sheet, section: str) -> int:
    return int(Decimal(sheet.elements[section]["length-m"] or 0))


def refuse_deck(sheet: Sheet, section: str) -> None:
    if sheet.deck_of(section):
        raise EditRefused(tr("{name} is a deck, which must stay one section", name=section))


def side_of(sheet: Sheet, port: Port) -> list[str]:
    """The pieces of its section on this side of a joint."""
    section, joint = sheet.section_at(port), (port, sheet.across.get(port))
    return sheet.flood(port.piece, lambda a, b: sheet.section_at(b) == section and a not in joint)


def make_border(sheet: Sheet, port: Port) -> None:
    """The smaller side gets a new section, and so does a side with no points."""
    other = sheet.across[port]
    if sheet.section_at(port) != sheet.section_at(other):
        return
    if port.piece == other.piece:
        raise EditRefused(tr("A ring needs two sections: split it somewhere else first"))
    sides = [side_of(sheet, port), side_of(sheet, other)]
    if other.piece in sides[0]:
        sides = [[port.piece], [other.piece]]
    split_off(sheet, min(sides, key=lambda s: (any(map(sheet.is_point, s)), cells_of(sheet, s))))


def make_kind(sheet: Sheet, pieces: list[str], tag: str, station: str) -> None:
    """Their sections become tracks or line sections, and are split where they have other pieces."""
    for section in dict.fromkeys([sheet.section_of[piece] for piece in pieces]):
        if sheet.tag(section) != tag:
            own = [piece for piece in sheet.pieces_in(section) if piece in pieces]
            is_whole = len(own) == len(sheet.pieces_in(section))
            rehome(sheet, section if is_whole else split_off(sheet, own), station, tag)


def joint_at(sheet: Sheet, spot: Spot, snap: float = _SNAP_CELLS) -> Port:
    """A port of the joint near a spot. Where there is none, the track is cut."""
    hit = track_at(sheet, spot)
    stroke, rest = hit.stroke, sheet.length(hit.stroke) - hit.along
    ends = (
        [(hit.along, stroke), (rest, other_end(stroke))] if is_plain(stroke) else [(rest, stroke)]
    )
    distance, port = min(ends)
    if distance > (snap if is_plain(stroke) else _LEG_SNAP_CELLS):
        return cut(sheet, stroke, hit.along)
    if port not in sheet.across:
        raise EditRefused(tr("That is too near the end of the track"))
    return port


def trim(sheet: Sheet, port: Port, cells: float = SHORT_CELLS) -> Port:
    """If its piece is short and leads to a point, it becomes that one's leg. Returns the port."""
    if not is_plain(port) or sheet.is_line(port) or sheet.length(port) >= cells:
        return port
    leg = sheet.across.get(other_end(port))
    if not leg or is_plain(leg) or not can_absorb(sheet, leg):
        return port
    if sheet.deck_of(sheet.section_at(leg)):
        return port
    absorb(sheet, leg)
    return leg


def merge_sections(sheet: Sheet, sections: list[str]) -> str:
    """The one that routes or wires name is kept, or else one with points, or else the first."""
    if len({sheet.station_of(name) for name in sections}) > 1:
        raise EditRefused(tr("A section lies wholly in one station, or wholly on a line"))
    for name in sections:
        refuse_deck(sheet, name)
    kept = min(sections, key=lambda name: (name not in sheet.mentioned, not sheet.points_in(name)))
    if all(metres := [_metres(sheet, name) for name in sections]):
        sheet.change(kept, length_m=min(sum(metres), 2**31 - 1))
    for name in sections:
        if sheet.tag(kept) == "track" and sheet.elements[name]["platform"].strip() in ("true", "1"):
            sheet.change(kept, platform=True)
        for piece in sheet.pieces_in(name):
            sheet.put_in_section(piece, kept)
    return kept


def merge_pieces(sheet: Sheet, section: str) -> None:
    """Plain pieces that follow each other become one."""
    for piece in sheet.pieces_in(section):
        for port in sheet.ports(piece) if piece in sheet.section_of else ():
            while is_plain(port) and can_absorb(sheet, port) and _may_merge(sheet, port):
                absorb(sheet, port)


def _may_merge(sheet: Sheet, port: Port) -> bool:
    other = sheet.across[port]
    is_ring = sheet.across.get(other_end(other)) == other_end(port)
    return sheet.section_at(other) == sheet.section_at(port) and not is_ring


@edit
def split_section(sheet: Sheet, spot: Spot) -> None:
    port = joint_at(sheet, spot, snap=1)
    if sheet.section_at(port) != sheet.section_at(sheet.across[port]):
        raise EditRefused(tr("Two sections meet there already"))
    make_border(sheet, port)


@edit
def join_sections(sheet: Sheet, spot: Spot) -> None:
    """At the border that is nearest to the spot."""
    for port in sheet.ports_near(spot, _SNAP_CELLS):
        sections = [sheet.section_at(each) for each in (port, sheet.across.get(port, port))]
        if sections[0] != sections[1]:
            return _join(sheet, sorted(sections, key=lambda name: (len(name), name)))
    raise EditRefused(tr("No two sections meet there"))


@edit
def put_into_one_section(sheet: Sheet, items: Iterable[Item]) -> None:
    """Selected points and pieces leave the rest of their sections behind."""
    join_pieces(sheet, sheet.pieces_of(item for item in items if item.kind != "station"))


def join_pieces(sheet: Sheet, pieces: list[str]) -> None:
    sections = list(dict.fromkeys(sheet.section_of[piece] for piece in pieces))
    if not sections:
        raise EditRefused(tr("Select some track first"))
    for index, section in enumerate(sections):
        own = [piece for piece in sheet.pieces_in(section) if piece in pieces]
        if len(own) < len(sheet.pieces_in(section)):
            sections[index] = split_off(sheet, own)
    _join(sheet, sections)


def _join(sheet: Sheet, sections: list[str]) -> None:
    for port in (
        p for name in sections for piece in sheet.pieces_in(name) for p in sheet.ports(piece)
    ):
        other = sheet.across.get(port)
        for name in sheet.signals_at(port) if other and sheet.section_at(other) in sections else ():
            if sheet.kind(name) != "distant":
                raise EditRefused(tr("{name} must stand between two sections", name=name))
    if len(sections) > 1:
        merge_pieces(sheet, merge_sections(sheet, sections))
