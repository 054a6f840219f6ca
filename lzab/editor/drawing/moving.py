"""Move, mirror and turn round. Neighbouring track stretches, and ends that meet are attached."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from decimal import Decimal
from math import dist

from lzab.editor.document.document import EditRefused
from lzab.editor.document.item import Item
from lzab.editor.document.node import Node
from lzab.editor.document.references import NO_ENTRY
from lzab.editor.drawing.joints import (
    SHORTEST_CELLS,
    is_touching,
    redraw_ports,
    rejoin,
    turn_piece,
)
from lzab.editor.drawing.lines import turn_direction
from lzab.editor.drawing.names import swap_directions
from lzab.editor.drawing.signals import turn_signal
from lzab.editor.drawing.stretching import stretched
from lzab.editor.drawing.tidy import edit
from lzab.editor.drawing.track import attach, refuse_far, refuse_overlap
from lzab.editor.geometry.paths import (
    TINY,
    dot,
    foot,
    is_level,
    length,
    minus,
    part,
    plus,
    rounded,
    shifted,
    sign,
)
from lzab.editor.geometry.reading import owner_of, station_owner
from lzab.editor.geometry.sheet import Sheet, is_plain, other_end, stroke_of
from lzab.editor.geometry.view import marks_of
from lzab.model.area_defaults import DEFAULT_LENGTHS_M
from lzab.model.elements import End, Port
from lzab.model.relief import Mark, MarkKind, Spot
from lzab.ui.i18n import tr


@edit
def move(sheet: Sheet, items: Iterable[Item], dx: float, dy: float) -> None:
    """A signal or a level crossing that is moved without its track slides along it."""
    refuse_far([way := (dx, dy)])
    items = list(items)
    pieces = set(sheet.pieces_of(items))
    crossings = [
        name for kind, name in items if kind == "element" and sheet.tag(name) == "crossing"
    ]
    if not dy:
        pieces.update(piece for name in crossings for piece in _under_road(sheet, name))
    borders = _borders(sheet, pieces)
    carried = carried_marks(sheet, pieces, items)
    before = {port: sheet.end(port) for port in borders}
    _transform(sheet, pieces, carried, lambda spot: plus(spot, way))
    _stretch_neighbours(sheet, borders, before)
    slid: set[Port] = set()
    for kind, name in items:
        port = sheet.places.get(name) if kind == "element" else None
        if port and name not in sheet.labelled and port not in slid:
            slid.update((port, sheet.across.get(port, port)))
            _slide(sheet, port, dx)
    for name in crossings:
        _put_road(sheet, name)
    settle(sheet, pieces, borders.values())


@edit
def move_end(sheet: Sheet, start: Spot, end: Spot) -> None:
    """Drag an open end, or a border of two sections along its track."""
    refuse_far([end])
    if port := sheet.open_end_near(start, 2):
        path, on = sheet.run(port), foot(sheet.run(port), end)
        is_back = on.distance < SHORTEST_CELLS <= on.along < length(path) - TINY
        way = minus(end, path[-1])
        sheet.set_run(port, part(path, 0, on.along) if is_back else stretched(path, way))
        settle(sheet, [port.piece], [])
    elif ports := sheet.ports_near(start, 2):
        _slide(sheet, ports[0], end[0] - start[0])
    else:
        raise EditRefused(tr("No track ends there"))


def _under_road(sheet: Sheet, crossing: str) -> list[str]:
    """The short sections that a level crossing on a line has to itself."""
    element = sheet.elements[crossing]
    sections = [
        t["section"] for t in (element, *element.children) if sheet.tag(t["section"]) == "section"
    ]
    pieces = [piece for section in sections for piece in sheet.pieces_in(section)]
    return [piece for piece in pieces if sum(map(length, sheet.paths_of([piece]))) < 9]


def _put_road(sheet: Sheet, name: str) -> None:
    hits = [sheet.hits(mark.spot, 1) for mark in sheet.marks_of(name, MarkKind.CROSSING)]
    if not all(hits):
        raise EditRefused(tr("There is no track there"))
    element, sections = sheet.elements[name], [sheet.section_at(each[0].stroke) for each in hits]
    if sections and set(sections) != {track["section"] for track in (element, *element.children)}:
        if element.children or element["left"] or not all(map(sheet.station_of, sections)):
            raise EditRefused(
                tr("A level crossing stays in its section: erase it, and place another")
            )
        sheet.change(name, section=sections[0])


def _slide(sheet: Sheet, port: Port, dx: float) -> None:
    if not is_touching(sheet, port) or not dx:
        raise EditRefused(tr("A signal or a border slides only along its own track"))
    shift = dx * sign(sheet.heading(port)[0])
    if abs(shift) > sheet.length(sheet.across[port] if shift > 0 else port) - SHORTEST_CELLS:
        raise EditRefused(tr("There is no room for that"))
    rejoin(sheet, port, shift)


def _borders(sheet: Sheet, pieces: Collection[str]) -> dict[Port, Port]:
    """The ports of these pieces that touch others, each with the other's."""
    ports = (port for piece in sorted(pieces) for port in sheet.ports(piece))
    touching = (port for port in ports if is_touching(sheet, port))
    return {port: sheet.across[port] for port in touching if sheet.across[port].piece not in pieces}


