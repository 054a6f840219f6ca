"""What was said and done between two states of the ledger.

In the journal, each command has a state of its own. A server merges those that follow closely.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

from lzab.model.area import Area
from lzab.model.d3.ledger import (
    CallKind,
    DriverCall,
    Ledger,
    Meeting,
    Permission,
    PermissionKind,
    PermissionStage,
    WrittenOrder,
)
from lzab.model.snapshot import Snapshot

_STORED_FIRST = (CallKind.REPEATS, CallKind.REPEATS_ORDER, CallKind.AT_BOARD)


class ChangeKind(Enum):
    CALLED = auto()
    ANSWERED = auto()
    HUNG_UP = auto()
    PERMITTED = auto()
    READ_BACK = auto()
    DEPARTED = auto()
    IN_DOUBT = auto()
    OVERDUE = auto()
    CALLED_IN = auto()
    ARRIVED = auto()
    WITHDRAWN = auto()
    LOCATED = auto()  # recorded on a track, or struck out, with no report
    ORDERED = auto()
    ORDER_READ_BACK = auto()
    ORDER_CLOSED = auto()
    MEETS = auto()
    LINE_IN_DOUBT = auto()
    LINE_FREE = auto()


@dataclass(eq=False)
class LedgerChange:
    time_ms: int
    kind: ChangeKind
    train: str
    ledger: Ledger
    """As it was afterwards."""
    item: DriverCall | Permission | WrittenOrder | Meeting | None = None
    """A permission that has ended, or has been shortened by a report, is as it was before."""
    place: str = ""
    """Or the line."""
    track: str | None = None
    author: str = ""
    """Only the journal's events tell it."""


def right_read_back(call: DriverCall, ledger: Ledger) -> str | None:
    """What a driver should have repeated, if that is not what they did."""
    if call.kind is CallKind.REPEATS and (permission := ledger.permission_of(call.train)):
        return None if permission.goal == call.place else permission.goal
    wrong = (o.subject for o in ledger.orders if o.number == call.number)
    return next((subject for subject in wrong if subject != call.subject), None)


def dated_entries(before: Ledger, after: Ledger) -> Iterator[LedgerChange]:
    """The new entries that bear their own time, which is all that a gap leaves to be known."""
    for call in after.calls:
        if call not in before.calls:
            yield LedgerChange(call.time_ms, ChangeKind.CALLED, call.train, after, call)
    for each in after.permissions:
        earlier = before.permission_of(each.train)
        if earlier is None or (earlier.kind, earlier.goal) != (each.kind, each.goal):
            yield LedgerChange(each.given_ms, ChangeKind.PERMITTED, each.train, after, each)
    for order in after.orders:
        if order.number > before.last_order:
            yield LedgerChange(order.given_ms, ChangeKind.ORDERED, order.train, after, order)


def new_doubts(before: Ledger, snapshot: Snapshot) -> Iterator[LedgerChange]:
    """Those that a restart has brought, which is always after a gap."""
    after, doubt = snapshot.ledger, PermissionStage.IN_DOUBT
    for each in after.permissions:
        earlier = before.permission_of(each.train)
        if each.stage is doubt and earlier and earlier.stage is not doubt:
            yield LedgerChange(snapshot.time_ms, ChangeKind.IN_DOUBT, each.train, after, each)


def changes_between(area: Area, before: Ledger, snapshot: Snapshot) -> list[LedgerChange]:
    return _Comparison(area, before, snapshot).changes


