"""In a layout, a halt's symbol follows the place that its properties give it."""

from collections.abc import Iterator
from decimal import Decimal

from lzab.areas.notation import LINE_LENGTH_M, format_spots, parse_spots
from lzab.editor.document.document import Document
from lzab.editor.document.node import Node
from lzab.editor.geometry.paths import Polyline, foot, length, minus, plus, spot_at
from lzab.editor.geometry.sheet import Sheet, other_end, stroke_of
from lzab.editor.geometry.view import view_of
from lzab.model.elements import End, Line, LineDirection
from lzab.model.layout import Track
from lzab.model.line_directions import starts_of
from lzab.model.relief import Spot


def with_halts_in_place(before: Document, after: Document) -> Document:
    if after.layout is None:
        return after
    old = {platform["section"]: share for _, platform, share in _shares(before)}
    changes = {}
    for halt, platform, share in _shares(after):
        section = platform["section"]
        if old.get(section, share) == share:
            continue
        marks = [each for each in after.layout.children if each.tag == "mark"]
        own = [m for m in marks if (m["kind"].strip(), m["element"]) == ("platform", section)]
        if not (own and (paths := _paths(view_of(after).sheet, section))):
            continue
        beside = min(foot(path, _spot(own[0])) for path in paths).spot
        way = minus(_along(paths, share, float(own[0]["width"] or 0) / 2), beside)
        names = [m for m in marks if (m["kind"].strip(), m["text"]) == ("text", halt["name"])]
        for mark in own[:1] + (names[:1] if platform is halt.children[0] else []):
            x, y = plus(_spot(mark), way)
            changes[mark] = mark.set(at=format_spots([(max(x, 0), max(y, 0))]))
    return after.edited(changes)


def _shares(document: Document) -> Iterator[tuple[Node, Node, float]]:
    """Each halt's platforms, and how far along its section each is, from 0 to 1."""
    for halt in (top for top in document.root.children if top.tag == "halt"):
        for platform in halt.children:
            if section := document.elements.get(platform["section"]):
                metres = Decimal(section["length-m"] or LINE_LENGTH_M) or Decimal(1)
                share = Decimal(platform["at-m"]) / metres if platform["at-m"] else 0.5
                yield halt, platform, min(float(share), 1)


def _paths(sheet: Sheet, section: str) -> list[Polyline]:
    """Of its pieces, from the end that `at-m` counts from."""
    pieces = [piece for piece in sheet.pieces_in(section) if not sheet.is_point(piece)]
    line = Line(name=section, sections=(section,), one_way=LineDirection.RIGHT)
    starts = starts_of([line], (Track(piece, section) for piece in pieces), sheet.across.items())
    port, paths = starts.get(section), []
    while port and port.piece in pieces:
        pieces.remove(port.piece)
        path = sheet.paths[stroke_of(port)]
        paths.append(path if port.end is End.A else path[::-1])
        port = sheet.across.get(other_end(port))
    return paths


def _along(paths: list[Polyline], share: float, margin: float) -> Spot:
    """The margin keeps the whole symbol beside the section."""
    total = sum(map(length, paths))
    margin = min(margin, total / 2)
    along = min(max(total * share, margin), total - margin)
    for path in paths:
        if along <= length(path):
            return spot_at(path, along)
        along -= length(path)
    return paths[-1][-1]


def _spot(mark: Node) -> Spot:
    return parse_spots(mark["at"])[0]
