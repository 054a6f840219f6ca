"""The LS-90's repeater, or the lamps of PZB 90."""

from collections.abc import Hashable

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from lzab.api.cab_view import CabView, LsView, PzbView
from lzab.cab import painting as p
from lzab.cab.texts import code_text
from lzab.onboard.ls90 import StartLamp, TrackCode
from lzab.onboard.pzb90 import PzbLamp
from lzab.ui.i18n import tr

_CODES = {
    TrackCode.GREEN: p.GREEN,
    TrackCode.YELLOW: p.YELLOW,
    TrackCode.RING: p.YELLOW,
    TrackCode.RED: p.RED,
}
_PZB = {
    PzbLamp.KMH_55: ("55", p.BLUE),
    PzbLamp.KMH_70: ("70", p.BLUE),
    PzbLamp.KMH_85: ("85", p.BLUE),
    PzbLamp.OVERRIDE: ("B 40", p.WHITE),
    PzbLamp.HZ_500: ("500", p.RED),
    PzbLamp.HZ_1000: ("1000", p.YELLOW),
}


class Indicators(p.Instrument):
    def __init__(self) -> None:
        super().__init__(340, 190)
        self.bulbs = p.Bulbs()

    def show_view(self, view: CabView | None, elapsed_ms: float) -> None:
        lit: set[Hashable] = set()
        match view and view.device:
            case LsView(_, start_lamp, repeater, blue):
                # The two enums have equal values, so the start lamp goes by its name.
                lit = {repeater, f"start {start_lamp.name}", "blue" if blue else ""}
            case PzbView(lamps=lamps):
                lit = set(lamps)
        self.bulbs.feed(lit, elapsed_ms)
        super().show_view(view, elapsed_ms)

    def draw(self, painter: QPainter) -> None:
        p.plate(painter, QRectF(1, 1, 338, 188))
        if self.view is None:
            return
        device = self.view.device
        title = "LS-90" if isinstance(device, LsView) else f"PZB 90  {device.category}"
        p.write(painter, QRectF(14, 8, 160, 22), title, 16, align=p.LEFT, bold=True)
        horn = p.YELLOW if self.view.horn else "#30343a"
        p.write(painter, QRectF(190, 8, 136, 22), tr("HORN"), 16, horn, p.RIGHT, bold=True)
        if isinstance(device, LsView):
            self._draw_ls(painter, device)
        else:
            self._draw_pzb(painter, device, self.view.now.supervised_kmh)

    def _draw_ls(self, painter: QPainter, device: LsView) -> None:
        glow = self.bulbs.glow
        lamps = [(code_text(code), p.shade(colour, glow(code))) for code, colour in _CODES.items()]
        lamps.append((tr("blue"), p.shade(p.BLUE, glow("blue"))))
        for index, (name, colour) in enumerate(lamps):
            x = 42 + 64 * index
            p.disc(painter, x, 76, 28, p.RIM)
            p.disc(painter, x, 76, 26, colour)
            p.write(painter, QRectF(x - 31, 108, 62, 16), name, 12, p.DIM)
        p.disc(painter, 42 + 64 * list(_CODES).index(TrackCode.RING), 76, 14, p.FACE)
        red, green = (glow(f"start {lamp.name}") for lamp in (StartLamp.RED, StartLamp.GREEN))
        p.disc(painter, 26, 160, 12, p.RIM)
        p.disc(painter, 26, 160, 10, p.shade(p.GREEN if green > red else p.RED, max(red, green)))
        p.write(painter, QRectF(44, 150, 90, 20), tr("Start"), 13, p.DIM, p.LEFT)
        pulses = tr("Track: {hertz:.1f} Hz", hertz=device.pulse_hz)
        text = pulses if device.pulse_hz else tr("Track: no code")
        p.write(painter, QRectF(140, 150, 186, 20), text, 14, align=p.RIGHT)

    def _draw_pzb(self, painter: QPainter, device: PzbView, limit_kmh: float) -> None:
        boxes = [QRectF(14 + 80 * (i % 3), 38 + 58 * (i // 3), 72, 52) for i in range(len(_PZB))]
        lamps = [*_PZB.items(), (PzbLamp.BRAKE, ("S", p.RED))]
        for box, (lamp, (text, colour)) in zip(
            [*boxes, QRectF(254, 96, 72, 52)], lamps, strict=True
        ):
            glow = self.bulbs.glow(lamp)
            p.plate(painter, box, p.shade(colour, glow))
            p.write(painter, box, text, 22, p.FACE if glow > 0.4 else "#70767e", bold=True)
        limit = tr("Limit {kmh:.0f} km/h", kmh=limit_kmh)
        text = f"{limit}, {tr('restrictive')}" if device.restrictive else limit
        p.write(painter, QRectF(14, 158, 312, 22), text, 15, align=p.LEFT)
