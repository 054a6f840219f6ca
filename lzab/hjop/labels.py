"""Complete the relief with the symbols and names that no panel gave."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from math import ceil, dist

from lzab.areas.relief.labels import LabelSheet, size_of
from lzab.hjop.blocks import Club
from lzab.hjop.layout_builder import LayoutBuilder
from lzab.model.elements import (
    Crossing,
    Element,
    End,
    Key,
    Point,
    Port,
    Section,
    Signal,
    SignalKind,
)
from lzab.model.relief import Mark, MarkKind, Relief, Spot, Stroke, is_adjacent

_SHIFTS = ((0, -1, 1), (-2, 2, -3, 3, -4, 4))
"""A small step aside on any row comes before a long one."""
_TRAIN_CELLS = 5
"""The shortest level track that a train's number is written on."""


def relief_of(club: Club, network: LayoutBuilder, elements: Mapping[str, Element]) -> Relief:
    return _Lettering(club, network, elements).relief()


class _Lettering:
    def __init__(self, club: Club, network: LayoutBuilder, elements: Mapping[str, Element]) -> None:
        self._club, self._network, self._elements = club, network, elements
        self._sheet = LabelSheet()
        self._spots: dict[tuple[MarkKind, str | None], Mark] = {}
        self._segments: dict[str, list[tuple[Spot, Spot]]] = defaultdict(list)
        for port, path in network.paths.items():
            self._sheet.draw(Stroke(port, path))
            self._segments[network.section_of[port.piece]] += pairwise(path)
        for mark in network.marks:
            if mark.element is None or mark.element in elements:
                self._put(mark)
        for (name, section), spots in network.roads.items():
            if isinstance(road := elements.get(name), Crossing) and section in road.sections:
                for spot in spots:
                    self._put(Mark(MarkKind.CROSSING, spot, name))
        for mark in network.numbers:
            self._put(mark, mark.spot[1])
        prefixes = "|".join(map(re.escape, (*club.short_names.values(), *club.stations)))
        self._prefix = re.compile(f"^({prefixes})[ _.](?=.)", re.IGNORECASE)

    def relief(self) -> Relief:
        elements = self._elements.values()
        signals = [element for element in elements if isinstance(element, Signal)]
        for signal in signals:
            self._signal(signal)
        for section in (element for element in elements if isinstance(element, Section)):
            self._ends(section.name)
        # A signal's name is the worst to mistake, and a section's has the most room.
        for element in sorted(
            elements, key=lambda e: isinstance(e, Section) - isinstance(e, Signal)
        ):
            self._label(element)
        for signal in signals:
            if signal.kind is SignalKind.ENTRY:
                self._consent(signal.name)
        for station in self._club.stations.values():
            self._title(station)
        return _framed(self._sheet)

    def _put(self, mark: Mark, *rows: float) -> Spot:
        """With `rows`, it steps aside to a free spot on one of them."""
        if rows:
            others = ((mark.spot[0] + x, y) for shifts in _SHIFTS for y in rows for x in shifts)
            mark = replace(mark, spot=self._sheet.place(mark, others))
        else:
            self._sheet.put(mark)
        self._spots.setdefault((mark.kind, mark.element), mark)
        return mark.spot

    def _text(self, name: str) -> str:
        return self._prefix.sub("", name)

    def _name(self, name: str, x: float, *rows: float) -> None:
        if (MarkKind.NAME, name) not in self._spots:
            self._put(Mark(MarkKind.NAME, (x, rows[0]), name, self._text(name)), *rows)

    def _signal(self, signal: Signal) -> None:
        network, name = self._network, signal.name
        if (MarkKind.SIGNAL, name) in self._spots:
            return
        opposite = network.across[signal.at]
        end, start = network.outward(signal.at), network.outward(opposite)
        facing, (x, y) = network.heading(signal.at), end[-1]
        gap = dist(end[-1], start[-1])
        if (
            not is_adjacent(end[-1], start[-1]) and signal.kind is SignalKind.ENTRY
        ):  # it stays with its station
            facing = -network.heading(opposite) or 1
            spot = (start[-1][0] - facing * 0.5, start[-1][1])
        elif facing:
            spot = (x + facing * (0.5 if gap > 0.9 else -0.6), y)
        else:  # beside a vertical track, on the driver's right and pointing at it
            facing = 1 if y > end[-2][1] else -1
            spot = (x - 1.2 * facing, y - 0.5 * facing)
            half = len(self._text(name)) / 2
            self._name(name, spot[0] - facing * (half + 1.2), spot[1])
        self._put(Mark(MarkKind.SIGNAL, spot, name, facing=facing))

    def _ends(self, section: str) -> None:
        """Buffer stops, and where a track goes on if that is elsewhere on the relief."""
        network = self._network
        for port in network.ports_in(section):
            (x, y), way = network.outward(port)[-1], network.heading(port) or 1
            other = network.across.get(port)
            if other is None and section not in self._club.line_of:
                self._put(Mark(MarkKind.BUFFER, (x, y), section, facing=way))
            elif other and not is_adjacent((x, y), network.outward(other)[-1]):
                text = network.section_of[other.piece]
                spot = (x + way * (3 + len(text) / 2), y)
                self._put(Mark(MarkKind.TEXT, spot, text=text))

    def _longest(self, section: str) -> tuple[Spot, float]:
        """The middle of its longest stretch, level if it has any, and the width of that."""
        start, end = max(
            self._segments[section], key=lambda s: (s[0][1] == s[1][1], dist(s[0], s[1]))
        )
        middle = ((start[0] + end[0]) / 2, (start[1] + end[1]) / 2)
        return middle, abs(end[0] - start[0]) * (start[1] == end[1])

    def _label(self, element: Element) -> None:
        name = element.name
        match element:
            case Point():
                legs = [self._network.paths[port] for port in self._network.ports(name)]
                x, y = legs[0][0]
                side = -1 if any(path[1][1] > y for path in legs) else 1
                self._name(name, x, y + side, y - side)
            case Signal():
                mark = self._spots[MarkKind.SIGNAL, name]
                (x, y), way = mark.spot, mark.facing
                self._name(name, x - way * (len(self._text(name)) - 1) / 2, y + way, y - way)
            case Crossing():
                for section in element.sections:
                    if (name, section) not in self._network.roads:
                        self._put(Mark(MarkKind.CROSSING, self._longest(section)[0], name))
                x, y = self._spots[MarkKind.CROSSING, name].spot
                self._name(name, x, y + 2, y - 2)
            case Key():
                point = next(
                    e for e in self._elements.values() if isinstance(e, Point) and e.key == name
                )
                x, y = self._network.paths[Port(point.name, End.TIP)][0]
                x, y = self._symbol(MarkKind.KEY, name, (x, y + 2), y + 2, y - 2)
                self._name(name, x + 1.5 + len(self._text(name)) / 2, y, y + 1)
            case Section():
                self._section(name)

    def _symbol(self, kind: MarkKind, name: str, spot: Spot, *rows: float) -> Spot:
        mark = self._spots.get((kind, name))
        return mark.spot if mark else self._put(Mark(kind, spot, name), *rows)

    def _section(self, name: str) -> None:
        (x, y), width = self._longest(name)
        pieces = self._network.pieces_in[name]
        if name not in self._club.tracks and all(p in self._network.straight for p in pieces):
            rows = () if width >= _TRAIN_CELLS else (y - 2, y + 2, y - 3, y + 3)
            self._symbol(MarkKind.TRAIN, name, (x, rows[0] if rows else y), *rows)
            return
        # Its name goes first, or the room for the number would push that away.
        if width >= len(self._text(name)) + 1 or (width and not self._network.numbers):
            self._name(name, x, y - 1, y + 1)
        elif not width:
            self._name(name, x - 1.5 - len(self._text(name)) / 2, y)
        self._symbol(MarkKind.TRAIN, name, (x, y))

    def _consent(self, name: str) -> None:
        mark = self._spots[MarkKind.SIGNAL, name]
        x, y = mark.spot[0] - 2.5 * mark.facing, mark.spot[1]
        self._put(
            Mark(MarkKind.CONSENT, (x, y - 2), name, facing=-mark.facing, width=2), y - 2, y + 2
        )

    def _title(self, station: str) -> None:
        if any(m.kind is MarkKind.STATION and m.text == station for m in self._sheet.marks):
            return
        sections = (n for n in self._segments if self._elements[n].station == station)
        spots = [self._longest(name)[0] for name in sections]
        if spots:
            x, y = sum(x for x, _ in spots) / len(spots), min(y for _, y in spots) - 3
            self._put(Mark(MarkKind.STATION, (x, y), text=station), y, y - 1)


def _framed(sheet: LabelSheet) -> Relief:
    """Moves everything so that the relief starts just before its first thing."""
    spots = [spot for stroke in sheet.strokes for spot in stroke.path]
    spots += (corner for mark in sheet.marks for corner in _corners(mark))
    left, top = (round(min(values)) - 1 for values in zip(*spots, strict=True))
    right, bottom = (ceil(max(values)) + 1 for values in zip(*spots, strict=True))

    def moved(spot: Spot) -> Spot:
        return round(spot[0] - left, 2), round(spot[1] - top, 2)

    return Relief(
        right - left,
        bottom - top,
        tuple(replace(stroke, path=tuple(map(moved, stroke.path))) for stroke in sheet.strokes),
        tuple(replace(mark, spot=moved(mark.spot)) for mark in sheet.marks),
    )


def _corners(mark: Mark) -> Iterator[Spot]:
    (x, y), (width, height) = mark.spot, size_of(mark)
    yield from ((x + way * width / 2, y + way * (height - 1) / 2) for way in (-1, 1))
