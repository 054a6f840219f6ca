"""The ways through operating points in the form of routes, so that trains are planned alike."""

from collections import defaultdict
from collections.abc import Iterator

from lzab.ledger.ways import PointWay, PointWays
from lzab.model.area import Area
from lzab.model.routes import Route, RouteKind

_STOPPING_M = 10
"""A train stops short of the end of its track."""


class PointRoutes:
    """Nobody can set one. An arrival begins at a board, and a departure at a stop mark."""

    def __init__(self, area: Area) -> None:
        self._area = area
        self.starting: dict[str, list[Route]] = defaultdict(list)
        """By board or stop mark, the best first."""
        self.thrown: dict[str, int] = {}
        """By route, how many points its crew throws."""
        self.sidings: set[str] = set()
        """The tracks that a train gets only if they are named."""
        self.sections_in: dict[str | None, list[str]] = {}
        if area.operating_points:
            ways = PointWays(area)
            self.sections_in = ways.sections_in
            for place in area.operating_points:
                for hop in ways.hops_from[place]:
                    self._add(ways, place, hop.near.entry or "")

    def taken_by(self, track: str, length_m: int) -> frozenset[str]:
        """A train that is longer than its track takes the whole operating point (rule 49)."""
        section = self._area.sections[track]
        is_long = length_m > section.length_m
        return frozenset(self.sections_in[section.station] if is_long else (track,))

    def fits(self, arrival: Route, length_m: int) -> bool:
        """Whether a train can come wholly off the line that way."""
        area = self._area
        # Of a section with several points, it may run over only one.
        whole_m = sum(
            area.sections[name].length_m / max(1, len([*area.layout.points_in(name)]))
            for name in arrival.sections
        )
        return length_m <= max(area.sections[arrival.end].length_m, whole_m - _STOPPING_M)

    def _add(self, ways: PointWays, place: str, board: str) -> None:
        outside = self._area.layout.before(self._area.signals[board])
        for way in ways.arrivals(board):
            behind = (outside, *way.sections)[-2]
            ahead = (mark for mark, after in self._marks(way) if after != behind)
            self._keep(board, way.sections, way, next(ahead, None))
            self.sidings.update(way.sections[-1:] * way.is_siding)
        for name in ways.sections_in[place]:
            if out := ways.departure(name, board):
                sections = (*out.sections[-2::-1], outside)
                mark = next(mark for mark, after in self._marks(out) if after == sections[0])
                self._keep(mark, sections, out, None)

    def _marks(self, way: PointWay) -> Iterator[tuple[str, str]]:
        """Those of its track, each with the section beyond it."""
        layout = self._area.layout
        for border in layout.borders(way.sections[-1]):
            if mark := layout.signal_at(border.own):
                yield mark.name, border.neighbour

    def _keep(self, start: str, sections: tuple[str, ...], way: PointWay, end: str | None) -> None:
        name = f"{start} > {sections[-1]}"
        self.thrown[name] = way.thrown
        self.starting[start].append(
            Route(name=name, kind=RouteKind.TRAIN, start=start, sections=sections, end_signal=end)
        )
