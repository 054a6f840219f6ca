"""The picture of the drawing: the document or a preview, with the selection and the findings."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import ceil, dist, floor

from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from lzab.areas.relief.columns import LEVEL_CELLS
from lzab.desk.relief.canvas import Surface
from lzab.desk.relief.figure_style import Appearance
from lzab.desk.relief.figures import Box, Shape, between, distance_to, nearest_on
from lzab.desk.relief.symbol_cache import SymbolCache
from lzab.desk.relief.symbols import Grid
from lzab.editor.canvas.lighting import lit_parts
from lzab.editor.canvas.parts import GHOST, Part
from lzab.editor.canvas.scene import Change, Scene
from lzab.editor.document.document import Document
from lzab.editor.editing import Editing, Item
from lzab.editor.highlights import Flag, Highlights
from lzab.model.relief import Spot
from lzab.ui import colours
from lzab.ui.i18n import tr

SELECTED = "#1f5fa8"

_MARGIN = (32, 16)
"""Cells of empty page on every side, to draw on."""
_FIT_WIDTHS_PX = (3.0, 14.0)
_EMPTY_PAGE = Box(-1, 0, 79, 18)
_DOT, _LEVEL = "#30343a", "#1c2026"
_FLAG_CELLS = 1.0
_FLAG_OFFSETS = ((0, 1), (0, -1), (2, 1), (-2, 1), (0, 2))


class DrawingSurface(Surface):
    def __init__(self, editing: Editing, highlights: Highlights) -> None:
        super().__init__(0, 0)
        self.editing, self._highlights = editing, highlights
        self.scene = Scene(editing.document)
        self.flags: dict[Spot, list[Flag]] = {}
        self.guides: Sequence[Part] = ()
        self.ghosts: set[Part] = set()
        self.lit: dict[Part, str] = {}
        self._cursor: list[Part] = []
        self._shown = editing.document.root
        self._previewed = Change([], [])
        """From the document to the preview."""
        self._selected: set[Part] = set()
        self._pointed: dict[Part, str] = {}
        self._symbol_cache = SymbolCache()
        self._dots: tuple[object, QImage] = (None, QImage())
        self._is_blank = self.scene.is_empty
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        editing.changed.connect(self._follow_document)
        editing.selected.connect(self._follow_selection)
        highlights.changed.connect(self._light_route)
        highlights.changed.connect(self._place_flags)

    def preview(self, document: Document | None, guides: Sequence[Part] = ()) -> None:
        """Show what an edit would make, with what is new as ghosts, and guides on top."""
        self._repaint_parts((*self.guides, *guides, *self.ghosts))
        self.guides = guides
        gone, new = self._show(document or self.editing.document)
        if document:
            replaced, made = self._previewed
            lasting = set(made).difference(gone)
            self._previewed = Change([*replaced, *set(gone).difference(made)], [*lasting, *new])
        else:
            self._previewed = Change([], [])
        self.ghosts = _ghosts(self._previewed)
        self._repaint_parts(self.ghosts)

    def show_cursor(self, cursor: Part | None) -> None:
        before, self._cursor = self._cursor, [cursor] if cursor else []
        self._repaint_parts((*before, *self._cursor))

    def point_at(self, item: Item | None, colour: str = colours.WHITE) -> None:
        pointed = dict.fromkeys(self.scene.parts_of(item), colour) if item else {}
        if pointed != self._pointed:
            self._repaint_parts((*self._pointed, *pointed))
            self._pointed = pointed

    def flags_at(self, spot: Spot, item: Item | None) -> list[Flag]:
        """Those whose sign is there, and those of the item or its section."""
        owners = {each for part in self.scene.parts_of(item) for each in part.items} if item else ()
        return [
            flag
            for place, flags in self.flags.items()
            for flag in flags
            if flag.item in owners or dist(place, spot) <= _FLAG_CELLS
        ]

    def appearance_of(self, part: Part) -> Appearance:
        colour = GHOST if part in self.ghosts else self._pointed.get(part) or self.lit.get(part)
        if part in self._selected:
            return part.appearance._replace(colour=colour or colours.WHITE, ground=SELECTED)
        return part.appearance._replace(colour=colour) if colour else part.appearance

    def fit(self) -> None:
        self._fit()

    def hold_still(self, shift: Spot = (0, 0)) -> None:
        """Keep the drawing where it is on the screen, though an edit has moved it on the page."""
        self._fitted = False
        cells = zip(self._places(), shift, self.cell_px, strict=True)
        if any(shift):
            self._lay_out([at + round(by * size) for at, by, size in cells], (0, 0))

    def _fit(self) -> None:
        self._fitted = True
        left, top, right, bottom = self.scene.extent() or _EMPTY_PAGE
        room = self.viewport().rect()
        width = min(room.width() / (right - left + 4), room.height() / (bottom - top + 2) / 1.5)
        width = min(max(width, _FIT_WIDTHS_PX[0]), _FIT_WIDTHS_PX[1] * max(1, room.width() / 1900))
        self.cell_px = (width, width * 1.5)
        self._lay_out(self._places(), (0, 0))
        if self.scene.is_empty:
            self.bring((left, top), QPoint())
        else:
            self.centre(((left + right) / 2, (top + bottom) / 2))

    def _size_px(self) -> tuple[int, int]:
        (columns, rows), room, (width, height) = self.scene.view.size, self.viewport(), self.cell_px
        return (
            int(max(columns * width, room.width()) + 2 * _MARGIN[0] * width),
            int(max(rows * height, room.height()) + 2 * _MARGIN[1] * height),
        )

    def _grid(self) -> Grid:
        grid = super()._grid()
        left, top = round(_MARGIN[0] * grid.width), round(_MARGIN[1] * grid.height)
        return grid._replace(left=grid.left + left, top=grid.top + top)

    def _follow_document(self) -> None:
        self.preview(None)
        self._place_flags()
        if self._is_blank != self.scene.is_empty:
            self._is_blank = self.scene.is_empty
            self.viewport().update()
        for bar, size in zip(self._bars(), self._size_px(), strict=True):
            bar.setMaximum(max(size - bar.pageStep(), bar.value()))

    def _show(self, document: Document) -> Change:
        if document.root is self._shown:
            return Change([], [])
        self._shown, change = document.root, self.scene.show(document)
        self._repaint_parts((*change.gone, *change.new))
        self._follow_selection()
        self._light_route()
        return change

    def _follow_selection(self) -> None:
        selected = {part for item in self.editing.selection for part in self.scene.parts_of(item)}
        self._repaint_parts(selected ^ self._selected)
        self._selected = selected

    def _light_route(self) -> None:
        route = self._highlights.route
        lit = lit_parts(route, self.scene) if route else {}
        self._repaint_parts(part for part, _ in lit.items() ^ self.lit.items())
        self.lit = lit

    def _place_flags(self) -> None:
        flags: dict[Spot, list[Flag]] = defaultdict(list)
        places = {item: self._beside(item) for item in {f.item for f in self._highlights.flags}}
        for flag in self._highlights.flags:
            if place := places[flag.item]:
                flags[place].append(flag)
        changed = [s for s in {*flags, *self.flags} if flags.get(s) != self.flags.get(s)]
        self._repaint(Box(x - 3, y - 2, x + 3, y + 2) for x, y in changed)
        self.flags = flags

    def _beside(self, item: Item) -> Spot | None:
        """Where a flag covers no name."""
        if (home := self.scene.home_of(item)) is None:
            return None
        spots = [(home[0] + dx, home[1] + dy) for dx, dy in _FLAG_OFFSETS]
        near = self.scene.within([Box(home[0] - 2, home[1] - 1, home[0] + 2, home[1] + 1)])
        texts = [part.figure for part in near if part.figure.text]
        return next((s for s in spots if all(distance_to(t, s) > 0.45 for t in texts)), spots[-1])

    def _repaint_parts(self, parts: Iterable[Part]) -> None:
        if boxes := [part.figure.box for part in parts]:
            self._repaint(boxes)

    def _paint(self, painter: QPainter, grid: Grid, boxes: Sequence[Box]) -> None:
        if not boxes:
            return
        self._paint_grid(painter, grid, min(b.top for b in boxes), max(b.bottom for b in boxes))
        if self._is_blank:
            self._paint_hint(painter)
        for parts in (self.scene.within(boxes), self.guides, self._cursor):
            appearances = {part.figure: self.appearance_of(part) for part in parts}
            self._symbol_cache.paint(painter, grid, True, list(appearances), appearances)
        for (x, y), flags in self.flags.items():
            if any(b.left - 3 < x < b.right + 3 and b.top - 2 < y < b.bottom + 2 for b in boxes):
                _paint_flag(painter, grid, (x, y), any(flag.is_error for flag in flags))

    def _paint_grid(self, painter: QPainter, grid: Grid, top: float, bottom: float) -> None:
        """A dot in each cell, and a line along each level."""
        width = ceil(self.viewport().width() * self.devicePixelRatioF())
        size = max(1, round(grid.width / 8))
        if self._dots[0] != (key := (grid.width, grid.left, width)):
            dots = QImage(width, size, QImage.Format.Format_ARGB32_Premultiplied)
            dots.fill(Qt.GlobalColor.transparent)
            with QPainter(dots) as dotter:
                for x in range(floor(grid.spot(0, 0)[0]), ceil(grid.spot(width, 0)[0])):
                    dotter.fillRect(grid.pixel((x, 0))[0] - size // 2, 0, size, size, QColor(_DOT))
            self._dots = (key, dots)
        for row in range(floor(top), ceil(bottom) + 1):
            y = grid.pixel((0, row))[1]
            if row % LEVEL_CELLS == 1:
                painter.fillRect(0, y - size // 2, width, size, QColor(_LEVEL))
            if grid.width >= 6:
                painter.drawImage(0, y - size // 2, self._dots[1])

    def _paint_hint(self, painter: QPainter) -> None:
        ratio, room = self.devicePixelRatioF(), QRectF(self.viewport().rect())
        painter.save()
        painter.scale(ratio, ratio)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * 1.3)
        painter.setFont(font)
        painter.setPen(QColor(colours.LIGHT_GREY))
        lines = (
            tr("Drag from left to right to draw your first track."),
            tr("Then drag away from that track, and a point appears."),
            tr("Or choose a ready station under Templates."),
        )
        room.setTop(room.height() * 0.4)
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        painter.drawText(room, flags, "\n".join(lines))
        painter.restore()

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self.viewport().update()


def _paint_flag(painter: QPainter, grid: Grid, spot: Spot, is_error: bool) -> None:
    """A red disc with an exclamation mark, or an amber triangle for a warning."""
    x, y = grid.pixel(spot)
    radius = min(max(grid.width * 0.62, 5), grid.width * 2)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colours.RED if is_error else colours.AMBER))
    if is_error:
        painter.drawEllipse(QPointF(x, y), radius, radius)
    else:
        corners = ((0, -1.2), (1.15, 0.9), (-1.15, 0.9))
        painter.drawPolygon([QPointF(x + dx * radius, y + dy * radius) for dx, dy in corners])
    ink, unit = QColor(colours.WHITE if is_error else colours.BLACK), radius / 7
    painter.fillRect(QRectF(x - unit, y - 4.5 * unit, 2 * unit, 5.5 * unit), ink)
    painter.fillRect(QRectF(x - unit, y + 2.5 * unit, 2 * unit, 2 * unit), ink)


def _ghosts(change: Change) -> set[Part]:
    """Not the parts that an edit has only remade, renamed or cut in two."""
    stood = {(part.figure.shape, part.figure.path) for part in change.gone}
    tracks = [part.figure for part in change.gone if part.figure.shape is Shape.TRACK]

    def was_track(spot: Spot) -> bool:
        x, y = spot
        return any(
            dist(spot, nearest_on(spot, a, b)) < 0.2
            for track in tracks
            if track.box.left <= x <= track.box.right and track.box.top <= y <= track.box.bottom
            for a, b in pairwise(track.path)
        )

    return {
        part
        for part in change.new
        if (shape := part.figure.shape, path := part.figure.path) not in stood
        and not (shape is Shape.TRACK and all(was_track(between(*s, 0.5)) for s in pairwise(path)))
    }
