"""Tracks and lines of D3 operating points that no permission can use."""

from collections.abc import Iterator

from lzab.model.area import Area
from lzab.model.elements import Drive, SectionKind
from lzab.route_table.check.findings import Finding, Topic, advice, listed
from lzab.route_table.point_ways import WayFromBoard, board_ways


def unusable(area: Area) -> Iterator[Finding]:
    ways = board_ways(area)
    for place in area.operating_points:
        own = [way for way in ways if way.place == place]
        yield from _boards(area, place, own)
        if springs := list(_springs_to_one_track(area, place, own)):
            yield from springs
        else:
            yield from _tracks(area, place, own)


def _boards(area: Area, place: str, ways: list[WayFromBoard]) -> Iterator[Finding]:
    ends = (end for pair in area.d3.lines.values() for end in pair if end.place == place)
    for board in (end.entry or "" for end in ends):
        line = area.line_of[board].name
        if not any(way.may_arrive for way in ways if way.board == board):
            text = f"leads to no track, so no train can come in from {line}"
            yield advice(Topic.COVERAGE, board, text)
        elif not any(way.may_leave for way in ways if way.board == board):
            text = f"is reached from no track, so no train can leave for {line}"
            yield advice(Topic.COVERAGE, board, text)


def _springs_to_one_track(area: Area, place: str, ways: list[WayFromBoard]) -> Iterator[Finding]:
    springs = any((p.station, p.drive) == (place, Drive.SPRING) for p in area.points.values())
    arrivals = [way for way in ways if way.may_arrive and not way.is_siding]
    tracks = {way.track for way in arrivals}
    others = sorted({way.track for way in ways if not way.is_siding} - tracks)
    if springs and others and len(tracks) == 1 and len({way.board for way in arrivals}) > 1:
        text = f"sends trains from both directions to {tracks.pop()} and none to "
        text += f"{listed(others, 'or')}, so they cannot cross. A spring point rests in plus: "
        yield advice(Topic.LAYOUT, f"station {place}", text + 'give one straight="minus"')


def _tracks(area: Area, place: str, ways: list[WayFromBoard]) -> Iterator[Finding]:
    reached = {way.track for way in ways if way.may_arrive}
    left = {way.track for way in ways if way.may_leave}
    for track in area.sections.values():
        if (track.station, track.kind) == (place, SectionKind.TRACK):
            lacks = ["reach"] * (track.name not in reached) + ["leave"] * (track.name not in left)
            if lacks:
                text = f"serves only for shunting: no train can {listed(lacks, 'or')} it without "
                text += "reversing, or facing a spring point that leads elsewhere"
                yield advice(Topic.COVERAGE, track.name, text)
