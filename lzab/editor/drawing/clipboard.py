"""Copy track as the text of a small area file, and paste any area file."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import chain, count

from lzab.areas.file.reader import draft_from_file_bytes
from lzab.editor.document.document import Document, EditRefused
from lzab.editor.document.item import Item
from lzab.editor.document.node import Node
from lzab.editor.document.parsing import parse
from lzab.editor.document.references import NO_ENTRY, names_in, renamed, without
from lzab.editor.drawing import names
from lzab.editor.drawing.joints import free_piece_name
from lzab.editor.drawing.moving import settle, whole_owners
from lzab.editor.drawing.stations import new_station, station_near
from lzab.editor.drawing.tidy import edit
from lzab.editor.drawing.track import refuse_far
from lzab.editor.geometry.paths import Polyline, minus, plus, shifted
from lzab.editor.geometry.reading import TEXTS, copy_of, station_owner
from lzab.editor.geometry.rows import as_layout
from lzab.editor.geometry.sheet import Sheet
from lzab.editor.geometry.view import marks_of, view_of
from lzab.model.elements import Port
from lzab.model.errors import InputError
from lzab.model.relief import Mark, MarkKind, Spot
from lzab.ui.i18n import tr

EMPTY = """<?xml version="1.0"?>
<area version="2" name="railway" line-speed-kmh="80">
  <layout width="1" height="1"/>
