"""The field in the toolbar that finds a station, an element or a train on the relief."""

import unicodedata
from collections.abc import Iterator
from heapq import nsmallest

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit

from lzab.desk.commands.controller import CommandController, Tone
from lzab.desk.d3.texts import permission_text
from lzab.desk.relief.figures import FigureRole, Target
from lzab.ui.i18n import tr

_MOST_OFFERED = 12
_LONGEST_TEXT = 200


class NameField(QLineEdit):
    found = Signal(object)
    missed = Signal(str)
    """With a message."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._texts = QStringListModel(self)
        self.offers = QCompleter(self._texts, self)
        self.offers.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.offers.setMaxVisibleItems(_MOST_OFFERED)
        self.offers.setWidget(self)
        self.offers.activated.connect(self._take)
        self.setAccessibleName(title)
        self.setPlaceholderText(f"{self.accessibleName()} (Ctrl+F)")
        self.setMaximumWidth(self.fontMetrics().horizontalAdvance(self.placeholderText()) + 20)
        self.setMaxLength(_LONGEST_TEXT)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.textEdited.connect(self._offer)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        popup = self.offers.popup()
        assert popup
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._take(popup.currentIndex().data() if popup.isVisible() else None)
        elif event.key() == Qt.Key.Key_Escape:
            self._close()
            event.ignore()
        else:
            super().keyPressEvent(event)

    def _offer(self) -> None:
        self._texts.setStringList(list(self._matches()))
        self.offers.complete()

    def _take(self, offer: str | None) -> None:
        """With none it takes the best. They are sought anew, since a train may have moved on."""
        matches = self._matches()
        if target := matches.get(offer or next(iter(matches), "")):
            self._close()
            self.found.emit(target)
        elif text := self.text().strip():
            self.missed.emit(tr("{name}: not found", name=offer or text))

    def _close(self) -> None:
        self.clear()
        self._offer()

    def _matches(self) -> dict[str, object]:
        """Whole names come first, and then those that begin with the text."""
        if not (wanted := folded(self.text().strip())):
            return {}
        ranked = (
            (plain != wanted, not plain.startswith(wanted), order, text, target)
            for order, (name, text, target) in enumerate(self._everything())
            if wanted in (plain := folded(name))
        )
        return {text: target for *_, text, target in nsmallest(_MOST_OFFERED, ranked)}

    def _everything(self) -> Iterator[tuple[str, str, object]]:
        """Each with the name that is sought, and the text that is offered."""
        raise NotImplementedError


class SearchField(NameField):
    """It finds a Target: a station, or an element by its own name."""

    def __init__(self, controller: CommandController) -> None:
        super().__init__(tr("Find a station, element or train"))
        self._controller = controller
        self.missed.connect(lambda text: controller.said.emit(text, Tone.REFUSAL))

    def _everything(self) -> Iterator[tuple[str, str, Target]]:
        bridge = self._controller.bridge
        for name in bridge.area.stations:
            text = tr("Station {name}", name=name) if name in bridge.area.by_name else name
            yield name, text, Target(name, FigureRole.STATION)
        for section in bridge.area.sections:
            for train in bridge.snapshot.sections[section].trains:
                yield train, f"{tr('Train')} {train}", Target(section)
        for permission in bridge.snapshot.ledger.permissions:
            if permission.legs:
                way = Target(permission.legs[0].line)
                yield permission.train, permission_text(permission), way
        for name in bridge.area.by_name:
            if name not in bridge.area.signals or not bridge.area.is_stop_mark(
                bridge.area.signals[name]
            ):
                yield name, name, Target(name)


def folded(text: str) -> str:
    """Without case and accents, so that `javorna` finds Javořná on any keyboard."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
