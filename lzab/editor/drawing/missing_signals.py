"""Give a drawing the signals that it lacks, and so decide which of its tracks are lines."""

from itertools import takewhile
from math import inf

from lzab.editor.drawing import names
from lzab.editor.drawing.joints import absorb, can_absorb, rejoin
from lzab.editor.drawing.lines import may_arrive
from lzab.editor.drawing.sections import SHORT_CELLS, TRACK_CELLS, joint_at
from lzab.editor.drawing.signals import add_neck, announce, main_ahead, stand
from lzab.editor.drawing.stations import entries_of
from lzab.editor.drawing.tidy import edit
from lzab.editor.geometry.paths import sign, spot_at
from lzab.editor.geometry.sheet import Sheet, is_plain, other_end
from lzab.model.elements import End, Port

_DISTANT_CELLS = 11
_EDGE_CELLS = 5
"""Open ends this near to the farthest one are at the edge of the drawing too."""


@edit
def add_missing_signals(sheet: Sheet, station: str | None = None, distants: bool = True) -> None:
    """Entry signals where lines arrive, exit signals on tracks, and shunting signals on sidings.

    In a station with no entry signal, it first chooses the tracks that become lines.
    """
    stations = [station] if station else sorted(sheet.stations)
    parted = choose_lines(sheet, [name for name in stations if not entries_of(sheet, name)])
    for name in stations + parted:
        for port in _borders(sheet, name):
            if sheet.is_line(sheet.across[port]) and may_arrive(sheet, sheet.across[port]):
                _add_entry(sheet, port)
    for name in stations + parted:
        if not sheet.is_d3(name):
            _signal_tracks(sheet, name)
            for entry in entries_of(sheet, name) if distants else ():
                _add_distant(sheet, entry)


def choose_lines(sheet: Sheet, bare: list[str]) -> list[str]:
    """For stations with no entry signal. Returns the new stations that lines have parted off."""
    known = set(sheet.stations)
    for point in [point for name in bare for point in _points(sheet, name)]:
        _part_stations(sheet, Port(point, End.TIP))
    parted = sorted(sheet.stations.keys() - known)
    for name in bare + parted:
        for port in _ways_out(sheet, name):
            _add_entry(sheet, port)
    return parted


def _points(sheet: Sheet, station: str) -> list[str]:
    points = (name for name in sheet.members(station) if sheet.tag(name) == "point")
    drawn = (p for p in points if sheet.is_point(p) and not sheet.deck_of(sheet.section_of[p]))
    return sorted(drawn, key=sheet.middle)


def _borders(sheet: Sheet, station: str) -> list[Port]:
    """Where its sections meet others, from the left."""
    pieces = (piece for name in sheet.members(station) for piece in sheet.pieces_in(name))
    ports = (port for piece in pieces for port in sheet.ports(piece))
    ends = (p for p in ports if sheet.section_at(sheet.across.get(p, p)) != sheet.section_at(p))
    return sorted(ends, key=sheet.end)


def _bare_track(sheet: Sheet, leg: Port) -> list[Port]:
    """The ports that lead on from a point's, unless something makes that track a station's."""
    ports = list(sheet.walk(leg))
    sections = [sheet.section_at(port) for port in ports[1:]]
    is_used = any(sheet.elements[name]["platform"] or sheet.deck_of(name) for name in sections)
    is_taken = any(sheet.signals_by(port) or sheet.is_line(port) for port in ports)
    return [] if is_used or is_taken else ports[1:]


def _add_entry(sheet: Sheet, port: Port) -> None:
    """It faces into this port of a station."""
    outside = sheet.across.get(port)
    if not outside or not is_plain(outside) or sheet.signals_at(outside):
        return
    stand(sheet, "trapezoid" if sheet.is_d3(sheet.station_at(port)) else "entry", outside)


def _part_stations(sheet: Sheet, tip: Port) -> None:
    """A long track between two tips is a line, if nothing else joins the two sides."""
    ports = _bare_track(sheet, tip)
    far = sheet.across.get(ports[-1]) if ports else None
    if not far or far.end is not End.TIP or sheet.tag(far.piece) != "point":
        return
    if sum(map(sheet.length, ports)) >= TRACK_CELLS:
        station, joint = sheet.station_at(tip), (tip, sheet.across[tip])
        side = sheet.flood(
            tip.piece, lambda a, b: a not in joint and sheet.station_at(b) == station
        )
        if far.piece not in side:
            _add_entry(sheet, tip)
            _add_entry(sheet, far)


