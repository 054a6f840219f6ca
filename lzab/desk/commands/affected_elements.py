"""Which elements a command works, so that their warning labels can be shown first."""

from collections.abc import Iterator

from lzab.ledger.ways import PointWays
from lzab.model import commands as c
from lzab.model.area import Area
from lzab.model.d3 import commands as d
from lzab.model.routes import RouteKind


def affected_elements(area: Area, command: c.Command, standing_route: str | None) -> list[str]:
    """`standing_route` is the route that stands from the command's signal, if any."""
    match command:
        # Nothing may delay a signal going to stop, and the others move nothing in the field.
        case c.Stop() | c.Acknowledge() | c.SetLabel() | c.KeepLocked():
            return []
        case (
            c.AcceptState() | c.ResumeQueue() | c.ClearQueue() | c.DropQueued() | c.PromoteQueued()
        ):
            return []
    names = [c.subject(command) or ""]
    match command:
        case c.SetRoute() | c.EmergencyRoute():
            kind = command.kind if isinstance(command, c.SetRoute) else RouteKind.TRAIN
            for route in area.itinerary(kind, command.signal, command.section, command.via) or ():
                names += _of_route(area, route.name)
        case c.Reclear() | c.CallOn() if standing_route in area.routes:
            names += _of_route(area, standing_route or "")
        case c.MovePoint(name) | c.ForcePoint(name) if name in area.points:
            names += _with_point(area, name)
        case c.SetConsent(name) | c.AskConsent(name) if name in area.line_of:
            names.append(area.line_of[name].name)
        case c.SetKey(name):
            names += [point.name for point in area.points.values() if point.key == name]
        case d.Permit() as permit:
            hops = PointWays(area).hops(permit.start, permit.goal, permit.via)
            places = [permit.start, *(hop.far.place for hop in hops)]
            names += _in_territory(area, places, [hop.line for hop in hops])
        case d.PermitLineShunt(_, place, line) | d.PermitShunting(_, place, _, line):
            names += _in_territory(area, [place], [line or ""])
        case d.GiveOrder(_, _, name) | d.GiveRiskyOrder(_, _, name) | d.ConfirmLineFree(name):
            names.append(name)
    return list(dict.fromkeys(names))


def _in_territory(area: Area, places: list[str], lines: list[str]) -> Iterator[str]:
    """All of each operating point, since the ledger has yet to choose the way through it."""
    points = set(places).intersection(area.operating_points)
    yield from (element.name for element in area.elements if element.station in points)
    for line in filter(None, map(area.lines.get, lines)):
        yield from (line.name, *line.sections)
        yield from (x.name for x in area.crossing_tracks if x.section in line.sections)


def _of_route(area: Area, name: str) -> Iterator[str]:
    route = area.routes[name]
    yield from (route.start, *route.sections, *route.overlap_sections, *route.crossings)
    for setting in (*route.points, *route.flank, *route.overlap_points):
        yield from _with_point(area, setting.point)
    if (line := area.line_of.get(route.end)) and route.kind is RouteKind.TRAIN:
        # The train runs on over the open line with no further command to warn the operator.
        yield from (line.name, *line.sections)
        yield from (x.name for x in area.crossing_tracks if x.section in line.sections)


def _with_point(area: Area, name: str) -> Iterator[str]:
    point = area.points[name]
    deck = area.deck_of.get(name)
    return filter(None, (*area.coupled_points(name), point.key, *(deck.roads if deck else ())))
