"""The words of a plan for the open line: sections, halts and level crossings."""

from collections.abc import Sequence
from dataclasses import replace

from lzab.areas.notation import (
    LINE_LENGTH_M,
    split_names,
)
from lzab.areas.plan.arguments import checked_choice, checked_flag, checked_name
from lzab.areas.plan.scope import PlanScope, origin
from lzab.model.elements import (
    Crossing,
    CrossingTrack,
    Line,
    LineDirection,
    Section,
    SectionKind,
)
from lzab.model.errors import InputError
from lzab.model.halts import Halt, Platform


class LineWords(PlanScope):
    def line(
        self,
        sections: str,
        *,
        name: str | None = None,
        length_m: int | Sequence[int] = LINE_LENGTH_M,
        one_way: str | None = None,
        preferred: str | None = None,
        detected: bool | str = True,
        radio_block: bool = False,
    ) -> None:
        """Declare the sections of an open line, in order. Its names never take a prefix.

        `length_m` is the length of every section, or has one length for each.
        `one_way` or `preferred` is where its trains run in the row: "left" or "right".
        On a D3 line, `detected` is False, or names the sections that have track circuits.
        """
        names = split_names(sections)
        lengths = length_m if isinstance(length_m, Sequence) else [length_m] * len(names)
        if len(lengths) != len(names):
            raise InputError(f"{len(names)} sections need one length, or as many lengths")
        if isinstance(detected, str):
            circuits = split_names(detected)
            if strange := [each for each in circuits if each not in names]:
                raise InputError(
                    f"detected names {strange[0]}, which is not a section of this line"
                )
        else:
            circuits = names if checked_flag("detected", detected) else []
        for section, length in zip(names, lengths, strict=True):
            self._add(
                Section(
                    name=section,
                    kind=SectionKind.LINE,
                    length_m=length,
                    detected=section in circuits,
                )
            )
        line = Line(
            name=checked_name(name or "line " + "-".join(names[:1])),
            sections=tuple(names),
            one_way=None if one_way is None else checked_choice("one_way", LineDirection, one_way),
            preferred=None
            if preferred is None
            else checked_choice("preferred", LineDirection, preferred),
            radio_block=checked_flag("radio_block", radio_block),
        )
        self._add(line)

    def halt(self, name: str, sections: str, *, at_m: int | Sequence[int] | None = None) -> None:
        """Declare a stopping place in a line section, or in one on each track of a double line.

        `at_m` is how far its platform lies from the section's left end, or has one figure for each.
        """
        names = split_names(sections)
        places = at_m if isinstance(at_m, Sequence) else [at_m] * len(names)
        if len(places) != len(names):
            raise InputError(f"at_m needs one figure, or one for each section of halt {name}")
        self._draft.add_halt(
            Halt(checked_name(name), tuple(map(Platform, names, places))), origin()
        )

    def crossing(
        self,
        name: str,
        section: str,
        *,
        left: str = "",
        right: str = "",
        warning_ms: int = 20_000,
        feedback: bool = True,
    ) -> None:
        """`left` and `right` are its approach sections. Its name never takes a prefix."""
        approaches = (self._names.find_all(left), self._names.find_all(right))
        self._add(
            Crossing(
                name=checked_name(name),
                section=self._names.find(section),
                approaches=approaches,
                warning_ms=warning_ms,
                feedback=checked_flag("feedback", feedback),
            )
        )

    def crossing_track(self, name: str, section: str, *, left: str = "", right: str = "") -> None:
        """The road of a crossing also runs over this section, which has its own approaches."""
        if not isinstance(crossing := self._draft.elements.get(checked_name(name)), Crossing):
            raise InputError(f"{name} is not a crossing that has been declared")
        track = CrossingTrack(
            self._names.find(section), (self._names.find_all(left), self._names.find_all(right))
        )
        tracks = (*crossing.further_tracks, track)
        self._draft.elements[name] = replace(crossing, further_tracks=tracks)
