"""What a document draws, and which item is where."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, lru_cache

from lzab.areas.relief.labels import size_of
from lzab.editor.document.document import Document
from lzab.editor.document.item import Item
from lzab.editor.document.node import Node
from lzab.editor.document.references import NO_ENTRY, words_of
from lzab.editor.geometry.paths import Box, box_of, is_inside
from lzab.editor.geometry.reading import TEXTS, station_owner
from lzab.editor.geometry.rows import drawable
from lzab.editor.geometry.sheet import Sheet
from lzab.model.elements import Port
from lzab.model.relief import Mark, MarkKind, Relief, Spot, Stroke
from lzab.model.trackwork import Trackwork, TrackworkKind

_SYMBOLS = (MarkKind.SIGNAL, MarkKind.CROSSING, MarkKind.KEY)
_stroke = lru_cache(1 << 16)(Stroke)


class View:
    """Its tables are for reading only."""

    def __init__(self, document: Document) -> None:
        self.sheet = sheet = Sheet(drawable(document))
        self.section_of: Mapping[str, str] = sheet.section_of
        self.across: Mapping[Port, Port] = sheet.across
        self.places: Mapping[str, Port] = sheet.places
        self.elements: Mapping[str, Node] = sheet.elements

    @property
    def size(self) -> tuple[int, int]:
        layout = self.sheet.document.layout
        assert layout
        return int(layout["width"]), int(layout["height"])

    @cached_property
    def relief(self) -> Relief:
        paths = self.sheet.paths
        strokes = tuple(map(_stroke, paths, paths.values()))
        marks = tuple([mark for marks in self.sheet.marks.values() for mark in marks])
        return Relief(*self.size, strokes, marks)

    @cached_property
    def trackwork(self) -> list[Trackwork]:
        nodes = (each for each in self.sheet.extras.values() if each.tag == "trackwork")
        return [
            Trackwork(TrackworkKind(each["kind"].strip()), tuple(words_of(each["members"])))
            for each in nodes
        ]

    def open_ends(self) -> dict[Port, Spot]:
        sheet = self.sheet
        ports = (port for piece in sheet.section_of for port in sheet.ports(piece))
        return {port: sheet.end(port) for port in ports if port not in sheet.across}

    def item_at(self, spot: Spot, reach: float = 1) -> Item | None:
        """A symbol or a text comes before the track beside it."""
        found = []
        for item, mark in self._marks(box_of([spot], reach)):
            width, height = size_of(mark)
            dx, dy = abs(spot[0] - mark.spot[0]), abs(spot[1] - mark.spot[1])
            if mark.kind is not MarkKind.TRAIN and dx <= width / 2 and dy <= height / 2:
                found.append((mark.kind not in _SYMBOLS, dy, dx, item))
        if found:
            return min(found)[-1]
        hits = self.sheet.hits(spot, reach)
        return self._item_of(hits[0].stroke.piece) if hits else None

    def items_in(self, corner: Spot, other: Spot) -> list[Item]:
        """Those that lie wholly in a box. A point counts by its middle."""
        sheet, box = self.sheet, box_of([corner, other], 0.5)
        pieces = {
            port.piece
            for port in sheet.strokes_in(box)
            for spots in [sheet.paths[port][: 1 if sheet.is_point(port.piece) else None]]
            if all(is_inside(spot, box) for spot in spots)
        }
        items = [self._item_of(piece) for piece in sorted(pieces)]
        for item, mark in self._marks(box):
            is_whole = item.kind != "station" or pieces.issuperset(sheet.pieces_of([item]))
            if is_inside(mark.spot, box) and is_whole:
                items += [item] if mark.kind in _SYMBOLS or item.kind != "element" else []
        return list(dict.fromkeys(items))

    def all_items(self) -> list[Item]:
        items = [self._item_of(piece) for piece in sorted(self.section_of)]
        marks = self._marks((-1e9, -1e9, 1e9, 1e9))
        items += (i for i, mark in marks if mark.kind in _SYMBOLS or i.kind != "element")
        return list(dict.fromkeys(items))

    def strokes_of(self, item: Item) -> list[Stroke]:
        sheet = self.sheet
        ports = (port for piece in sheet.pieces_of([item]) for port in sheet.strokes(piece))
        return [_stroke(port, sheet.paths[port]) for port in ports]

    def marks_of(self, item: Item) -> list[Mark]:
        return marks_of(self.sheet, item)

    def box_of(self, items: Iterable[Item]) -> Box | None:
        spots: list[Spot] = []
        for item in items:
            spots += (spot for stroke in self.strokes_of(item) for spot in stroke.path)
            spots += (mark.spot for mark in self.marks_of(item))
        return box_of(spots) if spots else None

    def _item_of(self, piece: str) -> Item:
        section = self.section_of[piece]
        if self.sheet.is_point(piece):
            return Item("element", piece)
        is_alone = len(self.sheet.pieces_in(section)) == 1
        return Item("element", section) if is_alone else Item("piece", piece)

    def _marks(self, box: Box) -> Iterator[tuple[Item, Mark]]:
        """Of all rows in the box."""
        halts = [each for each in self.sheet.extras.values() if each.tag == "halt"]
        halt_at = {platform["section"]: h["name"] for h in halts for platform in h.children}
        halt_names = {halt["name"] for halt in halts}
        top, bottom = box[1] - 1, box[3] + 1
        for owner, marks in self.sheet.marks.items():
            for number, mark in enumerate(marks):
                if not top <= mark.spot[1] <= bottom:
                    continue
                if mark.kind is MarkKind.STATION:
                    yield Item("station", mark.text), mark
                elif owner == TEXTS:
                    is_halt = mark.text in halt_names
                    yield Item("halt", mark.text) if is_halt else Item("text", str(number)), mark
                elif mark.kind is MarkKind.PLATFORM and owner in halt_at:
                    yield Item("halt", halt_at[owner]), mark
                else:
                    name = owner if owner in self.elements else owner.removesuffix(NO_ENTRY)
                    yield Item("element", name), mark


def view_of(document: Document) -> View:
    return _view(document.root)


@lru_cache(4)
def _view(root: Node) -> View:
    return View(Document(root))


def marks_of(sheet: Sheet, item: Item) -> list[Mark]:
    kind, name = item
    texts = sheet.marks.get(TEXTS, ())
    match kind:
        case "text":
            return [mark for number, mark in enumerate(texts) if str(number) == name]
        case "halt":
            halts = (h for h in sheet.extras.values() if h.tag == "halt" and h["name"] == name)
            sections = [platform["section"] for halt in halts for platform in halt.children]
            platforms = [m for each in sections for m in sheet.marks_of(each, MarkKind.PLATFORM)]
            return [*platforms, *(mark for mark in texts if mark.text == name)]
        case "label" if name in sheet.elements:
            return sheet.marks_of(name, MarkKind.NAME)
        case "station" | "label":
            return list(sheet.marks.get(station_owner(name), ()))
    return list(sheet.marks.get(name, ())) if kind == "element" else []


def new_items(before: Document, after: Document) -> list[Item]:
    old = set(view_of(before).all_items())
    return [item for item in view_of(after).all_items() if item not in old]
