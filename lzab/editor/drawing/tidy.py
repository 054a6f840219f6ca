"""What follows every edit of the drawing, for the parts that it has touched."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import wraps
from math import ceil
from typing import Concatenate, ParamSpec
from weakref import WeakKeyDictionary

from lzab.areas.explicit_layout import MAX_RELIEF_CELLS
from lzab.areas.relief.columns import LEVEL_CELLS
from lzab.areas.relief.labels import size_of
from lzab.editor.document.document import SECTION_TAGS, Document, EditRefused
from lzab.editor.document.node import Node
from lzab.editor.document.references import renamed_everywhere
from lzab.editor.drawing import labels, names
from lzab.editor.drawing.dependents import tidy_dependents
from lzab.editor.drawing.joints import free_piece_name, redraw_ports
from lzab.editor.drawing.lines import tidy_lines
from lzab.editor.geometry.paths import Box, box_of, plus, shifted
from lzab.editor.geometry.reading import station_owner
from lzab.editor.geometry.rows import as_layout
from lzab.editor.geometry.sheet import Sheet
from lzab.editor.geometry.view import view_of
from lzab.editor.geometry.writing import written
from lzab.model.relief import Mark, Spot
from lzab.ui.i18n import tr

_P = ParamSpec("_P")

FIRST_LEVEL = 5
"""The row of the top track, with room above it for a station's name."""
_MARGIN_CELLS = 2
_FOOT_CELLS = 4
_shifts: WeakKeyDictionary[Node, Spot] = WeakKeyDictionary()


def edit(
    change: Callable[Concatenate[Sheet, _P], None],
) -> Callable[Concatenate[Document, _P], Document]:
    """Makes a change of a sheet into an edit, which takes a document and returns the next."""

    @wraps(change)
    def edited(document: Document, /, *args: _P.args, **options: _P.kwargs) -> Document:
        as_layout(document)
        base = view_of(document).sheet
        sheet = base.copy()
        change(sheet, *args, **options)
        return finished(sheet, base) if sheet.is_changed() else document

    return edited


def shift_of(document: Document) -> Spot:
    """How far the edit that made it moved the whole drawing, to make room at the left or top."""
    return _shifts.get(document.root, (0, 0))


def tidied(before: Document, after: Document) -> Document:
    """With the marks that the changed properties of elements call for."""
    if after.layout is None or before.layout is None:
        return after
    base, sheet = view_of(before).sheet, view_of(after).sheet.copy()
    changed = [n for n, new in sheet.elements.items() if base.elements.get(n, new) is not new]
    sections = {s for name in changed for s in sheet.lines.get(name, [name]) if sheet.pieces_in(s)}
    for name in changed:
        key = sheet.elements[name]["key"]
        if sheet.is_point(name) and sheet.tag(key) == "key" and not sheet.marks.get(key):
            labels.put_key(sheet, key, name)
        if sheet.is_point(name):
            sections.update([sheet.section_of[name], base.section_of.get(name, "")])
    sections.intersection_update(sheet.elements)
    stale = labels.stale_labels(sheet, base, {*sections, *changed})
    _mark(sheet, sections, stale, ())
    return written(sheet, *_size(sheet)) if sheet.is_changed() else after


def finished(sheet: Sheet, base: Sheet) -> Document:
    sections = _touched_sections(sheet, base)
    for name in sections:
        had_track = base.pieces_in(name) or name not in base.elements
        if name in sheet.elements and had_track and not sheet.pieces_in(name):
            sheet.remove(name)
    stations = _tidy_stations(sheet, base, sections)
    tidy_lines(sheet, sections)
    tidy_dependents(sheet, base, sections)
    _name_pieces(sheet, sections)
    stale = labels.stale_labels(sheet, base, sections)
    titles = [
        station
        for station in stations
        if station_owner(station) not in sheet.labelled
        and _extent(sheet, station) != _extent(base, station)
    ]
    shift = _make_room(sheet)
    _mark(sheet, sections, stale, titles)
    unsettled = [
        station
        for station in stations
        if names.is_unsettled(base if station in base.stations else sheet, station)
    ]
    document = written(sheet, *_size(sheet))
    if new_names := names.new_names(sheet, unsettled):
        document = renamed_everywhere(document, new_names)
    _shifts[document.root] = shift
    return document


def _touched_sections(sheet: Sheet, base: Sheet) -> set[str]:
    ports = [*sheet.paths.before, *sheet.across.before]
    ports += (
        each.places[n] for n in sheet.places.before for each in (sheet, base) if n in each.places
    )
    pieces = {*sheet.section_of.before, *(port.piece for port in ports)}
    found = {each.section_of.get(piece, "") for piece in pieces for each in (sheet, base)}
    found.update(sheet.elements.before)
    return {name for name in found if (sheet.tag(name) or base.tag(name)) in SECTION_TAGS}


