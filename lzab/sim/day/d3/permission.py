"""What a D3 driver has been told, and the reports that he owes."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple, Protocol

from lzab.api.instructor import Lapse
from lzab.model.area import Area
from lzab.model.d3.ledger import (
    CallKind,
    DriverCall,
    Permission,
    PermissionKind,
    PermissionStage,
    PermittedLeg,
)
from lzab.model.d3.remarks import DriverRemark
from lzab.sim.day.telephone import CabTelephone
from lzab.traffic.route_setting.journey import Journey
from lzab.traffic.route_setting.vehicle_diagrams import DiagramStage

FORGOTTEN_S = 900
"""A driver who has forgotten his report remembers it after this, or on a written order."""


class ICourse(Protocol):
    """Where a crew is in its day."""

    journey: Journey
    index: int
    number: str


class _Report(NamedTuple):
    call: DriverCall
    ends: Permission | None
    from_s: float
    """Infinite if he cannot make it, so that it is left to the dispatcher."""


class HeardPermission:
    def __init__(self, area: Area, course: ICourse, telephone: CabTelephone) -> None:
        self.told: Permission | None = None
        """It has been read back. A driver who has set out keeps it, whatever the ledger does."""
        self.told_s = 0.0
        self.believed: str | None = None
        """The place that he has misheard for its end."""
        self.has_set_out = False
        self.report: _Report | None = None
        self.lapses: set[tuple[str, Lapse]] = set()
        """Each with the number of the train that it is meant for."""
        self._area, self._course, self._telephone = area, course, telephone
        self._refused: Permission | None = None

    def is_prone(self, lapse: Lapse) -> bool:
        return (self._course.number, lapse) in self.lapses

    def commits(self, lapse: Lapse) -> bool:
        is_prone = self.is_prone(lapse)
        self.lapses.discard((self._course.number, lapse))
        return is_prone

    def leg(self, line: str, start: str) -> PermittedLeg | None:
        legs = self.told.legs if self.told and self.told.kind is PermissionKind.TRAIN else ()
        return next((leg for leg in legs if (leg.line, leg.start) == (line, start)), None)

    def arrive(
        self, number: str, place: str, track: str | None, now_s: float, *, is_clear: bool = True
    ) -> None:
        if not is_clear:
            self._telephone.say(number, DriverRemark.TOO_LONG.about(place))
        is_forgotten = (number, Lapse.FORGET_REPORT) in self.lapses
        self.lapses.discard((number, Lapse.FORGET_REPORT))
        call = DriverCall(number, CallKind.ARRIVED, place, track or "")
        self.report = _Report(
            call, self.told, now_s + FORGOTTEN_S * is_forgotten if is_clear else inf
        )
        self.told, self.believed, self.has_set_out = None, None, False
        self.listen(now_s)

    def listen(self, now_s: float) -> float:
        """Make the calls that are due. Returns when a forgotten one will be."""
        due_s = self._make_report(now_s)
        permission = self._telephone.ledger.permission_of(self._course.number)
        if self.report and _is_same(permission, self.report.ends):
            return due_s
        if permission is None:
            if not self.has_set_out:
                self.told = self.believed = None
        elif permission.may_move or (
            self.has_set_out and permission.stage is PermissionStage.IN_DOUBT and self.told
        ):
            self.told_s = self.told_s if self.told else now_s
            self.told = permission
        else:
            self.told = self.told if self.has_set_out else None
            self._repeat(permission)
        return due_s

    def _make_report(self, now_s: float) -> float:
        if self.report is None:
            return inf
        call, ends, from_s = self.report
        ledger = self._telephone.ledger
        is_open = _is_same(ledger.permission_of(call.train), ends)
        if not is_open and ledger.place_of(call.train) in (call.place, None):
            self.report = None
        elif from_s == inf or (
            now_s < from_s and all(o.train != call.train for o in ledger.orders)
        ):
            return from_s
        elif not self.has_set_out:
            self._telephone.ring(call)
        return inf

    def _repeat(self, permission: Permission) -> None:
        number, place = permission.train, permission.goal
        if permission.kind is PermissionKind.TRAIN:
            if (onward := self._stages_after(permission)) is None:
                if not _is_same(permission, self._refused, offered=True):
                    self._telephone.say(number, DriverRemark.WRONG_WAY.about(place))
                self._refused = permission
                return
            beyond = onward[0].leg if onward and onward[0].comes_as.number == number else None
            if beyond and place in self._area.operating_points and self.commits(Lapse.MISHEAR):
                self.believed = beyond.goal
        call = DriverCall(number, CallKind.REPEATS, self.believed or place)
        if self._telephone.ring(call) and self.believed:
            self.believed = None
            self._repeat(permission)

    def _stages_after(self, permission: Permission) -> Sequence[DiagramStage] | None:
        """The rest of his day from its end on. None if it leads another way than he is to go."""
        stages, first = self._course.journey.stages, permission.legs[0]
        for index in range(self._course.index, min(self._course.index + 3, len(stages))):
            if (leg := stages[index].leg) and (leg.line, leg.start) == (first.line, first.start):
                end = index + 2 * len(permission.legs)
                own = [s.place for s in stages[index:end:2] if s.goes_as.number == permission.train]
                return stages[end:] if own == [each.line for each in permission.legs] else None
        return None


def _is_same(present: Permission | None, old: Permission | None, *, offered: bool = False) -> bool:
    """One that is only offered is new, if the old one has been in force."""
    if present is None or old is None or (present.stage is PermissionStage.OFFERED) != offered:
        return False
    return all(getattr(present, name) == getattr(old, name) for name in ("kind", "start", "legs"))
