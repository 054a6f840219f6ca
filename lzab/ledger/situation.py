"""What the ledger's rules judge by, and what they give back."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from lzab.ledger.ways import PointWays
from lzab.model.area import Area
from lzab.model.d3.ledger import Ledger, Permission, PermissionKind
from lzab.model.reasons import Cause, Reason

TRACK_CIRCUIT_CAUSES = (Cause.OCCUPIED, Cause.UNKNOWN, Cause.VANISHED)


class Holder(NamedTuple):
    train: str
    cause: Cause


class Entry(NamedTuple):
    """The judgement of a command: why not, or else the ledger that it makes."""

    refusals: Iterable[Reason] = ()
    ledger: Ledger | None = None
    hazards: Iterable[Reason] = ()


def refused(element: str, cause: Cause, other: str = "") -> Entry:
    return Entry([Reason(element, cause, other)])


@dataclass(frozen=True)
class Situation:
    area: Area
    ways: PointWays
    ledger: Ledger
    now_ms: int
    obstacles: Callable[[str], Iterable[Reason]]
    """All but the ledger that keeps trains off a section: track circuits, possessions, routes."""
    reads_free: Callable[[str], bool] = lambda _: False
    """Whether a track circuit says so."""
    has_come_in: Callable[[str, str], bool] = lambda _line, _train: True
    """Whether the train has been seen to pass from the line into its signalled station."""

    @cached_property
    def holders(self) -> Mapping[str, list[Holder]]:
        return holders_of(self.area, self.ledger)

    def why_held(self, sections: Iterable[str], train: str) -> Iterator[Reason]:
        """Rule 47: by the entries of other trains. A line is named in place of its sections."""
        for name in sections:
            line = self.area.line_of.get(name)
            if line and line.name in self.ledger.doubtful_lines:
                yield Reason(line.name, Cause.MAY_HOLD_TRAIN)
            for holder in self.holders.get(name, ()):
                if holder.train != train:
                    yield Reason(line.name if line else name, holder.cause, holder.train)

    def why_obstructed(self, sections: Iterable[str], train: str) -> Iterator[Reason]:
        """A train's own occupation of its track is no obstacle, nor is its own order."""
        orders = {str(order.number) for order in self.ledger.orders if order.train == train}
        stand = self.ledger.stand_of(train)
        own = (stand.track, *stand.overhang) if stand else ()
        for name in sections:
            for reason in self.obstacles(name):
                if reason.cause is Cause.ORDERED and reason.other in orders:
                    continue
                if name not in own or reason.cause not in TRACK_CIRCUIT_CAUSES:
                    yield reason

    def with_permission(self, permission: Permission) -> Ledger:
        """In place of its train's earlier one."""
        permissions = self.ledger.permissions
        if self.ledger.permission_of(permission.train) is None:
            return replace(self.ledger, permissions=(*permissions, permission))
        changed = (permission if each.train == permission.train else each for each in permissions)
        return replace(self.ledger, permissions=tuple(changed))


def sections_of(area: Area, permission: Permission) -> Iterator[str]:
    """All that it holds, besides its train's stand."""
    yield from permission.also_held
    for leg in filter(None, (*permission.legs, permission.back)):
        is_kept_out = permission.waits_at_board and leg is permission.legs[-1]
        yield from leg.way_out
        yield from area.lines[leg.line].sections
        yield from () if is_kept_out else leg.way_in
        yield from (leg.track,) if leg.track else ()


def is_set_aside(permission: Permission, reason: Reason) -> bool:
    """Rule 54: on sight, a train may go where there may be another that has no permission."""
    return permission.on_sight and reason.cause in (*TRACK_CIRCUIT_CAUSES, Cause.MAY_HOLD_TRAIN)


def holders_of(area: Area, ledger: Ledger) -> dict[str, list[Holder]]:
    """By section."""
    found: dict[str, list[Holder]] = defaultdict(list)
    for stand in ledger.stands:
        for name in (stand.track, *stand.overhang):
            found[name].append(Holder(stand.train, Cause.TRAIN_STANDS))
    for permission in ledger.permissions:
        cause = Cause.PERMITTED if permission.kind is PermissionKind.TRAIN else Cause.SHUNTING
        for name in dict.fromkeys(sections_of(area, permission)):
            found[name].append(Holder(permission.train, cause))
    return dict(found)
