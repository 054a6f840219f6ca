"""Learning inputs from a live bus, one row after another. The bus is open only while this is."""

import time
from collections.abc import Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton, QWidget

from lzab.commissioning.bus_access import is_served
from lzab.commissioning.input_feed import InputFeed
from lzab.commissioning.learning import (
    InputWatch,
    LearningDoubt,
    LearntInput,
    LearntWiring,
    SteadyChange,
    can_be_learnt,
    lesson_of,
)
from lzab.commissioning.pins import Terminal
from lzab.editor.document.document import EditRefused
from lzab.editor.editing import Editing, Item
from lzab.editor.wiring.dialogs import WiringDialog, choice_box, number_box
from lzab.editor.wiring.edits import enter_learnt
from lzab.editor.wiring.reading import SIDES, address_of, bus_of, modules_of, plan_of, wires_of
from lzab.editor.wiring.rows import WireState, WiringRow, rows_of
from lzab.editor.wiring.wording import means_text, pin_text
from lzab.field.settings import BusSettings
from lzab.model.elements import Element, Key, Point, Section, Supply
from lzab.model.errors import printable
from lzab.model.wiring import Means
from lzab.runtime.config.server_address import ServerConfig
from lzab.ui import colours
from lzab.ui.i18n import tr
from lzab.ui.widgets import Label