def whole_owners(sheet: Sheet, pieces: Collection[str]) -> list[str]:
    """The owners of marks that go wherever these pieces go."""
    sections = {sheet.section_of[piece] for piece in pieces}
    sections = {name for name in sections if all(p in pieces for p in sheet.pieces_in(name))}
    points = list(filter(sheet.is_point, pieces))
    ports = (port for piece in pieces for port in sheet.ports(piece))
    owners = [*sections, *points, *(name + NO_ENTRY for name in sections)]
    owners += (name for port in ports for name in sheet.signals_by(port))
    owners += (sheet.elements[point]["key"] for point in points)
    owners += (
        n for n, e in sheet.elements.items() if e.tag == "crossing" and e["section"] in sections
    )
    for station in {sheet.station_of(name) for name in sections} - {""}:
        if all(name in sections for name in sheet.members(station) if sheet.pieces_in(name)):
            owners.append(station_owner(station))
    return sorted(set(owners) - {""})


def carried_marks(sheet: Sheet, pieces: Collection[str], items: list[Item]) -> list[Mark]:
    owners = whole_owners(sheet, pieces)
    sheet.labelled.update(owners)
    marks = [mark for owner in owners for mark in sheet.marks.get(owner, ())]
    halts = (h for h in sheet.extras.values() if h.children and h.children[0]["section"] in owners)
    for item in (*items, *(Item("halt", halt["name"]) for halt in halts)):
        if item.kind != "element" or sheet.tag(item.name) in ("key", "crossing"):
            marks += marks_of(sheet, item)
            if item.kind == "label" and item.name not in sheet.elements:
                sheet.labelled.add(station_owner(item.name))
    return marks


def _transform(
    sheet: Sheet,
    pieces: Collection[str],
    marks: list[Mark],
    where: Callable[[Spot], Spot],
    facing: int = 1,
) -> None:
    for port in (port for piece in pieces for port in sheet.strokes(piece)):
        sheet.paths.put(port, tuple(map(where, sheet.paths[port])))
    moved = set(marks)
    for owner in dict.fromkeys(map(owner_of, marks)):
        own = []
        for mark in sheet.marks[owner]:
            is_turned = mark.kind in (MarkKind.SIGNAL, MarkKind.BUFFER, MarkKind.CONSENT)
            way = mark.facing * facing if is_turned else mark.facing
            own.append(replace(mark, spot=where(mark.spot), facing=way) if mark in moved else mark)
        sheet.marks.put(owner, tuple(own))


def _stretch_neighbours(sheet: Sheet, borders: dict[Port, Port], before: dict[Port, Spot]) -> None:
    """`before` has the spot at which each neighbour expects the port."""
    ways = {other: minus(sheet.end(port), before[port]) for port, other in borders.items()}
    for port, other in borders.items():
        way, run, own = ways[other], sheet.run(other), sheet.run(port)
        if is_plain(other) and ways.get(other_end(other)) == way:  # both its ends go the same way
            if other.end is End.A:
                sheet.set_run(other, shifted(run, way))
        elif not (is_plain(port) or is_plain(other) or is_level(*own[-2:]) or len(run + own) > 4):
            middle = plus(own[0], minus(run[0], own[0]), 0.5)  # a crossover stays straight
            if dot(minus(middle, own[0]), (sheet.heading(port)[0], 0)) <= 0 or is_level(
                middle, own[0]
            ):
                raise EditRefused(tr("There is no room for that"))
            sheet.set_run(port, (own[0], middle))
            sheet.set_run(other, (run[0], middle))
        elif any(way):
            sheet.set_run(other, stretched(run, way, not is_plain(other)))


def settle(sheet: Sheet, pieces: Collection[str], neighbours: Iterable[Port]) -> None:
    """Refuse track that lies along other track, and attach open ends."""
    paths = sheet.paths_of(sorted(pieces))
    for path in paths:
        refuse_overlap(sheet, path, pieces)
    for port in neighbours:
        refuse_overlap(sheet, sheet.paths[stroke_of(port)], [port.piece])
    ports = [port for piece in sorted(pieces) for port in sheet.ports(piece)]
    attach(sheet, [port for port in ports if port not in sheet.across], paths)


