"""What names a section follows its track when that is split or merged, and goes when it goes."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import pairwise, product

from lzab.areas.notation import join_names
from lzab.editor.document.node import Node
from lzab.editor.document.references import names_in, without, words_of
from lzab.editor.drawing.joints import remove_signal
from lzab.editor.drawing.lines import is_d3_line, line_ports
from lzab.editor.geometry.paths import foot
from lzab.editor.geometry.reading import TEXTS
from lzab.editor.geometry.sheet import Sheet, is_plain, other_end
from lzab.model.elements import End, Port
from lzab.model.geometry import Segment, contacts
from lzab.model.relief import MarkKind, Spot


def heirs_of(sheet: Sheet, section: str) -> list[str]:
    """The section if it is still there, and those that have taken over some of its track."""
    found = [section]
    for name in found:
        found += (heir for heir in dict.fromkeys(sheet.heirs.get(name, ())) if heir not in found)
    return [name for name in found if name in sheet.elements]


def tidy_dependents(sheet: Sheet, base: Sheet, touched: Collection[str]) -> None:
    split = set(sheet.heirs)
    for key in [key for key, extra in sheet.extras.items() if extra.tag == "halt"]:
        _give_up_halt(sheet, base, key, touched)
    if split:
        for name in _naming(sheet, split):
            if sheet.tag(name) == "crossing":
                follow_crossing(sheet, name)
            elif sheet.tag(name) == "supply":
                _follow_supply(sheet, name)
        for key, extra in list(sheet.extras.items()):
            if extra.tag == "halt":
                _follow_halt(sheet, key, split)
            elif not split.isdisjoint(names_in(extra)):
                _follow_pair(sheet, key)
    _clear_d3(sheet, base)
    forgotten: set[str] = set()
    while gone := {n for n in sheet.elements.before if n not in sheet.elements} - forgotten:
        _forget(sheet, gone)
        forgotten |= gone
    if crossings := crossings_of(sheet):
        ports = (sheet.places[name] for name in sheet.elements.before if name in sheet.places)
        near = {*touched, *map(sheet.section_at, ports)}
        near.update([n for name in near for n in sheet.lines.get(sheet.home.get(name, ""), ())])
        for name in crossings:
            _fit_crossing(sheet, base, name, near)


def _clear_d3(sheet: Sheet, base: Sheet) -> None:
    """What has become D3 territory loses its block signals and supplies, unless they are wired."""
    boards = (n for n in sheet.elements.before if sheet.tag(n) == "trapezoid" != base.tag(n))
    ends = (sheet.places[name] for name in boards if name in sheet.places)
    ports = [
        p for end in ends if is_plain(end) and sheet.is_line(end) for p in line_ports(sheet, end)
    ]
    stations = [
        name for name in sheet.stations.before if sheet.is_d3(name) and not base.is_d3(name)
    ]
    if not (ports or stations):
        return
    for name in [name for port in ports for name in sheet.signals_by(port)]:
        if name in sheet.places and sheet.kind(name) == "block" and name not in sheet.mentioned:
            remove_signal(sheet, name)
    inside = {*map(sheet.section_at, ports), *(n for s in stations for n in sheet.members(s))}
    for name, element in list(sheet.elements.items()):
        if element.tag == "supply" and name not in sheet.mentioned:
            kept = [each for each in words_of(element["sections"]) if each not in inside]
            if name in inside or not kept:
                sheet.remove(name)
            elif kept != words_of(element["sections"]):
                sheet.change(name, sections=join_names(kept))


def crossings_of(sheet: Sheet) -> list[str]:
    return [name for name, element in sheet.elements.items() if element.tag == "crossing"]


def is_undetected(sheet: Sheet, section: str) -> bool:
    return sheet.elements[section]["detected"].strip() in ("false", "0")


def _ground(sheet: Sheet, section: str) -> str:
    """Where a crossing lies: `station`, `line` or `d3`, for a D3 line. Empty if it is not drawn."""
    if not (pieces := sheet.pieces_in(section)):
        return ""
    if sheet.tag(section) != "section" or sheet.is_point(pieces[0]):
        return "station"
    return "d3" if is_d3_line(sheet, Port(pieces[0], End.A)) else "line"


def _fit_crossing(sheet: Sheet, base: Sheet, name: str, near: set[str]) -> None:
    """It has approaches on a line, and loses them where that becomes a station or a D3 line."""
    element, old = sheet.elements[name], base.elements.get(name)
    tracks = [element, *element.children]
    if near.isdisjoint(track["section"] for track in tracks):
        return
    olds = [old, *old.children] if old else []
    for index, track in enumerate(tracks):
        section = track["section"]
        was = next((t for t in olds if section in heirs_of(sheet, t["section"])), None)
        before, now = _ground(base, was["section"]) if was else "", _ground(sheet, section)
        if now == "line":
            if before == "d3" and is_undetected(sheet, section):
                sheet.change(section, detected=None)
            track = _on_line(sheet, base, track, was)
        elif now and now != before:
            track = track.set(left=None, right=None)
            if now == "d3":
                sheet.change(section, detected=False)
        tracks[index] = track
    if tracks != [element, *element.children]:
        set_tracks(sheet, name, tracks)


def _on_line(sheet: Sheet, base: Sheet, track: Node, was: Node | None) -> Node:
    """Its approaches end at a station that has been built in them."""
    old = words_of(was["left"]) + words_of(was["right"]) if was else []
    heirs = {heir for n in old if base.tag(n) == "section" for heir in heirs_of(sheet, n)}
    reach = {name for name in heirs if sheet.tag(name) == "section"}
    if reach != heirs:
        for side in ("left", "right"):
            kept = [name for name in words_of(track[side]) if name not in heirs]
            track = track.set(**{side: join_names(kept) or None})
    elif track["left"] and track["right"]:
        return track
    return with_approaches(sheet, track, track["section"], reach)


def _give_up_halt(sheet: Sheet, base: Sheet, key: Node, touched: Collection[str]) -> None:
    """A platform of it that a station has been built round becomes that track's."""
    halt = sheet.extras[key]
    kept = list(halt.children)
    for platform in halt.children:
        if (old := platform["section"]) not in touched or base.tag(old) != "section":
            continue
        spots = [mark.spot for mark in base.marks_of(old, MarkKind.PLATFORM)]
        found = _nearest(sheet, heirs_of(sheet, old), spots[:1])
        if found and sheet.tag(section := sheet.section_at(found[0])) == "track":
            sheet.drop_marks(old, MarkKind.PLATFORM)
            sheet.change(section, platform=True)
            kept.remove(platform)
    if halt.children and not kept:
        remove_halt(sheet, key)
    elif len(kept) < len(halt.children):
        sheet.extras.put(key, replace(halt, children=tuple(kept)))


