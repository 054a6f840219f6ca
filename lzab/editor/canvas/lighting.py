"""The colours of a chosen route: its way, its flank and its overlap."""

from collections.abc import Iterator

from lzab.desk.relief.figures import Shape
from lzab.editor.canvas.parts import Part
from lzab.editor.canvas.scene import Scene
from lzab.editor.editing import Item
from lzab.editor.geometry.view import View
from lzab.editor.highlights import LitRoute
from lzab.model.elements import End, Port
from lzab.model.layout import LEGS
from lzab.ui import colours

WAY, FLANK, OVERLAP = colours.GREEN, colours.MAGENTA, colours.CYAN


def lit_parts(route: LitRoute, scene: Scene) -> dict[Part, str]:
    """Of a section with points, only the strokes that the train runs over."""
    view, lit = scene.view, {}

    def light(kind: str, name: str, colour: str, *strokes: End) -> None:
        for part in scene.parts_of(Item(kind, name)):
            shape, port = part.figure.shape, part.figure.port
            if port.end in strokes if port else shape is not Shape.CONSENT:
                lit[part] = colour

    for points, colour in ((route.flank, FLANK), (route.overlap_points, OVERLAP)):
        for name, position in points.items():
            light("element", name, colour, End.TIP, LEGS[position])
    for name, position in route.points.items():
        light("element", name, WAY, End.TIP, LEGS[position])
    for name in route.signals:
        light("element", name, WAY)
    unreached = dict.fromkeys(route.overlap_sections, OVERLAP) | dict.fromkeys(route.sections, WAY)
    for entered, left in _way(route, view):
        section = view.section_of[entered.piece]
        unreached.pop(section, None)
        kind = "piece" if End.A in (entered.end, left.end) else "element"
        colour = WAY if section in route.sections else OVERLAP
        light(kind, entered.piece, colour, entered.end, left.end)
    for section, colour in unreached.items():  # a row that is wrong shows what it names
        light("element", section, colour, *End)
    return lit


def _way(route: LitRoute, view: View) -> Iterator[tuple[Port, Port]]:
    """The ports by which the train enters and leaves each piece."""
    positions = {**route.overlap_points, **route.points}
    sections = {*route.sections, *route.overlap_sections}
    left, seen = view.places.get(route.signals[0]) if route.signals else None, set()
    while left and (entered := view.across.get(left)) and entered not in seen:
        seen.add(entered)
        piece, end = entered
        if view.section_of.get(piece) not in sections:
            return
        if end is End.TIP:
            left = Port(piece, LEGS[positions[piece]]) if piece in positions else None
        else:
            left = Port(piece, {End.A: End.B, End.B: End.A}.get(end, End.TIP))
        yield entered, left or entered
