"""Follow the track from piece to piece, for the desk, route setting and the simulated trains.

The logic, the table check and the monitor must not use it. Each of them walks the track in its own
way, so that one mistake cannot mislead them all.
"""

from collections.abc import Callable, Iterator

from lzab.model.area import Area
from lzab.model.elements import Port, Position
from lzab.model.layout import Layout, Way

PointPositions = Callable[[Port], Position | None]
"""How a point lies for a movement that enters it by this port. None lets no movement through."""


def follow_track(
    layout: Layout, entered: Port | None, position_of: PointPositions
) -> Iterator[tuple[Port, Way]]:
    """The pieces from this port on, each as the port that leads in and the way through it.

    It stops at an open end, before a point that does not lie for it, and after one lap of a loop.
    """
    seen: set[Port] = set()
    while entered and entered not in seen:
        seen.add(entered)
        ways = layout.ways(entered)
        position = ways[0].position and position_of(entered)
        for way in ways:
            if way.position is position:
                break
        else:
            return
        yield entered, way
        entered = layout.across(way.out)


def ports_behind(area: Area, out: Port) -> list[Port | None]:
    """For each way to this port, the port by which it left the last piece. None is an open end."""
    return [area.layout.across(way.out) for way in _ways_on_rails(area, out)]


def is_only_way_out(area: Area, out: Port) -> bool:
    """Whether a movement that leaves a piece by this port had exactly one way through the piece."""
    return len(_ways_on_rails(area, _ways_on_rails(area, out)[0].out)) == 1


def _ways_on_rails(area: Area, entered: Port) -> list[Way]:
    """A derailer's plus leg leads off the rails."""
    point = area.points.get(entered.piece)
    ways = area.layout.ways(entered)
    return [way for way in ways if not (point and point.derailer and way.position is Position.PLUS)]