@edit
def mirror(sheet: Sheet, items: Iterable[Item], left_right: bool) -> None:
    """In its place. Where it hangs on other track, it must come to fit that track again."""
    items = list(items)
    if not (pieces := set(sheet.pieces_of(items))):
        raise EditRefused(tr("Select some track first"))
    borders = _borders(sheet, pieces)
    ends = {other: (sheet.end(port), sheet.heading(port)) for port, other in borders.items()}
    left, top, right, bottom = sheet.box(pieces)
    if len(levels := {spot[1] for spot, _ in ends.values()}) == 1:
        top = bottom = levels.pop()
    width = round(left + right)

    def where(spot: Spot) -> Spot:
        return rounded(
            (width - spot[0], spot[1]) if left_right else (spot[0], top + bottom - spot[1])
        )

    _transform(sheet, pieces, carried_marks(sheet, pieces, items), where, -1 if left_right else 1)
    sheet.labelled.clear()
    loose, before = list(borders), {}
    for port in loose:
        sheet.unjoin(port)
    borders = {}
    for other, (spot, heading) in ends.items():
        fitting = [p for p in loose if p not in borders and dot(sheet.heading(p), heading) > 0]
        if not fitting:
            raise EditRefused(tr("Mirrored, it would not fit the track around it: select that too"))
        port = min(
            fitting, key=lambda p: (abs(sheet.end(p)[1] - spot[1]), dist(sheet.end(p), spot))
        )
        borders[port], before[port] = other, spot
        sheet.join(port, other)
        if sheet.signals_by(port) and sheet.section_at(port) == sheet.section_at(other):
            raise EditRefused(tr("Mirrored, it would not fit the track around it: select that too"))
    _stretch_neighbours(sheet, borders, before)
    for port in borders:
        rejoin(sheet, port)
    if left_right:
        _keep_a_on_the_left(sheet, pieces)
    settle(sheet, pieces, borders.values())


def _keep_a_on_the_left(sheet: Sheet, pieces: Collection[str]) -> None:
    """And turn round all that is stated from left to right."""
    for piece in sorted(pieces):
        if not sheet.is_point(piece):
            turn_piece(sheet, piece)
    owners = whole_owners(sheet, pieces)
    swap_directions(sheet, owners)
    for name in filter(sheet.elements.__contains__, owners):
        element = sheet.elements[name]
        if gradient := element["gradient"].strip():
            is_falling = gradient.startswith("-")
            sheet.change(name, gradient=("" if is_falling else "-") + gradient.lstrip("+-"))
        if element.tag == "crossing":
            first, *others = (
                track.set(left=track["right"] or None, right=track["left"] or None)
                for track in (element, *element.children)
            )
            sheet.elements.put(name, replace(first, children=tuple(others)))
    for line, sections in list(sheet.lines.items()):
        if sections and sections[0] in owners:
            turn_direction(sheet, line)
    for key, halt in list(sheet.extras.items()):
        if any(each["at-m"] and each["section"] in owners for each in halt.children):
            platforms = (_from_other_end(sheet, each, owners) for each in halt.children)
            sheet.extras.put(key, replace(halt, children=tuple(platforms)))


def _from_other_end(sheet: Sheet, platform: Node, owners: Collection[str]) -> Node:
    if not platform["at-m"] or platform["section"] not in owners:
        return platform
    metres = sheet.elements[platform["section"]]["length-m"] or DEFAULT_LENGTHS_M["section"]
    return platform.set(at_m=max(int(Decimal(metres) - Decimal(platform["at-m"])), 0))


@edit
def flip(sheet: Sheet, items: Iterable[Item]) -> None:
    """Signals and derailers turn round, and a point swaps its plus and minus."""
    for name in [name for kind, name in items if kind == "element"]:
        if name in sheet.places:
            turn_signal(sheet, name)
        elif sheet.is_point(name) and not sheet.deck_of(sheet.section_of[name]):
            straight, diverging = sheet.legs(name)
            if sheet.tag(name) == "derailer":
                diverging = Port(name, End.TIP)
            elif diverging in sheet.paths:
                _refuse_stated_positions(sheet, name)
                sheet.change(name, straight="minus" if straight.end is End.PLUS else None)
            else:
                continue
            redraw_ports(sheet, {straight: diverging, diverging: straight})
    if not sheet.is_changed():
        raise EditRefused(tr("Select a signal, a derailer or a point first"))


def _refuse_stated_positions(sheet: Sheet, point: str) -> None:
    """They would come to mean the other leg."""
    users = {each.tag for each in sheet.mentioned.get(point, ())} - {"input", "output", "bridge"}
    if users or sheet.elements[point]["fouled-by"]:
        raise EditRefused(
            tr("The file states positions of {name}, so its legs cannot be swapped", name=point)
        )
