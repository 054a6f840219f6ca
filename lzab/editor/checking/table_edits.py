"""Edits of single rows of the route table. A row must come from a report on this document."""

from collections.abc import Iterator, Mapping, Sequence

from lzab.areas.notation import join_names, parse_pairs, parse_setting, split_names
from lzab.editor.checking.listing import group_of
from lzab.editor.checking.report import ListedRoute, RowSource
from lzab.editor.document.document import SECTION_TAGS, Document, EditRefused
from lzab.editor.document.node import Node, node
from lzab.editor.document.references import words_of
from lzab.model.errors import InputError
from lzab.ui.i18n import tr

ROUTE_TAGS = ("route", "shunt")
POINT_TAGS = ("point", "derailer")
OVERRIDDEN = (
    *("speed", "short-braking", "flank", "overlap-sections", "overlap-points"),
    *("crossings", "conflicts"),
)
NAMED_TAGS: Mapping[str, tuple[str, ...]] = {
    **dict.fromkeys(("signal", "to"), ("signal",)),
    **dict.fromkeys(("sections", "overlap-sections"), SECTION_TAGS),
    **dict.fromkeys(("points", "flank", "overlap-points"), POINT_TAGS),
    "crossings": ("crossing",),
}
"""What the names in each attribute of a route must be."""


def declared_rows(document: Document) -> list[Node]:
    return [child for child in document.root.children if child.tag in ROUTE_TAGS]


def compounds_in(document: Document) -> list[Node]:
    return [child for child in document.root.children if child.tag == "compound"]


def derived_in(document: Document) -> Node | None:
    return next((child for child in document.root.children if child.tag == "derived"), None)


def as_version_2(document: Document) -> Document:
    root = document.root
    return (
        document.edited({root: root.set(version=2)}) if root["version"].strip() == "1" else document
    )


def row_key(tag: str, row: ListedRoute) -> Node:
    """An override or a removal. All the row's points are named, so that it stays this row."""
    signal, points, shunt = row.value("signal"), row.value("points") or None, row.is_shunt or None
    return node(tag, signal=signal, destination=row.destination, points=points, shunt=shunt)


def change_row(document: Document, row: ListedRoute, changes: Mapping[str, str]) -> Document:
    """By attribute. A value that is again the derived one follows the layout again."""
    changes = _checked(document, changes)
    if not changes:
        return document
    if row.derived is None:
        old = _line_of(document, row)
        edited = document.edited({old: old.set(**{k: v or None for k, v in changes.items()})})
        return as_version_2(edited) if changes.get("short-braking") else edited
    values = {k: None if v == row.derived.get(k, "") else v for k, v in changes.items()}
    if row.source is RowSource.DERIVED:
        new = row_key("override", row).set(**values)
        return _amended(document, new) if _overrides(new) else document
    old = _line_of(document, row)
    new = old.set(**values)
    return document.edited({old: new}) if _overrides(new) else _dropped(document, old)


def add_row(document: Document, is_shunt: bool, values: Mapping[str, str]) -> Document:
    given = {
        name: value
        for name, value in _checked(document, {"signal": "", "sections": ""} | dict(values)).items()
        if value
    }
    new = node("shunt" if is_shunt else "route", **given)
    if not declared_rows(document):
        return _amended(document, new)
    edited = document.edited(additions=[(document.root, new)])
    return as_version_2(edited) if "short-braking" in given else edited


def remove_row(document: Document, row: ListedRoute, rows: Sequence[ListedRoute]) -> Document:
    if row.source in (RowSource.COMPOUND, RowSource.UNMATCHED):
        return _dropped(document, _line_of(document, row))
    for compound in (other for other in rows if row.name in other.parts):
        raise EditRefused(tr("First remove the compound route {name}", name=compound.name))
    if row.source is RowSource.DERIVED:
        return _amended(document, row_key("remove", row))
    old = _line_of(document, row)
    if row.source is RowSource.OVERRIDDEN:
        return document.edited({old: row_key("remove", row)})
    if declared_rows(document) == [old]:
        raise EditRefused(tr("A declared table needs a route. Make the table derived instead"))
    changes = dict(_renumbered(document, row) if row.variant else _unnamed(document, row))
    changes.pop(old, None)
    return _dropped(document.edited(changes), old)


def restore_row(document: Document, row: ListedRoute) -> Document:
    """An overridden or a removed row becomes the derived one again."""
    return _dropped(document, _line_of(document, row))


