"""The form for one row of the route table."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QFormLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QToolButton,
    QWidget,
)

from lzab.areas.notation import join_names
from lzab.editor.checking.report import ListedRoute, RowSource
from lzab.editor.checking.table_edits import NAMED_TAGS, OVERRIDDEN, POINT_TAGS
from lzab.editor.document.document import Document, EditRefused
from lzab.editor.document.references import words_of
from lzab.editor.editing import Editing
from lzab.ui import colours
from lzab.ui.escaping import plain_menu_text
from lzab.ui.i18n import tr
from lzab.ui.widgets import Label, across, button

MAX_CHOICES = 300
_WAY = ("signal", "sections", "points", "to")
_OF_SHUNTING = ("flank", "crossings", "conflicts")

RowEdit = Callable[[Document, Mapping[str, str]], Document]
"""Takes the values that the user has changed."""


def headings() -> dict[str, str]:
    return {
        "signal": tr("Start signal"),
        "sections": tr("Sections", "of a route"),
        "points": tr("Points", "of a route"),
        "to": tr("End signal"),
        "speed": tr("Speed", "of a route"),
        "short-braking": tr("Too short to brake in"),
        "flank": tr("Flank", "of a route"),
        "overlap-sections": tr("Overlap", "of a route"),
        "overlap-points": tr("Points of the overlap"),
        "crossings": tr("Crossings", "of a route"),
        "conflicts": tr("Conflicts", "of a route"),
    }


class RouteForm(QDialog):
    def __init__(
        self,
        parent: QWidget,
        editing: Editing,
        row: ListedRoute,
        rows: tuple[ListedRoute, ...],
        edit: RowEdit,
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(row.name)
        self._editing, self._document = editing, editing.document
        self._row, self._rows, self._edit = row, rows, edit
        self.fields: dict[str, QLineEdit | QComboBox | QCheckBox] = {}
        self.refusal = Label(wrap=True)
        self.refusal.colour(colours.LIGHT_RED)
        form = QFormLayout(self)
        if row.derived is not None:
            form.addRow(Label(tr("What you leave as derived goes on following the drawing")))
        for name in _attributes(row):
            self.fields[name] = field = self._field(name)
            field.setAccessibleName(headings()[name])
            self._set(name, row.value(name))
            line = across(field)
            if isinstance(field, QLineEdit):
                line.addWidget(self._chooser(name))
            if row.derived is not None:
                derived = row.derived.get(name, "")
                line.addWidget(button(tr("As derived"), partial(self._set, name, derived), derived))
            form.addRow(Label(headings()[name]), line)
        self.ok, cancel = QPushButton(tr("OK")), QPushButton(tr("Cancel", "a form"))
        self.ok.setDefault(True)
        self.ok.clicked.connect(self.accept)
        cancel.clicked.connect(self.reject)
        form.addRow(self.refusal)
        form.addRow(across(None, self.ok, cancel))
        self.resize(560, 0)

    def accept(self) -> None:
        values = {name: self._value(name) for name in self.fields}
        changes = {name: text for name, text in values.items() if text != self._row.value(name)}
        try:
            if self._editing.document.root is not self._document.root:
                raise EditRefused(tr("The drawing has changed meanwhile. Open the route again"))
            edited = self._edit(self._editing.document, changes)
        except EditRefused as refusal:
            self.refusal.setText(str(refusal))
        else:
            self._editing.edit(tr("Edit a route"), lambda _: edited)
            super().accept()

    def _field(self, name: str) -> QLineEdit | QComboBox | QCheckBox:
        if name != "speed":
            return QCheckBox() if name == "short-braking" else QLineEdit()
        box = QComboBox()
        if self._row.derived is None:
            box.addItem(tr("As the points allow"), "")
        for speed in ("40", "60", "80", "100"):
            box.addItem(f"{speed} km/h", speed)
        box.addItem(tr("Line speed", "of a route"), "line")
        return box

    def _value(self, name: str) -> str:
        field = self.fields[name]
        if isinstance(field, QCheckBox):
            return "true" if field.isChecked() else ""
        return str(field.currentData()) if isinstance(field, QComboBox) else field.text()

    def _set(self, name: str, text: str) -> None:
        field = self.fields[name]
        if isinstance(field, QCheckBox):
            field.setChecked(bool(text))
        elif isinstance(field, QComboBox):
            field.setCurrentIndex(field.findData(text))
        else:
            field.setText(text)

    def _chooser(self, name: str) -> QToolButton:
        chooser = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        chooser.setText(tr("Choose", "from a list"))
        chooser.setObjectName(name)
        chooser.setMenu(menu := QMenu(chooser))
        menu.setStyleSheet("QMenu { menu-scrollable: 1 }")
        menu.aboutToShow.connect(partial(self._fill, menu, name))
        return chooser

    def _fill(self, menu: QMenu, name: str) -> None:
        menu.clear()
        chosen = self._entries(name)
        for entry in list(dict.fromkeys(self._choices(name)))[:MAX_CHOICES]:
            action = menu.addAction(plain_menu_text(" > ".join(entry)))
            action.setCheckable(True)
            action.setChecked(entry in chosen)
            action.triggered.connect(lambda _=False, entry=entry: self._toggle(name, entry))

    def _entries(self, name: str) -> list[tuple[str, ...]]:
        if name in ("signal", "to"):
            return [(self._value(name),)]
        words, size = words_of(self._value(name)), 2 if name == "conflicts" else 1
        return [tuple(words[n : n + size]) for n in range(0, len(words), size)]

    def _toggle(self, name: str, entry: tuple[str, ...]) -> None:
        entries = self._entries(name)
        if name in ("signal", "to"):
            self._set(name, "" if entry in entries else entry[0])
            return
        others = [other for other in entries if other != entry]
        if NAMED_TAGS.get(name) is POINT_TAGS:
            others = [other for other in others if other[0][:-1] != entry[0][:-1]]
        others += [] if entry in entries else [entry]
        self._set(name, join_names(word for other in others for word in other))

    def _choices(self, name: str) -> Iterator[tuple[str, ...]]:
        """Those of the route's own station come first."""
        document = self._document
        signal = self._value("signal") if "signal" in self.fields else self._row.value("signal")
        start = document.elements.get(signal)
        near = document.parent_of(start).children if start else ()
        if name == "conflicts":
            names = {element["name"] for element in near}
            trains = (r for r in self._rows if not (r.is_shunt or r.parts) and r is not self._row)
            ends = ((r.value("signal"), r.destination) for r in trains)
            yield from sorted(ends, key=lambda pair: pair[0] not in names)
            return
        for element in (*near, *reversed(list(document.elements.values()))):
            if element.tag in NAMED_TAGS[name]:
                signs = ("+", "-") if element.tag in POINT_TAGS else ("",)
                yield from ((element["name"] + sign,) for sign in signs)


def _attributes(row: ListedRoute) -> tuple[str, ...]:
    if row.source is RowSource.UNMATCHED:
        return ("points",)
    return (*(_WAY if row.derived is None else ()), *(_OF_SHUNTING if row.is_shunt else OVERRIDDEN))
