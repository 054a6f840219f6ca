"""The words of a plan for its route table, and the times and speed of its rules."""

from dataclasses import fields, replace

from lzab.areas.notation import (
    parse_speed,
    split_names,
)
from lzab.areas.plan.arguments import checked_flag
from lzab.areas.plan.scope import PlanScope, origin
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
        beyond = split_names(overlap)
        route = replace(
            self._route(RouteKind.TRAIN, signal, sections, points, to, flank, crossings),
            short_braking=checked_flag("short_braking", short_braking),
            overlap_sections=tuple(
                self._names.find(word) for word in beyond if word[-1:] not in "+-"
            ),
            overlap_points=tuple(self._names.setting(word) for word in beyond if word[-1:] in "+-"),
        )
        stated = None if speed is None else parse_speed(speed)
        self._draft.add_route(route, stated, self._names.pairs(conflicts), origin())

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
        self._draft.add_route(route, None, self._names.pairs(conflicts), origin())

    def compound(self, stages: str, *, shunt: bool = False) -> None:
        """Join routes into one choice. `"L 1K L1 ST"` is L to 1K, and then L1 to ST."""
        kind = RouteKind.SHUNT if checked_flag("shunt", shunt) else RouteKind.TRAIN
        self._draft.add_compound(kind, self._names.pairs(stages), origin())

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