def add_compound(document: Document, parts: Sequence[ListedRoute]) -> Document:
    stages = join_names(name for part in parts for name in (part.value("signal"), part.destination))
    new = node("compound", stages=stages, shunt=parts[0].is_shunt or None)
    if any(part.variant for part in parts):
        new, document = new.set(points=points_of(parts)), as_version_2(document)
    if any(old.attributes == new.attributes for old in compounds_in(document)):
        raise EditRefused(tr("The table already has this compound route"))
    return document.edited(additions=[(document.root, new)])


def points_of(parts: Sequence[ListedRoute]) -> str:
    return join_names(dict.fromkeys(w for part in parts for w in split_names(part.value("points"))))


def _line_of(document: Document, row: ListedRoute) -> Node:
    if row.source is RowSource.COMPOUND:
        return compounds_in(document)[row.place]
    if row.source is RowSource.DECLARED:
        return declared_rows(document)[row.place]
    derived = derived_in(document)
    assert derived is not None, row
    return derived.children[row.place]


def _overrides(line: Node) -> bool:
    return any(name in line.attributes for name in OVERRIDDEN)


def _amended(document: Document, line: Node) -> Document:
    document = as_version_2(document)
    if derived := derived_in(document):
        return document.edited(additions=[(derived, line)])
    return document.edited(additions=[(document.root, node("derived", [line]))])


def _dropped(document: Document, line: Node) -> Document:
    parent = document.parent_of(line)
    is_last = parent.tag == "derived" and len(parent.children) == 1
    return document.edited({parent if is_last else line: None})


def _renumbered(document: Document, row: ListedRoute) -> Iterator[tuple[Node, Node]]:
    """The compounds that take a later variant than this one, which is about to be deleted."""
    for compound in compounds_in(document):
        words, is_shunt = words_of(compound["stages"]), compound["shunt"].strip() in ("true", "1")
        stages = zip(words[::2], words[1::2], map(int, compound["variants"].split()), strict=False)
        numbers = [
            n - ((is_shunt, *ends) == group_of(row) and n > row.variant) for *ends, n in stages
        ]
        if numbers != list(map(int, compound["variants"].split()))[: len(numbers)]:
            yield compound, compound.set(variants=join_names(numbers))


def _unnamed(document: Document, row: ListedRoute) -> Iterator[tuple[Node, Node]]:
    """The rows that name this one, which is the last between its ends, as a conflict."""
    derived = derived_in(document)
    for line in () if row.is_shunt else derived.children if derived else declared_rows(document):
        words = words_of(line["conflicts"])
        kept = [
            pair for pair in zip(words[::2], words[1::2], strict=False) if pair != group_of(row)[1:]
        ]
        if len(kept) < len(words) // 2:
            text = join_names(name for pair in kept for name in pair)
            yield line, line.set(conflicts=text if text or line.tag == "override" else None)


def _checked(document: Document, values: Mapping[str, str]) -> dict[str, str]:
    """In the usual spelling."""
    checked = dict(values)
    for attribute, text in values.items():
        if attribute in ("signal", "sections") and not text.strip():
            raise EditRefused(tr("A route needs a signal and its sections"))
        if attribute == "conflicts":
            checked[attribute] = _conflicts(document, text)
        elif attribute in ("signal", "to"):
            checked[attribute] = text.strip() and _known(document, text.strip(), ("signal",))
        elif tags := NAMED_TAGS.get(attribute):
            checked[attribute] = join_names(words := _words(text))
            for word in words:
                _known(document, _point_in(word) if tags is POINT_TAGS else word, tags)
    return checked


def _conflicts(document: Document, text: str) -> str:
    if len(words := _words(text)) % 2:
        raise EditRefused(tr("Write each conflict as a signal and a destination, as in L 1K"))
    for signal, destination in parse_pairs(text):
        _known(document, signal, ("signal",))
        _known(document, destination, SECTION_TAGS)
    return join_names(words)


def _words(text: str) -> list[str]:
    try:
        return split_names(text)
    except InputError:
        raise EditRefused(tr("A quotation mark is not closed in {text}", text=text)) from None


def _point_in(word: str) -> str:
    try:
        return parse_setting(word).point
    except InputError:
        raise EditRefused(tr("{name} needs a position: {name}+ or {name}-", name=word)) from None


def _known(document: Document, name: str, tags: Sequence[str]) -> str:
    if name not in document.elements or document.elements[name].tag not in tags:
        raise EditRefused(tr("{name} is not an element that can stand here", name=name))
    return name
