"""Place any kind of element by a spot."""

from dataclasses import replace
from enum import StrEnum
from itertools import count
from math import ceil, dist

from lzab.areas.explicit_layout import MAX_TEXT_LENGTH
from lzab.areas.notation import join_names
from lzab.areas.relief.columns import LEVEL_CELLS
from lzab.editor.document.document import EditRefused
from lzab.editor.document.node import node
from lzab.editor.document.references import checked_name, words_of
from lzab.editor.drawing import decks, labels, names, trackwork
from lzab.editor.drawing.crossings import add_crossing
from lzab.editor.drawing.joints import rejoin, remove_signal, track_at
from lzab.editor.drawing.lines import is_d3_line, line_ports
from lzab.editor.drawing.missing_signals import choose_lines
from lzab.editor.drawing.points import inline_joint, insert
from lzab.editor.drawing.sections import make_border, refuse_deck, trim
from lzab.editor.drawing.signals import add_signal, stand
from lzab.editor.drawing.stations import (
    connected,
    entries_of,
    move_sections,
    new_station,
    set_d3,
)
from lzab.editor.drawing.tidy import edit
from lzab.editor.drawing.track import attach, lay_track, refuse_far
from lzab.editor.geometry.paths import is_level, minus, plus, rounded
from lzab.editor.geometry.sheet import Hit, Sheet, is_plain, other_end
from lzab.model.elements import End, Port
from lzab.model.relief import Mark, MarkKind, Spot
from lzab.model.trackwork import TrackworkKind
from lzab.ui.i18n import tr

_GUARD_CELLS = 13
_DECK_ROAD_CELLS = 8
_HALT_CELLS = 5
_STATION_CELLS = 12
"""Half the track of a new station."""
_CLEAR_CELLS = 3


class Tool(StrEnum):
    ENTRY = "entry"
    EXIT = "exit"
    SHUNT = "shunt"
    BLOCK = "block"
    DISTANT = "distant"
    TRAPEZOID = "trapezoid"
    DERAILER = "derailer"
    CROSSING = "crossing"
    KEY = "key"
    SUPPLY = "supply"
    PLATFORM = "platform"
    HALT = "halt"
    TEXT = "text"
    STATION = "station"
    OPERATING_POINT = "operating-point"
    TURNTABLE = "turntable"
    TRAVERSER = "traverser"
    DOUBLE_SLIP = "double-slip"
    SINGLE_SLIP = "single-slip"
    BRIDGE = "bridge"


@edit
def place(sheet: Sheet, tool: Tool, spot: Spot, facing: int = 0, text: str = "") -> None:
    """`facing` is 1 for right, -1 for left, or 0 to deduce it. `text` may name a place."""
    refuse_far([spot])
    if tool in (Tool.HALT, Tool.BLOCK, Tool.DISTANT):
        _make_line(sheet, spot)
    match tool:
        case Tool.DERAILER:
            _derailer(sheet, track_at(sheet, spot), facing)
        case Tool.CROSSING:
            add_crossing(sheet, track_at(sheet, spot).spot)
        case Tool.KEY:
            _key(sheet, spot)
        case Tool.SUPPLY:
            _supply(sheet, spot)
        case Tool.PLATFORM | Tool.HALT:
            _platform(sheet, track_at(sheet, spot, 2), tool is Tool.HALT, text)
        case Tool.TEXT:
            sheet.add_mark(Mark(MarkKind.TEXT, rounded(spot), text=checked_text(text)))
        case Tool.STATION | Tool.OPERATING_POINT:
            _station(sheet, spot, tool is Tool.OPERATING_POINT, text)
        case Tool.TURNTABLE | Tool.TRAVERSER:
            _lay_unless_there(sheet, spot, decks.HALF_CELLS + _GUARD_CELLS)
            decks.add_deck(sheet, tool.value, _with_room_for_deck(sheet, track_at(sheet, spot)))
        case Tool.DOUBLE_SLIP | Tool.SINGLE_SLIP:
            _slip(sheet, spot, TrackworkKind(tool.value))
        case Tool.BRIDGE:
            strokes = (hit.stroke for hit in trackwork.diamond_at(sheet, spot))
            members = [sheet.section_at(s) if is_plain(s) else s.piece for s in strokes]
            trackwork.toggle_bridge(sheet, members)
        case _:
            add_signal(sheet, tool.value, spot, facing)


