"""Paint many figures quickly: each look of a symbol is drawn once, and then stamped."""

from collections.abc import Mapping, Sequence
from math import ceil

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter

from lzab.desk.relief.figure_style import Appearance
from lzab.desk.relief.figures import Figure, Shape
from lzab.desk.relief.symbols import TEXTS, Grid, Symbols

_Stamp = tuple[QImage, int, int]
"""With the place of the figure's spot in it."""


class SymbolCache:
    """A stamp is found by all that its pixels depend on, so none can be out of date."""

    def __init__(self) -> None:
        self._cell = (0.0, 0.0)
        self._made: dict[tuple[Shape, int, float, Appearance, bool], _Stamp] = {}

    def paint(
        self,
        painter: QPainter,
        grid: Grid,
        lit: bool,
        figures: Sequence[Figure],
        appearances: Mapping[Figure, Appearance],
    ) -> None:
        if grid[:2] != self._cell:
            self._cell, self._made = grid[:2], {}
        symbols, track = Symbols(painter, grid, lit), Shape.TRACK
        # A bare name only repeats its element's colour, and blurs an overview.
        spared = None if symbols.names_are_legible else Shape.NAME
        shown = [
            (f, appearances[f]) for f in figures if f.shape is not spared or appearances[f].ground
        ]
        for figure, appearance in shown:
            if appearance.ground or appearance.alarmed:
                symbols.ground(figure, appearance)
        for figure, appearance in shown:
            shape = figure.shape
            if shape is track:
                symbols.track(figure, appearance)
            elif shape is Shape.OUTLINE:
                symbols.thin_line(figure, appearance)
            elif shape not in TEXTS:
                key = (shape, figure.facing, figure.width, appearance, lit)
                if (stamp := self._made.get(key)) is None:
                    stamp = self._made[key] = _stamp(figure, appearance, grid, lit)
                (picture, left, top), (x, y) = stamp, grid.pixel(figure.path[0])
                painter.drawImage(x - left, y - top, picture)
            elif appearance.text or figure.text:
                symbols.text(figure, appearance)


def _stamp(figure: Figure, appearance: Appearance, grid: Grid, lit: bool) -> _Stamp:
    box, (x, y) = figure.box, grid.pixel(figure.path[0])
    left = ceil((box.right - box.left) / 2 * grid.width)
    top = ceil((box.bottom - box.top) / 2 * grid.height)
    picture = QImage(2 * left, 2 * top, QImage.Format.Format_ARGB32_Premultiplied)
    picture.fill(Qt.GlobalColor.transparent)
    own = grid._replace(left=grid.left + left - x, top=grid.top + top - y)
    with QPainter(picture) as painter:
        Symbols(painter, own, lit).symbol(figure, appearance)
    return picture, left, top
