"""Cut, merge and remove pieces, and keep room for the signals where two of them meet."""

from itertools import count
from math import dist, floor

from lzab.editor.document.document import EditRefused
from lzab.editor.geometry.paths import (
    TINY,
    Polyline,
    direction,
    dot,
    is_level,
    length,
    minus,
    part,
    plus,
    sign,
    simplified,
    spot_at,
    stretches,
)
from lzab.editor.geometry.sheet import Hit, Sheet, is_plain, other_end, stroke_of
from lzab.model.elements import End, Port
from lzab.model.relief import SIGNALS_CELLS, Mark, MarkKind, Spot
from lzab.ui.i18n import tr

LEG_CELLS = 1.5
SHORTEST_CELLS = 0.5
_AT_END_CELLS = 0.3
_LEVEL_SEARCH_CELLS = 3


def track_at(sheet: Sheet, spot: Spot, reach: float = 1.5) -> Hit:
    if not (hits := sheet.hits(spot, reach)):
        raise EditRefused(tr("There is no track there"))
    return hits[0]


def free_piece_name(sheet: Sheet, section: str) -> str:
    names = (f"{section}#{number}" for number in count(2))
    return next(name for name in names if name not in sheet.section_of and not sheet.tag(name))


def add_piece(sheet: Sheet, section: str, path: Polyline) -> tuple[Port, Port]:
    """Its ends at the start and at the end of the path. End A is the left one."""
    piece = free_piece_name(sheet, section)
    first = Port(piece, End.A if path[0][0] <= path[-1][0] else End.B)
    sheet.section_of.put(piece, section)
    sheet.set_run(other_end(first), path)
    return first, other_end(first)


def move_ports(sheet: Sheet, ports: dict[Port, Port]) -> None:
    """Each new port takes over the joint and the signals of an old one. They may be swapped."""
    joints = [(new, sheet.across.get(old)) for old, new in ports.items()]
    places = [(name, new) for old, new in ports.items() for name in sheet.places.keys_of(old)]
    for old in ports:
        sheet.unjoin(old)
    for new, other in joints:
        if other:
            sheet.join(new, ports.get(other, other))
    for name, new in places:
        sheet.places.put(name, new)


def redraw_ports(sheet: Sheet, ports: dict[Port, Port]) -> None:
    """The same, and their strokes too."""
    runs = {new: sheet.run(old) for old, new in ports.items()}
    for old in ports:
        sheet.paths.put(stroke_of(old), None)
    for new, run in runs.items():
        sheet.set_run(new, run)
    move_ports(sheet, ports)


def turn_piece(sheet: Sheet, piece: str) -> None:
    """Swap the ends A and B."""
    redraw_ports(sheet, {port: other_end(port) for port in sheet.ports(piece)})


def cut(sheet: Sheet, stroke: Port, along: float) -> Port:
    """A port at that spot of a stroke. If it is new, so is the plain piece beyond it."""
    path, last = sheet.paths[stroke], other_end(stroke) if is_plain(stroke) else stroke
    if along > length(path) - _AT_END_CELLS:
        return last
    if along < _AT_END_CELLS and is_plain(stroke):
        return stroke
    along = max(along, _AT_END_CELLS)
    near, far = add_piece(sheet, sheet.section_at(stroke), part(path, along))
    if is_plain(stroke) and near.end is End.B:
        turn_piece(sheet, near.piece)
        near, far = far, near
    move_ports(sheet, {last: far})
    sheet.set_run(last, part(path, 0, along))
    sheet.join(last, near)
    return last


def take(sheet: Sheet, port: Port, cells: float) -> Polyline:
    """Shorten a stroke by that much, or by half. Returns what it lost, from its old end."""
    path = sheet.run(port)[::-1]
    cells = min(cells, length(path) / 2)
    sheet.set_run(port, part(path, cells)[::-1])
    return part(path, 0, cells)


def is_touching(sheet: Sheet, port: Port) -> bool:
    """Whether it is joined to another piece that goes on from it, and not from somewhere else."""
    other = sheet.across.get(port)
    if other is None or other.piece == port.piece:
        return False
    one, two = sheet.end(port), sheet.end(other)
    is_ahead = dot(sheet.heading(port), minus(two, one)) > 0
    return dist(one, two) < TINY or (dist(one, two) <= SIGNALS_CELLS and is_ahead)


