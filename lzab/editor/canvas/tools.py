"""What each tool does with a pointer, which is the mouse or the keyboard's cursor."""

from collections.abc import Callable, Sequence
from functools import partial
from math import dist
from typing import TYPE_CHECKING

from lzab.areas.relief.columns import LEVEL_CELLS
from lzab.desk.relief.figures import Shape
from lzab.editor.canvas.icons import symbol_of
from lzab.editor.canvas.parts import GHOST, OPEN_END, Part, frame, part, ring
from lzab.editor.document.document import Document
from lzab.editor.drawing import clipboard, course, erasing, moving, placing, sections, track
from lzab.editor.editing import Item
from lzab.editor.geometry.view import View, view_of
from lzab.model.relief import MarkKind, Spot
from lzab.ui import colours
from lzab.ui.i18n import tr

if TYPE_CHECKING:
    from lzab.editor.canvas.view import DrawingView

Edit = Callable[[Document], Document]

_DRAG_CELLS = 0.7
_END_CELLS = 0.8
_TURNING = {"ENTRY", "EXIT", "SHUNT", "BLOCK", "DISTANT", "TRAPEZOID", "DERAILER"}


def cell_of(spot: Spot) -> Spot:
    return round(spot[0]), round(spot[1])


class Handler:
    """One tool, while it is chosen. `hint` may change with each call."""

    drags = False

    def __init__(self, canvas: "DrawingView", title: str, hint: str) -> None:
        self.canvas, self.title, self.hint = canvas, title, hint

    @property
    def document(self) -> Document:
        return self.canvas.editing.document

    @property
    def view(self) -> View:
        return view_of(self.document)

    def press(self, spot: Spot, is_adding: bool) -> None:
        """`is_adding` if Shift or Ctrl is held."""

    def move(self, spot: Spot) -> None:
        pass

    def release(self, spot: Spot) -> None:
        pass

    def cancel(self) -> bool:
        """Give up what is half done. False if there is nothing."""
        return False

    def turn(self) -> bool:
        """Turn round what is about to be placed. False if there is no such thing."""
        return False


class Selecting(Handler):
    drags = True
    _start: Spot | None = None
    _end: Spot | None = None
    _items: Sequence[Item] = ()
    """What a drag would move."""
    _clicked: Item | None = None
    _kept: Sequence[Item] = ()
    _is_dragging = False

    def press(self, spot: Spot, is_adding: bool) -> None:
        editing, item = self.canvas.editing, self.view.item_at(spot)
        self._start, self._is_dragging, self._items = spot, False, ()
        self._end = None if is_adding else self._open_end(spot)
        self._kept = selection = editing.selection if is_adding else ()
        self._clicked = None if is_adding else item
        if item is None:
            editing.select(selection)
        elif is_adding:
            others = [each for each in selection if each != item]
            editing.select(others if item in selection else [*others, item])
        else:
            if item not in editing.selection:
                editing.select([item])
            is_label = len(editing.selection) == 1 and self._is_on_label(item, spot)
            self._items = [Item("label", item.name)] if is_label else editing.selection

    def move(self, spot: Spot) -> None:
        if self._start is None:
            end = self._open_end(spot)
            self.canvas.point_at(None if end else self.view.item_at(spot))
            self.canvas.try_out(end, None, [ring(end, OPEN_END, 1)] if end else ())
            return
        self._is_dragging |= dist(spot, self._start) > _DRAG_CELLS
        if not self._is_dragging:
            return
        if edit := self._edit(spot):
            self.canvas.try_out((edit.args, edit.keywords), edit)
        else:
            self.canvas.try_out(spot, None, [frame(self._start, spot, colours.LIGHT_BLUE)])

    def release(self, spot: Spot) -> None:
        if self._start is None:
            return
        start, edit = self._start, self._edit(spot)
        self.cancel()
        if not self._is_dragging and dist(spot, start) <= _DRAG_CELLS:
            if self._clicked:
                self.canvas.editing.select([self._clicked])
        elif edit:
            self.canvas.commit(tr("Move"), edit)
        else:
            self.canvas.editing.select([*self._kept, *self.view.items_in(start, spot)])

    def cancel(self) -> bool:
        start, self._start = self._start, None
        return start is not None

    def _edit(self, spot: Spot) -> "partial[Document] | None":
        assert self._start
        if end := self._end:
            return partial(moving.move_end, start=end, end=cell_of(spot))
        dx, dy = cell_of((spot[0] - self._start[0], spot[1] - self._start[1]))
        return partial(moving.move, items=self._items, dx=dx, dy=dy) if self._items else None

    def _open_end(self, spot: Spot) -> Spot | None:
        port = self.view.sheet.open_end_near(spot, _END_CELLS)
        return self.view.sheet.end(port) if port else None

    def _is_on_label(self, item: Item, spot: Spot) -> bool:
        return any(
            mark.kind in (MarkKind.NAME, MarkKind.STATION)
            and abs(spot[0] - mark.spot[0]) <= len(mark.text) / 2
            and abs(spot[1] - mark.spot[1]) <= 0.5
            for mark in self.view.marks_of(item)
        )


