"""What an operating point has in place of routes: the ways between its boards and its tracks."""

from typing import NamedTuple

from lzab.ledger.ways import PointWays
from lzab.model.area import Area
from lzab.model.elements import SectionKind


class WayFromBoard(NamedTuple):
    place: str
    line: str
    board: str
    track: str
    through: tuple[str, ...]
    """From the board to the track."""
    may_arrive: bool
    may_leave: bool
    thrown: int
    """How many points and derailers the crew throws."""
    is_siding: bool


def board_ways(area: Area) -> list[WayFromBoard]:
    """As the ledger finds them."""
    if not area.operating_points:
        return []
    ways, found = PointWays(area), []
    for place in area.operating_points:
        tracks = [n for n in ways.sections_in[place] if area.sections[n].kind is SectionKind.TRACK]
        for hop in ways.hops_from[place]:
            board = hop.near.entry or ""
            arrivals = {way.track: way for way in ways.arrivals(board)}
            for track in tracks:
                way_in, way_out = arrivals.get(track), ways.departure(track, board)
                if way := way_in or way_out:
                    ends = (place, hop.line, board, track, way.sections[:-1])
                    uses = (way_in is not None, way_out is not None)
                    found.append(WayFromBoard(*ends, *uses, way.thrown, way.is_siding))
    return found