def _ways_out(sheet: Sheet, station: str) -> list[Port]:
    """The legs whose tracks go round to its other end, or reach farthest to the left or right.

    Tracks that only fan out and end, in a station with no loop, are those of a terminus.
    """
    found, has_loop = [], False
    reaches: dict[int, dict[Port, float]] = {-1: {}, 1: {}}
    edges = {-1: -inf, 1: -inf}
    for leg in (leg for point in _points(sheet, station) for leg in sheet.strokes(point)):
        *_, last = ports = list(sheet.walk(leg))
        way, far = sign(sheet.heading(leg)[0]), sheet.across.get(last)
        if any(map(sheet.is_line, ports)):
            edges[way] = max(edges[way], way * sheet.end(last)[0])
        elif far is None and _bare_track(sheet, leg):
            reaches[way][leg] = way * sheet.end(last)[0]
        elif far and len(ports) > 1 and sheet.tag(far.piece) == "point":
            is_behind = way * (sheet.end(far)[0] - sheet.end(leg)[0]) < 0
            if is_behind and sign(sheet.heading(far)[0]) != way and _bare_track(sheet, leg):
                found.append(leg)
                edges[way] = inf
            has_loop |= End.TIP not in (leg.end, far.end)
    for way, legs in reaches.items():
        edge = max([edges[way], *legs.values()]) - _EDGE_CELLS
        farthest = [leg for leg, reach in legs.items() if reach >= edge]
        if has_loop or any(leg.end is End.TIP for leg in farthest):
            found += sorted(farthest, key=lambda leg: leg.end is not End.TIP)
    return found


def _signal_tracks(sheet: Sheet, station: str) -> None:
    for port in _track_ends(sheet, station):
        _shorten(sheet, port)
    for port in _track_ends(sheet, station):
        _add_exit(sheet, port)
    for name in [n for n in sheet.members(station) if n in sheet.places]:
        if sheet.kind(name) == "shunt":
            any(add_neck(sheet, entry) for entry in _entries_ending(sheet, sheet.places[name]))


def _track_ends(sheet: Sheet, station: str) -> list[Port]:
    sections = ((port, sheet.section_at(port)) for port in _borders(sheet, station))
    return [port for port, n in sections if sheet.tag(n) == "track" and not sheet.deck_of(n)]


def _shorten(sheet: Sheet, port: Port) -> None:
    """No train stands between an entry signal and the first point, or in a gap of the throat."""
    if port not in sheet.across or not is_plain(port):
        return
    leg, section, back = sheet.across[port], sheet.section_at(port), other_end(port)
    is_head = sheet.has_entry(back) and not sheet.signals_at(back)
    is_gap = (
        leg.end is End.TIP
        and sheet.length(port) < TRACK_CELLS
        and not is_plain(sheet.across.get(back, back))
        and not sheet.signals_by(back)
    )
    element = sheet.elements[section]
    is_bare = section not in sheet.mentioned and not element["platform"]
    is_spare = is_bare and (is_head or (is_gap and not element["length-m"]))
    if is_spare and not is_plain(leg) and can_absorb(sheet, leg):
        absorb(sheet, leg)


def _entries_ending(sheet: Sheet, port: Port) -> list[str]:
    """Those that shunting from here runs up to. None if it has anywhere to stop and come back."""
    entries, ways = [], [port]
    for out in ways:
        entered = sheet.across.get(out)
        if entered is None or sheet.tag(sheet.section_at(entered)) == "track":
            return []
        if sheet.is_line(entered):
            entries += [name for name in sheet.signals_at(entered) if sheet.kind(name) == "entry"]
            continue
        if out != port and sheet.signals_at(entered):
            return []
        for way in sheet.ports(entered.piece):
            is_onward = way != entered and (is_plain(way) or End.TIP in (way.end, entered.end))
            ways += [way] if is_onward and way not in ways else []
    return entries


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
            announce(sheet, name)


def _add_distant(sheet: Sheet, entry: str) -> None:
    """Unless it has one or has no lamps, or its line has block signals or no room."""
    port = sheet.places[entry]
    if not is_plain(port) or not sheet.is_line(port):
        return
    behind = list(takewhile(sheet.is_line, sheet.walk(other_end(port))))
    signals = [name for out in behind for name in sheet.signals_at(sheet.across.get(out, out))]
    has_lamps = sheet.elements[entry]["lamps"].strip() not in ("false", "0")
    roomy = [out for out in behind if sheet.length(out) >= SHORT_CELLS]
    if roomy and has_lamps and not any(sheet.kind(n) in ("block", "distant") for n in signals):
        path = sheet.run(roomy[0])
        spot = spot_at(path, min(_DISTANT_CELLS, sheet.length(roomy[0]) // 2) + 0.5)
        joint = joint_at(sheet, spot)
        for each in (joint, sheet.across[joint]):
            if main_ahead(sheet, each)[1] == entry:
                stand(sheet, "distant", each)
                break
