"""Place signals. An entry signal makes a line of the track behind it."""

from itertools import islice, takewhile
from math import inf

from lzab.editor.document.document import EditRefused
from lzab.editor.drawing import names
from lzab.editor.drawing.crossings import blend_roads, cut_out_roads
from lzab.editor.drawing.joints import cut, rejoin, remove_signal
from lzab.editor.drawing.lines import is_d3_line
from lzab.editor.drawing.sections import (
    joint_at,
    make_border,
    make_kind,
    new_section,
    refuse_deck,
    trim,
)
from lzab.editor.drawing.stations import (
    entries_of,
    merge_stations,
    new_station,
    set_d3,
    split_station,
)
from lzab.editor.geometry.sheet import Sheet, is_plain, other_end, stroke_of
from lzab.model.elements import End, Port
from lzab.model.relief import Spot
from lzab.ui.i18n import tr

HEAD_CELLS = 13
"""Less track than this between an entry signal and the first point is part of the throat."""
_NECK_CELLS = 7
_LEAST_NECK_CELLS = 3
_MAIN = ("entry", "exit", "block")


def add_signal(sheet: Sheet, kind: str, spot: Spot, facing: int = 0) -> None:
    """The kind may be `trapezoid`. With no facing, it faces what it would protect."""
    port = joint_at(sheet, spot)
    ports = [port, sheet.across[port]]
    if facing:
        port = max(ports, key=lambda each: sheet.heading(each)[0] * facing)
    else:
        port = min(ports, key=lambda each: _doubt(sheet, kind, each))
        if kind == "shunt" and sheet.has_entry(port):
            port = max(ports, key=sheet.is_line)
    entries = [name for name in sheet.signals_at(port) if sheet.kind(name) == "entry"]
    if not (kind == "shunt" and entries and add_neck(sheet, entries[0])):
        stand(sheet, kind, port)


def add_neck(sheet: Sheet, entry: str) -> bool:
    """Move an entry signal out, and put a shunting signal in its place. False if there is no room.

    Shunting movements turn back in the section between the two.
    """
    port = sheet.places[entry]
    if not is_plain(port) or not sheet.is_line(port) or sheet.is_d3(sheet.home[entry]):
        return False
    section, cells = sheet.section_at(port), min(_NECK_CELLS, sheet.length(port) / 2)
    if cells < _LEAST_NECK_CELLS or len(sheet.pieces_in(section)) > 1:
        return False
    inner = sheet.across[port]
    cut(sheet, stroke_of(port), cells if port.end is End.A else sheet.length(port) - cells)
    port = sheet.across[inner]
    neck = new_section(sheet, "throat", sheet.home[entry])
    sheet.section_of.put(port.piece, neck)
    sheet.places.put(entry, sheet.across[other_end(port)])
    rejoin(sheet, sheet.places[entry])
    stand(sheet, "shunt", port)
    return True


def _doubt(sheet: Sheet, kind: str, port: Port) -> tuple[object, ...]:
    """The less, the likelier that a signal is meant to face out of this port."""
    is_taken = any(
        (sheet.kind(n) == "distant") == (kind == "distant") for n in sheet.signals_at(port)
    )
    leftward = sheet.heading(port)[0] < 0
    if kind == "distant":
        return is_taken, main_ahead(sheet, port)[0], leftward
    if kind == "block":
        way = sheet.elements.get(sheet.home[sheet.section_at(port)])
        is_left = way is not None and (way["one-way"] or way["preferred"]).strip() == "left"
        return is_taken, (port.end is End.A) != is_left
    cells = 0.0
    for out in sheet.walk(port):
        cells += sheet.length(out) if out != port else 0
        other = sheet.across.get(out)
        if other is None or (out != port and sheet.has_entry(out) and sheet.is_line(out)):
            break
        if not is_plain(other) or (out != port and sheet.has_entry(out)):
            return is_taken, not is_plain(port), 0, cells, leftward
    return is_taken, not is_plain(port), 1, -cells, leftward


def main_ahead(sheet: Sheet, port: Port) -> tuple[float, str]:
    """How far the next main signal is, and its name."""
    cells = 0.0
    for out in list(sheet.walk(port))[1:]:
        cells += sheet.length(out)
        for name in sheet.signals_at(out):
            if sheet.kind(name) in _MAIN:
                return cells, name
    return inf, ""


def stand(sheet: Sheet, kind: str, port: Port, name: str = "") -> None:
    """Put a signal at a joined port: a new one, or one that has a name and no place."""
    for each in (port, sheet.across[port]):
        refuse_deck(sheet, sheet.section_at(each))
    for other in sheet.signals_at(port):
        if (sheet.kind(other) == "distant") == (kind == "distant"):
            raise EditRefused(tr("The signal {name} is in the way", name=other))
    ahead = takewhile(sheet.is_line, islice(sheet.walk(port), 1, None))
    taken = [out.piece for out in ahead]
    if kind in ("entry", "trapezoid"):
        port = _begin_station(sheet, port, kind == "trapezoid")
    else:
        port = sheet.across[trim(sheet, sheet.across[port])]
        make_border(sheet, port)
    home, repeats = _home(sheet, kind, port)
    if not name:
        about = sheet.short(repeats or sheet.section_at(port))
        role = "entry" if kind == "trapezoid" else kind
        name = names.fresh(sheet, home, names.for_signal(sheet, role, port, about))
        if kind == "trapezoid":
            sheet.declare(kind, name, home)
        else:
            sheet.declare("signal", name, home, kind=kind)
    if repeats:
        sheet.change(name, repeats=repeats)
    sheet.places.put(name, port)
    rejoin(sheet, port)
    if kind in ("entry", "trapezoid", "block"):
        _drop_cut_off_distants(sheet, port)
    if kind == "exit":
        announce(sheet, name)
    elif kind in ("entry", "trapezoid"):
        blend_roads(sheet, taken)
        cut_out_roads(sheet)


