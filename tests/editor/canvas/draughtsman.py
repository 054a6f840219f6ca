"""Someone who works the editor by real events alone, and counts each click, drag and key."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox

from lzab.editor.editing import Item
from lzab.editor.geometry.view import view_of

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier


class Draughtsman:
    def __init__(self, window):
        self.window, self.canvas, self.editing = window, window.canvas, window.editing
        self.viewport = self.canvas.viewport()
        self.actions = 0
        window.resize(1366, 768)
        window.show()
        self.turn_to_window()

    @property
    def text(self):
        return self.editing.document.text

    @property
    def view(self):
        return view_of(self.editing.document)

    def names(self, *tags):
        return sorted(name for name, node in self.view.elements.items() if node.tag in tags)

    def turn_to_window(self):
        self.window.activateWindow()
        assert QTest.qWaitForWindowActive(self.window)
        self.canvas.setFocus()

    def hover(self, spot):
        QTest.mouseMove(self.window.windowHandle(), self._in_window(spot))

    def press(self, spot, button=LEFT, keys=PLAIN):
        self.hover(spot)
        QTest.mousePress(self.window.windowHandle(), button, keys, self._in_window(spot))

    def release(self, spot, button=LEFT, keys=PLAIN):
        self.actions += 1
        QTest.mouseRelease(self.window.windowHandle(), button, keys, self._in_window(spot))

    def click(self, spot, button=LEFT, keys=PLAIN):
        self.drag(spot, button=button, keys=keys)

    def drag(self, *spots, button=LEFT, keys=PLAIN):
        handle, places = self.window.windowHandle(), list(map(self._in_window, spots))
        self.press(spots[0], button, keys)
        for place in places[1:]:
            QTest.mouseMove(handle, place)
        self.actions += 1
        QTest.mouseRelease(handle, button, keys, places[-1])

    def keys(self, *names):
        for name in names:
            self.actions += 1
            QTest.keySequence(QApplication.focusWidget(), QKeySequence(name))

    def type(self, text):
        self.actions += 1
        QTest.keyClicks(QApplication.focusWidget(), text)

    def push(self, name):
        """A button of the palette or the toolbar."""
        bars, self.actions = self.window.bars, self.actions + 1
        action = bars.actions[name]
        button = bars.palette.widgetForAction(action) or bars.toolbar.widgetForAction(action)
        assert button.isVisible()
        QTest.mouseClick(button, LEFT)

    def choose(self, text):
        """From the menu that is open."""
        menu, self.actions = QApplication.activePopupWidget(), self.actions + 1
        (action,) = (each for each in menu.actions() if each.text() == text)
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())

    def find(self, name):
        self.keys("Ctrl+F")
        QTest.keyClicks(self.window.bars.search, name)
        QTest.keyClick(self.window.bars.search, Qt.Key.Key_Return)
        self.actions += 2
        assert [item.name for item in self.editing.selection] == [name]
        self.turn_to_window()

    def fill(self, key, value=""):
        """A property of the selection. A check box needs no value."""
        self.keys("F2")
        groups = self.window.panes["properties"].fields
        field = next(each.input for group in groups for each in group if each.what.key == key)
        field.setFocus()
        if isinstance(field, QComboBox):
            offered = [field.itemText(n) for n in range(field.count())]
            (text,) = (each for each in offered if each.lower().endswith(value.lower()))
            field.showPopup()
            QTest.keyClick(field.view(), Qt.Key.Key_Home)
            for _ in range(offered.index(text)):
                QTest.keyClick(field.view(), Qt.Key.Key_Down)
            QTest.keyClick(field.view(), Qt.Key.Key_Return)
            self.actions += 2
        elif value:
            self.keys("Ctrl+A")
            self.type(value)
            self.keys("Return")
        else:
            self.keys("Space")
        self.turn_to_window()

    def draw_loop_and_siding(self):
        """As the tutorial does."""
        self.drag((2, 9), (74, 9))
        self.drag((20, 9), (38, 13), (58, 9))
        self.drag((27, 13), (50, 17))
        self.push("DERAILER")
        self.click((34, 17))
        self.push("PLATFORM")
        self.click((40, 9))
        self.click((40, 13))
        self.push("signals")
        self.push("SELECT")
        title = self.view.marks_of(Item("station", "Station A"))[0]
        self.click(title.spot)
        QTest.mouseDClick(self.viewport, LEFT, pos=self.canvas.position_of(title.spot))
        self.type("Lhota")
        self.keys("Return", "Esc")

    def picture(self):
        """What has been painted. A widget's own `grab` would paint it anew."""
        QApplication.processEvents()
        part = self.viewport.rect()
        part.moveTopLeft(self.viewport.mapTo(self.window, part.topLeft()))
        return self.window.screen().grabWindow(self.window.winId(), *part.getRect()).toImage()

    def _in_window(self, spot):
        return self.viewport.mapTo(self.window, self.canvas.position_of(spot))