def _tidy_stations(sheet: Sheet, base: Sheet, sections: Collection[str]) -> list[str]:
    """A station goes with its last section. Returns those that were touched and are left."""
    changed = (*sections, *sheet.elements.before, *sheet.home.before)
    touched = {each.station_of(name) for name in changed for each in (sheet, base)}
    touched.update(sheet.stations.before)
    for station in touched & sheet.stations.keys():
        members = sheet.members(station)
        if not any(sheet.tag(name) in SECTION_TAGS or sheet.is_point(name) for name in members):
            for name in members:
                if name in sheet.places or sheet.tag(name) == "crossing":
                    sheet.home.put(name, "")
                    sheet.elements.put(name, _as_signal(sheet.elements[name]))
                else:
                    sheet.remove(name)
            sheet.stations.put(station, None)
            sheet.marks.put(station_owner(station), None)
    return sorted(touched & sheet.stations.keys())


def _as_signal(element: Node) -> Node:
    return element.with_tag("signal").set(kind="entry") if element.tag == "trapezoid" else element


def _extent(sheet: Sheet, station: str) -> Box | None:
    pieces = [piece for name in sheet.members(station) for piece in sheet.pieces_in(name)]
    return sheet.box(pieces) if pieces else None


def _name_pieces(sheet: Sheet, sections: Collection[str]) -> None:
    """After their sections, as rows name them."""

    def give(piece: str, name: str) -> None:
        redraw_ports(sheet, {port: port._replace(piece=name) for port in sheet.ports(piece)})
        sheet.section_of.put(name, sheet.section_of[piece])
        sheet.section_of.put(piece, None)

    def plain_in(section: str) -> list[str]:
        return [piece for piece in sheet.pieces_in(section) if not sheet.is_point(piece)]

    for section in sorted(sections):
        for piece in plain_in(section):
            if piece != section and not re.fullmatch(r"#\d+", piece.removeprefix(section)):
                give(piece, free_piece_name(sheet, section))
    for section in sorted(sections):
        if section not in sheet.section_of and (pieces := plain_in(section)):
            give(min(pieces, key=lambda name: (len(name), name)), section)


def _mark(
    sheet: Sheet, sections: Collection[str], stale: Collection[str], titles: Collection[str]
) -> None:
    for section in sections:
        if section in sheet.elements:
            labels.put_buffers(sheet, section)
    on_lines = (name for line in sheet.lines.before for name in sheet.lines.get(line, ()))
    labels.put_no_entry_arrows(sheet, {*sections, *on_lines})
    labels.put_labels(sheet, stale, titles)


def _changed(sheet: Sheet) -> tuple[list[Spot], list[Mark]]:
    spots = [spot for port in sheet.paths.before for spot in sheet.paths.get(port, ())]
    return spots, [mark for owner in sheet.marks.before for mark in sheet.marks.get(owner, ())]


def _make_room(sheet: Sheet) -> Spot:
    """By whole levels, so that the tracks stay on theirs."""
    spots, marks = _changed(sheet)
    left, top, _, _ = box_of([*spots, *(mark.spot for mark in marks), (0, 0)])
    dx = ceil(_MARGIN_CELLS - left) if left < -0.5 else 0
    top_track = min([FIRST_LEVEL, *(y for _, y in spots)])
    rows = max(FIRST_LEVEL - top_track, -top) if top < -0.5 else 0
    shift = dx, LEVEL_CELLS * ceil(rows / LEVEL_CELLS)
    if any(shift):
        for port, path in list(sheet.paths.items()):
            sheet.paths.put(port, shifted(path, shift))
        for owner, own in list(sheet.marks.items()):
            sheet.marks.put(owner, tuple(replace(m, spot=plus(m.spot, shift)) for m in own))
    return shift


def _size(sheet: Sheet) -> tuple[int, int]:
    """It shrinks only when something at its edge has changed, since that takes a look at all."""
    layout = sheet.document.layout
    assert layout
    width, height = int(layout["width"]), int(layout["height"])
    gone = [spot for port in sheet.paths.changed() for spot in sheet.paths.before[port] or ()]
    spots, marks = _changed(sheet)
    if any(x > width - 2 * _MARGIN_CELLS or y > height - 2 * _FOOT_CELLS for x, y in gone):
        width = height = 1
        spots = [spot for path in sheet.paths.values() for spot in path]
        marks = [mark for own in sheet.marks.values() for mark in own]
    _, _, right, bottom = box_of([*spots, (-_MARGIN_CELLS, -_FOOT_CELLS)])
    rights = (mark.spot[0] + size_of(mark)[0] / 2 + 1 for mark in marks)
    width = ceil(max(width, right + _MARGIN_CELLS, *rights))
    height = ceil(max(height, bottom + _FOOT_CELLS, *(mark.spot[1] + 1 for mark in marks)))
    if max(width, height) > MAX_RELIEF_CELLS:
        raise EditRefused(
            tr("A drawing is at most {most} cells wide and high", most=MAX_RELIEF_CELLS)
        )
    return width, height
