"""Names as Czech stations have them, numbered from the left and outwards from the main track."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count, product
from string import ascii_lowercase, ascii_uppercase

from lzab.areas.validate.elements import MAX_NAME_LENGTH
from lzab.editor.document.document import SECTION_TAGS, Document
from lzab.editor.document.references import full_name, rename, words_of
from lzab.editor.geometry.paths import longest_level
from lzab.editor.geometry.sheet import SIGNAL_TAGS, Sheet
from lzab.editor.geometry.view import view_of
from lzab.model.elements import End, Port
from lzab.model.relief import MarkKind, Spot
from lzab.ui.i18n import tr

_STEMS = {
    "track": "{}K",
    "throat": "U{}",
    "section": "T{}",
    "point": "{}",
    "derailer": "Vk{}",
    "shunt": "Se{}",
    "key": "EZ{}",
    "supply": "N{}",
    "crossing": "P{}",
    "turntable": "To{}",
    "traverser": "Ps{}",
}
_PROPOSED = re.compile(r"\d+[Ka-z]?|(V|U|T|Vk|Se|EZ|N|P|To|Ps)\d+[a-z]?|(Pr)?\d*[LS][oc]?\d*[a-z]?")
_UNITS = ("three-way", "double-slip", "single-slip")


def numbered(role: str) -> Iterator[str]:
    return map(_STEMS[role].format, count(1))


def variants(short: str) -> Iterator[str]:
    letters = (short + letter for letter in ascii_lowercase)
    return chain([short], letters, (f"{short}-{number}" for number in count(1)))


def is_free(sheet: Sheet, name: str) -> bool:
    """A name that a route or a wire still has must not come to mean something else."""
    is_used = name in sheet.elements or name in sheet.section_of or name in sheet.mentioned
    return not is_used and sheet.elements.original(name) is None


def fresh(sheet: Sheet, station: str, shorts: Iterable[str]) -> str:
    return _first(sheet.prefix(station), shorts, lambda name: is_free(sheet, name))


def _first(prefix: str, shorts: Iterable[str], is_good: Callable[[str], bool]) -> str:
    half = MAX_NAME_LENGTH // 2
    names = (full_name(short[-half:].strip(), prefix[: half - 1]) for short in shorts)
    return next(filter(is_good, names))


def fresh_line(sheet: Sheet) -> str:
    names = (tr("Line {number}", number=number) for number in count(1))
    return next(name for name in names if is_free(sheet, name) and name not in sheet.stations)


def fresh_station(sheet: Sheet) -> tuple[str, str]:
    """A name and a prefix."""
    used = {
        name.partition(".")[0] for name in chain(sheet.elements, sheet.mentioned) if "." in name
    }
    used.update(station["prefix"] for station in sheet.stations.values())
    prefixes = ("".join(each) for n in count(1) for each in product(ascii_uppercase, repeat=n))
    pairs = ((tr("Station {letter}", letter=each), each) for each in prefixes if each not in used)
    return next(pair for pair in pairs if not is_place(sheet, pair[0]))


def is_place(sheet: Sheet, name: str) -> bool:
    is_halt = any(extra["name"] == name for extra in sheet.extras.values())
    is_station = name in sheet.stations or sheet.stations.original(name) is not None
    return is_halt or is_station or name in sheet.lines


def for_throat(points: Iterable[str]) -> Iterator[str]:
    """From the short names of its points."""
    numbers = [found[0] for point in points if (found := re.match(r"\d+", point))]
    return variants(f"V{min(numbers, key=int)}") if numbers else numbered("throat")


def for_signal(sheet: Sheet, kind: str, port: Port, about: str) -> Iterator[str]:
    """`about` is the short name of the track behind it, or of the signal that a distant repeats."""
    letter = "S" if sheet.heading(port)[0] < 0 else "L"
    match kind:
        case "entry":
            return chain([letter], (f"{number}{letter}" for number in count(2)))
        case "exit" if track := re.match(r"\d+", about):
            return variants(letter + track[0])
        case "exit":
            return (f"{letter}c{number}" for number in count(1))
        case "block":
            return (f"{letter}o{number}" for number in count(1))
        case "distant":
            return variants(f"Pr{about}")
    return numbered("shunt")


def for_element(sheet: Sheet, name: str, short: Callable[[str], str]) -> Iterator[str]:
    """`short` gives the names that the elements around it are to have."""
    element = sheet.elements[name]
    if element.tag in SIGNAL_TAGS and (port := sheet.places.get(name)):
        for leg, pattern in ((port, "{}/{}"), (sheet.across.get(port), "{1}/{0}")):
            if leg and (road := _road_of(sheet, leg)):
                return variants(pattern.format(*map(short, road)))
        about = short(element["repeats"] or sheet.section_at(port))
        return for_signal(sheet, sheet.kind(name), port, about)
    if element.tag == "point" and (road := _road_of(sheet, Port(name, End.MINUS))):
        return variants(":".join(map(short, road)))
    if element.tag == "throat":
        return for_throat(map(short, sheet.points_in(name)))
    if element.tag == "track" and (deck := sheet.deck_of(name)):
        return numbered(deck["kind"].strip())
    return numbered("shunt" if element.tag in SIGNAL_TAGS else element.tag)


def _road_of(sheet: Sheet, leg: Port) -> tuple[str, str] | None:
    """The deck and the road, if this leg leads from one to the other."""
    if leg.end is End.MINUS and leg in sheet.across and sheet.deck_of(sheet.section_at(leg)):
        return sheet.section_at(leg), sheet.section_at(sheet.across[leg])
    return None


def propose_names(document: Document, station: str) -> Document:
    """Everything in the station is named anew. Routes and wires follow."""
    return rename(document, proposal(view_of(document).sheet, station))


def proposal(sheet: Sheet, station: str, taken: Iterable[str] = ()) -> dict[str, str]:
    """For all its elements. It may use the names of those that are about to get others."""
    own = [name for name in sheet.members(station) if sheet.tag(name) != "crossing"]
    names: dict[str, str] = {}
    prefix, given = sheet.prefix(station), set(taken)
    released = {*own, *sheet.misnamed}

    def is_good(name: str) -> bool:
        is_gone = name not in sheet.elements and name not in sheet.mentioned
        return name not in given and (
            name in released or (is_gone and name not in sheet.section_of)
        )

    def short(name: str) -> str:
        return names[name].removeprefix(f"{prefix}.") if name in names else sheet.short(name)

    nodes = (each for each in sheet.extras.values() if each["kind"].strip() in _UNITS)
    units = {
        name: members for n in nodes for members in [words_of(n["members"])] for name in members
    }
    numbers, main_y = count(1), _main_level(sheet, own)
    for name in sorted(own, key=lambda name: _order(sheet, name, main_y)):
        if name in names:
            continue
        group, shorts = [name], for_element(sheet, name, short)
        if sheet.tag(name) == "point" and not sheet.deck_of(sheet.elements[name]["section"]):
            group = [each for each in dict.fromkeys(units.get(name, group)) if each in own]
            shorts = variants(str(next(numbers)))
            if len(group) > 1:
                next(shorts)
        for each in group:
            names[each] = _first(prefix, shorts, is_good)
            given.add(names[each])
    return names


def _main_level(sheet: Sheet, own: list[str]) -> float:
    """That of the first entry signal from the left, or else of the first point."""
    entries = [n for n in own if n in sheet.places and sheet.kind(n) == "entry"]
    spots = [sheet.end(sheet.places[name]) for name in entries]
    spots = spots or [sheet.middle(name) for name in own if sheet.is_point(name)]
    return min(spots, default=(0, 0))[1]


def _order(sheet: Sheet, name: str, main_y: float) -> tuple[object, ...]:
    """What is named after something else comes after it."""
    tag, (x, y) = sheet.tag(name), _spot_of(sheet, name)
    if tag == "track":
        ports = (port for piece in sheet.pieces_in(name) for port in sheet.ports(piece))
        is_dead_end = any(port not in sheet.across for port in ports)
        return 0, is_dead_end, abs(y - main_y), -y, x
    if tag in SIGNAL_TAGS:
        return 4 if sheet.kind(name) == "distant" else 3, x, y
    return 2 if tag == "throat" else 1, x, y


def _spot_of(sheet: Sheet, name: str) -> Spot:
    if sheet.is_point(name):
        return sheet.middle(name)
    if sheet.tag(name) in SECTION_TAGS and (paths := sheet.paths_of(sheet.pieces_in(name))):
        return longest_level(paths)[0]
    marks = (m for m in sheet.marks.get(name, ()) if m.kind in (MarkKind.SIGNAL, MarkKind.KEY))
    return next((mark.spot for mark in marks), (0, 0))


def is_unsettled(sheet: Sheet, station: str) -> bool:
    """Whether nothing has come to depend on its names, and the user has given none."""
    own = sheet.members(station)
    is_parted = sheet.stations.original(station) is None and not sheet.misnamed.keys().isdisjoint(
        own
    )
    exits = (name for name in own if sheet.elements[name]["kind"].strip() == "exit")
    if any(not is_parted or sheet.elements.original(name) for name in exits):
        return False
    users = (node.tag for name in own for node in sheet.mentioned.get(name, ()))
    if any(tag not in ("trackwork", "bridge", "halt", "platform") for tag in users):
        return False
    if sheet.stations.original(station) is None:
        shorts = (sheet.misnamed.get(name, ("", sheet.short(name)))[1] for name in own)
        return all(map(_PROPOSED.fullmatch, shorts))
    return all(old == new for old, new in proposal(sheet, station).items())


def new_names(sheet: Sheet, renumbered: Iterable[str]) -> dict[str, str]:
    """For these stations, and for what has become something else or gone to another station."""
    names = dict(sheet.renamed)
    for station in renumbered:
        names |= proposal(sheet, station, names.values())
    given = set(names.values())
    for name, (tag, short) in sheet.misnamed.items():
        if name in sheet.elements and name not in names:
            shorts = for_element(sheet, name, sheet.short)
            if tag == sheet.tag(name) or not _PROPOSED.fullmatch(short):
                shorts = chain([short], shorts)

            def is_good(new: str, old: str = name) -> bool:
                return new not in given and (new == old or is_free(sheet, new))

            names[name] = _first(sheet.prefix(sheet.station_of(name)), shorts, is_good)
            given.add(names[name])
    made = (n for n in sheet.elements.before if sheet.tag(n) == "section")
    made = (n for n in made if (old := sheet.elements.original(n)) is None or old.tag != "section")
    names |= _in_order(sheet, {name: names.get(name, name) for name in made})
    return {old: new for old, new in names.items() if old != new}


def _in_order(sheet: Sheet, sections: dict[str, str]) -> dict[str, str]:
    """Those of these line sections that are to have proposed names share them out from the left."""
    own = [n for n, new in sections.items() if re.fullmatch(r"T\d+", new) and sheet.pieces_in(n)]
    numbers = sorted((sections[name] for name in own), key=lambda new: int(new[1:]))
    return dict(zip(sorted(own, key=lambda name: _line_order(sheet, name)), numbers, strict=True))


def _line_order(sheet: Sheet, section: str) -> tuple[object, ...]:
    """Line by line, so that the two tracks of a double line do not take turns."""
    line = sheet.lines.get(sheet.home[section], (section,))
    pieces = [piece for name in (line[0], line[-1], section) for piece in sheet.pieces_in(name)]
    return sheet.box(pieces)[:2], sheet.box(sheet.pieces_in(section))[:2]


def propose_line_names(document: Document) -> Document:
    """Line sections with proposed names are numbered anew. Routes and wires follow."""
    sheet = view_of(document).sheet
    sections = (name for line in sheet.lines.values() for name in line)
    return rename(document, _in_order(sheet, {name: name for name in sections}))


def swap_directions(sheet: Sheet, mirrored: Iterable[str]) -> None:
    """L and S, in the proposed names of a station's signals, unless a route or a wire has one."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for name in mirrored:
        if name in sheet.places and _PROPOSED.fullmatch(short := sheet.short(name)):
            old, new = "LS" if sheet.heading(sheet.places[name])[0] < 0 else "SL"
            if old in short and not short.startswith("Se"):
                swapped = name.removesuffix(short) + short.replace(old, new)
                groups[sheet.station_of(name)][name] = swapped
    for names in groups.values():
        fits = all(new in names or is_free(sheet, new) for new in names.values())
        if fits and sheet.mentioned.keys().isdisjoint(names):
            sheet.renamed |= names
