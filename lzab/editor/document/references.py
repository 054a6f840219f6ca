"""Where an area file names its elements, so that a name can be changed or dropped everywhere."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from enum import Enum, auto
from functools import lru_cache
from unicodedata import normalize

from lzab.areas.notation import format_word, join_names, parse_word, split_names
from lzab.areas.validate.elements import MAX_NAME_LENGTH, flaws_of_name
from lzab.editor.document.document import ELEMENT_TAGS, STATION_TAGS, Document, EditRefused
from lzab.editor.document.node import Node
from lzab.model.errors import InputError
from lzab.ui.i18n import tr

NO_ENTRY = " no-entry"
"""After a section's name, it names the board at the start of a one-way line."""
CACHED_NODES = 1 << 17


class Spelling(Enum):
    NAME = auto()
    NAMES = auto()
    SETTINGS = auto()
    PORT = auto()


_NAME, _NAMES, _SETTINGS, _PORT = Spelling
_POINT = {"section": _NAME, "coupled": _NAME, "key": _NAME, "fouled-by": _SETTINGS}
_UNDER_ROAD = {"section": _NAME, "left": _NAMES, "right": _NAMES}
_ROUTE = {
    **dict.fromkeys(("signal", "to"), _NAME),
    **dict.fromkeys(("sections", "overlap-sections", "crossings", "conflicts"), _NAMES),
    **dict.fromkeys(("points", "flank", "overlap-points"), _SETTINGS),
}
REFERENCES: Mapping[str, Mapping[str, Spelling]] = {
    "point": _POINT,
    "derailer": _POINT,
    "signal": {"repeats": _NAME},
    "crossing": _UNDER_ROAD,
    "crossing-track": _UNDER_ROAD,
    "supply": {"sections": _NAMES},
    "platform": {"section": _NAME},
    "bridge": {"one": _NAME, "other": _NAME},
    "trackwork": {"members": _NAMES},
    "piece": {"name": _NAME, "section": _NAME},
    "joint": {"from": _PORT, "to": _PORT},
    "place": {"signal": _NAME, "at": _PORT},
    "stroke": {"of": _PORT},
    "mark": {"element": _NAME},
    "route": _ROUTE,
    "shunt": _ROUTE,
    "override": {**_ROUTE, "destination": _NAME},
    "remove": {"signal": _NAME, "destination": _NAME, "points": _SETTINGS},
    "compound": {"stages": _NAMES, "points": _SETTINGS},
    "input": {"element": _NAME},
    "output": {"element": _NAME},
}
"""By tag, the attributes that name elements or pieces. A row names them in its text."""
_DEPENDENTS = ("platform", "crossing-track", "bridge", "trackwork", "input", "output", "mark")
"""They go when what they are about goes."""


def words_of(text: str) -> list[str]:
    """No words if a quotation mark is not closed, which the check reports."""
    try:
        return split_names(text)
    except InputError:
        return []


@lru_cache(CACHED_NODES)
def names_in(node: Node) -> frozenset[str]:
    """What a node itself refers to, without its children and its own name."""
    found: set[str] = set()
    _respelled(node, lambda name: found.add(name) or name)  # type: ignore[func-returns-value]
    found.update([_owner(name) for name in found])
    return frozenset(found)


@lru_cache(4)
def mentions(nodes: tuple[Node, ...]) -> Mapping[str, list[Node]]:
    """For each name, those of these nodes and their children that refer to it."""
    found = defaultdict(list)
    for top in nodes:
        for node in (top, *top.children):
            for name in names_in(node):
                found[name].append(node)
    return dict(found)


def renamed(node: Node, names: Mapping[str, str]) -> Node:
    """With its references changed, and its own name if it is an element."""

    def new(name: str) -> str:
        owner = _owner(name)
        return names.get(name) or names.get(owner, owner) + name[len(owner) :]

    if node.tag in ELEMENT_TAGS and node["name"] in names:
        node = node.set(name=names[node["name"]])
    return _respelled(node, new)


def without(node: Node, names: Collection[str]) -> Node | None:
    """None if it has no meaning without them. A route stays as it is, for the check to report."""
    if node.tag == "trackwork" and node["kind"].strip() in ("turntable", "traverser"):
        kept = [name for name in words_of(node["members"]) if name not in names]
        return node.set(members=join_names(kept)) if kept else None
    if node.tag in _DEPENDENTS:
        own = node["section"] or node["element"]
        about = {own, own.removesuffix(NO_ENTRY)} if own else names_in(node)
        if not about.isdisjoint(names):
            return None
    elif node.tag not in ELEMENT_TAGS:
        return node
    if node["coupled"] in names:
        node = node.set(shares_output=None)
    for attribute, spelling in REFERENCES.get(node.tag, {}).items():
        if attribute == "section" or not node[attribute]:
            continue
        words = [node[attribute]] if spelling is _NAME else words_of(node[attribute])
        kept = [word for word in words if _name_in(word, spelling) not in names]
        if len(kept) < len(words):
            node = node.set(**{attribute: join_names(kept) or None})
    return None if node.tag == "supply" and "sections" not in node.attributes else node


def forget(document: Document, names: Collection[str]) -> Document:
    """Drop what refers to elements that are gone: wires, marks and places in lists."""
    gone = frozenset(names)
    changes = {node: without(node, gone) for node in _naming(document, gone)}
    return document.edited(changes)


