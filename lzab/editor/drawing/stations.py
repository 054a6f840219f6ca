"""Which station a track belongs to: new track joins one, and a line parts one in two."""

from collections.abc import Iterable
from math import dist

from lzab.areas.relief.columns import LEVEL_CELLS
from lzab.editor.document.document import SECTION_TAGS, EditRefused
from lzab.editor.document.item import Item
from lzab.editor.document.node import node
from lzab.editor.document.references import checked_name
from lzab.editor.drawing.lines import line_ports
from lzab.editor.drawing.names import fresh_station, is_place
from lzab.editor.drawing.tidy import edit
from lzab.editor.geometry.paths import Polyline, box_of, foot
from lzab.editor.geometry.sheet import SIGNAL_TAGS, Sheet, other_end
from lzab.model.elements import Port
from lzab.ui.i18n import tr

_NEAR_CELLS = 3 * LEVEL_CELLS


def new_station(sheet: Sheet, is_d3: bool = False, name: str = "") -> str:
    proposed, prefix = fresh_station(sheet)
    if is_place(sheet, name := checked_name(name or proposed)):
        raise EditRefused(tr("The name {name} is in use", name=name))
    tag = "operating-point" if is_d3 else "station"
    sheet.stations.put(name, node(tag, name=name, prefix=prefix))
    return name


def station_near(sheet: Sheet, path: Polyline) -> str:
    """Empty if there is none."""
    found = []
    for port in sheet.strokes_in(box_of(path, _NEAR_CELLS)):
        other = sheet.paths[port]
        feet = [foot(a, spot).distance for a, b in ((path, other), (other, path)) for spot in b]
        if (station := sheet.station_at(port)) and min(feet) <= _NEAR_CELLS:
            found.append((min(feet), station))
    return min(found)[1] if found else ""


def rehome(sheet: Sheet, name: str, home: str, tag: str = "") -> None:
    """The element will get a name that suits its new place, and its new tag if it has one."""
    element = sheet.elements[name]
    if (home, tag or element.tag) != (sheet.home[name], element.tag):
        sheet.misnamed.setdefault(name, (element.tag, sheet.short(name)))
        sheet.home.put(name, home)
    if tag and tag != element.tag:
        sheet.elements.put(name, element.set(platform=None, detected=None).with_tag(tag))


def move_sections(sheet: Sheet, sections: Iterable[str], station: str) -> None:
    """With their points, and the signals, keys and crossings that stand there."""
    for section in dict.fromkeys(sections):
        old, pieces = sheet.station_of(section), sheet.pieces_in(section)
        if old in ("", station):
            continue
        names = {section, *pieces, *(sheet.elements[p]["key"] for p in sheet.points_in(section))}
        for port in (port for piece in pieces for port in sheet.ports(piece)):
            own = sheet.signals_at(port)
            names.update(
                n for n in sheet.signals_by(port) if (sheet.kind(n) == "entry") != (n in own)
            )
        names.discard("")
        for name in sheet.members(old):
            element = sheet.elements[name]
            if element.tag == "crossing" and element["section"] == section:
                sheet.home.put(name, station)
            elif name in names or element["repeats"] in names:
                rehome(sheet, name, station)
                _fit_entry(sheet, name)


def _fit_entry(sheet: Sheet, name: str) -> None:
    """An operating point has trapezoid boards where a station has entry signals."""
    if sheet.tag(name) not in SIGNAL_TAGS or sheet.kind(name) != "entry":
        return
    element = sheet.elements[name]
    if sheet.is_d3(sheet.home[name]):
        bare = element.set(**{key: None for key in element.attributes if key != "name"})
        sheet.elements.put(name, bare.with_tag("trapezoid") if element.tag == "signal" else element)
    elif element.tag == "trapezoid":
        sheet.elements.put(name, element.with_tag("signal").set(kind="entry"))


