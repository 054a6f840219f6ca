"""Each tool's symbol, which is its icon and its ghost. An element's is the desk's own."""

from dataclasses import replace

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QIcon, QImage, QPainter, QPixmap

from lzab.desk.relief.figures import Shape
from lzab.desk.relief.symbol_cache import SymbolCache
from lzab.desk.relief.symbols import Grid
from lzab.editor.canvas.parts import BORDER, Part, frame, part, ring
from lzab.model.relief import Spot
from lzab.ui import colours

ICON_SIZE = QSize(36, 22)

_HERE = ((0.0, 0.0),)


def _track(*path: Spot) -> Part:
    return part(Shape.TRACK, path)


def _line(colour: str, *path: Spot) -> Part:
    return part(Shape.OUTLINE, path, colour)


def _word(text: str, y: float = 0) -> Part:
    return part(Shape.TEXT, ((0, y),), colours.WHITE, width=len(text), text=text)


def _in_track(shape: Shape, colour: str) -> list[Part]:
    return [_track((-2, 0), (-0.6, 0)), _track((0.7, 0), (2, 0)), part(shape, _HERE, colour)]


_THROUGH = _track((-2, 0), (2, 0))
_ACROSS = [_THROUGH, _track((-1.2, 0.9), (1.2, -0.9))]
_CURVES = [_line(colours.WHITE, (-1.8 * way, -0.1 * way), (way, -0.8 * way)) for way in (1, -1)]
_ARROW = ((-0.5, -0.6), (-0.5, 0.5), (-0.1, 0.25), (0.2, 0.7), (0.5, 0.6), (0.25, 0.15), (0.8, 0.1))
_SYMBOLS = {
    "SELECT": [_line(colours.WHITE, *_ARROW, _ARROW[0])],
    "TRACK": [_track((-2, -0.4), (2, -0.4)), _track((-1, -0.4), (0, 0.5), (2, 0.5))],
    "SPLIT": [*_in_track(Shape.NAME, BORDER), _line(BORDER, (0, -0.6), (0, 0.6))],
    "JOIN": [_THROUGH, ring((0, 0), BORDER, 0.9)],
    "ERASE": [_THROUGH, *(_line(colours.RED, (-0.8, y), (0.8, -y)) for y in (-0.6, 0.6))],
    "TEXT": [_word("Abc")],
    "ENTRY": _in_track(Shape.MAIN_SIGNAL, colours.LIGHT_RED),
    "EXIT": _in_track(Shape.MAIN_SIGNAL, colours.GREEN),
    "BLOCK": _in_track(Shape.MAIN_SIGNAL, colours.WHITE),
    "SHUNT": _in_track(Shape.SHUNT_SIGNAL, colours.LIGHT_BLUE),
    "DISTANT": _in_track(Shape.DISTANT, colours.YELLOW),
    "TRAPEZOID": _in_track(Shape.TRAPEZOID, colours.WHITE),
    "DERAILER": [_THROUGH, part(Shape.DERAILER, _HERE, colours.WHITE)],
    "CROSSING": [_THROUGH, part(Shape.CROSSING, _HERE, colours.WHITE)],
    "KEY": [part(Shape.KEY, _HERE, colours.WHITE)],
    "SUPPLY": [_line(colours.YELLOW, (0.4, -0.7), (-0.4, 0.1), (0.4, -0.1), (-0.4, 0.7))],
    "PLATFORM": [
        _track((-2, -0.4), (2, -0.4)),
        part(Shape.PLATFORM, ((0, 0.3),), colours.GREY, width=3),
    ],
    "HALT": [_word("z.", -0.3), part(Shape.PLATFORM, ((0, 0.5),), colours.GREY, width=3)],
    "STATION": [_word("ŽST")],
    "OPERATING_POINT": [_word("D3")],
    "TURNTABLE": [_THROUGH, ring((0, 0), colours.WHITE, 1)],
    "TRAVERSER": [_THROUGH, frame((-0.9, -0.6), (0.9, 0.6), colours.WHITE)],
    "DOUBLE_SLIP": [*_ACROSS, *_CURVES],
    "SINGLE_SLIP": [*_ACROSS, _CURVES[0]],
    "BRIDGE": [*_ACROSS, ring((0, 0), colours.WHITE, 1)],
}


def symbol_of(tool: str, spot: Spot, colour: str, facing: int = 1) -> list[Part]:
    """Without the track that the icon shows it on."""
    return [
        Part(
            replace(
                each.figure,
                path=tuple((spot[0] + x, spot[1] + y) for x, y in each.figure.path),
                facing=facing,
            ),
            each.appearance._replace(colour=colour),
        )
        for each in _SYMBOLS[tool]
        if each.figure.shape is not Shape.TRACK
    ]


def icon_of(tool: str) -> QIcon:
    icon, appearances = QIcon(), {each.figure: each.appearance for each in _SYMBOLS[tool]}
    for scale in (1, 2):
        picture = QImage(ICON_SIZE * scale, QImage.Format.Format_RGB32)
        picture.fill(QColor(colours.BLACK))
        grid = Grid(9 * scale, 13.5 * scale, round(13.5 * scale), round(4 * scale))
        with QPainter(picture) as painter:
            SymbolCache().paint(painter, grid, True, list(appearances), appearances)
        icon.addPixmap(QPixmap.fromImage(picture))
    return icon
