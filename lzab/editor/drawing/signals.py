"""Place signals. An entry signal makes a line of the track behind it."""

from itertools import takewhile
from math import inf

from lzab.editor.document.document import EditRefused
from lzab.editor.drawing import names
from lzab.editor.drawing.joints import absorb, can_absorb, rejoin
from lzab.editor.drawing.paths import sign, spot_at
from lzab.editor.drawing.sections import joint_at, make_border, make_kind, refuse_deck, trim
from lzab.editor.drawing.sheet import Sheet, is_plain, other_end
from lzab.editor.drawing.stations import (
    entries_of,
    merge_stations,
    new_station,
    set_d3,
    split_station,
)
from lzab.editor.drawing.tidy import edit
from lzab.model.elements import End, Port
from lzab.model.relief import Spot
from lzab.ui.i18n import tr

_HEAD_CELLS = 13
"""Less track than this between an entry signal and the first point is part of the throat."""
_DISTANT_CELLS = 11
_MAIN = ("entry", "exit", "block")


def add_signal(sheet: Sheet, kind: str, spot: Spot, facing: int = 0) -> None:
    """The kind may be `trapezoid`. With no facing, it faces what it would protect."""
    port = joint_at(sheet, spot)
    ports = [port, sheet.across[port]]
    if facing:
        port = max(ports, key=lambda each: sheet.heading(each)[0] * facing)
    else:
        port = min(ports, key=lambda each: _doubt(sheet, kind, each))
    stand(sheet, kind, port)


def _doubt(sheet: Sheet, kind: str, port: Port) -> tuple[object, ...]:
    """The less, the likelier that a signal is meant to face out of this port."""
    is_taken = any(
        (sheet.kind(n) == "distant") == (kind == "distant") for n in sheet.signals_at(port)
    )
    leftward = sheet.heading(port)[0] < 0
    if kind == "distant":
        return is_taken, _main_ahead(sheet, port)[0], leftward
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


def _main_ahead(sheet: Sheet, port: Port) -> tuple[float, str]:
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
    if kind == "exit":
        _announce(sheet, name)


def _announce(sheet: Sheet, new: str) -> None:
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
        main = _main_ahead(sheet, port)[1]
        if sheet.tag(main) != "signal":
            raise EditRefused(
                tr("A distant needs a main signal ahead of it, with no point between")
            )
        return sheet.home[main], main
    if kind == "block" and (station or ahead):
        raise EditRefused(tr("A block signal stands on a line, which an entry signal makes"))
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
    ahead = trim(sheet, ahead, _HEAD_CELLS)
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


@edit
def add_missing_signals(sheet: Sheet, station: str | None = None, distants: bool = True) -> None:
    """Exit signals at the ends of its tracks, and shunting signals where a derailer guards one.

    A station with no entry signal first gets one before each of its outermost points.
    """
    for name in [station] if station else sorted(sheet.stations):
        if not entries_of(sheet, name):
            _add_entries(sheet, name)
        if sheet.is_d3(name):
            continue
        for port in _track_ends(sheet, name):
            _shorten_head(sheet, port)
        for port in _track_ends(sheet, name):
            _add_exit(sheet, port)
        for entry in entries_of(sheet, name) if distants else ():
            _add_distant(sheet, entry)


def _track_ends(sheet: Sheet, station: str) -> list[Port]:
    """Where its tracks meet other sections, from the left."""
    tracks = [n for n in sheet.members(station) if sheet.tag(n) == "track" and not sheet.deck_of(n)]
    ports = (
        port for name in tracks for piece in sheet.pieces_in(name) for port in sheet.ports(piece)
    )
    ends = (p for p in ports if sheet.section_at(sheet.across.get(p, p)) != sheet.section_at(p))
    return sorted(ends, key=sheet.end)


def _add_entries(sheet: Sheet, station: str) -> None:
    points = [name for name in sheet.members(station) if sheet.tag(name) == "point"]
    points = sorted(filter(sheet.is_point, points), key=sheet.middle)
    for point, way in zip(points[:1] + points[-1:], (-1, 1), strict=False):
        tip = Port(point, End.TIP)
        *_, last = ports = list(sheet.walk(tip))
        is_outward = sign(sheet.heading(tip)[0]) == way and len(ports) > 1
        if is_outward and last not in sheet.across and not any(map(sheet.signals_by, ports)):
            stand(sheet, "trapezoid" if sheet.is_d3(station) else "entry", sheet.across[tip])


def _shorten_head(sheet: Sheet, port: Port) -> None:
    """No train stands between an entry signal and the first point, so that is no track."""
    if port not in sheet.across or not is_plain(port):
        return
    leg, section = sheet.across[port], sheet.section_at(port)
    is_head = sheet.has_entry(other_end(port)) and not sheet.signals_at(other_end(port))
    is_bare = section not in sheet.mentioned and not sheet.elements[section]["platform"]
    if is_head and is_bare and not is_plain(leg) and can_absorb(sheet, leg):
        absorb(sheet, leg)


def _add_exit(sheet: Sheet, port: Port) -> None:
    other = sheet.across[port]
    section = sheet.section_at(other)
    if sheet.tag(section) != "track" and not any(
        sheet.kind(name) != "distant" for name in sheet.signals_at(port)
    ):
        is_guarded = "derailer" in (sheet.tag(other.piece), sheet.tag(port.piece))
        kind = "shunt" if is_guarded else "exit"
        home = sheet.station_at(port)
        shorts = names.for_signal(sheet, kind, port, sheet.short(sheet.section_at(port)))
        name = sheet.declare("signal", names.fresh(sheet, home, shorts), home, kind=kind)
        sheet.places.put(name, port)
        rejoin(sheet, port)
        if kind == "exit":
            _announce(sheet, name)


def _add_distant(sheet: Sheet, entry: str) -> None:
    """Unless it has one or has no lamps, or its line has block signals or no room."""
    port = sheet.places[entry]
    if not is_plain(port) or not sheet.is_line(port) or sheet.length(port) < _DISTANT_CELLS:
        return
    behind = takewhile(sheet.is_line, sheet.walk(other_end(port)))
    signals = [name for out in behind for name in sheet.signals_at(sheet.across.get(out, out))]
    has_lamps = sheet.elements[entry]["lamps"].strip() not in ("false", "0")
    if has_lamps and not any(sheet.kind(name) in ("block", "distant") for name in signals):
        path = sheet.run(port)[::-1]
        spot = spot_at(path, min(_DISTANT_CELLS, sheet.length(port) // 2) + 0.5)
        joint = joint_at(sheet, spot)
        for each in (joint, sheet.across[joint]):
            if _main_ahead(sheet, each)[1] == entry:
                stand(sheet, "distant", each)
                break
