"""Redraw a stroke whose end has been moved."""

from lzab.editor.document.document import EditRefused
from lzab.editor.drawing.joints import (
    SHORTEST_CELLS,
)
from lzab.editor.geometry.paths import (
    TINY,
    Polyline,
    is_level,
    plus,
    shifted,
    sign,
    simplified,
)
from lzab.model.relief import Spot
from lzab.ui.i18n import tr


def stretched(path: Polyline, way: Spot, is_leg: bool = False) -> Polyline:
    """With its last spot moved. Slopes keep their angle if possible."""
    dx, dy = way
    end, along = plus(path[-1], way), sign(path[-1][0] - path[-2][0])
    if dy:
        slopes = [i for i in range(len(path) - 1) if not is_level(path[i], path[i + 1])]
        upright = [i for i in slopes if abs(path[i][0] - path[i + 1][0]) < TINY]
        if upright and (rise := path[upright[-1] + 1][1] - path[upright[-1]][1]) * (rise + dy) > 0:
            path = (*path[: upright[-1] + 1], *shifted(path[upright[-1] + 1 :], (0, dy)))
        else:
            return _rerouted(path, slopes[-1] if slopes else None, end, along, is_leg)
    for index in reversed(range(len(path) - 1)):
        run = path[index + 1][0] - path[index][0]
        if is_level(path[index], path[index + 1]) and (run + dx) * sign(run) >= SHORTEST_CELLS:
            return simplified((*path[: index + 1], *shifted(path[index + 1 :], (dx, 0))))
    slopes = [i for i in range(len(path) - 1) if not is_level(path[i], path[i + 1])]
    return _rerouted(path, slopes[-1] if slopes else None, end, along, is_leg)


def _rerouted(path: Polyline, slope: int | None, end: Spot, way: int, is_leg: bool) -> Polyline:
    """From the start of its last slope, or else with a new slope just before its end."""
    kept = path[: 1 if slope is None else slope + 1]
    (x, y), rise = kept[-1], abs(end[1] - kept[-1][1])
    tail = 0 if slope == len(path) - 2 else SHORTEST_CELLS
    lead = SHORTEST_CELLS if slope is None else 0
    room = (end[0] - x) * way - tail - lead
    if room < SHORTEST_CELLS or (is_leg and slope == 0 and rise < TINY):
        raise EditRefused(tr("There is no room for that"))
    if slope is None:
        lead += max(room - rise, 0)
    first = x + way * lead
    return simplified((*kept, (first, y), (first + way * min(rise, room), end[1]), end))
