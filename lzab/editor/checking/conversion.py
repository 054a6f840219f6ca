"""Turn a declared table into a derived one and back. Every route stays what it was."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lzab.areas.derive.amendments import amended
from lzab.areas.derive.table import derive_table
from lzab.areas.draft import Draft
from lzab.areas.notation import join_names, parse_pairs, split_names
from lzab.editor.checking.examining import draft_of
from lzab.editor.checking.listing import group_of, listed_routes
from lzab.editor.checking.report import ListedRoute, RowSource
from lzab.editor.checking.table_edits import (
    OVERRIDDEN,
    as_version_2,
    compounds_in,
    declared_rows,
    derived_in,
    points_of,
    row_key,
)
from lzab.editor.document.document import Document, EditRefused
from lzab.editor.document.node import Node, node
from lzab.model.area import Area
from lzab.model.errors import InputError
from lzab.model.routes import variant_of
from lzab.ui.i18n import tr


def to_declared(document: Document) -> Document:
    draft, area = _loaded(document)
    if not area.table:
        raise EditRefused(tr("There are no routes to declare"))
    lines = [_declared_line(row) for row in _rows(draft, area)]
    changes: dict[Node, Node | list[Node]] = {}
    for line, compound in zip(compounds_in(document), area.compounds, strict=True):
        if line["variants"]:  # they no longer count the removed rows
            numbers = (variant_of(area.routes[name]) for name in compound.routes)
            changes[line] = line.set(variants=join_names(numbers))
    if derived := derived_in(document):
        return document.edited(changes | {derived: lines})
    return document.edited(changes, [(document.root, line) for line in lines])


def to_derived(document: Document) -> Document:
    """A list that differs only in its order takes the derived order."""
    draft, area = _loaded(document)
    own = _rows(draft, area)
    table = amended(derive_table(area.signalled), ())
    plain = replace(area, table=table.routes, compounds=())
    offered = _groups(listed_routes(draft, plain, table, is_sound=True))
    wanted = _groups(own)
    lines = [
        line
        for group in offered | wanted
        for line in _amendments(wanted.get(group, []), offered.get(group, []))
    ]
    old = declared_rows(document)
    changes: dict[Node, Node | None] = dict.fromkeys(old)
    changes[old[0]] = node("derived", lines) if lines else None
    by_name = {row.name: row for row in own}
    for line, compound in zip(compounds_in(document), area.compounds, strict=True):
        parts = [by_name[name] for name in compound.routes]
        if any(_is_renumbered(part, wanted, offered) for part in parts):
            changes[line] = line.set(variants=None, points=points_of(parts))
    result = document.edited(changes)
    if any(changes.values()):
        result = as_version_2(result)
    if _meaning(*_loaded(result)) != _meaning(draft, area):
        raise EditRefused(tr("The derived table cannot be made the same as this one"))
    return result


def fingerprint_of_table(document: Document) -> str:
    return _loaded(document)[1].sha256


def _loaded(document: Document) -> tuple[Draft, Area]:
    try:
        draft = replace(draft_of(document.text), modules=[])
        return draft, draft.finish()
    except InputError:
        raise EditRefused(tr("First mend the errors among the findings")) from None


def _rows(draft: Draft, area: Area) -> list[ListedRoute]:
    """The routes in force, each with only those conflicts that have not lapsed."""
    rows = listed_routes(draft, area, draft.derivation, is_sound=True)
    kept = [row for row in rows if row.source not in (RowSource.REMOVED, RowSource.COMPOUND)]
    for place, row in enumerate(kept):
        others = (area.routes[name] for name in area.routes[row.name].conflicts)
        pairs = dict.fromkeys((other.start, other.end) for other in others)
        conflicts = join_names(name for pair in pairs for name in pair)
        kept[place] = row._replace(values={**row.values, "conflicts": conflicts})
    return kept


_Groups = Mapping[tuple[bool, str, str], list[ListedRoute]]


def _groups(rows: Sequence[ListedRoute]) -> dict[tuple[bool, str, str], list[ListedRoute]]:
    groups = defaultdict(list)
    for row in rows:
        groups[group_of(row)].append(row)
    return dict(groups)


def _declared_line(row: ListedRoute) -> Node:
    return node("shunt" if row.is_shunt else "route", **{k: v for k, v in row.values.items() if v})


def _amendments(wanted: list[ListedRoute], offered: list[ListedRoute]) -> Iterator[Node]:
    """Of the variants between two ends, which must keep their order."""
    waiting = list(wanted)
    for derived in offered:
        if not waiting or _way(waiting[0]) != _way(derived):
            yield row_key("remove", derived)
            continue
        own = waiting.pop(0)
        if values := {
            k: own.value(k) for k in OVERRIDDEN if _as_set(own, k) != _as_set(derived, k)
        }:
            yield row_key("override", derived).set(**values)
    yield from map(_declared_line, waiting)


def _is_renumbered(row: ListedRoute, wanted: _Groups, offered: _Groups) -> bool:
    """Whether a compound needs points to find it."""
    ways = [list(map(_way, groups.get(group_of(row), []))) for groups in (wanted, offered)]
    return bool(ways[1]) and ways[0] != ways[1]


def _way(row: ListedRoute) -> object:
    return row.value("sections"), _as_set(row, "points"), row.value("to")


def _as_set(row: ListedRoute, attribute: str) -> object:
    text = row.value(attribute)
    if attribute == "overlap-sections":
        return text
    return set(parse_pairs(text) if attribute == "conflicts" else split_names(text))


def _meaning(draft: Draft, area: Area) -> object:
    rows = {r.name: (_way(r), [_as_set(r, k) for k in OVERRIDDEN]) for r in _rows(draft, area)}
    return rows, area.compounds
