"""How the telephone was worked: the waits of calls, wrong read-backs and overdue reports."""

from dataclasses import dataclass
from typing import NamedTuple

from lzab.model.d3.ledger import DriverCall, Permission, WrittenOrder
from lzab.traffic.log.ledger_changes import ChangeKind, right_read_back
from lzab.traffic.log.ledger_history import LedgerHistory

_ENDS = (ChangeKind.ARRIVED, ChangeKind.WITHDRAWN, ChangeKind.LOCATED)


class CallWait(NamedTuple):
    call: DriverCall
    waited_s: int
    is_answered: bool
    """False if it still waits at the period's end. Hanging up is an answer."""


@dataclass
class TelephoneSlip:
    """A driver's wrong read-back, or an overdue report."""

    time_ms: int
    train: str
    said: str = ""
    right: str = ""
    after_s: int | None = None
    """Until the right read-back, the report, or the end of the permission or order."""


def call_waits(history: LedgerHistory, until_ms: int) -> list[CallWait]:
    ended = [
        (change.item, change.time_ms, True)
        for change in history.changes
        if change.kind in (ChangeKind.ANSWERED, ChangeKind.HUNG_UP)
        and isinstance(change.item, DriverCall)
    ]
    waiting = [(call, until_ms, False) for call in history.now.calls]
    return [
        CallWait(call, max(time_ms - call.time_ms, 0) // 1000, is_answered)
        for call, time_ms, is_answered in (*ended, *waiting)
    ]


def mishaps(history: LedgerHistory) -> list[TelephoneSlip]:
    found = []
    pending: dict[tuple[str, int | None], list[TelephoneSlip]] = {}
    """By train, and the order's number: 0 for a permission's read-back, None for its report."""
    for change in history.changes:
        kind, train, item = change.kind, change.train, change.item
        settled: list[int | None] = []
        if kind is ChangeKind.CALLED and isinstance(item, DriverCall):
            if right := right_read_back(item, change.ledger):
                found.append(
                    TelephoneSlip(change.time_ms, train, item.place or item.subject, right)
                )
                pending.setdefault((train, item.number), []).append(found[-1])
        elif kind is ChangeKind.OVERDUE:
            found.append(TelephoneSlip(change.time_ms, train))
            pending.setdefault((train, None), []).append(found[-1])
        elif isinstance(item, WrittenOrder) and kind is not ChangeKind.ORDERED:
            settled = [item.number]
        elif isinstance(item, Permission):
            settled = [0, None] if kind in _ENDS else [0] if kind is ChangeKind.READ_BACK else []
        for mishap in (each for key in settled for each in pending.pop((train, key), ())):
            mishap.after_s = (change.time_ms - mishap.time_ms) // 1000
    return found
