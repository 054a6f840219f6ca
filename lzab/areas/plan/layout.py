"""The words of a plan for points, and for the rows that join all track."""

from dataclasses import replace

from lzab.areas.deck_rows import DeckRows
from lzab.areas.notation import (
    THROAT_LENGTH_M,
    TRACK_LENGTH_M,
    parse_speed,
    parse_word,
    split_names,
)
from lzab.areas.plan.arguments import checked_choice, checked_flag, checked_name, checked_travel_ms
from lzab.areas.plan.scope import PlanScope, origin
from lzab.areas.rows import Word
from lzab.model.diamonds import Bridge
from lzab.model.elements import (
    Drive,
    Key,
    Point,
    Position,
    SectionKind,
)
from lzab.model.errors import InputError
from lzab.model.trackwork import Trackwork, TrackworkKind


class LayoutWords(PlanScope):
    def point(
        self,
        name: str,
        section: str,
        *,
        speed: int | str = 40,
        straight: str = "plus",
        coupled: str | None = None,
        key: str | None = None,
        spring: bool = False,
        fouled_by: str = "",
        feedback: bool = True,
        travel_ms: int | None = None,
        shares_output: bool = False,
    ) -> None:
        """`speed` is that of the diverging leg. `fouled_by="V3-"` watches V3 while it is minus.

        With no `feedback` it is trusted after `travel_ms`. One that `shares_output` is worked by
        the output of the point `coupled` to it.
        """
        if key and spring:
            raise InputError(f"point {name} cannot have both a key and a spring")
        point = replace(
            self._switch(name, section, coupled, key),
            straight=checked_choice("straight", Position, straight),
            diverging_speed=parse_speed(speed),
            fouled_by=tuple(
                (position, other) for other, position in self._names.settings(fouled_by)
            ),
            travel_ms=checked_travel_ms(feedback, travel_ms),
            shares_output=checked_flag("shares_output", shares_output),
        )
        self._add(replace(point, drive=Drive.SPRING) if checked_flag("spring", spring) else point)

    def derailer(
        self,
        name: str,
        section: str,
        *,
        coupled: str | None = None,
        key: str | None = None,
        feedback: bool = True,
        travel_ms: int | None = None,
        shares_output: bool = False,
    ) -> None:
        """Plus is on the rail."""
        point = replace(
            self._switch(name, section, coupled, key),
            derailer=True,
            straight=Position.MINUS,
            travel_ms=checked_travel_ms(feedback, travel_ms),
            shares_output=checked_flag("shares_output", shares_output),
        )
        self._add(point)

    def key(self, name: str) -> None:
        """Declare a key lock for hand-worked points."""
        self._add(Key(name=self._names.prefix + checked_name(name), station=self._station))

    def turntable(
        self, name: str, *, length_m: int = 30, feedback: bool = True, travel_ms: int | None = None
    ) -> None:
        """Its deck is a section, which gets a road wherever a row meets it. It is for shunting.

        Roads in one row lie opposite each other. With no `feedback`, state its longest `travel_ms`.
        """
        self._deck(TrackworkKind.TURNTABLE, name, length_m, feedback, travel_ms)

    def traverser(
        self,
        name: str,
        *,
        length_m: int = TRACK_LENGTH_M,
        feedback: bool = True,
        travel_ms: int | None = None,
    ) -> None:
        """The same as a turntable, but trains may use it too."""
        self._deck(TrackworkKind.TRAVERSER, name, length_m, feedback, travel_ms)

    def row(self, names: str, *, level: int = 0, wrap: bool = False) -> None:
        """Lay one track from left to right: sections, points, and signals as `L>` or `<S`.

        `level` counts tracks downwards. `wrap` starts a new band below what is drawn so far.
        """
        words = [
            Word(self._names.find(name), way) for name, way in map(parse_word, split_names(names))
        ]
        decks = [self._decks[word] for word in words if word in self._decks]
        if len(decks) > 1:
            raise InputError("a row can meet a turntable or a traverser only once: split the row")
        add_row = decks[0].add_row if decks else self._draft.add_row
        add_row(words, level, checked_flag("wrap", wrap), origin())

    def bridge(self, one: str, other: str) -> None:
        """Two sections or points that are drawn across each other do not meet: no diamond."""
        self._draft.add_bridge(Bridge(self._names.find(one), self._names.find(other)), origin())

    def trackwork(self, kind: str, members: str) -> None:
        """`kind` is three-way, double-slip, single-slip, diamond or scissors.

        `members` are its points, which the rows lay as usual. A diamond may name sections too.
        """
        piece = Trackwork(
            checked_choice("kind", TrackworkKind, kind), self._names.find_all(members)
        )
        self._draft.add_trackwork(piece, origin())

    def _deck(
        self, kind: TrackworkKind, name: str, length_m: int, feedback: bool, travel_ms: int | None
    ) -> None:
        if feedback is False and travel_ms is None:
            raise InputError(f"a {kind} with no feedback needs the travel_ms of its longest move")
        self._section(checked_name(name), SectionKind.TRACK, length_m)
        model = replace(
            self._switch(name, name, None, None), travel_ms=checked_travel_ms(feedback, travel_ms)
        )
        self._decks[Word(model.section, 0)] = DeckRows(self._draft, kind, model, self._names.prefix)

    def _switch(self, name: str, section: str, coupled: str | None, key: str | None) -> Point:
        if self._names.find(section) not in self._draft.elements:
            self._section(section, SectionKind.THROAT, THROAT_LENGTH_M)
        return Point(
            name=self._names.prefix + checked_name(name),
            station=self._station,
            section=self._names.find(section),
            drive=Drive.HAND if key or self._is_d3 else Drive.MOTOR,
            coupled=self._names.find_optional(coupled),
            key=self._names.find_optional(key),
        )
