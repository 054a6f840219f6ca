"""The line ahead, drawn straight, and the next signal enlarged beside it."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPainterPath, QPaintEvent, QPen

from lzab.api.cab_view import CabView, HaltAhead, SignalAhead
from lzab.cab import painting as p
from lzab.cab.texts import aspect_text
from lzab.model.aspects import STOP, Lamp, Meaning, Speed
from lzab.model.elements import Protection, SignalKind
from lzab.ui.i18n import tr

_HEIGHT, _HORIZON = 260, 105
_NEAR_M = 25
"""Things are half their size at this distance: a long lens, so that far signals can be read."""
_PLATFORM_M = (70, 20)
"""How much of a platform is drawn before the board, and beyond it."""
_SLOW_MS, _FAST_MS = 555, 278
_COLOURS = {
    Lamp.YELLOW: p.YELLOW,
    Lamp.GREEN: p.GREEN,
    Lamp.RED: p.RED,
    Lamp.WHITE: p.WHITE,
    Lamp.SPEED: p.YELLOW,
}
_BARS = {Speed.KMH_60: [p.YELLOW], Speed.KMH_80: [p.GREEN], Speed.KMH_100: [p.GREEN, p.GREEN]}


def lit_lamps(sighted: SignalAhead, now_ms: float) -> frozenset[Lamp]:
    aspect = STOP if sighted.by_word else sighted.aspect
    flashing, half_ms = set(), _SLOW_MS
    if aspect.meaning is Meaning.CALL_ON:
        flashing = {Lamp.WHITE}
    elif aspect.ahead not in (Speed.STOP, Speed.LINE):
        flashing = {Lamp.YELLOW, Lamp.GREEN}
        half_ms = _FAST_MS if aspect.ahead in (Speed.KMH_60, Speed.KMH_100) else _SLOW_MS
    return aspect.lamps - sighted.failed - (flashing if now_ms // half_ms % 2 else set())


class Windscreen(p.Instrument):
    def __init__(self) -> None:
        super().__init__(800, _HEIGHT)
        self._now_ms = self._slip_m = 0.0

    def show_view(self, view: CabView | None, elapsed_ms: float) -> None:
        self._now_ms += elapsed_ms
        # The train moves ten times a second, and the picture more often.
        if view and self.view and view.travelled_m == self.view.travelled_m:
            speed_mps = view.now.speed_kmh / 3.6
            self._slip_m = min(self._slip_m + speed_mps * elapsed_ms / 1000, speed_mps / 10)
        else:
            self._slip_m = 0.0
        super().show_view(view, elapsed_ms)

    def paintEvent(self, event: QPaintEvent) -> None:
        scale = min(self.height() / _HEIGHT, self.width() / 800)
        width, height = self.width() / scale, self.height() / scale
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.scale(scale, scale)
            painter.save()
            painter.translate(width / 2, height - _HEIGHT)
            self._draw_land(painter, width, height)
            if self.view:
                self._draw_things(painter, self.view)
            painter.restore()
            frame, glass = QPainterPath(), QRectF(6, 4, width - 12, height - 4)
            frame.addRect(-1, -1, width + 2, height + 2)
            frame.addRoundedRect(glass, 26, 26)
            painter.fillPath(frame, self.palette().window())
            if self.view:
                self._draw_place(painter, self.view)
                self._draw_next(painter, self.view, width - 262)

    def _size(self, distance_m: float) -> float:
        return _NEAR_M / (_NEAR_M + max(distance_m - self._slip_m, 0))

    def _draw_land(self, painter: QPainter, width: float, height: float) -> None:
        for top, bottom, colours in (
            (_HEIGHT - height, _HORIZON, ("#27486e", "#a9bccb")),
            (_HORIZON, _HEIGHT, ("#55704e", "#26401f")),
        ):
            fill = QLinearGradient(0, top, 0, bottom)
            fill.setColorAt(0, QColor(colours[0]))
            fill.setColorAt(1, QColor(colours[1]))
            painter.fillRect(QRectF(-width / 2, top, width, bottom - top), fill)
        end_m = self.view.end_m if self.view else None
        far = 0 if end_m is None else self._size(end_m)
        _strip(painter, -170, 170, far, "#6e675e")
        travelled_m = self.view.travelled_m if self.view else 0
        for index in range(50):
            distance_m = index * 6 + 6 - travelled_m % 6
            if (size := self._size(distance_m)) > far:
                box = QRectF(-120 * size, _y(size), 240 * size, 9 * size * size)
                painter.fillRect(box, QColor("#3d3228"))
        for side in (-1, 1):
            _strip(painter, side * 74, side * 82, far, "#c8ccd0")
        for index in range(10):
            size = self._size(index * 50 + 50 - travelled_m % 50)
            pole = QRectF(-330 * size, _y(size) - 260 * size, 7 * size, 260 * size)
            painter.fillRect(pole, QColor("#3d3228"))
        if far:
            painter.fillRect(QRectF(-110 * far, _y(far) - 70 * far, 220 * far, 70 * far), p.RED)

    def _draw_things(self, painter: QPainter, view: CabView) -> None:
        for halt in reversed(view.halts):
            self._draw_halt(painter, halt)
        for size in map(self._size, view.magnets):
            box = QRectF(92 * size, _y(size) - 16 * size, 36 * size, 18 * size)
            painter.fillRect(box, QColor(p.YELLOW))
        for size in map(self._size, view.trains):
            body = QRectF(-120 * size, _y(size) - 270 * size, 240 * size, 260 * size)
            painter.fillRect(body, QColor("#b03028"))
            painter.fillRect(body.adjusted(25 * size, 30 * size, -25 * size, -140 * size), p.FACE)
        for sighted in reversed(view.signals):
            size = self._size(sighted.distance_m)
            painter.save()
            painter.translate(160 * size + 4, _y(size))
            painter.scale(size + 0.1, size + 0.1)
            tall = 0 if sighted.kind is SignalKind.SHUNT else 90
            painter.fillRect(QRectF(-3, -tall, 6, tall), QColor("#d8d8d8"))
            self._draw_head(painter, sighted, 0, -tall)
            painter.restore()

    def _draw_halt(self, painter: QPainter, halt: HaltAhead) -> None:
        """A platform on the left, and the board at which the train's head should stop."""
        near = self._size(halt.distance_m - _PLATFORM_M[0])
        far = self._size(halt.distance_m + _PLATFORM_M[1])
        _strip(painter, -320, -150, far, "#b4b0a6", near)
        _strip(painter, -162, -150, far, p.YELLOW, near)
        if halt.distance_m >= 0:
            size = self._size(halt.distance_m)
            painter.save()
            painter.translate(-240 * size - 4, _y(size))
            painter.scale(size + 0.1, size + 0.1)
            painter.fillRect(QRectF(-3, -110, 6, 110), QColor("#d8d8d8"))
            board = QRectF(-75, -140, 150, 34)
            p.plate(painter, board, "#1c3f8c")
            p.write(painter, board, halt.name, 20, p.WHITE, bold=True)
            painter.restore()

    def _draw_head(self, painter: QPainter, sighted: SignalAhead, x: float, foot: float) -> None:
        if sighted.is_board:
            _draw_board(painter, sighted, x, foot)
            return
        colours = _COLOURS
        if sighted.kind is SignalKind.SHUNT:
            colours = {Lamp.WHITE: p.WHITE, Lamp.RED: p.BLUE}
        elif sighted.kind is SignalKind.DISTANT:
            colours = {Lamp.YELLOW: p.YELLOW, Lamp.GREEN: p.GREEN}
        lit = lit_lamps(sighted, self._now_ms)
        bars = _BARS.get(sighted.aspect.speed, []) if Lamp.SPEED in lit else []
        top = foot - 24 * len(colours) - 8 - 8 * len(bars)
        p.plate(painter, QRectF(x - 17, top, 34, foot - top), "#000000")
        for index, (lamp, colour) in enumerate(colours.items()):
            p.disc(painter, x, top + 16 + 24 * index, 10, p.shade(colour, lamp in lit))
        for index, colour in enumerate(bars):
            painter.fillRect(QRectF(x - 12, foot - 10 - 8 * index, 24, 5), QColor(colour))

    def _draw_place(self, painter: QPainter, view: CabView) -> None:
        systems = {Protection.LS: tr("LS code"), Protection.PZB: tr("PZB magnets")}
        equipped = systems[view.protection] if view.protection else tr("not equipped")
        rows = [
            (tr("Train {number}", number=view.number), 16, p.INK),
            (f"{view.section}: {equipped}", 13, p.DIM),
            (tr("Gradient {rise} ‰", rise=round(view.gradient)), 13, p.DIM),
        ]
        if view.permitted_to:
            rows.append((tr("Permission to {place}", place=view.permitted_to), 15, p.GREEN))
        if halt := view.next_call or next(iter(view.halts), None):
            values = {"name": halt.name, "m": max(halt.distance_m, 0)}
            if halt.calls:
                rows.append((tr("Stop at {name}: {m:.0f} m", **values), 15, p.YELLOW))
            else:
                rows.append((tr("Halt {name}: {m:.0f} m", **values), 13, p.DIM))
        p.plate(painter, QRectF(22, 18, 210, 10 + 22 * len(rows)), QColor(12, 14, 16, 215))
        for index, (text, size, colour) in enumerate(rows):
            p.write(painter, QRectF(34, 24 + 22 * index, 190, 20), text, size, colour, p.LEFT)

    def _draw_next(self, painter: QPainter, view: CabView, left: float) -> None:
        signals = [s for s in view.signals if s.kind is not SignalKind.SHUNT]
        p.plate(painter, QRectF(left, 18, 240, 168), QColor(12, 14, 16, 215))
        if not signals:
            text = tr("No signal ahead")
            if view.end_m is not None:
                text = tr("End of track {m:.0f} m", m=view.end_m)
            p.write(painter, QRectF(left + 8, 18, 224, 168), text, 16)
            return
        first = signals[0]
        self._draw_head(painter, first, left + 30, 174)
        doubtful = first.failed & first.aspect.lamps
        kind = tr("Next signal") if first.is_main else tr("Distant signal")
        meaning = tr("Lamp failed") if doubtful else aspect_text(first.aspect)
        if first.is_board:
            kind = tr("Stopping place") if first.is_stopping_place else tr("Trapezoid board")
        if first.by_word:
            meaning = tr("You may pass") if first.is_board else tr("Pass on the order")
        rows = (
            (kind, 13, p.DIM),
            (first.name, 20, p.INK),
            (f"{first.distance_m:.0f} m", 30, p.INK),
            (meaning, 18, p.INK),
        )
        for index, (text, size, colour) in enumerate(rows):
            box = QRectF(left + 62, 24 + 38 * index, 170, 38)
            p.write(painter, box, text, size, colour, p.LEFT, bold=index > 1)


def _draw_board(painter: QPainter, sighted: SignalAhead, x: float, foot: float) -> None:
    top = 24 if sighted.is_stopping_place else 13
    corners = ((-24, 0), (24, 0), (top, -30), (-top, -30))
    painter.setPen(QPen(QColor(p.RED if sighted.is_stopping_place else "#000000"), 4))
    painter.setBrush(QColor(p.WHITE))
    painter.drawPolygon([QPointF(x + right, foot + down) for right, down in corners])


def _y(size: float) -> float:
    return _HORIZON + (_HEIGHT - _HORIZON) * size


def _strip(
    painter: QPainter, left: float, right: float, far: float, colour: str, near: float = 1
) -> None:
    corners = ((left, near), (right, near), (right, far), (left, far))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawPolygon([QPointF(x * size, _y(size)) for x, size in corners])
