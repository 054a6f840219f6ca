"""What each D3 driver has been told, and so where the train may be."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from lzab.model.d3.ledger import PermissionKind


class Stretch(NamedTuple):
    """One line of a permission, as the monitor has walked it."""

    line: str
    start: str
    goal: str
    to_board: tuple[str, ...]
    """The way out of the start, and the line."""
    way_in: tuple[str, ...] = ()
    track: str | None = None
    by_hand: bool = False

    @property
    def inside(self) -> tuple[str, ...]:
        return (*self.way_in, self.track) if self.track else ()


@dataclass(kw_only=True)
class SpokenPermission:
    kind: PermissionKind
    start: str
    goal: str
    stretches: list[Stretch] = field(default_factory=list)
    back: Stretch | None = None
    yard: tuple[str, ...] = ()
    """Where it may shunt, on sight."""
    length_m: int = 0
    waits_at_board: bool = False
    on_sight: bool = False
    accepted: frozenset[str] = frozenset()
    """What the hazards named, of its own command or of a later `line-free`."""
    allowed_ms: float
    timed_from_ms: float = inf
    """When the time for its next report last began."""
    watched_from_ms: float = -inf
    """Since when the interlocking has followed it with no crash, if that is from its read-back."""
    in_force: bool = False
    may_be_out: bool = False
    """It has been in force, or a crash has left that open."""
    is_recalled: bool = False
    """Its driver has been dictated an order to set back."""
    used_ms: float = inf
    """When a train left a signalled station on it."""

    def sections(self, *, called_in: bool = False) -> Iterator[str]:
        for stretch in self.stretches:
            yield from stretch.to_board
            if called_in or not self.waits_at_board or stretch is not self.stretches[-1]:
                yield from stretch.inside
        if self.back:
            yield from self.back.inside
        yield from self.yard


@dataclass
class DriverRecord:
    number: str
    place: str | None = None
    """Where it last reported. None if the dispatcher does not know."""
    berth: tuple[str, ...] = ()
    """Its track in an operating point, and what it overhangs."""
    length_m: int = 0
    permission: SpokenPermission | None = None
    awaits: dict[str, str] = field(default_factory=dict)
    """By each train that it is to cross, the place where it waits for it."""
    crosses: dict[str, str] = field(default_factory=dict)
    """The same, but kept when the other train is there first."""

    def __str__(self) -> str:
        return f"train {self.number}"

    @property
    def track(self) -> str | None:
        return self.berth[0] if self.berth else None

    @property
    def authority(self) -> SpokenPermission | None:
        return self.permission if self.permission and self.permission.in_force else None

    @property
    def running(self) -> set[str]:
        """Where it may move to."""
        return set(self.authority.sections()).difference(self.berth) if self.authority else set()

    @property
    def reach(self) -> set[str]:
        return self.running.union(self.berth)
