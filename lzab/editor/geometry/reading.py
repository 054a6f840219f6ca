"""The nodes of a layout as plain data, and back. Only the nodes that an edit made are parsed."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import groupby

from lzab.areas.notation import format_cells, format_spots, join_names, parse_port, parse_spots
from lzab.editor.document.node import Node, Value, node
from lzab.editor.geometry.paths import Box, Polyline, box_of
from lzab.model.elements import Port
from lzab.model.errors import InputError
from lzab.model.relief import Mark, MarkKind

TEXTS = "\0texts"
"""The owner of all free texts. It cannot be a name, and nor can that of a station's mark."""

Key = tuple[str, Hashable]
"""A tag, and what a node with this tag is about."""


def station_owner(name: str) -> str:
    return f"\0station {name}"


def owner_of(mark: Mark) -> str:
    return station_owner(mark.text) if mark.kind is MarkKind.STATION else mark.element or TEXTS


@dataclass
class Reading:
    """Never changed once it is made. Of two nodes that say one thing, the first counts."""

    nodes: dict[Key, tuple[Node, ...]] = field(default_factory=dict)
    pieces: dict[str, str] = field(default_factory=dict)
    across: dict[Port, Port] = field(default_factory=dict)
    places: dict[str, Port] = field(default_factory=dict)
    paths: dict[Port, Polyline] = field(default_factory=dict)
    boxes: dict[Port, Box] = field(default_factory=dict)
    marks: dict[str, tuple[Mark, ...]] = field(default_factory=dict)
    """By owner, in the order of their nodes."""
    children: frozenset[Node] = frozenset()

    def of(self, layout: Node) -> "Reading":
        """Another layout's, which is quick if it shares most of its nodes with this one's."""
        children = frozenset(layout.children)
        gone = self.children - children
        if len(gone) > len(children) / 2:
            return Reading().of(layout)
        new = Reading(**{name: table.copy() for name, table in vars(self).items()})
        new.children = children
        fresh = children - self.children
        changed: dict[Key, list[Node]] = {}
        for child in (*gone, *filter(fresh.__contains__, layout.children)):
            for key in _keys(child):
                nodes = changed.setdefault(key, list(self.nodes.get(key, ())))
                (nodes.remove if child in gone else nodes.append)(child)
        for key, nodes in changed.items():
            if self.children and len(nodes) > 1 and (key[0] != "mark" or key[1] == TEXTS):
                nodes = list(filter(set(nodes).__contains__, layout.children))
            new._take(key, tuple(nodes))
        return new

    def _take(self, key: Key, nodes: tuple[Node, ...]) -> None:
        tag, subject = key
        self.nodes[key] = nodes
        if not nodes:
            del self.nodes[key]
        if isinstance(subject, Port) and tag == "joint":
            self.across.pop(subject, None)
            for first in nodes[:1]:
                one, other = _port(first["from"]), _port(first["to"])
                assert one
                assert other
                self.across[subject] = other if one == subject else one
        elif isinstance(subject, Port):
            self.paths.pop(subject, None)
            self.boxes.pop(subject, None)
            for first in nodes[:1]:
                path = tuple(spot for spot, _ in groupby(parse_spots(first["path"])))
                if len(path) > 1:
                    self.paths[subject], self.boxes[subject] = path, box_of(path)
        elif isinstance(subject, str):
            self._take_named(tag, subject, nodes)

    def _take_named(self, tag: str, name: str, nodes: tuple[Node, ...]) -> None:
        if not nodes:
            table = self.pieces if tag == "piece" else self.marks if tag == "mark" else self.places
            del table[name]
        elif tag == "piece":
            self.pieces[name] = nodes[0]["section"] or name
        elif tag == "mark":
            self.marks[name] = tuple(map(mark_of, nodes))
        elif port := _port(nodes[0]["at"]):
            self.places[name] = port


_latest = Reading()


@lru_cache(4)
def reading_of(layout: Node) -> Reading:
    global _latest
    _latest = _latest.of(layout)
    return _latest


@lru_cache(1 << 16)
def mark_of(child: Node) -> Mark:
    return Mark(
        MarkKind(child["kind"].strip()),
        parse_spots(child["at"])[0],
        child["element"] or None,
        child["text"],
        -1 if child["facing"].strip() == "left" else 1,
        float(child["width"] or 1),
    )


def _port(text: str) -> Port | None:
    try:
        return parse_port(text)
    except InputError:
        return None


def _keys(child: Node) -> Iterable[Key]:
    """No keys for a node that cannot be read."""
    match child.tag:
        case "piece":
            return [("piece", child["name"])]
        case "joint":
            one, other = _port(child["from"]), _port(child["to"])
            return [("joint", one), ("joint", other)] if one and other and one != other else []
        case "place":
            return [("place", child["signal"])] if _port(child["at"]) else []
        case "stroke":
            return [("stroke", port)] if (port := _port(child["of"])) else []
    return [("mark", owner_of(mark_of(child)))]


def piece_values(name: str, section: str) -> dict[str, Value]:
    return {"name": name, "section": None if section == name else section}


def joint_values(one: Port, other: Port) -> dict[str, Value]:
    return {"from": join_names(one), "to": join_names(other)}


def place_values(signal: str, port: Port) -> dict[str, Value]:
    return {"signal": signal, "at": join_names(port)}


def stroke_values(port: Port, path: Polyline) -> dict[str, Value]:
    return {"of": join_names(port), "path": format_spots(path)}


def mark_values(mark: Mark) -> dict[str, Value]:
    return {
        "kind": mark.kind.value,
        "at": format_spots([mark.spot]),
        "element": mark.element,
        "text": mark.text or None,
        "facing": "left" if mark.facing < 0 else None,
        "width": None if mark.width == 1 else format_cells(mark.width),
    }


def copy_of(original: Node) -> Node:
    """Without its comments."""
    return replace(
        node(original.tag, map(copy_of, original.children), **original.attributes),
        text=original.text,
    )
