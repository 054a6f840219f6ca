"""Give a turntable or a traverser a road wherever a row meets it."""

from dataclasses import replace

from lzab.areas.draft import Draft
from lzab.areas.rows import LEFT, RIGHT, Word
from lzab.model.elements import End, Point, Port, Position, Section, Signal, SignalKind
from lzab.model.errors import InputError
from lzab.model.trackwork import Trackwork, TrackworkKind


class DeckRows:
    """The road R of deck T gets the point `T:R`, and the signals `R/T` and `T/R` if it has none."""

    def __init__(self, draft: Draft, kind: TrackworkKind, model: Point, prefix: str) -> None:
        """`model` is the point that each road gets a copy of."""
        self._draft, self._model, self._prefix = draft, model, prefix
        self._kind, self._deck = kind, model.section
        self._piece = len(draft.trackwork)
        draft.add_trackwork(Trackwork(kind, ()), draft.origins[self._deck])
        self._home: int | None = None
        """The row in which the deck itself is drawn."""
        self._levels: dict[int, dict[str, int]] = {LEFT: {}, RIGHT: {}}
        """Of the roads at each end, by their points."""

    def add_row(self, words: list[Word], level: int, wrap: bool, origin: str) -> None:
        """The row names the deck once."""
        draft, deck = self._draft, Word(self._deck, 0)
        at = words.index(deck)
        is_level = self._home is None or draft.rows[self._home].level == level
        if self._home is not None and is_level and (at or self._levels[RIGHT]):
            raise InputError(f"a further road of {self._deck} needs a level of its own")
        left = self._road(LEFT, words[:at][::-1], level, is_level, origin)[::-1]
        right = self._road(RIGHT, words[at + 1 :], level, is_level, origin)
        if left and right:
            point = self._point(right[0].name)
            draft.elements[point.name] = replace(point, coupled=left[-1].name, shares_output=True)
        if self._home is None:
            self._home = len(draft.rows)
            draft.add_row((*left, deck, *right), level, wrap, origin)
            return
        for part in () if is_level else filter(None, (left, right)):
            draft.add_row(part, level, wrap, origin)
        self._lay_ladders(self._home, right if is_level else [])

    def _road(
        self, side: int, outward: list[Word], level: int, is_level: bool, origin: str
    ) -> list[Word]:
        """The words from the deck outwards, with the road's point and signals before them."""
        if not outward:
            return []
        if not (is_level or self._levels[side]):
            end = "left" if side == LEFT else "right"
            text = f"the first road at the {end} end of {self._deck} must be on the deck's level"
            raise InputError(text)
        at = next((index for index, word in enumerate(outward) if not word.facing), None)
        if at is None:
            raise InputError("a row must start and end with a section or a point")
        deck, road = (n.removeprefix(self._prefix) for n in (self._deck, outward[at].name))
        straight = Position.MINUS if is_level else Position.PLUS
        point = replace(self._model, name=f"{self._prefix}{deck}:{road}", straight=straight)
        self._draft.add_element(point, origin)
        self._levels[side][point.name] = level
        piece = self._draft.trackwork[self._piece]
        self._draft.trackwork[self._piece] = piece = piece._replace(
            members=(*piece.members, point.name)
        )
        self._draft.origins[str(piece)] = self._draft.origins[self._deck]
        track = self._draft.elements.get(outward[at].name)
        has_trains = self._kind is TrackworkKind.TRAVERSER or (
            isinstance(track, Section) and track.platform
        )
        onto = SignalKind.EXIT if has_trains else SignalKind.SHUNT
        added = [
            Word(self._signal(name, kind, origin), facing)
            for name, kind, facing in (
                (f"{deck}/{road}", SignalKind.EXIT, side),
                (f"{road}/{deck}", onto, -side),
            )
            if all(word.facing != facing for word in outward[:at])
        ]
        return [Word(point.name, 0), *added, *outward]

    def _signal(self, name: str, kind: SignalKind, origin: str) -> str:
        name = self._prefix + name
        signal = Signal(
            name=name,
            station=self._model.station,
            kind=kind,
            at=Port(name, End.A),
            announces=self._kind is TrackworkKind.TRAVERSER,
            lamps=False,
        )
        self._draft.add_element(signal, origin)
        return name

    def _point(self, name: str) -> Point:
        point = self._draft.elements[name]
        if not isinstance(point, Point):
            raise InputError(f"{name} is already declared, but a road of {self._deck} needs it")
        return point

    def _lay_ladders(self, index: int, continuation: list[Word]) -> None:
        """The farthest road branches off first, so that no two legs are drawn across each other."""
        home = self._draft.rows[index]
        left, right = (
            [Word(name, 0) for name in sorted(levels, key=lambda n: -abs(levels[n] - home.level))]
            for levels in self._levels.values()
        )
        words = [word for word in (*home.words, *continuation) if word not in (*left, *right)]
        at = words.index(Word(self._deck, 0))
        words[at : at + 1] = (*left[::-1], words[at], *right)
        self._draft.rows[index] = home._replace(words=tuple(words))
