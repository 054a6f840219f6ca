"""What all words of a plan share: the draft, and the station that is being declared."""

import inspect
from collections.abc import Iterator

from lzab.areas.deck_rows import DeckRows
from lzab.areas.draft import Draft
from lzab.areas.name_scope import NameScope
from lzab.areas.rows import Word
from lzab.model.elements import (
    Element,
    Section,
    SectionKind,
)
from lzab.model.errors import InputError


class PlanScope:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._station: str | None = None
        self._names = NameScope(draft.elements)
        self._decks: dict[Word, DeckRows] = {}
        self._board: str | None = None

    @property
    def _is_d3(self) -> bool:
        return self._station in self._draft.operating_points

    def _section(
        self,
        name: str,
        kind: SectionKind,
        length_m: int,
        platform: bool = False,
        detected: bool | None = None,
    ) -> None:
        section = Section(
            name=self._names.prefix + name,
            station=self._station,
            kind=kind,
            length_m=length_m,
            platform=platform,
            detected=not self._is_d3 if detected is None else detected,
        )
        self._add(section)

    def _sections(self, names: str) -> Iterator[Section]:
        for name in self._names.find_all(names):
            if not isinstance(section := self._draft.elements.get(name), Section):
                raise InputError(f"{name} is not a section that has been declared")
            yield section

    def _add(self, element: Element) -> None:
        self._draft.add_element(element, origin())


def origin() -> str:
    """The file and line of the plug-in that is running, for error messages."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    return f"{frame.f_code.co_filename}:{frame.f_lineno}" if frame else "plug-in"
