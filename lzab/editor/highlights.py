"""What the checks show on the plan: the findings, and the route that is chosen."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from lzab.editor.editing import Item
from lzab.model.elements import Position


class Flag(NamedTuple):
    """A finding's mark on one item."""

    item: Item
    text: str
    is_error: bool = True


@dataclass(frozen=True)
class LitRoute:
    signals: tuple[str, ...] = ()
    """Its start, and its end if that is a signal."""
    sections: tuple[str, ...] = ()
    points: Mapping[str, Position] = field(default_factory=dict)
    flank: Mapping[str, Position] = field(default_factory=dict)
    overlap_sections: tuple[str, ...] = ()
    overlap_points: Mapping[str, Position] = field(default_factory=dict)


class Highlights(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.flags: tuple[Flag, ...] = ()
        self.route: LitRoute | None = None

    def flag(self, flags: Iterable[Flag]) -> None:
        """In place of all earlier ones."""
        if (new := tuple(flags)) != self.flags:
            self.flags = new
            self.changed.emit()

    def light(self, route: LitRoute | None) -> None:
        if route != self.route:
            self.route = route
            self.changed.emit()
