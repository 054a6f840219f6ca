"""D3 territory may hold only what the ledger of permissions can work safely."""

from collections.abc import Iterator

from lzab.model.area import Area
from lzab.model.elements import (
    Crossing,
    Element,
    Key,
    Line,
    Point,
    Section,
    SectionKind,
    Signal,
    SignalKind,
    Supply,
)
from lzab.model.errors import Flaw
from lzab.model.routes import Route

_SIGNALLED = "or make the place a signalled station"


def flaws_of_operating_points(area: Area) -> Iterator[Flaw]:
    """What needs no layout. It takes an area with dangling names."""
    if not area.operating_points:
        return
    with_track = {s.station for s in area.sections.values() if s.kind is SectionKind.TRACK}
    with_board = {s.station for s in area.signals.values() if s.kind is SignalKind.ENTRY}
    for name in area.operating_points:
        if name not in with_track:
            text = "is an operating point with no track, so no permission could end there. "
            yield Flaw(f"station {name}", text + "Declare a track, or make the place a halt")
        if name not in with_board:
            text = "is an operating point with no trapezoid board: put one where each line ends"
            yield Flaw(f"station {name}", text)
    for name in area.stations:
        if name in area.lines:
            text = "has the name of a station, and a permission could mean either: rename the line"
            yield Flaw(name, text)
    for piece in area.trackwork:
        members = (area.by_name.get(name) for name in piece.members)
        if place := next((m.station for m in members if m and _is_inside(area, m)), None):
            text = f"lies in the operating point {place}, which can have only plain points and "
            yield Flaw(str(piece), text + f"derailers. Leave it out, {_SIGNALLED}")
    for element in area.elements:
        if _is_inside(area, element) and element.name not in _on_trackwork(area):
            for text in _equipment(area, element):
                yield Flaw(element.name, f"is in the operating point {element.station}, {text}")


def _is_inside(area: Area, element: Element) -> bool:
    return element.station in area.operating_points


def _on_trackwork(area: Area) -> Iterator[str]:
    return (name for piece in area.trackwork for name in piece.members)


def _equipment(area: Area, element: Element) -> Iterator[str]:
    match element:
        case Signal(kind=SignalKind.DISTANT):
            text = "which has no distants. If it repeats a signal of a station, "
            yield text + "declare it with that station"
        case Signal() if element.lamps or element.announces or element.group or _shunts(element):
            yield f"which has no signals. Declare a trapezoid board at each line, {_SIGNALLED}"
        case Key() | Point(key=str()):
            yield "where the crews carry the keys: leave the key lock out"
        case Supply():
            yield "which can have no supply input: leave it out"
        case Point() if element.coupled or element.is_timed or element.shares_output:
            yield f"whose points have no motors. Leave out coupling and feedback, {_SIGNALLED}"
        case Point() if element.fouled_by:
            yield (
                "where a permission holds only the sections that it runs over. Put the point "
                "and what fouls it into one section"
            )
    section = area.sections.get(element.section) if isinstance(element, Point) else None
    if section and section.kind is SectionKind.TRACK:
        text = f"and lies in the track {section.name}, where a train may stand on it. "
        yield text + "Give it a section of its own"


def _shunts(signal: Signal) -> bool:
    return signal.kind not in (SignalKind.ENTRY, SignalKind.EXIT)


def flaws_of_territory(area: Area) -> Iterator[Flaw]:
    """Takes an area whose layout is sound. Other names may dangle."""
    for line in area.lines.values():
        check = _d3_line if line.name in area.d3.lines else _signalled_line
        yield from (Flaw(line.name, text) for text in check(area, line))
    if not area.operating_points:
        return
    for element in area.elements:
        yield from (Flaw(element.name, text) for text in _element(area, element))
    for route in area.table:
        yield from (Flaw(f"route {route.name}", text) for text in _route(area, route))
    for piece in area.trackwork:
        for name in piece.members:
            if _is_on_d3_line(area, name):
                yield Flaw(str(piece), _diamond_text(name))


def _signalled_line(area: Area, line: Line) -> Iterator[str]:
    why = "but only a D3 line can, which has an operating point's trapezoid board at one end"
    if blind := [name for name in line.sections if not area.sections[name].detected]:
        yield f"goes without detection in {blind[0]}, {why}. Give every section a track circuit"
    if line.radio_block:
        yield f"has radio block, {why}. Leave that out"


def _d3_line(area: Area, line: Line) -> Iterator[str]:
    one, other = area.d3.lines[line.name]
    if one.place == other.place:
        text = f"returns to {one.place}, so a permission could not say which way it leads. "
        yield text + "Put a second operating point on it"
    if line.direction:
        yield "is a D3 line, where each permission gives the direction: leave its direction out"
    if line.name in area.input_module or line.name in area.output_module:
        yield "is a D3 line, so it cannot be linked to a neighbour: take it off its module"
    if (stub := area.d3.stubs.get(line.name)) and not stub.sections:
        first = area.layout.before(area.signals[stub.entry])
        text = f"needs detection in {first}, since the routes of {stub.station} end there. Declare "
        yield text + f'the line with detected="{first}" (in an area file, drop detected="false")'


