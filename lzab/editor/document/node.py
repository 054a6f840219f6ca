"""An XML element that remembers how it was written."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from unicodedata import normalize
from xml.sax.saxutils import escape

ATTRIBUTE = re.compile(r"""(\s+)([^\s=]+)(\s*=\s*)("[^"]*"|'[^']*')""")
COMMENT = re.compile(r"<!--.*?-->|<\?.*?\?>", re.DOTALL)
CDATA = re.compile(r"<!\[CDATA\[(.*?)]]>", re.DOTALL)
UNPARSED = re.compile(f"{CDATA.pattern}|{COMMENT.pattern}", re.DOTALL)
"""Each can hold what looks like the other."""
_ESCAPES = {'"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

Value = str | int | bool | None


@dataclass(frozen=True, eq=False)
class Node:
    """Equal only to itself. An edit makes new nodes, and shares all that it does not touch."""

    tag: str
    attributes: Mapping[str, str] = field(default_factory=dict)
    children: tuple["Node", ...] = ()
    text: str = ""
    """A row's words."""
    before: str = ""
    """The white space and comments above it."""
    start: str = ""
    """The start tag, without its `>` or `/>`."""
    inside: str = ""
    """What is written after the last child, or as the text."""
    end: str = ""
    """The end tag, if it has one."""
    after: str = ""
    """A comment on the rest of its line."""

    def __getitem__(self, name: str) -> str:
        """Empty if it is left out."""
        return self.attributes.get(name, "")

    @property
    def source(self) -> str:
        # If parents kept theirs, each step to undo would hold a copy of the whole file.
        return self._spelt() if self.children else self._leaf_source

    @cached_property
    def _leaf_source(self) -> str:
        return self._spelt()

    def _spelt(self) -> str:
        body = "".join([child.source for child in self.children]) + self.inside
        rest = f">{body}{self.end or f'</{self.tag}>'}" if body or self.end else "/>"
        return f"{self.before}{self.start}{rest}{self.after}"

    def descendants(self) -> Iterator["Node"]:
        for child in self.children:
            yield child
            if child.children:
                yield from child.descendants()

    def set(self, **values: Value) -> "Node":
        """`length_m` stands for `length-m`. None leaves an attribute out."""
        attributes, start = dict(self.attributes), self.start
        for key, value in values.items():
            name = key.replace("_", "-")
            text = str(value).lower() if isinstance(value, bool) else _as_read(str(value))
            if value is None:
                attributes.pop(name, None)
                start = _written(start, name, None)
            elif attributes.get(name) != text:
                attributes[name] = text
                start = _written(start, name, f'"{_escaped(text)}"')
        return self if start == self.start else replace(self, attributes=attributes, start=start)

    def with_tag(self, tag: str) -> "Node":
        start = f"<{tag}{self.start[len(self.tag) + 1 :]}"
        return replace(self, tag=tag, start=start, end=self.end and f"</{tag}>")

    def with_text(self, text: str) -> "Node":
        text, comments = _as_read(text), "".join(comments_in(self.inside))
        inside = _escaped(text) if "]]>" in text else f"<![CDATA[{text}]]>"
        return self if text == self.text else replace(self, text=text, inside=inside + comments)


def node(tag: str, children: Iterable[Node] = (), /, **values: Value) -> Node:
    """A new one. It is indented when it goes into a document."""
    return Node(tag, children=tuple(children), start=f"<{tag}").set(**values)


def comments_in(source: str) -> list[str]:
    return [found[0] for found in UNPARSED.finditer(source) if found[1] is None]


def _as_read(text: str) -> str:
    """What it will be when the file is opened again."""
    return normalize("NFC", _NOT_XML.sub("\ufffd", text))


def _escaped(text: str) -> str:
    return escape(text, _ESCAPES)


def _written(start: str, name: str, quoted: str | None) -> str:
    """The start tag with one attribute changed, and the others as they were spelt."""
    for found in ATTRIBUTE.finditer(start):
        if found[2] == name:
            new = "".join(found.group(1, 2, 3)) + quoted if quoted else ""
            return start[: found.start()] + new + start[found.end() :]
    bare = start.rstrip()
    return f"{bare} {name}={quoted}{start[len(bare) :]}" if quoted else start
