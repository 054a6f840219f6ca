"""What the instruments share: a sheet that scales, plain text, and lamps that fade."""

from collections.abc import Hashable

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from lzab.api.cab_view import CabView, PzbView
from lzab.onboard.bulb import glow_after

FACE, RIM, INK, DIM = "#0c0e10", "#5a6068", "#f0f0f0", "#9aa0a8"
RED, YELLOW, GREEN, BLUE, WHITE = "#ff3828", "#ffc400", "#20e070", "#3c8cff", "#ffffff"
CENTRE = Qt.AlignmentFlag.AlignCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_COLD = 0.14
"""How much of its colour an unlit lens shows."""


class Instrument(QWidget):
    """It draws on a sheet of a fixed size, which is scaled to the widget."""

    def __init__(self, width: int, height: int) -> None:
        super().__init__()
        self.view: CabView | None = None
        self._sheet = QSize(width, height)
        self.setMinimumSize(self._sheet * 0.55)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def show_view(self, view: CabView | None, elapsed_ms: float) -> None:
        self.view = view
        self.update()

    def draw(self, painter: QPainter) -> None:
        raise NotImplementedError

    def sizeHint(self) -> QSize:
        return self._sheet

    @property
    def scale(self) -> float:
        return min(self.width() / self._sheet.width(), self.height() / self._sheet.height())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            painter.scale(self.scale, self.scale)
            painter.translate(-self._sheet.width() / 2, -self._sheet.height() / 2)
            self.draw(painter)


class Bulbs:
    def __init__(self) -> None:
        self.brightness = 1.0
        self._glows: dict[Hashable, float] = {}

    def feed(self, lit: set[Hashable], elapsed_ms: float) -> None:
        self._glows = {
            key: glow_after(self._glows.get(key, 0), key in lit, elapsed_ms)
            for key in lit | self._glows.keys()
        }

    def glow(self, key: Hashable) -> float:
        return self._glows.get(key, 0) * self.brightness


def shade(colour: str, glow: float) -> QColor:
    full, share = QColor(colour), _COLD + (1 - _COLD) * glow
    return QColor.fromRgbF(full.redF() * share, full.greenF() * share, full.blueF() * share)


def disc(painter: QPainter, x: float, y: float, radius: float, colour: QColor | str) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawEllipse(QPointF(x, y), radius, radius)


def plate(painter: QPainter, box: QRectF, colour: QColor | str = FACE, rim: str = RIM) -> None:
    painter.setPen(QPen(QColor(rim), 1.5))
    painter.setBrush(QColor(colour))
    painter.drawRoundedRect(box, 6, 6)


def write(
    painter: QPainter,
    box: QRectF,
    text: str,
    size: int,
    colour: QColor | str = INK,
    align: Qt.AlignmentFlag = CENTRE,
    bold: bool = False,
) -> None:
    """A text that is too long gets smaller, and is then cut."""
    font = painter.font()
    font.setBold(bold)
    for pixels in range(size, size * 2 // 3 - 1, -1):
        font.setPixelSize(pixels)
        painter.setFont(font)
        if painter.fontMetrics().horizontalAdvance(text) <= box.width():
            break
    else:
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
    painter.setPen(QColor(colour))
    painter.drawText(box, align | Qt.TextFlag.TextSingleLine, text)


def limit_colour(view: CabView) -> str:
    """Above its limit PZB 90 brakes, while LS-90 only asks for vigilance."""
    return RED if isinstance(view.device, PzbView) else YELLOW