def _make_line(sheet: Sheet, spot: Spot) -> None:
    """If the track there is one that the missing entry signals would make a line."""
    station = sheet.station_at(track_at(sheet, spot, 2).stroke)
    if station and not entries_of(sheet, station):
        choose_lines(trial := sheet.copy(), [station])
        if trial.is_line(track_at(trial, spot, 2).stroke):
            choose_lines(sheet, [station])


def checked_text(text: str) -> str:
    if not (0 < len(text := text.strip()) <= MAX_TEXT_LENGTH and text.isprintable()):
        raise EditRefused(tr("A text has 1 to {most} printable characters", most=MAX_TEXT_LENGTH))
    return text


def _lay_unless_there(sheet: Sheet, spot: Spot, half: float, station: str = "") -> None:
    if not sheet.hits(spot, 1.5):
        lay_track(sheet, (plus(spot, (-half, 0)), plus(spot, (half, 0))), station)


def _with_room_for_deck(sheet: Sheet, hit: Hit) -> Hit:
    """A siding that is too short for a deck and its road grows at its open end."""
    *_, port = ports = list(sheet.walk(hit.stroke))
    if is_plain(hit.stroke) and port in sheet.across:
        *_, port = ports = list(sheet.walk(other_end(hit.stroke)))
    if port in sheet.across or not is_plain(port) or len(ports) > 2:
        return hit
    *rest, corner, end = sheet.run(port)
    lacking = ceil(2 * decks.HALF_CELLS + _DECK_ROAD_CELLS - dist(corner, end))
    if lacking <= 0 or not is_level(corner, end) or not (rest or other_end(port) in sheet.across):
        return hit
    far = plus(end, sheet.heading(port), lacking)
    cells = (plus(end, sheet.heading(port), step) for step in range(lacking + 1))
    if any(each.stroke.piece != port.piece for cell in cells for each in sheet.hits(cell, 1)):
        raise EditRefused(tr("There is no room for that"))
    sheet.set_run(port, (*rest, corner, far))
    return track_at(sheet, far)


def _derailer(sheet: Sheet, hit: Hit, facing: int) -> None:
    """It stops vehicles that run towards the nearest point, or the way of `facing`."""
    section, station = sheet.section_at(hit.stroke), sheet.station_at(hit.stroke)
    refuse_deck(sheet, section)
    if not station:
        raise EditRefused(tr("That belongs in a station, and not on a line"))
    port = inline_joint(sheet, hit)

    def doubt(side: Port) -> tuple[float, bool, float]:
        *_, last = ports = list(sheet.walk(side))
        cells = sum(map(sheet.length, ports[1:]))
        return -facing * sheet.heading(side)[0], last not in sheet.across, cells

    tip_side = min(port, sheet.across[port], key=doubt)
    signal = _signal_before(sheet, sheet.across[tip_side])
    if signal:
        inner = sheet.places[signal]
        sheet.places.put(signal, None)
        rejoin(sheet, inner)
    guarded = trim(sheet, sheet.across[tip_side], _GUARD_CELLS)
    if sheet.is_line(guarded):
        raise EditRefused(tr("That belongs in a station, and not on a line"))
    if sheet.tag(sheet.section_at(guarded)) == "throat" or not sheet.is_d3(station):
        section = sheet.section_at(guarded)
    else:
        section = ""
    station = sheet.station_of(section) or station
    name = names.fresh(sheet, station, names.numbered("derailer"))
    sheet.declare("derailer", name, station)
    insert(sheet, name, sheet.across[guarded], End.MINUS, section)
    if signal:
        if sheet.kind(signal) == "exit":
            remove_signal(sheet, signal)
        behind = sheet.across.get(Port(name, End.TIP))
        if not behind:
            raise EditRefused(tr("That is too near the end of the track"))
        stand(sheet, "shunt", behind, signal if signal in sheet.elements else "")


