"""Routes that follow one another through a station, and can be asked for as one."""

from collections.abc import Iterator, Mapping
from itertools import islice

from lzab.model.routes import Itinerary, Route, RouteKind

MAX_PARTS = 6
MAX_CHAINS = 2000
"""From one signal. The shortest are kept."""


def chains_from(
    signal: str, declared: Mapping[str, list[Itinerary]], line_sections: Mapping[str, object]
) -> list[Itinerary]:
    """The fastest first, then the fewest parts, and then in the order of the table."""

    def longer(parts: Itinerary) -> Iterator[Itinerary]:
        if parts[-1].end not in line_sections:
            for onward, *more in declared.get(parts[-1].end_signal or "", ()):
                if not more and all(_agree(part, onward) for part in parts):
                    yield (*parts, onward)

    found: list[Itinerary] = []
    chains: list[Itinerary] = [parts for parts in declared.get(signal, ()) if len(parts) == 1]
    for _ in range(MAX_PARTS - 1):
        extended = (chain for parts in chains for chain in longer(parts))
        chains = list(islice(extended, MAX_CHAINS - len(found)))
        found += chains
    return sorted(found, key=lambda parts: -min(part.speed for part in parts))


def passed_by(parts: Itinerary) -> list[str]:
    """The sections and signals after the start signal, in running order."""
    return [name for route in parts for name in (route.start, *route.sections)][1:]


def fits(parts: Itinerary, kind: RouteKind, via: tuple[str, ...]) -> bool:
    passed = iter(passed_by(parts) if via else ())
    return parts[0].kind is kind and all(name in passed for name in via)


def _agree(one: Route, other: Route) -> bool:
    """By their rows alone. The logic judges the whole chain again when it is asked for."""
    wanted = dict((*one.points, *one.flank, *one.overlap_points))
    settings = (*other.points, *other.flank, *other.overlap_points)
    return (
        one.kind is other.kind
        and set(one.sections).isdisjoint(other.sections)
        and all(wanted.get(name, position) is position for name, position in settings)
    )
