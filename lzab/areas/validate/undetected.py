"""Rule 40: detection may be left out only where nothing ever needs the track to be free."""

from collections.abc import Iterator

from lzab.areas.validate.trackwork import flaws_of_trackwork
from lzab.model.area import Area
from lzab.model.elements import Section
from lzab.model.errors import Flaw


def flaws_of_undetected(area: Area, laid: bool) -> Iterator[Flaw]:
    """Takes an area with dangling names. Unless it is `laid`, its layout is not looked at."""
    sidings = {name: section for name, section in area.sections.items() if not section.detected}
    if sidings and laid:  # the diamonds can be found only from sound trackwork
        laid = not flaws_of_trackwork(area)
    for name, siding in sidings.items():
        for text in (*_uses(area, siding), *(_place(area, name) if laid else ())):
            yield Flaw(name, f"needs detection, since {text}")
    for route in area.table if sidings else ():
        for name in (*route.sections[:-1], *route.overlap_sections):
            if name in sidings:
                text = f"needs {name} free, which has no detection: a route may only end there"
                yield Flaw(f"route {route.name}", text)


def _uses(area: Area, siding: Section) -> Iterator[str]:
    name = siding.name
    for point in area.points.values():
        if point.section == name:
            yield f"{point.name} lies in it: put that into the section outside"
        if any(section == name for _, section in point.fouled_by):
            yield f"its vehicles may foul {point.name}"
    for crossing in area.crossing_tracks:
        if name in (crossing.section, *crossing.approaches[0], *crossing.approaches[1]):
            yield f"its vehicles must close {crossing.name}"
    if supply := area.supply_of.get(name):
        yield f"{supply.name} feeds its track circuit"


def _place(area: Area, name: str) -> Iterator[str]:
    borders = list(area.layout.borders(name))
    if len(borders) != 1:
        yield (
            "it is not a dead end with one way in. Trains run through such a track"
            " at speed, so even in a fiddle yard it must be proved free"
        )
    elif borders[0].neighbour in area.line_of:
        yield "it adjoins a line, with no section between"
    elif area.layout.signal_at(borders[0].own) is None:
        yield "no signal keeps its vehicles in: add one that faces out of it. It needs no lamps"
    if any(name in map(area.layout.section_of, (*d.one, *d.other)) for d in area.diamonds):
        yield "another track crosses it"
