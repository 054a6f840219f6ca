"""A layout that is given piece by piece, with a relief that is drawn by hand. It replaces rows."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from lzab.model.area import Area
from lzab.model.elements import (
    Crossing,
    Element,
    End,
    Key,
    Port,
    Section,
    Signal,
    SignalKind,
)
from lzab.model.errors import Flaw
from lzab.model.layout import LEGS, Joint, Track
from lzab.model.relief import Mark, MarkKind, Relief, Spot, Stroke

MAX_RELIEF_CELLS = 5000
MAX_TEXT_LENGTH = 200

_SHOWS: dict[MarkKind, type[Element]] = {
    MarkKind.SIGNAL: Signal,
    MarkKind.NAME: Element,
    MarkKind.TRAIN: Section,
    MarkKind.CONSENT: Signal,
    MarkKind.CROSSING: Crossing,
    MarkKind.KEY: Key,
    MarkKind.BUFFER: Section,
    MarkKind.PLATFORM: Section,
}
_TEXTS = (MarkKind.NAME, MarkKind.STATION, MarkKind.TEXT)
_SYMBOLS = {Signal: MarkKind.SIGNAL, Crossing: MarkKind.CROSSING, Key: MarkKind.KEY}


@dataclass
class Explicit:
    width: int
    height: int
    inferred: bool = False
    tracks: list[Track] = field(default_factory=list)
    joints: list[Joint] = field(default_factory=list)
    signal_ports: dict[str, Port] = field(default_factory=dict)
    strokes: list[Stroke] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)

    @property
    def relief(self) -> Relief:
        return Relief(self.width, self.height, tuple(self.strokes), tuple(self.marks))


def flaws_of_relief(area: Area) -> Iterator[Flaw]:
    """What rows make sure of by themselves: the operator can see and work every element."""
    relief = area.relief
    if not (0 < relief.width <= MAX_RELIEF_CELLS and 0 < relief.height <= MAX_RELIEF_CELLS):
        yield Flaw("layout", f"needs a width and a height of 1 to {MAX_RELIEF_CELLS}")
        return
    for track in area.tracks:
        if track.name in area.by_name and track.name != track.section:
            yield Flaw(track.name, "cannot name a plain track of another section", "layout")
    yield from _strokes(area)
    for number, mark in enumerate(relief.marks, start=1):
        yield from (Flaw(f"mark {number}", text) for text in _mark(area, mark))
    shown = {(mark.kind, mark.element) for mark in relief.marks}
    for element in area.elements:
        if isinstance(element, Signal) and area.is_stop_mark(element):
            continue
        kinds = [_SYMBOLS[type(element)]] if type(element) in _SYMBOLS else []
        if isinstance(element, Signal) and element.kind is SignalKind.ENTRY:
            kinds = [MarkKind.CONSENT] if element.is_board else [*kinds, MarkKind.CONSENT]
        for kind in kinds:
            if (kind, element.name) not in shown:
                yield Flaw(element.name, f"needs a mark of the kind {kind}")


def _strokes(area: Area) -> Iterator[Flaw]:
    wanted = [Port(track.name, End.A) for track in area.tracks]
    for point in area.points.values():
        legs = [LEGS[point.straight]] if point.derailer else LEGS.values()
        wanted += (Port(point.name, end) for end in (End.TIP, *legs))
    drawn = Counter(stroke.port for stroke in area.relief.strokes)
    on_decks = {name for piece in area.trackwork if piece.type.is_deck for name in piece.members}
    joined = {port for joint in area.joints for port in joint}
    for port in wanted:
        is_pit = port.piece in on_decks and port.end is End.PLUS and port not in joined
        if drawn[port] != 1 and (drawn[port] or not is_pit):
            yield Flaw(port.piece, f"needs one stroke for its end {port.end}")
    for number, stroke in enumerate(area.relief.strokes, start=1):
        path, subject = stroke.path, f"stroke {number}"
        if stroke.port.end is End.B:
            yield Flaw(subject, "must draw a plain track from its end a")
        if len(path) < 2 or any(one == other for one, other in pairwise(path)):
            yield Flaw(subject, "needs two or more spots, each apart from the one before")
        if not all(_is_inside(area.relief, spot) for spot in path):
            yield Flaw(subject, "runs outside the layout's width and height")


def _mark(area: Area, mark: Mark) -> Iterator[str]:
    element, shows = area.by_name.get(mark.element or ""), _SHOWS.get(mark.kind)
    if shows is None and mark.element is not None:
        yield f"is a {mark.kind}, which has no element"
    elif shows and not isinstance(element, shows):
        yield f"needs the name of a {shows.__name__.lower()} of this area as its element"
    elif mark.kind is MarkKind.CONSENT and getattr(element, "kind", None) is not SignalKind.ENTRY:
        yield "needs an entry signal as its element"
    if bool(mark.text) != (mark.kind in _TEXTS):
        yield "must have a text if it is a name, a station or a text, and only then"
    if len(mark.text) > MAX_TEXT_LENGTH or not mark.text.isprintable():
        yield f"needs a text of at most {MAX_TEXT_LENGTH} printable characters"
    if not (_is_inside(area.relief, mark.spot) and 0 < mark.width <= area.relief.width):
        yield "lies outside the layout's width and height"


def _is_inside(relief: Relief, spot: Spot) -> bool:
    return -0.5 <= spot[0] <= relief.width and -0.5 <= spot[1] <= relief.height
