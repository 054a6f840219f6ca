"""Places and tracks by the names that people give them in a timetable."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from lzab.traffic.network import Leg, Network
from lzab.traffic.timetable.headings import key_of

_LISTED = 12
_KIND_OF_PLACE = re.compile(r"^(?:[žz]st|dopravna|stanice)[. ]+", re.IGNORECASE)
_WORD_FOR_HALT = re.compile(
    r"^(?:zast|zast[áa]vka|halt)[. ]+| (?:z|zast|zast[áa]vka|halt)\.?$", re.IGNORECASE
)
_LINE_NUMBERS = re.compile(r"(?<=\D)(?:,? \d{3})+$")
"""In a timetable book, of the other lines that meet there."""
_RAILWAY_STATION = re.compile(r"[, ]+(?:žel\. ?st\.?|žst\.?|nádraží|nádr\.)$", re.IGNORECASE)
_WORD_FOR_TRACK = re.compile(r"^(?:kolej|track) (?:č\.)?| kolej$", re.IGNORECASE)


class Names:
    """Each lookup raises ValueError with the cause."""

    def __init__(self, network: Network) -> None:
        self._network = network
        area = network.area
        self._places: dict[str, list[str]] = defaultdict(list)
        self._short: dict[str, list[str]] = defaultdict(list)
        self.halts = tuple(halt.name for halt in area.halts)
        self._doubles = tuple(dict.fromkeys(network.double_edges.values()))
        for place in (*network.places, *self.halts):
            self._places[key_of(place)].append(place)
        prefixes = {
            (element.name.partition(".")[0], element.station)
            for element in area.elements
            if element.station and "." in element.name
        }
        sections = ((name, edge) for edge in network.edges for name in area.lines[edge].sections)
        for short, place in (*sorted(prefixes), *sections):
            self._short[key_of(short)].append(place)

    def places(self, text: str) -> tuple[str, ...]:
        """By its name, its elements' prefix, a section of an edge, or the start of its name.

        It is one place, or both tracks of a double line to the area's edge.
        """
        key = key_of(text)
        if key not in self._places:
            key = key_of(_KIND_OF_PLACE.sub("", text))
        found = self._places.get(key) or self._short.get(key)
        found = found or _beginning_with(key, self._network.area.stations)
        doubles = [d for d in self._doubles if key_of(d.name) in (key, f"line{key}")]
        if doubles and not found:
            lines = [line for double in doubles for line in double.lines]
            return doubles[0].lines if len(doubles) == 1 else (_only(text, lines, "", ()),)
        bare = key_of(_WORD_FOR_HALT.sub("", text))
        found = found or [name for name in self.halts if key_of(name) == bare]
        found = found or _beginning_with(key, self.halts)
        found = found or self._shortened(_LINE_NUMBERS.sub("", text))
        if not found and _WORD_FOR_HALT.search(text) and not self.halts:
            cure = f'plan.halt("{_WORD_FOR_HALT.sub("", text)}", "SECTION")'
            cause = f"{text!r} is not a station, and this area declares no halt"
            where = "with the section of the line that it lies in"
            raise ValueError(f"{cause}: add {cure}, {where}")
        what = f"a station{', a halt' * bool(self.halts)} or an edge of this area"
        choices = (*self._network.places, *self.halts, *(d.name for d in self._doubles))
        return (_only(text, found, what, choices),)

    def resembles_place(self, text: str) -> bool:
        """Also if it is misspelt."""
        try:
            return bool(text and self.places(text))
        except ValueError:
            known = [key for key in self._places if abs(len(key) - len(key_of(text))) <= 2]
            return bool(get_close_matches(key_of(text), known, 1, 0.8))

    def exact_place(self, text: str) -> str | None:
        """By its whole name only, for files that also name places outside the area."""
        found = self._places.get(key_of(text)) or self._places.get(
            key_of(_KIND_OF_PLACE.sub("", text))
        )
        # Lipina zastávka is a place of its own, and not the station Lipina.
        bare = key_of(_WORD_FOR_HALT.sub("", text))
        found = found or [name for name in self._places.get(bare, ()) if name in self.halts]
        if not found and ("." in text or _RAILWAY_STATION.search(text)):
            found = self._shortened(text)
        return _only(text, found, "", ()) if found else None

    def _shortened(self, text: str) -> list[str]:
        """A word with a full stop stands for any that begins so, as in Ústí n.L."""
        words = [w for w in re.findall(r"\w+\.?", _RAILWAY_STATION.sub("", text)) if key_of(w)]
        if not words or words[0].endswith("."):
            return []
        pattern = " ".join(key_of(word) + r"\w*" * word.endswith(".") for word in words)
        return [
            place
            for key, places in self._places.items()
            if key.startswith(key_of(words[0]))
            for place in places
            if re.fullmatch(pattern, " ".join(map(key_of, re.findall(r"\w+", place))))
        ]

    def track(self, station: str, text: str) -> str:
        """By its whole name, its name within the station, or that without the closing K."""
        tracks = self._network.tracks(station)
        key = key_of(_WORD_FOR_TRACK.sub("", text.removesuffix(".0")))
        found = [name for name in tracks if key in (key_of(name), key_of(short_name(name)))]
        found = found or [name for name in tracks if key_of(short_name(name)) == f"{key}k"]
        return _only(text, found, f"a track of {station}", map(short_name, tracks))

    def leg(self, place: str, text: str) -> Leg:
        """By its line, a section of that, or the entry signal that it leads to."""
        network, key = self._network, key_of(text)
        legs = network.legs_from(place)

        def sections(leg: Leg) -> tuple[str, ...]:
            return network.running_order(leg.line, leg.near_entry)

        def entries(leg: Leg) -> tuple[str, ...]:
            return (leg.far_entry, short_name(leg.far_entry)) if leg.far_entry else ()

        # On a line that comes back to the station, the first section tells the way round.
        found: list[Leg] = []
        for names in (lambda leg: sections(leg)[:1], lambda leg: (leg.line,), sections, entries):
            found = found or [leg for leg in legs if key in map(key_of, names(leg))]
        if len(found) > 1:
            raise ValueError(f"{text!r} does not tell the way: write {self.choices(found)}")
        if not found:
            raise ValueError(f"{text!r} is no way out of {place}: write {self.choices(legs)}")
        return found[0]

    def choices(self, legs: Sequence[Leg]) -> str:
        """What to write under Via for each."""
        firsts = [self._network.running_order(leg.line, leg.near_entry)[0] for leg in legs]
        words = [
            f"{leg.far_entry} (the entry signal that it comes to)"
            if firsts.count(first) > 1
            else f"{first} (the section that it leaves by)"
            for leg, first in zip(legs[:_LISTED], firsts, strict=False)
        ]
        return " or ".join(words) or "nothing, as no line leaves it"


def short_name(element: str) -> str:
    """Without its station's prefix."""
    return element.partition(".")[2] or element


def _beginning_with(key: str, names: Iterable[str]) -> list[str]:
    begun = len(key) >= 3 and not key[-1].isdigit()
    return [name for name in names if begun and key_of(name).startswith(key)]


def _only(text: str, found: Sequence[str], what: str, choices: Iterable[str]) -> str:
    if text in found:
        return text
    if len(found) == 1:
        return found[0]
    if found:
        raise ValueError(f"{text!r} may mean {' or '.join(found[:_LISTED])}")
    names = list(choices)
    listed = ", ".join(names[:_LISTED]) + ", ..." * (len(names) > _LISTED)
    raise ValueError(f"{text!r} is not {what}, which has {listed or 'none'}")
