"""A document's drawing as tables that an edit may change. They remember what it changed."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from copy import copy
from functools import cached_property
from itertools import compress, repeat
from math import dist
from operator import eq
from typing import Generic, NamedTuple, TypeVar

from lzab.editor.document.document import ELEMENT_TAGS, SECTION_TAGS, STATION_TAGS, Document
from lzab.editor.document.item import Item
from lzab.editor.document.node import Node, Value, node
from lzab.editor.document.references import mentions, short_name, words_of
from lzab.editor.geometry.paths import Box, Polyline, box_of, direction, foot, length
from lzab.editor.geometry.reading import owner_of, reading_of
from lzab.model.elements import End, Port
from lzab.model.relief import Mark, MarkKind, Spot

_K = TypeVar("_K", bound=Hashable)
_V = TypeVar("_V", bound=Hashable)

POINT_TAGS = ("point", "derailer")
SIGNAL_TAGS = ("signal", "trapezoid")
DECK_KINDS = ("turntable", "traverser")
_EXTRA_TAGS = ("halt", "bridge", "trackwork")
_INDEXED_AFTER = 16
_PLAIN_ENDS = (End.A, End.B)
_POINT_ENDS = (End.TIP, End.PLUS, End.MINUS)


class Table(dict[_K, _V], Generic[_K, _V]):
    """Change it only by `put`."""

    def __init__(self, base: Mapping[_K, _V]) -> None:
        super().__init__(base)
        self.before: dict[_K, _V | None] = {}
        """What each key that was put had at first."""
        self._keys: dict[_V, list[_K]] | None = None
        self._asked = 0

    def put(self, key: _K, value: _V | None) -> None:
        """None takes the key out."""
        old = self.get(key)
        self.before.setdefault(key, old)
        if self._keys is not None and old is not None:
            self._keys[old].remove(key)
        if value is None:
            self.pop(key, None)
            return
        self[key] = value
        if self._keys is not None:
            self._keys[value].append(key)

    def original(self, key: _K) -> _V | None:
        return self.before[key] if key in self.before else self.get(key)

    def changed(self) -> list[_K]:
        return [key for key, old in self.before.items() if self.get(key) != old]

    def keys_of(self, value: _V) -> list[_K]:
        """An index pays only for an edit that asks often."""
        self._asked += 1
        if self._asked < _INDEXED_AFTER:
            return list(compress(self, map(eq, self.values(), repeat(value))))
        if self._keys is None:
            self._keys = defaultdict(list)
            for key, each in self.items():
                self._keys[each].append(key)
        return list(self._keys.get(value, ()))


class Hit(NamedTuple):
    """A spot on a stroke."""

    distance: float
    along: float
    spot: Spot
    stroke: Port


def stroke_of(port: Port) -> Port:
    return Port(port.piece, End.A) if port.end is End.B else port


def is_plain(port: Port) -> bool:
    return port.end in _PLAIN_ENDS


def other_end(port: Port) -> Port:
    """Of a plain track."""
    return Port(port.piece, End.A if port.end is End.B else End.B)


class Sheet:
    """It leaves out the pieces, joints and places that a faulty file has only in part."""

    def __init__(self, document: Document) -> None:
        assert document.layout
        self.document = document
        self.reading = reading = reading_of(document.layout)
        self._read_elements()
        self.section_of = Table(reading.pieces)
        """Of plain tracks, points and derailers."""
        self.paths = Table(reading.paths)
        self.across = Table(reading.across)
        self.places = Table(reading.places)
        self.marks = Table(reading.marks)
        self._hide_faults()
        self._begin()

    def copy(self) -> "Sheet":
        """Of a sheet that has not been changed."""
        twin = copy(self)
        vars(twin).update({n: Table(t) for n, t in vars(self).items() if isinstance(t, Table)})
        twin._begin()
        return twin

    def is_changed(self) -> bool:
        return any(table.changed() for table in vars(self).values() if isinstance(table, Table))

    def _begin(self) -> None:
        self.misnamed: dict[str, tuple[str, str]] = {}
        """Elements that have changed their station or their tag, with the tag and short name."""
        self.renamed: dict[str, str] = {}
        self.heirs: dict[str, list[str]] = defaultdict(list)
        """The sections that each one's track has gone to."""
        self.labelled: set[str] = set()
        """Elements whose marks the edit has seen to."""

    def _read_elements(self) -> None:
        found: list[tuple[str, Node]] = []
        stations, lines, others = {}, {}, []
        for top in reversed(self.document.root.children):
            tag = top.tag
            if tag in STATION_TAGS or tag == "line":
                name = top["name"]
                found += [(name, child) for child in reversed(top.children)]
                if tag == "line":
                    lines[name] = tuple([child["name"] for child in top.children])
                else:
                    stations[name] = top
            if tag in ELEMENT_TAGS:
                found.append(("", top))
            elif tag != "layout" and tag not in STATION_TAGS:
                others.append(top)
        self.elements = Table({child.attributes["name"]: child for _, child in found})
        self.home = Table({child.attributes["name"]: home for home, child in found})
        """Each element's station, or a line section's line. Otherwise empty."""
        self.stations, self.lines = Table(stations), Table(lines)
        self.extras = Table({top: top for top in others if top.tag in _EXTRA_TAGS})
        """Halts, bridges and trackwork, each by the node that it was at first."""
        self._others = tuple(others)

    def _hide_faults(self) -> None:
        elements, paths, pieces = self.elements, self.paths, self.section_of
        sections = {name for name, each in elements.items() if each.tag in SECTION_TAGS}
        points = {n: each["section"] for n, each in elements.items() if each.tag in POINT_TAGS}
        plain = {piece for piece, end in paths if end is End.A and piece not in points}
        for name in [n for n, s in pieces.items() if s not in sections or n not in plain]:
            del pieces[name]
        plain.intersection_update(pieces)
        for name, section in points.items():
            if section in sections and (name, End.TIP) in paths and (name, End.MINUS) in paths:
                pieces[name] = section
        ends = {**dict.fromkeys(pieces, _POINT_ENDS), **dict.fromkeys(plain, (End.A,))}
        for port in [port for port in paths if port[1] not in ends.get(port[0], ())]:
            del paths[port]
        across = self.across
        for port in across.keys() - paths.keys():
            if (port.end is not End.B or port.piece not in plain) and port in across:
                across.pop(across.pop(port), None)
        for port in [port for port, other in across.items() if across.get(other) != port]:
            del across[port]
        for name, port in list(self.places.items()):
            is_signal = name in elements and elements[name].tag in SIGNAL_TAGS
            if not is_signal or not (port in across or stroke_of(port) in paths):
                del self.places[name]

    @cached_property
    def mentioned(self) -> Mapping[str, list[Node]]:
        """By routes, wiring, halts, bridges and trackwork, as the document has them."""
        return mentions(self._others)

    # Elements

    def tag(self, name: str) -> str:
        return self.elements[name].tag if name in self.elements else ""

    def kind(self, signal: str) -> str:
        element = self.elements[signal]
        return "entry" if element.tag == "trapezoid" else element["kind"].strip()

    def station_of(self, name: str) -> str:
        """Empty on the open line."""
        return "" if self.tag(name) == "section" else self.home.get(name, "")

    def members(self, station: str) -> list[str]:
        return sorted(name for name in self.home.keys_of(station) if self.tag(name) != "section")

    def is_d3(self, station: str) -> bool:
        return station in self.stations and self.stations[station].tag == "operating-point"

    def prefix(self, station: str) -> str:
        return self.stations[station]["prefix"] if station in self.stations else ""

    def short(self, name: str) -> str:
        return short_name(name, self.prefix(self.station_of(name)))

    def declare(self, tag: str, name: str, home: str, /, **values: Value) -> str:
        self.elements.put(name, node(tag, name=name, **values))
        self.home.put(name, home)
        return name

    def change(self, name: str, /, **values: Value) -> None:
        self.elements.put(name, self.elements[name].set(**values))

    def remove(self, name: str) -> None:
        for table in (self.elements, self.home, self.places, self.marks):
            table.put(name, None)

    def add_extra(self, extra: Node) -> None:
        self.extras.put(extra, extra)

    def deck_of(self, section: str) -> Node | None:
        """The key of its trackwork among the extras, if the section is a turntable or traverser."""
        decks = [(k, n) for k, n in self.extras.items() if n["kind"].strip() in DECK_KINDS]
        points = self.points_in(section) if decks else ()
        return next((k for k, n in decks if any(p in _members(n) for p in points)), None)

    def add_mark(self, mark: Mark) -> None:
        self.marks.put(owner_of(mark), (*self.marks.get(owner_of(mark), ()), mark))

    def marks_of(self, owner: str, kind: MarkKind) -> list[Mark]:
        return [mark for mark in self.marks.get(owner, ()) if mark.kind is kind]

    def drop_marks(self, owner: str, *kinds: MarkKind) -> None:
        self.marks.put(owner, tuple(m for m in self.marks.get(owner, ()) if m.kind not in kinds))

    # Track

    def pieces_in(self, section: str) -> list[str]:
        return sorted(self.section_of.keys_of(section))

    def is_point(self, piece: str) -> bool:
        """Derailers included."""
        return (piece, End.TIP) in self.paths

    def points_in(self, section: str) -> list[str]:
        return [piece for piece in self.pieces_in(section) if self.is_point(piece)]

    def section_at(self, port: Port) -> str:
        return self.section_of[port.piece]

    def is_line(self, port: Port) -> bool:
        return self.tag(self.section_at(port)) == "section"

    def station_at(self, port: Port) -> str:
        return self.station_of(self.section_at(port))

    def put_in_section(self, piece: str, section: str) -> None:
        if (old := self.section_of.get(piece)) and old != section:
            self.heirs[old].append(section)
        self.section_of.put(piece, section)
        if self.tag(piece) in POINT_TAGS:
            self.change(piece, section=section)

    def strokes(self, piece: str) -> list[Port]:
        return [Port(piece, end) for end in (End.A, *_POINT_ENDS) if (piece, end) in self.paths]

    def ports(self, piece: str) -> list[Port]:
        is_point = self.is_point(piece)
        return self.strokes(piece) if is_point else [Port(piece, end) for end in _PLAIN_ENDS]

    def paths_of(self, pieces: Iterable[str]) -> list[Polyline]:
        return [self.paths[port] for piece in pieces for port in self.strokes(piece)]

    def box(self, pieces: Iterable[str]) -> Box:
        return box_of(spot for path in self.paths_of(pieces) for spot in path)

    def legs(self, point: str) -> tuple[Port, Port]:
        """The straight one, and the diverging one, which a derailer lacks."""
        element = self.elements[point]
        is_minus = element.tag == "derailer" or element["straight"].strip() == "minus"
        plus, minus = Port(point, End.PLUS), Port(point, End.MINUS)
        return (minus, plus) if is_minus or plus not in self.paths else (plus, minus)

    def middle(self, point: str) -> Spot:
        return self.paths[Port(point, End.TIP)][0]

    def run(self, port: Port) -> Polyline:
        """Its stroke, towards the port."""
        return self.paths[port][::-1] if port.end is End.A else self.paths[stroke_of(port)]

    def set_run(self, port: Port, path: Polyline) -> None:
        assert len(path) > 1, port
        self.paths.put(stroke_of(port), path[::-1] if port.end is End.A else path)

    def end(self, port: Port) -> Spot:
        return self.run(port)[-1]

    def heading(self, port: Port) -> Spot:
        """Out of the port."""
        return direction(*self.run(port)[-2:])

    def length(self, port: Port) -> float:
        return length(self.paths[stroke_of(port)])

    def join(self, one: Port, other: Port) -> None:
        self.across.put(one, other)
        self.across.put(other, one)

    def unjoin(self, port: Port) -> Port | None:
        if other := self.across.get(port):
            self.across.put(port, None)
            self.across.put(other, None)
        return other

    def signals_at(self, port: Port) -> list[str]:
        return sorted(self.places.keys_of(port), key=lambda n: (self.kind(n) == "distant", n))

    def signals_by(self, port: Port) -> list[str]:
        """At its joint, for both directions."""
        other = self.across.get(port)
        return self.signals_at(port) + (self.signals_at(other) if other else [])

    def has_entry(self, port: Port) -> bool:
        return any(self.kind(name) == "entry" for name in self.signals_by(port))

    def walk(self, port: Port) -> Iterator[Port]:
        """This port, and those by which plain track is left beyond it."""
        start = port
        yield port
        while (entered := self.across.get(port)) and is_plain(entered):
            if (port := other_end(entered)) == start:
                return
            yield port

    def flood(self, piece: str, may_pass: Callable[[Port, Port], bool]) -> list[str]:
        """This piece and all that are reached over joints that may be passed."""
        found, seen = [piece], {piece}
        for each in found:
            for port in self.ports(each):
                other = self.across.get(port)
                if other and other.piece not in seen and may_pass(port, other):
                    seen.add(other.piece)
                    found.append(other.piece)
        return found

    def pieces_of(self, items: Iterable[Item]) -> list[str]:
        found: list[str] = []
        for kind, name in items:
            names = self.members(name) if kind == "station" and name else [name]
            if kind == "piece" and name in self.section_of:
                found.append(name)
            for each in names if kind in ("element", "station") else ():
                for section in self.lines.get(each, (each,)):
                    is_point = self.is_point(section)
                    found += [section] if is_point else self.pieces_in(section)
        return list(dict.fromkeys(found))

    # Finding things by where they are

    def strokes_in(self, box: Box) -> list[Port]:
        """All that may reach into the box."""
        left, top, right, bottom = box
        paths = self.paths
        near = [
            port
            for port, (x0, y0, x1, y1) in self.reading.boxes.items()
            if x0 <= right and x1 >= left and y0 <= bottom and y1 >= top
        ]
        near = [port for port in near if port in paths and port not in paths.before]
        for port in filter(paths.__contains__, paths.before):
            x0, y0, x1, y1 = box_of(paths[port])
            near += [port] if x0 <= right and x1 >= left and y0 <= bottom and y1 >= top else []
        return sorted(near)

    def hits(self, spot: Spot, reach: float) -> list[Hit]:
        """The nearest first."""
        near = self.strokes_in(box_of([spot], reach))
        hits = (Hit(*foot(self.paths[port], spot), port) for port in near)
        return sorted((h for h in hits if h.distance <= reach), key=lambda h: round(h.distance, 2))

    def ports_in(self, box: Box) -> list[Port]:
        strokes = self.strokes_in(box)
        return strokes + [other_end(port) for port in strokes if port.end is End.A]

    def ports_near(self, spot: Spot, reach: float) -> list[Port]:
        """The nearest first."""
        ports = (
            (dist(self.end(port), spot), port) for port in self.ports_in(box_of([spot], reach))
        )
        return [port for distance, port in sorted(ports) if distance <= reach]

    def open_end_near(self, spot: Spot, reach: float) -> Port | None:
        return next((p for p in self.ports_near(spot, reach) if p not in self.across), None)


def _members(trackwork: Node) -> list[str]:
    return words_of(trackwork["members"])
