"""The surface of the relief: it zooms, scrolls, and repaints only the figures that change."""

from collections.abc import Iterable, Sequence
from math import ceil, inf

from PySide6.QtCore import QEvent, QMargins, QPoint, QPointF, QRect, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QScrollBar

from lzab.desk.relief.appearance import Appearances
from lzab.desk.relief.figure_style import Appearance
from lzab.desk.relief.figures import Box, Figure, Figures
from lzab.desk.relief.symbol_cache import SymbolCache
from lzab.desk.relief.symbols import Grid, Symbols
from lzab.model.area import Area
from lzab.model.relief import Spot
from lzab.ui import colours

ZOOM_STEP = 1.2
SLACK_PX = 2
"""How far rounding may take a figure beyond its box."""

_SLACK = QMargins(SLACK_PX, SLACK_PX, SLACK_PX, SLACK_PX)
_FLASH_MS = 500
_TALLNESS = 1.5
_LEAST_TALLNESS = 1.15
"""Fitting may flatten the cells this far, since a wide screen runs out of height first."""
_LEGIBLE_HEIGHT_PX = 9
_WIDTHS_PX = (3.0, 96.0)
_FEWEST_COLUMNS = 72
_MOST_PATCHES = 120
"""More than this take longer to paint than the whole picture does."""


