"""Write what an edit changed on a sheet into its document, and leave the rest as it was spelt."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from lxml import etree

from lzab.areas.file.versions import additions_in
from lzab.editor.document.document import Document
from lzab.editor.document.node import Node, Value, comments_in, node
from lzab.editor.document.references import without
from lzab.editor.geometry import reading
from lzab.editor.geometry.sheet import Sheet


def written(sheet: Sheet, width: int, height: int) -> Document:
    writer = _Writer(sheet)
    document, layout = sheet.document, writer.layout
    writer.write_layout()
    writer.write_elements()
    if (width, height) != (int(layout["width"]), int(layout["height"])):
        writer.changes[layout] = layout.set(width=width, height=height)
    if document.root["version"].strip() == "1" and any(map(_needs_version_2, writer.declared)):
        writer.changes[document.root] = document.root.set(version=2)
    return document.edited(writer.changes, writer.additions)


def _needs_version_2(element: Node) -> bool:
    return any(additions_in(etree.fromstring(reading.copy_of(element).source)))


def _with_comments(new: Node, old: Node) -> Node:
    """With those of the children that it has lost."""
    if new.children == old.children:
        return new
    lost = Counter(comments_in(old.source)) - Counter(comments_in(new.source))
    return replace(new, inside="".join(lost.elements()) + new.inside)


class _Writer:
    def __init__(self, sheet: Sheet) -> None:
        assert sheet.document.layout
        self.sheet, self.layout = sheet, sheet.document.layout
        self.changes: dict[Node, Node | None] = {}
        self.additions: list[tuple[Node, Node]] = []
        self.declared: list[Node] = []

    def write_layout(self) -> None:
        sheet = self.sheet
        for name in sheet.section_of.changed():
            section = None if sheet.is_point(name) else sheet.section_of.get(name)
            self._put(("piece", name), [reading.piece_values(name, section)] if section else [])
        done = set()
        for port in sheet.across.changed():
            self._put(("joint", port), [])
            if (other := sheet.across.get(port)) and other not in done:
                done.add(port)
                self._add("joint", reading.joint_values(port, other))
        for name in sheet.places.changed():
            at = sheet.places.get(name)
            self._put(("place", name), [reading.place_values(name, at)] if at else [])
        for port in sheet.paths.changed():
            path = sheet.paths.get(port)
            self._put(("stroke", port), [reading.stroke_values(port, path)] if path else [])
        for owner in sheet.marks.changed():
            self._write_marks(owner)

    def _write_marks(self, owner: str) -> None:
        """A mark that has moved keeps its node, and so its comments and its number."""
        marks, spare = list(self.sheet.marks.get(owner, ())), []
        for old in self.sheet.reading.nodes.get(("mark", owner), ()):
            if reading.mark_of(old) in marks:
                marks.remove(reading.mark_of(old))
            else:
                spare.append(old)
        for mark in marks:
            if same := [old for old in spare if reading.mark_of(old).kind is mark.kind]:
                spare.remove(same[0])
                self.changes[same[0]] = same[0].set(**reading.mark_values(mark))
            else:
                self._add("mark", reading.mark_values(mark))
        self.changes.update(dict.fromkeys(spare))

    def _put(self, key: reading.Key, values: Sequence[dict[str, Value]]) -> None:
        nodes = self.sheet.reading.nodes.get(key, ())
        self.changes.update(dict.fromkeys(nodes))
        for each in values:
            if nodes:
                self.changes[nodes[0]] = nodes[0].set(**each)
            else:
                self._add(key[0], each)

    def _add(self, tag: str, values: dict[str, Value]) -> None:
        self.additions.append((self.layout, node(tag, **values)))

    def write_elements(self) -> None:
        sheet, root = self.sheet, self.sheet.document.root
        arrivals: dict[str, list[Node]] = defaultdict(list)
        moved: dict[str, Node] = {}
        for name in dict.fromkeys((*sheet.elements.changed(), *sheet.home.changed())):
            old, new = sheet.elements.original(name), sheet.elements.get(name)
            self.declared += [new] if new else []
            was = old and (old.tag == "section", sheet.home.original(name))
            if old and new and was == (new.tag == "section", sheet.home[name]):
                self.changes[old] = new if new.tag == "line" else _with_comments(new, old)
                continue
            if old:
                self.changes[old] = None
            if new and new.tag == "section":
                moved[name] = reading.copy_of(new)
            elif new and new.tag != "line":
                arrivals[sheet.home[name]].append(reading.copy_of(new))
        for name in sheet.lines.before:
            self._write_line(name, moved)
        for name in dict.fromkeys((*sheet.stations.changed(), *filter(None, arrivals))):
            old, new = sheet.stations.original(name), sheet.stations.get(name)
            self.declared += [replace(new, children=())] if new else []
            if old:
                self.changes[old] = new
                self.additions += ((old, child) for child in arrivals[name])
            elif new:
                self.additions.append((root, replace(new, children=tuple(arrivals[name]))))
        self.additions += ((root, child) for child in arrivals[""])
        self._write_others()

    def _write_line(self, name: str, moved: dict[str, Node]) -> None:
        sheet = self.sheet
        if (line := sheet.elements.get(name)) is None:
            return
        old = sheet.elements.original(name)
        own = {child["name"]: child for child in reversed(old.children)} if old else {}
        children = [moved.get(section) or own[section] for section in sheet.lines[name]]
        if old:
            children += (child for child in old.children if child not in children)
            self.changes[old] = replace(line, children=tuple(children))
        else:
            self.additions.append((sheet.document.root, replace(line, children=tuple(children))))

    def _write_others(self) -> None:
        sheet = self.sheet
        for key in sheet.extras.changed():
            new = sheet.extras.get(key)
            self.declared += [new] if new else []
            if sheet.extras.original(key):
                self.changes[key] = new and _with_comments(new, key)
            elif new:
                self.additions.append((sheet.document.root, new))
        for name in (name for name in sheet.elements.changed() if name not in sheet.elements):
            for wire in sheet.mentioned.get(name, ()):
                if wire.tag in ("input", "output"):
                    self.changes[wire] = without(wire, {name})
