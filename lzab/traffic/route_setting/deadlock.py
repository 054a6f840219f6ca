"""The guard against deadlock: is there an order of moves that takes every train to its end?

A placement has each train at the berth where it will stop if no further route is set. The route
setting makes only moves after which such an order is known. The order that was found is kept, so
its first move is always allowed, and every move brings a train nearer to its end. Hence some train
can always move, and all get through. docs/dev/simulated-day.md has the conditions.
"""

from collections.abc import Iterator
from itertools import pairwise
from math import inf
from typing import NamedTuple

from lzab.traffic.route_setting.journey import Berth, Journey, JourneyMove

Placement = frozenset[tuple[Berth, int]]
"""Each train's berth, with the number of trains ahead of it on its line."""

_Key = tuple[Placement, frozenset[str]]

MAX_DEAD_ENDS = 400
"""A search that meets more gives up, and the move waits. That costs time, but never safety."""
_MAX_REMEMBERED = 50_000


class Hold(NamedTuple):
    """Half of a moved crossing: a train stays in a stage until another has reached one."""

    journey: Journey
    stage: int
    other: Journey
    other_stage: int


def last_open_stage(placement: Placement, berth: Berth, holds: tuple[Hold, ...]) -> float:
    """How far a train may go while all others stand still."""
    stages = (
        hold.stage
        for hold in holds
        if hold.journey is berth.journey
        and berth.index <= hold.stage
        and any(b.journey is hold.other and b.index < hold.other_stage for b, _ in placement)
    )
    return min(stages, default=inf)


def after_move(placement: Placement, berth: Berth | None, target: Berth) -> Placement:
    """A train has moved from the front of its berth, or with None has come into the area."""
    rest = _without(placement, berth) if berth else placement
    if target.gone:
        return rest
    ahead = sum(other.where == target.where for other, _ in rest) if target.stage.leg else 0
    return rest | {(target, ahead)}


def is_open(placement: Placement, berth: Berth, move: JourneyMove) -> bool:
    """Whether no other train is in the way. It may follow one onto a signalled line."""
    for other, _ in placement:
        if other is not berth and not move.needs.isdisjoint(other.covers):
            leg = other.stage.leg
            if leg is None or other.stage.is_d3 or leg != move.target.stage.leg:
                return False
    return True


def can_leave_alone(placement: Placement, berth: Berth, blocked: frozenset[str]) -> bool:
    """Whether a train can leave the area while all others stand still."""
    if not berth.leaves:
        return False
    taken = blocked.union(*(other.covers for other, _ in placement if other is not berth))
    waiting, seen = [berth], {berth}
    while waiting:
        here = waiting.pop()
        if here.ends:
            return True
        for move in here.moves:
            if move.target not in seen and move.needs.isdisjoint(taken):
                seen.add(move.target)
                waiting.append(move.target)
    return False


class DeadlockGuard:
    def __init__(self, holds: tuple[Hold, ...] = ()) -> None:
        self.holds = holds
        self._next: dict[_Key, _Key | None] = {}
        """Placements with a way out, each with the next one on that way."""
        self._dead_ends: set[_Key] = set()
        self._answers: dict[_Key, bool] = {}

    def has_way_out(self, placement: Placement, blocked: frozenset[str] = frozenset()) -> bool:
        """`blocked` are sections that no train may use."""
        key = (placement, blocked)
        if not self._answers.get(key):
            simple = (_simplified(placement, blocked, self.holds), blocked)
            self._answers[key] = simple in self._next or self._search(simple)
        return self._answers[key]

    def trim_cache(self, placement: Placement) -> None:
        """Bound the memory, keeping the way out of the present placement."""
        if len(self._next) + len(self._dead_ends) + len(self._answers) > _MAX_REMEMBERED:
            known, self._next = self._next, {}
            key: _Key | None = (_simplified(placement, frozenset(), self.holds), frozenset())
            while key is not None and key in known:
                self._next[key] = known[key]
                key = known[key]
            self._dead_ends.clear()
            self._answers.clear()

    def _search(self, start: _Key) -> bool:
        if start in self._dead_ends:
            return False
        blocked, dead_ends = start[1], 0
        path = [(start, _successors(*start, self.holds))]
        while path and dead_ends < MAX_DEAD_ENDS:
            key, successors = path[-1]
            if key in self._next or all(berth.ends for berth, _ in key[0]):
                self._next.setdefault(key, None)
                for (one, _), (other, _) in pairwise(path):
                    self._next[one] = other
                return True
            placement = next(successors, None)
            if placement is None:
                self._dead_ends.add(key)
                dead_ends += 1
                path.pop()
            elif (then := (placement, blocked)) in self._next or then not in self._dead_ends:
                path.append((then, _successors(*then, self.holds)))
        self._dead_ends.add(start)
        return False


def _successors(
    placement: Placement, blocked: frozenset[str], holds: tuple[Hold, ...]
) -> Iterator[Placement]:
    """Trains on lines go first and then the timetable's order, which is the likeliest to work."""
    fronts = [berth for berth, ahead in placement if not ahead]
    fronts.sort(key=lambda b: (b.stage.leg is None, b.stage.time_s, b.stage.goes_as.number))
    for berth in fronts:
        taken = blocked.union(*(other.covers for other, _ in placement if other is not berth))
        last = last_open_stage(placement, berth, holds) if holds else inf
        for move in berth.moves:
            if move.target.index <= last and move.needs.isdisjoint(taken):
                yield _simplified(after_move(placement, berth, move.target), blocked, holds)


def _simplified(
    placement: Placement, blocked: frozenset[str], holds: tuple[Hold, ...]
) -> Placement:
    """A train that can leave the area by itself only makes room by doing so."""
    while True:
        for berth, ahead in placement:
            is_held = holds and last_open_stage(placement, berth, holds) < inf
            if not (ahead or is_held) and can_leave_alone(placement, berth, blocked):
                placement = _without(placement, berth)
                break
        else:
            return placement


def _without(placement: Placement, berth: Berth) -> Placement:
    return frozenset(
        (other, ahead - 1 if ahead and other.where == berth.where else ahead)
        for other, ahead in placement
        if other is not berth
    )
