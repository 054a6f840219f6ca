"""The words of a plan for its route table, and the times and speed of its rules."""

from dataclasses import fields, replace
from typing import Any

from lzab.areas.derive.amendments import AddedRow, Override, Removal, RowKey
from lzab.areas.notation import (
    parse_speed,
    split_names,
)
from lzab.areas.plan.arguments import checked_flag
from lzab.areas.plan.scope import PlanScope, origin
from lzab.model.aspects import Speed
from lzab.model.errors import InputError
from lzab.model.routes import Route, RouteKind
from lzab.model.timing import Timing


class RouteWords(PlanScope):
    def times(self, **milliseconds: int) -> None:
        """Change times of the safety rules, such as `cancel_train_ms=20_000`."""
        known = [field.name for field in fields(Timing)]
        if strange := sorted(milliseconds.keys() - known):
            raise InputError(f"{strange[0]} is not a time; choose from {', '.join(known)}")
        self._draft.origins["times"] = origin()
        self._draft.timing = replace(self._draft.timing, **milliseconds)

    def line_speed(self, kmh: int) -> None:
        """The speed of the area's fastest train, at which crossings' approaches are measured."""
        self._draft.line_speed_kmh, self._draft.origins["line speed"] = kmh, origin()

    def route(
        self,
        signal: str,
        sections: str,
        points: str = "",
        *,
        to: str | None = None,
        speed: int | str | None = None,
        short_braking: bool = False,
        flank: str = "",
        overlap: str = "",
        crossings: str = "",
        conflicts: str = "",
    ) -> None:
        """Add a train route that ends at signal `to`. Points are written as `1+ 3-`.

        `overlap` lists sections and points. The speed defaults to what the points allow.
        With `short_braking`, the signal repeats its warning, and the one before it warns too.
        """
        route = replace(
            self._route(RouteKind.TRAIN, signal, sections, points, to, flank, crossings),
            short_braking=checked_flag("short_braking", short_braking),
            **self._overlap(overlap),
        )
        self._add_route(route, None if speed is None else parse_speed(speed), conflicts)

    def shunt(
        self,
        signal: str,
        sections: str,
        points: str = "",
        *,
        to: str | None = None,
        flank: str = "",
        crossings: str = "",
        conflicts: str = "",
    ) -> None:
        """Add a shunting route."""
        route = self._route(RouteKind.SHUNT, signal, sections, points, to, flank, crossings)
        self._add_route(route, None, conflicts)

    def derive_routes(self) -> None:
        """Keep the table derived. Later calls of `route` and `shunt` add rows to it."""
        self._draft.amendments = self._draft.amendments or []

    def override_route(
        self,
        signal: str,
        destination: str,
        points: str = "",
        *,
        shunt: bool = False,
        speed: int | str | None = None,
        short_braking: bool | None = None,
        flank: str | None = None,
        overlap: str | None = None,
        crossings: str | None = None,
        conflicts: str | None = None,
    ) -> None:
        """Change the derived row that runs over these points. What is left out stays derived."""
        values = {} if overlap is None else self._overlap(overlap)
        if speed is not None:
            values["speed"] = parse_speed(speed)
        if short_braking is not None:
            values["short_braking"] = checked_flag("short_braking", short_braking)
        if flank is not None:
            values["flank"] = self._names.settings(flank)
        if crossings is not None:
            values["crossings"] = self._names.find_all(crossings)
        pairs = None if conflicts is None else self._names.pairs(conflicts)
        key = self._key(signal, destination, points, shunt)
        self._draft.amend(Override(key, origin(), values, pairs))

    def remove_route(
        self, signal: str, destination: str, points: str = "", *, shunt: bool = False
    ) -> None:
        """Leave out the derived row that runs over these points."""
        self._draft.amend(Removal(self._key(signal, destination, points, shunt), origin()))

    def compound(self, stages: str, *, shunt: bool = False, points: str | None = None) -> None:
        """Join routes into one choice. `"L 1K L1 ST"` is L to 1K, and then L1 to ST."""
        way = None if points is None else self._names.settings(points)
        self._draft.add_compound(_kind(shunt), self._names.pairs(stages), origin(), points=way)

    def _add_route(self, route: Route, speed: Speed | None, conflicts: str) -> None:
        if self._draft.amendments is None:
            self._draft.add_route(route, speed, self._names.pairs(conflicts), origin())
        else:
            self._draft.amend(AddedRow(route, origin(), speed, self._names.pairs(conflicts)))

    def _key(self, signal: str, destination: str, points: str, shunt: bool) -> RowKey:
        if self._draft.amendments is None:
            raise InputError("call plan.derive_routes() before changing a derived route")
        find = self._names.find
        return RowKey(_kind(shunt), find(signal), find(destination), self._names.settings(points))

    def _overlap(self, overlap: str) -> dict[str, Any]:
        beyond = split_names(overlap)
        return {
            "overlap_sections": tuple(self._names.find(w) for w in beyond if w[-1:] not in "+-"),
            "overlap_points": tuple(self._names.setting(w) for w in beyond if w[-1:] in "+-"),
        }

    def _route(
        self,
        kind: RouteKind,
        signal: str,
        sections: str,
        points: str,
        to: str | None,
        flank: str,
        crossings: str,
    ) -> Route:
        return Route(
            name="",
            kind=kind,
            start=self._names.find(signal),
            sections=self._names.find_all(sections),
            points=self._names.settings(points),
            end_signal=self._names.find_optional(to),
            flank=self._names.settings(flank),
            crossings=self._names.find_all(crossings),
        )


def _kind(shunt: bool) -> RouteKind:
    return RouteKind.SHUNT if checked_flag("shunt", shunt) else RouteKind.TRAIN
