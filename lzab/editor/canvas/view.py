"""The drawing as the user works it, by mouse and by keyboard."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QFocusEvent, QHelpEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QInputDialog, QToolTip

from lzab.areas.relief.columns import LEVEL_CELLS
from lzab.desk.relief.figures import Shape
from lzab.editor.canvas import tools
from lzab.editor.canvas.palette import tool_texts
from lzab.editor.canvas.parts import Part, frame
from lzab.editor.canvas.surface import DrawingSurface
from lzab.editor.canvas.tools import Edit, Handler, cell_of
from lzab.editor.document.document import Document, EditRefused
from lzab.editor.drawing.placing import Tool
from lzab.editor.drawing.tidy import shift_of
from lzab.editor.editing import Editing, Item
from lzab.editor.geometry.view import new_items, view_of
from lzab.editor.highlights import Highlights
from lzab.model.relief import Spot
from lzab.ui import colours
from lzab.ui.escaping import plain_tooltip
from lzab.ui.i18n import tr

_Button, _Key, _Modifier = Qt.MouseButton, Qt.Key, Qt.KeyboardModifier
_STEPS: dict[int, tuple[int, int]] = {
    _Key.Key_Left: (-1, 0),
    _Key.Key_Right: (1, 0),
    _Key.Key_Up: (0, -1),
    _Key.Key_Down: (0, 1),
}
_HANDLERS: dict[str, type[Handler]] = {
    "SELECT": tools.Selecting,
    "TRACK": tools.TrackDrawing,
    "SPLIT": tools.Splitting,
    "JOIN": tools.Joining,
    "ERASE": tools.Erasing,
    "TEXT": tools.Writing,
}
_PLACED = {
    **dict.fromkeys(("ENTRY", "EXIT", "BLOCK"), Shape.MAIN_SIGNAL),
    **{name: Shape[name] for name in ("DISTANT", "TRAPEZOID", "DERAILER", "CROSSING", "KEY")},
    "SHUNT": Shape.SHUNT_SIGNAL,
}
_MOST_FLAGS = 8
_UNTRIED = object()


class DrawingView(DrawingSurface):
    tool_changed = Signal()
    """The tool, or what it will do next."""
    objected = Signal(str)
    """Why the tool cannot be used where it points. Empty once it can."""
    menu_wanted = Signal(QPoint)
    properties_wanted = Signal()
    nudged = Signal(int, int)

    def __init__(self, editing: Editing, highlights: Highlights) -> None:
        super().__init__(editing, highlights)
        self.spot: Spot = (4, 5)
        """Where the mouse or the keyboard's cursor was last."""
        self._has_cursor = False
        self._is_held = False
        self._tried: object = _UNTRIED
        self._result: tuple[object, Document] | None = None
        self._grip: QPoint | None = None
        self._has_panned = False
        self.choose("TRACK" if self.scene.is_empty else "SELECT")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.viewport().setMouseTracking(True)
        editing.changed.connect(self._follow_edit)
        editing.wanted.connect(self._go_to)

    def choose(self, tool: str) -> None:
        title, _, hint = tool_texts()[tool]
        if kind := _HANDLERS.get(tool):
            self.take_up(kind(self, title, hint), tool)
        else:
            self.take_up(tools.Placing(self, title, hint, Tool[tool]), tool)

    def take_up(self, handler: Handler, tool: str = "") -> None:
        self.tool, self.handler, self._is_held = tool, handler, False
        self._show_pointer()
        self.point_again()

    def point_again(self) -> None:
        self._clear()
        if self._has_cursor or self.viewport().underMouse():
            self.handler.move(self.spot)
        self.tool_changed.emit()

    def try_out(
        self,
        key: object,
        edit: Edit | None,
        guides: Sequence[Part] = (),
        refused: Sequence[Part] = (),
    ) -> None:
        """Show an edit without making it, unless its key is that of the last one."""
        if key == self._tried:
            return
        self._tried, after, objection = key, None, ""
        try:
            after = self._result_of(edit) if edit else None
        except EditRefused as refusal:
            guides, objection = refused, str(refusal)
        if after and any(shift_of(after)):
            after, guides = None, [each.ghost() for each in refused]
        self.preview(after, guides)
        self.objected.emit(objection)

    def commit(self, title: str, edit: Edit, *, selects_new: bool = False) -> bool:
        editing, before = self.editing, self.editing.document
        try:
            after = self._result_of(edit)
        except EditRefused as refusal:
            self._clear()
            editing.said.emit(str(refusal))
            return False
        if after is before:
            self._clear()
            return True
        dx, dy = shift_of(after)
        placed = self._symbols_placed(after) if selects_new and not (dx or dy) else []
        editing.edit(title, lambda _: after)
        self.hold_still((dx, dy))
        self.spot = (self.spot[0] + dx, self.spot[1] + dy)
        self._show_cursor()
        if selects_new:
            editing.select(placed or new_items(before, editing.document))
        if before.layout is None and any(node.tag == "row" for node in before.root.children):
            editing.said.emit(tr("The file's rows are now a drawing. Undo brings them back."))
        return True

    def _result_of(self, edit: Edit) -> Document:
        """A click makes the edit that has just been shown, so that need not be worked out again."""
        document = self.editing.document
        key = (document, edit.func, edit.keywords) if isinstance(edit, partial) else object()
        if self._result is None or self._result[0] != key:
            self._result = (key, edit(document))
        return self._result[1]

    def _symbols_placed(self, after: Document) -> list[Item]:
        """Not the sections that were cut for them."""
        if self.tool not in _PLACED:
            return []
        self.preview(after)
        return [ghost.items[0] for ghost in self.ghosts if ghost.figure.shape is _PLACED[self.tool]]

    def ask_text(self, then: Callable[[str], None]) -> None:
        dialog = QInputDialog(self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle(tr("Text", "tool"))
        dialog.setLabelText(tr("The text to write on the plan:"))
        dialog.setOkButtonText(tr("OK"))
        dialog.setCancelButtonText(tr("Cancel"))
        dialog.textValueSelected.connect(then)
        dialog.open()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._follow_mouse(event)
        if event.button() is _Button.LeftButton:
            self._press(event.modifiers())
        elif not self._is_held:
            self._grip, self._has_panned = event.position().toPoint(), False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Otherwise it counts as one click, so that nothing is placed twice."""
        if event.button() is not _Button.LeftButton:
            self.mousePressEvent(event)
        elif self.tool == "SELECT" and self.editing.selection:
            self.properties_wanted.emit()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position = event.position().toPoint()
        if self._grip is None:
            if self._is_held:
                self._scroll_towards(position)
            self._follow_mouse(event)
            self.handler.move(self.spot)
        elif self._has_panned or (position - self._grip).manhattanLength() > 4:
            self.viewport().setCursor(Qt.CursorShape.ClosedHandCursor)
            self.hold_still()
            self.bring(self.spot_at(self._grip), position)
            self._grip, self._has_panned = position, True

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._follow_mouse(event)
        has_panned, self._has_panned, self._grip = self._has_panned, False, None
        self._show_pointer()
        if event.button() is _Button.LeftButton:
            self._release()
        elif event.button() is _Button.RightButton and not has_panned and not self._give_up():
            self._open_menu()

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.hold_still()
        if event.modifiers() & _Modifier.ShiftModifier:
            self.horizontalScrollBar().event(event)
        else:
            super().wheelEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, modifiers = event.key(), event.modifiers()
        if step := _STEPS.get(key):
            self._step(step, modifiers)
        elif key == _Key.Key_Escape:
            self._back_out()
        elif key == _Key.Key_Menu or (key == _Key.Key_F10 and modifiers & _Modifier.ShiftModifier):
            self._open_menu()
        elif key not in (_Key.Key_Return, _Key.Key_Enter, _Key.Key_Space):
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():
            self._put_cursor(self.spot)
            if self._is_held:
                self._release()
            else:
                self._press(modifiers)
                if key != _Key.Key_Space or not self.handler.drags:
                    self._release()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        if self._is_held:
            self._give_up()

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() is QEvent.Type.ToolTip:
            tip = self.tip_at(self.spot_at(event.pos()))
            QToolTip.showText(event.globalPos(), tip and plain_tooltip(tip), self.viewport())
            return True
        if event.type() is QEvent.Type.Leave and not (self._is_held or self._has_cursor):
            self._clear()
        return super().viewportEvent(event)

    def tip_at(self, spot: Spot) -> str:
        view = view_of(self.editing.document)
        item = view.item_at(spot)
        texts = list(dict.fromkeys(flag.text for flag in self.flags_at(spot, item)))
        if item and item.kind != "text" and self.tool == "SELECT":
            section = view.section_of.get(item.name, item.name) if item.kind != "station" else ""
            names = (section,) if item.kind == "piece" else (item.name, section)
            texts.insert(0, " · ".join(filter(None, dict.fromkeys(names))))
        return "\n".join(texts[:_MOST_FLAGS] + ["…"] * (len(texts) > _MOST_FLAGS))

    def _press(self, modifiers: Qt.KeyboardModifier) -> None:
        self.point_at(None)
        is_adding = bool(modifiers & (_Modifier.ShiftModifier | _Modifier.ControlModifier))
        self.handler.press(self.spot, is_adding)
        self._is_held = True
        self.tool_changed.emit()

    def _release(self) -> None:
        if self._is_held:
            self._is_held = False
            self.handler.release(self.spot)
            self._clear()
            self.tool_changed.emit()

    def _clear(self) -> None:
        self._tried = _UNTRIED
        self.point_at(None)
        self.preview(None)
        self.objected.emit("")

    def _follow_edit(self) -> None:
        self._give_up()
        self.editing.select(filter(self._exists, self.editing.selection))

    def _exists(self, item: Item) -> bool:
        sheet = self.scene.view.sheet
        names = {"element": sheet.elements, "station": sheet.stations}
        return item.name in names.get(item.kind, ()) or bool(self.scene.parts_of(item))

    def _give_up(self) -> bool:
        self._is_held = False
        was_busy = self.handler.cancel()
        self._clear()
        self.tool_changed.emit()
        return was_busy

    def _back_out(self) -> None:
        if self._give_up():
            return
        if self.tool == "SELECT":
            self.editing.select(())
        self.choose("SELECT")

    def _step(self, step: tuple[int, int], modifiers: Qt.KeyboardModifier) -> None:
        cells = LEVEL_CELLS if modifiers & _Modifier.ControlModifier else 1
        dx, dy = step[0] * cells, step[1] * cells
        if modifiers & _Modifier.ShiftModifier:
            self.nudged.emit(dx, dy)
            return
        x, y = cell_of(self.spot)
        self._put_cursor((x + dx, y + dy))
        self.handler.move(self.spot)

    def _put_cursor(self, spot: Spot) -> None:
        self.spot, self._has_cursor = cell_of(spot), True
        self._scroll_towards(self.position_of(self.spot), 24)
        if not self.viewport().rect().contains(self.position_of(self.spot)):
            self.spot = cell_of(self._inside(self.position_of(self.spot)))
        self._show_cursor()

    def _inside(self, position: QPoint) -> Spot:
        room = self.viewport().rect().adjusted(12, 12, -12, -12)
        x = min(max(position.x(), room.left()), room.right())
        return self.spot_at(QPoint(x, min(max(position.y(), room.top()), room.bottom())))

    def _scroll_towards(self, position: QPoint, margin_px: int = 0) -> None:
        room = self.viewport().rect().adjusted(margin_px, margin_px, -margin_px, -margin_px)
        limits = (
            (position.x(), room.left(), room.right()),
            (position.y(), room.top(), room.bottom()),
        )
        for bar, (at, low, high) in zip(self._bars(), limits, strict=True):
            if beyond := min(at - low, 0) + max(at - high, 0):
                self.hold_still()
                bar.setValue(bar.value() + beyond)

    def _show_cursor(self) -> None:
        x, y = self.spot
        box = frame((x - 0.7, y - 0.6), (x + 0.7, y + 0.6), colours.YELLOW)
        self.show_cursor(box if self._has_cursor else None)

    def _show_pointer(self) -> None:
        shapes = Qt.CursorShape
        self.viewport().setCursor(
            shapes.ArrowCursor if self.tool == "SELECT" else shapes.CrossCursor
        )

    def _follow_mouse(self, event: QMouseEvent) -> None:
        self.spot = self.spot_at(event.position())
        if self._has_cursor:
            self._has_cursor = False
            self._show_cursor()

    def _open_menu(self) -> None:
        item = view_of(self.editing.document).item_at(self.spot)
        if item and item not in self.editing.selection:
            self.editing.select([item])
        self.menu_wanted.emit(self.viewport().mapToGlobal(self.position_of(self.spot)))

    def _go_to(self, item: Item) -> None:
        if home := self.scene.home_of(item):
            self.reveal(home)
            self.spot = cell_of(home)
            self._show_cursor()
