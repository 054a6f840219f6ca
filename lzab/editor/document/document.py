"""One state of the file that is being edited, and the way to the next."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, count
from operator import attrgetter

from lzab.editor.document.node import Node, comments_in

SECTION_TAGS = ("track", "throat", "section")
STATION_TAGS = ("station", "operating-point")
ELEMENT_TAGS = (
    *SECTION_TAGS,
    *("line", "point", "derailer", "signal", "trapezoid", "crossing", "key", "supply"),
)
_LINE_BREAK = re.compile(r"\r\n|\r|\n")
_INDENT = re.compile(rf"({_LINE_BREAK.pattern})[ \t]*\Z")


class EditRefused(Exception):
    """Its text tells the user why, in the user's language."""


@dataclass(frozen=True, eq=False)
class Document:
    root: Node

    @cached_property
    def text(self) -> str:
        return self.root.source

    @property
    def data(self) -> bytes:
        """For the reader. The byte order mark overrules whatever encoding the text declares."""
        return self.text.encode("utf-8-sig")

    @property
    def line_break(self) -> str:
        root = self.root
        gaps = (
            root.inside,
            *(child.before for child in root.children[:1]),
            root.before,
            root.after,
        )
        found = _LINE_BREAK.search(" ".join(gaps))
        return found[0] if found else "\n"

    @cached_property
    def layout(self) -> Node | None:
        """None if the track is given by rows."""
        return next((node for node in self.root.children if node.tag == "layout"), None)

    @cached_property
    def elements(self) -> Mapping[str, Node]:
        """By name. Of two with one name, the first."""
        nodes = reversed(tuple(self._parents))
        return {node["name"]: node for node in nodes if node.tag in ELEMENT_TAGS}

    @cached_property
    def stations(self) -> Mapping[str, Node]:
        return {node["name"]: node for node in self.root.children if node.tag in STATION_TAGS}

    def parent_of(self, node: Node) -> Node:
        parent = self._parents.get(node, self.layout)
        assert parent is not None, node
        return parent

    def edited(
        self,
        changes: Mapping[Node, Node | Sequence[Node] | None] | None = None,
        additions: Iterable[tuple[Node, Node]] = (),
    ) -> "Document":
        """Each changed node gives way to one, several or none. No comment is ever lost.

        An addition is a parent in this document and its new child, which goes after its own kind.
        A parent that is changed too keeps the changes of its children.
        """
        added: dict[Node, list[Node]] = defaultdict(list)
        for parent, child in additions:
            added[parent].append(child)
        new = {
            old: (value,) if isinstance(value, Node) else tuple(value or ())
            for old, value in (changes or {}).items()
            if value is not old
        }
        if not new and not added:
            return self
        touched = {self.root}
        for node in (*added, *(self.parent_of(old) for old in new if old is not self.root)):
            while node not in touched:
                touched.add(node)
                node = self.parent_of(node)
        root = new.get(self.root, (self.root,))[0]
        return Document(_Rebuild(new, added, touched).of(self.root, root, self.line_break))

    @cached_property
    def _parents(self) -> Mapping[Node, Node]:
        """Of all nodes but the many in the layout."""
        parents = {}
        for node in self.root.children:
            parents[node] = self.root
            for child in () if node is self.layout else node.children:
                parents[child] = node
                if child.children:
                    parents.update(dict.fromkeys(child.children, child))
        return parents


@dataclass
class _Rebuild:
    new: Mapping[Node, tuple[Node, ...]]
    added: Mapping[Node, list[Node]]
    touched: set[Node]

    def of(self, old: Node, node: Node, indent: str) -> Node:
        """`node` takes the place of `old`. `indent` is a line break and its own indentation."""
        if old not in self.touched:
            return node
        found = _INDENT.search(node.children[-1].before) if node.children else None
        inner = found[0] if found else indent + "  "
        children: list[Node] = []
        orphans, done = "", 0
        # A layout has thousands of children, so those that stay are taken in runs.
        for place in compress(count(), map({*self.new, *self.touched}.__contains__, node.children)):
            orphans = _carry_over(node.children[done:place], orphans, children)
            child, done = node.children[place], place + 1
            if substitutes := self.new.get(child, (child,)):
                first = self.of(child, _indented(substitutes[0], inner, child.children), inner)
                others = [_moved(each, inner) for each in substitutes[1:]]
                if child in self.new:
                    lost = _lost_comments(child, [*substitutes[:1], *others])
                    orphans += "".join(inner + comment for comment in lost)
                children.append(replace(first, before=orphans + child.before, after=child.after))
                children += others
                orphans = ""
            else:
                orphans += "".join(inner + comment for comment in comments_in(child.source))
        orphans = _carry_over(node.children[done:], orphans, children)
        last = dict(zip(map(attrgetter("tag"), children), count())) if old in self.added else {}
        additions: dict[int, list[Node]] = defaultdict(list)
        for child in self.added.get(old, ()):
            additions[last.get(child.tag, len(children))].append(_moved(child, inner))
        for place in sorted(additions, reverse=True):
            children[place + 1 : place + 1] = additions[place]
        inside = orphans + (node.inside or (indent if additions or orphans else ""))
        return replace(node, children=tuple(children), inside=inside)


def _carry_over(run: Sequence[Node], orphans: str, children: list[Node]) -> str:
    """The first takes the comments of deleted nodes. Returns those that are still to be placed."""
    if not run:
        return orphans
    children.append(replace(run[0], before=orphans + run[0].before) if orphans else run[0])
    children += run[1:]
    return ""


def _lost_comments(old: Node, substitutes: Sequence[Node]) -> Iterable[str]:
    """Those between its tags that no substitute has."""

    def within(node: Node) -> list[str]:
        return comments_in("".join([child.source for child in node.children]) + node.inside)

    if not (own := Counter(within(old))):
        return ()
    return (own - Counter(comment for each in substitutes for comment in within(each))).elements()


def _moved(node: Node, indent: str) -> Node:
    """In a new place. The comments around it have stayed in the old one."""
    return replace(_indented(node, indent), before=indent, after="")


def _indented(node: Node, indent: str, old: Sequence[Node] = ()) -> Node:
    """With each new child on a line of its own."""
    if node.children is old or all(child.before for child in node.children):
        return node
    kept = set(old)
    children = tuple(
        c if c.before or c in kept else _moved(c, indent + "  ") for c in node.children
    )
    return replace(node, children=children, inside=node.inside or indent)
