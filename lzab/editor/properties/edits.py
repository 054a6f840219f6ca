"""Changes of a property that reach further than its own attribute."""

from collections.abc import Sequence

from lzab.areas.file.reader import SCHEMA
from lzab.areas.file.versions import oldest_version_for
from lzab.areas.notation import format_spots, parse_spots
from lzab.editor.document import references
from lzab.editor.document.document import SECTION_TAGS, STATION_TAGS, Document, EditRefused
from lzab.editor.document.item import Item
from lzab.editor.document.node import Node, Value
from lzab.editor.drawing.placing import checked_text
from lzab.editor.drawing.sections import make_kind, refuse_deck
from lzab.editor.drawing.stations import new_station, put_into_station, station_near
from lzab.editor.drawing.tidy import edit
from lzab.editor.geometry.paths import foot, length, spot_at
from lzab.editor.geometry.reading import copy_of
from lzab.editor.geometry.sheet import Sheet
from lzab.editor.geometry.view import view_of
from lzab.editor.properties.kinds import Writer
from lzab.formats.xml_files import parse_xml_bytes
from lzab.model.trackwork import TYPES, TrackworkKind
from lzab.ui.i18n import tr


def rename(document: Document, nodes: Sequence[Node], name: str) -> Document:
    (node,) = nodes
    if node is document.root:
        return _set(document, nodes, name=references.checked_name(name))
    if node.tag in STATION_TAGS:
        return references.rename_station(document, node["name"], name)
    if node.tag == "halt":
        return references.rename_halt(document, node["name"], name)
    prefix = document.parent_of(node)["prefix"]
    if name and node["name"].startswith(f"{prefix}."):
        name = references.full_name(references.short_name(name, prefix), prefix)
    return references.rename(document, {node["name"]: name})


def set_prefix(document: Document, nodes: Sequence[Node], prefix: str) -> Document:
    return references.change_prefix(document, nodes[0]["name"], prefix)


def set_group(document: Document, nodes: Sequence[Node], group: str) -> Document:
    return _set(document, nodes, group=references.checked_name(group) if group else None)


def set_text(document: Document, nodes: Sequence[Node], text: str) -> Document:
    return _set(document, nodes, text=checked_text(text))


def set_version(document: Document, nodes: Sequence[Node], version: str) -> Document:
    if int(version) < (least := oldest_version_for(parse_xml_bytes(document.data, "", SCHEMA))):
        raise EditRefused(tr("This railway needs version {version} of the file", version=least))
    return _set(document, nodes, version=version)


def set_feedback(document: Document, nodes: Sequence[Node], value: str) -> Document:
    if value == "false":
        return _set(document, nodes, feedback=False)
    return _set(document, nodes, feedback=None, travel_ms=None)


def direction_writer(own: str, other: str) -> Writer:
    """A line is one-way or has a preferred direction, but not both."""

    def write(document: Document, nodes: Sequence[Node], way: str) -> Document:
        return _set(document, nodes, **({own: way, other: None} if way else {own: None}))

    return write


def partner_of(document: Document, point: Node) -> str:
    """The file may name the partner on either of the two."""
    naming = (name for name, each in document.elements.items() if each["coupled"] == point["name"])
    return point["coupled"] or next(naming, "")


def couple(document: Document, nodes: Sequence[Node], partner: str) -> Document:
    """Both leave their earlier partners."""
    (point,) = nodes
    pair = {point["name"], partner} - {""}
    for top in document.root.children:
        if top["kind"].strip() == TrackworkKind.ONE_MACHINE_SLIP and pair & references.names_in(
            top
        ):
            raise EditRefused(tr("The points of a slip with one machine stay coupled"))
    coupled = [each for each in document.elements.values() if each["coupled"]]
    old = {n for each in coupled if pair & (own := {each["name"], each["coupled"]}) for n in own}
    parted = (document.elements[name] for name in old if name in document.elements)
    changes = {each: each.set(coupled=None, shares_output=None) for each in parted}
    changes[point] = changes.get(point, point).set(coupled=partner or None)
    return document.edited(changes)


def station_of(document: Document, node: Node) -> str:
    parent = document.parent_of(node)
    return parent["name"] if parent.tag in STATION_TAGS else ""


def set_station(document: Document, nodes: Sequence[Node], station: str) -> Document:
    """A section takes its points along, and in a layout its signals too."""
    names = {node["name"] for node in nodes}
    if nodes[0].tag in SECTION_TAGS and document.layout:
        return put_into_station(
            document, [Item("element", name) for name in sorted(names)], station
        )
    within = (each for each in document.elements.values() if each["section"] in names)
    return _moved(document, [*nodes, *within], station)


def set_section_kind(document: Document, nodes: Sequence[Node], tag: str) -> Document:
    if "section" in (tag, nodes[0].tag):
        return _to_or_from_line(document, [node["name"] for node in nodes], tag)
    return document.edited({n: n.set(platform=None, detected=None).with_tag(tag) for n in nodes})