class _Comparison:
    def __init__(self, area: Area, before: Ledger, snapshot: Snapshot) -> None:
        self._area, self._snapshot = area, snapshot
        self._before, self._after = before, snapshot.ledger
        self.changes: list[LedgerChange] = []
        for permission in before.permissions:
            self._follow(permission)
        self._stands()
        for change in dated_entries(before, self._after):
            change.time_ms = snapshot.time_ms  # a call that is put right keeps its first time
            self.changes.append(change)
            if isinstance(change.item, Permission):
                self._follow(replace(change.item, stage=PermissionStage.OFFERED))
        self._orders()
        self._meetings()
        self._lines()
        self._calls()

    def _add(
        self,
        kind: ChangeKind,
        train: str,
        item: DriverCall | Permission | WrittenOrder | Meeting | None = None,
        place: str = "",
        track: str | None = None,
    ) -> None:
        now_ms = self._snapshot.time_ms
        self.changes.append(LedgerChange(now_ms, kind, train, self._after, item, place, track))

    def _follow(self, old: Permission) -> None:
        train = old.train
        new, stand = self._after.permission_of(train), self._after.stand_of(train)
        if new is None or (new.kind, new.goal) != (old.kind, old.goal):
            self._end(old)
            return
        if new.start != old.start:
            self._add(ChangeKind.ARRIVED, train, old, new.start, stand.track if stand else None)
        if new.stage not in (old.stage, PermissionStage.OFFERED):
            kind = {
                PermissionStage.IN_FORCE: ChangeKind.READ_BACK,
                PermissionStage.DEPARTED: ChangeKind.DEPARTED,
            }.get(new.stage, ChangeKind.IN_DOUBT)
            if old.stage is PermissionStage.OFFERED and kind is ChangeKind.DEPARTED:
                self._add(ChangeKind.READ_BACK, train, new)
            self._add(kind, train, new)
        if old.waits_at_board and not new.waits_at_board:
            self._add(ChangeKind.CALLED_IN, train, new, new.goal)
        if new.overdue and not old.overdue:
            self._add(ChangeKind.OVERDUE, train, new)

    def _end(self, old: Permission) -> None:
        """A `locate` that ends it just as a report would can be told only by its event."""
        train, stand = old.train, self._after.stand_of(old.train)
        is_set_back = any(o.train == train and o.subject == old.start for o in self._before.orders)
        ends = {leg.goal: leg.track for leg in old.legs if old.kind is PermissionKind.TRAIN}
        if old.back and (is_set_back or old.kind is PermissionKind.LINE_SHUNT):
            ends[old.start] = old.back.track
        if old.stage is PermissionStage.OFFERED and stand == self._before.stand_of(train):
            self._add(ChangeKind.WITHDRAWN, train, old)
        elif stand is None and (place := self._signalled_end(train, ends)):
            self._add(ChangeKind.ARRIVED, train, old, place)
        elif stand:
            is_shunting = old.kind is PermissionKind.SHUNTING and stand.place == old.start
            is_report = is_shunting or ends.get(stand.place) == stand.track
            kind = ChangeKind.ARRIVED if is_report else ChangeKind.LOCATED
            self._add(kind, train, old, stand.place, stand.track)
        else:
            self._add(ChangeKind.LOCATED, train, old)

    def _signalled_end(self, train: str, ends: dict[str, str | None]) -> str | None:
        """Or the area's edge. The ledger keeps no trains there, so the call or the number tells."""
        places = [place for place, track in ends.items() if track is None]
        told = [
            c.place for c in self._before.calls if (c.train, c.kind) == (train, CallKind.ARRIVED)
        ]
        views, sections = self._snapshot.sections, self._area.sections
        seen = [sections[name].station for name, view in views.items() if train in view.trains]
        if found := [place for place in places if place in (*told, *seen)]:
            return found[-1]
        return next((p for p in reversed(places) if seen or p in self._area.lines), None)

    def _stands(self) -> None:
        told = {change.train for change in self.changes}
        for old in self._before.stands:
            if old.train not in told and self._after.stand_of(old.train) is None:
                self._add(ChangeKind.LOCATED, old.train)
        for stand in self._after.stands:
            if stand.train not in told and stand not in self._before.stands:
                self._add(ChangeKind.LOCATED, stand.train, None, stand.place, stand.track)

    def _orders(self) -> None:
        """An order that a report or a later order ends is not spoken of again."""
        now = {order.number: order for order in self._after.orders}
        for old in self._before.orders:
            if old.number in now and now[old.number].read_back and not old.read_back:
                self._add(ChangeKind.ORDER_READ_BACK, old.train, now[old.number])
        if not self.changes:
            for old in (order for order in self._before.orders if order.number not in now):
                self._add(ChangeKind.ORDER_CLOSED, old.train, old)

    def _meetings(self) -> None:
        """One that an order has moved is told by that order."""
        ordered = [Meeting(o.train, o.other, o.subject) for o in self._after.orders]
        if not self.changes:
            for half in self._after.meetings:
                if half not in self._before.meetings and half not in ordered:
                    self._add(ChangeKind.MEETS, half.train, half)

    def _lines(self) -> None:
        old, new = self._before.doubtful_lines, self._after.doubtful_lines
        for line in (*old, *new):
            if (line in old) != (line in new):
                kind = ChangeKind.LINE_FREE if line in old else ChangeKind.LINE_IN_DOUBT
                self._add(kind, "", place=line)

    def _calls(self) -> None:
        kept = {(call.train, call.kind, call.number) for call in self._after.calls}
        is_answer = bool(self.changes)
        for call in self._before.calls:
            if (call.train, call.kind, call.number) not in kept:
                # The answer to these shows only later, once it is on the disk.
                may_follow = call.kind in _STORED_FIRST and not right_read_back(call, self._after)
                kind = ChangeKind.ANSWERED if is_answer or may_follow else ChangeKind.HUNG_UP
                self._add(kind, call.train, call)
