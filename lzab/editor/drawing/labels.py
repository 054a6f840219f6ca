"""Bring the marks up to date where an edit has changed what they belong to."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import pairwise, takewhile
from math import dist

from lzab.areas.relief.labels import LabelSheet, size_of
from lzab.editor.document.document import SECTION_TAGS
from lzab.editor.document.references import NO_ENTRY
from lzab.editor.geometry.paths import Box, box_of, longest_level, rounded, sign
from lzab.editor.geometry.reading import owner_of, station_owner
from lzab.editor.geometry.sheet import SIGNAL_TAGS, Sheet
from lzab.model.elements import End, Port
from lzab.model.relief import Mark, MarkKind, Spot, Stroke

PLATFORM_CELLS = 7
_TRAIN_CELLS = 6
_AROUND_CELLS = 14
_SHIFTS = ((0, -1, 1, -2, 2), (-3, 3, -4, 4, -5, 5))
_LABELS = (MarkKind.NAME, MarkKind.CONSENT, MarkKind.TRAIN)
_ORDER = ("point", "derailer", *SIGNAL_TAGS, *SECTION_TAGS, "crossing", "key")
"""Those that must stand closest to what they name choose first."""


def stale_labels(sheet: Sheet, base: Sheet, sections: Collection[str]) -> set[str]:
    """The elements whose labels are missing, left behind, or under new track."""
    strokes = sheet.paths.changed()
    pieces = {*(port.piece for port in strokes), *sheet.section_of.changed()}
    names = {*sections, *pieces, *sheet.elements.changed(), *sheet.marks.changed()}
    names.update(sheet.elements[name]["key"] for name in tuple(names) if sheet.is_point(name))
    stale = {n for n in names if n in sheet.elements and _anchor(sheet, n) != _anchor(base, n)}
    drawn = [sheet.paths[port] for port in strokes if port in sheet.paths]
    if drawn and not sheet.labelled:
        tracks = LabelSheet()
        for path in drawn:
            tracks.draw(Stroke(strokes[0], path))
        for mark in _marks_in(sheet, box_of((spot for path in drawn for spot in path), 3)):
            (x, y), half = mark.spot, max(size_of(mark)[0] / 2 - 1, 0)
            if mark.kind in _LABELS and not tracks.is_clear(((x - half, y), (x + half, y))):
                is_in_track = mark.kind is MarkKind.TRAIN and sheet.tag(owner_of(mark)) != "throat"
                stale.update([] if is_in_track else [owner_of(mark)])
    return {name for name in stale - sheet.labelled if sheet.tag(name) in _ORDER}


def _anchor(sheet: Sheet, name: str) -> object:
    """All that an element's labels depend on."""
    element = sheet.elements.get(name)
    if element is None:
        return None
    if element.tag in SECTION_TAGS:
        pieces = sheet.pieces_in(name)
        places = (sheet.middle(p) if sheet.is_point(p) else sheet.paths_of([p]) for p in pieces)
        return element.tag, element["platform"], list(places)
    if sheet.is_point(name):
        return sheet.middle(name), _free_side(sheet, name)
    return element["kind"], [m for m in sheet.marks.get(name, ()) if m.kind not in _LABELS]


def put_buffers(sheet: Sheet, section: str) -> None:
    ports = (port for piece in sheet.pieces_in(section) for port in sheet.ports(piece))
    is_deck = sheet.deck_of(section) is not None
    wanted = [
        Mark(MarkKind.BUFFER, sheet.end(port), section, facing=sign(sheet.heading(port)[0]))
        for port in ports
        if port not in sheet.across and not sheet.is_line(port) and not is_deck
    ]
    if set(wanted) != set(sheet.marks_of(section, MarkKind.BUFFER)):
        sheet.drop_marks(section, MarkKind.BUFFER)
        sheet.marks.put(section, (*sheet.marks[section], *wanted))


def put_key(sheet: Sheet, key: str, point: str) -> None:
    (x, y), side = sheet.middle(point), _free_side(sheet, point)
    rows = [y + cells * way for cells in (2, 3) for way in (side, -side)]
    labeller = _Labeller(sheet, box_of([(x, y)], _AROUND_CELLS), {})
    labeller.place(Mark(MarkKind.KEY, (x, y), key), x, rows)


