"""The words of a plan for stations, their sections and their signals."""

from dataclasses import replace

from lzab.areas.name_scope import NameScope
from lzab.areas.notation import (
    THROAT_LENGTH_M,
    TRACK_LENGTH_M,
    split_names,
)
from lzab.areas.plan.arguments import checked_choice, checked_flag, checked_name
from lzab.areas.plan.scope import PlanScope, origin
from lzab.model.elements import (
    End,
    Port,
    Protection,
    SectionKind,
    Signal,
    SignalKind,
    Supply,
)
from lzab.model.errors import InputError


class StationWords(PlanScope):
    def station(self, name: str, *, prefix: str = "") -> None:
        """Start a station. With a prefix, its L is `prefix.L` to everyone outside it."""
        self._start(name, prefix, is_d3=False)

    def operating_point(self, name: str, *, prefix: str = "") -> None:
        """Start a station of a D3 line: it has trapezoid boards, and hand or spring points."""
        self._start(name, prefix, is_d3=True)

    def track(
        self,
        names: str,
        *,
        length_m: int = TRACK_LENGTH_M,
        platform: bool = False,
        detected: bool | None = None,
    ) -> None:
        """Declare station tracks or sidings. Only a dead end can do without being `detected`.

        In an operating point, any track can, and does by default.
        """
        for name in split_names(names):
            self._section(
                name,
                SectionKind.TRACK,
                length_m,
                checked_flag("platform", platform),
                None if detected is None else checked_flag("detected", detected),
            )

    def throat(self, names: str, *, length_m: int = THROAT_LENGTH_M) -> None:
        """Declare sections where trains do not stand. A point declares its own if need be."""
        for name in split_names(names):
            self._section(name, SectionKind.THROAT, length_m)

    def signal(
        self,
        names: str,
        kind: str,
        *,
        announces: bool | None = None,
        group: str | None = None,
        repeats: str | None = None,
        lamps: bool = True,
    ) -> None:
        """`kind` is entry, exit, shunt, block or distant.

        Entry signals announce the next signal by default. Block signals that do are an automatic
        block; those that do not are block posts. A distant `repeats` its main signal. One with no
        `lamps` exists only on the desk.
        """
        chosen = checked_choice("kind", SignalKind, kind)
        announces = chosen is SignalKind.ENTRY if announces is None else announces
        main = self._draft.elements.get(self._names.find(repeats)) if repeats else None
        on_line = chosen is SignalKind.BLOCK or (main is not None and main.station is None)
        for name in split_names(names):
            signal = Signal(
                name=name if on_line else self._names.prefix + name,
                station=None if on_line else self._station,
                kind=chosen,
                at=Port(name, End.A),
                announces=checked_flag("announces", announces),
                group=None if group is None else self._names.prefix + checked_name(group),
                repeats=self._names.find_optional(repeats),
                lamps=checked_flag("lamps", lamps),
            )
            self._add(signal)

    def trapezoid(self, names: str) -> None:
        """Declare the boards that an operating point has in place of entry signals."""
        if not self._is_d3:
            raise InputError("a trapezoid board belongs to an operating point: start one first")
        self.signal(names, "entry", announces=False, lamps=False)

    def supply(self, name: str, sections: str) -> None:
        """Declare an input that tells whether the track circuits of these sections have power."""
        name = self._names.prefix + checked_name(name)
        self._add(Supply(name=name, station=self._station, sections=self._names.find_all(sections)))

    def protection(self, sections: str, system: str) -> None:
        """`ls` codes these sections. `pzb` gives magnets to the signals at their ends."""
        for section in self._sections(sections):
            self._draft.elements[section.name] = replace(
                section, protection=checked_choice("system", Protection, system)
            )

    def gradient(self, sections: str, per_mille: int) -> None:
        """These sections rise from left to right, or fall if it is negative."""
        for section in self._sections(sections):
            self._draft.elements[section.name] = replace(section, gradient=per_mille)

    def _start(self, name: str, prefix: str, *, is_d3: bool) -> None:
        self._draft.add_station(checked_name(name), checked_name(prefix), origin(), is_d3=is_d3)
        self._station = name
        self._names = NameScope(self._draft.elements, f"{prefix}." if prefix else "")
