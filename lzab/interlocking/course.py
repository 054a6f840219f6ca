"""Everything that a route needs: its row of the table, completed from the layout."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from lzab.model.area import Area
from lzab.model.blocks import Block
from lzab.model.elements import Drive, Position
from lzab.model.routes import Route


class Need(NamedTuple):
    point: str
    position: Position
    """As it must be detected. A spring point that will be trailed rests in plus."""
    section: str | None
    """The section whose release frees it. None holds it until the whole route is released."""
    overlap: bool


class Fouling(NamedTuple):
    section: str
    beside: str
    """The section of the route that a vehicle there would foul."""


@dataclass(frozen=True)
class Course:
    route: Route
    tabled: bool
    path: tuple[str, ...] = field(compare=False)
    """The section before the signal, then the route's sections."""
    places: Mapping[str, int] = field(compare=False)
    """Where each section is in the path."""
    needs: tuple[Need, ...] = field(compare=False)
    fouling: tuple[Fouling, ...] = field(compare=False)
    block: Block | None = field(compare=False)
    """The stretch of line onto which it leads."""
    claims: tuple[str, ...] = field(compare=False)
    """Every element that must be able to find this route."""


class Courses:
    """The lookups that the rules need beyond those of the area itself."""

    def __init__(self, area: Area) -> None:
        self._area = area
        self._tabled: dict[str, Course] = {}
        self.block_after = {b.signal: b for b in area.blocks if b.signal}
        self.block_before = {b.end_signal: b for b in area.blocks if b.end_signal}
        self._first_block = {b.origin: b for b in area.blocks if b.origin and not b.signal}
        self.onward = {(b.origin, *step) for b in area.blocks for step in pairwise(b.sections)}
        """The steps within a block, for trains from each origin."""
        self.crossings_in: dict[str, list[str]] = defaultdict(list)
        for crossing in area.crossings.values():
            self.crossings_in[crossing.section].append(crossing.name)
        self.block_signals_over: dict[str, list[str]] = defaultdict(list)
        for signal, block in self.block_after.items():
            for section in block.sections:
                self.block_signals_over[section].append(signal)
        self.points_under: dict[str, list[str]] = defaultdict(list)
        for point in area.points.values():
            if point.key:
                self.points_under[point.key].append(point.name)
        self.group: dict[str, list[str]] = defaultdict(list)
        for member in area.signals.values():
            if member.group:
                self.group[member.group].append(member.name)

    def of(self, route: Route) -> Course:
        if self._area.routes.get(route.name) is not route:
            return self._complete(route, tabled=False)
        if route.name not in self._tabled:
            self._tabled[route.name] = self._complete(route, tabled=True)
        return self._tabled[route.name]

    def crossings_of(self, sections: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for section in sections for name in self.crossings_in.get(section, ()))

    def _complete(self, route: Route, tabled: bool) -> Course:
        area = self._area
        path = (area.layout.before(area.signals[route.start]), *route.sections)
        needs = self._needs(route)
        fouling = tuple(
            Fouling(section, point.section)
            for name, position in route.points
            for point in [area.points[name]]
            for leg, section in point.fouled_by
            if leg is position and section not in path
        )
        block = self.block_after.get(route.start)
        if block is None and (entry := area.consent_for(route)):
            block = self._first_block[entry]
        claims = (
            route.start,
            *([route.end_signal] if route.end_signal else []),
            *route.sections,
            *route.overlap_sections,
            *(foul.section for foul in fouling),
            *(need.point for need in needs),
            *route.crossings,
            *((block.line, *self.crossings_of(block.sections)) if block else ()),
            # Prefixed with a character that no name has, since routes are not elements.
            *(f"\n{name}" for name in (route.name, *route.conflicts)),
        )
        places = {name: index for index, name in enumerate(path)}
        return Course(
            route, tabled, path, places, needs, fouling, block, tuple(dict.fromkeys(claims))
        )

    def _needs(self, route: Route) -> tuple[Need, ...]:
        needs = []
        for settings, running, overlap in (
            (route.points, True, False),
            (route.flank, False, False),
            (route.overlap_points, False, True),
        ):
            for name, position in settings:
                point = self._area.points[name]
                section = point.section if running and point.section in route.sections else None
                wanted = Position.PLUS if point.drive is Drive.SPRING else position
                needs += [Need(n, wanted, section, overlap) for n in (name, point.coupled) if n]
        return tuple(dict.fromkeys(needs))