def _naming(sheet: Sheet, names: set[str]) -> list[str]:
    return sorted(
        name
        for name, each in sheet.elements.items()
        if not names.isdisjoint(names_in(each))
        or (each.children and each.tag == "crossing" and _has_track_in(each, names))
    )


def _has_track_in(crossing: Node, names: set[str]) -> bool:
    return any(not names.isdisjoint(names_in(track)) for track in crossing.children)


def _forget(sheet: Sheet, gone: set[str]) -> None:
    for name in _naming(sheet, gone):
        element = sheet.elements[name]
        if element.tag == "crossing":
            tracks = (without(track, gone) for track in (element, *element.children))
            set_tracks(sheet, name, [t for t in tracks if t and t["section"] not in gone])
        elif kept := without(element, gone):
            sheet.elements.put(name, kept)
        else:
            sheet.remove(name)
    keys = {old["key"] for name in gone if (old := sheet.elements.original(name)) and old["key"]}
    for key in keys and keys - {element["key"] for element in sheet.elements.values()}:
        if sheet.tag(key) == "key":
            sheet.remove(key)
    for extra_key, extra in list(sheet.extras.items()):
        platforms = tuple(each for each in extra.children if each["section"] not in gone)
        if extra.children and not platforms:
            remove_halt(sheet, extra_key)
        elif platforms != extra.children:
            sheet.extras.put(extra_key, replace(extra, children=platforms))
        else:
            sheet.extras.put(extra_key, without(extra, gone))


def remove_halt(sheet: Sheet, key: Node) -> None:
    halt = sheet.extras[key]
    sheet.extras.put(key, None)
    sheet.marks.put(TEXTS, tuple(m for m in sheet.marks.get(TEXTS, ()) if m.text != halt["name"]))
    others = {each["section"] for extra in sheet.extras.values() for each in extra.children}
    for section in {platform["section"] for platform in halt.children} - others:
        sheet.drop_marks(section, MarkKind.PLATFORM)


def _follow_supply(sheet: Sheet, name: str) -> None:
    old = words_of(sheet.elements[name]["sections"])
    supplies = (each for each in sheet.elements.values() if each.tag == "supply")
    fed = {section for each in supplies for section in words_of(each["sections"])}
    new = [heir for section in old for heir in heirs_of(sheet, section) if heir not in fed]
    if new:
        sheet.change(name, sections=join_names(dict.fromkeys((*old, *new))))


def _nearest(sheet: Sheet, sections: Iterable[str], spots: list[Spot]) -> tuple[Port, Spot] | None:
    """The stroke of these sections that comes nearest to one of the spots, and that spot."""
    pieces = (piece for section in sections for piece in sheet.pieces_in(section))
    strokes = [stroke for piece in pieces for stroke in sheet.strokes(piece)]
    pairs = product(strokes, spots)
    return min(pairs, key=lambda pair: foot(sheet.paths[pair[0]], pair[1]).distance, default=None)