def put_no_entry_arrows(sheet: Sheet, sections: Collection[str]) -> None:
    """A one-way line has an arrow also where it starts with no signal."""
    lines = {sheet.home[name] for name in sections if sheet.tag(name) == "section"}
    wanted: dict[str, tuple[Mark, ...]] = {}
    for line in lines:
        way, first = sheet.elements[line]["one-way"].strip(), sheet.lines[line][0]
        if not way or not (pieces := sheet.pieces_in(first)) or sheet.points_in(first):
            continue
        start = Port(min(pieces, key=lambda n: (len(n), n)), End.A if way == "right" else End.B)
        *_, port = takewhile(sheet.is_line, sheet.walk(start))
        if port in sheet.across and not sheet.signals_at(port):
            name, facing = sheet.section_at(port) + NO_ENTRY, sign(sheet.heading(port)[0])
            wanted[name] = (_arrow(name, sheet.end(port), facing),)
    for section in {*sections, *(name for line in lines for name in sheet.lines[line])}:
        name, old = section + NO_ENTRY, sheet.marks.get(section + NO_ENTRY)
        new = wanted.get(name)
        is_near = (
            old and new and dist(old[0].spot, new[0].spot) < 7 and old[0].facing == new[0].facing
        )
        if (old or new) and not is_near and name not in sheet.elements:
            sheet.marks.put(name, new)


def put_labels(sheet: Sheet, names: Collection[str], stations: Collection[str]) -> None:
    texts = {n: mark.text for n in names for mark in sheet.marks_of(n, MarkKind.NAME)}
    for name in names:
        platform = [MarkKind.PLATFORM] if sheet.tag(name) in ("track", "throat") else []
        sheet.drop_marks(name, *_LABELS, *platform)
    for station in stations:
        sheet.marks.put(station_owner(station), None)
    pieces = [p for name in names for p in (sheet.pieces_in(name) or [name])]
    pieces += (p for s in stations for name in sheet.members(s) for p in sheet.pieces_in(name))
    spots = [spot for path in sheet.paths_of(pieces) for spot in path]
    spots += (mark.spot for name in names for mark in sheet.marks[name])
    if not spots:
        return
    labeller = _Labeller(sheet, box_of(spots, _AROUND_CELLS), texts)
    for name in sorted(names, key=lambda name: (_ORDER.index(sheet.tag(name)), name)):
        labeller.label(name)
    for name in sorted(names):
        labeller.train_beside(name)
    for station in sorted(stations):
        labeller.title(station)


def _marks_in(sheet: Sheet, box: Box) -> list[Mark]:
    left, top, right, bottom = box
    return [
        mark
        for marks in sheet.marks.values()
        for mark in marks
        if top <= mark.spot[1] <= bottom and left <= mark.spot[0] <= right
    ]


def _free_side(sheet: Sheet, point: str) -> int:
    """Up or down: away from its diverging leg."""
    leg = sheet.paths.get(sheet.legs(point)[1])
    return -sign(leg[1][1] - leg[0][1]) if leg else 1


def _arrow(entry: str, spot: Spot, facing: int) -> Mark:
    at = rounded((max(spot[0] - 2.5 * facing, 0), max(spot[1] - 2, 0)))
    return Mark(MarkKind.CONSENT, at, entry, facing=-facing, width=2)


