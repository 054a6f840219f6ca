"""Small railways to start from or to paste. Each is drawn with the editor's own edits."""

from collections.abc import Callable
from enum import StrEnum

from lzab.editor.document.document import Document
from lzab.editor.document.parsing import parse
from lzab.editor.drawing.clipboard import EMPTY
from lzab.editor.drawing.course import course
from lzab.editor.drawing.missing_signals import add_missing_signals
from lzab.editor.drawing.placing import Tool, place
from lzab.editor.drawing.tidy import tidied
from lzab.editor.drawing.track import draw_track
from lzab.model.relief import Spot
from lzab.ui.i18n import tr


class Template(StrEnum):
    EMPTY = "empty"
    LOOP = "loop"
    LOOP_WITH_SIDING = "loop-with-siding"
    TERMINUS = "terminus"
    JUNCTION = "junction"
    DOUBLE_TRACK = "double-track"
    OVAL = "oval"
    OPERATING_POINT = "operating-point"
    FIDDLE_YARD = "fiddle-yard"


def title_of(template: Template) -> str:
    return {
        Template.EMPTY: tr("Empty page"),
        Template.LOOP: tr("Passing loop"),
        Template.LOOP_WITH_SIDING: tr("Passing loop with a siding"),
        Template.TERMINUS: tr("Terminus"),
        Template.JUNCTION: tr("Junction"),
        Template.DOUBLE_TRACK: tr("Station on a double track"),
        Template.OVAL: tr("Oval with a station"),
        Template.OPERATING_POINT: tr("D3 operating point"),
        Template.FIDDLE_YARD: tr("Fiddle yard"),
    }[template]


def template_text(template: Template) -> str:
    """An area file, with names in the current language."""
    pen = _Pen()
    _DRAWINGS[template](pen)
    return pen.document.text


class _Pen:
    def __init__(self) -> None:
        self.document = Document(parse(EMPTY))

    def drag(self, start: Spot, end: Spot, farthest_y: float | None = None) -> None:
        self.document = draw_track(self.document, course(self.document, start, end, farthest_y))

    def put(self, tool: Tool, *spots: Spot) -> None:
        for spot in spots:
            self.document = place(self.document, tool, spot)

    def signal(self, distants: bool = False) -> None:
        self.document = add_missing_signals(self.document, None, distants)

    def change(self, names: list[str], **values: str | bool) -> None:
        nodes = (self.document.elements[name] for name in names)
        changed = self.document.edited({node: node.set(**values) for node in nodes})
        self.document = tidied(self.document, changed)


def _two_tracks(pen: _Pen) -> None:
    pen.drag((2, 5), (74, 5))
    pen.drag((22, 5), (54, 5), 9)
    pen.put(Tool.PLATFORM, (38, 5), (38, 9))


def _loop(pen: _Pen) -> None:
    _two_tracks(pen)
    pen.signal(distants=True)


def _loop_with_siding(pen: _Pen) -> None:
    pen.drag((2, 5), (80, 5))
    pen.drag((22, 5), (60, 5), 9)
    pen.drag((29, 9), (54, 13))
    pen.put(Tool.DERAILER, (36, 13))
    pen.put(Tool.PLATFORM, (42, 5), (42, 9))
    pen.signal(distants=True)


def _terminus(pen: _Pen) -> None:
    pen.drag((2, 5), (50, 5))
    pen.drag((22, 5), (50, 9))
    pen.drag((26, 9), (50, 13))
    pen.put(Tool.PLATFORM, (40, 5), (40, 9))
    pen.signal(distants=True)


def _junction(pen: _Pen) -> None:
    pen.drag((2, 5), (78, 5))
    pen.drag((22, 5), (78, 9))
    pen.drag((54, 5), (58, 9))
    pen.drag((54, 9), (58, 5))
    pen.put(Tool.ENTRY, (20, 5), (60, 5), (60, 9))
    pen.put(Tool.PLATFORM, (38, 5), (38, 9))
    pen.signal(distants=True)


def _double_track(pen: _Pen) -> None:
    for y in (9, 13):
        pen.drag((2, y), (80, y))
    pen.drag((18, 9), (22, 13))
    pen.drag((60, 13), (64, 9))
    pen.drag((25, 9), (57, 9), 5)
    pen.drag((25, 13), (57, 13), 17)
    pen.put(Tool.ENTRY, (16, 9), (16, 13), (66, 9), (66, 13))
    pen.put(Tool.PLATFORM, (41, 5), (41, 17))
    pen.signal()
    lines = [name for name, node in pen.document.elements.items() if node.tag == "line"]
    for line in lines:
        is_upper = line in (tr("Line {number}", number=number) for number in (1, 3))
        pen.change([line], preferred="left" if is_upper else "right")


def _oval(pen: _Pen) -> None:
    pen.drag((8, 5), (68, 5))
    pen.drag((22, 5), (54, 5), 9)
    pen.drag((68, 5), (8, 5), 17)
    pen.put(Tool.PLATFORM, (38, 5), (38, 9))
    pen.put(Tool.ENTRY, (20, 5), (56, 5))
    pen.signal()


def _operating_point(pen: _Pen) -> None:
    _two_tracks(pen)
    pen.put(Tool.TRAPEZOID, (20, 5), (56, 5))


def _fiddle_yard(pen: _Pen) -> None:
    """It is out of sight, so its signals are only on the desk."""
    pen.drag((2, 5), (56, 5))
    for step in range(4):
        pen.drag((18 + 4 * step, 5 + 4 * step), (56, 9 + 4 * step))
    pen.signal()
    signals = [name for name, node in pen.document.elements.items() if node.tag == "signal"]
    pen.change(signals, lamps=False)


_DRAWINGS: dict[Template, Callable[[_Pen], None]] = {
    Template.EMPTY: lambda pen: None,
    Template.LOOP: _loop,
    Template.LOOP_WITH_SIDING: _loop_with_siding,
    Template.TERMINUS: _terminus,
    Template.JUNCTION: _junction,
    Template.DOUBLE_TRACK: _double_track,
    Template.OVAL: _oval,
    Template.OPERATING_POINT: _operating_point,
    Template.FIDDLE_YARD: _fiddle_yard,
}
