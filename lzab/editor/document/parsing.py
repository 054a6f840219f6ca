"""Cut the text of a well-formed area file into nodes, and lose none of its characters."""

import re
from dataclasses import dataclass, field, replace
from unicodedata import normalize

from lzab.editor.document.node import ATTRIBUTE, CDATA, COMMENT, UNPARSED, Node

_TOKEN = re.compile(
    rf"""{UNPARSED.pattern}|(?P<end></[^>]*>)"""
    r"""|(?P<start><(?P<tag>[^\s/>]+)(?:[^"'/>]|"[^"]*"|'[^']*')*)(?P<empty>/?)>|[^<]+""",
    re.DOTALL,
)
_REST_OF_LINE = re.compile(r"(?:[ \t]*<!--(?:(?!-->).)*-->)+")
_REFERENCE = re.compile(r"&(#x?)?(\w+);")
_ENTITIES = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}


@dataclass
class _Open:
    node: Node
    children: list[Node] = field(default_factory=list)
    pending: list[str] = field(default_factory=list)

    def take_gap(self) -> str:
        """What was written since the last child, but for a comment on that child's line."""
        gap, self.pending = "".join(self.pending), []
        if self.children and (comment := _REST_OF_LINE.match(gap)):
            self.children[-1] = replace(self.children[-1], after=comment[0])
            return gap[comment.end() :]
        return gap


def parse(text: str) -> Node:
    """The root, whose `source` is the text. The XML parser must have accepted it first."""
    stack = [_Open(Node(""))]
    for token in _TOKEN.finditer(text):
        top = stack[-1]
        if start := token["start"]:
            found = ATTRIBUTE.findall(start)
            values = {name: _value(quoted[1:-1]) for _, name, _, quoted in found}
            opened = Node(token["tag"], values, before=top.take_gap(), start=start)
            if token["empty"]:
                top.children.append(opened)
            else:
                stack.append(_Open(opened))
        elif end := token["end"]:
            words = _words(top.pending) if top.node.tag == "row" else ""
            inside = stack.pop().take_gap()
            children = tuple(top.children)
            closed = replace(top.node, children=children, text=words, inside=inside, end=end)
            stack[-1].children.append(closed)
        else:
            top.pending.append(token[0])
    return replace(stack[0].children[0], after="".join(stack[0].pending))


def _value(written: str) -> str:
    return normalize("NFC", _unescaped(re.sub(r"\r\n|[\t\n\r]", " ", written)))


def _words(tokens: list[str]) -> str:
    parts = (
        cdata[1] if (cdata := CDATA.match(token)) else _unescaped(token)
        for token in tokens
        if not COMMENT.match(token)
    )
    return normalize("NFC", "".join(parts))


def _unescaped(text: str) -> str:
    def meaning(found: re.Match[str]) -> str:
        if not found[1]:
            return _ENTITIES[found[2]]
        return chr(int(found[2].lstrip("0"), 16 if found[1] == "#x" else 10))

    return _REFERENCE.sub(meaning, text)
