"""Work a desk as a person does: by clicks and keys, and by looking at its pixels."""

from functools import cache

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from lzab.areas.loading import load_area
from lzab.desk.relief.figures import FigureRole, Shape, Target
from lzab.formats.command_language import format_command

LEFT, MIDDLE = Qt.MouseButton.LeftButton, Qt.MouseButton.MiddleButton
RIGHT = Qt.MouseButton.RightButton
NO_KEY = Qt.KeyboardModifier.NoModifier

area_named = cache(load_area)


def consent(signal):
    return Target(signal, FigureRole.CONSENT)


def station(name):
    return Target(name, FigureRole.STATION)


def texts(table):
    return [" ".join(filter(None, row.cells)) for row in table.rows]


class User:
    def __init__(self, core):
        self.core = core
        self.desk = None
        self.now_s = 0.0
        self.rings = 0

    def hear_bell(self):
        self.rings += 1

    @property
    def window(self):
        return self.desk.window

    @property
    def relief(self):
        return self.window.relief

    @property
    def session(self):
        return self.desk.bridge.session

    @property
    def sent(self):
        return [format_command(command) for command in self.core.commands]

    @property
    def messages(self):
        self.appearance()
        return [line[10:] for line in self.window.messages.toPlainText().splitlines()]

    @property
    def menu(self):
        return QApplication.activePopupWidget()

    @property
    def dialog(self):
        return QApplication.activeModalWidget()

    def appearance(self):
        self.desk.bridge.poll()
        QApplication.processEvents()

    def turn_to_window(self, window=None):
        (window or self.window).activateWindow()
        assert QTest.qWaitForWindowActive(window or self.window)
        self.appearance()

    def place_of(self, target):
        if target is None:
            return QPoint(3, 3)
        target = Target(target) if isinstance(target, str) else target
        return self.relief.position_of(self.relief.figures.homes[target])

    def click(self, target, button=LEFT, modifier=NO_KEY):
        self.appearance()
        assert self.dialog is None
        QTest.mouseClick(self.relief.viewport(), button, modifier, self.place_of(target))
        self.appearance()

    def route(self, signal, section, button=LEFT):
        self.click(signal, button)
        self.click(section, button)

    def choose(self, target, code):
        self.click(target, RIGHT)
        self.take(code)

    def take(self, code, menu=None):
        menu = menu or self.menu
        (action,) = (action for action in menu.actions() if code in (action, action.objectName()))
        QTest.mouseClick(menu, LEFT, NO_KEY, menu.actionGeometry(action).center())
        self.turn_to_window(self.dialog)

    def push(self, button):
        assert button.isVisible()
        QTest.mouseClick(button, LEFT)
        self.appearance()

    def click_cell(self, table, row, column=1):
        index = table.model().index(row, column)
        table.scrollTo(index)
        QTest.mouseClick(table.viewport(), LEFT, NO_KEY, table.visualRect(index).center())
        self.appearance()

    def press(self, *keys):
        for key in keys:
            chord = QKeySequence(key)[0]
            dialog = self.dialog
            QTest.keyClick(self._focus(), chord.key(), chord.keyboardModifiers())
            self.appearance()
            if self.dialog is not dialog:
                self.turn_to_window(self.dialog)

    def type(self, text):
        for letter in text:
            QTest.keyClick(self._focus(), letter)

    def enter(self, text):
        self.type(text)
        self.press("Return")

    def confirm(self):
        self.appearance()
        self.enter("asdf")

    def colour_of(self, name):
        """The pixel on the screen: in a signal's middle, or a little way into a track."""
        self.appearance()
        figures = self.relief.figures
        spot = figures.homes[Target(name)]
        plain = (f for f in figures.all if f.shape is Shape.TRACK and f.port.piece == name)
        if name in self.core.area.sections and (track := next(plain, None)):
            spot = (track.path[0][0] + 0.6, track.path[0][1])
        return self.pixel_at(spot)

    def appearance_of(self, target, shape):
        self.appearance()
        appearances = self.relief.appearances
        (figure,) = (f for f in appearances if (f.target, f.shape) == (target, shape))
        return appearances[figure]

    def pixel_at(self, spot):
        picture = self.relief.viewport().grab().toImage()
        return picture.pixelColor(self.relief.position_of(spot) * picture.devicePixelRatio()).name()

    def flip(self, board, name, heading):
        """A switch of the breadboard window."""
        if not (self.desk.breadboard and self.desk.breadboard.isVisible()):
            self.press("F9")
        tabs = self.desk.breadboard.tabs
        tab = [tabs.tabText(i) for i in range(tabs.count())].index(board)
        QTest.mouseClick(tabs.tabBar(), LEFT, NO_KEY, tabs.tabBar().tabRect(tab).center())
        model, across = tabs.currentWidget().model(), Qt.Orientation.Horizontal
        names = [model.index(row, 0).data() for row in range(model.rowCount())]
        headings = [model.headerData(column, across) for column in range(model.columnCount())]
        self.click_cell(tabs.currentWidget(), names.index(name), headings.index(heading))
        self.turn_to_window()

    def _focus(self):
        return self.menu or QApplication.focusWidget()
