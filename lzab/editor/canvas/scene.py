"""All parts of the drawing, indexed by place and by item. An edit remakes only those it touches."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from itertools import count, pairwise
from typing import Any, NamedTuple

from lzab.desk.relief.figures import Box, Shape, tiles_of
from lzab.editor.canvas import parts
from lzab.editor.canvas.parts import Part, Path
from lzab.editor.document.document import Document
from lzab.editor.drawing.view import View, view_of
from lzab.editor.editing import Item
from lzab.model.elements import Port
from lzab.model.geometry import Segment, contacts, is_same_spot
from lzab.model.relief import Mark, Spot, Stroke
from lzab.model.trackwork import Trackwork
from lzab.ui import colours

Source = Stroke | Mark | Trackwork


class Change(NamedTuple):
    gone: list[Part]
    new: list[Part]


class _Made(NamedTuple):
    source: Source
    names: set[str]
    """The pieces and elements that its parts depend on."""
    parts: list[Part]
    """A stroke's include its diamonds, which the other stroke has too."""


class Scene:
    view: View

    def __init__(self, document: Document) -> None:
        self._made: dict[int, _Made] = {}
        """By the identity of the source, which an edit keeps unless it changes it."""
        self._readers: dict[str, set[int]] = defaultdict(set)
        self._ends: dict[Port, Path] = {}
        self._bridges: set[tuple[str, str]] = set()
        self._tiles: dict[tuple[int, int], set[Part]] = defaultdict(set)
        self._by_item: dict[Item, set[Part]] = defaultdict(set)
        self._owners: dict[Part, int] = {}
        self._order: dict[Part, tuple[Shape, int]] = {}
        self._serials = count()
        self.view = view_of(document)
        self.show(document)

    def show(self, document: Document) -> Change:
        before, view = self.view, view_of(document)
        self.view = view
        sources: tuple[Source, ...] = (*view.relief.strokes, *view.relief.marks, *view.trackwork)
        wanted = dict(zip(map(id, sources), sources, strict=True))
        left, come = self._made.keys() - wanted.keys(), wanted.keys() - self._made.keys()
        bridges = {(n["one"], n["other"]) for n in document.root.children if n.tag == "bridge"}
        names = {name for pair in bridges ^ self._bridges for name in pair}
        self._bridges = bridges
        names.update(port.piece for port in _differing(before.across, view.across))
        for table in ("section_of", "elements", "places"):
            names.update(_differing(getattr(before, table), getattr(view, table)))
        for stroke in _strokes(self._made[key].source for key in left):
            names.add(stroke.port.piece)
            for port, _ in parts.ends_of(stroke):
                self._ends.pop(port, None)
        for stroke in _strokes(wanted[key] for key in come):
            names.add(stroke.port.piece)
            self._ends.update(parts.ends_of(stroke))
        stale = left.union(*(self._readers.get(name, ()) for name in names))
        change = Change([], [])
        for key in stale:
            self._forget(key, change)
        remade = come | (stale - left)
        for key in remade:
            self._make(key, wanted[key], change)
        self._find_diamonds(remade, change)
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
        if item.kind in ("text", "halt"):
            made = (self._made.get(id(mark)) for mark in self.view.marks_of(item))
            return [part for each in made if each for part in each.parts]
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

    def _make(self, key: int, source: Source, change: Change) -> None:
        view = self.view
        if isinstance(source, Stroke):
            beyond = (view.across.get(port) for port, _ in parts.ends_of(source))
            names = {source.port.piece, view.section_of.get(source.port.piece, "")}
            names.update(port.piece for port in beyond if port)
            made = parts.stroke_parts(source, view, self._ends)
        elif isinstance(source, Mark):
            names, made = {source.element or ""}, parts.mark_parts(source, view)
        else:
            names, made = set(source.members), parts.trackwork_parts(source, view, self._ends)
        self._made[key] = _Made(source, names, [])
        for name in names:
            self._readers[name].add(key)
        for part in made:
            self._add(part, change, key)

    def _add(self, part: Part, change: Change, *owners: int) -> None:
        for key in owners:
            self._made[key].parts.append(part)
        self._owners[part] = owners[0]
        self._order[part] = (part.figure.shape, next(self._serials))
        for tile in tiles_of(part.figure.box):
            self._tiles[tile].add(part)
        for item in part.items:
            self._by_item[item].add(part)
        change.new.append(part)

    def _forget(self, key: int, change: Change) -> None:
        made = self._made.pop(key)
        for name in made.names:
            self._readers[name].discard(key)
        for part in made.parts:
            if self._order.pop(part, None):
                del self._owners[part]
                for tile in tiles_of(part.figure.box):
                    self._tiles[tile].discard(part)
                for item in part.items:
                    self._by_item[item].discard(part)
                change.gone.append(part)

    def _find_diamonds(self, remade: set[int], change: Change) -> None:
        """Where a stroke that was remade crosses any other."""
        boxes = [part.figure.box for part in change.new if part.figure.shape is Shape.TRACK]
        near = (part for part in self.within(boxes) if part.figure.shape is Shape.TRACK)
        strokes = {id(s): s for s in _strokes(self._made[self._owners[p]].source for p in near)}
        segments = (
            Segment(a, b, key) for key, stroke in strokes.items() for a, b in pairwise(stroke.path)
        )

        def is_exempt(one: int, other: int) -> bool:
            is_known = one not in remade and other not in remade
            return is_known or self._are_neighbours(strokes[one], strokes[other])

        for one, other, spot in dict.fromkeys(contacts(segments, is_exempt)):
            pair = strokes[one], strokes[other]
            if not any(self._ends_at(stroke, spot) for stroke in pair):
                ones, others = (
                    (s.port.piece, self.view.section_of.get(s.port.piece, "")) for s in pair
                )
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


def _strokes(sources: Iterable[Source]) -> Iterator[Stroke]:
    return (source for source in sources if isinstance(source, Stroke))


def _differing(one: Mapping[Any, Hashable], other: Mapping[Any, Hashable]) -> Iterator[Any]:
    if one is not other and one != other:
        yield from (key for key, _ in one.items() ^ other.items())
