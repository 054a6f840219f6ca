"""Which nodes a selection stands for, and what belongs to them but has no symbol to click."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lzab.editor.document.document import Document
from lzab.editor.document.item import Item
from lzab.editor.document.node import Node, node
from lzab.editor.document.references import names_in
from lzab.editor.drawing.tidy import tidied
from lzab.editor.geometry.reading import TEXTS, reading_of
from lzab.editor.geometry.sheet import DECK_KINDS
from lzab.editor.geometry.view import view_of
from lzab.editor.properties.catalogue import properties_of
from lzab.editor.properties.halt_marks import with_halts_in_place
from lzab.editor.properties.kinds import Property

_NO_TIMES = node("times")
_UNDRAWN = ("supply", "bridge", "trackwork")


class NodeGroup(NamedTuple):
    """Nodes of one tag, which are changed together."""

    tag: str
    nodes: Sequence[Node]

    @property
    def properties(self) -> tuple[Property, ...]:
        is_alone = len(self.nodes) == 1
        return tuple(each for each in properties_of(self.tag) if is_alone or not each.is_unique)

    @property
    def is_removable(self) -> bool:
        is_deck = self.nodes[0]["kind"].strip() in DECK_KINDS
        return self.tag in _UNDRAWN and len(self.nodes) == 1 and not is_deck

    def changed(self, document: Document, what: Property, typed: str) -> Document:
        """Raises EditRefused."""
        if self.nodes[0] is _NO_TIMES:
            added = document.edited(additions=[(document.root, _NO_TIMES)])
            after = what.changed(added, [_times_of(added)], typed)
            return document if after is added else after
        after = what.changed(document, self.nodes, typed)
        if self.tag == "times" and after is not document and not _times_of(after).attributes:
            return after.edited({_times_of(after): None})
        if after is document:
            return document
        return with_halts_in_place(document, tidied(document, after))


def groups_of(document: Document, items: Sequence[Item]) -> list[NodeGroup]:
    """Those of the area itself if nothing is selected."""
    own = list(dict.fromkeys(each for item in items if (each := _node_of(document, item))))
    if not own:
        inferred = [each for each in [document.layout] if each and each["inferred"]]
        return [NodeGroup(n.tag, [n]) for n in (document.root, *inferred, _times_of(document))]
    nodes = dict.fromkeys((*own, *_related(document, own)))
    if len(own) == 1:
        return [NodeGroup(each.tag, [each]) for each in nodes if properties_of(each.tag)]
    by_tag = defaultdict(list)
    for each in nodes:
        by_tag[each.tag].append(each)
    return [group for pair in by_tag.items() if (group := NodeGroup(*pair)).properties]


def followed(before: Document, after: Document, items: Sequence[Item]) -> list[Item]:
    """The selection, in which what has got a new name stays selected."""
    kept = [item for item in items if _node_of(after, item)]
    old = [each for item in items if item not in kept and (each := _node_of(before, item))]
    tags = {each.tag for each in old}
    tags.update(("track", "throat", "section") if tags & {"track", "throat", "section"} else ())
    known = _named(before)
    return kept + [i for i, each in _named(after).items() if i not in known and each.tag in tags]


def _named(document: Document) -> dict[Item, Node]:
    return {
        **{Item("element", name): each for name, each in document.elements.items()},
        **{Item("station", name): each for name, each in document.stations.items()},
        **{Item("halt", top["name"]): top for top in document.root.children if top.tag == "halt"},
    }


def _times_of(document: Document) -> Node:
    return next((top for top in document.root.children if top.tag == "times"), _NO_TIMES)


def _node_of(document: Document, item: Item) -> Node | None:
    kind, name = item
    match kind:
        case "piece":
            return document.elements.get(view_of(document).section_of.get(name, ""))
        case "station":
            return document.stations.get(name)
        case "halt":
            halts = (top for top in document.root.children if top.tag == "halt")
            return next((halt for halt in halts if halt["name"] == name), None)
        case "text":
            texts = (
                reading_of(document.layout).nodes.get(("mark", TEXTS)) if document.layout else ()
            )
            return next((mark for n, mark in enumerate(texts or ()) if str(n) == name), None)
    return document.elements.get(name) or (document.stations.get(name) if kind == "label" else None)


def _related(document: Document, nodes: Sequence[Node]) -> Iterator[Node]:
    names = {each["name"] for each in nodes if document.elements.get(each["name"]) is each}
    for each in nodes:
        if each.tag in ("point", "derailer") and (
            section := document.elements.get(each["section"])
        ):
            names.add(section["name"])
            yield section
        elif each.tag == "section":
            yield document.parent_of(each)
        elif each.tag in ("crossing", "halt"):
            yield from each.children
    points = [n for n, each in document.elements.items() if each["section"] in names]
    for each in (*document.root.children, *document.elements.values()):
        is_deck = each.tag == "trackwork" and each["kind"].strip() in DECK_KINDS
        if each.tag in _UNDRAWN and names_in(each) & (set(points) if is_deck else names):
            yield each