class _Labeller:
    def __init__(self, sheet: Sheet, box: Box, texts: dict[str, str]) -> None:
        self._sheet, self._texts, self._room = sheet, texts, LabelSheet()
        for port in sheet.strokes_in(box):
            self._room.draw(Stroke(port, sheet.paths[port]))
        marks = _marks_in(sheet, box)
        for mark in marks:
            self._room.put(mark)
        self._roads = [mark.spot for mark in marks if mark.kind is MarkKind.CROSSING]

    def label(self, name: str) -> None:
        sheet = self._sheet
        if sheet.is_point(name):
            (x, y), side = sheet.middle(name), _free_side(sheet, name)
            if not sheet.deck_of(sheet.section_of[name]):
                self._name(name, x, y + side, y - side)
        elif sheet.tag(name) in SECTION_TAGS:
            self._section(name)
        for mark in sheet.marks[name][:1] if name not in sheet.section_of else ():
            (x, y), width = mark.spot, len(self._text(name))
            if mark.kind is MarkKind.SIGNAL:
                self._signal(name, mark)
            elif mark.kind is MarkKind.CROSSING:
                rows = [each.spot[1] for each in sheet.marks[name]]
                self._name(name, x, max(rows) + 2, min(rows) - 2)
            elif mark.kind is MarkKind.KEY:
                self._name(name, x + 1.5 + width / 2, y, y + 1)

    def _signal(self, name: str, mark: Mark) -> None:
        """On the driver's right, and reaching back over the track that the signal governs."""
        (x, y), facing, port = mark.spot, mark.facing, self._sheet.places.get(name)
        overhang = (len(self._text(name)) - 1) / 2
        if port and self._sheet.deck_of(self._sheet.section_at(port)):
            overhang = -overhang - 1
        self._name(name, x - facing * overhang, y + facing, y - facing)
        if self._sheet.kind(name) == "entry":
            arrow = _arrow(name, mark.spot, facing)
            self.place(arrow, arrow.spot[0], (y - 2, y + 2))

    def _section(self, name: str) -> None:
        sheet = self._sheet
        plain = [piece for piece in sheet.pieces_in(name) if not sheet.is_point(piece)]
        if not plain or (sheet.tag(name) == "throat" and sheet.points_in(name)):
            return
        (left, y), (right, right_y) = longest_level(sheet.paths_of(plain))
        roads = sorted(x for x, row in self._roads if left <= x <= right and row == y)
        gaps = pairwise([left - 1, *roads, right + 1])
        start, end = max(gaps, key=lambda gap: gap[1] - gap[0])
        x, y = (start + end) // 2, round((y + right_y) / 2)
        if end - start - 2 < _TRAIN_CELLS:
            x = (left + right) // 2
            self._name(name, x, y - 1, y + 1, y - 2, y + 2)
        else:
            self._put(Mark(MarkKind.TRAIN, (x, y), name))
            self._name(name, x, y - 1, y + 1)
        if sheet.elements[name]["platform"].strip() in ("true", "1"):
            width = max(min(PLATFORM_CELLS, (right - left) // 1), 1)
            self._put(Mark(MarkKind.PLATFORM, (max(x, 0), y + 1.5), name, width=width))

    def train_beside(self, section: str) -> None:
        """For a section with no room for train numbers in its track."""
        sheet = self._sheet
        if not (pieces := sheet.pieces_in(section)) or sheet.marks_of(section, MarkKind.TRAIN):
            return
        if points := sheet.points_in(section):
            (x, y), side = sheet.middle(points[0]), _free_side(sheet, points[0])
        else:
            left, top, right, _ = sheet.box(pieces)
            x, y, side = (left + right) // 2, top, -1
        rows = [y + cells * way for cells in (2, 3) for way in (side, -side)]
        self.place(Mark(MarkKind.TRAIN, (x, y), section), x, rows)

    def title(self, station: str) -> None:
        """Above its tracks, or below them if another station's are above."""
        sheet = self._sheet
        if pieces := [piece for name in sheet.members(station) for piece in sheet.pieces_in(name)]:
            left, top, right, bottom = sheet.box(pieces)
            x, top = max((left + right) // 2, len(station) // 2), top // 1
            is_under = top < 2 or sheet.strokes_in((x - 8, top - 8, x + 8, top - 1))
            is_over = sheet.strokes_in((x - 8, bottom + 1, x + 8, bottom + 6))
            rows = (bottom // 1 + 4,) if is_under and not is_over else (top - 4, top - 3, top - 2)
            self.place(Mark(MarkKind.STATION, (x, top), text=station), x, rows)

    def _text(self, name: str) -> str:
        return self._texts.get(name) or self._sheet.short(name)

    def _name(self, name: str, x: float, *rows: float) -> None:
        self.place(Mark(MarkKind.NAME, (x, rows[0]), name, self._text(name)), x, rows)

    def _put(self, mark: Mark) -> None:
        self._room.put(mark)
        self._sheet.add_mark(mark)

    def place(self, mark: Mark, x: float, rows: Iterable[float]) -> None:
        rows = [row for row in rows if row >= 0] or [0]
        spots = [rounded((max(x + s, 0), row)) for some in _SHIFTS for row in rows for s in some]
        spot = self._room.place(replace(mark, spot=spots[0]), spots)
        self._sheet.add_mark(replace(mark, spot=spot))
