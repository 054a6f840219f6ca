"""What the checking process sends back. It is mostly strings, which are quick to unpickle."""

from collections.abc import Mapping
from enum import Enum, auto
from struct import Struct
from typing import NamedTuple

from lzab.editor.checking.recognising import Worded, words_for
from lzab.editor.document.item import Item

HEADER = Struct("!QQ")


class RowSource(Enum):
    DERIVED = auto()
    OVERRIDDEN = auto()
    REMOVED = auto()
    ADDED = auto()
    DECLARED = auto()
    UNMATCHED = auto()  # an override or a removal that fits no single row
    COMPOUND = auto()


class ListedRoute(NamedTuple):
    name: str
    source: RowSource
    is_shunt: bool
    destination: str
    values: Mapping[str, str]
    """By the attributes of `<route>`, and spelt as they are. An empty one is left out."""
    derived: Mapping[str, str] | None = None
    """The same without its override, if the layout gives this row."""
    place: int = -1
    """Of its line among the compounds, the declared rows or the children of `<derived>`."""
    variant: int = 0
    """Counting removed ones. 0 if there is only one way between its ends."""
    onward: tuple[str, ...] = ()
    """The signals from which a compound may go on."""
    parts: tuple[str, ...] = ()
    """Of a compound."""

    def value(self, attribute: str) -> str:
        return self.values.get(attribute, "")


class ListedFinding(NamedTuple):
    """All findings that say the same."""

    is_error: bool
    subjects: tuple[str, ...]
    items: tuple[Item, ...]
    routes: tuple[str, ...]
    original: str
    """The first of them, as `lzab check` says it after the subject."""
    worded: Worded | None

    @property
    def text(self) -> str:
        return words_for(self.worded) if self.worded else self.original


class CheckReport(NamedTuple):
    findings: tuple[ListedFinding, ...] = ()
    routes: tuple[ListedRoute, ...] = ()
    is_checked: bool = False
    """False if faults of the drawing keep the table from being checked, or derived in full."""
    failure: str = ""
    """Why there is no result."""
