"""The drivers' calls that wait, each with its answers, and what the dispatcher should say."""

from functools import partial

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtWidgets import QFrame, QGridLayout, QScrollArea, QSizePolicy, QWidget

from lzab.desk.commands.controller import CommandController
from lzab.desk.d3.answers import CallAnswer, answers_to, dictated_words, time_text_of
from lzab.desk.d3.telephone import DeskTelephone
from lzab.desk.traffic.model import Traffic
from lzab.formats.command_language import format_command
from lzab.model.commands import Command
from lzab.model.d3.ledger import CallKind, DriverCall
from lzab.ui import colours
from lzab.ui.d3_wording import call_words
from lzab.ui.escaping import plain_menu_text
from lzab.ui.i18n import tr
from lzab.ui.widgets import Label, button, down

SETTLING_MS = 400
"""Buttons that have just come or moved are deaf this long, or a double click would answer twice."""
MOST_SHOWN = 20
_IN_A_ROW = 2


class CallCard(QFrame):
    def __init__(
        self,
        traffic: Traffic,
        controller: CommandController,
        call: DriverCall,
        answers: tuple[CallAnswer, ...],
    ) -> None:
        super().__init__()
        self.call = call
        self.setObjectName("call")
        self.setStyleSheet("#call { background: #0c0e10; border-left: 3px solid #d8c840 }")
        bridge = controller.bridge
        self.words = Label(
            f"{time_text_of(traffic)(call.time_ms)}  {call_words(bridge.area, call)}", wrap=True
        )
        self.words.colour(colours.YELLOW)
        parts: list[QWidget] = [self.words]
        if call.kind in (CallKind.REPEATS, CallKind.REPEATS_ORDER):
            said = dictated_words(traffic, bridge.snapshot.ledger, call.train, call.number)
            parts.append(given := Label(tr("Given: {words}", words=said or "-"), wrap=True))
            given.colour(colours.LIGHT_GREY)
        self.buttons = {}
        self.answers = QWidget()
        grid = QGridLayout(self.answers)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        in_a_row = len(answers) if len(answers) <= _IN_A_ROW + 1 else _IN_A_ROW
        for index, (name, text, operation) in enumerate(answers):
            tip = format_command(operation) if isinstance(operation, Command) else ""
            made = button(plain_menu_text(text), partial(controller.do, operation), tip)
            made.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
            made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            grid.addWidget(made, *divmod(index, in_a_row))
            self.buttons[name] = made
        self.setLayout(column := down(*parts, self.answers))
        column.setContentsMargins(5, 2, 2, 3)
        self._settling = QTimer(self, singleShot=True)
        self._settling.timeout.connect(partial(self.answers.setEnabled, True))

    def settle(self) -> None:
        self.answers.setEnabled(False)
        self._settling.start(SETTLING_MS)


class CallsPane(QWidget):
    def __init__(
        self, traffic: Traffic, controller: CommandController, telephone: DeskTelephone
    ) -> None:
        super().__init__()
        self._traffic, self._controller, self._telephone = traffic, controller, telephone
        self._cards: dict[tuple[DriverCall, tuple[CallAnswer, ...]], CallCard] = {}
        self.say = Label(wrap=True)
        self.say.setAccessibleName(tr("What to say"))
        self.say.colour(colours.CYAN, "#10222e")
        self.note = Label(wrap=True)
        self.note.colour(colours.LIGHT_GREY)
        inside = QWidget()
        self._column = down(self.note, None)
        inside.setLayout(self._column)
        self.list = QScrollArea(widgetResizable=True)
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setWidget(inside)
        self.setLayout(column := down(self.list, self.say))
        column.setStretch(0, 1)
        telephone.changed.connect(self._follow)
        traffic.ticked.connect(self._follow)
        self._follow()

    @property
    def cards(self) -> list[CallCard]:
        return list(self._cards.values())

    def sizeHint(self) -> QSize:
        return QSize(200, 160)

    def _follow(self) -> None:
        traffic, telephone, bridge = self._traffic, self._telephone, self._controller.bridge
        self.say.setText(tr("Say: {words}", words=telephone.words))
        self.say.setVisible(bool(telephone.words))
        wanted = [
            (call, tuple(answers_to(traffic, call)) if bridge.may_command else ())
            for call in telephone.calls[:MOST_SHOWN]
        ]
        if wanted != list(self._cards):
            self._show(wanted)
        shown = {call for call, _ in wanted}
        others = [call for call in bridge.snapshot.ledger.calls if call not in shown]
        if not bridge.alive:
            self.note.setText(tr("The interlocking does not answer: everything is unknown"))
        elif others:
            head = tr(
                "Calls that others answer, or that wait their turn: {count}", count=len(others)
            )
            lines = (call_words(bridge.area, call) for call in others[:MOST_SHOWN])
            self.note.setText("\n".join([head, *lines]))
        else:
            self.note.setText("" if wanted else tr("Nobody is calling."))

    def _show(self, wanted: list[tuple[DriverCall, tuple[CallAnswer, ...]]]) -> None:
        before, self._cards = self._cards, {}
        order = list(before)
        for index, key in enumerate(wanted):
            card = before.pop(key, None) or CallCard(self._traffic, self._controller, *key)
            self._cards[key] = card
            if order[: index + 1] != wanted[: index + 1]:
                self._column.insertWidget(index, card)
                card.settle()
        for card in before.values():
            card.hide()
            card.deleteLater()
