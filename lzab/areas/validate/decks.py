"""A turntable or a traverser must have the shape that rule 45 relies on."""

from collections.abc import Iterator

from lzab.model.area import Area
from lzab.model.elements import Drive, End, Point, Port, Position, SectionKind
from lzab.model.routes import Route, RouteKind, Setting
from lzab.model.trackwork import Trackwork, TrackworkKind


def flaws_of_deck(area: Area, piece: Trackwork) -> Iterator[str]:
    """Its members must be points of the area."""
    points = [area.points[name] for name in piece.members]
    section = area.sections[points[0].section]
    tracks = [track.name for track in area.tracks if track.section == section.name]
    if sorted(area.layout.points_in(section.name)) != sorted(piece.members) or len(tracks) != 1:
        yield "needs a section of its own, with one plain track and no other points"
        return
    if section.kind is not SectionKind.TRACK:
        yield f"needs {section.name} to be a track, since vehicles stand on it"
    ends = [list(_ladder(area, Port(tracks[0], end))) for end in (End.A, End.B)]
    if sorted(name or "" for end in ends for name in end) != sorted(piece.members):
        yield (
            "needs its points joined to its track tip first and then by their plus legs, "
            "with nothing joined to the last plus leg"
        )
        return
    if len({point.travel_ms for point in points}) > 1:
        yield "needs feedback on all its points, or one travel time for all"
    for point in points:
        yield from _road(area, point, ends[point.name in ends[0]])


def _ladder(area: Area, leaving: Port) -> Iterator[str | None]:
    """The points at one end, and None if anything else is joined there."""
    while (port := area.layout.across(leaving)) and port.end is End.TIP:
        yield port.piece
        leaving = Port(port.piece, End.PLUS)
    if port:
        yield None


def _road(area: Area, point: Point, other_end: list[str | None]) -> Iterator[str]:
    layout, leg = area.layout, Port(point.name, End.MINUS)
    if point.drive is not Drive.MOTOR:
        yield f"needs a motor on {point.name}"
    shares = point.coupled in other_end and (
        point.shares_output or area.points[point.coupled or ""].shares_output
    )
    if point.coupled and not shares:
        yield f"can couple {point.name} only to a point at its other end, and on one output"
    off, road = layout.signal_at(leg), layout.across(leg)
    if not (off and off.is_main and road and layout.signal_at(road)):
        yield f"needs an exit signal off the deck and a signal onto it at the road of {point.name}"


def flaws_of_route_over_decks(area: Area, route: Route) -> Iterator[str]:
    settings = {*route.points, *route.flank, *route.overlap_points}
    if (start := area.signals.get(route.start)) and start.at.piece in area.deck_of:
        settings.add(Setting(start.at.piece, Position.MINUS))
    for deck in area.decks.values():
        own = {setting for setting in settings if setting.point in deck.roads}
        roads = sorted(name for name, position in own if position is Position.MINUS)
        if own and not (roads and own <= set(deck.settings_at(roads[0]))):
            yield f"must have the {deck.kind} {deck.section} at one road, or one opposite pair"
        if own and deck.kind is TrackworkKind.TURNTABLE and route.kind is RouteKind.TRAIN:
            yield f"is a train route, but only shunting may use the turntable {deck.section}"
