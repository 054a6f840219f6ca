"""A plug-in or an import as a document. Unlike in an export, a derived table stays derived."""

from collections.abc import Iterable

from lxml import etree

from lzab.areas.derive.amendments import AddedRow, Amendment, Override
from lzab.areas.draft import Draft
from lzab.areas.file.versions import oldest_version_for
from lzab.areas.file.writer import area_file
from lzab.areas.notation import format_speed, join_names
from lzab.editor.document.document import Document
from lzab.editor.document.node import Node, Value, node
from lzab.editor.document.parsing import parse
from lzab.model.area import Area
from lzab.model.aspects import Speed
from lzab.model.routes import RouteKind


def document_of(draft: Draft, area: Area) -> Document:
    """`area` is the finished draft."""
    document = Document(parse(area_file(draft, area).decode()))
    if draft.routes:
        return document
    tops = document.root.children
    rows = [top for top in tops if top.tag in ("route", "shunt", "derived")]
    changes: dict[Node, Node | None] = dict.fromkeys(rows)
    if draft.amendments:
        changes[rows[0]] = node("derived", map(_amendment, draft.amendments))
    for place, compound in enumerate(top for top in tops if top.tag == "compound"):
        points = draft.compound_points.get(place)
        way = None if points is None else join_names(points)
        changes[compound] = compound.set(variants=None, points=way)
    document = document.edited(changes)
    version = oldest_version_for(etree.fromstring(document.text))
    return document.edited({document.root: document.root.set(version=version)})


def _amendment(amendment: Amendment) -> Node:
    if isinstance(amendment, AddedRow):
        route = amendment.route
        lists = ("sections", "points", "flank", "overlap_sections", "overlap_points", "crossings")
        return node(
            "route" if route.kind is RouteKind.TRAIN else "shunt",
            signal=route.start,
            **{name: join_names(getattr(route, name)) or None for name in lists},
            to=route.end_signal,
            speed=None if amendment.speed is None else format_speed(amendment.speed),
            short_braking=route.short_braking or None,
            conflicts=_pairs(amendment.conflicts) or None,
        )
    kind, start, end, points = amendment.key
    row = node(
        "remove",
        signal=start,
        destination=end,
        points=join_names(points) or None,
        shunt=kind is RouteKind.SHUNT or None,
    )
    if not isinstance(amendment, Override):
        return row
    values = {name: _spelt(value) for name, value in amendment.values.items()}
    conflicts = None if amendment.conflicts is None else _pairs(amendment.conflicts)
    return row.with_tag("override").set(**values, conflicts=conflicts)


def _spelt(value: Speed | bool | Iterable[object]) -> Value:
    if isinstance(value, Speed):
        return format_speed(value)
    return value if isinstance(value, bool) else join_names(value)


def _pairs(routes: Iterable[tuple[str, str]]) -> str:
    return join_names(name for ends in routes for name in ends)
