"""The kinds of property: how each is shown, and which typed values it takes."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from unicodedata import normalize

from lzab.areas.notation import join_names, split_names
from lzab.editor.document.document import Document, EditRefused
from lzab.editor.document.node import Node
from lzab.editor.document.references import full_name
from lzab.model.errors import InputError, one_line
from lzab.ui.i18n import tr

Reader = Callable[[Document, Node], str]
Writer = Callable[[Document, Sequence[Node], str], Document]
Options = Callable[[Document, Node], Mapping[str, str]]
"""Each value, and the text that stands for it."""

_NUMBER = re.compile(r"[-+]?[0-9]{1,12}(\.[0-9]{1,12})?")


@dataclass(frozen=True)
class Property:
    """A text, unless it is of a kind below. Values are spelt as in the file; empty is left out."""

    key: str
    """The attribute. One that begins with a dot is kept in some other way."""
    label: str
    tip: str = ""
    default: str | Reader = ""
    is_unique: bool = False
    """It is not offered for several nodes at once."""
    applies: Callable[[Document, Node], bool] = lambda document, node: True
    reader: Reader | None = None
    writer: Writer | None = None

    def stated(self, document: Document, node: Node) -> str:
        return self.reader(document, node) if self.reader else node[self.key].strip()

    def default_of(self, document: Document, node: Node) -> str:
        return self.default if isinstance(self.default, str) else self.default(document, node)

    def shown(self, value: str) -> str:
        return value

    def changed(self, document: Document, nodes: Sequence[Node], typed: str) -> Document:
        """Raises EditRefused."""
        value = self._value(document, nodes[0], normalize("NFC", typed.strip()))
        nodes = [node for node in nodes if self.applies(document, node) or node[self.key]]
        if self.writer:
            nodes = [node for node in nodes if self.stated(document, node) != value]
            return self.writer(document, nodes, value) if nodes else document
        kept = {node: None if value == self.default_of(document, node) else value for node in nodes}
        return document.edited({n: n.set(**{self.key: v or None}) for n, v in kept.items()})

    def _value(self, document: Document, node: Node, typed: str) -> str:
        return typed


@dataclass(frozen=True)
class FlagProperty(Property):
    default: str | Reader = "false"

    def shown(self, value: str) -> str:
        return {"1": "true", "0": "false"}.get(value, value)


@dataclass(frozen=True, kw_only=True)
class NumberProperty(Property):
    least: int
    most: int
    unit: str
    scale: int = 1
    """So many of the file's units make one of those shown."""

    def shown(self, value: str) -> str:
        return value and f"{(Decimal(value) / self.scale).normalize():f}"

    def _value(self, document: Document, node: Node, typed: str) -> str:
        text = "".join(typed.removesuffix(self.unit).split()).replace(",", ".")
        if not typed:
            return ""
        if _NUMBER.fullmatch(text) and (self.scale > 1 or "." not in text):
            number = Decimal(text) * self.scale
            if number == int(number) and self.least <= number <= self.most:
                return str(int(number))
        least, most = (self.shown(str(limit)) for limit in (self.least, self.most))
        limits = {"label": self.label, "least": least, "most": most, "unit": self.unit}
        if self.scale > 1:
            raise EditRefused(tr("{label}: give {least} to {most} {unit}", **limits))
        raise EditRefused(tr("{label}: give a whole number, {least} to {most} {unit}", **limits))


@dataclass(frozen=True, kw_only=True)
class ChoiceProperty(Property):
    options: Options


@dataclass(frozen=True, kw_only=True)
class NamesProperty(Property):
    """A list of the options, in which the prefix of the node's own station may be left out."""

    options: Options
    is_required: bool = False

    def _value(self, document: Document, node: Node, typed: str) -> str:
        try:
            words = split_names(typed)
        except InputError as error:
            raise EditRefused(tr("A quotation mark is not closed")) from error
        known, prefix = self.options(document, node), document.parent_of(node)["prefix"]
        names = [word if word in known else full_name(word, prefix) for word in words]
        for word, name in zip(words, names, strict=True):
            if name not in known:
                text = tr("{label}: {name} is not among the choices", label=self.label, name=word)
                raise EditRefused(one_line(text))
        if self.is_required and not names:
            raise EditRefused(tr("{label}: give at least one name", label=self.label))
        return join_names(dict.fromkeys(names))
