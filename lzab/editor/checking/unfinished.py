"""The routes of a drawing that does not load yet: those that keep clear of its faults."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from lzab.areas.derive.table import derive_table
from lzab.areas.validate.layout import flaws_of_joints, flaws_of_lines, flaws_of_places
from lzab.areas.validate.trackwork import flaws_of_trackwork
from lzab.model.area import Area
from lzab.model.elements import Crossing, Element, Line, Point, Section, SectionKind, Signal
from lzab.model.errors import Flaw
from lzab.model.relief import Relief
from lzab.model.routes import Route


def provisional_routes(area: Area, flaws: Iterable[Flaw]) -> tuple[Route, ...]:
    """None at all if the track itself cannot be followed."""
    if not area.relief.strokes or any(p.section not in area.sections for p in area.points.values()):
        return ()
    area = replace(area, relief=Relief(0, 0, (), ()), table=(), compounds=(), modules=())
    unplaced = {flaw.subject for flaw in flaws_of_joints(area)}
    area = _without(area, unplaced.intersection(area.signals))
    if any(flaws_of_joints(area)):
        return ()
    faulty = {flaw.subject for flaw in (*flaws, *flaws_of_places(area), *flaws_of_trackwork(area))}
    faulty.update(e.name for e in area.elements if not _is_derivable(area, e))
    faulty.update(name for p in area.trackwork if str(p) in faulty for name in p.members)
    avoided = {n for e in area.elements if e.name in faulty for n in _sections_at(area, e)}
    trackwork = tuple(piece for piece in area.trackwork if faulty.isdisjoint(piece.members))
    faulty.update(line.name for line in area.lines.values() if avoided.intersection(line.sections))
    area = _without(replace(area, trackwork=trackwork, operating_points=()), faulty)
    # Without a misplaced entry signal, its line is unfinished too.
    area = _without(area, {flaw.subject for flaw in flaws_of_lines(area)})
    avoided.update(name for name, section in area.sections.items() if section.station is None)
    avoided.difference_update(area.line_of)
    kept = {route.name: route for route in derive_table(area) if _is_clear(area, route, avoided)}
    return tuple(
        replace(route, conflicts=tuple(filter(kept.__contains__, route.conflicts)))
        for route in kept.values()
    )


def _is_derivable(area: Area, element: Element) -> bool:
    if isinstance(element, Crossing):
        tracks = ((t.section, *t.approaches[0], *t.approaches[1]) for t in element.by_track)
        return all(name in area.sections for names in tracks for name in names)
    if isinstance(element, Line):
        return all(name in area.sections for name in element.sections or [""])
    return element.station not in area.operating_points


def _sections_at(area: Area, element: Element) -> Iterator[str]:
    match element:
        case Section():
            yield element.name
        case Point():
            yield element.section
        case Crossing() | Line():
            yield from element.sections
        case Signal(repeats=None):
            ports = (element.at, area.layout.across(element.at))
            yield from (area.layout.section_of(port) for port in ports if port)


def _without(area: Area, names: set[str]) -> Area:
    """Track stays. The sections of a line that goes are no longer a place for routes to end."""
    elements = [e for e in area.elements if isinstance(e, Section | Point) or e.name not in names]
    on_lines = {name for e in elements if isinstance(e, Line) for name in e.sections}

    def kept(element: Element) -> Element:
        is_line_section = isinstance(element, Section) and element.kind is SectionKind.LINE
        if isinstance(element, Section) and is_line_section and element.name not in on_lines:
            return replace(element, kind=SectionKind.THROAT)
        return element

    return replace(area, elements=tuple(map(kept, elements)))


def _is_clear(area: Area, route: Route, avoided: set[str]) -> bool:
    station = area.signals[route.start].station
    flank = [area.points[setting.point] for setting in route.flank]
    # Behind an entry signal, an unfinished line may lead the search into the next station.
    return all(point.station == station for point in flank) and avoided.isdisjoint(
        (*route.sections, *(point.section for point in flank))
    )
