"""The relief of a recording. It can be looked at, and not worked."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QMouseEvent

from lzab.desk.commands.menus import StateMenu
from lzab.desk.commands.state_text import describe
from lzab.desk.d3.picture import depends_on_ledger
from lzab.desk.relief.appearance import Appearances
from lzab.desk.relief.canvas import Canvas
from lzab.desk.relief.figures import FigureRole, Target
from lzab.desk.relief.style import Style
from lzab.model.area import Area
from lzab.model.snapshot import Snapshot
from lzab.ui.i18n import tr
from lzab.ui.time_text import instant_text

_VIEWS = ("sections", "points", "signals", "lines", "crossings", "keys", "queues", "labels")


class ReplayView(Canvas):
    def __init__(self, area: Area, snapshot: Snapshot, style: Style) -> None:
        super().__init__(area)
        self.area = area
        self._snapshot = snapshot
        self._style = style
        self._grip: QPoint | None = None
        self._menu: tuple[StateMenu, Target] | None = None
        self.setAccessibleName(tr("Replay"))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.restyle(self.figures.all, self._appearances())

    def set_style(self, style: Style) -> None:
        if style is not self._style:
            self._style = style
            self.restyle(self.figures.all, self._appearances())

    def show_snapshot(self, snapshot: Snapshot) -> None:
        before, self._snapshot = self._snapshot, snapshot
        entered = depends_on_ledger(self.area, before.ledger, snapshot.ledger)
        if names := _differing(before, snapshot) | entered:
            self.restyle(self.figures.showing(names), self._appearances())
        if self._menu:
            self._show_state(*self._menu)

    def mark(self, element: str) -> None:
        spot = self.figures.homes.get(self.figures.target_of(element))
        self.show_cursor(spot)
        if spot:
            self.reveal(spot)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        position = event.position().toPoint()
        if event.button() is not Qt.MouseButton.RightButton:
            self._grip = position
        elif target := self.figures.target_at(self.spot_at(position)):
            menu = StateMenu("", self)
            menu.add_state("")
            self._menu = (menu, target)
            self._show_state(menu, target)
            menu.aboutToHide.connect(self._forget_menu)
            corner = position + QPoint(*(round(size) for size in self.cell_px))
            menu.popup(self.viewport().mapToGlobal(corner))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is not None:
            position = event.position().toPoint()
            self.bring(self.spot_at(self._grip), position)
            self._grip = position

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._grip = None

    def _appearances(self) -> Appearances:
        # A queue's mode belongs to a desk, and is not recorded.
        return Appearances(self.area, self._snapshot, self._style, modes={})

    def _show_state(self, menu: StateMenu, target: Target) -> None:
        area, snapshot = self.area, self._snapshot
        title, lines = describe(area, snapshot, target)
        if target.role is FigureRole.ELEMENT and (point := area.points.get(target.name)):
            section, facts = describe(area, snapshot, Target(point.section))
            lines.append(f"{section}: {', '.join(facts)}")
        menu.heading.setText(f"{title}, {instant_text(snapshot.time_ms)}")
        menu.state.setText("\n".join(lines))

    def _forget_menu(self) -> None:
        self._menu = None


def _differing(before: Snapshot, after: Snapshot) -> set[str]:
    """A snapshot's own list of changes is of no use for a jump, or backwards."""
    names = {alarm.element for alarm in {*before.alarms} ^ {*after.alarms}}
    for kind in _VIEWS:
        old, new = getattr(before, kind), getattr(after, kind)
        if old is not new:
            names.update(name for name in {*old, *new} if old.get(name) is not new.get(name))
    return names
