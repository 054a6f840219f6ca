"""Level crossings whose approaches are too short, or that leave a track unprotected."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from math import ceil

from lzab.model.area import Area
from lzab.model.elements import Crossing
from lzab.model.routes import Route
from lzab.route_table.check.findings import Finding, Topic, advice, listed


def short_approaches(area: Area, trains: Iterable[Route]) -> Iterator[Finding]:
    """In a station a signal waits for the warning, so an approach there may have any length."""
    leaving: dict[str | None, list[Route]] = defaultdict(list)
    for route in trains:
        leaving[area.consent_for(route)].append(route)
    # Each line as its trains run over it, by the entry signal of the station that they have left.
    runs: dict[str, dict[str | None, list[str]]] = defaultdict(lambda: defaultdict(list))
    for block in area.blocks:
        runs[block.line][block.origin] += block.sections
    for crossing in area.crossing_tracks:
        if line := area.line_of.get(crossing.section):
            for origin, sections in runs[line.name].items():
                if area.is_wrong_way(line.name, origin):
                    continue
                before = sections[: sections.index(crossing.section)]
                yield from _side(area, crossing, before, leaving[origin] if origin else None)


def unprotected_tracks(area: Area) -> Iterator[Finding]:
    """Rule 44. An approach on both sides of another track's section suggests a road over it."""
    for track in area.crossing_tracks:
        left, right = track.approaches
        own = area.line_of.get(track.section)
        others = [[n for n in side if not own or n not in own.sections] for side in (left, right)]
        beside = [{b.neighbour for n in side for b in area.layout.borders(n)} for side in others]
        for name in sorted(beside[0] & beside[1] - {*left, *right, *area.crossings_in}):
            if _closes_loop(area, track, name):
                continue
            joined = {border.neighbour for border in area.layout.borders(name)}
            one, other = (" ".join(n for n in side if n in joined) for side in others)
            text = f"has approaches on both sides of {name}, but does not protect it: the road is "
            text += f"open while a train is there. If it runs over {name}, move them to "
            text += f'crossing_track("{track.name}", "{name}", left="{one}", right="{other}") '
            yield advice(Topic.CROSSING, track.name, text + "(<crossing-track> in an area file)")


def _closes_loop(area: Area, track: Crossing, name: str) -> bool:
    """Whether trains come there from the road by both approaches, as round a balloon or a ring."""
    layout = area.layout
    return all(
        any(
            layout.section_of(port) == name
            for border in layout.borders(track.section)
            for port in layout.ports_entered(border.own, (*side, name), {})
        )
        for side in track.approaches
    )


def _side(
    area: Area, crossing: Crossing, line: Sequence[str], departures: Sequence[Route] | None
) -> Iterator[Finding]:
    """`line` is all of it that lies before the road. No `departures` come from the area's edge."""
    if not line:
        return  # departures run over the road, and loading has seen that they close it

    def metres(sections: Iterable[str]) -> int:
        return sum(area.sections[name].length_m for name in sections)

    def warned_m(way: Sequence[str]) -> int:
        """A section beside the way, or before a gap in the approach, gives this train nothing."""
        return metres(takewhile(approach.__contains__, reversed(way)))

    def lack(given_m: int) -> str:
        text = f"has {given_m} m of approach through {line[-1]}, but its warning takes "
        return text + f"{needed_m} m at {area.line_speed_kmh} km/h"

    needed_m = ceil(area.line_speed_kmh * crossing.warning_ms / 3600)
    approach = {*crossing.approaches[0], *crossing.approaches[1]}
    if warned_m(line) >= needed_m:
        return
    if metres(line) >= needed_m:
        first = next(n for n in reversed(range(len(line))) if metres(line[n:]) >= needed_m)
        added = listed(name for name in line[first:] if name not in approach)
        text = f"{lack(warned_m(line))}: the logic adds {added}"
    elif departures is None:
        text = f"{lack(warned_m(line))}. The line from the area's edge has only {metres(line)} m, "
        text += "so nothing can make up for it: extend the line"
    else:
        given = [
            (route.start, warned_m((*route.sections[:-1], *line)))
            for route in departures
            if crossing.name not in route.crossings
        ]
        if not (short := {start: given_m for start, given_m in given if given_m < needed_m}):
            return
        text = f"{lack(min(short.values()))}: the logic closes it before {listed(short, 'or')} "
        text += "clears for a departure"
    yield advice(Topic.CROSSING, crossing.name, text)