def set_d3(sheet: Sheet, station: str, is_d3: bool) -> None:
    if is_d3 == sheet.is_d3(station):
        return
    signals = [name for name in sheet.members(station) if sheet.tag(name) in SIGNAL_TAGS]
    if is_d3 and (others := [name for name in signals if sheet.kind(name) != "entry"]):
        raise EditRefused(
            tr("An operating point has no signals: erase {name} first", name=others[0])
        )
    tag = "operating-point" if is_d3 else "station"
    sheet.stations.put(station, sheet.stations[station].with_tag(tag))
    for name in signals:
        _fit_entry(sheet, name)


def entries_of(sheet: Sheet, station: str) -> list[str]:
    return [n for n in sheet.members(station) if n in sheet.places and sheet.kind(n) == "entry"]


def merge_stations(sheet: Sheet, port: Port) -> None:
    """Of two that meet with no line between, one with no entry signal joins the other."""
    ends = [port, sheet.across.get(port, port)]
    stations = list(dict.fromkeys(filter(None, map(sheet.station_at, ends))))
    if len(stations) < 2:
        return
    order = [child["name"] for child in sheet.document.root.children] + list(sheet.stations)
    kept, merged = sorted(stations, key=lambda s: (not entries_of(sheet, s), order.index(s)))
    if not entries_of(sheet, merged):
        members = sheet.members(merged)
        move_sections(sheet, (name for name in members if sheet.tag(name) in SECTION_TAGS), kept)


def connected(sheet: Sheet, piece: str) -> list[str]:
    """The pieces of its station that can be reached from it without leaving the station."""
    station = sheet.station_of(sheet.section_of[piece])
    return sheet.flood(piece, lambda _, other: sheet.station_at(other) == station)


def split_station(sheet: Sheet, port: Port) -> None:
    """If the line of this port is all that joins two parts of a station, they become two."""
    ports = line_ports(sheet, port)
    one, other = sheet.across.get(ports[-1]), sheet.across.get(other_end(ports[0]))
    if not (one and other and (station := sheet.station_at(one)) == sheet.station_at(other) != ""):
        return
    parts = {end: connected(sheet, end.piece) for end in (one, other)}
    if other.piece in parts[one]:
        return

    def weight(end: Port) -> tuple[int, float]:
        signals = (sheet.signals_by(port) for piece in parts[end] for port in sheet.ports(piece))
        return sum(map(len, signals)), -sheet.box(parts[end])[0]

    beside = {end: _beside(sheet, end, {*parts[one], *parts[other]}) for end in parts}
    ends = sorted((end for end in parts if beside[end] != station), key=weight)
    for end in [end for end in ends if beside[end]][:1] or ends[:1]:
        home = beside[end] or new_station(sheet, sheet.is_d3(station))
        move_sections(sheet, (sheet.section_of[piece] for piece in parts[end]), home)


def _beside(sheet: Sheet, end: Port, own: set[str]) -> str:
    """The station at which the other track of a double line ends, next to this end."""
    x, y = spot = sheet.end(end)
    for port in sheet.ports_in(
        (x - _NEAR_CELLS, y - LEVEL_CELLS, x + _NEAR_CELLS, y + LEVEL_CELLS)
    ):
        line = sheet.across.get(port)
        if line and sheet.is_line(line) and not sheet.is_line(port) and port.piece not in own:
            is_near = dist(sheet.end(port), spot) <= _NEAR_CELLS
            if is_near and abs(sheet.end(port)[1] - y) <= LEVEL_CELLS:
                return sheet.station_at(port)
    return ""


@edit
def put_into_station(sheet: Sheet, items: Iterable[Item], station: str | None) -> None:
    """None makes a new one."""
    sections = [sheet.section_of[piece] for piece in sheet.pieces_of(items)]
    if not (sections := [name for name in sections if sheet.station_of(name)]):
        raise EditRefused(tr("Select some track of a station first"))
    if station is not None and station not in sheet.stations:
        raise EditRefused(tr("There is no station {name}", name=station))
    is_d3 = sheet.is_d3(sheet.station_of(sections[0]))
    move_sections(sheet, sections, station or new_station(sheet, is_d3))
