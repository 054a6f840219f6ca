"""The ledger keeps only what is open. This keeps its past, from the snapshots and the events."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from lzab.formats.command_language import parse_command, split_line
from lzab.formats.ledger_language import LEDGER_USAGE
from lzab.model import commands as c
from lzab.model.area import Area
from lzab.model.d3 import commands as d
from lzab.model.d3.ledger import EMPTY_LEDGER, Permission, WrittenOrder
from lzab.model.errors import InputError
from lzab.model.events import Event, Recording
from lzab.model.field_io import Occupancy
from lzab.model.snapshot import Snapshot
from lzab.traffic.log.ledger_changes import (
    ChangeKind,
    LedgerChange,
    changes_between,
    dated_entries,
    new_doubts,
)

_MADE_BY: dict[type, tuple[ChangeKind, ...]] = {
    **dict.fromkeys(
        (d.Permit, d.PermitOnSight, d.PermitLineShunt, d.PermitShunting), (ChangeKind.PERMITTED,)
    ),
    d.ReadBack: (ChangeKind.READ_BACK,),
    d.CallIn: (ChangeKind.CALLED_IN,),
    d.Arrived: (ChangeKind.ARRIVED, ChangeKind.LOCATED),
    d.Locate: (ChangeKind.LOCATED, ChangeKind.ARRIVED, ChangeKind.WITHDRAWN),
    c.SetTrain: (ChangeKind.LOCATED,),
    d.Withdraw: (ChangeKind.WITHDRAWN,),
    d.ConfirmLineFree: (ChangeKind.LINE_FREE,),
    **dict.fromkeys((d.Meet, d.CancelMeeting), (ChangeKind.MEETS,)),
    d.RingUp: (ChangeKind.CALLED,),
    d.HangUp: (ChangeKind.HUNG_UP,),
    **dict.fromkeys((d.GiveOrder, d.GiveRiskyOrder), (ChangeKind.ORDERED,)),
    d.ReadBackOrder: (ChangeKind.ORDER_READ_BACK,),
    **dict.fromkeys((d.CloseOrder, d.EndOrder), (ChangeKind.ORDER_CLOSED,)),
}
"""The first is what the command does, and the others what the snapshots may make of it."""
_STORED_FIRST = (d.ReadBack, d.CallIn, d.ReadBackOrder)
_STORING_S = 6
"""Those commands show in a snapshot only once they are on the disk, which may take so long."""


@dataclass(eq=False)
class HeldSpan:
    """A permission from its giving or its latest report, or a line in doubt."""

    held: Permission | str
    from_ms: int
    until_ms: int | None = None


def ledger_command_of(event: Event) -> c.Command | None:
    """None also for words that only a later lzab knows."""
    verb = event.text.partition(" ")[0]
    if event.accepted is not None and (verb in LEDGER_USAGE or verb == "train"):
        with suppress(InputError):
            return parse_command(split_line(event.text))
    return None


class LedgerHistory:
    def __init__(self, area: Area) -> None:
        self.area = area
        self.now = EMPTY_LEDGER
        self.is_known = True
        """False while no server runs."""
        self.changes: list[LedgerChange] = []
        self.spans: list[HeldSpan] = []
        self.refused: dict[Event, d.LedgerCommand] = {}
        self.revision = 0
        """It grows with each change."""
        self._follows = False
        self._open: dict[str, HeldSpan] = {}
        self._at: dict[int, list[LedgerChange]] = defaultdict(list)
        self._given: dict[int, dict[Event, c.Command]] = defaultdict(dict)
        """Both are by the second."""

    def see(self, snapshot: Snapshot) -> list[LedgerChange]:
        """Returns what has happened at this very moment."""
        before, after = self.now, snapshot.ledger
        if after is EMPTY_LEDGER and _is_all_unknown(snapshot):
            self.is_known = self._follows = False
            return []
        if after is before or after == before:
            self.is_known = self._follows = True
            return []
        if follows := self._follows and not snapshot.blocked:
            found = changes_between(self.area, before, snapshot)
        else:
            found = sorted(dated_entries(before, after), key=lambda change: change.time_ms)
            found += new_doubts(before, snapshot)
        self.now, self.is_known, self._follows = after, True, True
        self.changes += found
        for change in found:
            self._at[change.time_ms // 1000].append(change)
        for ago_s in range(_STORING_S + 1):
            for event, command in self._given.get(snapshot.time_ms // 1000 - ago_s, {}).items():
                self._sign(event, command)
        self._follow_spans(snapshot.time_ms)
        self.revision += 1
        return found if follows else []

    def see_recording(self, recording: Recording) -> None:
        """It must begin where the last one ended."""
        for snapshot in recording.snapshots:
            self.see(snapshot)
        self.see_events(recording.events)

    def note_gap(self) -> None:
        self._follows = False

    def see_events(self, events: Iterable[Event]) -> None:
        """For the authors and the refusals. An event may come twice, and before its snapshot."""
        for event in events:
            if (command := ledger_command_of(event)) is None:
                continue
            if event.accepted and event not in self._given[event.time_ms // 1000]:
                self._given[event.time_ms // 1000][event] = command
                self._sign(event, command)
            elif not event.accepted and isinstance(command, d.LedgerCommand):
                self.revision += event not in self.refused
                self.refused[event] = command

    def forget_before(self, time_ms: int) -> None:
        time_s = time_ms // 1000
        if min((*self._at, *self._given), default=time_s) >= time_s:
            return
        self.changes = [change for change in self.changes if change.time_ms >= time_ms]
        self.spans = [s for s in self.spans if s.until_ms is None or s.until_ms >= time_ms]
        self.refused = {e: each for e, each in self.refused.items() if e.time_ms >= time_ms}
        for by_time in (self._at, self._given):
            for old_s in [each for each in by_time if each < time_s]:
                del by_time[old_s]

    def orders(self) -> list[WrittenOrder]:
        """Closed ones too, each as it was last."""
        items = (*(change.item for change in self.changes), *self.now.orders)
        found = {(o.given_ms, o.number): o for o in items if isinstance(o, WrittenOrder)}
        return list(found.values())

    def author_of(self, order: WrittenOrder) -> str:
        given = order._replace(read_back=False), order._replace(read_back=True)
        changes = self._at.get(order.given_ms // 1000, ())
        return next(
            (c.author for c in changes if c.kind is ChangeKind.ORDERED and c.item in given), ""
        )

    def _sign(self, event: Event, command: c.Command) -> None:
        kinds = _MADE_BY.get(type(command), ())
        lag_s = _STORING_S * isinstance(command, _STORED_FIRST)
        seconds = range(event.time_ms // 1000, event.time_ms // 1000 + lag_s + 1)
        for change in (each for second in seconds for each in self._at.get(second, ())):
            is_then = 0 <= change.time_ms - event.time_ms <= lag_s * 1000
            if (
                is_then
                and change.kind in kinds
                and not change.author
                and _is_about(command, change)
            ):
                change.author, change.kind = event.author, kinds[0]
                if isinstance(command, d.Arrived):
                    change.place = command.place
                self.revision += 1

    def _follow_spans(self, now_ms: int) -> None:
        ledger = self.now
        held: dict[str, Permission | str] = {f"line {name}": name for name in ledger.doubtful_lines}
        held |= {f"{each.train} from {each.start}": each for each in ledger.permissions}
        ended = {key.partition(" ")[0] for key in self._open}
        for key in self._open.keys() - held.keys():
            self._open.pop(key).until_ms = now_ms
        for key, each in held.items():
            if key not in self._open:
                is_new = isinstance(each, Permission) and each.train not in ended
                from_ms = each.given_ms if isinstance(each, Permission) and is_new else now_ms
                self._open[key] = HeldSpan(each, from_ms)
                self.spans.append(self._open[key])
            self._open[key].held = each


def _is_about(command: c.Command, change: LedgerChange) -> bool:
    """Commands that are given in one turn, or in a pause, all have the same time."""
    match command:
        case d.ReadBackOrder(number) | d.CloseOrder(number) | d.EndOrder(number):
            return isinstance(change.item, WrittenOrder) and change.item.number == number
        case d.ConfirmLineFree(line):
            return change.place == line
        case d.Meet(train, other):
            return change.train in (train, other)
        case d.Locate(train, track) | c.SetTrain(track, train):
            return (change.train, change.track) == (train, track)
        case d.Arrived(train, place):
            return change.train == train and bool(change.item) and change.place in (place, "")
    return change.train == getattr(command, "train", None)


def _is_all_unknown(snapshot: Snapshot) -> bool:
    """As a replay is while no server ran. An empty ledger then proves nothing."""
    return not any(view.known for view in snapshot.lines.values()) and all(
        view.occupancy is Occupancy.UNKNOWN for view in snapshot.sections.values()
    )
