"""The stored route table against the layout. docs/reference/route-rules.md lists the findings."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from lzab.areas.draft import Draft
from lzab.areas.validate.elements import flaws_of
from lzab.model.area import Area
from lzab.model.errors import AreaError, Flaw
from lzab.model.routes import Route, RouteKind
from lzab.route_table.check import braking, diamonds, layout, operating_points, trackwork, way
from lzab.route_table.check.conflicts import missing_conflicts
from lzab.route_table.check.crossings import short_approaches, unprotected_tracks
from lzab.route_table.check.equipment import weakened
from lzab.route_table.check.findings import Finding, Severity, Topic, advice
from lzab.route_table.check.flank import Flanks, open_derailers
from lzab.route_table.check.rear import unnamed_behind
from lzab.route_table.check.wiring import limits_of_wiring
from lzab.route_table.tracing import Trace, as_meant, behind, by_sections

__all__ = ["Finding", "check", "check_draft", "errors_of", "laid_out"]

_INFERRED = (
    "has a layout that was inferred from its routes, so the rows were compared only with one "
    "another. Not checked: flank protection, conflicts, joints, missing routes, and any mistake "
    "that all rows share"
)


def check(area: Area) -> tuple[Finding, ...]:
    """Errors first. What loading would refuse is among them, so the area need not be valid."""
    return _checked(area, flaws_of(area))


def errors_of(area: Area) -> list[Finding]:
    """Of an area that has loaded. It takes half the time of `check`."""
    return [finding for finding in dict.fromkeys(_Check(area).findings()) if finding.is_error]


def check_draft(draft: Draft) -> tuple[Area, tuple[Finding, ...]]:
    area, flaws = laid_out(draft)
    return area, check_assembled(draft, area, flaws)


def check_assembled(draft: Draft, area: Area, flaws: list[Flaw]) -> tuple[Finding, ...]:
    """Takes what `draft.assemble` has returned."""
    return _checked(area, flaws, draft.derivation.derived if draft.derivation else None)


def laid_out(draft: Draft) -> tuple[Area, list[Flaw]]:
    """The area and the flaws of its table. Raises AreaError if anything else is flawed."""
    area, flaws = draft.assemble()
    if not all(map(is_of_table, flaws)):
        raise AreaError(draft.source, flaws, draft.origins)
    return area, flaws


def is_of_table(flaw: Flaw) -> bool:
    return flaw.subject.startswith(("route ", "compound "))


def _checked(
    area: Area, flaws: list[Flaw], derived: Sequence[Route] | None = None
) -> tuple[Finding, ...]:
    found = [Finding(Severity.ERROR, Topic.FORM, *flaw) for flaw in flaws]
    if all(map(is_of_table, flaws)):
        whole = tuple(c for c in area.compounds if all(name in area.routes for name in c.routes))
        checker = _Check(area if whole == area.compounds else replace(area, compounds=whole))
        found = [*checker.findings(), *found, *checker.further_advice()]
        found += () if area.inferred else layout.coverage(area.signalled, derived)
    return tuple(sorted(dict.fromkeys(found), key=lambda finding: not finding.is_error))


class _Check:
    def __init__(self, area: Area) -> None:
        self._entire = area
        self._area = area = area.signalled
        self._traces: dict[str, Trace] = {}
        self._rear = cache(lambda signal: behind(area, area.signals[signal]))
        self._other_sides = diamonds.other_sides(area)
        self._repeated = {signal.repeats for signal in area.signals.values() if signal.repeats}

    def findings(self) -> Iterator[Finding]:
        area = self._area
        whole = list(filter(self._is_whole, area.routes.values()))
        rows = [finding for route in whole for finding in self._row(route)]
        yield from layout.turned_signals(area, whole)
        yield from layout.swapped_legs(area, self._traces)
        yield from layout.entries_within_lines(area)
        yield from rows
        yield from _hidden_variants(area.table)
        if area.inferred:
            yield advice(Topic.COVERAGE, area.name, _INFERRED)
        else:
            yield from layout.joints(self._entire)
            yield from diamonds.open_to_edge(area)
            yield from missing_conflicts(area, self._traces, self._rear)

    def further_advice(self) -> Iterator[Finding]:
        """After `findings`. None of it is an error, so the server does not wait for it."""
        area = self._area
        routes = [area.routes[name] for name in self._traces]
        trains = [route for route in routes if route.kind is RouteKind.TRAIN]
        yield from weakened(area)
        yield from limits_of_wiring(area)
        yield from unnamed_behind(area, routes, self._rear)
        yield from trackwork.undeclared(area)
        yield from trackwork.undrawn(area)
        yield from layout.one_way_round(area, self._traces)
        yield from diamonds.drawn(area)
        yield from diamonds.crossing_itself(area, routes)
        yield from diamonds.undrawn(self._entire)
        yield from diamonds.enclosed(self._entire)
        yield from operating_points.unusable(self._entire)
        yield from short_approaches(area, trains)
        yield from unprotected_tracks(area)
        yield from braking.short_announcements(self._entire, trains)
        yield from braking.short_stopping_time(area, trains)

    def _is_whole(self, route: Route) -> bool:
        """Whether all that it names exists. Validation has reported the others."""
        area, settings = self._area, (*route.points, *route.flank, *route.overlap_points)
        return (
            bool(route.sections)
            and route.start in area.signals
            and area.layout.across(area.signals[route.start].at) is not None
            and (route.end_signal is None or route.end_signal in area.signals)
            and all(name in area.sections for name in (*route.sections, *route.overlap_sections))
            and all(setting.point in area.points for setting in settings)
        )

    def _row(self, route: Route) -> Iterator[Finding]:
        area = self._area
        trace = by_sections(area, area.signals[route.start].at, route.sections, dict(route.points))
        if trace:
            self._traces[route.name] = trace
        else:
            yield from way.broken_way(area, route)
            if (trace := as_meant(area, route)) is None:
                return
        found = [*way.points(area, route, trace), *way.ending(area, route, trace)]
        yield from found
        yield from way.speed(area, route, trace)
        yield from way.warning(area, route, self._repeated)
        # What lies beside and beyond a way that is itself in doubt would only be an echo.
        if any(f.is_error and f.topic in (Topic.POINT, Topic.SECTION) for f in found):
            return
        yield from way.overlap(area, route, trace)
        if route.kind is RouteKind.TRAIN and not area.inferred:
            crossed = sorted(p for own in trace.ports for p in self._other_sides.get(own, ()))
            yield from Flanks(area, route, trace, self._rear(route.start)).findings(crossed)
        else:
            yield from open_derailers(area, route, trace, self._rear(route.start))


def _hidden_variants(table: Iterable[Route]) -> Iterator[Finding]:
    earlier: dict[tuple[RouteKind, str, tuple[str, ...]], list[Route]] = defaultdict(list)
    for route in table:
        others = earlier[route.kind, route.start, route.sections[-1:]]
        for other in others:
            rest = iter(other.sections)
            if all(name in rest for name in route.sections):
                text = (
                    f"cannot be chosen with `via`: {other.name} comes first, over all its sections"
                )
                yield advice(Topic.COVERAGE, route, text)
                break
        others.append(route)