LOOK_MS = 50
PATIENCE_MS = 120_000
"""After so long with no button pressed, the bus is let go."""
NAMED = 4
_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class LearningDialog(WiringDialog):
    def __init__(
        self,
        parent: QWidget,
        editing: Editing,
        row: WiringRow,
        buses: Sequence[BusSettings],
        server: ServerConfig,
    ) -> None:
        super().__init__(parent, tr("Learn an input"), tr("Enter it"))
        self._editing, self._row, self._buses, self._server = editing, row, buses, server
        self.feed: InputFeed | None = None
        self._ending: InputFeed | None = None
        self._watch: InputWatch | None = None
        self._changes: list[SteadyChange] = []
        self._lesson = LearntWiring()
        self._looking = QTimer(self, interval=LOOK_MS)
        self._looking.timeout.connect(self._look)
        self._patience = QTimer(self, singleShot=True, interval=PATIENCE_MS)
        self._patience.timeout.connect(self._give_up)
        plan = plan_of(editing.document)
        near = [w for side in SIDES for w in plan.wires.get((row.element, side), ())]
        usual = bus_of(near[0].module) if near else None
        self.bus = choice_box(((f"{b.name} ({b.port})", b.name) for b in buses), usual)
        self.address = number_box(0, 255, 0 if plan.on_bus(self._settings.name) else 1)
        self.address.setSpecialValueText(tr("none", "a further address"))
        self.task, self.changed = Label(wrap=True), QListWidget()
        self.task.setStyleSheet("font-weight: bold")
        self.task.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.changed.setFixedHeight(5 * self.fontMetrics().lineSpacing() + 12)
        self.start = QPushButton()
        self.start.clicked.connect(self._start)
        self.buttons.insertWidget(1, self.start)
        self.cancel.setText(tr("Close", "wiring"))
        self.form.addRow(tr("Bus", "wiring"), self.bus)
        self.form.addRow(tr("Address of a new module"), self.address)
        self.form.addRow(self.task)
        self.form.addRow(self.changed)
        self.bus.currentIndexChanged.connect(self._let_go)
        self.address.valueChanged.connect(self._let_go)
        self._let_go()
        self.say(tr("lzab only reads the bus, and writes nothing to it."), colours.LIGHT_GREY)

    @property
    def _settings(self) -> BusSettings:
        return self._buses[self.bus.currentIndex()]

    @property
    def _element(self) -> Element:
        return plan_of(self._editing.document).elements[self._row.element]

    def carry_out(self) -> None:
        name, inputs = self._row.element, self._lesson.inputs
        try:
            after = enter_learnt(self._editing.document, self._row, self._settings.name, inputs)
        except EditRefused as refusal:
            self._prepare()
            self.refuse(str(refusal))
            return
        self._editing.edit(self.windowTitle(), lambda _: after)
        entered = tr("Entered for {element}: {inputs}", element=name, inputs=_inputs_text(inputs))
        self._editing.said.emit(entered)
        plan = plan_of(after)
        rows = rows_of(plan)
        place = next(n for n, row in enumerate(rows) if row.element == name)
        for row in rows[place:] + rows[:place]:
            is_missing = row.side == "input" and row.state is WireState.UNWIRED
            if is_missing and can_be_learnt(plan.elements[row.element]):
                self._row = row
                self._editing.go_to(Item("element", row.element))
                self._patience.start()
                self._prepare()
                self.say(entered)
                return
        self.accept()

    def done(self, result: int) -> None:
        self._let_go()
        super().done(result)

    def _let_go(self) -> None:
        if self.feed:
            self.feed.stop()
            self._ending, self.feed = self.feed, None
        self._looking.stop()
        self._patience.stop()
        self.form.setRowVisible(self.address, self._settings.protocol.is_modbus)
        self._prepare()

    def _prepare(self) -> None:
        self._watch, self._changes, self._lesson = None, [], LearntWiring()
        self.changed.clear()
        self.ok.setEnabled(False)
        self.start.setText(tr("Start", "learning an input"))
        self.start.setDefault(True)
        self.start.setFocus()
        self.task.setText(_tasks(self._element, self._row.means)[0])

    def _start(self) -> None:
        if self._watch:  # the element must first be put back, or its polarity would be turned round
            self._prepare()
            self.say("")
            return
        if is_served(self._server):
            self._let_go()
            self.refuse(tr("A server is running from this config.xml. Stop it first."))
            return
        self._watch = InputWatch(time.monotonic())
        self.start.setText(tr("Start again", "learning an input"))
        self.changed.setFocus()
        self.ok.setDefault(True)
        self.task.setText(tr("Wait: lzab is looking for the modules."))
        self.say("")
        self._looking.start()
        self._patience.start()

    def _connect(self) -> InputFeed:
        settings = self._settings
        modules = [m for m in modules_of(self._editing.document) if m.bus == settings.name]
        addresses = [m.address for m in modules] + [self.address.value()] * (
            self.address.value() > 0
        )
        wired = [module for module in modules if module.has_bits or module.inputs or module.outputs]
        feed = InputFeed(settings, wired, list(dict.fromkeys(addresses)) or [1])
        self.destroyed.connect(feed.stop)
        return feed

    def _give_up(self) -> None:
        self._let_go()
        self.refuse(tr("Nothing was entered in time, so lzab has let go of the bus."))

    def _look(self) -> None:
        if self.feed is None:
            if self._ending and not self._ending.has_ended:  # it still has the port
                return
            self.feed = self._connect()
        if failure := self.feed.failure:
            self._let_go()
            self.refuse(tr("The bus cannot be read.") + "\n" + failure)
            return
        rounds, watch = self.feed.new_rounds(), self._watch
        if watch is None or not rounds:
            return
        for each in rounds:
            watch.take(each)
        if not watch.count:
            self.say(tr("No input is known so far."), colours.AMBER)
            return
        self.task.setText(_tasks(self._element, self._row.means)[1])
        self._list(watch.changes())
        self._judge(watch, self.feed.remarks)

    def _list(self, changes: list[SteadyChange]) -> None:
        """All are ticked, until the user leaves one out."""
        if changes == self._changes:
            return
        left_out = {c.terminal for c in self._changes} - {c.terminal for c in self._ticked()}
        self._changes = changes
        self.changed.clear()
        for terminal, level, *_ in changes:
            text = f"{_terminal_text(terminal)} → {level}"
            if users := self._users(terminal):
                text += "   " + tr("already wired to {names}", names=", ".join(users))
            item = QListWidgetItem(text, self.changed)
            item.setCheckState(_UNTICKED if terminal in left_out else _TICKED)

    def _ticked(self) -> list[SteadyChange]:
        items = (self.changed.item(place) for place in range(self.changed.count()))
        return [
            c for c, item in zip(self._changes, items, strict=True) if item.checkState() is _TICKED
        ]

    def _users(self, terminal: Terminal) -> list[str]:
        modules = plan_of(self._editing.document).on_bus(self._settings.name)
        wires = (
            w for m in modules if terminal.address in (None, address_of(m)) for w in wires_of(m)
        )
        names = (w.node["element"] for w in wires if (w.node.tag, w.pin) == ("input", terminal.pin))
        return [name for name in dict.fromkeys(names) if name != self._row.element]

    def _judge(self, watch: InputWatch, remarks: Sequence[str]) -> None:
        means = Means(self._row.means) if self._row.means else None
        self._lesson = lesson = lesson_of(self._element, means, self._ticked())
        self.ok.setEnabled(bool(lesson.inputs) and not watch.is_settling())
        lines = [_inputs_text(lesson.inputs) or tr("Inputs being watched: {n}", n=watch.count)]
        if lesson.doubt:
            lines.append(_doubt_text(lesson.doubt))
        if restless := watch.restless():
            names = ", ".join(map(_terminal_text, restless[:NAMED]))
            lines.append(tr("Left out, since they keep changing: {names}", names=names))
        if watch.unknown:
            lines.append(tr("Inputs that are unknown just now: {n}", n=len(watch.unknown)))
        self.say("\n".join([*lines, *remarks]), colours.AMBER if lesson.doubt else None)


