"""Questions that wait for their answer."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from lzab.ui.i18n import tr

_Role = QMessageBox.ButtonRole


def ask(window: QWidget, question: str, *answers: str) -> int:
    """The number of the answer. The last one must be harmless, since Escape gives it."""
    box = QMessageBox(QMessageBox.Icon.Question, "lzab", question, parent=window)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = [box.addButton(answer, _Role.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    box.deleteLater()
    clicked = box.clickedButton()
    return next((n for n, button in enumerate(buttons) if button is clicked), len(buttons) - 1)


def may_open(window: QWidget, name: str) -> bool:
    """A plug-in is a program, so the user must agree to it."""
    question = tr(
        "{file} is a plug-in. Opening it runs its code with your rights, so open it only"
        " if you trust its author. The file itself will not be changed.",
        file=name,
    )
    is_code = name.lower().endswith(".py")
    return not is_code or ask(window, question, tr("Run and open"), tr("Cancel")) == 0
