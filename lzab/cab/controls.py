"""The buttons around the instruments. None takes the focus, so the keys always drive."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QGroupBox, QPushButton, QSlider

from lzab.api.cab_controls import Disturbance
from lzab.api.cab_view import CabView
from lzab.cab import painting as p
from lzab.onboard.pzb90 import Magnet
from lzab.ui.i18n import tr
from lzab.ui.widgets import Label, across, down

_KEY_SHEET = """
QPushButton { padding: 6px 8px; border: 1px solid #70767e; border-radius: 4px; background: #3a3f46 }
QPushButton:pressed, QPushButton:checked { background: #d8c840; color: black }
QPushButton:disabled { border-color: #40454c; background: #30343a }
"""


def push(text: str, clicked: Callable[[], object] | None = None) -> QPushButton:
    made = QPushButton(text)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.setStyleSheet(_KEY_SHEET)
    if clicked:
        made.clicked.connect(lambda: clicked())
    return made


def held(text: str, changed: Callable[[bool], None]) -> QPushButton:
    made = push(text)
    made.pressed.connect(partial(changed, True))
    made.released.connect(partial(changed, False))
    return made


def choice(items: Iterable[str]) -> QComboBox:
    made = QComboBox()
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.addItems(list(items))
    return made


def slider(least_percent: int, changed: Callable[[float], None]) -> QSlider:
    made = QSlider(Qt.Orientation.Horizontal)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.setRange(least_percent, 100)
    made.setValue(100)
    made.setFixedWidth(80)
    made.valueChanged.connect(lambda percent: changed(percent / 100))
    return made


class InstructorBox(QGroupBox):
    def __init__(self, press: Callable[[Magnet, bool], None]) -> None:
        super().__init__(tr("Instructor"))
        self.buttons = {
            magnet: held(f"{magnet.value} Hz  [F{key}]", partial(press, magnet))
            for key, magnet in enumerate(Magnet, start=5)
        }
        self.restart = push(tr("Restart"))
        self._relays, self._fault = Label(), Label(tr("FAULT"))
        self._relays.colour(p.INK)
        names = {
            Disturbance.NONE: tr("undisturbed"),
            Disturbance.CUT: tr("cut off", "track code"),
            Disturbance.DROPOUTS: tr("dropping out"),
            Disturbance.WRONG_RATE: tr("at a wrong rate"),
            Disturbance.RED: tr("forced to red"),
        }
        self.disturbance = choice(names[each] for each in Disturbance)
        layout = down(
            across(Label(tr("Magnet emulator:")), self._relays, None),
            across(*self.buttons.values()),
            across(self._fault, self.restart, None),
            across(Label(tr("Track code:")), self.disturbance, None),
        )
        layout.setContentsMargins(8, 4, 8, 4)
        layout.setSpacing(4)
        self.setLayout(layout)

    def show_view(self, view: CabView | None) -> None:
        box = view.emulator if view else None
        if box is None or box.fault:
            text = "" if box is None else tr("latched")
        elif box.capacitor is None:
            text = tr("ready") if box.ready else tr("pausing")
        else:
            text = f"{box.capacitor.value} Hz, {tr('coil on') if box.coil else tr('coil off')}"
        self._relays.setText(text)
        lit = bool(box and box.fault_lamp)
        self._fault.colour(p.WHITE if lit else "#70767e", p.RED if lit else p.FACE)
