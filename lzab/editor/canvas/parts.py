"""The desk's figures for one stroke or mark of a drawing, which may be half-finished."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from math import cos, dist, sin, tau

from lzab.desk.relief.figure_style import Appearance, Form
from lzab.desk.relief.figures import Figure, Shape, Target, between, shortened, text_cells
from lzab.editor.document.references import NO_ENTRY
from lzab.editor.editing import Item
from lzab.editor.geometry.view import View
from lzab.model.decks import pit_around
from lzab.model.elements import End, Port
from lzab.model.relief import Mark, MarkKind, Spot, Stroke, is_adjacent
from lzab.model.trackwork import PointPart, Trackwork
from lzab.ui import colours

Path = tuple[Spot, ...]

GHOST = "#d8c840"
BORDER = colours.LIGHT_BLUE
OPEN_END = colours.AMBER
DIAMOND = colours.AMBER
LOOSE = colours.VIOLET
"""Of what is drawn but not declared, or stands on no track."""

_JOINT_CELLS = 0.14
_SLIP_CELLS = 2
_SIGNAL_SHAPES = {"shunt": Shape.SHUNT_SIGNAL, "distant": Shape.DISTANT}
_INKS = {
    Shape.PLATFORM: colours.DARK_GREY,
    Shape.TEXT: colours.GREY,
    Shape.STATION: colours.WHITE,
}
_FORMS = {Shape.DERAILER: Form.ON_RAIL, Shape.KEY: Form.IN}
_NOBODY = Target("")


@dataclass(frozen=True, eq=False, slots=True)
class Part:
    figure: Figure
    appearance: Appearance
    items: tuple[Item, ...] = ()
    """Selecting any of them selects it."""

    def ghost(self) -> "Part":
        return Part(self.figure, self.appearance._replace(colour=GHOST))


def part(
    shape: Shape,
    path: Path,
    colour: str | None = None,
    items: tuple[Item, ...] = (),
    *,
    width: float = 1,
    facing: int = 1,
    text: str = "",
    port: Port | None = None,
) -> Part:
    ink = colour or _INKS.get(shape, colours.LIGHT_GREY)
    figure = Figure(shape, _NOBODY, path, width, facing, text, port)
    return Part(figure, Appearance(ink, form=_FORMS.get(shape, Form.PLAIN)), items)


def ring(spot: Spot, colour: str, cells: float = 0.6, corners: int = 12) -> Part:
    """With four corners it is a lozenge."""
    angles = (tau * index / corners for index in range(corners + 2))
    path = tuple((spot[0] + cells * cos(a), spot[1] + cells / 1.5 * sin(a)) for a in angles)
    return part(Shape.OUTLINE, path, colour)


def frame(one: Spot, other: Spot, colour: str) -> Part:
    return part(Shape.OUTLINE, (one, (other[0], one[1]), other, (one[0], other[1]), one), colour)


def ends_of(stroke: Stroke) -> list[tuple[Port, Path]]:
    """Its ports, each with the path from that end inwards."""
    if stroke.port.end is End.A:
        return [(stroke.port, stroke.path), (Port(stroke.port.piece, End.B), stroke.path[::-1])]
    return [(stroke.port, stroke.path[::-1])]


def stroke_parts(stroke: Stroke, view: View, ends: Mapping[Port, Path]) -> Iterator[Part]:
    port, path = stroke.port, stroke.path
    if len(path) < 2:
        return
    section = view.section_of.get(port.piece, "")
    own = Item("piece" if port.end is End.A else "element", port.piece)
    colour = None if section in view.elements else LOOSE
    if port.end is End.TIP:
        element = view.elements.get(port.piece)
        shape = Shape.DERAILER if element and element.tag == "derailer" else Shape.POINT
        yield part(shape, path[:1], colour, (own,), facing=1 if path[-1][0] < path[0][0] else -1)
    for end, inwards in ends_of(stroke):
        (x, y), other = inwards[0], view.across.get(end)
        if other is None:
            yield ring((x, y), OPEN_END)
            continue
        far = ends[other][0] if other in ends else (x, y)
        if not is_adjacent((x, y), far):
            way = 1 if x > inwards[1][0] else -1
            yield part(Shape.CONTINUATION, ((x + way, y),), width=2, facing=way)
        if view.section_of.get(other.piece) != section:
            is_start = end.end is End.A
            path = shortened(path if is_start else path[::-1], _JOINT_CELLS)
            path = path if is_start else path[::-1]
            if dist((x, y), far) < 0.1:  # otherwise a signal stands in the gap
                yield part(Shape.OUTLINE, ((x, y - 0.5), (x, y + 0.5)), BORDER)
    yield part(Shape.TRACK, path, colour, (own, Item("element", section)), port=port)


def marks_parts(marks: Iterable[Mark], view: View) -> Iterator[Part]:
    """Of one element or station, or all the free texts."""
    for number, mark in enumerate(marks):
        if mark.kind is not MarkKind.TRAIN:
            yield _mark_part(mark, number, view)


def _mark_part(mark: Mark, number: int, view: View) -> Part:
    name = (mark.element or "").removesuffix(NO_ENTRY)
    element = view.elements.get(name)
    items: tuple[Item, ...] = (Item("element", name),) if name else ()
    is_loose = bool(name) and element is None
    width = text_cells(mark.text) if mark.text else mark.width
    match mark.kind:
        case MarkKind.SIGNAL if element and element.tag == "trapezoid":
            shape, is_loose = Shape.TRAPEZOID, name not in view.places
        case MarkKind.SIGNAL:
            shape = _SIGNAL_SHAPES.get(element["kind"] if element else "", Shape.MAIN_SIGNAL)
            is_loose |= name not in view.places
        case MarkKind.STATION:
            shape, items, width = Shape.STATION, (Item("station", mark.text),), width * 1.25
        case MarkKind.TEXT:
            shape, items = Shape.TEXT, (Item("halt", mark.text), Item("text", str(number)))
        case _:
            shape = Shape[mark.kind.name]
    colour = LOOSE if is_loose else None
    return part(shape, (mark.spot,), colour, items, width=width, facing=mark.facing, text=mark.text)


def trackwork_parts(piece: Trackwork, view: View, ends: Mapping[Port, Path]) -> Iterator[Part]:
    """A deck's pit, or a thin line across each corner of a slip that a train can turn."""
    if len(piece.members) < piece.type.size or not view.elements.keys() >= set(piece.members):
        return
    if piece.type.is_deck:
        deck = view.section_of.get(piece.members[0])
        spots = [
            path[-1]
            for port, path in ends.items()
            if view.section_of.get(port.piece) == deck and path
        ]
        if pit := pit_around(spots, piece.kind):
            yield part(Shape.OUTLINE, pit, colours.GREY)
    for curve in piece.type.curves:
        legs = [ends.get(_leg(view, piece.members[index], leg), ()) for index, leg in curve]
        if all(len(leg) > 1 for leg in legs):
            shares = ((a, b, _SLIP_CELLS / (dist(a, b) or 1)) for *_, b, a in legs)
            yield part(Shape.OUTLINE, tuple(between(*share) for share in shares), colours.GREY)


def _leg(view: View, point: str, leg: PointPart) -> Port:
    is_plus = (view.elements[point]["straight"] == "minus") == (leg is PointPart.DIVERGING)
    return Port(point, End.PLUS if is_plus else End.MINUS)
