"""A table that is derived, except for the rows that the user overrides, removes or adds."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, takewhile
from typing import Any, NamedTuple

from lzab.areas.notation import join_names
from lzab.model.aspects import Speed
from lzab.model.errors import Flaw
from lzab.model.routes import Compound, Route, RouteKind, Setting, route_name

Ends = tuple[str, str]
"""A signal and a destination."""

_OF_TRAINS = ("speed", "short_braking", "overlap_sections", "overlap_points")
OVERRIDABLE = (*_OF_TRAINS, "flank", "crossings")
"""Besides its conflicts. Its way and its end signal are the layout's."""


class RowKey(NamedTuple):
    """Which derived row is meant. A variant's number would change with the layout."""

    kind: RouteKind
    start: str
    end: str
    points: tuple[Setting, ...] = ()
    """It runs over all of these, and perhaps over more."""

    def __str__(self) -> str:
        over = f" over {join_names(self.points)}" if self.points else ""
        return f"route {route_name(self.kind, self.start, self.end)}{over}"


@dataclass(frozen=True)
class Override:
    key: RowKey
    origin: str
    values: Mapping[str, Any]
    """By the fields of Route. Those that are left out stay derived."""
    conflicts: Sequence[Ends] | None = None


@dataclass(frozen=True)
class Removal:
    key: RowKey
    origin: str


@dataclass(frozen=True)
class AddedRow:
    route: Route
    origin: str
    speed: Speed | None
    conflicts: Sequence[Ends]


Amendment = Override | Removal | AddedRow


class AmendedRow(NamedTuple):
    route: Route
    derived: Route | None
    """What the layout gives. None for an added row."""
    amendment: Amendment | None = None

    @property
    def is_removed(self) -> bool:
        return isinstance(self.amendment, Removal)


@dataclass
class AmendedTable:
    rows: list[AmendedRow]
    """The removed ones too, in their places."""
    unmatched: list[tuple[Override | Removal, Flaw]] = field(default_factory=list)
    names: dict[str, str | None] = field(default_factory=dict)
    """Each row's name as it would be if none were removed, and its name now if it has one."""

    @property
    def routes(self) -> tuple[Route, ...]:
        return tuple(row.route for row in self.rows if not row.is_removed)

    @property
    def derived(self) -> tuple[Route, ...]:
        return tuple(row.derived for row in self.rows if row.derived)


def amended(derived: Sequence[Route], amendments: Sequence[Amendment]) -> AmendedTable:
    table = AmendedTable([AmendedRow(route, route) for route in derived])
    if not amendments:
        return table
    places: dict[tuple[RouteKind, str, str], list[int]] = defaultdict(list)
    for place, route in enumerate(derived):
        places[_group(route)].append(place)
    for each in amendments:
        if isinstance(each, AddedRow):
            table.rows.append(AmendedRow(each.route, None, each))
            continue
        wanted = set(each.key.points)
        found = [n for n in places[each.key[:3]] if wanted.issubset(derived[n].points)]
        if fault := _misfit(each) or _mismatch([table.rows[n] for n in found]):
            done = "overridden" if isinstance(each, Override) else "removed"
            table.unmatched.append((each, Flaw(str(each.key), f"is {done}, {fault}", each.origin)))
        else:
            route = derived[found[0]]
            changed = replace(route, **each.values) if isinstance(each, Override) else route
            table.rows[found[0]] = AmendedRow(changed, route, each)
    _renumber(table)
    _name_conflicts(table, {route.name: (route.start, route.end) for route in derived})
    return table


def _group(route: Route) -> tuple[RouteKind, str, str]:
    return route.kind, route.start, route.end if route.sections else "?"


def _misfit(amendment: Override | Removal) -> str:
    values = amendment.values if isinstance(amendment, Override) else {}
    if amendment.key.kind is RouteKind.SHUNT and any(name in values for name in _OF_TRAINS):
        return "but only a train route has a speed, short braking or an overlap"
    return ""


def _mismatch(rows: list[AmendedRow]) -> str:
    if not rows:
        return "but the layout gives no such route"
    if len(rows) > 1:
        ways = ", or ".join(join_names(row.route.points) for row in rows)
        return f"but the layout gives several such routes. Say which by its points: {ways}"
    return "but an earlier line already overrides or removes it" if rows[0].amendment else ""


def _renumber(table: AmendedTable) -> None:
    """Variants are numbered without gaps, as they are when the table is written out."""
    every: Counter[tuple[RouteKind, str, str]] = Counter()
    kept = every.copy()
    for place, row in enumerate(table.rows):
        group = _group(row.route)
        every[group] += 1
        kept[group] += not row.is_removed
        name = None if row.is_removed else route_name(*group, kept[group])
        table.names[route_name(*group, every[group])] = name
        if name and name != row.route.name:
            table.rows[place] = row._replace(route=replace(row.route, name=name))


def _name_conflicts(table: AmendedTable, ends_of: Mapping[str, Ends]) -> None:
    """A conflict holds for every variant, and lapses while all of them are removed."""
    variants: dict[Ends, list[str]] = {}
    for row in table.rows:
        if row.route.kind is RouteKind.TRAIN:
            names = variants.setdefault(_group(row.route)[1:], [])
            names += () if row.is_removed else (row.route.name,)
    for place, row in enumerate(table.rows):
        pairs = row.amendment.conflicts if isinstance(row.amendment, Override | AddedRow) else None
        if pairs is None:
            pairs = [ends_of[name] for name in row.route.conflicts]
        others = (n for e in pairs for n in variants.get(e, [route_name(RouteKind.TRAIN, *e)]))
        if (conflicts := tuple(dict.fromkeys(others))) != row.route.conflicts:
            table.rows[place] = row._replace(route=replace(row.route, conflicts=conflicts))


def renamed(compound: Compound, names: Mapping[str, str | None]) -> tuple[Compound, str]:
    """And its fault, if it has one. Removing a variant must not hand its place to the next."""
    if removed := [name for name in compound.routes if names.get(name, name) is None]:
        return compound, f"names {removed[0]}, which is removed"
    return Compound(tuple(names.get(name) or name for name in compound.routes)), ""


def pinned(
    compound: Compound, points: Iterable[Setting], routes: Mapping[str, Route]
) -> tuple[Compound, str]:
    """With the variants that run over these points, and its fault if it has one."""
    wanted = set(points)
    barred = {Setting(name, position.other) for name, position in wanted}
    if any(name not in routes for name in compound.routes):
        return compound, ""  # validation names the missing route
    stages = [
        [route for route in _variants(name, routes) if barred.isdisjoint(route.points)]
        for name in compound.routes
    ]
    passed = {setting for stage in stages for route in stage for setting in route.points}
    if any(len(stage) != 1 for stage in stages) or not wanted <= passed:
        return compound, "needs exactly one way that runs over its points"
    return Compound(tuple(route.name for (route,) in stages)), ""


def _variants(name: str, routes: Mapping[str, Route]) -> Iterator[Route]:
    names = (route_name(*_group(routes[name]), variant) for variant in count(1))
    return map(routes.__getitem__, takewhile(routes.__contains__, names))