def rename(document: Document, names: Mapping[str, str]) -> Document:
    """Elements may swap their names."""
    names = {old: checked_name(new) for old, new in names.items() if old != new}
    if not names:
        return document
    for old in names.keys() - document.elements.keys():
        raise EditRefused(tr("There is no element {name}", name=old))
    taken = {name for node in _naming(document, set(names.values())) for name in names_in(node)}
    taken = (taken | document.elements.keys()) - names.keys()
    for old, new in names.items():
        if new in taken:
            raise EditRefused(tr("The name {name} is in use", name=new))
        taken.add(new)
        if document.layout is None and document.elements[old].tag != "line" and _breaks_rows(new):
            raise EditRefused(
                tr("In rows, a name cannot be a bracket, or start or end with < or >")
            )
    return renamed_everywhere(document, names)


def renamed_everywhere(document: Document, names: Mapping[str, str]) -> Document:
    """The new names must be free. Pieces may be among them."""
    changes = {}
    declared = (document.elements[name] for name in names if name in document.elements)
    # An element may be called as a piece would be, such as `1K#2`.
    all_names = {name: name for name in document.elements if _owner(name) in names} | dict(names)
    for node in (*_naming(document, names.keys()), *declared):
        changes[node] = new = renamed(node, all_names)
        if new is not node and node.tag == "mark" and node["kind"].strip() == "name":
            owner = document.elements.get(node["element"])
            prefix = document.parent_of(owner)["prefix"] if owner else ""
            changes[node] = new.set(text=short_name(new["element"], prefix))
    return document.edited(changes)


def rename_station(document: Document, old: str, new: str) -> Document:
    return _rename_place(document, STATION_TAGS, "station", old, new)


def rename_halt(document: Document, old: str, new: str) -> Document:
    return _rename_place(document, ("halt",), "text", old, new)


def change_prefix(document: Document, station: str, prefix: str) -> Document:
    """The names of the station's elements follow."""
    node = document.stations[station]
    prefix = checked_name(prefix) if prefix.strip() else ""
    if prefix == node["prefix"]:
        return document
    own = (child["name"] for child in node.children if child.tag != "crossing")
    names = {name: full_name(short_name(name, node["prefix"]), prefix) for name in own}
    return rename(document.edited({node: node.set(prefix=prefix or None)}), names)


def short_name(name: str, prefix: str) -> str:
    return (prefix and name.removeprefix(f"{prefix}.")) or name


def full_name(short: str, prefix: str) -> str:
    return f"{prefix}.{short}" if prefix else short


def checked_name(name: str) -> str:
    name = normalize("NFC", name.strip())
    if any(flaws_of_name(name, "")):
        raise EditRefused(tr("A name has 1 to {most} printable characters", most=MAX_NAME_LENGTH))
    return name


def _rename_place(
    document: Document, tags: Iterable[str], kind: str, old: str, new: str
) -> Document:
    if (new := checked_name(new)) == old:
        return document
    places = [node for node in document.root.children if node.tag in (*STATION_TAGS, "halt")]
    if any(node["name"] == new for node in places):
        raise EditRefused(tr("The name {name} is in use", name=new))
    changes = {n: n.set(name=new) for n in places if n.tag in tags and n["name"] == old}
    for mark in document.layout.children if document.layout else ():
        if mark["text"] == old and mark["kind"].strip() == kind:
            changes[mark] = mark.set(text=new)
    return document.edited(changes)


def _naming(document: Document, names: Collection[str]) -> Iterator[Node]:
    wanted = frozenset(names)
    for top in document.root.children:
        nodes = top.children if top is document.layout else (top, *top.descendants())
        yield from [node for node in nodes if not wanted.isdisjoint(names_in(node))]


def _breaks_rows(name: str) -> bool:
    return name in ("(", ")") or name != name.strip("<>")


def _owner(name: str) -> str:
    """The section that a further piece, such as `1K#2`, or a no-entry board is named after."""
    section, _, number = name.rpartition("#")
    return section if section and number.isdecimal() else name.removesuffix(NO_ENTRY)


def _name_in(word: str, spelling: Spelling) -> str:
    return word[:-1] if spelling is _SETTINGS and word.endswith(("+", "-")) else word


def _respelled(node: Node, new: Callable[[str], str]) -> Node:
    """What does not change keeps its spelling."""
    if node.tag == "row":
        return _row(node, new)
    for attribute, spelling in REFERENCES.get(node.tag, {}).items():
        if not (text := node[attribute]):
            continue
        words = [text] if spelling is _NAME else words_of(text)
        changed = list(words)
        for index, word in enumerate(words[:1] if spelling is _PORT else words):
            name = _name_in(word, spelling)
            changed[index] = new(name) + word[len(name) :]
        if changed != words:
            node = node.set(**{attribute: changed[0] if spelling is _NAME else join_names(changed)})
    return node


def _row(node: Node, new: Callable[[str], str]) -> Node:
    words = [parse_word(word) for word in words_of(node.text)]
    changed = [word._replace(name=new(word.name)) for word in words]
    return node if changed == words else node.with_text(join_names(map(format_word, changed)))
