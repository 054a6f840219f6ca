"""The edits that act on the selection, or on the whole drawing."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication

from lzab.editor.canvas.tools import Edit, Pasting, cell_of
from lzab.editor.canvas.view import DrawingView
from lzab.editor.document.document import Document, EditRefused
from lzab.editor.document.parsing import parse
from lzab.editor.drawing import clipboard, erasing, moving, names
from lzab.editor.drawing.missing_signals import add_missing_signals
from lzab.editor.editing import Item
from lzab.editor.geometry.view import view_of
from lzab.editor.templates import Template, template_text, title_of
from lzab.ui.i18n import tr


class DrawingCommands(QObject):
    def __init__(self, canvas: DrawingView) -> None:
        super().__init__(canvas)
        self._canvas, self._editing = canvas, canvas.editing
        canvas.nudged.connect(self.nudge)

    def on_selection(self, title: str, edit: Callable[..., Document], **values: object) -> bool:
        if not (items := self._selection()):
            return False
        return self._canvas.commit(title, partial(edit, items=items, **values))

    def at_pointer(self, title: str, edit: Callable[..., Document]) -> None:
        self._canvas.commit(title, partial(edit, spot=cell_of(self._canvas.spot)))

    def works_at_pointer(self, edit: Callable[..., Document]) -> bool:
        try:
            edit(self._editing.document, spot=cell_of(self._canvas.spot))
        except EditRefused:
            return False
        return True

    def nudge(self, dx: int, dy: int) -> None:
        self.on_selection(tr("Move"), moving.move, dx=dx, dy=dy)

    def turn(self) -> None:
        if self._canvas.handler.turn():
            self._canvas.point_again()
        else:
            self.on_selection(tr("Turn round"), moving.flip)

    def erase(self) -> None:
        if self.on_selection(tr("Erase"), erasing.erase):
            self._editing.select(())

    def select_all(self) -> None:
        self._canvas.choose("SELECT")
        self._editing.select(view_of(self._editing.document).all_items())

    def copy(self) -> bool:
        if text := self._copied():
            QGuiApplication.clipboard().setText(text)
        return bool(text)

    def cut(self) -> None:
        if self.copy():
            self.erase()

    def paste(self) -> None:
        self._offer(tr("Paste"), QGuiApplication.clipboard().text())

    def duplicate(self) -> None:
        if text := self._copied():
            self._offer(tr("Duplicate"), text)

    def insert(self, template: Template) -> None:
        """On an empty page it needs no click to say where."""
        title, text, canvas = title_of(template), template_text(template), self._canvas

        def begin(document: Document) -> Document:
            pasted = clipboard.paste(document, text, (2, 9))
            speed = pasted.root["line-speed-kmh"] or parse(text)["line-speed-kmh"] or None
            return pasted.edited({pasted.root: pasted.root.set(line_speed_kmh=speed)})

        if not canvas.scene.is_empty:
            self._offer(title, text)
        elif canvas.commit(title, begin):
            canvas.fit()
            canvas.choose("SELECT")

    def add_signals(self) -> None:
        self._on_all(tr("Add missing signals"), add_missing_signals)

    def propose_names(self) -> None:
        """In the stations of the selection, or else in all and on the lines."""

        def edit(document: Document) -> Document:
            chosen = self._selected_stations(document)
            for station in chosen or list(document.stations):
                document = names.propose_names(document, station)
            return document if chosen else names.propose_line_names(document)

        self._on_all(tr("Propose names"), edit)

    def _on_all(self, title: str, edit: Edit) -> None:
        before = self._editing.document
        if self._canvas.commit(title, edit) and self._editing.document is before:
            self._editing.said.emit(tr("There is nothing to change."))

    def _selected_stations(self, document: Document) -> list[str]:
        chosen = {item.name for item in self._editing.selection}
        return [
            name
            for name, station in document.stations.items()
            if name in chosen or any(child["name"] in chosen for child in station.children)
        ]

    def _selection(self) -> Sequence[Item]:
        if not self._editing.selection:
            self._editing.said.emit(tr("Select something first."))
        return self._editing.selection

    def _copied(self) -> str:
        try:
            items = self._selection()
            return clipboard.copy(self._editing.document, items) if items else ""
        except EditRefused as refusal:
            self._editing.said.emit(str(refusal))
            return ""

    def _offer(self, title: str, text: str) -> None:
        try:
            self._canvas.take_up(Pasting(self._canvas, title, text))
        except EditRefused as refusal:
            self._editing.said.emit(str(refusal))
