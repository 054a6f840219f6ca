"""The train graph's axis of distance. As on paper, each branch has a band of its own.

A ring is cut open, so its band begins and ends with one station. Double track is one line.
"""

from enum import Enum, auto
from statistics import mean
from typing import NamedTuple

from lzab.traffic.network import Leg, Network, reverse

_LEAST_SHARE = 0.6
"""Of the mean distance between places. A shorter line is drawn this long, to stay legible."""


class PlaceKind(Enum):
    STATION = auto()
    HALT = auto()
    EDGE = auto()


class PlaceLine(NamedTuple):
    """A place's line across the graph. A junction has one in each band, and a ring two."""

    place: str
    height: float
    """From 0 at the top to 1 at the bottom."""
    distance_m: int
    """From the top of its band."""
    kind: PlaceKind


class Axis:
    def __init__(self, network: Network) -> None:
        self._network = network
        paths = _paths(network)
        lengths_m = [leg.distance_m for path in paths for leg in path]
        least_m = _LEAST_SHARE * mean(lengths_m or [1])
        whole_m = sum(max(m, least_m) for m in lengths_m) + least_m * max(len(paths) - 1, 0)
        self.bands: list[list[PlaceLine]] = []
        self._spans: dict[str, tuple[float, float]] = {}
        self._halts: dict[tuple[str, str], float] = {}
        height = 0.0
        for path in paths:
            band, from_m = [self._place_line(path[0].start, height, 0)], 0
            for leg in path:
                top, height = height, height + max(leg.distance_m, least_m) / whole_m
                tracks = _tracks(network, leg)
                halts = _halt_shares(network, tracks)
                for track in tracks:
                    runs_down = track.near_entry == network.area.entries[track.line][0]
                    self._spans[track.line] = (top, height) if runs_down else (height, top)
                    for halt, share in halts.items():
                        self._halts[halt, track.line] = share if runs_down else 1 - share
                for halt, share in halts.items():
                    at = top + (height - top) * share, from_m + round(leg.distance_m * share)
                    band.append(PlaceLine(halt, *at, PlaceKind.HALT))
                from_m += leg.distance_m
                band.append(self._place_line(leg.goal, height, from_m))
            self.bands.append(band)
            height += least_m / whole_m
        self.place_lines = [place_line for band in self.bands for place_line in band]
        self._homes = {
            place_line.place: place_line.height for place_line in reversed(self.place_lines)
        }
        for edge in network.edges:
            self._homes.setdefault(edge, self._spans[edge][1])

    def _place_line(self, place: str, height: float, distance_m: int) -> PlaceLine:
        double = self._network.double_edges.get(place)
        kind = PlaceKind.EDGE if place in self._network.edges else PlaceKind.STATION
        return PlaceLine(double.name if double else place, height, distance_m, kind)

    def halt_share(self, halt: str, line: str) -> float:
        """Where its line lies, as `height` takes it."""
        return self._halts[halt, line]

    def height(self, line: str, share: float) -> float:
        """At a share of the way from the station of a line's first entry signal."""
        start, end = self._spans[line]
        return start + (end - start) * share

    def are_joined(self, line: str, other: str) -> bool:
        """Whether they are one line, or follow each other in a band."""
        shared = set(self._spans[line]) & set(self._spans[other])
        return line == other or len(shared) == 1

    def home(self, place: str) -> float | None:
        """Its height in the first band that has it."""
        return self._homes.get(place)


def _tracks(network: Network, leg: Leg) -> tuple[Leg, ...]:
    return (*network.beside(leg), *network.edges_beside(leg))


def _halt_shares(network: Network, tracks: tuple[Leg, ...]) -> dict[str, float]:
    """In running order. A halt has one line, though its platforms may be staggered."""
    shares = {
        halt: distance_m / track.distance_m
        for track in tracks
        for halt, distance_m in network.halts_on(track).items()
    }
    return dict(sorted(shares.items(), key=lambda item: item[1]))


def _paths(network: Network) -> list[list[Leg]]:
    """The longest way first, and then the longest of what is left, until every line is in one."""
    left: dict[str, list[Leg]] = {place: [] for place in network.places}
    drawn: set[str] = set()
    for place in network.places:
        for leg in network.legs_from(place):
            if leg.line not in drawn:
                drawn.update(track.line for track in _tracks(network, leg))
                left[leg.start].append(leg)
                left[leg.goal].append(reverse(leg))

    def take(leg: Leg) -> Leg:
        left[leg.start].remove(leg)
        left[leg.goal].remove(reverse(leg))
        return leg

    paths = []
    for place in network.places:
        while left[place]:
            out = _farthest(network, left, place)
            path = list(
                map(take, _farthest(network, left, out[-1].goal) if out else left[place][:1])
            )
            for _ in range(2):  # only on a ring is anything left at either end
                while onward := left[path[-1].goal]:
                    path.append(take(onward[0]))
                path = _backwards(path)
            # What runs to the right on the relief runs down the graph.
            near, far = path[0].near_entry, path[0].far_entry
            ahead = network.facing(far) if far else -network.facing(near)
            paths.append(path if ahead > 0 else _backwards(path))
    return paths


def _backwards(path: list[Leg]) -> list[Leg]:
    return [reverse(leg) for leg in reversed(path)]


def _farthest(network: Network, left: dict[str, list[Leg]], start: str) -> list[Leg]:
    ways: dict[str, list[Leg]] = {start: []}
    places = [start]
    for place in places:
        for leg in left[place]:
            if leg.goal not in ways and not _turns_at_junction(network, ways[place], leg):
                ways[leg.goal] = [*ways[place], leg]
                places.append(leg.goal)
    return max(ways.values(), key=lambda way: sum(leg.distance_m for leg in way))


def _turns_at_junction(network: Network, way: list[Leg], then: Leg) -> bool:
    """With no track to reverse on, no train runs between two lines at one end of it."""
    if not way or network.tracks(then.start):
        return False
    return network.facing(way[-1].far_entry) == network.facing(then.near_entry)
