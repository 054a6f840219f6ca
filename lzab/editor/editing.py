"""What all parts of the editor's window share: the document, its history and the selection."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from lzab.editor.document.document import Document, EditRefused
from lzab.editor.document.item import Item as Item
from lzab.editor.document.version import with_needed_version

MAX_UNDO_STEPS = 1000


class Editing(QObject):
    changed = Signal()
    selected = Signal()
    said = Signal(str)
    """Why an edit was refused, or what it did besides."""
    wanted = Signal(object)
    """A pane asks for this item to be scrolled into view."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.selection: tuple[Item, ...] = ()
        self.history = QUndoStack(self, undoLimit=MAX_UNDO_STEPS)

    def edit(self, title: str, change: Callable[[Document], Document]) -> bool:
        """One step to undo. Returns False if it is refused."""
        try:
            after = change(self.document)
        except EditRefused as refusal:
            self.said.emit(str(refusal))
            return False
        if after is not self.document:
            self.history.push(_Step(title, self, with_needed_version(self.document, after)))
        return True

    def select(self, items: Iterable[Item]) -> None:
        if (selection := tuple(dict.fromkeys(items))) != self.selection:
            self.selection = selection
            self.selected.emit()

    def go_to(self, item: Item) -> None:
        self.select([item])
        self.wanted.emit(item)

    def show(self, document: Document) -> None:
        """With no step to undo."""
        self.document = document
        self.changed.emit()


class _Step(QUndoCommand):
    def __init__(self, title: str, editing: Editing, after: Document) -> None:
        super().__init__(title)
        self._editing, self._before, self._after = editing, editing.document.root, after.root

    def redo(self) -> None:
        self._editing.show(Document(self._after))

    def undo(self) -> None:
        self._editing.show(Document(self._before))