class TrackDrawing(Handler):
    """By one drag, or by a click at each end."""

    drags = True
    _start: Spot | None = None
    _farthest_y = 0.0
    _is_first_click = False
    _is_free_hand = False

    def press(self, spot: Spot, is_adding: bool) -> None:
        self._is_first_click = self._start is None
        if self._start is None:
            self._is_free_hand = is_adding
            self._start = self._snapped(spot)
            self._farthest_y = self._start[1]
            self._pressed, self._idle_hint = spot, self.hint
            self.hint = tr(
                "Let go or click where the track ends. For a loop, swing out and come back."
                " Esc gives up."
            )

    def move(self, spot: Spot) -> None:
        if self._start is None:
            here = self._snapped(spot)
            self.canvas.try_out(here, None, [ring(here, GHOST)])
            return
        path = self._path(self._start, spot)
        guides = [ring(self._start, GHOST)]
        if len(path) < 2:
            self.canvas.try_out(path, None, guides)
        else:
            refused = [*guides, part(Shape.TRACK, path, colours.DARK_RED)]
            self.canvas.try_out(path, partial(track.draw_track, path=path), guides, refused)

    def release(self, spot: Spot) -> None:
        if self._start is None or (self._is_first_click and dist(spot, self._pressed) < 1.5):
            return
        path = self._path(self._start, spot)
        self.cancel()
        if len(path) > 1:
            self.canvas.commit(self.title, partial(track.draw_track, path=path))

    def cancel(self) -> bool:
        start, self._start = self._start, None
        if start:
            self.hint, self._is_free_hand = self._idle_hint, False
        return start is not None

    def _snapped(self, spot: Spot) -> Spot:
        """Free ground has a level every four rows, counted from where the track starts."""
        here = course.snap(self.document, spot)
        if self._is_free_hand or self.view.sheet.hits(here, 0.1):
            return here
        first = self._start[1] if self._start else 1
        level = first + LEVEL_CELLS * round((spot[1] - first) / LEVEL_CELLS)
        return course.snap(self.document, (spot[0], level))

    def _path(self, start: Spot, spot: Spot) -> tuple[Spot, ...]:
        level = start[1] + LEVEL_CELLS * round((spot[1] - start[1]) / LEVEL_CELLS)
        if abs(level - start[1]) > abs(self._farthest_y - start[1]):
            self._farthest_y = level
        end = self._snapped(spot)
        is_loop = self._farthest_y not in (start[1], end[1]) and self.view.sheet.hits(end, 0.1)
        farthest_y = self._farthest_y if is_loop else None
        return tuple(course.course(self.document, start, end, farthest_y))


class Clicking(Handler):
    """It makes one edit where it is clicked, and shows that edit beforehand."""

    def edit(self, spot: Spot) -> Edit:
        raise NotImplementedError

    def refused(self, spot: Spot) -> Sequence[Part]:
        """What stands for the tool where it cannot be used."""
        return [ring(spot, colours.GREY)]

    def move(self, spot: Spot) -> None:
        cell = cell_of(spot)
        self.canvas.try_out(cell, self.edit(cell), (), self.refused(cell))

    def press(self, spot: Spot, is_adding: bool) -> None:
        self.canvas.commit(self.title, self.edit(cell_of(spot)), selects_new=True)