def _follow_halt(sheet: Sheet, key: Node, split: set[str]) -> None:
    halt = sheet.extras[key]
    platforms = list(halt.children)
    for index, platform in enumerate(platforms):
        if (old := platform["section"]) not in split:
            continue
        marks = [m for m in sheet.reading.marks.get(old, ()) if m.kind is MarkKind.PLATFORM]
        heirs = [name for name in heirs_of(sheet, old) if sheet.tag(name) == "section"]
        found = _nearest(sheet, heirs, [mark.spot for mark in marks[:1]] or [(0, 0)])
        if found and (new := sheet.section_at(found[0])) != old:
            platforms[index] = platform.set(section=new, at_m=None)
            sheet.drop_marks(old, MarkKind.PLATFORM)
            for mark in marks[:1]:
                sheet.add_mark(replace(mark, element=new))
    if tuple(platforms) != halt.children:
        sheet.extras.put(key, replace(halt, children=tuple(platforms)))


def do_cross(sheet: Sheet, one: str, other: str) -> bool:
    """Of sections or points."""
    segments = [
        Segment(start, end, name)
        for name in (one, other)
        for path in sheet.paths_of([name] if sheet.is_point(name) else sheet.pieces_in(name))
        for start, end in pairwise(path)
    ]
    return any(contacts(segments, lambda a, b: a == b))


def _follow_pair(sheet: Sheet, key: Node) -> None:
    """A bridge or a declared diamond."""
    extra = sheet.extras[key]
    old = [extra["one"], extra["other"]] if extra.tag == "bridge" else words_of(extra["members"])
    pairs = product(*(heirs_of(sheet, name) for name in old)) if len(old) == 2 else ()
    if new := next((pair for pair in pairs if do_cross(sheet, *pair)), None):
        if extra.tag == "bridge":
            sheet.extras.put(key, extra.set(one=new[0], other=new[1]))
        elif list(new) != old:
            sheet.extras.put(key, extra.set(members=join_names(new)))


def follow_crossing(sheet: Sheet, name: str) -> None:
    """Each of its tracks lies where its mark is, and its approaches reach as far as before."""
    element = sheet.elements[name]
    spots = [mark.spot for mark in sheet.marks_of(name, MarkKind.CROSSING)]
    tracks = []
    for track in (element, *element.children):
        if found := _nearest(sheet, heirs_of(sheet, track["section"]), spots):
            section = sheet.section_at(found[0])
            reach = set(heirs_of(sheet, track["section"]))
            if track["left"] or track["right"]:
                listed = words_of(track["left"]) + words_of(track["right"])
                reach.update(heir for each in listed for heir in heirs_of(sheet, each))
                track = with_approaches(sheet, track, section, reach)
            track = track.set(section=section)
        tracks.append(track)
    set_tracks(sheet, name, tracks)


def with_approaches(sheet: Sheet, track: Node, section: str, reach: set[str]) -> Node:
    """On each side the next section, and those beyond it that are within `reach`.

    What the track lists stays, unless it is now on the other side or under the road.
    """
    plain = [Port(piece, End.A) for piece in sheet.pieces_in(section)]
    if not (plain := [port for port in plain if port in sheet.paths]):
        return track
    sides = []
    for port in (plain[0], other_end(plain[0])):
        beyond = (sheet.across.get(each) for each in sheet.walk(port))
        names = [sheet.section_at(each) for each in beyond if each]
        first, *rest = [*dict.fromkeys(name for name in names if name != section)] or [""]
        end = next((index for index, name in enumerate(rest) if name not in reach), len(rest))
        sides.append([first, *rest[:end]] if first else [])
    listed = [words_of(track["left"]), words_of(track["right"])]
    if set(sides[0]) & set(listed[1]) and not set(sides[0]) & set(listed[0]):
        sides.reverse()
    sides[1] = [name for name in sides[1] if name not in sides[0][:1]]
    sides[0] = [name for name in sides[0] if name not in sides[1]]
    for attribute, own, old, opposite in zip(
        ("left", "right"), sides, listed, sides[::-1], strict=True
    ):
        kept = [name for name in old if name != section and name not in opposite]
        if set(new := dict.fromkeys((*kept, *own))) != set(old):
            track = track.set(**{attribute: join_names(new) or None})
    return track


def set_tracks(sheet: Sheet, name: str, tracks: list[Node]) -> None:
    """The first is the crossing's own. Two that have come into one section are one."""
    if not tracks:
        sheet.remove(name)
        return
    firsts = {track["section"]: track for track in reversed(tracks)}
    tracks = [firsts[section] for section in dict.fromkeys(t["section"] for t in tracks)]
    element, (first, *others) = sheet.elements[name], tracks
    element = element.set(**{key: first[key] or None for key in ("section", "left", "right")})
    if tuple(others) != element.children:
        element = replace(element, children=tuple(others))
    if len(tracks) <= len(sheet.elements[name].children):
        marks = sheet.marks.get(name, ())
        kept = (m for m in marks if m.kind is not MarkKind.CROSSING or sheet.hits(m.spot, 1))
        sheet.marks.put(name, tuple(kept))
    sheet.elements.put(name, element)
