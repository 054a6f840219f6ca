"""Declare what some points or crossing tracks form."""

from collections.abc import Iterable, Sequence
from itertools import combinations, permutations
from math import dist

from lzab.areas.notation import join_names
from lzab.editor.document.document import EditRefused
from lzab.editor.document.item import Item
from lzab.editor.document.node import Node, node
from lzab.editor.document.references import names_in
from lzab.editor.drawing.dependents import do_cross
from lzab.editor.drawing.sections import join_pieces
from lzab.editor.drawing.tidy import edit
from lzab.editor.geometry.paths import box_of, cross, direction, spot_at
from lzab.editor.geometry.sheet import Hit, Sheet, is_plain
from lzab.model.elements import End, Port
from lzab.model.relief import Spot
from lzab.model.trackwork import TYPES, MemberPart, PointPart, TrackworkKind
from lzab.ui.i18n import tr


def _fits(sheet: Sheet, kind: TrackworkKind, members: Sequence[str]) -> bool:
    def port(part: MemberPart) -> Port:
        name = members[part[0]]
        is_tip = part[1] is PointPart.TIP
        return Port(name, End.TIP) if is_tip else sheet.legs(name)[part[1] is PointPart.DIVERGING]

    return all(sheet.across.get(port(one)) == port(other) for one, other in TYPES[kind].joints)


def _declared(sheet: Sheet, members: Iterable[str]) -> list[Node]:
    return [key for key, extra in sheet.extras.items() if names_in(extra) == frozenset(members)]


def _crossover(sheet: Sheet, point: str) -> list[str]:
    """Its two points from the left, if this point is one of a crossover."""
    other = sheet.across.get(sheet.legs(point)[1]) if sheet.tag(point) == "point" else None
    is_leg = other and not is_plain(other) and other == sheet.legs(other.piece)[1]
    return sorted((point, other.piece), key=sheet.middle) if other and is_leg else []


def recognise_scissors(sheet: Sheet, point: str) -> None:
    """Two crossovers that cross between the same two tracks."""
    if not (own := _crossover(sheet, point)):
        return
    (left, high), (right, low) = map(sheet.middle, own)
    for port in sheet.strokes_in(box_of(map(sheet.middle, own))):
        if (other := _crossover(sheet, port.piece)) and other != own:
            (start, y), (end, end_y) = map(sheet.middle, other)
            members = [
                name
                for pair in sorted((own, other), key=lambda p: sheet.middle(p[0])[1])
                for name in pair
            ]
            is_across = (y, end_y) == (low, high) and start < right and left < end
            if is_across and not _declared(sheet, members):
                sheet.add_extra(node("trackwork", kind="scissors", members=join_names(members)))


def _selected(sheet: Sheet, items: Iterable[Item]) -> list[str]:
    """Points, and the sections of plain tracks."""
    pieces = sheet.pieces_of(item for item in items if item.kind != "station")
    return list(dict.fromkeys(p if sheet.is_point(p) else sheet.section_of[p] for p in pieces))


@edit
def declare_trackwork(sheet: Sheet, kind: TrackworkKind, items: Iterable[Item]) -> None:
    """It replaces what was declared of the same members. The same kind again takes that back."""
    declare(sheet, kind, _selected(sheet, items))


def declare(sheet: Sheet, kind: TrackworkKind, selected: list[str]) -> None:
    shape = TYPES[kind]
    is_declared = False
    for key in _declared(sheet, selected):
        is_declared |= sheet.extras[key]["kind"].strip() == kind
        sheet.extras.put(key, None)
    if is_declared:
        return
    is_right = len(selected) == shape.size and not shape.is_deck
    if shape.takes_sections:
        members = selected if is_right and do_cross(sheet, *selected) else None
    else:
        is_right = is_right and all(sheet.tag(name) == "point" for name in selected)
        orders = permutations(selected) if is_right else ()
        members = next((list(order) for order in orders if _fits(sheet, kind, order)), None)
    if members is None:
        raise EditRefused(tr("The selected points or tracks do not lie as that trackwork needs"))
    if shape.is_unit or kind is TrackworkKind.ONE_MACHINE_SLIP:
        if len({sheet.section_of[name] for name in members}) > 1:
            join_pieces(sheet, members)
        if kind is TrackworkKind.ONE_MACHINE_SLIP:
            sheet.change(members[0], coupled=members[1], shares_output=None)
            for name in members[1:]:
                sheet.change(name, coupled=members[0], shares_output=True)
    sheet.add_extra(node("trackwork", kind=kind.value, members=join_names(members)))


@edit
def declare_bridge(sheet: Sheet, items: Iterable[Item]) -> None:
    """Of two tracks that cross. Again, it takes the bridge away."""
    toggle_bridge(sheet, _selected(sheet, items))


def toggle_bridge(sheet: Sheet, members: list[str]) -> None:
    declared = _declared(sheet, members)
    was_bridge = any(key.tag == "bridge" for key in declared)
    if not was_bridge and (len(members) != 2 or not do_cross(sheet, *members)):
        raise EditRefused(tr("No two tracks cross there"))
    for key in declared:
        sheet.extras.put(key, None)
    if not was_bridge:
        sheet.add_extra(node("bridge", one=members[0], other=members[1]))


def diamond_at(sheet: Sheet, spot: Spot) -> tuple[Hit, Hit]:
    """On each of two tracks that cross near a spot. The more level one comes first."""

    def way(hit: Hit) -> Spot:
        path = sheet.paths[hit.stroke]
        return direction(spot_at(path, hit.along - 0.1), spot_at(path, hit.along + 0.1))

    for one, other in combinations(sheet.hits(spot, 2), 2):
        joined = {sheet.across.get(port, port).piece for port in sheet.ports(one.stroke.piece)}
        is_apart = other.stroke.piece not in (*joined, one.stroke.piece)
        if is_apart and abs(slant := cross(way(one), way(other))) > 0.1:
            gap = other.spot[0] - one.spot[0], other.spot[1] - one.spot[1]
            found = []
            for hit, against in ((one, other), (other, one)):
                along = hit.along + cross(gap, way(against)) / slant
                found.append(Hit(0, along, spot_at(sheet.paths[hit.stroke], along), hit.stroke))
            if dist(found[0].spot, found[1].spot) < 0.1:
                first, second = sorted(found, key=lambda hit: abs(way(hit)[1]))
                return first, second
    raise EditRefused(tr("No two tracks cross there"))
