"""The menu of an element or of the area: its state, and then its commands."""

from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QMenu, QWidget, QWidgetAction

from lzab.desk.commands.controller import CommandController
from lzab.desk.commands.menu_items import (
    MenuItem,
    ReclearBlocks,
    SetMode,
    area_menu_items,
    element_menu_items,
    meaning,
)
from lzab.desk.commands.state_text import describe
from lzab.desk.d3.menu_items import ledger_menu_items
from lzab.desk.relief.figures import FigureRole, Target
from lzab.desk.relief.symbols import fixed_font
from lzab.formats.command_language import format_command
from lzab.model.commands import Command
from lzab.ui import colours
from lzab.ui.escaping import plain_menu_text, plain_tooltip
from lzab.ui.i18n import tr
from lzab.ui.widgets import Label

_SHEET = """
QMenu { background: #c0c0c0; color: black; border: 1px solid white }
QMenu::item { padding: 2px 12px 2px 4px }
QMenu::item:selected { background: #000080; color: white }
"""


class StateMenu(QMenu):
    """A title and lines of text, with no commands."""

    def __init__(self, title: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, not isinstance(parent, QMenu))
        self.setStyleSheet(_SHEET)
        self.setFont(fixed_font())
        self.heading = self._note(title, colours.WHITE, colours.NAVY)

    def add_state(self, text: str) -> None:
        self.state = self._note(text, colours.SILVER, colours.BLACK)

    def _note(self, text: str, colour: str, ground: str) -> Label:
        label = Label(text, wrap=True)
        label.colour(colour, ground)
        label.setAlignment(Qt.AlignmentFlag.AlignTop)
        label.setMinimumWidth(label.fontMetrics().horizontalAdvance("0" * 38))
        label.setMaximumWidth(label.fontMetrics().horizontalAdvance("0" * 70))
        action = QWidgetAction(self)
        action.setDefaultWidget(label)
        action.setEnabled(False)
        self.addAction(action)
        return label


class ElementMenu(StateMenu):
    def __init__(
        self, controller: CommandController, target: Target | None, parent: QWidget
    ) -> None:
        """With no target it is the area's menu."""
        bridge = controller.bridge
        area, snapshot = bridge.area, bridge.snapshot
        super().__init__(describe(area, snapshot, target)[0] if target else area.name, parent)
        self._controller = controller
        self._target = target
        if target is None:
            offer_items(self, controller, area_menu_items(area, snapshot, bridge.holds))
            return
        self.add_state(self._state())
        choosing = controller.choice is not None
        own = element_menu_items(area, snapshot, target, choosing, bridge.holds)
        d3 = list(ledger_menu_items(area, controller.ways, snapshot, target))
        is_d3 = target.name in area.d3.elements or target.name in area.operating_points
        offer_items(self, controller, [*d3, *own] if is_d3 else [*own, *d3])
        bridge.updated.connect(self._follow)
        if target.role is FigureRole.ELEMENT and (point := area.points.get(target.name)):
            # A section that is all points has hardly any track of its own to point at.
            section = ElementMenu(controller, Target(point.section), self)
            section.setTitle(plain_menu_text(section.heading.text()))
            self.addSeparator()
            self.addMenu(section)

    def _state(self) -> str:
        assert self._target
        bridge = self._controller.bridge
        return "\n".join(describe(bridge.area, bridge.snapshot, self._target, bridge.holds)[1])

    def _follow(self) -> None:
        """The items stay where they are, or a click could land on another command."""
        self.state.setText(self._state())


def offer_items(menu: QMenu, controller: CommandController, found: Iterable[MenuItem]) -> None:
    if not controller.bridge.may_command:
        return
    found = list(found)
    menu.setToolTipsVisible(True)
    width = max((len(offer.code) for offer in found), default=0)
    for offer in found:
        operation, text = offer.operation, offer.text or meaning(offer.operation)
        action = menu.addAction(plain_menu_text(f"{offer.code:{width}}  {text}"))
        action.setObjectName(offer.code)
        tip = [text]
        if isinstance(operation, Command):
            tip.append(format_command(operation))
        if isinstance(operation, ReclearBlocks):
            tip.append(", ".join(operation.signals))
        if offer.risky:
            action.setIcon(_risky_icon())
            action.setIconVisibleInMenu(True)
            tip.append(tr("A risky command: it must be confirmed."))
        if isinstance(operation, SetMode):
            action.setCheckable(True)
            action.setChecked(controller.modes[operation.station] is operation.mode)
        action.setToolTip(plain_tooltip("\n".join(tip)))
        action.triggered.connect(partial(_take, controller, offer))


def _take(controller: CommandController, offer: MenuItem, _checked: bool = False) -> None:
    controller.do(offer.operation)


def _risky_icon() -> QIcon:
    picture = QPixmap(32, 32)
    picture.fill(QColor("#d00000"))
    with QPainter(picture) as painter:
        painter.fillRect(13, 4, 6, 15, QColor(colours.WHITE))
        painter.fillRect(13, 22, 6, 6, QColor(colours.WHITE))
    return QIcon(picture)