def _signal_before(sheet: Sheet, port: Port) -> str:
    """The one that stands between a new derailer and the point nearby, if it is free to step back.

    Otherwise the derailer would lie in the siding's section, where any wagon would lock it.
    """
    if not is_plain(port) or sheet.length(port) >= _GUARD_CELLS:
        return ""
    end = other_end(port)
    signals = sheet.signals_by(end)
    if len(signals) != 1 or signals != sheet.signals_at(end) or signals[0] in sheet.mentioned:
        return ""
    is_at_point = not is_plain(sheet.across.get(end, end))
    return signals[0] if is_at_point and sheet.kind(signals[0]) in ("exit", "shunt") else ""


def _key(sheet: Sheet, spot: Spot) -> None:
    """A point and the derailer that guards it share one."""
    near = [hit.stroke.piece for hit in sheet.hits(spot, 2.5) if not is_plain(hit.stroke)]
    if not near:
        raise EditRefused(tr("Place a key lock at the point or derailer that it locks"))
    point = min(near, key=lambda name: dist(sheet.middle(name), spot))
    station = sheet.home[point]
    if (
        sheet.is_d3(station)
        or sheet.elements[point]["key"]
        or sheet.deck_of(sheet.section_of[point])
    ):
        raise EditRefused(tr("{name} cannot take a key lock", name=point))
    points = [point]
    for port in sheet.strokes(point):
        other = sheet.across.get(port, port)
        for leg, guard in ((port, other), (other, port)):
            is_pair = sheet.tag(leg.piece) == "point" and sheet.tag(guard.piece) == "derailer"
            if is_pair and leg.end is End.MINUS and not sheet.elements[other.piece]["key"]:
                points.append(other.piece)
    key = sheet.declare("key", names.fresh(sheet, station, names.numbered("key")), station)
    for name in points:
        if partners := [n for n, e in sheet.elements.items() if e["coupled"] == name]:
            raise EditRefused(tr("{name} cannot take a key lock", name=partners[0]))
        if sheet.elements[name]["coupled"]:
            raise EditRefused(tr("{name} cannot take a key lock", name=name))
        sheet.change(name, key=key, feedback=None, travel_ms=None, spring=None)
    labels.put_key(sheet, key, point)


def _supply(sheet: Sheet, spot: Spot) -> None:
    """For those sections of a station or a line that have none."""
    stroke = track_at(sheet, spot, 4).stroke
    station, home = sheet.station_at(stroke), sheet.home[sheet.section_at(stroke)]
    supplies = (each for each in sheet.elements.values() if each.tag == "supply")
    fed = {section for each in supplies for section in words_of(each["sections"])}
    sections = [
        name
        for name in (sheet.members(station) if station else sheet.lines[home])
        if sheet.pieces_in(name) and name not in fed and not sheet.is_d3(station)
        if sheet.elements[name]["detected"].strip() not in ("false", "0")
    ]
    if not sections or (not station and is_plain(stroke) and is_d3_line(sheet, stroke)):
        raise EditRefused(tr("No track circuit there is without a supply"))
    name = names.fresh(sheet, station, names.numbered("supply"))
    sheet.declare("supply", name, station, sections=join_names(sections))


def _platform(sheet: Sheet, hit: Hit, is_halt: bool, text: str) -> None:
    """On a line it is a halt's. On a track that has one, it is taken away."""
    section = sheet.section_at(hit.stroke)
    if sheet.is_line(hit.stroke):
        _halt(sheet, section, hit.spot, text)
    elif is_halt:
        raise EditRefused(tr("A halt lies on a line, which an entry signal makes"))
    elif sheet.tag(section) != "track":
        raise EditRefused(tr("A platform lies by a track where trains stand"))
    else:
        has_one = sheet.elements[section]["platform"].strip() in ("true", "1")
        sheet.change(section, platform=None if has_one else True)


