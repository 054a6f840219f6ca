"""The widget for each kind of property. It shows what it is given, and reports what is entered."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QMenu, QToolButton, QWidget

from lzab.areas.notation import join_names
from lzab.editor.document.document import Document
from lzab.editor.document.references import words_of
from lzab.editor.properties.groups import NodeGroup
from lzab.editor.properties.kinds import (
    ChoiceProperty,
    FlagProperty,
    NamesProperty,
    NumberProperty,
    Property,
)
from lzab.ui.escaping import plain_menu_text, plain_tooltip
from lzab.ui.i18n import tr
from lzab.ui.widgets import Label, across

_Enter = Callable[[str], None]
_Options = Callable[[], Mapping[str, str]]
_Keys = QKeySequence.StandardKey


class PropertyField(QWidget):
    def __init__(self, what: Property, enter: _Enter) -> None:
        super().__init__()
        self.what = what
        self.label = Label(what.label, wrap=True)
        self._options: _Options = dict
        self.input: _Text | _Flag | _Choice
        beside: list[QWidget] = []
        if isinstance(what, FlagProperty):
            self.input = _Flag(enter)
        elif isinstance(what, ChoiceProperty):
            self.input = _Choice(enter, lambda: self._options())
        else:
            self.input = text = _Text(enter)
            if isinstance(what, NumberProperty):
                beside.append(Label(what.unit))
            elif isinstance(what, NamesProperty):
                beside.append(_Picker(text, lambda: self._options()))
        self.setLayout(across(self.input, *beside))
        self.input.setAccessibleName(what.label)
        for part in (self, self.label):
            part.setToolTip(plain_tooltip(what.tip) if what.tip else "")

    def show_group(self, document: Document, group: NodeGroup) -> None:
        """The label is bold where a default is overruled."""
        what, first = self.what, group.nodes[0]
        if isinstance(what, ChoiceProperty | NamesProperty):
            self._options = lambda: what.options(document, first)
        nodes = [node for node in group.nodes if what.applies(document, node) or node[what.key]]
        pairs = {
            (what.shown(what.stated(document, node)), what.shown(what.default_of(document, node)))
            for node in nodes or [first]
        }
        is_mixed = len({stated or default for stated, default in pairs}) > 1
        self.input.show_value(*(("", "") if is_mixed else min(pairs)), is_mixed)
        font = self.label.font()
        font.setBold(any(default and stated not in ("", default) for stated, default in pairs))
        self.label.setFont(font)
        for part in (self, self.label):
            part.setEnabled(bool(nodes))


class _Text(QLineEdit):
    """What is typed is entered once, by Enter or by leaving it."""

    def __init__(self, enter: _Enter) -> None:
        super().__init__()
        self.enter, self._stated = enter, ""
        self.editingFinished.connect(self.finish)

    def show_value(self, stated: str, default: str, is_mixed: bool) -> None:
        self._stated = stated
        self.setPlaceholderText(tr("various") if is_mixed else default)
        if not self.isModified() and self.text() != stated:
            self.setText(stated)
            self.setCursorPosition(0)

    def finish(self) -> None:
        if self.isModified():
            typed = self.text()
            self.setText(self._stated)
            if typed != self._stated or not typed:
                self.enter(typed)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() is QEvent.Type.ShortcutOverride:
            is_history = event.matches(_Keys.Undo) or event.matches(_Keys.Redo)
            if is_history and not self.isModified():
                return False  # it is the drawing's
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.setText(self._stated)
        super().keyPressEvent(event)


class _Flag(QCheckBox):
    def __init__(self, enter: _Enter) -> None:
        super().__init__()
        self._enter = enter

    def show_value(self, stated: str, default: str, is_mixed: bool) -> None:
        states = Qt.CheckState
        state = states.Checked if (stated or default) == "true" else states.Unchecked
        self.setCheckState(states.PartiallyChecked if is_mixed else state)

    def nextCheckState(self) -> None:
        self._enter("false" if self.checkState() is Qt.CheckState.Checked else "true")


class _Choice(QComboBox):
    def __init__(self, enter: _Enter, options: _Options) -> None:
        super().__init__(placeholderText=tr("various"), minimumContentsLength=6)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._options = options
        self._values: list[str] = []
        self.activated.connect(lambda index: enter(self._values[index]))

    def show_value(self, stated: str, default: str, is_mixed: bool) -> None:
        options, value = dict(self._options()), stated or default
        if not is_mixed:
            options.setdefault(value, value)  # a name that is wrong
        if list(options) != self._values:
            self._values = list(options)
            self.clear()
            self.addItems(list(options.values()))
        self.setCurrentIndex(-1 if is_mixed else self._values.index(value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the pane must not change a value


class _Picker(QToolButton):
    """A menu that puts a name into a list, or takes it out."""

    def __init__(self, names: _Text, options: _Options) -> None:
        super().__init__(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        self.setText("…")
        self.setAccessibleName(tr("Choose names"))
        self._names, self._options = names, options
        self._menu = QMenu(self)
        self._menu.setStyleSheet("QMenu { menu-scrollable: 1 }")
        self._menu.aboutToShow.connect(self._fill)
        self._menu.triggered.connect(lambda action: self._toggle(action.data()))
        self.setMenu(self._menu)

    def _fill(self) -> None:
        self._names.finish()
        self._menu.clear()
        listed = words_of(self._names.text())
        for name in dict.fromkeys((*listed, *self._options())):
            action = self._menu.addAction(plain_menu_text(name))
            action.setData(name)
            action.setCheckable(True)
            action.setChecked(name in listed)

    def _toggle(self, name: str) -> None:
        listed = words_of(self._names.text())
        others = [each for each in listed if each != name]
        self._names.enter(join_names(others if name in listed else [*listed, name]))
