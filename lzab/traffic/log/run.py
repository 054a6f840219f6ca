"""What is known of one train's real run."""

from dataclasses import dataclass, field
from typing import NamedTuple

from lzab.traffic.network import Leg


class LinePosition(NamedTuple):
    line: str
    share: float
    """Of the way from the middle of its first entry signal's station to its other end."""


class Fix(NamedTuple):
    time_ms: int
    at: LinePosition


@dataclass(eq=False)
class Visit:
    station: str
    came_from: str | None = None
    went_to: str | None = None
    came_by: Leg | None = None
    left_by: Leg | None = None
    track: str | None = None
    arrival_ms: int | None = None
    """When it was wholly on its track, or when its head was, if it never fitted."""
    departure_ms: int | None = None
    """When its head passed the exit signal."""
    is_assumed: bool = False
    """Nothing saw it leave, and `departure_ms` is the read-back of its permission."""
    reached_ms: int | None = None
    """When its head first came onto a track."""
    covered_m: int = 0
    """The sections that its head has entered since then, up to its departure."""
    earlier: dict[str, tuple[int | None, int]] = field(default_factory=dict)
    """Its arrival and departure on each track that it ran on from, as on a split platform."""


@dataclass(eq=False)
class ActualRun:
    """One train number, from when it appears until it goes."""

    number: str
    section: str
    began_ms: int
    ended_ms: int | None = None
    visits: list[Visit] = field(default_factory=list)
    fixes: list[Fix] = field(default_factory=list)
    """Where its head crossed the joints of the open line."""
    entered_ms: dict[str, int] = field(default_factory=dict)
    """When its head last came into each section of the open line."""
    visit: Visit | None = None
    """The one that is going on."""
    behind: str | None = None
    """The section that it has yet to clear to have arrived."""
    unseen: bool = False
    """Its number is missing while nothing is known, as when no server ran."""
    ahead: list[Leg] = field(default_factory=list)
    """The D3 lines that it has set out over. It is somewhere on them."""