def _drop_cut_off_distants(sheet: Sheet, port: Port) -> None:
    """Those that repeat a signal beyond the new one at this port, unless they are wired."""
    behind = sheet.walk(other_end(port)) if is_plain(port) else ()
    for place in [port, *(sheet.across[out] for out in behind if out in sheet.across)]:
        for name in sheet.signals_at(place):
            repeats = sheet.elements[name]["repeats"]
            is_cut_off = repeats and (place == port or repeats != main_ahead(sheet, place)[1])
            if is_cut_off and name not in sheet.mentioned:
                remove_signal(sheet, name)


def announce(sheet: Sheet, new: str) -> None:
    """Where one exit signal follows another, the first must tell of the second."""
    exits = [n for n in sheet.members(sheet.home[new]) if n in sheet.places]
    for name in (name for name in exits if sheet.kind(name) == "exit"):
        ahead = _exits_ahead(sheet, sheet.places[name])
        if ahead and new in (name, *ahead) and not sheet.elements[name]["announces"]:
            sheet.change(name, announces=True)


def _exits_ahead(sheet: Sheet, port: Port) -> list[str]:
    found, ways = [], [port]
    for out in ways:
        entered = sheet.across.get(out)
        if entered is None or sheet.is_line(entered):
            continue
        for way in sheet.ports(entered.piece):
            is_onward = way != entered and (is_plain(way) or End.TIP in (way.end, entered.end))
            exits = [name for name in sheet.signals_at(way) if sheet.kind(name) == "exit"]
            if is_onward and way not in ways:
                found += exits
                ways += [] if exits else [way]
    return found


def _home(sheet: Sheet, kind: str, port: Port) -> tuple[str, str]:
    """Its station, and the signal that it repeats if it is a distant."""
    station, ahead = sheet.station_at(port), sheet.station_at(sheet.across[port])
    if kind in ("entry", "trapezoid"):
        return ahead, ""
    if kind == "distant":
        main = main_ahead(sheet, port)[1]
        if sheet.tag(main) != "signal":
            raise EditRefused(
                tr("A distant needs a main signal ahead of it, with no point between")
            )
        return sheet.home[main], main
    if kind == "block" and (station or ahead):
        raise EditRefused(tr("A block signal stands on a line, which an entry signal makes"))
    if kind == "block" and is_plain(port) and is_d3_line(sheet, port):
        raise EditRefused(tr("A D3 line has no block signals"))
    if kind != "block" and not station:
        raise EditRefused(tr("Only entry, block and distant signals stand on a line"))
    if sheet.is_d3(station):
        raise EditRefused(tr("An operating point has only trapezoid boards"))
    return station, ""


def _stretch(sheet: Sheet, port: Port, stop: str) -> list[Port]:
    """The ports that lead out of plain pieces from this one's on, up to a signal or a platform."""
    found = [other_end(port)]
    for out in list(sheet.walk(found[0]))[1:]:
        section = sheet.section_at(out)
        kinds = {sheet.kind(name) for name in sheet.signals_by(found[-1])}
        has_platform = sheet.elements[section]["platform"].strip() in ("true", "1")
        if kinds - {"distant"} or has_platform or out.piece == stop or sheet.deck_of(section):
            break
        found.append(out)
    return found


def _begin_station(sheet: Sheet, port: Port, is_d3: bool) -> Port:
    """Make a line of what lies behind the port, and a station of what lies ahead."""
    if not is_plain(port):
        raise EditRefused(tr("An entry signal needs plain track behind it, for its line"))
    ahead = sheet.across[port]
    if ahead.piece == port.piece:
        make_border(sheet, port)
    if sheet.is_line(ahead) and is_plain(ahead):
        ports = list(takewhile(sheet.is_line, _stretch(sheet, ahead, port.piece)))
        beyond = sheet.across.get(ports[-1])
        station = sheet.station_at(beyond) if beyond and not sheet.has_entry(beyond) else ""
        station = station or sheet.station_at(port) or new_station(sheet, is_d3)
        make_kind(sheet, [each.piece for each in ports], "track", station)
    ahead = trim(sheet, ahead, HEAD_CELLS)
    if not sheet.is_line(port):
        make_kind(sheet, [each.piece for each in _stretch(sheet, port, ahead.piece)], "section", "")
    split_station(sheet, port)
    if not (station := sheet.station_at(ahead)):
        raise EditRefused(tr("An entry signal needs plain track behind it, for its line"))
    if is_d3 != sheet.is_d3(station) and entries_of(sheet, station):
        raise EditRefused(tr("A station has entry signals or trapezoid boards, but not both"))
    set_d3(sheet, station, is_d3)
    return port


def turn_signal(sheet: Sheet, name: str) -> None:
    port = sheet.places[name]
    if port not in sheet.across:
        raise EditRefused(tr("That is too near the end of the track"))
    kind = "trapezoid" if sheet.tag(name) == "trapezoid" else sheet.kind(name)
    before = sheet.home[name], sheet.short(name)
    sheet.places.put(name, None)
    stand(sheet, kind, sheet.across[port], name)
    merge_stations(sheet, sheet.places[name])
    sheet.home.put(name, _home(sheet, kind, sheet.places[name])[0])
    sheet.misnamed[name] = "", before[1]