class Surface(QAbstractScrollArea):
    """A page of cells that zooms and scrolls. The editor draws on one too."""

    def __init__(self, columns: int, rows: int) -> None:
        super().__init__()
        self.cell_px = (8.0, 12.0)
        self._page = (columns, rows)
        self._fitted = True
        self._ranges = [(0, 0), (0, 0)]
        """Of each scroll bar, without any margin that zooming has left."""
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumSize(240, 120)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def position_of(self, spot: Spot) -> QPoint:
        """In the viewport."""
        return (QPointF(*self._grid().pixel(spot)) / self.devicePixelRatioF()).toPoint()

    def spot_at(self, position: QPoint | QPointF) -> Spot:
        ratio = self.devicePixelRatioF()
        return self._grid().spot(position.x() * ratio, position.y() * ratio)

    def reveal(self, spot: Spot) -> None:
        if not self.viewport().rect().adjusted(20, 20, -20, -20).contains(self.position_of(spot)):
            self.centre(spot)

    def bring(self, spot: Spot, goal: QPoint) -> None:
        shift = self.position_of(spot) - goal
        self.horizontalScrollBar().setValue(self.horizontalScrollBar().value() + shift.x())
        self.verticalScrollBar().setValue(self.verticalScrollBar().value() + shift.y())

    def centre(self, spot: Spot) -> None:
        self.bring(spot, self.viewport().rect().center())

    def fit(self) -> None:
        """Show all of the area, or as much of it as stays legible around what is shown now."""
        middle = self.spot_at(self.viewport().rect().center())
        self._fit()
        self.centre(middle)

    def zoom(self, factor: float, around: QPoint | None = None) -> None:
        """Zooming in holds the spot still, even if that leaves a blank margin for a while."""
        around = self.viewport().rect().center() if around is None else around
        width, height = self.cell_px
        factor = min(max(width * factor, _WIDTHS_PX[0]), _WIDTHS_PX[1]) / width
        goals = []
        for bar, at, size in zip(
            self._bars(), (around.x(), around.y()), self._size_px(), strict=True
        ):
            # Around a spot beside the picture, the picture would leave the screen.
            held = min(max(at + bar.value(), 0), size)
            goals.append(bar.value() + round(held * (factor - 1)))
        margins = [inf, inf] if factor > 1 else self._margins_px()
        self._fitted = False
        self.cell_px = (width * factor, height * factor)
        self._lay_out(goals, margins)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), QColor(colours.BLACK))
            ratio = self.devicePixelRatioF()
            painter.scale(1 / ratio, 1 / ratio)
            # At a fractional ratio the viewport itself may begin in the middle of a pixel.
            shift = painter.deviceTransform()
            painter.translate(round(shift.dx()) - shift.dx(), round(shift.dy()) - shift.dy())
            grid = self._grid()
            patches: list[QRect] = list(event.region())  # type: ignore[call-overload]
            self._paint(painter, grid, [self._box(patch, grid) for patch in patches])

    def _paint(self, painter: QPainter, grid: Grid, boxes: Sequence[Box]) -> None:
        """All that reaches into the boxes, in device pixels."""
        raise NotImplementedError

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._fitted:
            self._fit()
        else:
            self._lay_out(self._places(), [inf if margin else 0 for margin in self._margins_px()])

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(ZOOM_STEP ** (event.angleDelta().y() / 120), event.position().toPoint())
        else:
            super().wheelEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() is QEvent.Type.DevicePixelRatioChange:
            self.viewport().update()
        return super().viewportEvent(event)

    def _fit(self) -> None:
        self._fitted = True
        room = self.maximumViewportSize()
        columns, rows = max(self._page[0], _FEWEST_COLUMNS), max(self._page[1], 1)
        width, height = room.width() / columns, room.height() / rows
        if height < _LEGIBLE_HEIGHT_PX:
            width = (room.width() - self.verticalScrollBar().sizeHint().width()) / columns
            height = min(width * _TALLNESS, 2 * _LEGIBLE_HEIGHT_PX)
        width = max(min(width, height / _LEAST_TALLNESS), _LEGIBLE_HEIGHT_PX / _TALLNESS)
        self.cell_px = (width, max(min(height, width * _TALLNESS), _LEGIBLE_HEIGHT_PX))
        self._lay_out(self._places(), (0, 0))

    def _size_px(self) -> tuple[int, int]:
        width, height = self.cell_px
        return int(self._page[0] * width), int(self._page[1] * height)

    def _bars(self) -> tuple[QScrollBar, QScrollBar]:
        return self.horizontalScrollBar(), self.verticalScrollBar()

    def _places(self) -> list[int]:
        """Where the viewport begins in the picture: negative if the picture begins inside it."""
        return [bar.value() for bar in self._bars()]

    def _margins_px(self) -> list[float]:
        places = zip(self._places(), self._ranges, strict=True)
        return [max(low - place, place - high, 0) for place, (low, high) in places]

    def _lay_out(self, goals: Sequence[int], margins_px: Sequence[float]) -> None:
        """Scroll as near to the goals as these margins allow. What fits is otherwise centred."""
        room, self._ranges = (self.viewport().width(), self.viewport().height()), []
        for bar, size, shown, cell, goal, margin in zip(
            self._bars(), self._size_px(), room, self.cell_px, goals, margins_px, strict=True
        ):
            spare = shown - size
            low, high = (-(spare // 2), -(spare // 2)) if spare > 0 else (0, -spare)
            self._ranges.append((low, high))
            place = round(min(max(goal, low - margin), high + margin))
            bar.setRange(min(low, place), max(high, place))
            bar.setValue(place)
            bar.setPageStep(shown)
            bar.setSingleStep(ceil(2 * cell))
        self.viewport().update()

    def _grid(self) -> Grid:
        ratio, (left, top) = self.devicePixelRatioF(), self._places()
        width, height = self.cell_px
        return Grid(width * ratio, height * ratio, -round(left * ratio), -round(top * ratio))

    def _rect(self, box: Box, grid: Grid) -> QRect:
        ratio = self.devicePixelRatioF()
        corners = (QPointF(*grid.pixel(spot)) / ratio for spot in (box[:2], box[2:]))
        return QRectF(*corners).toAlignedRect() + _SLACK

    def _box(self, rect: QRect, grid: Grid) -> Box:
        ratio, wide = self.devicePixelRatioF(), QRectF(rect + _SLACK)
        corners = ((wide.left(), wide.top()), (wide.right(), wide.bottom()))
        first, last = (grid.spot(x * ratio, y * ratio) for x, y in corners)
        return Box(*first, *last)

    def _repaint(self, boxes: Iterable[Box]) -> None:
        grid, viewport = self._grid(), self.viewport()
        left, top, right, bottom = self._box(viewport.rect(), grid)
        seen = [
            box
            for box in boxes
            if box.top <= bottom and top <= box.bottom and box.left <= right and left <= box.right
        ]
        if len(seen) > _MOST_PATCHES:
            viewport.update()
        else:
            for box in seen:
                viewport.update(self._rect(box, grid))


class Canvas(Surface):
    def __init__(self, area: Area) -> None:
        super().__init__(area.relief.width, area.relief.height)
        self.figures = Figures(area)
        self.appearances: dict[Figure, Appearance] = {}
        self._symbol_cache = SymbolCache()
        self._flashing: set[Figure] = set()
        self.lit = True
        """The phase of everything that flashes."""
        self._cursor: Spot | None = None
        self.flasher = QTimer(self, interval=_FLASH_MS)
        self.flasher.timeout.connect(self.flash)
        self.flasher.start()

    def restyle(self, figures: Iterable[Figure], appearances: Appearances) -> None:
        changed = []
        for figure in figures:
            appearance = appearances.of(figure)
            if appearance != self.appearances.get(figure):
                self.appearances[figure] = appearance
                changed.append(figure.box)
                if appearance.flashing or appearance.alarmed:
                    self._flashing.add(figure)
                else:
                    self._flashing.discard(figure)
        self._repaint(changed)

    def show_cursor(self, spot: Spot | None) -> None:
        spots = filter(None, (self._cursor, spot))
        self._repaint(Box(x - 2, y - 2, x + 2, y + 2) for x, y in spots)
        self._cursor = spot

    def _paint(self, painter: QPainter, grid: Grid, boxes: Sequence[Box]) -> None:
        figures = self.figures.within(*boxes)
        self._symbol_cache.paint(painter, grid, self.lit, figures, self.appearances)
        if self._cursor:
            Symbols(painter, grid, self.lit).cursor(self._cursor)

    def flash(self) -> None:
        self.lit = not self.lit
        self._repaint(figure.box for figure in self._flashing)