def can_absorb(sheet: Sheet, port: Port) -> bool:
    other = sheet.across.get(port)
    is_free = other and is_plain(other) and not sheet.signals_by(port)
    return bool(is_free and is_touching(sheet, port))


def absorb(sheet: Sheet, port: Port) -> None:
    """Its stroke takes over the plain piece that is joined to it."""
    other = sheet.unjoin(port)
    assert other
    sheet.set_run(port, simplified((*sheet.run(port), *sheet.run(other)[::-1])))
    sheet.heirs[sheet.section_at(other)].append(sheet.section_at(port))
    move_ports(sheet, {other_end(other): port})
    remove_piece(sheet, other.piece)


def remove_piece(sheet: Sheet, piece: str) -> list[Port]:
    """With the signals that stood at it. Returns the ends that are left open."""
    opened = [other for port in sheet.ports(piece) if (other := open_up(sheet, port))]
    for port in sheet.strokes(piece):
        sheet.paths.put(port, None)
    sheet.section_of.put(piece, None)
    return opened


def open_up(sheet: Sheet, port: Port) -> Port | None:
    """Part a joint, and remove its signals. Returns its other port."""
    signals = sheet.signals_by(port)
    other = sheet.unjoin(port)
    for name in signals:
        remove_signal(sheet, name)
    return other


def remove_signal(sheet: Sheet, name: str) -> None:
    """With its distants."""
    if name not in sheet.elements:
        return
    port = sheet.places.get(name)
    sheet.remove(name)
    if port and port in sheet.across:
        rejoin(sheet, port)
    for distant in [n for n in sheet.places if sheet.elements[n]["repeats"] == name]:
        remove_signal(sheet, distant)


def rejoin(sheet: Sheet, port: Port, shift: float = 0) -> None:
    """Draw a joint with its signals, moved this far out of the port if there is room."""
    other = sheet.across.get(port)
    own, opposite = sheet.signals_at(port), sheet.signals_at(other) if other else []
    if other is None or not is_touching(sheet, port):
        for each, names in ((port, own), (other or port, opposite)):
            for place, name in enumerate(names):
                _show(sheet, name, plus(sheet.end(each), sheet.heading(each), place + 0.5))
        return
    near, far = sheet.run(port), sheet.run(other)
    path = simplified((*near, *far[::-1]))
    middle = length(near) + dist(near[-1], far[-1]) / 2 + shift
    gap = min(len(own) + len(opposite), SIGNALS_CELLS)
    least = [SHORTEST_CELLS if is_plain(each) else LEG_CELLS for each in (port, other)]
    start = _gap_start(path, middle - gap / 2, gap, least) if gap else None
    if start is None:
        gap, margin = 0, min(SHORTEST_CELLS, length(path) / 2)
        start = min(max(middle, margin), length(path) - margin)
    runs = part(path, 0, start), part(path, start + gap)[::-1]
    if min(map(len, runs)) > 1:
        sheet.set_run(port, runs[0])
        sheet.set_run(other, runs[1])
    for place, name in enumerate((*own, *opposite[::-1])):
        _show(sheet, name, spot_at(path, start + place + 0.5))


def _gap_start(path: Polyline, wanted: float, gap: int, least: list[float]) -> float | None:
    """On a level stretch, with each signal in the middle of a cell. Legs stay whole if they can."""
    found, total = [], length(path)
    for before, start, end in stretches(path):
        way = direction(start, end)[0]
        nearest = floor(start[0] + way * (wanted - before)) + 0.5
        for x in range(-_LEVEL_SEARCH_CELLS, _LEVEL_SEARCH_CELLS + 1):
            along = (nearest + x - start[0]) * way
            fits = 0.2 < along < dist(start, end) - gap - 0.2
            along += before
            if fits and is_level(start, end):
                cramped = max(least[0] - along, 0) + max(least[1] - total + along + gap, 0)
                found.append((abs(along - wanted) + 3 * cramped, along))
    return min(found)[1] if found else None


def _show(sheet: Sheet, name: str, spot: Spot) -> None:
    mark = Mark(MarkKind.SIGNAL, spot, name, facing=sign(sheet.heading(sheet.places[name])[0]))
    if sheet.marks_of(name, MarkKind.SIGNAL) != [mark]:
        sheet.drop_marks(name, MarkKind.SIGNAL)
        sheet.add_mark(mark)
