"""An operating point has no exit signals, but a train on each track stops short of its points.

So each end of a track gets a stop mark: an exit signal with no lamps and no routes, which is not
drawn. Drivers and the planning of trains then have a name for every place where a train waits.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping

from lzab.areas.explicit_layout import Explicit
from lzab.areas.rows import Rows
from lzab.model.elements import Element, Point, Port, Section, SectionKind, Signal, SignalKind


def stop_marks_for(
    elements: Mapping[str, Element], laid: Rows | Explicit, operating_points: Collection[str]
) -> Iterator[Signal]:
    tracks = {track.name: track.section for track in laid.tracks}
    taken, ends = set(laid.signal_ports.values()), Counter[str]()

    def section_of(port: Port) -> Element | None:
        point = elements.get(port.piece)
        return elements.get(
            point.section if isinstance(point, Point) else tracks.get(port.piece, "")
        )

    for port, other in sorted(pair for joint in laid.joints for pair in (joint, joint[::-1])):
        track = section_of(port)
        is_track = isinstance(track, Section) and track.kind is SectionKind.TRACK
        is_end = track is not section_of(other) and port not in taken
        if track and is_track and track.station in operating_points and is_end:
            ends[track.name] += 1
            yield Signal(
                name=f"{track.name} mark {ends[track.name]}",
                station=track.station,
                kind=SignalKind.EXIT,
                at=port,
                lamps=False,
            )