def _is_on_d3_line(area: Area, section: str) -> bool:
    line = area.line_of.get(section)
    return line is not None and line.name in area.d3.lines


def _element(area: Area, element: Element) -> Iterator[str]:
    territory = area.d3.elements
    match element:
        case Section():
            yield from _section(area, element)
        case Signal(kind=SignalKind.BLOCK) if _is_on_d3_line(area, area.layout.before(element)):
            yield "is a block signal on a D3 line, which takes one train at a time: leave it out"
        case Signal(kind=SignalKind.DISTANT) if not _is_inside(area, element):
            yield from _distant(area, element)
        case Signal(kind=SignalKind.ENTRY) if _is_inside(area, element):
            if element.name not in area.line_of:
                yield "is a trapezoid board in the middle of a line: end the line there"
        case Crossing():
            yield from _crossing(area, element)
        case Supply() if not _is_inside(area, element):
            for name in filter(territory.__contains__, element.sections):
                yield f"feeds {name}, which lies in D3 territory: leave that section out"
        case Point() if not _is_inside(area, element):
            for name in filter(territory.__contains__, (name for _, name in element.fouled_by)):
                yield f"is fouled by {name}, which lies in D3 territory, out of the routes' sight"
            if element.coupled in territory or element.key in territory:
                yield f"is tied to {element.coupled or element.key}, which lies in D3 territory"
    if isinstance(element, Point | Signal) and element.station:
        yield from _belonging(area, element)


def _belonging(area: Area, element: Point | Signal) -> Iterator[str]:
    if isinstance(element, Point):
        name = element.section
    elif element.kind is SignalKind.DISTANT:
        return
    else:
        name = (
            area.layout.after(element)
            if element.name in area.line_of
            else area.layout.before(element)
        )
    section = area.sections[name]
    is_d3 = _is_inside(area, element) or _is_inside(area, section)
    if is_d3 and section.station and section.station != element.station:
        text = f"belongs to {element.station}, but stands at {name} in {section.station}: "
        yield text + "declare it there"


def _section(area: Area, section: Section) -> Iterator[str]:
    if section.protection and section.name in area.d3.elements:
        yield f"has {section.protection}, but lies in D3 territory, where no signal could work it"
    for border in area.layout.borders(section.name) if _is_inside(area, section) else ():
        other = area.sections[border.neighbour]
        if other.station not in (None, section.station):
            text = f"adjoins {other.name} of {other.station}, but an operating point is left only "
            yield text + "by a line. Put one between them, with a board or a signal at each end"


def _distant(area: Area, signal: Signal) -> Iterator[str]:
    main, section = signal.repeats or "", area.layout.before(signal)
    if main in area.d3.elements:
        yield f"repeats {main}, which has no lamps, since it is in an operating point: leave it out"
    elif section in area.d3.elements and main in area.signals:
        line = area.line_of.get(main)
        if line is None or section not in line.sections:
            yield f"stands at {section} in D3 territory, which is not on the line before {main}"


def _crossing(area: Area, crossing: Crossing) -> Iterator[str]:
    territory = area.d3.elements
    approaches = [name for t in crossing.by_track for side in t.approaches for name in side]
    inside = [name for name in crossing.sections if name in territory]
    if not inside:
        for name in [name for name in approaches if name in territory][:1]:
            text = f"has {name} as an approach, which lies in D3 territory and cannot close it. "
            yield text + "Give track circuits to all sections from the station up to and with it"
        return
    text = f"lies in D3 territory, at {inside[0]}, where lzab works no crossing. "
    if len(inside) < len(crossing.sections):
        yield text + "Declare its other tracks as a crossing of their own"
    elif approaches or not crossing.feedback:
        yield text + "Leave out its approaches and its feedback: it is unprotected, or automatic"
    elif area.sections[crossing.section].detected:
        yield text + "Put it into a section with no detection"


def _route(area: Area, route: Route) -> Iterator[str]:
    settings = (*route.points, *route.flank, *route.overlap_points)
    names = [route.start, *route.sections, *route.overlap_sections, *route.crossings]
    names += (setting.point for setting in settings)
    if inside := [name for name in names if name in area.d3.elements]:
        yield f"names {inside[0]}, which lies in D3 territory, where trains need no routes"
    elif route.end_signal in area.d3.elements:
        yield f"ends at {route.end_signal}, but a departure onto a D3 line has no `to`: drop it"


def flaws_of_drawn_diamonds(area: Area) -> Iterator[Flaw]:
    """Takes an area that is otherwise sound."""
    for diamond in area.diamonds if area.operating_points else ():
        sections = [area.layout.section_of(port) for side in diamond for port in side]
        inside = [n for n in sections if n in area.d3.elements or _is_on_d3_line(area, n)]
        if inside:
            other = next((name for name in sections if name != inside[0]), inside[0])
            text = f"is drawn across {other}, but permissions cannot protect a diamond. If one "
            yield Flaw(inside[0], text + "passes over the other, declare a bridge")


def _diamond_text(section: str) -> str:
    return f"names {section} on a D3 line, but permissions cannot protect a diamond"
