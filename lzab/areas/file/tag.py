"""One element of an area file, and how its values are read."""

from collections.abc import Callable
from decimal import Decimal
from typing import TypeVar
from unicodedata import normalize

from lxml import etree

from lzab.areas import notation
from lzab.areas.draft import Draft
from lzab.formats.xml_errors import line_of
from lzab.model.elements import (
    Port,
)
from lzab.model.errors import Flaw, InputError
from lzab.model.routes import Setting

_T = TypeVar("_T")


class Tag:
    """An XML element that has passed the schema. A value that is still wrong becomes a flaw."""

    def __init__(self, node: etree._Element, path: str, draft: Draft) -> None:
        self.node = node
        self.origin = f"{path}:{line_of(node)}"
        self._path = path
        self._draft = draft

    def __getitem__(self, name: str) -> str:
        return normalize("NFC", self.node.get(name, ""))

    @property
    def text(self) -> str:
        return normalize("NFC", self.node.text or "")

    def children(self) -> list["Tag"]:
        return [Tag(child, self._path, self._draft) for child in self.node]

    def optional(self, name: str) -> str | None:
        return self[name] or None

    def number(self, name: str, default: int = 0) -> int:
        # The schema allows any number of leading zeros, and `int` does not.
        return int(Decimal(self[name])) if self[name] else default

    def flag(self, name: str, default: bool = False) -> bool:
        return self[name].strip() in ("true", "1") if self[name] else default

    def names(self, name: str) -> tuple[str, ...]:
        return tuple(self.parsed(notation.split_names, self[name]) or ())

    def settings(self, name: str) -> tuple[Setting, ...]:
        parsed = (self.parsed(notation.parse_setting, word) for word in self.names(name))
        return tuple(setting for setting in parsed if setting)

    def port(self, name: str) -> Port | None:
        return self.parsed(notation.parse_port, self[name])

    def parsed(self, parse: Callable[[str], _T], text: str) -> _T | None:
        try:
            return parse(text)
        except InputError as error:
            self.refuse(f"cannot be read: {error}")
            return None

    def refuse(self, text: str) -> None:
        self._draft.origins[self.origin] = self.origin
        self._draft.flaws.append(Flaw(f"<{self.node.tag}>", text, self.origin))
