"""The speedometer, the brake's gauge and the lever."""

from math import cos, radians, sin

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPen

from lzab.api.cab_controls import EMERGENCY, NOTCHES
from lzab.cab import painting as p
from lzab.ui.i18n import tr

_SWEEP = 250


class _Dial(p.Instrument):
    def __init__(self, top: int, numbered: int) -> None:
        super().__init__(240, 240)
        self._top, self._numbered = top, numbered

    def _at(self, value: float, radius: float) -> QPointF:
        angle = radians(_SWEEP * (min(value / self._top, 1) - 0.5))
        return QPointF(120 + radius * sin(angle), 120 - radius * cos(angle))

    def _face(self, painter: QPainter) -> None:
        p.disc(painter, 120, 120, 118, p.RIM)
        p.disc(painter, 120, 120, 114, p.FACE)
        for half in range(2 * self._top // self._numbered + 1):
            value = half * self._numbered / 2
            painter.setPen(QPen(QColor(p.INK), 1 if half % 2 else 2))
            painter.drawLine(self._at(value, 98 if half % 2 else 92), self._at(value, 104))
            if half % 2 == 0:
                centre = self._at(value, 75)
                p.write(painter, QRectF(centre.x() - 20, centre.y() - 10, 40, 20), f"{value:g}", 14)

    def _arc(self, painter: QPainter, low: float, high: float, colour: str, at: int) -> None:
        low, high = (90 + _SWEEP * (0.5 - min(value / self._top, 1)) for value in (low, high))
        painter.setPen(QPen(QColor(colour), 4, c=Qt.PenCapStyle.FlatCap))
        circle = QRectF(120 - at, 120 - at, 2 * at, 2 * at)
        painter.drawArc(circle, round(low * 16), round((high - low) * 16))

    def _needle(self, painter: QPainter, value: float, colour: str) -> None:
        painter.setPen(QPen(QColor(colour), 4, c=Qt.PenCapStyle.RoundCap))
        painter.drawLine(self._at(value, -12), self._at(value, 96))
        p.disc(painter, 120, 120, 8, p.RIM)


class Speedometer(_Dial):
    """Its rim is green up to the permitted speed, and red above the supervised one."""

    def __init__(self) -> None:
        super().__init__(180, 20)

    def draw(self, painter: QPainter) -> None:
        self._face(painter)
        kmh = self.view.now.speed_kmh if self.view else 0
        if self.view:
            self._arc(painter, 0, self.view.now.permitted_kmh, p.GREEN, 107)
            self._arc(painter, self.view.now.supervised_kmh, 180, p.limit_colour(self.view), 112)
        self._needle(painter, kmh, p.INK)
        p.write(painter, QRectF(70, 162, 100, 42), f"{kmh:.0f}", 38, bold=True)
        p.write(painter, QRectF(70, 202, 100, 18), "km/h", 13, p.DIM)


class BrakeGauge(_Dial):
    def __init__(self) -> None:
        super().__init__(6, 1)

    def draw(self, painter: QPainter) -> None:
        self._face(painter)
        pipe, cylinder = (self.view.pipe_bar, self.view.cylinder_bar) if self.view else (0, 0)
        p.write(painter, QRectF(90, 76, 60, 18), "bar", 13, p.DIM)
        self._needle(painter, pipe, p.YELLOW)
        self._needle(painter, cylinder, p.RED)
        p.write(
            painter, QRectF(50, 178, 140, 18), tr("Cylinder {bar:.1f}", bar=cylinder), 15, p.RED
        )
        p.write(painter, QRectF(60, 198, 120, 18), tr("Pipe {bar:.1f}", bar=pipe), 15, p.YELLOW)


class Lever(p.Instrument):
    moved = Signal(int)

    _TOP, _PITCH = 15, 19

    def __init__(self) -> None:
        super().__init__(200, 240)
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def _y(self, position: float) -> float:
        return self._TOP + (NOTCHES - position) * self._PITCH

    def draw(self, painter: QPainter) -> None:
        p.plate(painter, QRectF(1, 1, 198, 238))
        for position in range(EMERGENCY, NOTCHES + 1):
            colour = p.GREEN if position > 0 else p.YELLOW if position else p.INK
            colour, y = p.RED if position == EMERGENCY else colour, self._y(position)
            painter.fillRect(QRectF(28, y - 1, 40, 2), QColor(colour))
            digit = "!" if position == EMERGENCY else str(abs(position))
            p.write(painter, QRectF(6, y - 9, 18, 18), digit, 12, colour)
        painter.fillRect(QRectF(44, 10, 8, 220), QColor("#30343a"))
        for position, text, colour in (
            (3, tr("↑  Power"), p.GREEN),
            (0, tr("N  Coast"), p.INK),
            (-3, tr("↓  Brake"), p.YELLOW),
            (EMERGENCY, tr("X  Emergency"), p.RED),
        ):
            p.write(painter, QRectF(82, self._y(position) - 9, 112, 18), text, 14, colour, p.LEFT)
        y = self._y(self.view.lever if self.view else 0)
        p.plate(painter, QRectF(22, y - 9, 52, 18), "#d0d4d8", p.FACE)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        y = (event.position().y() - self.height() / 2) / self.scale + 120
        self.moved.emit(NOTCHES - round((y - self._TOP) / self._PITCH))
