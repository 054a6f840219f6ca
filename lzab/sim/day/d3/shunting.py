"""A D3 crew's shunting: within an operating point, and out onto the open line."""

from collections.abc import Callable
from itertools import pairwise
from math import inf

from lzab.model.area import Area
from lzab.model.d3.ledger import Permission
from lzab.model.d3.remarks import DriverRemark
from lzab.sim.day.d3.handling import IDLE_S, LOOK_S, Handling, Job
from lzab.sim.day.d3.ways import sections_in, zigzag

_COUPLING_S = 60
"""The work on each track that it shunts to."""
_SPARE_S = 150
"""An open-line shunt allows this for changing ends, the points and its report."""


def line_needed(area: Area, place: str, tracks: list[str]) -> str:
    """The line whose board a shunt over these tracks must pass. Empty if it needs none."""
    lines = [name for name, ends in area.d3.lines.items() if place in (e.place for e in ends)]
    for line in ("", *lines):
        allowed = [*sections_in(area, place), *(area.lines[line].sections if line else ())]
        if all(zigzag(area, a, b, allowed) is not None for a, b in pairwise(tracks)):
            return line
    return lines[0]


def shunt(
    area: Area, hands: Handling, told: Permission, tracks: list[str], say: Callable[[str], None]
) -> Job:
    """It strikes each track off the list as it gets there."""
    while tracks:
        allowed = (*told.also_held, hands.head)
        if (stops := zigzag(area, hands.head, tracks[0], allowed)) is None:
            say(DriverRemark.CANNOT_SHUNT.about(tracks[0]))
            yield from hands.pause(_COUPLING_S)
            break
        for stop in stops:
            yield from hands.set_out([stop], allowed, shunts=True, within_m=0)
            yield from hands.reach_goal()
            yield from hands.come_to_rest()
        del tracks[0]
        yield from hands.pause(_COUPLING_S if tracks else 0)
    yield from hands.restore()


def shunt_on_line(area: Area, hands: Handling, told: Permission, told_s: float) -> Job:
    """It works in the middle of the line, and turns back in time for the permission's end."""
    leg, back, train = told.legs[0], told.back, hands.train
    line = area.lines[leg.line].sections
    within_m = max(sum(area.sections[name].length_m for name in line) / 2 - train.length_m, 0)
    if back and back.track:
        yield from hands.set_out(line, leg.way_out, shunts=True, within_m=within_m)
        yield from hands.reach_goal()
    else:
        hands.stop_after(within_m + train.length_m)
    left_s = hands.now_s
    yield from hands.come_to_rest()
    running_s = hands.now_s - left_s
    ends_s = told_s + told.allowed_ms / 1000
    yield from hands.pause(ends_s - hands.now_s - running_s - _SPARE_S)
    yield from hands.change_ends()
    hands.stop_after(inf)
    if back and back.track:
        yield from hands.approach()
        yield from hands.set_out([back.track], (*line, *back.way_in, back.track), shunts=True)
        yield from hands.reach_goal()
        yield from hands.come_to_rest()
        yield from hands.restore()
    while not (back and back.track) and any(name in line for name in train.sections):
        yield hands.now_s + (LOOK_S if train.speed_mps else IDLE_S)
