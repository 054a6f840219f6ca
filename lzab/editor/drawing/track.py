"""Draw track, and attach its ends to whatever they meet."""

from collections.abc import Collection, Iterable
from itertools import combinations, pairwise
from math import dist, inf, isfinite

from lzab.areas.explicit_layout import MAX_RELIEF_CELLS
from lzab.editor.document.document import EditRefused
from lzab.editor.drawing.crossings import blend_roads, cut_out_roads, extend_roads
from lzab.editor.drawing.decks import add_road
from lzab.editor.drawing.joints import (
    LEG_CELLS,
    SHORTEST_CELLS,
    absorb,
    add_piece,
    can_absorb,
    rejoin,
    remove_signal,
)
from lzab.editor.drawing.lines import line_ports
from lzab.editor.drawing.points import add_point, move_end
from lzab.editor.drawing.sections import make_kind, merge_pieces, merge_sections, new_section
from lzab.editor.drawing.stations import merge_stations, new_station, station_near
from lzab.editor.drawing.tidy import edit
from lzab.editor.drawing.trackwork import recognise_scissors
from lzab.editor.geometry.paths import (
    TINY,
    Polyline,
    box_of,
    dot,
    foot,
    is_level,
    length,
    part,
    run_together,
    simplified,
    spot_at,
    stretches,
)
from lzab.editor.geometry.sheet import Sheet, is_plain, other_end
from lzab.model.elements import Port
from lzab.model.relief import SIGNALS_CELLS, Spot
from lzab.ui.i18n import tr

_MEETS_CELLS = 0.6
_SHORTEST_TRACK_CELLS = 2
_CROSSOVER_CELLS = 3
"""With less level track than this between two points, their legs are joined directly."""


@edit
def draw_track(sheet: Sheet, path: Iterable[Spot]) -> None:
    """Where the path runs along track that is there already, that track stays as it is."""
    refuse_far(spots := tuple(path))
    for each in _new_parts(sheet, simplified(spots)) or [spots]:
        lay_track(sheet, each)


def _new_parts(sheet: Sheet, path: Polyline) -> list[Polyline]:
    """Without the gaps in which signals stand."""
    shared = sorted(
        (along + both[0], along + both[1])
        for along, start, end in stretches(path)
        for port in sheet.strokes_in(box_of((start, end), SHORTEST_CELLS))
        for pair in pairwise(sheet.paths[port])
        if (both := run_together((start, end), pair))
    )
    parts, reached = [], 0.0
    for first, last in [*shared, (length(path), inf)] if shared else ():
        is_gap = first - reached <= SIGNALS_CELLS + TINY
        if first - reached >= _SHORTEST_TRACK_CELLS and (
            not is_gap or _is_break(sheet, path, reached, first)
        ):
            parts.append(part(path, reached, first))
        reached = max(reached, last)
    return parts


def _is_break(sheet: Sheet, path: Polyline, *alongs: float) -> bool:
    return any(sheet.open_end_near(spot_at(path, along), _MEETS_CELLS) for along in alongs)


def refuse_far(spots: Iterable[Spot]) -> None:
    if not all(isfinite(cells) and abs(cells) <= MAX_RELIEF_CELLS for s in spots for cells in s):
        most = MAX_RELIEF_CELLS
        raise EditRefused(tr("A drawing is at most {most} cells wide and high", most=most))


def lay_track(sheet: Sheet, spots: Iterable[Spot], station: str = "") -> None:
    refuse_far(spots := tuple(spots))
    path = simplified(spots)
    if length(path) < _SHORTEST_TRACK_CELLS:
        raise EditRefused(tr("Drag further to draw a track"))
    if any(run_together(*pair) for pair in combinations(pairwise(path), 2)):
        raise EditRefused(tr("Track cannot run along other track"))
    refuse_overlap(sheet, path, ())
    extended = [
        port for spot in (path[0], path[-1]) if (port := sheet.open_end_near(spot, _MEETS_CELLS))
    ]
    met = [hit.stroke for spot in (path[0], path[-1]) for hit in sheet.hits(spot, _MEETS_CELLS)]
    if lines := [port for port in extended if sheet.is_line(port)]:
        section = new_section(sheet, "section", sheet.home[sheet.section_at(lines[0])])
    else:
        station = station or next(filter(None, map(sheet.station_at, met)), "")
        station = station or station_near(sheet, path) or new_station(sheet)
        section = new_section(sheet, "track", station)
    ends = add_piece(sheet, section, path)
    attach(sheet, ends, [path])
    for port in ends:
        _extend(sheet, port)
    for name in {sheet.section_of.get(piece, "") for piece in tuple(sheet.section_of.before)}:
        merge_pieces(sheet, name)
    cut_out_roads(sheet)
    extend_roads(sheet, path)


def refuse_overlap(sheet: Sheet, path: Polyline, own: Collection[str]) -> None:
    for port in sheet.strokes_in(box_of(path, SHORTEST_CELLS)):
        pairs = ((one, other) for one in pairwise(path) for other in pairwise(sheet.paths[port]))
        if port.piece not in own and any(run_together(*pair) for pair in pairs):
            raise EditRefused(tr("Track cannot run along other track"))


