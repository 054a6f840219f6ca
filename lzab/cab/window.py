"""The driver's window."""

import time
from collections.abc import Iterable
from concurrent.futures import Future
from functools import partial

from PySide6.QtCore import QEvent, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QKeyEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from lzab.api.cab import DrivableTrain, ICab
from lzab.api.cab_controls import (
    EMERGENCY,
    NOTCHES,
    Button,
    CabControl,
    Disturb,
    Disturbance,
    HandBack,
    MoveLever,
    Press,
    RestartEmulator,
    TakeOver,
    TurnSwitch,
)
from lzab.api.cab_events import Braked, Rested
from lzab.api.cab_view import CabView, LsView, PzbView
from lzab.cab import painting as p
from lzab.cab.advice import Urgency, advice
from lzab.cab.controls import InstructorBox, choice, held, push, slider
from lzab.cab.gauges import BrakeGauge, Lever, Speedometer
from lzab.cab.horn import Horn
from lzab.cab.indicators import Indicators
from lzab.cab.plot import SpeedPlot
from lzab.cab.texts import event_text
from lzab.cab.windscreen import Windscreen
from lzab.model.elements import Protection
from lzab.onboard.ls90 import ModeSwitch
from lzab.onboard.pzb90 import Category, Magnet
from lzab.traffic.day_clock import dial_text
from lzab.ui.i18n import problem_text, tr
from lzab.ui.widgets import Label, StretchLabel, TableRow, TextTable, across, down

SYSTEMS = (None, *Category)
"""None is LS-90."""
_FRAME_MS = 50
_SKIPPING_PACE = 20
_REFUSAL_S = 3
SIZE = QSize(1280, 760)
_SCREEN_SHARE = 0.9
"""The rest is for the title bar, whose height is unknown until the window is shown."""
_Key = Qt.Key
_HELD: dict[int, Button | Magnet] = {
    _Key.Key_Space: Button.ACKNOWLEDGE,
    _Key.Key_R: Button.RELEASE,
    _Key.Key_O: Button.OVERRIDE,
    _Key.Key_F5: Magnet.HZ_500,
    _Key.Key_F6: Magnet.HZ_1000,
    _Key.Key_F7: Magnet.HZ_2000,
}