def _terminal_text(terminal: Terminal) -> str:
    pin = printable(pin_text(terminal.pin))
    if terminal.address is None:
        return pin
    return tr("module {address}, input {pin}", address=terminal.address, pin=pin)


def _inputs_text(inputs: Sequence[LearntInput]) -> str:
    return "; ".join(
        f"{_terminal_text(terminal)} = {means_text(means or '')}"
        + (f" ({tr('inverted', 'wiring')})" if inverted else "")
        for terminal, means, inverted in inputs
    )


def _tasks(element: Element, means: str) -> tuple[str, str]:
    """What to do before the start, and after it."""
    name = element.name
    match element:
        case Section():
            return (
                tr("Leave {name} free, and press Start.", name=name),
                tr("Now occupy {name}, and leave it so.", name=name),
            )
        case Point():
            return (
                tr("Lay {name} in minus by hand, and press Start.", name=name),
                tr("Now move {name} slowly, all the way to plus.", name=name),
            )
        case Key():
            return (
                tr("Leave the key in {name}, and press Start.", name=name),
                tr("Now take the key out of {name}.", name=name),
            )
        case Supply():
            return (
                tr("Switch {name} off, and press Start.", name=name),
                tr("Now switch {name} on.", name=name),
            )
    state = means_text(means or Means.CLOSED)
    return (
        tr("See that {name} does not report “{state}”, and press Start.", name=name, state=state),
        tr("Now make {name} report “{state}”.", name=name, state=state),
    )


def _doubt_text(doubt: LearningDoubt) -> str:
    return {
        LearningDoubt.SEVERAL: tr(
            "Too many inputs have changed. Start again, or untick those that are not its own."
        ),
        LearningDoubt.WRONG_CODE: tr(
            "The board reports something else than you did. Check its wires and its pins."
        ),
        LearningDoubt.NO_ORDER: tr(
            "Both contacts changed at once. Start again, and move it more slowly."
        ),
        LearningDoubt.ONE_CONTACT: tr(
            "Only one contact has changed. Enter it only if the point has arrived and has no other."
        ),
        LearningDoubt.ASSUMED_POLARITY: tr(
            "Both contacts changed at once, so lzab assumes that a made contact reads 1."
        ),
    }[doubt]
