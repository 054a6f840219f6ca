"""The last two minutes: speed against the supervised and the permitted limit."""

from collections import deque
from math import ceil

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen

from lzab.api.cab_view import CabView, PzbView, Sample
from lzab.cab import painting as p
from lzab.ui.i18n import tr

HISTORY_S = 120
_SAMPLE_S = 0.45
_GRID_KMH, _GRID_S = 40, 30


class SpeedPlot(p.Instrument):
    def __init__(self) -> None:
        super().__init__(520, 170)
        self.samples: deque[Sample] = deque()

    def show_view(self, view: CabView | None, elapsed_ms: float) -> None:
        samples = self.samples
        if view is None or (samples and view.now.time_s < samples[-1].time_s):
            samples.clear()  # the clock of each drive starts at 0
        if view and samples and view.now.time_s < samples[-1].time_s + _SAMPLE_S:
            return
        if view:
            samples.append(view.now)
            while samples[0].time_s < view.now.time_s - HISTORY_S:
                samples.popleft()
        super().show_view(view, elapsed_ms)

    def paintEvent(self, event: QPaintEvent) -> None:
        samples = self.samples
        top_kmh = max([165, *(sample.speed_kmh for sample in samples)]) + 5
        box = QRectF(self.rect()).adjusted(40, 28, -24, -22)

        def at(age_s: float, kmh: float) -> QPointF:
            x = box.right() - box.width() * age_s / HISTORY_S
            return QPointF(x, box.bottom() - box.height() * kmh / top_kmh)

        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            p.plate(painter, QRectF(self.rect()).adjusted(1, 1, -1, -1))
            p.write(painter, QRectF(6, 5, 40, 16), "km/h", 11, p.DIM, p.LEFT)
            for kmh in range(0, ceil(top_kmh), _GRID_KMH):
                y = at(0, kmh).y()
                painter.fillRect(QRectF(box.left(), y, box.width(), 1), QColor("#2a2e34"))
                p.write(painter, QRectF(2, y - 8, 32, 16), str(kmh), 11, p.DIM, p.RIGHT)
            for tick_s in range(0, HISTORY_S + 1, _GRID_S):
                label = QRectF(at(tick_s, 0).x() - 24, box.bottom() + 3, 48, 16)
                p.write(painter, label, f"{-tick_s} s", 11, p.DIM)
            if not (self.view and samples):
                return
            ages = [samples[-1].time_s - sample.time_s for sample in samples]
            for before_s, age_s, sample in zip([ages[0], *ages], ages, samples, strict=False):
                if sample.braked:
                    band = QRectF(at(before_s + 0.1, top_kmh), at(age_s, 0))
                    painter.fillRect(band, "#401010")
            pzb = isinstance(self.view.device, PzbView)
            supervised = tr("Supervised limit") if pzb else tr("Vigilance above")
            curves = (
                (tr("Permitted"), p.GREEN, [sample.permitted_kmh for sample in samples]),
                (supervised, p.limit_colour(self.view), [s.supervised_kmh for s in samples]),
                (tr("Speed"), p.INK, [sample.speed_kmh for sample in samples]),
            )
            for index, (name, colour, values) in enumerate(curves):
                key = QRectF(box.right() - 140 * (index + 1), 5, 135, 16)
                p.write(painter, key, f"— {name}", 13, colour, p.LEFT)
                line = Qt.PenStyle.SolidLine if index else Qt.PenStyle.DashLine
                painter.setPen(QPen(QColor(colour), 2 if index else 1, line))
                painter.drawPolyline(list(map(at, ages, values)))