class CabWindow(QWidget):
    closed = Signal()

    def __init__(self, cab: ICab) -> None:
        super().__init__()
        self.cab, self.state = cab, cab.state()
        self.horn = Horn()
        self._sent: dict[type, tuple[CabControl, Future[None]]] = {}
        """The last control of each kind."""
        self._taking: Future[None] | None = None
        self._wanted: str | None = None
        self._driving = False
        self._held: set[Button | Magnet] = set()
        self._notice = ""
        self._refused_until_s = 0.0
        self._skipping = False
        self._drawn_s = time.monotonic()
        self.setWindowTitle(tr("lzab cab (for training only)"))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._build()
        self.resize(SIZE.boundedTo(self.screen().availableSize() * _SCREEN_SHARE))
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()

    @property
    def view(self) -> CabView | None:
        return self.state.view

    @property
    def is_taking(self) -> bool:
        """Whether it has asked for a train, and has no answer yet."""
        return self._taking is not None

    def take_over(self, number: str, category: Category | None) -> None:
        """The window shows a refusal when it comes."""
        self._end_skipping()
        self._taking, self._notice = self._work(TakeOver(number, category)), ""
        self.systems.setCurrentIndex(SYSTEMS.index(category))
        self.refresh()

    def take_over_when_known(self, number: str) -> None:
        """With the system of the line ahead, which a server may have yet to tell."""
        self._wanted = number
        self.refresh()

    def hand_back(self) -> None:
        self._work(HandBack())
        self._taking, self._driving, self._notice = None, False, ""
        self._end_skipping()

    def refresh(self) -> None:
        now_s = time.monotonic()
        elapsed_ms, self._drawn_s = (now_s - self._drawn_s) * 1000, now_s
        # Asked before the state is, which then shows the outcome.
        taken = self._taking if self._taking and self._taking.done() else None
        state = self.state = self.cab.state()
        view = state.view
        self._show_trains()
        if self._wanted and not state.problem:
            number, self._wanted = self._wanted, None
            self.take_over(number, system_for(state.trains, number))
            return
        if taken:
            self._begin_driving(taken.exception())
        if self._driving and view is None:
            self._driving, self._notice = False, tr("Your train has ended its run.")
        if not (view and view.is_held):
            self._end_skipping()
        running = state.pace > 0 and not state.failure
        for instrument in self._instruments:
            instrument.show_view(view, elapsed_ms)
        self.horn.sound(bool(view and view.horn and running), elapsed_ms)
        self.instructor.show_view(view)
        self._show_controls(view)
        text, urgency = self._advice(view)
        self.advice.say(text)
        self.advice.colour(p.WHITE, urgency.value)
        if view:
            colours = {Braked: "#ff8070", Rested: p.YELLOW}
            events = reversed(view.events)
            self.log.show_rows(
                [TableRow((event_text(e),), None, colours.get(type(e))) for e in events]
            )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        lever, switch = self._positions_now()
        match event.key():
            case _Key.Key_Up:
                self._move_lever(lever + 1)
            case _Key.Key_Down:
                self._move_lever(min(lever, max(lever - 1, -NOTCHES)))
            case _ if event.isAutoRepeat():
                pass
            case _Key.Key_N:
                self._move_lever(0)
            case _Key.Key_X:
                self._move_lever(EMERGENCY)
            case _Key.Key_Left | _Key.Key_Right as key:
                turned = switch + (1 if key == _Key.Key_Right else -1)
                self._turn_switch(ModeSwitch(min(max(turned, ModeSwitch.OFF), ModeSwitch.RUN)))
            case _Key.Key_F:
                self._skip_wait()
            case _Key.Key_P:
                self._toggle_pause()
            case key if key in _HELD:
                self._press(_HELD[key], True)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() in _HELD and not event.isAutoRepeat():
            self._press(_HELD[event.key()], False)

    def changeEvent(self, event: QEvent) -> None:
        """A key that goes up in another window would stay down here."""
        if event.type() is QEvent.Type.ActivationChange and not self.isActiveWindow():
            for button in _HELD.values():
                self._press(button, False)
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self._end_skipping()
        self.cab.close()
        self.horn.close()
        self.closed.emit()

    def _build(self) -> None:
        self.indicators, lever = Indicators(), Lever()
        lever.moved.connect(self._move_lever)
        windscreen, brakes, speed, plot = Windscreen(), BrakeGauge(), Speedometer(), SpeedPlot()
        self._instruments = (windscreen, brakes, speed, plot, lever, self.indicators)
        self.advice = StretchLabel()
        font = self.advice.font()
        font.setPointSizeF(font.pointSizeF() * 1.5)
        self.advice.setFont(font)
        self.advice.setMinimumHeight(36)
        self.log = TextTable([("", 20)])
        self.log.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.instructor = InstructorBox(self._press)
        self.instructor.restart.clicked.connect(lambda: self._work(RestartEmulator()))
        self.instructor.disturbance.currentIndexChanged.connect(self._disturb)
        self.buttons = {
            button: held(text, partial(self._press, button))
            for button, text in (
                (Button.OVERRIDE, tr("Override  [O]")),
                (Button.RELEASE, tr("Release  [R]")),
                (Button.ACKNOWLEDGE, tr("Acknowledge  [Space]")),
            )
        }
        names = (tr("← Off"), tr("Start"), tr("Run →"))
        self._positions = {s: push(names[s], partial(self._turn_switch, s)) for s in ModeSwitch}
        for position in self._positions.values():
            position.setCheckable(True)
        device = down(self.indicators, across(*self._positions.values(), *self.buttons.values()))
        desk, foot = across(brakes, speed, device, lever), across(plot, self.log, self.instructor)
        layout = down(self._build_bar(), windscreen, self.advice, desk, foot)
        layout.setContentsMargins(8, 6, 8, 8)
        for box, shares in ((desk, (3, 3, 5, 3)), (foot, (4, 3, 0)), (layout, (0, 8, 0, 7, 5))):
            box.setSpacing(6)
            for index, share in enumerate(shares):
                box.setStretch(index, share)
        self.setLayout(layout)

    def _build_bar(self) -> QWidget:
        self.trains = choice(())
        self.trains.setMinimumContentsLength(18)
        self.trains.activated.connect(self._suggest_system)
        self.systems = choice(f"PZB 90 {system}" if system else "LS-90" for system in SYSTEMS)
        self.take = push(tr("Take over"), self._take_chosen)
        self.give = push(tr("Hand back"), self.hand_back)
        self._pause = push(tr("Pause  [P]"), self._toggle_pause)
        self._pause.setCheckable(True)
        self._skip = push(tr("Skip wait  [F]"), self._skip_wait)
        self._clock = Label()
        self.brightness = slider(20, partial(setattr, self.indicators.bulbs, "brightness"))
        self.volume = slider(0, partial(setattr, self.horn, "volume"))
        bar = QWidget()
        row = across(
            *(Label(tr("Train")), self.trains, self.systems, self.take, self.give, None),
            *(Label(tr("Brightness")), self.brightness, Label(tr("Volume")), self.volume),
            *(self._skip, self._pause, self._clock),
        )
        row.setSpacing(8)
        bar.setLayout(row)
        bar.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        return bar

    def _advice(self, view: CabView | None) -> tuple[str, Urgency]:
        state = self.state
        if state.problem:
            why = problem_text(state.problem)
            if state.dropped:
                return tr("No contact, so your train brakes: {why}", why=why), Urgency.NOW
            return tr("No contact: {why}", why=why), Urgency.NOW
        if failure := state.failure:
            return tr("The simulation has stopped: {why}", why=failure), Urgency.NOW
        if view is None:
            notice = self._notice
            if state.dropped:
                notice = tr("Contact was lost, so the simulated driver has your train.")
            free = any(not train.taken for train in state.trains)
            text = tr("Choose a train, and take it over.") if free else tr("Wait for a train.")
            return f"{notice} {text}".strip(), Urgency.SOON if state.dropped else Urgency.CALM
        if self._notice and self._drawn_s < self._refused_until_s:
            return self._notice, Urgency.SOON
        if not (state.pace or state.is_instructor):
            return tr("The instructor has paused the railway."), Urgency.SOON
        if not state.pace:
            text = tr("Paused. Press P to drive: ↑ and ↓ move the lever, Space acknowledges.")
            return text, Urgency.SOON
        return advice(view, may_skip=state.is_instructor)

    def _show_controls(self, view: CabView | None) -> None:
        device = view.device if view else None
        for switch, position in self._positions.items():
            position.setVisible(isinstance(device, LsView))
            position.setChecked(isinstance(device, LsView) and device.switch is switch)
        for button, widget in self.buttons.items():
            widget.setVisible(isinstance(device, PzbView) or button is Button.ACKNOWLEDGE)
        self.instructor.setEnabled(view is not None)
        self.instructor.disturbance.setEnabled(isinstance(device, LsView))
        for widget in (*self.instructor.buttons.values(), self.instructor.restart):
            widget.setEnabled(isinstance(device, PzbView))
        self.give.setEnabled(view is not None)
        self._skip.setEnabled(bool(view and view.is_held))
        self._pause.setChecked(not self.state.pace)
        for part in (self.instructor, self._skip, self._pause):
            part.setVisible(self.state.is_instructor)
        self._clock.setText(dial_text(self.state.time_s, seconds=True))

    def _show_trains(self) -> None:
        box, chosen = self.trains, self.trains.currentData()
        wanted = {t.number: f"{t.number}, {t.section}" for t in self.state.trains if not t.taken}
        for index in reversed(range(box.count())):
            if (text := wanted.pop(box.itemData(index), None)) is None:
                box.removeItem(index)
            elif text != box.itemText(index):
                box.setItemText(index, text)
        for number, text in wanted.items():
            box.addItem(text, number)
        self.take.setEnabled(box.count() > 0)
        if box.currentData() != chosen and self.view:  # as when its own train is renumbered
            box.setCurrentIndex(max(box.findData(self.view.number), 0))
        elif box.currentData() != chosen and not self._taking:
            self._suggest_system()

    def _suggest_system(self) -> None:
        category = system_for(self.state.trains, self.trains.currentData())
        self.systems.setCurrentIndex(SYSTEMS.index(category))

    def _take_chosen(self) -> None:
        self.take_over(self.trains.currentData(), SYSTEMS[self.systems.currentIndex()])

    def _begin_driving(self, refusal: BaseException | None) -> None:
        self._taking = None
        if refusal:
            self._notice = tr("That train cannot be taken over.")
            self._refused_until_s = self._drawn_s + _REFUSAL_S
        elif self.view:
            self._driving = True
            self.instructor.disturbance.setCurrentIndex(0)
            if self.state.pace > 1:
                self._set_pace(1)
        if view := self.view:
            self.trains.setCurrentIndex(max(self.trains.findData(view.number), 0))
            device = view.device
            category = device.category if isinstance(device, PzbView) else None
            self.systems.setCurrentIndex(SYSTEMS.index(category))

    def _set_pace(self, pace: float) -> None:
        if self.state.is_instructor:
            self.cab.set_pace(pace)

    def _toggle_pause(self) -> None:
        self._set_pace(0 if self.cab.state().pace else 1)

    def _skip_wait(self) -> None:
        if self.view and self.view.is_held:
            self._skipping = True
            self._set_pace(_SKIPPING_PACE)

    def _end_skipping(self) -> None:
        if self._skipping and self.cab.state().pace == _SKIPPING_PACE:
            self._set_pace(1)
        self._skipping = False

    def _work(self, control: CabControl) -> Future[None]:
        future = self.cab.work(control)
        self._sent[type(control)] = control, future
        return future

    def _positions_now(self) -> tuple[int, ModeSwitch]:
        """Of the lever and the switch. A key counts from a move that is still on its way."""
        unanswered = [control for control, future in self._sent.values() if not future.done()]
        view = self.cab.state().view
        lever = view.lever if view else 0
        switch = view.device.switch if view and isinstance(view.device, LsView) else ModeSwitch.RUN
        for control in unanswered:
            if isinstance(control, MoveLever):
                lever = control.position
            elif isinstance(control, TurnSwitch):
                switch = control.position
        return lever, switch

    def _disturb(self, index: int) -> None:
        if self.view:
            self._work(Disturb(list(Disturbance)[index]))

    def _move_lever(self, position: int) -> None:
        position = min(max(position, EMERGENCY), NOTCHES)
        if self.view and position != self._positions_now()[0]:
            self._work(MoveLever(position))

    def _turn_switch(self, position: ModeSwitch) -> None:
        if self.view:
            self._work(TurnSwitch(position))

    def _press(self, button: Button | Magnet, down: bool) -> None:
        if isinstance(button, Button):
            self.buttons[button].setDown(down)
        elif self.state.is_instructor:
            self.instructor.buttons[button].setDown(down)
        else:
            return
        if self.view and down != (button in self._held):
            self._work(Press(button, down))
        self._held = self._held | {button} if down else self._held - {button}


def system_for(trains: Iterable[DrivableTrain], number: str) -> Category | None:
    """The one that the line ahead of a train has first."""
    is_pzb = any(t.number == number and t.protection is Protection.PZB for t in trains)
    return Category.UPPER if is_pzb else None
