"""What a D3 dispatcher does with the mouse."""

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog

from lzab.desk.relief.figures import Shape, Target
from lzab.formats.command_language import parse_command, split_line
from tests.desk.user import LEFT, NO_KEY

TEPLA = "'Teplá Hora'"


def give(user, *lines):
    """Behind the desk's back, as a driver or another desk would."""
    for line in lines:
        verdict = user.core.add_action(parse_command(split_line(line))).result()
        assert verdict.accepted, (line, str(verdict))
    user.core.wait(200)
    user.appearance()


def ledger(user):
    return user.core.snapshot().ledger


def form(user):
    user.appearance()
    (dialog,) = (d for d in user.window.findChildren(QDialog) if d.isVisible())
    return dialog


def select(box, text):
    """Open the list, and click the entry."""
    QTest.mouseClick(box, LEFT, NO_KEY, box.rect().adjusted(0, 0, -4, -4).bottomRight())
    view = box.view()
    assert view.isVisible()
    (row,) = (row for row in range(box.count()) if text in (box.itemData(row), box.itemText(row)))
    index = box.model().index(row, 0)
    view.scrollTo(index)
    QTest.mouseMove(view.viewport(), view.visualRect(index).center())
    QTest.mouseDClick(view.viewport(), LEFT, NO_KEY, view.visualRect(index).center())
    QTest.mouseRelease(view.viewport(), LEFT, NO_KEY, view.visualRect(index).center())
    assert box.currentIndex() == row


def cards(user):
    user.appearance()
    user.appearance()
    return user.window.calls.cards


def answer(user, train, name):
    card = next(card for card in cards(user) if card.call.train == train)
    assert card.buttons[name].isEnabled()
    user.push(card.buttons[name])


def said(user):
    user.appearance()
    return user.window.calls.say.text()


def looks(user, name, shape=Shape.TRACK, relief=None):
    user.appearance()
    target = Target(name) if isinstance(name, str) else name
    shown = (relief or user.relief).appearances
    return [shown[figure] for figure in shown if (figure.target, figure.shape) == (target, shape)]


def tag(user, section):
    return looks(user, section, Shape.TRAIN)[0].text