</area>
"""
"""At this speed a train can brake within a track of the default length."""


def copy(document: Document, items: Iterable[Item]) -> str:
    """With the signals, keys, crossings and halts of the selected track, but no routes or wires."""
    source, items = view_of(document).sheet, list(items)
    pieces = source.pieces_of(items)
    texts = [mark for item in items if item.kind == "text" for mark in marks_of(source, item)]
    if not pieces and not texts:
        raise EditRefused(tr("Select some track first"))
    return _copied(Document(parse(EMPTY)), source, pieces, texts).text


@edit
def _copied(sheet: Sheet, source: Sheet, pieces: list[str], texts: list[Mark]) -> None:
    owners = whole_owners(source, set(pieces))
    homes = {source.station_of(source.section_of[piece]) for piece in pieces} - {""}
    for station in sorted(homes):
        sheet.stations.put(station, copy_of(replace(source.stations[station], children=())))
        if station_owner(station) not in owners:
            sheet.labelled.add(station_owner(station))
    _Insertion(sheet, source, pieces, {name: name for name in homes}, (0, 0)).run(texts)


def preview(text: str) -> list[Polyline]:
    """The track that `paste` would draw at 0,0."""
    source = _source(text)
    way = minus((0, 0), _origin(source))
    return [shifted(path, way) for path in source.paths.values()]


@edit
def paste(sheet: Sheet, text: str, spot: Spot) -> None:
    """The leftmost end of its track goes to the spot. Part of a station joins the nearest one."""
    refuse_far([spot])
    source = _source(text)
    way = minus(spot, _origin(source))
    if not sheet.open_end_near(spot, 0.1):
        way = round(way[0]), round(way[1])
    homes = {}
    for name in sorted(source.stations):
        own = source.pieces_of([Item("station", name)])
        if station_owner(name) not in source.marks and own:
            near = station_near(sheet, shifted(source.paths_of(own)[0], way))
            homes[name] = near if sheet.is_d3(near) == source.is_d3(name) else ""
        if not homes.get(name):
            homes[name] = _station_like(sheet, source, name)
    insertion = _Insertion(sheet, source, sorted(source.section_of), homes, way)
    settle(sheet, insertion.run(source.marks.get(TEXTS, ())), [])


def _station_like(sheet: Sheet, source: Sheet, old: str) -> str:
    """It keeps its name and prefix if they are free."""
    prefix = source.prefix(old)
    is_taken = any(name.startswith(f"{prefix}.") for name in chain(sheet.elements, sheet.mentioned))
    if (
        is_taken
        or not prefix
        or names.is_place(sheet, old)
        or prefix in map(sheet.prefix, sheet.stations)
    ):
        return new_station(sheet, source.is_d3(old))
    new = new_station(sheet, source.is_d3(old), old)
    sheet.stations.put(new, sheet.stations[new].set(prefix=prefix))
    return new


@lru_cache(2)
def _source(text: str) -> Sheet:
    try:
        draft_from_file_bytes(text.encode(), "clipboard")
    except (InputError, UnicodeError):
        raise EditRefused(tr("The clipboard holds no track")) from None
    source = view_of(as_layout(Document(parse(text)))).sheet
    if not source.paths and not source.marks.get(TEXTS):
        raise EditRefused(tr("The clipboard holds no track"))
    return source


def _origin(source: Sheet) -> Spot:
    ends = (spot for path in source.paths.values() for spot in (path[0], path[-1]))
    return min(ends, default=None) or source.marks[TEXTS][0].spot


class _Insertion:
    """Pieces of one sheet go into another with all that stands by them, under free names."""

    def __init__(
        self, sheet: Sheet, source: Sheet, pieces: list[str], homes: dict[str, str], way: Spot
    ) -> None:
        self._sheet, self._source, self._homes, self._way = sheet, source, homes, way
        self._pieces = dict.fromkeys(pieces, "")
        self._owners = set(whole_owners(source, self._pieces))
        self._names: dict[str, str] = {}

    def run(self, texts: Iterable[Mark]) -> Collection[str]:
        """Returns the new pieces."""
        sheet, source = self._sheet, self._source
        for name in self._elements():
            self._declare(name)
        self._lay()
        left_out = source.elements.keys() - self._names.keys()
        for old, new in self._names.items():
            if (element := self._copy(source.elements[old], left_out)) is None:
                sheet.remove(new)
                continue
            sheet.elements.put(new, element)
            if old in self._owners:
                self._mark(old, new)
        halts = self._add_extras(left_out)
        for mark in dict.fromkeys(
            (*texts, *(m for h in halts for m in marks_of(source, Item("halt", h))))
        ):
            if mark.kind is MarkKind.TEXT:
                text = halts.get(mark.text, mark.text)
                sheet.add_mark(replace(mark, spot=plus(mark.spot, self._way), text=text))
        return set(self._pieces.values())

    def _elements(self) -> list[str]:
        source, pieces = self._source, self._pieces
        sections = {source.section_of[piece] for piece in pieces}
        names = {*sections, *(name for name in self._owners if name in source.elements)}
        names.update(source.home[name] for name in sections if source.tag(name) == "section")
        for name, port in source.places.items():
            if not {port.piece, source.across.get(port, port).piece} <= pieces.keys():
                names.discard(name)
        for name, element in source.elements.items():
            if element.tag == "supply" and names_in(element) <= sections:
                names.add(name)
        kept = (n for n in names if source.elements[n]["repeats"] in ("", *names))
        order = {name: index for index, name in enumerate(reversed(source.elements))}
        return sorted(
            kept, key=lambda n: (source.tag(n) != "line", source.tag(n) == "throat", order[n])
        )

    def _declare(self, old: str) -> None:
        sheet, source = self._sheet, self._source
        tag, home = source.tag(old), self._homes.get(source.station_of(old), "")
        if tag == "line":
            is_free = names.is_free(sheet, old) and not names.is_place(sheet, old)
            new = old if is_free else names.fresh_line(sheet)
            sheet.lines.put(new, ())
        else:
            others = names.for_element(source, old, self._short)
            new = names.fresh(
                sheet, "" if tag == "crossing" else home, chain([source.short(old)], others)
            )
        if tag == "section":
            home = self._names[source.home[old]]
            sheet.lines.put(home, (*sheet.lines[home], new))
        self._names[old] = sheet.declare(tag, new, home)

    def _short(self, old: str) -> str:
        return (
            self._sheet.short(self._names[old]) if old in self._names else self._source.short(old)
        )

    def _lay(self) -> None:
        sheet, source, pieces = self._sheet, self._source, self._pieces
        for old in sorted(pieces, key=lambda name: (len(name), name)):
            section = self._names[source.section_of[old]]
            is_first = section not in sheet.section_of
            plain = section if is_first else free_piece_name(sheet, section)
            pieces[old] = new = self._names[old] if source.is_point(old) else plain
            sheet.section_of.put(new, section)
            for port in source.strokes(old):
                sheet.paths.put(Port(new, port.end), shifted(source.paths[port], self._way))
        for old, new in pieces.items():
            for port in source.ports(old):
                if (other := source.across.get(port)) and other.piece in pieces:
                    sheet.join(Port(new, port.end), Port(pieces[other.piece], other.end))
                for name in filter(self._names.__contains__, source.signals_at(port)):
                    sheet.places.put(self._names[name], Port(new, port.end))

    def _copy(self, original: Node, left_out: Collection[str]) -> Node | None:
        children = () if original.tag == "line" else original.children
        copies = (self._copy(child, left_out) for child in children)
        kept = without(copy_of(replace(original, children=())), left_out)
        if kept and kept.tag == "trapezoid" and not self._sheet.home[self._names[kept["name"]]]:
            kept = kept.with_tag("signal").set(kind="entry")
        return kept and replace(renamed(kept, self._names), children=tuple(filter(None, copies)))

    def _mark(self, old: str, new: str) -> None:
        sheet, source = self._sheet, self._source
        for suffix in ("", NO_ENTRY):
            for mark in source.marks.get(old + suffix, ()):
                is_named = mark.kind is MarkKind.NAME and sheet.short(new) != source.short(old)
                text = sheet.short(new) if is_named else mark.text
                spot = plus(mark.spot, self._way)
                sheet.add_mark(replace(mark, spot=spot, element=new + suffix, text=text))
        sheet.labelled.add(new)

    def _add_extras(self, left_out: Collection[str]) -> dict[str, str]:
        """Returns the new name of each halt."""
        sheet, halts = self._sheet, {}
        for extra in reversed(self._source.extras.values()):
            new = self._copy(extra, left_out)
            if new and new.tag == "halt" and new.children:
                numbered = (tr("Halt {number}", number=number) for number in count(1))
                name = next(
                    n for n in chain([new["name"]], numbered) if not names.is_place(sheet, n)
                )
                halts[extra["name"]] = name
                sheet.add_extra(new.set(name=name))
            elif new and new.tag != "halt":
                sheet.add_extra(new)
        return halts
