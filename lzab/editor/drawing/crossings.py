"""Level crossings. On a line each has a short section of its own, and in a station it has none."""

from collections.abc import Collection
from dataclasses import replace
from itertools import count
from math import dist

from lzab.areas.relief.columns import LEVEL_CELLS
from lzab.editor.document.document import EditRefused
from lzab.editor.document.node import node
from lzab.editor.drawing import names
from lzab.editor.drawing.dependents import crossings_of, heirs_of, is_undetected, set_tracks
from lzab.editor.drawing.joints import cut, track_at
from lzab.editor.drawing.lines import is_d3_line
from lzab.editor.drawing.sections import make_border, merge_pieces, merge_sections
from lzab.editor.geometry.paths import Polyline, foot, plus
from lzab.editor.geometry.sheet import Sheet, is_plain, other_end
from lzab.model.relief import Mark, MarkKind, Spot
from lzab.ui.i18n import tr

_ROAD_CELLS = 2.5
"""Half the section of a level crossing."""
_ROAD_M = 30
_SNAP_CELLS = 1.5
_UNDER_CELLS = 0.3


def add_crossing(sheet: Sheet, spot: Spot) -> None:
    """The road runs over all tracks that lie side by side there."""
    spots = [spot, *_beside(sheet, spot)]
    if any(_is_taken(sheet, each) for each in spots):
        raise EditRefused(tr("There is no room for that"))
    name = names.fresh(sheet, "", names.numbered("crossing"))
    sheet.declare("crossing", name, "", section=sheet.section_at(track_at(sheet, spot).stroke))
    _own_section(sheet, spot)
    sheet.add_mark(Mark(MarkKind.CROSSING, spot, name))
    _add_tracks(sheet, name, spots[1:])


def _beside(sheet: Sheet, spot: Spot) -> list[Spot]:
    spots = []
    for way in (-1, 1):
        for level in count(1):
            if not (hits := sheet.hits(plus(spot, (0, way * level * LEVEL_CELLS)), _UNDER_CELLS)):
                break
            spots.append(hits[0].spot)
    return spots


def _roads(sheet: Sheet, name: str) -> list[Spot]:
    return [mark.spot for mark in sheet.marks_of(name, MarkKind.CROSSING)]


def _is_taken(sheet: Sheet, spot: Spot) -> bool:
    taken = (road for name in crossings_of(sheet) for road in _roads(sheet, name))
    return any(dist(road, spot) < 2 * _ROAD_CELLS - 1 for road in taken)


def _add_tracks(sheet: Sheet, name: str, spots: list[Spot]) -> None:
    for spot in spots:
        _own_section(sheet, spot)
        section, element = sheet.section_at(track_at(sheet, spot).stroke), sheet.elements[name]
        if all(track["section"] != section for track in (element, *element.children)):
            track = node("crossing-track", section=section)
            sheet.elements.put(name, replace(element, children=(*element.children, track)))
        sheet.add_mark(Mark(MarkKind.CROSSING, spot, name))


def extend_roads(sheet: Sheet, path: Polyline) -> None:
    """A road runs on over new track that is laid beside the tracks that it crosses."""
    for name in crossings_of(sheet):
        for road in _roads(sheet, name):
            if foot(path, road).distance <= LEVEL_CELLS + _UNDER_CELLS:
                new = (s for s in _beside(sheet, road) if foot(path, s).distance <= _UNDER_CELLS)
                _add_tracks(sheet, name, [spot for spot in new if not _is_taken(sheet, spot)])


def cut_out_roads(sheet: Sheet) -> None:
    """For the crossings without approaches whose track this edit has made, or made a line."""
    changed = {sheet.section_of.get(port.piece, "") for port in sheet.paths.before}
    changed.update(sheet.elements.before)
    for name in crossings_of(sheet):
        element = sheet.elements[name]
        bare = (t for t in (element, *element.children) if not (t["left"] and t["right"]))
        sections = {heir for t in bare for heir in heirs_of(sheet, t["section"])} & changed
        for spot in _roads(sheet, name) if sections else ():
            for hit in sheet.hits(spot, 1)[:1]:
                section = sheet.section_at(hit.stroke)
                if section in sections and not is_undetected(sheet, section):
                    _own_section(sheet, spot)


def _own_section(sheet: Sheet, spot: Spot) -> None:
    """A short one around the spot, if that is on a line."""
    stroke = track_at(sheet, spot).stroke
    if not (is_plain(stroke) and sheet.is_line(stroke)):
        return
    _forget_length(sheet, sheet.section_at(stroke))
    for is_back in (True, False):
        hit = track_at(sheet, spot)
        port = hit.stroke if is_back else other_end(hit.stroke)
        room = hit.along if is_back else sheet.length(port) - hit.along
        if room > _ROAD_CELLS + _SNAP_CELLS or (port not in sheet.across and room > 1):
            cells = _ROAD_CELLS if room > _ROAD_CELLS + 1 else room / 2
            port = cut(sheet, hit.stroke, hit.along + (-cells if is_back else cells))
        if port in sheet.across:
            make_border(sheet, port)
    stroke = track_at(sheet, spot).stroke
    if not sheet.elements[section := sheet.section_at(stroke)]["length-m"]:
        sheet.change(section, length_m=_ROAD_M)
    if is_d3_line(sheet, stroke):
        sheet.change(section, detected=False)


def _forget_length(sheet: Sheet, section: str) -> None:
    if sheet.elements[section]["length-m"] == str(_ROAD_M):
        sheet.change(section, length_m=None)


def blend_roads(sheet: Sheet, pieces: Collection[str]) -> None:
    """Where these pieces of line have become tracks, a road's section joins its neighbours."""
    sections = {sheet.section_of.get(piece, "") for piece in pieces}
    own, merged = {name for name in sections if sheet.tag(name) == "track"}, []
    for name in crossings_of(sheet) if own else ():
        for hit in (hit for spot in _roads(sheet, name) for hit in sheet.hits(spot, 1)[:1]):
            road = sheet.section_at(hit.stroke)
            if road not in own or road in sheet.mentioned:
                continue
            ports = (p for p in sheet.ports(hit.stroke.piece) if not sheet.signals_by(p))
            beside = {sheet.section_at(sheet.across.get(port, port)) for port in ports} & own
            _forget_length(sheet, road)
            others = sorted(beside - {road} - sheet.mentioned.keys())
            merged.append(merge_sections(sheet, [*others, road]))
            element = sheet.elements[name]
            tracks = [
                t.set(left=None, right=None) if road in heirs_of(sheet, t["section"]) else t
                for t in (element, *element.children)
            ]
            set_tracks(sheet, name, tracks)
    for section in merged:
        merge_pieces(sheet, section)