def _halt(sheet: Sheet, section: str, spot: Spot, name: str) -> None:
    """Beside the platform of a halt on the next track, it is that halt's second one."""
    halts = {p["section"]: key for key, extra in sheet.extras.items() for p in extra.children}
    if section in halts:
        raise EditRefused(tr("{name} has a halt already: split the section first", name=section))
    at = plus(spot, (0, 1.5))
    sheet.add_mark(Mark(MarkKind.PLATFORM, at, section, width=_HALT_CELLS))
    platform = node("platform", section=section)
    for other, key in halts.items():
        spots = [mark.spot for mark in sheet.marks_of(other, MarkKind.PLATFORM)]
        is_beside = any(abs(x - at[0]) < 8 and 0 < abs(y - at[1]) < 8 for x, y in spots)
        if is_beside and not name and sheet.home.get(other) != sheet.home[section]:
            halt = sheet.extras[key]
            sheet.extras.put(key, replace(halt, children=(*halt.children, platform)))
            return
    proposed = (tr("Halt {number}", number=number) for number in count(1))
    name = checked_name(name or next(each for each in proposed if not names.is_place(sheet, each)))
    if names.is_place(sheet, name):
        raise EditRefused(tr("The name {name} is in use", name=name))
    sheet.add_extra(node("halt", [platform], name=name))
    is_over = sheet.hits(plus(spot, (0, LEVEL_CELLS)), 1)
    sheet.add_mark(Mark(MarkKind.TEXT, plus(spot, (0, -2 if is_over else 3)), text=name))


def _station(sheet: Sheet, spot: Spot, is_d3: bool, name: str) -> None:
    """A new one on a line or on free ground. A station's track becomes one of this kind."""
    if not sheet.hits(spot, 1.5):
        _lay_unless_there(sheet, spot, _STATION_CELLS, new_station(sheet, is_d3, name))
        return
    stroke = track_at(sheet, spot).stroke
    old = sheet.station_at(stroke)
    if not old:
        spot = track_at(sheet, spot).spot
        _clear_line(sheet, stroke, spot)
        for way in (-1, 1):
            at = plus(spot, (way * _STATION_CELLS, 0))
            add_signal(sheet, "trapezoid" if is_d3 else "entry", at, -way)
        stroke = track_at(sheet, spot).stroke
    station = sheet.station_at(stroke)
    if not station:
        raise EditRefused(tr("There is no room for that"))
    sections = {sheet.section_of[piece] for piece in connected(sheet, stroke.piece)}
    is_part = any(sheet.pieces_in(n) and n not in sections for n in sheet.members(station))
    if is_part or (name and name != station):
        station = new_station(sheet, sheet.is_d3(station), name)
        move_sections(sheet, sorted(sections), station)
    set_d3(sheet, station, is_d3)


def _clear_line(sheet: Sheet, stroke: Port, spot: Spot) -> None:
    """For a new station. The block signals and distants in its way go, unless they are wired."""
    for port in line_ports(sheet, stroke) if is_plain(stroke) else ():
        for end in (port, other_end(port)):
            x, y = minus(sheet.end(end), spot)
            if abs(x) > _STATION_CELLS + _CLEAR_CELLS or abs(y) > 1:
                continue
            if end in sheet.across and not sheet.is_line(sheet.across[end]):
                raise EditRefused(tr("There is no room for that"))
            for name in sheet.signals_at(end):
                if name not in sheet.mentioned:
                    remove_signal(sheet, name)


def _slip(sheet: Sheet, spot: Spot, kind: TrackworkKind) -> None:
    """The slanting track of a diamond is cut, and each half is attached to the other track."""
    _, slanting = trackwork.diamond_at(sheet, spot)
    port = inline_joint(sheet, slanting)
    make_border(sheet, port)
    ends, known = [port, sheet.across[port]], set(sheet.extras)
    sheet.unjoin(port)
    attach(sheet, ends, [], may_join=False)
    if not (slips := [key for key in sheet.extras.keys() - known if key["kind"] == "double-slip"]):
        raise EditRefused(tr("There is no room for that"))
    sheet.extras.put(slips[0], slips[0].set(kind=kind.value))