class Placing(Clicking):
    def __init__(self, canvas: "DrawingView", title: str, hint: str, tool: placing.Tool) -> None:
        super().__init__(canvas, title, hint)
        self._tool, self._facing = tool, 0

    def edit(self, spot: Spot) -> Edit:
        return partial(placing.place, tool=self._tool, spot=spot, facing=self._facing)

    def refused(self, spot: Spot) -> Sequence[Part]:
        return symbol_of(self._tool.name, spot, colours.GREY, self._facing or 1)

    def turn(self) -> bool:
        """The way is deduced until the first turn."""
        if self._tool.name not in _TURNING:
            return False
        ways = (Shape.MAIN_SIGNAL, Shape.SHUNT_SIGNAL, Shape.DISTANT, Shape.DERAILER)
        shown = [ghost.figure.facing for ghost in self.canvas.ghosts if ghost.figure.shape in ways]
        self._facing = -(self._facing or min(shown, default=1))
        return True


class Writing(Handler):
    def move(self, spot: Spot) -> None:
        cell = cell_of(spot)
        self.canvas.try_out(cell, None, symbol_of("TEXT", cell, GHOST))

    def release(self, spot: Spot) -> None:
        def write(text: str) -> None:
            edit = partial(placing.place, tool=placing.Tool.TEXT, spot=cell_of(spot), text=text)
            self.canvas.commit(self.title, edit, selects_new=True)

        self.canvas.ask_text(write)


class Splitting(Clicking):
    def edit(self, spot: Spot) -> Edit:
        return partial(sections.split_section, spot=spot)


class Joining(Clicking):
    def edit(self, spot: Spot) -> Edit:
        return partial(sections.join_sections, spot=spot)

    def move(self, spot: Spot) -> None:
        cell = cell_of(spot)
        self.canvas.try_out(cell, self.edit(cell), [ring(cell, GHOST)], self.refused(cell))


class Erasing(Handler):
    """A click takes one thing, and a drag all that is in its box."""

    drags = True
    _start: Spot | None = None

    def press(self, spot: Spot, is_adding: bool) -> None:
        self._start = spot

    def move(self, spot: Spot) -> None:
        is_box = self._start is not None and dist(spot, self._start) > _DRAG_CELLS
        self.canvas.point_at(None if is_box else self.view.item_at(spot), colours.RED)
        if self._start and is_box:
            self.canvas.try_out(spot, None, [frame(self._start, spot, colours.RED)])

    def release(self, spot: Spot) -> None:
        if start := self._start:
            self.cancel()
            item, is_box = self.view.item_at(start), dist(spot, start) > _DRAG_CELLS
            if items := self.view.items_in(start, spot) if is_box else [item] if item else []:
                self.canvas.commit(self.title, partial(erasing.erase, items=items))

    def cancel(self) -> bool:
        start, self._start = self._start, None
        return start is not None


class Pasting(Handler):
    def __init__(self, canvas: "DrawingView", title: str, text: str) -> None:
        super().__init__(canvas, title, tr("Click where its left end goes. Esc gives up."))
        self._text, self._paths = text, clipboard.preview(text)

    def move(self, spot: Spot) -> None:
        x, y = here = course.snap(self.document, cell_of(spot))
        paths = (tuple((x + dx, y + dy) for dx, dy in path) for path in self._paths)
        guides = [part(Shape.TRACK, path, GHOST) for path in paths if len(path) > 1]
        self.canvas.try_out(here, None, [*guides, ring(here, GHOST)])

    def press(self, spot: Spot, is_adding: bool) -> None:
        here = course.snap(self.document, cell_of(spot))
        edit = partial(clipboard.paste, text=self._text, spot=here)
        if self.canvas.commit(self.title, edit, selects_new=True):
            self.canvas.choose("SELECT")