def set_signal_kind(document: Document, nodes: Sequence[Node], kind: str) -> Document:
    """A block signal leaves its station, and a signal that needs one joins the one beside it."""
    document = _set(document, nodes, kind=kind, repeats=None)
    for name in (node["name"] for node in nodes):
        signal = document.elements[name]
        if kind == "block":
            document = _moved(document, [signal], "")
        elif kind != "distant" and not station_of(document, signal):
            sheet = view_of(document).sheet
            sides = [port, sheet.across.get(port, port)] if (port := sheet.places.get(name)) else []
            station = next(filter(None, map(sheet.station_at, sides)), "")
            document = _moved(document, [signal], station)
    return document


def set_station_kind(document: Document, nodes: Sequence[Node], tag: str) -> Document:
    """An operating point has trapezoid boards where a station has entry signals."""
    changes = {station: station.with_tag(tag) for station in nodes}
    for each in (child for station in nodes for child in station.children):
        if each.tag == "trapezoid" and tag == "station":
            changes[each] = each.with_tag("signal").set(kind="entry")
        elif each.tag == "signal" and tag != "station":
            if each["kind"].strip() != "entry":
                name = each["name"]
                raise EditRefused(
                    tr("An operating point has no signals: erase {name} first", name=name)
                )
            bare = each.set(**{key: None for key in each.attributes if key != "name"})
            changes[each] = bare.with_tag("trapezoid")
    return document.edited(changes)


def set_section_of_points(document: Document, nodes: Sequence[Node], section: str) -> Document:
    names = [node["name"] for node in nodes]
    if document.layout and all(map(view_of(document).sheet.is_point, names)):
        return _put_in_section(document, names, section)
    return _set(document, nodes, section=section)


def set_section_of_mark(document: Document, nodes: Sequence[Node], section: str) -> Document:
    """Of a crossing's track or a halt's platform. In a layout, the symbol goes there too."""
    (node,) = nodes
    owner = node if node.tag == "crossing" else document.parent_of(node)
    changes = {node: node.set(section=section, at_m=None)}
    view = view_of(document)
    old, new = (view.strokes_of(Item("element", name)) for name in (node["section"], section))
    is_halt = node.tag == "platform"
    wanted = ("platform", node["section"]) if is_halt else ("crossing", owner["name"])
    marks = document.layout.children if document.layout else ()
    spots = {
        m: parse_spots(m["at"])[0] for m in marks if (m["kind"].strip(), m["element"]) == wanted
    }
    if old and new and spots:
        away = {m: min(foot(s.path, spot).distance for s in old) for m, spot in spots.items()}
        mark, path = min(away, key=away.__getitem__), max((s.path for s in new), key=length)
        x, y = spot_at(path, length(path) / 2)
        y += spots[mark][1] - foot(old[0].path, spots[mark]).spot[1] if is_halt else 0
        element = section if is_halt else owner["name"]
        changes[mark] = mark.set(element=element, at=format_spots([(x, y)]))
    return document.edited(changes)


def trackwork_writer(attribute: str) -> Writer:
    def write(document: Document, nodes: Sequence[Node], value: str) -> Document:
        new = nodes[0].set(**{attribute: value})
        shape = TYPES[TrackworkKind(new["kind"].strip())]
        if not shape.is_deck and len(references.words_of(new["members"])) != shape.size:
            raise EditRefused(tr("That trackwork has {count} members", count=shape.size))
        return document.edited({nodes[0]: new})

    return write


def remove(document: Document, node: Node) -> Document:
    """A supply, a bridge or trackwork, none of which is drawn by itself."""
    after = document.edited({node: None})
    return references.forget(after, [node["name"]]) if node.tag == "supply" else after


def _set(document: Document, nodes: Sequence[Node], /, **values: Value) -> Document:
    return document.edited({node: node.set(**values) for node in nodes})


def _moved(document: Document, nodes: Sequence[Node], station: str) -> Document:
    """They take the station's prefix where that name is free."""
    home = document.stations[station] if station else document.root
    nodes = [node for node in nodes if document.parent_of(node) is not home]
    names: dict[str, str] = {}
    for node in (node for node in nodes if node.tag != "crossing"):
        short = references.short_name(node["name"], document.parent_of(node)["prefix"])
        new = references.full_name(short, home["prefix"])
        if new not in document.elements and new not in names.values():
            names[node["name"]] = new
    arrivals = [(home, copy_of(node)) for node in nodes]
    return references.rename(document.edited(dict.fromkeys(nodes), arrivals), names)


@edit
def _put_in_section(sheet: Sheet, points: Sequence[str], section: str) -> None:
    for point in points:
        refuse_deck(sheet, sheet.section_of[point])
        sheet.put_in_section(point, section)


@edit
def _to_or_from_line(sheet: Sheet, sections: Sequence[str], tag: str) -> None:
    for section in sections:
        if not (pieces := sheet.pieces_in(section)):
            raise EditRefused(tr("{name} is not drawn", name=section))
        if tag == "section" and sheet.points_in(section):
            raise EditRefused(tr("A line has no points, but {name} has", name=section))
        near = (station_near(sheet, path) for path in sheet.paths_of(pieces))
        home = "" if tag == "section" else next(filter(None, near), "") or new_station(sheet)
        make_kind(sheet, pieces, tag, home)
