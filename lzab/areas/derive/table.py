"""The route table that follows from the layout alone, by docs/reference/route-rules.md.

Fingerprints cover the derived rows, so an area must get the same ones from every release.
A new protection belongs in `supplements`.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from lzab.areas.derive.conflicts import ConflictTable
from lzab.areas.derive.flank import RearTrack, flank_of, rear_of
from lzab.areas.derive.paths import DerivedPath, Ending, paths_from
from lzab.model.area import Area
from lzab.model.aspects import Speed
from lzab.model.decks import Deck
from lzab.model.elements import Crossing, Drive, Position, SectionKind, Signal, SignalKind
from lzab.model.routes import Route, RouteKind, Setting, route_name
from lzab.model.trackwork import TrackworkKind

MAX_VARIANTS = 8
"""Of one kind, between one signal and one destination."""

STARTS = {
    RouteKind.TRAIN: (SignalKind.ENTRY, SignalKind.EXIT),
    RouteKind.SHUNT: (SignalKind.EXIT, SignalKind.SHUNT),
}


def derive_table(area: Area) -> tuple[Route, ...]:
    """The area's layout must be valid. Its own table is not read."""
    return _Derivation(area).table()


class _Derivation:
    def __init__(self, area: Area) -> None:
        self._area = area
        self._layout = area.layout
        self._first_blocks = {b.origin: b for b in area.blocks if b.origin and not b.signal}
        self._crossings_in: dict[str, list[Crossing]] = defaultdict(list)
        for crossing in area.crossing_tracks:
            self._crossings_in[crossing.section].append(crossing)

    def table(self) -> tuple[Route, ...]:
        """Station by station, with the train routes of each before its shunting routes."""
        signals: dict[str | None, list[Signal]] = {name: [] for name in self._area.stations}
        for signal in self._area.signals.values():
            signals.setdefault(signal.station, []).append(signal)
        table = ConflictTable(self._area)
        for own, kind in product(signals.values(), RouteKind):
            for signal in own:
                if signal.kind in STARTS[kind] and not signal.is_board:
                    self._add_routes(table, signal, kind)
        return table.routes()

    def _add_routes(self, table: ConflictTable, signal: Signal, kind: RouteKind) -> None:
        rear = rear_of(self._area, signal) if kind is RouteKind.TRAIN else RearTrack()
        by_end: dict[str, list[DerivedPath]] = defaultdict(list)
        for path in paths_from(self._area, signal, kind):
            if self._is_useful(path, kind) and self._suits_decks(signal, path, kind):
                by_end[path.sections[-1]].append(path)
        for end in sorted(by_end):
            for variant, path in enumerate(_variants(by_end[end]), start=1):
                name = route_name(kind, signal.name, end, variant)
                table.add(self._route(name, signal, kind, path, rear), path, rear)

    def _is_useful(self, path: DerivedPath, kind: RouteKind) -> bool:
        """No movement is sent where no signal could fetch it back from."""
        back = [signal for port in path.entered if (signal := self._layout.signal_at(port))]
        end = self._area.sections[path.sections[-1]]
        if path.ending is Ending.LINE:  # rule 43
            entry = self._layout.signal_at(path.entered[-1])
            assert entry
            return not self._area.is_wrong_way(self._area.line_of[end.name].name, entry.name)
        if path.ending is Ending.BUFFER and kind is RouteKind.TRAIN:
            fetched = end.platform or any(signal.is_main for signal in back)
            return end.kind is SectionKind.TRACK and fetched
        return path.ending is not Ending.LIMIT or bool(back)

    def _suits_decks(self, signal: Signal, path: DerivedPath, kind: RouteKind) -> bool:
        """Rule 45: a deck lies at one road or opposite pair, and no train uses a turntable."""
        for deck in self._decks_on(signal, path):
            own = [setting for setting in path.points if setting.point in deck.roads]
            roads = (name for name, position in own if position is Position.MINUS)
            if not set(own) <= set(deck.settings_at(next(roads, signal.at.piece))):
                return False
            if deck.kind is TrackworkKind.TURNTABLE and kind is RouteKind.TRAIN:
                return False
        return True

    def _decks_on(self, signal: Signal, path: DerivedPath) -> list[Deck]:
        sections = (self._layout.before(signal), *path.sections)
        return [self._area.decks[name] for name in sections if name in self._area.decks]

    def _route(
        self, name: str, signal: Signal, kind: RouteKind, path: DerivedPath, rear: RearTrack
    ) -> Route:
        crossings = [c.name for s in path.sections for c in self._crossings_in.get(s, ())]
        ahead = self._layout.signal_at(path.last)
        end_signal = ahead.name if ahead else None
        if path.ending is Ending.LINE:
            entry = self._layout.signal_at(path.entered[-1])
            assert entry
            block = self._first_blocks[entry.name]
            end_signal = block.end_signal
            crossings += self._too_near(block.sections)
        on_deck = signal.at.piece in self._area.deck_of
        deck_road = (Setting(signal.at.piece, Position.MINUS),) if on_deck else ()
        return Route(
            name=name,
            kind=kind,
            start=signal.name,
            sections=path.sections,
            points=path.points,
            end_signal=end_signal,
            speed=self._speed(signal, path, kind),
            flank=flank_of(self._area, path, rear) if kind is RouteKind.TRAIN else deck_road,
            crossings=tuple(dict.fromkeys(crossings)),
        )

    def _speed(self, signal: Signal, path: DerivedPath, kind: RouteKind) -> Speed:
        points = [(self._area.points[name], position) for name, position in path.points]
        limits = [
            point.diverging_speed
            for point, leg in points
            if leg is not point.straight or point.name in self._area.one_machine_slips
        ]
        sprung = any(point.drive is Drive.SPRING for point, _ in points)
        is_slow = sprung or path.ending is Ending.BUFFER or self._decks_on(signal, path)
        if kind is RouteKind.TRAIN and is_slow:
            limits.append(Speed.KMH_40)
        return min(limits, default=Speed.LINE)

    def _too_near(self, block: tuple[str, ...]) -> Iterator[str]:
        """The crossings ahead of a departure that its train would reach before a full warning."""
        for section in block[1:]:
            for crossing in self._crossings_in.get(section, ()):
                if _is_approach_short(self._area, crossing, block[0]):
                    yield crossing.name


def _is_approach_short(area: Area, crossing: Crossing, section: str) -> bool:
    """Whether a train that comes through this section gets to the road before a full warning."""
    needed_m = area.line_speed_kmh * crossing.warning_ms / 3600
    return any(
        section in side and sum(area.sections[name].length_m for name in side) < needed_m
        for side in crossing.approaches
    )


def _variants(paths: list[DerivedPath]) -> list[DerivedPath]:
    """The operator picks a variant by its sections, so none may hide behind an earlier one."""
    chosen: list[DerivedPath] = []
    for path in paths:
        if len(chosen) < MAX_VARIANTS and all(path.sections != c.sections for c in chosen):
            hiding = (i for i, c in enumerate(chosen) if _is_within(path.sections, c.sections))
            chosen.insert(next(hiding, len(chosen)), path)
    return chosen


def _is_within(some: tuple[str, ...], sections: tuple[str, ...]) -> bool:
    rest = iter(sections)
    return all(name in rest for name in some)
