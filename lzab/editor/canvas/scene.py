"""All parts of the drawing, indexed by place and by item. An edit remakes only those it touches."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from itertools import count, pairwise
from typing import Any, NamedTuple

from lzab.desk.relief.figures import Box, Shape, tiles_of
from lzab.editor.canvas import parts
from lzab.editor.canvas.parts import Part, Path
from lzab.editor.document.document import Document
from lzab.editor.document.parsing import parse
from lzab.editor.drawing.clipboard import EMPTY
from lzab.editor.editing import Item
from lzab.editor.geometry.view import view_of
from lzab.model.elements import Port
from lzab.model.geometry import Segment, contacts, is_same_spot
from lzab.model.relief import Spot, Stroke
from lzab.model.trackwork import Trackwork
from lzab.ui import colours

_Source = Port | str | Trackwork
"""A stroke, the marks of one owner, or a piece of trackwork."""


class Change(NamedTuple):
    gone: list[Part]
    new: list[Part]


class _Made(NamedTuple):
    names: set[str]
    """The pieces and elements that its parts depend on."""
    parts: list[Part]
    """A stroke's include its diamonds, which the other stroke has too."""


class Scene:
    def __init__(self, document: Document) -> None:
        self._made: dict[_Source, _Made] = {}
        self._readers: dict[str, set[_Source]] = defaultdict(set)
        self._ends: dict[Port, Path] = {}
        self._bridges: set[tuple[str, str]] = set()
        self._tiles: dict[tuple[int, int], set[Part]] = defaultdict(set)
        self._by_item: dict[Item, set[Part]] = defaultdict(set)
        self._order: dict[Part, tuple[Shape, int]] = {}
        self._serials = count()
        self.view = view_of(Document(parse(EMPTY)))
        self.show(document)

    def show(self, document: Document) -> Change:
        before, view = self.view, view_of(document)
        self.view = view
        bridges = {(n["one"], n["other"]) for n in view.sheet.extras.values() if n.tag == "bridge"}
        names = {name for pair in bridges ^ self._bridges for name in pair}
        self._bridges = bridges
        names.update(port.piece for port in _differing(before.across, view.across))
        for table in ("section_of", "elements", "places"):
            names.update(_differing(getattr(before, table), getattr(view, table)))
        stale = set[_Source](_differing(before.sheet.marks, view.sheet.marks))
        stale.update(set(before.trackwork) ^ set(view.trackwork))
        for port in _differing(before.sheet.paths, view.sheet.paths):
            stale.add(port)
            names.add(port.piece)
            for end, _ in parts.ends_of(Stroke(port, ())):
                self._ends.pop(end, None)
            if port in view.sheet.paths:
                self._ends.update(parts.ends_of(self._stroke(port)))
        stale.update(*(self._readers.get(name, ()) for name in names))
        change = Change([], [])
        for source in stale & self._made.keys():
            self._forget(source, change)
        for source in sorted(stale, key=str):
            self._make(source, change)
        self._find_diamonds(stale, change)
        return change

    def within(self, boxes: Iterable[Box]) -> list[Part]:
        """In the order of painting."""
        found: set[Part] = set()
        for box in boxes:
            left, top, right, bottom = box
            for tile in tiles_of(box):
                for part in self._tiles.get(tile, ()):
                    x0, y0, x1, y1 = part.figure.box
                    if x0 <= right and left <= x1 and y0 <= bottom and top <= y1:
                        found.add(part)
        return sorted(found, key=self._order.__getitem__)

    def parts_of(self, item: Item) -> Iterable[Part]:
        if (element := self.view.elements.get(item.name)) and item.kind == "element":
            # A line and a supply are drawn only as their sections.
            names = [child["name"] for child in element.children] if element.tag == "line" else []
            if names := names or element["sections"].split():
                members = (self._by_item.get(Item("element", name), ()) for name in names)
                return set(self._by_item.get(item, ())).union(*members)
        return self._by_item.get(item, ())

    def home_of(self, item: Item) -> Spot | None:
        """Where its symbol is, or else the middle of its longest straight."""
        spots: list[tuple[int, float, Spot]] = []
        for figure in (part.figure for part in self.parts_of(item)):
            if figure.shape is Shape.TRACK:
                spots += (
                    (1, -abs(a[0] - b[0]), ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2))
                    for a, b in pairwise(figure.path)
                )
            else:
                aside = (Shape.NAME, Shape.PLATFORM, Shape.BUFFER, Shape.CONSENT)
                spots.append((2 if figure.shape in aside else 0, 0, figure.path[0]))
        return min(spots)[2] if spots else None

    def extent(self) -> Box | None:
        if not self._order:
            return None
        lefts, tops, rights, bottoms = zip(*(part.figure.box for part in self._order), strict=True)
        return Box(min(lefts), min(tops), max(rights), max(bottoms))

    @property
    def is_empty(self) -> bool:
        return not self._order

    def _stroke(self, port: Port) -> Stroke:
        return Stroke(port, self.view.sheet.paths[port])

    def _make(self, source: _Source, change: Change) -> None:
        view = self.view
        if isinstance(source, str):
            marks = view.sheet.marks.get(source, ())
            names, made = {mark.element or "" for mark in marks}, parts.marks_parts(marks, view)
        elif isinstance(source, Port) and source in view.sheet.paths:
            beyond = (view.across.get(port) for port, _ in parts.ends_of(self._stroke(source)))
            names = {source.piece, view.section_of.get(source.piece, "")}
            names.update(port.piece for port in beyond if port)
            made = parts.stroke_parts(self._stroke(source), view, self._ends)
        elif isinstance(source, Trackwork) and source in view.trackwork:
            names, made = set(source.members), parts.trackwork_parts(source, view, self._ends)
        else:
            return
        self._made[source] = _Made(names, [])
        for name in names:
            self._readers[name].add(source)
        for part in made:
            self._add(part, change, source)

    def _add(self, part: Part, change: Change, *sources: _Source) -> None:
        for source in sources:
            self._made[source].parts.append(part)
        self._order[part] = (part.figure.shape, next(self._serials))
        for tile in tiles_of(part.figure.box):
            self._tiles[tile].add(part)
        for item in part.items:
            self._by_item[item].add(part)
        change.new.append(part)

    def _forget(self, source: _Source, change: Change) -> None:
        made = self._made.pop(source)
        for name in made.names:
            self._readers[name].discard(source)
        for part in made.parts:
            if self._order.pop(part, None):
                for tile in tiles_of(part.figure.box):
                    self._tiles[tile].discard(part)
                for item in part.items:
                    self._by_item[item].discard(part)
                change.gone.append(part)

    def _find_diamonds(self, remade: set[_Source], change: Change) -> None:
        """Where a stroke that was remade crosses any other."""
        near = self.within(part.figure.box for part in change.new if part.figure.port)
        strokes = {port: self._stroke(port) for part in near if (port := part.figure.port)}
        segments = (
            Segment(a, b, port)
            for port, stroke in strokes.items()
            for a, b in pairwise(stroke.path)
        )

        def is_exempt(one: Port, other: Port) -> bool:
            is_known = one not in remade and other not in remade
            return is_known or self._are_neighbours(strokes[one], strokes[other])

        for one, other, spot in dict.fromkeys(contacts(segments, is_exempt)):
            if not any(self._ends_at(strokes[port], spot) for port in (one, other)):
                ones, others = ((p.piece, self.view.section_of.get(p.piece)) for p in (one, other))
                is_bridge = any({(a, b), (b, a)} & self._bridges for a in ones for b in others)
                colour, corners = (colours.GREY, 12) if is_bridge else (parts.DIAMOND, 4)
                self._add(parts.ring(spot, colour, 1.3, corners), change, one, other)

    def _are_neighbours(self, one: Stroke, other: Stroke) -> bool:
        beyond = (self.view.across.get(port) for port, _ in parts.ends_of(one))
        return other.port.piece in (one.port.piece, *(port.piece for port in beyond if port))

    def _ends_at(self, stroke: Stroke, spot: Spot) -> bool:
        return any(
            port not in self.view.across and is_same_spot(path[0], spot)
            for port, path in parts.ends_of(stroke)
        )


def _differing(one: Mapping[Any, Hashable], other: Mapping[Any, Hashable]) -> set[Any]:
    return {key for key, _ in one.items() ^ other.items()}