def _extend(sheet: Sheet, port: Port) -> None:
    """A new piece is more of the track that it goes on from. It may make two tracks one."""
    other = sheet.across.get(port)
    if not (other and is_plain(other)) or sheet.signals_by(port):
        return
    old, new = sections = [sheet.section_at(other), sheet.section_at(port)]
    if len({(sheet.tag(n), sheet.station_of(n)) for n in sections}) > 1 or sheet.deck_of(old):
        return
    if sheet.elements.original(new) is None:
        sheet.put_in_section(port.piece, old)
    elif old != new and sheet.tag(old) == "track" and not sheet.mentioned.keys() >= {old, new}:
        merge_sections(sheet, sorted(sections, key=lambda name: (len(name), name)))


def attach(
    sheet: Sheet, ends: Iterable[Port], paths: Collection[Polyline], may_join: bool = True
) -> None:
    """Attach these open ends, and then the open ends that these paths have come to touch.

    Unless they `may_join`, the first go only into points, and not to other open ends.
    """
    points = _attach(sheet, [(sheet.end(port), sheet.heading(port)) for port in ends], may_join)
    near = {port for path in paths for port in sheet.ports_in(box_of(path, _MEETS_CELLS))}
    passed = [
        (sheet.end(port), sheet.heading(port))
        for port in sorted(near - sheet.across.keys())
        if any(foot(path, sheet.end(port)).distance <= _MEETS_CELLS for path in paths)
    ]
    points += _attach(sheet, passed, True)
    for point in points:
        for port in sheet.strokes(point):
            _close_in(sheet, port)
            merge_stations(sheet, port)
        recognise_scissors(sheet, point)


def _attach(sheet: Sheet, ends: list[tuple[Spot, Spot]], may_join: bool) -> list[str]:
    """Each end is given by its spot and heading, since ports change as track is cut.

    Returns the new points.
    """
    points = []
    for spot, heading in ends:
        near = [port for port in sheet.ports_near(spot, _MEETS_CELLS) if port not in sheet.across]
        port = next((each for each in near if dot(sheet.heading(each), heading) > 0.999), None)
        if port is None:
            continue
        facing = [each for each in near if dot(sheet.heading(each), heading) < 0.1]
        loose = {each.piece for each in near} if not may_join else {port.piece}
        hits = [hit for hit in sheet.hits(spot, _MEETS_CELLS) if hit.stroke.piece not in loose]
        if may_join and facing and facing[0].piece != port.piece:
            move_end(sheet, port, sheet.end(facing[0]))
            sheet.join(port, facing[0])
            merge_stations(sheet, port)
        elif hits:
            points.append(add_point(sheet, hits[0], port))
    for point in points:
        _lengthen(sheet, sheet.legs(point)[1])
    for point in points:
        add_road(sheet, point)
    return points


def _lengthen(sheet: Sheet, leg: Port) -> None:
    """A diverging leg reaches to the level stretch of its track, or halfway to the next point."""
    if not can_absorb(sheet, leg):
        return
    other = sheet.across[leg]
    path, far = sheet.run(other)[::-1], sheet.across.get(other_end(other))
    levels = [(along, dist(a, b)) for along, a, b in stretches(path) if is_level(a, b)]
    is_crossover = far and not is_plain(far) and not sheet.signals_by(far)
    if not levels or (is_crossover and sum(cells for _, cells in levels) < _CROSSOVER_CELLS):
        absorb(sheet, leg)
        if far and is_crossover:
            rejoin(sheet, leg, (sheet.length(far) - sheet.length(leg)) / 2)
    else:
        rejoin(sheet, leg, max(levels[0][0] + SHORTEST_CELLS, LEG_CELLS - sheet.length(leg)))


def _close_in(sheet: Sheet, port: Port) -> None:
    """A stretch of line between two points of one station becomes the station's track.

    A distant or a block signal on it goes, unless it is wired.
    """
    start = sheet.across.get(port)
    if start and is_plain(start) and sheet.is_line(start):
        ports = line_ports(sheet, other_end(start))
        far = sheet.across.get(ports[-1])
        signals = [name for each in (start, *ports) for name in sheet.signals_by(each)]
        is_free = all(
            sheet.kind(n) in ("distant", "block") and n not in sheet.mentioned for n in signals
        )
        if far and is_free and sheet.station_at(far) == sheet.station_at(port):
            sections = list(dict.fromkeys(map(sheet.section_at, ports)))
            for name in signals:
                remove_signal(sheet, name)
            make_kind(sheet, [each.piece for each in ports], "track", sheet.station_at(port))
            blend_roads(sheet, [each.piece for each in ports])
            if signals:
                merge_sections(sheet, [name for name in sections if sheet.pieces_in(name)])


@edit
def join_ends(sheet: Sheet, one: Spot, other: Spot) -> None:
    """The track goes on from one open end at the other, however far apart they are drawn."""
    first, second = (sheet.open_end_near(spot, 2) for spot in (one, other))
    if not first or not second or first.piece == second.piece:
        raise EditRefused(tr("Choose the open ends of two different tracks"))
    sheet.join(first, second)
    merge_stations(sheet, first)
