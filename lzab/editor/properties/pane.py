"""The properties of the selection, or of the area when nothing is selected."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QLineEdit, QScrollArea, QWidget

from lzab.editor.document.document import Document, EditRefused
from lzab.editor.editing import Editing, Item
from lzab.editor.properties import edits
from lzab.editor.properties.catalogue import title_of_tag
from lzab.editor.properties.fields import PropertyField
from lzab.editor.properties.groups import NodeGroup, followed, groups_of
from lzab.editor.properties.kinds import Property
from lzab.ui import colours
from lzab.ui.i18n import tr
from lzab.ui.widgets import Label, across, button, down

_DELAY_MS = 40
"""The plan is painted first."""


class PropertiesPane(QWidget):
    def __init__(self, editing: Editing) -> None:
        super().__init__()
        self._editing = editing
        self._items: tuple[Item, ...] = ()
        self._shape: object = None
        self._headings: list[Label] = []
        self.fields: list[list[PropertyField]] = []
        """Of each group."""
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.refusal = Label(wrap=True)
        self.refusal.colour(colours.LIGHT_RED)
        self.refusal.hide()
        self.setLayout(down(self._scroll, self.refusal))
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.refresh)
        editing.changed.connect(self._refresh_soon)
        editing.selected.connect(self._refresh_soon)

    def focus_name(self) -> None:
        """Or the text of a text."""
        self.refresh()
        field = self.fields[0][0].input if self.fields else self
        field.setFocus()
        if isinstance(field, QLineEdit):
            field.selectAll()

    def refresh(self) -> None:
        """Its widgets are made anew only for other kinds of node."""
        if self._items != self._editing.selection:
            self._finish_typing()
            self._items = self._editing.selection
            self.refusal.hide()
        self._timer.stop()
        document = self._editing.document
        groups = groups_of(document, self._items)
        if (shape := _shape_of(groups)) != self._shape:
            self._shape = shape
            self._build(groups)
        for group, heading, fields in zip(groups, self._headings, self.fields, strict=True):
            count = len(group.nodes)
            heading.setText(title_of_tag(group.tag) + (f" ({count})" if count > 1 else ""))
            for field in fields:
                field.show_group(document, group)

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().height() * 18, 300)

    def minimumSizeHint(self) -> QSize:
        return QSize(self.fontMetrics().height() * 14, 60)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _refresh_soon(self) -> None:
        if self.isVisible():
            self._timer.start()

    def _finish_typing(self) -> None:
        for field in (field for fields in self.fields for field in fields):
            if isinstance(field.input, QLineEdit) and field.input.isModified():
                field.input.editingFinished.emit()

    def _build(self, groups: list[NodeGroup]) -> None:
        focused = [f.what.key for fields in self.fields[:1] for f in fields if f.input.hasFocus()]
        if old := self._scroll.takeWidget():
            for typed in old.findChildren(QLineEdit):
                typed.setModified(False)  # what it was typed for has gone
            old.setParent(self)
            old.deleteLater()  # one of its widgets may be what has called
        page = QWidget()
        grid = QGridLayout(page)
        grid.setContentsMargins(4, 2, 4, 2)
        grid.setSpacing(3)
        self._headings, self.fields = [], []
        for place, group in enumerate(groups):
            self._headings.append(heading := Label())
            heading.colour(colours.WHITE, "#3a3f46")
            remove = (
                [button(tr("Remove", "properties"), partial(self._remove, place))]
                if group.is_removable
                else []
            )
            grid.addLayout(across(heading, *remove), grid.rowCount(), 0, 1, 2)
            fields = [PropertyField(p, partial(self._enter, place, p)) for p in group.properties]
            for row, field in enumerate(fields, grid.rowCount()):
                grid.addWidget(field.label, row, 0)
                grid.addWidget(field, row, 1)
            self.fields.append(fields)
        grid.setColumnStretch(0, 3 if any(group.tag == "times" for group in groups) else 2)
        grid.setColumnStretch(1, 2)
        grid.setRowStretch(grid.rowCount(), 1)
        self._scroll.setWidget(page)
        for field in (f for fields in self.fields[:1] for f in fields if f.what.key in focused):
            field.input.setFocus()

    def _enter(self, place: int, what: Property, typed: str) -> None:
        self._edit(what.label, place, lambda before, group: group.changed(before, what, typed))

    def _remove(self, place: int) -> None:
        self._edit(
            tr("Remove", "properties"),
            place,
            lambda before, group: edits.remove(before, group.nodes[0]),
        )

    def _edit(
        self, title: str, place: int, change: Callable[[Document, NodeGroup], Document]
    ) -> None:
        editing, before = self._editing, self._editing.document
        groups = groups_of(before, self._items)

        def checked(document: Document) -> Document:
            try:
                return change(document, groups[place])
            except EditRefused as refusal:
                self.refusal.setText(str(refusal))
                raise

        if _shape_of(groups) == self._shape:  # or an edit elsewhere has not been shown yet
            is_selected = self._items == editing.selection
            self.refusal.setHidden(editing.edit(title, checked))
            if not is_selected:
                return
            self._items = tuple(followed(before, editing.document, self._items))
            editing.select(self._items)
        self.refresh()


def _shape_of(groups: list[NodeGroup]) -> list[tuple[str, bool, bool]]:
    return [(group.tag, len(group.nodes) == 1, group.is_removable) for group in groups]
